//! The IRIs of a repository.

use oxrdf::NamedNode;

use crate::rdf::Prefixes;

pub(super) const RESOURCES: &str = "https://w3id.org/shexmap/resource/";

const NAMESPACES: [(&str, &str); 4] = [
    ("shexmap", "https://w3id.org/shexmap/ontology#"),
    ("dct", "http://purl.org/dc/terms/"),
    ("dcat", "http://www.w3.org/ns/dcat#"),
    ("schema", "https://schema.org/"),
];

pub(super) fn prefixes() -> Prefixes {
    let mut prefixes: Prefixes = NAMESPACES.into_iter().collect();
    let standard = Prefixes::standard();
    prefixes.fall_back_on(&standard.iter().filter(|(prefix, _)| *prefix != "sh").collect());
    prefixes
}

/// Expands a prefixed name. A name without a prefix is a term of the ShExMap vocabulary.
pub(super) fn term(name: &str) -> NamedNode {
    let (prefix, local) = name.split_once(':').unwrap_or(("shexmap", name));
    let namespace = NAMESPACES.iter().find(|(known, _)| *known == prefix).map_or("", |(_, namespace)| namespace);
    NamedNode::new_unchecked([namespace, local].concat())
}

pub(super) fn resource(path: &str) -> NamedNode {
    NamedNode::new_unchecked([RESOURCES, path].concat())
}
