//! Published vocabularies that shapes import for their terms, and that hold no shapes to run.

/// A vocabulary, by the addresses that it is imported under.
pub(super) struct Vocabulary {
    /// Each as [`bare`] leaves it. The first is the start of its terms.
    addresses: &'static [&'static str],
    pub has_classes: bool,
}

const fn with_classes(addresses: &'static [&'static str]) -> Vocabulary {
    Vocabulary { addresses, has_classes: true }
}

const fn without_classes(addresses: &'static [&'static str]) -> Vocabulary {
    Vocabulary { addresses, has_classes: false }
}

const VOCABULARIES: &[Vocabulary] = &[
    // The constraint components and targets of these two are built in.
    with_classes(&["w3.org/ns/shacl"]),
    with_classes(&["datashapes.org/dash"]),
    with_classes(&["w3.org/1999/02/22-rdf-syntax-ns"]),
    with_classes(&["w3.org/2000/01/rdf-schema"]),
    with_classes(&["w3.org/2002/07/owl"]),
    without_classes(&["w3.org/2001/XMLSchema"]),
    with_classes(&[
        "w3.org/2004/02/skos/core",
        "w3.org/2009/08/skos-reference/skos",
        "w3.org/TR/skos-reference/skos",
        "w3.org/TR/skos-reference/skos-owl1-dl",
    ]),
    with_classes(&["w3.org/2008/05/skos-xl"]),
    with_classes(&[
        "purl.org/dc/terms",
        "dublincore.org/2012/06/14/dcterms",
        "dublincore.org/specifications/dublin-core/dcmi-terms/dublin_core_terms",
    ]),
    without_classes(&[
        "purl.org/dc/elements/1.1",
        "dublincore.org/2012/06/14/dcelements",
        "dublincore.org/specifications/dublin-core/dcmi-terms/dublin_core_elements",
    ]),
    with_classes(&[
        "purl.org/dc/dcmitype",
        "dublincore.org/2012/06/14/dctype",
        "dublincore.org/specifications/dublin-core/dcmi-terms/dublin_core_type",
    ]),
    with_classes(&["purl.org/dc/dcam", "dublincore.org/2012/06/14/dcam"]),
    with_classes(&[
        "xmlns.com/foaf/0.1",
        "xmlns.com/foaf/spec",
        "xmlns.com/foaf/spec/index",
        "xmlns.com/foaf/spec/20140114",
    ]),
    with_classes(&["w3.org/ns/prov", "w3.org/ns/prov-o", "w3.org/ns/prov-o-20130430"]),
    with_classes(&["w3.org/ns/dcat", "w3.org/ns/dcat2", "w3.org/ns/dcat3"]),
    with_classes(&["w3.org/2006/vcard/ns"]),
    with_classes(&["w3.org/ns/org"]),
    with_classes(&["w3.org/ns/adms"]),
    with_classes(&["w3.org/ns/locn"]),
    with_classes(&["w3.org/2006/time", "w3.org/2006/time#2016"]),
    without_classes(&["purl.org/vocab/vann"]),
    with_classes(&["rdfs.org/ns/void"]),
    with_classes(&[
        "schema.org",
        "schema.org/version/latest/schemaorg-current-http",
        "schema.org/version/latest/schemaorg-current-https",
    ]),
    with_classes(&["w3.org/ns/sosa"]),
    with_classes(&["w3.org/ns/ssn"]),
    with_classes(&["w3.org/ns/odrl/2"]),
    with_classes(&["w3.org/ns/dqv"]),
    with_classes(&["w3.org/ns/oa"]),
    with_classes(&["w3.org/ns/dx/prof"]),
    with_classes(&["w3.org/ns/sparql-service-description"]),
    with_classes(&["w3.org/2003/01/geo/wgs84_pos"]),
    without_classes(&["w3.org/2003/06/sw-vocab-status/ns"]),
    with_classes(&["opengis.net/ont/geosparql"]),
    with_classes(&["purl.org/linked-data/cube"]),
    with_classes(&["creativecommons.org/ns"]),
    with_classes(&["usefulinc.com/ns/doap"]),
];

impl Vocabulary {
    pub fn imported_as(iri: &str) -> Option<&'static Self> {
        let address = bare(iri)?;
        VOCABULARIES.iter().find(|vocabulary| vocabulary.addresses.contains(&address))
    }

    pub fn has_term(&self, iri: &str) -> bool {
        let local_name = bare(iri).and_then(|address| address.strip_prefix(self.addresses[0]));
        local_name.is_some_and(|name| name.starts_with(['#', '/']))
    }
}

/// An address without the parts that its spellings differ in.
fn bare(iri: &str) -> Option<&str> {
    const EXTENSIONS: [&str; 6] = [".ttl", ".rdf", ".owl", ".nt", ".n3", ".jsonld"];
    let address = iri.strip_prefix("http://").or_else(|| iri.strip_prefix("https://"))?;
    let address = address.strip_prefix("www.").unwrap_or(address).trim_end_matches(['#', '/']);
    Some(EXTENSIONS.iter().find_map(|extension| address.strip_suffix(extension)).unwrap_or(address))
}
