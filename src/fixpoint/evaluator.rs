//! What the solver needs from the engine of a schema language.

use hashbrown::HashSet;

use super::pair::Pair;
use super::truth::Truth;

/// What the solver does about a recursive pair that has no verdict yet. An evaluator only passes it on.
pub(crate) enum Recursion<'a> {
    /// Search until it has a verdict.
    Settle,
    /// Add it to these open questions, and answer "unknown".
    Explore(&'a mut Vec<Pair>),
    /// Take it to hold, unless it is among these refuted ones.
    Assume(&'a HashSet<Pair>),
}

/// The meaning of the shapes of one schema on one graph.
pub(crate) trait Evaluator {
    /// Checks one pair, asking `Solver::ask` about the pairs it refers to.
    ///
    /// It may be unknown only if an answer was. Better answers must not lead to questions that worse ones did not.
    fn evaluate(&self, pair: Pair, recursion: &mut Recursion<'_>) -> Truth;
}
