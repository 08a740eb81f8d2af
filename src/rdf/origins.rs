//! Which line of which document a triple came from.

use crate::input::{Location, Place};

/// A line, counted through all documents in the order they were read. Zero is "unknown".
///
/// Each document starts with one position that stands for the document without a line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Position(u32);

impl Position {
    pub const UNKNOWN: Self = Self(0);

    /// The position `lines` further down. Past four billion lines it is unknown.
    #[inline]
    pub fn below(self, lines: u64) -> Self {
        if self == Self::UNKNOWN { self } else { Self(u32::try_from(u64::from(self.0) + lines).unwrap_or(0)) }
    }

    /// For a triple whose document has no position yet.
    #[inline]
    pub(super) fn line_in_batch(line: u32) -> Self {
        Self(line)
    }

    #[inline]
    pub fn line(self) -> u64 {
        self.0.into()
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Origins {
    documents: Vec<(Position, Location, String)>,
    lines: u64,
}

impl Origins {
    /// The number that the next document gets.
    pub fn next_document(&self) -> u32 {
        self.documents.len() as u32
    }

    /// The position of the next document. Its line `n` is `n` below.
    pub fn next_position(&self) -> Position {
        Position(1).below(self.lines)
    }

    pub fn add(&mut self, location: Location, lines: u64) {
        let name = location.to_string();
        self.documents.push((self.next_position(), location, name));
        self.lines += lines + 1;
    }

    fn document(&self, position: Position) -> Option<(&Location, &str, Option<u64>)> {
        let after = self.documents.partition_point(|(start, ..)| *start != Position::UNKNOWN && *start <= position);
        let (start, location, name) = self.documents.get(after.checked_sub(1)?)?;
        Some((location, name, Some(position.line() - start.line()).filter(|line| *line > 0)))
    }

    pub fn file_and_line(&self, position: Position) -> Option<(&str, Option<u64>)> {
        self.document(position).map(|(_, name, line)| (name, line))
    }

    pub fn location(&self, position: Position) -> Option<(&Location, Option<u64>)> {
        self.document(position).map(|(location, _, line)| (location, line))
    }

    /// The file and the line alone, for where there may be too many places to read the document again for each.
    pub fn place_without_text(&self, position: Position) -> Option<Place> {
        self.file_and_line(position).map(|(file, line)| Place { line, ..Place::file(file) })
    }

    /// The place for a diagnostic. This reads the document again, to show the line.
    pub fn place(&self, position: Position) -> Option<Place> {
        self.document(position).map(|(location, _, line)| Place::of_line(location, line))
    }
}
