//! `validate`: merges flags and configuration into a job, runs it and writes the report.

use std::time::Duration;

use super::base::{Command, CommandContext};
use super::loading;
use crate::cli::ValidateArgs;
use crate::config::{Config, Inference};
use crate::input::{Diagnostic, Location, NOT_CHECKED, Result, Skipped, counted};
use crate::output::{Level, with_progress};
use crate::rdf::read::ReadOptions;
use crate::report::{Baseline, Policy, Report, ReportFormat, Style};
use crate::shex::Engine;
use crate::validate::{Endpoint, Job, ShapeMapArgument, ShexOptions};

const DEFAULT_BATCH_SIZE: usize = 1000;
const DEFAULT_TIMEOUT_SECONDS: u64 = 120;
const DEFAULT_RETRIES: u32 = 5;

/// Checks data against a schema.
pub(super) struct ValidateCommand(pub ValidateArgs);

impl Command for ValidateCommand {
    fn name(&self) -> &'static str {
        "validate"
    }

    fn execute(&self, context: &mut CommandContext) -> anyhow::Result<()> {
        let args = &self.0;
        let file = &context.config.validate;
        let format = args.result_format.or(context.format_of_output()).or(file.result_format);
        let format = format.unwrap_or(ReportFormat::Text);
        let is_strict = args.strict || file.strict;
        let baseline_location = context.config.flag_or_key(args.baseline.as_ref(), file.baseline.as_ref());
        let job = Job { has_baseline: baseline_location.is_some(), ..self.job(context, format, is_strict)? };
        let baseline = match &baseline_location {
            Some(location) => Some(Baseline::read(job.opener.open(location, "application/json")?)?),
            None => None,
        };
        let (sections, unread) = if args.merge {
            (vec![job.merge_reports(args.fail_on.is_some() || job.has_baseline)?], Vec::new())
        } else {
            let schema = job.prepare()?;
            context.print_warnings();
            let is_typed_in = job.endpoint.is_none() && loading::warn_if_typed_in(context, &job.data);
            let shows_progress = !context.messages.quiet && !is_typed_in;
            let checked = with_progress(shows_progress, "validating", &job.opener.progress, || job.check(&*schema))?;
            (checked.sections, checked.unread)
        };
        let report = Report::new(sections, unread.len(), job.policy, baseline);
        let report = report.with_skipped(context.warnings.take_skipped(), is_strict);
        self.deliver(context, &report, format, &unread)
    }
}

impl ValidateCommand {
    /// Writes the report. If something could not be checked, the report is kept and the command fails all the same.
    fn deliver(
        &self,
        context: &mut CommandContext,
        report: &Report,
        format: ReportFormat,
        unread: &[Diagnostic],
    ) -> anyhow::Result<()> {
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
        if self.0.statistics {
            for line in report.statistics() {
                context.messages.say(&line);
            }
        }
        context.found_faults = !report.conforms();
        let style = Style { color: context.color, verbose: context.verbose };
        let written = report.write(&mut context.writer, format, style);
        let missing = match (unread.len(), blocking.len()) {
            (0, 0) => return Ok(written?),
            (0, things) => counted(things, "thing"),
            (files, _) => counted(files, "file"),
        };
        if written.is_ok() {
            // The exit code is 2 whether or not this works.
            _ = context.finish();
        }
        Err(Diagnostic::new(format!("{missing} could not be checked")).into())
    }

    fn job<'a>(&self, context: &'a CommandContext, format: ReportFormat, is_strict: bool) -> Result<Job<'a>> {
        let args = &self.0;
        let config = &context.config;
        let file = &config.validate;
        let locations = |flags, keys| loading::flags_or_keys(config, flags, keys);
        let regimes = if args.infer.is_empty() { &file.infer } else { &args.infer };
        let schema_base = args.base_schema.clone().or_else(|| file.base_schema.clone());
        // A shard may rightly be empty.
        let needs_targets = (is_strict || file.require_targets) && args.shard.is_none();
        let mut job = Job {
            opener: loading::opener(&args.network, file.allow_network, config.mappings(&file.resolve)),
            warnings: &context.warnings,
            schemas: locations(&args.schema, &file.schema),
            language: args.mode.or(file.mode),
            schema_format: args.schema_format.or(file.schema_format),
            table: loading::table_settings(config, &args.table, schema_base.as_ref()),
            schema_base,
            skipped_shapes: if args.skip.is_empty() { file.skip.clone() } else { args.skip.clone() },
            shacl_version: args.shacl_version.or(file.shacl_version).unwrap_or_default(),
            shex: self.shex_options(config),
            data: loading::locations(&args.data),
            data_options: ReadOptions {
                syntax: args.data_format.or(file.data_format),
                base: args.base_data.clone().or_else(|| file.base_data.clone()),
            },
            graphs: loading::graph_choice(if args.graph.is_empty() { &file.graph } else { &args.graph }),
            endpoint: None,
            ontologies: locations(&args.ontology, &file.ontology),
            infers_rdfs: regimes.contains(&Inference::Rdfs),
            infers_rules: regimes.contains(&Inference::Rules),
            rule_limit: args.rule_limit.or(file.rule_limit),
            is_each: args.each || file.each,
            node: args.node.clone(),
            shape_label: args.shape_label.clone(),
            query_timeout: loading::query_timeout(args.query_timeout.or(file.query_timeout)),
            has_baseline: false,
            policy: Policy {
                fail_on: args.fail_on.or(file.fail_on).unwrap_or_default(),
                require_targets: args.require_targets || needs_targets,
                shard: args.shard,
                max_results: args.max_results.or(file.max_results),
                lists_verdicts: format == ReportFormat::ShapeMap,
                measures_shapes: args.statistics,
            },
        };
        if args.merge {
            return Ok(job);
        }
        job.endpoint = self.endpoint(config, &job)?;
        if job.schemas.is_empty() && (job.is_each || loading::is_typed_in(&job.data)) {
            return Err(Diagnostic::new("no schema was given")
                .help("name one with -s: shapekit validate -s shapes.ttl data.ttl"));
        }
        Ok(job)
    }

    fn shex_options(&self, config: &Config) -> ShexOptions {
        let args = &self.0;
        let file = &config.validate;
        let shape_map = match (&args.shapemap, &file.shapemap) {
            (Some(text), _) => Some(ShapeMapArgument {
                name: "--shapemap",
                text: text.clone(),
                location: Location::from_argument(text),
            }),
            (None, Some(text)) => {
                Some(ShapeMapArgument { name: "shapemap", text: text.clone(), location: config.location(text) })
            }
            (None, None) => None,
        };
        ShexOptions {
            shape_map,
            externals: config.flag_or_key(args.externals.as_ref(), file.externals.as_ref()),
            semantic_actions: config.flag_or_key(args.semacts.as_ref(), file.semacts.as_ref()),
            engine: args.engine.or(file.engine).unwrap_or(Engine::Native),
            has_flags: args.shapemap.is_some()
                || args.semacts.is_some()
                || args.externals.is_some()
                || args.engine == Some(Engine::Rudof),
        }
    }

    fn endpoint(&self, config: &Config, job: &Job<'_>) -> Result<Option<Endpoint>> {
        let args = &self.0.endpoint;
        let file = &config.validate;
        let configured = file.endpoint.as_ref().filter(|_| self.0.data.is_empty());
        let Some(written) = args.endpoint.as_ref().or(configured) else { return Ok(None) };
        let Location::Url(url) = Location::from_argument(written) else {
            return Err(Diagnostic::new("the endpoint has to be an http or https URL"));
        };
        let needs_files = job.is_each
            || job.infers_rdfs
            || job.infers_rules
            || !job.ontologies.is_empty()
            || job.graphs.default_graph;
        if job.schemas.is_empty() || needs_files {
            let message = "--endpoint needs -s, and cannot be used with --each, --infer, --ontology or --graph default";
            return Err(
                Diagnostic::new(message).help("load the ontology into the engine, and let that do any inference")
            );
        }
        let seconds = args.timeout.or(file.timeout).map_or(DEFAULT_TIMEOUT_SECONDS, |seconds| seconds.get().into());
        Ok(Some(Endpoint {
            url,
            graphs: job.graphs.named.clone(),
            token: std::env::var("SHAPEKIT_TOKEN").ok().filter(|token| !token.is_empty()),
            timeout: Duration::from_secs(seconds),
            retries: args.retries.or(file.retries).unwrap_or(DEFAULT_RETRIES),
            batch_size: args.batch_size.or(file.batch_size).map_or(DEFAULT_BATCH_SIZE, usize::from),
        }))
    }
}
