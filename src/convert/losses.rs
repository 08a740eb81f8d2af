//! Collects what a conversion cannot carry over, for the not-checked list.

use crate::input::Skipped;
use crate::rdf::{Origins, Position};

/// What a conversion could not carry over: each kind once, at its first place, with a count.
#[derive(Default)]
pub(super) struct Losses(indexmap::IndexMap<String, Occurrences>);

struct Occurrences {
    first: Position,
    count: usize,
}

impl Losses {
    pub fn note(&mut self, position: Position, what: impl Into<String>) {
        self.0.entry(what.into()).or_insert(Occurrences { first: position, count: 0 }).count += 1;
    }

    /// The entries of the not-checked list, for a conversion into `language`.
    pub fn entries(self, language: &str, origins: &Origins) -> Vec<Skipped> {
        let entry = |(what, Occurrences { first, count }): (String, Occurrences)| {
            let times = if count > 1 { format!(" ({count} times)") } else { String::new() };
            let help = "validate with the original schema where this matters";
            Skipped::new(what + &times, format!("{language} has no way to say it"), help).at(origins.place(first))
        };
        self.0.into_iter().map(entry).collect()
    }
}
