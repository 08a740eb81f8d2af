//! SHACL, in stages: a shapes graph is read into a model over term numbers, which the engine runs on data.

pub(crate) mod compact;
mod dash;
mod engine;
mod expression;
mod lint;
pub(crate) mod model;
mod not_checked;
mod predicates;
mod read;
mod reifiers;
mod rules;
mod summary;
mod wording;

pub(crate) use engine::{FocusFilter, QueriedNodes, QuerySettings, Validator};
pub(crate) use model::{ShaclVersion, Shapes};
pub(crate) use read::{add_dash_definitions, required_entailments};
pub(crate) use rules::{Inference, Rule, RuleSettings};
