//! The `generate` section of the configuration.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use serde::Deserialize;

use crate::input::settings::Pairs;
use crate::named::named_enum;
use crate::rdf::Syntax;

named_enum! {
    /// How the entities are divided among the shapes.
    #[derive(Default)]
    Distribution { #[default] Equal = "Equal", Weighted = "Weighted", Custom = "Custom", }
}

named_enum! {
    /// How many values a property gets, within what its shapes allow.
    #[derive(Default)]
    Cardinalities { Minimum = "minimum", Maximum = "maximum", Random = "random", #[default] Balanced = "balanced", }
}

named_enum! {
    /// The language of generated names and texts.
    #[derive(Default)]
    Locale { #[default] English = "en", Spanish = "es", French = "fr", }
}

named_enum! {
    /// How much generated texts look like real ones.
    #[derive(Default)]
    Quality { Low = "Low", #[default] Medium = "Medium", High = "High", }
}

named_enum! {
    /// The kind of value that a configured generator makes.
    FieldKind {
        String = "string",
        Integer = "integer",
        Decimal = "decimal",
        Boolean = "boolean",
        Date = "date",
        DateTime = "datetime",
        Iri = "uri" | "iri",
    }
}

/// The whole `generate` section.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "the keys of `generate`")]
pub(crate) struct Options {
    pub generation: Generation,
    pub field_generators: Fields,
    pub output: OutputOptions,
    pub parallel: Parallel,
}

/// The options that say how many entities there are and how they are named.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "the keys of `generation`")]
pub(crate) struct Generation {
    pub entity_count: Option<u64>,
    pub seed: Option<u64>,
    pub entity_distribution: Option<Distribution>,
    pub distribution_weights: Pairs<f64>,
    pub custom_counts: Pairs<u64>,
    pub cardinality_strategy: Cardinalities,
    pub namespace: Option<String>,
}

/// The options that say how values are made, by default and for particular datatypes and properties.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "the keys of `field_generators`")]
pub(crate) struct Fields {
    pub default: TextStyle,
    pub datatypes: Pairs<Field>,
    pub properties: Pairs<Field>,
}

/// The language and the quality of generated texts.
#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "`locale` and `quality`")]
pub(crate) struct TextStyle {
    pub locale: Locale,
    pub quality: Quality,
}

/// A generator of values, as the configuration states it.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, expecting = "`generator` and `parameters`")]
pub(crate) struct Field {
    pub generator: FieldKind,
    #[serde(default)]
    pub parameters: Parameters,
}

/// The parameters of a configured generator. Each applies to some kinds of generator only.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a generator's parameters")]
pub(crate) struct Parameters {
    pub min: Option<f64>,
    pub max: Option<f64>,
    pub precision: Option<u32>,
    pub start_year: Option<u16>,
    pub end_year: Option<u16>,
    pub templates: Vec<String>,
}

/// The options that say which files are written.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "the keys of `output`")]
pub(crate) struct OutputOptions {
    pub path: Option<PathBuf>,
    pub format: Option<Syntax>,
    pub compress: bool,
    pub write_stats: bool,
    pub parallel_writing: bool,
    pub parallel_file_count: u16,
}

/// The options for threads.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "the keys of `parallel`")]
pub(crate) struct Parallel {
    pub worker_threads: Option<NonZeroUsize>,
    // These are read and have no effect: the size of a block decides the data, and blocks always run side by side.
    #[serde(rename = "batch_size")]
    _batch_size: Option<NonZeroUsize>,
    #[serde(rename = "parallel_shapes")]
    _parallel_shapes: bool,
    #[serde(rename = "parallel_fields")]
    _parallel_fields: bool,
}
