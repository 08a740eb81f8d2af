//! What the compiler gives back: the schema, and all that it has to say about it.

use crate::input::{Diagnostic, Result, Skipped};
use crate::rdf::{Dictionary, Origins, Position};
use crate::shex::model::Schema;

pub(crate) struct Compiled {
    pub schema: Schema,
    pub terms: Dictionary,
    pub origins: Origins,
    /// With any, the schema must not be run.
    pub errors: Vec<Problem>,
    /// Things that are allowed, and most likely not meant.
    pub warnings: Vec<Problem>,
    /// Each extension whose actions are not run, with the place of the first.
    pub skipped_actions: Vec<(Position, String)>,
    /// The code of each, if they were asked for.
    pub map_actions: Vec<(Position, String)>,
}

/// Its place is looked up only if it is shown.
pub(crate) type Problem = (Position, Diagnostic);

impl Compiled {
    pub fn located<'a>(&'a self, problems: &'a [Problem]) -> impl Iterator<Item = Diagnostic> + 'a {
        problems.iter().map(|(position, problem)| problem.clone().at(self.origins.place(*position)))
    }

    /// The entries of the not-checked list for the semantic actions.
    pub fn unrun_actions(&self) -> impl Iterator<Item = Skipped> {
        self.skipped_actions.iter().map(|(position, extension)| {
            let help = "check what they check by other means, or state it as a constraint";
            Skipped::new(format!("the semantic actions of <{extension}>"), "shapekit runs no code", help)
                .at(self.origins.place(*position))
        })
    }

    pub fn require_sound(&self) -> Result<()> {
        self.located(&self.errors).next().map_or(Ok(()), Err)
    }
}
