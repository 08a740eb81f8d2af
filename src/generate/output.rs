//! Generates blocks side by side, and writes them in order.
//!
//! Blocks are made in waves of a few for each thread, so memory does not grow with the number of entities.

use std::io::{self, Write};
use std::ops::Range;

use oxrdf::{NamedNode, Term};
use rayon::prelude::*;

use super::blocks::block::Block;
use super::blocks::faults;
use super::generator::Generator;
use crate::input::{Result, StreamError};
use crate::rdf::write::{Statements, spell, writer};
use crate::rdf::{Dictionary, Prefixes, Syntax, TermId};

/// The number of blocks in memory at once, for each thread.
const WAVE: usize = 4;

/// The writers for what goes beside the data, and the counts of what has been written.
#[derive(Default)]
pub(crate) struct Sinks<'a> {
    pub shape_map: Option<&'a mut dyn Write>,
    /// The share of entities that get a fault, and the writer for the list of those faults.
    pub faults: Option<(f64, &'a mut dyn Write)>,
    pub tally: Tally,
}

/// The counts of what has been written.
#[derive(Default)]
pub(crate) struct Tally {
    pub triples: u64,
    /// The number of entities for each shape, in the order of [`Generator::labels`].
    pub entities: Vec<u64>,
    pub faults: u64,
    /// Entities that were chosen for a fault, and that no change made fail.
    pub unbroken: u64,
}

/// One block, ready to be written.
#[derive(Default)]
struct SerializedBlock {
    text: Statements,
    /// The triples in place of `text`, for syntaxes in which the texts of blocks cannot be joined.
    triples: Vec<[Term; 3]>,
    shape_map: Vec<String>,
    faults: Vec<u8>,
    tally: Tally,
}

/// What all blocks need in order to be serialized alike.
struct Serialization {
    syntax: Syntax,
    prefixes: Prefixes,
    /// The texts of the schema's terms, by id.
    known: Vec<String>,
    maps_shapes: bool,
    fault_rate: f64,
}

/// The term that was last written at each place of a triple, with its text.
type LastSpelled = [(TermId, String); 3];

impl Serialization {
    fn is_streamed(&self) -> bool {
        !matches!(self.syntax, Syntax::JsonLd | Syntax::RdfXml)
    }

    fn add(
        &self,
        serialized: &mut SerializedBlock,
        terms: &Dictionary,
        triples: &[[TermId; 3]],
        spelled: &mut LastSpelled,
    ) {
        serialized.tally.triples += triples.len() as u64;
        if !self.is_streamed() {
            serialized.triples.extend(triples.iter().map(|triple| triple.map(|term| terms.term(term))));
            return;
        }
        for triple in triples {
            for ((last, text), term) in spelled.iter_mut().zip(triple) {
                if last != term && term.index() >= self.known.len() {
                    text.clear();
                    spell(text, terms.kind(*term), terms.text(*term), &self.prefixes);
                    *last = *term;
                }
            }
            let texts = [0, 1, 2].map(|at| self.known.get(triple[at].index()).unwrap_or(&spelled[at].1).as_str());
            serialized.text.push(texts, "");
        }
    }
}

impl Generator<'_> {
    /// Writes these entities as one document.
    pub fn write(
        &self,
        entities: &Range<u64>,
        syntax: Syntax,
        out: &mut dyn Write,
        sinks: &mut Sinks<'_>,
    ) -> Result<(), StreamError> {
        let serialization = self.serialization(syntax, sinks);
        let blocks = self.dataset.layout.blocks_of(entities);
        let wave = (WAVE * rayon::current_num_threads()) as u64;
        let waves = blocks.clone().step_by(wave as usize).map(|first| {
            let numbers = first..blocks.end.min(first + wave);
            let wave_blocks: Vec<_> =
                numbers.into_par_iter().map(|number| self.serialize_block(number, entities, &serialization)).collect();
            // Errors are looked at in order, so that the same one is reported with any number of threads.
            wave_blocks.into_iter().collect::<Result<Vec<SerializedBlock>>>()
        });
        let mut waves = waves.peekable();
        // Most errors show in the first wave, and then nothing has been written.
        if let Some(Err(error)) = waves.peek() {
            return Err(error.clone().into());
        }
        if serialization.is_streamed() {
            out.write_all(Statements::header(syntax, &serialization.prefixes).as_bytes())?;
            for wave_blocks in waves {
                for mut serialized in wave_blocks? {
                    out.write_all(serialized.text.finish().as_bytes())?;
                    sinks.record(&serialized)?;
                }
            }
            return Ok(());
        }
        let mut writer = writer(out, syntax, &serialization.prefixes)?;
        for wave_blocks in waves {
            for mut serialized in wave_blocks? {
                for [subject, predicate, object] in serialized.triples.drain(..) {
                    writer.subject(subject.try_into().ok());
                    writer.property(&NamedNode::try_from(predicate).map_err(io::Error::other)?, &object.into())?;
                }
                sinks.record(&serialized)?;
            }
        }
        Ok(writer.finish()?)
    }

    fn serialization(&self, syntax: Syntax, sinks: &Sinks<'_>) -> Serialization {
        let mut prefixes = self.source.scope().prefixes.clone();
        prefixes.fall_back_on(&Prefixes::standard());
        let is_of_use = |(prefix, _): &(&str, &str)| {
            !matches!(syntax, Syntax::NTriples | Syntax::NQuads) && !matches!(*prefix, "sh" | "owl")
        };
        let prefixes: Prefixes = prefixes.iter().filter(is_of_use).collect();
        let terms = &self.dataset.model.terms;
        let spelled = |term: TermId| {
            let mut text = String::new();
            match terms.kind(term) {
                crate::rdf::Kind::Triple => text = terms.term(term).to_string(),
                kind => spell(&mut text, kind, terms.text(term), &prefixes),
            }
            text
        };
        let maps_shapes = sinks.shape_map.is_some();
        let fault_rate = sinks.faults.as_ref().map_or(0.0, |(rate, _)| *rate);
        Serialization { syntax, known: terms.ids().map(spelled).collect(), prefixes, maps_shapes, fault_rate }
    }

    /// Generates a block, plants its faults, and serializes those of its entities that are `wanted`.
    fn serialize_block(
        &self,
        number: u64,
        wanted: &Range<u64>,
        serialization: &Serialization,
    ) -> Result<SerializedBlock> {
        let block_builder = self.block_builder(number > 0);
        let populations = &self.dataset.populations;
        let mut block: Block = if number == 0 { self.first_block.clone() } else { block_builder.block(number)? };
        let mut faults = faults::plant(block_builder, &mut block, serialization.fault_rate)?;
        let mut serialized = SerializedBlock::default();
        let mut spelled = LastSpelled::default();
        serialized.text.start(serialization.syntax);
        serialized.tally.entities = vec![0; populations.len()];
        if number == 0 && wanted.start == 0 {
            serialization.add(&mut serialized, &block.terms, &self.dataset.model.background, &mut spelled);
        }
        let numbered = (self.dataset.layout.first_entity(number)..).zip(block.entities.iter().enumerate());
        for (_, (index, entity)) in numbered.filter(|(ordinal, _)| wanted.contains(ordinal)) {
            serialization.add(&mut serialized, &block.terms, &entity.triples, &mut spelled);
            serialized.tally.entities[entity.population] += 1;
            if serialization.maps_shapes {
                serialized.shape_map.push(format!(
                    "{}@{}",
                    block.terms.term(entity.node),
                    populations[entity.population].map_label(&block.terms)
                ));
            }
            match faults.remove(&index) {
                Some(Some(fault)) => {
                    serialized.faults.extend(serde_json::to_vec(&fault).unwrap_or_default());
                    serialized.faults.push(b'\n');
                    serialized.tally.faults += 1;
                }
                Some(None) => serialized.tally.unbroken += 1,
                None => {}
            }
        }
        Ok(serialized)
    }
}

impl Sinks<'_> {
    /// Writes a block's part of the shape map and of the list of faults, and adds up its counts.
    fn record(&mut self, serialized: &SerializedBlock) -> io::Result<()> {
        let tally = &mut self.tally;
        if let Some(out) = &mut self.shape_map {
            let before: u64 = tally.entities.iter().sum();
            for (number, association) in (before..).zip(&serialized.shape_map) {
                let separator = if number == 0 { "" } else { ",\n" };
                write!(out, "{separator}{association}")?;
            }
        }
        if let Some((_, out)) = &mut self.faults {
            out.write_all(&serialized.faults)?;
        }
        tally.entities.resize(serialized.tally.entities.len(), 0);
        for (sum, count) in tally.entities.iter_mut().zip(&serialized.tally.entities) {
            *sum += count;
        }
        tally.triples += serialized.tally.triples;
        tally.faults += serialized.tally.faults;
        tally.unbroken += serialized.tally.unbroken;
        Ok(())
    }
}
