//! The steps of a plan, with the caches that they keep between runs.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use spargebra::algebra::AggregateFunction;

use crate::rdf::TermId;
use crate::rdf::xsd::Bound;
use crate::sparql::memo::{Key, Memo, Spare};
use crate::sparql::values::{Accumulator, Arithmetic, Builtin};

/// A place in the row.
pub(in crate::sparql) type Slot = usize;

/// One query, prepared for one graph and one thread.
pub(in crate::sparql) struct Plan {
    pub steps: Vec<Step>,
    /// The constants in their slots. The pre-bound variables come first, and then the number of the run.
    pub initial_row: Vec<TermId>,
    /// The slots of the projected variables.
    pub outputs: Vec<Slot>,
    pub template: Vec<[TemplateTerm; 3]>,
    pub row: Spare<Vec<Cell<TermId>>>,
    /// For the body of a function, its result by its arguments, with the depth of the calls that this took.
    pub answers: Memo<(TermId, usize)>,
}

/// A term of a CONSTRUCT template.
pub(in crate::sparql) enum TemplateTerm {
    Slot(Slot),
    /// A blank node that is new in each solution, by its number in the template.
    Blank(usize),
    Triple(Box<[TemplateTerm; 3]>),
}

/// One way to extend or to test the row.
pub(in crate::sparql) enum Step {
    /// Matches a subject, predicate and object, in the default graph or in the one that a slot names.
    Triple {
        slots: [Slot; 3],
        graph: Option<Slot>,
    },
    /// Matches the parts of the triple term in a slot that is bound.
    TripleTerm {
        term: Slot,
        parts: [Slot; 3],
    },
    Closure(Box<Closure>),
    /// Matches the name of a graph.
    GraphName(Slot),
    /// Gives `to` the value of `from`, if that has one.
    Unify {
        from: Slot,
        to: Slot,
    },
    Filter(Expr),
    Bind(Slot, Expr),
    Optional(Vec<Step>),
    Union(Vec<Vec<Step>>),
    Minus {
        steps: Vec<Step>,
        /// The slots, on the left and on the right, of the shared variables that either side may leave unbound.
        compared: Vec<(Slot, Slot)>,
        /// Some shared variable is always bound on both sides, and has one slot.
        always_overlaps: bool,
    },
    Distinct {
        steps: Vec<Step>,
        slots: Vec<Slot>,
        seen: Spare<HashSet<Key>>,
    },
    Slice {
        steps: Vec<Step>,
        start: usize,
        length: usize,
    },
    Table(Box<Table>),
}

/// A path with `*`, `+` or `?`.
pub(in crate::sparql) struct Closure {
    pub subject: Slot,
    pub object: Slot,
    pub graph: Option<Slot>,
    pub forward: Hop,
    /// Without one, the forward hop is run from its other end.
    pub backward: Option<Hop>,
    pub allows_zero: bool,
    pub repeats: bool,
    /// One end is a given term, which a path of length zero matches even if the graph lacks it.
    pub is_anchored: bool,
    /// The object is a constant and the subject is not, so one search from the object serves every subject.
    pub prefers_backward: bool,
    /// It starts at the focus node, so that no later run would use what it found.
    pub is_per_focus: bool,
    /// The nodes that are reached, in order, by start, direction and graph.
    pub reached: Memo<Arc<[TermId]>>,
    /// Whether a node leads back to itself, by node and graph.
    pub on_cycle: RefCell<HashMap<(TermId, TermId), bool>>,
    pub found: Spare<Vec<TermId>>,
    pub seen: Spare<HashSet<TermId>>,
}

/// One repetition of a closure's path, between two slots of its own.
pub(in crate::sparql) struct Hop {
    pub from: Slot,
    pub to: Slot,
    pub steps: Vec<Step>,
}

/// Rows that are worked out as a whole and kept, and then joined with the row.
pub(in crate::sparql) struct Table {
    pub source: Source,
    /// The slot that each column is unified with.
    pub outputs: Vec<Slot>,
    /// The slots from outside that the source reads.
    pub inputs: Vec<Slot>,
    /// An input differs in each run, so only the latest rows are kept.
    pub is_per_focus: bool,
    /// Rows are found by the hash of these values of theirs...
    pub row_keys: Vec<Expr>,
    /// ...which has to be that of these values of the row so far.
    pub probe_keys: Vec<Expr>,
    pub memo: Memo<Arc<Rows>>,
}

/// Where the rows of a table come from.
pub(in crate::sparql) enum Source {
    Values(Vec<Vec<TermId>>),
    /// Each key of the order comes with whether it is descending.
    Solutions {
        steps: Vec<Step>,
        columns: Vec<Slot>,
        order: Vec<(Expr, bool)>,
    },
    /// The columns are the keys, and then the aggregates.
    Groups(Grouping),
}

/// The rows of a table, one after another.
#[derive(Default)]
pub(in crate::sparql) struct Rows {
    pub cells: Vec<TermId>,
    pub count: usize,
    /// The hash of each row's keys with the row's number, in order.
    pub index: Vec<(u64, usize)>,
}

/// GROUP BY with its aggregates.
pub(in crate::sparql) struct Grouping {
    pub steps: Vec<Step>,
    pub keys: Vec<Slot>,
    pub aggregates: Vec<Aggregate>,
    /// The slots that make up a solution, for `COUNT(DISTINCT *)`.
    pub solution: Vec<Slot>,
    pub space: Spare<GroupSpace>,
}

/// The groups of one run.
#[derive(Default)]
pub(in crate::sparql) struct GroupSpace {
    pub keys: indexmap::IndexSet<Key, foldhash::fast::RandomState>,
    /// Those of the first group, then those of the second, and so on.
    pub accumulators: Vec<Accumulator>,
    /// The values that each accumulator of a DISTINCT aggregate has had.
    pub seen: HashSet<(usize, Key)>,
}

/// One aggregate of a grouping.
pub(in crate::sparql) struct Aggregate {
    pub function: AggregateFunction,
    /// `None` is `*`.
    pub operand: Option<Expr>,
    pub is_distinct: bool,
}

/// An expression over slots.
pub(in crate::sparql) enum Expr {
    Slot(Slot),
    Bound(Slot),
    Not(Box<Expr>),
    And(Box<[Expr; 2]>),
    Or(Box<[Expr; 2]>),
    Equal(Box<[Expr; 2]>),
    SameTerm(Box<[Expr; 2]>),
    Compare(Bound, Box<[Expr; 2]>),
    In {
        operand: Box<Expr>,
        members: Vec<Expr>,
        /// The members in order, if they are all IRIs and plain strings, which are equal only to themselves.
        sorted: Option<Vec<TermId>>,
    },
    Arithmetic(Arithmetic, Box<[Expr; 2]>),
    Signed {
        is_negated: bool,
        operand: Box<Expr>,
    },
    If(Box<[Expr; 3]>),
    Coalesce(Vec<Expr>),
    Exists(Box<Exists>),
    Call(Builtin, Vec<Expr>),
    Declared(Call),
    BlankNode(Option<Box<Expr>>),
    /// A function that we do not know. It is an error once it is called.
    Unknown(String),
}

/// A call of a function that the shapes graph declares.
pub(in crate::sparql) struct Call {
    pub function: usize,
    pub operands: Vec<Expr>,
    pub is_deterministic: bool,
}

/// The pattern of an EXISTS.
pub(in crate::sparql) struct Exists {
    pub steps: Vec<Step>,
    /// The slots from outside that it reads.
    pub inputs: Vec<Slot>,
    /// `None` if running it costs no more than looking its answer up, or if no input would come again.
    pub memo: Option<Memo<bool>>,
}
