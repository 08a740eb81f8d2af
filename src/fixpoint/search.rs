//! Tarjan's search for cycles among pairs, and the fixpoint within each.

use std::cell::Cell;
use std::ops::Range;
use std::sync::{Mutex, OnceLock};

use hashbrown::{HashMap, HashSet};

use super::evaluator::{Evaluator, Recursion};
use super::pair::Pair;
use super::truth::Truth;
use super::verdicts::Verdicts;

/// A search with more open visits than this waits for any other large one to end.
const LARGE_SEARCH: usize = 4096;

thread_local! {
    /// A node expression can start a search inside another, which must not wait for its own thread.
    static IS_IN_LARGE_SEARCH: Cell<bool> = const { Cell::new(false) };
}

/// What the searches of all threads have in common.
pub(super) struct SharedState {
    pub verdicts: Verdicts,
    /// Whether no shape depends on its own negation.
    pub is_stratified: bool,
    /// The first pair that was found to hold exactly if it fails.
    pub contradiction: OnceLock<Pair>,
    /// Held during a large search, which other threads would most likely only repeat.
    large_search: Mutex<()>,
}

impl SharedState {
    pub fn new(verdicts: Verdicts, is_stratified: bool) -> Self {
        Self { verdicts, is_stratified, contradiction: OnceLock::new(), large_search: Mutex::new(()) }
    }
}

/// A pair whose verdict depends on questions that are still open.
struct Visit {
    pair: Pair,
    /// The earliest visit still open that this one leads to.
    earliest: u32,
    /// Its questions run from here to the start of the next visit's.
    first_question: usize,
}

/// The state of one depth-first search.
struct Search<'a, R> {
    shared: &'a SharedState,
    evaluator: &'a R,
    visits: Vec<Visit>,
    /// The recursive pairs that the visits asked about, in the order of the visits.
    questions: Vec<Pair>,
    /// The number of the visit of each pair whose cycle is not settled yet.
    open: HashMap<Pair, u32>,
    /// The way down from the root: a visit, and the questions that it has yet to follow.
    trail: Vec<(usize, Range<usize>)>,
}

/// Stores a verdict for `root`, and for all that it depends on.
pub(super) fn settle(shared: &SharedState, evaluator: &impl Evaluator, root: Pair) {
    let mut search = Search {
        shared,
        evaluator,
        visits: Vec::new(),
        questions: Vec::new(),
        open: HashMap::new(),
        trail: Vec::new(),
    };
    let mut large_search_guard = None;
    search.enter(root);
    while let Some((visit, unfollowed)) = search.trail.last_mut() {
        let visit = *visit;
        match unfollowed.next().map(|question| search.questions[question]) {
            None => search.leave(visit),
            Some(asked) => match search.open.get(&asked) {
                Some(earlier) => search.visits[visit].earliest = search.visits[visit].earliest.min(*earlier),
                None if shared.verdicts.get(asked).is_none() => search.enter(asked),
                None => {}
            },
        }
        if search.visits.len() > LARGE_SEARCH && !IS_IN_LARGE_SEARCH.replace(true) {
            large_search_guard = Some(shared.large_search.lock());
        }
    }
    if large_search_guard.is_some() {
        IS_IN_LARGE_SEARCH.set(false);
    }
}

impl<R: Evaluator> Search<'_, R> {
    /// Evaluates a pair, and opens a visit unless that already gives a verdict.
    fn enter(&mut self, pair: Pair) {
        let first_question = self.questions.len();
        let truth = self.evaluator.evaluate(pair, &mut Recursion::Explore(&mut self.questions));
        if truth != Truth::Unknown {
            self.questions.truncate(first_question);
            self.shared.verdicts.record(pair, truth);
            return;
        }
        let number = self.visits.len();
        self.visits.push(Visit { pair, earliest: number as u32, first_question });
        self.open.insert(pair, number as u32);
        self.trail.push((number, first_question..self.questions.len()));
    }

    fn questions_of(&self, visit: usize) -> &[Pair] {
        let end = self.visits.get(visit + 1).map_or(self.questions.len(), |next| next.first_question);
        &self.questions[self.visits[visit].first_question..end]
    }

    fn is_settled(&self, pair: Pair) -> bool {
        self.shared.verdicts.get(pair).is_some()
    }

    /// Ends a visit whose questions have all been followed. If it is the first of its cycle, that settles the cycle.
    fn leave(&mut self, visit: usize) {
        self.trail.pop();
        let Visit { pair, earliest, first_question } = self.visits[visit];
        if self.questions_of(visit).iter().any(|asked| self.is_settled(*asked)) {
            // The answers that have come in may be enough to decide it.
            let truth = self.evaluator.evaluate(pair, &mut Recursion::Explore(&mut Vec::new()));
            self.shared.verdicts.record(pair, truth);
        }
        if let Some((parent, _)) = self.trail.last() {
            self.visits[*parent].earliest = self.visits[*parent].earliest.min(earliest);
        }
        if earliest as usize == visit {
            self.settle_cycle(visit);
            if visit == 0 {
                self.open.clear();
            } else {
                for closed in &self.visits[visit..] {
                    self.open.remove(&closed.pair);
                }
            }
            self.visits.truncate(visit);
            self.questions.truncate(first_question);
        }
    }

    /// Assumes that all visits from `first` on hold, and refutes round by round those that then do not.
    fn settle_cycle(&self, first: usize) {
        let unsettled = || (first..self.visits.len()).filter(|visit| !self.is_settled(self.visits[*visit].pair));
        let holds = |pair: Pair, refuted: &HashSet<Pair>| {
            self.evaluator.evaluate(pair, &mut Recursion::Assume(refuted)) == Truth::True
        };
        let mut refuted = HashSet::new();
        // Each question with the pair that asked it, sorted. Most cycles refute nothing and never need it.
        let mut askers = Vec::new();
        let mut doubted: Vec<Pair> = unsettled().map(|visit| self.visits[visit].pair).collect();
        while !doubted.is_empty() {
            doubted.retain(|pair| !refuted.contains(pair) && !holds(*pair, &refuted));
            if askers.is_empty() && !doubted.is_empty() {
                for visit in first..self.visits.len() {
                    askers.extend(self.questions_of(visit).iter().map(|asked| (*asked, self.visits[visit].pair)));
                }
                askers.sort_unstable();
            }
            refuted.extend(doubted.iter().copied());
            let askers_of = |pair: Pair| {
                let start = askers.partition_point(|(asked, _)| *asked < pair);
                askers[start..].iter().take_while(move |(asked, _)| *asked == pair).map(|(_, asker)| *asker)
            };
            doubted = doubted.into_iter().flat_map(askers_of).collect();
            doubted.sort_unstable();
            doubted.dedup();
        }
        if !self.shared.is_stratified
            && let Some(pair) = refuted.iter().filter(|pair| holds(**pair, &refuted)).min()
        {
            let _ = self.shared.contradiction.set(*pair);
        }
        for pair in unsettled().map(|visit| self.visits[visit].pair) {
            self.shared.verdicts.record(pair, (!refuted.contains(&pair)).into());
        }
    }
}
