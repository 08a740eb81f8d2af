//! A pairing file: two maps with their samples, as the online ShExMap repository exports them.

use serde::{Deserialize, Deserializer, Serialize};

use crate::input::{Input, Result, json};

/// A source map and a target map that belong together.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Pairing {
    #[serde(default, deserialize_with = "or_default")]
    pub id: String,
    #[serde(default, deserialize_with = "or_default")]
    pub title: String,
    #[serde(default, deserialize_with = "or_default")]
    pub description: String,
    #[serde(default, deserialize_with = "or_default")]
    pub version: String,
    #[serde(default, deserialize_with = "or_default")]
    pub license: String,
    #[serde(default, deserialize_with = "or_default")]
    pub tags: Vec<String>,
    #[serde(default, deserialize_with = "or_default")]
    pub saved_at: String,
    pub source_map: Side,
    pub target_map: Side,
}

/// One map of a pairing, with its sample data.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Side {
    #[serde(default, deserialize_with = "or_default")]
    pub id: String,
    pub content: String,
    #[serde(default, deserialize_with = "or_default")]
    pub sample_data: String,
    /// A node, with or without `@` and a shape.
    #[serde(default, deserialize_with = "or_default")]
    pub focus_iri: String,
}

/// Reads `null` as if the key were absent.
fn or_default<'de, T: Deserialize<'de> + Default, D: Deserializer<'de>>(deserializer: D) -> Result<T, D::Error> {
    Option::deserialize(deserializer).map(Option::unwrap_or_default)
}

impl Pairing {
    pub fn read(input: Input) -> Result<Self> {
        input.expect_text("a pairing")?;
        let name = input.name.clone();
        let text = input.into_text()?;
        json::parse(&name, &text, 64)?;
        json::typed(&name, &text)
            .map_err(|error| error.help("a pairing has sourceMap and targetMap, each with the schema as its content"))
    }
}
