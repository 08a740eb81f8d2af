//! How tables are read: the `dctap` section of the configuration.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde::de::IgnoredAny;

use super::columns::Column;
use crate::input::settings::one_or_many;
use crate::named::{Named, named_enum};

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

/// dctap-python's `dctap.yaml`. Its other keys declare further columns and node types, which we know by their names.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "the keys of dctap-python")]
pub(crate) struct PythonOptions {
    prefixes: Option<BTreeMap<String, String>>,
    #[serde(alias = "default_shape_name")]
    default_shape_identifier: Option<String>,
    #[serde(alias = "list_item_separator")]
    picklist_item_separator: Option<String>,
    element_aliases: Option<BTreeMap<String, String>>,
    extra_element_aliases: Option<BTreeMap<String, String>>,
    #[serde(rename = "extra_shape_elements")]
    _shape_elements: IgnoredAny,
    #[serde(rename = "extra_statement_template_elements", alias = "extra_statement_constraint_elements")]
    _statement_elements: IgnoredAny,
    #[serde(rename = "extra_value_node_types")]
    _node_types: IgnoredAny,
    #[serde(rename = "picklist_elements", alias = "list_elements")]
    _list_elements: IgnoredAny,
}

impl PythonOptions {
    /// Whether a key at the top level of a configuration is one of these.
    pub fn has_key(key: &str) -> bool {
        matches!(key, "prefixes" | "default_shape_identifier" | "element_aliases")
            || key.starts_with("extra_")
            || key.starts_with("picklist_")
            || key.starts_with("list_")
    }
}

impl From<PythonOptions> for Options {
    fn from(python: PythonOptions) -> Self {
        let aliases = [python.element_aliases, python.extra_element_aliases].into_iter().flatten().flatten();
        Self {
            prefixes: python.prefixes.unwrap_or_default(),
            default_shape_name: python.default_shape_identifier,
            picklist_delimiter: python.picklist_item_separator,
            header_aliases: aliases.filter_map(|(alias, name)| Some((alias, Column::from_name(&name)?))).collect(),
            ..Self::default()
        }
    }
}
