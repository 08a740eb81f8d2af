//! Checks on a term by itself, which all schema languages have.

use std::sync::Arc;

use super::regex::Pattern;
use super::xsd::{Bound, Number, Value};
use super::{Dictionary, Kind, TermId, language_matches};
use crate::named::named_enum;

/// A constraint that a term meets or fails by itself, whatever triples it is in.
#[derive(Clone, Debug)]
pub(crate) enum TermCheck {
    NodeKind(NodeKind),
    Datatype(TermId),
    Range(Bound, TermId),
    MinLength(usize),
    MaxLength(usize),
    Pattern(Arc<Pattern>),
    TotalDigits(usize),
    FractionDigits(usize),
    LanguageIn(Vec<String>),
    In(ValueSet),
}

named_enum! {
    /// A value of `sh:nodeKind`.
    NodeKind {
        Iri = "IRI",
        BlankNode = "BlankNode",
        Literal = "Literal",
        BlankNodeOrIri = "BlankNodeOrIRI",
        BlankNodeOrLiteral = "BlankNodeOrLiteral",
        IriOrLiteral = "IRIOrLiteral",
    }
}

impl NodeKind {
    pub fn admits(self, kind: &Kind) -> bool {
        match self {
            Self::Iri => matches!(kind, Kind::Iri),
            Self::BlankNode => kind.is_blank(),
            Self::Literal => kind.is_literal(),
            Self::BlankNodeOrIri => kind.is_blank() || matches!(kind, Kind::Iri),
            Self::BlankNodeOrLiteral => kind.is_blank() || kind.is_literal(),
            Self::IriOrLiteral => kind.is_literal() || matches!(kind, Kind::Iri),
        }
    }
}

/// The terms that `sh:in` or a ShEx value set allows.
#[derive(Clone, Debug)]
pub(crate) struct ValueSet {
    /// The terms that are listed one by one, in their written order.
    pub members: Vec<TermId>,
    pub families: Vec<StemRange>,
    sorted: Vec<TermId>,
}

impl ValueSet {
    pub fn new(members: Vec<TermId>, families: Vec<StemRange>) -> Self {
        let mut sorted = members.clone();
        sorted.sort_unstable();
        Self { members, families, sorted }
    }
}

/// A stem range of ShEx: the terms whose text or language matches one stem and none of the exclusions.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct StemRange {
    pub aspect: StemKind,
    /// `None` is any term at all.
    pub included: Option<Stem>,
    pub excluded: Vec<Stem>,
}

/// What a stem is compared with: an IRI, a literal's lexical form, or its language tag.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum StemKind {
    Iri,
    Literal,
    Language,
}

/// The start of a text, or a whole text, that terms are matched against.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Stem {
    pub text: String,
    /// Whether a term only has to start with the text, rather than equal it.
    pub is_prefix: bool,
}

impl StemRange {
    fn contains(&self, kind: &Kind, text: &str) -> bool {
        let text = match self.aspect {
            StemKind::Iri => matches!(kind, Kind::Iri).then_some(text),
            StemKind::Literal => kind.is_literal().then_some(text),
            StemKind::Language => kind.language_tag(),
        };
        let matches = |stem: &Stem| {
            text.is_some_and(|text| match (self.aspect, stem.is_prefix) {
                (StemKind::Language, true) => stem.text.is_empty() || language_matches(text, &stem.text),
                (StemKind::Language, false) => text.eq_ignore_ascii_case(&stem.text),
                (_, true) => text.starts_with(&stem.text),
                (_, false) => text == stem.text,
            })
        };
        self.included.as_ref().is_none_or(matches) && !self.excluded.iter().any(matches)
    }
}

impl TermCheck {
    /// Whether the check looks at the term's text, which for a blank node is its label.
    pub fn reads_text(&self) -> bool {
        matches!(self, Self::MinLength(_) | Self::MaxLength(_) | Self::Pattern(_))
    }

    /// Whether `node` meets the constraint. The error is a pattern that gave up on it.
    #[inline]
    pub fn admits(&self, terms: &Dictionary, node: TermId) -> Result<bool, &Pattern> {
        let kind = || terms.kind(node);
        let text = || (!matches!(kind(), Kind::Anonymous | Kind::Triple)).then(|| terms.text(node));
        let digits = || match terms.value(node) {
            Some(Value::Number(Number::Decimal(decimal))) => Some(decimal),
            _ => None,
        };
        Ok(match self {
            Self::NodeKind(node_kind) => node_kind.admits(kind()),
            Self::Datatype(datatype) => kind().datatype() == Some(terms.text(*datatype)) && !terms.is_ill_formed(node),
            Self::Range(bound, limit) => bound.admits(terms.compare(node, *limit)),
            Self::MinLength(least) => {
                text().is_some_and(|text| text.len() / 4 >= *least || text.chars().count() >= *least)
            }
            Self::MaxLength(most) => text().is_some_and(|text| text.len() <= *most || text.chars().count() <= *most),
            Self::Pattern(pattern) => text().map_or(Some(false), |text| pattern.is_match(text)).ok_or(&**pattern)?,
            Self::TotalDigits(most) => {
                digits().is_some_and(|number| number.whole.len() + number.fraction.len() <= *most)
            }
            Self::FractionDigits(most) => digits().is_some_and(|number| number.fraction.len() <= *most),
            Self::LanguageIn(ranges) => {
                kind().language_tag().is_some_and(|tag| ranges.iter().any(|range| language_matches(tag, range)))
            }
            Self::In(set) => {
                set.sorted.binary_search(&node).is_ok()
                    || set.families.iter().any(|family| family.contains(kind(), terms.text(node)))
            }
        })
    }
}
