//! The operators, functions and aggregates of SPARQL, on the values of our XSD layer.

mod aggregates;
mod builtin;
mod casts;
mod comparison;
mod dates;
mod extensions;
mod numbers;
mod operand;
mod ordering;
mod patterns;
mod strings;
mod term_functions;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::sync::LazyLock;

pub(super) use aggregates::Accumulator;
pub(super) use builtin::Builtin;
pub(super) use comparison::{compare, equality_hash, equals, same_term};
use numbers::Numeric;
use operand::Operand;
pub(super) use ordering::order;
pub(super) use strings::simple_string;

use super::terms::Terms;
use crate::input::Diagnostic;
use crate::named::Named;
use crate::rdf::xsd::{self, Datatype};
use crate::rdf::{Kind, TermId};

/// The value of an expression. A computed boolean, string or number becomes a term only when a variable takes it.
#[derive(Clone, Debug)]
pub(super) enum Datum<'a> {
    Term(TermId),
    Boolean(bool),
    /// An `xsd:string`.
    String(Cow<'a, str>),
    Number(Numeric),
}

/// Why an expression has no value.
#[derive(Debug)]
pub(super) enum EvalError {
    /// What SPARQL calls an error: FILTER drops the row, and BIND leaves its variable unbound.
    Type,
    /// A limit of ours or a pattern that cannot run. It ends the query, so that it never decides a result.
    Fatal(Box<Diagnostic>),
}

pub(super) type Evaluated<T> = Result<T, EvalError>;

impl EvalError {
    fn fatal(message: impl Into<String>) -> Self {
        Diagnostic::new(message).into()
    }
}

impl From<Diagnostic> for EvalError {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Fatal(Box::new(diagnostic))
    }
}

impl<'a> Datum<'a> {
    #[inline]
    pub fn into_term(self, terms: Terms<'_>) -> TermId {
        match self {
            Self::Term(id) => id,
            Self::Boolean(truth) => terms.intern(kind_of(Datatype::Boolean), boolean_text(truth)),
            Self::String(text) => terms.intern(kind_of(Datatype::String), &text),
            Self::Number(number) => terms.intern(kind_of(number.datatype()), &number.to_string()),
        }
    }

    /// As in SPARQL 1.2, an ill-formed literal and a string with a language tag have none.
    #[inline]
    pub fn effective_boolean(&self, terms: Terms<'_>) -> Evaluated<bool> {
        if let Self::Boolean(truth) = self {
            return Ok(*truth);
        }
        match Operand::of(self, terms) {
            Operand::Boolean(truth) => Ok(truth),
            Operand::String(text) => Ok(!text.is_empty()),
            Operand::Number(number) => Ok(number.is_true()),
            _ => Err(EvalError::Type),
        }
    }

    fn typed(datatype: Datatype, text: &str, terms: Terms<'_>) -> Self {
        Self::Term(terms.intern(kind_of(datatype), text))
    }

    fn kind<'t>(&self, terms: Terms<'t>) -> &'t Kind {
        match self {
            Self::Term(id) => terms.kind(*id),
            Self::Boolean(_) => kind_of(Datatype::Boolean),
            Self::String(_) => kind_of(Datatype::String),
            Self::Number(number) => kind_of(number.datatype()),
        }
    }

    /// What STR gives: the IRI, or the lexical form as it was written.
    #[inline]
    fn lexical_form(&self, terms: Terms<'a>) -> Evaluated<Cow<'a, str>> {
        match self {
            Self::Term(id) => match terms.kind(*id) {
                Kind::Iri | Kind::Typed { .. } | Kind::Language { .. } => Ok(terms.text(*id).into()),
                _ => Err(EvalError::Type),
            },
            Self::Boolean(truth) => Ok(boolean_text(*truth).into()),
            Self::String(text) => Ok(text.clone()),
            Self::Number(number) => Ok(number.to_string().into()),
        }
    }
}

fn boolean_text(truth: bool) -> &'static str {
    if truth { "true" } else { "false" }
}

fn kind_of(datatype: Datatype) -> &'static Kind {
    // `NAMES` is in the order of the variants.
    static KINDS: LazyLock<Vec<Kind>> = LazyLock::new(|| {
        Datatype::NAMES.iter().map(|(known, _)| Kind::typed(&[xsd::NAMESPACE, known.name()].concat())).collect()
    });
    &KINDS[datatype as usize]
}

/// The operators `+`, `-`, `*` and `/`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
}

pub(super) fn arithmetic<'a>(op: Arithmetic, a: &Datum<'a>, b: &Datum<'a>, terms: Terms<'a>) -> Evaluated<Datum<'a>> {
    match (Operand::of(a, terms), Operand::of(b, terms)) {
        (Operand::Number(a), Operand::Number(b)) => a.value()?.apply(op, &b.value()?).map(Datum::Number),
        (a, b) => dates::arithmetic(op, a, b, terms),
    }
}

/// Unary `+` and `-`, of a number or a duration.
pub(super) fn signed<'a>(is_negated: bool, a: &Datum<'a>, terms: Terms<'a>) -> Evaluated<Datum<'a>> {
    match Operand::of(a, terms) {
        Operand::Number(number) if is_negated => Ok(Datum::Number(number.value()?.negated())),
        Operand::Number(number) => number.value().map(Datum::Number),
        Operand::Duration(span, datatype) if is_negated => dates::negated(span, datatype, terms),
        Operand::Duration(..) => Ok(a.clone()),
        other => Err(other.mismatch()),
    }
}
