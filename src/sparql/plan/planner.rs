//! The state of planning one query: slots, scopes, and the sequence of steps that is being built.

use hashbrown::{HashMap, HashSet};
use oxiri::Iri;
use oxrdf::TermRef;
use spargebra::algebra::Expression;
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};

use super::estimate::Statistics;
use super::steps::{Plan, Slot, Step, TemplateTerm};
use super::variables::{Name, Names, in_scope};
use crate::rdf::{Kind, TermId};
use crate::sparql::dataset::{Dataset, SHAPES_GRAPH};
use crate::sparql::functions::Functions;
use crate::sparql::memo::{Memo, Spare};
use crate::sparql::query::Query;
use crate::sparql::terms::{Terms, UNBOUND};

/// How a name is held where a pattern is planned.
#[derive(Clone, Copy)]
pub(super) struct Binding {
    pub slot: Slot,
    /// Its value is substituted into the pattern, as that of a pre-bound variable or inside EXISTS, and so counts as
    /// a constant there.
    pub is_fixed: bool,
}

/// The slots of the names at one place of the query, and the graph that patterns match there.
#[derive(Clone, Default)]
pub(super) struct Scope<'q> {
    pub bindings: HashMap<Name<'q>, Binding>,
    /// `None` is the default graph.
    pub graph: Option<Slot>,
}

impl<'q> Scope<'q> {
    pub fn is_fixed(&self, name: Name<'q>) -> bool {
        self.bindings.get(&name).is_some_and(|binding| binding.is_fixed)
    }

    /// The slots of those of the names that it has.
    pub fn slots(&self, names: &Names<'q>) -> Vec<Slot> {
        names.iter().filter_map(|name| Some(self.bindings.get(name)?.slot)).collect()
    }

    /// The scope with only these names and the fixed ones.
    pub fn narrowed_to(&self, names: &Names<'q>) -> Self {
        let kept = self.bindings.iter().filter(|(name, binding)| binding.is_fixed || names.contains(*name));
        Self { bindings: kept.map(|(name, binding)| (*name, *binding)).collect(), graph: self.graph }
    }
}

/// A condition of a FILTER that waits for its variables to be bound.
pub(super) struct PendingFilter<'q> {
    pub expression: &'q Expression,
    pub scope: Scope<'q>,
    pub awaited: Vec<Slot>,
    /// It has an EXISTS, so checks that can only narrow the row go first.
    pub is_costly: bool,
    /// It may give another answer each time, so it stays where it was written.
    pub is_volatile: bool,
    /// The number of FILTERs around the one that it belongs to.
    pub depth: usize,
}

/// Steps that run one after another, with what is known of the row after them.
pub(super) struct Sequence<'q> {
    pub steps: Vec<Step>,
    pub certain: HashSet<Slot>,
    /// The slots that may be bound, the certain ones among them.
    pub possible: HashSet<Slot>,
    pub filters: Vec<PendingFilter<'q>>,
    /// The next step runs many times, so that it pays to keep what does not depend on the row.
    pub is_repeated: bool,
}

impl Sequence<'_> {
    /// An empty sequence that starts from the row at the end of this one.
    pub fn branch(&self) -> Self {
        Self {
            steps: Vec::new(),
            certain: self.certain.clone(),
            possible: self.possible.clone(),
            filters: Vec::new(),
            is_repeated: self.is_repeated,
        }
    }

    /// Appends a step that always binds `certain` and may bind `possible`.
    pub fn push(&mut self, step: Step, certain: &[Slot], possible: &[Slot]) {
        self.steps.push(step);
        self.certain.extend(certain);
        self.possible.extend(certain.iter().chain(possible));
        self.is_repeated = true;
    }

    pub fn unify(&mut self, from: Slot, to: Slot) {
        let certain: &[Slot] = if self.certain.contains(&from) { &[to] } else { &[] };
        self.push(Step::Unify { from, to }, certain, &[to]);
    }
}

/// Plans one query for one graph.
pub(super) struct Planner<'a> {
    pub terms: Terms<'a>,
    pub base: Option<&'a Iri<String>>,
    pub statistics: Statistics<'a>,
    pub pre_bound: &'a [String],
    pub functions: &'a Functions,
    row: Vec<TermId>,
    constants: HashMap<TermId, Slot>,
    /// Every use of a slot so far. The part of it that a pattern added tells what that pattern depends on.
    pub used: Vec<Slot>,
    /// The number of FILTERs around the pattern that is being planned.
    pub filter_depth: usize,
}

impl Plan {
    /// `left_out` are the places of the pre-bound variables that get no value, and so are ordinary variables.
    pub(in crate::sparql) fn new<'a>(
        query: &'a Query,
        left_out: &[usize],
        functions: &'a Functions,
        dataset: Dataset<'a>,
        terms: Terms<'a>,
    ) -> Self {
        let mut planner = Planner {
            terms,
            base: query.base(),
            statistics: Statistics::new(dataset.graph),
            pre_bound: &query.pre_bound,
            functions,
            row: vec![UNBOUND; query.pre_bound.len() + 1],
            constants: HashMap::new(),
            used: Vec::new(),
            filter_depth: 0,
        };
        let mut scope = Scope::default();
        for (slot, name) in query.pre_bound.iter().enumerate().filter(|(slot, _)| !left_out.contains(slot)) {
            scope.bindings.insert(Name::Variable(name), Binding { slot, is_fixed: true });
            if name == "shapesGraph" {
                planner.row[slot] = terms.intern(&Kind::Iri, SHAPES_GRAPH);
            }
        }
        let given: HashSet<Slot> = (0..planner.row.len()).collect();
        let mut sequence = Sequence {
            steps: Vec::new(),
            certain: given.clone(),
            possible: given,
            filters: Vec::new(),
            is_repeated: !query.pre_bound.is_empty(),
        };
        planner.declare(&mut scope, &in_scope(query.pattern()));
        planner.add(query.pattern(), &scope, &mut sequence);
        let outputs = query.variables().iter().map(|variable| planner.slot(variable.into(), &scope)).collect();
        let mut blanks = Names::default();
        let template = match query.algebra() {
            spargebra::Query::Construct { template, .. } => {
                template.iter().map(|triple| planner.template_triple(triple, &scope, &mut blanks)).collect()
            }
            _ => Vec::new(),
        };
        Self {
            steps: sequence.steps,
            initial_row: planner.row,
            outputs,
            template,
            row: Spare::default(),
            answers: Memo::default(),
        }
    }
}

impl<'a> Planner<'a> {
    pub fn fresh_slot(&mut self) -> Slot {
        self.row.push(UNBOUND);
        self.row.len() - 1
    }

    /// Gives a slot to each of the names that has none.
    pub fn declare(&mut self, scope: &mut Scope<'a>, names: &Names<'a>) {
        for name in names {
            scope.bindings.entry(*name).or_insert_with(|| Binding { slot: self.fresh_slot(), is_fixed: false });
        }
    }

    /// The slot of a name. One that is not in scope gets a slot that nothing binds.
    pub fn slot(&mut self, name: Name<'a>, scope: &Scope<'a>) -> Slot {
        let slot = scope.bindings.get(&name).map_or_else(|| self.fresh_slot(), |binding| binding.slot);
        self.used.push(slot);
        slot
    }

    pub fn constant<'t>(&mut self, term: impl Into<TermRef<'t>>) -> Slot {
        let id = self.terms.intern_term(term.into());
        *self.constants.entry(id).or_insert_with(|| {
            self.row.push(id);
            self.row.len() - 1
        })
    }

    /// The value of a slot that has the same one in every run.
    pub fn constant_in(&self, slot: Slot) -> Option<TermId> {
        Some(self.row[slot]).filter(|id| *id != UNBOUND)
    }

    pub fn predicate_slot(&mut self, name: &'a NamedNodePattern, scope: &Scope<'a>) -> Slot {
        match name {
            NamedNodePattern::NamedNode(iri) => self.constant(iri),
            NamedNodePattern::Variable(variable) => self.slot(variable.into(), scope),
        }
    }

    /// The slot that holds the number of the run. Whatever uses it is not kept from one run to the next.
    pub fn run_slot(&self) -> Slot {
        self.pre_bound.len()
    }

    /// Whether the slot has another value in nearly every run.
    pub fn is_per_focus(&self, slot: Slot) -> bool {
        slot == self.run_slot() || self.pre_bound.get(slot).is_some_and(|name| name == "this" || name == "value")
    }

    /// The slots from outside that have been used since `self.used` had the length `start`.
    pub fn inputs_since(&self, start: usize, outside: &Sequence<'a>) -> Vec<Slot> {
        let is_input = |slot: &Slot| outside.possible.contains(slot) && self.constant_in(*slot).is_none();
        let mut inputs: Vec<Slot> = self.used[start..].iter().copied().filter(is_input).collect();
        inputs.sort_unstable();
        inputs.dedup();
        inputs
    }

    fn template_triple(
        &mut self,
        triple: &'a TriplePattern,
        scope: &Scope<'a>,
        blanks: &mut Names<'a>,
    ) -> [TemplateTerm; 3] {
        let subject = self.template_term(&triple.subject, scope, blanks);
        let predicate = TemplateTerm::Slot(self.predicate_slot(&triple.predicate, scope));
        [subject, predicate, self.template_term(&triple.object, scope, blanks)]
    }

    fn template_term(&mut self, term: &'a TermPattern, scope: &Scope<'a>, blanks: &mut Names<'a>) -> TemplateTerm {
        match term {
            TermPattern::NamedNode(iri) => TemplateTerm::Slot(self.constant(iri)),
            TermPattern::Literal(literal) => TemplateTerm::Slot(self.constant(literal)),
            TermPattern::Variable(variable) => TemplateTerm::Slot(self.slot(variable.into(), scope)),
            TermPattern::BlankNode(blank) => TemplateTerm::Blank(blanks.insert_full(Name::Blank(blank.as_str())).0),
            TermPattern::Triple(triple) => TemplateTerm::Triple(Box::new(self.template_triple(triple, scope, blanks))),
        }
    }
}
