//! Which variables a part of a query mentions, may bind, and always binds.

use indexmap::IndexSet;
use oxrdf::Variable;
use spargebra::algebra::{AggregateExpression, Expression, GraphPattern, OrderExpression};
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};

/// A variable, or a blank node of a pattern, which is a variable that cannot be projected.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Name<'q> {
    Variable(&'q str),
    Blank(&'q str),
}

impl<'q> From<&'q Variable> for Name<'q> {
    fn from(variable: &'q Variable) -> Self {
        Self::Variable(variable.as_str())
    }
}

/// Names in the order of their first appearance, so that plans do not depend on a hash.
pub(super) type Names<'q> = IndexSet<Name<'q>, foldhash::fast::RandomState>;

/// A node of the algebra.
#[derive(Clone, Copy)]
pub(crate) enum Part<'q> {
    Pattern(&'q GraphPattern),
    Expression(&'q Expression),
}

/// Calls `visit` for the part and for every part inside it.
pub(crate) fn visit_parts<'q>(part: Part<'q>, visit: &mut dyn FnMut(Part<'q>)) {
    let mut waiting = vec![part];
    while let Some(part) = waiting.pop() {
        visit(part);
        match part {
            Part::Pattern(pattern) => push_parts_of_pattern(pattern, &mut waiting),
            Part::Expression(expression) => push_parts_of_expression(expression, &mut waiting),
        }
    }
}

fn push_parts_of_pattern<'q>(pattern: &'q GraphPattern, parts: &mut Vec<Part<'q>>) {
    use GraphPattern as P;
    match pattern {
        P::Bgp { .. } | P::Path { .. } | P::Values { .. } => {}
        P::Join { left, right } | P::Lateral { left, right } | P::Union { left, right } | P::Minus { left, right } => {
            parts.extend([Part::Pattern(left), Part::Pattern(right)]);
        }
        P::LeftJoin { left, right, expression } => {
            parts.extend([Part::Pattern(left), Part::Pattern(right)]);
            parts.extend(expression.iter().map(Part::Expression));
        }
        P::Filter { expr: expression, inner } | P::Extend { inner, expression, .. } => {
            parts.extend([Part::Pattern(inner), Part::Expression(expression)]);
        }
        P::OrderBy { inner, expression } => {
            parts.push(Part::Pattern(inner));
            parts.extend(
                expression.iter().map(|(OrderExpression::Asc(key) | OrderExpression::Desc(key))| Part::Expression(key)),
            );
        }
        P::Group { inner, aggregates, .. } => {
            parts.push(Part::Pattern(inner));
            for (_, aggregate) in aggregates {
                if let AggregateExpression::FunctionCall { expr, .. } = aggregate {
                    parts.push(Part::Expression(expr));
                }
            }
        }
        P::Graph { inner, .. }
        | P::Project { inner, .. }
        | P::Distinct { inner }
        | P::Reduced { inner }
        | P::Slice { inner, .. }
        | P::Service { inner, .. } => parts.push(Part::Pattern(inner)),
    }
}

fn push_parts_of_expression<'q>(expression: &'q Expression, parts: &mut Vec<Part<'q>>) {
    use Expression as E;
    match expression {
        E::NamedNode(_) | E::Literal(_) | E::Variable(_) | E::Bound(_) => {}
        E::Exists(pattern) => parts.push(Part::Pattern(pattern)),
        E::UnaryPlus(a) | E::UnaryMinus(a) | E::Not(a) => parts.push(Part::Expression(a)),
        E::Or(a, b)
        | E::And(a, b)
        | E::Equal(a, b)
        | E::SameTerm(a, b)
        | E::Greater(a, b)
        | E::GreaterOrEqual(a, b)
        | E::Less(a, b)
        | E::LessOrEqual(a, b)
        | E::Add(a, b)
        | E::Subtract(a, b)
        | E::Multiply(a, b)
        | E::Divide(a, b) => parts.extend([Part::Expression(a), Part::Expression(b)]),
        E::If(a, b, c) => parts.extend([Part::Expression(a), Part::Expression(b), Part::Expression(c)]),
        E::In(a, others) => parts.extend([&**a].into_iter().chain(others).map(Part::Expression)),
        E::Coalesce(operands) | E::FunctionCall(_, operands) => parts.extend(operands.iter().map(Part::Expression)),
    }
}

/// Every name that stands anywhere in the part.
pub(super) fn mentioned(part: Part<'_>) -> Names<'_> {
    let mut names = Names::default();
    visit_parts(part, &mut |part| match part {
        Part::Expression(Expression::Variable(variable) | Expression::Bound(variable)) => {
            names.insert(variable.into());
        }
        Part::Expression(_) => {}
        Part::Pattern(pattern) => add_own_names(pattern, &mut names),
    });
    names
}

/// The names that the pattern itself brings into scope, whatever the patterns inside it do.
fn add_own_names<'q>(pattern: &'q GraphPattern, names: &mut Names<'q>) {
    match pattern {
        GraphPattern::Bgp { patterns } => {
            for triple in patterns {
                add_names_of_triple(triple, names);
            }
        }
        GraphPattern::Path { subject, object, .. } => {
            add_names_of_term(subject, names);
            add_names_of_term(object, names);
        }
        GraphPattern::Graph { name: NamedNodePattern::Variable(variable), .. }
        | GraphPattern::Extend { variable, .. } => {
            names.insert(variable.into());
        }
        GraphPattern::Values { variables, .. } | GraphPattern::Project { variables, .. } => {
            names.extend(variables.iter().map(Name::from));
        }
        GraphPattern::Group { variables, aggregates, .. } => {
            names.extend(variables.iter().chain(aggregates.iter().map(|(variable, _)| variable)).map(Name::from));
        }
        _ => {}
    }
}

fn add_names_of_triple<'q>(triple: &'q TriplePattern, names: &mut Names<'q>) {
    add_names_of_term(&triple.subject, names);
    if let NamedNodePattern::Variable(variable) = &triple.predicate {
        names.insert(variable.into());
    }
    add_names_of_term(&triple.object, names);
}

fn add_names_of_term<'q>(term: &'q TermPattern, names: &mut Names<'q>) {
    match term {
        TermPattern::Variable(variable) => _ = names.insert(variable.into()),
        TermPattern::BlankNode(blank) => _ = names.insert(Name::Blank(blank.as_str())),
        TermPattern::Triple(triple) => add_names_of_triple(triple, names),
        TermPattern::NamedNode(_) | TermPattern::Literal(_) => {}
    }
}

/// The names that a solution of the pattern may bind.
pub(super) fn in_scope(pattern: &GraphPattern) -> Names<'_> {
    use GraphPattern as P;
    let mut names = Names::default();
    let mut waiting = vec![pattern];
    while let Some(pattern) = waiting.pop() {
        add_own_names(pattern, &mut names);
        match pattern {
            P::Bgp { .. } | P::Path { .. } | P::Values { .. } | P::Project { .. } | P::Group { .. } => {}
            P::Join { left, right }
            | P::Lateral { left, right }
            | P::Union { left, right }
            | P::LeftJoin { left, right, .. } => {
                waiting.extend([&**right, &**left]);
            }
            P::Minus { left: inner, .. }
            | P::Filter { inner, .. }
            | P::Extend { inner, .. }
            | P::OrderBy { inner, .. }
            | P::Graph { inner, .. }
            | P::Distinct { inner }
            | P::Reduced { inner }
            | P::Slice { inner, .. }
            | P::Service { inner, .. } => waiting.push(inner),
        }
    }
    names
}

/// The names that every solution of the pattern binds.
pub(super) fn certain(pattern: &GraphPattern) -> Names<'_> {
    use GraphPattern as P;
    match pattern {
        P::Bgp { .. } | P::Path { .. } => in_scope(pattern),
        P::Values { variables, bindings } => {
            let is_filled = |(column, _): &(usize, _)| bindings.iter().all(|row| row[*column].is_some());
            variables.iter().enumerate().filter(is_filled).map(|(_, variable)| variable.into()).collect()
        }
        P::Join { left, right } | P::Lateral { left, right } => {
            let mut names = certain(left);
            names.extend(certain(right));
            names
        }
        P::Union { left, right } => &certain(left) & &certain(right),
        P::Graph { inner, .. } => {
            let mut names = certain(inner);
            add_own_names(pattern, &mut names);
            names
        }
        P::Extend { inner, variable, expression } => {
            let mut names = certain(inner);
            match expression {
                Expression::NamedNode(_) | Expression::Literal(_) => _ = names.insert(variable.into()),
                Expression::Variable(source) if names.contains(&Name::from(source)) => {
                    _ = names.insert(variable.into())
                }
                _ => {}
            }
            names
        }
        P::Project { inner, variables } | P::Group { inner, variables, .. } => {
            &certain(inner) & &variables.iter().map(Name::from).collect::<Names<'_>>()
        }
        P::LeftJoin { left: inner, .. }
        | P::Minus { left: inner, .. }
        | P::Filter { inner, .. }
        | P::OrderBy { inner, .. }
        | P::Distinct { inner }
        | P::Reduced { inner }
        | P::Slice { inner, .. }
        | P::Service { inner, .. } => certain(inner),
    }
}

/// The names whose values from outside would change what the pattern's own operator does.
pub(super) fn sensitive(pattern: &GraphPattern) -> Names<'_> {
    use GraphPattern as P;
    let (looked_at, first) = match pattern {
        P::Filter { expr: expression, inner } | P::Extend { inner, expression, .. } => {
            (&mentioned(Part::Expression(expression)) & &in_scope(inner), inner)
        }
        P::LeftJoin { left, right, expression } => {
            let mut names = in_scope(right);
            if let Some(expression) = expression {
                names.extend(&mentioned(Part::Expression(expression)) & &in_scope(left));
            }
            (names, left)
        }
        P::Minus { left, right } => (&in_scope(left) & &in_scope(right), left),
        P::Lateral { left: inner, .. } | P::Distinct { inner } | P::Reduced { inner } => (in_scope(inner), inner),
        _ => return Names::default(),
    };
    &looked_at - &certain(first)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rdf::Scope;
    use crate::sparql::Query;

    fn names_of(group: &str, analysis: fn(&GraphPattern) -> Names<'_>) -> String {
        let query = Query::parse(&format!("SELECT * {{ {group} }}"), &Scope::default()).unwrap();
        let GraphPattern::Project { inner, .. } = query.pattern() else { panic!("no projection") };
        analysis(inner).iter().map(|(Name::Variable(name) | Name::Blank(name))| *name).collect()
    }

    #[test]
    fn an_optional_part_may_bind_and_is_sensitive_to_what_it_alone_has() {
        let group = "?a ?p ?b OPTIONAL { ?b ?p ?c }";
        assert_eq!(names_of(group, in_scope), "apbc");
        assert_eq!(names_of(group, certain), "apb");
        assert_eq!(names_of(group, sensitive), "c");
    }

    #[test]
    fn a_union_is_certain_only_of_what_both_sides_bind() {
        assert_eq!(names_of("{ ?a ?p ?b } UNION { ?a ?q 1 }", certain), "a");
    }
}
