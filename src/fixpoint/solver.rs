//! Answers whether a pair holds: by evaluating it, from a stored verdict, or by a search.

use super::dependencies::{self, Dependencies, Mode, negation_in_cycle};
use super::evaluator::{Evaluator, Recursion};
use super::pair::{Pair, ShapeId};
use super::search::{self, SharedState};
use super::truth::Truth;
use super::verdicts::Verdicts;

pub(crate) struct Solver {
    modes: Vec<Mode>,
    shared: SharedState,
}

impl Solver {
    pub fn new(dependencies: &[Dependencies], terms: usize) -> Self {
        let verdicts = Verdicts::new(dependencies.len(), terms);
        let is_stratified = negation_in_cycle(dependencies).is_none();
        Self { modes: dependencies::modes(dependencies), shared: SharedState::new(verdicts, is_stratified) }
    }

    /// With negation inside a cycle, the order of the questions can matter, so they have to come from one thread.
    pub fn allows_threads(&self) -> bool {
        self.shared.is_stratified
    }

    /// A pair that can neither hold nor fail, because it depends on its own negation.
    pub fn contradiction(&self) -> Option<Pair> {
        self.shared.contradiction.get().copied()
    }

    /// Whether checking the shape may lead back to it, or very far.
    pub fn is_recursive(&self, shape: ShapeId) -> bool {
        self.modes[shape as usize] == Mode::Searched
    }

    /// Whether the shape is so cheap, or so seldom asked about twice, that its verdicts are not stored.
    pub fn is_inline(&self, shape: ShapeId) -> bool {
        self.modes[shape as usize] == Mode::Inline
    }

    pub fn holds(&self, evaluator: &impl Evaluator, pair: Pair) -> bool {
        self.ask(evaluator, pair, &mut Recursion::Settle) == Truth::True
    }

    #[inline]
    pub fn ask(&self, evaluator: &impl Evaluator, pair: Pair, recursion: &mut Recursion<'_>) -> Truth {
        if self.is_inline(pair.shape) {
            return evaluator.evaluate(pair, recursion);
        }
        self.shared.verdicts.get(pair).map_or_else(|| self.ask_anew(evaluator, pair, recursion), Truth::from)
    }

    fn ask_anew(&self, evaluator: &impl Evaluator, pair: Pair, recursion: &mut Recursion<'_>) -> Truth {
        match recursion {
            _ if !self.is_recursive(pair.shape) => {
                let truth = evaluator.evaluate(pair, recursion);
                self.shared.verdicts.record(pair, truth);
                truth
            }
            Recursion::Settle => {
                search::settle(&self.shared, evaluator, pair);
                (self.shared.verdicts.get(pair) == Some(true)).into()
            }
            Recursion::Explore(open) => {
                open.push(pair);
                Truth::Unknown
            }
            Recursion::Assume(refuted) => (!refuted.contains(&pair)).into(),
        }
    }
}
