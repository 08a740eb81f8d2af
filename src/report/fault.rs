//! One thing that is wrong with a node, and the rule that it breaks.

use std::borrow::Cow;
use std::sync::Arc;

use oxrdf::{Literal, NamedNode, Term};

use super::severity::Severity;
use crate::rdf::{Names, Path, Position, TermId, language_matches};

/// One constraint of one shape, as faults speak of it. Faults of the same constraint share it.
#[derive(Clone, Debug)]
pub(crate) struct Rule {
    /// `None` is ShEx's start shape.
    pub shape: Option<TermId>,
    /// The named shape that a reader would look for: the shape itself, or the one it is part of.
    pub shape_label: String,
    /// What the schema's author calls the rule.
    pub name: Option<String>,
    pub path: Option<Path>,
    /// The IRI of the kind of constraint.
    pub constraint: String,
    pub constraint_label: String,
    /// The node that holds a SPARQL constraint.
    pub source: Option<TermId>,
    pub severity: Severity,
    pub severity_iri: TermId,
    /// Completes "expected …".
    pub expected: String,
    /// The schema's own words for what is wrong.
    pub messages: Vec<Literal>,
    pub position: Position,
    /// It stands for a whole shape, and its faults' details are the faults.
    pub is_summary: bool,
}

/// One thing that is wrong with a focus node. SHACL calls it a validation result.
#[derive(Clone, Debug)]
pub(crate) struct Fault {
    pub rule: Arc<Rule>,
    pub focus: TermId,
    /// Stands in for the rule's path.
    pub predicate: Option<TermId>,
    pub value: Option<TermId>,
    /// Completes "found …".
    pub found: String,
    pub position: Position,
    pub details: Vec<Fault>,
    /// The references that were followed, and are not shown, between the fault above and this one.
    pub references_skipped: u32,
    pub computed: Option<Box<QueryValues>>,
}

/// The value, path and messages that a SPARQL constraint gave for a fault. They replace the fault's own, and the graph
/// may lack their terms.
#[derive(Clone, Debug)]
pub(crate) struct QueryValues {
    pub value: Option<Term>,
    pub path: Option<NamedNode>,
    pub messages: Vec<Literal>,
}

impl Fault {
    pub fn new(rule: Arc<Rule>, focus: TermId, found: String, position: Position) -> Self {
        Self {
            rule,
            focus,
            predicate: None,
            value: None,
            found,
            position,
            details: Vec::new(),
            references_skipped: 0,
            computed: None,
        }
    }

    /// The faults at the ends of its details, or else itself.
    pub fn causes(&self) -> Vec<&Self> {
        if self.details.is_empty() { vec![self] } else { self.details.iter().flat_map(Self::causes).collect() }
    }

    /// The fault that speaks for this one: itself, or the first fault of a summary.
    pub(super) fn principal(&self) -> &Self {
        self.details.first().filter(|_| self.rule.is_summary).unwrap_or(self)
    }

    pub(super) fn path(&self) -> Option<Cow<'_, Path>> {
        match self.predicate {
            Some(predicate) => Some(Cow::Owned(Path::Predicate(predicate))),
            None => self.rule.path.as_ref().map(Cow::Borrowed),
        }
    }

    pub(super) fn expected_and_found(&self) -> String {
        format!("expected {}, found {}", self.rule.expected, self.found)
    }

    pub(super) fn computed_path(&self) -> Option<&NamedNode> {
        self.computed.as_ref()?.path.as_ref()
    }

    pub(super) fn value_term(&self, names: Names<'_>) -> Option<Term> {
        self.computed
            .as_ref()
            .and_then(|computed| computed.value.clone())
            .or_else(|| Some(names.graph.terms.term(self.value?)))
    }

    pub(super) fn messages(&self) -> &[Literal] {
        self.computed.as_ref().map_or(&self.rule.messages, |computed| &computed.messages)
    }

    /// The schema's own message: one without a language, else one in English, else any.
    pub(super) fn authors_message(&self) -> Option<&str> {
        self.messages()
            .iter()
            .min_by_key(|message| message.language().map(|tag| !language_matches(tag, "en")))
            .map(Literal::value)
    }

    pub(super) fn message(&self) -> String {
        self.authors_message().map_or_else(|| self.expected_and_found(), str::to_owned)
    }

    pub(super) fn short_path(&self, names: Names<'_>) -> Option<String> {
        self.computed_path()
            .map(|iri| names.prefixes.abbreviate(iri.as_str()))
            .or_else(|| Some(names.path(&*self.path()?)))
    }

    /// `ex:age of ex:alice: expected …, found …`.
    pub fn headline(&self, names: Names<'_>) -> String {
        let path = self.short_path(names).map_or(String::new(), |path| path + " of ");
        format!("{path}{}: {}", names.of(self.focus), self.expected_and_found())
    }

    /// The whole fault in plain lines, for formats that have room for one text only.
    pub(super) fn narrative(&self, names: Names<'_>) -> String {
        fn add(text: &mut String, fault: &Fault, depth: usize, names: Names<'_>) {
            *text += &fault.headline(names);
            if let Some(message) = fault.authors_message() {
                *text += &format!(" ({message})");
            }
            for detail in &fault.details {
                *text += &format!("\n{:depth$}- ", "");
                add(text, detail, depth + 2, names);
            }
        }
        let mut text = String::new();
        add(&mut text, self.sole_fault(), 0, names);
        text
    }

    /// Itself, unless it is a summary of just one fault.
    pub(super) fn sole_fault(&self) -> &Self {
        if self.details.len() == 1 { self.principal() } else { self }
    }
}

impl Rule {
    /// Names the rule for a reader, as in `sh:minCount in ex:Person "name"`.
    pub fn title(&self) -> String {
        let name = self.name.as_ref().map_or(String::new(), |name| format!(" \"{name}\""));
        format!("{} in {}{name}", self.constraint_label, self.shape_label)
    }
}

#[cfg(test)]
impl Fault {
    /// A violation of a rule that says nothing in particular.
    pub(super) fn example(focus: TermId) -> Self {
        let rule = Rule {
            shape: None,
            shape_label: "START".into(),
            name: None,
            path: None,
            constraint: "urn:constraint".into(),
            constraint_label: "constraint".into(),
            source: None,
            severity: Severity::Violation,
            severity_iri: crate::rdf::vocab::sh::VIOLATION,
            expected: "something".into(),
            messages: Vec::new(),
            position: Position::UNKNOWN,
            is_summary: false,
        };
        Self::new(Arc::new(rule), focus, "nothing".into(), Position::UNKNOWN)
    }
}
