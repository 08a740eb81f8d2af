//! Pseudonymizes a stream of RDF, batch by batch, without building a graph.
//!
//! Rules select nodes by their type, and values by their predicate. A node may appear before its type does, so the
//! types come from an index that an earlier pass made. A selected term is replaced by a keyed hash of its text, which
//! gives it the same pseudonym in every batch and in every run under that secret. No message may quote the data.

mod audit;
mod index;
mod key;
mod options;
mod reader;
mod rewrite;
mod rules;
mod run;
#[cfg(test)]
mod tests;

pub(crate) use index::{TypeIndex, write_index};
pub(crate) use key::{Key, new_secret};
pub(crate) use options::Options;
pub(crate) use reader::DataReader;
pub(crate) use rewrite::Rewriter;
pub(crate) use rules::Rules;
pub(crate) use run::run;
