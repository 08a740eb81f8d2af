//! Reads the parameters of DASH's constraint components, and knows the rest of its terms.

use super::parameters::Parameters;
use crate::input::Result;
use crate::rdf::Edge;
use crate::shacl::dash::NAMESPACE;
use crate::shacl::model::DashCheck;

/// Queries that import DASH may rely on its declarations of these, beside those of the standard prefixes.
pub(super) const PREFIXES: [(&str, &str); 3] =
    [("dash", NAMESPACE), ("dcterms", "http://purl.org/dc/terms/"), ("skos", "http://www.w3.org/2004/02/skos/core#")];

/// The properties that state a constraint which we evaluate.
const PARAMETERS: &str = "closedByTypes coExistsWith hasValueIn hasValueWithClass indexed nonRecursive rootClass \
    singleLine stem subSetOf symmetric uniqueValueForClass uriStart";

/// The properties that cannot change a verdict: those for forms, tests, suggestions, services and DASH's own use.
const ANNOTATIONS: &str = "abstract actionGroup actionIconClass addedTriple all apiStatus applicableToClass arg \
    cachable canWrite composite constraintOrShape constructor contextFree defaultLang defaultValueType \
    defaultViewForRole deletedTriple dependencyPredicate detailsEndpoint detailsGraph editor expectedResult \
    expectedResultIsJSON expectedResultIsTTL expression fixed generateClass generatePrefixClasses \
    generatePrefixConstants height hidden includeSuggestions includedExecutionPlatform index js localConstraint \
    mimeTypes neverMaterialize node nodeKind object onAllValues predicate private property propertyRole \
    propertySuggestionGenerator readOnly requiredExecutionPlatform resourceAction responseContentType shape \
    shapeScript staticConstraint subclass subject suggestion suggestionConfidence suggestionGenerator \
    suggestionGroup superclass template testEnvironment testModifiesEnvironment uri validateShapes value variables \
    viewer width x y";

/// The local names of the properties that are evaluated, or are known to need no evaluation.
pub(super) fn known_terms() -> impl Iterator<Item = &'static str> {
    PARAMETERS.split(' ').chain(ANNOTATIONS.split(' '))
}

impl DashCheck {
    /// The constraint that a triple of a shape states, if it states one of DASH's.
    pub(super) fn read(parameters: &Parameters<'_>, edge: Edge) -> Result<Option<Self>> {
        let Some(name) = parameters.graph.terms.text(edge.predicate).strip_prefix(NAMESPACE) else { return Ok(None) };
        Ok(Some(match name {
            "closedByTypes" if parameters.boolean(edge)? => Self::ClosedByTypes,
            "indexed" if parameters.boolean(edge)? => Self::Indexed,
            "nonRecursive" if parameters.boolean(edge)? => Self::NonRecursive,
            "singleLine" if parameters.boolean(edge)? => Self::SingleLine,
            "symmetric" if parameters.boolean(edge)? => Self::Symmetric,
            "coExistsWith" => Self::CoExistsWith(parameters.iri(edge)?),
            "subSetOf" => Self::SubSetOf(parameters.iri(edge)?),
            "hasValueIn" => Self::HasValueIn(parameters.list(edge)?.map(|member| member.node).collect()),
            "hasValueWithClass" => Self::HasValueWithClass(parameters.resource(edge)?),
            "rootClass" => Self::RootClass(parameters.resource(edge)?),
            "uniqueValueForClass" => Self::UniqueValueForClass(parameters.resource(edge)?),
            "stem" => Self::Stem(parameters.text(edge)?),
            "uriStart" => Self::PrimaryKey(parameters.text(edge)?),
            _ => return Ok(None),
        }))
    }
}
