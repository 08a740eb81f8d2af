//! Property paths.

use spargebra::algebra::PropertyPathExpression as Path;

use super::{Parser, balanced};
use crate::input::Result;

impl Parser<'_> {
    pub(super) fn path(&mut self) -> Result<Path> {
        let alternatives = self.separated(|lexer| lexer.eat("|"), Self::path_sequence)?;
        Ok(balanced(alternatives, Path::Alternative))
    }

    fn path_sequence(&mut self) -> Result<Path> {
        let mut steps = vec![self.path_step()?];
        while self.lexer.eat("/") {
            self.lengthen_chain()?;
            steps.push(self.path_step()?);
        }
        Ok(balanced(steps, Path::Sequence))
    }

    fn path_step(&mut self) -> Result<Path> {
        let is_inverse = self.lexer.eat("^");
        let mut path = self.path_primary()?;
        // In `ex:p ?o` and `ex:p +1`, the sign belongs to the object.
        if self.lexer.eat("*") {
            path = Path::ZeroOrMore(Box::new(path));
        } else if !self.is_at_number() && self.lexer.eat("+") {
            path = Path::OneOrMore(Box::new(path));
        } else if self.peek_variable().is_none() && self.lexer.eat("?") {
            path = Path::ZeroOrOne(Box::new(path));
        }
        Ok(if is_inverse { Path::Reverse(Box::new(path)) } else { path })
    }

    fn path_primary(&mut self) -> Result<Path> {
        if self.lexer.eat("(") {
            let path = self.nested(Self::path)?;
            self.close(")", "`)` to close the path")?;
            Ok(path)
        } else if self.lexer.eat("!") {
            self.negated_set()
        } else {
            Ok(self.predicate()?.ok_or_else(|| self.lexer.unexpected("a predicate"))?.into())
        }
    }

    /// What follows `!`.
    fn negated_set(&mut self) -> Result<Path> {
        let mut forward = Vec::new();
        let mut inverse = Vec::new();
        let mut member = |parser: &mut Self| {
            let members = if parser.lexer.eat("^") { &mut inverse } else { &mut forward };
            members.push(parser.predicate()?.ok_or_else(|| parser.lexer.unexpected("a predicate"))?);
            Ok(())
        };
        if !self.lexer.eat("(") {
            member(self)?;
        } else if !self.lexer.eat(")") {
            self.separated(|lexer| lexer.eat("|"), member)?;
            self.close(")", "`|` or `)`")?;
        }
        if inverse.is_empty() {
            return Ok(Path::NegatedPropertySet(forward));
        }
        let backward = Path::Reverse(Box::new(Path::NegatedPropertySet(inverse)));
        if forward.is_empty() {
            return Ok(backward);
        }
        Ok(Path::Alternative(Box::new(Path::NegatedPropertySet(forward)), Box::new(backward)))
    }
}
