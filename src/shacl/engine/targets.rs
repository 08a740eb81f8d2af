//! Which nodes are checked against which shapes.

use hashbrown::HashSet;
use oxrdf::Term;

use super::expressions::Node;
use super::sparql::{Queries, QuerySettings};
use super::validator::Validator;
use crate::fixpoint::{Pair, ShapeId};
use crate::input::{Diagnostic, Result, Skipped, counted, listed};
use crate::rdf::vocab::{rdfs, sh};
use crate::rdf::{Classes, Dictionary, Edge, Graph, Names, Position, TermId};
use crate::report::{Target, likely_meant};
use crate::shacl::model::{Shapes, TargetKind};

/// The node and the shape that the user limited a run to.
///
/// A node alone: its targeted pairs. A shape alone: its targets. Both: that pair, targeted or not.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct FocusFilter {
    pub node: Option<TermId>,
    pub shape: Option<TermId>,
}

/// The nodes that the queries of targets select. They are found before validation starts, since a query may compute
/// a term that the graph's dictionary lacks.
#[derive(Clone, Default)]
pub(crate) struct QueriedNodes {
    pairs: Vec<Pair>,
    absent: Vec<(Term, ShapeId)>,
    failures: Vec<FailedTarget>,
}

/// A target whose query could not be run.
#[derive(Clone)]
struct FailedTarget {
    shape: ShapeId,
    position: Position,
    error: Diagnostic,
}

impl QueriedNodes {
    /// Makes focus nodes of the selected terms that are not in the graph, too.
    pub fn intern_absent(&mut self, terms: &mut Dictionary) {
        for (term, shape) in self.absent.drain(..) {
            self.pairs.push(Pair { node: terms.intern_term(term.as_ref()), shape });
        }
    }
}

impl Shapes {
    /// The shapes whose targets a run checks.
    pub fn chosen(&self, filter: FocusFilter, names: Names<'_>) -> Result<Vec<ShapeId>> {
        match filter.shape {
            Some(label) => {
                let shape = self.ids.get(&label).ok_or_else(|| self.no_such_shape(&names.of(label), names))?;
                Ok(vec![*shape])
            }
            None => Ok(self.targeted().collect()),
        }
    }

    /// Runs the queries of the targets that `filter` lets through.
    pub fn query_nodes(
        &self,
        filter: FocusFilter,
        graph: &Graph,
        shapes_graph: &Graph,
        settings: QuerySettings,
    ) -> QueriedNodes {
        let queries = Queries::new(graph, shapes_graph, settings);
        let mut queried = QueriedNodes::default();
        for id in self.targeted() {
            let shape = self.get(id);
            if filter.shape.is_some_and(|label| label != shape.node || filter.node.is_some()) {
                continue;
            }
            for target in &shape.query_targets {
                let selected = queries.select(target, shape.node).unwrap_or_else(|error| {
                    queried.failures.push(FailedTarget { shape: id, position: target.position, error });
                    Vec::new()
                });
                for node in selected {
                    match node {
                        Node::Stored(node) => queried.pairs.push(Pair { node, shape: id }),
                        Node::Absent(term) => queried.absent.push((term, id)),
                    }
                }
            }
        }
        queried
    }
}

impl Validator<'_> {
    /// The pairs of focus node and shape to check, in the order of the nodes' first appearance.
    pub fn targets(&self, filter: FocusFilter, queried: QueriedNodes) -> Result<Vec<Target>> {
        for FailedTarget { shape, position, error } in queried.failures {
            self.gaps.note_failure(shape, position, TermId::default(), error);
        }
        let pairs = queried.pairs.into_iter().filter(|pair| filter.node.is_none_or(|node| node == pair.node));
        let mut targets: Vec<Target> = pairs.map(|pair| Target { pair, position: Position::UNKNOWN }).collect();
        for shape in self.shapes.chosen(filter, self.names)? {
            if self.shapes.get(shape).has_broken_target {
                self.gaps.note_focus_node(shape);
            }
            let mut add = |edge: Edge| {
                if filter.node.is_none_or(|node| node == edge.node) {
                    targets.push(Target { pair: Pair { node: edge.node, shape }, position: edge.position });
                }
            };
            match filter {
                _ if self.shapes.get(shape).is_deactivated => {}
                FocusFilter { node: Some(node), shape: Some(_) } => add(Edge::to(node)),
                _ => {
                    for target in &self.shapes.get(shape).targets {
                        self.select(*target, &mut add);
                    }
                    self.select_computed(shape, &mut add);
                }
            }
        }
        targets.extend(self.targets_in_data(filter));
        targets.sort_by_key(|target| target.pair);
        targets.dedup_by_key(|target| target.pair);
        Ok(targets)
    }

    /// The `sh:shape` triples of the data. Most data has none, and one scan costs less than the index of predicates.
    fn shape_triples(&self) -> impl Iterator<Item = (TermId, Edge)> {
        let scan = || self.graph.triples().filter(|(_, edge)| edge.predicate == sh::SHAPE).collect();
        self.shape_triples.get_or_init(scan).iter().copied()
    }

    /// The pairs that the data asks for with `sh:shape`.
    fn targets_in_data(&self, filter: FocusFilter) -> impl Iterator<Item = Target> {
        self.shape_triples().filter_map(move |(node, edge)| {
            let shape = *self.shapes.ids.get(&edge.node)?;
            let is_chosen =
                filter.node.is_none_or(|only| only == node) && filter.shape.is_none_or(|only| only == edge.node);
            let target = Target { pair: Pair { node, shape }, position: edge.position };
            (is_chosen && !self.shapes.get(shape).is_deactivated).then_some(target)
        })
    }

    /// Entries for the shapes that the data names with `sh:shape`: those that are unknown, and what the others omit.
    pub fn gaps_of_targets_in_data(&self, filter: FocusFilter) -> Vec<Skipped> {
        let origins = &self.graph.origins;
        let mut entries = Vec::new();
        let mut seen = HashSet::new();
        let mut named = Vec::new();
        for (node, edge) in self.shape_triples().filter(|_| filter.shape.is_none()) {
            if filter.node.is_some_and(|only| only != node) || !seen.insert(edge.node) {
                continue;
            }
            if let Some(shape) = self.shapes.ids.get(&edge.node) {
                named.push(*shape);
                continue;
            }
            let what = format!("the nodes whose sh:shape is {}", self.names.of(edge.node));
            let help = "add the file that declares it as an sh:NodeShape with another -s";
            let entry = Skipped::new(what, "there is no such shape", help);
            entries.push(entry.at(origins.place_without_text(edge.position)));
        }
        if !named.is_empty() {
            let listed = self.shapes.reachable_from(self.shapes.targeted());
            let reached = self.shapes.reachable_from(named.into_iter());
            for omission in &self.shapes.omissions {
                let Some(shape) = omission.shape.map(|node| self.shapes.ids[&node]) else { continue };
                if reached.binary_search(&shape).is_ok() && listed.binary_search(&shape).is_err() {
                    entries.push(omission.entry.clone().at(origins.place_without_text(omission.position)));
                }
            }
        }
        entries
    }

    /// An entry for the nodes that would be among `targets` if the data had the class hierarchy of the shapes graph.
    pub fn missed_subclasses(&self, filter: FocusFilter, targets: &[Target]) -> Option<Skipped> {
        let shapes_graph = self.shapes_graph;
        let only_in_shapes =
            |(class, above): &(TermId, Edge)| !self.graph.contains(*class, rdfs::SUB_CLASS_OF, above.node);
        shapes_graph.triples_with(rdfs::SUB_CLASS_OF).find(only_in_shapes)?;
        let hierarchy = Classes::hierarchy_of(&[self.graph, shapes_graph]);
        let mut missed_nodes = HashSet::new();
        let mut example = None;
        for shape in self.shapes.chosen(filter, self.names).ok()? {
            for target in &self.shapes.get(shape).targets {
                let TargetKind::Class(class) = *target else { continue };
                let known = self.classes.family(class);
                for subclass in hierarchy.family(class).into_iter().filter(|it| known.binary_search(it).is_err()) {
                    for &node in self.classes.direct_instances(subclass) {
                        let is_checked = targets.binary_search_by_key(&Pair { node, shape }, |it| it.pair).is_ok();
                        if !is_checked && filter.node.is_none_or(|only| only == node) {
                            missed_nodes.insert(node);
                            example.get_or_insert((node, subclass, class));
                        }
                    }
                }
            }
        }
        let (node, subclass, class) = example?;
        let position = shapes_graph.objects(subclass, rdfs::SUB_CLASS_OF).first().map(|edge| edge.position);
        let place = position.and_then(|position| self.graph.origins.place_without_text(position));
        let what = format!(
            "{} that the shapes of a superclass would target, such as {} ({}, a subclass of {})",
            counted(missed_nodes.len(), "node"),
            self.names.of(node),
            self.names.of(subclass),
            self.names.of(class)
        );
        let why = "the class hierarchy is in the shapes graph, and SHACL follows only that of the data";
        let file = place.as_ref().map_or("FILE", |place| &place.file);
        let help = format!("pass --ontology {file}");
        Some(Skipped::new(what, why, help).at(place))
    }

    pub(super) fn select(&self, target: TargetKind, add: &mut impl FnMut(Edge)) {
        let nodes: &mut dyn Iterator<Item = Edge> = match target {
            TargetKind::Node(node) => &mut std::iter::once(Edge::to(node)),
            TargetKind::Class(class) => &mut self.classes.instances(class).map(Edge::to),
            TargetKind::SubjectsOf(predicate) => &mut self.graph.subjects_with(predicate).iter().copied().map(Edge::to),
            TargetKind::ObjectsOf(predicate) => &mut self.graph.triples_with(predicate).map(|(_, edge)| edge),
        };
        for node in nodes {
            add(node);
        }
    }

    /// The likely reason why no node was targeted.
    pub fn why_no_targets(&self, filter: FocusFilter) -> String {
        let chosen = self.shapes.chosen(filter, self.names).unwrap_or_default();
        let mut classes = Vec::new();
        let mut predicates = Vec::new();
        for target in chosen.iter().flat_map(|shape| &self.shapes.get(*shape).targets) {
            match *target {
                TargetKind::Class(class) => classes.push(class),
                TargetKind::SubjectsOf(predicate) | TargetKind::ObjectsOf(predicate) => predicates.push(predicate),
                TargetKind::Node(_) => {}
            }
        }
        let terms = &self.graph.terms;
        let names = |terms: &[TermId]| listed(terms.iter().map(|term| self.names.of(*term)));
        if self.shapes.all.is_empty() {
            "the schema has no shapes; check that -s names the shapes and not the data".into()
        } else if chosen.iter().any(|shape| self.shapes.get(*shape).is_deactivated) {
            "the shape is deactivated".into()
        } else if let Some(node) = filter.node {
            format!("no shape targets {}; add -l SHAPE to check it against one anyway", self.names.of(node))
        } else if classes.is_empty() && chosen.iter().any(|shape| !self.shapes.get(*shape).query_targets.is_empty()) {
            "the queries of the targets select no node".into()
        } else if classes.is_empty() && chosen.iter().any(|shape| !self.shapes.get(*shape).computed_targets.is_empty())
        {
            "sh:targetWhere and the expressions in sh:targetNode select no node".into()
        } else if classes.is_empty() && predicates.is_empty() {
            "no active shape has a target; add sh:targetClass, or choose a node and a shape with -n and -l".into()
        } else if self.graph.is_empty() {
            "the data has no triples".into()
        } else if let Some(hint) = likely_meant(terms, &classes, self.classes.in_use()) {
            hint
        } else if let Some(hint) = likely_meant(terms, &predicates, self.graph.predicates()) {
            hint
        } else if classes.is_empty() {
            format!("the shapes target the properties {}, and the data uses none of them", names(&predicates))
        } else {
            let mut present: Vec<TermId> = self.classes.in_use().collect();
            present.sort_unstable();
            let present = if present.is_empty() { "no rdf:type at all".to_owned() } else { names(&present) };
            format!("the shapes target instances of {}, and the data has {present}", names(&classes))
        }
    }
}
