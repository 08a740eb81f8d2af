use std::io::Write;
use std::path::Path;

use super::base::{Command, CommandContext};
use super::loading;
use crate::cli::{PseudoArgs, PseudoSubcommand, StreamArgs};
use crate::config::Config;
use crate::input::{Diagnostic, Location, Opener, Result};
use crate::output::{Level, Output, with_progress};
use crate::pseudo::{self, Index, Key, Options, Reading, Rewriter, Rules};
use crate::rdf::Syntax;
use crate::rdf::read::ReadOptions;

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
                let (opener, location, options) = source(context, args, &context.config.pseudo);
                let reading = Reading { opener: &opener, options: &options, warnings: &context.warnings };
                Ok(pseudo::write_index(reading, opener.open(&location, Syntax::ACCEPT)?, &mut context.writer)?)
            }
        }
    }
}

fn source(context: &CommandContext, args: &StreamArgs, file: &Options) -> (Opener, Location, ReadOptions) {
    let locations = loading::locations(args.data.as_slice());
    loading::warn_if_typed_in(context, &locations);
    let base = args.base_data.clone().or_else(|| file.base_data.clone());
    let options = ReadOptions { syntax: args.data_format.or(file.data_format), base };
    (loading::opener(&args.network, false, Vec::new()), locations[0].clone(), options)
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

impl PseudoCommand {
    fn pseudonymize(&self, context: &mut CommandContext) -> anyhow::Result<()> {
        let args = &self.0;
        let own = args.rules.as_deref().map(|path| Config::load(path, "pseudo")).transpose()?;
        if own.is_some() && context.config.pseudo.has_rules() {
            Err(Diagnostic::new("both --rules and --config hold rules").help("keep them in one file"))?;
        }
        let holder = own.as_ref().unwrap_or(&context.config);
        let rules = Rules::new(&holder.pseudo).map_err(|error| holder.blamed(error))?;
        if own.is_some() && holder.pseudo.has_settings() && context.config.pseudo.has_settings() {
            Err(Diagnostic::new("both --rules and --config hold settings").help("keep them in one file"))?;
        }
        let config = if holder.pseudo.has_settings() { holder } else { &context.config };
        let file = &config.pseudo;
        let syntax = args.result_format.or(context.format_of_output()).or(file.result_format).unwrap_or(Syntax::NQuads);
        if matches!(syntax, Syntax::RdfXml | Syntax::JsonLd) {
            Err(Diagnostic::new(format!("`pseudo` does not write {}", syntax.title()))
                .help("choose ntriples, nquads, turtle or trig with --result-format"))?;
        }
        let key = self.key(context, config)?;
        let (opener, location, options) = source(context, &args.source, file);
        let reading = Reading { opener: &opener, options: &options, warnings: &context.warnings };
        let open = |location: &Location| opener.open(location, Syntax::ACCEPT);
        let index_file = config.flag_or_key(args.index.as_ref(), file.index.as_ref());
        let outcome = with_progress(!context.messages.quiet, "pseudonymizing", &opener.progress, || {
            let index = match (index_file, &location) {
                (Some(Location::Stdin), Location::Stdin) => {
                    Err(Diagnostic::new("the index and the data cannot both come from stdin"))?
                }
                (Some(index), _) => {
                    Index::read(Reading { options: &ReadOptions::default(), ..reading }, open(&index)?, &rules)?
                }
                (None, _) if !rules.need_types() => Index::default(),
                (None, Location::Path(path))
                    if path.metadata().map_or(true, |file| file.is_file() || file.is_dir()) =>
                {
                    // The second pass gives the same warnings.
                    Index::read(Reading { warnings: &Default::default(), ..reading }, open(&location)?, &rules)?
                }
                (None, _) => Err(Diagnostic::new("the rules name types, and a stream can be read only once")
                    .help("a node may appear before its type does; pass --index, or save the data to a file first"))?,
            };
            let rewriter =
                Rewriter { rules: &rules, index: &index, key: &key, syntax, audits: args.audit || file.audit };
            pseudo::run(&rewriter, reading, open(&location)?, &mut context.writer)
        })?;
        context.found_faults =
            !outcome.survivors.is_empty() || (args.strict || file.strict) && !outcome.idle.is_empty();
        outcome.summary.iter().for_each(|line| context.messages.note(line));
        context.is_strict = args.strict || file.strict;
        context.warnings.extend(outcome.idle);
        outcome.survivors.iter().for_each(|survivor| context.messages.print(Level::Error, survivor));
        Ok(())
    }

    fn key(&self, context: &CommandContext, config: &Config) -> Result<Key> {
        let (args, file) = (&self.0, &config.pseudo);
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
