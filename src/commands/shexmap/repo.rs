//! `shexmap repo`.

use std::ffi::OsString;
use std::io::{IsTerminal, Write};
use std::path::{Path, PathBuf};

use serde_json::json;

use crate::cli::{Details, Listing, ListingFormat, MapDetails, PairingDetails, RepoArgs, RepoSubcommand};
use crate::commands::base::CommandContext;
use crate::commands::loading;
use crate::input::{Diagnostic, Location, Opener, Result, counted, printable};
use crate::named::Named;
use crate::rdf::read::ReadContext;
use crate::repository::{Change, Fields, Folder, Kind, Repository, RepositoryError, Search, Version};
use crate::shexmap::{Map, Pairing};
use crate::sparql::{Evaluator, Query, TableFormat, write_results};

const ANY_KIND: [Kind; 2] = [Kind::Map, Kind::Pairing];

/// The repository's folder: from the flag, else from the config, else `shexmaps`.
pub(super) fn folder(context: &CommandContext, flag: Option<&PathBuf>) -> Folder {
    let configured = || Some(context.config.path(context.config.shexmap.repo.as_ref()?));
    Folder(flag.cloned().or_else(configured).unwrap_or_else(|| "shexmaps".into()))
}

/// Reads the repository. A folder that holds none is an error, as it was most likely mistyped.
pub(super) fn existing(folder: &Folder) -> Result<Repository> {
    if !folder.exists() {
        return Err(Diagnostic::new(format!("there is no repository in {}", folder.0.display()))
            .help("name its folder with --repo; `repo add`, `import` and `restore` start one"));
    }
    Ok(folder.read()?)
}

pub(super) fn execute(context: &mut CommandContext, args: &RepoArgs) -> anyhow::Result<()> {
    let folder = folder(context, args.repo.as_ref());
    let opener = Opener::default();
    let saved = match &args.command {
        RepoSubcommand::Add { file, id, details, map } => {
            let mut change = Change {
                id: id.clone(),
                ..change(context, &opener, Some(file), details, map, &PairingDetails::default())?
            };
            change.fields.title =
                change.fields.title.or_else(|| Some(Path::new(file).file_stem()?.to_string_lossy().into_owned()));
            folder.update(|repository| repository.create(Kind::Map, change))
        }
        RepoSubcommand::Pair { source, target, id, details, pairing } => {
            let mut change =
                Change { id: id.clone(), ..change(context, &opener, None, details, &MapDetails::default(), pairing)? };
            existing(&folder)?;
            folder.update(|repository| {
                let current = |name: &str| repository.version(Kind::Map, &repository.find(&[Kind::Map], name)?.1, None);
                let source = current(source)?;
                let target = current(target)?;
                change.fields.title.get_or_insert_with(|| format!("{} to {}", source.title(), target.title()));
                change.fields.source_map_id = Some(source.id);
                change.fields.target_map_id = Some(target.id);
                repository.create(Kind::Pairing, change)
            })
        }
        RepoSubcommand::Update { id, file, source, target, base_version, details, map, pairing } => {
            let mut change = Change {
                base_version: *base_version,
                ..change(context, &opener, file.as_ref(), details, map, pairing)?
            };
            existing(&folder)?;
            folder.update(|repository| {
                let map_id = |name: &Option<String>| {
                    name.as_ref().map(|name| repository.find(&[Kind::Map], name).map(|(_, id)| id)).transpose()
                };
                change.fields.source_map_id = map_id(source)?;
                change.fields.target_map_id = map_id(target)?;
                let (kind, id) = repository.find(&ANY_KIND, id)?;
                repository.update(kind, &id, change)
            })
        }
        RepoSubcommand::Import { file, note } => {
            let pairing = Pairing::read(opener.open(&loading::locations(file.as_slice())[0], "application/json")?)?;
            folder.update(|repository| repository.import(pairing, note.clone()))
        }
        RepoSubcommand::Remove { id } => {
            existing(&folder)?;
            return Ok(folder
                .update(|repository| repository.find(&ANY_KIND, id).and_then(|(kind, id)| repository.remove(kind, &id)))
                .map_err(Diagnostic::from)?);
        }
        RepoSubcommand::Restore { file, yes } => {
            let backup = Repository::read(opener.open(&Location::from_argument(file), "text/turtle")?)?;
            return Ok(restore(context, &folder, &backup, *yes)?);
        }
        RepoSubcommand::Query { query, result_format } => {
            let repository =
                if folder.0.is_dir() { folder.read().map_err(Diagnostic::from)? } else { existing(&folder)? };
            let (graph, scope) = repository.graph();
            let text = match query.as_deref().unwrap_or("-") {
                text if text.contains(['{', '<']) && !Path::new(text).is_file() => text.to_owned(),
                name => opener.open(&Location::from_argument(name), "*/*")?.into_text()?,
            };
            let format = result_format.or(context.format_of_output()).unwrap_or(TableFormat::Tsv);
            let query = Query::parse(&text, &scope)?;
            let format = format.or_turtle(query.form());
            return Ok(write_results(&mut context.writer, &Evaluator::new(&graph), &query, format, &graph.prefixes)?);
        }
        command => {
            let text = show(context, &existing(&folder)?, command, &opener).map_err(Diagnostic::from)?;
            return Ok(context.writer.write_all(text.as_bytes())?);
        }
    };
    let saved = saved.map_err(Diagnostic::from)?;
    context.messages.note(&format!(
        "saved version {} of the {} \"{}\"",
        saved.version_number,
        saved.kind.name(),
        saved.title()
    ));
    Ok(writeln!(context.writer, "{}", saved.id)?)
}

/// The change that the flags describe, with the files that they name read in.
fn change(
    context: &CommandContext,
    opener: &Opener,
    file: Option<&OsString>,
    details: &Details,
    map: &MapDetails,
    pairing: &PairingDetails,
) -> Result<Change> {
    let read = |file: &OsString| {
        opener
            .open(&Location::from_argument(file), "*/*")
            .and_then(|input| input.expect_text("text").and(input.into_text()))
    };
    let fields = Fields {
        title: details.title.clone(),
        description: details.description.clone(),
        author: details.author.clone(),
        license: details.license.clone(),
        tags: details.tag.clone(),
        content: file.map(read).transpose()?,
        sample_turtle_data: map.sample.as_ref().map(read).transpose()?,
        focus_iri: map.focus.clone(),
        source_focus_iri: pairing.source_focus.clone(),
        target_focus_iri: pairing.target_focus.clone(),
        ..Fields::default()
    };
    // The repository checks it too, but cannot name the file.
    if let Some((file, content)) = file.zip(fields.content.as_ref()) {
        Map::of_text(&file.to_string_lossy(), content, &context.warnings)?;
    }
    Ok(Change { fields, commit_message: details.note.clone(), ..Change::default() })
}

/// Says how many maps, pairings and versions the repository holds.
fn summary(repository: &Repository) -> String {
    let versions = repository
        .ids(Kind::Map)
        .iter()
        .flat_map(|id| repository.history(Kind::Map, id))
        .flatten()
        .filter(|item| item.version_number > 0)
        .count();
    let maps = counted(repository.ids(Kind::Map).len(), "map");
    let pairings = counted(repository.ids(Kind::Pairing).len(), "pairing");
    format!("{maps}, {pairings} and {}", counted(versions, "map version"))
}

/// Replaces the repository with a backup. If there is one already, the user has to agree.
fn restore(context: &CommandContext, folder: &Folder, backup: &Repository, is_confirmed: bool) -> Result<()> {
    if folder.exists() && !is_confirmed {
        let held = folder.read().map_or("a damaged repository".into(), |repository| summary(&repository));
        let unconfirmed = Diagnostic::new(format!("{} holds {held}, and nothing was replaced", folder.0.display()))
            .help("pass --yes to replace it");
        let mut answer = String::new();
        if std::io::stdin().is_terminal() {
            context.messages.say(&format!("Replace {held} in {} with {}? [y/N]", folder.0.display(), summary(backup)));
            _ = std::io::stdin().read_line(&mut answer);
        }
        if !matches!(answer.trim().to_lowercase().as_str(), "y" | "yes") {
            return Err(unconfirmed);
        }
    }
    folder.replace(backup)?;
    let unreadable = backup.coverage(None)?.maps.into_iter().filter_map(|map| map.error);
    context.warnings.extend(unreadable.map(|error| Diagnostic::new(format!("a restored map does not parse: {error}"))));
    context.messages.note(&format!("restored {}", summary(backup)));
    Ok(())
}

/// The output of a subcommand that only reads.
fn show(
    context: &CommandContext,
    repository: &Repository,
    command: &RepoSubcommand,
    opener: &Opener,
) -> Result<String, RepositoryError> {
    let lines = |text: String| -> String { text.lines().map(|line| printable(line).into_owned() + "\n").collect() };
    let json_or_text = |format: &Listing, data: serde_json::Value, text: String| match format
        .result_format
        .or(context.format_of_output())
    {
        Some(ListingFormat::Json) => format!("{data:#}\n"),
        _ => lines(text),
    };
    let table = |found: &[Version], row: &dyn Fn(&Version) -> String| {
        found.iter().map(|item| printable(row(item).trim_end()).into_owned() + "\n").collect()
    };
    Ok(match command {
        RepoSubcommand::List { words, tag, variable, format } => {
            let search = Search { q: Some(words.join(" ")), tag: tag.clone(), variable: variable.clone() };
            let found = [repository.search(Kind::Map, &search)?, repository.search(Kind::Pairing, &search)?].concat();
            let width = found.iter().map(|item| item.id.len()).max().unwrap_or(0);
            let row = |item: &Version| {
                let tags: String = item.fields.tags.iter().flatten().map(|tag| format!(" #{tag}")).collect();
                format!(
                    "{:7}  {:width$}  v{:<3} {}{tags}",
                    item.kind.name(),
                    item.id,
                    item.version_number,
                    item.title()
                )
            };
            json_or_text(format, json!(found), table(&found, &row))
        }
        RepoSubcommand::Show { id, version, content, format } => {
            let item = repository
                .find(if *content { &[Kind::Map] } else { &ANY_KIND }, id)
                .and_then(|(kind, id)| repository.version(kind, &id, *version))?;
            let text = format!("{} {}, version {}\n{}", item.kind.name(), item.id, item.version_number, item.listing());
            if *content { item.fields.content.unwrap_or_default() } else { json_or_text(format, json!(item), text) }
        }
        RepoSubcommand::History { id, format } => {
            let versions = repository.find(&ANY_KIND, id).and_then(|(kind, id)| repository.history(kind, &id))?;
            let row = |item: &Version| {
                let author = item.fields.author.as_deref().unwrap_or_default();
                let note = item.commit_message.as_deref().unwrap_or_default();
                format!("v{:<3} {}  {author}  {note}", item.version_number, item.modified_at)
            };
            json_or_text(format, json!(versions), table(&versions, &row))
        }
        RepoSubcommand::Diff { id, from, to } => {
            lines(repository.find(&ANY_KIND, id).and_then(|(kind, id)| repository.diff(kind, &id, *from, *to))?)
        }
        RepoSubcommand::Export { id, version } => {
            format!("{:#}\n", json!(repository.export(&repository.find(&[Kind::Pairing], id)?.1, *version)?))
        }
        RepoSubcommand::Coverage { schema, format } => {
            let read = |file: &OsString| {
                Map::read(
                    opener.open(&Location::from_argument(file), "*/*")?,
                    None,
                    ReadContext { opener, warnings: &context.warnings },
                )
            };
            let name = schema.as_ref().map(|file| file.to_string_lossy());
            let map = schema.as_ref().map(read).transpose()?;
            let overview = repository.coverage(name.as_deref().zip(map.as_ref()))?;
            let sections = overview.maps.iter().map(|map| {
                format!(
                    "== {}\n{}",
                    printable(&map.title),
                    map.error.clone().map_or_else(|| map.coverage.to_string(), |error| error + "\n")
                )
            });
            let total = format!(
                "== all\n{}% covered: {} of {} properties\n",
                overview.coverage_percent, overview.mapped_properties, overview.total_properties
            );
            json_or_text(format, json!(overview), sections.chain(schema.is_none().then_some(total)).collect())
        }
        _ => repository.turtle(),
    })
}
