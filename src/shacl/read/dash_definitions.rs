//! The shapes, lists and targets that DASH names, for shapes that use them without a copy of DASH.

use hashbrown::HashSet;

use crate::input::Result;
use crate::rdf::read::{Document, Loader, ReadOptions};
use crate::rdf::{Syntax, TermId};
use crate::shacl::dash::NAMESPACE;

const PREFIXES: &str = "PREFIX dash: <http://datashapes.org/dash#> PREFIX sh: <http://www.w3.org/ns/shacl#> \
    PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#> \
    PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>\n";

/// Each local name with what is said of it. A definition may use those that come after it.
const DEFINITIONS: [(&str, &str); 13] = [
    ("ShapeClass", "rdfs:subClassOf sh:NodeShape, rdfs:Class"),
    ("None", "a sh:NodeShape ; sh:in ()"),
    (
        "ListShape",
        "a sh:NodeShape ; sh:property [ sh:path [ sh:oneOrMorePath rdf:rest ] ; dash:nonRecursive true ], \
         [ sh:path [ sh:zeroOrMorePath rdf:rest ] ; sh:node dash:ListNodeShape ]",
    ),
    (
        "ListNodeShape",
        "a sh:NodeShape ; sh:or ( \
         [ sh:hasValue rdf:nil ; \
           sh:property [ sh:path [ sh:alternativePath ( rdf:first rdf:rest ) ] ; sh:maxCount 0 ] ] \
         [ sh:not [ sh:hasValue rdf:nil ] ; \
           sh:property [ sh:path rdf:first ; sh:minCount 1 ; sh:maxCount 1 ], \
                       [ sh:path rdf:rest ; sh:minCount 1 ; sh:maxCount 1 ] ] )",
    ),
    ("DateOrDateTime", "rdf:first [ sh:datatype xsd:date ] ; rdf:rest ( [ sh:datatype xsd:dateTime ] )"),
    ("StringOrLangString", "rdf:first [ sh:datatype xsd:string ] ; rdf:rest ( [ sh:datatype rdf:langString ] )"),
    ("HTMLOrStringOrLangString", TEXT_OR_HTML),
    ("StringOrLangStringOrHTML", TEXT_OR_HTML),
    ("AllSubjects", "a dash:AllSubjectsTarget"),
    ("AllObjects", "a dash:AllObjectsTarget"),
    ("AllSubjectsTarget", "a sh:SPARQLTargetType ; sh:select 'SELECT DISTINCT ?this { ?this ?p ?o }'"),
    ("AllObjectsTarget", "a sh:SPARQLTargetType ; sh:select 'SELECT DISTINCT ?this { ?s ?p ?this }'"),
    (
        "HasValueTarget",
        "a sh:SPARQLTargetType ; sh:parameter [ sh:path dash:predicate ], [ sh:path dash:object ] ; \
         sh:select 'SELECT ?this { ?this $predicate $object }'",
    ),
];

const TEXT_OR_HTML: &str =
    "rdf:first [ sh:datatype xsd:string ] ; rdf:rest ( [ sh:datatype rdf:langString ] [ sh:datatype rdf:HTML ] )";

/// Appends a document with the definitions that `documents` use and do not hold themselves.
pub(crate) fn add_dash_definitions(loader: &mut Loader<'_>, documents: &mut Vec<Document>) -> Result<()> {
    let term_of = |name: &str| loader.terms.find_iri(&format!("{NAMESPACE}{name}"));
    let mentioned: HashSet<TermId> = DEFINITIONS.iter().filter_map(|(name, _)| term_of(name)).collect();
    if mentioned.is_empty() {
        return Ok(());
    }
    let subjects = documents.iter().flat_map(Document::triples).map(|triple| triple.subject);
    let described: HashSet<TermId> = subjects.filter(|subject| mentioned.contains(subject)).collect();
    let mut text = String::new();
    for (name, definition) in DEFINITIONS {
        let is_needed = match term_of(name) {
            Some(term) => !described.contains(&term),
            None => text.contains(&format!("dash:{name} ")),
        };
        if is_needed {
            text += &format!("dash:{name} {definition} .\n");
        }
    }
    if !text.is_empty() {
        let input = loader.read_context.opener.inline("DASH (built in)", &[PREFIXES, &text].concat(), NAMESPACE)?;
        documents.push(loader.read(input, &ReadOptions { syntax: Some(Syntax::Turtle), base: None })?);
    }
    Ok(())
}
