//! Turns a query's algebra into steps that run on one row of slots.
//!
//! Every variable and every constant has a slot. A step extends the row in each way that it can, and runs the steps
//! after it for each. So what is bound earlier narrows what is matched later, and a pre-bound variable is simply a slot
//! that is filled before the first step.
//!
//! SPARQL evaluates each part of a query on its own and then joins, which differs from this where a part looks at a
//! variable that it need not bind itself, as a FILTER or an OPTIONAL can. Such a variable gets a fresh slot inside that
//! part, and the two slots are unified after it. Steps test at run time which slots are bound, so the order that the
//! estimates choose affects only the speed.

mod costs;
mod estimate;
mod expressions;
mod joins;
mod patterns;
mod planner;
mod steps;
mod tables;
pub(super) mod variables;

pub(super) use steps::{
    Aggregate, Call, Closure, Exists, Expr, GroupSpace, Grouping, Hop, Plan, Rows, Slot, Source, Step, Table,
    TemplateTerm,
};
