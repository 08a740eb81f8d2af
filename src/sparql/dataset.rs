//! Our graph as the dataset of a query.

use std::convert::Infallible;

use oxrdf::{NamedNode, Term};
use spareval::{InternalQuad, QueryableDataset};

use crate::rdf::{Edge, Graph, TermId};

/// The name of the shapes graph.
pub(crate) const SHAPES_GRAPH: &str = "urn:x-shapekit:shapes";
/// `<BINDING + n> <BINDING> ?v` gives the value of pre-bound variable `n`.
pub(super) const BINDING: &str = "urn:x-shapekit:binding:";

#[derive(Clone, Copy)]
pub(crate) struct Dataset<'a> {
    pub graph: &'a Graph,
    /// Its dictionary has to be one that the graph's extends.
    pub shapes_graph: Option<&'a Graph>,
    /// `None` stands for the name of the shapes graph.
    pub bindings: &'a [Option<TermId>],
}

impl<'a> Dataset<'a> {
    pub fn of(graph: &'a Graph) -> Self {
        Self { graph, shapes_graph: None, bindings: &[] }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum QueryTerm {
    Known(TermId),
    ShapesGraph,
    /// The subject of a binding; without a number, its predicate.
    Binding(Option<usize>),
    /// One that the query wrote or computed, and the dictionary lacks.
    Other(Box<Term>),
}

type Triples<'a> = Box<dyn Iterator<Item = [TermId; 3]> + 'a>;

fn matching(graph: &Graph, pattern: [Option<TermId>; 3]) -> Triples<'_> {
    let forwards = |(subject, edge): (TermId, Edge)| [subject, edge.predicate, edge.node];
    match pattern {
        [Some(subject), Some(predicate), Some(object)] => {
            Box::new(graph.contains(subject, predicate, object).then_some([subject, predicate, object]).into_iter())
        }
        [Some(subject), predicate, object] => {
            let edges =
                predicate.map_or_else(|| graph.outgoing(subject), |predicate| graph.objects(subject, predicate));
            let edges = edges.iter().filter(move |edge| object.is_none_or(|object| edge.node == object));
            Box::new(edges.map(move |edge| forwards((subject, *edge))))
        }
        [None, predicate, Some(object)] => {
            let edges = predicate.map_or_else(|| graph.incoming(object), |predicate| graph.subjects(predicate, object));
            Box::new(edges.iter().map(move |edge| [edge.node, edge.predicate, object]))
        }
        [None, Some(predicate), None] => Box::new(graph.triples_with(predicate).map(forwards)),
        [None, None, None] => Box::new(graph.triples().map(forwards)),
    }
}

impl<'a> QueryableDataset<'a> for Dataset<'a> {
    type InternalTerm = QueryTerm;
    type Error = Infallible;

    fn internal_quads_for_pattern(
        &self,
        subject: Option<&QueryTerm>,
        predicate: Option<&QueryTerm>,
        object: Option<&QueryTerm>,
        graph_name: Option<Option<&QueryTerm>>,
    ) -> impl Iterator<Item = Result<InternalQuad<QueryTerm>, Infallible>> + use<'a> {
        let (graph, name) = match graph_name {
            Some(None) => (Some(self.graph), None),
            None | Some(Some(QueryTerm::ShapesGraph)) => (self.shapes_graph, Some(QueryTerm::ShapesGraph)),
            _ => (None, None),
        };
        let binding = match subject {
            Some(subject @ QueryTerm::Binding(Some(index))) if graph.is_some() => {
                self.bindings.get(*index).map(|value| InternalQuad {
                    subject: subject.clone(),
                    predicate: QueryTerm::Binding(None),
                    object: value.map_or(QueryTerm::ShapesGraph, QueryTerm::Known),
                    graph_name: name.clone(),
                })
            }
            _ => None,
        };
        let binding = binding.filter(|quad| object.is_none_or(|object| *object == quad.object));
        let pattern = [subject, predicate, object];
        let graph = graph.filter(|_| pattern.iter().flatten().all(|term| matches!(term, QueryTerm::Known(_))));
        let pattern = pattern.map(|term| if let Some(QueryTerm::Known(id)) = term { Some(*id) } else { None });
        let quads = graph.map(|graph| matching(graph, pattern)).into_iter().flatten().map(move |triple| {
            let [subject, predicate, object] = triple.map(QueryTerm::Known);
            InternalQuad { subject, predicate, object, graph_name: name.clone() }
        });
        binding.into_iter().chain(quads).map(Ok)
    }

    fn internalize_term(&self, term: Term) -> Result<QueryTerm, Infallible> {
        Ok(match &term {
            Term::NamedNode(iri) if iri.as_str() == SHAPES_GRAPH => QueryTerm::ShapesGraph,
            Term::NamedNode(iri) if let Some(number) = iri.as_str().strip_prefix(BINDING) => {
                QueryTerm::Binding(number.parse().ok())
            }
            _ => self
                .graph
                .terms
                .find_term(term.as_ref())
                .map_or_else(|| QueryTerm::Other(Box::new(term)), QueryTerm::Known),
        })
    }

    fn externalize_term(&self, term: QueryTerm) -> Result<Term, Infallible> {
        let term = match term {
            QueryTerm::Known(id) => self.graph.terms.term(id),
            QueryTerm::ShapesGraph => NamedNode::new_unchecked(SHAPES_GRAPH).into(),
            QueryTerm::Binding(number) => {
                NamedNode::new_unchecked(number.map_or(BINDING.into(), |number| format!("{BINDING}{number}"))).into()
            }
            QueryTerm::Other(term) => *term,
        };
        super::functions::remember(&term);
        Ok(term)
    }
}
