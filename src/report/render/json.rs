//! The JSON report, one result to a line.

use std::io::{self, Write};

use serde::Serialize;

use crate::report::record::{Record, SkippedRecord};
use crate::report::{Report, Section};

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
        let file = |(section, passes): (&Section, &bool)| {
            let conforms = *passes && !section.is_incomplete;
            serde_json::json!({ "file": section.name, "conforms": conforms, "checked": section.results.checked })
        };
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

/// Writes a JSON array with one item to a line.
pub(super) fn write_array(out: &mut dyn Write, items: impl Iterator<Item = impl Serialize>) -> io::Result<()> {
    let mut line = Vec::new();
    let mut is_empty = true;
    for item in items {
        line.clear();
        line.extend_from_slice(if is_empty { b"[\n    " } else { b",\n    " });
        is_empty = false;
        serde_json::to_writer(&mut line, &item)?;
        out.write_all(&line)?;
    }
    out.write_all(if is_empty { b"[]" } else { b"\n  ]" })
}
