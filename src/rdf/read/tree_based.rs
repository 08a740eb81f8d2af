//! Reads RDF/XML, and holds what JSON-LD's reader shares with it.
//!
//! Both parsers run leniently and the terms are checked here. In strict mode one refuses language tags that we
//! accept, and the other drops statements without a word.

use std::cell::{Cell, RefCell};
use std::io::{BufReader, Read};

use oxiri::{Iri, IriParseError};
use oxrdf::{GraphName, Quad, TermRef};
use oxrdfio::{RdfParseError, RdfParser, ReaderQuadParser};

use super::batch::{Batch, Sink, TermSource};
use super::tag_spellings::TagSpellings;
use super::xml_feeder::XmlFeeder;
use super::xml_literal;
use crate::input::{Diagnostic, Input, Location, Place, Result};
use crate::rdf::terminals::language_tag_length;
use crate::rdf::{Scope, Syntax};

pub(super) const TRIPLES_PER_BATCH: usize = 8192;

/// The source of terms that a parser gives just as the document has them.
pub(super) struct DocumentNumber(pub u32);

impl TermSource for DocumentNumber {
    fn document(&self) -> u32 {
        self.0
    }
}

/// The source of the terms of RDF/XML, whose parser gives language tags in lower case.
struct XmlSource<'a> {
    document: u32,
    spellings: &'a TagSpellings,
}

impl TermSource for XmlSource<'_> {
    fn document(&self) -> u32 {
        self.document
    }

    fn language<'a>(&'a self, tag: &'a str) -> &'a str {
        self.spellings.restore(tag)
    }
}

pub(super) fn read_xml(input: Input, mut scope: Scope, document: u32, sink: Sink<'_>) -> Result<Scope> {
    let location = input.location.clone();
    let line = Cell::new(1);
    let is_in_literal = Cell::new(false);
    let spellings = RefCell::default();
    let at_current_line = |diagnostic: Diagnostic| diagnostic.at(Place::of_line(&location, Some(line.get())));
    let reader = XmlFeeder::new(BufReader::new(input.into_reader()), &line, &is_in_literal, &spellings);
    let mut parser = lenient_parser(Syntax::RdfXml, &scope)?.for_reader(reader);
    let mut batch = Batch::default();
    let mut lines_before = 0;
    while let Some(quad) = parser.next() {
        let mut quad = quad.map_err(|error| at_current_line(parse_error(&location, error, "RDF/XML")))?;
        if let Some(cause) = invalid_term(&quad) {
            return Err(at_current_line(Diagnostic::new(cause.to_string())));
        }
        if is_in_literal.get() {
            xml_literal::canonicalize(&mut quad.object);
        }
        if batch.triples.is_empty() {
            // Namespaces are gone again when their element closes.
            declare_prefixes(&parser, &mut scope);
        }
        batch.lines = (line.get() - lines_before - 1) as u32;
        batch.push_quad(&quad, batch.lines + 1, &XmlSource { document, spellings: &spellings.borrow() });
        if batch.triples.len() == TRIPLES_PER_BATCH {
            sink(&batch)?;
            lines_before += u64::from(batch.lines);
            batch.clear();
        }
    }
    sink(&batch).map(|()| scope)
}

pub(super) fn lenient_parser(syntax: Syntax, scope: &Scope) -> Result<RdfParser> {
    let parser = RdfParser::from_format(syntax.format()).lenient();
    let with_base = scope.base.iter().try_fold(parser, |parser, base| parser.with_base_iri(base.as_str()));
    with_base.map_err(|error| Diagnostic::new(error.to_string()))
}

/// Adds to `scope` those of the parser's prefixes that Turtle could declare too.
pub(super) fn declare_prefixes(parser: &ReaderQuadParser<impl Read>, scope: &mut Scope) {
    let is_usable =
        |(prefix, iri): &(&str, &str)| crate::rdf::terminals::is_prefix_name(prefix) && Iri::parse(*iri).is_ok();
    let mut prefixes: Vec<_> = parser.prefixes().filter(is_usable).collect();
    prefixes.sort_unstable();
    scope.prefixes.fall_back_on(&prefixes.into_iter().collect());
}

pub(super) fn parse_error(location: &Location, error: RdfParseError, syntax: &str) -> Diagnostic {
    match error {
        RdfParseError::Io(error) => {
            error.downcast::<Diagnostic>().unwrap_or_else(|error| Diagnostic::unreadable(&location.to_string(), &error))
        }
        RdfParseError::Syntax(error) if error.to_string().to_lowercase().contains("utf-8") => Diagnostic::not_utf8(),
        RdfParseError::Syntax(error) => Diagnostic::new(format!("this is not valid {syntax}: {error}")),
    }
}

/// A term that a lenient parser lets through and RDF does not allow.
#[derive(Debug, thiserror::Error)]
pub(super) enum InvalidTerm<'a> {
    #[error("<{0}> is not a valid IRI: {1}")]
    Iri(&'a str, IriParseError),
    #[error("\"{0}\" is not a language tag")]
    LanguageTag(&'a str),
}

/// The first invalid term of a quad.
pub(super) fn invalid_term(quad: &Quad) -> Option<InvalidTerm<'_>> {
    fn of_iri(iri: &str) -> Option<InvalidTerm<'_>> {
        Iri::parse(iri).err().map(|error| InvalidTerm::Iri(iri, error))
    }
    fn of_term(term: TermRef<'_>) -> Option<InvalidTerm<'_>> {
        match term {
            TermRef::NamedNode(iri) => of_iri(iri.as_str()),
            TermRef::BlankNode(_) => None,
            TermRef::Literal(literal) => match literal.language() {
                Some(tag) if tag.is_empty() || language_tag_length(tag.as_bytes()) < tag.len() => {
                    Some(InvalidTerm::LanguageTag(tag))
                }
                _ => of_iri(literal.datatype().as_str()),
            },
            TermRef::Triple(triple) => of_triple(triple.as_ref()),
        }
    }
    fn of_triple(triple: oxrdf::TripleRef<'_>) -> Option<InvalidTerm<'_>> {
        [triple.subject.into(), triple.predicate.into(), triple.object].into_iter().find_map(of_term)
    }
    of_triple(quad.as_ref().into()).or_else(|| match &quad.graph_name {
        GraphName::NamedNode(graph) => of_iri(graph.as_str()),
        _ => None,
    })
}
