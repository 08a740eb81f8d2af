//! Decides whether nodes conform to shapes that refer to each other, for every schema language.
//!
//! Recursion means the greatest fixpoint. The pairs that a question depends on are explored with a stack on the
//! heap, and each cycle among them is settled as a whole, so no stored verdict rests on an assumption.

mod dependencies;
mod search;
mod verdicts;

use std::sync::{Mutex, OnceLock};

pub(crate) use dependencies::{Dependencies, Reference, cycle_without_hops, negation_in_cycle};
use hashbrown::HashSet;

use crate::rdf::TermId;
use dependencies::Mode;
use verdicts::Verdicts;

pub(crate) type ShapeId = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Pair {
    pub node: TermId,
    pub shape: ShapeId,
}

/// Kleene's logic: "and" is the minimum, "or" the maximum.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Truth {
    False,
    Unknown,
    True,
}

impl From<bool> for Truth {
    #[inline]
    fn from(value: bool) -> Self {
        if value { Self::True } else { Self::False }
    }
}

impl std::ops::Not for Truth {
    type Output = Self;

    fn not(self) -> Self {
        if self == Self::Unknown { self } else { (self == Self::False).into() }
    }
}

impl Truth {
    /// Stops at the first that is false.
    #[inline]
    pub fn all(truths: impl Iterator<Item = Self>) -> Self {
        let mut all = Self::True;
        for truth in truths {
            all = all.min(truth);
            if all == Self::False {
                break;
            }
        }
        all
    }

    /// Stops at the first that is true.
    #[inline]
    pub fn any(truths: impl Iterator<Item = Self>) -> Self {
        !Self::all(truths.map(|truth| !truth))
    }

    /// Whether the number of true ones is in `range`.
    pub fn count_within(range: std::ops::RangeInclusive<usize>, truths: impl Iterator<Item = Self>) -> Self {
        let (least, most) = truths.fold((0, 0), |(least, most), truth| {
            (least + usize::from(truth == Self::True), most + usize::from(truth != Self::False))
        });
        match range.contains(&least) && range.contains(&most) {
            true => Self::True,
            false if most < *range.start() || least > *range.end() || least == most => Self::False,
            false => Self::Unknown,
        }
    }
}

/// What to do about a recursive pair that has no verdict yet. Evaluator only pass it on.
pub(crate) enum Recursion<'a> {
    Settle,
    /// Note it, and answer "unknown".
    Explore(&'a mut Vec<Pair>),
    /// Take it to hold, unless it is among these refuted ones.
    Assume(&'a HashSet<Pair>),
}

pub(crate) trait Evaluator {
    /// Checks one pair, asking [`Solver::ask`] about the pairs it refers to.
    ///
    /// It may be unknown only if an answer was. Better answers must not lead to questions that worse ones did not.
    fn evaluate(&self, pair: Pair, recursion: &mut Recursion<'_>) -> Truth;
}

pub(crate) struct Solver {
    modes: Vec<Mode>,
    verdicts: Verdicts,
    is_stratified: bool,
    /// Held during a large search, which other threads would most likely only repeat.
    large_search: Mutex<()>,
    contradiction: OnceLock<Pair>,
}

impl Solver {
    pub fn new(dependencies: &[Dependencies], terms: usize) -> Self {
        Self {
            modes: dependencies::modes(dependencies),
            verdicts: Verdicts::new(dependencies.len(), terms),
            is_stratified: negation_in_cycle(dependencies).is_none(),
            large_search: Mutex::new(()),
            contradiction: OnceLock::new(),
        }
    }

    /// With negation inside a cycle, the order of the questions can matter, so they have to come from one thread.
    pub fn allows_threads(&self) -> bool {
        self.is_stratified
    }

    /// A pair that can neither hold nor fail, because it depends on its own negation.
    pub fn contradiction(&self) -> Option<Pair> {
        self.contradiction.get().copied()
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
        self.verdicts.get(pair).map_or_else(|| self.ask_anew(evaluator, pair, recursion), Truth::from)
    }

    fn ask_anew(&self, evaluator: &impl Evaluator, pair: Pair, recursion: &mut Recursion<'_>) -> Truth {
        match recursion {
            _ if !self.is_recursive(pair.shape) => {
                let truth = evaluator.evaluate(pair, recursion);
                self.verdicts.record(pair, truth);
                truth
            }
            Recursion::Settle => {
                search::settle(self, evaluator, pair);
                (self.verdicts.get(pair) == Some(true)).into()
            }
            Recursion::Explore(open) => {
                open.push(pair);
                Truth::Unknown
            }
            Recursion::Assume(refuted) => (!refuted.contains(&pair)).into(),
        }
    }
}
