//! A block of entities: drawn, validated, and drawn again where the validator finds fault.

use hashbrown::{HashMap, HashSet};

use super::entity::{Drawing, Entity};
use crate::fixpoint::Pair;
use crate::generate::Design;
use crate::generate::model::source::Source;
use crate::input::{Diagnostic, Result};
use crate::rdf::{Dictionary, Graph, Names, Prefixes, TermId, Triple};
use crate::report::Fault;

/// Draws of one entity in a row that may fail before it is held to be impossible.
const MOST_FAILED_DRAWS: usize = 40;
const MOST_ROUNDS: usize = 150;

#[derive(Clone)]
pub(crate) struct Block {
    pub terms: Dictionary,
    pub entities: Vec<Entity>,
}

#[derive(Clone, Copy)]
pub(crate) struct Workshop<'a> {
    pub source: Source<'a>,
    pub design: &'a Design,
    /// Block 0, for the blocks after it.
    pub core: Option<&'a Block>,
}

/// A node that fails a shape.
pub(crate) struct Failing {
    pub node: TermId,
    pub faults: Vec<Fault>,
}

impl Workshop<'_> {
    pub fn block(self, number: u64) -> Result<Block> {
        let design = self.design;
        let mut drawing = Drawing::new(design, self.core.map_or(&design.model.terms, |core| &core.terms).clone());
        let members = design
            .layout
            .members(number)
            .enumerate()
            .flat_map(|(cast, indexes)| indexes.map(move |index| (cast, index)));
        let mut entities: Vec<Entity> = members.map(|(cast, index)| drawing.entity(cast, index)).collect();
        for entity in self.core.iter().flat_map(|core| &core.entities).chain(&entities) {
            drawing.linkable[entity.cast].push(entity.node);
        }
        let mut blamed: Vec<usize> = (0..entities.len()).collect();
        let mut round = 0;
        loop {
            round += 1;
            blamed.iter().try_for_each(|index| self.draw(&mut drawing, &mut entities[*index]))?;
            let graph = self.graph(std::mem::take(&mut drawing.terms), &entities);
            let failing = self.failing(&graph, &entities)?;
            if failing.is_empty() {
                return Ok(Block { terms: graph.terms, entities });
            }
            blamed = self.blame(&entities, &failing, round);
            if round == MOST_ROUNDS || blamed.is_empty() {
                return Err(self.unmet(&failing, &graph));
            }
            drawing.terms = graph.terms;
        }
    }

    pub fn draw(self, drawing: &mut Drawing<'_>, entity: &mut Entity) -> Result<()> {
        let mut first = None;
        for _ in 0..MOST_FAILED_DRAWS {
            match drawing.draw(entity) {
                Ok(()) => return Ok(()),
                Err(conflict) if conflict.is_final() => {
                    first = Some(conflict);
                    break;
                }
                Err(conflict) => _ = first.get_or_insert(conflict),
            }
        }
        let graph = Graph::new(drawing.terms.clone(), self.source.origins().clone(), Prefixes::default(), Vec::new());
        let names = Names { graph: &graph, prefixes: &self.source.scope().prefixes };
        let shape = self.source.scope().abbreviate(self.design.casts[entity.cast].iri(&graph.terms));
        first.map_or(Ok(()), |conflict| Err(conflict.explained(&self.design.model, &shape, names)))
    }

    pub fn graph(self, terms: Dictionary, entities: &[Entity]) -> Graph {
        let all = self.core.iter().flat_map(|core| &core.entities).chain(entities).flat_map(|entity| &entity.triples);
        let triples = self.design.model.background.iter().chain(all).map(Triple::unplaced).collect();
        Graph::new(terms, self.source.origins().clone(), Prefixes::default(), vec![triples])
    }

    pub fn failing(self, graph: &Graph, entities: &[Entity]) -> Result<Vec<Failing>> {
        let pairs =
            entities.iter().map(|entity| Pair { node: entity.node, shape: self.design.casts[entity.cast].shape });
        self.source.judge(graph, pairs, |checker, targets| {
            let failing = targets.iter().filter(|target| !checker.holds(target.pair));
            failing.map(|target| Failing { node: target.pair.node, faults: checker.faults(*target) }).collect()
        })
    }

    /// An entity that fails only through a link to another failing one is left alone, or cycles would never settle.
    fn blame(self, entities: &[Entity], failing: &[Failing], round: usize) -> Vec<usize> {
        let (owners, mut mentions) = (owners(entities), HashMap::<TermId, Vec<(usize, TermId)>>::new());
        for (index, entity) in entities.iter().enumerate() {
            entity
                .triples
                .iter()
                .for_each(|[_, predicate, object]| mentions.entry(*object).or_default().push((index, *predicate)));
        }
        let at_fault: HashSet<usize> =
            failing.iter().filter_map(|failing| owners.get(&failing.node)).copied().collect();
        let mut blamed = Vec::new();
        for Failing { node, faults } in failing {
            let causes: Vec<TermId> = faults.iter().flat_map(Fault::causes).map(|cause| cause.focus).collect();
            let is_elsewhere = |cause: &TermId| {
                owners.get(cause).is_some_and(|owner| at_fault.contains(owner) && Some(owner) != owners.get(node))
            };
            if round.is_multiple_of(5) || causes.is_empty() || !causes.iter().all(is_elsewhere) {
                let referrers = mentions.get(node).into_iter().flatten();
                let matters =
                    |predicate| !owners.contains_key(node) || self.design.counted_predicates.contains(predicate);
                blamed.extend(referrers.filter(|(_, predicate)| matters(predicate)).map(|(index, _)| *index));
                blamed.extend(owners.get(node));
            }
        }
        if blamed.is_empty() {
            blamed.extend(at_fault);
        }
        blamed.sort_unstable();
        blamed.dedup();
        blamed
    }

    fn unmet(self, failing: &[Failing], graph: &Graph) -> Diagnostic {
        let names = Names { graph, prefixes: &self.source.scope().prefixes };
        let cause = failing.iter().flat_map(|failing| &failing.faults).flat_map(Fault::causes).next();
        let (what, place) = cause.map_or(("the shapes".into(), None), |cause| {
            (
                format!("{}; the last try gave {}", cause.rule.title(), cause.headline(names)),
                graph.origins.place(cause.rule.position),
            )
        });
        Diagnostic::new(format!("cannot generate data that meets {what}"))
            .help("it may be in conflict with another constraint on the same node; -l names the shapes to generate")
            .at(place)
    }
}

/// The entity that each node with triples was made for.
pub(crate) fn owners(entities: &[Entity]) -> HashMap<TermId, usize> {
    let subjects = entities
        .iter()
        .enumerate()
        .flat_map(|(index, entity)| entity.triples.iter().map(move |[subject, ..]| (*subject, index)));
    subjects.chain(entities.iter().enumerate().map(|(index, entity)| (entity.node, index))).collect()
}
