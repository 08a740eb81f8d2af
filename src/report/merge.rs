//! Puts faults together that come from different graphs or runs. They travel as the records of the JSON report.

use std::sync::Arc;

use hashbrown::HashMap;
use indexmap::IndexMap;
use oxrdf::{Literal, Term};
use serde::Deserialize;

use super::fault::{Fault, Rule};
use super::record::{Record, RecordLocation, SkippedRecord};
use super::run::{Results, ShapeStatistics, Verdict};
use super::section::Section;
use super::severity::Severity;
use super::shard::Shard;
use crate::input::settings::Pairs;
use crate::input::{Diagnostic, Input, Location, Result, Skipped, json, listed};
use crate::named::Named;
use crate::rdf::lexer::Lexer;
use crate::rdf::vocab::sh;
use crate::rdf::{Dictionary, Graph, Names, Origins, Path, Position, Prefixes, Scope, TermId};

/// Collects the results of an endpoint's batches, or the reports of shards, into one section.
#[derive(Default)]
pub(crate) struct Merger {
    records: Vec<Record<'static>>,
    verdicts: Vec<VerdictRecord>,
    statistics: Vec<ShapeStatistics>,
    prefixes: Prefixes,
    pub checked: usize,
    pub is_truncated: bool,
    conforms: bool,
    triples: usize,
    /// The shard of each report that was read.
    shards: Vec<Option<Shard>>,
    skipped: Vec<Skipped>,
    was_strict: bool,
}

/// A [`Verdict`] with its terms in N-Triples syntax.
#[derive(PartialEq)]
struct VerdictRecord {
    node: String,
    shape: String,
    holds: bool,
}

/// The fields of a JSON report that merging reads.
#[derive(Deserialize)]
struct JsonReport {
    conforms: bool,
    checked: usize,
    #[serde(default)]
    truncated: bool,
    shard: Option<String>,
    #[serde(default)]
    triples: usize,
    #[serde(default)]
    prefixes: Pairs<String>,
    results: Vec<Record<'static>>,
    #[serde(default)]
    skipped: Vec<SkippedRecord>,
    #[serde(default)]
    strict: bool,
    #[serde(default)]
    checked_part_conforms: bool,
}

impl Merger {
    pub fn new(prefixes: Prefixes) -> Self {
        Self { prefixes, conforms: true, ..Self::default() }
    }

    pub fn len(&self) -> usize {
        self.records.len()
    }

    pub fn add(&mut self, results: Results, names: Names<'_>) {
        let spell = |term: TermId| names.graph.terms.term(term).to_string();
        self.records.extend(results.faults.iter().map(|fault| Record::new(fault, names).into_owned()));
        self.verdicts.extend(results.verdicts.iter().map(|verdict| VerdictRecord {
            node: spell(verdict.node),
            shape: verdict.shape.map_or("START".into(), spell),
            holds: verdict.holds,
        }));
        self.statistics.extend(results.statistics);
        self.checked += results.checked;
        self.is_truncated |= results.stopped_early;
    }

    /// Adds a JSON report, or several that follow one another in the input.
    pub fn read(&mut self, input: Input) -> Result<()> {
        input.expect_text("a JSON report")?;
        let name = input.name.clone();
        let text = input.into_text()?;
        let before = self.shards.len();
        let invalid = |cause: &dyn std::fmt::Display| {
            Diagnostic::new(format!("{name} is not a JSON report of shapekit: {cause}"))
                .help("make one with `validate -r json`")
        };
        for report in serde_json::Deserializer::from_str(&text).into_iter::<JsonReport>() {
            let report = report.map_err(|error| invalid(&error).at(json::place_of_error(&name, &text, &error)))?;
            self.shards.push(report.shard.map(|shard| shard.parse()).transpose().map_err(|cause| invalid(&cause))?);
            self.prefixes
                .fall_back_on(&report.prefixes.0.iter().map(|(prefix, iri)| (prefix.as_str(), iri.as_str())).collect());
            self.checked = self.checked.saturating_add(report.checked);
            self.is_truncated |= report.truncated;
            self.triples = self.triples.max(report.triples);
            self.conforms &= report.conforms || report.checked_part_conforms;
            self.was_strict |= report.strict;
            self.skipped.extend(report.skipped.into_iter().map(Skipped::from));
            self.records.extend(report.results);
        }
        if self.shards.len() == before { Err(invalid(&"it is empty")) } else { Ok(()) }
    }

    /// Fails unless each shard was read once, since a missing one could hold the only fault.
    fn require_every_shard(&self) -> Result<()> {
        let Some(count) = self.shards.iter().flatten().map(|shard| shard.count).max() else { return Ok(()) };
        let mut numbers: Vec<u64> = self
            .shards
            .iter()
            .map(|shard| shard.filter(|shard| shard.count == count).map_or(0, |shard| shard.number))
            .collect();
        numbers.sort_unstable();
        if numbers.iter().copied().eq(1..=count) {
            return Ok(());
        }
        let given =
            listed(self.shards.iter().map(|shard| shard.map_or("one of no shard".into(), |shard| shard.to_string())));
        Err(Diagnostic::new(format!(
            "--merge needs the report of each of the {count} shards once, and was given {given}"
        )))
    }

    /// The section for the reports that were read. Unless it is judged anew from its results, it passes if all reports
    /// did.
    pub fn into_merged_section(mut self, is_judged_anew: bool) -> Result<Section> {
        self.require_every_shard()?;
        let mut failing: Vec<_> = self
            .records
            .iter()
            .map(|record| VerdictRecord { node: record.focus.clone(), shape: record.shape.clone(), holds: false })
            .collect();
        failing.dedup();
        self.verdicts = failing;
        self.prefixes.fall_back_on(&Prefixes::standard());
        // A report can fail for a reason that its results do not show, and judging them anew would miss that.
        let has_hidden_failure = !self.conforms && (self.is_truncated || self.records.is_empty());
        let verdict = (!is_judged_anew || has_hidden_failure).then_some(self.conforms);
        self.into_section(verdict)
    }

    /// Turns the records back into faults, in the order of the data. A `verdict` overrides what the faults say.
    pub fn into_section(mut self, verdict: Option<bool>) -> Result<Section> {
        let order = |record: &Record<'_>| {
            record.location.as_ref().map_or((String::new(), None, record.focus.clone()), |location| {
                (location.file.to_string(), location.line, String::new())
            })
        };
        self.records.sort_by_cached_key(order);
        let mut lines = IndexMap::new();
        for record in &self.records {
            note_last_lines(record, &mut lines);
        }
        let mut origins = Origins::default();
        let mut files = HashMap::new();
        for (file, lines) in lines {
            files.insert(file, origins.next_position());
            origins.add(if file == "<stdin>" { Location::Stdin } else { Location::from_argument(file) }, lines);
        }
        let mut builder = FaultBuilder { terms: Dictionary::with_vocabulary(), files, rules: HashMap::new() };
        let faults = self.records.iter().map(|record| builder.fault(record, true)).collect::<Result<_>>()?;
        let verdict_of = |VerdictRecord { node, shape, holds }: &VerdictRecord| {
            Ok(Verdict { node: builder.term(node)?, shape: builder.shape(shape)?, holds: *holds })
        };
        let verdicts = self.verdicts.iter().map(verdict_of).collect::<Result<_>>()?;
        let results = Results {
            checked: self.checked,
            faults,
            stopped_early: self.is_truncated,
            verdicts,
            statistics: self.statistics,
        };
        let graph = Graph::new(builder.terms, origins, Prefixes::default(), Vec::new());
        Ok(Section {
            verdict,
            triples: self.triples,
            skipped: self.skipped,
            was_strict: self.was_strict,
            ..Section::new(None, results, graph, self.prefixes)
        })
    }
}

/// Raises the last line of each file to the highest that the record mentions.
fn note_last_lines<'a>(record: &'a Record<'_>, lines: &mut IndexMap<&'a str, u64>) {
    for location in record.location.iter().chain(&record.rule) {
        let last = lines.entry(&location.file).or_default();
        *last = location.line.unwrap_or(0).min(u32::MAX.into()).max(*last);
    }
    for detail in &record.details {
        note_last_lines(detail, lines);
    }
}

/// Turns records back into faults, over a dictionary of their own.
struct FaultBuilder<'a> {
    terms: Dictionary,
    /// The position at which each file starts.
    files: HashMap<&'a str, Position>,
    /// The rules that were built, by their content, so that faults share them.
    rules: HashMap<String, Arc<Rule>>,
}

impl FaultBuilder<'_> {
    fn term(&mut self, text: &str) -> Result<TermId> {
        let term = text
            .parse::<Term>()
            .map_err(|error| Diagnostic::new(format!("the report has {text}, which is not an RDF term: {error}")))?;
        Ok(match term {
            Term::BlankNode(blank) => self.terms.intern_verbatim(blank.as_str()),
            other => self.terms.intern_term(other.as_ref()),
        })
    }

    fn shape(&mut self, text: &str) -> Result<Option<TermId>> {
        (text != "START").then(|| self.term(text)).transpose()
    }

    fn position(&self, location: Option<&RecordLocation<'_>>) -> Position {
        location.map_or(Position::UNKNOWN, |location| {
            self.files[&*location.file].below(location.line.unwrap_or(0).min(u32::MAX.into()))
        })
    }

    fn fault(&mut self, record: &Record<'_>, is_top: bool) -> Result<Fault> {
        let explanation = record.explanation.as_ref().unwrap_or(&record.message);
        let (expected, found) = explanation
            .strip_prefix("expected ")
            .and_then(|rest| rest.split_once(", found "))
            .unwrap_or(("no fault", explanation));
        let is_summary = is_top && !record.details.is_empty() && record.constraint.contains("/ns/shex#");
        let message = record.explanation.as_ref().filter(|_| !is_summary).map(|_| &record.message);
        let key = format!(
            "{:?}",
            (
                &record.shape,
                &record.path,
                &record.constraint,
                &record.severity,
                &record.rule,
                expected,
                message,
                is_summary
            )
        );
        if !self.rules.contains_key(&key) {
            let rule = Rule {
                messages: Vec::from_iter(message.map(|text| Literal::from(text.as_str()))),
                ..self.rule(record, expected, is_summary)?
            };
            self.rules.insert(key.clone(), Arc::new(rule));
        }
        let mut fault = Fault::new(
            self.rules[&key].clone(),
            self.term(&record.focus)?,
            found.to_owned(),
            self.position(record.location.as_ref()),
        );
        fault.value = record.value.as_ref().filter(|_| !is_summary).map(|value| self.term(value)).transpose()?;
        fault.details = record.details.iter().map(|detail| self.fault(detail, false)).collect::<Result<_>>()?;
        Ok(fault)
    }

    fn rule(&mut self, record: &Record<'_>, expected: &str, is_summary: bool) -> Result<Rule> {
        let title = record.rule.as_ref().and_then(|rule| rule.title.as_ref()?.split_once(" in "));
        let (constraint_label, shape_label) = title.unwrap_or((&record.constraint, &record.shape));
        let severity = Severity::from_name(&record.severity).unwrap_or(Severity::Violation);
        let path = record
            .path
            .as_ref()
            .filter(|_| !is_summary)
            .map(|text| Path::parse(&mut Lexer::new("path", text, Scope::default()), &mut self.terms, 0));
        Ok(Rule {
            shape: self.shape(&record.shape)?,
            shape_label: shape_label.to_owned(),
            name: record.rule.as_ref().and_then(|rule| Some(rule.name.as_ref()?.to_string())),
            path: path.transpose()?,
            constraint: self.term(&record.constraint).map(|iri| self.terms.text(iri).to_owned())?,
            constraint_label: constraint_label.to_owned(),
            source: None,
            severity,
            severity_iri: [sh::TRACE, sh::DEBUG, sh::INFO, sh::WARNING, sh::VIOLATION][severity as usize],
            expected: expected.to_owned(),
            messages: Vec::new(),
            position: self.position(record.rule.as_ref()),
            is_summary,
        })
    }
}
