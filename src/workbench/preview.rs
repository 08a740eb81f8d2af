//! Trying out maps that are sent as text.

use axum::body::Bytes;
use axum::http::StatusCode;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::api::parsed;
use super::{Answer, Failure, State, reply};
use crate::input::{Diagnostic, Opener, Result, Skipped, Warnings};
use crate::rdf::Syntax;
use crate::rdf::read::{ReadContext, ReadOptions};
use crate::rdf::write::write_graph;
use crate::report::{Report, ReportFormat, Style};
use crate::shexmap::bindings::{Frame, flattened};
use crate::shexmap::{Choice, Comparison, Data, Map, TEXT_BASE, fill};

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Trial {
    source_sh_ex: String,
    source_rdf: Option<String>,
    source_node: Option<String>,
    target_sh_ex: Option<String>,
    target_node: Option<String>,
}

#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
struct Outcome {
    shex_valid: bool,
    shex_errors: Vec<String>,
    rdf_valid: bool,
    rdf_errors: Vec<String>,
    /// Everything that was asked for succeeded.
    valid: bool,
    binding_tree: Vec<Frame>,
    bindings: IndexMap<String, String>,
    target_rdf: Option<String>,
    errors: Vec<String>,
    warnings: Vec<String>,
}

fn noted<T>(result: Result<T>, errors: &mut Vec<String>) -> Option<T> {
    result.map_err(|error| errors.push(error.with_help_inline())).ok()
}

/// A report counts as an error here.
fn conforming<T>(result: Result<Result<T, Report>>, errors: &mut Vec<String>) -> Option<T> {
    let as_text = |report: Report| {
        let mut text = Vec::new();
        _ = report.write(&mut text, ReportFormat::Text, Style::default());
        String::from_utf8_lossy(&text).into_owned()
    };
    noted(result, errors)?.map_err(|report| errors.push(as_text(report))).ok()
}

impl Trial {
    fn maps(&self, errors: &mut Vec<String>, warnings: &Warnings) -> [Option<Map>; 2] {
        let target = self.target_sh_ex.as_ref().filter(|text| !text.trim().is_empty());
        [("sourceShEx", Some(&self.source_sh_ex)), ("targetShEx", target)]
            .map(|(name, text)| noted(Map::of_text(name, text?, warnings), errors))
    }

    fn convert(&self, outcome: &mut Outcome, warnings: &Warnings) -> Option<()> {
        let ([source, target], opener) = (self.maps(&mut outcome.shex_errors, warnings), Opener::default());
        outcome.shex_valid = outcome.shex_errors.is_empty();
        // The data can be checked for its syntax even if the map cannot be read.
        let (is_readable, source) = (source.is_some(), source.or_else(|| Map::of_text("", "", warnings).ok())?);
        let sample = opener.inline("sourceRdf", self.source_rdf.as_deref().unwrap_or_default(), TEXT_BASE);
        let data = noted(
            Data::read(
                &source,
                [sample].into_iter(),
                &ReadOptions::default(),
                ReadContext { opener: &opener, warnings },
            ),
            &mut outcome.rdf_errors,
        )?;
        outcome.rdf_valid = true;
        is_readable.then_some(())?;
        let (scope, choice) =
            (data.scope().clone(), Choice::of_focus(self.source_node.as_deref().unwrap_or_default(), &source));
        outcome.binding_tree = conforming(data.bind(&source, &choice, warnings), &mut outcome.errors)?;
        outcome.bindings = flattened(&outcome.binding_tree);
        if let Some(target) = target {
            let filled = fill(
                &target,
                &outcome.binding_tree,
                self.target_node.as_deref().unwrap_or_default(),
                &[],
                &scope,
                warnings,
            );
            let (graph, mut turtle) = (conforming(filled, &mut outcome.errors)?, Vec::new());
            write_graph(&mut turtle, &graph, Syntax::Turtle).ok()?;
            outcome.target_rdf = String::from_utf8(turtle).ok();
        }
        outcome.shex_valid.then_some(())
    }
}

async fn run(shared: State, body: &[u8], work: fn(&Trial) -> Value) -> Answer {
    let (trial, limit): (Trial, _) = (parsed(body, "Trial")?, shared.server.time_limit);
    let answer = tokio::time::timeout(limit, shared.0.run(move |_| Ok(reply(StatusCode::OK, &work(&trial))))).await;
    answer.unwrap_or_else(|_| {
        Err(Failure::new(StatusCode::SERVICE_UNAVAILABLE, format!("this takes more than {limit:?}")))
    })
}

pub(super) async fn validate(shared: State, body: Bytes) -> Answer {
    run(shared, &body, |trial| {
        let (mut outcome, warnings) = (Outcome::default(), Warnings::default());
        outcome.valid = trial.convert(&mut outcome, &warnings).is_some();
        outcome.warnings = warnings.take().iter().map(Diagnostic::with_help_inline).collect();
        outcome.warnings.extend(warnings.take_skipped().iter().map(Skipped::sentence));
        json!(outcome)
    })
    .await
}

pub(super) async fn check(shared: State, body: Bytes) -> Answer {
    run(shared, &body, |trial| {
        let mut errors = Vec::new();
        match trial.maps(&mut errors, &Warnings::default()) {
            [Some(source), target] if errors.is_empty() => json!(Comparison::new(&source, target.as_ref(), &[])),
            _ => json!({ "variables": [], "errors": errors }),
        }
    })
    .await
}
