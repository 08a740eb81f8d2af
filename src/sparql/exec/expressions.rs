//! Evaluates expressions on the row.

use std::sync::PoisonError;

use smallvec::SmallVec;

use super::context::{Frame, LabelledBlank, Stop};
use crate::input::Diagnostic;
use crate::rdf::xsd::Datatype;
use crate::rdf::{Kind, TermId};
use crate::sparql::plan::{Exists, Expr};
use crate::sparql::terms::UNBOUND;
use crate::sparql::values::{self, Datum, EvalError, Evaluated};

impl<'a> Frame<'a> {
    /// Whether a FILTER keeps the row.
    #[inline]
    pub(super) fn holds(self, condition: &Expr) -> Result<bool, Stop> {
        Ok(self.unless_type_error(self.test(condition))?.unwrap_or(false))
    }

    /// `None` is a type error.
    pub(super) fn value_of(self, expression: &Expr) -> Result<Option<Datum<'a>>, Stop> {
        self.unless_type_error(self.evaluate(expression))
    }

    /// `UNBOUND` is a type error.
    pub(super) fn term_of(self, expression: &Expr) -> Result<TermId, Stop> {
        Ok(self.value_of(expression)?.map_or(UNBOUND, |value| value.into_term(self.terms())))
    }

    /// SPARQL passes over a type error. Any other error ends the query.
    #[inline]
    pub(super) fn unless_type_error<T>(self, evaluated: Evaluated<T>) -> Result<Option<T>, Stop> {
        match evaluated {
            Ok(value) => Ok(Some(value)),
            Err(EvalError::Type) => Ok(None),
            Err(EvalError::Fatal(error)) => Err(self.context.stop.take().unwrap_or_else(|| self.context.fail(*error))),
        }
    }

    /// Carries the reason why steps inside an expression stopped out of that expression.
    pub(super) fn stopped(self, stop: Stop) -> EvalError {
        self.context.stop.set(Some(stop));
        EvalError::Fatal(Box::new(Diagnostic::new("")))
    }

    /// The effective boolean value.
    fn test(self, expression: &Expr) -> Evaluated<bool> {
        let terms = self.terms();
        match expression {
            Expr::Bound(slot) => Ok(self.get(*slot) != UNBOUND),
            Expr::Not(operand) => self.test(operand).map(|holds| !holds),
            Expr::And(operands) => self.decided_by(false, operands.iter().map(|operand| self.test(operand))),
            Expr::Or(operands) => self.decided_by(true, operands.iter().map(|operand| self.test(operand))),
            Expr::Equal(operands) => {
                values::equals(&self.evaluate(&operands[0])?, &self.evaluate(&operands[1])?, terms)
            }
            Expr::SameTerm(operands) => {
                Ok(values::same_term(&self.evaluate(&operands[0])?, &self.evaluate(&operands[1])?, terms))
            }
            Expr::Compare(bound, operands) => {
                let order = values::compare(&self.evaluate(&operands[0])?, &self.evaluate(&operands[1])?, terms)?;
                Ok(bound.admits(order))
            }
            Expr::In { members, .. } if members.is_empty() => Ok(false),
            Expr::In { operand, members, sorted } => match (self.evaluate(operand)?, sorted) {
                (Datum::Term(term), Some(sorted))
                    if matches!(terms.kind(term), Kind::Iri | Kind::Typed { xsd: Some(Datatype::String), .. }) =>
                {
                    Ok(sorted.binary_search(&term).is_ok())
                }
                (value, _) => {
                    let equals = |member: &Expr| values::equals(&value, &self.evaluate(member)?, terms);
                    self.decided_by(true, members.iter().map(equals))
                }
            },
            Expr::Exists(exists) => self.exists(exists).map_err(|stop| self.stopped(stop)),
            _ => self.evaluate(expression)?.effective_boolean(terms),
        }
    }

    /// `||` is decided by a true operand and `&&` by a false one, whatever type errors the others have.
    fn decided_by(self, deciding: bool, operands: impl Iterator<Item = Evaluated<bool>>) -> Evaluated<bool> {
        let mut otherwise = Ok(!deciding);
        for operand in operands {
            match operand {
                Ok(value) if value == deciding => return Ok(deciding),
                Ok(_) => {}
                Err(EvalError::Type) => otherwise = Err(EvalError::Type),
                fatal => return fatal,
            }
        }
        otherwise
    }

    fn exists(self, exists: &Exists) -> Result<bool, Stop> {
        let Some(memo) = &exists.memo else { return self.any(&exists.steps, || true) };
        let key = self.key(&exists.inputs);
        if let Some(answer) = memo.get(&key) {
            return Ok(answer);
        }
        let answer = self.any(&exists.steps, || true)?;
        memo.insert(key, answer, 0);
        Ok(answer)
    }

    #[inline]
    fn evaluate(self, expression: &Expr) -> Evaluated<Datum<'a>> {
        match expression {
            Expr::Slot(slot) => self.bound(*slot).map(Datum::Term).ok_or(EvalError::Type),
            _ => self.compute(expression),
        }
    }

    fn compute(self, expression: &Expr) -> Evaluated<Datum<'a>> {
        let terms = self.terms();
        match expression {
            Expr::Slot(_) => self.evaluate(expression),
            Expr::Arithmetic(operator, operands) => {
                values::arithmetic(*operator, &self.evaluate(&operands[0])?, &self.evaluate(&operands[1])?, terms)
            }
            Expr::Signed { is_negated, operand } => values::signed(*is_negated, &self.evaluate(operand)?, terms),
            Expr::If(operands) => self.evaluate(&operands[if self.test(&operands[0])? { 1 } else { 2 }]),
            Expr::Coalesce(operands) => {
                let mut values = operands.iter().map(|operand| self.evaluate(operand));
                values.find(|value| !matches!(value, Err(EvalError::Type))).unwrap_or(Err(EvalError::Type))
            }
            Expr::Call(builtin, operands) => {
                let mut arguments = SmallVec::<[Datum<'a>; 3]>::new();
                for operand in operands {
                    arguments.push(self.evaluate(operand)?);
                }
                builtin.call(&arguments, terms)
            }
            Expr::Declared(call) => self.call(call),
            Expr::BlankNode(None) => Ok(Datum::Term(terms.new_blank())),
            Expr::BlankNode(Some(label)) => {
                Ok(Datum::Term(self.labelled_blank(values::simple_string(&self.evaluate(label)?, terms)?)))
            }
            Expr::Unknown(name) if let Some(called) = self.context.unknown_functions => {
                called.lock().unwrap_or_else(PoisonError::into_inner).insert(name.clone());
                Err(EvalError::Type)
            }
            Expr::Unknown(name) => {
                let error = Diagnostic::new(format!("the function {name} is not known"));
                Err(EvalError::Fatal(Box::new(error.help("check its spelling and its prefix"))))
            }
            Expr::Bound(_)
            | Expr::Not(_)
            | Expr::And(_)
            | Expr::Or(_)
            | Expr::Equal(_)
            | Expr::SameTerm(_)
            | Expr::Compare(..)
            | Expr::In { .. }
            | Expr::Exists(_) => self.test(expression).map(Datum::Boolean),
        }
    }

    fn labelled_blank(self, label: &str) -> TermId {
        let row = self.context.rows.get();
        let mut blanks = self.context.labelled_blanks.borrow_mut();
        blanks.retain(|blank| blank.row == row);
        if let Some(blank) = blanks.iter().find(|blank| blank.label == label) {
            return blank.node;
        }
        let node = self.terms().new_blank();
        blanks.push(LabelledBlank { row, label: label.to_owned(), node });
        node
    }
}
