//! The settings and limits that all readers share.

use crate::input::{Input, Opener, Result, Warnings};
use crate::rdf::{Scope, Syntax};

/// How deep triple terms and JSON values may nest.
pub(super) const NESTING_LIMIT: usize = 256;

/// What the user said about a document, where the document's own name and content would otherwise decide.
#[derive(Clone, Debug, Default)]
pub(crate) struct ReadOptions {
    pub syntax: Option<Syntax>,
    pub base: Option<String>,
}

impl ReadOptions {
    pub fn scope_for(&self, input: &Input) -> Result<Scope> {
        Scope::with_base(self.base.as_ref().unwrap_or(&input.base))
    }
}

/// Where a reader opens the documents that its own names, and where it leaves warnings and not-checked entries.
#[derive(Clone, Copy)]
pub(crate) struct ReadContext<'a> {
    pub opener: &'a Opener,
    pub warnings: &'a Warnings,
}
