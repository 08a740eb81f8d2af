//! The flags and the configuration, merged and checked.

use std::ffi::OsString;
use std::io::IsTerminal;

use super::Prepared;
use crate::cli::ValidateArgs;
use crate::commands::base::CommandContext;
use crate::commands::loading;
use crate::config::Inference;
use crate::input::{Diagnostic, Input, Location, Opener, Result, Warnings};
use crate::language::{Language, SchemaFormat};
use crate::named::Named;
use crate::rdf::read::{GraphChoice, ReadContext, ReadOptions};
use crate::report::{Policy, ReportFormat};
use crate::shex::Engine;

pub(super) struct Job<'a> {
    pub args: &'a ValidateArgs,
    pub context: &'a CommandContext,
    pub opener: Opener,
    /// With none, the shapes are in the data.
    pub schemas: Vec<Location>,
    pub schema_format: Option<SchemaFormat>,
    pub schema_base: Option<String>,
    pub data: Vec<Location>,
    pub data_options: ReadOptions,
    pub graphs: GraphChoice,
    pub ontologies: Vec<Location>,
    pub infers_rdfs: bool,
    pub is_each: bool,
    pub baseline: Option<Location>,
    /// The shapes to leave out, as the user wrote them.
    pub skipped_shapes: Vec<String>,
    pub is_strict: bool,
    pub policy: Policy,
    pub format: ReportFormat,
    /// With `--each`, why files could not be checked.
    pub unread: Warnings,
}

impl<'a> Job<'a> {
    pub fn new(args: &'a ValidateArgs, context: &'a CommandContext) -> Result<Self> {
        let (config, file) = (&context.config, &context.config.validate);
        let locations = |flags: &[OsString], keys: &[String]| {
            if flags.is_empty() {
                keys.iter().map(|key| config.location(key)).collect()
            } else {
                loading::locations(flags)
            }
        };
        let either = |flag: &Option<String>, key: &Option<String>| flag.clone().or_else(|| key.clone());
        let format =
            args.result_format.or(context.format_of_output()).or(file.result_format).unwrap_or(ReportFormat::Text);
        let is_strict = args.strict || file.strict;
        // A shard may rightly be empty.
        let needs_targets = (is_strict || file.require_targets) && args.shard.is_none();
        let job = Self {
            args,
            context,
            opener: loading::opener(&args.network, file.allow_network, config.mappings(&file.resolve)),
            schemas: locations(&args.schema, &file.schema),
            schema_format: args.schema_format.or(file.schema_format),
            schema_base: either(&args.base_schema, &file.base_schema),
            data: loading::locations(&args.data),
            data_options: ReadOptions {
                syntax: args.data_format.or(file.data_format),
                base: either(&args.base_data, &file.base_data),
            },
            graphs: loading::graph_choice(if args.graph.is_empty() { &file.graph } else { &args.graph }),
            ontologies: locations(&args.ontology, &file.ontology),
            infers_rdfs: args.infer.or(file.infer) == Some(Inference::Rdfs),
            is_each: args.each || file.each,
            baseline: config.flag_or_key(args.baseline.as_ref(), file.baseline.as_ref()),
            skipped_shapes: if args.skip.is_empty() { file.skip.clone() } else { args.skip.clone() },
            is_strict,
            policy: Policy {
                fail_on: args.fail_on.or(file.fail_on).unwrap_or_default(),
                require_targets: args.require_targets || needs_targets,
                shard: args.shard,
                max_results: args.max_results.or(file.max_results),
                lists_verdicts: format == ReportFormat::ShapeMap,
                measures_shapes: args.statistics,
            },
            format,
            unread: Warnings::default(),
        };
        if job.schemas.is_empty()
            && !args.merge
            && args.endpoint.endpoint.is_none()
            && (job.is_each || job.is_typed_in())
        {
            return Err(Diagnostic::new("no schema was given")
                .help("name one with -s: shapekit validate -s shapes.ttl data.ttl"));
        }
        Ok(job)
    }

    fn is_typed_in(&self) -> bool {
        self.data.contains(&Location::Stdin) && std::io::stdin().is_terminal()
    }

    pub fn shows_progress(&self) -> bool {
        !self.context.messages.quiet && !self.is_typed_in()
    }

    pub fn environment(&self) -> ReadContext<'_> {
        ReadContext { opener: &self.opener, warnings: &self.context.warnings }
    }

    pub fn prepare(&self) -> Result<Box<dyn Prepared>> {
        let sources = if self.schemas.is_empty() { &self.data } else { &self.schemas };
        let inputs = sources
            .iter()
            .map(|location| self.opener.open(location, loading::ACCEPT_ANY_SCHEMA))
            .collect::<Result<Vec<Input>>>()?;
        let args = self.args;
        let stated = if self.schemas.is_empty() {
            Some(Language::Shacl)
        } else {
            args.mode.or(self.context.config.validate.mode)
        };
        let language = Language::of_all(&inputs, stated, self.schema_format)?;
        let has_shex_flags = args.shapemap.is_some()
            || args.semacts.is_some()
            || args.externals.is_some()
            || args.engine == Some(Engine::Rudof);
        Ok(match language {
            Language::ShEx => Box::new(self.prepare_shex(inputs)?),
            _ if has_shex_flags => {
                return Err(Diagnostic::new(format!("-m, --engine, --semacts and --externals are for ShEx, and {} is not read as ShEx", inputs[0].name))
                    .help("choose nodes with -n and -l; or name a ShEx schema with -s, and pass -M shex if it is not recognised"));
            }
            Language::Dctap => Box::new(self.prepare_dctap(inputs)?),
            Language::Shacl if self.schemas.is_empty() => {
                let format = self.data_options.syntax.and_then(|syntax| SchemaFormat::from_name(syntax.name()));
                Box::new(self.prepare_shacl(inputs, format, self.data_options.base.as_ref())?)
            }
            Language::Shacl => Box::new(self.prepare_shacl(inputs, self.schema_format, self.schema_base.as_ref())?),
        })
    }
}
