//! Instances and subclasses, as `rdf:type` and `rdfs:subClassOf` state them.

use hashbrown::{HashMap, HashSet};

use super::vocab::{rdf, rdfs};
use super::{Graph, TermId};

/// The direct instances and direct subclasses of each class in a graph.
#[derive(Default)]
pub(crate) struct Classes {
    instances: HashMap<TermId, Vec<TermId>>,
    subclasses: HashMap<TermId, Vec<TermId>>,
}

impl Classes {
    pub fn of(graph: &Graph) -> Self {
        let mut classes = Self::default();
        for subject in graph.terms.ids() {
            // Both predicates are in the vocabulary, so their edges come first.
            for edge in graph.outgoing(subject).iter().take_while(|edge| edge.predicate <= rdfs::SUB_CLASS_OF) {
                match edge.predicate {
                    rdf::TYPE => classes.instances.entry(edge.node).or_default().push(subject),
                    rdfs::SUB_CLASS_OF => classes.subclasses.entry(edge.node).or_default().push(subject),
                    _ => {}
                }
            }
        }
        classes
    }

    /// The subclasses that several graphs state together, without any instances. They have to share their term numbers.
    pub fn hierarchy_of(graphs: &[&Graph]) -> Self {
        let mut classes = Self::default();
        for graph in graphs {
            for subclass in graph.terms.ids() {
                for above in graph.objects(subclass, rdfs::SUB_CLASS_OF) {
                    classes.subclasses.entry(above.node).or_default().push(subclass);
                }
            }
        }
        classes
    }

    /// `class` and all classes below it, in order.
    pub fn family(&self, class: TermId) -> Vec<TermId> {
        let mut family = vec![class];
        let mut seen = HashSet::<_>::from([class]);
        let mut next = 0;
        while let Some(parent) = family.get(next) {
            let children = self.subclasses.get(parent).into_iter().flatten();
            family.extend(children.filter(|child| seen.insert(**child)));
            next += 1;
        }
        family.sort_unstable();
        family
    }

    /// The instances of `class` and of its subclasses. One that has several of these types comes several times.
    pub fn instances(&self, class: TermId) -> impl Iterator<Item = TermId> {
        self.family(class).into_iter().flat_map(|class| self.direct_instances(class)).copied()
    }

    pub fn direct_instances(&self, class: TermId) -> &[TermId] {
        self.instances.get(&class).map_or(&[], Vec::as_slice)
    }

    /// The classes that are some node's type.
    pub fn in_use(&self) -> impl Iterator<Item = TermId> {
        self.instances.keys().copied()
    }
}
