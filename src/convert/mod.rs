//! One schema language into another, and into diagrams.

mod diagram;
mod shacl_to_shex;
mod shex_to_shacl;
#[cfg(test)]
mod tests;

pub(crate) use diagram::{Diagram, Notation, dot_text, mermaid_text};
pub(crate) use shacl_to_shex::shacl_to_shex;
pub(crate) use shex_to_shacl::shex_to_shacl;

use crate::input::Skipped;
use crate::rdf::{Graph, Origins, Position};
use crate::shacl::{self, Shapes};

/// SHACL Compact Syntax, and what that cannot say.
pub(crate) fn shacl_to_compact(graph: &Graph, shapes: &Shapes) -> (String, Vec<Skipped>) {
    let ((text, left_out), mut losses) = (shacl::compact::print(graph, shapes), Losses::default());
    for edge in left_out {
        losses.note(edge.position, shapes.scope.abbreviate(graph.terms.text(edge.predicate)));
    }
    (text, losses.entries("the compact syntax", &graph.origins))
}

/// What a conversion could not carry over: each kind once, at its first place, with a count.
#[derive(Default)]
struct Losses(indexmap::IndexMap<String, (Position, usize)>);

impl Losses {
    fn note(&mut self, position: Position, what: impl Into<String>) {
        self.0.entry(what.into()).or_insert((position, 0)).1 += 1;
    }

    /// The entries of the not-checked list, for a conversion into `language`.
    fn entries(self, language: &str, origins: &Origins) -> Vec<Skipped> {
        let entry = |(what, (position, count)): (String, (Position, usize))| {
            let times = if count > 1 { format!(" ({count} times)") } else { String::new() };
            let help = "validate with the original schema where this matters";
            Skipped::new(what + &times, format!("{language} has no way to say it"), help).at(origins.place(position))
        };
        self.0.into_iter().map(entry).collect()
    }
}
