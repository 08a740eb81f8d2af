//! What one row requires of a value, and whether the requirements of two rows can hold together.

use std::cmp::Ordering;

use oxrdf::vocab::rdf;
use oxrdf::{Literal, NamedNode, Term};

use crate::rdf::language_matches;
use crate::rdf::xsd::{Bound, Datatype};

/// The node kinds are bits, so that a `u8` holds a set of them.
pub(super) const IRI: u8 = 1;
pub(super) const BLANK: u8 = 2;
pub(super) const LITERAL: u8 = 4;
pub(super) const ANY_KIND: u8 = IRI | BLANK | LITERAL;

/// The constraints that one row puts on each value. A list holds alternatives, and is empty if the row does not speak
/// of it.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct ValueConstraints {
    /// Bits of node kinds; 0 if the row names none.
    pub kinds: u8,
    pub datatypes: Vec<NamedNode>,
    pub values: Vec<Term>,
    pub stems: Vec<String>,
    pub languages: Vec<String>,
    pub classes: Vec<NamedNode>,
    pub shapes: Vec<NamedNode>,
    pub pattern: Option<String>,
    /// Bounds on numbers or dates. Unlike the other lists, all of these must hold.
    pub limits: Vec<(Bound, Literal)>,
    pub min_length: Option<u64>,
    pub max_length: Option<u64>,
}

fn compare(a: &Literal, b: &Literal) -> Option<Ordering> {
    let [a, b] = [a, b].map(|number| Datatype::from_iri(number.datatype().as_str())?.parse(number.value()));
    a?.compare(&b?)
}

impl ValueConstraints {
    /// The node kinds that a value can have and still meet all the constraints.
    pub fn possible_kinds(&self) -> u8 {
        let mut kinds = if self.kinds == 0 { ANY_KIND } else { self.kinds };
        if !self.values.is_empty() {
            kinds &= self.values.iter().fold(0, |kinds, value| kinds | if value.is_literal() { LITERAL } else { IRI });
        }
        if !self.stems.is_empty() {
            kinds &= IRI | self.kinds_beside(IRI);
        }
        if !self.shapes.is_empty() || !self.classes.is_empty() {
            kinds &= IRI | BLANK;
        }
        let needs_datatype = self.kinds & !LITERAL == 0 && !self.datatypes.is_empty();
        if needs_datatype || !self.limits.is_empty() {
            kinds &= LITERAL;
        }
        if !self.languages.is_empty() {
            kinds &= LITERAL | self.kinds_beside(LITERAL);
        }
        kinds
    }

    /// The other kinds that the node type allows beside `kind`. A constraint on that kind leaves them alone.
    pub fn kinds_beside(&self, kind: u8) -> u8 {
        if self.kinds & kind == 0 { 0 } else { self.kinds & !kind }
    }

    /// Whether a minimum of these constraints is above a maximum of `other`.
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

    /// Whether no value can meet both. A lone minimum above a lone maximum does not count: the author has swapped
    /// them, and does not offer a choice.
    pub fn excludes(&self, other: &Self) -> bool {
        fn are_disjoint<A, B>(these: &[A], those: &[B], overlap: impl Fn(&A, &B) -> bool) -> bool {
            !these.is_empty()
                && !those.is_empty()
                && !these.iter().any(|this| those.iter().any(|that| overlap(this, that)))
        }
        let is_range = |constraints: &Self| {
            constraints.limits.len() > 1 || constraints.min_length.and(constraints.max_length).is_some()
        };
        let one_way = |a: &Self, b: &Self| {
            are_disjoint(
                &a.values,
                &b.stems,
                |value, stem| matches!(value, Term::NamedNode(iri) if iri.as_str().starts_with(stem)),
            ) || are_disjoint(&a.languages, &b.datatypes, |_, datatype| *datatype == rdf::LANG_STRING)
                || are_disjoint(&a.limits, &b.datatypes, |(_, limit), datatype| {
                    limit.datatype() == *datatype
                        || Datatype::from_iri(datatype.as_str()).is_some_and(Datatype::is_numeric)
                })
                || is_range(a) && is_range(b) && a.lies_above(b)
        };
        self.possible_kinds() & other.possible_kinds() == 0
            || are_disjoint(&self.datatypes, &other.datatypes, PartialEq::eq)
            || are_disjoint(&self.values, &other.values, PartialEq::eq)
            || are_disjoint(&self.classes, &other.classes, PartialEq::eq)
            || are_disjoint(&self.shapes, &other.shapes, PartialEq::eq)
            || are_disjoint(&self.stems, &other.stems, |a, b| a.starts_with(b) || b.starts_with(a))
            || are_disjoint(&self.languages, &other.languages, |a, b| language_matches(a, b) || language_matches(b, a))
            || one_way(self, other)
            || one_way(other, self)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limits(limits: &[(Bound, i32)]) -> ValueConstraints {
        let limits = limits.iter().map(|(bound, limit)| (*bound, Literal::from(*limit))).collect();
        ValueConstraints { limits, ..ValueConstraints::default() }
    }

    #[test]
    fn a_number_cannot_be_an_iri() {
        let iri = ValueConstraints { kinds: IRI, ..ValueConstraints::default() };
        assert!(iri.excludes(&limits(&[(Bound::AtLeast, 1)])));
        assert!(!iri.excludes(&ValueConstraints::default()));
    }

    #[test]
    fn only_whole_ranges_exclude_each_other() {
        let low = limits(&[(Bound::AtLeast, 0), (Bound::Below, 5)]);
        assert!(low.excludes(&limits(&[(Bound::AtLeast, 5), (Bound::AtMost, 9)])));
        let minimum = limits(&[(Bound::AtLeast, 5)]);
        assert!(minimum.lies_above(&low));
        assert!(!minimum.excludes(&low));
    }
}
