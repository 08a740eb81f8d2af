//! ShExJ, the JSON syntax.

mod reader;
mod writer;

pub(crate) use reader::{ReadError, read};
pub(crate) use writer::{Numbers, write};

/// Room for all that ShExC's limit allows: each level of that takes up to eight here.
pub(crate) const NESTING_LIMIT: usize = super::compact::NESTING_LIMIT * 8 + 16;
