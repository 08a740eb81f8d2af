//! The routes `validate` and `check`, which try out maps that are sent as text and store nothing.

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

/// The body of both routes. The OpenAPI document calls it `Trial`.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct PreviewRequest {
    source_sh_ex: String,
    source_rdf: Option<String>,
    source_node: Option<String>,
    target_sh_ex: Option<String>,
    target_node: Option<String>,
}

/// The answer of `validate`. The OpenAPI document calls it `Outcome`.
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

/// The value, or `None` with the error added to `errors`.
fn noted<T>(result: Result<T>, errors: &mut Vec<String>) -> Option<T> {
    match result {
        Ok(value) => Some(value),
        Err(error) => {
            errors.push(error.with_help_inline());
            None
        }
    }
}

/// Like [`noted`], where a report of faults counts as an error too.
fn conforming<T>(result: Result<Result<T, Report>>, errors: &mut Vec<String>) -> Option<T> {
    let as_text = |report: Report| {
        let mut text = Vec::new();
        _ = report.write(&mut text, ReportFormat::Text, Style::default());
        String::from_utf8_lossy(&text).into_owned()
    };
    match noted(result, errors)? {
        Ok(value) => Some(value),
        Err(report) => {
            errors.push(as_text(report));
            None
        }
    }
}

impl PreviewRequest {
    /// The source, or `None` with a message in `errors`.
    fn source(&self, errors: &mut Vec<String>, warnings: &Warnings) -> Option<Map> {
        noted(Map::of_text("sourceShEx", &self.source_sh_ex, warnings), errors)
    }

    /// The target, if one is given and can be read.
    fn target(&self, errors: &mut Vec<String>, warnings: &Warnings) -> Option<Map> {
        let text = self.target_sh_ex.as_ref().filter(|text| !text.trim().is_empty())?;
        noted(Map::of_text("targetShEx", text, warnings), errors)
    }

    /// Fills in the response as far as the conversion gets. Gives `Some` if every step succeeded.
    fn convert(&self, response: &mut PreviewResponse, warnings: &Warnings) -> Option<()> {
        let source = self.source(&mut response.shex_errors, warnings);
        let target = self.target(&mut response.shex_errors, warnings);
        response.shex_valid = response.shex_errors.is_empty();
        // The data can be checked for its syntax even if the map cannot be read.
        let is_readable = source.is_some();
        let source = source.or_else(|| Map::of_text("", "", warnings).ok())?;
        let opener = Opener::default();
        let sample = opener.inline("sourceRdf", self.source_rdf.as_deref().unwrap_or_default(), TEXT_BASE);
        let context = ReadContext { opener: &opener, warnings };
        let data = SourceData::read(&source, [sample].into_iter(), &ReadOptions::default(), context);
        let data = noted(data, &mut response.rdf_errors)?;
        response.rdf_valid = true;
        if !is_readable {
            return None;
        }
        let scope = data.scope().clone();
        let focus = FocusNodes::of_focus(self.source_node.as_deref().unwrap_or_default(), &source);
        response.binding_tree = conforming(data.bind(&source, &focus, warnings), &mut response.errors)?;
        response.bindings = flattened(&response.binding_tree);
        if let Some(target) = target {
            let root = self.target_node.as_deref().unwrap_or_default();
            let filled = fill(&target, &response.binding_tree, root, &[], &scope, warnings);
            let graph = conforming(filled, &mut response.errors)?;
            let mut turtle = Vec::new();
            write_graph(&mut turtle, &graph, Syntax::Turtle).ok()?;
            response.target_rdf = String::from_utf8(turtle).ok();
        }
        response.shex_valid.then_some(())
    }
}

/// Reads the request, and answers with what `work` makes of it within the time limit.
async fn run(shared: State, body: &[u8], work: fn(&PreviewRequest) -> Value) -> HttpResult {
    let request: PreviewRequest = parsed(body, "Trial")?;
    let limit = shared.server.time_limit;
    let answer = tokio::time::timeout(limit, shared.0.run(move |_| Ok(reply(StatusCode::OK, &work(&request))))).await;
    answer.unwrap_or_else(|_| {
        Err(HttpError::new(StatusCode::SERVICE_UNAVAILABLE, format!("this takes more than {limit:?}")))
    })
}

pub(super) async fn validate(shared: State, body: Bytes) -> HttpResult {
    run(shared, &body, |request| {
        let mut response = PreviewResponse::default();
        let warnings = Warnings::default();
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
        let warnings = Warnings::default();
        let source = request.source(&mut errors, &warnings);
        let target = request.target(&mut errors, &warnings);
        match source {
            Some(source) if errors.is_empty() => json!(Comparison::new(&source, target.as_ref(), &[])),
            _ => json!({ "variables": [], "errors": errors }),
        }
    })
    .await
}
