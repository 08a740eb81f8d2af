//! Decides whether nodes conform to shapes that refer to each other, for every schema language.
//!
//! Recursion means the greatest fixpoint: a pair of node and shape holds unless something refutes it. An engine
//! implements [`Evaluator`], which checks one pair and asks the [`Solver`] about the pairs that it refers to. Most
//! shapes are in no cycle, and are evaluated on the call stack. For the others, `search` explores the pairs that a
//! question depends on with a stack on the heap, and settles each cycle among them as a whole: it assumes that all of
//! its pairs hold, and refutes those that then fail until nothing changes.
//!
//! Two things must stay true. No stored verdict rests on an assumption, so verdicts are final and threads can share
//! them. And the depth of the call stack depends on the schema alone, never on the data.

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
