//! The commands, and the one place where a run's outcome becomes an exit code.

mod base;
mod completions;
mod conversion;
mod dctap;
mod factory;
mod generate;
mod infer;
mod loading;
mod manpages;
mod pseudo;
mod query;
mod review;
mod shacl;
mod shex;
mod shexmap;
mod validate;

use std::io;
use std::process::ExitCode;
use std::sync::Arc;

use base::CommandContext;
use clap::Parser;
use factory::CommandFactory;
use supports_color::Stream;
use tracing::level_filters::LevelFilter;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

use crate::cli::{Cli, GlobalArgs};
use crate::input::pipeline::STACK_SIZE;
use crate::input::{Diagnostic, NOT_CHECKED, StreamError};
use crate::output::{Level, Messages};

const FAULTS_FOUND: u8 = 1;
const COULD_NOT_RUN: u8 = 2;
const MOST_THREADS: usize = 256;

/// Parses the process's arguments, runs the command that they name, and prints its error if it fails.
pub fn run() -> ExitCode {
    let cli = Cli::parse();
    let messages = Messages { color: cli.global.color.applies_to(Some(Stream::Stderr)), quiet: cli.global.quiet };
    set_up_logging(&cli.global);
    std::panic::set_hook(Box::new(move |panic| {
        if crate::input::is_panic_contained() {
            return;
        }
        messages.print(
            Level::Error,
            &Diagnostic::new(format!("internal error: {panic}")).help("this is a bug in shapekit"),
        );
    }));
    // Rust aborts when memory runs out, after saying so. That is a job that could not be done.
    _ = signal_hook::flag::register_conditional_shutdown(
        signal_hook::consts::SIGABRT,
        COULD_NOT_RUN.into(),
        Arc::new(true.into()),
    );
    let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| execute(cli, messages)));
    match outcome {
        Ok(Ok(found_faults)) => ExitCode::from(if found_faults { FAULTS_FOUND } else { 0 }),
        Ok(Err(error)) => {
            messages.print(Level::Error, &error);
            ExitCode::from(COULD_NOT_RUN)
        }
        Err(_) => ExitCode::from(COULD_NOT_RUN),
    }
}

/// Returns whether the command found faults.
fn execute(cli: Cli, messages: Messages) -> Result<bool, Diagnostic> {
    let command = CommandFactory::create(cli.command);
    let mut context = CommandContext::new(&cli.global, messages, command.name())?;
    tracing::debug!("running {}", command.name());
    let threads =
        cli.global.threads.or(command.threads(&context.config)).map_or(0, |threads| threads.get().min(MOST_THREADS));
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_SIZE).build();
    let pool =
        pool.map_err(|error| Diagnostic::new(format!("cannot start threads: {error}")).help("ask for fewer with -j"))?;
    // The command runs on a thread of the pool, which has the larger stack.
    let executed = pool.install(|| command.execute(&mut context));
    // Entries that the command has not put into its result are printed, however it ended.
    let listed = context.print_not_checked(NOT_CHECKED);
    let executed = match (executed, listed) {
        (Ok(()), Ok(_)) => context.finish(),
        (Err(error), Ok(_)) => Err(error),
        (Ok(()), Err(blocker)) => Err(blocker.into()),
        (Err(error), Err(blocker)) if error.is::<io::Error>() => Err(blocker.into()),
        (Err(error), Err(blocker)) => {
            messages.print(Level::Error, &blocker);
            Err(error)
        }
    };
    let Err(error) = executed else { return Ok(context.found_faults) };
    // Reading fails with a diagnostic, so a bare I/O error comes from the writer.
    let cause = error
        .downcast::<StreamError>()
        .or_else(|error| error.downcast().map(StreamError::Unwritten))
        .or_else(|error| error.downcast().map(StreamError::Refused));
    match cause {
        Ok(StreamError::Unwritten(error)) if error.kind() == io::ErrorKind::BrokenPipe => Ok(context.found_faults),
        Ok(StreamError::Unwritten(error)) => Err(context.writer.failure(&error)),
        Ok(StreamError::Refused(error)) => Err(error),
        Err(error) => Err(Diagnostic::new(format!("{error:#}"))),
    }
}

fn set_up_logging(global: &GlobalArgs) {
    let level = [LevelFilter::OFF, LevelFilter::INFO, LevelFilter::DEBUG].get(usize::from(global.verbose)).copied();
    let from_flags = Targets::new().with_target("shapekit", level.unwrap_or(LevelFilter::TRACE));
    let from_environment = std::env::var("RUST_LOG").ok().filter(|_| global.verbose == 0 && !global.quiet);
    let filter =
        from_environment.filter(|text| !text.is_empty()).and_then(|text| text.parse().ok()).unwrap_or(from_flags);
    let lines = tracing_subscriber::fmt::layer().with_writer(io::stderr).with_target(false).log_internal_errors(false);
    tracing_subscriber::registry().with(lines.with_timer(tracing_subscriber::fmt::time::uptime())).with(filter).init();
}
