//! SPARQL, in stages: a text is parsed into the spec's algebra, planned once for a graph, and run over term numbers.

mod dataset;
mod evaluator;
mod exec;
mod memo;
mod plan;
mod query;
mod results;
mod syntax;
mod terms;
#[cfg(test)]
mod tests;
mod values;

pub(crate) use dataset::SHAPES_GRAPH;
pub(crate) use evaluator::Evaluator;
pub(crate) use query::{Form, Query};
pub(crate) use results::{ResultFormat, TableFormat, write_results};
pub(crate) use syntax::PreBinding;
pub(crate) use terms::{Terms, UNBOUND};
