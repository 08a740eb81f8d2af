//! Finds maps and pairings in the triples, and reads their versions.

use oxrdf::vocab::rdf;
use oxrdf::{NamedNode, NamedOrBlankNodeRef};

use super::error::RepositoryError;
use super::model::{Fields, Kind, Version};
use super::store::Repository;
use super::vocabulary::{RESOURCES, term};
use crate::input::{Diagnostic, listed};
use crate::named::Named;
use crate::rdf::text_of;
use crate::shexmap::{Pairing, Side};

impl Repository {
    /// The ids of all items of this kind, sorted.
    pub fn ids(&self, kind: Kind) -> Vec<String> {
        let id = |node: NamedOrBlankNodeRef<'_>| Some(text_of(node)?.strip_prefix(kind.node("").as_str())?.to_owned());
        let mut ids: Vec<String> =
            self.triples.subjects_for_predicate_object(rdf::TYPE, &term(kind.terms().class)).filter_map(id).collect();
        ids.sort_unstable();
        ids
    }

    pub(super) fn has(&self, kind: Kind, id: &str) -> bool {
        self.triples.contains(oxrdf::TripleRef::new(&kind.node(id), rdf::TYPE, &term(kind.terms().class)))
    }

    /// The one item among `kinds` that has this id, or an id that starts so, or this title.
    pub fn find(&self, kinds: &[Kind], name: &str) -> Result<(Kind, String), RepositoryError> {
        let all: Vec<(Kind, String)> =
            kinds.iter().flat_map(|kind| self.ids(*kind).into_iter().map(|id| (*kind, id))).collect();
        let is_like = |(kind, id): &&(Kind, String)| {
            name.len() >= 4 && id.starts_with(name) || self.text(&kind.node(id), "dct:title").as_deref() == Some(name)
        };
        let exact: Vec<_> = all.iter().filter(|(_, id)| id == name).collect();
        let matching = if exact.is_empty() { all.iter().filter(is_like).collect() } else { exact };
        match matching[..] {
            [only] => Ok(only.clone()),
            [] => Err(missing(&kinds.iter().map(|kind| kind.name()).collect::<Vec<_>>().join(" or "), name)),
            ref several => {
                Err(Diagnostic::new(format!("{name} could be {}", listed(several.iter().map(|(_, id)| id.clone()))))
                    .help("give the whole id")
                    .into())
            }
        }
    }

    /// The number and the node of each version, the oldest first.
    pub(super) fn versions(&self, kind: Kind, id: &str) -> Vec<(u64, NamedNode)> {
        let nodes =
            self.texts(&kind.node(id), kind.terms().has_version).into_iter().filter_map(|iri| NamedNode::new(iri).ok());
        let mut versions: Vec<_> = nodes.filter_map(|node| Some((self.number(&node)?, node))).collect();
        versions.sort_unstable();
        versions
    }

    /// All versions of an item, the oldest first.
    pub fn history(&self, kind: Kind, id: &str) -> Result<Vec<Version>, RepositoryError> {
        let versions = self
            .versions(kind, id)
            .into_iter()
            .map(|(number, _)| self.version(kind, id, Some(number)))
            .collect::<Result<Vec<_>, _>>()?;
        if versions.is_empty() { Ok(vec![self.version(kind, id, None)?]) } else { Ok(versions) }
    }

    /// The node of the numbered version, or else of the current one. What was restored without versions has none.
    fn version_node(&self, kind: Kind, id: &str, number: Option<u64>) -> Result<Option<NamedNode>, RepositoryError> {
        let mut versions = self.versions(kind, id);
        let Some(number) = number.filter(|number| *number > 0 || !versions.is_empty()) else {
            let latest = versions.pop().map(|(_, node)| node);
            return Ok(self.link(&kind.node(id), kind.terms().current_version).or(latest));
        };
        match versions.into_iter().find(|(known, _)| *known == number) {
            Some((_, node)) => Ok(Some(node)),
            None => Err(missing("version", &format!("{number} of {id}"))),
        }
    }

    /// Reads the numbered version of an item, or else the current one.
    pub fn version(&self, kind: Kind, id: &str, number: Option<u64>) -> Result<Version, RepositoryError> {
        if !self.has(kind, id) {
            return Err(missing(kind.name(), id));
        }
        let node = kind.node(id);
        let version = self.version_node(kind, id, number)?;
        let of_version = |predicate: &str| self.text(version.as_ref()?, predicate);
        // The online repository keeps only the content in a version.
        let described =
            version.as_ref().filter(|_| number.is_some() && of_version("dct:title").is_some()).unwrap_or(&node);
        let mut fields = Fields {
            author: self.link(described, "dct:creator").and_then(|user| {
                self.text(&user, "schema:name").or_else(|| Some(user.as_str().rsplit('/').next()?.to_owned()))
            }),
            tags: Some(self.texts(described, "dcat:keyword")),
            content: of_version("versionContent").or_else(|| self.text(&node, "mappingContent")),
            ..Fields::default()
        };
        for (predicate, text) in fields.texts() {
            *text = self.text(described, predicate);
        }
        for side in fields.sides() {
            *side.id = self
                .text(described, side.predicate)
                .and_then(|iri| Some(iri.strip_prefix(RESOURCES)?.strip_prefix("map/")?.to_owned()));
            let pinned = version.as_ref().and_then(|version| self.link(version, &format!("{}Version", side.predicate)));
            *side.version = pinned.and_then(|pinned| self.number(&pinned));
            if side.version.is_none()
                && kind == Kind::Pairing
                && let Some(map_id) = side.id
            {
                *side.version = self.version(Kind::Map, map_id, None).ok().map(|map| map.version_number);
            }
        }
        let version_created = number.and_then(|_| of_version("dct:created"));
        let modified = version_created.or_else(|| self.text(&node, "dct:modified"));
        Ok(Version {
            id: id.to_owned(),
            kind,
            version_number: version.as_ref().and_then(|version| self.number(version)).unwrap_or(0),
            commit_message: of_version("commitMessage"),
            created_at: self.text(&node, "dct:created").unwrap_or_default(),
            modified_at: modified.unwrap_or_default(),
            fields,
        })
    }

    /// A pairing as a file of its own, with the versions of its maps that it pins.
    pub fn export(&self, id: &str, number: Option<u64>) -> Result<Pairing, RepositoryError> {
        let Version { id, modified_at, fields, .. } = self.version(Kind::Pairing, id, number)?;
        let side = |id: Option<String>, number: Option<u64>, focus: Option<String>| {
            let Version { id, fields: map, .. } = self.version(Kind::Map, &id.unwrap_or_default(), number)?;
            Ok::<_, RepositoryError>(Side {
                id,
                content: map.content.unwrap_or_default(),
                sample_data: map.sample_turtle_data.unwrap_or_default(),
                focus_iri: focus.or(map.focus_iri).unwrap_or_default(),
            })
        };

        Ok(Pairing {
            source_map: side(fields.source_map_id, fields.source_map_version, fields.source_focus_iri)?,
            target_map: side(fields.target_map_id, fields.target_map_version, fields.target_focus_iri)?,
            tags: fields.tags.unwrap_or_default(),
            saved_at: modified_at,
            id,
            title: fields.title.unwrap_or_default(),
            description: fields.description.unwrap_or_default(),
            version: fields.version.unwrap_or_default(),
            license: fields.license.unwrap_or_default(),
        })
    }
}

fn missing(what: &str, name: &str) -> RepositoryError {
    RepositoryError::NotFound(Diagnostic::new(format!("the repository has no {what} {name}")))
}
