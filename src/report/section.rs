//! The part of a report that is about one graph.

use super::run::Results;
use crate::input::Skipped;
use crate::rdf::{Graph, Names, Prefixes};

/// The results for one graph, with what it takes to name their terms.
pub(crate) struct Section {
    /// The file, if the run checks each on its own.
    pub(super) name: Option<String>,
    pub(super) results: Results,
    pub(super) triples: usize,
    pub(super) graph: Graph,
    pub(super) prefixes: Prefixes,
    /// Whether it passes, if that was decided elsewhere.
    pub(super) verdict: Option<bool>,
    /// What was not checked in this graph alone.
    pub skipped: Vec<Skipped>,
    /// It is merged from reports of which one was made with `--strict`.
    pub(super) was_strict: bool,
    /// Something that was not checked keeps it from passing.
    pub(super) is_incomplete: bool,
}

impl Section {
    pub fn new(name: Option<String>, results: Results, graph: Graph, prefixes: Prefixes) -> Self {
        let triples = graph.len();
        let is_needed = !results.faults.is_empty() || !results.verdicts.is_empty();
        Self {
            name,
            results,
            triples,
            graph: if is_needed { graph } else { Graph::default() },
            prefixes,
            verdict: None,
            skipped: Vec::new(),
            was_strict: false,
            is_incomplete: false,
        }
    }

    pub(super) fn names(&self) -> Names<'_> {
        Names { graph: &self.graph, prefixes: &self.prefixes }
    }
}
