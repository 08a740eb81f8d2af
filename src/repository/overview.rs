//! Views over many entries: search, coverage and differences.

use serde::{Deserialize, Serialize};

use super::error::RepositoryError;
use super::model::{Kind, Version};
use super::store::Repository;
use crate::input::{Result, Warnings};
use crate::rdf::local_name;
use crate::shexmap::{Coverage, Map, MappedProperties, percent};

/// An entry has to meet all that is given.
#[derive(Default, Deserialize)]
pub(crate) struct Search {
    /// Words that it has somewhere, in any case.
    #[serde(alias = "search")]
    pub q: Option<String>,
    pub tag: Option<String>,
    /// An IRI, a prefixed name as the map writes it, or a local name.
    pub variable: Option<String>,
}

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
        let (mut short, mut long) = (String::new(), String::new());
        for (key, value) in serde_json::json!(self.fields).as_object().into_iter().flatten() {
            let text = match value {
                serde_json::Value::String(text) => text.clone(),
                serde_json::Value::Array(tags) => {
                    tags.iter().filter_map(|tag| tag.as_str()).collect::<Vec<_>>().join(", ")
                }
                other => other.to_string(),
            };
            match text.contains('\n') {
                true => {
                    long.extend([format!("{key}:\n")].into_iter().chain(text.lines().map(|line| format!("  {line}\n"))))
                }
                false => short.extend((!text.is_empty()).then(|| format!("{key}: {text}\n"))),
            }
        }
        short + &long
    }
}

impl Repository {
    /// The current versions, by title.
    pub fn search(&self, kind: Kind, search: &Search) -> Result<Vec<Version>, RepositoryError> {
        let mut found = self.ids(kind).iter().map(|id| self.version(kind, id, None)).collect::<Result<Vec<_>, _>>()?;
        found.retain(|item| {
            let fields = &item.fields;
            let texts = [&fields.title, &fields.description, &fields.author, &fields.content]
                .into_iter()
                .flatten()
                .chain(fields.tags.iter().flatten());
            let text = texts.chain([&item.id]).map(|text| text.to_lowercase() + "\n").collect::<String>();
            let given = |criterion: &Option<String>| criterion.clone().filter(|text| !text.is_empty());
            search.q.iter().flat_map(|words| words.split_whitespace()).all(|word| text.contains(&word.to_lowercase()))
                && given(&search.tag).is_none_or(|tag| {
                    fields.tags.iter().flatten().any(|known| known.to_lowercase() == tag.to_lowercase())
                })
                && given(&search.variable).is_none_or(|name| self.has_variable(item, name.trim_matches(['<', '>'])))
        });
        found.sort_by_cached_key(|item| item.title().to_lowercase());
        Ok(found)
    }

    fn has_variable(&self, item: &Version, name: &str) -> bool {
        if item.kind == Kind::Pairing {
            let mut fields = item.fields.clone();
            let mut maps = fields
                .sides()
                .into_iter()
                .filter_map(|(_, id, pinned)| self.version(Kind::Map, id.as_ref()?, *pinned).ok());
            return maps.any(|map| self.has_variable(&map, name));
        }
        item.parsed().is_ok_and(|map| {
            let spellings = |iri: &str| [iri.to_owned(), map.scope().abbreviate(iri)];
            let mut spellings = map.variables().into_iter().flat_map(|iri| spellings(iri));
            spellings.any(|spelling| spelling == name || local_name(&spelling) == name)
        })
    }

    /// Of `schema` by all maps; without one, of each map's own schema.
    pub fn coverage(&self, schema: Option<(&str, &Map)>) -> Result<RepositoryCoverage, RepositoryError> {
        let found = self.search(Kind::Map, &Search::default())?;
        let parsed: Vec<Result<Map>> = found.iter().map(Version::parsed).collect();
        let carried = MappedProperties::by(parsed.iter().flatten());
        let row = |id: &str, title: &str, map: Result<&Map, _>| MapCoverage {
            id: id.to_owned(),
            title: title.to_owned(),
            error: map.err().map(|error: &crate::input::Diagnostic| error.to_string()),
            coverage: map.map(|map| Coverage::new(map, &carried)).unwrap_or_default(),
        };
        let maps: Vec<MapCoverage> = match schema {
            Some((name, schema)) => vec![row(name, name, Ok(schema))],
            None => found.iter().zip(&parsed).map(|(item, map)| row(&item.id, item.title(), map.as_ref())).collect(),
        };
        let sum = |count: fn(&Coverage) -> usize| maps.iter().map(|map| count(&map.coverage)).sum();
        let (total_properties, mapped_properties) = (sum(|map| map.total_properties), sum(|map| map.mapped_properties));
        let (total_shapes, mapped_shapes) = (sum(|map| map.total_shapes), sum(|map| map.mapped_shapes));
        Ok(RepositoryCoverage {
            total_shapes,
            mapped_shapes,
            total_properties,
            mapped_properties,
            coverage_percent: percent(mapped_properties, total_properties),
            maps,
        })
    }

    /// A unified diff. By default it is to the current version, from the one before.
    pub fn diff(&self, kind: Kind, id: &str, from: Option<u64>, to: Option<u64>) -> Result<String, RepositoryError> {
        let new = self.version(kind, id, to)?;
        let old =
            self.version(kind, id, from.or(Some(new.version_number.saturating_sub(1).max(1).min(new.version_number))))?;
        let [before, after] = [&old, &new].map(|item| {
            let mut fields = item.fields.clone();
            let maps = fields.sides().map(|(key, id, pinned)| {
                Some(format!("{key}:\n{}", self.version(Kind::Map, id.as_ref()?, *pinned).ok()?.listing()))
            });
            [item.listing()].into_iter().chain(maps.into_iter().flatten()).collect::<String>()
        });
        let [old_name, new_name] = [old, new].map(|item| format!("version {}", item.version_number));
        Ok(similar::TextDiff::from_lines(&before, &after).unified_diff().header(&old_name, &new_name).to_string())
    }
}
