//! What a query may not do when some of its variables are bound beforehand.

use hashbrown::HashSet;
use oxrdf::Variable;

use super::Parser;
use crate::input::Result;

/// The variables that are bound before a query runs, as SHACL binds `$this`.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct PreBinding<'a> {
    pub variables: &'a [String],
    pub restrictions: Restrictions,
}

/// What a query may not contain, besides an AS or a VALUES that sets a pre-bound variable.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Restrictions {
    #[default]
    None,
    /// MINUS, VALUES, and a nested SELECT that does not return the pre-bound variables.
    Shacl10,
    /// MINUS.
    Shacl12,
}

const LIFTED: &str = "SHACL 1.2 allows this: pass --shacl-version 1.2";

impl Parser<'_> {
    /// Published shapes were written for Jena and rdflib, so their queries may stray from the grammar as those allow.
    pub(super) fn is_shacl(&self) -> bool {
        !self.pre_binding.variables.is_empty()
    }

    fn restrictions(&self) -> Restrictions {
        if self.is_shacl() { self.pre_binding.restrictions } else { Restrictions::None }
    }

    pub(super) fn is_pre_bound(&self, variable: &Variable) -> bool {
        self.pre_binding.variables.iter().any(|name| name == variable.as_str())
    }

    /// Takes the keyword MINUS, if it is next.
    pub(super) fn eat_minus(&mut self) -> Result<bool> {
        if self.restrictions() != Restrictions::None && self.is_at_keyword("MINUS") {
            return Err(self.error("MINUS is not allowed in a SHACL query; use FILTER NOT EXISTS"));
        }
        Ok(self.lexer.eat_keyword("MINUS"))
    }

    /// Refuses the VALUES block at `start` under SHACL 1.0. It has been read, so SHACL 1.2 is known to allow it.
    pub(super) fn allow_values(&self, start: usize) -> Result<()> {
        if self.restrictions() == Restrictions::Shacl10 {
            let error = self.lexer.error_at(start, "VALUES is not allowed in a SHACL query; use FILTER with IN");
            return Err(error.help(LIFTED));
        }
        Ok(())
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
        match self
            .pre_binding
            .variables
            .iter()
            .find(is_missing)
            .filter(|_| self.restrictions() == Restrictions::Shacl10)
        {
            Some(name) => Err(self
                .lexer
                .error_at(start, format!("a nested SELECT has to return ${name}, which is pre-bound"))
                .help(LIFTED)),
            None => Ok(()),
        }
    }
}
