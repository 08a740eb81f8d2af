//! ShExR. It is ShExJ read as JSON-LD, so both directions go through ShExJ.

use std::io::{self, Write};

use hashbrown::{HashMap, HashSet};
use oxrdf::vocab::{rdf as rdf_terms, xsd};
use oxrdf::{BlankNode, Literal, NamedNode, NamedOrBlankNode, Term};
use serde_json::{Map, Value, json};

use super::document::Document;
use super::json::{self, NESTING_LIMIT, Numbers};
use crate::input::{Diagnostic, Result};
use crate::rdf::vocab::rdf;
use crate::rdf::write::{self, Object};
use crate::rdf::{Graph, Syntax, TermId};
use crate::shex::vocab::NAMESPACE;

/// ShExJ's keys whose property in RDF has another name.
const RENAMED: [(&str, &str); 2] = [("annotations", "annotation"), ("exclusions", "exclusion")];
const LIST_KEYS: [&str; 10] = [
    "imports",
    "startActs",
    "shapes",
    "shapeExprs",
    "extends",
    "expressions",
    "semActs",
    "annotations",
    "values",
    "exclusions",
];
/// Keys whose strings are text. All other strings are IRIs or labels.
const TEXT_KEYS: [&str; 5] = ["pattern", "flags", "code", "stem", "languageTag"];
/// Keys whose literals are objects in ShExJ.
const LITERAL_KEYS: [&str; 6] = ["values", "object", "mininclusive", "minexclusive", "maxinclusive", "maxexclusive"];

fn sx(local: &str) -> NamedNode {
    NamedNode::new_unchecked([NAMESPACE, local].concat())
}

fn node(label: &str) -> NamedOrBlankNode {
    label
        .strip_prefix("_:")
        .map_or_else(|| NamedNode::new_unchecked(label).into(), |name| BlankNode::new_unchecked(name).into())
}

pub(super) fn write(out: &mut dyn Write, document: &Document, syntax: Syntax) -> io::Result<()> {
    let mut prefixes = document.scope.prefixes.clone();
    prefixes.fall_back_on(&[("sx", NAMESPACE), ("xsd", crate::rdf::xsd::NAMESPACE)].into_iter().collect());
    let mut writer = write::writer(out, syntax, &prefixes)?;
    let schema = json::write(document, Numbers::Typed);
    let mut waiting = std::collections::VecDeque::from_iter(schema.as_object());
    while let Some(object) = waiting.pop_front() {
        writer.subject(object.get("id").and_then(Value::as_str).map(node));
        for (predicate, value) in properties(object, &mut waiting) {
            writer.property(&predicate, &value)?;
        }
    }
    writer.finish()
}

type Waiting<'a> = std::collections::VecDeque<&'a Map<String, Value>>;

/// Objects that have an `id` are described on their own, so they join `waiting`.
fn properties<'a>(object: &'a Map<String, Value>, waiting: &mut Waiting<'a>) -> Vec<(NamedNode, Object)> {
    let excludes_text = object.get("type").is_some_and(|name| name != "IriStemRange");
    let mut properties = Vec::new();
    for (key, value) in object.iter().filter(|(key, _)| !matches!(key.as_str(), "@context" | "id")) {
        let predicate = sx(RENAMED.iter().find(|(json, _)| json == key).map_or(key, |(_, rdf)| rdf));
        let is_text = TEXT_KEYS.contains(&key.as_str()) || key == "exclusions" && excludes_text;
        match (key.as_str(), value) {
            ("type", Value::String(name)) => properties.push((rdf_terms::TYPE.into(), sx(name).into())),
            ("nodeKind", Value::String(name)) => properties.push((predicate, sx(name).into())),
            ("extra", Value::Array(items)) => {
                properties.extend(items.iter().map(|item| (predicate.clone(), to_rdf(item, false, waiting))))
            }
            _ => properties.push((predicate, to_rdf(value, is_text, waiting))),
        }
    }
    properties
}

fn to_rdf<'a>(value: &'a Value, is_text: bool, waiting: &mut Waiting<'a>) -> Object {
    let text_of = |key: &str| value.get(key).and_then(Value::as_str);
    match value {
        Value::String(text) if is_text => Literal::new_simple_literal(text).into(),
        Value::String(label) => Term::from(node(label)).into(),
        Value::Bool(flag) => Literal::from(*flag).into(),
        Value::Array(items) => Object::List(items.iter().map(|item| to_rdf(item, is_text, waiting)).collect()),
        Value::Object(object) => match (text_of("value"), text_of("language"), text_of("id")) {
            (Some(text), Some(tag), _) => Literal::new_language_tagged_literal_unchecked(text, tag).into(),
            (Some(text), ..) => {
                Literal::new_typed_literal(text, text_of("type").map_or(xsd::STRING.into(), NamedNode::new_unchecked))
                    .into()
            }
            (.., Some(id)) => {
                waiting.push_back(object);
                Term::from(node(id)).into()
            }
            _ => Object::Nested(properties(object, waiting)),
        },
        _ => Literal::new_typed_literal(value.to_string(), xsd::INTEGER).into(),
    }
}

/// The ShExJ of the one `sx:Schema` in the graph.
pub(crate) fn to_json(graph: &Graph) -> Result<Value> {
    let class = graph.terms.find_iri(sx("Schema").as_str());
    let [schema] = class.map_or(&[][..], |class| graph.subjects(rdf::TYPE, class)) else {
        return Err(Diagnostic::new("a ShEx schema in RDF needs exactly one node of type sx:Schema")
            .help("for ShExC, pass -f shexc; for SHACL, use -M shacl"));
    };
    let mut unfolder = Unfolder {
        graph,
        declared: HashSet::new(),
        unfolded: HashSet::new(),
        homes: HashMap::new(),
        is_scouting: true,
        shape: "",
        budget: graph.len() * 100,
    };
    for edge in graph
        .outgoing(schema.node)
        .iter()
        .filter(|edge| unfolder.shex_name(edge.predicate) == Some("shapes"))
        .collect::<Vec<_>>()
    {
        unfolder.declared.extend(graph.list(edge.node).unwrap_or_else(|| vec![edge.node]));
    }
    unfolder.object(schema.node, false, 0)?;
    unfolder.is_scouting = false;
    unfolder.unfolded.clear();
    unfolder.object(schema.node, false, 0)
}

/// Unfolds the graph of a ShExR schema into ShExJ's tree.
struct Unfolder<'a> {
    graph: &'a Graph,
    declared: HashSet<TermId>,
    /// Labelled triple expressions that have been written out. Later mentions are inclusions.
    unfolded: HashSet<TermId>,
    /// RDF does not tell a labelled expression's definition from its inclusions, and either choice means the same.
    /// A first pass picks the likeliest parent: the least nested, then the most alike in name, then the last.
    homes: HashMap<TermId, Home>,
    /// This is the first pass, which only picks the homes.
    is_scouting: bool,
    /// The label of the declaration being unfolded.
    shape: &'a str,
    /// Shared nodes are written out at each use, which could otherwise explode.
    budget: usize,
}

/// The parent under which a labelled triple expression is defined.
struct Home {
    parent: TermId,
    /// The depth, then the length of what its label shares with the declaration's. The least rank is the best.
    rank: (usize, std::cmp::Reverse<usize>),
}

impl<'a> Unfolder<'a> {
    /// The name of a term in the ShEx namespace, or `None` for any other term.
    fn shex_name(&self, term: TermId) -> Option<&'a str> {
        self.graph.terms.iri(term)?.strip_prefix(NAMESPACE)
    }

    fn label(&self, term: TermId) -> Value {
        json!(super::tree::label_of_term(&self.graph.terms.term(term)))
    }

    /// The JSON object for a node and its properties.
    fn object(&mut self, node: TermId, has_id: bool, depth: usize) -> Result<Value> {
        let graph = self.graph;
        let error = |message: &str| Diagnostic::new(message).at(graph.origins.place(graph.position_of(node)));
        self.budget = self
            .budget
            .checked_sub(1)
            .filter(|_| depth < NESTING_LIMIT / 2)
            .ok_or_else(|| error("this expression contains itself, or nests too deep"))?;
        let mut object = Map::new();
        if has_id {
            object.insert("id".into(), self.label(node));
        }
        if let Some(name) = graph.objects(node, rdf::TYPE).iter().find_map(|class| self.shex_name(class.node)) {
            object.insert("type".into(), json!(name));
        }
        for edges in graph.outgoing(node).chunk_by(|a, b| a.predicate == b.predicate) {
            let Some(property) = self.shex_name(edges[0].predicate) else { continue };
            let key = RENAMED.iter().find(|(_, rdf)| *rdf == property).map_or(property, |(json, _)| json);
            let value = if key == "extra" || LIST_KEYS.contains(&key) {
                let mut edges = edges.to_vec();
                edges.sort_by_key(|edge| edge.position);
                let mut items = Vec::new();
                for edge in edges {
                    let is_list = edge.node == rdf::NIL || graph.object(edge.node, rdf::FIRST).is_some();
                    items.extend(if is_list {
                        graph.list(edge.node).ok_or_else(|| error("a list here is broken"))?
                    } else {
                        vec![edge.node]
                    });
                }
                items.into_iter().map(|item| self.value(node, key, item, depth)).collect::<Result<_>>()?
            } else if let [edge] = edges {
                self.value(node, key, edge.node, depth)?
            } else {
                return Err(error(&format!("this node has more than one sx:{property}")));
            };
            object.insert(key.into(), value);
        }
        Ok(object.into())
    }

    /// The JSON for `node` as a value of `parent`'s `key`: a literal, a label or a nested object.
    fn value(&mut self, parent: TermId, key: &str, node: TermId, depth: usize) -> Result<Value> {
        let terms = &self.graph.terms;
        let kind = terms.kind(node);
        let text = terms.text(node);
        let is_described = self.graph.objects(node, rdf::TYPE).iter().any(|class| self.shex_name(class.node).is_some());
        Ok(match key {
            _ if kind.is_literal() => match (kind.language_tag(), kind.datatype()) {
                (Some(tag), _) => json!({ "value": text, "language": tag }),
                (_, datatype) if LITERAL_KEYS.contains(&key) => json!({ "value": text, "type": datatype }),
                (_, datatype) if datatype == Some(xsd::STRING.as_str()) => json!(text),
                _ => serde_json::from_str(text).unwrap_or_else(|_| json!(text)),
            },
            "nodeKind" => json!(self.shex_name(node).unwrap_or(text)),
            "shapes" => {
                self.shape = text;
                self.object(node, true, depth + 1)?
            }
            "expression" | "expressions" if is_described => {
                let has_label = !kind.is_blank() || self.graph.incoming(node).len() > 1;
                let shared = text.bytes().zip(self.shape.bytes()).take_while(|(a, b)| a == b).count();
                let rank = (depth, std::cmp::Reverse(shared));
                let home = self.homes.entry(node).or_insert(Home { parent, rank });
                if self.is_scouting && rank <= home.rank {
                    *home = Home { parent, rank };
                }
                if has_label && !((self.is_scouting || home.parent == parent) && self.unfolded.insert(node)) {
                    self.label(node)
                } else {
                    self.object(node, has_label, depth + 1)?
                }
            }
            "start" | "shapeExpr" | "shapeExprs" | "valueExpr" | "semActs" | "startActs" | "annotations"
                if is_described && !self.declared.contains(&node) =>
            {
                self.object(node, false, depth + 1)?
            }
            "values" | "exclusions" | "stem" if kind.is_blank() => self.object(node, false, depth + 1)?,
            _ => self.label(node),
        })
    }
}
