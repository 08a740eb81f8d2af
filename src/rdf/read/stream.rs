//! Chooses the reader for a document, and passes on its batches.

use super::{Batch, ReadContext, ReadOptions, json_ld, line_based, tree_based};
use crate::input::{Diagnostic, Input, Result};
use crate::rdf::{Scope, Syntax};

/// Small enough for a block's own dictionary to stay in the processor's cache.
const BLOCK_SIZE: usize = 512 * 1024;

/// Streams one document, whose number is `document`. Returns the scope at its end.
///
/// `prepare` may run on several batches at once, and on some that are then dropped. `sink` gets the others in order.
pub(crate) fn stream<T: Default + Send>(
    input: Input,
    options: &ReadOptions,
    document: u32,
    context: ReadContext<'_>,
    prepare: impl Fn(&Batch, &mut T) + Sync,
    mut sink: impl FnMut(&Batch, &mut T) -> Result<()> + Send,
) -> Result<Scope> {
    input.expect_text("RDF")?;
    let scope = options.scope_for(&input)?;
    let syntax = options.syntax.or_else(|| Syntax::detect(&input));
    tracing::info!("reading {} as {}", input.name, syntax.unwrap_or(Syntax::Turtle).title());
    let wrong_language = input.mistaken_for_rdf();
    let mut prepared = T::default();
    let in_turn = &mut |batch: &Batch| {
        prepare(batch, &mut prepared);
        sink(batch, &mut prepared)
    };
    let read = match syntax {
        Some(Syntax::RdfXml) => tree_based::read_xml(input, scope, document, in_turn),
        Some(Syntax::JsonLd) => json_ld::read(input, scope, document, context, in_turn),
        _ => {
            // Of unknown origin, it is scanned as Turtle and whatever is not Turtle may be TriG.
            let reader = line_based::LineBasedReader {
                location: input.location.clone(),
                syntax: syntax.unwrap_or(Syntax::TriG),
                document,
                block_size: BLOCK_SIZE,
            };
            match syntax {
                Some(Syntax::TriG) => reader.read_in_sequence(input.into_reader(), scope, in_turn),
                _ => reader.read_in_parallel(input.into_reader(), scope, prepare, sink),
            }
        }
    };
    read.map_err(|error| match wrong_language {
        Some(wrong_language) if error.place.is_some() => Diagnostic { place: error.place, ..wrong_language },
        _ => error,
    })
}
