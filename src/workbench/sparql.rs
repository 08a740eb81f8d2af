//! The read-only SPARQL endpoint.

use std::io::{self, Read, Write};
use std::process::Stdio;
use std::sync::mpsc;

use axum::body::Bytes;
use axum::extract::RawQuery;
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::IntoResponse;

use super::response::{HttpError, HttpResult};
use super::server::{Server, State};

const LARGEST_ANSWER: u64 = 64 << 20;
const LONGEST_QUERY: usize = 100_000;
/// The media types of results, each with its name for `repo query`. The first is the default.
const TABLES: [(&str, &str); 4] = [
    ("application/sparql-results+json", "json"),
    ("application/sparql-results+xml", "xml"),
    ("text/csv", "csv"),
    ("text/tab-separated-values", "tsv"),
];

/// Answers a request of the SPARQL protocol.
pub(super) async fn query(
    shared: State,
    RawQuery(parameters): RawQuery,
    headers: HeaderMap,
    body: Bytes,
) -> HttpResult {
    let header = |name: header::HeaderName| headers.get(name).and_then(|value| value.to_str().ok()).unwrap_or_default();
    let form =
        if header(header::CONTENT_TYPE).starts_with("application/x-www-form-urlencoded") { &body[..] } else { &[] };
    let pairs: Vec<_> = url::form_urlencoded::parse(parameters.as_deref().unwrap_or_default().as_bytes())
        .chain(url::form_urlencoded::parse(form))
        .collect();
    if pairs.iter().any(|(key, _)| key == "update")
        || header(header::CONTENT_TYPE).starts_with("application/sparql-update")
    {
        return Err(HttpError::new(StatusCode::FORBIDDEN, "this endpoint is read-only"));
    }
    let query = pairs
        .iter()
        .find(|(key, _)| key == "query")
        .map_or_else(|| String::from_utf8_lossy(&body), |(_, query)| query.clone())
        .into_owned();
    if query.trim().is_empty() || query.len() > LONGEST_QUERY {
        return Err(HttpError::new(
            StatusCode::BAD_REQUEST,
            format!("send a query of up to {LONGEST_QUERY} bytes, as the parameter `query`"),
        ));
    }
    let table = TABLES
        .into_iter()
        .filter_map(|table| Some((header(header::ACCEPT).find(table.0)?, table)))
        .min()
        .map_or(TABLES[0], |(_, table)| table);
    shared.0.run(move |server| answer(server, query, table)).await
}

/// Runs the query in a child process, which is killed if it takes too long or gives too much.
fn answer(server: &Server, query: String, (media_type, format): (&'static str, &str)) -> HttpResult {
    let broken =
        |error: io::Error| HttpError::new(StatusCode::INTERNAL_SERVER_ERROR, format!("cannot run the query: {error}"));
    let mut child = (server.query_command)(format)
        .and_then(|mut command| command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn())
        .map_err(broken)?;
    let (sender, receiver) = mpsc::channel();
    let pipes = child.stdin.take().zip(child.stdout.take());
    std::thread::spawn(move || {
        let (mut stdin, stdout) = pipes?;
        _ = stdin.write_all(query.as_bytes());
        drop(stdin);
        let mut results = Vec::new();
        sender.send(stdout.take(LARGEST_ANSWER + 1).read_to_end(&mut results).map(|_| results)).ok()
    });
    let results = receiver
        .recv_timeout(server.time_limit)
        .ok()
        .and_then(Result::ok)
        .filter(|results| results.len() as u64 <= LARGEST_ANSWER);
    if results.is_none() {
        _ = child.kill();
    }
    let ended = child.wait_with_output().map_err(broken)?;
    match results {
        None => {
            let limits = format!(
                "the query takes more than {:?}, or gives more than {} MiB",
                server.time_limit,
                LARGEST_ANSWER >> 20
            );
            Err(HttpError::new(StatusCode::SERVICE_UNAVAILABLE, limits))
        }
        Some(results) if ended.status.success() => {
            // CONSTRUCT and DESCRIBE give Turtle, whatever the format of tables is.
            let media_type = if results.starts_with(b"@prefix") { "text/turtle" } else { media_type };
            Ok(([(header::CONTENT_TYPE, format!("{media_type}; charset=utf-8"))], results).into_response())
        }
        Some(_) => Err(HttpError::new(
            StatusCode::BAD_REQUEST,
            String::from_utf8_lossy(&ended.stderr).trim().trim_start_matches("error: "),
        )),
    }
}
