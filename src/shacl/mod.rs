//! SHACL: a shapes graph is read into a model over term numbers, which the engine runs on data.

pub(crate) mod compact;
mod dash;
mod engine;
mod faults;
mod lint;
pub(crate) mod model;
mod not_checked;
mod parameters;
mod read;
mod sparql;
mod summary;
mod targets;
mod vocabulary;
mod wording;

pub(crate) use dash::add_definitions as add_dash_definitions;
pub(crate) use engine::Validator;
pub(crate) use model::Shapes;
pub(crate) use targets::{FocusFilter, QueriedNodes};
