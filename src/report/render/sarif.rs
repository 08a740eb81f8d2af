//! SARIF 2.1.0, which code-scanning services read.

use std::io::{self, Write};

use indexmap::IndexMap;
use serde_json::{Value, json};

use super::json::write_array;
use super::places::{file_and_line, file_and_line_of, narrative_of};
use crate::input::Skipped;
use crate::rdf::{Names, Position};
use crate::report::{Fault, Report, Severity};

pub(super) fn write(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    let rules: IndexMap<String, &str> =
        report.faults().map(|(fault, _)| (rule_id(fault), fault.principal().rule.constraint.as_str())).collect();
    let described: Value = rules
        .iter()
        .map(|(id, iri)| json!({ "id": id, "shortDescription": text(id), "properties": { "constraint": iri } }))
        .collect();
    let tool = json!({ "driver": { "name": "shapekit", "version": env!("CARGO_PKG_VERSION"), "rules": described } });
    writeln!(
        out,
        "{{\n  \"$schema\": \"https://json.schemastore.org/sarif-2.1.0.json\",\n  \"version\": \"2.1.0\",\n  \"runs\": [{{"
    )?;
    write!(out, "  \"tool\": {tool},\n  \"invocations\": [{{\"executionSuccessful\": {}", report.has_verdict())?;
    if !report.skipped.is_empty() {
        out.write_all(b", \"toolExecutionNotifications\": ")?;
        write_array(out, report.skipped.iter().map(|entry| notification(entry, report)))?;
    }
    out.write_all(b"}],\n  \"results\": ")?;
    let result = |(fault, names): (&Fault, Names<'_>)| {
        let level = match fault.rule.severity {
            Severity::Violation => "error",
            Severity::Warning => "warning",
            Severity::Info | Severity::Debug | Severity::Trace => "note",
        };
        let mut location = physical(fault.position, names).unwrap_or_else(|| json!({}));
        location["logicalLocations"] =
            json!([{ "fullyQualifiedName": names.graph.terms.term(fault.focus).to_string() }]);
        json!({
            "ruleId": rule_id(fault),
            "ruleIndex": rules.get_index_of(&rule_id(fault)),
            "level": level,
            "message": text(&fault.narrative(names)),
            "locations": [location],
            "relatedLocations": Vec::from_iter(physical(fault.principal().rule.position, names)),
        })
    };
    write_array(out, report.faults().map(result))?;
    writeln!(out, "\n  }}]\n}}")
}

fn notification(entry: &Skipped, report: &Report) -> Value {
    json!({
        "level": if report.is_failed_by(entry) { "error" } else { "warning" },
        "message": text(&narrative_of(entry)),
        "locations": Vec::from_iter(file_and_line_of(entry).map(physical_location)),
    })
}

fn rule_id(fault: &Fault) -> String {
    format!("{}/{}", fault.principal().rule.shape_label, fault.principal().rule.constraint_label)
}

/// In a SARIF message, `{0}` is a placeholder and `[text](target)` is a link.
fn text(plain: &str) -> Value {
    json!({ "text": plain.replace('{', "{{").replace('}', "}}").replace("](", "\\](") })
}

fn physical(position: Position, names: Names<'_>) -> Option<Value> {
    file_and_line(position, names).map(physical_location)
}

fn physical_location((file, line): (String, Option<u64>)) -> Value {
    let uri = crate::input::percent_encoded(&file, "/");
    let mut physical =
        json!({ "artifactLocation": { "uri": if uri.starts_with('/') { format!("file://{uri}") } else { uri } } });
    if let Some(line) = line {
        physical["region"] = json!({ "startLine": line });
    }
    json!({ "physicalLocation": physical })
}
