//! Asks a SPARQL endpoint, and makes sure that an answer is whole.

use std::io::Read;
use std::time::{Duration, SystemTime};

use oxrdf::Term;
use reqwest::StatusCode;
use reqwest::blocking::Response;
use reqwest::header::{ACCEPT, RETRY_AFTER};
use url::Url;

use super::rows::{Row, rows};
use crate::input::{Diagnostic, Location, Result, grouped, http_client, root_cause, shortened};

const LARGEST_ANSWER: u64 = 256 << 20;
/// Rows that are asked for at once. More are fetched in pieces.
const MOST_ROWS: usize = 200_000;
const FIRST_PAUSE: Duration = Duration::from_millis(250);
const LONGEST_PAUSE: Duration = Duration::from_secs(300);

/// A SPARQL endpoint, and the settings for talking to it.
pub(crate) struct Endpoint {
    pub url: Url,
    /// The graphs that make up the default graph. With none, the server chooses.
    pub graphs: Vec<String>,
    pub token: Option<String>,
    pub timeout: Duration,
    pub retries: u32,
    pub batch_size: usize,
}

/// Why a query got no whole answer, even after retries.
pub(super) enum RequestError {
    /// Asking for less may work.
    TooMuch(Diagnostic),
    /// Asking for less would not help.
    Failed(Diagnostic),
}

/// An error that may be gone when the same query is sent again.
struct TransientError {
    error: Diagnostic,
    /// The pause that the server asks for.
    retry_after: Option<Duration>,
}

impl From<Diagnostic> for TransientError {
    fn from(error: Diagnostic) -> Self {
        Self { error, retry_after: None }
    }
}

impl From<Diagnostic> for RequestError {
    fn from(error: Diagnostic) -> Self {
        Self::Failed(error)
    }
}

impl From<RequestError> for Diagnostic {
    fn from((RequestError::TooMuch(error) | RequestError::Failed(error)): RequestError) -> Self {
        error
    }
}

/// Sends SELECT queries to one endpoint.
pub(super) struct Client<'a> {
    pub endpoint: &'a Endpoint,
    http: reqwest::blocking::Client,
}

/// A term as a query has to spell it. Some servers undo `\u` escapes before they parse, even after a backslash.
pub(super) fn spelled(term: &Term) -> String {
    let text = term.to_string();
    text.split("\\\\")
        .enumerate()
        .map(|(index, piece)| match piece.chars().next() {
            _ if index == 0 => piece.to_owned(),
            Some(letter @ ('u' | 'U')) => format!("\\\\\\u{:04X}{}", u32::from(letter), &piece[1..]),
            _ => format!("\\\\{piece}"),
        })
        .collect()
}

impl<'a> Client<'a> {
    pub fn new(endpoint: &'a Endpoint) -> Result<Self> {
        // A redirect would turn the POST into a GET without the query.
        let http = http_client().timeout(endpoint.timeout).redirect(reqwest::redirect::Policy::none()).build();
        Ok(Self {
            endpoint,
            http: http.map_err(|error| Diagnostic::new(format!("cannot start an HTTP client: {error}")))?,
        })
    }

    /// An error that completes "the endpoint URL …".
    pub fn error(&self, what_happened: impl std::fmt::Display) -> Diagnostic {
        Diagnostic::new(format!("the endpoint {} {what_happened}", Location::Url(self.endpoint.url.clone())))
    }

    /// The number of distinct rows.
    pub fn count(&self, variables: &str, pattern: &str) -> Result<usize, RequestError> {
        let rows =
            self.select(&format!("SELECT (COUNT(*) AS ?count) {{ SELECT DISTINCT {variables} {{ {pattern} }} }}"))?;
        match rows.first().and_then(|row| Some(&row.count.as_ref()?.0)) {
            Some(Term::Literal(count)) if let Ok(count) = count.value().parse() => Ok(count),
            _ => Err(self.error("answered a COUNT without a number").into()),
        }
    }

    /// All distinct rows. The protocol lets a server cut an answer short without a word, so they are counted too.
    pub fn all(&self, variables: &str, pattern: &str) -> Result<Vec<Row>, RequestError> {
        let query = format!("SELECT DISTINCT {variables} {{ {pattern} }} LIMIT {MOST_ROWS}");
        let (count, rows) = std::thread::scope(|scope| {
            let counting = scope.spawn(|| self.count(variables, pattern));
            let rows = self.select(&query);
            (counting.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)), rows)
        });
        let count = count?;
        let rows = rows?;
        if rows.len() == count { Ok(rows) } else { Err(RequestError::TooMuch(self.shortfall(rows.len(), count))) }
    }

    /// The error for an answer whose rows differ in number from their count.
    pub fn shortfall(&self, rows: usize, count: usize) -> Diagnostic {
        self.error(format!("gave {} of {} rows, so there is no verdict", grouped(rows), grouped(count)))
            .help("raise the server's limit on results, and do not change the data during the run")
    }

    /// The rows that the server gives, which may not be all. It asks again after a transient error.
    pub fn select(&self, query: &str) -> Result<Vec<Row>, RequestError> {
        tracing::trace!("{query}");
        let mut attempt = 0;
        loop {
            let TransientError { error, retry_after } = match self.attempt(query) {
                Ok(outcome) => return outcome,
                Err(transient) => transient,
            };
            let pause = retry_after.unwrap_or((FIRST_PAUSE * 2_u32.pow(attempt.min(8))).min(LONGEST_PAUSE));
            if attempt == self.endpoint.retries || pause > LONGEST_PAUSE {
                return Err(error.into());
            }
            tracing::info!("{error}; asking again in {pause:?}");
            std::thread::sleep(pause);
            attempt += 1;
        }
    }

    /// Sends the query once. The outer error is worth a retry, and the inner one is not.
    fn attempt(&self, query: &str) -> Result<Result<Vec<Row>, RequestError>, TransientError> {
        let graphs = self.endpoint.graphs.iter().map(|graph| ("default-graph-uri", graph.as_str()));
        let mut request = self.http.post(self.endpoint.url.clone()).header(ACCEPT, "application/sparql-results+json");
        if let Some(token) = &self.endpoint.token {
            request = request.bearer_auth(token);
        }
        let unreachable = |cause: &dyn std::error::Error| {
            self.error(format!("did not answer: {}", root_cause(cause))).help("see --timeout and --retries")
        };
        let mut response = request
            .form(&graphs.chain([("query", query)]).collect::<Vec<_>>())
            .send()
            .map_err(|error| unreachable(&error.without_url()))?;
        let status = response.status();
        let mut body = Vec::new();
        response.by_ref().take(LARGEST_ANSWER).read_to_end(&mut body).map_err(|error| unreachable(&error))?;
        let refusal =
            || self.error(format!("answered {status}: {}", shortened(String::from_utf8_lossy(&body).trim(), 200)));
        Ok(Err(match status.as_u16() {
            408 | 429 | 502..=504 => {
                return Err(TransientError { error: refusal(), retry_after: retry_after(&response) });
            }
            // Virtuoso gives what it has when its own time is up, and says so only here.
            _ if status == StatusCode::PARTIAL_CONTENT
                || response.headers().get("x-sql-state").is_some_and(|state| state == "S1TAT") =>
            {
                RequestError::TooMuch(self.error("ran out of time and gave part of an answer, so there is no verdict"))
            }
            200 if body.len() as u64 == LARGEST_ANSWER => {
                RequestError::TooMuch(self.error("gave an answer that is too large"))
            }
            200 => {
                return rows(&body)
                    .map(Ok)
                    .map_err(|cause| self.error(format!("gave no whole SPARQL results: {cause}")).into());
            }
            413 | 414 | 500 => RequestError::TooMuch(refusal()),
            401 | 403 => {
                refusal().help("set SHAPEKIT_TOKEN to a bearer token, or put a user and password in the URL").into()
            }
            300..=399 => refusal()
                .help(format!("use the address that it points to: {:?}", response.headers().get("location")))
                .into(),
            _ => refusal().into(),
        }))
    }
}

fn retry_after(response: &Response) -> Option<Duration> {
    let text = response.headers().get(RETRY_AFTER)?.to_str().ok()?.trim();
    let at_date = || Some(httpdate::parse_http_date(text).ok()?.duration_since(SystemTime::now()).unwrap_or_default());
    text.parse().ok().map(Duration::from_secs).or_else(at_date)
}
