//! What the parser and the printer both know about the syntax.

/// What may stand before `=` in every shape, in node shapes only, and in property shapes only.
const PARAMETERS: &str = "deactivated severity message class datatype nodeKind minExclusive minInclusive maxExclusive \
    maxInclusive minLength maxLength pattern flags languageIn equals disjoint closed ignoredProperties hasValue in";
const NODE_PARAMETERS: &str = "targetNode targetObjectsOf targetSubjectsOf";
const PROPERTY_PARAMETERS: &str = "uniqueLang lessThan lessThanOrEquals qualifiedValueShape qualifiedMinCount \
    qualifiedMaxCount qualifiedValueShapesDisjoint";

/// The names that may stand before `=` in a property shape, or else in a node shape.
pub(super) fn parameters(of_property: bool) -> impl Iterator<Item = &'static str> {
    PARAMETERS.split(' ').chain(if of_property { PROPERTY_PARAMETERS } else { NODE_PARAMETERS }.split(' '))
}

/// Whether a bare IRI in a property shape means `sh:datatype` rather than `sh:class`.
pub(super) fn is_datatype(iri: &str) -> bool {
    let in_rdf = iri.strip_prefix(crate::rdf::vocab::rdf::NAMESPACE);
    iri.starts_with(crate::rdf::xsd::NAMESPACE)
        || matches!(in_rdf, Some("langString" | "dirLangString" | "HTML" | "XMLLiteral" | "JSON"))
}
