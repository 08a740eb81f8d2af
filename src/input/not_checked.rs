//! The list of what a command was asked to do and did not.
//!
//! A result can be wrong by omission. Whatever could let faulty data pass, or lose a value, is an entry here and
//! becomes part of the result. A warning is for things that cannot change the answer.

use super::Place;

/// One thing that was not checked or not carried over.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Skipped {
    /// The thing itself, as a noun phrase: "the import of <…>".
    pub what: String,
    /// The cause, as a clause. Entries with the same cause are shown as one group.
    pub why: String,
    /// What the user can do about it.
    pub help: String,
    pub place: Option<Place>,
    /// Some node needed this check, so the run has no verdict and ends with exit 2.
    pub blocks_verdict: bool,
}

impl Skipped {
    pub fn new(what: impl Into<String>, why: impl Into<String>, help: impl Into<String>) -> Self {
        Self { what: what.into(), why: why.into(), help: help.into(), place: None, blocks_verdict: false }
    }

    pub fn at(self, place: impl Into<Option<Place>>) -> Self {
        Self { place: place.into(), ..self }
    }

    /// Marks the entry as one that leaves the run without a verdict.
    pub fn blocking_verdict(self) -> Self {
        Self { blocks_verdict: true, ..self }
    }
}
