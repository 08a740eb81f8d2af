//! RDFS entailment of what validation can see: subclasses, subproperties, domains and ranges.

use hashbrown::HashMap;

use super::vocab::{rdf, rdfs};
use super::{Edge, Graph, Path, TermId, Triple};

impl Graph {
    /// The graph with all that follows from it. A new triple has the position of one that it follows from.
    pub fn with_rdfs_entailments(mut self) -> Self {
        loop {
            let entailed = self.next_entailments();
            if entailed.is_empty() {
                return self;
            }
            let as_triple =
                |(subject, Edge { predicate, node: object, position })| Triple { subject, predicate, object, position };
            let known = self.triples().map(as_triple).collect();
            let named = self.named;
            self = Self::new(self.terms, self.origins, self.prefixes, vec![known, entailed]);
            self.named = named;
        }
    }

    /// The triples that one round of the rules gives and the graph does not have yet.
    pub fn next_entailments(&self) -> Vec<Triple> {
        let mut entailed = Vec::new();
        let mut ancestors = Ancestors { graph: self, found: HashMap::new() };
        for (subject, Edge { predicate, node: object, position }) in self.triples() {
            let mut entail = |subject: TermId, predicate: TermId, object: TermId| {
                let is_well_formed = (self.terms.iri(subject).is_some() || self.terms.kind(subject).is_blank())
                    && self.terms.iri(predicate).is_some();
                if is_well_formed && !self.contains(subject, predicate, object) {
                    entailed.push(Triple { subject, predicate, object, position });
                }
            };
            for property in ancestors.of(predicate, rdfs::SUB_PROPERTY_OF) {
                entail(subject, property.node, object);
            }
            let objects_above = match predicate {
                rdf::TYPE | rdfs::SUB_CLASS_OF => ancestors.of(object, rdfs::SUB_CLASS_OF),
                rdfs::SUB_PROPERTY_OF => ancestors.of(object, rdfs::SUB_PROPERTY_OF),
                _ => &[],
            };
            for above in objects_above {
                entail(subject, predicate, above.node);
            }
            for class in self.objects(predicate, rdfs::DOMAIN) {
                entail(subject, rdf::TYPE, class.node);
            }
            for class in self.objects(predicate, rdfs::RANGE) {
                entail(object, rdf::TYPE, class.node);
            }
        }
        entailed
    }
}

/// The superclasses and superproperties of nodes, each looked up once.
struct Ancestors<'a> {
    graph: &'a Graph,
    found: HashMap<(TermId, TermId), Vec<Edge>>,
}

impl Ancestors<'_> {
    fn of(&mut self, node: TermId, relation: TermId) -> &[Edge] {
        let find = || Path::OneOrMore(Box::new(Path::Predicate(relation))).follow(self.graph, node).into_owned();
        self.found.entry((node, relation)).or_insert_with(find)
    }
}
