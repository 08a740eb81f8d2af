//! What one row asks of a value, and how the demands of two rows relate.

use std::cmp::Ordering;

use oxrdf::vocab::rdf;
use oxrdf::{Literal, NamedNode, Term};

use crate::rdf::language_matches;
use crate::rdf::xsd::{Bound, Datatype};

pub(super) const IRI: u8 = 1;
pub(super) const BLANK: u8 = 2;
pub(super) const LITERAL: u8 = 4;
pub(super) const ANY_KIND: u8 = IRI | BLANK | LITERAL;

/// Each list holds alternatives, and is empty if the row does not speak of it.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Demand {
    /// Bits of node kinds; 0 if the row names none.
    pub kinds: u8,
    pub datatypes: Vec<NamedNode>,
    pub values: Vec<Term>,
    pub stems: Vec<String>,
    pub languages: Vec<String>,
    pub shapes: Vec<NamedNode>,
    pub pattern: Option<String>,
    /// All of these hold.
    pub limits: Vec<(Bound, Literal)>,
    pub min_length: Option<u64>,
    pub max_length: Option<u64>,
}

pub(super) fn compare(a: &Literal, b: &Literal) -> Option<Ordering> {
    let [a, b] = [a, b].map(|number| Datatype::from_iri(number.datatype().as_str())?.parse(number.value()));
    a?.compare(&b?)
}

impl Demand {
    pub fn possible_kinds(&self) -> u8 {
        let only = |applies: bool, kinds: u8| if applies { kinds } else { ANY_KIND };
        let of_values =
            self.values.iter().fold(0, |kinds, value| kinds | if value.is_literal() { LITERAL } else { IRI });
        only(self.kinds != 0, self.kinds)
            & only(of_values != 0, of_values)
            & only(!self.stems.is_empty(), IRI)
            & only(!self.shapes.is_empty(), IRI | BLANK)
            & only(
                self.kinds & !LITERAL == 0 && !self.datatypes.is_empty()
                    || !self.languages.is_empty()
                    || !self.limits.is_empty(),
                LITERAL,
            )
    }

    /// Whether the least of this is above the most of `other`.
    pub fn lies_above(&self, other: &Self) -> bool {
        let lower = self.limits.iter().filter(|(bound, _)| matches!(bound, Bound::AtLeast | Bound::Above));
        let mut pairs = lower.flat_map(|lower| {
            other
                .limits
                .iter()
                .filter(|(bound, _)| matches!(bound, Bound::AtMost | Bound::Below))
                .map(move |upper| (lower, upper))
        });
        pairs.any(|((lower, least), (upper, most))| {
            !lower.admits(compare(most, least)) || !upper.admits(compare(least, most))
        }) || self.min_length.zip(other.max_length).is_some_and(|(least, most)| least > most)
    }

    /// Whether no value can meet both. Ranges do not count: a minimum above a maximum is a mistake, not a choice.
    pub fn excludes(&self, other: &Self) -> bool {
        fn apart<A, B>(these: &[A], those: &[B], overlap: impl Fn(&A, &B) -> bool) -> bool {
            !these.is_empty()
                && !those.is_empty()
                && !these.iter().any(|this| those.iter().any(|that| overlap(this, that)))
        }
        let is_range = |demand: &Self| demand.limits.len() > 1 || demand.min_length.and(demand.max_length).is_some();
        let one_way = |a: &Self, b: &Self| {
            apart(
                &a.values,
                &b.stems,
                |value, stem| matches!(value, Term::NamedNode(iri) if iri.as_str().starts_with(stem)),
            ) || apart(&a.languages, &b.datatypes, |_, datatype| *datatype == rdf::LANG_STRING)
                || apart(&a.limits, &b.datatypes, |_, datatype| {
                    Datatype::from_iri(datatype.as_str()).is_some_and(Datatype::is_numeric)
                })
                || is_range(a) && is_range(b) && a.lies_above(b)
        };
        self.possible_kinds() & other.possible_kinds() == 0
            || apart(&self.datatypes, &other.datatypes, PartialEq::eq)
            || apart(&self.values, &other.values, PartialEq::eq)
            || apart(&self.shapes, &other.shapes, PartialEq::eq)
            || apart(&self.stems, &other.stems, |a, b| a.starts_with(b) || b.starts_with(a))
            || apart(&self.languages, &other.languages, |a, b| language_matches(a, b) || language_matches(b, a))
            || one_way(self, other)
            || one_way(other, self)
    }
}
