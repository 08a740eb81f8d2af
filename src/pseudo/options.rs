//! A rules file, or the `pseudo` section of a configuration.

use serde::Deserialize;

use super::action::Precision;
use crate::input::settings::{Pairs, one_or_many};
use crate::rdf::Syntax;

/// The rules, in our spelling and in both of tripsu's, and the settings of a run.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "the rules and keys of `pseudo`")]
pub(crate) struct Options {
    pub(super) prefixes: Option<Pairs<String>>,
    pub(super) invert: bool,
    pub(super) follow_hierarchy: Option<bool>,
    pub(super) allow_unmatched: bool,
    pub(super) rules: Option<Vec<WrittenRule>>,
    pub(super) nodes: Option<Nodes>,
    pub(super) objects: Option<Objects>,
    pub(super) replace_uri_of_nodes_with_type: Option<Vec<String>>,
    pub(super) replace_values_of_subject_predicate: Option<Pairs<Vec<String>>>,
    pub(super) replace_value_of_predicate: Option<Vec<String>>,
    pub index: Option<String>,
    #[serde(deserialize_with = "one_or_many")]
    pub ontology: Vec<String>,
    pub secret: Option<String>,
    pub namespace: Option<String>,
    pub keep_datatypes: bool,
    pub strict: bool,
    pub audit: bool,
    pub data_format: Option<Syntax>,
    pub base_data: Option<String>,
    pub result_format: Option<Syntax>,
}

/// One entry under `rules`: what it selects, and at most one action.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a rule, such as {type: ex:Person, path: ex:name}")]
pub(super) struct WrittenRule {
    /// What the summary calls it.
    pub name: Option<String>,
    #[serde(rename = "type", deserialize_with = "one_or_many")]
    pub types: Vec<String>,
    #[serde(deserialize_with = "one_or_many")]
    pub path: Vec<String>,
    #[serde(deserialize_with = "one_or_many")]
    pub datatype: Vec<String>,
    pub iri: Option<String>,
    pub graph: Option<String>,
    pub action: Option<PlainAction>,
    pub constant: Option<String>,
    #[serde(alias = "generalize")]
    pub generalise: Option<Precision>,
    pub band: Option<std::num::NonZeroU32>,
    pub first: Option<usize>,
    pub shift: Option<std::num::NonZeroU16>,
    #[serde(deserialize_with = "one_or_many")]
    pub person: Vec<String>,
}

crate::named::named_enum! {
    /// The actions that take no argument.
    PlainAction {
        Pseudonym = "pseudonym",
        Reference = "reference",
        Drop = "drop",
        Keep = "keep",
    }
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
            || !self.ontology.is_empty()
            || self.keep_datatypes
            || self.strict
            || self.audit
    }
}
