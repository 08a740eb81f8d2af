//! Reading RDF. Every syntax arrives as a series of batches, which the loader joins into a graph.

mod batch;
mod imports;
mod json_ld;
mod line_based;
mod loader;
mod options;
#[cfg(any(test, fuzzing))]
pub(crate) mod oracle;
mod oxttl_fallback;
mod prescan;
mod scanner;
mod stream;
mod tag_spellings;
#[cfg(test)]
mod tests;
mod tree_based;
mod well_known;
mod xml_entities;
mod xml_feeder;
mod xml_literal;
mod xml_tags;

pub(crate) use batch::Batch;
pub(crate) use imports::{ImportsFor, follow_imports_for};
pub(crate) use loader::{Document, GraphChoice, Loader};
pub(crate) use options::{ReadContext, ReadOptions};
pub(crate) use stream::stream;
