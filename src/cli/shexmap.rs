use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Args, Subcommand, ValueHint};

use super::{NetworkArgs, RepoArgs, ServeArgs, choice};
use crate::named::named_enum;
use crate::rdf::Syntax;
use crate::shexmap::ComparisonFormat;

const EXAMPLES: &str = "\
Examples:
  shapekit shexmap convert data.ttl --source a.shex -m '{FOCUS a ex:Patient}@START' --target b.shex
  shapekit shexmap convert --pairing pairing.json --reverse
  shapekit shexmap check a.shex b.shex";

named_enum! {
    ListingFormat { Text = "text" | "txt", Json = "json", }
}

#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct ShexmapArgs {
    #[command(subcommand)]
    pub command: ShexmapSubcommand,
}

#[derive(Debug, Subcommand)]
pub(crate) enum ShexmapSubcommand {
    /// Bind with the source and fill the target
    #[command(after_help = "Examples:
  shapekit shexmap convert data.ttl --source a.shex -m '<p1>@START' --target b.shex --target-map '<q1>@<Card>'
  shapekit shexmap convert data.ttl --source a.shex --target b.shex --target-map '<http://example.org/{ex:id}>'")]
    Convert {
        #[command(flatten)]
        source: SourceArgs,
        #[command(flatten)]
        target: TargetArgs,
        #[command(flatten)]
        pairing: PairingArgs,
    },
    /// Validate with the source, and write the bindings as JSON
    #[command(
        after_help = "Examples:\n  shapekit shexmap bind data.ttl --source a.shex -m '<p1>@START' -o bindings.json"
    )]
    Bind {
        #[command(flatten)]
        source: SourceArgs,
        #[command(flatten)]
        pairing: PairingArgs,
    },
    /// Fill the target from bindings
    #[command(
        visible_alias = "materialise",
        after_help = "Examples:\n  shapekit shexmap materialize bindings.json --target b.shex --var ex:site=Leeds"
    )]
    Materialize {
        /// What `bind` wrote; `-` or none for stdin
        #[arg(value_hint = ValueHint::FilePath)]
        bindings: Option<OsString>,
        #[command(flatten)]
        target: TargetArgs,
        #[command(flatten)]
        pairing: PairingArgs,
    },
    /// Show the variables of one map or two; exit 1 if the target cannot be filled from the source
    #[command(
        after_help = "Examples:\n  shapekit shexmap check a.shex b.shex\n  shapekit shexmap check --pairing pairing.json -r mermaid"
    )]
    Check(CheckArgs),
    /// Show which properties of a schema are mapped
    #[command(after_help = "Examples:\n  shapekit shexmap coverage -s patient.shex maps/*.shex")]
    Coverage(CoverageArgs),
    /// Keep maps and pairings, with their versions, in a folder
    Repo(RepoArgs),
    /// Serve a repository on this machine: a workbench page, an API and SPARQL
    Serve(ServeArgs),
}

#[derive(Debug, Args)]
pub(crate) struct SourceArgs {
    /// Files or URLs, merged into one graph; `-` or none for stdin [default with --pairing: its sample data]
    #[arg(value_hint = ValueHint::FilePath)]
    pub data: Vec<OsString>,
    /// The ShExMap that the data conforms to
    #[arg(short, long, value_name = "SHEX", required_unless_present = "pairing", value_hint = ValueHint::FilePath)]
    pub source: Option<OsString>,
    /// The nodes to convert, as a shape map in a file or as text [default: the instances of the classes that shapes require]
    #[arg(short = 'm', long, value_name = "FILE_OR_TEXT")]
    pub shapemap: Option<String>,
    /// Convert only this node; without -l, by the start shape
    #[arg(short, long)]
    pub node: Option<String>,
    /// Use only this shape of the source
    #[arg(short = 'l', long, value_name = "SHAPE")]
    pub shape_label: Option<String>,
    /// The data's syntax [default: from its extension, then its content]
    #[arg(short = 't', long, value_name = "FORMAT", value_parser = choice::<Syntax>(), ignore_case = true)]
    pub data_format: Option<Syntax>,
    /// The base IRI of the data [default: its location]
    #[arg(long, value_name = "IRI")]
    pub base_data: Option<String>,
}

#[derive(Debug, Args)]
pub(crate) struct TargetArgs {
    /// The ShExMap to fill
    #[arg(long, value_name = "SHEX", required_unless_present = "pairing", value_hint = ValueHint::FilePath)]
    pub target: Option<OsString>,
    /// The root of the result; the node may hold {variable}s [default: the source's node, and the start shape]
    #[arg(long, value_name = "[NODE][@SHAPE]")]
    pub target_map: Option<String>,
    /// A value for a variable that the data does not bind; may be repeated
    #[arg(long = "var", value_name = "IRI=TERM")]
    pub constants: Vec<String>,
    /// The result's syntax [default: from the extension of -o, else turtle]
    #[arg(short, long, value_name = "FORMAT", value_parser = choice::<Syntax>(), ignore_case = true)]
    pub result_format: Option<Syntax>,
    /// Exit 1 if a value is not carried over, or an action is not run
    #[arg(long)]
    pub strict: bool,
}

#[derive(Debug, Args)]
pub(crate) struct PairingArgs {
    /// A pairing's file, or its id in the repository, for whatever the other flags leave out
    #[arg(long, value_name = "FILE_OR_ID", value_hint = ValueHint::FilePath)]
    pub pairing: Option<OsString>,
    /// The repository's folder [default: shexmaps]
    #[arg(long, value_name = "DIR", requires = "pairing")]
    pub repo: Option<PathBuf>,
    /// Swap the source and the target
    #[arg(long)]
    pub reverse: bool,
    /// The base IRI of the schemas [default: their locations]
    #[arg(long, value_name = "IRI")]
    pub base_schema: Option<String>,
    #[command(flatten)]
    pub network: NetworkArgs,
}

#[derive(Debug, Args)]
pub(crate) struct CheckArgs {
    #[arg(required_unless_present = "pairing", value_hint = ValueHint::FilePath)]
    pub source: Option<OsString>,
    #[arg(value_hint = ValueHint::FilePath)]
    pub target: Option<OsString>,
    /// A variable that will be given a value; may be repeated
    #[arg(long = "var", value_name = "IRI=TERM")]
    pub constants: Vec<String>,
    /// A table, or a drawing of the mapping [default: from the extension of -o, else text]
    #[arg(short, long, value_name = "FORMAT", value_parser = choice::<ComparisonFormat>(), ignore_case = true)]
    pub result_format: Option<ComparisonFormat>,
    #[command(flatten)]
    pub pairing: PairingArgs,
}

#[derive(Debug, Args)]
pub(crate) struct CoverageArgs {
    /// The maps [default: the schema itself]
    #[arg(value_name = "MAP", value_hint = ValueHint::FilePath)]
    pub maps: Vec<OsString>,
    /// The ShEx schema to be covered [default: the first map]
    #[arg(short, long, required_unless_present = "maps", value_hint = ValueHint::FilePath)]
    pub schema: Option<OsString>,
    /// [default: from the extension of -o, else text]
    #[arg(short, long, value_name = "FORMAT", value_parser = choice::<ListingFormat>(), ignore_case = true)]
    pub result_format: Option<ListingFormat>,
    /// The base IRI of the schemas [default: their locations]
    #[arg(long, value_name = "IRI")]
    pub base_schema: Option<String>,
    #[command(flatten)]
    pub network: NetworkArgs,
}
