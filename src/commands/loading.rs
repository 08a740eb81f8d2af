//! Turns the arguments that name documents into graphs, for every command that reads RDF.

use std::ffi::OsString;
use std::io::IsTerminal;

use super::base::CommandContext;
use crate::cli::{NetworkArgs, TableArgs};
use crate::dctap::{Interpretation, Profile, TableFormat};
use crate::input::{Diagnostic, Input, Location, Mapping, Opener, Result};
use crate::language::SchemaFormat;
use crate::output::Level;
use crate::rdf::read::{Document, GraphChoice, Loader, ReadOptions};
use crate::rdf::{Graph, Scope, Syntax};
use crate::shacl;
use crate::shex::ShapeMap;

pub(super) const ACCEPT_ANY_SCHEMA: &str =
    "text/turtle, text/shex, application/rdf+xml;q=0.8, application/ld+json;q=0.7, */*;q=0.1";

pub(super) fn opener(flags: &NetworkArgs, allow_network: bool, mut mappings: Vec<Mapping>) -> Opener {
    // Of two mappings for one URL the later wins, so the flags go last.
    mappings.extend(flags.resolve.iter().cloned());
    Opener::new(flags.allow_network || allow_network, mappings)
}

/// The documents that the arguments name, each once; stdin if there are none.
pub(super) fn locations(arguments: &[OsString]) -> Vec<Location> {
    let mut seen = hashbrown::HashSet::new();
    let named: Vec<_> =
        arguments.iter().map(Location::from_argument).filter(|named| seen.insert(named.identity())).collect();
    if named.is_empty() { vec![Location::Stdin] } else { named }
}

pub(super) fn graph_choice(names: &[String]) -> GraphChoice {
    let named = names.iter().filter(|name| *name != "default");
    GraphChoice {
        default_graph: names.iter().any(|name| name == "default"),
        named: named.map(|name| name.trim_start_matches('<').trim_end_matches('>').to_owned()).collect(),
    }
}

/// An argument that is a shape map's text, or else names the file at `location`.
pub(super) fn shape_map(opener: &Opener, flag: &str, argument: &str, location: &Location) -> Result<ShapeMap> {
    let looks_like_text = argument.contains('@') || argument.trim_start().starts_with(['[', '{', '<']);
    match location {
        Location::Path(path) if looks_like_text && !path.exists() => Ok(ShapeMap::inline(flag, argument)),
        _ => ShapeMap::read(opener.open(location, "*/*")?),
    }
}

/// A graph, and the scope that names typed for it are read in.
pub(super) struct ScopedGraph {
    pub graph: Graph,
    pub scope: Scope,
}

impl ScopedGraph {
    pub fn new(loader: Loader<'_>, documents: Vec<Document>) -> Self {
        let base = documents.first().and_then(|document| document.scope.base.clone());
        let graph = loader.into_graph(documents);
        Self { scope: Scope { base, prefixes: graph.prefixes.clone() }, graph }
    }
}

/// Reads the data. A document among `already_read` is used again, so that its blank nodes stay the same.
pub(super) fn data_documents(
    context: &CommandContext,
    loader: &mut Loader<'_>,
    locations: &[Location],
    options: &ReadOptions,
    already_read: &[Document],
) -> Result<Vec<Document>> {
    warn_if_typed_in(context, locations);
    let mut documents = Vec::new();
    for location in locations {
        documents.push(
            match already_read.iter().find(|document| document.location.identity() == location.identity()) {
                Some(document) => document.clone(),
                None => loader.read(loader.environment.opener.open(location, Syntax::ACCEPT)?, options)?,
            },
        );
    }
    documents.first().inspect(|first| loader.terms.main_document = first.number);
    Ok(documents)
}

pub(super) fn warn_if_typed_in(context: &CommandContext, locations: &[Location]) {
    if locations.contains(&Location::Stdin) && std::io::stdin().is_terminal() {
        let notice =
            Diagnostic::new("reading the data from the terminal").help("end it with Ctrl-D, or name a file instead");
        context.messages.print(Level::Warning, &notice);
    }
}

/// Reads SHACL in an RDF syntax or in the compact one.
pub(super) fn shapes_document(
    loader: &mut Loader<'_>,
    input: Input,
    format: Option<SchemaFormat>,
    base: Option<&String>,
) -> Result<Document> {
    let options = ReadOptions { syntax: format.and_then(SchemaFormat::rdf_syntax), base: base.cloned() };
    match format.or_else(|| SchemaFormat::is_compact_shacl(&input).then_some(SchemaFormat::ShaclC)) {
        Some(SchemaFormat::ShaclC) => shacl::compact::read(loader, input, &options),
        _ => loader.read(input, &options),
    }
}

/// The documents of a shapes graph, without what they import.
pub(super) fn shapes_documents(
    loader: &mut Loader<'_>,
    inputs: Vec<Input>,
    format: Option<SchemaFormat>,
    base: Option<&String>,
) -> Result<Vec<Document>> {
    inputs.into_iter().map(|input| shapes_document(loader, input, format, base)).collect()
}

pub(super) fn profile(
    context: &CommandContext,
    opener: &Opener,
    tables: Vec<Input>,
    format: Option<TableFormat>,
    flags: &TableArgs,
    base: Option<&String>,
) -> Result<Profile> {
    let mut options = context.config.dctap.clone();
    (options.sheet, options.base) = (flags.sheet.clone().or(options.sheet), base.cloned().or(options.base));
    let mut profile = Profile::new(options);
    flags
        .prefixes
        .iter()
        .try_for_each(|file| profile.read_prefixes(opener.open(&Location::from_argument(file), "*/*")?))?;
    tables.into_iter().try_for_each(|table| profile.read(table, format, &context.warnings))?;
    profile.require_table().map(|()| profile)
}

/// A profile's shapes graph, if all its names are IRIs.
pub(super) fn resolved(context: &CommandContext, interpretation: Interpretation) -> Result<ScopedGraph> {
    let Interpretation { graph, scope, problems, skipped, unresolved } = interpretation;
    context.warnings.extend(problems);
    context.warnings.skip_all(skipped);
    context.print_warnings();
    context.fail_with(unresolved)?;
    Ok(ScopedGraph { graph, scope })
}

/// The value of `--namespace`, ready for a local name to follow.
pub(super) fn namespace(written: &str) -> Result<String> {
    let iri = written.trim_start_matches('<').trim_end_matches('>');
    let iri = if iri.ends_with(char::is_alphanumeric) { format!("{iri}/") } else { iri.to_owned() };
    oxiri::Iri::parse(format!("{iri}a"))
        .map_err(|error| Diagnostic::new(format!("the namespace {written} is not an absolute IRI: {error}")))?;
    Ok(iri)
}
