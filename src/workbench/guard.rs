//! Who may ask, and who may write.

use std::net::IpAddr;

use axum::http::{HeaderMap, HeaderValue, Method, StatusCode};
use axum::response::Response;

use super::response::HttpError;

const SAFETY_HEADERS: [(&str, &str); 5] = [
    (
        "content-security-policy",
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src data:; connect-src 'self'; frame-ancestors 'none'; form-action 'none'; base-uri 'none'",
    ),
    ("x-content-type-options", "nosniff"),
    ("cross-origin-resource-policy", "same-origin"),
    ("referrer-policy", "same-origin"),
    ("cache-control", "no-store"),
];
/// The routes that take a POST and change nothing, and so need no key.
const READING_POSTS: [&str; 3] = ["/api/v1/validate", "/api/v1/check", "/sparql"];

/// Decides which requests are let in, by their host, their origin and their API key.
pub(crate) struct Guard {
    /// BLAKE3's hashes are compared in constant time, and hide the keys' lengths.
    keys: Vec<blake3::Hash>,
    hosts: Vec<String>,
    is_loopback: bool,
}

impl Guard {
    /// `hosts` are the names that it is reached by, beside `localhost` and IP addresses.
    pub fn new(keys: &[String], hosts: Vec<String>, is_loopback: bool) -> Self {
        Self { keys: keys.iter().map(|key| blake3::hash(key.as_bytes())).collect(), hosts, is_loopback }
    }

    /// Whether a Host header names this server. Any other name could be one that a web page has pointed at this
    /// machine.
    fn is_own(&self, host: &str) -> bool {
        let name = host
            .rsplit_once(':')
            .filter(|(_, port)| port.bytes().all(|byte| byte.is_ascii_digit()))
            .map_or(host, |(name, _)| name);
        match name.trim_matches(['[', ']']).parse::<IpAddr>() {
            Ok(address) => address.is_loopback() || !self.is_loopback,
            Err(_) => {
                self.hosts.iter().map(String::as_str).chain(["localhost"]).any(|known| known.eq_ignore_ascii_case(name))
            }
        }
    }

    pub(super) fn admit(&self, method: &Method, path: &str, headers: &HeaderMap) -> Result<(), HttpError> {
        let header = |name: &str| headers.get(name).map(|value| value.to_str().unwrap_or_default());
        let host = header("host").filter(|host| self.is_own(host));
        let host = host.ok_or_else(|| {
            HttpError::new(
                StatusCode::FORBIDDEN,
                "this server does not go by that name; start it with --allow-host NAME",
            )
        })?;
        let is_other_origin = header("origin")
            .is_some_and(|origin| origin.split_once("://").is_none_or(|(_, rest)| !rest.eq_ignore_ascii_case(host)));
        if is_other_origin || path != "/" && matches!(header("sec-fetch-site"), Some("cross-site" | "same-site")) {
            return Err(HttpError::new(StatusCode::FORBIDDEN, "other web pages may not use this server"));
        }
        let bearer = header("authorization")
            .and_then(|value| value.split_once(' '))
            .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"));
        let given = header("x-api-key").or(bearer.map(|(_, key)| key)).map(|key| blake3::hash(key.trim().as_bytes()));
        // Every key is compared, so that the time taken does not tell which one matched.
        let has_key = self.keys.iter().fold(self.keys.is_empty(), |found, key| found | (Some(*key) == given));
        if has_key || method.is_safe() || READING_POSTS.contains(&path) {
            return Ok(());
        }
        Err(HttpError::new(StatusCode::UNAUTHORIZED, "writing needs an API key, as X-API-Key or as a Bearer token"))
    }
}

/// Adds the headers that every response has, and the challenge that a 401 needs.
pub(super) fn add_safety_headers(response: &mut Response) {
    for (name, value) in SAFETY_HEADERS {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    if response.status() == StatusCode::UNAUTHORIZED {
        response.headers_mut().insert("www-authenticate", HeaderValue::from_static("Bearer"));
    }
}
