//! The triples of a repository, and access to them by subject and predicate.

use oxrdf::{NamedNode, Term, TermRef, Triple};

use super::vocabulary::term;
use crate::rdf::text_of;

/// A repository in memory. It keeps all triples that were read, even those that shapekit has no use for.
#[derive(Default)]
pub(crate) struct Repository {
    pub(super) triples: oxrdf::Graph,
}

impl Repository {
    /// The texts of the predicate's values, sorted. A predicate is named as for [`term`].
    pub(super) fn texts(&self, node: &NamedNode, predicate: &str) -> Vec<String> {
        let mut texts: Vec<String> = self
            .triples
            .objects_for_subject_predicate(node, &term(predicate))
            .filter_map(text_of)
            .map(String::from)
            .collect();
        texts.sort_unstable();
        texts
    }

    /// The last of [`Self::texts`].
    pub(super) fn text(&self, node: &NamedNode, predicate: &str) -> Option<String> {
        self.texts(node, predicate).pop()
    }

    pub(super) fn link(&self, node: &NamedNode, predicate: &str) -> Option<NamedNode> {
        NamedNode::new(self.text(node, predicate)?).ok()
    }

    pub(super) fn number(&self, version: &NamedNode) -> Option<u64> {
        self.text(version, "versionNumber")?.parse().ok()
    }

    /// Replaces the predicate's values.
    pub(super) fn set(&mut self, node: &NamedNode, predicate: &str, values: impl IntoIterator<Item = impl Into<Term>>) {
        let predicate = term(predicate);
        let triple = |value: Term| Triple::new(node.clone(), predicate.clone(), value);
        let old: Vec<Term> =
            self.triples.objects_for_subject_predicate(node, &predicate).map(TermRef::into_owned).collect();
        for value in old {
            self.triples.remove(&triple(value));
        }
        for value in values {
            self.triples.insert(&triple(value.into()));
        }
    }
}
