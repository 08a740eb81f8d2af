use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, ValueHint};

use super::{NetworkArgs, TableArgs, choice};
use crate::generate::{Cardinalities, Locale};
use crate::language::{Language, SchemaFormat};
use crate::rdf::Syntax;
use crate::report::Shard;

const EXAMPLES: &str = "\
Examples:
  shapekit generate -s shapes.ttl -n 1000 --seed 7 -o data.ttl
  shapekit generate -s schema.shex --shapemap-out data.shapemap --verify
  shapekit generate -s profile.csv -n 500 --invalid 0.1 --faults-out faults.jsonl
  shapekit generate -s shapes.ttl -n 100000000 --seed 7 --shard 3/16 -o part-3.nt.gz";

#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct GenerateArgs {
    /// A file or URL with SHACL, ShEx or DCTAP; repeat it to merge several; `-` or none for stdin
    #[arg(short, long, value_hint = ValueHint::FilePath)]
    pub schema: Vec<OsString>,
    /// The schema language [default: from the schema]
    #[arg(short = 'M', long, value_parser = choice::<Language>(), ignore_case = true)]
    pub mode: Option<Language>,
    /// The schema's syntax [default: from its extension, then its content]
    #[arg(short = 'f', long, value_name = "FORMAT", value_parser = choice::<SchemaFormat>(), ignore_case = true)]
    pub schema_format: Option<SchemaFormat>,
    /// The base IRI of the schema [default: its location]
    #[arg(long, value_name = "IRI")]
    pub base_schema: Option<String>,
    /// The number of entities, over all shapes [default: 100]
    #[arg(short = 'n', long, value_name = "N")]
    pub entities: Option<u64>,
    /// Make entities only for this shape or class; may be repeated
    #[arg(short = 'l', long, value_name = "SHAPE")]
    pub shape_label: Vec<String>,
    /// The same seed gives the same data [default: a random one, shown on stderr]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// The same as --threads
    #[arg(short, long, value_name = "N")]
    pub parallel: Option<NonZeroUsize>,
    /// The data's syntax [default: from the extension of -o, else turtle]
    #[arg(short, long, value_name = "FORMAT", value_parser = choice::<Syntax>(), ignore_case = true)]
    pub result_format: Option<Syntax>,
    /// How many values a property gets, within its limits [default: balanced]
    #[arg(long, value_name = "STRATEGY", value_parser = choice::<Cardinalities>(), ignore_case = true)]
    pub cardinalities: Option<Cardinalities>,
    /// The language of names and texts [default: en]
    #[arg(long, value_parser = choice::<Locale>(), ignore_case = true)]
    pub locale: Option<Locale>,
    /// What the entities' IRIs start with [default: http://example.org/]
    #[arg(long, value_name = "IRI")]
    pub namespace: Option<String>,
    /// Write each entity with its shape to this file, as a shape map
    #[arg(long, value_name = "FILE")]
    pub shapemap_out: Option<PathBuf>,
    /// Write only part I of N of the same graph; needs a seed
    #[arg(long, value_name = "I/N")]
    pub shard: Option<Shard>,
    /// Plant one fault in this share of the entities, such as 0.05 or 5%
    #[arg(long, value_name = "RATE", value_parser = rate)]
    pub invalid: Option<f64>,
    /// Where to list the planted faults [default: beside the output, as NAME.faults.jsonl]
    #[arg(long, value_name = "FILE", requires = "invalid")]
    pub faults_out: Option<PathBuf>,
    /// Read the output back and validate it as one graph; exit 1 if it does not conform
    #[arg(long, conflicts_with_all = ["shard", "invalid"])]
    pub verify: bool,
    /// Exit 1 if the data is not aimed at some part of the schema
    #[arg(long)]
    pub strict: bool,
    #[command(flatten)]
    pub table: TableArgs,
    #[command(flatten)]
    pub network: NetworkArgs,
}

fn rate(text: &str) -> Result<f64, &'static str> {
    let (number, whole) = text.strip_suffix('%').map_or((text, 1.0), |percent| (percent, 100.0));
    let rate = number.parse::<f64>().ok().map(|number| number / whole);
    rate.filter(|rate| (0.0..=1.0).contains(rate)).ok_or("expected a share from 0 to 1, or a percentage")
}
