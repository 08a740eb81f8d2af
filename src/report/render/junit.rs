//! JUnit XML: a suite for each graph, and a case for each result. What was not checked is a suite of its own.

use std::io::{self, Write};

use super::places::{file_and_line, file_and_line_of, narrative_of};
use super::summary::verdict;
use crate::input::{NOT_CHECKED, markup_text as escaped};
use crate::named::Named;
use crate::report::{Report, Section};

pub(super) fn write(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    let sections = || report.sections.iter().zip(&report.passes);
    let unchecked = UncheckedCases::of(report);
    let mut tests = report.skipped.len();
    let mut failures = unchecked.failures;
    for (section, passes) in sections() {
        let cases = SectionCases::of(report, section, *passes);
        tests += cases.tests;
        failures += cases.failures;
    }
    writeln!(out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>")?;
    writeln!(
        out,
        "<testsuites name=\"shapekit\" tests=\"{tests}\" failures=\"{failures}\" errors=\"{}\">",
        report.unread + unchecked.errors
    )?;
    for (section, passes) in sections() {
        write_section(out, report, section, *passes)?;
    }
    if !report.skipped.is_empty() {
        write_not_checked(out, report, &unchecked)?;
    }
    writeln!(out, "</testsuites>")
}

/// The size of a section's suite. A section without a failing result gets one case more, for its verdict.
struct SectionCases {
    tests: usize,
    failures: usize,
}

impl SectionCases {
    fn of(report: &Report, section: &Section, passes: bool) -> Self {
        let faults = &section.results.faults;
        match faults.iter().filter(|fault| report.policy.fails(fault)).count() {
            0 => Self { tests: faults.len() + 1, failures: usize::from(!passes) },
            failures => Self { tests: faults.len(), failures },
        }
    }
}

fn write_section(out: &mut dyn Write, report: &Report, section: &Section, passes: bool) -> io::Result<()> {
    let SectionCases { tests, failures } = SectionCases::of(report, section, passes);
    let name = escaped(section.name.as_deref().unwrap_or("shapekit"));
    let names = section.names();
    writeln!(out, "  <testsuite name=\"{name}\" tests=\"{tests}\" failures=\"{failures}\" errors=\"0\">")?;
    for fault in &section.results.faults {
        let principal = fault.principal();
        let text = escaped(&fault.narrative(names));
        let place = place(file_and_line(fault.position, names));
        writeln!(
            out,
            "    <testcase classname=\"{}\" name=\"{}\"{place}>",
            escaped(&fault.rule.shape_label),
            escaped(&principal.headline(names))
        )?;
        match fault.rule.severity.name() {
            severity if report.policy.fails(fault) => {
                writeln!(
                    out,
                    "      <failure type=\"{severity}\" message=\"{}\">{text}</failure>",
                    escaped(&principal.message())
                )?;
            }
            severity => writeln!(out, "      <system-out>{severity}: {text}</system-out>")?,
        }
        writeln!(out, "    </testcase>")?;
    }
    if tests > section.results.faults.len() {
        let failure = if passes {
            String::new()
        } else {
            format!("<failure message=\"{}\"/>", verdict(false, section.results.checked))
        };
        writeln!(out, "    <testcase classname=\"{name}\" name=\"the data conforms\">{failure}</testcase>")?;
    }
    writeln!(out, "  </testsuite>")
}

/// How many entries of the not-checked list count as each of JUnit's outcomes.
struct UncheckedCases {
    errors: usize,
    failures: usize,
    skipped: usize,
}

impl UncheckedCases {
    fn of(report: &Report) -> Self {
        let errors = report.skipped.blocking().count();
        let failing = report.skipped.iter().filter(|entry| report.is_failed_by(entry)).count();
        Self { errors, failures: failing - errors, skipped: report.skipped.len() - failing }
    }
}

fn write_not_checked(out: &mut dyn Write, report: &Report, cases: &UncheckedCases) -> io::Result<()> {
    let UncheckedCases { errors, failures, skipped } = cases;
    writeln!(
        out,
        "  <testsuite name=\"{NOT_CHECKED}\" tests=\"{}\" failures=\"{failures}\" errors=\"{errors}\" skipped=\"{skipped}\">",
        report.skipped.len()
    )?;
    for entry in report.skipped.iter() {
        let outcome = match (entry.blocks_verdict, report.is_strict) {
            (true, _) => "error",
            (false, true) => "failure",
            (false, false) => "skipped",
        };
        let place = place(file_and_line_of(entry));
        writeln!(out, "    <testcase classname=\"{NOT_CHECKED}\" name=\"{}\"{place}>", escaped(&entry.what))?;
        writeln!(out, "      <{outcome} message=\"{}\"/>", escaped(&narrative_of(entry)))?;
        writeln!(out, "    </testcase>")?;
    }
    writeln!(out, "  </testsuite>")
}

fn place(file_and_line: Option<(String, Option<u64>)>) -> String {
    file_and_line.map_or(String::new(), |(file, line)| {
        format!(" file=\"{}\"{}", escaped(&file), line.map_or(String::new(), |line| format!(" line=\"{line}\"")))
    })
}
