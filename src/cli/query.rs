use std::ffi::OsString;

use clap::{Args, ValueHint};

use super::{NetworkArgs, choice};
use crate::rdf::Syntax;
use crate::sparql::ResultFormat;

const EXAMPLES: &str = "\
Examples:
  shapekit query -e 'SELECT ?class (COUNT(*) AS ?nodes) { ?node a ?class } GROUP BY ?class' data.ttl
  shapekit query -e adults.rq -o adults.csv dump.nt.gz
  shapekit query -e 'CONSTRUCT WHERE { ex:alice ?property ?value }' data.ttl";

#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct QueryArgs {
    /// Files or URLs, merged into one graph; `-` or none for stdin
    #[arg(value_name = "DATA", value_hint = ValueHint::FilePath)]
    pub data: Vec<OsString>,
    /// The SPARQL query, as a file or as text; it may use the data's prefixes
    #[arg(short = 'e', long, value_name = "FILE_OR_TEXT", value_hint = ValueHint::FilePath)]
    pub query: String,
    /// The data's syntax [default: from its extension, then its content]
    #[arg(short = 't', long, value_name = "FORMAT", value_parser = choice::<Syntax>(), ignore_case = true)]
    pub data_format: Option<Syntax>,
    /// The base IRI of the query [default: its location]
    #[arg(long, value_name = "IRI")]
    pub base_query: Option<String>,
    /// The base IRI of the data [default: its location]
    #[arg(long, value_name = "IRI")]
    pub base_data: Option<String>,
    /// Take this named graph, or `default`, as the default graph; may be repeated [default: all graphs, merged]
    #[arg(long, value_name = "IRI")]
    pub graph: Vec<String>,
    /// The answer's format [default: from the extension of -o, else a table, or Turtle for a graph]
    #[arg(short, long, value_name = "FORMAT", value_parser = choice::<ResultFormat>(), ignore_case = true)]
    pub result_format: Option<ResultFormat>,
    /// Give up if the query runs this long [default: 0, for no limit]
    #[arg(long, value_name = "SECONDS")]
    pub query_timeout: Option<u32>,
    /// Exit 1 if any of the data was not read, or an unknown function was called
    #[arg(long)]
    pub strict: bool,
    #[command(flatten)]
    pub network: NetworkArgs,
}
