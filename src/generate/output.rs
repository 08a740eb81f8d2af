//! Makes blocks side by side, and writes them in order.

use std::io::{self, Write};
use std::ops::Range;

use oxrdf::{NamedNode, Term};
use rayon::prelude::*;

use super::Generator;
use super::blocks::block::Block;
use super::blocks::faults;
use crate::input::{Result, StreamError};
use crate::rdf::write::{Statements, spell, writer};
use crate::rdf::{Dictionary, Prefixes, Syntax, TermId};

/// Blocks in memory at once, for each thread.
const WAVE: usize = 4;

/// What is written besides the data, and what has been written.
#[derive(Default)]
pub(crate) struct Sinks<'a> {
    pub shape_map: Option<&'a mut dyn Write>,
    /// With the share of entities that get one.
    pub faults: Option<(f64, &'a mut dyn Write)>,
    pub tally: Tally,
}

#[derive(Default)]
pub(crate) struct Tally {
    pub triples: u64,
    /// By shape, in the order of [`Generator::labels`].
    pub entities: Vec<u64>,
    pub faults: u64,
    /// Entities that were chosen for a fault, and that no change made fail.
    pub unbroken: u64,
}

#[derive(Default)]
struct Piece {
    text: Statements,
    /// In place of the text, for syntaxes whose pieces cannot be joined.
    triples: Vec<[Term; 3]>,
    shape_map: Vec<String>,
    faults: Vec<u8>,
    tally: Tally,
}

struct Spelling {
    syntax: Syntax,
    prefixes: Prefixes,
    /// The schema's terms.
    known: Vec<String>,
    maps_shapes: bool,
    fault_rate: f64,
}

impl Spelling {
    fn is_streamed(&self) -> bool {
        !matches!(self.syntax, Syntax::JsonLd | Syntax::RdfXml)
    }

    fn add(&self, piece: &mut Piece, terms: &Dictionary, triples: &[[TermId; 3]], spelled: &mut [(TermId, String); 3]) {
        piece.tally.triples += triples.len() as u64;
        if !self.is_streamed() {
            return piece.triples.extend(triples.iter().map(|triple| triple.map(|term| terms.term(term))));
        }
        for triple in triples {
            for ((last, text), term) in spelled
                .iter_mut()
                .zip(triple)
                .filter(|((last, _), term)| last != *term && term.index() >= self.known.len())
            {
                text.clear();
                spell(text, terms.kind(*term), terms.text(*term), &self.prefixes);
                *last = *term;
            }
            piece
                .text
                .push([0, 1, 2].map(|at| self.known.get(triple[at].index()).unwrap_or(&spelled[at].1).as_str()), "");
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
        let spelling = self.spelling(syntax, sinks);
        let blocks = self.design.layout.blocks_of(entities);
        let wave = (WAVE * rayon::current_num_threads()) as u64;
        let waves = blocks.clone().step_by(wave as usize).map(|first| {
            let numbers = first..blocks.end.min(first + wave);
            numbers
                .into_par_iter()
                .map(|number| self.piece(number, entities, &spelling))
                .collect::<Vec<_>>()
                .into_iter()
                .collect::<Result<Vec<Piece>>>()
        });
        let mut waves = waves.peekable();
        // Most errors show in the first wave, and then nothing has been written.
        if let Some(Err(error)) = waves.peek() {
            return Err(error.clone().into());
        }
        if spelling.is_streamed() {
            out.write_all(Statements::header(syntax, &spelling.prefixes).as_bytes())?;
            for pieces in waves {
                pieces?.iter_mut().try_for_each(|piece| {
                    out.write_all(piece.text.finish().as_bytes()).and_then(|()| sinks.take(piece))
                })?;
            }
            return Ok(());
        }
        let mut writer = writer(out, syntax, &spelling.prefixes)?;
        for pieces in waves {
            for mut piece in pieces? {
                for [subject, predicate, object] in piece.triples.drain(..) {
                    writer.subject(subject.try_into().ok());
                    writer.property(&NamedNode::try_from(predicate).map_err(io::Error::other)?, &object.into())?;
                }
                sinks.take(&piece)?;
            }
        }
        Ok(writer.finish()?)
    }

    fn spelling(&self, syntax: Syntax, sinks: &Sinks<'_>) -> Spelling {
        let mut prefixes = self.source.scope().prefixes.clone();
        prefixes.fall_back_on(&Prefixes::standard());
        let is_of_use = |(prefix, _): &(&str, &str)| {
            !matches!(syntax, Syntax::NTriples | Syntax::NQuads) && !matches!(*prefix, "sh" | "owl")
        };
        let (prefixes, terms): (Prefixes, _) = (prefixes.iter().filter(is_of_use).collect(), &self.design.model.terms);
        let spelled = |term: TermId| {
            let mut text = String::new();
            match terms.kind(term) {
                crate::rdf::Kind::Triple => text = terms.term(term).to_string(),
                kind => spell(&mut text, kind, terms.text(term), &prefixes),
            }
            text
        };
        let (maps_shapes, fault_rate) =
            (sinks.shape_map.is_some(), sinks.faults.as_ref().map_or(0.0, |(rate, _)| *rate));
        Spelling { syntax, known: terms.ids().map(spelled).collect(), prefixes, maps_shapes, fault_rate }
    }

    fn piece(&self, number: u64, wanted: &Range<u64>, spelling: &Spelling) -> Result<Piece> {
        let (workshop, casts) = (self.workshop(number > 0), &self.design.casts);
        let mut block: Block = if number == 0 { self.core.clone() } else { workshop.block(number)? };
        let mut faults = faults::plant(workshop, &mut block, spelling.fault_rate)?;
        let (mut piece, mut spelled) = (Piece::default(), Default::default());
        piece.text.start(spelling.syntax);
        piece.tally.entities = vec![0; casts.len()];
        if number == 0 && wanted.start == 0 {
            spelling.add(&mut piece, &block.terms, &self.design.model.background, &mut spelled);
        }
        let numbered = (self.design.layout.first_entity(number)..).zip(block.entities.iter().enumerate());
        for (_, (index, entity)) in numbered.filter(|(ordinal, _)| wanted.contains(ordinal)) {
            spelling.add(&mut piece, &block.terms, &entity.triples, &mut spelled);
            piece.tally.entities[entity.cast] += 1;
            if spelling.maps_shapes {
                piece.shape_map.push(format!(
                    "{}@{}",
                    block.terms.term(entity.node),
                    casts[entity.cast].map_label(&block.terms)
                ));
            }
            match faults.remove(&index) {
                Some(Some(fault)) => {
                    piece.faults.extend(serde_json::to_vec(&fault).unwrap_or_default().into_iter().chain(*b"\n"));
                    piece.tally.faults += 1;
                }
                Some(None) => piece.tally.unbroken += 1,
                None => {}
            }
        }
        Ok(piece)
    }
}

impl Sinks<'_> {
    fn take(&mut self, piece: &Piece) -> io::Result<()> {
        let tally = &mut self.tally;
        if let Some(out) = &mut self.shape_map {
            let before: u64 = tally.entities.iter().sum();
            (before..)
                .zip(&piece.shape_map)
                .try_for_each(|(number, entry)| write!(out, "{}{entry}", if number == 0 { "" } else { ",\n" }))?;
        }
        if let Some((_, out)) = &mut self.faults {
            out.write_all(&piece.faults)?;
        }
        tally.entities.resize(piece.tally.entities.len(), 0);
        tally.entities.iter_mut().zip(&piece.tally.entities).for_each(|(sum, count)| *sum += count);
        tally.triples += piece.tally.triples;
        tally.faults += piece.tally.faults;
        tally.unbroken += piece.tally.unbroken;
        Ok(())
    }
}
