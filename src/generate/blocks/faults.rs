//! Plants faults in a block that conforms. A change counts as a fault only once the validator has found it.

use hashbrown::HashMap;
use serde::Serialize;

use super::block::{Block, BlockBuilder, FailingNode};
use super::entity::Entity;
use crate::generate::random::Random;
use crate::input::Result;
use crate::rdf::vocab::rdf;
use crate::rdf::{Dictionary, Graph, KindId, Names, TermId};
use crate::report::Fault;

const MOST_ROUNDS: u64 = 24;
/// Keeps the choice of entities apart from the streams that draw them.
const STREAM: u64 = u64::MAX;

/// One line of the list of planted faults. Its terms are in N-Triples syntax.
#[derive(Serialize)]
pub(crate) struct PlantedFault {
    focus: String,
    shape: String,
    path: String,
    fault: &'static str,
    constraint: String,
    message: String,
}

/// A change to an entity's triples that may make it fail.
struct Change {
    /// What was done, in the words of the list of faults.
    description: &'static str,
    predicate: TermId,
}

/// Breaks about `rate` of the block's entities. A change that the validator accepts is undone, and another is tried.
/// Returns the fault of each chosen entity by its index in the block, or `None` where no change gave one.
pub(crate) fn plant(
    block_builder: BlockBuilder<'_>,
    block: &mut Block,
    rate: f64,
) -> Result<HashMap<usize, Option<PlantedFault>>> {
    let dataset = block_builder.dataset;
    let random = |entity: &Entity, round: u64| {
        Random::of(&[dataset.seed, STREAM, entity.population as u64, entity.index, round])
    };
    let chosen = block.entities.iter().enumerate().filter(|(_, entity)| random(entity, 0).chance(rate));
    let mut waiting: Vec<(usize, Vec<[TermId; 3]>)> =
        chosen.map(|(index, entity)| (index, entity.triples.clone())).collect();
    let mut faults = HashMap::new();
    for round in 1..=MOST_ROUNDS {
        if waiting.is_empty() {
            break;
        }
        let mut changes = Vec::new();
        for (index, _) in &waiting {
            let entity = &mut block.entities[*index];
            changes.push(change(entity, dataset.model.stray_predicate, &mut random(entity, round), &mut block.terms));
        }
        let graph = block_builder.graph(std::mem::take(&mut block.terms), &block.entities);
        let failing = block_builder.failing(&graph, &block.entities)?;
        let names = Names { graph: &graph, prefixes: &block_builder.source.scope().prefixes };
        let mut unbroken = Vec::new();
        for ((index, original), change) in waiting.into_iter().zip(changes) {
            let entity = &mut block.entities[index];
            let Some(cause) = own_cause(entity.node, &original, &failing, &graph) else {
                entity.triples.clone_from(&original);
                unbroken.push((index, original));
                continue;
            };
            let spelled = |term: TermId| graph.terms.term(term).to_string();
            let fault = PlantedFault {
                focus: spelled(entity.node),
                shape: spelled(dataset.populations[entity.population].label),
                path: spelled(change.predicate),
                fault: change.description,
                constraint: format!("<{}>", cause.rule.constraint),
                message: cause.headline(names),
            };
            faults.insert(index, Some(fault));
        }
        waiting = unbroken;
        block.terms = graph.terms;
    }
    faults.extend(waiting.into_iter().map(|(index, _)| (index, None)));
    Ok(faults)
}

/// Finds a fault of `node` that comes from the change to its `original` triples.
fn own_cause<'a>(
    node: TermId,
    original: &[[TermId; 3]],
    failing: &'a [FailingNode],
    graph: &Graph,
) -> Option<&'a Fault> {
    // A cause in a node that it linked to all along may be that node's own fault.
    let is_new_leaf =
        |focus: TermId| !original.iter().any(|triple| triple.contains(&focus)) && graph.outgoing(focus).is_empty();
    let faults = failing.iter().filter(|failing| failing.node == node).flat_map(|failing| &failing.faults);
    faults.flat_map(Fault::causes).find(|cause| cause.focus == node || is_new_leaf(cause.focus))
}

/// Makes one random change. Types stay, so that the entity is still a target.
fn change(entity: &mut Entity, stray: TermId, random: &mut Random, terms: &mut Dictionary) -> Change {
    let own: Vec<usize> = (0..entity.triples.len())
        .filter(|at| entity.triples[*at][0] == entity.node && entity.triples[*at][1] != rdf::TYPE)
        .collect();
    let wrong = [(KindId::STRING, "?"), (KindId::INTEGER, "-999999999"), (KindId::IRI, "http://example.org/wrong")];
    let (kind, text) = *random.pick(&wrong);
    let wrong = terms.intern(kind, text);
    if terms.kind(entity.node).is_literal() {
        return Change { description: "none", predicate: stray };
    }
    if own.is_empty() || random.chance(0.1) {
        entity.triples.insert(own.last().map_or(0, |at| at + 1), [entity.node, stray, wrong]);
        return Change { description: "unexpected property", predicate: stray };
    }
    let at = *random.pick(&own);
    let [subject, predicate, object] = entity.triples[at];
    match random.below(3) {
        0 => {
            entity.triples.retain(|triple| triple[..2] != [subject, predicate]);
            Change { description: "missing value", predicate }
        }
        1 if terms.kind_id(object) == KindId::STRING => {
            let longer = format!("{}s", terms.text(object));
            entity.triples.insert(at + 1, [subject, predicate, terms.intern(KindId::STRING, &longer)]);
            Change { description: "extra value", predicate }
        }
        _ => {
            entity.triples[at][2] = wrong;
            Change { description: "wrong value", predicate }
        }
    }
}
