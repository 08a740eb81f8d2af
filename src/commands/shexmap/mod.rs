//! `shexmap` and its subcommands.

mod job;
mod repo;
mod serve;

use std::ffi::OsString;
use std::io::Write;

use job::{Job, MapFiles};

use super::base::{Command, CommandContext};
use super::loading;
use crate::cli::{CheckArgs, CoverageArgs, ListingFormat, ShexmapArgs, ShexmapSubcommand, TargetArgs};
use crate::input::{Diagnostic, Location, NOT_CARRIED_OVER, Result};
use crate::output::{Level, Output};
use crate::rdf::read::ReadContext;
use crate::rdf::write::write_graph;
use crate::rdf::{Graph, Syntax};
use crate::report::{Report, ReportFormat, Style};
use crate::shex::Reader;
use crate::shexmap::{self, Comparison, ComparisonFormat, Coverage, Map, MappedProperties, bindings};

/// Runs one of the subcommands of `shexmap`.
pub(super) struct ShexmapCommand(pub ShexmapArgs);

impl Command for ShexmapCommand {
    fn name(&self) -> &'static str {
        "shexmap"
    }

    fn execute(&self, context: &mut CommandContext) -> anyhow::Result<()> {
        match &self.0.command {
            ShexmapSubcommand::Bind { source, pairing } => {
                let job = Job::new(context, pairing, MapFiles { source: source.source.as_ref(), target: None }, false)?;
                match job.bind(source)?.1 {
                    Ok(trees) => Ok(bindings::write(&mut context.writer, trees)?),
                    Err(report) => report_faults(context, &report, "the data does not conform to the source"),
                }
            }
            ShexmapSubcommand::Materialize { bindings, target, pairing } => {
                let job = Job::new(context, pairing, MapFiles { source: None, target: target.target.as_ref() }, false)?;
                let map = job.read_target()?;
                let trees =
                    bindings::read(job.opener.open(&loading::locations(bindings.as_slice())[0], "application/json")?)?;
                let filled = job.fill(&map, &trees, target, map.scope(), trees.len() == 1)?;
                write_result(context, filled, target)
            }
            ShexmapSubcommand::Convert { source, target, pairing } => {
                let files = MapFiles { source: source.source.as_ref(), target: target.target.as_ref() };
                let job = Job::new(context, pairing, files, true)?;
                let map = job.read_target()?;
                let filled = match job.bind(source)? {
                    (scope, Ok(trees)) => job.fill(&map, &trees, target, &scope, Job::uses_focus(source))?,
                    (_, Err(report)) => {
                        return report_faults(context, &report, "the data does not conform to the source");
                    }
                };
                write_result(context, filled, target)
            }
            ShexmapSubcommand::Repo(args) => repo::execute(context, args),
            ShexmapSubcommand::Serve(args) => serve::execute(context, args),
            ShexmapSubcommand::Check(args) => check(context, args),
            ShexmapSubcommand::Coverage(args) => coverage(context, args),
        }
    }
}

/// Writes the graph, or else the report on why it does not conform.
fn write_result(context: &mut CommandContext, filled: Result<Graph, Report>, args: &TargetArgs) -> anyhow::Result<()> {
    let syntax = args.result_format.or(context.format_of_output()).unwrap_or(Syntax::Turtle);
    context.is_strict = args.strict;
    context.print_not_checked(NOT_CARRIED_OVER)?;
    match filled {
        Ok(graph) => Ok(write_graph(&mut context.writer, &graph, syntax)?),
        Err(report) => report_faults(context, &report, "the result does not conform to the target"),
    }
}

/// Writes the report to stdout in place of the result, so that the output file does not appear.
fn report_faults(context: &mut CommandContext, report: &Report, why: &str) -> anyhow::Result<()> {
    context.writer = Output::open(None, false)?;
    context.found_faults = true;
    context.print_warnings();
    context.messages.print(Level::Error, &Diagnostic::new(format!("{why}, so nothing is written")));
    Ok(report.write(
        &mut context.writer,
        ReportFormat::Text,
        Style { color: context.color, verbose: context.verbose },
    )?)
}

fn check(context: &mut CommandContext, args: &CheckArgs) -> anyhow::Result<()> {
    let files = MapFiles { source: args.source.as_ref(), target: args.target.as_ref() };
    let job = Job::new(context, &args.pairing, files, args.target.is_some())?;
    let source = job.read_source()?;
    let target = if job.has_target() { Some(job.read_target()?) } else { None };
    let scope = target.as_ref().unwrap_or(&source).scope().falling_back_on(source.scope());
    let constants = args.constants.iter().map(|text| shexmap::constant(text, &scope)).collect::<Result<Vec<_>>>()?;
    let comparison = Comparison::new(&source, target.as_ref(), &constants);
    context.print_warnings();
    context.found_faults = !comparison.errors.is_empty();
    for error in &comparison.errors {
        context.messages.print(Level::Error, error);
    }
    let format = args.result_format.or(context.format_of_output()).unwrap_or(ComparisonFormat::Text);
    Ok(comparison.write(&mut context.writer, format, context.color)?)
}

fn coverage(context: &mut CommandContext, args: &CoverageArgs) -> anyhow::Result<()> {
    let opener = loading::opener(&args.network, false, Vec::new());
    let read = |argument: &OsString| {
        let input = opener.open(&Location::from_argument(argument), Reader::ACCEPT)?;
        Map::read(input, args.base_schema.as_ref(), ReadContext { opener: &opener, warnings: &context.warnings })
    };
    let maps = args.schema.iter().chain(&args.maps).map(read).collect::<Result<Vec<Map>>>()?;
    let coverage = Coverage::new(&maps[0], &MappedProperties::by(&maps));
    match args.result_format.or(context.format_of_output()) {
        Some(ListingFormat::Json) => Ok(writeln!(context.writer, "{:#}", serde_json::json!(coverage))?),
        _ => Ok(write!(context.writer, "{coverage}")?),
    }
}
