//! Keeps the focus nodes of the shapes that have rules up to date as the graph grows.

use hashbrown::HashMap;
use indexmap::IndexSet;

use crate::fixpoint::ShapeId;
use crate::rdf::vocab::{rdf, rdfs, sh};
use crate::rdf::{Graph, Path, TermId, Triple};
use crate::shacl::model::{Shapes, TargetKind};

/// Focus nodes in the order in which they became such.
pub(super) type FocusNodes = IndexSet<TermId, foldhash::fast::RandomState>;

/// The focus nodes of shapes whose targets are all of SHACL Core. These sets only grow.
#[derive(Default)]
pub(super) struct CoreTargets {
    nodes: HashMap<ShapeId, FocusNodes>,
    /// The data can name a shape by its node, with `sh:shape`.
    by_node: HashMap<TermId, ShapeId>,
    by_class: HashMap<TermId, Vec<ShapeId>>,
    by_subjects_of: HashMap<TermId, Vec<ShapeId>>,
    by_objects_of: HashMap<TermId, Vec<ShapeId>>,
    /// For each class that has been met as a type, the shapes that target it or a class above it.
    inherited: HashMap<TermId, Vec<ShapeId>>,
}

impl CoreTargets {
    pub fn new(tracked: impl Iterator<Item = ShapeId>, shapes: &Shapes, graph: &Graph) -> Self {
        let mut targets = Self::default();
        for shape in tracked.filter(|shape| shapes.get(*shape).has_only_core_targets()) {
            let Ok(nodes) = targets.nodes.try_insert(shape, FocusNodes::default()) else { continue };
            targets.by_node.insert(shapes.get(shape).node, shape);
            nodes.extend(graph.subjects(sh::SHAPE, shapes.get(shape).node).iter().map(|edge| edge.node));
            for target in &shapes.get(shape).targets {
                match *target {
                    TargetKind::Node(node) => _ = nodes.insert(node),
                    TargetKind::Class(class) => targets.by_class.entry(class).or_default().push(shape),
                    TargetKind::SubjectsOf(predicate) => {
                        targets.by_subjects_of.entry(predicate).or_default().push(shape);
                        nodes.extend(graph.subjects_with(predicate));
                    }
                    TargetKind::ObjectsOf(predicate) => {
                        targets.by_objects_of.entry(predicate).or_default().push(shape);
                        nodes.extend(graph.triples_with(predicate).map(|(_, edge)| edge.node));
                    }
                }
            }
        }
        targets.add_all_instances(graph);
        targets
    }

    /// `None` for a shape with other targets, whose focus nodes have to be found anew.
    pub fn of(&self, shape: ShapeId) -> Option<&FocusNodes> {
        self.nodes.get(&shape)
    }

    /// Takes note of triples that have just been added to the graph.
    pub fn update(&mut self, added: &[Triple], graph: &Graph) {
        if added.iter().any(|triple| triple.predicate == rdfs::SUB_CLASS_OF) {
            self.inherited.clear();
            self.add_all_instances(graph);
        }
        for triple in added {
            if triple.predicate == rdf::TYPE {
                self.add_instance(triple.subject, triple.object, graph);
            }
            if let Some(shape) = self.by_node.get(&triple.object).filter(|_| triple.predicate == sh::SHAPE) {
                self.nodes.entry(*shape).or_default().insert(triple.subject);
            }
            for (shapes, node) in [(&self.by_subjects_of, triple.subject), (&self.by_objects_of, triple.object)] {
                for shape in shapes.get(&triple.predicate).into_iter().flatten() {
                    self.nodes.entry(*shape).or_default().insert(node);
                }
            }
        }
    }

    fn add_all_instances(&mut self, graph: &Graph) {
        if self.by_class.is_empty() {
            return;
        }
        for (node, edge) in graph.triples_with(rdf::TYPE) {
            self.add_instance(node, edge.node, graph);
        }
    }

    fn add_instance(&mut self, node: TermId, class: TermId, graph: &Graph) {
        let shapes = self.inherited.entry(class).or_insert_with(|| {
            let upwards = Path::ZeroOrMore(Box::new(Path::Predicate(rdfs::SUB_CLASS_OF)));
            let classes = upwards.follow(graph, class);
            classes.iter().filter_map(|above| self.by_class.get(&above.node)).flatten().copied().collect()
        });
        for shape in shapes {
            self.nodes.entry(*shape).or_default().insert(node);
        }
    }
}
