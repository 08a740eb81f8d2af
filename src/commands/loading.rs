//! Turns the flags that several commands share into values that are ready to use.

use std::ffi::OsString;
use std::io::IsTerminal;
use std::time::Duration;

use super::base::CommandContext;
use crate::cli::{NetworkArgs, TableArgs};
use crate::config::Config;
use crate::input::{Diagnostic, Location, Mapping, Opener, Result};
use crate::load::TableSettings;
use crate::output::Level;
use crate::rdf::read::GraphChoice;

/// `allow_network` and `mappings` are those of the configuration.
pub(super) fn opener(flags: &NetworkArgs, allow_network: bool, mut mappings: Vec<Mapping>) -> Opener {
    // Of two mappings for one URL the later wins, so the flags go last.
    mappings.extend(flags.resolve.iter().cloned());
    Opener::new(flags.allow_network || allow_network, mappings)
}

/// The documents that the arguments name, each once; stdin if there are none.
pub(super) fn locations(arguments: &[OsString]) -> Vec<Location> {
    let mut seen = hashbrown::HashSet::new();
    let named: Vec<_> =
        arguments.iter().map(Location::from_argument).filter(|named| seen.insert(named.identity())).collect();
    if named.is_empty() { vec![Location::Stdin] } else { named }
}

/// The graphs that `--graph` names.
pub(super) fn graph_choice(names: &[String]) -> GraphChoice {
    let named = names.iter().filter(|name| *name != "default");
    GraphChoice {
        default_graph: names.iter().any(|name| name == "default"),
        named: named.map(|name| name.trim_start_matches('<').trim_end_matches('>').to_owned()).collect(),
    }
}

/// The value of `--query-timeout`, where 0 stands for no limit.
pub(super) fn time_limit(seconds: u32) -> Option<Duration> {
    (seconds > 0).then(|| Duration::from_secs(seconds.into()))
}

/// How long a query of a shape or a rule may run on one node.
pub(super) fn query_timeout(seconds: Option<u32>) -> Option<Duration> {
    const DEFAULT_SECONDS: u32 = 60;
    time_limit(seconds.unwrap_or(DEFAULT_SECONDS))
}

/// The documents that the flags name, or without any those that the keys of the configuration name.
pub(super) fn flags_or_keys(config: &Config, flags: &[OsString], keys: &[String]) -> Vec<Location> {
    if flags.is_empty() { keys.iter().map(|key| config.location(key)).collect() } else { locations(flags) }
}

/// Whether one of the documents would be read from a terminal.
pub(super) fn is_typed_in(locations: &[Location]) -> bool {
    locations.contains(&Location::Stdin) && std::io::stdin().is_terminal()
}

/// Tells the user why the command seems to hang, if it waits for the terminal. Returns whether it does.
pub(super) fn warn_if_typed_in(context: &CommandContext, locations: &[Location]) -> bool {
    let is_typed_in = is_typed_in(locations);
    if is_typed_in {
        let notice =
            Diagnostic::new("reading the data from the terminal").help("end it with Ctrl-D, or name a file instead");
        context.messages.print(Level::Warning, &notice);
    }
    is_typed_in
}

pub(super) fn table_settings(config: &Config, flags: &TableArgs, base: Option<&String>) -> TableSettings {
    let mut options = config.dctap.clone();
    if !flags.sheet.is_empty() {
        options.sheet.clone_from(&flags.sheet);
    }
    options.base = base.cloned().or(options.base);
    TableSettings { options, prefix_files: flags.prefixes.iter().map(Location::from_argument).collect() }
}

/// The value of `--namespace`, ready for a local name to follow.
pub(super) fn namespace(written: &str) -> Result<String> {
    let iri = written.trim_start_matches('<').trim_end_matches('>');
    let iri = if iri.ends_with(char::is_alphanumeric) { format!("{iri}/") } else { iri.to_owned() };
    oxiri::Iri::parse(format!("{iri}a"))
        .map_err(|error| Diagnostic::new(format!("the namespace {written} is not an absolute IRI: {error}")))?;
    Ok(iri)
}
