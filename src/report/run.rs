//! Checks the targeted pairs in parallel and gathers the report.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use indexmap::IndexMap;
use rayon::prelude::*;

use super::fault::Fault;
use super::severity::Severity;
use super::shard::Shard;
use crate::fixpoint::{Pair, ShapeId};
use crate::input::{Diagnostic, Result};
use crate::rdf::{Graph, Names, Position, TermCheck, TermId};

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Policy {
    /// The least severity that fails the run.
    pub fail_on: Severity,
    pub require_targets: bool,
    pub max_results: Option<usize>,
    /// Whether the report is to have a verdict for every pair.
    pub lists_verdicts: bool,
    pub measures_shapes: bool,
    /// The part of the focus nodes that the run has.
    pub shard: Option<Shard>,
}

impl Policy {
    pub fn fails(&self, fault: &Fault) -> bool {
        fault.rule.severity >= self.fail_on
    }
}

#[derive(Debug, Default)]
pub(crate) struct Results {
    /// The pairs of node and shape that were targeted.
    pub checked: usize,
    /// In the order of the data.
    pub faults: Vec<Fault>,
    pub stopped_early: bool,
    /// These two are empty unless the policy asks for them.
    pub verdicts: Vec<Verdict>,
    pub measures: Vec<ShapeStatistics>,
}

#[derive(Debug)]
pub(crate) struct Verdict {
    pub node: TermId,
    pub shape: Option<TermId>,
    pub holds: bool,
}

/// The work for one targeted shape, with the shapes it refers to.
#[derive(Debug, Default)]
pub(crate) struct ShapeStatistics {
    pub shape: String,
    pub nodes: u64,
    pub faults: u64,
    pub time: Duration,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Target {
    pub pair: Pair,
    /// The triple that made the node a target, if that says more than the node's own triples.
    pub position: Position,
}

/// A schema language's engine, on one graph.
pub(crate) trait Checker: Sync {
    fn graph(&self) -> &Graph;

    fn holds(&self, pair: Pair) -> bool;

    /// What is wrong with a pair that does not hold.
    fn faults(&self, target: Target) -> Vec<Fault>;

    /// `None` is ShEx's start shape.
    fn shape_term(&self, shape: ShapeId) -> Option<TermId>;

    fn shape_name(&self, shape: ShapeId) -> String;

    fn allows_threads(&self) -> bool {
        true
    }

    /// Why some check could not be made. The run then has no verdict.
    fn failure(&self) -> Option<Diagnostic>;
}

/// Keeps the first check that could not be made.
#[derive(Default)]
pub(crate) struct FirstError(OnceLock<Diagnostic>);

impl FirstError {
    pub fn note(&self, diagnostic: impl FnOnce() -> Diagnostic) {
        self.0.get_or_init(diagnostic);
    }

    pub fn is_noted(&self) -> bool {
        self.0.get().is_some()
    }

    pub fn get(&self) -> Option<Diagnostic> {
        self.0.get().cloned()
    }

    #[inline]
    pub fn admits(&self, check: &TermCheck, node: TermId, names: Names<'_>) -> bool {
        check.admits(&names.graph.terms, node).unwrap_or_else(|pattern| {
            self.note(|| pattern.gave_up_on(&names.of(node)));
            false
        })
    }
}

pub(crate) fn run(checker: &dyn Checker, targets: &[Target], policy: Policy) -> Result<Results> {
    const SMALLEST_TASK: usize = 16;
    let measured = targets.iter().take_while(|_| policy.measures_shapes);
    let counters: IndexMap<ShapeId, [AtomicU64; 3]> =
        measured.map(|target| (target.pair.shape, Default::default())).collect();
    let faults_of = |target: &Target| {
        let start = policy.measures_shapes.then(Instant::now);
        let faults = if checker.holds(target.pair) { Vec::new() } else { checker.faults(*target) };
        if let Some(start) = start {
            let amounts = [1, faults.len() as u64, start.elapsed().as_nanos() as u64];
            counters[&target.pair.shape]
                .iter()
                .zip(amounts)
                .for_each(|(counter, amount)| _ = counter.fetch_add(amount, Relaxed));
        }
        faults
    };
    let (mut faults, mut has_failed, mut unchecked) = (Vec::new(), false, targets);
    // With a limit, the work goes in growing waves, whose bounds do not depend on the threads.
    let mut wave_size = if policy.max_results.is_some() { 1024 } else { usize::MAX };
    // Stopping before a fault that fails the run could pass bad data.
    while !(unchecked.is_empty() || has_failed && policy.max_results.is_some_and(|most| faults.len() >= most)) {
        let (wave, rest) = unchecked.split_at(wave_size.min(unchecked.len()));
        let before = faults.len();
        if checker.allows_threads() && wave.len() > 2 * SMALLEST_TASK {
            let tasks = wave.par_chunks(SMALLEST_TASK).with_max_len(256);
            let warmed = tasks.inspect(|task| checker.graph().warm(task.iter().map(|target| target.pair.node)));
            faults.par_extend(warmed.flat_map_iter(|task| task.iter().flat_map(faults_of)));
        } else {
            faults.extend(wave.iter().flat_map(faults_of));
        }
        has_failed |= faults[before..].iter().any(|fault| policy.fails(fault));
        (unchecked, wave_size) = (rest, wave_size.saturating_mul(2));
    }
    if !faults.is_sorted_by_key(|fault| fault.position) {
        faults.sort_by_cached_key(|fault| fault.position);
    }
    let verdict = |Target { pair, .. }: &Target| Verdict {
        node: pair.node,
        shape: checker.shape_term(pair.shape),
        holds: checker.holds(*pair),
    };
    let verdicts =
        targets[..targets.len() - unchecked.len()].iter().take_while(|_| policy.lists_verdicts).map(verdict).collect();
    let measure = |(shape, counters): (ShapeId, [AtomicU64; 3])| {
        let [nodes, faults, nanoseconds] = counters.map(AtomicU64::into_inner);
        ShapeStatistics { shape: checker.shape_name(shape), nodes, faults, time: Duration::from_nanos(nanoseconds) }
    };
    let measures = counters.into_iter().map(measure).collect();
    checker.failure().map_or(
        Ok(Results { checked: targets.len(), faults, stopped_early: !unchecked.is_empty(), verdicts, measures }),
        Err,
    )
}
