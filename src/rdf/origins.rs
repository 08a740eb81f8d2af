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

    /// A line counted from the start of a batch. The loader turns it into a real position.
    #[inline]
    pub(super) fn line_in_batch(line: u32) -> Self {
        Self(line)
    }

    #[inline]
    pub fn line(self) -> u64 {
        self.0.into()
    }
}

/// One document, and the position at which it starts.
#[derive(Clone, Debug)]
struct Origin {
    start: Position,
    location: Location,
    name: String,
}

/// The documents of a graph in the order they were read, which turns a [`Position`] into a file and a line.
#[derive(Clone, Debug, Default)]
pub(crate) struct Origins {
    documents: Vec<Origin>,
    lines: u64,
    /// Each rule that has inferred triples, in the order of their positions. These come after all documents.
    rules: Vec<RuleOrigin>,
}

/// A rule, and the position that the triples which it infers have.
#[derive(Clone, Debug)]
struct RuleOrigin {
    of_triples: Position,
    of_rule: Position,
    name: String,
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
        self.documents.push(Origin { start: self.next_position(), location, name });
        self.lines += lines + 1;
    }

    /// A position for the triples that a rule infers. It is shown as the place where the rule is stated.
    pub fn add_rule(&mut self, of_rule: Position, name: String) -> Position {
        let of_triples = self.next_position();
        self.lines += 1;
        self.rules.push(RuleOrigin { of_triples, of_rule, name });
        of_triples
    }

    /// The name of the rule that inferred the triples with this position.
    pub fn inferred_by(&self, position: Position) -> Option<&str> {
        self.rule(position).map(|rule| rule.name.as_str())
    }

    fn rule(&self, position: Position) -> Option<&RuleOrigin> {
        self.rules.binary_search_by_key(&position, |rule| rule.of_triples).ok().map(|index| &self.rules[index])
    }

    /// The document that `position` lies in, and the line there.
    fn document(&self, position: Position) -> Option<(&Origin, Option<u64>)> {
        let position = self.rule(position).map_or(position, |rule| rule.of_rule);
        let after =
            self.documents.partition_point(|origin| origin.start != Position::UNKNOWN && origin.start <= position);
        let origin = self.documents.get(after.checked_sub(1)?)?;
        Some((origin, Some(position.line() - origin.start.line()).filter(|line| *line > 0)))
    }

    pub fn file_and_line(&self, position: Position) -> Option<(&str, Option<u64>)> {
        self.document(position).map(|(origin, line)| (origin.name.as_str(), line))
    }

    pub fn location(&self, position: Position) -> Option<(&Location, Option<u64>)> {
        self.document(position).map(|(origin, line)| (&origin.location, line))
    }

    /// The file and the line alone, for where there may be too many places to read the document again for each.
    pub fn place_without_text(&self, position: Position) -> Option<Place> {
        self.file_and_line(position).map(|(file, line)| Place { line, ..Place::file(file) })
    }

    /// The place for a diagnostic. This reads the document again, to show the line.
    pub fn place(&self, position: Position) -> Option<Place> {
        self.document(position).map(|(origin, line)| Place::of_line(&origin.location, line))
    }
}
