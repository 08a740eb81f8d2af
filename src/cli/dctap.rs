use std::ffi::OsString;

use clap::{Args, ValueHint};

use super::{ConversionArgs, choice};
use crate::dctap::TableFormat;
use crate::language::DctapFormat;

const EXAMPLES: &str = "\
Examples:
  shapekit dctap -s profile.csv
  shapekit dctap -s profile.xlsx --check
  shapekit dctap -s profile.tsv --prefixes prefixes.tsv -r shacl";

#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct DctapArgs {
    /// A file or URL; repeat it for a profile in several tables; `-` or none for stdin
    #[arg(short, long, visible_alias = "schema", value_name = "TABLE", value_hint = ValueHint::FilePath)]
    pub source_file: Vec<OsString>,
    /// Its format [default: from its content]
    #[arg(short, long, visible_alias = "schema-format", value_parser = choice::<TableFormat>(), ignore_case = true)]
    pub format: Option<TableFormat>,
    /// The base IRI of names without a prefix [default: the table's location]
    #[arg(long, value_name = "IRI")]
    pub base_schema: Option<String>,
    /// Exit 1 if a cell has a mistake
    #[arg(long)]
    pub check: bool,
    /// Write a starter profile with example rows: a workbook if -o ends in .xlsx, and else CSV
    #[arg(long, conflicts_with_all = ["source_file", "check", "result_format"])]
    pub template: bool,
    /// What to print the profile as [default: from the extension of -o, else internal]
    #[arg(short, long, value_name = "FORMAT", value_parser = choice::<DctapFormat>(), ignore_case = true)]
    pub result_format: Option<DctapFormat>,
    #[command(flatten)]
    pub table: TableArgs,
    #[command(flatten)]
    pub conversion: ConversionArgs,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "DCTAP tables")]
pub(crate) struct TableArgs {
    /// A sheet of a workbook; it may be repeated [default: the first profile, and the sheets that it refers to]
    #[arg(long, value_name = "NAME")]
    pub sheet: Vec<String>,
    /// A table of prefixes and namespaces, or a file of @prefix lines; may be repeated
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub prefixes: Vec<OsString>,
}
