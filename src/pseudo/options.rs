//! A rules file, or the `pseudo` section of a configuration.

use serde::Deserialize;

use crate::input::settings::Pairs;
use crate::rdf::Syntax;

/// The rules, in both of tripsu's spellings, and the settings of a run.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "the rules and keys of `pseudo`")]
pub(crate) struct Options {
    pub(super) prefixes: Option<Pairs<String>>,
    pub(super) invert: bool,
    pub(super) nodes: Option<Nodes>,
    pub(super) objects: Option<Objects>,
    pub(super) replace_uri_of_nodes_with_type: Option<Vec<String>>,
    pub(super) replace_values_of_subject_predicate: Option<Pairs<Vec<String>>>,
    pub(super) replace_value_of_predicate: Option<Vec<String>>,
    pub index: Option<String>,
    pub secret: Option<String>,
    pub namespace: Option<String>,
    pub keep_datatypes: bool,
    pub strict: bool,
    pub audit: bool,
    pub data_format: Option<Syntax>,
    pub base_data: Option<String>,
    pub result_format: Option<Syntax>,
}

/// The rules that select nodes.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Nodes {
    pub of_type: Option<Vec<String>>,
}

/// The rules that select the objects of statements.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Objects {
    pub on_predicate: Option<Vec<String>>,
    pub on_type_predicate: Option<Pairs<Vec<String>>>,
}

impl Options {
    /// Whether it says anything besides rules.
    pub fn has_settings(&self) -> bool {
        [&self.index, &self.secret, &self.namespace, &self.base_data].iter().any(|key| key.is_some())
            || self.data_format.or(self.result_format).is_some()
            || self.keep_datatypes
            || self.strict
            || self.audit
    }
}
