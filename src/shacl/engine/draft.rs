//! Evaluates the constraint components that SHACL 1.2 adds.

use hashbrown::{HashMap, HashSet};

use super::dash::{is_single_line, is_under};
use super::expressions::Node;
use super::mismatch::{Focus, Mismatch, Mismatches, report_all};
use super::validator::{Validator, has_node};
use crate::fixpoint::{Pair, Recursion, ShapeId, Truth};
use crate::input::{Diagnostic, counted, listed};
use crate::rdf::vocab::rdf;
use crate::rdf::{Edge, Kind, TermId};
use crate::report::Fault;
use crate::shacl::model::{DraftCheck, Shape, StatedExpression};
use crate::shacl::reifiers::reifiers;

/// The predicates and objects of a node's triples with the properties of an `sh:uniqueValuesFor`.
type Key = Vec<(TermId, TermId)>;

/// The target nodes that have each key, in order.
pub(super) type KeyHolders = HashMap<Key, Vec<TermId>>;

impl Validator<'_> {
    pub(super) fn check_draft(
        &self,
        check: &DraftCheck,
        focus: Focus<'_>,
        recursion: &mut Recursion<'_>,
        mismatches: Mismatches<'_>,
    ) -> Truth {
        let graph = self.graph;
        let each = focus.values.iter().copied();
        let each_value = |passes: &dyn Fn(TermId) -> bool, mismatches: Mismatches<'_>| {
            report_all(each.clone().filter(|value| !passes(value.node)).map(Mismatch::Value), mismatches)
        };
        let each_list = |passes: &dyn Fn(Vec<TermId>) -> bool, mismatches: Mismatches<'_>| {
            each_value(&|value| graph.list(value).is_some_and(passes), mismatches)
        };
        match check {
            DraftCheck::ClosedByTypes(ignored) => {
                let triples =
                    each.flat_map(|value| graph.outgoing(value.node).iter().map(move |edge| (value.node, *edge)));
                let undeclared = triples
                    .filter(|(node, edge)| !ignored.contains(&edge.predicate) && !self.declares(*node, edge.predicate));
                report_all(undeclared.map(|(_, edge)| Mismatch::Value(edge)), mismatches)
            }
            DraftCheck::TripleTermOr(kinds) => {
                let admits = |kind: &Kind| *kind == Kind::Triple || kinds.iter().any(|allowed| allowed.admits(kind));
                each_value(&|value| admits(graph.terms.kind(value)), mismatches)
            }
            DraftCheck::SingleLine => {
                each_value(&|value| is_single_line(graph, value, &['\n', '\r', '\u{b}', '\u{c}']), mismatches)
            }
            DraftCheck::RootClass(roots) => each_value(
                &|value| graph.terms.iri(value).is_some() && roots.iter().any(|root| is_under(graph, value, *root)),
                mismatches,
            ),
            DraftCheck::SubsetOf(path) => {
                let others = path.follow(graph, focus.node);
                each_value(&|value| has_node(&others, value), mismatches)
            }
            DraftCheck::MinListLength(least) => each_list(&|members| members.len() >= *least, mismatches),
            DraftCheck::MaxListLength(most) => each_list(&|members| members.len() <= *most, mismatches),
            DraftCheck::UniqueMembers => each_list(&|members| repeated(&members).is_empty(), mismatches),
            DraftCheck::MemberShape(shape) => {
                let verdicts = each.map(|value| {
                    let ask = |members: Vec<TermId>| {
                        Truth::all(members.into_iter().map(|it| self.ask(it, *shape, recursion)))
                    };
                    (graph.list(value.node).map_or(Truth::False, ask), Mismatch::Value(value))
                });
                report_verdicts(verdicts, mismatches)
            }
            DraftCheck::UniqueValuesFor { properties, index } => {
                let holders = self.key_holders(focus.shape, properties, *index);
                let clash = |value: Edge| {
                    let other = holders.get(&self.key(value.node, properties))?.iter().find(|it| **it != value.node)?;
                    Some(Mismatch::Against(value, *other))
                };
                report_all(each.filter_map(clash), mismatches)
            }
            DraftCheck::ReificationRequired { predicate } => {
                each_value(&|value| !reifiers(graph, [focus.node, *predicate, value]).is_empty(), mismatches)
            }
            DraftCheck::ReifierShape { predicate, shape } => {
                let pairs = each.flat_map(|value| {
                    reifiers(graph, [focus.node, *predicate, value.node])
                        .iter()
                        .map(move |reifier| (value, reifier.node))
                });
                let verdicts = pairs
                    .map(|(value, reifier)| (self.ask(reifier, *shape, recursion), Mismatch::Against(value, reifier)));
                report_verdicts(verdicts, mismatches)
            }
            DraftCheck::Expression(stated) => {
                let is_true =
                    |output: Vec<Node>| !output.is_empty() && output.iter().all(|node| self.is_true_node(node));
                // SHACL-AF makes the value the focus node. SHACL 1.2 keeps the focus node, and has a variable for the value.
                let names_value = stated.expression.names_value();
                let output = |value| {
                    self.output_for_value(stated, focus.shape, if names_value { focus.node } else { value }, value)
                };
                each_value(&|value| output(value).is_none_or(is_true), mismatches)
            }
            DraftCheck::NodeByExpression { stated, candidates } => {
                let pairs = each.flat_map(|value| {
                    let shapes = self.shapes_given(stated, candidates, focus.shape, value.node);
                    shapes.into_iter().map(move |shape| (value, shape))
                });
                let verdicts = pairs.map(|(value, shape)| {
                    (self.ask(value.node, shape, recursion), Mismatch::Against(value, self.shapes.get(shape).node))
                });
                report_verdicts(verdicts, mismatches)
            }
        }
    }

    /// Whether one of the node's types declares the predicate.
    fn declares(&self, node: TermId, predicate: TermId) -> bool {
        let types = self.graph.objects(node, rdf::TYPE).iter();
        let mut declared = types.filter_map(|class| self.shapes.declared_properties.get(&class.node));
        predicate == rdf::TYPE || declared.any(|properties| properties.binary_search(&predicate).is_ok())
    }

    fn key(&self, node: TermId, properties: &[TermId]) -> Key {
        let edges = properties.iter().flat_map(|property| self.graph.objects(node, *property));
        edges.map(|edge| (edge.predicate, edge.node)).collect()
    }

    fn key_holders(&self, shape: &Shape, properties: &[TermId], index: usize) -> &KeyHolders {
        // It is built outside the lock, since finding the targets may wait for other threads.
        self.keys[index].get().unwrap_or_else(|| {
            let mut holders = KeyHolders::new();
            for node in self.target_nodes(shape) {
                holders.entry(self.key(node, properties)).or_default().push(node);
            }
            holders.remove(&Key::new());
            self.keys[index].get_or_init(|| holders)
        })
    }

    /// The shapes that an `sh:nodeByExpression` of `shape` gives for a value. Any other output is noted as a failure.
    fn shapes_given(
        &self,
        stated: &StatedExpression,
        candidates: &[ShapeId],
        shape: &Shape,
        value: TermId,
    ) -> Vec<ShapeId> {
        let mut given = Vec::new();
        for node in self.output(stated, shape, value).unwrap_or_default() {
            let name = match node {
                Node::Stored(node) => {
                    match self.shapes.ids.get(&node).filter(|id| candidates.binary_search(id).is_ok()) {
                        Some(id) => {
                            given.push(*id);
                            continue;
                        }
                        None => self.names.of(node),
                    }
                }
                Node::Absent(term) => self.names.of_term(&term),
            };
            let error = Diagnostic::new(format!("sh:nodeByExpression gives {name}, which is not a named shape"));
            self.gaps.note_failure(self.shapes.ids[&shape.node], stated.edge.position, value, error);
        }
        given.sort_unstable();
        given.dedup();
        given
    }

    /// Completes "found …", fits the fault to its component, and gives `causes` the pairs whose failure led to it.
    pub(super) fn describe_draft_mismatch(
        &self,
        check: &DraftCheck,
        mismatch: &Mismatch,
        fault: &mut Fault,
        causes: &mut Vec<Pair>,
    ) -> String {
        let name = |node: TermId| self.names.of(node);
        match (check, mismatch) {
            (DraftCheck::ClosedByTypes(_), Mismatch::Value(edge)) => {
                fault.predicate = Some(edge.predicate);
                name(edge.predicate)
            }
            (DraftCheck::UniqueValuesFor { .. }, Mismatch::Against(_, other)) => {
                fault.value = None;
                format!("the same as {} has", name(*other))
            }
            (DraftCheck::ReifierShape { shape, .. }, Mismatch::Against(value, reifier)) => {
                causes.push(Pair { node: *reifier, shape: *shape });
                format!("{} with the reifier {}", name(value.node), name(*reifier))
            }
            (_, Mismatch::Against(value, shape)) => {
                causes.push(Pair { node: value.node, shape: self.shapes.ids[shape] });
                format!("{}, which does not conform to {}", name(value.node), name(*shape))
            }
            (
                DraftCheck::MemberShape(_)
                | DraftCheck::MinListLength(_)
                | DraftCheck::MaxListLength(_)
                | DraftCheck::UniqueMembers,
                Mismatch::Value(value),
            ) => match (check, self.graph.list(value.node)) {
                (_, None) => format!("{}, which is not a well-formed list", name(value.node)),
                (DraftCheck::MemberShape(shape), Some(members)) => {
                    let mut seen = HashSet::new();
                    let pairs =
                        members.into_iter().filter(|it| seen.insert(*it)).map(|node| Pair { node, shape: *shape });
                    causes.extend(pairs.filter(|pair| !self.solver.holds(self, *pair)));
                    format!("a list with {}", listed(causes.iter().map(|pair| name(pair.node))))
                }
                (DraftCheck::UniqueMembers, Some(members)) => {
                    format!("a list that repeats {}", listed(repeated(&members).into_iter().map(name)))
                }
                (_, Some(members)) => format!("a list of {}", counted(members.len(), "member")),
            },
            _ => fault.value.map(name).unwrap_or_default(),
        }
    }
}

/// The members that occur more than once.
fn repeated(members: &[TermId]) -> Vec<TermId> {
    let mut sorted = members.to_vec();
    sorted.sort_unstable();
    sorted.chunk_by(|a, b| a == b).filter(|alike| alike.len() > 1).map(|alike| alike[0]).collect()
}

/// Like `report_all`, for verdicts that the solver may not know yet. Each comes with the mismatch that its failure is.
fn report_verdicts(verdicts: impl Iterator<Item = (Truth, Mismatch)>, mismatches: Mismatches<'_>) -> Truth {
    if mismatches.is_none() {
        return Truth::all(verdicts.map(|(truth, _)| truth));
    }
    report_all(verdicts.filter(|(truth, _)| *truth == Truth::False).map(|(_, mismatch)| mismatch), mismatches)
}
