//! SPARQL, in stages: a text is parsed into the spec's algebra, planned once for a graph, and run over term numbers.

mod dataset;
mod evaluator;
mod exec;
mod functions;
mod memo;
mod nodes;
mod plan;
mod query;
mod reads;
mod results;
mod syntax;
mod terms;
#[cfg(test)]
mod tests;
mod values;

pub(crate) use dataset::SHAPES_GRAPH;
pub(crate) use evaluator::Evaluator;
pub(crate) use functions::{DeclaredFunction, Functions};
pub(crate) use nodes::Node;
pub(crate) use query::{Form, Query};
pub(crate) use reads::Read;
pub(crate) use results::{ResultFormat, TableFormat, write_results};
pub(crate) use syntax::{PreBinding, Restrictions};
pub(crate) use terms::{Terms, UNBOUND};
