//! The question that validation asks: does this node conform to this shape?

use crate::rdf::TermId;

pub(crate) type ShapeId = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Pair {
    pub node: TermId,
    pub shape: ShapeId,
}
