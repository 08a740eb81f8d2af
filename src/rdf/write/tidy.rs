//! A whole graph as descriptions, in the order of its source, with blank nodes nested and lists as lists.

use std::io::{self, Write};

use hashbrown::HashSet;
use oxrdf::NamedNode;

use super::Object;
use crate::rdf::vocab::rdf;
use crate::rdf::{Graph, Kind, Syntax, TagCase, TermId};

/// A blank node further in than this gets a label and a description of its own.
const DEEPEST_NESTING: usize = 40;

pub(crate) fn write_graph(out: &mut dyn Write, graph: &Graph, syntax: Syntax) -> io::Result<()> {
    write_graph_in_case(out, graph, syntax, TagCase::Lower)
}

/// Like [`write_graph`], with language tags in the given case.
pub(crate) fn write_graph_in_case(out: &mut dyn Write, graph: &Graph, syntax: Syntax, case: TagCase) -> io::Result<()> {
    let quoted = graph.terms.ids().filter(|id| matches!(graph.terms.kind(*id), Kind::Triple));
    let mut describer = Describer {
        graph,
        case,
        in_triple_terms: quoted.flat_map(|id| graph.terms.triple_parts(id)).collect(),
        done: HashSet::new(),
    };
    let mut subjects: Vec<TermId> = graph.terms.ids().filter(|id| !graph.outgoing(*id).is_empty()).collect();
    // Those that can be nested come last. Any of them still undone by then is in a cycle, or too deep.
    subjects.sort_by_cached_key(|subject| (describer.has_references(*subject, 1), graph.position_of(*subject)));
    let mut writer = super::writer(out, syntax, &graph.prefixes)?;
    for subject in subjects {
        if describer.done.insert(subject) {
            writer.subject(graph.terms.term(subject).try_into().ok().filter(|_| !describer.has_references(subject, 0)));
            for (predicate, object) in describer.properties(subject, 0) {
                writer.property(&predicate, &object)?;
            }
        }
    }
    writer.finish()
}

/// Turns the nodes of a graph into descriptions, each node once.
struct Describer<'a> {
    graph: &'a Graph,
    case: TagCase,
    in_triple_terms: HashSet<TermId>,
    done: HashSet<TermId>,
}

impl Describer<'_> {
    /// Whether this is a blank node with just so many references.
    fn has_references(&self, node: TermId, count: usize) -> bool {
        self.graph.terms.kind(node).is_blank()
            && self.graph.incoming(node).len() == count
            && !self.in_triple_terms.contains(&node)
    }

    /// The properties of `subject`: its types first, then the rest in the order of the source.
    fn properties(&mut self, subject: TermId, depth: usize) -> Vec<(NamedNode, Object)> {
        let mut edges = self.graph.outgoing(subject).to_vec();
        let first_use = |predicate| self.graph.objects(subject, predicate).iter().map(|edge| edge.position).min();
        let mut runs: Vec<_> = edges.chunk_by_mut(|a, b| a.predicate == b.predicate).collect();
        runs.sort_by_cached_key(|run| (run[0].predicate != rdf::TYPE, first_use(run[0].predicate)));
        for run in &mut runs {
            run.sort_by_key(|edge| edge.position);
        }
        let edges = runs.into_iter().flatten();
        edges
            .map(|edge| {
                (NamedNode::new_unchecked(self.graph.terms.text(edge.predicate)), self.object(edge.node, depth + 1))
            })
            .collect()
    }

    fn object(&mut self, node: TermId, depth: usize) -> Object {
        let graph = self.graph;
        if node == rdf::NIL {
            return Object::List(Vec::new());
        }
        if depth > DEEPEST_NESTING || !self.has_references(node, 1) || self.done.contains(&node) {
            return graph.terms.term_in_case(node, self.case).into();
        }
        let cells = || {
            std::iter::successors(Some(node), |cell| graph.object(*cell, rdf::REST))
                .take_while(|cell| *cell != rdf::NIL)
        };
        let is_plain_cell = |cell: TermId| {
            self.has_references(cell, 1) && graph.outgoing(cell).len() == 2 && !self.done.contains(&cell)
        };
        match graph.list(node).filter(|_| cells().all(is_plain_cell)) {
            Some(members) => {
                self.done.extend(cells());
                Object::List(members.into_iter().map(|member| self.object(member, depth + 1)).collect())
            }
            None => {
                self.done.insert(node);
                Object::Nested(self.properties(node, depth))
            }
        }
    }
}
