//! The `manpages` command.

use clap::CommandFactory;

use super::base::{Command, CommandContext};
use crate::cli::{Cli, ManpagesArgs};
use crate::input::Diagnostic;

/// Writes a man page for each command.
pub(super) struct ManpagesCommand(pub ManpagesArgs);

impl Command for ManpagesCommand {
    fn name(&self) -> &'static str {
        "manpages"
    }

    fn execute(&self, context: &mut CommandContext) -> anyhow::Result<()> {
        let folder = &self.0.folder;
        std::fs::create_dir_all(folder)
            .map_err(|error| Diagnostic::new(format!("cannot make {}: {error}", folder.display())))?;
        let mut root = Cli::command().disable_help_subcommand(true);
        root.build();
        let mut waiting = vec![root];
        while let Some(command) = waiting.pop() {
            waiting.extend(command.get_subcommands().cloned());
            let page = clap_mangen::Man::new(command);
            let mut text = Vec::new();
            page.render(&mut text)?;
            context.write_beside(&folder.join(page.get_filename()), &text)?;
        }
        Ok(())
    }
}
