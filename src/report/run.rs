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

/// What makes a run fail, and how much it is to report.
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

/// What checking the targets in one graph gave.
#[derive(Debug, Default)]
pub(crate) struct Results {
    /// The pairs of node and shape that were targeted.
    pub checked: usize,
    /// In the order of the data.
    pub faults: Vec<Fault>,
    pub stopped_early: bool,
    /// These two are empty unless the policy asks for them.
    pub verdicts: Vec<Verdict>,
    pub statistics: Vec<ShapeStatistics>,
}

/// Whether one targeted node conforms to its shape.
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

/// A pair that a target declaration or a shape map asks to have checked.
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

    /// Whether the node passes the check. If a pattern gives up on it, that is noted as an error and it fails.
    #[inline]
    pub fn admits(&self, check: &TermCheck, node: TermId, names: Names<'_>) -> bool {
        check.admits(&names.graph.terms, node).unwrap_or_else(|pattern| {
            self.note(|| pattern.gave_up_on(&names.of(node)));
            false
        })
    }
}

/// The [`ShapeStatistics`] of one shape, while threads add to them.
#[derive(Default)]
struct Counters {
    nodes: AtomicU64,
    faults: AtomicU64,
    nanoseconds: AtomicU64,
}

impl Counters {
    fn add_node(&self, faults: usize, time: Duration) {
        self.nodes.fetch_add(1, Relaxed);
        self.faults.fetch_add(faults as u64, Relaxed);
        self.nanoseconds.fetch_add(time.as_nanos() as u64, Relaxed);
    }

    fn into_statistics(self, shape: String) -> ShapeStatistics {
        let time = Duration::from_nanos(self.nanoseconds.into_inner());
        ShapeStatistics { shape, nodes: self.nodes.into_inner(), faults: self.faults.into_inner(), time }
    }
}

/// Checks the targets, or with `--max-results` as many of them as it takes to find that many faults.
pub(crate) fn run(checker: &dyn Checker, targets: &[Target], policy: Policy) -> Result<Results> {
    let mut counters: IndexMap<ShapeId, Counters> = IndexMap::new();
    if policy.measures_shapes {
        for target in targets {
            counters.entry(target.pair.shape).or_default();
        }
    }
    let faults_of = |target: &Target| {
        let start = policy.measures_shapes.then(Instant::now);
        let faults = if checker.holds(target.pair) { Vec::new() } else { checker.faults(*target) };
        if let Some(start) = start {
            counters[&target.pair.shape].add_node(faults.len(), start.elapsed());
        }
        faults
    };
    let mut faults = Vec::new();
    let mut has_failed = false;
    let mut unchecked = targets;
    // With a limit, the work goes in growing waves, whose bounds do not depend on the threads.
    let mut wave_size = if policy.max_results.is_some() { 1024 } else { usize::MAX };
    // Stopping before a fault that fails the run could pass bad data.
    while !(unchecked.is_empty() || has_failed && policy.max_results.is_some_and(|most| faults.len() >= most)) {
        let (wave, rest) = unchecked.split_at(wave_size.min(unchecked.len()));
        let before = faults.len();
        check_wave(checker, wave, &faults_of, &mut faults);
        has_failed |= faults[before..].iter().any(|fault| policy.fails(fault));
        unchecked = rest;
        wave_size = wave_size.saturating_mul(2);
    }
    if !faults.is_sorted_by_key(|fault| fault.position) {
        faults.sort_by_cached_key(|fault| fault.position);
    }
    let done = &targets[..targets.len() - unchecked.len()];
    let verdicts = if policy.lists_verdicts { verdicts(checker, done) } else { Vec::new() };
    let statistics =
        counters.into_iter().map(|(shape, counters)| counters.into_statistics(checker.shape_name(shape))).collect();
    if let Some(error) = checker.failure() {
        return Err(error);
    }
    Ok(Results { checked: targets.len(), faults, stopped_early: !unchecked.is_empty(), verdicts, statistics })
}

/// Appends the faults of `wave` in its order, using threads if that is allowed and worthwhile.
fn check_wave(
    checker: &dyn Checker,
    wave: &[Target],
    faults_of: &(impl Fn(&Target) -> Vec<Fault> + Sync),
    faults: &mut Vec<Fault>,
) {
    const SMALLEST_TASK: usize = 16;
    if checker.allows_threads() && wave.len() > 2 * SMALLEST_TASK {
        let tasks = wave.par_chunks(SMALLEST_TASK).with_max_len(256);
        faults.par_extend(tasks.flat_map_iter(|task| {
            checker.graph().warm(task.iter().map(|target| target.pair.node));
            task.iter().flat_map(faults_of)
        }));
    } else {
        faults.extend(wave.iter().flat_map(faults_of));
    }
}

fn verdicts(checker: &dyn Checker, targets: &[Target]) -> Vec<Verdict> {
    let verdict = |Target { pair, .. }: &Target| Verdict {
        node: pair.node,
        shape: checker.shape_term(pair.shape),
        holds: checker.holds(*pair),
    };
    targets.iter().map(verdict).collect()
}
