//! A compiled schema, in the form that validation, generation and conversion all work from.

mod part;
mod schema;
mod span;

pub(crate) use part::{Part, Term, TermKind};
pub(crate) use schema::{
    Arcs, Constraint, Declaration, Expression, Node, Restriction, Schema, Shape, body_of, reference_to,
};
pub(crate) use span::Span;
