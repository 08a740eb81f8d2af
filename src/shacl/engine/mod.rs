//! Runs shapes on a data graph.
//!
//! Each check has two modes. Asked for a verdict alone, it stops at the first mismatch and allocates nothing. Only for
//! a pair of node and shape that fails is it run again to collect every mismatch, and those are put into words as
//! faults. The two modes must agree. References between shapes go through the solver of `fixpoint`.

mod computed;
mod dash;
mod draft;
pub(super) mod expressions;
mod faults;
mod gaps;
mod mismatch;
mod sparql;
mod targets;
mod validator;

pub(crate) use sparql::QuerySettings;
pub(crate) use targets::{FocusFilter, QueriedNodes};
pub(crate) use validator::Validator;
