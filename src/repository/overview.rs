//! Views over many maps, pairings or versions: search, coverage and differences.

use serde::{Deserialize, Serialize};

use super::error::RepositoryError;
use super::model::{Kind, Version};
use super::store::Repository;
use crate::input::{Result, Warnings};
use crate::rdf::local_name;
use crate::shexmap::{Coverage, Map, MappedProperties, percent};

/// The criteria of a search. An item has to meet all that are given.
#[derive(Default, Deserialize)]
pub(crate) struct Search {
    /// Words that it has somewhere, in any case.
    #[serde(alias = "search")]
    pub q: Option<String>,
    pub tag: Option<String>,
    /// An IRI, a prefixed name as the map writes it, or a local name.
    pub variable: Option<String>,
}

/// The coverage of each map, and the totals.
#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct RepositoryCoverage {
    pub total_shapes: usize,
    pub mapped_shapes: usize,
    pub total_properties: usize,
    pub mapped_properties: usize,
    pub coverage_percent: f64,
    pub maps: Vec<MapCoverage>,
}

/// The coverage of one map's schema.
#[derive(Serialize)]
pub(crate) struct MapCoverage {
    pub id: String,
    pub title: String,
    /// Why it has no figures.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
    #[serde(flatten)]
    pub coverage: Coverage,
}

impl Version {
    pub fn title(&self) -> &str {
        self.fields.title.as_deref().unwrap_or(&self.id)
    }

    fn parsed(&self) -> Result<Map> {
        Map::of_text(self.title(), self.fields.content.as_deref().unwrap_or_default(), &Warnings::default())
    }

    /// Its fields as lines, with long texts last.
    pub fn listing(&self) -> String {
        let mut short = String::new();
        let mut long = String::new();
        for (key, value) in serde_json::json!(self.fields).as_object().into_iter().flatten() {
            let text = match value {
                serde_json::Value::String(text) => text.clone(),
                serde_json::Value::Array(tags) => {
                    tags.iter().filter_map(|tag| tag.as_str()).collect::<Vec<_>>().join(", ")
                }
                other => other.to_string(),
            };
            if text.contains('\n') {
                long += &format!("{key}:\n");
                for line in text.lines() {
                    long += &format!("  {line}\n");
                }
            } else if !text.is_empty() {
                short += &format!("{key}: {text}\n");
            }
        }
        short + &long
    }
}

impl Repository {
    /// The current versions of the items that match, sorted by title.
    pub fn search(&self, kind: Kind, search: &Search) -> Result<Vec<Version>, RepositoryError> {
        let mut found = self.ids(kind).iter().map(|id| self.version(kind, id, None)).collect::<Result<Vec<_>, _>>()?;
        found.retain(|item| self.matches(item, search));
        found.sort_by_cached_key(|item| item.title().to_lowercase());
        Ok(found)
    }

    fn matches(&self, item: &Version, search: &Search) -> bool {
        let fields = &item.fields;
        let tags = || fields.tags.iter().flatten();
        let texts = [&fields.title, &fields.description, &fields.author, &fields.content].into_iter().flatten();
        let text: String = texts.chain(tags()).chain([&item.id]).map(|text| text.to_lowercase() + "\n").collect();
        let mut words = search.q.as_deref().unwrap_or_default().split_whitespace();
        let tag = search.tag.as_deref().unwrap_or_default().to_lowercase();
        let variable = search.variable.as_deref().unwrap_or_default();
        words.all(|word| text.contains(&word.to_lowercase()))
            && (tag.is_empty() || tags().any(|known| known.to_lowercase() == tag))
            && (variable.is_empty() || self.has_variable(item, variable.trim_matches(['<', '>'])))
    }

    /// Whether the map has the variable, or for a pairing, whether either of its maps has.
    fn has_variable(&self, item: &Version, name: &str) -> bool {
        if item.kind == Kind::Pairing {
            let mut fields = item.fields.clone();
            let mut maps = fields
                .sides()
                .into_iter()
                .filter_map(|side| self.version(Kind::Map, side.id.as_ref()?, *side.version).ok());
            return maps.any(|map| self.has_variable(&map, name));
        }
        item.parsed().is_ok_and(|map| {
            let spellings = |iri: &str| [iri.to_owned(), map.scope().abbreviate(iri)];
            let mut spellings = map.variables().into_iter().flat_map(|iri| spellings(iri));
            spellings.any(|spelling| spelling == name || local_name(&spelling) == name)
        })
    }

    /// How much of `schema` all maps cover together. Without one, each map's own schema is measured.
    pub fn coverage(&self, schema: Option<(&str, &Map)>) -> Result<RepositoryCoverage, RepositoryError> {
        let found = self.search(Kind::Map, &Search::default())?;
        let parsed: Vec<Result<Map>> = found.iter().map(Version::parsed).collect();
        let mapped = MappedProperties::by(parsed.iter().flatten());
        let row = |id: &str, title: &str, map: Result<&Map, _>| MapCoverage {
            id: id.to_owned(),
            title: title.to_owned(),
            error: map.err().map(|error: &crate::input::Diagnostic| error.to_string()),
            coverage: map.map(|map| Coverage::new(map, &mapped)).unwrap_or_default(),
        };
        let maps: Vec<MapCoverage> = match schema {
            Some((name, schema)) => vec![row(name, name, Ok(schema))],
            None => found.iter().zip(&parsed).map(|(item, map)| row(&item.id, item.title(), map.as_ref())).collect(),
        };
        let sum = |count: fn(&Coverage) -> usize| maps.iter().map(|map| count(&map.coverage)).sum();
        let total_properties = sum(|map| map.total_properties);
        let mapped_properties = sum(|map| map.mapped_properties);
        Ok(RepositoryCoverage {
            total_shapes: sum(|map| map.total_shapes),
            mapped_shapes: sum(|map| map.mapped_shapes),
            total_properties,
            mapped_properties,
            coverage_percent: percent(mapped_properties, total_properties),
            maps,
        })
    }

    /// The item's listing, and for a pairing those of the maps that it pins.
    fn listing_with_maps(&self, item: &Version) -> String {
        let mut listing = item.listing();
        for side in item.fields.clone().sides() {
            if let Some(id) = side.id
                && let Ok(map) = self.version(Kind::Map, id, *side.version)
            {
                listing += &format!("{}:\n{}", side.predicate, map.listing());
            }
        }
        listing
    }

    /// A unified diff. By default it is to the current version, from the one before.
    pub fn diff(&self, kind: Kind, id: &str, from: Option<u64>, to: Option<u64>) -> Result<String, RepositoryError> {
        let new = self.version(kind, id, to)?;
        let previous = if new.version_number > 1 { new.version_number - 1 } else { new.version_number };
        let old = self.version(kind, id, Some(from.unwrap_or(previous)))?;
        let before = self.listing_with_maps(&old);
        let after = self.listing_with_maps(&new);
        let old_name = format!("version {}", old.version_number);
        let new_name = format!("version {}", new.version_number);
        Ok(similar::TextDiff::from_lines(&before, &after).unified_diff().header(&old_name, &new_name).to_string())
    }
}
