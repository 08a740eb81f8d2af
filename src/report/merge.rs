//! Puts faults together that come from different graphs or runs. They travel as the records of the JSON report.

use std::sync::Arc;

use hashbrown::HashMap;
use indexmap::IndexMap;
use oxrdf::{Literal, Term};
use serde::Deserialize;

use super::fault::{Fault, Rule};
use super::record::{Location as Spot, Record, SkippedRecord};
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

#[derive(Default)]
pub(crate) struct Merger {
    records: Vec<Record<'static>>,
    /// A node, its shape, and whether it holds.
    verdicts: Vec<(String, String, bool)>,
    statistics: Vec<ShapeStatistics>,
    prefixes: Prefixes,
    pub checked: usize,
    pub is_truncated: bool,
    conforms: bool,
    triples: usize,
    /// That of each report that was read.
    shards: Vec<Option<Shard>>,
    skipped: Vec<Skipped>,
    was_strict: bool,
}

#[derive(Deserialize)]
struct Written {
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
        self.verdicts.extend(
            results
                .verdicts
                .iter()
                .map(|verdict| (spell(verdict.node), verdict.shape.map_or("START".into(), spell), verdict.holds)),
        );
        self.statistics.extend(results.statistics);
        self.checked += results.checked;
        self.is_truncated |= results.stopped_early;
    }

    /// One JSON report, or several after one another.
    pub fn read(&mut self, input: Input) -> Result<()> {
        input.expect_text("a JSON report")?;
        let (name, text, before) = (input.name.clone(), input.into_text()?, self.shards.len());
        let invalid = |cause: &dyn std::fmt::Display| {
            Diagnostic::new(format!("{name} is not a JSON report of shapekit: {cause}"))
                .help("make one with `validate -r json`")
        };
        for report in serde_json::Deserializer::from_str(&text).into_iter::<Written>() {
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

    /// A missing shard could hold the only fault.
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

    /// Unless it is judged anew from its results, it passes if all reports did.
    pub fn into_merged_section(mut self, is_judged_anew: bool) -> Result<Section> {
        self.require_every_shard()?;
        let mut failing: Vec<_> =
            self.records.iter().map(|record| (record.focus.clone(), record.shape.clone(), false)).collect();
        failing.dedup();
        self.verdicts = failing;
        self.prefixes.fall_back_on(&Prefixes::standard());
        let verdict = Some(self.conforms)
            .filter(|conforms| !is_judged_anew || !conforms && (self.is_truncated || self.records.is_empty()));
        self.into_section(verdict)
    }

    pub fn into_section(mut self, verdict: Option<bool>) -> Result<Section> {
        let order = |record: &Record<'_>| {
            record.location.as_ref().map_or((String::new(), None, record.focus.clone()), |spot| {
                (spot.file.to_string(), spot.line, String::new())
            })
        };
        self.records.sort_by_cached_key(order);
        let mut lines = IndexMap::new();
        self.records.iter().for_each(|record| count_lines(record, &mut lines));
        let (mut origins, mut files) = (Origins::default(), HashMap::new());
        for (file, lines) in lines {
            files.insert(file, origins.next_position());
            origins.add(if file == "<stdin>" { Location::Stdin } else { Location::from_argument(file) }, lines);
        }
        let mut builder = Builder { terms: Dictionary::with_vocabulary(), files, rules: HashMap::new() };
        let faults = self.records.iter().map(|record| builder.fault(record, true)).collect::<Result<_>>()?;
        let verdict_of = |(node, shape, holds): &(String, String, bool)| {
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

fn count_lines<'a>(record: &'a Record<'_>, lines: &mut IndexMap<&'a str, u64>) {
    for spot in record.location.iter().chain(&record.rule) {
        let last = lines.entry(&spot.file).or_default();
        *last = spot.line.unwrap_or(0).min(u32::MAX.into()).max(*last);
    }
    record.details.iter().for_each(|detail| count_lines(detail, lines));
}

struct Builder<'a> {
    terms: Dictionary,
    files: HashMap<&'a str, Position>,
    rules: HashMap<String, Arc<Rule>>,
}

impl Builder<'_> {
    fn term(&mut self, text: &str) -> Result<TermId> {
        Ok(
            match text
                .parse::<Term>()
                .map_err(|error| Diagnostic::new(format!("the report has {text}, which is not an RDF term: {error}")))?
            {
                Term::BlankNode(blank) => self.terms.intern_verbatim(blank.as_str()),
                other => self.terms.intern_term(other.as_ref()),
            },
        )
    }

    fn shape(&mut self, text: &str) -> Result<Option<TermId>> {
        (text != "START").then(|| self.term(text)).transpose()
    }

    fn position(&self, spot: Option<&Spot<'_>>) -> Position {
        spot.map_or(Position::UNKNOWN, |spot| {
            self.files[&*spot.file].below(spot.line.unwrap_or(0).min(u32::MAX.into()))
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
            severity_iri: [sh::INFO, sh::WARNING, sh::VIOLATION][severity as usize],
            expected: expected.to_owned(),
            messages: Vec::new(),
            position: self.position(record.rule.as_ref()),
            is_summary,
        })
    }
}
