//! Parses shape maps, in the compact syntax and in JSON.

use oxrdf::{Literal, NamedNode, Term};
use serde_json::Value;

use crate::input::{Diagnostic, Input, Place, Result, json};
use crate::rdf::Scope;
use crate::rdf::lexer::Lexer;
use crate::shex::syntax::tree::label_of_term;
use crate::sparql;

const JSON_NESTING_LIMIT: usize = 64;

/// A map's text. It is parsed once the data's prefixes are known.
pub(crate) struct ShapeMap {
    name: String,
    text: String,
}

/// One pairing of a shape map: some nodes, and the shape that they are checked against.
pub(super) struct Association {
    pub selector: Selector,
    /// `None` is the start shape.
    pub label: Option<String>,
}

/// How a shape map picks nodes: by name, by a triple pattern or by a query.
pub(crate) enum Selector {
    Node(Term),
    /// The nodes at one end of the triples with this predicate and, if it is given, this other end.
    Pattern {
        is_subject: bool,
        predicate: NamedNode,
        other: Option<Term>,
    },
    Sparql(Box<sparql::Query>),
}

impl ShapeMap {
    pub fn inline(flag: &str, text: &str) -> Self {
        Self { name: flag.to_owned(), text: text.to_owned() }
    }

    pub fn read(input: Input) -> Result<Self> {
        input.expect_text("a shape map")?;
        Ok(Self { name: input.name.clone(), text: input.into_text()? })
    }

    /// Whether one of its queries may have a GRAPH clause. That has to be known before the data is read.
    pub fn may_read_named_graphs(&self) -> bool {
        let text = self.text.to_ascii_uppercase();
        text.contains("SPARQL") && text.contains("GRAPH")
    }

    /// Reads the associations. Names of nodes are resolved in the scope `nodes`, and labels in `shapes`.
    pub(super) fn parse(&self, nodes: &Scope, shapes: &Scope) -> Result<Vec<Association>> {
        if self.text.trim_start().starts_with('[') {
            return self.parse_json(nodes, shapes);
        }
        let mut lexer = Lexer::new(&self.name, &self.text, nodes.clone());
        let mut other_scope = shapes.clone();
        let mut associations = Vec::new();
        while !lexer.rest().is_empty() {
            if lexer.eat_keyword("PREFIX") {
                let prefix = lexer.prefix_declaration()?;
                other_scope.prefixes.declare(prefix, lexer.scope.prefixes.namespace(prefix).unwrap_or_default());
                continue;
            }
            let selector = selector(&mut lexer)?;
            lexer.expect("@").map_err(|error| {
                error.help("an entry is NODE@SHAPE, such as <alice>@<Person> or {FOCUS a ex:Person}@START")
            })?;
            std::mem::swap(&mut lexer.scope, &mut other_scope);
            let label = if lexer.eat_keyword("START") { None } else { Some(label(&mut lexer)?) };
            std::mem::swap(&mut lexer.scope, &mut other_scope);
            associations.push(Association { selector, label });
            lexer.eat(",");
        }
        Ok(associations)
    }

    fn parse_json(&self, nodes: &Scope, shapes: &Scope) -> Result<Vec<Association>> {
        let (entries, _) = json::parse(&self.name, &self.text, JSON_NESTING_LIMIT)?;
        let association = |entry: &Value| {
            let member = |keys: [&str; 2]| {
                keys.iter()
                    .find_map(|key| entry.get(key))
                    .ok_or_else(|| Diagnostic::new(format!("this entry has no \"{}\"", keys[0])))
            };
            if entry.get("status").is_some_and(|status| status != "conformant") {
                return Err(
                    Diagnostic::new("a shape map can only ask whether a node conforms").help("remove the status")
                );
            }
            let shape = member(["shape", "shapeLabel"])?;
            let shape = shape
                .as_str()
                .or_else(|| shape.get("term")?.as_str())
                .ok_or_else(|| Diagnostic::new("the shape has to be a string"))?;
            Ok(Association {
                selector: json_selector(member(["node", "nodeSelector"])?, nodes)?,
                label: parse_label(&self.name, shape, shapes)?,
            })
        };
        let place =
            |index: usize| -> Place { json::place_of_value(&self.name, &self.text, [index.to_string().as_str()]) };
        entries
            .as_array()
            .into_iter()
            .flatten()
            .enumerate()
            .map(|(index, entry)| association(entry).map_err(|error| error.at(place(index))))
            .collect()
    }
}

/// A label on its own, as `-l` gives it. `None` is the start shape.
pub(super) fn parse_label(flag: &str, text: &str, scope: &Scope) -> Result<Option<String>> {
    if text == "START" { Ok(None) } else { Ok(Some(label_of_term(&scope.parse_argument(flag, text)?))) }
}

fn label(lexer: &mut Lexer<'_>) -> Result<String> {
    match lexer.blank_label()? {
        Some(name) => Ok(format!("_:{name}")),
        None => lexer.iri()?.ok_or_else(|| lexer.unexpected("a shape label or START")),
    }
}

fn selector(lexer: &mut Lexer<'_>) -> Result<Selector> {
    if lexer.eat_keyword("SPARQL") {
        let start = lexer.offset;
        let query = sparql::Query::parse(&lexer.string()?, &lexer.scope);
        return query
            .map(|query| Selector::Sparql(Box::new(query)))
            .map_err(|error| lexer.error_at(start, error.message));
    }
    if !lexer.eat("{") {
        return lexer.term().map(Selector::Node);
    }
    let term_or_any = |lexer: &mut Lexer<'_>| {
        if !lexer.rest().starts_with("_:") && lexer.eat("_") { Ok(None) } else { lexer.term().map(Some) }
    };
    let is_subject = lexer.eat_keyword("FOCUS");
    let subject = if is_subject { None } else { term_or_any(lexer)? };
    let predicate = NamedNode::new_unchecked(lexer.predicate()?.ok_or_else(|| lexer.unexpected("a predicate"))?);
    let other = match is_subject {
        true => term_or_any(lexer)?,
        false if lexer.eat_keyword("FOCUS") => subject,
        false => return Err(lexer.unexpected("FOCUS")),
    };
    lexer.expect("}").map(|()| Selector::Pattern { is_subject, predicate, other })
}

fn json_selector(value: &Value, scope: &Scope) -> Result<Selector> {
    let text_of = |keys: [&str; 2]| keys.iter().find_map(|key| value.get(key)?.as_str());
    let invalid = |cause: &dyn std::fmt::Display| Diagnostic::new(format!("the node is not valid: {cause}"));
    Ok(Selector::Node(match (value.as_str(), text_of(["value", "@value"])) {
        (Some(text), _) if text.starts_with('{') || text.starts_with("SPARQL") => {
            let mut lexer = Lexer::new("", text, scope.clone());
            return selector(&mut lexer).and_then(|selector| lexer.expect_end().map(|()| selector));
        }
        (Some(text), _) => scope.parse_argument("", text)?,
        (None, Some(text)) => match (text_of(["language", "@language"]), text_of(["type", "@type"])) {
            (Some(tag), _) => Literal::new_language_tagged_literal(text, tag).map_err(|error| invalid(&error))?.into(),
            (None, Some(datatype)) => {
                Literal::new_typed_literal(text, NamedNode::new(datatype).map_err(|error| invalid(&error))?).into()
            }
            (None, None) => Literal::new_simple_literal(text).into(),
        },
        (None, None) => return Err(invalid(&"expected a string, or a literal with a \"value\"")),
    }))
}
