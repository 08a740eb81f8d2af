//! SHACL to ShEx, with the same verdict for every node and named shape unless a loss is reported.

use std::ops::RangeInclusive;

use indexmap::IndexMap;
use oxrdf::Term;
use oxrdf::vocab::rdfs;
use shex_ast::{Annotation, ShapeExpr};

use super::converter::Converter;
use super::expressions::{ANY_COUNT, anything, conjunction, constraint, one_of, shape_of};
use crate::fixpoint::ShapeId;
use crate::rdf::vocab::sh;
use crate::rdf::{Path, TermId};
use crate::shacl::model::{Check, Constraint, Shape, ValueCheck};
use crate::shex::tree;

/// An unnamed shape further in than this gets a label.
const DEEPEST_INLINE: usize = 20;

/// A predicate, and whether it is followed backwards.
type Arc = (TermId, bool);

/// All that a shape's properties ask of one arc.
struct Slot {
    count: RangeInclusive<usize>,
    each: Vec<ShapeExpr>,
    /// So many of the values have to be of this kind.
    some: Vec<(ShapeExpr, RangeInclusive<usize>)>,
    annotations: Vec<Annotation>,
}

#[derive(Default)]
struct Body {
    slots: IndexMap<Arc, Slot>,
    conjuncts: Vec<ShapeExpr>,
    is_closed: bool,
}

impl Body {
    fn slot(&mut self, arc: Arc) -> &mut Slot {
        self.slots.entry(arc).or_insert_with(|| Slot {
            count: ANY_COUNT,
            each: Vec::new(),
            some: Vec::new(),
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

    pub(super) fn definition(&mut self, id: ShapeId) -> ShapeExpr {
        let (shape, mut body) = (self.shapes.get(id), Body::default());
        self.depth += 1;
        match &shape.path {
            Some(path) => self.property(shape, path, &mut body),
            None => {
                self.note_severity(shape);
                self.node(&shape.constraints, &mut body);
                for constraint in &shape.constraints {
                    match &constraint.check {
                        Check::HasValue(value) => body.conjuncts.push(self.value_set(&[*value], constraint.position)),
                        Check::Each(_) | Check::Closed(_) => {}
                        _ => self.lose(constraint, ""),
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
    fn node(&mut self, constraints: &[Constraint], body: &mut Body) {
        let mut term_checks = Vec::new();
        for constraint in constraints {
            match &constraint.check {
                Check::Closed(allowed) => {
                    body.is_closed = true;
                    allowed
                        .iter()
                        .filter(|predicate| self.graph.terms.iri(**predicate).is_some())
                        .for_each(|predicate| _ = body.slot((*predicate, false)));
                }
                Check::Each(ValueCheck::Term(check)) => term_checks.push((check, constraint)),
                Check::Each(ValueCheck::Property(id)) => match &self.shapes.get(*id).path {
                    Some(path)
                        if self.depth <= DEEPEST_INLINE && (self.depth == 1 || self.references[*id as usize] == 1) =>
                    {
                        self.depth += 1;
                        self.property(self.shapes.get(*id), path, body);
                        self.depth -= 1;
                    }
                    _ => body.conjuncts.push(self.reference(*id)),
                },
                Check::Each(check) => body.conjuncts.push(self.logical(check)),
                _ => {}
            }
        }
        body.conjuncts.splice(0..0, self.node_constraints(&term_checks));
    }

    fn logical(&mut self, check: &ValueCheck) -> ShapeExpr {
        let ids = check.shapes();
        let alternatives = |options: Vec<ShapeExpr>| tree::non_empty(options).map_or_else(|| one_of([]), tree::any_of);
        match check {
            ValueCheck::Class(index) => {
                ShapeExpr::Ref(tree::label(&format!("_:instance{}", self.class_suffix(self.shapes.classes[*index]))))
            }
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

    fn property(&mut self, shape: &Shape, path: &Path, body: &mut Body) {
        self.note_severity(shape);
        let mut of_values = Body::default();
        self.node(&shape.constraints, &mut of_values);
        let each = self.conjuncts(of_values);
        let others = shape
            .constraints
            .iter()
            .filter(|constraint| !matches!(constraint.check, Check::Each(_) | Check::Closed(_)));
        let Some(arc) = single_arc(path, false) else {
            others.for_each(|constraint| self.lose(constraint, " on a path of several steps"));
            match conjunction(each).map(|value| self.for_all(path, false, value)) {
                Some(None) => self.losses.note(shape.position, "a path that repeats a step"),
                converted => body.conjuncts.extend(converted.flatten()),
            }
            return;
        };
        body.slot(arc).each.extend(each);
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
            body.slot(arc).annotations.extend(texts.map(|text| Annotation::new(tree::iri(name), tree::object(&text))));
        }
        for constraint in others {
            let slot = body.slot(arc);
            match &constraint.check {
                Check::MinCount(least) => slot.count = *least.max(slot.count.start())..=*slot.count.end(),
                Check::MaxCount(most) => slot.count = *slot.count.start()..=*most.min(slot.count.end()),
                Check::HasValue(value) => slot.some.push((self.value_set(&[*value], constraint.position), 1..=1)),
                Check::Qualified { shape, siblings, count } => {
                    let mut conjuncts = vec![self.expression(*shape)];
                    conjuncts.extend(siblings.iter().map(|sibling| tree::negated(self.reference(*sibling))));
                    slot.some.push((tree::all_of(conjuncts), count.clone()));
                }
                _ => self.lose(constraint, ""),
            }
        }
    }

    /// "Every node at the end of the path is a `value`."
    fn for_all(&self, path: &Path, backwards: bool, value: ShapeExpr) -> Option<ShapeExpr> {
        Some(match path {
            Path::Predicate(predicate) => shape_of(
                vec![constraint(self.graph.terms.text(*predicate), backwards, Some(value), &ANY_COUNT, Vec::new())],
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

    fn conjuncts(&self, Body { slots, mut conjuncts, is_closed }: Body) -> Vec<ShapeExpr> {
        let (mut members, mut extra, mut apart) = (Vec::new(), Vec::new(), Vec::new());
        let both_ways: Vec<TermId> = slots
            .keys()
            .filter(|(predicate, is_inverse)| *is_inverse && slots.contains_key(&(*predicate, false)))
            .map(|arc| arc.0)
            .collect();
        for ((id, is_inverse), Slot { count, each, some, mut annotations }) in slots {
            let predicate = self.graph.terms.text(id);
            // EXTRA covers both directions, and recursion may not pass through it.
            let mut is_free = each.is_empty() && count == ANY_COUNT && !both_ways.contains(&id);
            let mut needs_own = true;
            for (value, wanted) in some {
                let needs_extra = matches!(value, ShapeExpr::NodeConstraint(_)) || *wanted.end() != usize::MAX;
                let counted = |annotations| constraint(predicate, is_inverse, Some(value), &wanted, annotations);
                if needs_extra && std::mem::take(&mut is_free) {
                    members.push(counted(std::mem::take(&mut annotations)));
                    extra.push(predicate);
                    needs_own = false;
                } else if needs_extra {
                    apart.push(shape_of(vec![counted(Vec::new())], &[predicate], false));
                } else {
                    apart.push(shape_of(
                        vec![counted(Vec::new()), constraint(predicate, is_inverse, None, &ANY_COUNT, Vec::new())],
                        &[],
                        false,
                    ));
                }
            }
            members
                .extend(needs_own.then(|| constraint(predicate, is_inverse, conjunction(each), &count, annotations)));
        }
        conjuncts.extend((is_closed || !members.is_empty()).then(|| shape_of(members, &extra, is_closed)));
        conjuncts.extend(apart);
        conjuncts
    }
}

fn single_arc(path: &Path, backwards: bool) -> Option<Arc> {
    match path {
        Path::Predicate(predicate) => Some((*predicate, backwards)),
        Path::Inverse(path) => single_arc(path, !backwards),
        _ => None,
    }
}
