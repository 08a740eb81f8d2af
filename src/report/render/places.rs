//! Where a fault or an entry is, in the forms that the formats need.

use crate::input::{Location, Skipped};
use crate::rdf::{Names, Position};

/// `file:line`, as people read it.
pub(super) fn place(position: Position, names: Names<'_>) -> Option<String> {
    let (file, line) = names.graph.origins.file_and_line(position)?;
    Some(line.map_or_else(|| file.to_owned(), |line| format!("{file}:{line}")))
}

/// A local file as CI systems want it: relative to the working directory, with forward slashes.
pub(super) fn file_and_line(position: Position, names: Names<'_>) -> Option<(String, Option<u64>)> {
    let (Location::Path(path), line) = names.graph.origins.location(position)? else { return None };
    Some((relative(path), line))
}

/// Like [`file_and_line`], for an entry of the not-checked list.
pub(super) fn file_and_line_of(entry: &Skipped) -> Option<(String, Option<u64>)> {
    let place = entry.place.as_ref().filter(|place| place.file != Location::Stdin.to_string())?;
    let Location::Path(path) = Location::from_argument(&place.file) else { return None };
    Some((relative(&path), place.line))
}

/// The entry without its place, for a format that has fields for that.
pub(super) fn narrative_of(entry: &Skipped) -> String {
    entry.to_diagnostic().at(None).with_help_inline()
}

fn relative(path: &std::path::Path) -> String {
    let here = path.is_absolute().then(std::env::current_dir).and_then(Result::ok).unwrap_or_else(|| ".".into());
    path.strip_prefix(here).unwrap_or(path).to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
}
