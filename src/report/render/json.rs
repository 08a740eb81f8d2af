//! The JSON report, one result to a line.

use std::borrow::Cow;
use std::io::{self, Write};

use serde::{Deserialize, Serialize};

use crate::input::{Place, Skipped};
use crate::named::Named;
use crate::rdf::{Names, TermId};
use crate::report::{Fault, Report};

/// A fault with its terms in N-Triples syntax.
#[derive(Serialize, Deserialize)]
pub(in crate::report) struct Record<'a> {
    pub focus: String,
    pub shape: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub path: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value: Option<String>,
    pub constraint: String,
    pub severity: Cow<'static, str>,
    pub message: String,
    /// What was expected and what was found, where the message says something else.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub explanation: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub location: Option<Location<'a>>,
    /// Where the schema states the constraint.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rule: Option<Location<'a>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub details: Vec<Record<'a>>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(in crate::report) struct Location<'a> {
    pub file: Cow<'a, str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub title: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
}

/// An entry of the not-checked list.
#[derive(Serialize, Deserialize)]
pub(in crate::report) struct SkippedRecord {
    what: String,
    why: String,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    help: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    location: Option<SkippedLocation>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    blocks_verdict: bool,
}

#[derive(Serialize, Deserialize)]
struct SkippedLocation {
    file: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    line: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    column: Option<u64>,
}

impl From<Skipped> for SkippedRecord {
    fn from(Skipped { what, why, help, place, blocks_verdict }: Skipped) -> Self {
        let location = place.map(|Place { file, line, column, .. }| SkippedLocation { file, line, column });
        Self { what, why, help, location, blocks_verdict }
    }
}

impl From<SkippedRecord> for Skipped {
    fn from(SkippedRecord { what, why, help, location, blocks_verdict }: SkippedRecord) -> Self {
        let place =
            location.map(|SkippedLocation { file, line, column }| Place { file, line, column, source_line: None });
        Self { what, why, help, place, blocks_verdict }
    }
}

impl<'a> Record<'a> {
    pub fn new(fault: &'a Fault, names: Names<'a>) -> Self {
        let spell = |term: TermId| names.graph.terms.term(term).to_string();
        let locate = |position, title, name| {
            names.graph.origins.file_and_line(position).map(|(file, line)| Location {
                file: file.into(),
                line,
                title,
                name,
            })
        };
        let principal = fault.principal();
        let (rule, is_explained) = (&principal.rule, std::ptr::eq(fault, principal) && principal.messages().is_empty());
        Self {
            focus: spell(fault.focus),
            shape: fault.rule.shape.map_or("START".into(), spell),
            path: principal.computed_path().map(ToString::to_string).or_else(|| Some(principal.path()?.spell(&spell))),
            value: principal.value_term(names).map(|value| value.to_string()),
            constraint: ["<", &rule.constraint, ">"].concat(),
            severity: fault.rule.severity.name().into(),
            message: principal.message(),
            explanation: (!is_explained).then(|| fault.expected_and_found()),
            location: locate(fault.position, None, None),
            rule: locate(
                rule.position,
                Some([&rule.constraint_label, " in ", &rule.shape_label].concat()),
                rule.name.clone(),
            ),
            details: fault.details.iter().map(|detail| Self::new(detail, names)).collect(),
        }
    }

    pub fn into_owned(self) -> Record<'static> {
        let owned = |spot: Location<'_>| Location {
            file: spot.file.into_owned().into(),
            line: spot.line,
            title: spot.title,
            name: spot.name,
        };
        let Self { focus, shape, path, value, constraint, severity, message, explanation, location, rule, details } =
            self;
        let (location, rule, details) =
            (location.map(owned), rule.map(owned), details.into_iter().map(Self::into_owned).collect());
        Record { focus, shape, path, value, constraint, severity, message, explanation, location, rule, details }
    }
}

pub(super) fn write(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    write!(out, "{{\n  \"conforms\": {},\n  \"checked\": {},\n", report.conforms(), report.checked())?;
    if report.is_truncated {
        out.write_all(b"  \"truncated\": true,\n")?;
    }
    // These two tell a reader, and `--merge`, whether the data or the list is why the run failed.
    if report.is_strict && !report.skipped.is_empty() {
        out.write_all(b"  \"strict\": true,\n")?;
    }
    if report.checked_part_conforms() && !report.conforms() {
        out.write_all(b"  \"checked_part_conforms\": true,\n")?;
    }
    if let Some(shard) = report.policy.shard {
        let prefixes: serde_json::Value = report.sections.iter().flat_map(|section| section.prefixes.iter()).collect();
        let triples: usize = report.sections.iter().map(|section| section.triples).sum();
        writeln!(out, "  \"shard\": \"{shard}\",\n  \"triples\": {triples},\n  \"prefixes\": {prefixes},")?;
    }
    if report.known > 0 {
        writeln!(out, "  \"baselined\": {},", report.known)?;
    }
    if report.sections.iter().any(|section| section.name.is_some()) {
        out.write_all(b"  \"files\": ")?;
        let file = |(section, passes): (&crate::report::Section, &bool)| serde_json::json!({ "file": section.name, "conforms": *passes && !section.is_incomplete, "checked": section.results.checked });
        write_array(out, report.sections.iter().zip(&report.passes).map(file))?;
        out.write_all(b",\n")?;
    }
    out.write_all(b"  \"results\": ")?;
    write_array(out, report.faults().map(|(fault, names)| Record::new(fault, names)))?;
    if !report.skipped.is_empty() {
        out.write_all(b",\n  \"skipped\": ")?;
        write_array(out, report.skipped.iter().cloned().map(SkippedRecord::from))?;
    }
    out.write_all(b"\n}\n")
}

/// An item to a line.
pub(super) fn write_array(out: &mut dyn Write, items: impl Iterator<Item = impl Serialize>) -> io::Result<()> {
    let (mut line, mut is_empty) = (Vec::new(), true);
    for item in items {
        line.clear();
        line.extend_from_slice(if std::mem::take(&mut is_empty) { b"[\n    " } else { b",\n    " });
        serde_json::to_writer(&mut line, &item)?;
        out.write_all(&line)?;
    }
    out.write_all(if is_empty { b"[]" } else { b"\n  ]" })
}
