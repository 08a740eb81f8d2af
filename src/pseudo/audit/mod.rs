//! Finds what the output still tells of the values that were replaced.

mod clues;
mod starts;
mod words;

use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Seek, Write};

use indexmap::IndexMap;
use oxrdf::vocab::rdf;

use self::clues::{Clues, Finder, Form, Original};
use self::starts::Starts;
use super::key::Key;
use super::reader::LabelledBatch;
use super::rewritten::{Fate, Occurrence, RewrittenBatch};
use super::rules::StringSet;
use crate::input::{Diagnostic, counted};
use crate::rdf::xsd::Datatype;
use crate::rdf::{Kind, local_name};

const SAME_AS: &str = "http://www.w3.org/2002/07/owl#sameAs";
/// The start of RDF's own terms, which hold dates that may be someone's birthday.
const W3C: &str = "http://www.w3.org/";
/// The hexadecimal digits that end the pseudonym of an IRI.
const HASH_LENGTH: usize = 64;
/// The place of a graph name. Any other place is a predicate.
const GRAPH_NAMES: &str = "";
const FORMS: [Form; 3] = [Form::Text, Form::Iri, Form::Quantity];

/// Collects the replaced values and the text that was written. A value may be replaced after it has been written
/// elsewhere, so the text waits in a temporary file and is searched at the end. No pseudonym and no changed value is
/// part of that text, so none can match by chance.
pub(super) struct Audit {
    originals: IndexMap<String, Original>,
    /// These are secret only if they stand nowhere else, since dropping a link does not hide the node.
    dropped_iris: StringSet,
    starts: Starts,
    keeps_starts: bool,
    /// The `owl:sameAs` statements that link a replaced node to an IRI in clear.
    twins: usize,
    places: StringSet,
    /// The classes and predicates that were kept.
    vocabulary: StringSet,
    written: BufWriter<File>,
}

pub(super) fn failure(error: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::new(format!("the audit failed: {error}")).help("it needs room for the output in the temporary folder")
}

fn intern(set: &mut StringSet, text: &str) -> usize {
    set.get_index_of(text).unwrap_or_else(|| set.insert_full(text.to_owned()).0)
}

fn form_of(kind: &Kind) -> Form {
    match kind {
        Kind::Iri => Form::Iri,
        Kind::Typed { xsd: Some(datatype), .. } if !datatype.is_textual() && *datatype != Datatype::AnyUri => {
            Form::Quantity
        }
        _ => Form::Text,
    }
}

impl Audit {
    pub fn new() -> io::Result<Self> {
        Ok(Self {
            originals: IndexMap::new(),
            dropped_iris: StringSet::default(),
            starts: Starts::default(),
            keeps_starts: true,
            twins: 0,
            places: StringSet::default(),
            vocabulary: StringSet::default(),
            written: BufWriter::new(tempfile::tempfile()?),
        })
    }

    /// Records what one batch replaced and what it wrote.
    pub fn note(&mut self, data: LabelledBatch<'_>, result: &RewrittenBatch, key: &Key) -> io::Result<()> {
        self.keeps_starts = key.namespace.is_none();
        self.twins += result.occurrences.array_windows().filter(|pair| are_twins(data, pair)).count();
        for occurrence in result.occurrences.iter().filter(|it| !data.kind(it.term).is_blank()) {
            let &Occurrence { statement, predicate, term, is_object, fate, .. } = occurrence;
            let kind = data.kind(term);
            let text = data.text(term);
            let is_graph = !is_object && data.batch.graph(statement) == Some(term);
            let place = intern(&mut self.places, if is_graph { GRAPH_NAMES } else { data.text(predicate) });
            let is_class = is_object && data.text(predicate) == rdf::TYPE.as_str();
            // It differs from the term's text where a local path was taken out.
            let written_iri = result.written(occurrence).strip_prefix('<').and_then(|it| it.strip_suffix('>'));
            match (fate, kind) {
                (Fate::Kept, _) => {
                    if term == predicate || is_class {
                        intern(&mut self.vocabulary, text);
                    }
                    if term != predicate {
                        self.write(place, form_of(kind), written_iri.unwrap_or(text))?;
                    }
                }
                (Fate::Pseudonym, Kind::Iri) => self.note_replaced_iri(text, written_iri, place)?,
                (Fate::Pseudonym, _) => self.note_original(text, Original::Literal),
                (Fate::Changed, Kind::Iri) => self.note_original(text, Original::Iri),
                (Fate::Dropped, Kind::Iri) if is_class || text.starts_with(W3C) => {}
                (Fate::Dropped, Kind::Iri) => _ = intern(&mut self.dropped_iris, text),
                // A measurement that is dropped or banded equals others by chance.
                (_, Kind::Typed { xsd: Some(datatype), .. }) if datatype.is_numeric() && text.len() < 6 => {}
                (Fate::Dropped | Fate::Changed, _) => self.note_original(text, Original::Removed),
            }
        }
        Ok(())
    }

    fn note_original(&mut self, text: &str, original: Original) {
        match self.originals.get_mut(text) {
            Some(known) => *known = original.max(*known),
            None if text.is_empty() => {}
            None => _ = self.originals.insert(text.to_owned(), original),
        }
    }

    fn note_replaced_iri(&mut self, iri: &str, written: Option<&str>, place: usize) -> io::Result<()> {
        self.note_original(iri, Original::Iri);
        let (start, name) = iri.split_at(iri.rfind(['/', '#']).map_or(0, |at| at + 1));
        // The folders and the name of an input are not written.
        if !start.starts_with("file:") {
            self.starts.note(start, name, place);
        }
        let written_start = written.and_then(|iri| iri.get(..iri.len().checked_sub(HASH_LENGTH)?));
        if self.keeps_starts { self.write(place, Form::Iri, written_start.unwrap_or(start)) } else { Ok(()) }
    }

    fn write(&mut self, place: usize, form: Form, text: &str) -> io::Result<()> {
        if text.is_empty() || form == Form::Iri && text.starts_with(W3C) {
            return Ok(());
        }
        write!(self.written, "{}{place} {}\0", form as u8, text.replace('\0', " "))
    }

    /// An error for each way in which replaced values survive, and each predicate in whose statements they do.
    pub fn survivors(mut self) -> io::Result<Vec<Diagnostic>> {
        let mut file = self.written.into_inner()?;
        if !self.dropped_iris.is_empty() {
            read_written(&mut file, |_, form, text| _ = form == Form::Iri && self.dropped_iris.swap_remove(text))?;
        }
        let mut clues = Clues::new(self.vocabulary.iter().map(String::as_str));
        for (text, original) in self.originals {
            clues.add(&text, original);
        }
        for iri in &self.dropped_iris {
            clues.add(iri, Original::Iri);
        }
        let mut telling_starts = IndexMap::<usize, usize>::new();
        for telling in self.starts.telling_steps() {
            if self.keeps_starts {
                *telling_starts.entry(telling.place).or_default() += 1;
            } else {
                clues.add_local_name(telling.step);
            }
        }
        let finder = clues.into_finder().map_err(io::Error::other)?;
        let mut survivors = IndexMap::<usize, usize>::new();
        read_written(&mut file, |place, form, text| {
            if finder.finds(text, form) {
                *survivors.entry(place).or_default() += 1;
            }
        })?;

        let name = |place: usize| described(&self.places[place], &finder);
        let mut errors = Vec::new();
        for (place, count) in survivors {
            let message = format!("replaced values survive in {} of {}", counted(count, "term"), name(place));
            let help = "add a rule that selects them; if they are inside replaced IRIs, add --namespace";
            errors.push(Diagnostic::new(message).help(help));
        }
        for (place, count) in telling_starts {
            let message = format!(
                "replaced IRIs keep {} that can tell nodes apart, first in {}",
                counted(count, "start"),
                name(place)
            );
            let help = "a pseudonym replaces only what follows the last / or #; add --namespace to replace all of it";
            errors.push(Diagnostic::new(message).help(help));
        }
        if self.twins > 0 {
            let statements = counted(self.twins, "statement");
            let message = format!("a replaced node has a twin in clear in {statements} with <{SAME_AS}>");
            errors
                .push(Diagnostic::new(message).help("add a rule that selects the twins, or one that drops owl:sameAs"));
        }
        Ok(errors)
    }
}

/// Whether these are the object and the subject of `owl:sameAs`, of which only one was replaced.
fn are_twins(data: LabelledBatch<'_>, [object, subject]: &[Occurrence; 2]) -> bool {
    let is_in_clear = |it: &Occurrence| it.fate == Fate::Kept && !data.kind(it.term).is_blank();
    object.is_object
        && object.statement == subject.statement
        && data.text(object.predicate) == SAME_AS
        && (object.fate == Fate::Pseudonym && is_in_clear(subject)
            || subject.fate == Fate::Pseudonym && is_in_clear(object))
}

/// Goes through the texts that [`Audit::write`] has put aside, each with its place and form.
fn read_written(file: &mut File, mut visit: impl FnMut(usize, Form, &str)) -> io::Result<()> {
    file.rewind()?;
    for record in BufReader::new(file).split(0) {
        let record = String::from_utf8(record?).map_err(io::Error::other)?;
        let (head, text) = record.split_once(' ').ok_or(io::ErrorKind::InvalidData)?;
        let [form, place] = [&head[..1], &head[1..]].map(|number| number.parse::<usize>().map_err(io::Error::other));
        visit(place?, FORMS[form?], text);
    }
    Ok(())
}

/// A place as a message may name it.
fn described(place: &str, finder: &Finder) -> String {
    match place {
        GRAPH_NAMES => "graph names".to_owned(),
        _ if finder.finds(place, Form::Iri) => "statements whose predicate holds a replaced value".to_owned(),
        _ if place.starts_with("file:") => format!("statements with <…{}>", local_name(place)),
        _ => format!("statements with <{place}>"),
    }
}
