//! Decides whether nodes conform to shapes that refer to each other, for every schema language.
//!
//! Recursion means the greatest fixpoint. The pairs that a question depends on are explored with a stack on the
//! heap, and each cycle among them is settled as a whole, so no stored verdict rests on an assumption.

mod dependencies;
mod evaluator;
mod pair;
mod search;
mod solver;
mod truth;
mod verdicts;

pub(crate) use dependencies::{Dependencies, Reference, cycle_without_hops, negation_in_cycle};
pub(crate) use evaluator::{Evaluator, Recursion};
pub(crate) use pair::{Pair, ShapeId};
pub(crate) use solver::Solver;
pub(crate) use truth::Truth;
