//! Translates a ShEx schema into the model.

use super::formula::{
    ANYTHING, EntityKind, Formula, FormulaId, LONGEST_SEARCH, Model, NOTHING, START, Translation, Unfilled, ValueGroup,
};
use crate::fixpoint::ShapeId;
use crate::shex::model::{Arcs, Constraint, Expression, Shape, body_of, reference_to};
use crate::shex::{Compiled, Part, Schema, Span, TermKind};

pub(crate) fn model(compiled: &Compiled) -> Model {
    let schema = &compiled.schema;
    let mut builder =
        Builder { schema, model: Model::new(compiled.terms.clone()), translation: Translation::default() };
    for (index, declaration) in schema.declarations.values().enumerate() {
        let formula = builder.formula(if declaration.is_abstract { reference_to(index) } else { body_of(index) }, true);
        builder.model.kinds.push(EntityKind {
            shape: reference_to(index),
            label: declaration.term,
            class: declaration.classes.first().copied(),
            formulas: vec![formula],
            node: None,
            is_default: !declaration.is_abstract && builder.describes_triples(body_of(index)),
        });
    }
    if let Some(start) = schema.start.filter(|_| !builder.model.kinds.iter().any(|kind| kind.is_default)) {
        let label = builder.model.terms.intern_iri(START);
        let formulas = vec![builder.formula(start, true)];
        builder.model.kinds.push(EntityKind {
            shape: start,
            label,
            class: None,
            formulas,
            node: None,
            is_default: false,
        });
    }
    while let Some(Unfilled { shape, holds, id }) = builder.translation.unfilled.pop() {
        builder.model.position = schema.get(shape).position;
        let formula = builder.expression(&schema.get(shape).expression, holds);
        builder.model.fill(id, formula);
    }
    builder.model
}

struct Builder<'a> {
    schema: &'a Schema,
    model: Model,
    translation: Translation,
}

impl Builder<'_> {
    fn formula(&mut self, shape: ShapeId, holds: bool) -> FormulaId {
        self.translation.formula(&mut self.model, shape, holds)
    }

    fn value(&mut self, constraint: &Constraint, holds: bool) -> FormulaId {
        constraint.value.map_or(if holds { ANYTHING } else { NOTHING }, |value| self.formula(value, holds))
    }

    /// Whether the shape is about a node with properties, rather than about a value.
    fn describes_triples(&self, root: ShapeId) -> bool {
        let mut seen = hashbrown::HashSet::new();
        let mut waiting = vec![root];
        while let Some(expression) = waiting.pop().map(|id| &self.schema.get(id).expression) {
            if matches!(expression, Expression::Shape(_)) || seen.len() > LONGEST_SEARCH {
                return true;
            }
            waiting.extend(expression.operands().iter().filter(|operand| seen.insert(**operand)));
        }
        false
    }

    fn expression(&mut self, expression: &Expression, holds: bool) -> Formula {
        let (formulas, is_conjunction) = match expression {
            Expression::Not(operand) => (vec![self.formula(*operand, !holds)], true),
            Expression::All(operands) | Expression::Any(operands) | Expression::Reference(operands) => (
                operands.iter().map(|operand| self.formula(*operand, holds)).collect(),
                matches!(expression, Expression::All(_)),
            ),
            Expression::Term(checks) => {
                (checks.iter().map(|check| self.model.check(check.clone(), holds)).collect(), true)
            }
            Expression::Shape(shape) if holds => (self.requirements(shape), true),
            Expression::Shape(shape) => (self.mismatches(shape), true),
            Expression::FailingAction | Expression::External => (Vec::new(), false),
        };
        if is_conjunction == holds || formulas.len() == 1 { Formula::All(formulas) } else { Formula::Any(formulas) }
    }

    /// Returns the formulas that a node has to meet, all together, to match the shape.
    fn requirements(&mut self, shape: &Shape) -> Vec<FormulaId> {
        let conditions =
            shape.conditions.iter().chain(shape.restrictions.iter().map(|restriction| &restriction.expression));
        let mut formulas: Vec<FormulaId> = conditions.map(|condition| self.formula(*condition, true)).collect();
        if shape.is_closed {
            formulas.push(self.model.add(Formula::Closed(shape.outgoing.iter().map(|arcs| arcs.predicate).collect())));
        }
        let layer = self.model.new_layer();
        let mut all_arcs: Vec<&Arcs> = shape.outgoing.iter().chain(&shape.incoming).collect();
        all_arcs.sort_by_key(|arcs| arcs.constraints[0]);
        for arcs in all_arcs {
            let first = &shape.constraints[arcs.constraints[0]];
            self.model.position = first.position;
            if arcs.part.is_none() {
                formulas.push(self.group(first, layer, first.count));
            }
            // Without a group of its own, a predicate that a choice leaves out would be open to other shapes.
            if arcs.part.is_some() || arcs.is_extra {
                let (formula, count) =
                    if arcs.is_extra { (self.fitting_none(shape, arcs), Span::ANY) } else { (NOTHING, Span::NONE) };
                formulas.push(self.model.add(Formula::Values(ValueGroup {
                    step: first.step(),
                    layer,
                    formula,
                    count,
                    is_filler: true,
                })));
            }
        }
        for part in &shape.parts {
            formulas.push(self.part(shape, part, layer));
        }
        formulas
    }

    fn group(&mut self, constraint: &Constraint, layer: usize, count: Span) -> FormulaId {
        self.model.position = constraint.position;
        let formula = self.value(constraint, true);
        self.model.add(Formula::Values(ValueGroup { step: constraint.step(), layer, formula, count, is_filler: false }))
    }

    /// Translates a triple expression. Its terms come children first, so the last one is the root.
    fn part(&mut self, shape: &Shape, part: &Part, layer: usize) -> FormulaId {
        let mut formulas = Vec::new();
        for term in &part.terms {
            let formula = match &term.kind {
                _ if term.fails => NOTHING,
                TermKind::Constraint(index) => self.group(&shape.constraints[*index], layer, term.count),
                TermKind::Group { is_choice, members } => {
                    let members = members.iter().map(|member| formulas[*member]).collect();
                    let body = self.model.add(if *is_choice { Formula::Any(members) } else { Formula::All(members) });
                    if term.count == Span::ONE { body } else { self.model.add(Formula::Repeat(body, term.count)) }
                }
            };
            formulas.push(formula);
        }
        formulas.pop().unwrap_or(ANYTHING)
    }

    /// Returns the formula of a value that matches none of the triple constraints on a predicate.
    fn fitting_none(&mut self, shape: &Shape, arcs: &Arcs) -> FormulaId {
        let negations = arcs.constraints.iter().map(|index| self.value(&shape.constraints[*index], false)).collect();
        self.model.all(negations)
    }

    /// Returns the ways in which a node may fail the shape.
    fn mismatches(&mut self, shape: &Shape) -> Vec<FormulaId> {
        let mut ways: Vec<FormulaId> =
            shape.conditions.iter().map(|condition| self.formula(*condition, false)).collect();
        if shape.is_closed {
            ways.push(self.model.stray_value());
        }
        for arcs in shape.outgoing.iter().chain(&shape.incoming) {
            let first = &shape.constraints[arcs.constraints[0]];
            let step = first.step();
            let unfit = self.fitting_none(shape, arcs);
            if !arcs.is_extra {
                ways.push(self.model.some_value(step, unfit));
            }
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
