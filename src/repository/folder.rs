//! The repository on disk: one sorted Turtle file, which a save replaces whole.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::PathBuf;

use oxrdf::vocab::xsd;
use oxrdf::{BlankNode, Literal, Term, TermRef, Triple};

use super::error::RepositoryError;
use super::model::Kind;
use super::store::Repository;
use super::vocabulary::{prefixes, resource, term};
use crate::input::{Diagnostic, Input, Location, Opener, Place, Result, Warnings};
use crate::rdf::read::{Loader, ReadContext, ReadOptions};
use crate::rdf::write::{GraphBuilder, turtle_term};
use crate::rdf::{self, Graph, Prefixes, Scope, TermId};

const FORMAT_VERSION: &str = "1";
const FILE: &str = "repository.ttl";
const DRAFT: &str = "repository.ttl.new";
const LOCK: &str = "lock";
/// Git must leave line ends alone, as they are part of the stored texts.
const GIT_FILES: [(&str, &str); 2] =
    [(".gitattributes", "repository.ttl -text\n"), (".gitignore", "/lock\n/repository.ttl.new\n")];

/// The folder that a repository is kept in.
#[derive(Clone)]
pub(crate) struct Folder(pub PathBuf);

impl Folder {
    pub fn exists(&self) -> bool {
        self.0.join(FILE).exists()
    }

    /// Reads the repository, which is empty if nothing has been saved. Readers need no lock.
    pub fn read(&self) -> Result<Repository, RepositoryError> {
        if !self.exists() {
            return Ok(Repository::default());
        }
        Opener::default()
            .open(&Location::Path(self.0.join(FILE)), "")
            .and_then(Repository::read)
            .map_err(RepositoryError::Storage)
    }

    /// Once this has returned, the change is on the disk. If `change` fails, nothing is written.
    pub fn update<T>(
        &self,
        change: impl FnOnce(&mut Repository) -> Result<T, RepositoryError>,
    ) -> Result<T, RepositoryError> {
        let _lock = self.lock()?;
        let mut repository = self.read()?;
        let outcome = change(&mut repository)?;
        self.store(&repository).map(|()| outcome).map_err(|error| self.failure(&error))
    }

    /// Overwrites the repository without reading it, so it works on a damaged one too.
    pub fn replace(&self, repository: &Repository) -> Result<(), RepositoryError> {
        let _lock = self.lock()?;
        self.store(repository).map_err(|error| self.failure(&error))
    }

    /// Waits for the writers' lock. The system lets go of it when the process ends, however it ends.
    fn lock(&self) -> Result<File, RepositoryError> {
        let lock = fs::create_dir_all(&self.0).and_then(|()| File::create(self.0.join(LOCK)));
        lock.and_then(|lock| lock.lock().map(|()| lock)).map_err(|error| self.failure(&error))
    }

    /// Writes a draft and renames it, so that a crash leaves either the old file or the new one.
    fn store(&self, repository: &Repository) -> io::Result<()> {
        for (name, content) in GIT_FILES.iter().filter(|(name, _)| !self.exists() && !self.0.join(name).exists()) {
            fs::write(self.0.join(name), content)?;
        }
        let mut draft = File::create(self.0.join(DRAFT))?;
        draft.write_all(repository.turtle().as_bytes())?;
        draft.sync_all()?;
        fs::rename(self.0.join(DRAFT), self.0.join(FILE))?;
        // The new name is safe only once its folder is synced, which Windows has no call for.
        if cfg!(unix) { File::open(&self.0)?.sync_all() } else { Ok(()) }
    }

    fn failure(&self, error: &io::Error) -> RepositoryError {
        RepositoryError::Storage(Diagnostic::new(format!(
            "cannot write the repository in {}: {error}",
            self.0.display()
        )))
    }
}

impl Repository {
    /// Reads our own file, a backup of it, or a backup of the online repository.
    pub fn read(input: Input) -> Result<Self> {
        let opener = Opener::default();
        let warnings = Warnings::default();
        let place = Place::file(&input.name);
        let mut loader = Loader::new(ReadContext { opener: &opener, warnings: &warnings });
        let document = loader.read(input, &ReadOptions::default())?;
        let graph = loader.into_graph(vec![document]);
        let lasting = |id: TermId| match graph.terms.kind(id) {
            rdf::Kind::Blank { .. } => BlankNode::new_unchecked(graph.terms.text(id)).into(),
            _ => graph.terms.term(id),
        };
        let triples = graph.triples().filter_map(|(subject, edge)| {
            Triple::from_terms(lasting(subject), lasting(edge.predicate), lasting(edge.node)).ok()
        });
        let mut repository = Self { triples: triples.collect() };
        match repository.text(&resource("repository"), "schema:schemaVersion").as_deref() {
            Some(FORMAT_VERSION) => repository.set(&resource("repository"), "schema:schemaVersion", None::<Term>),
            Some(other) => {
                let message =
                    format!("this repository has format version {other}, and this shapekit reads {FORMAT_VERSION}");
                return Err(Diagnostic::new(message).help("upgrade shapekit").at(place));
            }
            None if repository.ids(Kind::Map).is_empty() => {
                return Err(Diagnostic::new("this is not a ShExMap repository: it has no maps").at(place));
            }
            None => {}
        }
        Ok(repository)
    }

    /// The stored form: one statement for each triple, sorted, so that it diffs well.
    pub fn turtle(&self) -> String {
        let prefixes = prefixes();
        let marker = Triple::new(
            resource("repository"),
            term("schema:schemaVersion"),
            Literal::new_typed_literal(FORMAT_VERSION, xsd::INTEGER),
        );
        let statement = |triple: oxrdf::TripleRef<'_>| {
            [triple.subject.into(), triple.predicate.into(), triple.object]
                .map(|term| spelled(term, &prefixes))
                .join(" ")
                + " .\n"
        };
        let mut statements: Vec<String> = self.triples.iter().chain([marker.as_ref()]).map(statement).collect();
        statements.sort_unstable();
        prefixes
            .iter()
            .map(|(prefix, namespace)| format!("@prefix {prefix}: <{namespace}> .\n"))
            .chain(["\n".into()])
            .chain(statements)
            .collect()
    }

    /// The triples as a graph to query, with the prefixes that a query may use undeclared.
    pub fn graph(&self) -> (Graph, Scope) {
        let mut builder = GraphBuilder::new();
        let mut triples = Vec::from_iter(&self.triples);
        triples.sort_by_cached_key(ToString::to_string);
        for triple in triples {
            let [subject, predicate, object] = [triple.subject.into(), triple.predicate.into(), triple.object]
                .map(|term| builder.terms.intern_term(term));
            builder.link(subject, predicate, object);
        }
        (builder.finish(prefixes()), Scope { base: None, prefixes: prefixes() })
    }
}

/// A term in Turtle. A text of several lines keeps its line breaks.
fn spelled(term: TermRef<'_>, prefixes: &Prefixes) -> String {
    match term {
        TermRef::Literal(text) if text.datatype() == xsd::STRING && text.value().contains('\n') => {
            let lines = text.value().split('\n').map(|line| Literal::from(line).to_string());
            format!(
                "\"\"\"{}\"\"\"",
                lines.map(|quoted| quoted[1..quoted.len() - 1].to_owned()).collect::<Vec<_>>().join("\n")
            )
        }
        _ => turtle_term(term, prefixes),
    }
}
