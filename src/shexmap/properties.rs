//! A schema's properties, shape by shape, with what a map says of each.

use super::action::Action;
use super::map::Map;
use crate::fixpoint::ShapeId;
use crate::rdf::{NodeKind, TermCheck};
use crate::shex::model::{Constraint, Expression, body_of};

/// A triple constraint, with the way to it from its declaration.
pub(super) struct Property<'a> {
    /// The declaration, or `None` for the start shape.
    pub declaration: Option<usize>,
    /// The constraints that lead through inline shapes to this one, which is the last.
    pub route: Vec<&'a Constraint>,
    pub constraint: &'a Constraint,
    /// Whether its declaration cannot be filled without it.
    pub is_required: bool,
}

impl Map {
    /// All properties of the schema. An inherited one counts once, where it is written.
    pub(super) fn properties(&self) -> Vec<Property<'_>> {
        let schema = self.schema();
        let mut found = Vec::new();
        for root in (0..schema.declarations.len()).map(body_of).chain(schema.start) {
            self.collect_properties(root, &[], true, &mut found);
        }
        found
    }

    fn collect_properties<'a>(
        &'a self,
        id: ShapeId,
        route: &[&'a Constraint],
        is_required: bool,
        found: &mut Vec<Property<'a>>,
    ) {
        let node = self.schema().get(id);
        match &node.expression {
            Expression::All(operands) | Expression::Any(operands) => {
                let is_required = is_required && matches!(node.expression, Expression::All(_));
                for operand in operands {
                    self.collect_properties(*operand, route, is_required, found);
                }
            }
            Expression::Shape(shape) => {
                for (index, constraint) in
                    shape.constraints.iter().enumerate().filter(|(_, constraint)| constraint.owner == id)
                {
                    let part = shape.parts.iter().find(|part| part.constraints.contains(&index));
                    let is_required =
                        is_required && part.map_or(constraint.count.least > 0, |part| part.always_needs(index));
                    let route = [route, &[constraint]].concat();
                    found.push(Property {
                        declaration: node.declaration,
                        route: route.clone(),
                        constraint,
                        is_required,
                    });
                    if let Some(value) = constraint.value {
                        self.collect_properties(value, &route, is_required, found);
                    }
                }
            }
            _ => {}
        }
    }

    pub(super) fn shape_name(&self, property: &Property<'_>) -> String {
        self.schema().name(property.constraint.owner)
    }

    /// The predicates that lead to the property, as a path such as `:name/:given`.
    pub(super) fn route_name(&self, property: &Property<'_>) -> String {
        property.route.iter().map(|constraint| self.path_name(constraint)).collect::<Vec<_>>().join("/")
    }

    /// Whether its value is a shape, which says nothing of the term itself.
    pub(super) fn is_link(&self, constraint: &Constraint) -> bool {
        constraint.value.is_some_and(|value| {
            self.conjuncts(value).iter().any(|part| !matches!(part, Expression::Term(_) | Expression::Not(_)))
        })
    }

    /// The datatype's IRI or the node kind of the values that the action binds. A function's texts have none.
    pub(super) fn value_type(&self, constraint: &Constraint, action: &Action) -> Option<String> {
        if !matches!(action, Action::Variable(_)) {
            return None;
        }
        let terms = &self.compiled.terms;
        self.term_checks(constraint.value).into_iter().find_map(|check| match check {
            TermCheck::Datatype(datatype) => Some(terms.text(*datatype).to_owned()),
            TermCheck::NodeKind(NodeKind::Iri) => Some("IRI".into()),
            TermCheck::NodeKind(NodeKind::Literal) => Some("LITERAL".into()),
            TermCheck::NodeKind(NodeKind::BlankNode) => Some("BNODE".into()),
            _ => None,
        })
    }
}
