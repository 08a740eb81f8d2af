//! The model of a ShEx schema.

use super::formula::{ANYTHING, EntityKind, Form, FormId, Group, LONGEST_SEARCH, Model, NOTHING, Translation};
use crate::fixpoint::ShapeId;
use crate::shex::model::{Arcs, Constraint, Expression, Shape, body_of, reference_to};
use crate::shex::{Compiled, Part, Schema, Span, TermKind};

pub(crate) fn model(compiled: &Compiled) -> Model {
    let schema = &compiled.schema;
    let mut builder =
        Builder { schema, model: Model::new(compiled.terms.clone()), translation: Translation::default() };
    for (index, declaration) in schema.declarations.values().enumerate() {
        let form = builder.form(if declaration.is_abstract { reference_to(index) } else { body_of(index) }, true);
        builder.model.kinds.push(EntityKind {
            shape: reference_to(index),
            label: declaration.term,
            class: declaration.classes.first().copied(),
            forms: vec![form],
            node: None,
            is_default: !declaration.is_abstract && builder.describes_triples(body_of(index)),
        });
    }
    if let Some(start) = schema.start.filter(|_| !builder.model.kinds.iter().any(|kind| kind.is_default)) {
        let (label, forms) = (builder.model.terms.intern_iri(crate::generate::START), vec![builder.form(start, true)]);
        builder.model.kinds.push(EntityKind { shape: start, label, class: None, forms, node: None, is_default: false });
    }
    while let Some((shape, holds, id)) = builder.translation.unfilled.pop() {
        builder.model.position = schema.get(shape).position;
        let form = builder.expression(&schema.get(shape).expression, holds);
        builder.model.fill(id, form);
    }
    builder.model
}

struct Builder<'a> {
    schema: &'a Schema,
    model: Model,
    translation: Translation,
}

impl Builder<'_> {
    fn form(&mut self, shape: ShapeId, holds: bool) -> FormId {
        self.translation.form(&mut self.model, shape, holds)
    }

    fn value(&mut self, constraint: &Constraint, holds: bool) -> FormId {
        constraint.value.map_or(if holds { ANYTHING } else { NOTHING }, |value| self.form(value, holds))
    }

    fn describes_triples(&self, root: ShapeId) -> bool {
        let (mut seen, mut waiting) = (hashbrown::HashSet::new(), vec![root]);
        while let Some(expression) = waiting.pop().map(|id| &self.schema.get(id).expression) {
            if matches!(expression, Expression::Shape(_)) || seen.len() > LONGEST_SEARCH {
                return true;
            }
            waiting.extend(expression.operands().iter().filter(|operand| seen.insert(**operand)));
        }
        false
    }

    fn expression(&mut self, expression: &Expression, holds: bool) -> Form {
        let (forms, is_conjunction) = match expression {
            Expression::Not(operand) => (vec![self.form(*operand, !holds)], true),
            Expression::All(operands) | Expression::Any(operands) | Expression::Reference(operands) => (
                operands.iter().map(|operand| self.form(*operand, holds)).collect(),
                matches!(expression, Expression::All(_)),
            ),
            Expression::Term(checks) => {
                (checks.iter().map(|check| self.model.check(check.clone(), holds)).collect(), true)
            }
            Expression::Shape(shape) if holds => (self.requirements(shape), true),
            Expression::Shape(shape) => (self.mismatches(shape), true),
            Expression::FailingAction | Expression::External => (Vec::new(), false),
        };
        if is_conjunction == holds || forms.len() == 1 { Form::All(forms) } else { Form::Any(forms) }
    }

    fn requirements(&mut self, shape: &Shape) -> Vec<FormId> {
        let conditions =
            shape.conditions.iter().chain(shape.restrictions.iter().map(|restriction| &restriction.expression));
        let mut forms: Vec<FormId> = conditions.map(|condition| self.form(*condition, true)).collect();
        if shape.is_closed {
            forms.push(self.model.add(Form::Closed(shape.outgoing.iter().map(|arcs| arcs.predicate).collect())));
        }
        let layer = self.model.new_layer();
        let mut all_arcs: Vec<&Arcs> = shape.outgoing.iter().chain(&shape.incoming).collect();
        all_arcs.sort_by_key(|arcs| arcs.constraints[0]);
        for arcs in all_arcs {
            let first = &shape.constraints[arcs.constraints[0]];
            self.model.position = first.position;
            if arcs.part.is_none() {
                forms.push(self.group(first, layer, first.count));
            }
            // Without a group of its own, a predicate that a choice leaves out would be open to other shapes.
            if arcs.part.is_some() || arcs.is_extra {
                let (form, count) =
                    if arcs.is_extra { (self.fitting_none(shape, arcs), Span::ANY) } else { (NOTHING, Span::NONE) };
                forms.push(self.model.add(Form::Values(Group {
                    step: first.step(),
                    layer,
                    form,
                    count,
                    is_filler: true,
                })));
            }
        }
        forms.extend(shape.parts.iter().map(|part| self.part(shape, part, layer)).collect::<Vec<_>>());
        forms
    }

    fn group(&mut self, constraint: &Constraint, layer: usize, count: Span) -> FormId {
        self.model.position = constraint.position;
        let form = self.value(constraint, true);
        self.model.add(Form::Values(Group { step: constraint.step(), layer, form, count, is_filler: false }))
    }

    fn part(&mut self, shape: &Shape, part: &Part, layer: usize) -> FormId {
        let mut forms = Vec::new();
        for term in &part.terms {
            let form = match &term.kind {
                _ if term.fails => NOTHING,
                TermKind::Constraint(index) => self.group(&shape.constraints[*index], layer, term.count),
                TermKind::Group { is_choice, members } => {
                    let members = members.iter().map(|member| forms[*member]).collect();
                    let body = self.model.add(if *is_choice { Form::Any(members) } else { Form::All(members) });
                    if term.count == Span::ONE { body } else { self.model.add(Form::Repeat(body, term.count)) }
                }
            };
            forms.push(form);
        }
        forms.pop().unwrap_or(ANYTHING)
    }

    fn fitting_none(&mut self, shape: &Shape, arcs: &Arcs) -> FormId {
        let negations = arcs.constraints.iter().map(|index| self.value(&shape.constraints[*index], false)).collect();
        self.model.all(negations)
    }

    /// Ways in which a node may fail the shape.
    fn mismatches(&mut self, shape: &Shape) -> Vec<FormId> {
        let mut ways: Vec<FormId> = shape.conditions.iter().map(|condition| self.form(*condition, false)).collect();
        ways.extend(shape.is_closed.then(|| self.model.stray_value()));
        for arcs in shape.outgoing.iter().chain(&shape.incoming) {
            let first = &shape.constraints[arcs.constraints[0]];
            let (step, unfit) = (first.step(), self.fitting_none(shape, arcs));
            ways.extend((!arcs.is_extra).then(|| self.model.some_value(step, unfit)));
            let limits = arcs.part.map(|part| (&shape.parts[part], shape.parts[part].limits().unwrap_or_default()));
            let count_of = |index: &usize| match &limits {
                Some((part, limits)) => limits.get(part.slot(*index)).copied().unwrap_or(Span::NONE),
                None => first.count,
            };
            let count = arcs.constraints.iter().map(count_of).fold(Span::NONE, Span::plus);
            if count.least > 0 || arcs.part.is_some() {
                ways.push(self.model.count(step, Span { least: 0, most: count.least.saturating_sub(1) }));
            }
            if count.most < Span::UNBOUNDED {
                let fit = self.value(first, true);
                ways.push(self.model.values(step, fit, Span::exactly(count.most + 1), ANYTHING));
            }
        }
        ways
    }
}
