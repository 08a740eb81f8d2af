//! Sets a run up: plans the dataset, and generates the first block, which all later blocks link to.

use hashbrown::HashMap;

use super::blocks::block::{Block, BlockBuilder};
use super::blocks::entity::EntityBuilder;
use super::model::formula::FormulaId;
use super::model::source::Source;
use super::options::Options;
use super::plan::dataset::DatasetPlan;
use super::plan::layout::Layout;
use super::plan::population;
use super::values::fields::FieldGenerators;
use super::values::term::DOCUMENT;
use crate::fixpoint::{Pair, ShapeId};
use crate::input::{Diagnostic, Result, Warnings, grouped};
use crate::rdf::Dictionary;

const DEFAULT_NAMESPACE: &str = "http://example.org/";
/// The most entities that are made as one graph in memory.
const LARGEST_SINGLE_BLOCK: u64 = 1_000_000;

/// What the flags ask for, beyond the options.
pub(crate) struct Request<'a> {
    pub entities: Option<u64>,
    /// The shapes or classes to generate. If it is empty, all shapes that describe nodes are generated.
    pub shapes: &'a [String],
    pub seed: u64,
}

/// A run that is ready to write any range of its entities.
pub(crate) struct Generator<'a> {
    pub(super) source: Source<'a>,
    pub(super) dataset: DatasetPlan,
    pub(super) first_block: Block,
}

impl<'a> Generator<'a> {
    pub fn new(source: Source<'a>, options: &Options, request: &Request<'_>, warnings: &Warnings) -> Result<Self> {
        let generation = &options.generation;
        let mut model = source.model();
        model.terms.main_document = DOCUMENT;
        let populations =
            population::populations(&model, source.scope(), generation, request.shapes, request.entities, warnings)?;
        let candidates: Vec<Vec<FormulaId>> =
            populations.iter().map(|population| population.formulas.clone()).collect();
        let mut dataset = DatasetPlan {
            layout: Layout::new(&populations, false),
            generators: FieldGenerators::new(&options.field_generators, source.scope())?,
            style: options.field_generators.default,
            cardinalities: generation.cardinality_strategy,
            namespace: generation.namespace.clone().unwrap_or_else(|| DEFAULT_NAMESPACE.into()),
            seed: request.seed,
            counted_predicates: model.inverse_predicates().collect(),
            is_single_block: false,
            model,
            populations,
        };
        let is_small = !dataset.is_streamed();
        let first_block = match generate_first_block(source, &mut dataset, &candidates, is_small) {
            // Shapes that give triples to shared nodes can only be met when all entities are in one block.
            Err(_) if !is_small => generate_first_block(source, &mut dataset, &candidates, true)?,
            outcome => outcome?,
        };
        Ok(Self { source, dataset, first_block })
    }

    pub(super) fn block_builder(&self, is_later_block: bool) -> BlockBuilder<'_> {
        BlockBuilder {
            source: self.source,
            dataset: &self.dataset,
            first_block: is_later_block.then_some(&self.first_block),
        }
    }

    pub fn entities(&self) -> u64 {
        self.dataset.layout.first_entity(self.dataset.layout.blocks())
    }

    /// Estimates the number of triples from those of the first block.
    pub fn estimated_triples(&self) -> u64 {
        let triples: usize = self.first_block.entities.iter().map(|entity| entity.triples.len()).sum();
        self.entities().saturating_mul(triples as u64) / self.first_block.entities.len().max(1) as u64
    }

    /// Returns for each population the IRI of its shape, or else that of its class.
    pub fn labels(&self) -> impl Iterator<Item = &str> {
        self.dataset.populations.iter().map(|population| population.iri(&self.dataset.model.terms))
    }

    /// Reads back a shape map that [`Self::write`] gave.
    pub fn pairs_of(&self, shape_map: &str, terms: &mut Dictionary) -> Result<Vec<Pair>> {
        let shapes: HashMap<String, ShapeId> = self
            .dataset
            .populations
            .iter()
            .map(|population| (population.map_label(&self.dataset.model.terms), population.shape))
            .collect();
        let pair = |line: &str| {
            let line = line.trim_end_matches(',');
            let (at, shape) = line.rmatch_indices('@').find_map(|(at, _)| Some((at, *shapes.get(&line[at + 1..])?)))?;
            Some(Pair { node: terms.intern_term(line[..at].parse::<oxrdf::Term>().ok()?.as_ref()), shape })
        };
        shape_map
            .lines()
            .map(pair)
            .collect::<Option<_>>()
            .ok_or_else(|| Diagnostic::new("the shape map cannot be read back"))
    }
}

/// Lays the entities out, all in one block if `is_single_block`, and generates block 0.
fn generate_first_block(
    source: Source<'_>,
    dataset: &mut DatasetPlan,
    candidates: &[Vec<FormulaId>],
    is_single_block: bool,
) -> Result<Block> {
    dataset.is_single_block = is_single_block;
    dataset.layout = Layout::new(&dataset.populations, is_single_block);
    choose_formulas(source, dataset, candidates)?;
    if dataset.layout.first_entity(1) > LARGEST_SINGLE_BLOCK {
        let help = format!(
            "ask for at most {} entities, or leave out the shapes with sh:targetNode or listed IRIs",
            grouped(LARGEST_SINGLE_BLOCK as usize)
        );
        let message = "these shapes give triples to nodes that they name, so all data has to be made in memory";
        return Err(Diagnostic::new(message).help(help));
    }
    BlockBuilder { source, dataset, first_block: None }.block(0)
}

/// Gives each population the first of its candidate formulas for which a sample entity can be generated.
/// All candidates are tried with numbered IRIs before any is tried without.
fn choose_formulas(source: Source<'_>, dataset: &mut DatasetPlan, candidates: &[Vec<FormulaId>]) -> Result<()> {
    for (population, formulas) in dataset.populations.iter_mut().zip(candidates) {
        population.has_numbered_iris = true;
        population.conjuncts = dataset.model.conjuncts(formulas[0]);
    }
    let mut terms = dataset.model.terms.clone();
    for (index, formulas) in candidates.iter().enumerate() {
        let mut outcome = Ok(());
        'candidates: for has_numbered_iris in [true, false] {
            for &formula in formulas {
                let population = &mut dataset.populations[index];
                population.has_numbered_iris = has_numbered_iris;
                population.formulas = vec![formula];
                population.conjuncts = dataset.model.conjuncts(formula);

                let mut entity_builder = EntityBuilder::new(dataset, terms);
                entity_builder.pretend_links();
                let mut entity = entity_builder.new_entity(index, 0);
                outcome = BlockBuilder { source, dataset, first_block: None }
                    .generate_entity(&mut entity_builder, &mut entity);
                terms = entity_builder.terms;
                if outcome.is_ok() {
                    break 'candidates;
                }
            }
        }
        outcome?;
    }
    Ok(())
}
