//! What one run of a query works with.

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use elsa::FrozenMap;
use smallvec::SmallVec;

use crate::input::Diagnostic;
use crate::rdf::TermId;
use crate::sparql::dataset::Dataset;
use crate::sparql::functions::Functions;
use crate::sparql::plan::{Plan, Slot};
use crate::sparql::query::Query;
use crate::sparql::terms::{ComputedTerms, Terms, UNBOUND};

/// Why steps stop before they have given all their rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::sparql) enum Stop {
    /// Whoever takes the rows needs no more.
    Enough,
    /// The context holds the error.
    Failed,
    OutOfTime,
}

/// Whether to go on with the next row.
pub(in crate::sparql) type Flow = Result<(), Stop>;

/// The rest of a plan, which is called for each row.
pub(super) type Sink<'s> = &'s mut dyn FnMut() -> Flow;

/// The number of a query, and the places of the pre-bound variables that are left without a value.
type PlanKey = (usize, SmallVec<[usize; 2]>);

/// The plans of one thread, and the terms that they have computed.
#[derive(Default)]
pub(in crate::sparql) struct Workspace {
    computed: ComputedTerms,
    plans: FrozenMap<PlanKey, Box<Plan>, foldhash::fast::RandomState>,
    runs: u32,
    /// The number of computed terms at which the workspace starts anew.
    most_terms: usize,
}

impl Workspace {
    pub fn terms<'a>(&'a self, dataset: Dataset<'a>) -> Terms<'a> {
        Terms::new(&dataset.graph.terms, &self.computed)
    }

    /// Plans and caches refer to computed terms, so all of them go together when there are too many.
    pub fn begin_run(&mut self) {
        const FEW_RUNS: u32 = 100;
        const FEWEST_TERMS_KEPT: usize = 1 << 19;
        if self.computed.len() > self.most_terms.max(FEWEST_TERMS_KEPT) {
            // If a few runs were enough, the terms are those of a kept table, which must not be worked out for each run.
            let most_terms = if self.runs < FEW_RUNS { self.computed.len() * 2 } else { self.most_terms };
            *self = Self { most_terms, ..Self::default() };
        }
        self.runs = self.runs.wrapping_add(1);
    }
}

/// The state of one run.
pub(in crate::sparql) struct Context<'a> {
    pub(super) dataset: Dataset<'a>,
    pub(super) terms: Terms<'a>,
    pub(super) functions: &'a Functions,
    /// The number of calls of declared functions that are under way.
    pub(super) call_depth: Cell<usize>,
    /// The greatest such number since the innermost call began.
    pub(super) deepest_call: Cell<usize>,
    workspace: &'a Workspace,
    timeout: Option<Duration>,
    /// Where to note the unknown functions that are called. With `None`, such a call ends the query.
    pub(in crate::sparql) unknown_functions: Option<&'a Mutex<BTreeSet<String>>>,
    /// The rows that steps have made so far.
    pub(super) rows: Cell<u64>,
    /// Short runs never look at the clock.
    first_look: Cell<Option<Instant>>,
    /// Why an expression could not be evaluated.
    pub(super) stop: Cell<Option<Stop>>,
    error: RefCell<Option<Diagnostic>>,
    /// The nodes that `BNODE(label)` has made, each with the number of its row and its label.
    pub(super) labelled_blanks: RefCell<Vec<LabelledBlank>>,
}

/// A blank node that `BNODE` gives again for the same label in the same row.
pub(super) struct LabelledBlank {
    pub row: u64,
    pub label: String,
    pub node: TermId,
}

impl<'a> Context<'a> {
    pub fn new(
        dataset: Dataset<'a>,
        functions: &'a Functions,
        workspace: &'a Workspace,
        timeout: Option<Duration>,
    ) -> Self {
        Self {
            dataset,
            terms: workspace.terms(dataset),
            functions,
            call_depth: Cell::new(0),
            deepest_call: Cell::new(0),
            workspace,
            timeout,
            unknown_functions: None,
            rows: Cell::new(0),
            first_look: Cell::new(None),
            stop: Cell::new(None),
            error: RefCell::new(None),
            labelled_blanks: RefCell::default(),
        }
    }

    /// Calls `sink` for each solution. A binding of `UNBOUND` leaves its variable free, except for `$shapesGraph`.
    pub fn run_query(
        &self,
        query: &Query,
        bindings: &[TermId],
        sink: &mut dyn FnMut(&Plan, Frame<'_>) -> Flow,
    ) -> Flow {
        self.run_plan(query, self.plan(query, bindings), bindings, sink)
    }

    /// A plan relies on its pre-bound variables having values, so each choice of them has its own.
    pub(super) fn plan(&self, query: &Query, bindings: &[TermId]) -> &'a Plan {
        let given = query.pre_bound.iter().zip(bindings).enumerate();
        let left_out = given.filter(|(_, (name, value))| **value == UNBOUND && *name != "shapesGraph");
        let key: PlanKey = (query.id, left_out.map(|(place, _)| place).collect());
        let plans = &self.workspace.plans;
        plans.get(&key).unwrap_or_else(|| {
            let plan = Plan::new(query, &key.1, self.functions, self.dataset, self.terms);
            plans.insert(key.clone(), Box::new(plan))
        })
    }

    pub(super) fn run_plan(
        &self,
        query: &Query,
        plan: &Plan,
        bindings: &[TermId],
        sink: &mut dyn FnMut(&Plan, Frame<'_>) -> Flow,
    ) -> Flow {
        plan.row.with(|row| {
            row.clear();
            row.extend(plan.initial_row.iter().copied().map(Cell::new));
            for (slot, value) in row.iter().zip(bindings).take(query.pre_bound.len()) {
                if *value != UNBOUND {
                    slot.set(*value);
                }
            }
            row[query.pre_bound.len()].set(TermId(self.workspace.runs));
            let frame = Frame { row, context: self };
            frame.run(&plan.steps, &mut || sink(plan, frame))
        })
    }

    /// Counts a row, and now and then looks whether there is time left.
    #[inline]
    pub(super) fn count_row(&self) -> Flow {
        const ROWS_BETWEEN_LOOKS: u64 = 512;
        self.rows.set(self.rows.get() + 1);
        if self.rows.get().is_multiple_of(ROWS_BETWEEN_LOOKS) { self.check_clock() } else { Ok(()) }
    }

    #[cold]
    fn check_clock(&self) -> Flow {
        let Some(timeout) = self.timeout else { return Ok(()) };
        let start = self.first_look.get().unwrap_or_else(Instant::now);
        self.first_look.set(Some(start));
        if start.elapsed() > timeout { Err(Stop::OutOfTime) } else { Ok(()) }
    }

    pub(super) fn fail(&self, error: Diagnostic) -> Stop {
        self.error.replace(Some(error));
        Stop::Failed
    }

    /// The error behind a `Stop::Failed`.
    pub fn take_error(&self) -> Diagnostic {
        let cause = self.error.take().unwrap_or_else(|| Diagnostic::new("the cause is not known"));
        Diagnostic { message: format!("the query failed: {}", cause.message), ..cause }
    }
}

/// A row in the making.
#[derive(Clone, Copy)]
pub(in crate::sparql) struct Frame<'a> {
    pub(super) row: &'a [Cell<TermId>],
    pub(super) context: &'a Context<'a>,
}

impl<'a> Frame<'a> {
    #[inline]
    pub fn get(self, slot: Slot) -> TermId {
        self.row[slot].get()
    }

    #[inline]
    pub fn terms(self) -> Terms<'a> {
        self.context.terms
    }
}
