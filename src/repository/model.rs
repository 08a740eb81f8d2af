//! What a repository holds: maps and pairings, each with its versions.

use oxrdf::NamedNode;
use serde::{Deserialize, Serialize};

use super::vocabulary::resource;
use crate::named::{Named, named_enum};

named_enum! {
    /// The two kinds of item that a repository holds.
    #[derive(Serialize)]
    #[serde(rename_all = "lowercase")]
    Kind { Map = "map", Pairing = "pairing", }
}

/// The vocabulary terms that differ between the two kinds.
pub(super) struct KindTerms {
    pub class: &'static str,
    pub version_class: &'static str,
    pub has_version: &'static str,
    pub current_version: &'static str,
    pub version_folder: &'static str,
}

impl Kind {
    pub(super) fn terms(self) -> KindTerms {
        match self {
            Self::Map => KindTerms {
                class: "ShExMap",
                version_class: "ShExMapVersion",
                has_version: "hasVersion",
                current_version: "currentVersion",
                version_folder: "version",
            },
            Self::Pairing => KindTerms {
                class: "ShExMapPairing",
                version_class: "ShExMapPairingVersion",
                has_version: "hasPairingVersion",
                current_version: "currentPairingVersion",
                version_folder: "pairing-version",
            },
        }
    }

    /// The IRI of the item with this id.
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

/// The fields by which a pairing names one of its maps.
pub(super) struct MapLink<'a> {
    pub predicate: &'static str,
    pub id: &'a mut Option<String>,
    /// The version of the map that the pairing pins.
    pub version: &'a mut Option<u64>,
}

impl Fields {
    /// The fields that are stored as they are, each with its predicate.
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

    /// The fields that name a pairing's maps: the source, and then the target.
    pub(super) fn sides(&mut self) -> [MapLink<'_>; 2] {
        [
            MapLink { predicate: "sourceMap", id: &mut self.source_map_id, version: &mut self.source_map_version },
            MapLink { predicate: "targetMap", id: &mut self.target_map_id, version: &mut self.target_map_version },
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
