//! Faults and entries as the JSON report spells them. Baselines and shard reports are read back in this form.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::fault::Fault;
use crate::input::{Place, Skipped};
use crate::named::Named;
use crate::rdf::{Names, TermId};

/// A fault with its terms in N-Triples syntax.
#[derive(Serialize, Deserialize)]
pub(super) struct Record<'a> {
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
    pub location: Option<RecordLocation<'a>>,
    /// Where the schema states the constraint.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rule: Option<RecordLocation<'a>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub details: Vec<Record<'a>>,
}

/// The place of a fault in the data, or of a rule in the schema. Only a rule has a title and a name.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct RecordLocation<'a> {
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
pub(super) struct SkippedRecord {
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
            names.graph.origins.file_and_line(position).map(|(file, line)| RecordLocation {
                file: file.into(),
                line,
                title,
                name,
            })
        };
        let principal = fault.principal();
        let rule = &principal.rule;
        let is_explained = std::ptr::eq(fault, principal) && principal.messages().is_empty();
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
        let owned = |location: RecordLocation<'_>| RecordLocation {
            file: location.file.into_owned().into(),
            line: location.line,
            title: location.title,
            name: location.name,
        };
        let Self { focus, shape, path, value, constraint, severity, message, explanation, location, rule, details } =
            self;
        let location = location.map(owned);
        let rule = rule.map(owned);
        let details = details.into_iter().map(Self::into_owned).collect();
        Record { focus, shape, path, value, constraint, severity, message, explanation, location, rule, details }
    }
}
