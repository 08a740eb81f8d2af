//! Follows `owl:imports`, breadth first, reading each document once.
//!
//! A well-known vocabulary is passed over unless it has a local copy or could change the result.

use std::collections::VecDeque;

use hashbrown::HashSet;

use super::well_known::Vocabulary;
use super::{Document, Loader, ReadOptions};
use crate::input::{Diagnostic, Location, Result, Skipped};
use crate::rdf::vocab::{owl, rdf, rdfs, sh};
use crate::rdf::{Dictionary, Syntax, TermId, Triple};

const MOST_IMPORTS: usize = 1000;

/// What the importing documents are read for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ImportsFor {
    /// Shapes that are run. If an import may be read and cannot be, there is no verdict.
    Validation,
    /// Shapes that are converted or drawn.
    Conversion,
    /// Triples that count for the data, so the classes of well-known vocabularies matter too.
    Ontology,
}

/// Appends to `documents` what they import, and what that imports. What is not read goes on the not-checked list.
pub(crate) fn follow_imports_for(
    purpose: ImportsFor,
    loader: &mut Loader<'_>,
    documents: &mut Vec<Document>,
) -> Result<()> {
    let opener = loader.read_context.opener;
    let mut locations: HashSet<_> = documents.iter().map(|document| document.location.identity()).collect();
    let mut queue = ImportQueue::default();
    let given = documents.len();
    while let Some(Import { triple, iri, referrer }) = queue.next_import(documents, &loader.terms) {
        let located = opener.locate(&iri, &referrer);
        let has_local_copy = matches!(&located, Ok(Location::Path(path)) if path.is_file());
        if let Some(vocabulary) = Vocabulary::imported_as(&iri).filter(|_| !has_local_copy) {
            let is_needed = match purpose {
                ImportsFor::Ontology => vocabulary.has_classes,
                _ => queue.awaits_class_from(vocabulary, &loader.terms),
            };
            if !is_needed {
                queue.set_aside.push((vocabulary, Import { triple, iri, referrer }));
                continue;
            }
        }
        let (cause, blocks_verdict) = match located {
            Err(cause) => (cause, false),
            Ok(location) if !locations.insert(location.identity()) => continue,
            Ok(_) if documents.len() - given == MOST_IMPORTS => {
                let message = format!("the import of <{iri}> fails: the limit is {MOST_IMPORTS} imports");
                return Err(Diagnostic::new(message).at(loader.origins.place(triple.position)));
            }
            Ok(location) => {
                let options = ReadOptions { base: Some(iri.clone()), ..ReadOptions::default() };
                match opener.open(&location, Syntax::ACCEPT).and_then(|input| loader.read(input, &options)) {
                    Ok(document) => {
                        documents.push(document);
                        continue;
                    }
                    Err(cause) => (cause, purpose == ImportsFor::Validation),
                }
            }
        };
        let entry = Skipped::import(&iri, &cause).at(loader.origins.place(triple.position));
        loader.read_context.warnings.skip(if blocks_verdict { entry.blocking_verdict() } else { entry });
    }
    Ok(())
}

/// One `owl:imports` triple, with the IRI that it names and the document that it stands in.
struct Import {
    triple: Triple,
    iri: String,
    referrer: Location,
}

/// The imports that are still to be read, and what is known from the documents so far to decide on them.
#[derive(Default)]
struct ImportQueue {
    /// How many of the documents have been looked through.
    scanned: usize,
    /// The ontologies that were read, or tried.
    present: HashSet<TermId>,
    wanted: VecDeque<Import>,
    /// Imports of well-known vocabularies that no document has needed so far.
    set_aside: Vec<(&'static Vocabulary, Import)>,
    shapes: HashSet<TermId>,
    /// Classes, and shapes that name themselves as their target class.
    classes: HashSet<TermId>,
}

impl ImportQueue {
    /// Looks through any new documents, and takes the next import of an ontology that is not present yet.
    fn next_import(&mut self, documents: &[Document], terms: &Dictionary) -> Option<Import> {
        for document in &documents[self.scanned..] {
            self.scan(document, terms);
        }
        self.scanned = documents.len();
        while let Some(import) = self.wanted.pop_front() {
            if self.present.insert(import.triple.object) {
                return Some(import);
            }
        }
        None
    }

    fn scan(&mut self, document: &Document, terms: &Dictionary) {
        for triple in document.triples() {
            match (triple.predicate, triple.object) {
                (rdf::TYPE, owl::ONTOLOGY) => _ = self.present.insert(triple.subject),
                (owl::VERSION_IRI, version) => _ = self.present.insert(version),
                (rdf::TYPE, sh::NODE_SHAPE | sh::PROPERTY_SHAPE) => _ = self.shapes.insert(triple.subject),
                (rdf::TYPE, rdfs::CLASS | owl::CLASS) => _ = self.classes.insert(triple.subject),
                (sh::TARGET_CLASS, class) if class == triple.subject => _ = self.classes.insert(class),
                (owl::IMPORTS, ontology) if let Some(iri) = terms.iri(ontology) => {
                    let referrer = document.location.clone();
                    self.wanted.push_back(Import { triple: *triple, iri: iri.to_owned(), referrer });
                }
                _ => {}
            }
        }
        for (vocabulary, import) in std::mem::take(&mut self.set_aside) {
            if self.awaits_class_from(vocabulary, terms) {
                self.present.remove(&import.triple.object);
                self.wanted.push_back(import);
            } else {
                self.set_aside.push((vocabulary, import));
            }
        }
    }

    /// Whether a shape is named by a term of the vocabulary, and has its implicit class target only if that is read.
    fn awaits_class_from(&self, vocabulary: &Vocabulary, terms: &Dictionary) -> bool {
        self.shapes.difference(&self.classes).filter_map(|shape| terms.iri(*shape)).any(|iri| vocabulary.has_term(iri))
    }
}
