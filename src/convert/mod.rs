//! Converts one schema language into another, and into diagrams.

mod diagram;
mod losses;
mod shacl_to_shex;
mod shex_to_shacl;
#[cfg(test)]
mod tests;

pub(crate) use diagram::{Diagram, Notation, dot_text, mermaid_text};
pub(crate) use shacl_to_shex::shacl_to_shex;
pub(crate) use shex_to_shacl::shex_to_shacl;

use self::losses::Losses;
use crate::input::Skipped;
use crate::rdf::Graph;
use crate::shacl::{self, Shapes};

/// Prints shapes in the SHACL Compact Syntax, with an entry for each thing that it cannot say.
pub(crate) fn shacl_to_compact(graph: &Graph, shapes: &Shapes) -> (String, Vec<Skipped>) {
    let (text, left_out) = shacl::compact::print(graph, shapes);
    let mut losses = Losses::default();
    for edge in left_out {
        losses.note(edge.position, shapes.scope.abbreviate(graph.terms.text(edge.predicate)));
    }
    (text, losses.entries("the compact syntax", &graph.origins))
}
