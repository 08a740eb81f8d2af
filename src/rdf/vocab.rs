//! The IRIs that code refers to. Every graph's dictionary starts with them, so their numbers are constants.

macro_rules! vocabulary {
    ($($module:ident = $namespace:literal { $($constant:ident = $local:literal,)+ })+) => {
        pub(super) const IRIS: &[&str] = &[$($(concat!($namespace, $local),)+)+];

        $(pub(crate) mod $module {
            use crate::rdf::TermId;

            pub const NAMESPACE: &str = $namespace;
            $(pub const $constant: TermId = super::id_of(concat!($namespace, $local));)+
        })+
    };
}

const fn id_of(iri: &str) -> super::TermId {
    const fn same(a: &[u8], b: &[u8]) -> bool {
        let mut index = 0;
        while index < a.len() && a.len() == b.len() && a[index] == b[index] {
            index += 1;
        }
        index == a.len() && index == b.len()
    }
    let mut index = 0;
    while !same(IRIS[index].as_bytes(), iri.as_bytes()) {
        index += 1;
    }
    super::TermId(index as u32)
}

vocabulary! {
    rdf = "http://www.w3.org/1999/02/22-rdf-syntax-ns#" {
        TYPE = "type",
        FIRST = "first",
        REST = "rest",
        NIL = "nil",
        REIFIES = "reifies",
    }
    rdfs = "http://www.w3.org/2000/01/rdf-schema#" {
        CLASS = "Class",
        SUB_CLASS_OF = "subClassOf",
        SUB_PROPERTY_OF = "subPropertyOf",
        DOMAIN = "domain",
        RANGE = "range",
    }
    owl = "http://www.w3.org/2002/07/owl#" {
        CLASS = "Class",
        ONTOLOGY = "Ontology",
        IMPORTS = "imports",
        VERSION_IRI = "versionIRI",
    }
    sh = "http://www.w3.org/ns/shacl#" {
        NODE_SHAPE = "NodeShape",
        PROPERTY_SHAPE = "PropertyShape",
        TARGET_CLASS = "targetClass",
        TARGET_NODE = "targetNode",
        TARGET_SUBJECTS_OF = "targetSubjectsOf",
        TARGET_OBJECTS_OF = "targetObjectsOf",
        TARGET = "target",
        PATH = "path",
        INVERSE_PATH = "inversePath",
        ALTERNATIVE_PATH = "alternativePath",
        ZERO_OR_MORE_PATH = "zeroOrMorePath",
        ONE_OR_MORE_PATH = "oneOrMorePath",
        ZERO_OR_ONE_PATH = "zeroOrOnePath",
        NAME = "name",
        DESCRIPTION = "description",
        DEACTIVATED = "deactivated",
        SEVERITY = "severity",
        MESSAGE = "message",
        VIOLATION = "Violation",
        WARNING = "Warning",
        INFO = "Info",
        CLASS = "class",
        DATATYPE = "datatype",
        NODE_KIND = "nodeKind",
        MIN_COUNT = "minCount",
        MAX_COUNT = "maxCount",
        MIN_EXCLUSIVE = "minExclusive",
        MIN_INCLUSIVE = "minInclusive",
        MAX_EXCLUSIVE = "maxExclusive",
        MAX_INCLUSIVE = "maxInclusive",
        MIN_LENGTH = "minLength",
        MAX_LENGTH = "maxLength",
        PATTERN = "pattern",
        FLAGS = "flags",
        LANGUAGE_IN = "languageIn",
        UNIQUE_LANG = "uniqueLang",
        EQUALS = "equals",
        DISJOINT = "disjoint",
        LESS_THAN = "lessThan",
        LESS_THAN_OR_EQUALS = "lessThanOrEquals",
        NOT = "not",
        AND = "and",
        OR = "or",
        XONE = "xone",
        NODE = "node",
        PROPERTY = "property",
        QUALIFIED_VALUE_SHAPE = "qualifiedValueShape",
        QUALIFIED_VALUE_SHAPES_DISJOINT = "qualifiedValueShapesDisjoint",
        QUALIFIED_MIN_COUNT = "qualifiedMinCount",
        QUALIFIED_MAX_COUNT = "qualifiedMaxCount",
        CLOSED = "closed",
        IGNORED_PROPERTIES = "ignoredProperties",
        HAS_VALUE = "hasValue",
        IN = "in",
        SHAPE_CLASS = "ShapeClass",
        SHAPE = "shape",
        TARGET_WHERE = "targetWhere",
        TRACE = "Trace",
        DEBUG = "Debug",
        TRIPLE_TERM = "TripleTerm",
        BY_TYPES = "ByTypes",
        MEMBER_SHAPE = "memberShape",
        MIN_LIST_LENGTH = "minListLength",
        MAX_LIST_LENGTH = "maxListLength",
        UNIQUE_MEMBERS = "uniqueMembers",
        SINGLE_LINE = "singleLine",
        ROOT_CLASS = "rootClass",
        SUBSET_OF = "subsetOf",
        SOME_VALUE = "someValue",
        UNIQUE_VALUES_FOR = "uniqueValuesFor",
        REIFIER_SHAPE = "reifierShape",
        REIFICATION_REQUIRED = "reificationRequired",
        NODE_BY_EXPRESSION = "nodeByExpression",
        VALUES = "values",
        DEFAULT_VALUE = "defaultValue",
        SPARQL = "sparql",
        SELECT = "select",
        ASK = "ask",
        PREFIXES = "prefixes",
        DECLARE = "declare",
        PREFIX = "prefix",
        NAMESPACE_PROPERTY = "namespace",
        CONSTRAINT_COMPONENT = "ConstraintComponent",
        EXPRESSION = "expression",
        JS = "js",
        RULE = "rule",
        SPARQL_RULE = "SPARQLRule",
        TRIPLE_RULE = "TripleRule",
        LAYER = "layer",
        RUN_ONCE = "runOnce",
        ORDER = "order",
        CONDITION = "condition",
        CONSTRUCT = "construct",
        SUBJECT = "subject",
        PREDICATE = "predicate",
        OBJECT = "object",
        ENTAILMENT = "entailment",
        PARAMETER = "parameter",
        OPTIONAL = "optional",
        VALIDATOR = "validator",
        NODE_VALIDATOR = "nodeValidator",
        PROPERTY_VALIDATOR = "propertyValidator",
    }
}
