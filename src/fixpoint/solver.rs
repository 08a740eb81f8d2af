//! Answers whether a pair holds: by evaluating it, from a stored verdict, or by a search.

use super::dependencies::{self, Dependencies, Mode, negation_in_cycle};
use super::evaluator::{Evaluator, Recursion};
use super::pair::{Pair, ShapeId};
use super::search::{self, SharedState};
use super::truth::Truth;
use super::verdicts::Verdicts;

/// Decides pairs for one schema on one graph, and keeps the verdicts that are worth keeping.
pub(crate) struct Solver {
    modes: Vec<Mode>,
    shared: SharedState,
}

impl Solver {
    /// `dependencies` has an item for each shape, and `terms` is the number of terms in the graph.
    pub fn new(dependencies: &[Dependencies], terms: usize) -> Self {
        let verdicts = Verdicts::new(dependencies.len(), terms);
        let is_stratified = negation_in_cycle(dependencies).is_none();
        Self { modes: dependencies::modes(dependencies), shared: SharedState::new(verdicts, is_stratified) }
    }

    /// Whether several threads may ask at once. With negation inside a cycle, the order of the questions can matter.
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

    /// The final verdict on a pair. An evaluator calls [`Self::ask`] instead.
    pub fn holds(&self, evaluator: &impl Evaluator, pair: Pair) -> bool {
        self.ask(evaluator, pair, &mut Recursion::Settle) == Truth::True
    }

    /// Answers an evaluator's question about a pair that it refers to.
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixpoint::Reference;
    use crate::rdf::TermId;

    /// One shape: a node holds if it is not `invalid` and all nodes that it knows hold, or with `is_negated` fail.
    struct Network {
        solver: Solver,
        knows: Vec<Vec<u32>>,
        invalid: Option<u32>,
        is_negated: bool,
    }

    fn pair(node: u32) -> Pair {
        Pair { node: TermId(node), shape: 0 }
    }

    impl Network {
        fn new(knows: Vec<Vec<u32>>, invalid: Option<u32>, is_negated: bool) -> Self {
            let references = vec![Reference { shape: 0, is_hop: true, is_negative: is_negated }];
            let solver = Solver::new(&[Dependencies { references, reads_triples: true }], knows.len());
            Self { solver, knows, invalid, is_negated }
        }

        fn verdicts(&self) -> Vec<bool> {
            (0..self.knows.len() as u32).map(|node| self.solver.holds(self, pair(node))).collect()
        }
    }

    impl Evaluator for Network {
        fn evaluate(&self, Pair { node, .. }: Pair, recursion: &mut Recursion<'_>) -> Truth {
            if self.invalid == Some(node.0) {
                return Truth::False;
            }
            let answers = self.knows[node.index()].iter().map(|known| self.solver.ask(self, pair(*known), recursion));
            if self.is_negated { !Truth::any(answers) } else { Truth::all(answers) }
        }
    }

    #[test]
    fn a_cycle_that_nothing_refutes_holds() {
        assert_eq!(Network::new(vec![vec![1], vec![0]], None, false).verdicts(), [true, true]);
    }

    #[test]
    fn no_verdict_rests_on_an_assumption_that_fails_later() {
        // Node 1 holds if node 0 does, and is explored before node 2 refutes node 0.
        let network = Network::new(vec![vec![1, 2], vec![0], vec![], vec![3]], Some(2), false);
        assert_eq!(network.verdicts(), [false, false, false, true]);
    }

    #[test]
    fn a_long_chain_does_not_use_the_call_stack() {
        let ring = (1..=50_000).map(|next| vec![next % 50_000]).collect();
        assert!(!Network::new(ring, Some(49_999), false).verdicts().contains(&true));
    }

    #[test]
    fn a_pair_that_holds_only_if_it_fails_is_a_contradiction() {
        let network = Network::new(vec![vec![0]], None, true);
        network.verdicts();
        assert_eq!(network.solver.contradiction(), Some(pair(0)));
        assert!(!network.solver.allows_threads());
    }
}
