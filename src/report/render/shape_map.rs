//! The result shape map: `node@shape` for a pair that conforms, `node@!shape` for one that does not.

use std::io::{self, Write};

use crate::input::NOT_CHECKED;
use crate::report::Report;

pub(super) fn write(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    let mut verdicts = report
        .sections
        .iter()
        .flat_map(|section| section.results.verdicts.iter().map(|verdict| (verdict, &section.graph.terms)))
        .peekable();
    while let Some((verdict, terms)) = verdicts.next() {
        let shape = verdict.shape.map_or("START".into(), |shape| terms.term(shape).to_string());
        let negation = if verdict.holds { "" } else { "!" };
        let end = if verdicts.peek().is_some() { "," } else { "" };
        writeln!(out, "{}@{negation}{shape}{end}", terms.term(verdict.node))?;
    }
    report.skipped.write_comments(out, "#", NOT_CHECKED)
}
