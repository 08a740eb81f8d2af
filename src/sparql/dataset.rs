//! The graphs that a query runs on.

use crate::rdf::{Graph, TermId};

/// The name of the shapes graph.
pub(crate) const SHAPES_GRAPH: &str = "urn:x-shapekit:shapes";

/// The data with its named graphs and, for SHACL, the shapes graph.
#[derive(Clone, Copy)]
pub(super) struct Dataset<'g> {
    pub graph: &'g Graph,
    /// Its dictionary has to be one that the graph's extends.
    pub shapes_graph: Option<&'g Graph>,
}

/// Calls `visit` for each triple that fits the pattern, through the best index for it.
#[inline]
pub(super) fn try_for_each_triple<E>(
    graph: &Graph,
    pattern: [Option<TermId>; 3],
    mut visit: impl FnMut([TermId; 3]) -> Result<(), E>,
) -> Result<(), E> {
    match pattern {
        [Some(subject), Some(predicate), Some(object)] => {
            if graph.contains(subject, predicate, object) {
                visit([subject, predicate, object])?;
            }
        }
        [Some(subject), predicate, object] => {
            let edges =
                predicate.map_or_else(|| graph.outgoing(subject), |predicate| graph.objects(subject, predicate));
            for edge in edges.iter().filter(|edge| object.is_none_or(|object| edge.node == object)) {
                visit([subject, edge.predicate, edge.node])?;
            }
        }
        [None, predicate, Some(object)] => {
            for edge in predicate.map_or_else(|| graph.incoming(object), |predicate| graph.subjects(predicate, object))
            {
                visit([edge.node, edge.predicate, object])?;
            }
        }
        [None, Some(predicate), None] => {
            for (subject, edge) in graph.triples_with(predicate) {
                visit([subject, predicate, edge.node])?;
            }
        }
        [None, None, None] => {
            for (subject, edge) in graph.triples() {
                visit([subject, edge.predicate, edge.node])?;
            }
        }
    }
    Ok(())
}
