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

#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Change {
    /// Of something new; without it, one is made up.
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
    fn changed_by(mut self, mut change: Self) -> Self {
        for ((_, old), (_, new)) in self.texts().into_iter().zip(change.texts()) {
            *old = new.take().or(old.take()).filter(|text| !text.is_empty());
        }
        for ((_, id, pinned), (_, new_id, new_pin)) in self.sides().into_iter().zip(change.sides()) {
            (*id, *pinned) = (new_id.take().or(id.take()), *new_pin);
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
        let fields = self.checked(kind, fresh, &mut change)?;
        self.triples.insert(&Triple::new(kind.node(&id), rdf::TYPE, term(kind.terms().class)));
        self.set(&kind.node(&id), "dct:identifier", [Literal::from(id.as_str())]);
        self.set(&kind.node(&id), "dct:created", [Literal::new_typed_literal(now(), xsd::DATE_TIME)]);
        self.add_version(kind, &id, &fields, change.commit_message, &now())
    }

    /// A pairing pins the current version of each map, unless the change names another.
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
        self.freeze(kind, id)?;
        let fields = self.checked(kind, current.fields, &mut change)?;
        self.add_version(kind, id, &fields, change.commit_message, &now())
    }

    /// What was restored from the online repository has versions without their details, or none. They get them now.
    fn freeze(&mut self, kind: Kind, id: &str) -> Result<(), RepositoryError> {
        let (current, versions) = (self.version(kind, id, None)?, self.versions(kind, id));
        if versions.is_empty() {
            self.add_version(
                kind,
                id,
                &current.fields,
                None,
                Some(&current.modified_at).filter(|time| !time.is_empty()).unwrap_or(&now()),
            )?;
        }
        for (_, version) in
            versions.iter().filter(|(_, version)| self.text(version, "dct:title").is_none()).collect::<Vec<_>>()
        {
            let creator = self.text(version, "dct:creator").map(NamedNode::new_unchecked);
            self.describe(version, current.fields.clone());
            creator.into_iter().for_each(|creator| self.set(version, "dct:creator", [creator]));
        }
        Ok(())
    }

    fn checked(&mut self, kind: Kind, old: Fields, change: &mut Change) -> Result<Fields, RepositoryError> {
        let mut fields = old.changed_by(std::mem::take(&mut change.fields));
        let title = fields
            .title
            .clone()
            .filter(|title| !title.trim().is_empty())
            .ok_or_else(|| Diagnostic::new(format!("a {} needs a title", kind.name())))?;
        let (of_map, of_pairing) = (
            [&fields.content, &fields.sample_turtle_data, &fields.focus_iri].iter().any(|field| field.is_some()),
            [&fields.source_map_id, &fields.target_map_id, &fields.source_focus_iri, &fields.target_focus_iri]
                .iter()
                .any(|field| field.is_some()),
        );
        if if kind == Kind::Map { of_pairing } else { of_map } {
            return Err(Diagnostic::new(format!(
                "this is a {}: a map has content, sample data and a focus, and a pairing has a source and a target",
                kind.name()
            ))
            .into());
        }
        if kind == Kind::Map {
            fields
                .content
                .as_ref()
                .filter(|content| !content.trim().is_empty())
                .ok_or_else(|| Diagnostic::new("a map needs content"))?;
            return Ok(fields);
        }
        let author = fields.author.clone();
        for ((predicate, id, pinned), inline) in
            fields.sides().into_iter().zip([change.source_map.take(), change.target_map.take()])
        {
            let side = predicate.trim_end_matches("Map");
            let map = match inline {
                Some(inline) => self.save_side(
                    Change { commit_message: change.commit_message.clone(), ..*inline },
                    &format!("{title} ({side})"),
                    author.as_ref(),
                )?,
                None => {
                    let id = id.as_ref().ok_or_else(|| Diagnostic::new(format!("a pairing needs a {side} map")))?;
                    self.version(Kind::Map, id, *pinned).map_err(Diagnostic::from)?
                }
            };
            self.freeze(Kind::Map, &map.id)?;
            (*id, *pinned) = (Some(map.id), Some(map.version_number.max(1)));
        }
        Ok(fields)
    }

    /// The latest version that has this content and sample already, or else a new one.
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

    fn add_version(
        &mut self,
        kind: Kind,
        id: &str,
        fields: &Fields,
        note: Option<String>,
        time: &str,
    ) -> Result<Version, RepositoryError> {
        let (node, terms, time) = (kind.node(id), kind.terms(), Literal::new_typed_literal(time, xsd::DATE_TIME));
        let number = self.versions(kind, id).last().map_or(1, |(last, _)| last + 1);
        let version = resource(&format!("{}/{id}-v{number}", terms.version_folder));
        if let Some(content) = fields.content.as_deref() {
            let map = Map::of_text(fields.title.as_deref().unwrap_or(id), content, &Warnings::default());
            // What is being frozen was stored before, and is kept whatever it is.
            let is_old = self.text(&node, "mappingContent").as_deref() == Some(content);
            let variables = map
                .map(|map| map.variables().iter().map(|iri| Literal::from(&***iri)).collect())
                .or_else(|error| if is_old { Ok(Vec::new()) } else { Err(error) })?;
            self.set(&node, "hasMapAnnotations", [Literal::from(!variables.is_empty())]);
            self.set(&node, "mapVariable", variables);
            self.set(
                &node,
                "fileFormat",
                [Literal::from(if content.trim_start().starts_with('{') { "shexj" } else { "shexc" })],
            );
            self.set(&node, "mappingContent", None::<Term>);
            self.set(&version, "versionContent", [Literal::from(content)]);
        }
        for (predicate, map, pinned) in fields.clone().sides() {
            let versions = map.as_ref().map(|map| self.versions(Kind::Map, map)).unwrap_or_default();
            self.set(
                &version,
                &format!("{predicate}Version"),
                versions.into_iter().find(|(number, _)| Some(*number) == *pinned).map(|(_, node)| node),
            );
        }
        self.triples.insert(&Triple::new(version.clone(), rdf::TYPE, term(terms.version_class)));
        self.triples.insert(&Triple::new(node.clone(), term(terms.has_version), version.clone()));
        self.set(&version, "versionNumber", [Literal::from(number)]);
        self.set(&version, "commitMessage", note.filter(|note| !note.is_empty()).map(Literal::from));
        self.set(&version, "dct:created", [time.clone()]);
        self.set(&node, "dct:modified", [time]);
        self.set(&node, terms.current_version, [version.clone()]);
        [&node, &version].into_iter().for_each(|described| self.describe(described, fields.clone()));
        self.version(kind, id, None)
    }

    fn describe(&mut self, node: &NamedNode, mut fields: Fields) {
        for (predicate, text) in fields.texts() {
            let iri = text.as_ref().filter(|_| predicate == "dct:license").and_then(|text| NamedNode::new(text).ok());
            self.set(node, predicate, iri.map(Term::from).or(text.take().map(|text| Literal::from(text).into())));
        }
        fields
            .sides()
            .into_iter()
            .for_each(|(predicate, id, _)| self.set(node, predicate, id.as_ref().map(|id| Kind::Map.node(id))));
        self.set(node, "dcat:keyword", fields.tags.into_iter().flatten().map(Literal::from));
        let name = fields.author.unwrap_or_else(|| "anonymous".into());
        let user = resource(&format!("user/{}", percent_encoded(&name, "")));
        self.set(&user, "schema:name", [Literal::from(name)]);
        self.set(node, "dct:creator", [user]);
    }

    /// With all its versions.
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
        triples.iter().for_each(|triple| _ = self.triples.remove(triple));
        Ok(())
    }

    /// A pairing or a map whose id is here already gets a new version.
    pub fn import(&mut self, pairing: Pairing, note: Option<String>) -> Result<Version, RepositoryError> {
        let usable = |id: String| Some(id).filter(|id| is_id(id));
        let side = |Side { id, content, sample_data, focus_iri }| {
            let fields = Fields { content: Some(content), sample_turtle_data: Some(sample_data), ..Fields::default() };
            (Some(Box::new(Change { id: usable(id), fields, ..Change::default() })), Some(focus_iri))
        };
        let ((source_map, source_focus_iri), (target_map, target_focus_iri)) =
            (side(pairing.source_map), side(pairing.target_map));
        let title = Some(if pairing.title.trim().is_empty() { "Untitled".into() } else { pairing.title });
        let [description, version, license] = [pairing.description, pairing.version, pairing.license].map(Some);
        let fields = Fields {
            title,
            description,
            version,
            license,
            tags: Some(pairing.tags),
            source_focus_iri,
            target_focus_iri,
            ..Fields::default()
        };
        let change =
            Change { id: usable(pairing.id), base_version: None, commit_message: note, source_map, target_map, fields };
        match change.id.clone().filter(|id| self.has(Kind::Pairing, id)) {
            Some(id) => self.update(Kind::Pairing, &id, change),
            None => self.create(Kind::Pairing, change),
        }
    }
}
