//! Plans the parts of a query whose rows are worked out as a whole: VALUES, groups, sorted and sliced subqueries, and
//! parts of a join that do not depend on the row.

use hashbrown::HashSet;
use oxrdf::Term;
use spargebra::algebra::{AggregateExpression, AggregateFunction, Expression, GraphPattern, OrderExpression};

use super::joins::Operand;
use super::planner::{PendingFilter, Planner, Scope, Sequence};
use super::steps::{Aggregate, Expr, Grouping, Slot, Source, Step, Table};
use super::variables::{Name, Names, Part, certain, in_scope, mentioned};
use crate::sparql::memo::{Memo, Spare};
use crate::sparql::terms::UNBOUND;

impl<'a> Planner<'a> {
    /// Only the fixed variables reach into the table. It is joined with the others through a hash.
    pub fn add_table(&mut self, pattern: &'a GraphPattern, scope: &Scope<'a>, sequence: &mut Sequence<'a>) {
        let start = self.used.len();
        let mut inner_scope = scope.narrowed_to(&Names::default());
        let mut inner = Sequence { is_repeated: false, ..sequence.branch() };
        let (source, columns): (Source, Vec<Name<'a>>) = match pattern {
            GraphPattern::Values { variables, bindings } => {
                let id_of = |term: &Option<_>| {
                    term.clone().map_or(UNBOUND, |it| self.terms.intern_term(Term::from(it).as_ref()))
                };
                let rows = bindings.iter().map(|row| row.iter().map(id_of).collect()).collect();
                (Source::Values(rows), variables.iter().map(Name::from).collect())
            }
            GraphPattern::Group { inner: grouped, variables, aggregates } => {
                let solution = in_scope(grouped);
                self.declare(&mut inner_scope, &solution);
                self.add(grouped, &inner_scope, &mut inner);
                let columns = variables.iter().chain(aggregates.iter().map(|(variable, _)| variable));
                let grouping = Grouping {
                    keys: variables.iter().map(|variable| self.slot(variable.into(), &inner_scope)).collect(),
                    aggregates: aggregates.iter().map(|(_, it)| self.aggregate(it, &inner_scope, &inner)).collect(),
                    solution: inner_scope
                        .slots(&solution.into_iter().filter(|name| matches!(name, Name::Variable(_))).collect()),
                    steps: inner.steps,
                    space: Spare::default(),
                };
                (Source::Groups(grouping), columns.map(Name::from).collect())
            }
            _ => {
                let (solutions, order) = match pattern {
                    GraphPattern::OrderBy { inner, expression } => (&**inner, expression.as_slice()),
                    _ => (pattern, [].as_slice()),
                };
                let names = in_scope(solutions);
                self.declare(&mut inner_scope, &names);
                self.add(solutions, &inner_scope, &mut inner);
                let key = |key: &'a OrderExpression| match key {
                    OrderExpression::Asc(value) => (self.expression(value, &inner_scope, &inner), false),
                    OrderExpression::Desc(value) => (self.expression(value, &inner_scope, &inner), true),
                };
                let order = order.iter().map(key).collect();
                (
                    Source::Solutions { steps: inner.steps, columns: inner_scope.slots(&names), order },
                    Vec::from_iter(names),
                )
            }
        };
        let inputs = self.inputs_since(start, sequence);
        let outputs = columns.into_iter().map(|name| self.slot(name, scope)).collect();
        let mut table = self.table(source, outputs, inputs);
        for slot in scope.slots(&certain(pattern)) {
            if sequence.certain.contains(&slot) && !table.inputs.contains(&slot) {
                table.row_keys.push(Expr::Slot(slot));
                table.probe_keys.push(Expr::Slot(slot));
            }
        }
        self.push_for(pattern, Step::Table(Box::new(table)), scope, sequence);
    }

    /// Plans operands of a join that share no variable with the row, so that they run once. `slots` are theirs.
    pub fn add_independent(
        &mut self,
        operands: Vec<Operand<'a>>,
        slots: &HashSet<Slot>,
        scope: &Scope<'a>,
        sequence: &mut Sequence<'a>,
    ) {
        let start = self.used.len();
        let is_its_own = |filter: &mut PendingFilter<'a>| {
            let used = filter.scope.slots(&mentioned(Part::Expression(filter.expression)));
            !filter.is_volatile && !filter.is_costly && used.iter().all(|slot| slots.contains(slot))
        };
        let filters = sequence.filters.extract_if(.., is_its_own).collect();
        let mut inner = Sequence { is_repeated: false, filters, ..sequence.branch() };
        self.add_operands(operands, scope, &mut inner);
        sequence.filters.append(&mut inner.filters);
        let mut columns = Vec::from_iter(slots.iter().copied());
        columns.sort_unstable();
        let source = Source::Solutions { steps: inner.steps, columns: columns.clone(), order: Vec::new() };
        let mut table = self.table(source, columns.clone(), self.inputs_since(start, sequence));
        self.join_on_equalities(&mut table, &inner.certain, sequence);
        let certain: Vec<Slot> = columns.iter().copied().filter(|slot| inner.certain.contains(slot)).collect();
        sequence.push(Step::Table(Box::new(table)), &certain, &columns);
    }

    /// Makes a key of each waiting filter that equates a value of the table with one of the row. The filter stays,
    /// since values with one hash need not be equal.
    fn join_on_equalities(&mut self, table: &mut Table, certain_inside: &HashSet<Slot>, sequence: &Sequence<'a>) {
        for filter in sequence.filters.iter().filter(|filter| !filter.is_volatile && !filter.is_costly) {
            let (Expression::Equal(a, b) | Expression::SameTerm(a, b)) = filter.expression else { continue };
            let slots_of = |side: &'a Expression| filter.scope.slots(&mentioned(Part::Expression(side)));
            let is_of_table = |slot: &Slot| table.outputs.contains(slot) && certain_inside.contains(slot);
            let fits = |(own, other): &(&'a Expression, &'a Expression)| {
                slots_of(own).iter().all(is_of_table)
                    && slots_of(other).iter().all(|slot| sequence.certain.contains(slot))
            };
            if let Some((own, other)) = [(&**a, &**b), (&**b, &**a)].into_iter().find(fits) {
                table.row_keys.push(self.expression(own, &filter.scope, sequence));
                table.probe_keys.push(self.expression(other, &filter.scope, sequence));
            }
        }
    }

    fn table(&self, source: Source, outputs: Vec<Slot>, inputs: Vec<Slot>) -> Table {
        Table {
            source,
            outputs,
            is_per_focus: inputs.iter().any(|slot| self.is_per_focus(*slot)),
            inputs,
            row_keys: Vec::new(),
            probe_keys: Vec::new(),
            memo: Memo::default(),
        }
    }

    fn aggregate(
        &mut self,
        aggregate: &'a AggregateExpression,
        scope: &Scope<'a>,
        sequence: &Sequence<'a>,
    ) -> Aggregate {
        match aggregate {
            AggregateExpression::CountSolutions { distinct } => {
                Aggregate { function: AggregateFunction::Count, operand: None, is_distinct: *distinct }
            }
            AggregateExpression::FunctionCall { name, expr, distinct } => Aggregate {
                function: name.clone(),
                operand: Some(self.expression(expr, scope, sequence)),
                is_distinct: *distinct,
            },
        }
    }
}
