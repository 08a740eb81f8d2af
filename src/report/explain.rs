//! Follows a failed reference down to its causes, within bounds, however long or cyclic the way.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::{Arc, Mutex, PoisonError};

use hashbrown::HashMap;

use super::fault::Fault;
use crate::fixpoint::Pair;
use crate::rdf::Position;

/// Below this depth, only the nearest real cause is shown.
const DEEPEST_DETAIL: usize = 6;
const MOST_DETAILS: usize = 32;
const MOST_FAULTS_OF_A_CAUSE: usize = 8;

/// A fault without its details.
pub(crate) struct ShallowFault {
    pub fault: Fault,
    /// The failing pairs that led to it. With none, it is a real cause.
    pub causes: Vec<Pair>,
}

pub(crate) trait FaultSource {
    /// Why a failing pair fails, in at most `most` faults.
    fn shallow_faults(&self, pair: Pair, most: usize) -> Vec<ShallowFault>;

    /// Whether finding the pair's faults again costs less than keeping them.
    fn is_cheap(&self, pair: Pair) -> bool;
}

/// The nearest pair that has a real cause, and how many references away it is.
type Root = Option<(u32, Pair)>;

#[derive(Default)]
pub(crate) struct Explainer {
    shallow_faults: Mutex<HashMap<Pair, Arc<[ShallowFault]>>>,
    roots: Mutex<HashMap<Pair, Root>>,
}

impl Explainer {
    pub fn explain(&self, source: &impl FaultSource, pair: Pair, shallow: ShallowFault) -> Fault {
        let mut fault = shallow.fault;
        if !shallow.causes.is_empty() {
            fault.details =
                self.details(source, &shallow.causes, fault.position, &mut vec![pair], &mut { MOST_DETAILS });
        }
        fault
    }

    fn details(
        &self,
        source: &impl FaultSource,
        causes: &[Pair],
        above: Position,
        trail: &mut Vec<Pair>,
        budget: &mut usize,
    ) -> Vec<Fault> {
        let shown = |shallow: &ShallowFault| {
            let position = if shallow.fault.position == Position::UNKNOWN { above } else { shallow.fault.position };
            Fault { position, ..shallow.fault.clone() }
        };
        let mut details = Vec::new();
        if trail.len() > DEEPEST_DETAIL || *budget == 0 || causes.iter().all(|cause| trail.contains(cause)) {
            let root = causes.iter().filter_map(|cause| self.root(source, *cause)).min();
            if let Some((references_skipped, root)) = root.filter(|(_, root)| !trail.contains(root)) {
                let shallow_faults = self.faults_of(source, root);
                let real = shallow_faults.iter().filter(|shallow| shallow.causes.is_empty());
                details.extend(real.take(1).map(|shallow| Fault { references_skipped, ..shown(shallow) }));
            }
            return details;
        }
        for cause in causes {
            if trail.contains(cause) || *budget == 0 {
                continue;
            }
            trail.push(*cause);
            for shallow in self.faults_of(source, *cause).iter() {
                *budget = budget.saturating_sub(1);
                let mut detail = shown(shallow);
                if !shallow.causes.is_empty() {
                    detail.details = self.details(source, &shallow.causes, detail.position, trail, budget);
                }
                details.push(detail);
            }
            trail.pop();
        }
        details
    }

    fn faults_of(&self, source: &impl FaultSource, pair: Pair) -> Arc<[ShallowFault]> {
        if source.is_cheap(pair) {
            return source.shallow_faults(pair, MOST_FAULTS_OF_A_CAUSE).into();
        }
        let kept = || self.shallow_faults.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(shallow_faults) = kept().get(&pair) {
            return shallow_faults.clone();
        }
        let shallow_faults: Arc<[ShallowFault]> = source.shallow_faults(pair, MOST_FAULTS_OF_A_CAUSE).into();
        kept().insert(pair, shallow_faults.clone());
        shallow_faults
    }

    /// Shortest ways are found backwards from the real causes, for all pairs met at once, which keeps a long chain
    /// of failures linear. The least root wins a tie, so the answer does not depend on who asked first.
    fn root(&self, source: &impl FaultSource, start: Pair) -> Root {
        let mut roots = self.roots.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(root) = roots.get(&start) {
            return *root;
        }
        let (mut unexplored, mut referrers, mut nearest) = (vec![start], Vec::new(), BinaryHeap::new());
        roots.insert(start, None);
        while let Some(pair) = unexplored.pop() {
            let shallow_faults = source.shallow_faults(pair, MOST_FAULTS_OF_A_CAUSE);
            if shallow_faults.iter().any(|shallow| shallow.causes.is_empty()) {
                nearest.push(Reverse((0, pair, pair)));
                continue;
            }
            for cause in shallow_faults.iter().flat_map(|shallow| &shallow.causes) {
                referrers.push((*cause, pair));
                match roots.try_insert(*cause, None) {
                    Ok(_) => unexplored.push(*cause),
                    Err(known) => {
                        nearest.extend(known.entry.get().map(|(distance, root)| Reverse((distance + 1, root, pair))))
                    }
                }
            }
        }
        referrers.sort_unstable();
        while let Some(Reverse((distance, root, pair))) = nearest.pop() {
            if let Some(known @ None) = roots.get_mut(&pair) {
                *known = Some((distance, root));
                let of_pair = referrers[referrers.partition_point(|(cause, _)| *cause < pair)..].iter();
                let of_pair = of_pair.take_while(|(cause, _)| *cause == pair);
                nearest.extend(of_pair.map(|(_, referrer)| Reverse((distance + 1, root, *referrer))));
            }
        }
        roots[&start]
    }
}
