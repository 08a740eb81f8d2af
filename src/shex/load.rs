//! Reads schema documents in any of the three syntaxes, and what they import.

use hashbrown::HashSet;
use rayon::prelude::*;
use shex_ast::SemAct;
use url::Url;

use super::compile::{Additions, Compiled, compile};
use super::syntax::document::{Document, Lined};
use super::syntax::{compact, json, rdf};
use crate::input::{self, Diagnostic, Input, Location, Place, Result, Skipped};
use crate::language::SchemaFormat;
use crate::rdf::read::{Loader, ReadContext, ReadOptions};

const MOST_IMPORTS: usize = 10_000;
/// An import may leave out the extension.
const EXTENSIONS: [&str; 4] = ["", ".shex", ".json", ".ttl"];

/// Reads ShEx documents, and the documents that they import.
#[derive(Clone, Copy)]
pub(crate) struct Reader<'a>(pub ReadContext<'a>);

/// An import that has been found, and is yet to be read.
struct LocatedImport<'a> {
    importer: &'a Document,
    import: &'a Lined<String>,
    location: Location,
    base: String,
}

impl Reader<'_> {
    pub const ACCEPT: &'static str =
        "text/shex, application/shex+json;q=0.9, application/json;q=0.8, text/turtle;q=0.7, */*;q=0.1";

    /// Reads one document. Without a `format`, the syntax is told from the input.
    pub fn read(self, input: Input, format: Option<SchemaFormat>, base: Option<String>) -> Result<Document> {
        input.expect_text("a ShEx schema")?;
        let format = format.or_else(|| SchemaFormat::of_shex(&input));
        let options = ReadOptions { syntax: format.and_then(SchemaFormat::rdf_syntax), base };
        let mut document = Document::new(input.location.clone(), options.scope_for(&input)?);
        let name = input.name.clone();
        match format {
            Some(SchemaFormat::ShExC) => {
                return compact::parse(&document.location, &input.into_text()?, document.scope);
            }
            Some(SchemaFormat::ShExJ) => {
                let text = input.into_text()?;
                let (value, warning) = input::json::parse(&name, &text, json::NESTING_LIMIT)?;
                self.0.warnings.extend(warning);
                json::read(&value, &mut document).map_err(|json::ReadError { diagnostic, steps }| {
                    diagnostic.at(input::json::place_of_value(&name, &text, steps.iter().rev().map(String::as_str)))
                })?;
            }
            _ => {
                let mut loader = Loader::new(self.0);
                let triples = loader.read(input, &options)?;
                document.scope = triples.scope.clone();
                let in_file = |diagnostic: Diagnostic| {
                    if diagnostic.place.is_some() { diagnostic } else { diagnostic.at(Place::file(&name)) }
                };
                let value = rdf::to_json(&loader.into_graph(vec![triples])).map_err(in_file)?;
                json::read(&value, &mut document).map_err(|json::ReadError { diagnostic, steps }| {
                    let route: Vec<_> = steps.into_iter().rev().collect();
                    in_file(Diagnostic {
                        message: format!("{} (at {})", diagnostic.message, route.join(" > ")),
                        ..diagnostic
                    })
                })?;
            }
        }
        Ok(document)
    }

    /// A sound schema, and the documents that it was compiled from.
    pub fn read_and_compile(
        self,
        inputs: Vec<Input>,
        format: Option<SchemaFormat>,
        base: Option<&String>,
        additions: &Additions,
    ) -> Result<(Vec<Document>, Compiled)> {
        let mut documents =
            inputs.into_iter().map(|input| self.read(input, format, base.cloned())).collect::<Result<Vec<_>>>()?;
        let roots = documents.len();
        self.follow_imports(&mut documents)?;
        let compiled = compile(&documents, roots, additions);
        compiled.require_sound().map(|()| (documents, compiled))
    }

    pub fn read_actions(self, location: &Location) -> Result<Vec<SemAct>> {
        let input = self.0.opener.open(location, Self::ACCEPT)?;
        let scope = ReadOptions::default().scope_for(&input)?;
        compact::parse_actions(location, &input.into_text()?, scope)
    }

    /// Appends to `documents` all that they import, each once.
    pub fn follow_imports(self, documents: &mut Vec<Document>) -> Result<()> {
        self.import(documents, |importer, import, cause| {
            // An error inside the imported document has a place of its own.
            Err(if cause.place.is_some() { cause } else { import_failure(importer, import, cause) })
        })
    }

    /// Like [`Self::follow_imports`], but an import that cannot be read is an entry of the not-checked list.
    pub fn follow_readable_imports(self, documents: &mut Vec<Document>) -> Result<()> {
        self.import(documents, |importer, import, cause| {
            let place = Place::of_line(&importer.location, import.line());
            self.0.warnings.skip(Skipped::import(&import.item, &cause).at(place));
            Ok(())
        })
    }

    /// The imports of one round are read in parallel. `on_failure` decides about each that cannot be.
    fn import(
        self,
        documents: &mut Vec<Document>,
        on_failure: impl Fn(&Document, &Lined<String>, Diagnostic) -> Result<()>,
    ) -> Result<()> {
        let mut locations: HashSet<Location> = documents.iter().map(|document| document.location.identity()).collect();
        let mut iris = HashSet::new();
        let mut done = 0;
        while done < documents.len() {
            let mut wanted = Vec::new();
            for importer in &documents[done..] {
                for import in importer.imports.iter().filter(|import| iris.insert(import.item.clone())) {
                    if locations.len() > MOST_IMPORTS {
                        let cause = Diagnostic::new(format!("the limit is {MOST_IMPORTS} imports"));
                        return Err(import_failure(importer, import, cause));
                    }
                    match self.locate(&import.item, importer) {
                        Ok((location, _)) if !locations.insert(location.identity()) => {}
                        Ok((location, base)) => wanted.push(LocatedImport { importer, import, location, base }),
                        Err(cause) => on_failure(importer, import, cause)?,
                    }
                }
            }
            let outcomes: Vec<Result<Document>> = wanted
                .par_iter()
                .map(|LocatedImport { location, base, .. }| self.read(self.open(location)?, None, Some(base.clone())))
                .collect();
            let mut read = Vec::new();
            for (LocatedImport { importer, import, .. }, outcome) in wanted.into_iter().zip(outcomes) {
                match outcome {
                    Ok(document) => read.push(document),
                    Err(cause) => on_failure(importer, import, cause)?,
                }
            }
            done = documents.len();
            documents.append(&mut read);
        }
        Ok(())
    }

    /// Where an import is, and its base. What is relative to the importer's base is looked for relative to its file too.
    fn locate(self, iri: &str, importer: &Document) -> Result<(Location, String)> {
        let relative =
            || Url::parse(importer.scope.base.as_ref()?.as_str()).ok()?.make_relative(&Url::parse(iri).ok()?);
        let beside_importer = match (&importer.location, relative()) {
            (Location::Path(path), Some(relative)) => Some(Location::Path(path.with_file_name(relative))),
            _ => None,
        };
        let with_extension = |location: &Location| {
            let Location::Path(path) = location else { return None };
            EXTENSIONS.iter().find_map(|extension| {
                let mut path = path.clone().into_os_string();
                path.push(extension);
                std::path::Path::new(&path)
                    .is_file()
                    .then(|| (Location::Path(path.into()), format!("{iri}{extension}")))
            })
        };
        let located = self.0.opener.locate(iri, &importer.location);
        let found = located.iter().chain(&beside_importer).find_map(with_extension);
        found.map_or_else(|| located.map(|location| (location, iri.to_owned())), Ok)
    }

    /// Opens an import. A URL without an extension is tried again with `.shex`.
    fn open(self, location: &Location) -> Result<Input> {
        self.0.opener.open(location, Self::ACCEPT).or_else(|error| match location {
            Location::Url(url) if location.extension().is_none() => {
                self.0.opener.open(&Location::from_argument(format!("{url}.shex")), Self::ACCEPT).map_err(|_| error)
            }
            _ => Err(error),
        })
    }
}

fn import_failure(importer: &Document, import: &Lined<String>, cause: Diagnostic) -> Diagnostic {
    let message = format!("cannot import {}: {}", importer.scope.abbreviate(&import.item), cause.message);
    Diagnostic { message, ..cause }.at(Place::of_line(&importer.location, import.line()))
}
