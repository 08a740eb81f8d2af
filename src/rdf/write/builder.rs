//! Descriptions as a graph in memory, for schemas that are not written in RDF.

use oxrdf::{NamedNode, TermRef};

use super::Object;
use crate::input::Location;
use crate::rdf::vocab::rdf;
use crate::rdf::{Dictionary, Graph, Origins, Position, Prefixes, TermId, Triple};

/// Collects triples, and makes a graph of them.
pub(crate) struct GraphBuilder {
    pub terms: Dictionary,
    /// The position of the triples that are added next.
    pub position: Position,
    origins: Origins,
    pub(in crate::rdf) triples: Vec<Triple>,
}

impl GraphBuilder {
    pub fn new() -> Self {
        Self::over(Dictionary::with_vocabulary())
    }

    /// A builder that adds its terms to `terms`.
    pub fn over(terms: Dictionary) -> Self {
        Self { terms, position: Position::UNKNOWN, origins: Origins::default(), triples: Vec::new() }
    }

    /// Returns the document's position. Its line `n` is `n` below.
    pub fn add_document(&mut self, location: Location, lines: u64) -> Position {
        let start = self.origins.next_position();
        self.origins.add(location, lines);
        start
    }

    pub fn link(&mut self, subject: TermId, predicate: TermId, object: TermId) {
        self.triples.push(Triple { subject, predicate, object, position: self.position });
    }

    pub fn add(&mut self, subject: TermId, predicate: &NamedNode, object: &Object) {
        let predicate = self.terms.intern_iri(predicate.as_str());
        let object = self.node(object);
        self.link(subject, predicate, object);
    }

    /// The term for `object`. The triples of a nested node or a list are added on the way.
    pub fn node(&mut self, object: &Object) -> TermId {
        match object {
            Object::Term(term) => self.terms.intern_term(TermRef::from(term)),
            Object::Nested(properties) => {
                let blank = self.terms.new_blank();
                for (predicate, object) in properties {
                    self.add(blank, predicate, object);
                }
                blank
            }
            Object::List(members) => {
                let members: Vec<TermId> = members.iter().map(|member| self.node(member)).collect();
                self.list(members)
            }
        }
    }

    /// Adds an `rdf:List`, and returns its head.
    pub fn list(&mut self, members: Vec<TermId>) -> TermId {
        let mut head = rdf::NIL;
        for member in members.into_iter().rev() {
            let cell = self.terms.new_blank();
            self.link(cell, rdf::FIRST, member);
            self.link(cell, rdf::REST, head);
            head = cell;
        }
        head
    }

    pub fn finish(self, prefixes: Prefixes) -> Graph {
        Graph::new(self.terms, self.origins, prefixes, vec![self.triples])
    }
}
