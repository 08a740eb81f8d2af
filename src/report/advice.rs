//! Why a schema and the data may have missed each other.

use crate::input::{Diagnostic, nearest};
use crate::rdf::{Dictionary, Names, TermId, local_name};

/// The namespace and the local name.
fn split(iri: &str) -> (&str, &str) {
    iri.split_at(iri.len() - local_name(iri).len())
}

/// A sentence about the IRI among `present` that one of `wanted` was most likely meant to be.
pub(crate) fn likely_meant(
    terms: &Dictionary,
    wanted: &[TermId],
    present: impl Iterator<Item = TermId>,
) -> Option<String> {
    const MOST_COMPARED: usize = 2000;
    let mut present: Vec<&str> = present.filter_map(|term| terms.iri(term)).collect();
    present.sort_unstable();
    present.truncate(MOST_COMPARED);
    let without_scheme = |iri: &'_ str| iri.split_once(':').map(|(_, rest)| rest.to_owned());
    let by_scheme = |iri: &str| {
        present
            .iter()
            .position(|other| local_name(other) == local_name(iri) && without_scheme(other) == without_scheme(iri))
    };
    let by_namespace = |iri: &str| present.iter().position(|other| local_name(other) == local_name(iri));
    let by_spelling = |iri: &str| {
        let (namespace, local) = split(iri);
        let near = nearest(local, present.iter().filter_map(|other| other.strip_prefix(namespace)))?;
        present.iter().position(|other| other.strip_prefix(namespace) == Some(near))
    };
    type Finder<'a> = &'a dyn Fn(&str) -> Option<usize>;
    let finders: [(Finder<'_>, &str); 3] = [
        (&by_scheme, "http and https make different IRIs"),
        (&by_namespace, "the namespaces differ"),
        (&by_spelling, "the spelling differs"),
    ];
    finders.iter().find_map(|(find, difference)| {
        let mut wanted =
            wanted.iter().filter_map(|term| terms.iri(*term)).filter(|iri| !present.contains(iri)).take(MOST_COMPARED);
        wanted.find_map(|iri| {
            Some(format!("the schema looks for <{iri}> and the data has <{}>: {difference}", present[find(iri)?]))
        })
    })
}

/// A warning if a node that the user named is in no triple of the data.
pub(crate) fn absence_of(node: TermId, names: Names<'_>) -> Option<Diagnostic> {
    let graph = names.graph;
    let is_absent =
        !graph.terms.kind(node).is_literal() && graph.outgoing(node).is_empty() && graph.incoming(node).is_empty();
    is_absent.then(|| {
        let subjects =
            graph.terms.ids().filter(|term| !graph.outgoing(*term).is_empty()).filter_map(|term| graph.terms.iri(term));
        let meant = nearest(graph.terms.text(node), subjects.take(20_000)).map(|iri| names.prefixes.abbreviate(iri));
        Diagnostic::new(format!("the node {} is not in the data", names.of(node))).suggest(meant)
    })
}
