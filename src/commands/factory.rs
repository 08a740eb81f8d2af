//! Makes the command that the command line names.

use super::base::Command;
use super::completions::CompletionsCommand;
use super::dctap::DctapCommand;
use super::generate::GenerateCommand;
use super::infer::InferCommand;
use super::manpages::ManpagesCommand;
use super::pseudo::PseudoCommand;
use super::query::QueryCommand;
use super::shacl::ShaclCommand;
use super::shex::ShexCommand;
use super::shexmap::ShexmapCommand;
use super::validate::ValidateCommand;
use crate::cli::CliCommand;

/// The one place that knows every command.
pub(super) struct CommandFactory;

impl CommandFactory {
    pub fn create(command: CliCommand) -> Box<dyn Command> {
        match command {
            CliCommand::Validate(args) => Box::new(ValidateCommand(*args)),
            CliCommand::Shacl(args) => Box::new(ShaclCommand(args)),
            CliCommand::Shex(args) => Box::new(ShexCommand(args)),
            CliCommand::Dctap(args) => Box::new(DctapCommand(args)),
            CliCommand::Infer(args) => Box::new(InferCommand(*args)),
            CliCommand::Query(args) => Box::new(QueryCommand(*args)),
            CliCommand::Pseudo(args) => Box::new(PseudoCommand(*args)),
            CliCommand::Generate(args) => Box::new(GenerateCommand(*args)),
            CliCommand::Shexmap(args) => Box::new(ShexmapCommand(*args)),
            CliCommand::Manpages(args) => Box::new(ManpagesCommand(args)),
            CliCommand::Completions(args) => Box::new(CompletionsCommand(args)),
        }
    }
}
