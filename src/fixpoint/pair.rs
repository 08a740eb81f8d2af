//! The question that validation asks: does this node conform to this shape?

use crate::rdf::TermId;

/// The index of a shape in its compiled schema.
pub(crate) type ShapeId = u32;

/// A node, and a shape to check it against.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Pair {
    pub node: TermId,
    pub shape: ShapeId,
}
