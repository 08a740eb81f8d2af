//! What the compiler gives back: the schema, and all that it has to say about it.

use crate::fixpoint::ShapeId;
use crate::input::{Diagnostic, Result, Skipped};
use crate::rdf::{Dictionary, Origins, Position};
use crate::shex::model::Schema;

/// A compiled schema, with the terms and positions that it refers to, and its errors and warnings.
pub(crate) struct Compiled {
    pub schema: Schema,
    pub terms: Dictionary,
    pub origins: Origins,
    /// If there are any, the schema must not be run.
    pub errors: Vec<Unlocated>,
    /// Things that are allowed, and most likely not meant.
    pub warnings: Vec<Unlocated>,
    /// Each extension whose actions are not run, with the place of the first.
    pub skipped_actions: Vec<(Position, String)>,
    /// The code of each Map action, if the additions asked to keep them.
    pub map_actions: Vec<(Position, String)>,
}

/// A diagnostic whose position is turned into a file and a line only if it is shown.
pub(crate) type Unlocated = (Position, Diagnostic);

impl Compiled {
    /// The diagnostics, each with its file and line.
    pub fn located<'a>(&'a self, diagnostics: &'a [Unlocated]) -> impl Iterator<Item = Diagnostic> + 'a {
        diagnostics.iter().map(|(position, diagnostic)| diagnostic.clone().at(self.origins.place(*position)))
    }

    /// The entries of the not-checked list for the semantic actions.
    pub fn unrun_actions(&self) -> impl Iterator<Item = Skipped> {
        self.skipped_actions.iter().map(|(position, extension)| {
            let help = "check what they check by other means, or state it as a constraint";
            Skipped::new(format!("the semantic actions of <{extension}>"), "shapekit runs no code", help)
                .at(self.origins.place(*position))
        })
    }

    /// Fails with the first error, if the schema has any.
    pub fn require_sound(&self) -> Result<()> {
        self.located(&self.errors).next().map_or(Ok(()), Err)
    }
}

/// An error about the shape that `id` is part of. `complaint` completes "the shape … ".
pub(super) fn shape_error(schema: &Schema, id: ShapeId, complaint: &str, help: &str) -> Unlocated {
    let diagnostic = Diagnostic::new(format!("the shape {} {complaint}", schema.name(id))).help(help);
    (schema.get(id).position, diagnostic)
}
