use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Args, Subcommand, ValueHint};

use super::{NetworkArgs, choice};
use crate::rdf::Syntax;

const EXAMPLES: &str = "\
Examples:
  shapekit pseudo keygen secret.key
  shapekit pseudo scan data.nt -o rules.yaml
  shapekit pseudo -r rules.yaml -s secret.key data.nt -o shared.nt
  shapekit pseudo index -r rules.yaml data.nt.gz -o index.nt
  zcat data.nt.gz | shapekit pseudo -r rules.yaml -s secret.key -i index.nt --audit";

#[derive(Debug, Args)]
#[command(after_help = EXAMPLES, args_conflicts_with_subcommands = true)]
pub(crate) struct PseudoArgs {
    #[command(subcommand)]
    pub command: Option<PseudoSubcommand>,
    /// What `pseudo index` wrote for the data, which a stream needs if the rules name types
    #[arg(short, short_alias = 'x', long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub index: Option<OsString>,
    /// A file of at least 32 bytes [default: a random key, so that no two runs agree]
    #[arg(short, long, value_name = "FILE")]
    pub secret: Option<PathBuf>,
    /// Replace literals with valid ones of the same datatype or language
    #[arg(long)]
    pub keep_datatypes: bool,
    /// Start every replaced IRI with this, and keep nothing of the original
    #[arg(long, value_name = "IRI")]
    pub namespace: Option<String>,
    /// Exit 1 if a rule matches nothing, or nearly matches a name in the data
    #[arg(long)]
    pub strict: bool,
    /// Exit 1 if a replaced value survives elsewhere in the output
    #[arg(long)]
    pub audit: bool,
    /// Write the table from pseudonyms to originals here, as CSV that only its owner can read
    #[arg(long, value_name = "FILE")]
    pub mapping_out: Option<PathBuf>,
    /// ntriples, nquads, turtle or trig [default: from the extension of -o, else a statement on each line]
    #[arg(long, value_name = "FORMAT", value_parser = choice::<Syntax>(), ignore_case = true, hide_possible_values = true)]
    pub result_format: Option<Syntax>,
    #[command(flatten)]
    pub source: StreamArgs,
}

#[derive(Debug, Subcommand)]
pub(crate) enum PseudoSubcommand {
    /// Draft rules for what looks personal in the data, without showing any value
    #[command(
        after_help = "Examples:\n  shapekit pseudo scan data.nt -o rules.yaml\n  shapekit pseudo scan -r rules.yaml data.nt",
        mut_arg("rules", |arg| arg.help("List only what these rules leave in clear"))
    )]
    Scan(StreamArgs),
    /// Write the data's types as N-Triples, and with -r all else that those rules need on a stream
    #[command(after_help = "Examples:\n  shapekit pseudo index -r rules.yaml data.nt -o index.nt")]
    Index(StreamArgs),
    /// Write a new secret that only its owner can read
    #[command(after_help = "Examples:\n  shapekit pseudo keygen secret.key")]
    Keygen {
        /// Where to write it [default: the file of -o]
        file: Option<PathBuf>,
    },
}

#[derive(Debug, Args)]
pub(crate) struct StreamArgs {
    /// Files or URLs; `-` or none for stdin
    #[arg(value_hint = ValueHint::FilePath)]
    pub data: Vec<OsString>,
    /// What to replace: a YAML, TOML or JSON file [default: the rules in --config]
    #[arg(short, long, value_name = "FILE")]
    pub rules: Option<PathBuf>,
    /// Further subclasses and subproperties for the rules to follow
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub ontology: Vec<OsString>,
    /// The syntax of the data [default: from its extension, then its content]
    #[arg(short = 't', long, value_name = "FORMAT", value_parser = choice::<Syntax>(), ignore_case = true)]
    pub data_format: Option<Syntax>,
    /// The base IRI of the data [default: its location]
    #[arg(long, value_name = "IRI")]
    pub base_data: Option<String>,
    #[command(flatten)]
    pub network: NetworkArgs,
}
