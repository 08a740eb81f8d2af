//! Ways to complete "expected …" and "found …" that the schema languages share.

use crate::input::{counted, grouped, listed, nearest};
use crate::rdf::{Kind, Names, NodeKind, Stem, StemKind, StemRange, TermCheck, TermId};

impl Names<'_> {
    /// Completes "expected …" for a check of a single term.
    pub fn expected_by(&self, check: &TermCheck) -> String {
        match check {
            TermCheck::Datatype(datatype) => format!("a literal of datatype {}", self.of(*datatype)),
            TermCheck::NodeKind(NodeKind::Iri) => "an IRI".into(),
            TermCheck::NodeKind(NodeKind::BlankNode) => "a blank node".into(),
            TermCheck::NodeKind(NodeKind::Literal) => "a literal".into(),
            TermCheck::NodeKind(NodeKind::BlankNodeOrIri) => "an IRI or a blank node".into(),
            TermCheck::NodeKind(NodeKind::BlankNodeOrLiteral) => "a blank node or a literal".into(),
            TermCheck::NodeKind(NodeKind::IriOrLiteral) => "an IRI or a literal".into(),
            TermCheck::Range(bound, limit) => format!("{} {}", bound.words(), self.of(*limit)),
            TermCheck::MinLength(least) => format!("at least {}", counted(*least, "character")),
            TermCheck::MaxLength(most) => format!("at most {}", counted(*most, "character")),
            TermCheck::Pattern(pattern) => format!("a match for {pattern}"),
            TermCheck::TotalDigits(most) => format!("a decimal of at most {}", counted(*most, "digit")),
            TermCheck::FractionDigits(most) => {
                format!("a decimal of at most {} after the point", counted(*most, "digit"))
            }
            TermCheck::LanguageIn(tags) => format!("a text in {}", listed(tags.iter().map(|tag| format!("@{tag}")))),
            TermCheck::In(set) => {
                let item = |index: usize| match set.members.get(index) {
                    Some(member) => self.of(*member),
                    None => self.family(&set.families[index - set.members.len()]),
                };
                format!("one of ({})", listed((0..set.members.len() + set.families.len()).map(item)))
            }
        }
    }

    fn family(&self, family: &StemRange) -> String {
        let stem = |stem: &Stem| match (family.aspect, stem.is_prefix) {
            (StemKind::Iri, true) => format!("an IRI that starts with <{}>", stem.text),
            (StemKind::Iri, false) => self.prefixes.abbreviate(&stem.text),
            (StemKind::Literal, true) => format!("a literal that starts with {:?}", stem.text),
            (StemKind::Literal, false) => format!("{:?}", stem.text),
            (StemKind::Language, _) if stem.text.is_empty() => "a text with a language".into(),
            (StemKind::Language, is_prefix) => format!("a text in @{}{}", stem.text, if is_prefix { "~" } else { "" }),
        };
        let included = family.included.as_ref().map_or("anything".into(), stem);
        if family.excluded.is_empty() {
            included
        } else {
            format!("{included} but not {}", listed(family.excluded.iter().map(stem)))
        }
    }

    /// Completes "found …" for a node that fails the check.
    pub fn found_for(&self, check: &TermCheck, node: TermId) -> String {
        match check {
            TermCheck::Datatype(_)
            | TermCheck::NodeKind(_)
            | TermCheck::TotalDigits(_)
            | TermCheck::FractionDigits(_) => self.with_kind(node),
            TermCheck::Range(_, limit) => self.against_limit(node, *limit),
            TermCheck::MinLength(_) | TermCheck::MaxLength(_) => self.with_length(node),
            TermCheck::Pattern(_) | TermCheck::LanguageIn(_) | TermCheck::In(_) => self.of(node),
        }
    }

    /// `none`, or `2: "a", "b"`.
    pub fn counted_values(&self, values: impl ExactSizeIterator<Item = TermId>) -> String {
        match values.len() {
            0 => "none".into(),
            count => format!("{}: {}", grouped(count), listed(values.map(|value| self.of(value)))),
        }
    }

    /// The term, and what sort of term it is.
    pub fn with_kind(&self, node: TermId) -> String {
        let name = self.of(node);
        match self.graph.terms.kind(node) {
            Kind::Iri => format!("the IRI {name}"),
            Kind::Anonymous | Kind::Blank { .. } => format!("the blank node {name}"),
            Kind::Triple => format!("the triple term {name}"),
            Kind::Language { .. } => format!("{name} (a string with a language tag)"),
            Kind::Typed { .. } if self.graph.terms.is_ill_formed(node) => format!("{name}, which is not well-formed"),
            Kind::Typed { .. } if name.starts_with('"') && !name.ends_with('"') => name,
            Kind::Typed { datatype, .. } => format!("{name} ({})", self.prefixes.abbreviate(datatype)),
        }
    }

    fn with_length(&self, node: TermId) -> String {
        let terms = &self.graph.terms;
        match terms.kind(node) {
            Kind::Anonymous | Kind::Blank { .. } | Kind::Triple => self.with_kind(node),
            _ => format!("{} ({})", self.of(node), counted(terms.text(node).chars().count(), "character")),
        }
    }

    /// A value that is out of range, or has no order with the limit.
    fn against_limit(&self, node: TermId, limit: TermId) -> String {
        match self.graph.terms.compare(node, limit) {
            Some(_) => self.of(node),
            None if self.graph.terms.is_ill_formed(node) => self.with_kind(node),
            None => format!("{}, which cannot be compared with it", self.with_kind(node)),
        }
    }

    /// A predicate that a closed shape does not allow, with the allowed one that it may be a misspelling of.
    pub fn unexpected_predicate(&self, predicate: TermId, allowed: &[TermId]) -> String {
        let terms = &self.graph.terms;
        let local_name = |term: TermId| crate::rdf::local_name(terms.text(term));
        let near = nearest(local_name(predicate), allowed.iter().map(|other| local_name(*other)));
        match allowed.iter().find(|other| Some(local_name(**other)) == near) {
            Some(meant) => format!("{} (did you mean {}?)", self.of(predicate), self.of(*meant)),
            None => self.of(predicate),
        }
    }
}
