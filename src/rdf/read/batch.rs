//! A piece of a document, with a dictionary of its own so that pieces can be parsed side by side.

use oxrdf::{BlankNodeRef, GraphNameRef, Quad, TermRef};

use crate::input::Result;
use crate::rdf::{Dictionary, Kind, KindId, Position, TermId, Triple};

/// Receives a document's batches in order.
pub(super) type Sink<'a> = &'a mut (dyn FnMut(&Batch) -> Result<()> + Send);

/// The triples of one piece of a document, in the numbers of the batch's own dictionary.
#[derive(Default)]
pub(crate) struct Batch {
    pub terms: Dictionary,
    /// Positions are lines within the batch, from 1; 0 if the syntax gives none.
    pub triples: Vec<Triple>,
    /// The graph of each triple, up to the last one that has any.
    graphs: Vec<Option<TermId>>,
    /// The line ends that the batch covers.
    pub lines: u32,
}

impl Batch {
    pub(super) fn clear(&mut self) {
        self.terms.clear();
        self.truncate(0);
        self.lines = 0;
    }

    pub(super) fn truncate(&mut self, triples: usize) {
        self.triples.truncate(triples);
        self.graphs.truncate(triples);
    }

    /// The named graph of the triple with this index.
    pub fn graph(&self, triple: usize) -> Option<TermId> {
        self.graphs.get(triple).copied().flatten()
    }

    /// The triples that are in a named graph, each followed by its graph.
    pub(super) fn quads(&self) -> impl Iterator<Item = [TermId; 4]> {
        let named = self.triples.iter().zip(&self.graphs);
        named.filter_map(|(triple, graph)| Some([triple.subject, triple.predicate, triple.object, (*graph)?]))
    }

    #[inline]
    pub(super) fn push(&mut self, subject: TermId, predicate: TermId, object: TermId, line: u32) {
        self.triples.push(Triple { subject, predicate, object, position: Position::line_in_batch(line) });
    }

    /// Puts the latest triple in a named graph.
    pub(super) fn name_graph(&mut self, graph: TermId) {
        self.graphs.resize(self.triples.len() - 1, None);
        self.graphs.push(Some(graph));
    }

    /// Adds a quad from one of Oxigraph's parsers.
    pub(super) fn push_quad(&mut self, quad: &Quad, line: u32, source: &impl TermSource) {
        let subject = self.intern(quad.subject.as_ref().into(), source);
        let predicate = self.terms.intern_iri(quad.predicate.as_str());
        let object = self.intern(quad.object.as_ref(), source);
        self.push(subject, predicate, object, line);
        let graph = match quad.graph_name.as_ref() {
            GraphNameRef::NamedNode(iri) => self.intern(iri.into(), source),
            GraphNameRef::BlankNode(blank) => self.intern(blank.into(), source),
            GraphNameRef::DefaultGraph => return,
        };
        self.name_graph(graph);
    }

    fn intern(&mut self, term: TermRef<'_>, source: &impl TermSource) -> TermId {
        let (kind, text) = match term {
            TermRef::BlankNode(blank) if source.is_made_up(blank) => {
                return self.terms.intern(KindId::ANONYMOUS, blank.as_str());
            }
            // JSON-LD and RDF/XML allow labels that Turtle cannot write, so such a node gets a made-up one.
            TermRef::BlankNode(blank) if !is_turtle_label(blank.as_str()) => {
                return self.terms.intern(KindId::ANONYMOUS, &format!("{} {}", source.document(), blank.as_str()));
            }
            TermRef::BlankNode(blank) => {
                (self.terms.intern_kind(&Kind::Blank { document: source.document() }), blank.as_str())
            }
            TermRef::Literal(literal) if let Some(tag) = literal.language() => {
                (self.terms.intern_language(source.language(tag), literal.direction()), literal.value())
            }
            TermRef::Triple(triple) => {
                let parts = crate::rdf::term::parts_of(triple);
                let parts = parts.map(|part| self.intern(part, source));
                return self.terms.intern_triple(parts);
            }
            _ => return self.terms.intern_term(term),
        };
        self.terms.intern(kind, text)
    }
}

/// What a batch has to know about the document that a parser's terms came from.
pub(super) trait TermSource {
    /// The number of the document, which is the scope of its blank node labels.
    fn document(&self) -> u32;

    /// Whether the parser named this node. It uses a random 128-bit number, which must not reach the output.
    fn is_made_up(&self, blank: BlankNodeRef<'_>) -> bool {
        looks_random(blank)
    }

    /// The tag that the document has where the parser gives `tag`.
    fn language<'a>(&'a self, tag: &'a str) -> &'a str {
        tag
    }
}

pub(super) fn looks_random(blank: BlankNodeRef<'_>) -> bool {
    blank.unique_id().is_some_and(|id| id > u128::from(u64::MAX))
}

fn is_turtle_label(label: &str) -> bool {
    !label.contains(':') && BlankNodeRef::new(label).is_ok()
}
