//! DASH, the vocabulary that extends SHACL with further constraints and targets. It needs no import.

mod definitions;
mod engine;
mod read;
mod wording;

pub(crate) use definitions::add_definitions;
pub(super) use read::{NAMESPACE, PREFIXES, known_terms};
