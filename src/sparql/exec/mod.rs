//! Runs the steps of a plan.
//!
//! There is one row, and no intermediate results. A step writes a value into a slot, calls the rest of the plan, and
//! empties the slot again, so the call stack holds the state of the whole join and no step allocates. Whatever way a
//! step is left, the row is as the step found it.

mod calls;
mod closures;
mod context;
mod expressions;
mod frame;
mod graphs;
mod tables;

pub(super) use context::{Context, Flow, Frame, Stop, Workspace};
