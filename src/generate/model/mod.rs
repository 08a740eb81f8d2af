//! The first stage: a schema in any language becomes one model of formulas.

pub(super) mod formula;
mod from_shacl;
mod from_shex;
pub(super) mod source;
