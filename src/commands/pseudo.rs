//! The `pseudo` command, with its subcommands `keygen` and `index`.

use std::io::Write;
use std::path::Path;

use super::base::{Command, CommandContext};
use super::loading;
use crate::cli::{PseudoArgs, PseudoSubcommand, StreamArgs};
use crate::config::Config;
use crate::input::{Diagnostic, Location, Opener, Result, StreamError};
use crate::output::{Level, Output, with_progress};
use crate::pseudo::{self, DataReader, Key, Options, Rewriter, Rules, TypeIndex};
use crate::rdf::Syntax;
use crate::rdf::read::ReadOptions;

/// Pseudonymizes data, or makes the secret or the index for that.
pub(super) struct PseudoCommand(pub PseudoArgs);

impl Command for PseudoCommand {
    fn name(&self) -> &'static str {
        "pseudo"
    }

    fn execute(&self, context: &mut CommandContext) -> anyhow::Result<()> {
        match &self.0.command {
            None => self.pseudonymize(context),
            Some(PseudoSubcommand::Keygen { file }) => keygen(context, file.as_deref()),
            Some(PseudoSubcommand::Index(args)) => {
                let Source { opener, location, options } = source(context, args, &context.config.pseudo);
                let reader = DataReader { opener: &opener, options: &options, warnings: &context.warnings };
                Ok(pseudo::write_index(reader, opener.open(&location, Syntax::ACCEPT)?, &mut context.writer)?)
            }
        }
    }
}

/// Where the data is, and how to open and read it.
struct Source {
    opener: Opener,
    location: Location,
    options: ReadOptions,
}

fn source(context: &CommandContext, args: &StreamArgs, file: &Options) -> Source {
    let locations = loading::locations(args.data.as_slice());
    loading::warn_if_typed_in(context, &locations);
    let base = args.base_data.clone().or_else(|| file.base_data.clone());
    let options = ReadOptions { syntax: args.data_format.or(file.data_format), base };
    Source { opener: loading::opener(&args.network, false, Vec::new()), location: locations[0].clone(), options }
}

fn keygen(context: &mut CommandContext, file: Option<&Path>) -> anyhow::Result<()> {
    let path = file.or(context.writer.path()).ok_or_else(|| {
        Diagnostic::new("a secret is written only to a file").help("name one: shapekit pseudo keygen secret.key")
    })?;
    let mut secret = Output::open_private(path, context.may_replace)?;
    secret.write_all(pseudo::new_secret()?.as_bytes())?;
    if context.writer.path() == Some(path) {
        context.writer = secret
    } else {
        context.side_files.push(secret)
    }
    Ok(())
}

/// Reads the types that the rules need from the index file, or else in a first pass over the data.
fn type_index(
    reader: DataReader<'_>,
    index_file: Option<Location>,
    data: &Location,
    rules: &Rules,
) -> Result<TypeIndex, StreamError> {
    let open = |location: &Location| reader.opener.open(location, Syntax::ACCEPT);
    let index = match (index_file, data) {
        (Some(Location::Stdin), Location::Stdin) => {
            Err(Diagnostic::new("the index and the data cannot both come from stdin"))?
        }
        (Some(index), _) => {
            TypeIndex::read(DataReader { options: &ReadOptions::default(), ..reader }, open(&index)?, rules)?
        }
        (None, _) if !rules.need_types() => TypeIndex::default(),
        (None, Location::Path(path)) if path.metadata().map_or(true, |file| file.is_file() || file.is_dir()) => {
            // The second pass gives the same warnings.
            TypeIndex::read(DataReader { warnings: &Default::default(), ..reader }, open(data)?, rules)?
        }
        (None, _) => Err(Diagnostic::new("the rules name types, and a stream can be read only once")
            .help("a node may appear before its type does; pass --index, or save the data to a file first"))?,
    };
    Ok(index)
}

impl PseudoCommand {
    fn pseudonymize(&self, context: &mut CommandContext) -> anyhow::Result<()> {
        let args = &self.0;
        let rules_file = args.rules.as_deref().map(|path| Config::load(path, "pseudo")).transpose()?;
        if rules_file.is_some() && context.config.pseudo.has_rules() {
            Err(Diagnostic::new("both --rules and --config hold rules").help("keep them in one file"))?;
        }
        let rules_config = rules_file.as_ref().unwrap_or(&context.config);
        let rules = Rules::new(&rules_config.pseudo).map_err(|error| rules_config.blamed(error))?;
        if rules_file.is_some() && rules_config.pseudo.has_settings() && context.config.pseudo.has_settings() {
            Err(Diagnostic::new("both --rules and --config hold settings").help("keep them in one file"))?;
        }
        let config = if rules_config.pseudo.has_settings() { rules_config } else { &context.config };
        let file = &config.pseudo;
        let syntax = args.result_format.or(context.format_of_output()).or(file.result_format).unwrap_or(Syntax::NQuads);
        if matches!(syntax, Syntax::RdfXml | Syntax::JsonLd) {
            Err(Diagnostic::new(format!("`pseudo` does not write {}", syntax.title()))
                .help("choose ntriples, nquads, turtle or trig with --result-format"))?;
        }
        let key = self.key(context, config)?;
        let Source { opener, location, options } = source(context, &args.source, file);
        let reader = DataReader { opener: &opener, options: &options, warnings: &context.warnings };
        let index_file = config.flag_or_key(args.index.as_ref(), file.index.as_ref());
        let summary = with_progress(!context.messages.quiet, "pseudonymizing", &opener.progress, || {
            let index = type_index(reader, index_file, &location, &rules)?;
            let rewriter =
                Rewriter { rules: &rules, index: &index, key: &key, syntax, audits: args.audit || file.audit };
            pseudo::run(&rewriter, reader, opener.open(&location, Syntax::ACCEPT)?, &mut context.writer)
        })?;
        let is_strict = args.strict || file.strict;
        context.found_faults = !summary.survivors.is_empty() || is_strict && !summary.unmatched_rules.is_empty();
        for line in &summary.lines {
            context.messages.note(line);
        }
        context.is_strict = is_strict;
        context.warnings.extend(summary.unmatched_rules);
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
