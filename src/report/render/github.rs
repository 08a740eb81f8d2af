//! GitHub Actions' workflow commands, which become annotations on the lines.

use std::io::{self, Write};

use super::places::{file_and_line, file_and_line_of, narrative_of};
use crate::input::{NOT_CHECKED, printable};
use crate::report::{Report, Severity};

pub(super) fn write(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    for (fault, names) in report.faults() {
        let command = match fault.rule.severity {
            Severity::Violation => "error",
            Severity::Warning => "warning",
            Severity::Info | Severity::Debug | Severity::Trace => "notice",
        };
        let place = place(file_and_line(fault.position, names));
        writeln!(
            out,
            "::{command} {place}title={}::{}",
            property(&fault.principal().rule.title()),
            data(&fault.narrative(names))
        )?;
    }
    for entry in report.skipped.iter() {
        let command = if report.is_failed_by(entry) { "error" } else { "warning" };
        let place = place(file_and_line_of(entry));
        writeln!(out, "::{command} {place}title={NOT_CHECKED}::{}", data(&narrative_of(entry)))?;
    }
    writeln!(out, "{}: {}", report.verdict(), report.totals())
}

fn place(file_and_line: Option<(String, Option<u64>)>) -> String {
    file_and_line.map_or(String::new(), |(file, line)| {
        format!("file={},{}", property(&file), line.map_or(String::new(), |line| format!("line={line},")))
    })
}

/// Escapes the message of a command, so that it stays on its line and cannot start a command of its own.
fn data(text: &str) -> String {
    text.replace('%', "%25").split('\n').map(printable).collect::<Vec<_>>().join("%0A")
}

/// Escapes the value of a property, such as `file` or `title`.
fn property(text: &str) -> String {
    data(text).replace(':', "%3A").replace(',', "%2C")
}
