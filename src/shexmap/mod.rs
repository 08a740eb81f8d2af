//! ShExMap: a source schema binds variables in the data, and a target schema is filled from them.
//!
//! `map` reads a schema with its `%Map:{ … %}` actions. `bind` matches the data against the source and gives a tree
//! of `bindings` for each focus node. `materialize` turns each tree into triples, by `fill`, and validates them
//! against the target. `conversion` is the way in to both halves. `comparison` and `coverage` look at maps without
//! any data.

mod action;
mod bind;
pub(crate) mod bindings;
mod comparison;
mod conversion;
mod coverage;
mod fill;
mod fill_failure;
mod map;
mod materialize;
mod pairing;
mod properties;
mod records;
mod template;
#[cfg(test)]
mod tests;
mod view;

pub(crate) use comparison::{Comparison, ComparisonFormat};
pub(crate) use conversion::{FocusNodes, SourceData, fill};
pub(crate) use coverage::{Coverage, MappedProperties, percent};
pub(crate) use map::{Map, TEXT_BASE};
pub(crate) use materialize::{constant, split_association};
pub(crate) use pairing::{Pairing, Side};
