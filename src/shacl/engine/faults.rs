//! Puts mismatches of SHACL constraints into words.

use std::collections::VecDeque;
use std::sync::Arc;

use hashbrown::HashSet;

use super::mismatch::{Focus, Mismatch};
use super::sparql::Solution;
use super::validator::Validator;
use crate::fixpoint::{Pair, Recursion, ShapeId, Truth};
use crate::input::{Diagnostic, listed};
use crate::rdf::vocab::{rdf, sh};
use crate::rdf::{Edge, Graph, Position, TermId};
use crate::report::{Checker, Fault, FaultSource, QueryValues, Rule, Severity, ShallowFault, Target};
use crate::shacl::model::{Check, Constraint, DashCheck, DraftCheck, Shape, SparqlCheck, ValueCheck};
use crate::shacl::wording::Wording;

impl FaultSource for Validator<'_> {
    fn shallow_faults(&self, pair: Pair, most: usize) -> Vec<ShallowFault> {
        self.faults_at(Target { pair, position: Position::UNKNOWN }, most)
    }

    fn is_cheap(&self, pair: Pair) -> bool {
        self.solver.is_inline(pair.shape)
    }
}

impl Checker for Validator<'_> {
    fn graph(&self) -> &Graph {
        self.graph
    }

    fn holds(&self, pair: Pair) -> bool {
        let is_advised = || !self.shallow_faults(pair, 1).is_empty();
        self.solver.holds(self, pair) && !(self.has_advice[pair.shape as usize] && is_advised())
    }

    fn faults(&self, target: Target) -> Vec<Fault> {
        let explain = |mut shallow: ShallowFault| {
            if shallow.fault.position == Position::UNKNOWN {
                shallow.fault.position = self.graph.position_of(shallow.fault.focus);
            }
            if let Some(rule) = self.graph.origins.inferred_by(shallow.fault.position) {
                shallow.fault.found.push_str(&format!(" (inferred by {rule})"));
            }
            self.explainer.explain(self, target.pair, shallow)
        };
        self.faults_at(target, usize::MAX).into_iter().map(explain).collect()
    }

    fn shape_term(&self, shape: ShapeId) -> Option<TermId> {
        Some(self.shapes.get(shape).node)
    }

    fn shape_name(&self, shape: ShapeId) -> String {
        self.wording().label(shape)
    }

    fn allows_threads(&self) -> bool {
        self.solver.allows_threads()
    }

    fn failure(&self) -> Option<Diagnostic> {
        let contradiction = self.solver.contradiction().map(|Pair { node, shape }| {
            Diagnostic::new(format!(
                "whether {} conforms to {} depends on its own negation",
                self.names.of(node),
                self.wording().label(shape)
            ))
            .help("take sh:not, sh:xone or sh:qualifiedMaxCount out of the cycle of shapes")
            .at(self.graph.origins.place(self.shapes.get(shape).position))
        });
        contradiction.or_else(|| self.failure.get()).or_else(|| self.absent.failure(self.names))
    }
}

impl Validator<'_> {
    /// Unlike [`Checker::holds`], this passes over results whose severity does not count.
    pub fn conforms(&self, pair: Pair) -> bool {
        self.solver.holds(self, pair)
    }

    pub(super) fn wording(&self) -> Wording<'_> {
        Wording { shapes: self.shapes, names: self.names }
    }

    /// The results of `sh:property` are results of the shape that has it, so they are gathered here, at any depth.
    fn faults_at(&self, target: Target, most: usize) -> Vec<ShallowFault> {
        let mut faults = Vec::new();
        let mut mismatches = Vec::new();
        let mut waiting = VecDeque::from([target]);
        let mut seen = HashSet::new();
        while let Some(Target { pair, position }) = waiting.pop_front() {
            if self.solver.is_recursive(pair.shape) && !seen.insert(pair) {
                continue;
            }
            let shape = self.shapes.get(pair.shape);
            let focus = [Edge { position, ..Edge::to(pair.node) }];
            let values = self.values(shape, &focus);
            let under_shape = Focus { node: pair.node, shape, values: &values };
            for (index, constraint) in shape.constraints.iter().enumerate() {
                match constraint.check {
                    // A value that conforms may still break an advisory constraint.
                    Check::Each(ValueCheck::Property(inner)) if self.has_advice[inner as usize] => {
                        mismatches.extend(values.iter().copied().map(Mismatch::Value));
                    }
                    _ => _ = self.check(constraint, under_shape, &mut Recursion::Settle, Some(&mut mismatches)),
                }
                for mismatch in mismatches.drain(..) {
                    if faults.len() == most {
                        return faults;
                    }
                    match (&constraint.check, mismatch) {
                        (Check::Each(ValueCheck::Property(shape)), Mismatch::Value(Edge { node, position, .. })) => {
                            waiting.push_back(Target { pair: Pair { node, shape: *shape }, position });
                        }
                        (Check::Sparql(check), Mismatch::Solution(solution)) => {
                            faults.push(self.solution_fault(
                                self.rule(pair.shape, index),
                                check,
                                under_shape,
                                &solution,
                            ));
                        }
                        (check, mismatch) => {
                            faults.push(self.fault_of(
                                self.rule(pair.shape, index),
                                check,
                                focus[0],
                                &values,
                                &mismatch,
                            ));
                        }
                    }
                }
            }
        }
        faults
    }

    /// The fault that a solution of a query stands for.
    fn solution_fault(
        &self,
        rule: Arc<Rule>,
        check: &SparqlCheck,
        focus: Focus<'_>,
        solution: &Solution,
    ) -> ShallowFault {
        let graph = self.graph;
        let bound = |name: &str| solution.get(name).cloned();
        let implied = solution.refused.map(|edge| edge.node).or(focus.shape.path.is_none().then_some(focus.node));
        let value = bound("value").or(implied.map(|node| graph.terms.term(node)));
        let path = bound("path").and_then(|path| path.try_into().ok());
        let known = value.as_ref().and_then(|value| graph.terms.find_term(value.as_ref()));
        let triple = solution.refused.or_else(|| {
            focus.values.iter().chain(graph.outgoing(focus.node)).copied().find(|edge| Some(edge.node) == known)
        });
        let position = triple.map(|edge| edge.position).filter(|position| *position != Position::UNKNOWN);
        let shown = solution.bindings.iter().filter(|(variable, _)| !matches!(variable.as_str(), "this" | "message"));
        let bindings: Vec<String> =
            shown.map(|(variable, term)| format!("?{variable} = {}", self.names.of_term(term))).collect();
        let found = if bindings.is_empty() {
            solution.refused.map_or("one".into(), |edge| self.names.of(edge.node))
        } else {
            listed(bindings.into_iter())
        };
        let computed =
            QueryValues { value, path, messages: check.messages(solution, focus.shape, focus.node, self.names) };
        let fault =
            Fault::new(rule, focus.node, found, position.or(graph.description_of(focus.node)).unwrap_or_default());
        ShallowFault { fault: Fault { computed: Some(Box::new(computed)), ..fault }, causes: Vec::new() }
    }

    /// Puts a mismatch of SHACL Core or DASH into words.
    fn fault_of(
        &self,
        rule: Arc<Rule>,
        check: &Check,
        focus: Edge,
        values: &[Edge],
        mismatch: &Mismatch,
    ) -> ShallowFault {
        let description = self.graph.description_of(focus.node);
        let mut fault = Fault::new(rule, focus.node, String::new(), description.unwrap_or(focus.position));
        let mut causes = Vec::new();
        let name = |node: TermId| self.names.of(node);
        match *mismatch {
            Mismatch::Values | Mismatch::Solution(_) => {
                let mut values = values.to_vec();
                if let Check::Qualified { shape, siblings, count } = check {
                    let qualifies = |value: &Edge| {
                        self.qualifies(value.node, *shape, siblings, &mut Recursion::Settle) == Truth::True
                    };
                    if *count.start() > 0 {
                        let pairs = values.iter().map(|value| Pair { node: value.node, shape: *shape });
                        causes.extend(pairs.filter(|pair| !self.solver.holds(self, *pair)).take(3));
                    }
                    values.retain(qualifies);
                }
                values.sort_by_key(|value| value.position);
                fault.found = self.names.counted_values(values.iter().map(|value| value.node));
                if let Check::MaxCount(most) = check {
                    fault.position = values[*most].position;
                }
            }
            Mismatch::Value(edge) | Mismatch::Against(edge, _) | Mismatch::Missing(edge) => {
                if edge.position != Position::UNKNOWN {
                    fault.position = edge.position;
                }
                fault.value = (!matches!(check, Check::UniqueLang)).then_some(edge.node);
                fault.predicate =
                    matches!(check, Check::Closed(_) | Check::Dash(DashCheck::ClosedByTypes)).then_some(edge.predicate);
                fault.found = match (check, mismatch) {
                    (Check::Draft(check), _) => self.describe_draft_mismatch(check, mismatch, &mut fault, &mut causes),
                    (Check::Each(check), _) => self.found_value(check, edge.node, &mut causes),
                    (Check::Closed(allowed), _) => self.names.unexpected_predicate(edge.predicate, allowed),
                    (Check::Dash(DashCheck::ClosedByTypes), _) => name(edge.predicate),
                    (Check::Dash(_), Mismatch::Against(_, other)) => {
                        format!("{}, which {} has too", name(edge.node), name(*other))
                    }
                    (Check::Dash(_), _) => name(edge.node),
                    (Check::UniqueLang, Mismatch::Against(_, first)) => {
                        format!("{} and {}", name(*first), name(edge.node))
                    }
                    (_, Mismatch::Against(_, other)) => format!("{} against {}", name(edge.node), name(*other)),
                    (Check::Equals(_), Mismatch::Value(_)) => format!("{} only here", name(edge.node)),
                    (Check::Equals(other), _) => format!("{} only under {}", name(edge.node), self.names.path(other)),
                    _ => format!("{} under both", name(edge.node)),
                };
            }
        }
        ShallowFault { fault, causes }
    }

    /// Completes "found …" for one value, and gives `causes` the pairs whose failure led to this one.
    fn found_value(&self, check: &ValueCheck, node: TermId, causes: &mut Vec<Pair>) -> String {
        let (held, failed): (Vec<Pair>, _) = check
            .shapes()
            .iter()
            .map(|shape| Pair { node, shape: *shape })
            .partition(|pair| self.solver.holds(self, *pair));
        match check {
            ValueCheck::Class(_) => {
                let types = self.graph.objects(node, rdf::TYPE).iter().map(|class| self.names.of(class.node));
                match types.len() {
                    _ if self.graph.terms.kind(node).is_literal() => self.names.with_kind(node),
                    0 => format!("{}, which has no type", self.names.of(node)),
                    _ => format!("{}, of type {}", self.names.of(node), listed(types)),
                }
            }
            ValueCheck::Term(check) => self.names.found_for(check, node),
            ValueCheck::AnyOf(options) if let Some(first) = options.first() => self.found_value(first, node, causes),
            ValueCheck::Xone(shapes) if !held.is_empty() => {
                let matches = (1..).zip(shapes).filter(|(_, shape)| held.iter().any(|pair| pair.shape == **shape));
                let matches: Vec<String> = matches
                    .map(|(number, shape)| self.wording().name_of(*shape).unwrap_or(format!("alternative {number}")))
                    .collect();
                format!("{}, which conforms to {}", self.names.of(node), matches.join(" and "))
            }
            _ => {
                *causes = failed;
                self.names.of(node)
            }
        }
    }

    /// How reports speak of the constraint at this index of the shape.
    fn rule(&self, id: ShapeId, constraint: usize) -> Arc<Rule> {
        let shape = self.shapes.get(id);
        let describe_all = || shape.constraints.iter().map(|it| Arc::new(self.describe(id, shape, it))).collect();
        self.rules[id as usize].get_or_init(describe_all)[constraint].clone()
    }

    fn describe(&self, id: ShapeId, shape: &Shape, constraint: &Constraint) -> Rule {
        let terms = &self.graph.terms;
        let severity = constraint.severity.unwrap_or(shape.severity);
        let messages = if constraint.messages.is_empty() { &shape.messages } else { &constraint.messages };
        Rule {
            shape: Some(shape.node),
            shape_label: self.wording().label(id),
            name: shape.name.map(|name| terms.text(name).to_owned()),
            path: shape.path.clone(),
            constraint: self.component(constraint),
            constraint_label: self.shapes.scope.abbreviate(terms.text(constraint.parameter)),
            source: match &constraint.check {
                Check::Sparql(check) if !check.is_component => Some(check.source),
                Check::Draft(check) => check.expression().map(|stated| stated.edge.node),
                _ => None,
            },
            severity: match severity {
                sh::TRACE => Severity::Trace,
                sh::DEBUG => Severity::Debug,
                sh::INFO => Severity::Info,
                sh::WARNING => Severity::Warning,
                _ => Severity::Violation,
            },
            severity_iri: severity,
            expected: self.wording().expected(&constraint.check),
            messages: messages.iter().filter_map(|message| terms.term(*message).try_into().ok()).collect(),
            position: constraint.position,
            is_summary: false,
        }
    }

    /// The IRI of the constraint's component.
    fn component(&self, constraint: &Constraint) -> String {
        match &constraint.check {
            Check::Sparql(check) if check.is_component => self.graph.terms.text(check.source).to_owned(),
            Check::Sparql(_) => format!("{}SPARQLConstraintComponent", sh::NAMESPACE),
            Check::Dash(check) => check.component(),
            Check::Draft(check) if matches!(**check, DraftCheck::ReificationRequired { .. }) => {
                format!("{}ReifierShapeConstraintComponent", sh::NAMESPACE)
            }
            _ => {
                let parameter = &self.graph.terms.text(constraint.parameter)[sh::NAMESPACE.len()..];
                format!("{}{}{}ConstraintComponent", sh::NAMESPACE, parameter[..1].to_uppercase(), &parameter[1..])
            }
        }
    }
}
