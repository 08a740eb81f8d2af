//! Plants faults in a block that conforms. A change counts as a fault only once the validator has found it.

use hashbrown::HashMap;
use serde::Serialize;

use super::block::{Block, Workshop};
use super::entity::Entity;
use crate::generate::random::Random;
use crate::input::Result;
use crate::rdf::vocab::rdf;
use crate::rdf::{Dictionary, KindId, Names, TermId};
use crate::report::Fault;

const MOST_ROUNDS: u64 = 24;
/// Keeps the choice of entities apart from the streams that draw them.
const STREAM: u64 = u64::MAX;

/// Terms are in N-Triples syntax.
#[derive(Serialize)]
pub(crate) struct PlantedFault {
    focus: String,
    shape: String,
    path: String,
    fault: &'static str,
    constraint: String,
    message: String,
}

/// Returns the fault of each chosen entity, by its place in the block; `None` where no change gave one.
pub(crate) fn plant(
    workshop: Workshop<'_>,
    block: &mut Block,
    rate: f64,
) -> Result<HashMap<usize, Option<PlantedFault>>> {
    let design = workshop.design;
    let random =
        |entity: &Entity, round: u64| Random::of(&[design.seed, STREAM, entity.cast as u64, entity.index, round]);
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
            changes.push(change(entity, design.model.stray_predicate, &mut random(entity, round), &mut block.terms));
        }
        let graph = workshop.graph(std::mem::take(&mut block.terms), &block.entities);
        let failing = workshop.failing(&graph, &block.entities)?;
        let (names, mut changes) =
            (Names { graph: &graph, prefixes: &workshop.source.scope().prefixes }, changes.into_iter());
        waiting.retain(|(index, sound)| {
            let (entity, Some((fault, predicate))) = (&mut block.entities[*index], changes.next()) else {
                return false;
            };
            let found =
                failing.iter().filter(|failing| failing.node == entity.node).flat_map(|failing| &failing.faults);
            // A cause in a node that it linked to all along may be that node's own fault.
            let is_own = |cause: &&Fault| {
                cause.focus == entity.node
                    || !sound.iter().any(|triple| triple.contains(&cause.focus))
                        && graph.outgoing(cause.focus).is_empty()
            };
            let Some(cause) = found.flat_map(Fault::causes).find(is_own) else {
                entity.triples.clone_from(sound);
                return true;
            };
            let [focus, shape, path] = [entity.node, design.casts[entity.cast].label, predicate]
                .map(|term| graph.terms.term(term).to_string());
            let (constraint, message) = (format!("<{}>", cause.rule.constraint), cause.headline(names));
            faults.insert(*index, Some(PlantedFault { focus, shape, path, fault, constraint, message }));
            false
        });
        block.terms = graph.terms;
    }
    faults.extend(waiting.into_iter().map(|(index, _)| (index, None)));
    Ok(faults)
}

/// Returns what was done, and to which predicate. Types stay, so that the entity is still a target.
fn change(entity: &mut Entity, stray: TermId, random: &mut Random, terms: &mut Dictionary) -> (&'static str, TermId) {
    let own: Vec<usize> = (0..entity.triples.len())
        .filter(|at| entity.triples[*at][0] == entity.node && entity.triples[*at][1] != rdf::TYPE)
        .collect();
    let wrong = [(KindId::STRING, "?"), (KindId::INTEGER, "-999999999"), (KindId::IRI, "http://example.org/wrong")];
    let (kind, text) = *random.pick(&wrong);
    let wrong = terms.intern(kind, text);
    if terms.kind(entity.node).is_literal() {
        return ("none", stray);
    }
    if own.is_empty() || random.chance(0.1) {
        entity.triples.insert(own.last().map_or(0, |at| at + 1), [entity.node, stray, wrong]);
        return ("unexpected property", stray);
    }
    let at = *random.pick(&own);
    let [subject, predicate, object] = entity.triples[at];
    match random.below(3) {
        0 => {
            entity.triples.retain(|triple| triple[..2] != [subject, predicate]);
            ("missing value", predicate)
        }
        1 if terms.kind_id(object) == KindId::STRING => {
            let longer = format!("{}s", terms.text(object));
            entity.triples.insert(at + 1, [subject, predicate, terms.intern(KindId::STRING, &longer)]);
            ("extra value", predicate)
        }
        _ => {
            entity.triples[at][2] = wrong;
            ("wrong value", predicate)
        }
    }
}
