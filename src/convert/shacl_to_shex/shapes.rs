//! Converts the constraints of one SHACL shape into a ShEx shape expression.

use std::ops::RangeInclusive;

use indexmap::IndexMap;
use oxrdf::Term;
use oxrdf::vocab::rdfs;
use shex_ast::{Annotation, ShapeExpr};

use super::converter::Converter;
use super::expressions::{ANY_COUNT, anything, conjunction, shape_of, triple_constraint, value_set_of};
use crate::fixpoint::ShapeId;
use crate::rdf::vocab::sh;
use crate::rdf::{Path, Position, TermId};
use crate::shacl::model::{Check, Constraint, Shape, ValueCheck};
use crate::shex::tree;

/// An unnamed shape further in than this gets a label.
const DEEPEST_INLINE: usize = 20;

/// A predicate, and whether it is followed backwards.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct DirectedPredicate {
    predicate: TermId,
    is_inverse: bool,
}

impl DirectedPredicate {
    fn forward(predicate: TermId) -> Self {
        Self { predicate, is_inverse: false }
    }
}

/// All that a shape's properties ask of one arc.
struct ArcConstraints {
    count: RangeInclusive<usize>,
    /// Every value must satisfy all of these.
    every_value: Vec<ShapeExpr>,
    /// For each expression, the number of values that satisfy it must lie in the range.
    qualified: Vec<(ShapeExpr, RangeInclusive<usize>)>,
    annotations: Vec<Annotation>,
}

/// The parts of a shape expression, gathered while a shape's constraints are read.
#[derive(Default)]
struct ShapeBody {
    arcs: IndexMap<DirectedPredicate, ArcConstraints>,
    conjuncts: Vec<ShapeExpr>,
    is_closed: bool,
}

impl ShapeBody {
    fn on_arc(&mut self, arc: DirectedPredicate) -> &mut ArcConstraints {
        self.arcs.entry(arc).or_insert_with(|| ArcConstraints {
            count: ANY_COUNT,
            every_value: Vec::new(),
            qualified: Vec::new(),
            annotations: Vec::new(),
        })
    }
}

impl Converter<'_> {
    /// The shape in place if it is unnamed and used once, else a reference to it.
    fn expression(&mut self, id: ShapeId) -> ShapeExpr {
        let is_private = self.graph.terms.iri(self.shapes.get(id).node).is_none() && self.references[id as usize] == 1;
        if is_private && self.depth < DEEPEST_INLINE && !self.declared.contains(&id) {
            self.definition(id)
        } else {
            self.reference(id)
        }
    }

    /// The expression that the shape stands for.
    pub(super) fn definition(&mut self, id: ShapeId) -> ShapeExpr {
        let shape = self.shapes.get(id);
        let mut body = ShapeBody::default();
        self.depth += 1;
        match &shape.path {
            Some(path) => self.add_property_shape(shape, path, &mut body),
            None => {
                self.note_severity(shape);
                self.add_node_constraints(&shape.constraints, &mut body);
                for constraint in &shape.constraints {
                    match &constraint.check {
                        Check::HasValue(value) => body.conjuncts.push(self.value_set(&[*value], constraint.position)),
                        Check::Each(_) | Check::Closed(_) => {}
                        _ => self.note_loss(constraint, ""),
                    }
                }
            }
        }
        self.depth -= 1;
        conjunction(self.conjuncts(body)).unwrap_or_else(anything)
    }

    fn note_severity(&mut self, shape: &Shape) {
        if shape.severity != sh::VIOLATION {
            self.losses.note(shape.position, "sh:severity; in ShEx every fault is a violation");
        }
    }

    /// Adds what `constraints` ask of each value node by itself.
    fn add_node_constraints(&mut self, constraints: &[Constraint], body: &mut ShapeBody) {
        let mut term_checks = Vec::new();
        for constraint in constraints {
            match &constraint.check {
                Check::Closed(allowed) => {
                    body.is_closed = true;
                    for predicate in allowed.iter().filter(|predicate| self.graph.terms.iri(**predicate).is_some()) {
                        // A closed shape allows only the predicates that it mentions.
                        body.on_arc(DirectedPredicate::forward(*predicate));
                    }
                }
                Check::Each(ValueCheck::Term(check)) => term_checks.push((check, constraint)),
                Check::Each(ValueCheck::Property(id)) => match &self.shapes.get(*id).path {
                    Some(path)
                        if self.depth <= DEEPEST_INLINE && (self.depth == 1 || self.references[*id as usize] == 1) =>
                    {
                        self.depth += 1;
                        self.add_property_shape(self.shapes.get(*id), path, body);
                        self.depth -= 1;
                    }
                    _ => body.conjuncts.push(self.reference(*id)),
                },
                Check::Each(check) => body.conjuncts.push(self.logical(check, constraint.position)),
                _ => {}
            }
        }
        body.conjuncts.splice(0..0, self.node_constraints(&term_checks));
    }

    /// Converts a check that refers to a class or to other shapes.
    fn logical(&mut self, check: &ValueCheck, position: Position) -> ShapeExpr {
        let ids = check.shapes();
        let alternatives =
            |options: Vec<ShapeExpr>| tree::non_empty(options).map_or_else(|| value_set_of([]), tree::any_of);
        match check {
            ValueCheck::Class(index) => {
                ShapeExpr::Ref(tree::label(&format!("_:instance{}", self.class_suffix(self.shapes.classes[*index]))))
            }
            ValueCheck::AnyOf(options) => alternatives(options.iter().map(|it| self.logical(it, position)).collect()),
            ValueCheck::Term(check) => self.kind_or_set(check, position),
            ValueCheck::Not(id) => tree::negated(self.expression(*id)),
            ValueCheck::Or(_) => alternatives(ids.iter().map(|id| self.expression(*id)).collect()),
            ValueCheck::Xone(_) => {
                let options: Vec<ShapeExpr> = ids.iter().map(|id| self.reference(*id)).collect();
                let alone = |chosen: usize| {
                    tree::all_of(
                        (0..)
                            .zip(options.clone())
                            .map(|(index, option)| if index == chosen { option } else { tree::negated(option) })
                            .collect(),
                    )
                };
                alternatives((0..ids.len()).map(alone).collect())
            }
            _ => conjunction(ids.iter().map(|id| self.expression(*id)).collect()).unwrap_or_else(anything),
        }
    }

    fn add_property_shape(&mut self, shape: &Shape, path: &Path, body: &mut ShapeBody) {
        self.note_severity(shape);
        let mut of_values = ShapeBody::default();
        self.add_node_constraints(&shape.constraints, &mut of_values);
        let every_value = self.conjuncts(of_values);
        let others = shape
            .constraints
            .iter()
            .filter(|constraint| !matches!(constraint.check, Check::Each(_) | Check::Closed(_)));
        let Some(arc) = single_arc(path, false) else {
            for constraint in others {
                self.note_loss(constraint, " on a path of several steps");
            }
            if let Some(value) = conjunction(every_value) {
                match self.for_all(path, false, value) {
                    Some(converted) => body.conjuncts.push(converted),
                    None => self.losses.note(shape.position, "a path that repeats a step"),
                }
            }
            return;
        };
        body.on_arc(arc).every_value.extend(every_value);
        body.on_arc(arc).annotations.extend(self.annotations(shape));
        for constraint in others {
            let on_arc = body.on_arc(arc);
            match &constraint.check {
                Check::MinCount(least) => on_arc.count = *least.max(on_arc.count.start())..=*on_arc.count.end(),
                Check::MaxCount(most) => on_arc.count = *on_arc.count.start()..=*most.min(on_arc.count.end()),
                Check::HasValue(value) => {
                    on_arc.qualified.push((self.value_set(&[*value], constraint.position), 1..=1))
                }
                Check::Qualified { shape, siblings, count } => {
                    let mut conjuncts = vec![self.expression(*shape)];
                    conjuncts.extend(siblings.iter().map(|sibling| tree::negated(self.reference(*sibling))));
                    on_arc.qualified.push((tree::all_of(conjuncts), count.clone()));
                }
                _ => self.note_loss(constraint, ""),
            }
        }
    }

    /// The name, description and message of a property shape, as annotations.
    fn annotations(&self, shape: &Shape) -> Vec<Annotation> {
        let mut annotations = Vec::new();
        for (property, name) in [
            (sh::NAME, rdfs::LABEL.as_str()),
            (sh::DESCRIPTION, rdfs::COMMENT.as_str()),
            (sh::MESSAGE, self.graph.terms.text(sh::MESSAGE)),
        ] {
            let texts = self
                .graph
                .objects(shape.node, property)
                .iter()
                .map(|edge| self.graph.terms.term(edge.node))
                .filter(Term::is_literal);
            annotations.extend(texts.map(|text| Annotation::new(tree::iri(name), tree::object(&text))));
        }
        annotations
    }

    /// The shape of nodes from which `path` leads only to nodes that satisfy `value`, or `None` if the path repeats a
    /// step.
    fn for_all(&self, path: &Path, backwards: bool, value: ShapeExpr) -> Option<ShapeExpr> {
        Some(match path {
            Path::Predicate(predicate) => shape_of(
                vec![triple_constraint(
                    self.graph.terms.text(*predicate),
                    backwards,
                    Some(value),
                    &ANY_COUNT,
                    Vec::new(),
                )],
                &[],
                false,
            ),
            Path::Inverse(path) => self.for_all(path, !backwards, value)?,
            Path::Sequence(steps) if backwards => {
                steps.iter().try_fold(value, |rest, step| self.for_all(step, true, rest))?
            }
            Path::Sequence(steps) => steps.iter().try_rfold(value, |rest, step| self.for_all(step, false, rest))?,
            Path::Alternative(paths) => tree::all_of(
                paths.iter().map(|path| self.for_all(path, backwards, value.clone())).collect::<Option<_>>()?,
            ),
            Path::ZeroOrOne(path) => tree::all_of(vec![value.clone(), self.for_all(path, backwards, value)?]),
            Path::ZeroOrMore(_) | Path::OneOrMore(_) => return None,
        })
    }

    /// Turns a body into the operands of an AND: one shape with a triple constraint for each arc, and a separate shape
    /// for each qualified count that does not fit into it.
    fn conjuncts(&self, ShapeBody { arcs, mut conjuncts, is_closed }: ShapeBody) -> Vec<ShapeExpr> {
        let mut members = Vec::new();
        let mut extra = Vec::new();
        let mut separate_shapes = Vec::new();
        let both_ways: Vec<TermId> = arcs
            .keys()
            .filter(|arc| arc.is_inverse && arcs.contains_key(&DirectedPredicate::forward(arc.predicate)))
            .map(|arc| arc.predicate)
            .collect();
        for (
            DirectedPredicate { predicate: id, is_inverse },
            ArcConstraints { count, every_value, qualified, mut annotations },
        ) in arcs
        {
            let predicate = self.graph.terms.text(id);
            // EXTRA covers both directions, and recursion may not pass through it.
            let mut can_take_extra = every_value.is_empty() && count == ANY_COUNT && !both_ways.contains(&id);
            let mut needs_plain_constraint = true;
            for (value, wanted) in qualified {
                let needs_extra = matches!(value, ShapeExpr::NodeConstraint(_)) || *wanted.end() != usize::MAX;
                let counted = |annotations| triple_constraint(predicate, is_inverse, Some(value), &wanted, annotations);
                if needs_extra && can_take_extra {
                    can_take_extra = false;
                    members.push(counted(std::mem::take(&mut annotations)));
                    extra.push(predicate);
                    needs_plain_constraint = false;
                } else if needs_extra {
                    separate_shapes.push(shape_of(vec![counted(Vec::new())], &[predicate], false));
                } else {
                    separate_shapes.push(shape_of(
                        vec![
                            counted(Vec::new()),
                            triple_constraint(predicate, is_inverse, None, &ANY_COUNT, Vec::new()),
                        ],
                        &[],
                        false,
                    ));
                }
            }
            if needs_plain_constraint {
                members.push(triple_constraint(predicate, is_inverse, conjunction(every_value), &count, annotations));
            }
        }
        if is_closed || !members.is_empty() {
            conjuncts.push(shape_of(members, &extra, is_closed));
        }
        conjuncts.extend(separate_shapes);
        conjuncts
    }
}

/// The predicate and direction of a path that has just one step.
fn single_arc(path: &Path, backwards: bool) -> Option<DirectedPredicate> {
    match path {
        Path::Predicate(predicate) => Some(DirectedPredicate { predicate: *predicate, is_inverse: backwards }),
        Path::Inverse(path) => single_arc(path, !backwards),
        _ => None,
    }
}
