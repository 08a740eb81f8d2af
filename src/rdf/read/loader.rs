//! Joins the batches of one or more documents into a graph.
//!
//! A reader cuts a document into batches, each with a small dictionary of its own, and may parse several at once. The
//! loader takes them in the order of the text. It merges each batch's dictionary into its own, rewrites the triples in
//! the merged numbers, and turns their lines into positions that count through all documents. The triples stay with
//! their `Document` until `into_graph` sorts them into a `Graph`.
//!
//! Three things must stay true. Terms are numbered in order of first appearance, so that no output depends on the
//! number of threads. A number never changes, so that a schema's numbers are valid in the data of a loader that extends
//! its dictionary. A blank node label means something only within its document.

use oxilangtag::LanguageTag;

use super::{Batch, ReadContext, ReadOptions, stream};
use crate::input::{Diagnostic, Input, Location, Result, nearest};
use crate::rdf::named_graphs::Quad;
use crate::rdf::write::GraphBuilder;
use crate::rdf::{Dictionary, Graph, NamedGraphs, Origins, Position, Prefixes, Scope, TermId, Triple};

/// The triples of one document, in the numbers of the loader that read it and of every loader that extends it.
#[derive(Clone)]
pub(crate) struct Document {
    pub location: Location,
    pub number: u32,
    pub scope: Scope,
    chunks: Vec<Vec<Triple>>,
    /// What the named graphs hold, if the loader kept their names.
    quads: Vec<Quad>,
}

impl Document {
    pub fn triples(&self) -> impl Iterator<Item = &Triple> {
        self.chunks.iter().flatten()
    }
}

/// The graphs of a dataset that are read. With none chosen, all are merged.
#[derive(Clone, Debug, Default)]
pub(crate) struct GraphChoice {
    pub default_graph: bool,
    pub named: Vec<String>,
}

impl GraphChoice {
    pub fn is_all(&self) -> bool {
        self.named.is_empty() && !self.default_graph
    }
}

/// Reads documents into one dictionary and one series of positions.
pub(crate) struct Loader<'a> {
    pub terms: Dictionary,
    pub origins: Origins,
    pub read_context: ReadContext<'a>,
    choice: GraphChoice,
    keeps_graph_names: bool,
    graphs_seen: hashbrown::HashSet<TermId>,
    triples: usize,
}

impl<'a> Loader<'a> {
    pub fn new(read_context: ReadContext<'a>) -> Self {
        Self::extending(Dictionary::with_vocabulary(), Origins::default(), read_context)
    }

    /// A loader that goes on from a schema's terms, so that the schema's numbers are valid in the data too.
    pub fn extending(mut terms: Dictionary, origins: Origins, read_context: ReadContext<'a>) -> Self {
        terms.main_document = origins.next_document();
        Self {
            terms,
            origins,
            read_context,
            choice: GraphChoice::default(),
            keeps_graph_names: false,
            graphs_seen: Default::default(),
            triples: 0,
        }
    }

    /// Keeps only the triples of these graphs from the documents that are read next.
    pub fn choosing(self, choice: GraphChoice) -> Self {
        Self { choice, ..self }
    }

    /// Also keeps each named graph on its own, in [`Graph::named`], whichever graphs are chosen.
    pub fn keeping_graph_names(self, keeps: bool) -> Self {
        Self { keeps_graph_names: keeps, ..self }
    }

    /// Reads one RDF document to its end.
    pub fn read(&mut self, input: Input, options: &ReadOptions) -> Result<Document> {
        let location = input.location.clone();
        let number = self.origins.next_document();
        let start = self.origins.next_position();
        let kinds_before = self.terms.kind_count();
        let mut chunks = Vec::new();
        let mut quads = Vec::new();
        let mut ids = Vec::new();
        let mut lines = 0;
        let scope = stream(
            input,
            options,
            number,
            self.read_context,
            |_, ()| (),
            |batch, ()| {
                chunks.push(self.merge_batch(batch, start.below(lines), &mut ids)?);
                if self.keeps_graph_names {
                    quads.extend(batch.quads().map(|quad| quad.map(|term| ids[term.index()])));
                }
                lines += u64::from(batch.lines);
                Ok(())
            },
        )?;
        self.origins.add(location.clone(), lines + 1);
        let document = Document { location, number, scope, chunks, quads };
        self.warn_of_invalid_language_tags(&document, kinds_before);
        Ok(document)
    }

    /// Adds a document that is not in an RDF syntax. `describe` is given its position, and returns its scope.
    pub fn build(
        &mut self,
        location: Location,
        lines: u64,
        describe: impl FnOnce(&mut GraphBuilder, Position) -> Result<Scope>,
    ) -> Result<Document> {
        let mut builder = GraphBuilder::over(std::mem::take(&mut self.terms));
        let number = self.origins.next_document();
        let scope = describe(&mut builder, self.origins.next_position());
        self.terms = builder.terms;
        self.origins.add(location.clone(), lines);
        Ok(Document { location, number, scope: scope?, chunks: vec![builder.triples], quads: Vec::new() })
    }

    /// Adds the terms of a batch that begins at `start`, and returns its chosen triples in the loader's numbers. `ids`
    /// is a buffer.
    fn merge_batch(&mut self, batch: &Batch, start: Position, ids: &mut Vec<TermId>) -> Result<Vec<Triple>> {
        self.terms.merge(&batch.terms, ids)?;
        let renumbered = |triple: &Triple| Triple {
            subject: ids[triple.subject.index()],
            predicate: ids[triple.predicate.index()],
            object: ids[triple.object.index()],
            position: start.below(triple.position.line()),
        };
        let triples: Vec<Triple> = if self.choice.is_all() {
            batch.triples.iter().map(renumbered).collect()
        } else {
            let mut chosen = Vec::new();
            for (index, triple) in batch.triples.iter().enumerate() {
                let is_chosen = match batch.graph(index) {
                    None => self.choice.default_graph,
                    Some(graph) => {
                        self.graphs_seen.insert(ids[graph.index()]);
                        self.choice.named.iter().any(|name| batch.terms.iri(graph) == Some(name))
                    }
                };
                if is_chosen {
                    chosen.push(renumbered(triple));
                }
            }
            chosen
        };
        self.triples += triples.len();
        if self.triples >= u32::MAX as usize {
            return Err(Diagnostic::new("the data has more triples than one graph can hold (about four billion)"));
        }
        Ok(triples)
    }

    fn warn_of_invalid_language_tags(&self, document: &Document, kinds_before: usize) {
        const MOST_WARNINGS: usize = 10;
        let new_tags = self.terms.kinds_since(kinds_before).filter_map(|kind| kind.language_tag());
        for tag in new_tags.filter(|tag| LanguageTag::parse(*tag).is_err()).take(MOST_WARNINGS) {
            let first_use =
                document.triples().find(|triple| self.terms.kind(triple.object).language_tag() == Some(tag));
            let warning = Diagnostic::new(format!("the language tag @{tag} is not valid BCP 47"))
                .help("it is read as written, but other tools may refuse it");
            let place = first_use.and_then(|triple| self.origins.place(triple.position));
            self.read_context.warnings.push(warning.at(place));
        }
    }

    /// Goes back to reading all graphs. Fails if a chosen graph was in none of the documents.
    pub fn check_chosen_graphs(self) -> Result<Self> {
        let seen = || self.graphs_seen.iter().filter_map(|graph| self.terms.iri(*graph));
        if let Some(missing) = self.choice.named.iter().find(|name| seen().all(|graph| graph != *name)) {
            let help = match seen().min() {
                Some(graph) => format!("one it has is <{graph}>"),
                None => "it has no named graphs at all".to_owned(),
            };
            let near = nearest(missing, seen()).map(|graph| format!("<{graph}>"));
            return Err(Diagnostic::new(format!("the data has no graph <{missing}>")).help(help).suggest(near));
        }
        Ok(self.choosing(GraphChoice::default()))
    }

    /// The union of `documents`. Where several declare a prefix, the first one wins.
    pub fn into_graph(self, documents: Vec<Document>) -> Graph {
        let mut prefixes = Prefixes::default();
        for document in &documents {
            prefixes.fall_back_on(&document.scope.prefixes);
        }
        let mut chunks = Vec::new();
        let mut quads = Vec::new();
        for document in documents {
            chunks.extend(document.chunks);
            quads.extend(document.quads);
        }
        let mut graph = Graph::new(self.terms, self.origins, prefixes, chunks);
        graph.named = NamedGraphs::new(quads);
        graph
    }
}
