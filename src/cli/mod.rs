//! The command line, as clap types and nothing else.

mod common;
mod dctap;
mod generate;
mod infer;
mod pseudo;
mod query;
mod repo;
mod shacl;
mod shex;
mod shexmap;
mod validate;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand};
pub(crate) use common::{ConversionArgs, GlobalArgs, NetworkArgs, SchemaArgs};
pub(crate) use dctap::{DctapArgs, TableArgs};
pub(crate) use generate::GenerateArgs;
pub(crate) use infer::InferArgs;
pub(crate) use pseudo::{PseudoArgs, PseudoSubcommand, StreamArgs};
pub(crate) use query::QueryArgs;
pub(crate) use repo::{Details, Listing, MapDetails, PairingDetails, RepoArgs, RepoSubcommand, ServeArgs};
pub(crate) use shacl::ShaclArgs;
pub(crate) use shex::ShexArgs;
pub(crate) use shexmap::{
    CheckArgs, CoverageArgs, ListingFormat, PairingArgs, ShexmapArgs, ShexmapSubcommand, SourceArgs, TargetArgs,
};
pub(crate) use validate::ValidateArgs;

use crate::named::Named;

const EXAMPLES: &str = "\
Exit status: 0 done and the data conforms, 1 faults were found, 2 the job could not be done.

Examples:
  shapekit validate -s shapes.ttl data.ttl
  shapekit dctap -s profile.xlsx -r shacl
  shapekit help validate";

/// Validate, convert, generate, pseudonymize and map RDF by its shapes, with messages that say what to fix
#[derive(Debug, Parser)]
#[command(name = "shapekit", version, after_help = EXAMPLES, max_term_width = 110)]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub command: CliCommand,
    #[command(flatten)]
    pub global: GlobalArgs,
}

#[derive(Debug, Subcommand)]
pub(crate) enum CliCommand {
    /// Check RDF data against a schema
    Validate(Box<ValidateArgs>),
    /// Summarize, convert or check SHACL shapes
    Shacl(ShaclArgs),
    /// Print, convert or check a ShEx schema
    Shex(ShexArgs),
    /// Read a DCTAP profile from a table, and check or convert it
    Dctap(DctapArgs),
    /// Run the rules of SHACL shapes, and write the triples that they add
    Infer(Box<InferArgs>),
    /// Run a SPARQL query on RDF data
    Query(Box<QueryArgs>),
    /// Replace chosen IRIs and values with pseudonyms
    Pseudo(Box<PseudoArgs>),
    /// Make data that conforms to a schema
    Generate(Box<GenerateArgs>),
    /// Carry data from one shape to another with ShExMap
    Shexmap(Box<ShexmapArgs>),
    /// Print a shell's completion script
    Completions(CompletionsArgs),
    /// Write a man page for each command
    Manpages(ManpagesArgs),
}

#[derive(Debug, Args)]
#[command(after_help = "Examples:\n  shapekit completions bash > ~/.local/share/bash-completion/completions/shapekit")]
pub(crate) struct CompletionsArgs {
    /// The shell to complete for
    pub shell: clap_complete::Shell,
}

#[derive(Debug, Args)]
#[command(after_help = "Examples:\n  shapekit manpages ~/.local/share/man/man1")]
pub(crate) struct ManpagesArgs {
    /// The folder to write them to; it is made if it is missing
    pub folder: std::path::PathBuf,
}

/// Parses one of an enum's names, and lists them in the help.
fn choice<T: Named>() -> impl TypedValueParser<Value = T> {
    let values = T::NAMES.iter().map(|(_, names)| PossibleValue::new(names[0]).aliases(&names[1..]));
    PossibleValuesParser::new(values).try_map(|name| T::from_name(&name).ok_or("unknown name"))
}
