//! Reading RDF. Every syntax arrives as a series of batches, which the loader joins into a graph.

mod authority;
mod batch;
mod imports;
mod json_ld;
mod line_based;
mod loader;
#[cfg(any(test, fuzzing))]
pub(crate) mod oracle;
mod scanner;
mod skimmer;
#[cfg(test)]
mod tests;
mod tree_based;
mod well_known;
mod xml_entities;
mod xml_feeder;
mod xml_literal;
mod xml_tags;

pub(crate) use batch::Batch;
pub(crate) use imports::{ImportsFor, follow_imports, follow_imports_for};
pub(crate) use loader::{Document, GraphChoice, Loader};

use super::{Scope, Syntax};
use crate::input::{Diagnostic, Input, Opener, Result, Warnings};

/// Small enough for a block's own dictionary to stay in the processor's cache.
const BLOCK_SIZE: usize = 512 * 1024;
/// How deep triple terms and JSON values may nest.
const NESTING_LIMIT: usize = 256;

/// What the user said about a document, where the document's own name and content would otherwise decide.
#[derive(Clone, Debug, Default)]
pub(crate) struct ReadOptions {
    pub syntax: Option<Syntax>,
    pub base: Option<String>,
}

impl ReadOptions {
    pub fn scope_for(&self, input: &Input) -> Result<Scope> {
        Scope::with_base(self.base.as_ref().unwrap_or(&input.base))
    }
}

/// What reading needs of its surroundings.
#[derive(Clone, Copy)]
pub(crate) struct ReadContext<'a> {
    pub opener: &'a Opener,
    pub warnings: &'a Warnings,
}

/// Receives a document's batches in order.
type Sink<'a> = &'a mut (dyn FnMut(&Batch) -> Result<()> + Send);

/// Streams one document, whose number is `document`. Returns the scope at its end.
///
/// `prepare` may run on several batches at once, and on some that are then dropped. `sink` gets the others in order.
pub(crate) fn stream<T: Default + Send>(
    input: Input,
    options: &ReadOptions,
    document: u32,
    environment: ReadContext<'_>,
    prepare: impl Fn(&Batch, &mut T) + Sync,
    mut sink: impl FnMut(&Batch, &mut T) -> Result<()> + Send,
) -> Result<Scope> {
    input.expect_text("RDF")?;
    let scope = options.scope_for(&input)?;
    let syntax = options.syntax.or_else(|| Syntax::detect(&input));
    tracing::info!("reading {} as {}", input.name, syntax.unwrap_or(Syntax::Turtle).title());
    let (mistake, mut prepared) = (input.mistaken_for_rdf(), T::default());
    let in_turn = &mut |batch: &Batch| {
        prepare(batch, &mut prepared);
        sink(batch, &mut prepared)
    };
    let read = match syntax {
        Some(Syntax::RdfXml) => tree_based::read_xml(input, scope, document, in_turn),
        Some(Syntax::JsonLd) => json_ld::read(input, scope, document, environment, in_turn),
        _ => {
            // Of unknown origin, it is scanned as Turtle and whatever is not Turtle may be TriG.
            let reading = line_based::Reading {
                location: input.location.clone(),
                syntax: syntax.unwrap_or(Syntax::TriG),
                document,
                block_size: BLOCK_SIZE,
            };
            match syntax {
                Some(Syntax::TriG) => reading.read_in_sequence(input.into_reader(), scope, in_turn),
                _ => reading.read_in_parallel(input.into_reader(), scope, prepare, sink),
            }
        }
    };
    read.map_err(|error| match mistake {
        Some(mistake) if error.place.is_some() => Diagnostic { place: error.place, ..mistake },
        _ => error,
    })
}
