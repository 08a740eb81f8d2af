//! Prepares a parsed query: refuses what we do not run, and ties in the variables that are bound beforehand.
//!
//! SHACL defines pre-binding as a join with the bindings at every basic pattern. Here the join is with a triple
//! pattern that the dataset answers, so the query is rewritten once, and any term can be bound. It is added only
//! where a variable is used and not bound yet, which gives the same answers and leaves the optimizer free.

use oxrdf::{NamedNode, Variable};
use spargebra::Query;
use spargebra::algebra::{AggregateExpression, Expression, GraphPattern, OrderExpression};
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};

use super::dataset::BINDING;

/// A set of pre-bound variables, a bit for each.
type Set = u64;

pub(super) fn rewrite(query: &mut Query, variables: &[String]) -> Result<(), String> {
    let (Query::Select { pattern, dataset, .. }
    | Query::Ask { pattern, dataset, .. }
    | Query::Construct { pattern, dataset, .. }
    | Query::Describe { pattern, dataset, .. }) = query;
    if dataset.is_some() && !variables.is_empty() {
        return Err("FROM is not allowed in a SHACL query".into());
    }
    if variables.len() > Set::BITS as usize {
        return Err(format!("a query may have {} pre-bound variables at most", Set::BITS));
    }
    Rewriter { variables, is_nested: false, used: 0 }.pattern(pattern).map(drop)
}

struct Rewriter<'a> {
    /// The first is `this`, if there are any.
    variables: &'a [String],
    /// Whether the query's own projection has been passed.
    is_nested: bool,
    used: Set,
}

impl Rewriter<'_> {
    fn set_of(&mut self, variable: &Variable) -> Set {
        let set = self.variables.iter().position(|name| name == variable.as_str()).map_or(0, |index| 1 << index);
        self.used |= set;
        set
    }

    fn in_term(&mut self, term: &TermPattern) -> Set {
        match term {
            TermPattern::Variable(variable) => self.set_of(variable),
            TermPattern::Triple(triple) => self.in_triple(triple),
            _ => 0,
        }
    }

    fn in_name(&mut self, name: &NamedNodePattern) -> Set {
        if let NamedNodePattern::Variable(variable) = name { self.set_of(variable) } else { 0 }
    }

    fn in_triple(&mut self, triple: &TriplePattern) -> Set {
        self.in_term(&triple.subject) | self.in_name(&triple.predicate) | self.in_term(&triple.object)
    }

    /// Makes `pattern` run with the variables of `set` bound.
    fn bind(&self, pattern: &mut GraphPattern, set: Set) {
        let binding = |(index, name): (usize, &String)| TriplePattern {
            subject: NamedNode::new_unchecked(format!("{BINDING}{index}")).into(),
            predicate: NamedNode::new_unchecked(BINDING).into(),
            object: Variable::new_unchecked(name).into(),
        };
        for pattern_of_one in self.variables.iter().enumerate().filter(|(index, _)| set >> index & 1 == 1).map(binding)
        {
            match pattern {
                GraphPattern::Bgp { patterns } => patterns.insert(0, pattern_of_one),
                _ => {
                    let left = Box::new(GraphPattern::Bgp { patterns: vec![pattern_of_one] });
                    *pattern = GraphPattern::Lateral { left, right: Box::new(std::mem::take(pattern)) };
                }
            }
        }
    }

    /// Rewrites `inner`, for expressions over it that use the variables of `needed`.
    fn providing(&mut self, inner: &mut GraphPattern, needed: Set) -> Result<Set, String> {
        let bound = self.pattern(inner)?;
        self.bind(inner, needed & !bound);
        Ok(bound | needed)
    }

    /// Returns the pre-bound variables that every solution of the pattern has.
    fn pattern(&mut self, pattern: &mut GraphPattern) -> Result<Set, String> {
        let is_shacl = !self.variables.is_empty();
        let own = match pattern {
            GraphPattern::Service { .. } => return Err("SERVICE is not allowed: a query sees only the data".into()),
            GraphPattern::Minus { .. } if is_shacl => {
                return Err("MINUS is not allowed in a SHACL query; use FILTER NOT EXISTS".into());
            }
            GraphPattern::Values { .. } if is_shacl => {
                return Err("VALUES is not allowed in a SHACL query; use FILTER with IN".into());
            }
            GraphPattern::Values { .. } => 0,
            GraphPattern::Bgp { patterns } => patterns.iter().fold(0, |set, triple| set | self.in_triple(triple)),
            GraphPattern::Path { subject, object, .. } => self.in_term(subject) | self.in_term(object),
            GraphPattern::Graph { name, inner } => self.pattern(inner).map(|_| self.in_name(name))?,
            GraphPattern::Join { left, right }
            | GraphPattern::Lateral { left, right }
            | GraphPattern::Minus { left, right } => {
                return Ok(self.pattern(left)? | self.pattern(right)?);
            }
            GraphPattern::Union { left, right } => return Ok(self.pattern(left)? & self.pattern(right)?),
            GraphPattern::LeftJoin { left, right, expression } => {
                let needed = self.pattern(right)?
                    | expression.as_mut().map_or(Ok(0), |expression| self.expression(expression))?;
                return self.providing(left, needed);
            }
            GraphPattern::Extend { variable, .. } if self.set_of(variable) != 0 => {
                return Err(format!("{variable} is pre-bound, so AS may not set it"));
            }
            GraphPattern::Filter { expr: expression, inner } | GraphPattern::Extend { inner, expression, .. } => {
                let needed = self.expression(expression)?;
                return self.providing(inner, needed);
            }
            GraphPattern::OrderBy { inner, expression } => {
                let needed = self.expressions(
                    expression.iter_mut().map(|(OrderExpression::Asc(key) | OrderExpression::Desc(key))| key),
                )?;
                return self.providing(inner, needed);
            }
            GraphPattern::Group { inner, variables, aggregates } => {
                let keys = variables.iter().fold(0, |set, variable| set | self.set_of(variable));
                let operands = aggregates.iter_mut().filter_map(|(_, aggregate)| {
                    if let AggregateExpression::FunctionCall { expr, .. } = aggregate { Some(expr) } else { None }
                });
                let needed = keys | self.expressions(operands)?;
                return self.providing(inner, needed).map(|_| keys);
            }
            GraphPattern::Project { inner, variables } => return self.projection(inner, variables),
            GraphPattern::Distinct { inner } | GraphPattern::Reduced { inner } | GraphPattern::Slice { inner, .. } => {
                return self.pattern(inner);
            }
        };
        self.bind(pattern, own);
        Ok(own)
    }

    fn projection(&mut self, inner: &mut GraphPattern, variables: &[Variable]) -> Result<Set, String> {
        let (is_subquery, used_outside) =
            (std::mem::replace(&mut self.is_nested, true), std::mem::take(&mut self.used));
        let projected = variables.iter().fold(0, |set, variable| set | self.set_of(variable));
        self.providing(inner, projected)?;
        let is_missing = |(index, name): &(usize, &String)| {
            (self.used | 1) >> index & !projected >> index & 1 == 1
                && !matches!(name.as_str(), "shapesGraph" | "currentShape")
        };
        if let Some((_, name)) = self.variables.iter().enumerate().find(is_missing).filter(|_| is_subquery) {
            return Err(format!("a nested SELECT has to return ${name}, which is pre-bound"));
        }
        self.used |= used_outside;
        Ok(projected)
    }

    fn expressions<'e>(&mut self, mut expressions: impl Iterator<Item = &'e mut Expression>) -> Result<Set, String> {
        expressions.try_fold(0, |set, expression| Ok(set | self.expression(expression)?))
    }

    /// Returns the pre-bound variables that the expression uses.
    fn expression(&mut self, expression: &mut Expression) -> Result<Set, String> {
        use Expression::*;
        match expression {
            NamedNode(_) | Literal(_) => Ok(0),
            Variable(variable) | Bound(variable) => Ok(self.set_of(variable)),
            Exists(pattern) => self.pattern(pattern).map(|_| 0),
            UnaryPlus(a) | UnaryMinus(a) | Not(a) => self.expression(a),
            Or(a, b)
            | And(a, b)
            | Equal(a, b)
            | SameTerm(a, b)
            | Greater(a, b)
            | GreaterOrEqual(a, b)
            | Less(a, b)
            | LessOrEqual(a, b)
            | Add(a, b)
            | Subtract(a, b)
            | Multiply(a, b)
            | Divide(a, b) => Ok(self.expression(a)? | self.expression(b)?),
            If(a, b, c) => Ok(self.expression(a)? | self.expression(b)? | self.expression(c)?),
            In(a, others) => Ok(self.expression(a)? | self.expressions(others.iter_mut())?),
            Coalesce(operands) => self.expressions(operands.iter_mut()),
            FunctionCall(function, operands) => {
                if let Some(own) = super::functions::replacement(function, operands) {
                    *function = own;
                }
                self.expressions(operands.iter_mut())
            }
        }
    }
}
