//! Runs the queries of constraints and targets.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use hashbrown::{HashMap, HashSet};
use oxrdf::{Literal, Term};
use smallvec::SmallVec;

use super::mismatch::Focus;
use crate::input::{Diagnostic, Result};
use crate::rdf::{Edge, Graph, Kind, Names, Position, TermId};
use crate::report::ShapeStatistics;
use crate::shacl::model::{QueryTarget, Shape, SparqlCheck};
use crate::sparql::{Evaluator, Form, Node, SHAPES_GRAPH, Terms, UNBOUND};

/// How the queries of shapes are run.
#[derive(Clone, Copy, Default)]
pub(crate) struct QuerySettings {
    /// How long a query may take on one focus node.
    pub timeout: Option<Duration>,
    pub measures_time: bool,
}

/// Runs the queries of shapes on one graph.
pub(super) struct Queries<'a> {
    graph: &'a Graph,
    evaluator: Evaluator<'a>,
    /// If time is measured, the work of each constraint, by the node of its shape and its position.
    times: Option<Mutex<HashMap<(TermId, Position), ShapeStatistics>>>,
}

/// One result of a query.
pub(super) struct Solution {
    /// The value node that an ASK query refused.
    pub refused: Option<Edge>,
    /// The variables that a SELECT query bound, in the order of its projection.
    pub bindings: Vec<(String, Term)>,
}

impl Solution {
    pub fn get(&self, name: &str) -> Option<&Term> {
        self.bindings.iter().find(|(variable, _)| variable == name).map(|(_, term)| term)
    }
}

impl<'a> Queries<'a> {
    pub fn new(graph: &'a Graph, shapes_graph: &'a Graph, settings: QuerySettings) -> Self {
        let evaluator = Evaluator::new(graph).with_shapes_graph(shapes_graph).with_timeout(settings.timeout);
        Self { graph, evaluator, times: settings.measures_time.then(Mutex::default) }
    }

    pub fn evaluator(&self) -> &Evaluator<'a> {
        &self.evaluator
    }

    /// The values of `?this` of a target of `shape`.
    pub fn select(&self, target: &QueryTarget, shape: TermId) -> Result<Vec<Node>> {
        let column = target.query.column("this").filter(|_| target.query.form() == Form::Select);
        let column = column.ok_or_else(|| Diagnostic::new("the query of a target has to SELECT ?this"))?;
        let bindings = [&[UNBOUND, shape], target.arguments.as_slice()].concat();
        let mut selected = Vec::new();
        self.evaluator.select(&target.query, &bindings, |solution, terms| {
            match solution[column] {
                UNBOUND => {}
                node => selected.push(Node::of(node, terms)),
            }
            Ok::<_, Diagnostic>(())
        })?;
        Ok(selected)
    }

    /// The values of the pre-bound variables. The last is the place of `$value`.
    fn bindings(check: &SparqlCheck, focus: Focus<'_>) -> SmallVec<[TermId; 8]> {
        let mut bindings = SmallVec::from_slice(&[focus.node, UNBOUND, focus.shape.node]);
        bindings.extend(check.arguments.iter().map(|(_, value)| *value));
        bindings.push(UNBOUND);
        bindings
    }

    /// Whether the focus node meets the constraint that is stated at `position`. It stops at the first result.
    pub fn holds(&self, check: &SparqlCheck, position: Position, focus: Focus<'_>) -> Result<bool> {
        let start = self.times.as_ref().map(|_| Instant::now());
        let holds = if check.query.form() == Form::Select && !check.may_report_failure {
            !self.evaluator.ask(&check.query, &Self::bindings(check, focus))?
        } else {
            self.solutions(check, focus)?.is_empty()
        };
        if let Some((times, start)) = self.times.as_ref().zip(start) {
            let time = start.elapsed();
            let mut times = times.lock().unwrap_or_else(PoisonError::into_inner);
            let work = times.entry((focus.shape.node, position)).or_default();
            work.nodes += 1;
            work.faults += u64::from(!holds);
            work.time += time;
        }
        Ok(holds)
    }

    /// Every result, in an order that does not depend on how the query was evaluated.
    pub fn solutions(&self, check: &SparqlCheck, focus: Focus<'_>) -> Result<Vec<Solution>> {
        let mut bindings = Self::bindings(check, focus);
        let mut solutions = Vec::new();
        if check.query.form() == Form::Ask {
            for value in focus.values {
                bindings.pop();
                bindings.push(value.node);
                if !self.evaluator.ask(&check.query, &bindings)? {
                    solutions.push(Solution { refused: Some(*value), bindings: Vec::new() });
                }
            }
            return Ok(solutions);
        }
        self.evaluator.select(&check.query, &bindings, |row, terms| {
            let bound = check.query.variables().iter().zip(row).filter(|(_, term)| **term != UNBOUND);
            let bindings = bound.map(|(name, term)| (name.as_str().to_owned(), self.term(*term, terms))).collect();
            let solution = Solution { refused: None, bindings };
            if solution.get("failure") == Some(&Literal::from(true).into()) {
                return Err(Diagnostic::new("the query reports a failure"));
            }
            solutions.push(solution);
            Ok(())
        })?;
        let spelled = |solution: &Solution| -> Vec<Option<String>> {
            check.query.variables().iter().map(|name| solution.get(name.as_str()).map(Term::to_string)).collect()
        };
        solutions.sort_by_cached_key(spelled);
        Ok(solutions)
    }

    /// A term of the graph is spelled as in every other result.
    fn term(&self, id: TermId, terms: Terms<'_>) -> Term {
        if terms.is_stored(id) { self.graph.terms.term(id) } else { terms.term(id) }
    }

    /// The work of each measured constraint. `name` is given the node of its shape and its position.
    pub fn statistics(&self, name: impl Fn(TermId, Position) -> String) -> Vec<ShapeStatistics> {
        let Some(times) = &self.times else { return Vec::new() };
        let times = std::mem::take(&mut *times.lock().unwrap_or_else(PoisonError::into_inner));
        times
            .into_iter()
            .map(|((shape, position), work)| ShapeStatistics { shape: name(shape, position), ..work })
            .collect()
    }
}

impl SparqlCheck {
    /// The solution's own message, or else the templates with `{?name}` and `{$name}` filled in.
    pub(super) fn messages(&self, solution: &Solution, shape: &Shape, focus: TermId, names: Names<'_>) -> Vec<Literal> {
        let terms = &names.graph.terms;
        let bound = |name: &str| {
            let pre_bound = match name {
                "this" => Some(focus),
                "currentShape" => Some(shape.node),
                "shapesGraph" => return Some(oxrdf::NamedNode::new_unchecked(SHAPES_GRAPH).into()),
                "value" => solution.refused.map(|edge| edge.node),
                _ => self.arguments.iter().find(|(own, _)| own == name).map(|(_, value)| *value),
            };
            pre_bound.map(|id| terms.term(id)).or_else(|| solution.get(name).cloned())
        };
        if let Some(Term::Literal(message)) = solution.get("message") {
            return vec![message.clone()];
        }
        let fill = |template: &TermId| {
            let mut pieces = terms.text(*template).split('{');
            let mut text = pieces.next().unwrap_or_default().to_owned();
            for piece in pieces {
                let filled = piece
                    .strip_prefix(['?', '$'])
                    .and_then(|rest| rest.split_once('}'))
                    .and_then(|(name, rest)| Some((bound(name)?, rest)));
                text += &match filled {
                    Some((Term::Literal(value), rest)) => [value.value(), rest].concat(),
                    Some((term, rest)) => names.of_term(&term) + rest,
                    None => format!("{{{piece}"),
                };
            }
            match terms.kind(*template) {
                Kind::Language { tag, .. } => Literal::new_language_tagged_literal_unchecked(text, &**tag),
                _ => Literal::new_simple_literal(text),
            }
        };
        let mut seen = HashSet::new();
        if self.messages.is_empty() { &shape.messages } else { &self.messages }
            .iter()
            .map(fill)
            .filter(|message| seen.insert(message.clone()))
            .collect()
    }
}
