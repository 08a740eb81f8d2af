//! The third stage: single terms that pass their checks and look real.

pub(super) mod fields;
pub(super) mod realism;
pub(super) mod spec;
pub(super) mod term;
mod words;
