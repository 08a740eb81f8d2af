//! The settings of one validation.

use std::time::Duration;

use super::endpoint::Endpoint;
use crate::input::{Location, Opener, Warnings};
use crate::language::{Language, SchemaFormat};
use crate::load::{DataSource, TableSettings};
use crate::rdf::read::{GraphChoice, ReadContext, ReadOptions};
use crate::report::Policy;
use crate::shacl::ShaclVersion;
use crate::shex::Engine;

/// What to validate and how, with flags and configuration already merged.
pub(crate) struct Job<'a> {
    pub opener: Opener,
    pub warnings: &'a Warnings,
    /// With none, the shapes are in the data.
    pub schemas: Vec<Location>,
    pub language: Option<Language>,
    pub schema_format: Option<SchemaFormat>,
    pub schema_base: Option<String>,
    /// The shapes to leave out, as the user wrote them.
    pub skipped_shapes: Vec<String>,
    pub shacl_version: ShaclVersion,
    pub shex: ShexOptions,
    pub table: TableSettings,
    pub data: Vec<Location>,
    pub data_options: ReadOptions,
    pub graphs: GraphChoice,
    /// Stands in for `data`.
    pub endpoint: Option<Endpoint>,
    pub ontologies: Vec<Location>,
    pub infers_rdfs: bool,
    pub infers_rules: bool,
    /// The steps after which rules that keep making new terms are given up.
    pub rule_limit: Option<u64>,
    /// Each data file is a graph of its own.
    pub is_each: bool,
    /// The only focus node, as the user wrote it.
    pub node: Option<String>,
    /// The only shape, as the user wrote it.
    pub shape_label: Option<String>,
    /// How long one SPARQL query may run on one node.
    pub query_timeout: Option<Duration>,
    pub has_baseline: bool,
    pub policy: Policy,
}

/// The settings that only a ShEx schema has a use for.
pub(crate) struct ShexOptions {
    pub shape_map: Option<ShapeMapArgument>,
    pub externals: Option<Location>,
    pub semantic_actions: Option<Location>,
    pub engine: Engine,
    /// One of them was given as a flag, which is an error with a schema in another language.
    pub has_flags: bool,
}

/// A shape map as the user gave it: either its text, or the name of a file.
pub(crate) struct ShapeMapArgument {
    /// The flag or key that it came from, for messages.
    pub name: &'static str,
    pub text: String,
    /// Where the file is, if the text names one.
    pub location: Location,
}

impl Job<'_> {
    pub(super) fn data_source(&self) -> DataSource<'_> {
        DataSource {
            locations: &self.data,
            options: &self.data_options,
            graphs: &self.graphs,
            ontologies: &self.ontologies,
        }
    }

    pub(super) fn read_context(&self) -> ReadContext<'_> {
        ReadContext { opener: &self.opener, warnings: self.warnings }
    }
}
