//! Checks documents against the spec's "schema requirements", and turns them into one schema.

mod compiled;
mod compiler;
mod drafts;
mod layout;
mod merge;

pub(crate) use compiled::Compiled;
pub(crate) use compiler::{compile, no_signed_infinity};
pub(crate) use merge::{Additions, merged};
