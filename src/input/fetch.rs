//! HTTP downloads.

use std::error::Error;
use std::io::{self, Read};
use std::time::{Duration, Instant};

use reqwest::blocking::{Client, ClientBuilder, Response};
use reqwest::header::{ACCEPT, CONTENT_TYPE, LINK};
use url::Url;

use super::decode::CountingReader;
use super::{Diagnostic, Location, Result};

/// How long a server may stay silent, before the answer or in the middle of it.
const SILENCE_LIMIT: Duration = Duration::from_secs(60);

const JSON_LD: &str = "application/ld+json";

const LARGEST_DOWNLOAD: u64 = 4 << 30;
/// Bytes a second, on average, once the silence limit has passed.
const SLOWEST_RATE: u64 = 1024;

fn too_large() -> String {
    format!("it is larger than {} GiB; pipe it in with curl", LARGEST_DOWNLOAD >> 30)
}

/// The body of a response. Reading fails if the server goes on without end, or sends only a byte now and then.
pub(super) fn limited_body(response: Response) -> impl Read + Send {
    let start = Instant::now();
    CountingReader::new(response, move |read, total| match start.elapsed().saturating_sub(SILENCE_LIMIT).as_secs() {
        _ if total > LARGEST_DOWNLOAD => Err(io::Error::other(too_large())),
        late if read > 0 && total < late * SLOWEST_RATE => {
            Err(io::Error::other("the server sends less than 1 KiB a second"))
        }
        _ => Ok(()),
    })
}

/// The start of every HTTP client, which names us as the user agent.
pub(crate) fn http_client() -> ClientBuilder {
    Client::builder().user_agent(concat!("shapekit/", env!("CARGO_PKG_VERSION")))
}

/// Sends a GET request. Any status but success is an error.
pub(super) fn fetch(url: &Url, accept: &str) -> Result<Response> {
    let failed = |cause: String| Diagnostic::new(format!("cannot fetch {}: {cause}", Location::Url(url.clone())));
    let response = http_client()
        .timeout(SILENCE_LIMIT)
        .build()
        .and_then(|client| client.get(url.clone()).header(ACCEPT, accept).send())
        .map_err(|error| failed(root_cause(&error.without_url())))?;
    match response.status() {
        _ if response.content_length() > Some(LARGEST_DOWNLOAD) => Err(failed(too_large())),
        status if status.is_success() => Ok(response),
        status => Err(failed(format!("the server answered {status}"))),
    }
}

/// Where a server points for JSON-LD, when it has answered with something else (JSON-LD 1.1 API, section 9.4).
///
/// A request that also accepts other syntaxes may have got one of them, so it is sent on only from a web page.
pub(super) fn json_ld_alternate(response: &Response, accept: &str) -> Option<Url> {
    let content_type = response.headers().get(CONTENT_TYPE).and_then(|value| value.to_str().ok()).unwrap_or_default();
    let media_type = content_type.split(';').next()?.trim().to_ascii_lowercase();
    let is_unwanted = match media_type.as_str() {
        "text/html" | "application/xhtml+xml" => accept.contains(JSON_LD),
        other => accept.starts_with(JSON_LD) && other != "application/json" && !other.ends_with("+json"),
    };
    let mut headers = response.headers().get_all(LINK).iter().filter_map(|value| value.to_str().ok());
    let target = headers.find_map(alternate_link).filter(|_| is_unwanted)?;
    response.url().join(target).ok().filter(|url| matches!(url.scheme(), "http" | "https"))
}

/// The target of the first link in a `Link` header that has `rel=alternate` and JSON-LD's type.
fn alternate_link(header: &str) -> Option<&str> {
    split_outside_quotes(header, ',').find_map(|link| {
        let (target, parameters) = link.trim().strip_prefix('<')?.split_once('>')?;
        let has = |name: &str, wanted: &str| {
            let pairs = split_outside_quotes(parameters, ';').filter_map(|parameter| parameter.split_once('='));
            let values = pairs.filter(|(key, _)| key.trim().eq_ignore_ascii_case(name));
            values.flat_map(|(_, value)| value.split([' ', '"', ';'])).any(|word| word.eq_ignore_ascii_case(wanted))
        };
        (has("rel", "alternate") && has("type", JSON_LD)).then_some(target)
    })
}

/// Splits at each `separator` that is outside quotes and angle brackets.
fn split_outside_quotes(text: &str, separator: char) -> impl Iterator<Item = &str> {
    let mut closer = None;
    let mut parts = Vec::new();
    let mut start = 0;
    for (at, character) in text.char_indices() {
        match (closer, character) {
            (None, '"') => closer = Some('"'),
            (None, '<') => closer = Some('>'),
            (None, _) if character == separator => {
                parts.push(&text[start..at]);
                start = at + 1;
            }
            _ if closer == Some(character) => closer = None,
            _ => {}
        }
    }
    parts.into_iter().chain([&text[start..]])
}

/// The message of the innermost source of `error`.
pub(crate) fn root_cause(error: &dyn Error) -> String {
    error.source().map_or_else(|| error.to_string(), root_cause)
}
