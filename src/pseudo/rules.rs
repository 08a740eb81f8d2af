//! The rules, from either of tripsu's spellings.

use indexmap::IndexSet;

use super::options::Options;
use crate::input::{Diagnostic, Result, nearest};
use crate::rdf::Prefixes;
use crate::rdf::lexer::{unescape, unicode_escape};

pub(super) type StringSet = IndexSet<String, foldhash::fast::RandomState>;

/// A class and a predicate, by their places in the lists of [`Rules`]. Without a predicate it selects nodes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Rule {
    pub class: Option<usize>,
    pub predicate: Option<usize>,
}

/// The rules of a run, with their names resolved to IRIs.
#[derive(Default)]
pub(crate) struct Rules {
    pub(super) all: Vec<Rule>,
    pub(super) classes: StringSet,
    pub(super) predicates: StringSet,
    /// What the rules select is kept, and all else is replaced.
    pub(super) is_inverted: bool,
    pub(super) prefixes: Prefixes,
}

impl Options {
    pub fn has_rules(&self) -> bool {
        !matches!(Rules::from_options(self), Ok(rules) if rules.all.is_empty() && !rules.is_inverted)
    }
}

impl Rules {
    pub fn new(options: &Options) -> Result<Self> {
        let rules = Self::from_options(options)?;
        if rules.all.is_empty() {
            return Err(Diagnostic::new("there are no rules, so nothing would be replaced")
                .help("give --rules a file with nodes.of_type, objects.on_predicate or objects.on_type_predicate"));
        }
        Ok(rules)
    }

    /// Resolves the rules, of which there may be none.
    fn from_options(options: &Options) -> Result<Self> {
        let mut rules = Self { is_inverted: options.invert, ..Self::default() };
        for (prefix, namespace) in options.prefixes.iter().flat_map(|pairs| &pairs.0) {
            let prefix = if matches!(prefix.as_str(), "~" | "null") { "" } else { prefix.trim_end_matches(':') };
            rules.prefixes.declare(prefix, &Self::default().iri(namespace)?);
        }
        let nodes = options.nodes.as_ref();
        let objects = options.objects.as_ref();
        let classes = [nodes.and_then(|nodes| nodes.of_type.as_ref()), options.replace_uri_of_nodes_with_type.as_ref()];
        for class in classes.into_iter().flatten().flatten() {
            rules.add(Some(class), None)?;
        }
        let predicates =
            [objects.and_then(|keys| keys.on_predicate.as_ref()), options.replace_value_of_predicate.as_ref()];
        for predicate in predicates.into_iter().flatten().flatten() {
            rules.add(None, Some(predicate))?;
        }
        let pairs = [
            objects.and_then(|keys| keys.on_type_predicate.as_ref()),
            options.replace_values_of_subject_predicate.as_ref(),
        ];
        for (class, predicates) in pairs.into_iter().flatten().flat_map(|pairs| &pairs.0) {
            if predicates.is_empty() {
                return Err(Diagnostic::new(format!("the rule for {class} lists no predicate")));
            }
            for predicate in predicates {
                rules.add(Some(class), Some(predicate))?;
            }
        }
        Ok(rules)
    }

    fn add(&mut self, class: Option<&String>, predicate: Option<&String>) -> Result<()> {
        let class = class.map(|name| self.iri(name)).transpose()?;
        let predicate = predicate.map(|name| self.iri(name)).transpose()?;
        let rule = Rule {
            class: class.map(|iri| self.classes.insert_full(iri).0),
            predicate: predicate.map(|iri| self.predicates.insert_full(iri).0),
        };
        if !self.all.contains(&rule) {
            self.all.push(rule);
        }
        Ok(())
    }

    /// Resolves an IRI in angle brackets, a bare IRI or a prefixed name.
    fn iri(&self, written: &str) -> Result<String> {
        let written = written.trim();
        let iri = match (written.strip_prefix('<').and_then(|rest| rest.strip_suffix('>')), written.split_once(':')) {
            (Some(iri), _) => {
                let mut plain = String::new();
                unescape(iri, unicode_escape, &mut plain).map_or_else(|_| iri.to_owned(), |()| plain)
            }
            (None, Some((prefix, local))) if prefix == "urn" || local.starts_with("//") => written.to_owned(),
            (None, Some((prefix, local))) => match self.prefixes.namespace(prefix) {
                Some(namespace) => [namespace, &local.replace('\\', "")].concat(),
                None => {
                    return Err(Diagnostic::new(format!("the prefix of {written} is not declared"))
                        .help("declare it under `prefixes`, or write the IRI in angle brackets")
                        .suggest(nearest(prefix, self.prefixes.iter().map(|(known, _)| known))));
                }
            },
            (None, None) => written.to_owned(),
        };
        oxiri::Iri::parse(iri.as_str())
            .map_err(|error| Diagnostic::new(format!("{written} is not an absolute IRI: {error}")))?;
        Ok(iri)
    }

    pub fn need_types(&self) -> bool {
        !self.classes.is_empty()
    }

    pub(super) fn describe(&self, rule: Rule) -> String {
        let name = |names: &StringSet, index: Option<usize>| index.map(|index| self.prefixes.abbreviate(&names[index]));
        match (name(&self.classes, rule.class), name(&self.predicates, rule.predicate)) {
            (Some(class), Some(predicate)) => format!("{predicate} of {class}"),
            (Some(class), None) => format!("nodes of type {class}"),
            (None, predicate) => format!("values of {}", predicate.unwrap_or_default()),
        }
    }
}
