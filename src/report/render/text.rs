//! The report for people: like a compiler's, with like faults grouped.

use std::fmt::Display;
use std::io::{self, Write};
use std::sync::Arc;

use anstyle::AnsiColor;
use indexmap::IndexMap;

use super::places::place;
use super::summary;
use crate::input::{NOT_CHECKED, counted, grouped, printable};
use crate::named::Named;
use crate::rdf::Names;
use crate::report::{Fault, Report, Rule, Severity};

/// The faults of a group that get a line each, after the one shown in full.
const EXAMPLES: usize = 3;

type Map<K, V> = IndexMap<K, V, foldhash::fast::RandomState>;

/// How the text report looks.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Style {
    pub color: bool,
    /// List every fault and every entry of a group in the text report.
    pub verbose: bool,
}

pub(super) fn write(out: &mut dyn Write, report: &Report, style: Style) -> io::Result<()> {
    let mut printer = Printer { out, style };
    for group in group_alike(report) {
        printer.group(&group)?;
    }
    printer.not_checked(report)?;
    printer.totals(report)
}

/// Faults are alike if they break the same rule for the same first cause. The gravest groups come first.
fn group_alike(report: &Report) -> Vec<Vec<(&Fault, Names<'_>)>> {
    // Each section has its own copies of the rules, so rules are numbered by content, once for each address.
    let mut by_address = Map::default();
    let mut by_content = Map::default();
    let mut groups = Map::<_, Vec<_>>::default();
    for (fault, names) in report.faults() {
        let cause = std::iter::successors(Some(fault), |above| above.details.first()).last().unwrap_or(fault);
        let last_fault = fault.details.last().filter(|_| fault.rule.is_summary).unwrap_or(fault);
        let likeness = [fault, cause, last_fault].map(|Fault { rule, predicate, .. }| {
            let number = *by_address.entry(Arc::as_ptr(rule)).or_insert_with(|| {
                let path = rule.path.as_ref().map(|path| names.path(path));
                let content = (rule.title(), place(rule.position, names), &rule.expected, path);
                by_content.insert_full(content, ()).0
            });
            (number, predicate.map(|predicate| names.graph.terms.text(predicate)))
        });
        groups.entry(likeness).or_default().push((fault, names));
    }
    groups.sort_by_key(|_, group| std::cmp::Reverse(group[0].0.rule.severity));
    groups.into_values().collect()
}

/// The title of a rule, with its place in the schema.
fn cited(rule: &Rule, names: Names<'_>) -> String {
    rule.title() + &place(rule.position, names).map_or(String::new(), |place| format!(", {place}"))
}

struct Printer<'a> {
    out: &'a mut dyn Write,
    style: Style,
}

fn color_of(severity: Severity) -> anstyle::Style {
    let color = match severity {
        Severity::Violation => AnsiColor::Red,
        Severity::Warning => AnsiColor::Yellow,
        Severity::Info | Severity::Debug | Severity::Trace => AnsiColor::Cyan,
    };
    color.on_default().bold()
}

impl Printer<'_> {
    const MARGIN: anstyle::Style = AnsiColor::Blue.on_default().bold();
    const STRONG: anstyle::Style = anstyle::Style::new().bold();
    const FAINT: anstyle::Style = anstyle::Style::new().dimmed();

    fn paint(&self, style: anstyle::Style, text: impl Display) -> String {
        let style = if self.style.color { style } else { anstyle::Style::new() };
        format!("{style}{}{style:#}", printable(&text.to_string()))
    }

    fn note(&mut self, text: &str) -> io::Result<()> {
        writeln!(self.out, "   {} {}", self.paint(Self::MARGIN, "="), printable(text))
    }

    /// Prints the first fault in full, and a line each for some of the others.
    fn group(&mut self, group: &[(&Fault, Names<'_>)]) -> io::Result<()> {
        let (first, names) = group[0];
        let first = first.sole_fault();
        let others = &group[1..];
        let severity = self.paint(color_of(first.rule.severity), first.rule.severity.name());
        writeln!(self.out, "{severity}{}", self.paint(Self::STRONG, format!(": {}", first.headline(names))))?;
        if let Some(place) = place(first.position, names) {
            writeln!(self.out, "  {} {}", self.paint(Self::MARGIN, "-->"), printable(&place))?;
        }
        if let Some(message) = first.authors_message() {
            self.note(&format!("message: {message}"))?;
        }
        self.note(&format!("rule: {}", cited(&first.rule, names)))?;
        if !first.details.is_empty() {
            self.note("because:")?;
            self.details(first, 0, names)?;
        }
        if !others.is_empty() {
            self.note(&format!("{} more like this:", grouped(others.len())))?;
            let shown = if self.style.verbose || others.len() == EXAMPLES + 1 { others.len() } else { EXAMPLES };
            for (other, names) in others.iter().take(shown) {
                let place = place(other.position, *names).map_or(String::new(), |place| place + ": ");
                let line = format!("{place}{}, found {}", names.of(other.focus), other.principal().found);
                writeln!(self.out, "     {}", printable(&line))?;
            }
            if others.len() > shown {
                writeln!(self.out, "     {}", self.paint(Self::FAINT, "… (-v lists them all)"))?;
            }
        }
        writeln!(self.out)
    }

    fn details(&mut self, above: &Fault, depth: usize, names: Names<'_>) -> io::Result<()> {
        for detail in &above.details {
            let mut line = match detail.references_skipped {
                0 => String::new(),
                skipped => format!("{} further on, ", counted(skipped as usize, "reference")),
            };
            if detail.position != above.position
                && let Some(place) = place(detail.position, names)
            {
                line += &place;
                line += ": ";
            }
            let is_about_value_above =
                detail.path().is_none() && Some(detail.focus) == above.value && detail.references_skipped == 0;
            line += &if is_about_value_above { detail.expected_and_found() } else { detail.headline(names) };
            if let Some(message) = detail.authors_message() {
                line += &format!(": {message}");
            }
            let rule = self.paint(Self::FAINT, format!("({})", cited(&detail.rule, names)));
            writeln!(self.out, "     {:indent$}- {} {rule}", "", printable(&line), indent = depth * 2)?;
            self.details(detail, depth + 1, names)?;
        }
        Ok(())
    }

    fn not_checked(&mut self, report: &Report) -> io::Result<()> {
        for line in report.skipped.lines(NOT_CHECKED, self.style.verbose) {
            match line.strip_prefix(NOT_CHECKED) {
                Some(cause) => {
                    let heading = self.paint(color_of(Severity::Warning), NOT_CHECKED);
                    writeln!(self.out, "{heading}{}", self.paint(Self::STRONG, cause))?;
                }
                None => writeln!(self.out, "{line}")?,
            }
        }
        if report.skipped.is_empty() { Ok(()) } else { writeln!(self.out) }
    }

    fn totals(&mut self, report: &Report) -> io::Result<()> {
        for (section, passes) in report.sections.iter().zip(&report.passes) {
            if let Some(name) = section.name.as_ref().filter(|_| !passes || section.is_incomplete || self.style.verbose)
            {
                let verdict = if *passes && section.is_incomplete {
                    summary::INCOMPLETE
                } else {
                    summary::verdict(*passes, section.results.checked)
                };
                writeln!(self.out, "{}: {verdict}", printable(name))?;
            }
        }
        let color = match (report.conforms(), report.checked()) {
            (true, 0) => color_of(Severity::Warning),
            (true, _) if !report.skipped.is_empty() => color_of(Severity::Warning),
            (true, _) => AnsiColor::Green.on_default().bold(),
            (false, _) => color_of(Severity::Violation),
        };
        writeln!(self.out, "{}: {}", self.paint(color, report.verdict()), report.totals())
    }
}
