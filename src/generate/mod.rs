//! Data that conforms to a schema.
//!
//! Every language is turned into one model of what to aim at. Entities are drawn from it in blocks, and the
//! language's own validator checks each block before any of it is written. So the data conforms, or the run fails.

mod blocks;
mod model;
mod options;
mod output;
mod plan;
mod random;
#[cfg(test)]
mod tests;
mod values;

use blocks::block::{Block, Workshop};
use blocks::entity::Drawing;
use hashbrown::{HashMap, HashSet};
use model::formula::{Form, Model};
pub(crate) use model::source::{QUERIES_GIVE_NO_AIM, Source, drop_queries};
use options::Style;
pub(crate) use options::{Cardinalities, Locale, Options};
pub(crate) use output::{Sinks, Tally};
use plan::population::{Cast, Layout};
use values::fields::Generators;
use values::spec::Surroundings;

use crate::fixpoint::{Pair, ShapeId};
use crate::input::{Diagnostic, Result, Warnings, grouped};
use crate::rdf::{Dictionary, TermId};

/// Stands for ShEx's start shape, which has no label.
const START: &str = "urn:x-shapekit:start";
const DEFAULT_NAMESPACE: &str = "http://example.org/";
/// The most entities that are made as one graph in memory.
const LARGEST_WHOLE: u64 = 1_000_000;

/// What the flags ask for, beyond the options.
pub(crate) struct Request<'a> {
    pub entities: Option<u64>,
    /// Shapes or classes. With none, all that describe nodes.
    pub shapes: &'a [String],
    pub seed: u64,
}

/// All that an entity depends on, besides its number.
struct Design {
    model: Model,
    casts: Vec<Cast>,
    layout: Layout,
    generators: Generators,
    style: Style,
    cardinalities: Cardinalities,
    namespace: String,
    seed: u64,
    /// Those whose incoming triples some shape looks at.
    counted_predicates: HashSet<TermId>,
    /// Nodes that entities share may get triples, so all entities are one block.
    is_whole: bool,
}

pub(crate) struct Generator<'a> {
    source: Source<'a>,
    design: Design,
    core: Block,
}

impl Design {
    fn surroundings(&self) -> Surroundings<'_> {
        Surroundings { model: &self.model, generators: Some(&self.generators), style: self.style }
    }

    fn is_streamed(&self) -> bool {
        self.layout.blocks() > 1
    }

    fn has_background(&self, node: TermId) -> bool {
        self.model.background.binary_search_by_key(&node, |[subject, ..]| *subject).is_ok()
    }

    /// Settles, by trial, which form each cast has and whether its entities can have numbered IRIs.
    fn fit_casts(&mut self, source: Source<'_>, forms: &[Vec<usize>]) -> Result<()> {
        for (cast, forms) in self.casts.iter_mut().zip(forms) {
            (cast.is_minted, cast.conjuncts) = (true, self.model.conjuncts(forms[0]));
        }
        let mut terms = self.model.terms.clone();
        for (index, forms) in forms.iter().enumerate() {
            let mut outcome = Ok(());
            for (is_minted, form) in
                [true, false].into_iter().flat_map(|is_minted| forms.iter().map(move |form| (is_minted, *form)))
            {
                let cast = &mut self.casts[index];
                (cast.is_minted, cast.forms, cast.conjuncts) = (is_minted, vec![form], self.model.conjuncts(form));
                let mut drawing = Drawing::new(self, terms);
                drawing.pretend_links();
                let mut entity = drawing.entity(index, 0);
                outcome = Workshop { source, design: self, core: None }.draw(&mut drawing, &mut entity);
                terms = drawing.terms;
                if outcome.is_ok() {
                    break;
                }
            }
            outcome?;
        }
        Ok(())
    }
}

impl<'a> Generator<'a> {
    pub fn new(source: Source<'a>, options: &Options, request: &Request<'_>, warnings: &Warnings) -> Result<Self> {
        let (mut model, generation) = (source.model(), &options.generation);
        model.terms.main_document = values::term::DOCUMENT;
        let casts =
            plan::population::casts(&model, source.scope(), generation, request.shapes, request.entities, warnings)?;
        let inverse = |form: &Form| {
            if let Form::Values(group) = form { group.step.is_inverse.then_some(group.step.predicate) } else { None }
        };
        let forms: Vec<Vec<usize>> = casts.iter().map(|cast| cast.forms.clone()).collect();
        let mut design = Design {
            layout: Layout::new(&casts, false),
            generators: Generators::new(&options.field_generators, source.scope())?,
            style: options.field_generators.default,
            cardinalities: generation.cardinality_strategy,
            namespace: generation.namespace.clone().unwrap_or_else(|| DEFAULT_NAMESPACE.into()),
            seed: request.seed,
            counted_predicates: model.forms().filter_map(inverse).collect(),
            is_whole: false,
            model,
            casts,
        };
        let core = |design: &mut Design, is_whole: bool| {
            (design.is_whole, design.layout) = (is_whole, Layout::new(&design.casts, is_whole));
            design.fit_casts(source, &forms)?;
            let entities = design.layout.first_entity(1);
            if entities > LARGEST_WHOLE {
                return Err(Diagnostic::new(
                    "these shapes give triples to nodes that they name, so all data has to be made in memory",
                )
                .help(format!(
                    "ask for at most {} entities, or leave out the shapes with sh:targetNode or listed IRIs",
                    grouped(LARGEST_WHOLE as usize)
                )));
            }
            Workshop { source, design, core: None }.block(0)
        };
        let is_small = !design.is_streamed();
        let core =
            core(&mut design, is_small).or_else(|error| if is_small { Err(error) } else { core(&mut design, true) })?;
        Ok(Self { source, design, core })
    }

    fn workshop(&self, is_after_core: bool) -> Workshop<'_> {
        Workshop { source: self.source, design: &self.design, core: is_after_core.then_some(&self.core) }
    }

    pub fn entities(&self) -> u64 {
        self.design.layout.first_entity(self.design.layout.blocks())
    }

    /// Going by the first block.
    pub fn estimated_triples(&self) -> u64 {
        let triples: usize = self.core.entities.iter().map(|entity| entity.triples.len()).sum();
        self.entities().saturating_mul(triples as u64) / self.core.entities.len().max(1) as u64
    }

    /// For each sort of entity, the IRI of its shape, or else that of its class.
    pub fn labels(&self) -> impl Iterator<Item = &str> {
        self.design.casts.iter().map(|cast| cast.iri(&self.design.model.terms))
    }

    /// Reads back a shape map that [`Self::write`] gave.
    pub fn pairs_of(&self, shape_map: &str, terms: &mut Dictionary) -> Result<Vec<Pair>> {
        let shapes: HashMap<String, ShapeId> =
            self.design.casts.iter().map(|cast| (cast.map_label(&self.design.model.terms), cast.shape)).collect();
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
