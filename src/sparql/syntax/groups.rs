//! Group graph patterns: what stands between braces.

use hashbrown::HashSet;
use oxrdf::Variable;
use spargebra::algebra::{Expression, GraphPattern};
use spargebra::term::{GroundTerm, GroundTriple};

use super::{Parser, balanced};
use crate::input::{Diagnostic, Result};

/// A group as far as it has been read.
#[derive(Default)]
struct Group {
    pattern: GraphPattern,
    /// They apply to the whole group, wherever in it they stand.
    filters: Vec<Expression>,
    in_scope: HashSet<Variable>,
}

impl Group {
    /// Puts `right` after what the group has so far, with its variables in scope.
    fn append(&mut self, right: GraphPattern, combine: impl FnOnce(GraphPattern, GraphPattern) -> GraphPattern) {
        self.in_scope.extend(in_scope(&right));
        self.wrap(|left| combine(left, right));
    }

    fn wrap(&mut self, wrap: impl FnOnce(GraphPattern) -> GraphPattern) {
        self.pattern = wrap(std::mem::take(&mut self.pattern));
    }
}

pub(super) fn in_scope(pattern: &GraphPattern) -> HashSet<Variable> {
    let mut variables = HashSet::new();
    pattern.on_in_scope_variable(|variable| _ = variables.insert(variable.clone()));
    variables
}

/// Joins two patterns. Empty ones drop out, and basic graph patterns that meet become one.
pub(super) fn join(left: GraphPattern, right: GraphPattern) -> GraphPattern {
    use GraphPattern::{Bgp, Join};
    match (left, right) {
        (Bgp { patterns }, other) | (other, Bgp { patterns }) if patterns.is_empty() => other,
        (Bgp { mut patterns }, Bgp { patterns: more }) => {
            patterns.extend(more);
            Bgp { patterns }
        }
        (Join { left, right }, more @ Bgp { .. }) if matches!(*right, Bgp { .. }) => {
            Join { left, right: Box::new(join(*right, more)) }
        }
        (left, right) => Join { left: Box::new(left), right: Box::new(right) },
    }
}

fn conjunction(conditions: Vec<Expression>) -> Option<Expression> {
    (!conditions.is_empty()).then(|| balanced(conditions, Expression::And))
}

pub(super) fn filtered(inner: GraphPattern, conditions: Vec<Expression>) -> GraphPattern {
    match conjunction(conditions) {
        Some(expr) => GraphPattern::Filter { expr, inner: Box::new(inner) },
        None => inner,
    }
}

/// A variable that AS or VALUES sets in the pattern, that is seen outside it, and for which `is_taken` holds.
fn reassigned<'p>(pattern: &'p GraphPattern, is_taken: &dyn Fn(&Variable) -> bool) -> Option<&'p Variable> {
    use GraphPattern::*;
    match pattern {
        Bgp { .. } | Path { .. } => None,
        Values { variables, .. } => variables.iter().find(|variable| is_taken(variable)),
        Extend { variable, .. } if is_taken(variable) => Some(variable),
        Join { left, right } | LeftJoin { left, right, .. } | Lateral { left, right } | Union { left, right } => {
            reassigned(left, is_taken).or_else(|| reassigned(right, is_taken))
        }
        Project { inner, variables } | Group { inner, variables, .. } => {
            reassigned(inner, &|variable| is_taken(variable) && variables.contains(variable))
        }
        Minus { left: inner, .. }
        | Extend { inner, .. }
        | Filter { inner, .. }
        | Graph { inner, .. }
        | Service { inner, .. }
        | OrderBy { inner, .. }
        | Distinct { inner }
        | Reduced { inner }
        | Slice { inner, .. } => reassigned(inner, is_taken),
    }
}

impl Parser<'_> {
    pub(super) fn where_clause(&mut self) -> Result<GraphPattern> {
        if !self.lexer.eat_keyword("WHERE") && !self.is_at("{") {
            return Err(self.lexer.unexpected("WHERE or `{`"));
        }
        self.group()
    }

    pub(super) fn group(&mut self) -> Result<GraphPattern> {
        let Group { pattern, filters, .. } = self.group_with_filters_apart()?;
        Ok(filtered(pattern, filters))
    }

    fn group_with_filters_apart(&mut self) -> Result<Group> {
        self.lexer.expect("{")?;
        let outer_block = self.block.replace(self.lexer.offset);
        let outer_aggregates = self.aggregates.take();
        let outer_unaggregated = std::mem::take(&mut self.unaggregated);
        let group = self.nested(|parser| {
            if !parser.is_at_keyword("SELECT") {
                return parser.elements();
            }
            let pattern = parser.nested_select()?;
            parser.close("}", "`}` after the nested SELECT")?;
            Ok(Group { pattern, ..Group::default() })
        })?;
        self.block = outer_block;
        self.aggregates = outer_aggregates;
        self.unaggregated = outer_unaggregated;
        Ok(group)
    }

    /// Up to and with the closing brace.
    fn elements(&mut self) -> Result<Group> {
        let mut group = Group::default();
        let mut lacks_dot = false;
        while !self.lexer.eat("}") {
            if self.keyword_element(&mut group)? {
                self.lengthen_chain()?;
                self.lexer.eat(".");
                lacks_dot = false;
            } else if lacks_dot {
                return Err(self.lexer.unexpected("`.`, `;`, `,` or `}` after the triple"));
            } else {
                for pattern in self.triples()? {
                    group.append(pattern, join);
                }
                lacks_dot = !self.lexer.eat(".");
            }
        }
        Ok(group)
    }

    /// Adds the next element to the group unless it is triples, and says whether it did.
    fn keyword_element(&mut self, group: &mut Group) -> Result<bool> {
        let is_bare_exists = self.is_shacl() && (self.is_at_keyword("NOT") || self.is_at_keyword("EXISTS"));
        if is_bare_exists || self.lexer.eat_keyword("FILTER") {
            group.filters.push(self.constraint()?);
        } else if self.lexer.eat_keyword("BIND") {
            self.bind(group)?;
        } else if let Some(values) = self.values()? {
            group.append(values, join);
        } else if self.inner_group(group)? {
            self.block = Some(self.lexer.offset);
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    /// Adds the next element if it is a group, with or without a keyword, and says whether it did.
    fn inner_group(&mut self, group: &mut Group) -> Result<bool> {
        let start = self.lexer.offset;
        if self.is_at("{") {
            let branches = self.separated(|lexer| lexer.eat_keyword("UNION"), Self::group)?;
            group.append(balanced(branches, |left, right| GraphPattern::Union { left, right }), join);
        } else if self.lexer.eat_keyword("OPTIONAL") {
            // Only the group's own filters see the left side. Those of a group inside it do not.
            let Group { pattern, filters, .. } = self.group_with_filters_apart()?;
            let expression = conjunction(filters);
            group.append(pattern, |left, right| GraphPattern::LeftJoin {
                left: Box::new(left),
                right: Box::new(right),
                expression,
            });
        } else if self.eat_minus()? {
            let right = Box::new(self.group()?);
            group.wrap(|left| GraphPattern::Minus { left: Box::new(left), right });
        } else if self.lexer.eat_keyword("GRAPH") {
            let name = self.variable_or_iri()?.ok_or_else(|| self.lexer.unexpected("a variable or an IRI"))?;
            group.append(GraphPattern::Graph { name, inner: Box::new(self.group()?) }, join);
        } else if self.lexer.eat_keyword("LATERAL") {
            let right = self.group()?;
            if let Some(variable) = reassigned(&right, &|variable| group.in_scope.contains(variable)) {
                return Err(self
                    .lexer
                    .error_at(start, format!("{variable} is already in use, so LATERAL may not set it")));
            }
            group.append(right, |left, right| GraphPattern::Lateral { left: Box::new(left), right: Box::new(right) });
        } else if self.is_at_keyword("SERVICE") {
            return Err(self.error("SERVICE is not allowed: a query sees only the data"));
        } else if self.is_at_keyword("SELECT") {
            return Err(self.error("a nested SELECT needs braces of its own").help("write { SELECT … }"));
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    fn bind(&mut self, group: &mut Group) -> Result<()> {
        self.lexer.expect("(")?;
        let expression = self.expression()?;
        self.expect_keyword("AS")?;
        let start = self.lexer.offset;
        let variable = self.assigned_variable("AS")?;
        if !group.in_scope.insert(variable.clone()) {
            return Err(self.already_in_use(&variable, start));
        }
        group.wrap(|inner| GraphPattern::Extend { inner: Box::new(inner), variable, expression });
        self.lexer.expect(")")
    }

    pub(super) fn already_in_use(&self, variable: &Variable, offset: usize) -> Diagnostic {
        self.lexer
            .error_at(offset, format!("{variable} is already in use, so AS may not set it"))
            .help("choose a new name")
    }

    /// A VALUES block, if one is next.
    pub(super) fn values(&mut self) -> Result<Option<GraphPattern>> {
        let start = self.lexer.offset;
        let values = self.values_block()?;
        if values.is_some() {
            self.allow_values(start)?;
        }
        Ok(values)
    }

    fn values_block(&mut self) -> Result<Option<GraphPattern>> {
        if !self.lexer.eat_keyword("VALUES") {
            return Ok(None);
        }
        let has_brackets = self.lexer.eat("(");
        let variables = if has_brackets { self.value_columns()? } else { vec![self.assigned_variable("VALUES")?] };
        let mut bindings = Vec::new();
        self.lexer.expect("{")?;
        while !self.lexer.eat("}") {
            bindings.push(if has_brackets { self.value_row(variables.len())? } else { vec![self.value()?] });
        }
        Ok(Some(GraphPattern::Values { variables, bindings }))
    }

    fn value_columns(&mut self) -> Result<Vec<Variable>> {
        let mut variables = Vec::new();
        let mut seen = HashSet::new();
        while !self.lexer.eat(")") {
            let start = self.lexer.offset;
            let variable = self.assigned_variable("VALUES")?;
            if !seen.insert(variable.clone()) {
                return Err(self.lexer.error_at(start, format!("VALUES names {variable} twice")));
            }
            variables.push(variable);
        }
        Ok(variables)
    }

    fn value_row(&mut self, width: usize) -> Result<Vec<Option<GroundTerm>>> {
        let start = self.lexer.offset;
        let mut row = Vec::new();
        self.close("(", "a row in brackets or `}`")?;
        while !self.lexer.eat(")") {
            row.push(self.value()?);
        }
        if row.len() != width {
            let message = format!("expected as many values as variables, which is {width}, found {}", row.len());
            return Err(self.lexer.error_at(start, message).help("write UNDEF for a missing value"));
        }
        Ok(row)
    }

    fn value(&mut self) -> Result<Option<GroundTerm>> {
        if self.lexer.eat_keyword("UNDEF") { Ok(None) } else { self.ground_term().map(Some) }
    }

    fn ground_term(&mut self) -> Result<GroundTerm> {
        if self.lexer.eat("<<(") {
            let subject = self.iri()?.ok_or_else(|| self.lexer.unexpected("an IRI"))?;
            let predicate = self.predicate()?.ok_or_else(|| self.lexer.unexpected("a predicate"))?;
            let object = self.nested(Self::ground_term)?;
            self.lexer.expect(")>>")?;
            return Ok(GroundTriple { subject, predicate, object }.into());
        }
        if let Some(iri) = self.iri()? {
            return Ok(iri.into());
        }
        Ok(self.literal()?.ok_or_else(|| self.lexer.unexpected("an IRI or a literal"))?.into())
    }
}
