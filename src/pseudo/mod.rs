//! Pseudonymizes RDF batch by batch, without building a graph.
//!
//! Whether a value is selected can depend on statements anywhere else: a type, or the links that lead to the blank node
//! that holds it. So earlier passes, over the data or an index, mark the nodes that the rules reach (`selection`), and
//! the last pass judges each statement by those marks alone (`rewrite`). A pseudonym is a keyed hash of a term's text,
//! which makes it the same in every batch and in every run under that secret. No message may quote the data.

mod action;
mod audit;
mod index;
mod key;
mod local_paths;
mod mapping;
mod marks;
mod options;
mod pass;
mod reader;
mod rewrite;
mod rewritten;
mod rules;
mod run;
mod scan;
mod selection;
mod source;
mod summary;
#[cfg(test)]
mod tests;
mod vocabulary;

pub(crate) use index::write_index;
pub(crate) use key::{Key, new_secret};
pub(crate) use local_paths::LocalPaths;
pub(crate) use options::Options;
pub(crate) use reader::DataReader;
pub(crate) use rewrite::Settings;
pub(crate) use rules::Rules;
pub(crate) use run::{Outputs, run};
pub(crate) use scan::scan;
pub(crate) use selection::Selection;
pub(crate) use source::{Inputs, Source};
