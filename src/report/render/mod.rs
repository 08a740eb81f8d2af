//! The report in each of its formats.

mod csv;
mod github;
mod html;
pub(super) mod json;
mod junit;
mod rdf;
mod sarif;
mod shape_map;
mod text;

use std::io::{self, Write};

use hashbrown::HashSet;
use indexmap::IndexMap;

use super::run::ShapeStatistics;
use super::{Report, Severity};
use crate::input::{Location, Skipped, counted, grouped};
use crate::named::{Named, named_enum};
use crate::rdf::{Names, Position, Syntax};

named_enum! {
    /// The spellings double as file extensions.
    ReportFormat {
        Text = "text" | "txt",
        Json = "json",
        Turtle = "turtle" | "ttl",
        NTriples = "ntriples" | "nt",
        JsonLd = "jsonld",
        ShapeMap = "shapemap",
        Csv = "csv",
        Sarif = "sarif",
        JUnit = "junit" | "xml",
        GitHub = "github",
        Html = "html",
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Style {
    pub color: bool,
    /// List every fault and every entry of a group in the text report.
    pub verbose: bool,
}

const INCOMPLETE: &str = "incomplete";

fn verdict(passes: bool, checked: usize) -> &'static str {
    match (passes, checked) {
        (_, 0) => "nothing was checked",
        (true, _) => "conforms",
        (false, _) => "does not conform",
    }
}

/// A local file as CI systems want it: relative to the working directory, with forward slashes.
fn file_and_line(position: Position, names: Names<'_>) -> Option<(String, Option<u64>)> {
    let (Location::Path(path), line) = names.graph.origins.location(position)? else { return None };
    Some((relative(path), line))
}

/// Like [`file_and_line`], for an entry of the not-checked list.
fn file_and_line_of(entry: &Skipped) -> Option<(String, Option<u64>)> {
    let place = entry.place.as_ref().filter(|place| place.file != Location::Stdin.to_string())?;
    let Location::Path(path) = Location::from_argument(&place.file) else { return None };
    Some((relative(&path), place.line))
}

/// The entry without its place, for a format that has fields for that.
fn narrative_of(entry: &Skipped) -> String {
    entry.to_diagnostic().at(None).with_help_inline()
}

fn relative(path: &std::path::Path) -> String {
    let here = path.is_absolute().then(std::env::current_dir).and_then(Result::ok).unwrap_or_else(|| ".".into());
    path.strip_prefix(here).unwrap_or(path).to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
}

impl Report {
    pub fn write(&self, out: &mut dyn Write, format: ReportFormat, style: Style) -> io::Result<()> {
        match format {
            ReportFormat::Text => text::write(out, self, style),
            ReportFormat::Json => json::write(out, self),
            ReportFormat::ShapeMap => shape_map::write(out, self),
            ReportFormat::Csv => csv::write(out, self),
            ReportFormat::Turtle => rdf::write(out, self, Syntax::Turtle),
            ReportFormat::NTriples => rdf::write(out, self, Syntax::NTriples),
            ReportFormat::JsonLd => rdf::write(out, self, Syntax::JsonLd),
            ReportFormat::Sarif => sarif::write(out, self),
            ReportFormat::JUnit => junit::write(out, self),
            ReportFormat::GitHub => github::write(out, self),
            ReportFormat::Html => html::write(out, self),
        }
    }

    fn verdict(&self) -> &'static str {
        let fails_by_the_list_alone = self.checked_part_conforms() && !self.conforms();
        if !self.has_verdict() || fails_by_the_list_alone {
            INCOMPLETE
        } else {
            verdict(self.conforms(), self.checked())
        }
    }

    /// `2 violations on 1 node; 5 checks on 40 triples`.
    fn totals(&self) -> String {
        let count = |severity: Severity| self.faults().filter(|(fault, _)| fault.rule.severity == severity).count();
        let counts =
            [Severity::Violation, Severity::Warning, Severity::Info].map(|severity| (count(severity), severity.name()));
        let by_severity: Vec<String> =
            counts.into_iter().filter(|(count, _)| *count > 0).map(|(count, name)| counted(count, name)).collect();
        let nodes = self
            .sections
            .iter()
            .map(|section| section.results.faults.iter().map(|fault| fault.focus).collect::<HashSet<_>>().len())
            .sum();
        let (triples, files) = (
            self.sections.iter().map(|section| section.triples).sum(),
            self.sections.iter().filter(|section| section.name.is_some()).count(),
        );
        let mut work = counted(self.checked(), "check");
        work.extend((triples > 0).then(|| format!(" on {}", counted(triples, "triple"))));
        work.extend((files > 0).then(|| format!(" in {}", counted(files, "file"))));
        let parts = [
            (nodes > 0).then(|| format!("{} on {}", by_severity.join(", "), counted(nodes, "node"))),
            (self.known > 0).then(|| format!("{} known from the baseline", grouped(self.known))),
            (self.unread > 0).then(|| format!("{} not checked", counted(self.unread, "file"))),
            (!self.skipped.is_empty()).then(|| {
                let consequence = if self.is_strict { ", which --strict does not allow" } else { "" };
                format!("{} not checked{consequence}", counted(self.skipped.len(), "thing"))
            }),
            self.policy.shard.map(|shard| format!("shard {shard}")),
            self.is_truncated.then(|| "stopped at --max-results".to_owned()),
            Some(work),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join("; ")
    }

    /// A table of the measured shapes, the slowest first.
    pub fn statistics(&self) -> Vec<String> {
        let mut sums: IndexMap<&str, ShapeStatistics> = IndexMap::new();
        for measure in self.sections.iter().flat_map(|section| &section.results.measures) {
            let sum = sums.entry(&measure.shape).or_default();
            (sum.nodes, sum.faults, sum.time) =
                (sum.nodes + measure.nodes, sum.faults + measure.faults, sum.time + measure.time);
        }
        sums.sort_by_key(|_, sum| std::cmp::Reverse(sum.time));
        let row = |(shape, sum): (&&str, &ShapeStatistics)| {
            format!(
                "{:>12} {:>10} {:>10.1}  {shape}",
                grouped(sum.nodes as usize),
                grouped(sum.faults as usize),
                sum.time.as_secs_f64() * 1000.0
            )
        };
        [format!("{:>12} {:>10} {:>10}  shape", "focus nodes", "faults", "time (ms)")]
            .into_iter()
            .chain(sums.iter().map(row))
            .collect()
    }
}
