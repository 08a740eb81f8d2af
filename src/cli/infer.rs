use std::ffi::OsString;

use clap::{Args, ValueHint};

use super::{NetworkArgs, choice};
use crate::language::SchemaFormat;
use crate::rdf::Syntax;

const EXAMPLES: &str = "\
Examples:
  shapekit infer -s rules.ttl data.ttl
  shapekit infer -s Brick.ttl --ontology Brick.ttl --with-data -o complete.ttl building.ttl
  shapekit infer -s rules.ttl --statistics -o inferred.nt data.ttl";

#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct InferArgs {
    /// Files or URLs, merged into one graph; `-` or none for stdin
    #[arg(value_name = "DATA", value_hint = ValueHint::FilePath)]
    pub data: Vec<OsString>,
    /// A file or URL with SHACL shapes that have rules; repeat it to merge several
    #[arg(short, long, value_name = "SHAPES", value_hint = ValueHint::FilePath)]
    pub schema: Vec<OsString>,
    /// The syntax of the shapes [default: from its extension, then its content]
    #[arg(short = 'f', long, value_name = "FORMAT", value_parser = choice::<SchemaFormat>(), ignore_case = true)]
    pub schema_format: Option<SchemaFormat>,
    /// The data's syntax [default: from its extension, then its content]
    #[arg(short = 't', long, value_name = "FORMAT", value_parser = choice::<Syntax>(), ignore_case = true)]
    pub data_format: Option<Syntax>,
    /// The base IRI of the shapes [default: its location]
    #[arg(long, value_name = "IRI")]
    pub base_schema: Option<String>,
    /// The base IRI of the data [default: its location]
    #[arg(long, value_name = "IRI")]
    pub base_data: Option<String>,
    /// Read only this named graph, or `default`; may be repeated [default: all graphs, merged]
    #[arg(long, value_name = "IRI")]
    pub graph: Vec<String>,
    /// Triples that the rules read besides the data, such as a class hierarchy
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub ontology: Vec<OsString>,
    /// The result's syntax [default: from the extension of -o, else turtle]
    #[arg(short, long, value_name = "FORMAT", value_parser = choice::<Syntax>(), ignore_case = true)]
    pub result_format: Option<Syntax>,
    /// Write the data too
    #[arg(long)]
    pub with_data: bool,
    /// Print the triples, runs and time of each rule on stderr
    #[arg(long)]
    pub statistics: bool,
    /// Leave out a rule, or the rules of a shape; may be repeated
    #[arg(long, value_name = "RULE")]
    pub skip: Vec<String>,
    /// Exit 1 if anything was not run or not read
    #[arg(long)]
    pub strict: bool,
    /// How long a query may run on one node; 0 for no limit [default: 60]
    #[arg(long, value_name = "SECONDS")]
    pub query_timeout: Option<u32>,
    /// The steps after which rules that keep making new terms are given up [default: from the size of the data]
    #[arg(long, value_name = "STEPS")]
    pub rule_limit: Option<u64>,
    #[command(flatten)]
    pub network: NetworkArgs,
}
