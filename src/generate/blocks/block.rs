//! Generates a block of entities that conforms.
//!
//! All entities are generated, and the schema's own validator checks them together with block 0. Those to blame for
//! a fault are generated again, round after round, until none fails. A block depends on block 0 and on nothing
//! else, so blocks can be made in any order.

use hashbrown::{HashMap, HashSet};

use super::entity::{Entity, EntityBuilder};
use crate::fixpoint::Pair;
use crate::generate::model::source::Source;
use crate::generate::plan::dataset::DatasetPlan;
use crate::input::{Diagnostic, Result};
use crate::rdf::{Dictionary, Graph, Names, Prefixes, TermId, Triple};
use crate::report::Fault;

/// Draws of one entity in a row that may fail before it is held to be impossible.
const MOST_FAILED_DRAWS: usize = 40;
const MOST_ROUNDS: usize = 150;

/// Entities that are generated and validated together, with the terms of their triples.
#[derive(Clone)]
pub(crate) struct Block {
    pub terms: Dictionary,
    pub entities: Vec<Entity>,
}

/// Generates and validates blocks.
#[derive(Clone, Copy)]
pub(crate) struct BlockBuilder<'a> {
    pub source: Source<'a>,
    pub dataset: &'a DatasetPlan,
    /// Block 0, which later blocks link to. It is `None` while block 0 itself is generated.
    pub first_block: Option<&'a Block>,
}

/// A node that fails a shape.
pub(crate) struct FailingNode {
    pub node: TermId,
    pub faults: Vec<Fault>,
}

impl BlockBuilder<'_> {
    /// Generates the block with this number.
    pub fn block(self, number: u64) -> Result<Block> {
        let dataset = self.dataset;
        let mut entity_builder = EntityBuilder::new(
            dataset,
            self.first_block.map_or(&dataset.model.terms, |first_block| &first_block.terms).clone(),
        );
        let mut entities = Vec::new();
        for (population, indexes) in dataset.layout.members(number).enumerate() {
            for index in indexes {
                entities.push(entity_builder.new_entity(population, index));
            }
        }
        for entity in self.first_block.iter().flat_map(|first_block| &first_block.entities).chain(&entities) {
            entity_builder.linkable[entity.population].push(entity.node);
        }
        let mut blamed: Vec<usize> = (0..entities.len()).collect();
        let mut round = 0;
        loop {
            round += 1;
            for index in blamed {
                self.generate_entity(&mut entity_builder, &mut entities[index])?;
            }
            let graph = self.graph(std::mem::take(&mut entity_builder.terms), &entities);
            let failing = self.failing(&graph, &entities)?;
            if failing.is_empty() {
                return Ok(Block { terms: graph.terms, entities });
            }
            blamed = self.blame(&entities, &failing, round);
            if round == MOST_ROUNDS || blamed.is_empty() {
                return Err(self.unmet(&failing, &graph));
            }
            entity_builder.terms = graph.terms;
        }
    }

    /// Generates one entity, with further attempts after a conflict. The error explains the first conflict, or a
    /// final one.
    pub fn generate_entity(self, entity_builder: &mut EntityBuilder<'_>, entity: &mut Entity) -> Result<()> {
        let mut first = None;
        for _ in 0..MOST_FAILED_DRAWS {
            match entity_builder.generate_entity(entity) {
                Ok(()) => return Ok(()),
                Err(conflict) if conflict.is_final() => {
                    first = Some(conflict);
                    break;
                }
                Err(conflict) => _ = first.get_or_insert(conflict),
            }
        }
        let graph =
            Graph::new(entity_builder.terms.clone(), self.source.origins().clone(), Prefixes::default(), Vec::new());
        let names = Names { graph: &graph, prefixes: &self.source.scope().prefixes };
        let shape = self.source.scope().abbreviate(self.dataset.populations[entity.population].iri(&graph.terms));
        first.map_or(Ok(()), |conflict| Err(conflict.explained(&self.dataset.model, &shape, names)))
    }

    /// Builds the graph to validate from the background triples, block 0 and `entities`.
    pub fn graph(self, terms: Dictionary, entities: &[Entity]) -> Graph {
        let all = self
            .first_block
            .iter()
            .flat_map(|first_block| &first_block.entities)
            .chain(entities)
            .flat_map(|entity| &entity.triples);
        let triples = self.dataset.model.background.iter().chain(all).map(Triple::unplaced).collect();
        Graph::new(terms, self.source.origins().clone(), Prefixes::default(), vec![triples])
    }

    /// Validates the graph, and returns the nodes that fail.
    pub fn failing(self, graph: &Graph, entities: &[Entity]) -> Result<Vec<FailingNode>> {
        let pairs = entities
            .iter()
            .map(|entity| Pair { node: entity.node, shape: self.dataset.populations[entity.population].shape });
        self.source.judge(graph, pairs, |checker, targets| {
            let failing = targets.iter().filter(|target| !checker.holds(target.pair));
            failing.map(|target| FailingNode { node: target.pair.node, faults: checker.faults(*target) }).collect()
        })
    }

    /// Returns the indexes of the entities to generate again. In most rounds, an entity that fails only through a
    /// link to another failing one is left alone, or cycles would never settle.
    fn blame(self, entities: &[Entity], failing: &[FailingNode], round: usize) -> Vec<usize> {
        let owners = owners(entities);
        let mut mentions = HashMap::<TermId, Vec<(usize, TermId)>>::new();
        for (index, entity) in entities.iter().enumerate() {
            for [_, predicate, object] in &entity.triples {
                mentions.entry(*object).or_default().push((index, *predicate));
            }
        }
        let at_fault: HashSet<usize> =
            failing.iter().filter_map(|failing| owners.get(&failing.node)).copied().collect();
        let mut blamed = Vec::new();
        for FailingNode { node, faults } in failing {
            let causes: Vec<TermId> = faults.iter().flat_map(Fault::causes).map(|cause| cause.focus).collect();
            let is_elsewhere = |cause: &TermId| {
                owners.get(cause).is_some_and(|owner| at_fault.contains(owner) && Some(owner) != owners.get(node))
            };
            if round.is_multiple_of(5) || causes.is_empty() || !causes.iter().all(is_elsewhere) {
                let referrers = mentions.get(node).into_iter().flatten();
                let matters =
                    |predicate| !owners.contains_key(node) || self.dataset.counted_predicates.contains(predicate);
                blamed.extend(referrers.filter(|(_, predicate)| matters(predicate)).map(|(index, _)| *index));
                if let Some(owner) = owners.get(node) {
                    blamed.push(*owner);
                }
            }
        }
        if blamed.is_empty() {
            blamed.extend(at_fault);
        }
        blamed.sort_unstable();
        blamed.dedup();
        blamed
    }

    /// Builds the error for a block that still fails after the last round.
    fn unmet(self, failing: &[FailingNode], graph: &Graph) -> Diagnostic {
        let names = Names { graph, prefixes: &self.source.scope().prefixes };
        let cause = failing.iter().flat_map(|failing| &failing.faults).flat_map(Fault::causes).next();
        let what = match cause {
            Some(cause) => format!("{}; the last try gave {}", cause.rule.title(), cause.headline(names)),
            None => "the shapes".into(),
        };
        let place = cause.and_then(|cause| graph.origins.place(cause.rule.position));
        Diagnostic::new(format!("cannot generate data that meets {what}"))
            .help("it may be in conflict with another constraint on the same node; -l names the shapes to generate")
            .at(place)
    }
}

/// Maps each node with triples to the index of the entity that it was made for.
pub(crate) fn owners(entities: &[Entity]) -> HashMap<TermId, usize> {
    let subjects = entities
        .iter()
        .enumerate()
        .flat_map(|(index, entity)| entity.triples.iter().map(move |[subject, ..]| (*subject, index)));
    subjects.chain(entities.iter().enumerate().map(|(index, entity)| (entity.node, index))).collect()
}
