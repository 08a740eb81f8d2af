//! COUNT, SUM, AVG, MIN, MAX, SAMPLE and GROUP_CONCAT.

use std::cmp::Ordering;

use spargebra::algebra::AggregateFunction;

use super::numbers::{Numeric, numeric};
use super::{Arithmetic, Datum, EvalError, Evaluated, order, strings};
use crate::rdf::TermId;
use crate::sparql::terms::Terms;

/// One aggregate of one group. COUNT and SAMPLE pass over a row without a value. The others then have no value.
#[derive(Clone)]
pub(in crate::sparql) struct Accumulator(State);

#[derive(Clone)]
enum State {
    Count(i64),
    Sum(Numeric),
    Average {
        sum: Numeric,
        count: i64,
    },
    /// MIN or MAX. A term takes the place of the best so far if it compares with it as `wanted`.
    Extreme {
        best: Option<TermId>,
        wanted: Ordering,
    },
    Sample(Option<TermId>),
    Concatenation {
        text: Option<String>,
        separator: Box<str>,
    },
    /// An aggregate that we do not have, by its IRI.
    Unknown(Box<str>),
    Failed,
}

impl Accumulator {
    pub fn new(function: &AggregateFunction) -> Self {
        let zero = Numeric::Integer(0.into());
        Self(match function {
            AggregateFunction::Count => State::Count(0),
            AggregateFunction::Sum => State::Sum(zero),
            AggregateFunction::Avg => State::Average { sum: zero, count: 0 },
            AggregateFunction::Min => State::Extreme { best: None, wanted: Ordering::Less },
            AggregateFunction::Max => State::Extreme { best: None, wanted: Ordering::Greater },
            AggregateFunction::Sample => State::Sample(None),
            AggregateFunction::GroupConcat { separator } => {
                State::Concatenation { text: None, separator: separator.as_deref().unwrap_or(" ").into() }
            }
            AggregateFunction::Custom(iri) => State::Unknown(iri.as_str().into()),
        })
    }

    /// `None` stands for an error or an unbound variable. Only fatal errors are returned.
    #[inline]
    pub fn add(&mut self, value: Option<Datum<'_>>, terms: Terms<'_>) -> Evaluated<()> {
        match self.0.add(value, terms) {
            Err(EvalError::Type) => self.0 = State::Failed,
            other => other?,
        }
        Ok(())
    }

    pub fn finish(self, terms: Terms<'_>) -> Evaluated<TermId> {
        let result = match self.0 {
            State::Count(count) => count.into(),
            State::Sum(sum) | State::Average { sum, count: 0 } => Datum::Number(sum),
            State::Average { sum, count } => {
                Datum::Number(sum.apply(Arithmetic::Divide, &Numeric::Integer(count.into()))?)
            }
            State::Extreme { best: term, .. } | State::Sample(term) => return term.ok_or(EvalError::Type),
            State::Concatenation { text, .. } => Datum::String(text.unwrap_or_default().into()),
            State::Unknown(iri) => return Err(EvalError::fatal(format!("the aggregate <{iri}> is not known"))),
            State::Failed => return Err(EvalError::Type),
        };
        Ok(result.into_term(terms))
    }
}

impl State {
    #[inline]
    fn add(&mut self, value: Option<Datum<'_>>, terms: Terms<'_>) -> Evaluated<()> {
        match (self, value) {
            (Self::Count(count), value) => *count += i64::from(value.is_some()),
            (Self::Sample(sample @ None), value) => *sample = value.map(|value| value.into_term(terms)),
            (Self::Sample(_) | Self::Unknown(_) | Self::Failed, _) => {}
            (_, None) => return Err(EvalError::Type),
            (Self::Sum(sum), Some(value)) => *sum = sum.apply(Arithmetic::Add, &numeric(&value, terms)?)?,
            (Self::Average { sum, count }, Some(value)) => {
                *sum = sum.apply(Arithmetic::Add, &numeric(&value, terms)?)?;
                *count += 1;
            }
            (Self::Extreme { best, wanted }, Some(value)) => {
                let term = value.into_term(terms);
                if best.is_none_or(|best| order(term, best, terms) == *wanted) {
                    *best = Some(term);
                }
            }
            (Self::Concatenation { text, separator }, Some(value)) => {
                if let Some(text) = text {
                    strings::append(text, separator)?;
                }
                strings::append(text.get_or_insert_default(), &value.lexical_form(terms)?)?;
            }
        }
        Ok(())
    }
}
