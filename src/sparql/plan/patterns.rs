//! Plans each operator of the algebra.

use spargebra::algebra::{Expression, GraphPattern};
use spargebra::term::NamedNodePattern;

use super::planner::{Binding, Planner, Scope, Sequence};
use super::steps::{Slot, Step};
use super::variables::{Name, Names, certain, in_scope, sensitive};
use crate::sparql::memo::Spare;

impl<'a> Planner<'a> {
    /// Appends the steps that join the pattern with the row. `scope` has a slot for each name that it may bind.
    pub fn add(&mut self, pattern: &'a GraphPattern, scope: &Scope<'a>, sequence: &mut Sequence<'a>) {
        let mut hidden = sensitive(pattern);
        hidden.retain(|name| !scope.is_fixed(*name) && sequence.possible.contains(&scope.bindings[name].slot));
        if hidden.is_empty() {
            self.add_operator(pattern, scope, sequence);
        } else {
            let mut inner_scope = scope.clone();
            inner_scope.bindings.retain(|name, _| !hidden.contains(name));
            self.declare(&mut inner_scope, &hidden);
            self.add_operator(pattern, &inner_scope, sequence);
            for name in &hidden {
                let outer = self.slot(*name, scope);
                sequence.unify(inner_scope.bindings[name].slot, outer);
            }
        }
        self.place_ready_filters(sequence, false);
    }

    /// The pattern's steps as a sequence of their own, which starts from the row at the end of `outer`.
    pub fn branch(&mut self, pattern: &'a GraphPattern, scope: &Scope<'a>, outer: &Sequence<'a>) -> Sequence<'a> {
        let mut branch = outer.branch();
        self.add(pattern, scope, &mut branch);
        branch
    }

    fn add_operator(&mut self, pattern: &'a GraphPattern, scope: &Scope<'a>, sequence: &mut Sequence<'a>) {
        use GraphPattern as P;
        match pattern {
            P::Bgp { .. } | P::Path { .. } | P::Join { .. } => self.add_join(pattern, scope, sequence),
            P::Filter { expr, inner } => self.add_filtered(inner, expr, &scope.narrowed_to(&in_scope(inner)), sequence),
            P::LeftJoin { left, right, expression } => {
                self.add(left, scope, sequence);
                self.place_ready_filters(sequence, true);
                let mut optional = sequence.branch();
                match expression {
                    Some(condition) => {
                        self.add_filtered(right, condition, &scope.narrowed_to(&in_scope(pattern)), &mut optional)
                    }
                    None => self.add(right, scope, &mut optional),
                }
                sequence.push(Step::Optional(optional.steps), &[], &scope.slots(&in_scope(right)));
            }
            P::Union { .. } => {
                let branches =
                    alternatives(pattern).into_iter().map(|it| self.branch(it, scope, sequence).steps).collect();
                self.push_for(pattern, Step::Union(branches), scope, sequence);
            }
            P::Extend { inner, variable, expression } => {
                self.add(inner, scope, sequence);
                self.place_ready_filters(sequence, true);
                let value = self.expression(expression, &scope.narrowed_to(&in_scope(inner)), sequence);
                let step = Step::Bind(self.slot(variable.into(), scope), value);
                self.push_for(pattern, step, scope, sequence);
            }
            P::Minus { left, right } => self.add_minus(left, right, scope, sequence),
            P::Lateral { left, right } => {
                self.add(left, scope, sequence);
                let mut substituted = scope.clone();
                for name in in_scope(left) {
                    substituted.bindings.entry(name).and_modify(|binding| binding.is_fixed = true);
                }
                self.add(right, &substituted, sequence);
            }
            P::Graph { name, inner } => self.add_graph(name, inner, scope, sequence),
            P::Project { inner, variables } => {
                let projected: Names<'a> = variables.iter().map(Name::from).collect();
                let mut inner_scope = scope.clone();
                let is_pre_bound = |binding: &Binding| binding.slot < self.pre_bound.len();
                inner_scope.bindings.retain(|name, binding| projected.contains(name) || is_pre_bound(binding));
                self.declare(&mut inner_scope, &in_scope(inner));
                self.add(inner, &inner_scope, sequence);
            }
            P::Distinct { inner } | P::Reduced { inner } => {
                let steps = self.branch(inner, scope, sequence).steps;
                let step = Step::Distinct { steps, slots: scope.slots(&in_scope(inner)), seen: Spare::default() };
                self.push_for(pattern, step, scope, sequence);
            }
            P::Slice { inner, start, length } if !sequence.is_repeated => {
                let steps = self.branch(inner, scope, sequence).steps;
                let step = Step::Slice { steps, start: *start, length: length.unwrap_or(usize::MAX) };
                self.push_for(pattern, step, scope, sequence);
            }
            P::Slice { .. } | P::OrderBy { .. } | P::Group { .. } | P::Values { .. } => {
                self.add_table(pattern, scope, sequence)
            }
            // The parser refuses SERVICE. A union of nothing has no solutions.
            P::Service { .. } => sequence.push(Step::Union(Vec::new()), &[], &[]),
        }
    }

    /// Appends a step that binds what the pattern binds.
    pub fn push_for(&self, pattern: &'a GraphPattern, step: Step, scope: &Scope<'a>, sequence: &mut Sequence<'a>) {
        sequence.push(step, &scope.slots(&certain(pattern)), &scope.slots(&in_scope(pattern)));
    }

    /// Each part of the condition is placed as soon as its variables are bound, and at the latest after `inner`.
    fn add_filtered(
        &mut self,
        inner: &'a GraphPattern,
        condition: &'a Expression,
        scope: &Scope<'a>,
        sequence: &mut Sequence<'a>,
    ) {
        self.filter_depth += 1;
        self.await_filter(condition, &in_scope(inner), scope, sequence);
        self.place_ready_filters(sequence, false);
        self.add(inner, scope, sequence);
        self.place_remaining_filters(sequence);
        self.filter_depth -= 1;
    }

    fn add_minus(
        &mut self,
        left: &'a GraphPattern,
        right: &'a GraphPattern,
        scope: &Scope<'a>,
        sequence: &mut Sequence<'a>,
    ) {
        self.add(left, scope, sequence);
        let shared = &in_scope(left) & &in_scope(right);
        if shared.is_empty() {
            return;
        }
        let always_shared = &certain(left) & &certain(right);
        let mut right_scope = scope.narrowed_to(&always_shared);
        self.declare(&mut right_scope, &in_scope(right));
        let steps = self.branch(right, &right_scope, sequence).steps;
        let slots = |name: &Name<'a>| -> (Slot, Slot) { (scope.bindings[name].slot, right_scope.bindings[name].slot) };
        let compared = shared.difference(&always_shared).map(slots).collect();
        sequence.push(Step::Minus { steps, compared, always_overlaps: !always_shared.is_empty() }, &[], &[]);
    }

    fn add_graph(
        &mut self,
        name: &'a NamedNodePattern,
        inner: &'a GraphPattern,
        scope: &Scope<'a>,
        sequence: &mut Sequence<'a>,
    ) {
        let name = self.predicate_slot(name, scope);
        let is_known = self.constant_in(name).is_some() || sequence.certain.contains(&name);
        // The pattern inside may use the variable for something else, so the graph gets a slot of its own.
        let graph = if is_known { name } else { self.fresh_slot() };
        if !is_known && sequence.possible.contains(&name) {
            sequence.unify(name, graph);
        }
        // Triples find their graphs through an index, which is faster than trying every graph.
        if !has_only_triples(inner) {
            sequence.push(Step::GraphName(graph), &[graph], &[]);
        }
        self.add(inner, &Scope { graph: Some(graph), ..scope.clone() }, sequence);
        if !is_known {
            sequence.unify(graph, name);
        }
    }
}

/// The operands of a chain of unions, in order.
fn alternatives(pattern: &GraphPattern) -> Vec<&GraphPattern> {
    let mut alternatives = Vec::new();
    let mut waiting = vec![pattern];
    while let Some(pattern) = waiting.pop() {
        match pattern {
            GraphPattern::Union { left, right } => waiting.extend([&**right, &**left]),
            _ => alternatives.push(pattern),
        }
    }
    alternatives
}

fn has_only_triples(pattern: &GraphPattern) -> bool {
    match pattern {
        GraphPattern::Bgp { patterns } => !patterns.is_empty(),
        GraphPattern::Filter { inner, .. } => has_only_triples(inner),
        _ => false,
    }
}
