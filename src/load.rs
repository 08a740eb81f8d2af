//! Reads the documents of a schema or of the data into one graph, alike for every command.

use std::ops::Range;

use crate::dctap::{self, Interpretation, Profile, TableFormat};
use crate::input::{Input, Location, Opener, Result, Warnings};
use crate::language::SchemaFormat;
use crate::rdf::read::{Document, GraphChoice, ImportsFor, Loader, ReadContext, ReadOptions, follow_imports_for};
use crate::rdf::{Dictionary, Graph, Origins, Position, Scope, Syntax};
use crate::shacl;
use crate::shex::ShapeMap;

/// A graph, and the scope that names typed for it are read in.
pub(crate) struct ScopedGraph {
    pub graph: Graph,
    pub scope: Scope,
}

impl ScopedGraph {
    /// Joins the documents. The first one gives the base.
    pub fn new(loader: Loader<'_>, documents: Vec<Document>) -> Self {
        let base = documents.first().and_then(|document| document.scope.base.clone());
        let graph = loader.into_graph(documents);
        Self { scope: Scope { base, prefixes: graph.prefixes.clone() }, graph }
    }
}

/// Opens documents that may be in any schema language.
pub(crate) fn open_schemas(opener: &Opener, locations: &[Location]) -> Result<Vec<Input>> {
    const ACCEPT: &str = "text/turtle, text/shex, application/rdf+xml;q=0.8, application/ld+json;q=0.7, */*;q=0.1";
    locations.iter().map(|location| opener.open(location, ACCEPT)).collect()
}

/// Reads the data. A document among `already_read` is used again, so that its blank nodes stay the same.
pub(crate) fn data_documents(
    loader: &mut Loader<'_>,
    locations: &[Location],
    options: &ReadOptions,
    already_read: &[Document],
) -> Result<Vec<Document>> {
    let mut documents = Vec::new();
    for location in locations {
        let known = already_read.iter().find(|document| document.location.identity() == location.identity());
        documents.push(match known {
            Some(document) => document.clone(),
            None => loader.read(loader.read_context.opener.open(location, Syntax::ACCEPT)?, options)?,
        });
    }
    if let Some(first) = documents.first() {
        loader.terms.main_document = first.number;
    }
    Ok(documents)
}

/// Where the data graph of a run comes from.
pub(crate) struct DataSource<'a> {
    pub locations: &'a [Location],
    pub options: &'a ReadOptions,
    pub graphs: &'a GraphChoice,
    pub ontologies: &'a [Location],
}

/// The data and the ontologies as one graph.
pub(crate) struct LoadedData {
    pub graph: Graph,
    pub scope: Scope,
    /// The positions of the triples that only the ontologies, or what they import, have.
    pub ontology: Range<Position>,
}

impl DataSource<'_> {
    /// Reads the data on top of a schema's terms and documents, so that the schema's term numbers are valid in it.
    pub fn read(
        &self,
        context: ReadContext<'_>,
        terms: &Dictionary,
        origins: &Origins,
        already_read: &[Document],
        keeps_graph_names: bool,
    ) -> Result<LoadedData> {
        let loader = Loader::extending(terms.clone(), origins.clone(), context);
        let mut loader = loader.choosing(self.graphs.clone()).keeping_graph_names(keeps_graph_names);
        let mut documents = data_documents(&mut loader, self.locations, self.options, already_read)?;
        let ontology_start = loader.origins.next_position();
        let mut loader = loader.check_chosen_graphs()?;
        let mut ontologies = Vec::new();
        for location in self.ontologies {
            ontologies.push(loader.read(context.opener.open(location, Syntax::ACCEPT)?, &ReadOptions::default())?);
        }
        follow_imports_for(ImportsFor::Ontology, &mut loader, &mut ontologies)?;
        documents.extend(ontologies);
        let ontology = ontology_start..loader.origins.next_position();
        let ScopedGraph { graph, scope } = ScopedGraph::new(loader, documents);
        Ok(LoadedData { graph, scope, ontology })
    }
}

/// SHACL shapes that are to be run, with all that they import.
pub(crate) struct ShapesGraph {
    pub schema: ScopedGraph,
    /// Its documents that are data too. They must not be read again, or their blank nodes would differ.
    pub also_data: Vec<Document>,
}

impl ShapesGraph {
    pub fn read(
        context: ReadContext<'_>,
        inputs: Vec<Input>,
        format: Option<SchemaFormat>,
        base: Option<&String>,
        data: &DataSource<'_>,
    ) -> Result<Self> {
        let is_data = |location: &Location| data.locations.iter().any(|data| data.identity() == location.identity());
        // A document that is data too is read only now, before it is known whether a query asks for its graphs.
        let keeps_graph_names = inputs.iter().any(|input| is_data(&input.location));
        let mut loader = Loader::new(context).keeping_graph_names(keeps_graph_names);
        let mut documents = shapes_documents(&mut loader, inputs, format, base)?;
        let reads_alike = data.graphs.is_all() && base == data.options.base.as_ref();
        let also_data = documents.iter().filter(|it| reads_alike && is_data(&it.location)).cloned().collect();
        add_imported_shapes(ImportsFor::Validation, &mut loader, &mut documents)?;
        Ok(Self { schema: ScopedGraph::new(loader, documents), also_data })
    }
}

/// Reads SHACL in an RDF syntax or in the compact one, without what it imports.
pub(crate) fn shapes_documents(
    loader: &mut Loader<'_>,
    inputs: Vec<Input>,
    format: Option<SchemaFormat>,
    base: Option<&String>,
) -> Result<Vec<Document>> {
    let options = ReadOptions { syntax: format.and_then(SchemaFormat::rdf_syntax), base: base.cloned() };
    let mut documents = Vec::new();
    for input in inputs {
        let is_compact = format.map_or_else(|| SchemaFormat::is_compact_shacl(&input), |it| it == SchemaFormat::ShaclC);
        documents.push(if is_compact {
            shacl::compact::read(loader, input, &options)?
        } else {
            loader.read(input, &options)?
        });
    }
    Ok(documents)
}

/// Appends what the documents of a shapes graph import, and the parts of DASH that they use.
pub(crate) fn add_imported_shapes(
    purpose: ImportsFor,
    loader: &mut Loader<'_>,
    documents: &mut Vec<Document>,
) -> Result<()> {
    follow_imports_for(purpose, loader, documents)?;
    shacl::add_dash_definitions(loader, documents)
}

/// How to read the tables of a DCTAP profile.
pub(crate) struct TableSettings {
    pub options: dctap::Options,
    pub prefix_files: Vec<Location>,
}

impl TableSettings {
    pub fn read_profile(
        &self,
        tables: Vec<Input>,
        format: Option<TableFormat>,
        context: ReadContext<'_>,
    ) -> Result<Profile> {
        let mut profile = Profile::new(self.options.clone());
        for location in &self.prefix_files {
            profile.read_prefixes(context.opener.open(location, "*/*")?)?;
        }
        for table in tables {
            profile.read(table, format, context.warnings)?;
        }
        profile.require_table()?;
        Ok(profile)
    }
}

/// A profile's shapes graph. Fails unless all the names in the profile are IRIs.
pub(crate) fn shapes_of_profile(interpretation: Interpretation, warnings: &Warnings) -> Result<ScopedGraph> {
    let Interpretation { graph, scope, warnings: profile_warnings, skipped, unresolved } = interpretation;
    warnings.extend(profile_warnings);
    warnings.skip_all(skipped);
    warnings.fail_with(unresolved)?;
    Ok(ScopedGraph { graph, scope })
}

/// Reads an argument that is a shape map's text, or else names the file at `location`.
pub(crate) fn shape_map(opener: &Opener, flag: &str, argument: &str, location: &Location) -> Result<ShapeMap> {
    let looks_like_text = argument.contains('@') || argument.trim_start().starts_with(['[', '{', '<']);
    match location {
        Location::Path(path) if looks_like_text && !path.exists() => Ok(ShapeMap::inline(flag, argument)),
        _ => ShapeMap::read(opener.open(location, "*/*")?),
    }
}
