//! The prefixes that a profile may use: built in, on a sheet, or in a file.

use super::columns::simplified;
use super::options::Options;
use super::sheet::{HEADER_SEARCH_ROWS, Row, Sheet};
use super::table;
use crate::input::{Diagnostic, Input, Result};
use crate::rdf::Prefixes;
use crate::rdf::lexer::is_prefix_name;

const BUILT_IN: [(&str, &str); 32] = [
    ("", "http://example.org/"),
    ("adms", "http://www.w3.org/ns/adms#"),
    ("bf", "http://id.loc.gov/ontologies/bibframe/"),
    ("bflc", "http://id.loc.gov/ontologies/bflc/"),
    ("bibo", "http://purl.org/ontology/bibo/"),
    ("dc", "http://purl.org/dc/elements/1.1/"),
    ("dcat", "http://www.w3.org/ns/dcat#"),
    ("dce", "http://purl.org/dc/elements/1.1/"),
    ("dcmitype", "http://purl.org/dc/dcmitype/"),
    ("dct", "http://purl.org/dc/terms/"),
    ("dcterms", "http://purl.org/dc/terms/"),
    ("dqv", "http://www.w3.org/ns/dqv#"),
    ("edm", "http://www.europeana.eu/schemas/edm/"),
    ("foaf", "http://xmlns.com/foaf/0.1/"),
    ("locn", "http://www.w3.org/ns/locn#"),
    ("madsrdf", "http://www.loc.gov/mads/rdf/v1#"),
    ("odrl", "http://www.w3.org/ns/odrl/2/"),
    ("ore", "http://www.openarchives.org/ore/terms/"),
    ("org", "http://www.w3.org/ns/org#"),
    ("prov", "http://www.w3.org/ns/prov#"),
    ("relators", "http://id.loc.gov/vocabulary/relators/"),
    ("schema", "http://schema.org/"),
    ("sdo", "https://schema.org/"),
    ("skos", "http://www.w3.org/2004/02/skos/core#"),
    ("skosxl", "http://www.w3.org/2008/05/skos-xl#"),
    ("spdx", "http://spdx.org/rdf/terms#"),
    ("time", "http://www.w3.org/2006/time#"),
    ("vcard", "http://www.w3.org/2006/vcard/ns#"),
    ("void", "http://rdfs.org/ns/void#"),
    ("wd", "http://www.wikidata.org/entity/"),
    ("wdt", "http://www.wikidata.org/prop/direct/"),
    ("xs", "http://www.w3.org/2001/XMLSchema#"),
];

pub(super) fn built_in() -> Prefixes {
    let mut prefixes = Prefixes::standard();
    prefixes.fall_back_on(&BUILT_IN.into_iter().collect());
    prefixes
}

/// Where a sheet has its prefixes and its namespaces.
#[derive(Clone, Copy)]
struct PrefixColumns {
    prefix: usize,
    namespace: usize,
}

/// The columns of a table without a header.
const FIRST_TWO: PrefixColumns = PrefixColumns { prefix: 0, namespace: 1 };

fn header(row: &Row) -> Option<PrefixColumns> {
    let column = |names: &[&str]| {
        row.cells.iter().find(|(_, text)| names.contains(&simplified(text).as_str())).map(|(index, _)| *index)
    };
    let prefix =
        column(&["prefix", "prefixes", "alias", "namespaceprefix", "nsprefix", "präfix", "préfixe", "prefijo"])?;
    let namespace = column(&[
        "namespace",
        "namespaces",
        "namespaceuri",
        "namespaceiri",
        "namespaceurl",
        "uri",
        "iri",
        "url",
        "baseuri",
        "namensraum",
    ])?;
    Some(PrefixColumns { prefix, namespace })
}

fn columns(sheet: &Sheet) -> Option<PrefixColumns> {
    let is_named_so = sheet
        .name
        .as_deref()
        .is_some_and(|name| matches!(simplified(name).as_str(), "prefix" | "prefixes" | "namespaces"));
    sheet.rows.iter().take(HEADER_SEARCH_ROWS).find_map(header).or(is_named_so.then_some(FIRST_TWO))
}

pub(super) fn is_prefix_sheet(sheet: &Sheet) -> bool {
    columns(sheet).is_some()
}

/// The prefix and the namespace without their punctuation, or `None` if they declare nothing, as in a header.
fn declaration<'a>(prefix: &'a str, namespace: &'a str) -> Option<(&'a str, &'a str)> {
    let prefix = prefix.trim_matches(['`', '"', '\'']).trim_start_matches("xmlns:").trim_end_matches([':', ' ']);
    let namespace = namespace.strip_suffix(" .").unwrap_or(namespace).trim_matches(['<', '>', '`', '"', '\'']);
    (is_prefix_name(prefix) && oxiri::Iri::parse(namespace).is_ok()).then_some((prefix, namespace))
}

fn in_columns(sheet: &Sheet, PrefixColumns { prefix, namespace }: PrefixColumns) -> Prefixes {
    sheet
        .rows
        .iter()
        .filter_map(|row| declaration(row.cell(prefix).unwrap_or_default(), row.cell(namespace)?))
        .collect()
}

/// The declaration in a row under a header that we do not know: the first IRI, with the prefix nearest before it, or
/// else after it. Both may be in one cell.
fn in_any_columns(row: &Row) -> Option<(&str, &str)> {
    let cells: Vec<&str> = match row.cells.as_slice() {
        [(_, only)] => only.split([' ', '\t', '=']).filter(|word| !word.is_empty() && *word != ":").collect(),
        cells => cells.iter().map(|(_, text)| text.as_str()).collect(),
    };
    let is_namespace = |cell: &&str| !cell.ends_with(':') || cell.matches(':').count() > 1;
    let at = cells
        .iter()
        .position(|cell| is_namespace(cell) && !cell.starts_with("xmlns:") && declaration("", cell).is_some())?;
    let mut candidates = cells[..at].iter().rev().chain(&cells[at + 1..]);
    // A name that ends in a colon or is in lower case is more likely the prefix than a title is.
    let is_likely = |cell: &&&str| cell.ends_with(':') || !cell.contains(char::is_uppercase);
    let with = |prefix: &&'_ str| declaration(prefix, cells[at]).is_some();
    let prefix = candidates.clone().filter(is_likely).find(|it| with(it)).or_else(|| candidates.find(|it| with(it)));
    declaration(prefix.copied().or((cells.len() == 1).then_some(""))?, cells[at])
}

pub(super) fn of_sheet(sheet: &Sheet) -> Prefixes {
    columns(sheet).map(|columns| in_columns(sheet, columns)).unwrap_or_default()
}

/// Reads a file of prefixes: a table with or without a header, or declarations as in Turtle, SPARQL, YAML or JSON.
pub(super) fn read(input: Input) -> Result<Prefixes> {
    let name = input.name.clone();
    let has_declarations = matches!(input.extension.as_deref(), Some("json" | "yaml" | "yml" | "toml"))
        || String::from_utf8_lossy(input.head()).to_lowercase().contains("prefix ") && input.head().contains(&b'<');
    let prefixes = if has_declarations { read_declarations(input)? } else { read_table(input)? };
    if prefixes.iter().next().is_none() {
        return Err(Diagnostic::new(format!("{name} declares no prefixes"))
            .help("give a table with the columns Prefix and Namespace, or @prefix lines"));
    }
    Ok(prefixes)
}

fn read_declarations(input: Input) -> Result<Prefixes> {
    let pair = regex::Regex::new(r#"([\w.-]*)"?\s*[:=]+"?:?\s*["'<]?([A-Za-z][\w+.-]*:[^\s"'>]+)"#)
        .map_err(|error| Diagnostic::new(error.to_string()))?;
    let text = input.into_text()?;
    let lines = text.lines().filter(|line| !line.trim_start().starts_with('#'));
    let pairs = lines.flat_map(|line| pair.captures_iter(line));
    Ok(pairs.filter_map(|found| declaration(found.get(1)?.as_str(), found.get(2)?.as_str())).collect())
}

fn read_table(input: Input) -> Result<Prefixes> {
    let sheets = table::read(input, None, &Options::default())?;
    if let [only] = sheets.as_slice()
        && !is_prefix_sheet(only)
    {
        return Ok(only.rows.iter().filter_map(in_any_columns).collect());
    }
    let mut prefixes = Prefixes::default();
    for sheet in &sheets {
        prefixes.fall_back_on(&of_sheet(sheet));
    }
    Ok(prefixes)
}
