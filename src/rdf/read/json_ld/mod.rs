//! Reads JSON-LD.
//!
//! `oxjsonld` makes the statements. In strict mode it drops some without a word, and in lenient mode it keeps what
//! stands under an undefined key. So it runs leniently, on a text from which a first pass has taken such keys, and
//! all that is lost on the way goes on the not-checked list.

mod context;
mod loader;
mod losses;
mod prescan;

use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use oxrdfio::{LoadedDocument, RdfParseError};

use self::loader::{ContextLoader, Origin};
use self::losses::{Cause, Losses};
use super::batch::{Batch, Sink};
use super::options::{NESTING_LIMIT, ReadContext};
use super::tree_based::{
    DocumentNumber, InvalidTerm, TRIPLES_PER_BATCH, declare_prefixes, invalid_term, lenient_parser, parse_error,
};
use crate::input::{Diagnostic, Input, Place, Result, Skipped, contain_panic, json};
use crate::rdf::{Scope, Syntax};

pub(super) fn read(
    input: Input,
    mut scope: Scope,
    document: u32,
    context: ReadContext<'_>,
    sink: Sink<'_>,
) -> Result<Scope> {
    let location = input.location.clone();
    let name = location.to_string();
    let mut text = input.into_text()?.into_bytes();
    if let Some(repeated) = json::review(&name, &mut text, NESTING_LIMIT)? {
        let why = "it comes again in the same object, so only its last value is read";
        let entry = Skipped::new("a JSON key", why, "put several values in an array");
        context.warnings.skip(entry.at(repeated.place.map(|place| *place)));
    }

    let mut contexts = ContextLoader::new(context.opener);
    let origin = Origin { base: scope.base.as_ref().map(|base| base.as_str().to_owned()), referrer: location.clone() };
    let dropped = prescan::scan(&name, &text, &origin, &mut contexts)?;
    dropped.losses.report(&name, &text, context.warnings);
    for bytes in dropped.hidden {
        json::blank_out(&mut text[bytes]);
    }

    let contexts = AssertUnwindSafe(Arc::new(contexts.into_texts()));
    let mut parser =
        lenient_parser(Syntax::JsonLd, &scope)?.for_reader(text.as_slice()).with_document_loader(move |iri| {
            match contexts.get(iri).cloned() {
                Some((url, content)) => Ok(LoadedDocument { url, content, format: Syntax::JsonLd.format() }),
                None => Err("a context may not be named in this place".into()),
            }
        });
    let gave_up = || {
        Diagnostic::new("the JSON-LD parser cannot read this document")
            .help("look for a keyword, such as @list or @graph, where JSON-LD allows none")
            .at(Place::file(&name))
    };
    let mut batch = Batch::default();
    let mut losses = Losses::default();
    while let Some(quad) = contain_panic(|| parser.next()).ok_or_else(gave_up)? {
        let quad = quad.map_err(|error| {
            let place = place_of_error(&name, &text, &error);
            parse_error(&location, error, "JSON-LD").at(place)
        })?;
        match invalid_term(&quad) {
            Some(InvalidTerm::Iri(iri, _)) => losses.add(Cause::InvalidIri, iri, None),
            Some(InvalidTerm::LanguageTag(tag)) => losses.add(Cause::InvalidLanguageTag, tag, None),
            None => {
                if batch.triples.is_empty() {
                    declare_prefixes(&parser, &mut scope);
                }
                batch.push_quad(&quad, 0, &DocumentNumber(document));
            }
        }
        if batch.triples.len() == TRIPLES_PER_BATCH {
            sink(&batch)?;
            batch.clear();
        }
    }
    losses.report(&name, &text, context.warnings);
    sink(&batch).map(|()| scope)
}

fn place_of_error(name: &str, text: &[u8], error: &RdfParseError) -> Place {
    match error {
        RdfParseError::Syntax(error) if let Some(span) = error.location() => {
            Place::at_line_and_column(name, text, span.start.line, span.start.column)
        }
        _ => Place::file(name),
    }
}
