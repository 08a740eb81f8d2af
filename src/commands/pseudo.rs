//! The `pseudo` command, with its subcommands `scan`, `keygen` and `index`.

use std::io::Write;
use std::path::Path;

use super::base::{Command, CommandContext};
use super::loading;
use crate::cli::{PseudoArgs, PseudoSubcommand, StreamArgs};
use crate::config::Config;
use crate::input::{Diagnostic, Location, Opener, Result, Warnings};
use crate::output::{Level, Output, with_progress};
use crate::pseudo::{self, DataReader, Inputs, Key, LocalPaths, Outputs, Rules, Selection, Settings, Source};
use crate::rdf::Syntax;
use crate::rdf::read::ReadOptions;

/// Pseudonymizes data, or makes the rules, the secret or the index for that.
pub(super) struct PseudoCommand(pub PseudoArgs);

impl Command for PseudoCommand {
    fn name(&self) -> &'static str {
        "pseudo"
    }

    fn execute(&self, context: &mut CommandContext) -> anyhow::Result<()> {
        match &self.0.command {
            None => self.pseudonymize(context),
            Some(PseudoSubcommand::Scan(args)) => scan(context, args),
            Some(PseudoSubcommand::Keygen { file }) => keygen(context, file.as_deref()),
            Some(PseudoSubcommand::Index(args)) => write_index(context, args),
        }
    }
}

/// The file of `--rules`, if there is one. The rules and the settings may each be there or in `--config`.
struct RulesFile(Option<Config>);

impl RulesFile {
    fn load(args: &StreamArgs, config: &Config) -> Result<Self> {
        let Some(path) = &args.rules else { return Ok(Self(None)) };
        let file = Config::load(path, "pseudo")?;
        let shared = match &config.pseudo {
            options if options.has_rules() => "rules",
            options if options.has_settings() && file.pseudo.has_settings() => "settings",
            _ => return Ok(Self(Some(file))),
        };
        Err(Diagnostic::new(format!("both --rules and --config hold {shared}")).help("keep them in one file"))
    }

    fn rules(&self, config: &Config) -> Result<Rules> {
        let config = self.0.as_ref().unwrap_or(config);
        Rules::new(&config.pseudo).map_err(|error| config.blamed(error))
    }

    fn settings<'c>(&'c self, config: &'c Config) -> &'c Config {
        self.0.as_ref().filter(|file| file.pseudo.has_settings()).unwrap_or(config)
    }
}

/// Where the inputs are, and how to open and read them.
struct Locations {
    opener: Opener,
    data: Vec<Location>,
    ontologies: Vec<Location>,
    data_options: ReadOptions,
    other_options: ReadOptions,
}

impl Locations {
    fn new(context: &CommandContext, args: &StreamArgs, config: &Config) -> Self {
        let file = &config.pseudo;
        let data = loading::locations(&args.data);
        loading::warn_if_typed_in(context, &data);
        let ontologies = match args.ontology.as_slice() {
            [] => file.ontology.iter().map(|written| config.location(written)).collect(),
            given => loading::locations(given),
        };
        let base = args.base_data.clone().or_else(|| file.base_data.clone());
        Self {
            opener: loading::opener(&args.network, false, Vec::new()),
            data,
            ontologies,
            data_options: ReadOptions { syntax: args.data_format.or(file.data_format), base },
            other_options: ReadOptions::default(),
        }
    }

    /// A lone stream is left as it is if `may_stream`. All else can be read again.
    fn data<'a>(&'a self, warnings: &'a Warnings, may_stream: bool) -> Result<Vec<Source<'a>>> {
        let mut sources = Vec::new();
        for (place, location) in self.data.iter().enumerate() {
            let reader = DataReader { opener: &self.opener, options: &self.data_options, warnings, place };
            let mut source = Source::new(reader, location.clone());
            if !may_stream || self.data.len() > 1 {
                source.keep()?;
            }
            sources.push(source);
        }
        Ok(sources)
    }

    /// An index or an ontology.
    fn other<'a>(&'a self, location: &Location, warnings: &'a Warnings) -> Result<Source<'a>> {
        let reader = DataReader { opener: &self.opener, options: &self.other_options, warnings, place: 0 };
        let mut source = Source::new(reader, location.clone());
        source.keep()?;
        Ok(source)
    }

    fn ontologies<'a>(&'a self, warnings: &'a Warnings) -> Result<Vec<Source<'a>>> {
        self.ontologies.iter().map(|location| self.other(location, warnings)).collect()
    }

    fn local_paths(&self) -> LocalPaths {
        LocalPaths::new(self.data.iter().filter(|_| self.data_options.base.is_none()).map(Location::base_iri))
    }
}

fn scan(context: &mut CommandContext, args: &StreamArgs) -> anyhow::Result<()> {
    let rules_file = RulesFile::load(args, &context.config)?;
    let locations = Locations::new(context, args, rules_file.settings(&context.config));
    let rules = args.rules.as_ref().map(|_| rules_file.rules(&context.config)).transpose()?;
    Ok(with_progress(!context.messages.quiet, "scanning", &locations.opener.progress, || {
        let data = &locations.data(&context.warnings, rules.is_none())?;
        let ontologies = &locations.ontologies(&context.warnings)?;
        pseudo::scan(Inputs { ontologies, index: None, data }, rules.as_ref(), &mut context.writer)
    })?)
}

fn write_index(context: &mut CommandContext, args: &StreamArgs) -> anyhow::Result<()> {
    let rules_file = RulesFile::load(args, &context.config)?;
    let locations = Locations::new(context, args, rules_file.settings(&context.config));
    // Rules in --config do not count here, so that the index is then the types alone.
    let rules = args.rules.as_ref().map(|_| rules_file.rules(&context.config)).transpose()?;
    let data = &locations.data(&context.warnings, rules.is_none())?;
    let ontologies = &locations.ontologies(&context.warnings)?;
    let selection =
        rules.as_ref().map(|rules| Selection::new(rules, Inputs { ontologies, index: None, data })).transpose()?;
    Ok(pseudo::write_index(data, rules.as_ref().zip(selection.as_ref()), &mut context.writer)?)
}

fn keygen(context: &mut CommandContext, file: Option<&Path>) -> anyhow::Result<()> {
    let path = file.or(context.writer.path()).ok_or_else(|| {
        Diagnostic::new("a secret is written only to a file").help("name one: shapekit pseudo keygen secret.key")
    })?;
    let mut secret = Output::open_private(path, context.may_replace)?;
    // A secret is read byte for byte, whatever its name.
    secret.set_compression(None)?;
    secret.write_all(pseudo::new_secret()?.as_bytes())?;
    if context.writer.path() == Some(path) {
        context.writer = secret
    } else {
        context.side_files.push(secret)
    }
    Ok(())
}

impl PseudoCommand {
    fn pseudonymize(&self, context: &mut CommandContext) -> anyhow::Result<()> {
        let args = &self.0;
        let rules_file = RulesFile::load(&args.source, &context.config)?;
        let rules = rules_file.rules(&context.config)?;
        let config = rules_file.settings(&context.config);
        let file = &config.pseudo;
        let syntax = args.result_format.or(context.format_of_output()).or(file.result_format).unwrap_or(Syntax::NQuads);
        if matches!(syntax, Syntax::RdfXml | Syntax::JsonLd) {
            Err(Diagnostic::new(format!("`pseudo` does not write {}", syntax.title()))
                .help("choose ntriples, nquads, turtle or trig with --result-format"))?;
        }
        let key = self.key(context, config)?;
        let locations = Locations::new(context, &args.source, config);
        let index_file = config.flag_or_key(args.index.as_ref(), file.index.as_ref());
        if index_file == Some(Location::Stdin) && locations.data.contains(&Location::Stdin) {
            Err(Diagnostic::new("the index and the data cannot both come from stdin"))?;
        }
        if args.mapping_out.as_deref().is_some_and(|path| path == Path::new("-") || Some(path) == context.writer.path())
        {
            Err(Diagnostic::new("the mapping holds the originals, so it needs a file of its own"))?;
        }
        let mut mapping =
            args.mapping_out.as_deref().map(|path| Output::open_private(path, context.may_replace)).transpose()?;
        let local_paths = &locations.local_paths();
        let settings = Settings { rules: &rules, key: &key, local_paths, syntax, records_occurrences: false };
        let summary = with_progress(!context.messages.quiet, "pseudonymizing", &locations.opener.progress, || {
            let index = index_file.map(|location| locations.other(&location, &context.warnings)).transpose()?;
            let ontologies = &locations.ontologies(&context.warnings)?;
            let data = &locations.data(&context.warnings, true)?;
            let mapping = mapping.as_mut().map(|file| file as _);
            let outputs = Outputs { data: &mut context.writer, mapping, audits: args.audit || file.audit };
            pseudo::run(settings, Inputs { ontologies, index: index.as_ref(), data }, outputs)
        })?;
        context.side_files.extend(mapping);
        let is_strict = args.strict || file.strict;
        context.found_faults = !summary.survivors.is_empty() || is_strict && !summary.doubts.is_empty();
        for line in &summary.lines {
            context.messages.note(line);
        }
        context.is_strict = is_strict;
        context.warnings.extend(summary.doubts.into_iter().chain(summary.warnings));
        for survivor in &summary.survivors {
            context.messages.print(Level::Error, survivor);
        }
        Ok(())
    }

    /// The key from the secret file, or a random one if none is named.
    fn key(&self, context: &CommandContext, config: &Config) -> Result<Key> {
        let args = &self.0;
        let file = &config.pseudo;
        let mut key = match args.secret.clone().or_else(|| Some(config.path(file.secret.as_ref()?))) {
            Some(path) => Key::read(&path)?,
            None => {
                let notice =
                    Diagnostic::new("no --secret: the key is random, so these pseudonyms match no other run's");
                context.messages.print(Level::Warning, &notice);
                Key::of(pseudo::new_secret()?.as_bytes())
            }
        };
        key.keeps_datatypes = args.keep_datatypes || file.keep_datatypes;
        key.namespace =
            args.namespace.as_ref().or(file.namespace.as_ref()).map(|iri| loading::namespace(iri)).transpose()?;
        Ok(key)
    }
}
