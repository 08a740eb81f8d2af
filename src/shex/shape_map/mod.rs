//! Shape maps, which say which nodes are to be checked against which shapes.

mod parser;
mod targets;

pub(crate) use parser::{Selector, ShapeMap};
pub(crate) use targets::Selection;
