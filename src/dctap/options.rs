//! How tables are read: the `dctap` section of the configuration.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::columns::Column;
use crate::input::settings::one_or_many;
use crate::named::named_enum;

/// The settings for reading tables and for interpreting their cells.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "the keys of `dctap`")]
pub(crate) struct Options {
    pub delimiter: Option<AsciiChar>,
    pub quote: Option<AsciiChar>,
    /// Whether rows may differ in length. They may, unless this is false.
    pub flexible: Option<bool>,
    pub picklist_delimiter: Option<String>,
    pub property_placeholders: BTreeMap<String, Placeholder>,
    pub empty_property_placeholder: Option<Placeholder>,
    pub prefixes: BTreeMap<String, String>,
    pub base: Option<String>,
    pub default_shape_name: Option<String>,
    pub header_aliases: BTreeMap<String, Column>,
    pub repeated_rows: RepeatedRows,
    #[serde(deserialize_with = "one_or_many")]
    pub sheet: Vec<String>,
    /// Further words for true and for false.
    pub true_words: Vec<String>,
    pub false_words: Vec<String>,
}

named_enum! {
    /// What several rows for one property mean.
    #[derive(Default)]
    RepeatedRows {
        #[default]
        Auto = "auto",
        All = "all" | "and",
        Any = "any" | "or",
    }
}

/// One ASCII character. A tab may be written `\t` or `tab`.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "String")]
pub(crate) struct AsciiChar(pub u8);

impl TryFrom<String> for AsciiChar {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        match text.as_bytes() {
            [byte] => Ok(Self(*byte)),
            b"\\t" | b"tab" => Ok(Self(b'\t')),
            _ => Err(format!("expected one ASCII character, found {text:?}")),
        }
    }
}

/// Makes up the IRI of a property from a stem and a row number or local name. YAML may tag it `!Stem`.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Placeholder {
    pub stem: String,
}
