//! Works out the values and the targets that a shape computes.

use std::sync::{Mutex, PoisonError};

use hashbrown::HashSet;
use oxrdf::Term;

use super::expressions::{Node, Variables};
use super::validator::Validator;
use crate::fixpoint::{Pair, ShapeId};
use crate::input::Diagnostic;
use crate::rdf::vocab::sh;
use crate::rdf::{Edge, Names, Path, TermId};
use crate::shacl::model::{ComputedTarget, Shape, StatedExpression};

/// Computed terms that could not be checked, because the graph's dictionary lacks them. While there is one, the run has
/// no verdict.
#[derive(Default)]
pub(super) struct AbsentTerms(Mutex<HashSet<Term>>);

impl AbsentTerms {
    pub fn note(&self, term: Term) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).insert(term);
    }

    /// In an order that does not depend on the threads.
    fn sorted(&self) -> Vec<Term> {
        let mut terms = Vec::from_iter(self.0.lock().unwrap_or_else(PoisonError::into_inner).iter().cloned());
        terms.sort_by_cached_key(Term::to_string);
        terms
    }

    pub fn failure(&self, names: Names<'_>) -> Option<Diagnostic> {
        let example = names.of_term(self.sorted().first()?);
        let message = format!("node expressions keep computing new terms that cannot be checked, such as {example}");
        Some(
            Diagnostic::new(message)
                .help("make sh:values, sh:defaultValue and sh:targetNode give a fixed set of terms"),
        )
    }
}

impl Validator<'_> {
    /// The computed terms that have to be added to the dictionary before a new validator can reach a verdict.
    pub fn absent_terms(&self) -> Vec<Term> {
        self.absent.sorted()
    }

    /// The output of an expression of `shape`. One that fails is noted, and has none.
    pub(super) fn output(&self, stated: &StatedExpression, shape: &Shape, focus: TermId) -> Option<Vec<Node>> {
        self.output_for_value(stated, shape, focus, focus)
    }

    /// Like `output`, with a node for the variable `value`.
    pub(super) fn output_for_value(
        &self,
        stated: &StatedExpression,
        shape: &Shape,
        focus: TermId,
        value: TermId,
    ) -> Option<Vec<Node>> {
        let output = self.nodes_of(&stated.expression, Variables { focus: &Node::Stored(focus), value });
        output
            .map_err(|error| self.gaps.note_failure(self.shapes.ids[&shape.node], stated.edge.position, focus, error))
            .ok()
    }

    /// The number of a computed node. One that has none yet is noted.
    fn stored(&self, node: Node) -> Option<TermId> {
        match node {
            Node::Stored(node) => Some(node),
            Node::Absent(term) => {
                let found = self.graph.terms.find_term(term.as_ref());
                if found.is_none() {
                    self.absent.note(term);
                }
                found
            }
        }
    }

    /// The values along the path and those of `sh:values`, or else the defaults.
    #[cold]
    pub(super) fn computed_values(&self, shape: &Shape, path: &Path, focus: TermId) -> Vec<Edge> {
        let mut values = path.follow(self.graph, focus).into_owned();
        let mut has_values = !values.is_empty();
        for stated in &shape.computed_values {
            let is_default = stated.edge.predicate == sh::DEFAULT_VALUE;
            if is_default && has_values {
                break;
            }
            let output = self.output(stated, shape, focus).unwrap_or_default();
            has_values |= !is_default && !output.is_empty();
            values.extend(output.into_iter().filter_map(|node| self.stored(node)).map(Edge::to));
        }
        values.sort_by_key(|value| value.node);
        values.dedup_by_key(|value| value.node);
        values
    }

    /// Adds the nodes of `sh:targetWhere` and of the expressions in `sh:targetNode`.
    pub(super) fn select_computed(&self, id: ShapeId, add: &mut impl FnMut(Edge)) {
        let graph = self.graph;
        let shape = self.shapes.get(id);
        for target in &shape.computed_targets {
            let nodes: Vec<TermId> = match target {
                ComputedTarget::Where(filter, _) => {
                    let is_in_data =
                        |node: &TermId| !graph.outgoing(*node).is_empty() || !graph.incoming(*node).is_empty();
                    let conforms = |node: &TermId| self.solver.holds(self, Pair { node: *node, shape: *filter });
                    graph.terms.ids().filter(is_in_data).filter(conforms).collect()
                }
                ComputedTarget::Nodes(stated) => {
                    let output = self.output(stated, shape, shape.node).unwrap_or_default();
                    output.into_iter().filter_map(|node| self.stored(node)).collect()
                }
            };
            for node in nodes {
                add(Edge::to(node));
            }
        }
    }

    /// All the nodes that the shape targets, in order, whichever of them the run checks.
    pub(super) fn target_nodes(&self, shape: &Shape) -> Vec<TermId> {
        let id = self.shapes.ids[&shape.node];
        let mut nodes = Vec::from_iter(self.graph.subjects(sh::SHAPE, shape.node).iter().map(|edge| edge.node));
        for target in &shape.targets {
            self.select(*target, &mut |edge| nodes.push(edge.node));
        }
        self.select_computed(id, &mut |edge| nodes.push(edge.node));
        for target in &shape.query_targets {
            match self.queries.select(target, shape.node) {
                Ok(selected) => nodes.extend(selected.into_iter().filter_map(|node| self.stored(node))),
                Err(error) => self.gaps.note_failure(id, target.position, TermId::default(), error),
            }
        }
        nodes.sort_unstable();
        nodes.dedup();
        nodes
    }
}
