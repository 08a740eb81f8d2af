//! `sameTerm`, `=` and `<`.

use std::cmp::Ordering;
use std::hash::BuildHasher;

use foldhash::fast::FixedState;

use super::operand::Operand;
use super::{Datum, EvalError, Evaluated};
use crate::rdf::TermId;
use crate::rdf::xsd::{Datatype, compare_durations};
use crate::sparql::terms::Terms;

#[inline]
pub(in crate::sparql) fn same_term(a: &Datum<'_>, b: &Datum<'_>, terms: Terms<'_>) -> bool {
    match (a, b) {
        (Datum::Term(a), Datum::Term(b)) => a == b,
        (Datum::String(a), Datum::String(b)) => a == b,
        _ => a.kind(terms) == b.kind(terms) && a.lexical_form(terms).ok() == b.lexical_form(terms).ok(),
    }
}

/// Values of unrelated known types are unequal. A literal whose value we do not know might equal any other literal
/// without a language tag, so comparing the two is an error.
#[inline]
pub(in crate::sparql) fn equals(a: &Datum<'_>, b: &Datum<'_>, terms: Terms<'_>) -> Evaluated<bool> {
    use Operand::{Boolean, Duration, Moment, Node, Number, Overflowing, String, Tagged, Triple, Unknown, Unordered};
    let left = Operand::of(a, terms);
    if let Node(id) | Tagged(id) = left {
        return Ok(matches!(b, Datum::Term(other) if *other == id));
    }
    let right = Operand::of(b, terms);
    match (left, right) {
        (String(a), String(b)) => Ok(a == b),
        (Number(a), Number(b)) => Ok(a.compare(b)? == Some(Ordering::Equal)),
        (Boolean(a), Boolean(b)) => Ok(a == b),
        (Moment(a), Moment(b)) if a.datatype() == b.datatype() => {
            a.compare(b).map(Ordering::is_eq).ok_or(EvalError::Type)
        }
        (Duration(a, _), Duration(b, _)) => Ok(a == b),
        (Triple(a), Triple(b)) => triples_equal(a, b, terms),
        (Triple(_), _) | (_, Node(_) | Tagged(_) | Triple(_)) => Ok(false),
        (Unordered(datatype, a), Unordered(other, b)) if datatype == other => {
            Ok(significant_bytes(datatype, a).eq(significant_bytes(datatype, b)))
        }
        _ if is_opaque(left) || is_opaque(right) => match (left, right) {
            (Unknown | Overflowing, _) if same_term(a, b, terms) => Ok(true),
            _ => Err(left.mismatch_with(right)),
        },
        _ => Ok(false),
    }
}

/// Whether it cannot be told apart from a literal of another type. For URIs and binary data, this follows Jena.
fn is_opaque(operand: Operand<'_>) -> bool {
    match operand {
        Operand::Unordered(datatype, _) => datatype != Datatype::GMonthDay,
        Operand::Unknown | Operand::Overflowing => true,
        _ => false,
    }
}

/// The bytes of a lexical form, without what two forms of one value can differ in.
fn significant_bytes(datatype: Datatype, text: &str) -> impl Iterator<Item = u8> {
    let zone = text.strip_suffix("+00:00").or(text.strip_suffix("-00:00")).filter(|_| datatype == Datatype::GMonthDay);
    (zone.unwrap_or(text).bytes().chain(zone.map(|_| b'Z')))
        .filter(move |byte| datatype != Datatype::Base64Binary || *byte != b' ')
        .map(move |byte| if datatype == Datatype::HexBinary { byte.to_ascii_uppercase() } else { byte })
}

fn triples_equal(a: TermId, b: TermId, terms: Terms<'_>) -> Evaluated<bool> {
    let [a_subject, a_predicate, a_object] = terms.triple_parts(a);
    let [b_subject, b_predicate, b_object] = terms.triple_parts(b);
    Ok(a_subject == b_subject
        && a_predicate == b_predicate
        && equals(&Datum::Term(a_object), &Datum::Term(b_object), terms)?)
}

/// The same for data that are equal or are the same term.
pub(in crate::sparql) fn equality_hash(a: &Datum<'_>, terms: Terms<'_>) -> u64 {
    let hasher = FixedState::default();
    match Operand::of(a, terms) {
        Operand::Node(id) | Operand::Tagged(id) => hasher.hash_one(id),
        Operand::Triple(id) => {
            let [subject, predicate, object] = terms.triple_parts(id);
            hasher.hash_one((subject, predicate, equality_hash(&Datum::Term(object), terms)))
        }
        Operand::String(text) => hasher.hash_one(text),
        Operand::Boolean(truth) => hasher.hash_one(truth),
        Operand::Number(number) => {
            // A number equals the float that it rounds to. Adding zero takes -0 to 0.
            let float = number.as_double() as f32 + 0.0;
            hasher.hash_one(if float.is_nan() { f32::NAN } else { float }.to_bits())
        }
        Operand::Moment(moment) => hasher.hash_one(moment),
        Operand::Duration(span, _) => hasher.hash_one(span),
        Operand::Unordered(datatype, text) => hasher.hash_one(significant_bytes(datatype, text).collect::<Vec<u8>>()),
        Operand::Overflowing | Operand::Unknown => hasher.hash_one(a.lexical_form(terms).ok()),
    }
}

/// `None` for NaN. It is an error where a missing time zone, or the length of a month, leaves the order open.
#[inline]
pub(in crate::sparql) fn compare(a: &Datum<'_>, b: &Datum<'_>, terms: Terms<'_>) -> Evaluated<Option<Ordering>> {
    let order = match (Operand::of(a, terms), Operand::of(b, terms)) {
        (Operand::Number(a), Operand::Number(b)) => return a.compare(b),
        (Operand::String(a), Operand::String(b)) => a.cmp(b),
        (Operand::Boolean(a), Operand::Boolean(b)) => a.cmp(&b),
        (Operand::Moment(a), Operand::Moment(b)) => a.compare(b).ok_or(EvalError::Type)?,
        (Operand::Duration(a, _), Operand::Duration(b, _)) => compare_durations(a, b).ok_or(EvalError::Type)?,
        (Operand::Tagged(a), Operand::Tagged(b)) if terms.kind(a) == terms.kind(b) => terms.text(a).cmp(terms.text(b)),
        // As in Jena, `?a <= ?a` holds for any term.
        _ if same_term(a, b, terms) => Ordering::Equal,
        (a, b) => return Err(a.mismatch_with(b)),
    };
    Ok(Some(order))
}
