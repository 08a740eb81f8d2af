//! Generates data that conforms to a schema.
//!
//! The work has four stages. `model` turns a schema in any language into formulas. `plan` decides how many entities
//! each shape gets, and works out from a node's formulas which term and which values it needs. `values` makes single
//! terms. `blocks` puts entities together a block at a time, and has the language's own validator check each block
//! before `output` writes any of it. So the data conforms, or the run fails.
//!
//! A seed must give the same bytes with any number of threads or shards, and in every release. Each entity therefore
//! has a random stream of its own, and the order in which numbers are drawn from that stream must never change.

mod blocks;
mod generator;
mod model;
mod options;
mod output;
mod plan;
mod random;
#[cfg(test)]
mod tests;
mod values;

pub(crate) use generator::{Generator, Request};
pub(crate) use model::source::{QUERIES_GIVE_NO_AIM, Source, drop_queries};
pub(crate) use options::{Cardinalities, Locale, Options};
pub(crate) use output::{Sinks, Tally};
