//! Plans nodes on demand, and remembers the plans, since a block meets the same requirements again and again.
//!
//! It also works out which populations meet a requirement already, so that a value can be a link to one of their
//! entities.

use std::rc::Rc;

use hashbrown::HashMap;
use indexmap::IndexMap;

use super::conflict::Conflict;
use super::node::{NodePlan, resolve};
use super::population::Population;
use crate::generate::model::formula::{Formula, FormulaId, Model};
use crate::generate::options::Cardinalities;
use crate::generate::random::Random;
use crate::generate::values::spec::{TermSpec, ValueContext};
use crate::rdf::{Dictionary, Kind, Step, TermCheck};

/// Choices can combine without end, so the memory of them is emptied at this size.
const MOST_KEPT: usize = 4096;
const DEEPEST_IMPLICATION: usize = 12;

pub(crate) type RequirementId = usize;
/// Formulas that a node has to meet, and the step that leads to it.
type Key = (Vec<FormulaId>, Option<Step>);

/// What is known about a set of formulas that a node has to meet together.
pub(crate) struct Requirement<'a> {
    /// The populations whose entities meet it.
    pub populations: Vec<usize>,
    /// There is more than one way to meet it, so a failed attempt is worth repeating.
    pub has_choices: bool,
    /// Set once it is known that there is nothing to choose.
    only_resolution: Option<Result<Rc<Resolution<'a>>, Conflict>>,
}

/// One way to meet a requirement: the plan for the node's values, and the spec for its term.
pub(crate) struct Resolution<'a> {
    pub plan: NodePlan,
    pub spec: TermSpec<'a>,
    /// For each property, the requirement of its values unless layers tell them apart.
    pub value_requirements: Vec<RequirementId>,
}

/// The requirements met so far, and the plans made for them.
pub(crate) struct Planner<'a> {
    context: ValueContext<'a>,
    populations: &'a [Population],
    requirements: IndexMap<Key, Requirement<'a>, foldhash::fast::RandomState>,
    resolutions: HashMap<Key, Result<Rc<Resolution<'a>>, Conflict>>,
}

impl<'a> Planner<'a> {
    pub fn new(context: ValueContext<'a>, populations: &'a [Population]) -> Self {
        Self { context, populations, requirements: IndexMap::default(), resolutions: HashMap::new() }
    }

    pub fn get(&self, id: RequirementId) -> &Requirement<'a> {
        &self.requirements[id]
    }

    pub fn key(&self, id: RequirementId) -> Option<&Key> {
        self.requirements.get_index(id).map(|(key, _)| key)
    }

    /// Returns the requirement to meet all `formulas`, for a node that is reached along `step`.
    pub fn intern(&mut self, mut formulas: Vec<FormulaId>, step: Option<Step>) -> RequirementId {
        formulas.sort_unstable();
        formulas.dedup();
        let key = (formulas, step);
        self.requirements.get_index_of(&key).unwrap_or_else(|| {
            let is_met = |population: &Population| {
                population.has_numbered_iris
                    && all(key.0.iter().map(|formula| meets(self.context.model, population, *formula, 0)))
                        == Entailment::Specifically
            };
            let populations = (0..self.populations.len())
                .filter(|population| step.is_some() && is_met(&self.populations[*population]))
                .collect();
            self.requirements.insert_full(key, Requirement { populations, has_choices: false, only_resolution: None }).0
        })
    }

    /// Chooses a way to meet the requirement.
    pub fn resolve(
        &mut self,
        id: RequirementId,
        cardinalities: Cardinalities,
        random: &mut Random,
        terms: &mut Dictionary,
    ) -> Result<Rc<Resolution<'a>>, Conflict> {
        let Some(((formulas, step), requirement)) = self.requirements.get_index_mut(id) else {
            return Err(Conflict::TooLarge);
        };
        if let Some(resolution) = &requirement.only_resolution {
            return resolution.clone();
        }
        let key = (resolve(self.context.model, formulas, cardinalities, random, &mut requirement.has_choices)?, *step);
        let resolution = self.resolutions.get(&key).cloned().unwrap_or_else(|| {
            let resolution = self.new_resolution(&key, terms).map(Rc::new);
            if self.resolutions.len() == MOST_KEPT {
                self.resolutions.clear();
            }
            self.resolutions.insert(key, resolution.clone());
            resolution
        });
        if !self.requirements[id].has_choices {
            self.requirements[id].only_resolution = Some(resolution.clone());
        }
        resolution
    }

    fn new_resolution(&mut self, (leaves, step): &Key, terms: &mut Dictionary) -> Result<Resolution<'a>, Conflict> {
        let plan = NodePlan::new(self.context.model, leaves)?;
        let is_node = step.is_none_or(|step| step.is_inverse)
            || plan
                .properties
                .iter()
                .any(|property_plan| !property_plan.step.is_inverse && property_plan.wanted.most > 0);
        let spec = TermSpec::new(self.context, &plan.checks, step.map(|step| step.predicate), is_node, terms);
        let value_requirements = plan
            .properties
            .iter()
            .map(|property_plan| self.intern(property_plan.every.clone(), Some(property_plan.step)))
            .collect();
        Ok(Resolution { plan, spec, value_requirements })
    }
}

/// Whether the entities of a population are known to meet a formula. Only `Specifically` is a reason to link to them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Entailment {
    Not,
    /// They meet it as any IRI would.
    Trivially,
    Specifically,
}

/// Combines the answers for the operands of a conjunction.
fn all(mut fits: impl Iterator<Item = Entailment>) -> Entailment {
    fits.try_fold(Entailment::Trivially, |best, fit| (fit != Entailment::Not).then_some(best.max(fit)))
        .unwrap_or(Entailment::Not)
}

/// Whether every entity of the population meets the formula.
fn meets(model: &Model, population: &Population, formula: FormulaId, depth: usize) -> Entailment {
    let operand = |operand: &FormulaId| meets(model, population, *operand, depth + 1);
    match model.get(formula) {
        Formula::Passes(TermCheck::NodeKind(kind)) if kind.admits(&Kind::Iri) => Entailment::Trivially,
        Formula::Fails(TermCheck::NodeKind(kind)) if !kind.admits(&Kind::Iri) => Entailment::Trivially,
        Formula::Fails(TermCheck::Datatype(_)) => Entailment::Trivially,
        Formula::All(operands) if operands.is_empty() => Entailment::Trivially,
        _ if population.conjuncts.contains(&formula) => Entailment::Specifically,
        _ if depth > DEEPEST_IMPLICATION => Entailment::Not,
        Formula::All(operands) => all(operands.iter().map(operand)),
        Formula::Any(operands) => operands.iter().map(operand).max().unwrap_or(Entailment::Not),
        Formula::Instance { classes, .. }
            if population.class.is_some_and(|class| classes.binary_search(&class).is_ok()) =>
        {
            Entailment::Specifically
        }
        Formula::Instance { otherwise, .. } => operand(otherwise),
        _ => Entailment::Not,
    }
}
