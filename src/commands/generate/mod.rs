//! `generate`: reads the schema, and runs the generator into the files that were asked for.

mod files;

use std::io::{Seek, Write};
use std::time::Instant;

use files::Files;

use super::base::{Command, CommandContext};
use super::loading;
use crate::cli::GenerateArgs;
use crate::dctap::Purpose;
use crate::generate::{self, Generator, Options, Request, Sinks, Source};
use crate::input::{Diagnostic, Location, Opener, Result, Warnings, counted};
use crate::language::{Language, SchemaFormat};
use crate::load::{self, ScopedGraph};
use crate::rdf::read::{ImportsFor, Loader, ReadContext, ReadOptions};
use crate::rdf::{Dictionary, Syntax};
use crate::report::{self, Policy, Report, ReportFormat, Style};
use crate::shacl::Shapes;
use crate::shex::{Additions, Reader};

/// Makes data that conforms to a schema.
pub(super) struct GenerateCommand(pub(super) GenerateArgs);

impl Command for GenerateCommand {
    fn name(&self) -> &'static str {
        "generate"
    }

    fn threads(&self, config: &crate::config::Config) -> Option<std::num::NonZeroUsize> {
        self.0.parallel.or(config.generate.parallel.worker_threads)
    }

    fn execute(&self, context: &mut CommandContext) -> anyhow::Result<()> {
        context.is_strict = self.0.strict;
        let args = &self.0;
        let opener = loading::opener(&args.network, false, Vec::new());
        let inputs = load::open_schemas(&opener, &loading::locations(&args.schema))?;
        let read_context = ReadContext { opener: &opener, warnings: &context.warnings };
        let base = args.base_schema.as_ref();
        let schema = match Language::of_all(&inputs, args.mode, args.schema_format)? {
            Language::ShEx => {
                let (_, compiled) =
                    Reader(read_context).read_and_compile(inputs, args.schema_format, base, &Additions::default())?;
                context.warnings.skip_all(compiled.unrun_actions());
                return self.run(context, Source::Shex(&compiled), Source::Shex(&compiled), &compiled.terms);
            }
            Language::Dctap => {
                let format = args.schema_format.and_then(SchemaFormat::table_format);
                let settings = loading::table_settings(&context.config, &args.table, base);
                let profile = settings.read_profile(inputs, format, read_context)?;
                load::shapes_of_profile(profile.interpret(Purpose::Generation)?, &context.warnings)?
            }
            Language::Shacl => {
                let mut loader = Loader::new(read_context);
                let mut documents = load::shapes_documents(&mut loader, inputs, args.schema_format, base)?;
                load::add_imported_shapes(ImportsFor::Validation, &mut loader, &mut documents)?;
                ScopedGraph::new(loader, documents)
            }
        };
        let all = Shapes::read(&schema.graph, &schema.scope);
        all.report_omissions(all.ids(), &schema.graph, &context.warnings);
        all.require_sound(&schema.graph.origins)?;
        let mut aimed = Shapes::read(&schema.graph, &schema.scope);
        generate::drop_queries(&mut aimed, &schema.graph, &context.warnings);
        self.run(context, Source::Shacl(&schema.graph, &aimed), Source::Shacl(&schema.graph, &all), &schema.graph.terms)
    }
}

impl GenerateCommand {
    /// The configuration with the flags written in, and the seed.
    fn options(&self, context: &CommandContext) -> Result<(Options, u64)> {
        let args = &self.0;
        let mut options = context.config.generate.clone();
        let generation = &mut options.generation;
        generation.cardinality_strategy = args.cardinalities.unwrap_or(generation.cardinality_strategy);
        generation.namespace =
            args.namespace.as_ref().or(generation.namespace.as_ref()).map(|iri| loading::namespace(iri)).transpose()?;
        let style = &mut options.field_generators.default;
        style.locale = args.locale.unwrap_or(style.locale);
        let seed = match args.seed.or(generation.seed) {
            Some(seed) => seed,
            None if args.shard.is_some() => {
                return Err(Diagnostic::new("--shard needs a seed")
                    .help("give every shard the same --seed, or they will not fit together"));
            }
            None => {
                let seed =
                    getrandom::u32().map_err(|error| Diagnostic::new(format!("cannot choose a seed: {error}")))?;
                context.messages.say(&format!("seed: {seed}"));
                seed.into()
            }
        };
        Ok((options, seed))
    }

    /// `aimed` is the part of `whole` that data can be aimed at.
    fn run(
        &self,
        context: &mut CommandContext,
        aimed: Source<'_>,
        whole: Source<'_>,
        terms: &Dictionary,
    ) -> anyhow::Result<()> {
        let args = &self.0;
        let start = Instant::now();
        let (options, seed) = self.options(context)?;
        let files = Files::new(args, context)?;
        let request = Request { entities: args.entities, shapes: &args.shape_label, seed };
        let generator = Generator::new(aimed, &options, &request, &context.warnings)?;
        let skipped = context.print_not_checked("not aimed at")?;
        let mut shape_map = files.beside(args.shapemap_out.as_deref())?;
        let mut faults = files.faults(args)?;
        // To verify the data, its shape map and a copy of each file are kept.
        let mut pairs = Vec::new();
        let mut copies = Vec::new();
        let mut sinks = Sinks {
            shape_map: if args.verify {
                Some(&mut pairs)
            } else {
                shape_map.as_mut().map(|file| file as &mut dyn Write)
            },
            faults: args.invalid.zip(faults.as_mut().map(|file| file as &mut dyn Write)),
            ..Sinks::default()
        };
        let entities = args.shard.map_or(0..generator.entities(), |shard| shard.of(generator.entities()));
        files.write_data(context, &generator, &entities, |entities, out| {
            if !args.verify {
                return Ok(generator.write(entities, files.syntax, out, &mut sinks)?);
            }
            let mut copy = std::io::BufWriter::new(tempfile::tempfile()?);
            generator.write(entities, files.syntax, &mut copy, &mut sinks)?;
            let mut copy = copy.into_inner()?;
            copy.rewind()?;
            std::io::copy(&mut copy, out)?;
            copy.rewind()?;
            copies.push(copy);
            Ok(())
        })?;
        let tally = sinks.tally;
        if let Some(file) = &mut shape_map {
            file.write_all(&pairs)?;
            writeln!(file)?;
        }
        context.side_files.extend(shape_map.into_iter().chain(faults));
        files.write_statistics(context, &generator, &tally, seed, start.elapsed())?;
        if args.invalid.is_some() {
            context.messages.note(&format!("planted {}", counted(tally.faults as usize, "fault")));
        }
        if tally.unbroken > 0 {
            let warning = format!("the shapes accept every change tried on {} of the chosen entities", tally.unbroken);
            context.warnings.push(Diagnostic::new(warning));
        }
        if args.verify {
            let report = verify(&generator, whole, terms, copies, files.syntax, &String::from_utf8_lossy(&pairs))?;
            // Queries are not aimed at, but they are verified.
            let unverified = skipped.iter().filter(|entry| entry.why != generate::QUERIES_GIVE_NO_AIM);
            let report = report.with_skipped(unverified.cloned().collect(), args.strict);
            context.found_faults |= !report.conforms();
            if !report.conforms() || !context.messages.quiet {
                _ = report.write(
                    &mut std::io::stderr(),
                    ReportFormat::Text,
                    Style { color: context.messages.color, verbose: context.verbose },
                );
            }
        }
        Ok(())
    }
}

/// Reads the written files back, and validates them as one graph.
fn verify(
    generator: &Generator<'_>,
    source: Source<'_>,
    terms: &Dictionary,
    parts: Vec<std::fs::File>,
    syntax: Syntax,
    shape_map: &str,
) -> Result<Report> {
    let opener = Opener::default();
    let warnings = Warnings::default();
    let mut loader = Loader::extending(
        terms.clone(),
        source.origins().clone(),
        ReadContext { opener: &opener, warnings: &warnings },
    );
    let options = ReadOptions { syntax: Some(syntax), base: None };
    let mut documents = Vec::new();
    for part in parts {
        documents.push(loader.read(opener.decode(&Location::Path("<output>".into()), part, None)?, &options)?);
    }
    if let Some(first) = documents.first() {
        loader.terms.main_document = first.number;
    }
    let mut graph = loader.into_graph(documents);
    let pairs = generator.pairs_of(shape_map, &mut graph.terms)?;
    let results = source
        .judge(&graph, pairs.into_iter(), |checker, targets| report::run(checker, targets, Policy::default()))??;
    Ok(Report::of(results, graph, source.scope().prefixes.clone()))
}
