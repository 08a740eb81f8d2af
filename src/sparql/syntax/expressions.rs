//! Expressions, from the operator that binds least to the terms.

use spargebra::algebra::{Expression, Function};

use super::{Parser, balanced};
use crate::input::Result;

type Operator = fn(Box<Expression>, Box<Expression>) -> Expression;

/// Each comes before those that it starts with.
const COMPARISONS: [(&str, Operator); 6] = [
    ("=", Expression::Equal),
    ("!=", |left, right| not(Expression::Equal(left, right))),
    ("<=", Expression::LessOrEqual),
    (">=", Expression::GreaterOrEqual),
    ("<", Expression::Less),
    (">", Expression::Greater),
];

pub(super) fn not(operand: Expression) -> Expression {
    Expression::Not(Box::new(operand))
}

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Result<Expression> {
        self.nested(|parser| {
            Ok(balanced(parser.separated(|lexer| lexer.eat("||"), Self::conjunction)?, Expression::Or))
        })
    }

    pub(super) fn bracketed(&mut self) -> Result<Expression> {
        self.lexer.expect("(")?;
        let expression = self.expression()?;
        self.close(")", "an operator or `)`")?;
        Ok(expression)
    }

    /// What FILTER and HAVING take: an expression in brackets, or a call.
    pub(super) fn constraint(&mut self) -> Result<Expression> {
        if self.is_at("(") {
            return self.bracketed();
        }
        if let Some(iri) = self.iri()? {
            return self.custom_call(iri);
        }
        self.built_in_call()?.ok_or_else(|| self.lexer.unexpected("an expression in brackets or a function call"))
    }

    /// Expressions in brackets, with commas between them.
    pub(super) fn arguments(&mut self) -> Result<Vec<Expression>> {
        self.lexer.expect("(")?;
        if self.lexer.eat(")") {
            return Ok(Vec::new());
        }
        let arguments = self.separated(|lexer| lexer.eat(","), Self::expression)?;
        self.close(")", "an operator, `,` or `)`")?;
        Ok(arguments)
    }

    fn conjunction(&mut self) -> Result<Expression> {
        Ok(balanced(self.separated(|lexer| lexer.eat("&&"), Self::comparison)?, Expression::And))
    }

    fn comparison(&mut self) -> Result<Expression> {
        let left = self.sum()?;
        if !self.is_shacl() && self.is_at_iri_reference() {
            return Err(self.lexer.unexpected("an operator").help("put a space after `<`, or it starts an IRI"));
        }
        if let Some(compare) = self.operator(&COMPARISONS) {
            return Ok(compare(Box::new(left), Box::new(self.sum()?)));
        }
        if self.lexer.eat_keyword("NOT") {
            self.expect_keyword("IN")?;
            return Ok(not(Expression::In(Box::new(left), self.arguments()?)));
        }
        if self.lexer.eat_keyword("IN") {
            return Ok(Expression::In(Box::new(left), self.arguments()?));
        }
        Ok(left)
    }

    /// The longest token wins, so the grammar finds an IRI in `?a<?b&&?c>?d`.
    fn is_at_iri_reference(&self) -> bool {
        let after = self.lexer.rest().strip_prefix('<');
        after.and_then(|rest| rest.bytes().find(|byte| *byte <= b' ' || b"<>\"{}|^`\\".contains(byte))) == Some(b'>')
    }

    fn operator(&mut self, operators: &[(&str, Operator)]) -> Option<Operator> {
        operators.iter().find(|(sign, _)| self.lexer.eat(sign)).map(|(_, operator)| *operator)
    }

    fn sum(&mut self) -> Result<Expression> {
        self.left_to_right(&[("+", Expression::Add), ("-", Expression::Subtract)], Self::product)
    }

    fn product(&mut self) -> Result<Expression> {
        self.left_to_right(&[("*", Expression::Multiply), ("/", Expression::Divide)], Self::unary)
    }

    fn left_to_right(
        &mut self,
        operators: &[(&str, Operator)],
        operand: fn(&mut Self) -> Result<Expression>,
    ) -> Result<Expression> {
        let mut left = operand(self)?;
        while let Some(operator) = self.operator(operators) {
            self.lengthen_chain()?;
            left = operator(Box::new(left), Box::new(operand(self)?));
        }
        Ok(left)
    }

    fn unary(&mut self) -> Result<Expression> {
        if self.is_at_number() {
            self.primary()
        } else if self.lexer.eat("!") {
            self.nested(Self::unary).map(not)
        } else if self.lexer.eat("-") {
            Ok(Expression::UnaryMinus(Box::new(self.primary()?)))
        } else if self.lexer.eat("+") {
            Ok(Expression::UnaryPlus(Box::new(self.primary()?)))
        } else {
            self.primary()
        }
    }

    fn primary(&mut self) -> Result<Expression> {
        if self.is_at("(") {
            return self.bracketed();
        }
        if let Some(iri) = self.iri()? {
            return if self.is_at("(") { self.custom_call(iri) } else { Ok(iri.into()) };
        }
        if let Some(term) = self.operand()? {
            return Ok(term);
        }
        self.built_in_call()?.ok_or_else(|| self.lexer.unexpected("an expression"))
    }

    /// A variable, an IRI, a literal or a triple term, if one is next.
    fn operand(&mut self) -> Result<Option<Expression>> {
        if self.lexer.eat("<<(") {
            return self.nested(Self::triple_term).map(Some);
        }
        if let Some(name) = self.peek_variable() {
            self.unaggregated.push((oxrdf::Variable::new_unchecked(name), self.lexer.offset));
        }
        match self.variable_or_iri()? {
            Some(name) => Ok(Some(name.into())),
            None => Ok(self.literal()?.map(Into::into)),
        }
    }

    /// What follows `<<(`.
    fn triple_term(&mut self) -> Result<Expression> {
        let is_name = self.peek_variable().is_some() || (self.lexer.is_at_iri() && !self.is_at("<<"));
        let subject = if is_name { self.operand()? } else { None };
        let subject = subject.ok_or_else(|| self.lexer.unexpected("a variable or an IRI"))?;
        let predicate = self.simple_verb()?.into();
        let object = self.operand()?.ok_or_else(|| self.lexer.unexpected("an object"))?;
        self.lexer.expect(")>>")?;
        Ok(Expression::FunctionCall(Function::Triple, vec![subject, predicate, object]))
    }
}
