//! Generates one entity: its values, its links, and the further nodes that it needs.
//!
//! It works depth first. A node gets a plan, then a term, and then values for each property. A value is a link to
//! an entity that meets the requirement already, or a node on the way here, or a new node. After a conflict the triples
//! added since are dropped and the choice is made again, a limited number of times.
//!
//! Unless all entities are in one block, a node gets triples only if no other entity can come upon it. That is what
//! lets blocks be validated apart and still conform together.

use std::cell::Cell;
use std::fmt::Write;

use hashbrown::{HashMap, HashSet};

use crate::generate::model::formula::Relation;
use crate::generate::options::Cardinalities;
use crate::generate::plan::conflict::Conflict;
use crate::generate::plan::dataset::DatasetPlan;
use crate::generate::plan::node::{PropertyPair, PropertyPlan};
use crate::generate::plan::planner::{Planner, RequirementId, Resolution};
use crate::generate::random::Random;
use crate::generate::values::realism::{Persona, Topic, local_name, push_plain};
use crate::generate::values::spec::{TermSpec, ValueContext};
use crate::generate::values::term::{NewTerm, TermBuilder};
use crate::rdf::{Dictionary, Step, TermId};

const MOST_VALUES: u64 = 100_000;
/// Up to this many values, a scan finds a repeated one faster than a set does.
const LONGEST_SCAN: u64 = 32;
/// The most described nodes and failed attempts that one entity may take.
const MOST_WORK: usize = 20_000;
const DEEPEST_NESTING: usize = 200;
/// From this depth on, nodes get only what they need.
const FRUGAL_DEPTH: usize = 2;

/// A node that is generated for a shape, with its triples and those of the nodes nested in it.
#[derive(Clone)]
pub(crate) struct Entity {
    pub population: usize,
    pub index: u64,
    pub node: TermId,
    pub triples: Vec<[TermId; 3]>,
    /// The number of times that it has been generated.
    pub attempts: u64,
}

/// Generates the entities of one block, one at a time.
pub(crate) struct EntityBuilder<'a> {
    dataset: &'a DatasetPlan,
    planner: Planner<'a>,
    pub terms: Dictionary,
    /// For each population, the entities to link to. The first of them may be in block 0.
    pub linkable: Vec<Vec<TermId>>,
    /// Nodes that any entity may come upon, each with the entity that has given it triples.
    described: HashMap<TermId, EntityId>,
    text: String,
    current: Attempt,
}

/// An entity's population, and its place in it.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct EntityId {
    population: usize,
    index: u64,
}

/// The state of the attempt at one entity.
struct Attempt {
    entity: EntityId,
    random: Random,
    triples: Vec<[TermId; 3]>,
    /// The nodes from the entity down to the one being described, each with its requirement.
    ancestors: Vec<(RequirementId, TermId)>,
    names_used: Cell<usize>,
    work: usize,
    attempts: u64,
    /// Properties get as few values as are allowed.
    is_frugal: bool,
    may_link: bool,
}

/// A node whose values are being generated.
#[derive(Clone, Copy)]
struct Subject {
    node: TermId,
    persona: Persona,
    /// The way back to the node that it is a value of.
    parent: Option<(Step, TermId)>,
    may_have_triples: bool,
}

/// One property of a subject, whose values are being generated.
#[derive(Clone, Copy)]
struct Property<'p> {
    resolution: &'p Resolution<'p>,
    /// Its place among the properties of the plan.
    index: usize,
    subject: Subject,
    /// The subject's values so far, if any of its properties have to stand in a relation.
    related: &'p [(Step, TermId)],
}

/// Tells whether a term will do as the next value.
type Filter<'f> = &'f dyn Fn(&Dictionary, TermId) -> bool;

impl<'a> EntityBuilder<'a> {
    pub fn new(dataset: &'a DatasetPlan, terms: Dictionary) -> Self {
        let current = Attempt {
            entity: EntityId::default(),
            random: Random::of(&[]),
            triples: Vec::new(),
            ancestors: Vec::new(),
            names_used: Cell::new(0),
            work: 0,
            attempts: 0,
            is_frugal: false,
            may_link: false,
        };
        let linkable = vec![Vec::new(); dataset.populations.len()];
        Self {
            dataset,
            planner: Planner::new(dataset.value_context(), &dataset.populations),
            terms,
            linkable,
            described: HashMap::new(),
            text: String::new(),
            current,
        }
    }

    /// Returns an entity that has its numbered IRI and no triples yet.
    pub fn new_entity(&mut self, population: usize, index: u64) -> Entity {
        self.text.clear();
        _ = write!(self.text, "{}{}-{}", self.dataset.namespace, self.dataset.populations[population].name, index + 1);
        Entity { population, index, node: self.terms.intern_iri(&self.text), triples: Vec::new(), attempts: 0 }
    }

    /// Gives every population a few entities to link to, without generating them, so that a sample entity can be tried.
    pub fn pretend_links(&mut self) {
        self.linkable = (0..self.dataset.populations.len())
            .map(|population| (0..4).map(|index| self.new_entity(population, index).node).collect())
            .collect();
    }

    /// Gives the entity new triples. Each call gives other ones, and later calls keep more and more to what is
    /// needed.
    pub fn generate_entity(&mut self, entity: &mut Entity) -> Result<(), Conflict> {
        let population = &self.dataset.populations[entity.population];
        let id = EntityId { population: entity.population, index: entity.index };
        let current = &mut self.current;
        current.random = Random::of(&[self.dataset.seed, entity.population as u64, entity.index, entity.attempts]);
        current.is_frugal = entity.attempts > 1 && current.random.chance(0.7);
        current.may_link = entity.attempts < 3 || current.random.chance(0.5);
        current.entity = id;
        current.attempts = entity.attempts;
        current.work = 0;
        current.names_used.set(0);
        current.triples.clear();
        current.ancestors.clear();
        if entity.attempts > 0 {
            self.described.retain(|_, describer| *describer != id);
        }
        entity.attempts += 1;
        let requirement = self.planner.intern(vec![population.formulas[0]], None);
        let persona = Persona { seed: self.current.random.next(), name: population.name_topic };
        let given = population.has_numbered_iris.then_some(NewTerm { term: entity.node, is_own: true });
        entity.node = self.generate_node(requirement, given, None, persona, &|_, _| true, 0)?;
        entity.triples.clone_from(&self.current.triples);
        entity.triples.sort_by_key(|[subject, ..]| (*subject != entity.node, *subject));
        Ok(())
    }

    fn cardinalities(&self) -> Cardinalities {
        if self.current.is_frugal || self.current.ancestors.len() > FRUGAL_DEPTH {
            Cardinalities::Minimum
        } else {
            self.dataset.cardinalities
        }
    }

    /// Generates a node that meets the requirement, with its triples. `given` is its term, if that is fixed, and
    /// `earlier` is the number of values that the parent's property has already.
    fn generate_node(
        &mut self,
        requirement: RequirementId,
        given: Option<NewTerm>,
        parent: Option<(Step, TermId)>,
        persona: Persona,
        is_wanted: Filter<'_>,
        earlier: usize,
    ) -> Result<TermId, Conflict> {
        let triples = self.current.triples.len();
        let depth = self.current.ancestors.len();
        let mut tries = 0;
        loop {
            let resolution =
                self.planner.resolve(requirement, self.cardinalities(), &mut self.current.random, &mut self.terms);
            let outcome = resolution.and_then(|resolution| {
                let made = self.choose_term(requirement, &resolution, given, persona, is_wanted, earlier)?;
                if !resolution.plan.properties.is_empty() {
                    self.describe(requirement, &resolution, made, parent, given.map(|_| persona))?;
                }
                Ok(made.term)
            });
            let conflict = match outcome {
                Ok(term) => return Ok(term),
                Err(conflict) => conflict,
            };
            self.current.triples.truncate(triples);
            self.current.ancestors.truncate(depth);
            tries += 1;
            self.current.work += 1;
            if conflict.is_final()
                || !self.planner.get(requirement).has_choices
                || tries == 8
                || self.current.work > MOST_WORK
            {
                return Err(conflict);
            }
        }
    }

    /// Makes the node's term, or checks the given one.
    fn choose_term(
        &mut self,
        requirement: RequirementId,
        resolution: &Resolution<'_>,
        given: Option<NewTerm>,
        persona: Persona,
        is_wanted: Filter<'_>,
        earlier: usize,
    ) -> Result<NewTerm, Conflict> {
        let dataset = self.dataset;
        let step = self.planner.key(requirement).and_then(|(_, step)| *step);
        let needs = |is_inverse| {
            resolution.plan.properties.iter().any(|property_plan| {
                property_plan.step.is_inverse == is_inverse && (is_inverse || property_plan.count.least > 0)
            })
        };
        let is_subject = needs(false) || step.is_some_and(|step| step.is_inverse);
        let is_counted = needs(true);
        let is_able = |terms: &Dictionary, made: NewTerm| {
            // A block cannot see what other blocks say of a shared node.
            let is_safe = made.is_own
                || dataset.is_single_block
                || !(is_subject || is_counted)
                || !is_counted && dataset.has_background(made.term);
            is_safe && !(is_subject && terms.kind(made.term).is_literal())
        };
        let made = match given {
            Some(given) => resolution.spec.admits(&self.terms, given.term).then_some(given),
            None => self.make(&resolution.spec, step, persona, earlier, &|terms, made| {
                is_able(terms, made) && is_wanted(terms, made.term)
            }),
        };
        made.ok_or_else(|| {
            let checks = resolution.plan.checks.clone();
            if let Some(configured) = resolution.spec.configured.filter(|_| !self.planner.get(requirement).has_choices)
            {
                let unconfigured = ValueContext { generators: None, ..dataset.value_context() };
                let plain =
                    TermSpec::new(unconfigured, &checks, step.map(|step| step.predicate), false, &mut self.terms);
                let mut works = |spec| (0..16).any(|_| self.make(spec, step, persona, 0, &|_, _| true).is_some());
                if !works(&resolution.spec) && works(&plain) {
                    return Conflict::Configured { key: configured.key.clone(), checks };
                }
            }
            Conflict::Term { step, checks, has_triples: is_subject || is_counted }
        })
    }

    fn make(
        &mut self,
        spec: &TermSpec<'_>,
        step: Option<Step>,
        persona: Persona,
        earlier: usize,
        is_wanted: &dyn Fn(&Dictionary, NewTerm) -> bool,
    ) -> Option<NewTerm> {
        let dataset = self.dataset;
        let Attempt { entity: EntityId { population, index }, names_used, random, .. } = &mut self.current;
        let unique_name = |out: &mut String| {
            names_used.set(names_used.get() + 1);
            _ = write!(out, "{}-{}-", dataset.populations[*population].name, *index + 1);
            push_plain(out, step.map_or("", |step| local_name(dataset.model.terms.text(step.predicate))));
            _ = write!(out, "-{}", names_used.get());
        };
        let mut term_builder = TermBuilder {
            terms: &mut self.terms,
            random,
            text: &mut self.text,
            persona,
            style: dataset.style,
            namespace: &dataset.namespace,
            unique_name: &unique_name,
            earlier,
        };
        term_builder.make(spec, is_wanted)
    }

    /// Adds the triples of a node, unless it is shared and not this entity's to describe.
    fn describe(
        &mut self,
        requirement: RequirementId,
        resolution: &Resolution<'_>,
        made: NewTerm,
        parent: Option<(Step, TermId)>,
        persona: Option<Persona>,
    ) -> Result<(), Conflict> {
        self.current.work += 1;
        if self.current.work > MOST_WORK || self.current.ancestors.len() > DEEPEST_NESTING {
            return Err(Conflict::TooLarge);
        }
        let is_ours = made.is_own
            || self.dataset.is_single_block && self.described.try_insert(made.term, self.current.entity).is_ok();
        if !is_ours {
            return Ok(());
        }
        let persona = persona.unwrap_or_else(|| {
            let name = parent.map_or(&*self.dataset.populations[self.current.entity.population].name, |(step, _)| {
                local_name(self.terms.text(step.predicate))
            });
            Persona { seed: self.current.random.next(), name: Topic::of_name(name) }
        });
        let subject =
            Subject { node: made.term, persona, parent, may_have_triples: !self.terms.kind(made.term).is_literal() };
        self.current.ancestors.push((requirement, made.term));
        let mut values = Vec::new();
        let mut related = Vec::new();
        for (index, property_plan) in resolution.plan.properties.iter().enumerate() {
            self.fill_property(Property { resolution, index, subject, related: &related }, &mut values)?;
            for &step in std::iter::once(&property_plan.step).chain(&property_plan.copies) {
                for &value in &values {
                    if !resolution.plan.relations.is_empty() {
                        related.push((step, value));
                    }
                    if parent != Some((step, value)) {
                        self.current.triples.push(step.triple(made.term, value));
                    }
                }
            }
        }
        self.current.ancestors.pop();
        Ok(())
    }

    /// Generates a property's values. If as many as are wanted cannot be had, it tries as few as are allowed.
    fn fill_property(&mut self, property: Property<'_>, values: &mut Vec<TermId>) -> Result<(), Conflict> {
        let Property { resolution, index, subject, .. } = property;
        let property_plan = &resolution.plan.properties[index];
        let triples = self.current.triples.len();
        let turn = self.current.entity.index / (1 + index as u64 % 3) + index as u64 + self.current.attempts + 1;
        let mut count = self.cardinalities().choose(property_plan.wanted, turn, &mut self.current.random);
        if !subject.may_have_triples && !property_plan.step.is_inverse {
            count = 0;
        }
        let mut tries = 0;
        loop {
            values.clear();
            let mixes = tries > 1 || self.current.attempts > 1 && self.current.random.chance(0.5);
            let Err(conflict) = self.try_values(property, count, mixes, values) else { return Ok(()) };
            self.current.triples.truncate(triples);
            tries += 1;
            if conflict.is_final()
                || property_plan.layers.is_empty() && resolution.plan.relations.is_empty()
                || tries == 4
                || self.current.work > MOST_WORK
            {
                return Err(conflict);
            }
            count = if tries == 1 { property_plan.wanted.least } else { property_plan.count.least };
        }
    }

    /// Makes one attempt at `count` values. It leaves out those that cannot be had and are not needed.
    fn try_values(
        &mut self,
        property: Property<'_>,
        count: u64,
        mixes: bool,
        values: &mut Vec<TermId>,
    ) -> Result<(), Conflict> {
        let Property { resolution, index, subject, related } = property;
        let property_plan = &resolution.plan.properties[index];
        if count > MOST_VALUES {
            return Err(Conflict::TooLarge);
        }
        let shares = if property_plan.layers.is_empty() {
            Vec::new()
        } else {
            property_plan.share_out(count as usize, mixes, &mut self.current.random)
        };
        let back = subject.parent.filter(|(step, _)| *step == property_plan.step);
        if let Some((_, parent)) = back {
            values.push(parent);
        }
        // A later attempt takes the parent as a value beyond those required, as it may not be what they have to be.
        let skipped = usize::from(back.is_some() && (!mixes || count == property_plan.count.most));
        let is_long = count > LONGEST_SCAN;
        let mut seen = HashSet::new();
        for position in skipped..count as usize {
            let requirement = match shares.get(position) {
                Some(own) => self.planner.intern([&property_plan.every[..], own].concat(), Some(property_plan.step)),
                None => resolution.value_requirements[index],
            };
            let is_new = |term: &TermId| if is_long { !seen.contains(term) } else { !values.contains(term) };
            let is_wanted = |terms: &Dictionary, term: TermId| {
                is_new(&term) && suits(resolution, property_plan, terms, term, values, related)
            };
            let is_needed = (values.len() as u64) < property_plan.count.least
                || shares.get(position).is_some_and(|own| !own.is_empty());
            match self.next_value(requirement, property_plan.step, subject, &is_wanted, position, is_needed) {
                Ok(value) => {
                    values.push(value);
                    if is_long {
                        seen.insert(value);
                    }
                }
                Err(conflict) if !is_needed && !conflict.is_final() && shares.is_empty() => break,
                Err(conflict) if !is_needed && !conflict.is_final() => {}
                Err(Conflict::Term { step, .. })
                    if step == Some(property_plan.step) && position > 0 && shares.is_empty() =>
                {
                    return Err(Conflict::Scarce {
                        step: property_plan.step,
                        count: property_plan.count.least,
                        formulas: property_plan.every.clone(),
                    });
                }
                Err(conflict) => return Err(conflict),
            }
        }
        Ok(())
    }

    /// Finds one value: a link to an entity if possible, else a node on the way here, else a new node.
    fn next_value(
        &mut self,
        requirement: RequirementId,
        step: Step,
        subject: Subject,
        is_wanted: Filter<'_>,
        earlier: usize,
        is_needed: bool,
    ) -> Result<TermId, Conflict> {
        let populations = &self.planner.get(requirement).populations;
        // A link changes the incoming triples of the entity that it leads to, which may be what the shapes count.
        let is_counted = self.dataset.counted_predicates.contains(&step.predicate);
        let may_link = self.current.may_link && (!is_counted || self.current.attempts == 0);
        if may_link && !populations.is_empty() && !step.is_inverse {
            for turn in 0..8 {
                let entities = &self.linkable[*self.current.random.pick(populations)];
                // The first entity is in block 0, which every block shares. It is linked to only if there is no
                // other, and if no shape counts the links.
                let skips_first = self.dataset.is_streamed() && (is_counted || entities.len() > 1);
                let entities = &entities[usize::from(skips_first).min(entities.len())..];
                let Some(entity) = entities.get(self.current.random.below(entities.len())) else { continue };
                if (*entity != subject.node || is_needed && turn > 4) && is_wanted(&self.terms, *entity) {
                    return Ok(*entity);
                }
            }
            if !is_needed {
                return Err(Conflict::Scarce { step, count: earlier as u64 + 1, formulas: Vec::new() });
            }
        }
        // Going back to a node on the way here ends a cycle of required values.
        let is_alike =
            |(other, node): &&(RequirementId, TermId)| *other == requirement && is_wanted(&self.terms, *node);
        if let Some((_, node)) = self.current.ancestors.iter().rfind(is_alike) {
            return if is_needed {
                Ok(*node)
            } else {
                Err(Conflict::Scarce { step, count: earlier as u64 + 1, formulas: Vec::new() })
            };
        }
        self.generate_node(
            requirement,
            None,
            Some((step.reversed(), subject.node)),
            subject.persona,
            is_wanted,
            earlier,
        )
    }
}

/// Whether a further value goes with the node's other values.
fn suits(
    resolution: &Resolution<'_>,
    property_plan: &PropertyPlan,
    terms: &Dictionary,
    term: TermId,
    values: &[TermId],
    related: &[(Step, TermId)],
) -> bool {
    let language = |term: &TermId| terms.kind(*term).language_tag();
    if property_plan.has_unique_languages
        && language(&term).is_some()
        && values.iter().any(|other| language(other) == language(&term))
    {
        return false;
    }
    let is_here = |step: &Step| *step == property_plan.step || property_plan.copies.contains(step);
    resolution.plan.relations.iter().all(|PropertyPair { first, relation, second }| {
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
