//! What has been worked out about the goals that a block meets again and again.

use std::rc::Rc;

use hashbrown::HashMap;
use indexmap::IndexMap;

use super::conflict::Conflict;
use super::node::{Plan, resolve};
use super::population::Cast;
use crate::generate::model::formula::{Form, FormId, Model};
use crate::generate::options::Cardinalities;
use crate::generate::random::Random;
use crate::generate::values::spec::{Recipe, Surroundings};
use crate::rdf::{Dictionary, Kind, Step, TermCheck};

/// Choices can combine without end, so the memory of them is emptied at this size.
const MOST_KEPT: usize = 4096;
const DEEPEST_IMPLICATION: usize = 12;

pub(crate) type GoalId = usize;
/// Forms that a node has to meet, and the step that leads to it.
type Key = (Vec<FormId>, Option<Step>);

pub(crate) struct Goal<'a> {
    /// The casts whose entities meet it.
    pub casts: Vec<usize>,
    pub has_choices: bool,
    /// Set once it is known that there is nothing to choose.
    only_aim: Option<Result<Rc<Aim<'a>>, Conflict>>,
}

/// A plan, with the recipe for its term.
pub(crate) struct Aim<'a> {
    pub plan: Plan,
    pub recipe: Recipe<'a>,
    /// For each slot, the goal of its values unless layers tell them apart.
    pub value_goals: Vec<GoalId>,
}

pub(crate) struct Goals<'a> {
    around: Surroundings<'a>,
    casts: &'a [Cast],
    goals: IndexMap<Key, Goal<'a>, foldhash::fast::RandomState>,
    aims: HashMap<Key, Result<Rc<Aim<'a>>, Conflict>>,
}

impl<'a> Goals<'a> {
    pub fn new(around: Surroundings<'a>, casts: &'a [Cast]) -> Self {
        Self { around, casts, goals: IndexMap::default(), aims: HashMap::new() }
    }

    pub fn get(&self, id: GoalId) -> &Goal<'a> {
        &self.goals[id]
    }

    pub fn key(&self, id: GoalId) -> Option<&Key> {
        self.goals.get_index(id).map(|(key, _)| key)
    }

    pub fn of(&mut self, mut forms: Vec<FormId>, step: Option<Step>) -> GoalId {
        forms.sort_unstable();
        forms.dedup();
        let key = (forms, step);
        self.goals.get_index_of(&key).unwrap_or_else(|| {
            let is_met = |cast: &Cast| {
                cast.is_minted && all(key.0.iter().map(|form| meets(self.around.model, cast, *form, 0))) == Fit::Really
            };
            let casts = (0..self.casts.len()).filter(|cast| step.is_some() && is_met(&self.casts[*cast])).collect();
            self.goals.insert_full(key, Goal { casts, has_choices: false, only_aim: None }).0
        })
    }

    pub fn aim(
        &mut self,
        id: GoalId,
        cardinalities: Cardinalities,
        random: &mut Random,
        terms: &mut Dictionary,
    ) -> Result<Rc<Aim<'a>>, Conflict> {
        let Some(((forms, step), goal)) = self.goals.get_index_mut(id) else { return Err(Conflict::TooLarge) };
        if let Some(aim) = &goal.only_aim {
            return aim.clone();
        }
        let key = (resolve(self.around.model, forms, cardinalities, random, &mut goal.has_choices)?, *step);
        let aim = self.aims.get(&key).cloned().unwrap_or_else(|| {
            let aim = self.new_aim(&key, terms).map(Rc::new);
            if self.aims.len() == MOST_KEPT {
                self.aims.clear();
            }
            self.aims.insert(key, aim.clone());
            aim
        });
        self.goals[id].only_aim = (!self.goals[id].has_choices).then(|| aim.clone());
        aim
    }

    fn new_aim(&mut self, (leaves, step): &Key, terms: &mut Dictionary) -> Result<Aim<'a>, Conflict> {
        let plan = Plan::new(self.around.model, leaves)?;
        let is_node = step.is_none_or(|step| step.is_inverse)
            || plan.slots.iter().any(|slot| !slot.step.is_inverse && slot.wanted.most > 0);
        let recipe = Recipe::new(self.around, &plan.checks, step.map(|step| step.predicate), is_node, terms);
        let value_goals = plan.slots.iter().map(|slot| self.of(slot.every.clone(), Some(slot.step))).collect();
        Ok(Aim { plan, recipe, value_goals })
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    Not,
    /// As any IRI would.
    Trivially,
    Really,
}

fn all(mut fits: impl Iterator<Item = Fit>) -> Fit {
    fits.try_fold(Fit::Trivially, |best, fit| (fit != Fit::Not).then_some(best.max(fit))).unwrap_or(Fit::Not)
}

/// Whether every entity of the cast meets the form.
fn meets(model: &Model, cast: &Cast, form: FormId, depth: usize) -> Fit {
    let operand = |operand: &FormId| meets(model, cast, *operand, depth + 1);
    match model.get(form) {
        Form::Passes(TermCheck::NodeKind(kind)) if kind.admits(&Kind::Iri) => Fit::Trivially,
        Form::Fails(TermCheck::NodeKind(kind)) if !kind.admits(&Kind::Iri) => Fit::Trivially,
        Form::Fails(TermCheck::Datatype(_)) => Fit::Trivially,
        Form::All(operands) if operands.is_empty() => Fit::Trivially,
        _ if cast.conjuncts.contains(&form) => Fit::Really,
        _ if depth > DEEPEST_IMPLICATION => Fit::Not,
        Form::All(operands) => all(operands.iter().map(operand)),
        Form::Any(operands) => operands.iter().map(operand).max().unwrap_or(Fit::Not),
        Form::Instance { classes, .. } if cast.class.is_some_and(|class| classes.binary_search(&class).is_ok()) => {
            Fit::Really
        }
        Form::Instance { otherwise, .. } => operand(otherwise),
        _ => Fit::Not,
    }
}
