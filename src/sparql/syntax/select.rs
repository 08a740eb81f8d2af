//! The projection and what follows the pattern: grouping, ordering and slicing.

use hashbrown::{HashMap, HashSet};
use oxrdf::Variable;
use spargebra::algebra::{AggregateExpression, Expression, GraphPattern, OrderExpression};

use super::Parser;
use super::groups::{filtered, in_scope, join};
use crate::input::Result;

/// What a query returns. The default is every variable, for ASK and CONSTRUCT.
#[derive(Default)]
pub(super) struct Selection {
    /// The offset of the `*` of a SELECT.
    star: Option<usize>,
    columns: Vec<Column>,
    is_distinct: bool,
    is_reduced: bool,
}

/// A variable of SELECT or GROUP BY, with the expression that sets it.
struct Column {
    variable: Variable,
    expression: Option<Expression>,
    offset: usize,
    /// The variables that it reads outside an aggregate, with their offsets.
    unaggregated: Vec<(Variable, usize)>,
}

fn extend(inner: GraphPattern, variable: Variable, expression: Expression) -> GraphPattern {
    GraphPattern::Extend { inner: Box::new(inner), variable, expression }
}

impl Parser<'_> {
    /// What follows SELECT.
    pub(super) fn selection(&mut self) -> Result<Selection> {
        let is_distinct = self.lexer.eat_keyword("DISTINCT");
        let is_reduced = !is_distinct && self.lexer.eat_keyword("REDUCED");
        let mut selection = Selection { is_distinct, is_reduced, ..Selection::default() };
        let start = self.lexer.offset;
        if self.lexer.eat("*") {
            return Ok(Selection { star: Some(start), ..selection });
        }
        self.aggregates = Some(HashMap::new());
        loop {
            let offset = self.lexer.offset;
            let column = if let Some(variable) = self.variable() {
                Column { unaggregated: vec![(variable.clone(), offset)], variable, expression: None, offset }
            } else if self.lexer.eat("(") {
                self.computed_column(true)?
            } else if selection.columns.is_empty() {
                return Err(self.lexer.unexpected("`*`, a variable or `(expression AS ?name)`"));
            } else {
                return Ok(selection);
            };
            selection.columns.push(column);
        }
    }

    /// What follows the `(` of `(expression AS ?name)`.
    fn computed_column(&mut self, needs_name: bool) -> Result<Column> {
        self.lengthen_chain()?;
        let expression = self.expression()?;
        let has_name = self.lexer.eat_keyword("AS");
        let offset = self.lexer.offset;
        let variable = match &expression {
            _ if has_name => self.assigned_variable("AS")?,
            _ if needs_name && !self.is_shacl() => return Err(self.lexer.unexpected("AS")),
            Expression::Variable(variable) => variable.clone(),
            _ => self.fresh_variable(),
        };
        self.close(")", if has_name { "`)`" } else { "AS or `)`" })?;
        let is_itself = matches!(&expression, Expression::Variable(read) if *read == variable);
        let is_plain = is_itself && (self.is_shacl() || !needs_name);
        let unaggregated = std::mem::take(&mut self.unaggregated);
        Ok(Column { variable, expression: (!is_plain).then_some(expression), offset, unaggregated })
    }

    /// What follows DESCRIBE. Each IRI becomes a column.
    pub(super) fn described(&mut self) -> Result<Selection> {
        let mut selection = Selection::default();
        if self.lexer.eat("*") {
            return Ok(selection);
        }
        while let Some(name) = self.variable_or_iri()? {
            self.lengthen_chain()?;
            let (variable, expression) = match name.into() {
                Expression::Variable(variable) => (variable, None),
                iri => (self.fresh_variable(), Some(iri)),
            };
            selection.columns.push(Column {
                variable,
                expression,
                offset: self.lexer.offset,
                unaggregated: Vec::new(),
            });
        }
        if selection.columns.is_empty() {
            return Err(self.lexer.unexpected("`*`, a variable or an IRI"));
        }
        Ok(selection)
    }

    pub(super) fn nested_select(&mut self) -> Result<GraphPattern> {
        let start = self.lexer.offset;
        self.expect_keyword("SELECT")?;
        let selection = self.selection()?;
        let inner = self.where_clause()?;
        let pattern = self.solutions(selection, inner)?;
        self.require_pre_bound_returned(start, &in_scope(&pattern))?;
        Ok(pattern)
    }

    /// Reads the modifiers after `pattern`, and applies them and the selection in the order of section 18.2.4.
    pub(super) fn solutions(&mut self, selection: Selection, mut pattern: GraphPattern) -> Result<GraphPattern> {
        let selected_aggregates = self.aggregates.take();
        let keys = self.group_keys()?;
        self.aggregates = Some(selected_aggregates.unwrap_or_default());
        self.unaggregated.clear();
        let mut having = self.having()?;
        let aliases: HashSet<_> =
            selection.columns.iter().filter(|it| it.expression.is_some()).map(|it| it.variable.clone()).collect();
        // By the spec HAVING cannot see the names that SELECT gives, so it would drop every group. Jena lets it see them.
        let has_late_having = self.is_shacl() && self.unaggregated.iter().any(|(read, _)| aliases.contains(read));
        let late_having = if has_late_having { std::mem::take(&mut having) } else { Vec::new() };
        let order = self.order()?;
        let (start, length) = self.slice()?;
        let aggregates = self.take_aggregates();

        let is_grouped = !keys.is_empty() || !aggregates.is_empty();
        if is_grouped {
            if let Some(star) = selection.star.filter(|_| !self.is_shacl()) {
                return Err(self
                    .lexer
                    .error_at(star, "a query with groups cannot select `*`")
                    .help("name the variables"));
            }
            pattern = self.grouped(pattern, keys, aggregates, &aliases);
        }
        pattern = filtered(pattern, having);
        if let Some(values) = self.values()? {
            pattern = join(pattern, values);
        }
        let variables = self.project(selection.columns, is_grouped, &mut pattern)?;
        pattern = filtered(pattern, late_having);
        if !order.is_empty() {
            pattern = GraphPattern::OrderBy { inner: Box::new(pattern), expression: order };
        }
        pattern = GraphPattern::Project { inner: Box::new(pattern), variables };
        if selection.is_distinct {
            pattern = GraphPattern::Distinct { inner: Box::new(pattern) };
        } else if selection.is_reduced {
            pattern = GraphPattern::Reduced { inner: Box::new(pattern) };
        }
        if start.is_some() || length.is_some() {
            pattern = GraphPattern::Slice { inner: Box::new(pattern), start: start.unwrap_or(0), length };
        }
        Ok(pattern)
    }

    /// In the order in which they were written.
    fn take_aggregates(&mut self) -> Vec<(Variable, AggregateExpression)> {
        let mut aggregates = Vec::from_iter(self.aggregates.take().unwrap_or_default());
        aggregates.sort_by_key(|(_, (number, _))| *number);
        aggregates.into_iter().map(|(aggregate, (_, variable))| (variable, aggregate)).collect()
    }

    /// `aliases` are the variables that SELECT sets.
    fn grouped(
        &mut self,
        mut pattern: GraphPattern,
        keys: Vec<Column>,
        aggregates: Vec<(Variable, AggregateExpression)>,
        aliases: &HashSet<Variable>,
    ) -> GraphPattern {
        let mut bound = in_scope(&pattern);
        let mut seen = HashSet::new();
        let mut variables = Vec::new();
        let mut renamed = Vec::new();
        for Column { mut variable, expression, .. } in keys {
            if let Some(expression) = expression {
                // In `GROUP BY (STR(?x) AS ?x)`, the aggregates still read the old ?x.
                if !bound.insert(variable.clone()) {
                    let name = std::mem::replace(&mut variable, self.fresh_variable());
                    renamed.push((name, variable.clone()));
                }
                pattern = extend(pattern, variable.clone(), expression);
            } else if self.is_shacl() && aliases.contains(&variable) && !bound.contains(&variable) {
                // TopBraid takes a key that only SELECT sets. It is unbound while the groups are formed.
                variable = self.fresh_variable();
            }
            if seen.insert(variable.clone()) {
                variables.push(variable);
            }
        }
        renamed.retain(|(name, _)| seen.insert(name.clone()));
        pattern = GraphPattern::Group { inner: Box::new(pattern), variables, aggregates };
        renamed.into_iter().fold(pattern, |inner, (name, key)| extend(inner, name, key.into()))
    }

    /// Extends the pattern with the computed columns, and returns the variables to project.
    fn project(&self, columns: Vec<Column>, is_grouped: bool, pattern: &mut GraphPattern) -> Result<Vec<Variable>> {
        let mut visible = in_scope(pattern);
        if columns.is_empty() {
            let offset = |variable: &Variable| self.first_offsets.get(variable.as_str()).copied();
            let mut variables: Vec<_> = visible.into_iter().filter(|variable| offset(variable).is_some()).collect();
            variables.sort_by_key(offset);
            return Ok(variables);
        }
        let mut variables = Vec::new();
        let mut projected = HashSet::new();
        for Column { variable, expression, offset, unaggregated } in columns {
            let is_hidden = |(read, _): &&(Variable, usize)| !visible.contains(read) && !self.is_pre_bound(read);
            if is_grouped && let Some((read, at)) = unaggregated.iter().find(is_hidden) {
                return Err(self
                    .lexer
                    .error_at(*at, format!("{read} is neither in GROUP BY nor inside an aggregate"))
                    .help(format!("add it to GROUP BY, or use SAMPLE({read})")));
            }
            let is_new = projected.insert(variable.clone());
            if let Some(expression) = expression {
                if !visible.insert(variable.clone()) || !(is_new || self.is_shacl()) {
                    return Err(self.already_in_use(&variable, offset));
                }
                *pattern = extend(std::mem::take(pattern), variable.clone(), expression);
            }
            if is_new {
                variables.push(variable);
            }
        }
        Ok(variables)
    }

    /// Whether a clause that lists conditions goes on.
    fn is_at_condition(&self) -> bool {
        let ends_clause = ["HAVING", "ORDER", "LIMIT", "OFFSET", "VALUES", "GROUP"]
            .iter()
            .any(|keyword| self.function_name().eq_ignore_ascii_case(keyword));
        !(ends_clause || self.is_at("}") || self.lexer.rest().is_empty())
    }

    fn conditions<T>(&mut self, condition: fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut conditions = vec![condition(self)?];
        while self.is_at_condition() {
            self.lengthen_chain()?;
            conditions.push(condition(self)?);
        }
        Ok(conditions)
    }

    fn group_keys(&mut self) -> Result<Vec<Column>> {
        if !self.lexer.eat_keyword("GROUP") {
            return Ok(Vec::new());
        }
        self.expect_keyword("BY")?;
        self.conditions(|parser| {
            if parser.lexer.eat("(") {
                return parser.computed_column(false);
            }
            let offset = parser.lexer.offset;
            let (variable, expression) = match parser.variable() {
                Some(variable) => (variable, None),
                None => (parser.fresh_variable(), Some(parser.constraint()?)),
            };
            Ok(Column { variable, expression, offset, unaggregated: Vec::new() })
        })
    }

    fn having(&mut self) -> Result<Vec<Expression>> {
        if self.lexer.eat_keyword("HAVING") { self.conditions(Self::constraint) } else { Ok(Vec::new()) }
    }

    fn order(&mut self) -> Result<Vec<OrderExpression>> {
        if !self.lexer.eat_keyword("ORDER") {
            return Ok(Vec::new());
        }
        self.expect_keyword("BY")?;
        self.conditions(|parser| {
            Ok(if parser.lexer.eat_keyword("DESC") {
                OrderExpression::Desc(parser.bracketed()?)
            } else if parser.lexer.eat_keyword("ASC") {
                OrderExpression::Asc(parser.bracketed()?)
            } else if let Some(variable) = parser.variable() {
                OrderExpression::Asc(variable.into())
            } else {
                OrderExpression::Asc(parser.constraint()?)
            })
        })
    }

    /// The OFFSET and the LIMIT, which may come in either order.
    fn slice(&mut self) -> Result<(Option<usize>, Option<usize>)> {
        let early_limit = self.count_after("LIMIT")?;
        let offset = self.count_after("OFFSET")?;
        Ok((offset, if early_limit.is_some() { early_limit } else { self.count_after("LIMIT")? }))
    }

    fn count_after(&mut self, keyword: &str) -> Result<Option<usize>> {
        if !self.lexer.eat_keyword(keyword) {
            return Ok(None);
        }
        let rest = self.lexer.rest();
        let digits = &rest[..rest.bytes().take_while(u8::is_ascii_digit).count()];
        if digits.is_empty() {
            return Err(self.lexer.unexpected("a whole number"));
        }
        self.lexer.advance(digits.len());
        // No result has this many rows, and an offset and a limit can still be added.
        const MOST: usize = usize::MAX / 2;
        Ok(Some(digits.parse().unwrap_or(MOST).min(MOST)))
    }
}
