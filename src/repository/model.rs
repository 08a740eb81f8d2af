//! What a repository holds: maps and pairings, each with its versions.

use oxrdf::NamedNode;
use serde::{Deserialize, Serialize};

use super::vocabulary::resource;
use crate::named::{Named, named_enum};

named_enum! {
    #[derive(Serialize)]
    #[serde(rename_all = "lowercase")]
    Kind { Map = "map", Pairing = "pairing", }
}

/// The terms that differ between the two kinds.
pub(super) struct KindTerms {
    pub class: &'static str,
    pub version_class: &'static str,
    pub has_version: &'static str,
    pub current_version: &'static str,
    pub version_folder: &'static str,
}

impl Kind {
    pub(super) fn terms(self) -> KindTerms {
        let [class, version_class, has_version, current_version, version_folder] = match self {
            Self::Map => ["ShExMap", "ShExMapVersion", "hasVersion", "currentVersion", "version"],
            Self::Pairing => [
                "ShExMapPairing",
                "ShExMapPairingVersion",
                "hasPairingVersion",
                "currentPairingVersion",
                "pairing-version",
            ],
        };
        KindTerms { class, version_class, has_version, current_version, version_folder }
    }

    pub(super) fn node(self, id: &str) -> NamedNode {
        resource(&format!("{}/{id}", self.name()))
    }
}

/// What a save can set. In a change, `None` keeps the old value and an empty text removes it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Fields {
    pub title: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub description: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub author: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub license: Option<String>,
    /// The author's own label, such as 1.0.0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub version: Option<String>,
    pub tags: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub content: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sample_turtle_data: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub focus_iri: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source_map_id: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source_map_version: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source_focus_iri: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub target_map_id: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub target_map_version: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub target_focus_iri: Option<String>,
}

impl Fields {
    /// Those that are stored as they are, each with its predicate.
    pub(super) fn texts(&mut self) -> [(&'static str, &mut Option<String>); 8] {
        [
            ("dct:title", &mut self.title),
            ("dct:description", &mut self.description),
            ("dct:license", &mut self.license),
            ("schema:version", &mut self.version),
            ("sampleTurtleData", &mut self.sample_turtle_data),
            ("focusIri", &mut self.focus_iri),
            ("sourceFocusIri", &mut self.source_focus_iri),
            ("targetFocusIri", &mut self.target_focus_iri),
        ]
    }

    /// A pairing's two maps, each with its predicate, its id and its version.
    pub(super) fn sides(&mut self) -> [(&'static str, &mut Option<String>, &mut Option<u64>); 2] {
        [
            ("sourceMap", &mut self.source_map_id, &mut self.source_map_version),
            ("targetMap", &mut self.target_map_id, &mut self.target_map_version),
        ]
    }
}

/// One version of a map or a pairing.
#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Version {
    pub id: String,
    pub kind: Kind,
    /// 0 for what was restored without versions.
    pub version_number: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub commit_message: Option<String>,
    pub created_at: String,
    pub modified_at: String,
    #[serde(flatten)]
    pub fields: Fields,
}
