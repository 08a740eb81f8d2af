//! Prefix declarations, in the order they were made.

use super::terminals::is_plain_local_name;
use super::vocab::{owl, rdf, rdfs, sh};
use super::xsd;

/// Prefixes with their namespaces. Declaring one again changes its namespace and keeps its place.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Prefixes(indexmap::IndexMap<String, String, foldhash::fast::RandomState>);

impl Prefixes {
    /// The prefixes that messages use whether or not a document declares them.
    pub fn standard() -> Self {
        [
            ("rdf", rdf::NAMESPACE),
            ("rdfs", rdfs::NAMESPACE),
            ("xsd", xsd::NAMESPACE),
            ("owl", owl::NAMESPACE),
            ("sh", sh::NAMESPACE),
        ]
        .into_iter()
        .collect()
    }

    pub fn declare(&mut self, prefix: &str, namespace: &str) {
        self.0.insert(prefix.to_owned(), namespace.to_owned());
    }

    /// Adds those of `other` whose names are still free.
    pub fn fall_back_on(&mut self, other: &Self) {
        for (prefix, namespace) in other.iter() {
            if !self.0.contains_key(prefix) {
                self.declare(prefix, namespace);
            }
        }
    }

    pub fn namespace(&self, prefix: &str) -> Option<&str> {
        self.0.get(prefix).map(String::as_str)
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(prefix, namespace)| (prefix.as_str(), namespace.as_str()))
    }

    /// The prefix and the shortest local name that spell `iri` without escapes.
    pub fn split<'a>(&self, iri: &'a str) -> Option<(&str, &'a str)> {
        self.iter()
            .filter_map(|(prefix, namespace)| Some((prefix, iri.strip_prefix(namespace)?)))
            .filter(|(_, local)| is_plain_local_name(local))
            .min_by_key(|(_, local)| local.len())
    }

    /// `iri` as a prefixed name if it can be one, else in angle brackets.
    pub fn abbreviate(&self, iri: &str) -> String {
        self.split(iri).map_or_else(|| format!("<{iri}>"), |(prefix, local)| format!("{prefix}:{local}"))
    }
}

impl<'a> FromIterator<(&'a str, &'a str)> for Prefixes {
    fn from_iter<I: IntoIterator<Item = (&'a str, &'a str)>>(declarations: I) -> Self {
        Self(declarations.into_iter().map(|(prefix, namespace)| (prefix.to_owned(), namespace.to_owned())).collect())
    }
}
