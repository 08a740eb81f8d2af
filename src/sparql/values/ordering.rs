//! The order of ORDER BY, MIN and MAX.

use std::cmp::Ordering;

use super::numbers::NumberRef;
use super::operand::Operand;
use crate::rdf::TermId;
use crate::rdf::xsd::{Decimal, Number, order_durations};
use crate::sparql::terms::{Terms, UNBOUND};

/// The groups of terms, from first to last.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Blank,
    Iri,
    Text,
    Number,
    Boolean,
    Moment,
    Duration,
    OtherLiteral,
    Triple,
}

/// A total order that agrees with `<`. Two spellings of one value tie, so that the next key decides between them.
pub(in crate::sparql) fn order(a: TermId, b: TermId, terms: Terms<'_>) -> Ordering {
    if a == b || a == UNBOUND || b == UNBOUND {
        return (a != UNBOUND).cmp(&(b != UNBOUND));
    }
    match (Operand::of_term(a, terms), Operand::of_term(b, terms)) {
        (Operand::Number(a), Operand::Number(b)) => order_numbers(a, b),
        (Operand::Boolean(a), Operand::Boolean(b)) => a.cmp(&b),
        (Operand::Moment(a), Operand::Moment(b)) => a.order(b),
        (Operand::Duration(a, _), Operand::Duration(b, _)) => order_durations(a, b),
        (Operand::Triple(a), Operand::Triple(b)) => {
            let parts = terms.triple_parts(a).into_iter().zip(terms.triple_parts(b));
            parts.map(|(a, b)| order(a, b, terms)).find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
        }
        (left, right) => match (rank(left, terms), rank(right, terms)) {
            (Rank::Blank, Rank::Blank) => a.cmp(&b),
            (Rank::Text, Rank::Text) => {
                terms.text(a).cmp(terms.text(b)).then_with(|| tag_key(a, terms).cmp(&tag_key(b, terms)))
            }
            (left, right) => {
                (left, terms.text(a), terms.kind(a).datatype()).cmp(&(right, terms.text(b), terms.kind(b).datatype()))
            }
        },
    }
}

fn rank(operand: Operand<'_>, terms: Terms<'_>) -> Rank {
    match operand {
        Operand::Node(id) if terms.kind(id).is_blank() => Rank::Blank,
        Operand::Node(_) => Rank::Iri,
        Operand::String(_) | Operand::Tagged(_) => Rank::Text,
        Operand::Number(_) => Rank::Number,
        Operand::Boolean(_) => Rank::Boolean,
        Operand::Moment(_) => Rank::Moment,
        Operand::Duration(..) => Rank::Duration,
        Operand::Unordered(..) | Operand::Overflowing | Operand::Unknown => Rank::OtherLiteral,
        Operand::Triple(_) => Rank::Triple,
    }
}

fn tag_key(id: TermId, terms: Terms<'_>) -> Option<(&str, Option<bool>)> {
    let crate::rdf::Kind::Language { tag, direction } = terms.kind(id) else { return None };
    Some((tag, direction.map(|direction| direction == oxrdf::BaseDirection::Rtl)))
}

/// By exact value, with NaN last. Promotion would not be transitive: two decimals can equal one double.
fn order_numbers(a: NumberRef<'_>, b: NumberRef<'_>) -> Ordering {
    let digits = |number| match number {
        NumberRef::Written(Number::Decimal(digits), _) => Some(digits),
        _ => None,
    };
    if let (Some(a), Some(b)) = (digits(a), digits(b)) {
        return a.compare(&b);
    }
    let (x, y) = (a.as_double(), b.as_double());
    let nearly = x.partial_cmp(&y).unwrap_or_else(|| x.is_nan().cmp(&y.is_nan()));
    nearly.then_with(|| match (digits(a), digits(b)) {
        (Some(a), _) => against_double(&a, y),
        (_, Some(b)) => against_double(&b, x).reverse(),
        _ => Ordering::Equal,
    })
}

fn against_double(decimal: &Decimal<'_>, double: f64) -> Ordering {
    /// The places after the point that the least double has.
    const PLACES: usize = 1074;
    match Decimal::parse(&format!("{double:.PLACES$}")) {
        Some(exact) => decimal.compare(&exact),
        None => 0.0_f64.total_cmp(&double),
    }
}
