use std::ffi::OsString;
use std::num::{NonZeroU32, NonZeroUsize};

use clap::{Args, ValueHint};

use super::{NetworkArgs, TableArgs, choice};
use crate::config::Inference;
use crate::language::{Language, SchemaFormat};
use crate::rdf::Syntax;
use crate::report::{ReportFormat, Severity, Shard};
use crate::shacl::ShaclVersion;
use crate::shex::Engine;

const EXAMPLES: &str = "\
Examples:
  shapekit validate -s shapes.ttl data.ttl
  shapekit validate -s shapes.ttl -r json -o report.json dump.nt.gz
  shapekit validate -s shapes.ttl -n ex:alice -l ex:PersonShape data.ttl
  shapekit validate -s schema.shex -m '{FOCUS a ex:Person}@ex:PersonShape' data.ttl
  shapekit validate -s shapes.ttl --endpoint http://localhost:7878/query --shard 1/4 -o part-1.json
  shapekit validate --merge part-*.json -o report.html
  cat data.ttl | shapekit validate -s shapes.ttl --fail-on violation --require-targets";

#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct ValidateArgs {
    /// Files or URLs, merged into one graph; `-` or none for stdin
    #[arg(value_name = "DATA", value_hint = ValueHint::FilePath)]
    pub data: Vec<OsString>,
    /// A file or URL with the shapes; repeat it to merge several [default: the SHACL shapes in the data]
    #[arg(short, long, value_name = "SCHEMA", value_hint = ValueHint::FilePath)]
    pub schema: Vec<OsString>,
    /// The schema language [default: from the schema]
    #[arg(short = 'M', long, value_parser = choice::<Language>(), ignore_case = true)]
    pub mode: Option<Language>,
    /// The schema's syntax [default: from its extension, then its content]
    #[arg(short = 'f', long, value_name = "FORMAT", value_parser = choice::<SchemaFormat>(), ignore_case = true)]
    pub schema_format: Option<SchemaFormat>,
    /// The data's syntax [default: from its extension, then its content]
    #[arg(short = 't', long, value_name = "FORMAT", value_parser = choice::<Syntax>(), ignore_case = true)]
    pub data_format: Option<Syntax>,
    /// The base IRI of the schema [default: its location]
    #[arg(long, value_name = "IRI")]
    pub base_schema: Option<String>,
    /// The base IRI of the data [default: its location]
    #[arg(long, value_name = "IRI")]
    pub base_data: Option<String>,
    /// Read only this named graph, or `default`; may be repeated [default: all graphs, merged]
    #[arg(long, value_name = "IRI")]
    pub graph: Vec<String>,
    /// Triples that count for the data, such as a class hierarchy; its own nodes are not checked
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub ontology: Vec<OsString>,
    /// Add what follows from RDFS, or from the rules of the shapes; for both, write rdfs,rules
    #[arg(long, value_name = "REGIME", value_parser = choice::<Inference>(), ignore_case = true, value_delimiter = ',')]
    pub infer: Vec<Inference>,
    /// The steps after which rules that keep making new terms are given up [default: from the size of the data]
    #[arg(long, value_name = "STEPS")]
    pub rule_limit: Option<u64>,
    /// With 1.2, queries may do what SHACL 1.0 forbids, such as VALUES [default: 1.0]
    #[arg(long, value_name = "VERSION", value_parser = choice::<ShaclVersion>())]
    pub shacl_version: Option<ShaclVersion>,
    /// Check each data file on its own
    #[arg(long)]
    pub each: bool,
    /// ShEx: a shape map, as a file or as text, such as '{FOCUS a ex:Person}@ex:PersonShape'
    #[arg(short = 'm', long, value_name = "FILE_OR_TEXT")]
    pub shapemap: Option<String>,
    /// Check only this node; in ShEx without -l, against the start shape
    #[arg(short, long, allow_negative_numbers = true)]
    pub node: Option<String>,
    /// Check only this shape; with -n, whether or not it targets the node
    #[arg(short = 'l', long, value_name = "SHAPE")]
    pub shape_label: Option<String>,
    /// The report's format [default: from the extension of -o, else text]
    #[arg(short, long, value_name = "FORMAT", value_parser = choice::<ReportFormat>(), ignore_case = true)]
    pub result_format: Option<ReportFormat>,
    /// The least severity that gives exit 1 [default: info]
    #[arg(long, value_name = "SEVERITY", value_parser = choice::<Severity>(), ignore_case = true)]
    pub fail_on: Option<Severity>,
    /// Exit 1 if no node was checked
    #[arg(long)]
    pub require_targets: bool,
    /// Exit 1 if anything was not checked, or no node was
    #[arg(long)]
    pub strict: bool,
    /// Leave this shape out, and list it as not checked; may be repeated
    #[arg(long, value_name = "SHAPE", conflicts_with = "merge")]
    pub skip: Vec<String>,
    /// Stop after this many results, once the verdict is known
    #[arg(long, value_name = "N")]
    pub max_results: Option<usize>,
    /// Give up if a SPARQL query runs this long on one node; 0 for no limit [default: 60]
    #[arg(long, value_name = "SECONDS")]
    pub query_timeout: Option<u32>,
    /// An earlier JSON report; only faults that it does not have are reported
    #[arg(long, value_name = "REPORT", value_hint = ValueHint::FilePath)]
    pub baseline: Option<OsString>,
    /// Print focus nodes, faults and time for each shape on stderr
    #[arg(long)]
    pub statistics: bool,
    /// ShEx: the engine [default: native]
    #[arg(long, value_parser = choice::<Engine>(), ignore_case = true)]
    pub engine: Option<Engine>,
    /// ShEx: code for the semantic actions that have none
    #[arg(long, value_name = "FILE")]
    pub semacts: Option<OsString>,
    /// ShEx: a schema that defines the EXTERNAL shapes
    #[arg(long, value_name = "FILE")]
    pub externals: Option<OsString>,
    /// Check only part I of N of the focus nodes
    #[arg(long, value_name = "I/N", conflicts_with_all = ["require_targets", "each"])]
    pub shard: Option<Shard>,
    /// Join the JSON reports that are given in place of data
    #[arg(long, conflicts_with_all = ["schema", "endpoint", "shard", "each", "node", "shape_label", "shapemap"])]
    pub merge: bool,
    #[command(flatten)]
    pub endpoint: EndpointArgs,
    #[command(flatten)]
    pub table: TableArgs,
    #[command(flatten)]
    pub network: NetworkArgs,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Data in a SPARQL engine")]
pub(crate) struct EndpointArgs {
    /// Check the data at this SPARQL endpoint; SHAPEKIT_TOKEN may hold a bearer token
    #[arg(long, value_name = "URL", conflicts_with = "data")]
    pub endpoint: Option<String>,
    /// Nodes to ask about in one query [default: 1000]
    #[arg(long, value_name = "N")]
    pub batch_size: Option<NonZeroUsize>,
    /// How long to wait for an answer [default: 120]
    #[arg(long, value_name = "SECONDS")]
    pub timeout: Option<NonZeroU32>,
    /// How often to ask again after a passing failure [default: 5]
    #[arg(long, value_name = "N")]
    pub retries: Option<u32>,
}
