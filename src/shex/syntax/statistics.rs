//! Counts what a schema document holds.

use hashbrown::HashSet;
use shex_ast::{ShapeExpr, TripleExpr};

use super::document::Document;
use super::tree::{Trimmings, iri_text};

/// How many of each construct a document has.
#[derive(Default)]
pub(crate) struct Counts<'a> {
    shapes: usize,
    abstract_shapes: usize,
    closed: usize,
    extending: usize,
    triple_constraints: usize,
    node_constraints: usize,
    references: usize,
    pub annotations: usize,
    imports: usize,
    predicates: HashSet<&'a str>,
}

pub(crate) fn statistics(document: &Document) -> Counts<'_> {
    let abstract_shapes = document.shapes.iter().filter(|shape| shape.item.is_abstract).count();
    let mut counts =
        Counts { shapes: document.shapes.len(), abstract_shapes, imports: document.imports.len(), ..Counts::default() };
    for shape in &document.shapes {
        counts.expression(&shape.item.shape_expr);
    }
    if let Some(start) = &document.start {
        counts.expression(&start.item);
    }
    counts
}

impl<'a> Counts<'a> {
    pub fn listed(&self) -> Vec<(&'static str, usize)> {
        vec![
            ("shapes", self.shapes),
            ("abstract shapes", self.abstract_shapes),
            ("closed shapes", self.closed),
            ("shapes that extend", self.extending),
            ("triple constraints", self.triple_constraints),
            ("node constraints", self.node_constraints),
            ("references", self.references),
            ("predicates", self.predicates.len()),
            ("annotations", self.annotations),
            ("imports", self.imports),
        ]
    }

    fn expression(&mut self, expression: &'a ShapeExpr) {
        match expression {
            ShapeExpr::ShapeOr { shape_exprs } | ShapeExpr::ShapeAnd { shape_exprs } => {
                for operand in shape_exprs {
                    self.expression(&operand.se);
                }
            }
            ShapeExpr::ShapeNot { shape_expr } => self.expression(&shape_expr.se),
            ShapeExpr::NodeConstraint(_) => self.node_constraints += 1,
            ShapeExpr::Ref(_) => self.references += 1,
            ShapeExpr::External => {}
            ShapeExpr::Shape(shape) => {
                self.closed += usize::from(shape.closed == Some(true));
                self.annotations += shape.annotations.as_ref().map_or(0, Vec::len);
                self.extending += usize::from(shape.extends.is_some());
                if let Some(expression) = &shape.expression {
                    self.triples(&expression.te);
                }
            }
        }
    }

    fn triples(&mut self, expression: &'a TripleExpr) {
        self.annotations += Trimmings::of(expression).annotations.len();
        match expression {
            TripleExpr::EachOf { expressions, .. } | TripleExpr::OneOf { expressions, .. } => {
                for member in expressions {
                    self.triples(&member.te);
                }
            }
            TripleExpr::TripleConstraint { predicate, value_expr, .. } => {
                self.triple_constraints += 1;
                self.predicates.insert(iri_text(predicate));
                if let Some(value) = value_expr {
                    self.expression(value);
                }
            }
            TripleExpr::Ref(_) => {}
        }
    }
}
