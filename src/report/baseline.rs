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
        let (name, text) = (input.name.clone(), input.into_text()?);
        let invalid = |error: serde_json::Error| {
            Diagnostic::new(format!("this is not a JSON report of shapekit: {error}"))
                .help("make one with `validate -r json`")
                .at(json::place_of_error(&name, &text, &error))
        };
        let mut known = HashMap::new();
        for result in serde_json::from_str::<Earlier<'_>>(&text).map_err(invalid)?.results {
            identities(&serde_json::from_str(result.get()).map_err(invalid)?)
                .into_iter()
                .for_each(|identity| *known.entry(identity).or_default() += 1);
        }
        Ok(Self(known))
    }

    /// Removes the section's known faults, and returns their number.
    pub(super) fn discount(&mut self, section: &mut Section) -> usize {
        let mut faults = std::mem::take(&mut section.results.faults);
        let before = faults.len();
        faults.retain(|fault| {
            let record = serde_json::to_value(Record::new(fault, section.names())).unwrap_or_default();
            let mut use_up = |identity: &String| {
                self.0.get_mut(identity).filter(|count| **count > 0).map(|count| *count -= 1).is_some()
            };
            identities(&record).iter().filter(|identity| !use_up(identity)).count() > 0
        });
        section.results.faults = faults;
        before - section.results.faults.len()
    }
}

/// A ShEx result stands for all the faults of its node, so a further fault of a known node is new.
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
