//! The CSV report: one row for each top-level result, then one for each thing that was not checked.

use std::io::{self, Write};

use super::places::narrative_of;
use crate::input::spreadsheet_text;
use crate::report::Report;
use crate::report::record::Record;

pub(super) fn write(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    let mut table = csv::Writer::from_writer(out);
    let mut row = |cells: [&str; 9]| {
        table.write_record(cells.map(spreadsheet_text)).map_err(|error| match error.into_kind() {
            csv::ErrorKind::Io(error) => error,
            other => io::Error::other(format!("{other:?}")),
        })
    };
    row(["severity", "focus", "path", "value", "message", "shape", "constraint", "file", "line"])?;
    for (fault, names) in report.faults() {
        let record = Record::new(fault, names);
        let (file, line) = record.location.as_ref().map_or(("", None), |location| (&*location.file, location.line));
        let line = line.map_or(String::new(), |line| line.to_string());
        let path = record.path.unwrap_or_default();
        let value = record.value.unwrap_or_default();
        row([
            &record.severity,
            &record.focus,
            &path,
            &value,
            &record.message,
            &record.shape,
            &record.constraint,
            file,
            &line,
        ])?;
    }
    for entry in report.skipped.iter() {
        let file = entry.place.as_ref().map_or("", |place| &place.file);
        let line = entry.place.as_ref().and_then(|place| place.line).map_or(String::new(), |line| line.to_string());
        row(["skipped", "", "", "", &narrative_of(entry), "", "", file, &line])?;
    }
    table.flush()
}
