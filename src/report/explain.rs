//! Follows a failed reference down to its causes, within bounds, however long or cyclic the way.
//!
//! An engine says why one pair fails, one level deep: each [`ShallowFault`] names the failing pairs behind it. A fault
//! that names none is a *root cause*. The [`Explainer`] nests the faults of those pairs as details, depth first. Where
//! the tree would get too deep or too large, or would go round a cycle, it skips to the nearest root cause and counts
//! the references that it left out.
//!
//! The size of an explanation must not grow with the data, and its content must not depend on which thread asked first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::{Arc, Mutex, PoisonError};

use hashbrown::HashMap;

use super::fault::Fault;
use crate::fixpoint::Pair;
use crate::rdf::Position;

/// Below this depth, only the nearest root cause is shown.
const DEEPEST_DETAIL: usize = 6;
const MOST_DETAILS: usize = 32;
const MOST_FAULTS_OF_A_CAUSE: usize = 8;

/// A fault without its details.
pub(crate) struct ShallowFault {
    pub fault: Fault,
    /// The failing pairs that led to it. With none, it is a root cause.
    pub causes: Vec<Pair>,
}

/// An engine that can say why a pair fails, one level deep.
pub(crate) trait FaultSource {
    /// Why a failing pair fails, in at most `most` faults.
    fn shallow_faults(&self, pair: Pair, most: usize) -> Vec<ShallowFault>;

    /// Whether finding the pair's faults again costs less than keeping them.
    fn is_cheap(&self, pair: Pair) -> bool;
}

/// The way from a failing pair to the nearest pair that has a root cause. The shorter way is the lesser.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct RootCause {
    /// The number of references on the way.
    distance: u32,
    pair: Pair,
}

impl RootCause {
    fn one_further(self) -> Self {
        Self { distance: self.distance + 1, ..self }
    }
}

/// Gives faults their details, and remembers what it found for the faults that follow.
#[derive(Default)]
pub(crate) struct Explainer {
    cached_faults: Mutex<HashMap<Pair, Arc<[ShallowFault]>>>,
    root_causes: Mutex<HashMap<Pair, Option<RootCause>>>,
}

impl ShallowFault {
    fn is_root_cause(&self) -> bool {
        self.causes.is_empty()
    }

    /// The fault as a detail. If it has no position of its own, it takes that of the fault above.
    fn to_detail(&self, above: Position) -> Fault {
        let position = if self.fault.position == Position::UNKNOWN { above } else { self.fault.position };
        Fault { position, ..self.fault.clone() }
    }
}

impl Explainer {
    /// Completes a fault of `pair` with its details.
    pub fn explain(&self, source: &impl FaultSource, pair: Pair, unexplained: ShallowFault) -> Fault {
        let ShallowFault { mut fault, causes } = unexplained;
        if !causes.is_empty() {
            let mut budget = MOST_DETAILS;
            fault.details = self.details(source, &causes, fault.position, &mut vec![pair], &mut budget);
        }
        fault
    }

    /// The faults of `causes`. `trail` has the pairs above them, and `budget` the number of details still allowed.
    fn details(
        &self,
        source: &impl FaultSource,
        causes: &[Pair],
        above: Position,
        trail: &mut Vec<Pair>,
        budget: &mut usize,
    ) -> Vec<Fault> {
        if trail.len() > DEEPEST_DETAIL || *budget == 0 || causes.iter().all(|cause| trail.contains(cause)) {
            return Vec::from_iter(self.skip_to_root_cause(source, causes, above, trail));
        }
        let mut details = Vec::new();
        for cause in causes {
            if trail.contains(cause) || *budget == 0 {
                continue;
            }
            trail.push(*cause);
            for fault in self.faults_of(source, *cause).iter() {
                *budget = budget.saturating_sub(1);
                let mut detail = fault.to_detail(above);
                if !fault.is_root_cause() {
                    detail.details = self.details(source, &fault.causes, detail.position, trail, budget);
                }
                details.push(detail);
            }
            trail.pop();
        }
        details
    }

    /// The nearest root cause behind `causes`, unless the trail shows it already.
    fn skip_to_root_cause(
        &self,
        source: &impl FaultSource,
        causes: &[Pair],
        above: Position,
        trail: &[Pair],
    ) -> Option<Fault> {
        let root = causes.iter().filter_map(|cause| self.root_cause(source, *cause)).min()?;
        if trail.contains(&root.pair) {
            return None;
        }
        let faults = self.faults_of(source, root.pair);
        let fault = faults.iter().find(|fault| fault.is_root_cause())?;
        Some(Fault { references_skipped: root.distance, ..fault.to_detail(above) })
    }

    fn faults_of(&self, source: &impl FaultSource, pair: Pair) -> Arc<[ShallowFault]> {
        if source.is_cheap(pair) {
            return source.shallow_faults(pair, MOST_FAULTS_OF_A_CAUSE).into();
        }
        let cache = || self.cached_faults.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(faults) = cache().get(&pair) {
            return faults.clone();
        }
        let faults: Arc<[ShallowFault]> = source.shallow_faults(pair, MOST_FAULTS_OF_A_CAUSE).into();
        cache().insert(pair, faults.clone());
        faults
    }

    /// Shortest ways are found backwards from the root causes, for all pairs met at once, which keeps a long chain
    /// of failures linear. The least root wins a tie, so the answer does not depend on who asked first.
    fn root_cause(&self, source: &impl FaultSource, start: Pair) -> Option<RootCause> {
        let mut roots = self.root_causes.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(root) = roots.get(&start) {
            return *root;
        }
        let mut unexplored = vec![start];
        // Each cause with a pair that fails because of it.
        let mut referrers = Vec::new();
        // Ways to a root cause, the shortest first, each with the pair that it starts from.
        let mut ways = BinaryHeap::new();
        roots.insert(start, None);
        while let Some(pair) = unexplored.pop() {
            let faults = source.shallow_faults(pair, MOST_FAULTS_OF_A_CAUSE);
            if faults.iter().any(ShallowFault::is_root_cause) {
                ways.push(Reverse((RootCause { distance: 0, pair }, pair)));
                continue;
            }
            for cause in faults.iter().flat_map(|fault| &fault.causes) {
                referrers.push((*cause, pair));
                match roots.try_insert(*cause, None) {
                    Ok(_) => unexplored.push(*cause),
                    Err(known) => {
                        if let Some(root) = known.entry.get() {
                            ways.push(Reverse((root.one_further(), pair)));
                        }
                    }
                }
            }
        }
        referrers.sort_unstable();
        while let Some(Reverse((root, pair))) = ways.pop() {
            if let Some(known @ None) = roots.get_mut(&pair) {
                *known = Some(root);
                let first = referrers.partition_point(|(cause, _)| *cause < pair);
                for (_, referrer) in referrers[first..].iter().take_while(|(cause, _)| *cause == pair) {
                    ways.push(Reverse((root.one_further(), *referrer)));
                }
            }
        }
        roots[&start]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rdf::TermId;

    /// Gives the nodes that a node fails because of.
    struct Causes(fn(u32) -> Vec<u32>);

    fn pair(node: u32) -> Pair {
        Pair { node: TermId(node), shape: 0 }
    }

    impl FaultSource for Causes {
        fn shallow_faults(&self, Pair { node, .. }: Pair, _: usize) -> Vec<ShallowFault> {
            vec![ShallowFault { fault: Fault::example(node), causes: self.0(node.0).into_iter().map(pair).collect() }]
        }

        fn is_cheap(&self, _: Pair) -> bool {
            false
        }
    }

    /// The nodes at the ends of the explanation of node 0, each with the references skipped before it.
    fn ends(causes: fn(u32) -> Vec<u32>) -> Vec<(u32, u32)> {
        let source = Causes(causes);
        let fault = Explainer::default().explain(&source, pair(0), source.shallow_faults(pair(0), 1).remove(0));
        fault.causes().iter().map(|end| (end.focus.0, end.references_skipped)).collect()
    }

    #[test]
    fn a_long_chain_skips_to_its_root_cause() {
        let skipped = 1000 - 1 - DEEPEST_DETAIL as u32;
        assert_eq!(ends(|node| if node < 1000 { vec![node + 1] } else { vec![] }), [(1000, skipped)]);
    }

    #[test]
    fn a_cycle_is_not_followed_back() {
        assert_eq!(ends(|node| [vec![1], vec![0, 2], vec![]][node as usize].clone()), [(2, 0)]);
    }

    #[test]
    fn many_causes_are_cut_off() {
        assert_eq!(ends(|node| if node == 0 { (1..100).collect() } else { vec![] }).len(), MOST_DETAILS);
    }
}
