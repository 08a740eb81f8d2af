//! What an operator sees in a datum.

use oxsdatatypes::Duration;

use super::dates::{self, Moment};
use super::numbers::NumberRef;
use super::{Datum, EvalError};
use crate::rdf::xsd::{Datatype, Value};
use crate::rdf::{Kind, TermId};
use crate::sparql::terms::Terms;

/// A datum sorted by the operators that apply to it. Reading one allocates nothing.
#[derive(Clone, Copy)]
pub(super) enum Operand<'d> {
    /// An IRI or a blank node.
    Node(TermId),
    Triple(TermId),
    /// An `xsd:string`, or a value of a type derived from it.
    String(&'d str),
    /// A string with a language tag.
    Tagged(TermId),
    Boolean(bool),
    Number(NumberRef<'d>),
    Moment(Moment),
    Duration(Duration, Datatype),
    /// A valid literal that has equality and no order: a URI, binary data, or the leap day as a `gMonthDay`.
    Unordered(Datatype, &'d str),
    /// A valid date or duration that is too large for `oxsdatatypes`.
    Overflowing,
    /// A literal that is ill-formed, or whose datatype we do not know.
    Unknown,
}

impl<'d> Operand<'d> {
    #[inline]
    pub fn of(datum: &'d Datum<'_>, terms: Terms<'d>) -> Self {
        match datum {
            Datum::Term(id) => Self::of_term(*id, terms),
            Datum::Boolean(truth) => Self::Boolean(*truth),
            Datum::String(text) => Self::String(text),
            Datum::Number(number) => Self::Number(NumberRef::Computed(number)),
        }
    }

    #[inline]
    pub fn of_term(id: TermId, terms: Terms<'d>) -> Self {
        match terms.kind(id) {
            Kind::Iri | Kind::Anonymous | Kind::Blank { .. } => Self::Node(id),
            Kind::Triple => Self::Triple(id),
            Kind::Language { .. } => Self::Tagged(id),
            Kind::Typed { xsd: Some(Datatype::String), .. } => Self::String(terms.text(id)),
            Kind::Typed { xsd: Some(datatype), .. } => Self::parse(*datatype, terms.text(id)),
            Kind::Typed { xsd: None, .. } => Self::Unknown,
        }
    }

    pub fn parse(datatype: Datatype, text: &'d str) -> Self {
        match datatype.parse(text) {
            Some(Value::String(_)) if datatype == Datatype::AnyUri => Self::Unordered(datatype, text),
            Some(Value::String(text)) => Self::String(text),
            Some(Value::Boolean(truth)) => Self::Boolean(truth),
            Some(Value::Number(number)) => Self::Number(NumberRef::Written(number, datatype)),
            Some(Value::DateTime(value)) => Self::Moment(Moment::DateTime(value)),
            Some(Value::Date(value)) => Self::Moment(Moment::Date(value)),
            Some(Value::Time(value)) => Self::Moment(Moment::Time(value)),
            Some(Value::GYear(value)) => Self::Moment(Moment::GYear(value)),
            Some(Value::GYearMonth(value)) => Self::Moment(Moment::GYearMonth(value)),
            Some(Value::GMonth(value)) => Self::Moment(Moment::GMonth(value)),
            Some(Value::GMonthDay(value)) => Self::Moment(Moment::GMonthDay(value)),
            Some(Value::GDay(value)) => Self::Moment(Moment::GDay(value)),
            Some(Value::Duration(span)) => Self::Duration(span, datatype),
            Some(Value::Unordered) => Self::Unordered(datatype, text),
            None if dates::overflows(datatype, text) => Self::Overflowing,
            None => Self::Unknown,
        }
    }

    /// The error of a function of dates or durations that cannot take this operand.
    pub fn mismatch(self) -> EvalError {
        if matches!(self, Self::Overflowing) { dates::overflow() } else { EvalError::Type }
    }

    /// The same for an operator.
    pub fn mismatch_with(self, other: Self) -> EvalError {
        if matches!(self, Self::Overflowing) { self.mismatch() } else { other.mismatch() }
    }
}
