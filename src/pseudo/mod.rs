//! Pseudonymization of a stream of RDF.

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

pub(crate) use index::{Index, write_index};
pub(crate) use key::{Key, new_secret};
pub(crate) use options::Options;
pub(crate) use reader::Reading;
pub(crate) use rewrite::Rewriter;
pub(crate) use rules::Rules;
pub(crate) use run::run;
