//! What the rewriting of one batch gives: its text, and what became of each term.

use std::ops::Range;

use crate::rdf::TermId;
use crate::rdf::write::Statements;

/// What became of one use of a term.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fate {
    Kept,
    Pseudonym,
    /// A constant, or a coarser or shifted value, stands in its place.
    Changed,
    /// A rule selected it, and its statement is left out.
    Dropped,
}

/// One use of a term in a statement.
#[derive(Clone)]
pub(super) struct Occurrence {
    /// The place in the batch of the statement that it is in, or in whose triple term it is.
    pub statement: usize,
    pub predicate: TermId,
    pub term: TermId,
    pub is_object: bool,
    pub fate: Fate,
    /// Where it is in [`RewrittenBatch::spellings`].
    pub written: Range<u32>,
}

/// Why a statement cannot be written.
#[derive(Clone, Copy, Debug)]
pub(super) enum Obstacle {
    /// The index lacks this statement, so what depends on it may have passed.
    StaleIndex,
    /// The action of this rule cannot handle the value.
    Unfit(u32),
    /// This rule shifts dates, and the record has no person, or several.
    NoPerson(u32),
    /// This rule would drop a member of a list and leave its cell.
    BreaksList(u32),
}

/// A batch as it will be written.
#[derive(Default)]
pub(super) struct RewrittenBatch {
    pub statements: Statements,
    /// For each rule, how often it applied.
    pub matches: Vec<usize>,
    /// The IRIs that were replaced as values without the selection knowing, and so not in their other places.
    pub unforeseen_iris: usize,
    /// The terms that are used as predicates, and as classes.
    pub predicates: Vec<TermId>,
    pub classes: Vec<TermId>,
    /// The first statement that cannot be written, by its line.
    pub obstacle: Option<(Obstacle, u64)>,
    pub has_named_graphs: bool,
    pub occurrences: Vec<Occurrence>,
    /// The terms of the batch as they are written, one after another.
    pub spellings: String,
}

impl RewrittenBatch {
    /// The term as it stands in the output. It is empty for one that was dropped.
    pub fn written(&self, occurrence: &Occurrence) -> &str {
        &self.spellings[occurrence.written.start as usize..occurrence.written.end as usize]
    }
}
