//! Trying out maps that are sent as text.

use axum::body::Bytes;
use axum::http::StatusCode;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::api::parsed;
use super::response::{HttpError, HttpResult, reply};
use super::server::State;
use crate::input::{Diagnostic, Opener, Result, Skipped, Warnings};
use crate::rdf::Syntax;
use crate::rdf::read::{ReadContext, ReadOptions};
use crate::rdf::write::write_graph;
use crate::report::{Report, ReportFormat, Style};
use crate::shexmap::bindings::{Frame, flattened};
use crate::shexmap::{Comparison, FocusNodes, Map, SourceData, TEXT_BASE, fill};

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct PreviewRequest {
    source_sh_ex: String,
    source_rdf: Option<String>,
    source_node: Option<String>,
    target_sh_ex: Option<String>,
    target_node: Option<String>,
}

#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
struct PreviewResponse {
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

impl PreviewRequest {
    fn maps(&self, errors: &mut Vec<String>, warnings: &Warnings) -> [Option<Map>; 2] {
        let target = self.target_sh_ex.as_ref().filter(|text| !text.trim().is_empty());
        [("sourceShEx", Some(&self.source_sh_ex)), ("targetShEx", target)]
            .map(|(name, text)| noted(Map::of_text(name, text?, warnings), errors))
    }

    fn convert(&self, response: &mut PreviewResponse, warnings: &Warnings) -> Option<()> {
        let ([source, target], opener) = (self.maps(&mut response.shex_errors, warnings), Opener::default());
        response.shex_valid = response.shex_errors.is_empty();
        // The data can be checked for its syntax even if the map cannot be read.
        let (is_readable, source) = (source.is_some(), source.or_else(|| Map::of_text("", "", warnings).ok())?);
        let sample = opener.inline("sourceRdf", self.source_rdf.as_deref().unwrap_or_default(), TEXT_BASE);
        let data = noted(
            SourceData::read(
                &source,
                [sample].into_iter(),
                &ReadOptions::default(),
                ReadContext { opener: &opener, warnings },
            ),
            &mut response.rdf_errors,
        )?;
        response.rdf_valid = true;
        is_readable.then_some(())?;
        let (scope, focus) =
            (data.scope().clone(), FocusNodes::of_focus(self.source_node.as_deref().unwrap_or_default(), &source));
        response.binding_tree = conforming(data.bind(&source, &focus, warnings), &mut response.errors)?;
        response.bindings = flattened(&response.binding_tree);
        if let Some(target) = target {
            let filled = fill(
                &target,
                &response.binding_tree,
                self.target_node.as_deref().unwrap_or_default(),
                &[],
                &scope,
                warnings,
            );
            let (graph, mut turtle) = (conforming(filled, &mut response.errors)?, Vec::new());
            write_graph(&mut turtle, &graph, Syntax::Turtle).ok()?;
            response.target_rdf = String::from_utf8(turtle).ok();
        }
        response.shex_valid.then_some(())
    }
}

async fn run(shared: State, body: &[u8], work: fn(&PreviewRequest) -> Value) -> HttpResult {
    let (request, limit): (PreviewRequest, _) = (parsed(body, "Trial")?, shared.server.time_limit);
    let answer = tokio::time::timeout(limit, shared.0.run(move |_| Ok(reply(StatusCode::OK, &work(&request))))).await;
    answer.unwrap_or_else(|_| {
        Err(HttpError::new(StatusCode::SERVICE_UNAVAILABLE, format!("this takes more than {limit:?}")))
    })
}

pub(super) async fn validate(shared: State, body: Bytes) -> HttpResult {
    run(shared, &body, |request| {
        let (mut response, warnings) = (PreviewResponse::default(), Warnings::default());
        response.valid = request.convert(&mut response, &warnings).is_some();
        response.warnings = warnings.take().iter().map(Diagnostic::with_help_inline).collect();
        response.warnings.extend(warnings.take_skipped().iter().map(Skipped::sentence));
        json!(response)
    })
    .await
}

pub(super) async fn check(shared: State, body: Bytes) -> HttpResult {
    run(shared, &body, |request| {
        let mut errors = Vec::new();
        match request.maps(&mut errors, &Warnings::default()) {
            [Some(source), target] if errors.is_empty() => json!(Comparison::new(&source, target.as_ref(), &[])),
            _ => json!({ "variables": [], "errors": errors }),
        }
    })
    .await
}
