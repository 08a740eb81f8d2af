//! Reads ShExJ strictly: a key that is passed over could be a constraint that is never checked.

use oxrdf::vocab::xsd;
use oxrdf::{BlankNode, Literal, NamedNode, Term};
use serde_json::{Map, Value};
use shex_ast::{Annotation, NodeConstraint, SemAct, Shape, ShapeDecl, ShapeExpr, TripleExpr, TripleExprWrapper};

use crate::input::{Diagnostic, nearest, shortened};
use crate::named::Named;
use crate::rdf::lexer::language_tag_length;
use crate::rdf::{Scope, Stem, StemKind, StemRange};
use crate::shex::syntax::document::{Document, Lined};
use crate::shex::syntax::tree::{self, ASPECTS, Facet, Member, NODE_KINDS, Trimmings, UNBOUNDED, non_empty};

/// An error in a ShExJ document, and the path to the value that it is about.
pub(crate) struct ReadError {
    pub diagnostic: Diagnostic,
    /// The keys and indexes that lead to it, innermost first.
    pub steps: Vec<String>,
}

impl ReadError {
    fn new(message: String) -> Self {
        Self { diagnostic: Diagnostic::new(message), steps: Vec::new() }
    }

    fn expected(what: &str, found: &Value) -> Self {
        Self::new(format!("expected {what}, found {}", shortened(&found.to_string(), 60)))
    }

    /// Notes that the error is inside this key or index.
    fn under(mut self, step: &(impl ToString + ?Sized)) -> Self {
        self.steps.push(step.to_string());
        self
    }
}

type Result<T> = std::result::Result<T, ReadError>;

/// An object whose members are ticked off as they are read.
struct Object<'a> {
    members: &'a Map<String, Value>,
    asked: Vec<&'static str>,
}

impl<'a> Object<'a> {
    /// Reads an object with `read`, which is given its type, and refuses any key that `read` did not ask for.
    fn read<T>(value: &'a Value, what: &str, read: impl FnOnce(&'a str, &mut Self) -> Result<Option<T>>) -> Result<T> {
        let members = value.as_object().ok_or_else(|| ReadError::expected(what, value))?;
        let mut object = Self { members, asked: Vec::new() };
        let name = object.optional("type", string)?.unwrap_or_default();
        let read = read(name, &mut object)?
            .ok_or_else(|| ReadError::new(format!("expected {what}, found an object of type \"{name}\"")))?;
        let Some(unknown) = members.keys().find(|key| !object.asked.contains(&key.as_str())) else { return Ok(read) };
        let diagnostic =
            Diagnostic::new(format!("{what} has no key \"{unknown}\"")).suggest(nearest(unknown, &object.asked));
        Err(ReadError { diagnostic, steps: vec![unknown.clone()] })
    }

    fn optional<T>(&mut self, key: &'static str, read: impl FnOnce(&'a Value) -> Result<T>) -> Result<Option<T>> {
        self.asked.push(key);
        self.members.get(key).filter(|value| !value.is_null()).map(read).transpose().map_err(|error| error.under(key))
    }

    fn required<T>(&mut self, key: &'static str, read: impl FnOnce(&'a Value) -> Result<T>) -> Result<T> {
        self.optional(key, read)?.ok_or_else(|| ReadError::new(format!("the key \"{key}\" is missing")))
    }

    fn list<T>(&mut self, key: &'static str, read: impl Fn(&'a Value) -> Result<T>) -> Result<Vec<T>> {
        self.optional(key, |value| array(value, read)).map(Option::unwrap_or_default)
    }

    /// A list that has to be there, with at least one item.
    fn members<T>(&mut self, key: &'static str, read: impl Fn(&'a Value) -> Result<T>) -> Result<Vec<T>> {
        self.required(key, |value| {
            non_empty(array(value, read)?).ok_or_else(|| ReadError::expected("at least one member", value))
        })
    }

    fn flag(&mut self, key: &'static str) -> Result<bool> {
        Ok(self
            .optional(key, |value| value.as_bool().ok_or_else(|| ReadError::expected("true or false", value)))?
            .unwrap_or(false))
    }
}

fn array<'a, T>(value: &'a Value, read: impl Fn(&'a Value) -> Result<T>) -> Result<Vec<T>> {
    let items = value.as_array().ok_or_else(|| ReadError::expected("an array", value))?;
    items.iter().enumerate().map(|(index, item)| read(item).map_err(|error| error.under(&index))).collect()
}

fn string(value: &Value) -> Result<&str> {
    value.as_str().ok_or_else(|| ReadError::expected("a string", value))
}

fn language(value: &Value) -> Result<&str> {
    Some(string(value)?)
        .filter(|tag| language_tag_length(tag.as_bytes()) == tag.len())
        .ok_or_else(|| ReadError::expected("a language tag", value))
}

/// Fills `document`, whose scope gives the base.
pub(crate) fn read(value: &Value, document: &mut Document) -> Result<()> {
    let reader = Reader { scope: &document.scope };
    Object::read(value, "a Schema", |name, schema| {
        if name != "Schema" {
            return Ok(None);
        }
        schema.asked.extend(["@context", "id", "base", "prefixes", "prefixmap", "_base", "_prefixes"]);
        document.imports = schema.list("imports", |import| reader.iri(import).map(Lined::without_lines))?;
        document.start_actions = schema.list("startActs", |action| reader.action(action))?;
        document.start = schema.optional("start", |start| reader.expression(start))?.map(Lined::without_lines);
        document.shapes = schema.list("shapes", |shape| reader.declaration(shape).map(Lined::without_lines))?;
        Ok(Some(()))
    })
}

struct Reader<'a> {
    scope: &'a Scope,
}

impl Reader<'_> {
    fn iri(&self, value: &Value) -> Result<String> {
        self.scope.resolve(string(value)?).map_err(ReadError::new)
    }

    fn label(&self, value: &Value) -> Result<String> {
        match string(value)?.strip_prefix("_:") {
            Some(name) => {
                BlankNode::new(name).map(|blank| blank.to_string()).map_err(|_| ReadError::expected("a label", value))
            }
            None => self.iri(value),
        }
    }

    /// ShEx 2.1 puts the `id` on the expression itself; later versions wrap it in a `ShapeDecl`.
    fn declaration(&self, value: &Value) -> Result<ShapeDecl> {
        Object::read(value, "a shape declaration", |name, object| {
            let expression = match name {
                "ShapeDecl" => Some(object.required("shapeExpr", |expression| self.expression(expression))?),
                _ => self.expression_of_type(name, object)?,
            };
            let id = object.required("id", |id| self.label(id))?;
            let is_abstract = object.flag("abstract")?;
            Ok(expression.map(|expression| ShapeDecl::new(tree::label(&id), expression, is_abstract)))
        })
    }

    fn expression(&self, value: &Value) -> Result<ShapeExpr> {
        if value.is_string() {
            return Ok(ShapeExpr::Ref(tree::label(&self.label(value)?)));
        }
        Object::read(value, "a shape expression", |name, object| self.expression_of_type(name, object))
    }

    fn expression_of_type(&self, name: &str, object: &mut Object<'_>) -> Result<Option<ShapeExpr>> {
        let operand = |value: &Value| self.expression(value);
        Ok(Some(match name {
            "ShapeOr" => tree::any_of(object.members("shapeExprs", operand)?),
            "ShapeAnd" => tree::all_of(object.members("shapeExprs", operand)?),
            "ShapeNot" => tree::negated(object.required("shapeExpr", operand)?),
            "ShapeExternal" => ShapeExpr::External,
            "NodeConstraint" => ShapeExpr::NodeConstraint(self.node_constraint(object)?),
            "Shape" => ShapeExpr::Shape(Shape {
                closed: object.flag("closed")?.then_some(true),
                extra: non_empty(object.list("extra", |predicate| Ok(tree::iri(&self.iri(predicate)?)))?),
                extends: non_empty(object.list("extends", |parent| Ok(tree::label(&self.label(parent)?)))?),
                expression: object
                    .optional("expression", |value| self.triple_expression(value))?
                    .map(|te| TripleExprWrapper { te }),
                sem_acts: non_empty(object.list("semActs", |action| self.action(action))?),
                annotations: non_empty(object.list("annotations", |annotation| self.annotation(annotation))?),
            }),
            _ => return Ok(None),
        }))
    }

    fn triple_expression(&self, value: &Value) -> Result<TripleExpr> {
        if value.is_string() {
            return Ok(TripleExpr::Ref(tree::triple_label(&self.label(value)?)));
        }
        Object::read(value, "a triple expression", |name, object| {
            let expression = match name {
                "EachOf" | "OneOf" => tree::group(
                    name == "OneOf",
                    object.members("expressions", |member| self.triple_expression(member))?,
                ),
                "TripleConstraint" => tree::triple_constraint(
                    &object.required("predicate", |predicate| self.iri(predicate))?,
                    object.flag("inverse")?,
                    object.optional("valueExpr", |value| self.expression(value))?,
                ),
                _ => return Ok(None),
            };
            let count = |value: &Value, least: i32| {
                let count = value.as_i64().and_then(|count| i32::try_from(count).ok()).filter(|count| *count >= least);
                count.ok_or_else(|| ReadError::expected(&format!("a count from {least} to {}", i32::MAX), value))
            };
            let min = object.optional("min", |min| count(min, 0))?;
            let max = object.optional("max", |max| count(max, UNBOUNDED))?;
            let trimmings = Trimmings {
                id: object.optional("id", |id| Ok(tree::triple_label(&self.label(id)?)))?,
                cardinality: min.or(max).map(|_| (min.unwrap_or(1), max.unwrap_or(1))),
                actions: object.list("semActs", |action| self.action(action))?,
                annotations: object.list("annotations", |annotation| self.annotation(annotation))?,
            };
            Ok(Some(trimmings.on(expression)))
        })
    }

    fn node_constraint(&self, object: &mut Object<'_>) -> Result<NodeConstraint> {
        let mut constraint = NodeConstraint::new();
        let node_kind = |value: &Value| {
            let name = string(value)?;
            let kind = NODE_KINDS.into_iter().find(|(keyword, _)| keyword.eq_ignore_ascii_case(name));
            kind.ok_or_else(|| ReadError::expected("iri, bnode, nonliteral or literal", value))
        };
        if let Some((_, kind)) = object.optional("nodeKind", node_kind)? {
            constraint = constraint.with_node_kind(kind);
        }
        if let Some(datatype) = object.optional("datatype", |datatype| self.iri(datatype))? {
            constraint = constraint.with_datatype(tree::iri(&datatype));
        }
        if let Some(values) =
            object.optional("values", |values| array(values, |value| Ok(self.member(value)?.into_tree())))?
        {
            constraint = constraint.with_values(values);
        }
        let mut facets = Vec::new();
        for (facet, names) in Facet::NAMES {
            let read = |value| facet.with(&self.number(value)?).map_err(|need| ReadError::expected(need, value));
            if let Some(facet) = object.optional(names[0], read)? {
                facets.push(facet);
            }
        }
        let flags = |value| {
            Some(string(value)?)
                .filter(|flags| flags.chars().all(|flag| "smixq".contains(flag)))
                .ok_or_else(|| ReadError::expected("flags among s, m, i, x and q", value))
        };
        let flags = object.optional("flags", flags)?.unwrap_or_default();
        if let Some(source) = object.optional("pattern", string)? {
            facets.push(tree::pattern(source.to_owned(), flags));
        }
        Ok(tree::with_facets(constraint, facets)
            .with_sem_acts(non_empty(object.list("semActs", |action| self.action(action))?))
            .with_annotations(non_empty(object.list("annotations", |annotation| self.annotation(annotation))?)))
    }

    fn number(&self, value: &Value) -> Result<Literal> {
        let Value::Number(number) = value else {
            return self.literal(value).map_err(|_| ReadError::expected("a number", value));
        };
        let text = number.to_string();
        let datatype = crate::rdf::lexer::number_at(text.as_bytes()).map_or(xsd::DOUBLE, |(_, datatype)| datatype);
        Ok(Literal::new_typed_literal(text, datatype))
    }

    fn literal(&self, value: &Value) -> Result<Literal> {
        Object::read(value, "a literal", |_, object| {
            let text = object.required("value", string)?;
            let datatype = object.optional("type", |datatype| self.iri(datatype))?;
            Ok(Some(match (object.optional("language", language)?.filter(|tag| !tag.is_empty()), datatype) {
                (Some(tag), _) => Literal::new_language_tagged_literal_unchecked(text, tag),
                (None, Some(datatype)) => Literal::new_typed_literal(text, NamedNode::new_unchecked(datatype)),
                (None, None) => Literal::new_simple_literal(text),
            }))
        })
    }

    fn term(&self, value: &Value) -> Result<Term> {
        Ok(if value.is_string() {
            NamedNode::new_unchecked(self.iri(value)?).into()
        } else {
            self.literal(value)?.into()
        })
    }

    fn member(&self, value: &Value) -> Result<Member> {
        if value.is_string() || value.get("value").is_some() {
            return self.term(value).map(Member::Term);
        }
        Object::read(value, "a member of a value set", |name, object| {
            let Some((form, aspect)) =
                ASPECTS.iter().find_map(|(start, aspect)| Some((name.strip_prefix(start)?, *aspect)))
            else {
                return Ok(None);
            };
            let stem = |value: &Value, is_prefix: bool| {
                let text = match aspect {
                    StemKind::Iri => self.iri(value)?,
                    StemKind::Literal => string(value)?.to_owned(),
                    StemKind::Language => language(value)?.to_owned(),
                };
                Ok(Stem { text, is_prefix })
            };
            let exclusion = |value: &Value| match value.is_string() {
                true => stem(value, false),
                false => Object::read(value, "an exclusion", |inner, object| {
                    name.strip_suffix("Range")
                        .filter(|own| *own == inner)
                        .map(|_| object.required("stem", |value| stem(value, true)))
                        .transpose()
                }),
            };
            let stem_or_any = |value: &Value| {
                if value.get("type").is_some_and(|name| name == "Wildcard") {
                    Ok(None)
                } else {
                    stem(value, true).map(Some)
                }
            };
            let (included, excluded) = match form {
                "" if aspect == StemKind::Language => {
                    (Some(object.required("languageTag", |tag| stem(tag, false))?), Vec::new())
                }
                "Stem" => (Some(object.required("stem", |value| stem(value, true))?), Vec::new()),
                "StemRange" => (object.required("stem", stem_or_any)?, object.members("exclusions", exclusion)?),
                _ => return Ok(None),
            };
            Ok(Some(Member::StemRange(StemRange { aspect, included, excluded })))
        })
    }

    fn action(&self, value: &Value) -> Result<SemAct> {
        Object::read(value, "a semantic action", |_, object| {
            let name = object.required("name", |name| self.iri(name))?;
            Ok(Some(SemAct::new(tree::iri(&name), object.optional("code", string)?.map(str::to_owned))))
        })
    }

    fn annotation(&self, value: &Value) -> Result<Annotation> {
        Object::read(value, "an annotation", |_, object| {
            let predicate = object.required("predicate", |predicate| self.iri(predicate))?;
            Ok(Some(Annotation::new(
                tree::iri(&predicate),
                tree::object(&object.required("object", |value| self.term(value))?),
            )))
        })
    }
}
