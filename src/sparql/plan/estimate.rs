//! Estimates how many rows a pattern adds for each row that it is given.

use hashbrown::HashMap;

use crate::rdf::{Graph, TermId};

/// What is known of a subject, predicate or object when a pattern runs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum End {
    Free,
    /// Bound to a term that is not known while planning.
    Bound,
    Constant(TermId),
}

/// The subjects of a predicate that are looked at to estimate its counts.
const SAMPLE_SIZE: usize = 64;
/// The estimate for a pattern that can only keep or drop the row.
pub(super) const CHECK: f64 = 0.5;
/// The estimate for the triples of one node under any predicate.
const TRIPLES_OF_A_NODE: f64 = 10.0;

/// The counts of a graph, taken from samples as they are asked for.
pub(super) struct Statistics<'g> {
    graph: &'g Graph,
    /// The average number of triples of a subject (false) or an object (true) under a predicate.
    degrees: HashMap<(TermId, bool), f64>,
}

impl<'g> Statistics<'g> {
    pub fn new(graph: &'g Graph) -> Self {
        Self { graph, degrees: HashMap::new() }
    }

    pub fn all_triples(&self) -> f64 {
        (self.graph.len() as f64).max(TRIPLES_OF_A_NODE * 2.0)
    }

    pub fn triple(&mut self, ends: [End; 3]) -> f64 {
        use End::{Bound, Constant, Free};
        let graph = self.graph;
        match ends {
            // The predicate may still be in a named graph or in the shapes graph, so the counts only guide.
            [Bound | Constant(_), _, Bound | Constant(_)] => CHECK,
            [Free, Constant(predicate), _] if graph.subjects_with(predicate).is_empty() => TRIPLES_OF_A_NODE,
            [Constant(subject), Constant(predicate), Free] => graph.objects(subject, predicate).len() as f64,
            [Bound, Constant(predicate), Free] => self.degree(predicate, false),
            [Free, Constant(predicate), Constant(object)] => graph.subjects(predicate, object).len() as f64,
            [Free, Constant(predicate), Bound] => self.degree(predicate, true),
            [Free, Constant(predicate), Free] => {
                graph.subjects_with(predicate).len() as f64 * self.degree(predicate, false)
            }
            [Free, _, Constant(object)] => graph.incoming(object).len() as f64,
            [Free, Bound, Free] => self.all_triples() / 2.0,
            [Free, Free, Free] => self.all_triples(),
            _ => TRIPLES_OF_A_NODE,
        }
    }

    /// An object is sampled as often as it has triples, which is how often a join meets it.
    fn degree(&mut self, predicate: TermId, is_of_object: bool) -> f64 {
        let graph = self.graph;
        *self.degrees.entry((predicate, is_of_object)).or_insert_with(|| {
            let subjects = graph.subjects_with(predicate);
            let sample = subjects.iter().step_by(subjects.len().div_ceil(SAMPLE_SIZE).max(1));
            let size = sample.len().max(1);
            let degree = |subject: &TermId| {
                let objects = graph.objects(*subject, predicate);
                if is_of_object { graph.subjects(predicate, objects[0].node).len() } else { objects.len() }
            };
            sample.map(degree).sum::<usize>() as f64 / size as f64
        })
    }
}
