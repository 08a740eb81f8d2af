//! Writes a document as ShExJ.

use oxrdf::vocab::xsd;
use oxrdf::{Literal, Term};
use serde_json::{Value, json};
use shex_ast::{Annotation, NodeConstraint, SemAct, ShapeExpr, ShapeExprWrapper, TripleExpr};

use crate::named::Named;
use crate::rdf::{Stem, StemRange};
use crate::shex::syntax::document::Document;
use crate::shex::syntax::tree::{self, ASPECTS, Facet, Member, Trimmings, iri_text, label_text};

/// How the numbers of facets are written.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Numbers {
    Plain,
    /// As typed literals, which ShExR needs and ShExJ does not allow.
    Typed,
}

pub(crate) fn write(document: &Document, numbers: Numbers) -> Value {
    let declaration = |shape: &shex_ast::ShapeDecl| {
        object([
            ("type", json!("ShapeDecl")),
            ("id", json!(label_text(&shape.id))),
            ("abstract", json!(shape.is_abstract)),
            ("shapeExpr", numbers.expression(&shape.shape_expr)),
        ])
    };
    object([
        ("@context", json!("http://www.w3.org/ns/shex.jsonld")),
        ("type", json!("Schema")),
        ("imports", list(&document.imports, |import| json!(import.item))),
        ("startActs", list(&document.start_actions, action)),
        ("start", json!(document.start.as_ref().map(|start| numbers.expression(&start.item)))),
        ("shapes", list(&document.shapes, |shape| declaration(&shape.item))),
    ])
}

/// Leaves out members that are null or false.
fn object<'a>(members: impl IntoIterator<Item = (&'a str, Value)>) -> Value {
    members.into_iter().filter(|(_, value)| !matches!(value, Value::Null | Value::Bool(false))).collect()
}

/// Null if there are no items.
fn list<T>(items: impl IntoIterator<Item = T>, write: impl Fn(T) -> Value) -> Value {
    tree::non_empty(items.into_iter().map(write).collect()).map_or(Value::Null, Value::Array)
}

fn action(action: &SemAct) -> Value {
    object([("type", json!("SemAct")), ("name", json!(iri_text(&action.name()))), ("code", json!(action.code()))])
}

fn trimmings(actions: &[SemAct], annotations: &[Annotation]) -> [(&'static str, Value); 2] {
    let annotation = |annotation: &Annotation| json!({ "type": "Annotation", "predicate": iri_text(&annotation.predicate()), "object": term(&tree::object_term(&annotation.object())) });
    [("semActs", list(actions, action)), ("annotations", list(annotations, annotation))]
}

fn term(term: &Term) -> Value {
    let Term::Literal(literal) = term else { return json!(tree::label_of_term(term)) };
    let datatype = Some(literal.datatype()).filter(|datatype| *datatype != xsd::STRING && literal.language().is_none());
    object([
        ("value", json!(literal.value())),
        ("type", json!(datatype.map(|iri| iri.as_str()))),
        ("language", json!(literal.language())),
    ])
}

fn family(StemRange { aspect, included, excluded }: &StemRange) -> Value {
    let name = ASPECTS.iter().find(|(_, known)| known == aspect).map_or("", |(name, _)| name);
    let stem = |stem: &Stem| {
        if stem.is_prefix { json!({ "type": format!("{name}Stem"), "stem": stem.text }) } else { json!(stem.text) }
    };
    match included {
        Some(Stem { text, is_prefix: false }) => json!({ "type": name, "languageTag": text }),
        Some(included) if excluded.is_empty() => stem(included),
        _ => object([
            ("type", json!(format!("{name}StemRange"))),
            ("stem", included.as_ref().map_or(json!({ "type": "Wildcard" }), |stem| json!(stem.text))),
            ("exclusions", list(excluded, stem)),
        ]),
    }
}

impl Numbers {
    fn expression(self, expression: &ShapeExpr) -> Value {
        let junction = |name: &str, operands: &[ShapeExprWrapper]| {
            object([("type", json!(name)), ("shapeExprs", list(operands, |operand| self.expression(&operand.se)))])
        };
        match expression {
            ShapeExpr::ShapeOr { shape_exprs } => junction("ShapeOr", shape_exprs),
            ShapeExpr::ShapeAnd { shape_exprs } => junction("ShapeAnd", shape_exprs),
            ShapeExpr::ShapeNot { shape_expr } => {
                object([("type", json!("ShapeNot")), ("shapeExpr", self.expression(&shape_expr.se))])
            }
            ShapeExpr::NodeConstraint(constraint) => self.node_constraint(constraint),
            ShapeExpr::External => json!({ "type": "ShapeExternal" }),
            ShapeExpr::Ref(label) => json!(label_text(label)),
            ShapeExpr::Shape(shape) => {
                let members = [
                    ("type", json!("Shape")),
                    ("extends", list(shape.extends.iter().flatten(), |parent| json!(label_text(parent)))),
                    ("closed", json!(shape.closed)),
                    ("extra", list(shape.extra.iter().flatten(), |predicate| json!(iri_text(predicate)))),
                    (
                        "expression",
                        shape
                            .expression
                            .as_ref()
                            .map_or(Value::Null, |expression| self.triple_expression(&expression.te)),
                    ),
                ];
                let actions = shape.sem_acts.as_deref();
                let annotations = shape.annotations.as_deref();
                object(
                    members.into_iter().chain(trimmings(actions.unwrap_or_default(), annotations.unwrap_or_default())),
                )
            }
        }
    }

    fn triple_expression(self, expression: &TripleExpr) -> Value {
        let Trimmings { id, cardinality, actions, annotations } = Trimmings::of(expression);
        let (name, own) = match expression {
            TripleExpr::Ref(label) => return json!(tree::triple_label_text(label)),
            TripleExpr::EachOf { expressions, .. } | TripleExpr::OneOf { expressions, .. } => (
                if matches!(expression, TripleExpr::OneOf { .. }) { "OneOf" } else { "EachOf" },
                vec![("expressions", list(expressions, |member| self.triple_expression(&member.te)))],
            ),
            TripleExpr::TripleConstraint { inverse, predicate, value_expr, .. } => {
                let value = value_expr.as_ref().map_or(Value::Null, |value| self.expression(value));
                (
                    "TripleConstraint",
                    vec![("inverse", json!(inverse)), ("predicate", json!(iri_text(predicate))), ("valueExpr", value)],
                )
            }
        };
        let (min, max) = cardinality.unzip();
        let head = [("type", json!(name)), ("id", json!(id.as_ref().map(tree::triple_label_text)))];
        object(
            head.into_iter()
                .chain(own)
                .chain([("min", json!(min)), ("max", json!(max))])
                .chain(trimmings(&actions, &annotations)),
        )
    }

    fn node_constraint(self, constraint: &NodeConstraint) -> Value {
        let mut members = vec![
            ("type", json!("NodeConstraint")),
            ("nodeKind", json!(constraint.node_kind().map(|kind| tree::node_kind_keyword(&kind).to_lowercase()))),
            ("datatype", json!(constraint.datatype().as_ref().map(iri_text))),
        ];
        for facet in constraint.facets().unwrap_or_default() {
            match Facet::of(&facet) {
                Ok((name, number)) => members.push((name.name(), self.number(number))),
                Err(pattern) => members.extend([("pattern", json!(pattern.str)), ("flags", json!(pattern.flags))]),
            }
        }
        let member = |value| match Member::of(value) {
            Member::Term(member) => term(&member),
            Member::StemRange(members) => family(&members),
        };
        let values = constraint.values();
        members.push(("values", values.as_ref().map_or(Value::Null, |values| values.iter().map(member).collect())));
        members.extend(trimmings(
            &constraint.sem_acts().unwrap_or_default(),
            &constraint.annotations().unwrap_or_default(),
        ));
        object(members)
    }

    fn number(self, number: Literal) -> Value {
        number.value().parse().ok().filter(|_| self == Self::Plain).map_or_else(|| term(&number.into()), Value::Number)
    }
}
