//! What a query may not do when some of its variables are bound beforehand.

use hashbrown::HashSet;
use oxrdf::Variable;

use super::Parser;
use crate::input::Result;

/// The variables that are bound before a query runs, as SHACL binds `$this`.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct PreBinding<'a> {
    pub variables: &'a [String],
    /// Whether SHACL 1.0's restrictions on MINUS, VALUES and nested SELECTs apply.
    pub is_restricted: bool,
}

impl Parser<'_> {
    /// Published shapes were written for Jena and rdflib, so their queries may stray from the grammar as those allow.
    pub(super) fn is_shacl(&self) -> bool {
        !self.pre_binding.variables.is_empty()
    }

    fn is_restricted(&self) -> bool {
        self.is_shacl() && self.pre_binding.is_restricted
    }

    pub(super) fn is_pre_bound(&self, variable: &Variable) -> bool {
        self.pre_binding.variables.iter().any(|name| name == variable.as_str())
    }

    /// Takes a keyword that SHACL 1.0 forbids, if it is next.
    pub(super) fn eat_restricted(&mut self, keyword: &str, substitute: &str) -> Result<bool> {
        if self.is_restricted() && self.is_at_keyword(keyword) {
            return Err(self.error(format!("{keyword} is not allowed in a SHACL query; use {substitute}")));
        }
        Ok(self.lexer.eat_keyword(keyword))
    }

    /// The variable that `keyword`, which is AS or VALUES, gives a value.
    pub(super) fn assigned_variable(&mut self, keyword: &str) -> Result<Variable> {
        let start = self.lexer.offset;
        let variable = self.expect_variable()?;
        if self.is_pre_bound(&variable) {
            return Err(self.lexer.error_at(start, format!("{variable} is pre-bound, so {keyword} may not set it")));
        }
        Ok(variable)
    }

    /// Checks the nested SELECT that reaches from `start` to the cursor.
    pub(super) fn require_pre_bound_returned(&self, start: usize, projected: &HashSet<Variable>) -> Result<()> {
        let is_needed = |name: &str| match name {
            "this" => true,
            "shapesGraph" | "currentShape" => false,
            _ => self.last_offsets.get(name).is_some_and(|offset| *offset > start),
        };
        let is_missing = |name: &&String| is_needed(name) && !projected.iter().any(|it| it.as_str() == *name);
        match self.pre_binding.variables.iter().find(is_missing).filter(|_| self.is_restricted()) {
            Some(name) => {
                Err(self.lexer.error_at(start, format!("a nested SELECT has to return ${name}, which is pre-bound")))
            }
            None => Ok(()),
        }
    }
}
