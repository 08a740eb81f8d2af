//! The three syntaxes, ShExC, ShExJ and ShExR, which all read into and write from `shex_ast`'s tree.

pub(super) mod compact;
pub(super) mod document;
pub(super) mod json;
pub(super) mod rdf;
mod statistics;
pub(crate) mod tree;
mod write;

pub(crate) use statistics::statistics;
pub(crate) use write::ShexSyntax;
