//! One page that needs nothing else. The results are data in it, and its script shows a page of them at a time.

use std::io::{self, Write};

use indexmap::IndexSet;
use serde_json::json;

use super::places::place;
use crate::named::Named;
use crate::report::Report;

const PAGE: &str = include_str!("report.html");

pub(super) fn write(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    let (before, after) = PAGE.split_once("/*DATA*/").unwrap_or((PAGE, ""));
    // Nothing in a script element but `<` can end it or start a comment.
    let embedded = |value: serde_json::Value| value.to_string().replace('<', "\\u003c");
    write!(out, "{before}{{\"results\":[")?;
    let mut rules = IndexSet::new();
    for (index, (fault, names)) in report.faults().enumerate() {
        let shown = fault.sole_fault();
        let rule = &shown.rule;
        let (number, _) = rules.insert_full((
            &fault.rule.shape_label,
            rule.severity.name(),
            rule.title(),
            place(rule.position, names),
        ));
        let causes: Vec<String> = shown.details.iter().map(|detail| detail.narrative(names)).collect();
        let row = json!([
            number,
            place(shown.position, names),
            names.of(shown.focus),
            shown.short_path(names),
            shown.expected_and_found(),
            shown.authors_message(),
            causes.join("\n")
        ]);
        writeln!(out, "{}{}", if index > 0 { "," } else { "" }, embedded(row))?;
    }
    let skipped: Vec<_> = report
        .skipped
        .iter()
        .map(|entry| json!([entry.what, entry.why, entry.help, entry.place.as_ref().map(ToString::to_string)]))
        .collect();
    let about = json!({
        "conforms": report.conforms(),
        "verdict": report.verdict(),
        "totals": report.totals(),
        "skipped": skipped,
        "rules": Vec::from_iter(rules),
    });
    write!(out, "],\"about\":{}}}{after}", embedded(about))
}
