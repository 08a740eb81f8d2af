//! Changes to a repository. Each save adds a version, and alters none.

use std::time::{SystemTime, UNIX_EPOCH};

use oxrdf::vocab::{rdf, xsd};
use oxrdf::{Literal, NamedNode, Term, Triple};
use serde::Deserialize;

use super::error::RepositoryError;
use super::model::{Fields, Kind, Version};
use super::store::Repository;
use super::vocabulary::{resource, term};
use crate::input::{Diagnostic, Result, Warnings, percent_encoded};
use crate::named::Named;
use crate::rdf::xsd::Datatype;
use crate::shexmap::{Map, Pairing, Side};

/// A request to create a map or a pairing, or to add a version to one.
#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Change {
    /// The id for a new item. Without it, one is made up.
    pub id: Option<String>,
    /// The version that the change was made to. If that is no longer the current one, the save is a conflict.
    #[serde(alias = "versionNumber")]
    pub base_version: Option<u64>,
    pub commit_message: Option<String>,
    /// A pairing's maps, to be saved with it where they are new or have changed.
    pub source_map: Option<Box<Change>>,
    pub target_map: Option<Box<Change>>,
    #[serde(flatten)]
    pub fields: Fields,
}

fn now() -> String {
    Datatype::DateTime.at(SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |time| time.as_secs().into()), 0)
}

fn new_id() -> Result<String> {
    let mut bytes = [0; 16];
    getrandom::fill(&mut bytes).map_err(|error| Diagnostic::new(format!("cannot make an id: {error}")))?;
    // A UUID of version 4.
    let hex = format!("{:032x}", u128::from_be_bytes(bytes) & !(0xF << 76 | 0x3 << 62) | 0x4 << 76 | 0x2 << 62);
    Ok([&hex[..8], &hex[8..12], &hex[12..16], &hex[16..20], &hex[20..]].join("-"))
}

fn is_id(text: &str) -> bool {
    text.len() <= 100 && text.starts_with(|c: char| c.is_ascii_alphanumeric()) && percent_encoded(text, "") == text
}

impl Fields {
    /// These fields after the change. The pins of a pairing are not kept: they are the change's alone.
    fn changed_by(mut self, mut change: Self) -> Self {
        for ((_, old), (_, new)) in self.texts().into_iter().zip(change.texts()) {
            *old = new.take().or(old.take()).filter(|text| !text.is_empty());
        }
        for (old, new) in self.sides().into_iter().zip(change.sides()) {
            *old.id = new.id.take().or(old.id.take());
            *old.version = *new.version;
        }
        let mut tags: Vec<String> = change
            .tags
            .or(self.tags)
            .into_iter()
            .flatten()
            .map(|tag| tag.trim().to_owned())
            .filter(|tag| !tag.is_empty())
            .collect();
        tags.sort_unstable();
        tags.dedup();
        let author = change.author.or(self.author).filter(|name| !name.is_empty());
        Self { tags: Some(tags), author, content: change.content.or(self.content), ..self }
    }
}

impl Repository {
    pub fn create(&mut self, kind: Kind, mut change: Change) -> Result<Version, RepositoryError> {
        let id = change.id.take().map_or_else(new_id, Ok)?;
        if !is_id(&id) {
            return Err(Diagnostic::new(format!("{id:?} cannot be an id"))
                .help("use up to 100 letters, digits, dots and dashes")
                .into());
        }
        if self.has(Kind::Map, &id) || self.has(Kind::Pairing, &id) {
            return Err(RepositoryError::Conflict(Diagnostic::new(format!("the id {id} is taken"))));
        }
        let fresh = Fields { version: Some("1.0.0".into()), ..Fields::default() };
        let fields = self.apply(kind, fresh, &mut change)?;
        self.triples.insert(&Triple::new(kind.node(&id), rdf::TYPE, term(kind.terms().class)));
        self.set(&kind.node(&id), "dct:identifier", [Literal::from(id.as_str())]);
        self.set(&kind.node(&id), "dct:created", [Literal::new_typed_literal(now(), xsd::DATE_TIME)]);
        self.add_version(kind, &id, &fields, change.commit_message, &now())
    }

    /// Adds a version. A pairing pins the current version of each map, unless the change names another.
    pub fn update(&mut self, kind: Kind, id: &str, mut change: Change) -> Result<Version, RepositoryError> {
        let current = self.version(kind, id, None)?;
        if let Some(base) = change.base_version.filter(|base| *base != current.version_number) {
            let title = current.title();
            let message = format!(
                "the {} \"{title}\" is at version {}, and this change was made to version {base}",
                kind.name(),
                current.version_number
            );
            return Err(RepositoryError::Conflict(
                Diagnostic::new(message).help("load the current version, and make the change again"),
            ));
        }
        self.complete_restored(kind, id)?;
        let fields = self.apply(kind, current.fields, &mut change)?;
        self.add_version(kind, id, &fields, change.commit_message, &now())
    }

    /// Completes an item that was restored from the online repository, whose versions lack their details or are
    /// missing, so that a new version cannot alter what the old ones show.
    fn complete_restored(&mut self, kind: Kind, id: &str) -> Result<(), RepositoryError> {
        let current = self.version(kind, id, None)?;
        let versions = self.versions(kind, id);
        if versions.is_empty() {
            let time = if current.modified_at.is_empty() { now() } else { current.modified_at };
            self.add_version(kind, id, &current.fields, None, &time)?;
        }
        for (_, version) in
            versions.iter().filter(|(_, version)| self.text(version, "dct:title").is_none()).collect::<Vec<_>>()
        {
            let creator = self.text(version, "dct:creator").map(NamedNode::new_unchecked);
            self.describe(version, current.fields.clone());
            if let Some(creator) = creator {
                self.set(version, "dct:creator", [creator]);
            }
        }
        Ok(())
    }

    /// Applies the change to the old fields and checks the result. The maps that come with a pairing are saved here.
    fn apply(&mut self, kind: Kind, old: Fields, change: &mut Change) -> Result<Fields, RepositoryError> {
        let mut fields = old.changed_by(std::mem::take(&mut change.fields));
        let title = fields
            .title
            .clone()
            .filter(|title| !title.trim().is_empty())
            .ok_or_else(|| Diagnostic::new(format!("a {} needs a title", kind.name())))?;
        let fields_of_other_kind: &[_] = match kind {
            Kind::Map => {
                &[&fields.source_map_id, &fields.target_map_id, &fields.source_focus_iri, &fields.target_focus_iri]
            }
            Kind::Pairing => &[&fields.content, &fields.sample_turtle_data, &fields.focus_iri],
        };
        if fields_of_other_kind.iter().any(|field| field.is_some()) {
            return Err(Diagnostic::new(format!(
                "this is a {}: a map has content, sample data and a focus, and a pairing has a source and a target",
                kind.name()
            ))
            .into());
        }
        if kind == Kind::Pairing {
            self.pin_maps(&mut fields, &title, change)?;
        } else if fields.content.as_ref().is_none_or(|content| content.trim().is_empty()) {
            return Err(Diagnostic::new("a map needs content").into());
        }
        Ok(fields)
    }

    /// Sets the id and the version of each of a pairing's maps, after saving those that come with the change.
    fn pin_maps(&mut self, fields: &mut Fields, title: &str, change: &mut Change) -> Result<(), RepositoryError> {
        let author = fields.author.clone();
        let inline_maps = [change.source_map.take(), change.target_map.take()];
        for (link, inline) in fields.sides().into_iter().zip(inline_maps) {
            let side = link.predicate.trim_end_matches("Map");
            let map = match inline {
                Some(inline) => self.save_side(
                    Change { commit_message: change.commit_message.clone(), ..*inline },
                    &format!("{title} ({side})"),
                    author.as_ref(),
                )?,
                None => {
                    let id =
                        link.id.as_ref().ok_or_else(|| Diagnostic::new(format!("a pairing needs a {side} map")))?;
                    self.version(Kind::Map, id, *link.version).map_err(Diagnostic::from)?
                }
            };
            self.complete_restored(Kind::Map, &map.id)?;
            *link.id = Some(map.id);
            *link.version = Some(map.version_number.max(1));
        }
        Ok(())
    }

    /// Saves a map that came with a pairing. Gives the latest version that has this content and sample already, or
    /// else a new one.
    fn save_side(
        &mut self,
        mut change: Change,
        title: &str,
        author: Option<&String>,
    ) -> Result<Version, RepositoryError> {
        let Some(id) = change.id.clone().filter(|id| self.has(Kind::Map, id)) else {
            change.fields.title.get_or_insert_with(|| title.to_owned());
            change.fields.author = change.fields.author.or(author.cloned());
            return self.create(Kind::Map, change);
        };
        // A browser's text box gives every line end as a line feed.
        let texts = |fields: &Fields| {
            [&fields.content, &fields.sample_turtle_data]
                .map(|text| text.as_deref().unwrap_or_default().replace("\r\n", "\n"))
        };
        match self.history(Kind::Map, &id)?.into_iter().rfind(|version| texts(&version.fields) == texts(&change.fields))
        {
            Some(version) => Ok(version),
            None => self.update(Kind::Map, &id, change),
        }
    }

    /// Stores `fields` as the next version, and makes that the current one.
    fn add_version(
        &mut self,
        kind: Kind,
        id: &str,
        fields: &Fields,
        note: Option<String>,
        time: &str,
    ) -> Result<Version, RepositoryError> {
        let node = kind.node(id);
        let terms = kind.terms();
        let time = Literal::new_typed_literal(time, xsd::DATE_TIME);
        let number = self.versions(kind, id).last().map_or(1, |(last, _)| last + 1);
        let version = resource(&format!("{}/{id}-v{number}", terms.version_folder));
        if let Some(content) = fields.content.as_deref() {
            self.describe_content(&node, fields.title.as_deref().unwrap_or(id), content)?;
            self.set(&version, "versionContent", [Literal::from(content)]);
        }
        for side in fields.clone().sides() {
            let versions = side.id.as_ref().map(|map| self.versions(Kind::Map, map)).unwrap_or_default();
            let pinned = versions.into_iter().find(|(number, _)| Some(*number) == *side.version).map(|(_, node)| node);
            self.set(&version, &format!("{}Version", side.predicate), pinned);
        }
        self.triples.insert(&Triple::new(version.clone(), rdf::TYPE, term(terms.version_class)));
        self.triples.insert(&Triple::new(node.clone(), term(terms.has_version), version.clone()));
        self.set(&version, "versionNumber", [Literal::from(number)]);
        self.set(&version, "commitMessage", note.filter(|note| !note.is_empty()).map(Literal::from));
        self.set(&version, "dct:created", [time.clone()]);
        self.set(&node, "dct:modified", [time]);
        self.set(&node, terms.current_version, [version.clone()]);
        self.describe(&node, fields.clone());
        self.describe(&version, fields.clone());
        self.version(kind, id, None)
    }

    /// Parses a map's content, and writes its variables and its format on the map's node.
    fn describe_content(&mut self, node: &NamedNode, name: &str, content: &str) -> Result<()> {
        let variables = match Map::of_text(name, content, &Warnings::default()) {
            Ok(map) => map.variables().iter().map(|iri| Literal::from(&***iri)).collect(),
            // A restored map was stored before, and is kept whatever it is.
            Err(_) if self.text(node, "mappingContent").as_deref() == Some(content) => Vec::new(),
            Err(error) => return Err(error),
        };
        let format = if content.trim_start().starts_with('{') { "shexj" } else { "shexc" };
        self.set(node, "hasMapAnnotations", [Literal::from(!variables.is_empty())]);
        self.set(node, "mapVariable", variables);
        self.set(node, "fileFormat", [Literal::from(format)]);
        self.set(node, "mappingContent", None::<Term>);
        Ok(())
    }

    /// Writes the fields, other than the content, on an item's node or a version's.
    fn describe(&mut self, node: &NamedNode, mut fields: Fields) {
        for (predicate, text) in fields.texts() {
            let iri = text.as_ref().filter(|_| predicate == "dct:license").and_then(|text| NamedNode::new(text).ok());
            self.set(node, predicate, iri.map(Term::from).or(text.take().map(|text| Literal::from(text).into())));
        }
        for side in fields.sides() {
            self.set(node, side.predicate, side.id.as_ref().map(|id| Kind::Map.node(id)));
        }
        self.set(node, "dcat:keyword", fields.tags.into_iter().flatten().map(Literal::from));
        let name = fields.author.unwrap_or_else(|| "anonymous".into());
        let user = resource(&format!("user/{}", percent_encoded(&name, "")));
        self.set(&user, "schema:name", [Literal::from(name)]);
        self.set(node, "dct:creator", [user]);
    }

    /// Removes an item with all its versions. A map that any version of a pairing uses cannot be removed.
    pub fn remove(&mut self, kind: Kind, id: &str) -> Result<(), RepositoryError> {
        self.version(kind, id, None)?;
        for pairing in self.ids(Kind::Pairing).into_iter().filter(|_| kind == Kind::Map) {
            let uses = |version: &Version| {
                [&version.fields.source_map_id, &version.fields.target_map_id]
                    .iter()
                    .any(|map| map.as_deref() == Some(id))
            };
            if self.history(Kind::Pairing, &pairing)?.iter().any(uses) {
                return Err(RepositoryError::Conflict(
                    Diagnostic::new(format!("the pairing {pairing} uses this map")).help("remove that first"),
                ));
            }
        }
        let nodes = self.versions(kind, id).into_iter().map(|(_, node)| node).chain([kind.node(id)]);
        let triples: Vec<Triple> = nodes
            .flat_map(|node| {
                self.triples.triples_for_subject(&node).map(|triple| triple.into_owned()).collect::<Vec<_>>()
            })
            .collect();
        for triple in &triples {
            self.triples.remove(triple);
        }
        Ok(())
    }

    /// Saves a pairing file. A pairing or a map whose id is here already gets a new version.
    pub fn import(&mut self, pairing: Pairing, note: Option<String>) -> Result<Version, RepositoryError> {
        let usable = |id: String| Some(id).filter(|id| is_id(id));
        let map_change = |side: Side| {
            let fields =
                Fields { content: Some(side.content), sample_turtle_data: Some(side.sample_data), ..Fields::default() };
            Box::new(Change { id: usable(side.id), fields, ..Change::default() })
        };
        let fields = Fields {
            title: Some(if pairing.title.trim().is_empty() { "Untitled".into() } else { pairing.title }),
            description: Some(pairing.description),
            version: Some(pairing.version),
            license: Some(pairing.license),
            tags: Some(pairing.tags),
            source_focus_iri: Some(pairing.source_map.focus_iri.clone()),
            target_focus_iri: Some(pairing.target_map.focus_iri.clone()),
            ..Fields::default()
        };
        let change = Change {
            id: usable(pairing.id),
            base_version: None,
            commit_message: note,
            source_map: Some(map_change(pairing.source_map)),
            target_map: Some(map_change(pairing.target_map)),
            fields,
        };
        match change.id.clone().filter(|id| self.has(Kind::Pairing, id)) {
            Some(id) => self.update(Kind::Pairing, &id, change),
            None => self.create(Kind::Pairing, change),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn change(title: &str, base_version: Option<u64>) -> Change {
        let fields = Fields { title: Some(title.into()), content: Some("<S> {}".into()), ..Fields::default() };
        Change { id: Some("m".into()), base_version, fields, ..Change::default() }
    }

    #[test]
    fn an_update_keeps_the_old_version_and_a_stale_one_is_a_conflict() {
        let mut repository = Repository::default();
        repository.create(Kind::Map, change("First", None)).unwrap();
        repository.update(Kind::Map, "m", change("Second", Some(1))).unwrap();
        let stale = repository.update(Kind::Map, "m", change("Third", Some(1)));
        assert!(matches!(stale, Err(RepositoryError::Conflict(_))));
        let history = repository.history(Kind::Map, "m").unwrap();
        assert_eq!(history.iter().map(Version::title).collect::<Vec<_>>(), ["First", "Second"]);
    }
}
