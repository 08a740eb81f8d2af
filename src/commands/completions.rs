//! The `completions` command.

use std::io::Write;

use clap::CommandFactory;

use super::base::{Command, CommandContext};
use crate::cli::{Cli, CompletionsArgs};

/// Prints a shell's completion script.
pub(super) struct CompletionsCommand(pub CompletionsArgs);

impl Command for CompletionsCommand {
    fn name(&self) -> &'static str {
        "completions"
    }

    fn execute(&self, context: &mut CommandContext) -> anyhow::Result<()> {
        // The generator panics if its writer fails, so it gets one that cannot.
        let mut script = Vec::new();
        clap_complete::generate(self.0.shell, &mut Cli::command(), "shapekit", &mut script);
        Ok(context.writer.write_all(&script)?)
    }
}
