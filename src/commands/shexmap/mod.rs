//! `shexmap` and its subcommands.

mod job;
mod repo;
mod serve;

use std::ffi::OsString;
use std::io::Write;

use job::Job;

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

pub(super) struct ShexmapCommand(pub ShexmapArgs);

impl Command for ShexmapCommand {
    fn name(&self) -> &'static str {
        "shexmap"
    }

    fn execute(&self, context: &mut CommandContext) -> anyhow::Result<()> {
        match &self.0.command {
            ShexmapSubcommand::Bind { source, pairing } => {
                let job = Job::new(context, pairing, [source.source.as_ref(), None], false)?;
                match job.bind(source)?.1 {
                    Ok(trees) => Ok(bindings::write(&mut context.writer, trees)?),
                    Err(report) => refuse(context, &report, "the data does not conform to the source"),
                }
            }
            ShexmapSubcommand::Materialize { bindings, target, pairing } => {
                let job = Job::new(context, pairing, [None, target.target.as_ref()], false)?;
                let map = job.map(1)?;
                let trees =
                    bindings::read(job.opener.open(&loading::locations(bindings.as_slice())[0], "application/json")?)?;
                let filled = job.fill(&map, &trees, target, map.scope(), trees.len() == 1)?;
                deliver(context, filled, target)
            }
            ShexmapSubcommand::Convert { source, target, pairing } => {
                let job = Job::new(context, pairing, [source.source.as_ref(), target.target.as_ref()], true)?;
                let map = job.map(1)?;
                let filled = match job.bind(source)? {
                    (scope, Ok(trees)) => job.fill(&map, &trees, target, &scope, Job::uses_focus(source))?,
                    (_, Err(report)) => return refuse(context, &report, "the data does not conform to the source"),
                };
                deliver(context, filled, target)
            }
            ShexmapSubcommand::Repo(args) => repo::execute(context, args),
            ShexmapSubcommand::Serve(args) => serve::execute(context, args),
            ShexmapSubcommand::Check(args) => check(context, args),
            ShexmapSubcommand::Coverage(args) => coverage(context, args),
        }
    }
}

fn deliver(context: &mut CommandContext, filled: Result<Graph, Report>, args: &TargetArgs) -> anyhow::Result<()> {
    let syntax = args.result_format.or(context.format_of_output()).unwrap_or(Syntax::Turtle);
    context.is_strict = args.strict;
    context.print_not_checked(NOT_CARRIED_OVER)?;
    match filled {
        Ok(graph) => Ok(write_graph(&mut context.writer, &graph, syntax)?),
        Err(report) => refuse(context, &report, "the result does not conform to the target"),
    }
}

/// The report goes to stdout, and the output file does not appear.
fn refuse(context: &mut CommandContext, report: &Report, why: &str) -> anyhow::Result<()> {
    (context.found_faults, context.writer) = (true, Output::open(None, false)?);
    context.print_warnings();
    context.messages.print(Level::Error, &Diagnostic::new(format!("{why}, so nothing is written")));
    Ok(report.write(
        &mut context.writer,
        ReportFormat::Text,
        Style { color: context.color, verbose: context.verbose },
    )?)
}

fn check(context: &mut CommandContext, args: &CheckArgs) -> anyhow::Result<()> {
    let job = Job::new(context, &args.pairing, [args.source.as_ref(), args.target.as_ref()], args.target.is_some())?;
    let (source, target) = (job.map(0)?, job.has_map(1).then(|| job.map(1)).transpose()?);
    let scope = target.as_ref().unwrap_or(&source).scope().falling_back_on(source.scope());
    let constants = args.constants.iter().map(|text| shexmap::constant(text, &scope)).collect::<Result<Vec<_>>>()?;
    let comparison = Comparison::new(&source, target.as_ref(), &constants);
    context.print_warnings();
    context.found_faults = !comparison.errors.is_empty();
    comparison.errors.iter().for_each(|error| context.messages.print(Level::Error, error));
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
