//! Finds the reifiers of a triple, in the shapes or in the data.

use crate::rdf::vocab::rdf;
use crate::rdf::{Dictionary, Edge, Graph, KindId, TermId};

pub(super) fn reifiers(graph: &Graph, triple: [TermId; 3]) -> &[Edge] {
    let term = graph.terms.find(KindId::TRIPLE, &Dictionary::triple_text(triple));
    term.map_or(&[], |term| graph.subjects(rdf::REIFIES, term))
}
