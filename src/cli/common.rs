//! Arguments that several commands share.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{ArgAction, Args, ValueHint};

use super::choice;
use crate::input::Mapping;
use crate::language::SchemaFormat;
use crate::output::ColorChoice;

#[derive(Debug, Args)]
#[command(next_help_heading = "Options of every command")]
pub(crate) struct GlobalArgs {
    /// Write the result to this file, whole or not at all
    #[arg(short, long, visible_alias = "output", value_name = "FILE", global = true)]
    pub output_file: Option<PathBuf>,
    /// Replace the output file if it exists
    #[arg(long, global = true)]
    pub force_overwrite: bool,
    /// Read settings from a YAML, TOML or JSON file; flags win over it
    #[arg(short, long, visible_alias = "config", value_name = "FILE", global = true)]
    pub config_file: Option<PathBuf>,
    /// When to use colour
    #[arg(long, value_name = "WHEN", default_value = "auto", value_parser = choice::<ColorChoice>(), global = true)]
    pub color: ColorChoice,
    /// Say more: list every fault, and log the steps (twice for more)
    #[arg(short, long, action = ArgAction::Count, global = true)]
    pub verbose: u8,
    /// Print no warnings and no progress; what was not checked is still listed
    #[arg(short, long, conflicts_with = "verbose", global = true)]
    pub quiet: bool,
    /// The number of threads [default: one for each core]
    #[arg(short = 'j', long, value_name = "N", global = true)]
    pub threads: Option<NonZeroUsize>,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Documents named inside documents")]
pub(crate) struct NetworkArgs {
    /// Fetch the URLs of imports and JSON-LD contexts
    #[arg(long)]
    pub allow_network: bool,
    /// Read a URL, or all URLs that start with it, from a local file or folder
    #[arg(long, value_name = "URL=PATH")]
    pub resolve: Vec<Mapping>,
}

#[derive(Debug, Args)]
pub(crate) struct SchemaArgs {
    /// A file or URL; repeat it to merge several; `-` or none for stdin
    #[arg(short, long, value_hint = ValueHint::FilePath)]
    pub schema: Vec<OsString>,
    /// Its syntax [default: from its extension, then its content]
    #[arg(short, long, visible_alias = "schema-format", value_parser = choice::<SchemaFormat>(), ignore_case = true)]
    pub format: Option<SchemaFormat>,
    /// Its base IRI [default: its location]
    #[arg(long, value_name = "IRI")]
    pub base_schema: Option<String>,
    /// Look for mistakes, in what it imports too; exit 1 if there are any
    #[arg(long)]
    pub check: bool,
    /// Count what it holds
    #[arg(long)]
    pub statistics: bool,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Conversion to another language")]
pub(crate) struct ConversionArgs {
    /// Exit 1 if anything cannot be carried over
    #[arg(long)]
    pub strict: bool,
    /// With ShEx as the result: write the targets to this file, as a shape map
    #[arg(long, value_name = "FILE")]
    pub shapemap_out: Option<PathBuf>,
}
