//! Shape Expressions (ShEx), in stages.
//!
//! `syntax` reads and writes documents, and `load` follows their imports. `compile` checks the documents and turns
//! them into the schema of `model`. `shape_map` chooses the nodes to check, and `engine` checks them.

mod compile;
mod engine;
mod load;
pub(crate) mod model;
mod shape_map;
mod syntax;
#[cfg(test)]
mod tests;
mod vocab;

pub(crate) use compile::{Additions, Compiled, compile, no_signed_infinity};
pub(crate) use engine::{Engine, RudofValidator, Validator};
pub(crate) use load::Reader;
pub(crate) use model::{Part, Schema, Span, TermKind};
pub(crate) use shape_map::{Selection, Selector, ShapeMap};
pub(crate) use syntax::document::{Document, Lined};
pub(crate) use syntax::{ShexSyntax, statistics, tree};
pub(crate) use vocab::MAP_EXTENSION;
