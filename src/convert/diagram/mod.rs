//! Class diagrams: one model, filled from SHACL (and so DCTAP) or ShEx, and written for Mermaid or Graphviz.

mod from_shacl;
mod from_shex;
mod model;
mod write;

pub(crate) use model::Diagram;
pub(crate) use write::{Notation, dot_text, mermaid_text};
