//! Runs one rule on some focus nodes, without changing the graph.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use hashbrown::HashSet;
use oxrdf::Term;
use smallvec::{SmallVec, smallvec};

use super::rule::{Body, Rule};
use crate::fixpoint::Pair;
use crate::input::{Diagnostic, Result};
use crate::rdf::{Graph, TermId};
use crate::shacl::engine::Validator;
use crate::shacl::expression::NodeExpression;
use crate::sparql::{Evaluator, Node, Query, UNBOUND};

/// What rules read: one state of the graph, and the means to run queries and shapes on it.
pub(super) struct Snapshot<'a> {
    pub graph: &'a Graph,
    pub evaluator: Evaluator<'a>,
    /// Making one takes a pass over the graph, so there is one only if a rule [needs it](Rule::needs_validator).
    pub validator: Option<Validator<'a>>,
}

/// A rule with the focus nodes to run it on. For a global rule, that is `UNBOUND` alone.
pub(super) struct Task<'a> {
    pub rule: &'a Rule,
    /// The node of the rule's shape, or `UNBOUND`.
    pub shape_node: TermId,
    pub nodes: &'a [TermId],
    /// If the rule may be one that never ends, the number of triples that such rules may still derive.
    pub budget: Option<&'a AtomicU64>,
}

/// The triples of one task.
#[derive(Default)]
pub(super) struct Derived {
    /// Those whose terms are all in the dictionary. The graph has none of them.
    pub stored: Vec<[TermId; 3]>,
    /// The others, by focus node.
    pub with_new_terms: Vec<(TermId, Vec<[Node; 3]>)>,
    /// The computed terms that another run would not give again.
    pub random: HashSet<Term>,
    /// The task stopped at this error.
    pub error: Option<Diagnostic>,
    pub time: Duration,
}

impl Rule {
    pub(super) fn needs_validator(&self) -> bool {
        let is_plain = |it: &NodeExpression| {
            matches!(it, NodeExpression::Focus | NodeExpression::Constant(_) | NodeExpression::Path(_))
        };
        !self.conditions.is_empty()
            || matches!(&self.body, Body::Triples(expressions) if !expressions.iter().all(is_plain))
    }
}

impl Snapshot<'_> {
    pub fn derive(&self, task: &Task<'_>) -> Derived {
        let start = Instant::now();
        let mut derived = Derived::default();
        let has_random_values = task.rule.queries().into_iter().any(Query::has_random_values);
        for &focus in task.nodes {
            let mut with_new_terms = Vec::new();
            let outcome = self.derive_for(task, focus, &mut |triple| {
                if task.budget.is_some_and(|budget| spend(budget, 1)) {
                    return Err(Diagnostic::new("the budget is used up"));
                }
                match triple {
                    [Node::Stored(subject), Node::Stored(predicate), Node::Stored(object)] => {
                        if !self.graph.contains(subject, predicate, object) {
                            derived.stored.push([subject, predicate, object]);
                        }
                    }
                    other => with_new_terms.push(other),
                }
                Ok(())
            });
            if !with_new_terms.is_empty() {
                if has_random_values && outcome.is_ok() {
                    derived.random.extend(self.random_terms(task, focus, &with_new_terms));
                }
                derived.with_new_terms.push((focus, with_new_terms));
            }
            if let Err(error) = outcome {
                derived.error = Some(error);
                break;
            }
        }
        derived.stored.sort_unstable();
        derived.stored.dedup();
        derived.time = start.elapsed();
        derived
    }

    /// Runs the rule once more, to tell what comes from `UUID()` or `RAND()` from what it always gives.
    fn random_terms(&self, task: &Task<'_>, focus: TermId, triples: &[[Node; 3]]) -> Vec<Term> {
        let mut again = HashSet::new();
        // The first run has succeeded. If this one stops early, more terms count as random, which is safe.
        _ = self.derive_for(task, focus, &mut |triple| {
            again.extend(triple);
            Ok(())
        });
        let random = triples.iter().flatten().filter_map(|node| match node {
            Node::Absent(term) if !again.contains(node) => Some(term.clone()),
            _ => None,
        });
        random.collect()
    }

    fn derive_for(&self, task: &Task<'_>, focus: TermId, emit: &mut dyn FnMut([Node; 3]) -> Result<()>) -> Result<()> {
        let is_met =
            |shape: &_| self.validator.as_ref().is_some_and(|it| it.conforms(Pair { node: focus, shape: *shape }));
        if !task.rule.conditions.iter().all(is_met) {
            return Ok(());
        }
        match &task.rule.body {
            Body::Broken(flaw) => Err(flaw.cause.clone()),
            Body::Construct(query) => {
                let bindings = if focus == UNBOUND { &[UNBOUND][..] } else { &[UNBOUND, focus, task.shape_node] };
                self.evaluator.construct(query, bindings, |triple, terms| emit(triple.map(|id| Node::of(id, terms))))
            }
            Body::Triples(expressions) => {
                let mut subjects = self.evaluate(&expressions[0], focus)?;
                let mut predicates = self.evaluate(&expressions[1], focus)?;
                let objects = self.evaluate(&expressions[2], focus)?;
                subjects.retain(|node| self.is_iri(node) || self.is_blank(node));
                predicates.retain(|node| self.is_iri(node));
                for subject in &subjects {
                    for predicate in &predicates {
                        for object in &objects {
                            emit([subject.clone(), predicate.clone(), object.clone()])?;
                        }
                    }
                }
                Ok(())
            }
        }
    }

    fn evaluate(&self, expression: &NodeExpression, focus: TermId) -> Result<SmallVec<[Node; 2]>> {
        Ok(match (expression, &self.validator) {
            (NodeExpression::Constant(node), _) => smallvec![Node::Stored(*node)],
            (NodeExpression::Focus | NodeExpression::Path(_), _) if focus == UNBOUND => SmallVec::new(),
            (NodeExpression::Focus, _) => smallvec![Node::Stored(focus)],
            (NodeExpression::Path(path), _) => {
                path.follow(self.graph, focus).iter().map(|edge| Node::Stored(edge.node)).collect()
            }
            (_, Some(validator)) if focus != UNBOUND => validator.evaluate_expression(expression, focus)?.into(),
            _ => {
                return Err(Diagnostic::new("this node expression needs a focus node")
                    .help("give the rule to a shape, with sh:rule"));
            }
        })
    }

    fn is_iri(&self, node: &Node) -> bool {
        match node {
            Node::Stored(id) => self.graph.terms.iri(*id).is_some(),
            Node::Absent(term) => matches!(term, Term::NamedNode(_)),
        }
    }

    fn is_blank(&self, node: &Node) -> bool {
        match node {
            Node::Stored(id) => self.graph.terms.kind(*id).is_blank(),
            Node::Absent(term) => matches!(term, Term::BlankNode(_)),
        }
    }
}

/// Takes `amount` from the budget, and returns whether that is used up.
pub(super) fn spend(budget: &AtomicU64, amount: u64) -> bool {
    let before = budget.fetch_update(Relaxed, Relaxed, |left| Some(left.saturating_sub(amount)));
    before.is_ok_and(|left| left <= amount)
}
