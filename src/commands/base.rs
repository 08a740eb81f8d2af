//! What a command is, and what it is given.

use std::io::Write;
use std::path::Path;

use supports_color::Stream;

use crate::cli::GlobalArgs;
use crate::config::Config;
use crate::input::{NotChecked, Result, Warnings};
use crate::output::{Level, Messages, Output};

/// A subcommand with its arguments, ready to run.
pub(super) trait Command: Sync {
    fn name(&self) -> &'static str;
    /// The number of threads that it asks for, unless `--threads` does.
    fn threads(&self, _config: &Config) -> Option<std::num::NonZeroUsize> {
        None
    }

    fn execute(&self, context: &mut CommandContext) -> anyhow::Result<()>;
}

/// What every command is given: the writer, the configuration, and the state that decides the exit code.
pub(super) struct CommandContext {
    pub writer: Output,
    pub config: Config,
    /// Whether the writer takes colour.
    pub color: bool,
    pub verbose: bool,
    pub messages: Messages,
    pub warnings: Warnings,
    /// Gives exit 1. A command sets it before it writes, so that a closed pipe cannot hide it.
    pub found_faults: bool,
    /// Any entry of the not-checked list gives exit 1.
    pub is_strict: bool,
    pub may_replace: bool,
    pub has_output_flag: bool,
    /// Files besides the result. They appear when the command has succeeded.
    pub side_files: Vec<Output>,
}

impl CommandContext {
    pub fn new(global: &GlobalArgs, messages: Messages, command: &str) -> Result<Self> {
        let config =
            global.config_file.as_deref().map(|path| Config::load(path, command)).transpose()?.unwrap_or_default();
        let writer = Output::open(global.output_file.as_deref(), global.force_overwrite)?;
        let color = global.color.applies_to(writer.path().is_none().then_some(Stream::Stdout));
        Ok(Self {
            writer,
            config,
            color,
            verbose: global.verbose > 0,
            messages,
            warnings: Warnings::default(),
            found_faults: false,
            is_strict: false,
            may_replace: global.force_overwrite,
            has_output_flag: global.output_file.is_some(),
            side_files: Vec::new(),
        })
    }

    /// Writes a file besides the result, under the same rules.
    pub fn write_beside(&mut self, path: &Path, content: &[u8]) -> Result<()> {
        let mut file = Output::open(Some(path), self.may_replace)?;
        file.write_all(content).and_then(|()| file.flush()).map_err(|error| file.failure(&error))?;
        self.side_files.push(file);
        Ok(())
    }

    /// Lets the result and the files beside it appear.
    pub fn finish(&mut self) -> anyhow::Result<()> {
        self.writer.finish()?;
        for file in &mut self.side_files {
            file.finish().map_err(|error| file.failure(&error))?;
        }
        Ok(())
    }

    pub fn print_warnings(&self) {
        for warning in self.warnings.take() {
            self.messages.print(Level::Warning, &warning);
        }
        for error in self.warnings.take_errors() {
            self.messages.print(Level::Error, &error);
        }
    }

    /// Prints the warnings, then the not-checked list whatever `-q` says, and returns the list.
    /// Fails if the list has an entry that the job cannot do without.
    pub fn print_not_checked(&mut self, heading: &str) -> Result<NotChecked> {
        self.print_warnings();
        let (blocking, others): (Vec<_>, Vec<_>) =
            self.warnings.take_skipped().into_iter().partition(|entry| entry.blocks_verdict);
        let list: NotChecked = others.into_iter().collect();
        self.found_faults |= self.is_strict && !list.is_empty();
        for line in list.lines(heading, self.verbose) {
            self.messages.say(&line);
        }
        let outcome = self.warnings.fail_with(blocking.iter().map(|entry| entry.to_diagnostic()).collect());
        self.print_warnings();
        outcome.map(|()| list)
    }

    /// The format that the extension of the output file names.
    pub fn format_of_output<T: crate::named::Named>(&self) -> Option<T> {
        T::from_name(self.writer.extension()?)
    }
}
