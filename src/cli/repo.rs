//! The arguments of `shexmap repo` and `shexmap serve`.

use std::ffi::OsString;
use std::net::IpAddr;
use std::path::PathBuf;

use clap::{Args, Subcommand, ValueHint};

use super::{ListingFormat, choice};
use crate::sparql::TableFormat;

const EXAMPLES: &str = "\
An ID may be an id, the start of one, or a title.

Examples:
  shapekit shexmap repo add clinic.shex --id clinic --title 'Clinic record' --tag vitals
  shapekit shexmap repo pair clinic fhir --id clinic-fhir --title 'Clinic to FHIR'
  shapekit shexmap repo update clinic --file clinic.shex --note 'Add the pulse'
  shapekit shexmap repo restore backup.ttl --yes";

#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct RepoArgs {
    #[command(subcommand)]
    pub command: RepoSubcommand,
    /// The repository's folder [default: shexmaps]
    #[arg(long, value_name = "DIR", global = true)]
    pub repo: Option<PathBuf>,
}

#[derive(Debug, Subcommand)]
pub(crate) enum RepoSubcommand {
    /// Add a map, and print its id
    #[command(
        after_help = "Examples:\n  shapekit shexmap repo add clinic.shex --title 'Clinic record' --sample p1.ttl --focus '<p1>'"
    )]
    Add {
        /// ShExC or ShExJ; `-` for stdin
        #[arg(value_hint = ValueHint::FilePath)]
        file: OsString,
        /// [default: a new UUID]
        #[arg(long)]
        id: Option<String>,
        #[command(flatten)]
        details: Details,
        #[command(flatten)]
        map: MapDetails,
    },
    /// Add a pairing of two maps, and print its id
    #[command(after_help = "Examples:\n  shapekit shexmap repo pair clinic fhir --title 'Clinic to FHIR'")]
    Pair {
        source: String,
        target: String,
        /// [default: a new UUID]
        #[arg(long)]
        id: Option<String>,
        #[command(flatten)]
        details: Details,
        #[command(flatten)]
        pairing: PairingDetails,
    },
    /// Save a new version; a pairing's pins the current versions of its maps
    #[command(
        after_help = "Examples:\n  shapekit shexmap repo update clinic --file clinic.shex --note 'Add the pulse'"
    )]
    Update {
        id: String,
        /// A map's new content
        #[arg(long, value_hint = ValueHint::FilePath)]
        file: Option<OsString>,
        /// A pairing's new source map
        #[arg(long, value_name = "ID")]
        source: Option<String>,
        /// A pairing's new target map
        #[arg(long, value_name = "ID")]
        target: Option<String>,
        /// Refuse the change unless this is the current version
        #[arg(long, value_name = "N")]
        base_version: Option<u64>,
        #[command(flatten)]
        details: Details,
        #[command(flatten)]
        map: MapDetails,
        #[command(flatten)]
        pairing: PairingDetails,
    },
    /// List the maps and pairings, or those that match
    #[command(
        visible_alias = "search",
        after_help = "Examples:\n  shapekit shexmap repo list\n  shapekit shexmap repo search pressure --variable bp:sysVal"
    )]
    List {
        /// Words in the title, description, author, tags or content
        words: Vec<String>,
        #[arg(long)]
        tag: Option<String>,
        /// An IRI, a prefixed name or a local name
        #[arg(long)]
        variable: Option<String>,
        #[command(flatten)]
        format: Listing,
    },
    /// Print a map or a pairing
    #[command(after_help = "Examples:\n  shapekit shexmap repo show clinic --version 1 --content > clinic.shex")]
    Show {
        id: String,
        /// [default: the current one]
        #[arg(long, value_name = "N")]
        version: Option<u64>,
        /// Print a map's ShEx alone
        #[arg(long)]
        content: bool,
        #[command(flatten)]
        format: Listing,
    },
    /// List the versions of a map or a pairing
    #[command(after_help = "Examples:\n  shapekit shexmap repo history clinic")]
    History {
        id: String,
        #[command(flatten)]
        format: Listing,
    },
    /// Compare two versions [default: the last two]
    #[command(after_help = "Examples:\n  shapekit shexmap repo diff clinic 1 3")]
    Diff { id: String, from: Option<u64>, to: Option<u64> },
    /// Remove a map or a pairing, with all its versions
    #[command(after_help = "Examples:\n  shapekit shexmap repo remove clinic-fhir")]
    Remove { id: String },
    /// Print a pairing as a JSON file
    #[command(after_help = "Examples:\n  shapekit shexmap repo export clinic-fhir -o pairing.json")]
    Export {
        id: String,
        /// [default: the current one]
        #[arg(long, value_name = "N")]
        version: Option<u64>,
    },
    /// Add a pairing and its maps from a JSON file, and print its id
    #[command(after_help = "Examples:\n  shapekit shexmap repo import pairing.json")]
    Import {
        #[arg(value_hint = ValueHint::FilePath)]
        file: Option<OsString>,
        /// What changed
        #[arg(long)]
        note: Option<String>,
    },
    /// Show which properties the maps carry
    #[command(after_help = "Examples:\n  shapekit shexmap repo coverage -s patient.shex")]
    Coverage {
        /// The ShEx schema to be covered [default: each map's own]
        #[arg(short, long, value_hint = ValueHint::FilePath)]
        schema: Option<OsString>,
        #[command(flatten)]
        format: Listing,
    },
    /// Run a SPARQL query; shexmap:, dct:, dcat: and schema: are declared
    #[command(
        after_help = "Examples:\n  shapekit shexmap repo query 'SELECT ?title { ?map a shexmap:ShExMap ; dct:title ?title }'"
    )]
    Query {
        /// The query, or its file; `-` or none for stdin
        query: Option<String>,
        /// For SELECT and ASK; a graph is printed as Turtle [default: from the extension of -o, else tsv]
        #[arg(short, long, value_name = "FORMAT", value_parser = choice::<TableFormat>(), ignore_case = true)]
        result_format: Option<TableFormat>,
    },
    /// Print the whole repository as Turtle
    #[command(after_help = "Examples:\n  shapekit shexmap repo backup -o backup.ttl")]
    Backup,
    /// Replace the repository with a backup, ours or the online repository's
    #[command(after_help = "Examples:\n  shapekit shexmap repo restore backup.ttl --yes")]
    Restore {
        #[arg(value_hint = ValueHint::FilePath)]
        file: OsString,
        /// Do not ask before replacing
        #[arg(short, long)]
        yes: bool,
    },
}

#[derive(Debug, Args)]
pub(crate) struct Listing {
    /// Text for people, or JSON [default: from the extension of -o, else text]
    #[arg(short, long, value_name = "FORMAT", value_parser = choice::<ListingFormat>(), ignore_case = true)]
    pub result_format: Option<ListingFormat>,
}

#[derive(Debug, Args)]
pub(crate) struct Details {
    /// [default: the file's name, or the titles of the two maps]
    #[arg(long)]
    pub title: Option<String>,
    #[arg(long)]
    pub description: Option<String>,
    #[arg(long, value_name = "NAME")]
    pub author: Option<String>,
    #[arg(long, visible_alias = "licence", value_name = "IRI_OR_NAME")]
    pub license: Option<String>,
    /// May be repeated; replaces the earlier tags
    #[arg(long, value_delimiter = ',')]
    pub tag: Option<Vec<String>>,
    /// What changed
    #[arg(long)]
    pub note: Option<String>,
}

#[derive(Debug, Default, Args)]
pub(crate) struct MapDetails {
    /// Data that conforms to the map
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub sample: Option<OsString>,
    /// The sample's node, with or without @SHAPE
    #[arg(long, value_name = "NODE")]
    pub focus: Option<String>,
}

#[derive(Debug, Default, Args)]
pub(crate) struct PairingDetails {
    /// [default: the source map's focus]
    #[arg(long, value_name = "NODE")]
    pub source_focus: Option<String>,
    /// [default: the target map's focus]
    #[arg(long, value_name = "NODE")]
    pub target_focus: Option<String>,
}

#[derive(Debug, Args)]
#[command(
    after_help = "Examples:\n  shapekit shexmap serve --repo shexmaps\n  SHAPEKIT_API_KEYS=$KEY shapekit shexmap serve --host 0.0.0.0 --allow-host maps.example.org"
)]
pub(crate) struct ServeArgs {
    /// The repository's folder [default: shexmaps]
    #[arg(long, value_name = "DIR")]
    pub repo: Option<PathBuf>,
    /// The address to listen on; beyond loopback it needs API keys [default: 127.0.0.1]
    #[arg(long, value_name = "IP")]
    pub host: Option<IpAddr>,
    /// 0 picks a free one [default: 8090]
    #[arg(long)]
    pub port: Option<u16>,
    /// A file with an API key on each line; SHAPEKIT_API_KEYS gives keys too, with commas
    #[arg(long, value_name = "FILE")]
    pub api_key_file: Option<OsString>,
    /// A name that the server is reached by, beside localhost; may be repeated
    #[arg(long, value_name = "NAME")]
    pub allow_host: Vec<String>,
    /// The time that a query or a validation may take [default: 10]
    #[arg(long, value_name = "SECONDS")]
    pub timeout: Option<std::num::NonZeroU32>,
}
