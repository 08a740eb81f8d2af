//! `validate`: a schema is prepared by the file of its language, and run here on the data.

mod job;
mod remote;
mod shacl;
mod shex;

use rayon::prelude::*;

use super::base::{Command, CommandContext};
use super::loading::{self, ScopedGraph};
use crate::cli::ValidateArgs;
use crate::input::{Diagnostic, Location, NOT_CHECKED, Result, Skipped, Warnings, counted};
use crate::output::{Level, with_progress};
use crate::rdf::read::{Document, ImportsFor, Loader, ReadContext, ReadOptions, follow_imports_for};
use crate::rdf::{Dictionary, Graph, Origins, Position, Scope, Syntax};
use crate::report::{self, Baseline, Checker, Policy, Report, ReportFormat, Results, Section, Style, Target};
use crate::validate::endpoint::Plan;
use job::Job;

pub(super) struct ValidateCommand(pub ValidateArgs);

/// A schema, ready for any number of graphs.
trait Prepared: Sync {
    /// What the data's dictionary starts as.
    fn terms(&self) -> (&Dictionary, &Origins);

    fn scope(&self) -> &Scope;

    /// Documents of the schema that may be data too.
    fn documents(&self) -> &[Document] {
        &[]
    }

    /// Without `given`, it finds its targets in the graph.
    fn check(&self, graph: &mut Graph, given: Option<Vec<Target>>, run: &GraphRun<'_>) -> Result<Results>;

    /// What to fetch from an endpoint.
    fn plan(&self, run: &GraphRun<'_>) -> Result<Plan<'_>>;
}

/// One graph's turn.
struct GraphRun<'a> {
    job: &'a Job<'a>,
    warnings: &'a Warnings,
    node_scope: Scope,
    shape_scope: Scope,
    /// Triples from here on are the ontology's.
    ontology_start: Option<Position>,
}

impl Command for ValidateCommand {
    fn name(&self) -> &'static str {
        "validate"
    }

    fn execute(&self, context: &mut CommandContext) -> anyhow::Result<()> {
        let job = Job::new(&self.0, context)?;
        let report = job.report()?.with_skipped(context.warnings.take_skipped(), job.is_strict);
        let format = job.format;
        let unread = job.unread.take();
        context.print_warnings();
        let is_list_in_view = format == ReportFormat::Text && context.writer.path().is_none();
        if !is_list_in_view {
            for line in report.skipped().lines(NOT_CHECKED, context.verbose) {
                context.messages.note(&line);
            }
        }
        let blocking: Vec<_> = report.skipped().blocking().map(Skipped::to_diagnostic).collect();
        for error in unread.iter().chain(&blocking) {
            context.messages.print(Level::Error, error);
        }
        if job.policy.measures_shapes {
            report.statistics().iter().for_each(|line| context.messages.say(line));
        }
        context.found_faults = !report.conforms();
        let written =
            report.write(&mut context.writer, format, Style { color: context.color, verbose: context.verbose });
        let missing = match (unread.len(), blocking.len()) {
            (0, 0) => return Ok(written?),
            (0, things) => counted(things, "thing"),
            (files, _) => counted(files, "file"),
        };
        written.map_err(anyhow::Error::from).and_then(|()| context.finish()).ok();
        Err(Diagnostic::new(format!("{missing} could not be checked")).into())
    }
}

impl Job<'_> {
    fn report(&self) -> Result<Report> {
        let baseline = self
            .baseline
            .as_ref()
            .map(|location| Baseline::read(self.opener.open(location, "application/json")?))
            .transpose()?;
        if self.args.merge {
            return Ok(Report::new(vec![self.merged_section()?], 0, self.policy, baseline));
        }
        let (endpoint, schema) = (self.endpoint()?, self.prepare()?);
        self.context.print_warnings();
        let sections = with_progress(self.shows_progress(), "validating", &self.opener.progress, || {
            if let Some(endpoint) = &endpoint {
                return Ok(vec![self.remote_section(&*schema, endpoint)?]);
            }
            if !self.is_each {
                return Ok(vec![self.section(&*schema, &self.data, &self.context.warnings)?]);
            }
            let one = |location: &Location| {
                let warnings = Warnings::default();
                (self.section(&*schema, std::slice::from_ref(location), &warnings), warnings)
            };
            let mut sections = Vec::new();
            for ((section, warnings), location) in
                self.data.par_iter().map(one).collect::<Vec<_>>().into_iter().zip(&self.data)
            {
                self.context.warnings.extend(warnings.take().into_iter().map(|warning| warning.or_in(location)));
                match section {
                    Ok(mut section) => {
                        section.skipped = warnings.take_skipped();
                        sections.push(section);
                    }
                    Err(error) => self.unread.push(error.or_in(location)),
                }
            }
            Ok::<_, Diagnostic>(sections)
        })?;
        let unread = if self.is_each { self.data.len() - sections.len() } else { 0 };
        Ok(Report::new(sections, unread, self.policy, baseline))
    }

    fn section(&self, schema: &dyn Prepared, data: &[Location], warnings: &Warnings) -> Result<Section> {
        let (terms, origins) = schema.terms();
        let environment = ReadContext { opener: &self.opener, warnings };
        let mut loader = Loader::extending(terms.clone(), origins.clone(), environment).choosing(self.graphs.clone());
        let mut documents =
            loading::data_documents(self.context, &mut loader, data, &self.data_options, schema.documents())?;
        let ontology_start = (!self.ontologies.is_empty()).then(|| loader.origins.next_position());
        loader = loader.having_chosen()?;
        let mut ontologies = Vec::new();
        for location in &self.ontologies {
            ontologies.push(loader.read(self.opener.open(location, Syntax::ACCEPT)?, &ReadOptions::default())?);
        }
        follow_imports_for(ImportsFor::Ontology, &mut loader, &mut ontologies)?;
        documents.append(&mut ontologies);
        let ScopedGraph { mut graph, scope } = ScopedGraph::new(loader, documents);
        if self.infers_rdfs {
            graph = graph.with_rdfs_entailments();
        }
        tracing::info!("the data has {} triples and {} terms", graph.len(), graph.terms.len());
        let (node_scope, shape_scope) = (scope.falling_back_on(schema.scope()), schema.scope().falling_back_on(&scope));
        let run = GraphRun { job: self, warnings, node_scope, shape_scope, ontology_start };
        let results = schema.check(&mut graph, None, &run)?;
        tracing::info!("{} in {}", counted(results.faults.len(), "result"), counted(results.checked, "check"));
        Ok(Section::new(self.is_each.then(|| data[0].to_string()), results, graph, run.node_scope.prefixes))
    }
}

impl GraphRun<'_> {
    /// Leaves out the nodes of other shards, and the ontology's own: those that only it describes, unless a triple of
    /// the data targets them.
    fn narrow(&self, targets: &mut Vec<Target>, graph: &Graph) {
        if let Some(shard) = self.job.args.shard {
            targets.retain(|target| shard.has(&graph.terms.term(target.pair.node).to_string()));
        }
        let Some(start) = self.ontology_start.filter(|_| self.job.args.node.is_none() && !targets.is_empty()) else {
            return;
        };
        targets.retain(|target| match target.position {
            Position::UNKNOWN => graph.description_of(target.pair.node).is_none_or(|position| position < start),
            position => position < start,
        });
        if targets.is_empty() {
            self.warnings.push(Diagnostic::new("no node was checked").help("all targets are the ontology's own nodes"));
        }
    }

    fn run(&self, checker: &dyn Checker, targets: &[Target]) -> Result<Results> {
        // Which faults are new is known only at the end.
        let max_results = self.job.policy.max_results.filter(|_| self.job.baseline.is_none());
        report::run(checker, targets, Policy { max_results, ..self.job.policy })
    }
}
