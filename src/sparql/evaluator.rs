//! Runs queries on one graph, from any number of threads.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use hashbrown::HashSet;
use smallvec::SmallVec;

use super::dataset::Dataset;
use super::exec::{Context, Flow, Frame, Stop, Workspace};
use super::plan::Plan;
use super::query::Query;
use super::terms::Terms;
use crate::input::{Diagnostic, Result};
use crate::rdf::{Graph, TermId};

/// A graph with the plans of the queries that have run on it.
///
/// Each thread has a workspace of its own, so plans hold their caches without locks. The terms that a query computes
/// are valid only while its solutions are visited.
pub(crate) struct Evaluator<'g> {
    dataset: Dataset<'g>,
    timeout: Option<Duration>,
    workspaces: Vec<PaddedWorkspace>,
    /// The queries that ran out of time. They are not tried again, or each further node would take as long.
    timed_out: Mutex<HashSet<usize>>,
    has_timed_out: AtomicBool,
    /// The unknown functions that have been called, if such a call is only a type error.
    unknown_functions: Option<Mutex<BTreeSet<String>>>,
}

/// Keeps the locks of two threads out of one cache line.
#[derive(Default)]
#[repr(align(128))]
struct PaddedWorkspace(Mutex<Workspace>);

impl<'g> Evaluator<'g> {
    pub fn new(graph: &'g Graph) -> Self {
        let threads = rayon::current_thread_index().map_or(1, |_| rayon::current_num_threads());
        Self {
            dataset: Dataset { graph, shapes_graph: None },
            timeout: None,
            workspaces: (0..threads).map(|_| PaddedWorkspace::default()).collect(),
            timed_out: Mutex::default(),
            has_timed_out: AtomicBool::new(false),
            unknown_functions: None,
        }
    }

    /// The graph that `$shapesGraph` names. The data's dictionary has to extend its own.
    pub fn with_shapes_graph(mut self, shapes_graph: &'g Graph) -> Self {
        self.dataset.shapes_graph = Some(shapes_graph);
        self
    }

    /// How long one run of a query may take.
    pub fn with_timeout(self, timeout: Option<Duration>) -> Self {
        Self { timeout, ..self }
    }

    /// Makes the call of an unknown function a type error, as SPARQL has it. The caller has to tell the user of
    /// [`Self::unknown_functions`].
    pub fn passing_over_unknown_functions(self) -> Self {
        Self { unknown_functions: Some(Mutex::default()), ..self }
    }

    /// The unknown functions that have been passed over.
    pub fn unknown_functions(self) -> BTreeSet<String> {
        self.unknown_functions.unwrap_or_default().into_inner().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether the query has a solution. `bindings` are the values of its pre-bound variables.
    pub fn ask(&self, query: &Query, bindings: &[TermId]) -> Result<bool> {
        let mut has_solution = false;
        self.run(query, bindings, &mut |_, _| {
            has_solution = true;
            Err(Stop::Enough)
        })?;
        Ok(has_solution)
    }

    /// `visit` gets a term for each of the query's variables, or `UNBOUND`.
    pub fn select<E: From<Diagnostic>>(
        &self,
        query: &Query,
        bindings: &[TermId],
        mut visit: impl FnMut(&[TermId], Terms<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut outcome = Ok(());
        self.run(query, bindings, &mut |plan, frame| {
            let solution: SmallVec<[TermId; 8]> = plan.outputs.iter().map(|slot| frame.get(*slot)).collect();
            outcome = visit(&solution, frame.terms());
            if outcome.is_ok() { Ok(()) } else { Err(Stop::Enough) }
        })?;
        outcome
    }

    /// `visit` gets the well-formed triples of a CONSTRUCT or a DESCRIBE, some of them perhaps more than once.
    pub fn construct<E: From<Diagnostic>>(
        &self,
        query: &Query,
        bindings: &[TermId],
        mut visit: impl FnMut([TermId; 3], Terms<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let is_describe = matches!(query.algebra(), spargebra::Query::Describe { .. });
        let mut described = HashSet::new();
        let mut outcome = Ok(());
        self.run(query, bindings, &mut |plan, frame| {
            let mut emit = |triple| {
                outcome = visit(triple, frame.terms());
                if outcome.is_ok() { Ok(()) } else { Err(Stop::Enough) }
            };
            if is_describe {
                frame.describe(&plan.outputs, &mut described, &mut emit)
            } else {
                frame.instantiate(&plan.template, &mut emit)
            }
        })?;
        outcome
    }

    fn run(&self, query: &Query, bindings: &[TermId], sink: &mut dyn FnMut(&Plan, Frame<'_>) -> Flow) -> Result<()> {
        self.in_context(query, |context, _| context.run_query(query, bindings, sink))
    }

    /// The workspace of this thread, ready for a run.
    fn workspace(&self) -> MutexGuard<'_, Workspace> {
        let thread = rayon::current_thread_index().unwrap_or(0) % self.workspaces.len();
        let mut workspace = self.workspaces[thread].0.lock().unwrap_or_else(PoisonError::into_inner);
        workspace.begin_run();
        workspace
    }

    pub(super) fn with_terms<R>(&self, work: impl FnOnce(Terms<'_>) -> R) -> R {
        work(self.workspace().terms(self.dataset))
    }

    /// Lets `run` run the query, and puts into words why it failed, if it does.
    pub(super) fn in_context(&self, query: &Query, run: impl FnOnce(&Context<'_>, Terms<'_>) -> Flow) -> Result<()> {
        let timed_out = || self.timed_out.lock().unwrap_or_else(PoisonError::into_inner);
        if self.has_timed_out.load(Relaxed) && timed_out().contains(&query.id) {
            return Err(self.out_of_time());
        }
        let workspace = self.workspace();
        let mut context = Context::new(self.dataset, &query.functions, &workspace, self.timeout);
        context.unknown_functions = self.unknown_functions.as_ref();
        match run(&context, workspace.terms(self.dataset)) {
            Ok(()) | Err(Stop::Enough) => Ok(()),
            Err(Stop::Failed) => Err(context.take_error()),
            Err(Stop::OutOfTime) => {
                timed_out().insert(query.id);
                self.has_timed_out.store(true, Relaxed);
                Err(self.out_of_time())
            }
        }
    }

    fn out_of_time(&self) -> Diagnostic {
        let seconds = self.timeout.unwrap_or_default().as_secs_f64();
        Diagnostic::new(format!("the query ran for more than {seconds} s")).help("allow it more with --query-timeout")
    }
}
