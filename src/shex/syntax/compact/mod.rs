//! ShExC, the compact syntax.

mod node_constraints;
mod parser;
mod printer;

pub(crate) use parser::{NESTING_LIMIT, parse, parse_actions};
pub(crate) use printer::{cardinality_mark, print};
