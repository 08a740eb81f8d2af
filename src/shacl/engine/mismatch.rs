//! What a check is given, and the raw record of how it was not met.

use super::sparql::Solution;
use crate::fixpoint::Truth;
use crate::rdf::{Edge, TermId};
use crate::shacl::model::Shape;

/// One way in which a constraint is not met.
pub(super) enum Mismatch {
    Solution(Box<Solution>),
    /// The values as a whole.
    Values,
    Value(Edge),
    /// A value, in relation to another.
    Against(Edge, TermId),
    /// A value of the other property that is not among the values.
    Missing(Edge),
}

/// A node under a shape, with its value nodes in order of number.
#[derive(Clone, Copy)]
pub(super) struct Focus<'a> {
    pub node: TermId,
    pub shape: &'a Shape,
    pub values: &'a [Edge],
}

/// Without a list to add mismatches to, a check stops at the first.
pub(super) type Mismatches<'a> = Option<&'a mut Vec<Mismatch>>;

/// Whether there is no mismatch. All of them are collected if there is a list to add them to.
pub(super) fn report_all(mut found: impl Iterator<Item = Mismatch>, mismatches: Mismatches<'_>) -> Truth {
    match mismatches {
        None => found.next().is_none().into(),
        Some(mismatches) => {
            mismatches.extend(found);
            mismatches.is_empty().into()
        }
    }
}
