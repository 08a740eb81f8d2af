//! An earlier JSON report, whose faults are not to fail the run again.

use hashbrown::HashMap;
use serde::Deserialize;
use serde_json::Value;

use super::record::Record;
use super::section::Section;
use crate::input::{Diagnostic, Input, Result, json};

/// How often each fault is known. Lines and wording are no part of a fault, so that it survives edits around it.
pub(crate) struct Baseline(HashMap<String, usize>);

impl Baseline {
    pub fn read(input: Input) -> Result<Self> {
        #[derive(Deserialize)]
        struct Earlier<'a> {
            #[serde(borrow)]
            results: Vec<&'a serde_json::value::RawValue>,
        }
        let name = input.name.clone();
        let text = input.into_text()?;
        let invalid = |error: serde_json::Error| {
            Diagnostic::new(format!("this is not a JSON report of shapekit: {error}"))
                .help("make one with `validate -r json`")
                .at(json::place_of_error(&name, &text, &error))
        };
        let mut known = HashMap::new();
        for result in serde_json::from_str::<Earlier<'_>>(&text).map_err(invalid)?.results {
            let result = serde_json::from_str(result.get()).map_err(invalid)?;
            for identity in identities(&result) {
                *known.entry(identity).or_default() += 1;
            }
        }
        Ok(Self(known))
    }

    /// Removes the section's known faults, and returns their number.
    pub(super) fn discount(&mut self, section: &mut Section) -> usize {
        let mut faults = std::mem::take(&mut section.results.faults);
        let before = faults.len();
        faults.retain(|fault| {
            let record = serde_json::to_value(Record::new(fault, section.names())).unwrap_or_default();
            !self.use_up(&record)
        });
        section.results.faults = faults;
        before - section.results.faults.len()
    }

    /// Counts off each known fault of a result, and returns whether all were known.
    fn use_up(&mut self, result: &Value) -> bool {
        let mut are_all_known = true;
        for identity in identities(result) {
            match self.0.get_mut(&identity) {
                Some(count) if *count > 0 => *count -= 1,
                _ => are_all_known = false,
            }
        }
        are_all_known
    }
}

/// The keys by which the faults of a result are recognized. A ShEx result stands for all the faults of its node and has
/// a key for each, so a further fault of a known node is new.
fn identities(result: &Value) -> Vec<String> {
    // Blank nodes have no lasting names. Their faults are told apart by number alone.
    let identity = |record: &Value| {
        let field =
            |key: &str| record[key].as_str().map_or("", |text| if text.starts_with("_:") { "_:" } else { text });
        ["focus", "shape", "path", "value", "constraint", "severity"].map(field).join(" ")
    };
    match result["details"].as_array() {
        Some(details) if result["constraint"].as_str().is_some_and(|iri| iri.contains("/ns/shex#")) => {
            details.iter().map(identity).collect()
        }
        _ => vec![identity(result)],
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn knowing(result: &Value) -> Baseline {
        Baseline(identities(result).into_iter().map(|identity| (identity, 1)).collect())
    }

    #[test]
    fn a_known_fault_is_excused_once_whatever_its_wording_and_blank_label() {
        let mut baseline = knowing(&json!({ "focus": "_:a", "message": "old" }));
        let again = json!({ "focus": "_:b", "message": "new" });
        assert!(baseline.use_up(&again));
        assert!(!baseline.use_up(&again));
    }

    #[test]
    fn a_further_fault_of_a_known_shex_node_is_new() {
        let result = |details: Value| json!({ "constraint": "<http://www.w3.org/ns/shex#Shape>", "details": details });
        let known = result(json!([{ "path": "<urn:age>" }]));
        assert!(knowing(&known).use_up(&known));
        assert!(!knowing(&known).use_up(&result(json!([{ "path": "<urn:age>" }, { "path": "<urn:name>" }]))));
    }
}
