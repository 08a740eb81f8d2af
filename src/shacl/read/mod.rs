//! From a shapes graph to the model.
//!
//! Reading never fails as a whole. A statement that cannot be evaluated becomes a flaw of its shape, one that breaks
//! the spec but has a plain meaning is tolerated, and a term that no run evaluates becomes an omission.

mod annotations;
mod dash;
mod dash_definitions;
mod draft;
mod expressions;
mod functions;
mod parameters;
mod query_errors;
mod rules;
mod shapes;
mod sparql;
mod vocabulary;

pub(crate) use dash_definitions::add_dash_definitions;
pub(crate) use rules::required_entailments;
