//! Plans expressions, and places filters as early as their variables allow.

use spargebra::algebra::{Expression, Function, GraphPattern};

use super::planner::{PendingFilter, Planner, Scope, Sequence};
use super::steps::{Call, Exists, Expr, Step};
use super::variables::{Names, Part, in_scope, mentioned, visit_parts};
use crate::rdf::Kind;
use crate::rdf::xsd::{Bound, Datatype};
use crate::sparql::memo::Memo;
use crate::sparql::values::{Arithmetic, Builtin};

impl<'a> Planner<'a> {
    /// Lets each conjunct of the condition wait for those of its variables that are among `to_be_bound`.
    pub fn await_filter(
        &self,
        condition: &'a Expression,
        to_be_bound: &Names<'a>,
        scope: &Scope<'a>,
        sequence: &mut Sequence<'a>,
    ) {
        if let Expression::And(first, second) = condition {
            self.await_filter(first, to_be_bound, scope, sequence);
            return self.await_filter(second, to_be_bound, scope, sequence);
        }
        let mut is_costly = false;
        let mut is_volatile = false;
        visit_parts(Part::Expression(condition), &mut |part| match part {
            Part::Pattern(_) => is_costly = true,
            Part::Expression(Expression::FunctionCall(function, _)) => match Builtin::new(function, self.base) {
                Some(builtin) => is_volatile |= !builtin.is_deterministic(),
                // A function that is unknown, broken or endless is an error only if a solution gets as far as calling it.
                None => is_volatile = true,
            },
            Part::Expression(_) => {}
        });
        let mut awaited = scope.slots(&(&mentioned(Part::Expression(condition)) & to_be_bound));
        awaited.extend(scope.graph.filter(|graph| is_costly && self.constant_in(*graph).is_none()));
        let depth = self.filter_depth;
        sequence.filters.push(PendingFilter {
            expression: condition,
            scope: scope.clone(),
            awaited,
            is_costly,
            is_volatile,
            depth,
        });
    }

    pub fn place_ready_filters(&mut self, sequence: &mut Sequence<'a>, takes_costly: bool) {
        let certain = &sequence.certain;
        let is_ready = |filter: &mut PendingFilter<'a>| {
            !filter.is_volatile
                && (takes_costly || !filter.is_costly)
                && filter.awaited.iter().all(|slot| certain.contains(slot))
        };
        let ready = sequence.filters.extract_if(.., is_ready).collect();
        self.place(ready, sequence);
    }

    /// Places what is left of the FILTER whose pattern has just been planned.
    pub fn place_remaining_filters(&mut self, sequence: &mut Sequence<'a>) {
        let remaining = sequence.filters.extract_if(.., |filter| filter.depth == self.filter_depth).collect();
        self.place(remaining, sequence);
    }

    fn place(&mut self, mut filters: Vec<PendingFilter<'a>>, sequence: &mut Sequence<'a>) {
        filters.sort_by_key(|filter| (filter.is_volatile, filter.is_costly));
        for filter in filters {
            let condition = self.expression(filter.expression, &filter.scope, sequence);
            sequence.steps.push(Step::Filter(condition));
        }
    }

    /// `scope` has just the variables that the expression may see.
    pub fn expression(&mut self, expression: &'a Expression, scope: &Scope<'a>, sequence: &Sequence<'a>) -> Expr {
        use Expression as E;
        let mut plan = |operand: &'a Expression| self.expression(operand, scope, sequence);
        match expression {
            E::NamedNode(iri) => Expr::Slot(self.constant(iri)),
            E::Literal(literal) => Expr::Slot(self.constant(literal)),
            E::Variable(variable) => Expr::Slot(self.slot(variable.into(), scope)),
            E::Bound(variable) => Expr::Bound(self.slot(variable.into(), scope)),
            E::Not(a) => Expr::Not(Box::new(plan(a))),
            E::And(a, b) => Expr::And(Box::new([plan(a), plan(b)])),
            E::Or(a, b) => Expr::Or(Box::new([plan(a), plan(b)])),
            E::Equal(a, b) => Expr::Equal(Box::new([plan(a), plan(b)])),
            E::SameTerm(a, b) => Expr::SameTerm(Box::new([plan(a), plan(b)])),
            E::Greater(a, b) => Expr::Compare(Bound::Above, Box::new([plan(a), plan(b)])),
            E::GreaterOrEqual(a, b) => Expr::Compare(Bound::AtLeast, Box::new([plan(a), plan(b)])),
            E::Less(a, b) => Expr::Compare(Bound::Below, Box::new([plan(a), plan(b)])),
            E::LessOrEqual(a, b) => Expr::Compare(Bound::AtMost, Box::new([plan(a), plan(b)])),
            E::Add(a, b) => Expr::Arithmetic(Arithmetic::Add, Box::new([plan(a), plan(b)])),
            E::Subtract(a, b) => Expr::Arithmetic(Arithmetic::Subtract, Box::new([plan(a), plan(b)])),
            E::Multiply(a, b) => Expr::Arithmetic(Arithmetic::Multiply, Box::new([plan(a), plan(b)])),
            E::Divide(a, b) => Expr::Arithmetic(Arithmetic::Divide, Box::new([plan(a), plan(b)])),
            E::UnaryPlus(a) => Expr::Signed { is_negated: false, operand: Box::new(plan(a)) },
            E::UnaryMinus(a) => Expr::Signed { is_negated: true, operand: Box::new(plan(a)) },
            E::If(a, b, c) => Expr::If(Box::new([plan(a), plan(b), plan(c)])),
            E::Coalesce(operands) => Expr::Coalesce(operands.iter().map(plan).collect()),
            E::In(operand, members) => {
                let operand = plan(operand);
                let members = members.iter().map(plan).collect();
                self.membership(operand, members)
            }
            E::Exists(pattern) => Expr::Exists(Box::new(self.exists(pattern, scope, sequence))),
            E::FunctionCall(function, operands) => {
                let operands = operands.iter().map(plan).collect();
                self.call(function, operands)
            }
        }
    }

    pub fn membership(&self, operand: Expr, members: Vec<Expr>) -> Expr {
        let plain_term = |member: &Expr| {
            let Expr::Slot(slot) = member else { return None };
            let term = self.constant_in(*slot)?;
            matches!(self.terms.kind(term), Kind::Iri | Kind::Typed { xsd: Some(Datatype::String), .. }).then_some(term)
        };
        let mut sorted: Option<Vec<_>> = members.iter().map(plain_term).collect();
        if let Some(terms) = &mut sorted {
            terms.sort_unstable();
        }
        Expr::In { operand: Box::new(operand), members, sorted }
    }

    fn call(&mut self, function: &Function, mut operands: Vec<Expr>) -> Expr {
        let call = match (Builtin::new(function, self.base), function) {
            (Some(builtin), _) if builtin.is_deterministic() => return Expr::Call(builtin, operands),
            (Some(builtin), _) => Expr::Call(builtin, operands),
            (None, Function::BNode) => Expr::BlankNode(operands.pop().map(Box::new)),
            (None, _) if let Some(function) = self.functions.index_of(function) => {
                let is_deterministic = self.functions.is_deterministic(function);
                let call = Expr::Declared(Call { function, operands, is_deterministic });
                if is_deterministic {
                    return call;
                }
                call
            }
            (None, other) => return Expr::Unknown(other.to_string()),
        };
        self.used.push(self.run_slot());
        call
    }

    fn exists(&mut self, pattern: &'a GraphPattern, scope: &Scope<'a>, sequence: &Sequence<'a>) -> Exists {
        let start = self.used.len();
        let mut substituted = scope.clone();
        for binding in substituted.bindings.values_mut() {
            binding.is_fixed = true;
        }
        let is_correlated = !scope.slots(&mentioned(Part::Pattern(pattern))).is_empty();
        self.declare(&mut substituted, &in_scope(pattern));
        let mut inner = Sequence { is_repeated: is_correlated, ..sequence.branch() };
        self.add(pattern, &substituted, &mut inner);
        let inputs = self.inputs_since(start, sequence);
        let is_lookup = matches!(inner.steps.as_slice(), [Step::Triple { .. }]) && is_correlated;
        let is_worth_keeping = !is_lookup && !inputs.iter().any(|slot| self.is_per_focus(*slot));
        Exists { steps: inner.steps, inputs, memo: is_worth_keeping.then(Memo::default) }
    }
}
