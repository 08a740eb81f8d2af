//! Short ways to build the ShEx expressions that the conversion needs.

use std::ops::RangeInclusive;

use shex_ast::{Annotation, NodeConstraint, NodeKind as Kind, ShapeExpr, TripleExpr, TripleExprWrapper};

use crate::shex::tree::{self, Member, Trimmings, UNBOUNDED};

pub(super) const ANY_COUNT: RangeInclusive<usize> = 0..=usize::MAX;

pub(super) fn triple_constraint(
    predicate: &str,
    is_inverse: bool,
    value: Option<ShapeExpr>,
    count: &RangeInclusive<usize>,
    annotations: Vec<Annotation>,
) -> TripleExpr {
    let cardinality =
        (i32::try_from(*count.start()).unwrap_or(i32::MAX), i32::try_from(*count.end()).unwrap_or(UNBOUNDED));
    Trimmings { cardinality: Some(cardinality).filter(|range| *range != (1, 1)), annotations, ..Trimmings::default() }
        .on(tree::triple_constraint(predicate, is_inverse, value))
}

/// A shape with all of `members`, and with the predicates in `extra` as its EXTRA.
pub(super) fn shape_of(mut members: Vec<TripleExpr>, extra: &[&str], is_closed: bool) -> ShapeExpr {
    let expression = if members.len() > 1 { Some(tree::group(false, members)) } else { members.pop() };
    ShapeExpr::Shape(shex_ast::Shape {
        closed: is_closed.then_some(true),
        extra: tree::non_empty(extra.iter().map(|predicate| tree::iri(predicate)).collect()),
        expression: expression.map(|te| TripleExprWrapper { te }),
        ..Default::default()
    })
}

/// The AND of `conjuncts`, or `None` if there are none.
pub(super) fn conjunction(conjuncts: Vec<ShapeExpr>) -> Option<ShapeExpr> {
    tree::non_empty(conjuncts).map(tree::all_of)
}

/// The empty shape, which every node satisfies.
pub(super) fn anything() -> ShapeExpr {
    shape_of(Vec::new(), &[], false)
}

pub(super) fn value_set_of(members: impl IntoIterator<Item = Member>) -> ShapeExpr {
    ShapeExpr::NodeConstraint(NodeConstraint::new().with_values(members.into_iter().map(Member::into_tree).collect()))
}

pub(super) fn of_kind(kind: Kind) -> ShapeExpr {
    ShapeExpr::NodeConstraint(NodeConstraint::new().with_node_kind(kind))
}
