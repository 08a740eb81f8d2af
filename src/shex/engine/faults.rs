//! Puts the reasons why a node fails a ShEx shape into words.

use std::sync::{Arc, PoisonError};

use super::rules::{Topic, rule_of};
use super::validator::{Candidate, Match, Mismatch, Subset, Validator, supplies};
use crate::fixpoint::{Pair, Recursion, ShapeId, Truth};
use crate::input::{Diagnostic, counted, grouped, listed, shortened};
use crate::rdf::{Edge, Graph, Position, TermCheck, TermId};
use crate::report::{Checker, Fault, FaultSource, Rule, ShallowFault, Target};
use crate::shex::model::{Arcs, Constraint, Expression, Part, Shape, Span, TermKind};
use crate::shex::syntax::{compact, tree};

/// How many references on one node are looked through before one is shown as a cause of its own.
const DEEPEST_ALIAS: usize = 8;

impl Checker for Validator<'_> {
    fn graph(&self) -> &Graph {
        self.graph
    }

    fn holds(&self, pair: Pair) -> bool {
        self.schema.failing_start.is_none() && self.solver.holds(self, pair)
    }

    fn faults(&self, Target { pair, position }: Target) -> Vec<Fault> {
        const MOST_FAULTS: usize = 100;
        let shape = self.schema.failing_start.unwrap_or(pair.shape);
        let details = self.shallow_faults(Pair { shape, ..pair }, usize::MAX);
        let summary = self.rule(pair.shape, Topic::Summary, || {
            let expected = format!("a node that conforms to {}", self.schema.name(pair.shape));
            Rule { is_summary: true, ..rule_of(self.schema, pair.shape, "Shape", expected) }
        });
        let mut fault = Fault::new(summary, pair.node, counted(details.len(), "fault"), position);
        for mut detail in details.into_iter().take(MOST_FAULTS) {
            if detail.fault.position == Position::UNKNOWN {
                detail.fault.position =
                    if position == Position::UNKNOWN { self.graph.position_of(pair.node) } else { position };
            }
            fault.details.push(self.explainer.explain(self, pair, detail));
        }
        fault.details.sort_by_key(|detail| detail.position);
        fault.position = fault.details.first().map_or(position, |first| first.position);
        vec![fault]
    }

    fn shape_term(&self, shape: ShapeId) -> Option<TermId> {
        self.schema.term(shape)
    }

    fn shape_name(&self, shape: ShapeId) -> String {
        self.schema.name(shape)
    }

    fn failure(&self) -> Option<Diagnostic> {
        self.failure.get()
    }
}

impl FaultSource for Validator<'_> {
    fn shallow_faults(&self, pair: Pair, most: usize) -> Vec<ShallowFault> {
        let mut faults = self.expression_faults(pair, None, most, 0);
        faults.truncate(most);
        faults
    }

    fn is_cheap(&self, pair: Pair) -> bool {
        self.solver.is_inline(pair.shape)
    }
}

fn count_in_words(count: Span) -> String {
    let values = |count: u64| counted(count as usize, "value");
    match (count.least, count.most) {
        (0, 0) => "no value".into(),
        (0, most) => format!("at most {}", values(most)),
        (least, Span::UNBOUNDED) => format!("at least {}", values(least)),
        (least, most) if least == most => format!("exactly {}", values(least)),
        (least, most) => format!("{} to {}", grouped(least as usize), values(most)),
    }
}

impl Validator<'_> {
    /// The rule for a topic, which is made once and then shared by all its faults.
    fn rule(&self, id: ShapeId, topic: Topic, make: impl FnOnce() -> Rule) -> Arc<Rule> {
        self.rules
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .entry((id, topic))
            .or_insert_with(|| Arc::new(make()))
            .clone()
    }

    /// A fault that is placed where the node is described.
    fn fault_on_node(&self, rule: Arc<Rule>, node: TermId, found: String) -> ShallowFault {
        let position = self.graph.description_of(node).unwrap_or_default();
        ShallowFault { fault: Fault::new(rule, node, found, position), causes: Vec::new() }
    }

    /// A fault that is placed at one triple of the node, and has its value.
    fn fault_on_triple(&self, rule: Arc<Rule>, node: TermId, edge: Edge, found: String) -> ShallowFault {
        ShallowFault {
            fault: Fault { value: Some(edge.node), ..Fault::new(rule, node, found, edge.position) },
            causes: Vec::new(),
        }
    }

    fn fails(&self, pair: Pair, subset: Option<&Subset>) -> bool {
        match subset {
            None => !self.solver.holds(self, pair),
            Some(_) => {
                let truth = self.expression(pair.shape, subset, &mut Match::new(pair.node, &mut Recursion::Settle));
                self.within_limit(pair, truth) != Truth::True
            }
        }
    }

    fn first_failing<'c>(&self, checks: &'c [TermCheck], node: TermId) -> Option<(usize, &'c TermCheck)> {
        checks.iter().enumerate().find(|(_, check)| !self.failure.admits(check, node, self.names))
    }

    /// The faults of a pair that fails. Failures of other pairs are only named as causes, for the explainer to follow.
    /// `depth` counts the expressions that were looked through on this node.
    fn expression_faults(&self, pair: Pair, subset: Option<&Subset>, most: usize, depth: usize) -> Vec<ShallowFault> {
        let Pair { node, shape: id } = pair;
        let expression = &self.schema.get(pair.shape).expression;
        let failing = || {
            expression
                .operands()
                .iter()
                .map(|shape| Pair { node, shape: *shape })
                .filter(|pair| self.fails(*pair, subset))
        };
        let deeper = |pair: Pair| self.expression_faults(pair, subset, most, depth + 1);
        let (class, causes) = match expression {
            Expression::Shape(shape) => return self.shape_faults(pair, shape, subset, most, depth),
            Expression::All(_) if depth < DEEPEST_ALIAS => return failing().flat_map(deeper).take(most).collect(),
            // Of the shapes that would do, the one with the fewest faults is most likely the one that was meant.
            Expression::Reference(options) if depth < DEEPEST_ALIAS && !options.is_empty() => {
                return failing().map(deeper).min_by_key(Vec::len).unwrap_or_default();
            }
            Expression::Term(checks) => {
                let Some((index, check)) = self.first_failing(checks, node) else { return Vec::new() };
                let rule = self.rule(id, Topic::Check(index), || {
                    rule_of(self.schema, id, "NodeConstraint", self.names.expected_by(check))
                });
                let fault = Fault::new(rule, node, self.names.found_for(check, node), Position::UNKNOWN);
                return vec![ShallowFault { fault, causes: Vec::new() }];
            }
            Expression::Any(_) => ("ShapeOr", failing().filter(|_| subset.is_none()).collect()),
            Expression::Not(_) => ("ShapeNot", Vec::new()),
            Expression::FailingAction => ("SemAct", Vec::new()),
            _ => ("ShapeAnd", failing().filter(|_| subset.is_none()).collect()),
        };
        let rule = self.rule(id, Topic::Whole, || {
            let expected = match expression {
                Expression::Reference(options) if options.is_empty() => {
                    format!("a shape that extends the abstract {}", self.schema.name(id))
                }
                _ => self.describe(id),
            };
            rule_of(self.schema, id, class, expected)
        });
        vec![ShallowFault { causes, ..self.fault_on_node(rule, node, self.names.of(node)) }]
    }

    /// Matches the shape again, and puts each mismatch into words.
    fn shape_faults(
        &self,
        pair: Pair,
        shape: &Shape,
        subset: Option<&Subset>,
        most: usize,
        depth: usize,
    ) -> Vec<ShallowFault> {
        let Pair { node, shape: id } = pair;
        let mut mismatches = Vec::new();
        self.within_limit(
            pair,
            self.shape(shape, subset, &mut Match::new(node, &mut Recursion::Settle), Some(&mut mismatches)),
        );
        let faults_of = |mismatch: Mismatch<'_>| match mismatch {
            Mismatch::Condition(shape) => self.expression_faults(Pair { node, shape }, None, most, depth + 1),
            Mismatch::Restriction(index, subset) => self.expression_faults(
                Pair { node, shape: shape.restrictions[index].expression },
                Some(&subset),
                most,
                depth + 1,
            ),
            Mismatch::NotAllowed(edge) => {
                let rule = self.rule(id, Topic::Closed, || {
                    rule_of(self.schema, id, "closed", "only the properties that the closed shape lists".into())
                });
                let allowed: Vec<TermId> = shape.outgoing.iter().map(|arcs| arcs.predicate).collect();
                let found = self.names.unexpected_predicate(edge.predicate, &allowed);
                let mut not_allowed = self.fault_on_triple(rule, node, edge, found);
                not_allowed.fault.predicate = Some(edge.predicate);
                vec![not_allowed]
            }
            Mismatch::Unmatched(arcs, edge) => vec![self.value_fault(pair, shape, arcs, edge)],
            Mismatch::Count(index, edges) => {
                vec![self.count_fault(pair, shape, index, shape.constraints[index].count, edges)]
            }
            Mismatch::Part(index, candidates) => self.part_faults(pair, shape, index, &candidates),
        };
        mismatches.into_iter().take(most).flat_map(faults_of).collect()
    }

    fn constraint_rule(&self, constraint: &Constraint, expected: String) -> Rule {
        Rule {
            path: Some(constraint.path()),
            position: constraint.position,
            ..rule_of(self.schema, constraint.owner, "TripleConstraint", expected)
        }
    }

    /// The fault of a triple whose value fits none of its predicate's constraints.
    fn value_fault(&self, pair: Pair, shape: &Shape, arcs: &Arcs, edge: Edge) -> ShallowFault {
        let first = arcs.constraints[0];
        let constraint = &shape.constraints[first];
        let values: Vec<ShapeId> =
            arcs.constraints.iter().filter_map(|index| shape.constraints[*index].value).collect();
        let checks_of = |value: &ShapeId| {
            if let Expression::Term(checks) = &self.schema.get(*value).expression { Some(checks) } else { None }
        };
        if let [value] = values.as_slice()
            && let Some((index, check)) = checks_of(value).and_then(|checks| self.first_failing(checks, edge.node))
        {
            let rule = self.rule(pair.shape, Topic::Value(first, Some(index)), || {
                self.constraint_rule(constraint, self.names.expected_by(check))
            });
            return self.fault_on_triple(rule, pair.node, edge, self.names.found_for(check, edge.node));
        }
        let rule = self.rule(pair.shape, Topic::Value(first, None), || {
            self.constraint_rule(constraint, self.describe_all(&values, " or "))
        });
        let causes = values
            .iter()
            .filter(|value| checks_of(value).is_none())
            .map(|shape| Pair { node: edge.node, shape: *shape });
        ShallowFault {
            causes: causes.collect(),
            ..self.fault_on_triple(rule, pair.node, edge, self.names.of(edge.node))
        }
    }

    /// The fault of the constraint `index`, whose number of `edges` is not within `count`.
    fn count_fault(&self, pair: Pair, shape: &Shape, index: usize, count: Span, mut edges: Vec<Edge>) -> ShallowFault {
        let constraint = &shape.constraints[index];
        let arcs = if constraint.is_inverse { &shape.incoming } else { &shape.outgoing };
        let counts_only_fitting = arcs
            .iter()
            .any(|arcs| arcs.predicate == constraint.predicate && (arcs.is_extra || arcs.constraints.len() > 1));
        let value = constraint.value.filter(|_| counts_only_fitting);
        let rule = self.rule(pair.shape, Topic::Count(index), || {
            let which = value.map_or(String::new(), |value| format!(" that is {}", self.describe(value)));
            self.constraint_rule(constraint, count_in_words(count) + &which)
        });
        edges.sort_by_key(|edge| edge.position);
        let mut wrong_count =
            self.fault_on_node(rule, pair.node, self.names.counted_values(edges.iter().map(|edge| edge.node)));
        match edges.get(usize::try_from(count.most).unwrap_or(usize::MAX)) {
            Some(surplus) => wrong_count.fault.position = surplus.position,
            None => {
                let near_misses = constraint.path().follow(self.graph, pair.node).to_vec();
                let pairs = near_misses.iter().filter_map(|edge| Some(Pair { node: edge.node, shape: value? }));
                wrong_count.causes.extend(pairs.filter(|pair| self.fails(*pair, None)).take(3));
            }
        }
        wrong_count
    }

    /// The faults of a part that has no partition. They name the constraints that cannot be met on their own, or
    /// failing that, the whole part.
    fn part_faults(&self, pair: Pair, shape: &Shape, index: usize, candidates: &[Candidate]) -> Vec<ShallowFault> {
        let part = &shape.parts[index];
        let possible = part.possible(&supplies(candidates.iter()));
        let limits = part.limits().unwrap_or_default();
        let unmet = (0..limits.len())
            .filter(|slot| possible[*slot].most < limits[*slot].least || possible[*slot].least > limits[*slot].most);
        let fitting = |slot: usize| {
            candidates
                .iter()
                .filter(|candidate| candidate.slots.contains(&slot))
                .map(|candidate| candidate.edge)
                .collect()
        };
        let faults: Vec<ShallowFault> = unmet
            .map(|slot| self.count_fault(pair, shape, part.constraints[slot], limits[slot], fitting(slot)))
            .collect();
        if !faults.is_empty() {
            return faults;
        }
        let first = &shape.constraints[part.constraints[0]];
        let rule = self.rule(pair.shape, Topic::Part(index), || {
            let expected =
                format!("triples that fit {}", shortened(&self.spell(shape, part, part.terms.len() - 1), 300));
            Rule { position: first.position, ..rule_of(self.schema, first.owner, "EachOf", expected) }
        });
        let triple = |Candidate { edge, is_inverse, .. }: &Candidate| {
            format!(
                "{}{} {}",
                if *is_inverse { "^" } else { "" },
                self.names.of(edge.predicate),
                self.names.of(edge.node)
            )
        };
        let found = if candidates.is_empty() { "none".into() } else { listed(candidates.iter().map(triple)) };
        let mut whole_part = self.fault_on_node(rule, pair.node, found);
        if let Some(first) = candidates.iter().map(|candidate| candidate.edge.position).min() {
            whole_part.fault.position = first;
        }
        vec![whole_part]
    }

    /// A part of the expression as ShExC writes it, without the values.
    fn spell(&self, shape: &Shape, part: &Part, term: usize) -> String {
        let term = &part.terms[term];
        let body = match &term.kind {
            TermKind::Constraint(index) => self.names.path(&shape.constraints[*index].path()),
            TermKind::Group { members, .. } if members.len() == 1 && term.count == Span::ONE => {
                self.spell(shape, part, members[0])
            }
            TermKind::Group { is_choice, members } => {
                let members: Vec<String> = members.iter().map(|member| self.spell(shape, part, *member)).collect();
                format!("({})", members.join(if *is_choice { " | " } else { " ; " }))
            }
        };
        let range = (term.count.least as i32, i32::try_from(term.count.most).unwrap_or(tree::UNBOUNDED));
        if term.count == Span::ONE { body } else { body + &compact::cardinality_mark(range) }
    }

    /// Describes several expressions, with `joiner` between them.
    fn describe_all(&self, ids: &[ShapeId], joiner: &str) -> String {
        let are_references = ids.iter().all(|id| matches!(self.schema.get(*id).expression, Expression::Reference(_)));
        let describe = |id: &ShapeId| if are_references { self.schema.name(*id) } else { self.describe(*id) };
        let words: Vec<String> = ids.iter().take(50).map(describe).collect();
        format!(
            "{}{}",
            if are_references { "a value that conforms to " } else { "" },
            shortened(&words.join(joiner), 300)
        )
    }

    /// Completes "expected …".
    fn describe(&self, id: ShapeId) -> String {
        match &self.schema.get(id).expression {
            Expression::Reference(_) => self.describe_all(&[id], ""),
            Expression::All(operands) => self.describe_all(operands, " and "),
            Expression::Any(operands) => self.describe_all(operands, " or "),
            Expression::Not(operand) => format!("anything but {}", self.describe(*operand)),
            Expression::Term(checks) if checks.is_empty() => "any value".into(),
            Expression::Term(checks) => {
                checks.iter().map(|check| self.names.expected_by(check)).collect::<Vec<_>>().join(", ")
            }
            Expression::Shape(_) | Expression::External => "a value that fits the nested shape".into(),
            Expression::FailingAction => "nothing, since a semantic action says fail".into(),
        }
    }
}
