//! Finds replaced values that survive elsewhere in the output.

use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Seek, Write};

use aho_corasick::AhoCorasick;
use indexmap::IndexMap;

use super::key::Key;
use super::reader::LabelledBatch;
use super::rewrite::{Fate, Occurrence, RewrittenBatch};
use super::rules::StringSet;
use crate::input::{Diagnostic, counted};
use crate::rdf::Kind;

/// A shorter value counts only where it is all of a term.
const SHORTEST_PART: usize = 3;

/// Collects the replaced values and the text that was written. A value may be replaced after it has been written
/// elsewhere, so the text waits in a temporary file and is searched at the end.
pub(super) struct Audit {
    replaced: StringSet,
    written: BufWriter<File>,
}

pub(super) fn failure(error: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::new(format!("the audit failed: {error}")).help("it needs room for the output in the temporary folder")
}

impl Audit {
    pub fn new() -> io::Result<Self> {
        Ok(Self { replaced: StringSet::default(), written: BufWriter::new(tempfile::tempfile()?) })
    }

    /// Records what one batch replaced and what it wrote.
    pub fn note(&mut self, data: LabelledBatch<'_>, result: &RewrittenBatch, key: &Key) -> io::Result<()> {
        let terms = &data.batch.terms;
        for &Occurrence { predicate, term: id, fate, .. } in &result.occurrences {
            if terms.kind(id).is_blank() {
                continue;
            }
            let mut text = terms.text(id).to_owned();
            if fate != Fate::Kept {
                if !text.is_empty() {
                    self.replaced.insert(text.to_lowercase());
                }
                text.clear();
                // Of a replaced term only the start of an IRI is left.
                if *terms.kind(id) == Kind::Iri && fate == Fate::Pseudonym {
                    key.replace(&Kind::Iri, terms.text(id), &mut text);
                }
            }
            // The words of a predicate are vocabulary, not data.
            if !text.is_empty() && id != predicate {
                let text = text.to_lowercase().replace('\0', " ");
                write!(self.written, "{} {text}\0", terms.text(predicate))?;
            }
        }
        Ok(())
    }

    /// An error for each predicate in whose statements a replaced value survives.
    pub fn survivors(self) -> io::Result<Vec<Diagnostic>> {
        let finder = AhoCorasick::new(&self.replaced).map_err(io::Error::other)?;
        let mut file = self.written.into_inner()?;
        let mut survivors = IndexMap::<String, usize>::new();
        file.rewind()?;
        for record in BufReader::new(file).split(0) {
            let record = String::from_utf8(record?).map_err(io::Error::other)?;
            let (predicate, text) = record.split_once(' ').unwrap_or_default();
            let splits_word = |at: usize| {
                text[..at].ends_with(char::is_alphanumeric) && text[at..].starts_with(char::is_alphanumeric)
            };
            let stands_out = |found: aho_corasick::Match| {
                found.len() >= SHORTEST_PART.min(text.len()) && !splits_word(found.start()) && !splits_word(found.end())
            };
            if finder.find_overlapping_iter(text).any(stands_out) {
                let is_private = self.replaced.contains(&predicate.to_lowercase());
                let name = if is_private { "a replaced predicate".into() } else { format!("<{predicate}>") };
                *survivors.entry(name).or_default() += 1;
            }
        }
        let errors = survivors.into_iter().map(|(predicate, count)| {
            Diagnostic::new(format!(
                "replaced values survive in {} of statements with {predicate}",
                counted(count, "term")
            ))
            .help("add a rule that selects them; if they are inside IRIs, add --namespace")
        });
        Ok(errors.collect())
    }
}
