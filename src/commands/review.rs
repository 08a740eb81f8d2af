//! `--check` and `--statistics`, alike for every command that prints a schema.

use std::io::{self, Write};

use super::base::CommandContext;
use crate::input::{Diagnostic, Location, counted, grouped, printable};
use crate::output::Level;

/// What `--check` found.
pub(super) struct CheckOutcome {
    pub errors: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
}

/// What `--check` and `--statistics` have to say about a schema, if they were asked for.
pub(super) struct Review {
    name: String,
    pub check: Option<CheckOutcome>,
    pub statistics: Option<Vec<(&'static str, usize)>>,
}

impl Review {
    pub fn new(locations: &[Location]) -> Self {
        Self {
            name: locations.iter().map(Location::to_string).collect::<Vec<_>>().join(", "),
            check: None,
            statistics: None,
        }
    }

    /// A review takes the place of the schema, unless a format was asked for too.
    pub fn prints_schema(&self, is_format_asked: bool) -> bool {
        is_format_asked || self.check.is_none() && self.statistics.is_none()
    }

    /// Prints the review, and returns whether the schema is to be printed too.
    pub fn deliver(self, context: &mut CommandContext, is_format_asked: bool) -> io::Result<bool> {
        context.print_warnings();
        let prints_schema = self.prints_schema(is_format_asked);
        let mut lines = Vec::from_iter(
            self.statistics.into_iter().flatten().map(|(name, count)| format!("{name}: {}", grouped(count))),
        );
        if let Some(CheckOutcome { errors, warnings }) = self.check {
            for warning in &warnings {
                context.messages.print(Level::Warning, warning);
            }
            for error in &errors {
                context.messages.print(Level::Error, error);
            }
            context.found_faults |= !errors.is_empty();
            lines.push(format!(
                "{}: {}, {}",
                printable(&self.name),
                counted(errors.len(), "error"),
                counted(warnings.len(), "warning")
            ));
        }
        for line in &lines {
            if is_format_asked { context.messages.say(line) } else { writeln!(context.writer, "{line}")? }
        }
        Ok(prints_schema)
    }
}
