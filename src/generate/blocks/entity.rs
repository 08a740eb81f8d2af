//! Draws one entity: its values, its links, and the further nodes that it needs.

use std::fmt::Write;

use hashbrown::{HashMap, HashSet};

use crate::generate::Design;
use crate::generate::model::formula::Relation;
use crate::generate::options::Cardinalities;
use crate::generate::plan::conflict::Conflict;
use crate::generate::plan::node::Slot;
use crate::generate::plan::planner::{Aim, GoalId, Goals};
use crate::generate::random::Random;
use crate::generate::values::realism::{Persona, Topic, local_name, push_plain};
use crate::generate::values::spec::{Recipe, Surroundings};
use crate::generate::values::term::{Made, Maker};
use crate::rdf::{Dictionary, Step, TermId};

const MOST_VALUES: u64 = 100_000;
/// Nodes with triples, and failures, in one entity.
const MOST_WORK: usize = 20_000;
const DEEPEST_NESTING: usize = 200;
/// From this depth on, nodes get only what they need.
const FRUGAL_DEPTH: usize = 2;

#[derive(Clone)]
pub(crate) struct Entity {
    pub cast: usize,
    pub index: u64,
    pub node: TermId,
    pub triples: Vec<[TermId; 3]>,
    /// How often it has been drawn.
    pub attempts: u64,
}

pub(crate) struct Drawing<'a> {
    design: &'a Design,
    goals: Goals<'a>,
    pub terms: Dictionary,
    /// For each cast, the entities to link to. The first of them may be in block 0.
    pub linkable: Vec<Vec<TermId>>,
    /// Nodes that any entity may come upon, each with the entity that has given it triples.
    described: HashMap<TermId, (usize, u64)>,
    text: String,
    current: Current,
}

struct Current {
    entity: (usize, u64),
    random: Random,
    triples: Vec<[TermId; 3]>,
    ancestors: Vec<(GoalId, TermId)>,
    names_used: std::cell::Cell<usize>,
    work: usize,
    attempts: u64,
    is_frugal: bool,
    may_link: bool,
}

/// A node whose values are being drawn.
#[derive(Clone, Copy)]
struct Subject {
    node: TermId,
    persona: Persona,
    /// The way back to the node that it is a value of.
    parent: Option<(Step, TermId)>,
    may_have_triples: bool,
}

type Filter<'f> = &'f dyn Fn(&Dictionary, TermId) -> bool;

impl<'a> Drawing<'a> {
    pub fn new(design: &'a Design, terms: Dictionary) -> Self {
        let (entity, triples, ancestors, names_used, work, attempts, is_frugal, may_link) = Default::default();
        let current = Current {
            entity,
            random: Random::of(&[]),
            triples,
            ancestors,
            names_used,
            work,
            attempts,
            is_frugal,
            may_link,
        };
        let linkable = vec![Vec::new(); design.casts.len()];
        Self {
            design,
            goals: Goals::new(design.surroundings(), &design.casts),
            terms,
            linkable,
            described: HashMap::new(),
            text: String::new(),
            current,
        }
    }

    /// One that has yet to be drawn.
    pub fn entity(&mut self, cast: usize, index: u64) -> Entity {
        self.text.clear();
        _ = write!(self.text, "{}{}-{}", self.design.namespace, self.design.casts[cast].name, index + 1);
        Entity { cast, index, node: self.terms.intern_iri(&self.text), triples: Vec::new(), attempts: 0 }
    }

    /// For a trial: gives every cast a few entities to link to, without drawing them.
    pub fn pretend_links(&mut self) {
        self.linkable = (0..self.design.casts.len())
            .map(|cast| (0..4).map(|index| self.entity(cast, index).node).collect())
            .collect();
    }

    /// Each call gives other triples. Later ones keep more and more to what is needed.
    pub fn draw(&mut self, entity: &mut Entity) -> Result<(), Conflict> {
        let (cast, key) = (&self.design.casts[entity.cast], (entity.cast, entity.index));
        let mut random = Random::of(&[self.design.seed, entity.cast as u64, entity.index, entity.attempts]);
        let current = &mut self.current;
        (current.is_frugal, current.may_link) =
            (entity.attempts > 1 && random.chance(0.7), entity.attempts < 3 || random.chance(0.5));
        (current.entity, current.attempts, current.work, current.random) = (key, entity.attempts, 0, random);
        current.names_used.set(0);
        current.triples.clear();
        current.ancestors.clear();
        if entity.attempts > 0 {
            self.described.retain(|_, describer| *describer != key);
        }
        entity.attempts += 1;
        let goal = self.goals.of(vec![cast.forms[0]], None);
        let persona = Persona { seed: self.current.random.next(), name: cast.name_topic };
        let given = cast.is_minted.then_some(Made { term: entity.node, is_own: true });
        entity.node = self.node(goal, given, None, persona, &|_, _| true, 0)?;
        entity.triples.clone_from(&self.current.triples);
        entity.triples.sort_by_key(|[subject, ..]| (*subject != entity.node, *subject));
        Ok(())
    }

    fn cardinalities(&self) -> Cardinalities {
        if self.current.is_frugal || self.current.ancestors.len() > FRUGAL_DEPTH {
            Cardinalities::Minimum
        } else {
            self.design.cardinalities
        }
    }

    fn node(
        &mut self,
        goal: GoalId,
        given: Option<Made>,
        parent: Option<(Step, TermId)>,
        persona: Persona,
        is_wanted: Filter<'_>,
        earlier: usize,
    ) -> Result<TermId, Conflict> {
        let (triples, depth) = (self.current.triples.len(), self.current.ancestors.len());
        let mut tries = 0;
        loop {
            let aim = self.goals.aim(goal, self.cardinalities(), &mut self.current.random, &mut self.terms);
            let conflict = match aim.and_then(|aim| {
                let made = self.term(goal, &aim, given, persona, is_wanted, earlier)?;
                if !aim.plan.slots.is_empty() {
                    self.describe(goal, &aim, made, parent, given.map(|_| persona))?;
                }
                Ok(made.term)
            }) {
                Ok(term) => return Ok(term),
                Err(conflict) => conflict,
            };
            self.current.triples.truncate(triples);
            self.current.ancestors.truncate(depth);
            (tries, self.current.work) = (tries + 1, self.current.work + 1);
            if conflict.is_final() || !self.goals.get(goal).has_choices || tries == 8 || self.current.work > MOST_WORK {
                return Err(conflict);
            }
        }
    }

    fn term(
        &mut self,
        goal: GoalId,
        aim: &Aim<'_>,
        given: Option<Made>,
        persona: Persona,
        is_wanted: Filter<'_>,
        earlier: usize,
    ) -> Result<Made, Conflict> {
        let (design, step) = (self.design, self.goals.key(goal).and_then(|(_, step)| *step));
        let needs = |is_inverse| {
            aim.plan.slots.iter().any(|slot| slot.step.is_inverse == is_inverse && (is_inverse || slot.count.least > 0))
        };
        let (is_subject, is_counted) = (needs(false) || step.is_some_and(|step| step.is_inverse), needs(true));
        let is_able = |terms: &Dictionary, made: Made| {
            // A block cannot see what other blocks say of a shared node.
            let is_safe = made.is_own
                || design.is_whole
                || !(is_subject || is_counted)
                || !is_counted && design.has_background(made.term);
            is_safe && !(is_subject && terms.kind(made.term).is_literal())
        };
        let made = match given {
            Some(given) => aim.recipe.admits(&self.terms, given.term).then_some(given),
            None => self.make(&aim.recipe, step, persona, earlier, &|terms, made| {
                is_able(terms, made) && is_wanted(terms, made.term)
            }),
        };
        made.ok_or_else(|| {
            let checks = aim.plan.checks.clone();
            if let Some(configured) = aim.recipe.configured.filter(|_| !self.goals.get(goal).has_choices) {
                let unconfigured = Surroundings { generators: None, ..design.surroundings() };
                let plain = Recipe::new(unconfigured, &checks, step.map(|step| step.predicate), false, &mut self.terms);
                let mut works = |recipe| (0..16).any(|_| self.make(recipe, step, persona, 0, &|_, _| true).is_some());
                if !works(&aim.recipe) && works(&plain) {
                    return Conflict::Configured { key: configured.key.clone(), checks };
                }
            }
            Conflict::Term { step, checks, has_triples: is_subject || is_counted }
        })
    }

    fn make(
        &mut self,
        recipe: &Recipe<'_>,
        step: Option<Step>,
        persona: Persona,
        earlier: usize,
        is_wanted: &dyn Fn(&Dictionary, Made) -> bool,
    ) -> Option<Made> {
        let (design, Current { entity: (cast, index), names_used, random, .. }) = (self.design, &mut self.current);
        let unique_name = |out: &mut String| {
            names_used.set(names_used.get() + 1);
            _ = write!(out, "{}-{}-", design.casts[*cast].name, *index + 1);
            push_plain(out, step.map_or("", |step| local_name(design.model.terms.text(step.predicate))));
            _ = write!(out, "-{}", names_used.get());
        };
        let (terms, text) = (&mut self.terms, &mut self.text);
        Maker {
            terms,
            random,
            text,
            persona,
            style: design.style,
            namespace: &design.namespace,
            unique_name: &unique_name,
            earlier,
        }
        .make(recipe, is_wanted)
    }

    fn describe(
        &mut self,
        goal: GoalId,
        aim: &Aim<'_>,
        made: Made,
        parent: Option<(Step, TermId)>,
        persona: Option<Persona>,
    ) -> Result<(), Conflict> {
        self.current.work += 1;
        if self.current.work > MOST_WORK || self.current.ancestors.len() > DEEPEST_NESTING {
            return Err(Conflict::TooLarge);
        }
        let is_ours =
            made.is_own || self.design.is_whole && self.described.try_insert(made.term, self.current.entity).is_ok();
        if !is_ours {
            return Ok(());
        }
        let persona = persona.unwrap_or_else(|| {
            let name = parent.map_or(&*self.design.casts[self.current.entity.0].name, |(step, _)| {
                local_name(self.terms.text(step.predicate))
            });
            Persona { seed: self.current.random.next(), name: Topic::of_name(name) }
        });
        let subject =
            Subject { node: made.term, persona, parent, may_have_triples: !self.terms.kind(made.term).is_literal() };
        self.current.ancestors.push((goal, made.term));
        let (mut values, mut related) = (Vec::new(), Vec::new());
        for index in 0..aim.plan.slots.len() {
            let slot = &aim.plan.slots[index];
            self.slot(aim, index, subject, &related, &mut values)?;
            for (step, value) in [&slot.step]
                .into_iter()
                .chain(&slot.copies)
                .flat_map(|step| values.iter().map(move |value| (*step, *value)))
            {
                related.extend((!aim.plan.relations.is_empty()).then_some((step, value)));
                if parent != Some((step, value)) {
                    self.current.triples.push(step.triple(made.term, value));
                }
            }
        }
        self.current.ancestors.pop();
        Ok(())
    }

    /// If as many values as are wanted cannot be had, it tries as few as are allowed.
    fn slot(
        &mut self,
        aim: &Aim<'_>,
        index: usize,
        subject: Subject,
        related: &[(Step, TermId)],
        values: &mut Vec<TermId>,
    ) -> Result<(), Conflict> {
        let (slot, triples) = (&aim.plan.slots[index], self.current.triples.len());
        let turn = self.current.entity.1 / (1 + index as u64 % 3) + index as u64 + self.current.attempts + 1;
        let mut count = self.cardinalities().choose(slot.wanted, turn, &mut self.current.random);
        if !subject.may_have_triples && !slot.step.is_inverse {
            count = 0;
        }
        let mut tries = 0;
        loop {
            values.clear();
            let mixes = tries > 1 || self.current.attempts > 1 && self.current.random.chance(0.5);
            let Err(conflict) = self.values(aim, index, count, mixes, subject, related, values) else { return Ok(()) };
            self.current.triples.truncate(triples);
            tries += 1;
            if conflict.is_final()
                || slot.layers.is_empty() && aim.plan.relations.is_empty()
                || tries == 4
                || self.current.work > MOST_WORK
            {
                return Err(conflict);
            }
            count = if tries == 1 { slot.wanted.least } else { slot.count.least };
        }
    }

    #[expect(clippy::too_many_arguments, reason = "they are the locals of `slot`, which calls it in a loop")]
    fn values(
        &mut self,
        aim: &Aim<'_>,
        index: usize,
        count: u64,
        mixes: bool,
        subject: Subject,
        related: &[(Step, TermId)],
        values: &mut Vec<TermId>,
    ) -> Result<(), Conflict> {
        let slot = &aim.plan.slots[index];
        if count > MOST_VALUES {
            return Err(Conflict::TooLarge);
        }
        let shares = if slot.layers.is_empty() {
            Vec::new()
        } else {
            slot.share_out(count as usize, mixes, &mut self.current.random)
        };
        let back = subject.parent.filter(|(step, _)| *step == slot.step);
        values.extend(back.map(|(_, parent)| parent));
        // A later attempt takes the parent as a value beyond those required, as it may not be what they have to be.
        let skipped = usize::from(back.is_some() && (!mixes || count == slot.count.most));
        let mut many = HashSet::new();
        for position in skipped..count as usize {
            let goal = match shares.get(position) {
                Some(own) => self.goals.of([&slot.every[..], own].concat(), Some(slot.step)),
                None => aim.value_goals[index],
            };
            let is_new = |term: &TermId| if count > 32 { !many.contains(term) } else { !values.contains(term) };
            let is_wanted =
                |terms: &Dictionary, term: TermId| is_new(&term) && suits(aim, slot, terms, term, values, related);
            let is_needed =
                (values.len() as u64) < slot.count.least || shares.get(position).is_some_and(|own| !own.is_empty());
            match self.value(goal, slot.step, subject, &is_wanted, position, is_needed) {
                Ok(value) => {
                    values.push(value);
                    many.extend((count > 32).then_some(value));
                }
                Err(conflict) if !is_needed && !conflict.is_final() && shares.is_empty() => break,
                Err(conflict) if !is_needed && !conflict.is_final() => {}
                Err(Conflict::Term { step, .. }) if step == Some(slot.step) && position > 0 && shares.is_empty() => {
                    return Err(Conflict::Scarce {
                        step: slot.step,
                        count: slot.count.least,
                        forms: slot.every.clone(),
                    });
                }
                Err(conflict) => return Err(conflict),
            }
        }
        Ok(())
    }

    fn value(
        &mut self,
        goal: GoalId,
        step: Step,
        subject: Subject,
        is_wanted: Filter<'_>,
        earlier: usize,
        is_needed: bool,
    ) -> Result<TermId, Conflict> {
        let casts = &self.goals.get(goal).casts;
        // A link changes the incoming triples of the entity that it leads to, which may be what the shapes count.
        let is_counted = self.design.counted_predicates.contains(&step.predicate);
        let may_link = self.current.may_link && (!is_counted || self.current.attempts == 0);
        if may_link && !casts.is_empty() && !step.is_inverse {
            for turn in 0..8 {
                let entities = &self.linkable[*self.current.random.pick(casts)];
                let entities =
                    &entities[usize::from(self.design.is_streamed() && (is_counted || entities.len() > 1))
                        .min(entities.len())..];
                let Some(entity) = entities.get(self.current.random.below(entities.len())) else { continue };
                if (*entity != subject.node || is_needed && turn > 4) && is_wanted(&self.terms, *entity) {
                    return Ok(*entity);
                }
            }
            if !is_needed {
                return Err(Conflict::Scarce { step, count: earlier as u64 + 1, forms: Vec::new() });
            }
        }
        // Going back to a node on the way here ends a cycle of required values.
        let is_alike = |(other, node): &&(GoalId, TermId)| *other == goal && is_wanted(&self.terms, *node);
        if let Some((_, node)) = self.current.ancestors.iter().rfind(is_alike) {
            return if is_needed {
                Ok(*node)
            } else {
                Err(Conflict::Scarce { step, count: earlier as u64 + 1, forms: Vec::new() })
            };
        }
        self.node(goal, None, Some((step.reversed(), subject.node)), subject.persona, is_wanted, earlier)
    }
}

/// Whether a further value goes with the node's other values.
fn suits(
    aim: &Aim<'_>,
    slot: &Slot,
    terms: &Dictionary,
    term: TermId,
    values: &[TermId],
    related: &[(Step, TermId)],
) -> bool {
    let language = |term: &TermId| terms.kind(*term).language_tag();
    if slot.has_unique_languages
        && language(&term).is_some()
        && values.iter().any(|other| language(other) == language(&term))
    {
        return false;
    }
    let is_here = |step: &Step| *step == slot.step || slot.copies.contains(step);
    aim.plan.relations.iter().all(|(first, relation, second)| {
        let holds = |a: TermId, b: TermId| match relation {
            Relation::Equals => true,
            Relation::Disjoint => a != b,
            Relation::Precedes(bound) => bound.admits(terms.compare(a, b)),
        };
        related.iter().all(|(step, other)| {
            (!is_here(first) || step != second || holds(term, *other))
                && (!is_here(second) || step != first || holds(*other, term))
        })
    })
}
