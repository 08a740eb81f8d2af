//! Evaluates the constraints of SHACL Core.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use super::computed::AbsentTerms;
use super::draft::KeyHolders;
use super::gaps::Gaps;
use super::mismatch::{Focus, Mismatch, Mismatches, report_all};
use super::sparql::{Queries, QuerySettings};
use crate::fixpoint::{Evaluator, Pair, Recursion, ShapeId, Solver, Truth};
use crate::input::Skipped;
use crate::rdf::{Classes, Edge, Graph, Kind, Names, Position, TermId};
use crate::report::{Explainer, FirstError, Rule, ShapeStatistics};
use crate::shacl::model::{Check, Constraint, Shape, Shapes, SparqlCheck, ValueCheck};
use crate::shacl::wording::Wording;

/// Shapes and a data graph, with the verdicts found so far. Threads share it.
pub(crate) struct Validator<'a> {
    pub(super) shapes: &'a Shapes,
    pub(super) graph: &'a Graph,
    pub(super) shapes_graph: &'a Graph,
    pub(super) names: Names<'a>,
    pub(super) classes: Classes,
    pub(super) solver: Solver,
    pub(super) explainer: Explainer,
    /// The wording of each constraint of each shape, made when the shape first fails.
    pub(super) rules: Vec<OnceLock<Vec<Arc<Rule>>>>,
    /// For each class of an `sh:class`, a bit for each term that is its instance.
    instances: Vec<OnceLock<Vec<u64>>>,
    pub(super) failure: FirstError,
    pub(super) gaps: Gaps,
    /// For each shape, whether it or one of its property shapes has an advisory constraint.
    pub(super) has_advice: Vec<bool>,
    /// The index of each `sh:uniqueValuesFor`.
    pub(super) keys: Vec<OnceLock<KeyHolders>>,
    pub(super) shape_triples: OnceLock<Vec<(TermId, Edge)>>,
    pub(super) absent: AbsentTerms,
    pub(super) queries: Queries<'a>,
}

pub(super) fn has_node(edges: &[Edge], node: TermId) -> bool {
    edges.binary_search_by_key(&node, |edge| edge.node).is_ok()
}

impl Evaluator for Validator<'_> {
    fn evaluate(&self, pair: Pair, recursion: &mut Recursion<'_>) -> Truth {
        let shape = self.shapes.get(pair.shape);
        if !shape.flaws.is_empty() {
            self.gaps.note_focus_node(pair.shape);
        }
        let itself = [Edge::to(pair.node)];
        let values = self.values(shape, &itself);
        let focus = Focus { node: pair.node, shape, values: &values };
        let binding = shape.constraints.iter().filter(|constraint| !constraint.is_advisory);
        Truth::all(binding.map(|constraint| self.check(constraint, focus, recursion, None)))
    }
}

impl<'a> Validator<'a> {
    /// The graph of `names` has to extend the dictionary that `shapes` were read with.
    pub fn new(shapes: &'a Shapes, shapes_graph: &'a Graph, names: Names<'a>) -> Self {
        let dependencies: Vec<_> = shapes.all.iter().map(Shape::dependencies).collect();
        Self {
            shapes,
            graph: names.graph,
            shapes_graph,
            names,
            classes: Classes::of(names.graph),
            solver: Solver::new(&dependencies, names.graph.terms.len()),
            explainer: Explainer::default(),
            rules: shapes.all.iter().map(|_| OnceLock::new()).collect(),
            instances: shapes.classes.iter().map(|_| OnceLock::new()).collect(),
            failure: FirstError::default(),
            has_advice: shapes.with_advice(),
            keys: (0..shapes.key_count).map(|_| OnceLock::new()).collect(),
            shape_triples: OnceLock::new(),
            absent: AbsentTerms::default(),
            gaps: Gaps::new(shapes, &dependencies),
            queries: Queries::new(names.graph, shapes_graph, QuerySettings::default()),
        }
    }

    pub fn with_query_settings(self, settings: QuerySettings) -> Self {
        Self { queries: Queries::new(self.graph, self.shapes_graph, settings), ..self }
    }

    /// The work of each SPARQL constraint, if time was measured.
    pub fn query_statistics(&self) -> Vec<ShapeStatistics> {
        let wording = Wording { shapes: self.shapes, names: self.names };
        self.queries.statistics(|shape, position| {
            let place = self.graph.origins.place_without_text(position).unwrap_or_default();
            format!("the query at {place} in {}", wording.label(self.shapes.ids[&shape]))
        })
    }

    /// The entries for broken shapes and failed queries, once the targets have been checked.
    pub fn flaw_entries(&self) -> Vec<Skipped> {
        self.gaps.entries(self.shapes, self.names)
    }

    /// The value nodes of the focus node.
    #[inline]
    pub(super) fn values<'v>(&'v self, shape: &Shape, focus: &'v [Edge; 1]) -> Cow<'v, [Edge]> {
        match &shape.path {
            Some(path) if !shape.computed_values.is_empty() => self.computed_values(shape, path, focus[0].node).into(),
            Some(path) => path.follow(self.graph, focus[0].node),
            None => Cow::Borrowed(focus),
        }
    }

    #[inline]
    pub(super) fn ask(&self, node: TermId, shape: ShapeId, recursion: &mut Recursion<'_>) -> Truth {
        self.solver.ask(self, Pair { node, shape }, recursion)
    }

    /// Whether the value nodes meet the constraint. `mismatches`, if there is such a list, has to start empty.
    #[inline]
    pub(super) fn check(
        &self,
        constraint: &Constraint,
        focus: Focus<'_>,
        recursion: &mut Recursion<'_>,
        mismatches: Mismatches<'_>,
    ) -> Truth {
        let values = focus.values;
        let as_a_whole = match &constraint.check {
            Check::Each(check) if mismatches.is_none() => {
                return Truth::all(values.iter().map(|value| self.admits(check, value.node, recursion)));
            }
            Check::MinCount(least) => (values.len() >= *least).into(),
            Check::MaxCount(most) => (values.len() <= *most).into(),
            Check::HasValue(value) => has_node(values, *value).into(),
            Check::Qualified { shape, siblings, count } => {
                let qualify = values.iter().map(|value| self.qualifies(value.node, *shape, siblings, recursion));
                let truth = Truth::count_within(count.clone(), qualify);
                let negated = if *count.end() == usize::MAX { siblings } else { std::slice::from_ref(shape) };
                self.gaps.unless_in_doubt(truth, negated)
            }
            Check::Sparql(check) => return self.check_query(check, constraint.position, focus, mismatches),
            Check::Draft(check) => return self.check_draft(check, focus, recursion, mismatches),
            _ => return self.check_values(constraint, focus, recursion, mismatches),
        };
        if let Some(mismatches) = mismatches.filter(|_| as_a_whole == Truth::False) {
            mismatches.push(Mismatch::Values);
        }
        as_a_whole
    }

    /// A query that fails is noted, and finds no fault.
    fn check_query(
        &self,
        check: &SparqlCheck,
        position: Position,
        focus: Focus<'_>,
        mismatches: Mismatches<'_>,
    ) -> Truth {
        let truth = match mismatches {
            None => self.queries.holds(check, position, focus).map(Truth::from),
            Some(_) => self.queries.solutions(check, focus).map(|solutions| {
                report_all(solutions.into_iter().map(|solution| Mismatch::Solution(Box::new(solution))), mismatches)
            }),
        };
        truth.unwrap_or_else(|error| {
            self.gaps.note_failure(self.shapes.ids[&focus.shape.node], position, focus.node, error);
            Truth::True
        })
    }

    /// The checks that can find several mismatches.
    fn check_values(
        &self,
        constraint: &Constraint,
        focus: Focus<'_>,
        recursion: &mut Recursion<'_>,
        mismatches: Mismatches<'_>,
    ) -> Truth {
        let graph = self.graph;
        let Focus { node: focus, shape, values } = focus;
        let each = values.iter().copied();
        match &constraint.check {
            Check::Dash(check) => {
                report_all(self.dash_mismatches(check, Focus { node: focus, shape, values }).into_iter(), mismatches)
            }
            Check::Each(check) => report_all(
                each.filter(|value| self.admits(check, value.node, recursion) == Truth::False).map(Mismatch::Value),
                mismatches,
            ),
            Check::Equals(path) => {
                let others = &*path.follow(graph, focus);
                let surplus = each.filter(|value| !has_node(others, value.node)).map(Mismatch::Value);
                let missing =
                    others.iter().filter(|other| !has_node(values, other.node)).copied().map(Mismatch::Missing);
                report_all(surplus.chain(missing), mismatches)
            }
            Check::Disjoint(path) => {
                let others = &*path.follow(graph, focus);
                report_all(each.filter(|value| has_node(others, value.node)).map(Mismatch::Value), mismatches)
            }
            Check::Precedes(bound, path) => {
                let others = &*path.follow(graph, focus);
                let pairs = each.flat_map(|value| others.iter().map(move |other| (value, other.node)));
                let out_of_order =
                    pairs.filter(|(value, other)| !bound.admits(graph.terms.compare(value.node, *other)));
                report_all(out_of_order.map(|(value, other)| Mismatch::Against(value, other)), mismatches)
            }
            Check::Closed(allowed) => {
                let edges = each.flat_map(|value| graph.outgoing(value.node));
                report_all(
                    edges.filter(|edge| allowed.binary_search(&edge.predicate).is_err()).copied().map(Mismatch::Value),
                    mismatches,
                )
            }
            Check::UniqueLang if values.len() > 1 => {
                let language = |value: Edge| match graph.terms.kind(value.node) {
                    Kind::Language { tag, direction } => Some(((&**tag, direction.map(|it| it as u8)), value)),
                    _ => None,
                };
                let mut tagged: Vec<_> = each.filter_map(language).collect();
                tagged.sort_unstable_by_key(|(tag, value)| (*tag, value.position, value.node));
                let shared = tagged.chunk_by(|a, b| a.0 == b.0).filter(|alike| alike.len() > 1);
                report_all(shared.map(|alike| Mismatch::Against(alike[1].1, alike[0].1.node)), mismatches)
            }
            _ => Truth::True,
        }
    }

    /// Whether the node conforms to a qualified value shape, and to none of its siblings.
    pub(super) fn qualifies(
        &self,
        node: TermId,
        shape: ShapeId,
        siblings: &[ShapeId],
        recursion: &mut Recursion<'_>,
    ) -> Truth {
        match self.ask(node, shape, recursion) {
            Truth::False => Truth::False,
            truth => truth.min(!Truth::any(siblings.iter().map(|sibling| self.ask(node, *sibling, recursion)))),
        }
    }

    #[inline]
    fn admits(&self, check: &ValueCheck, node: TermId, recursion: &mut Recursion<'_>) -> Truth {
        let mut ask = |shape: &ShapeId| self.ask(node, *shape, recursion);
        Truth::from(match check {
            ValueCheck::Node(shape) | ValueCheck::Property(shape) => return ask(shape),
            ValueCheck::Not(shape) => return self.gaps.unless_in_doubt(!ask(shape), check.shapes()),
            ValueCheck::And(shapes) => return Truth::all(shapes.iter().map(ask)),
            ValueCheck::Or(shapes) => return Truth::any(shapes.iter().map(ask)),
            ValueCheck::Xone(shapes) => {
                return self.gaps.unless_in_doubt(Truth::count_within(1..=1, shapes.iter().map(ask)), shapes);
            }
            ValueCheck::Class(index) => self.is_instance(node, *index),
            ValueCheck::AnyOf(options) => self.admits_any(options, node),
            // A blank node has no text in SHACL.
            ValueCheck::Term(check) if check.reads_text() && self.graph.terms.kind(node).is_blank() => false,
            ValueCheck::Term(check) => self.failure.admits(check, node, self.names),
        })
    }

    fn admits_any(&self, options: &[ValueCheck], node: TermId) -> bool {
        options.iter().any(|option| match option {
            ValueCheck::Class(index) => self.is_instance(node, *index),
            ValueCheck::Term(check) => self.failure.admits(check, node, self.names),
            _ => false,
        })
    }

    /// `class` is an index into the classes of `sh:class` constraints.
    #[inline]
    fn is_instance(&self, node: TermId, class: usize) -> bool {
        let bits = self.instances[class].get_or_init(|| {
            let mut bits = vec![0; self.graph.terms.len().div_ceil(64)];
            for instance in self.classes.instances(self.shapes.classes[class]) {
                bits[instance.index() / 64] |= 1 << (instance.index() % 64);
            }
            bits
        });
        bits[node.index() / 64] >> (node.index() % 64) & 1 == 1
    }
}
