//! `--check` and `--statistics`, alike for every command that prints a schema.

use std::io::{self, Write};

use super::base::CommandContext;
use crate::input::{Diagnostic, Location, counted, grouped, printable};
use crate::output::Level;

pub(super) struct Review {
    name: String,
    /// The errors and the warnings.
    pub check: Option<[Vec<Diagnostic>; 2]>,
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

    /// Returns whether the schema is to be printed.
    pub fn deliver(self, context: &mut CommandContext, is_format_asked: bool) -> io::Result<bool> {
        context.print_warnings();
        let prints_schema = self.prints_schema(is_format_asked);
        let mut lines = Vec::from_iter(
            self.statistics.into_iter().flatten().map(|(name, count)| format!("{name}: {}", grouped(count))),
        );
        if let Some([errors, warnings]) = self.check {
            warnings.iter().for_each(|warning| context.messages.print(Level::Warning, warning));
            errors.iter().for_each(|error| context.messages.print(Level::Error, error));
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
