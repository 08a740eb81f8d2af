//! SPARQL's JSON results as servers write them. `sparesults` refuses Virtuoso's blank node labels.

use oxrdf::{BaseDirection, BlankNode, Literal, NamedNode, Term, Triple};
use serde::Deserialize;

/// One solution, with a field for each variable that our queries select.
#[derive(Deserialize)]
pub(super) struct Row {
    pub s: Option<Cell>,
    pub p: Option<Cell>,
    pub o: Option<Cell>,
    pub n: Option<Cell>,
    pub count: Option<Cell>,
}

/// The term that a variable is bound to.
#[derive(Deserialize)]
#[serde(try_from = "JsonTerm")]
pub(super) struct Cell(pub Term);

#[derive(Deserialize)]
struct JsonTerm {
    r#type: String,
    value: Content,
    datatype: Option<String>,
    #[serde(rename = "xml:lang")]
    language: Option<String>,
    #[serde(rename = "its:dir")]
    direction: Option<String>,
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Content {
    Text(String),
    Triple { subject: Box<Cell>, predicate: Box<Cell>, object: Box<Cell> },
}

impl TryFrom<JsonTerm> for Cell {
    type Error = String;

    /// IRIs and language tags are checked, as they go back into queries.
    fn try_from(term: JsonTerm) -> Result<Self, String> {
        let iri = |text: String| NamedNode::new(&text).map_err(|error| format!("<{text}> is not an IRI: {error}"));
        let text = match term.value {
            Content::Text(text) => text,
            Content::Triple { subject, predicate, object } => {
                return Triple::from_terms(subject.0, predicate.0, object.0)
                    .map(|triple| Self(triple.into()))
                    .map_err(|error| error.to_string());
            }
        };
        Ok(Self(match (term.r#type.as_str(), term.language.filter(|tag| !tag.is_empty())) {
            ("uri", _) => iri(text)?.into(),
            ("bnode", _) => {
                BlankNode::new_unchecked(format!("b{}", &blake3::hash(text.as_bytes()).to_hex()[..24])).into()
            }
            ("literal" | "typed-literal", None) => match term.datatype {
                Some(datatype) => Literal::new_typed_literal(text, iri(datatype)?).into(),
                None => Literal::from(text).into(),
            },
            ("literal", Some(tag)) if crate::rdf::lexer::language_tag_length(tag.as_bytes()) == tag.len() => {
                let direction =
                    term.direction.map(|name| if name == "rtl" { BaseDirection::Rtl } else { BaseDirection::Ltr });
                match direction {
                    Some(direction) => {
                        Literal::new_directional_language_tagged_literal_unchecked(text, tag.to_lowercase(), direction)
                            .into()
                    }
                    None => Literal::new_language_tagged_literal_unchecked(text, tag.to_lowercase()).into(),
                }
            }
            (other, _) => return Err(format!("a term of type {other} is not well-formed")),
        }))
    }
}

/// Parses the body of an answer.
pub(super) fn rows(body: &[u8]) -> serde_json::Result<Vec<Row>> {
    #[derive(Deserialize)]
    struct Answer {
        results: Results,
    }
    #[derive(Deserialize)]
    struct Results {
        bindings: Vec<Row>,
    }
    serde_json::from_slice::<Answer>(body).map(|answer| answer.results.bindings)
}
