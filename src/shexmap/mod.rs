//! ShExMap: one schema binds variables in the data, and another is filled from them.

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
