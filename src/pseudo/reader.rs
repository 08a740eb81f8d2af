//! Streams the data so that no message repeats any of it, and so that unlabelled nodes are the same in every pass.

use hashbrown::{HashMap, HashSet};
use tracing::subscriber::NoSubscriber;

use crate::input::{Diagnostic, Input, Location, Opener, Place, Skipped, StreamError, Warnings};
use crate::rdf::read::{Batch, ReadContext, ReadOptions, stream};
use crate::rdf::write::spell;
use crate::rdf::{Kind, KindId, Prefixes, Syntax, TermId};

/// What the parsers say, and what may be said in its place. The first that fits counts.
const CAUSES: [(&str, &str); 20] = [
    ("cannot load the context", "a JSON-LD context cannot be loaded; see --resolve and --allow-network"),
    ("the same rdf:ID", "two elements have the same rdf:ID"),
    ("has not been declared", "a prefix is not declared"),
    ("Unexpected end", "the data ends inside a statement"),
    ("this string is not closed", "a string is not closed"),
    ("this IRI is not closed", "an IRI is not closed"),
    ("are nested more than", "triple terms are nested too deep"),
    ("nests more than", "the data is nested too deep"),
    ("is longer than", "a string or a statement is too long; look for a string that is not closed"),
    ("dot is expected", "a statement does not end where it should"),
    ("followed by a dot", "a statement does not end where it should"),
    ("No scheme found", "an IRI is not absolute"),
    ("language tag", "a language tag is not valid"),
    ("UTF-8", "the text is not UTF-8"),
    ("not valid RDF/XML", "this is not valid RDF/XML"),
    ("JSON", "this is not valid JSON-LD"),
    ("escape", "an escape sequence is not valid"),
    ("valid IRI", "an IRI is not valid"),
    ("IRI code point", "an IRI has a character that is not allowed"),
    ("is not a valid", "a term is malformed or out of place"),
];

/// Reads private data in batches, and takes all traces of the data out of errors and warnings.
#[derive(Clone, Copy)]
pub(crate) struct DataReader<'a> {
    pub opener: &'a Opener,
    pub options: &'a ReadOptions,
    pub warnings: &'a Warnings,
    /// The place of the input among several. The blank nodes of all but the first get it into their labels.
    pub place: usize,
}

/// A batch, with labels for the blank nodes that need others.
#[derive(Clone, Copy)]
pub(super) struct LabelledBatch<'a> {
    pub batch: &'a Batch,
    labels: &'a HashMap<TermId, String>,
}

impl<'a> LabelledBatch<'a> {
    /// The IRI, the lexical form or the label.
    #[inline]
    pub fn text(self, id: TermId) -> &'a str {
        let is_relabelled = !self.labels.is_empty() && self.kind(id).is_blank();
        is_relabelled.then(|| self.labels.get(&id)).flatten().map_or_else(|| self.batch.terms.text(id), String::as_str)
    }

    #[inline]
    pub fn kind(self, id: TermId) -> &'a Kind {
        self.batch.terms.kind(id)
    }

    /// The parts of a triple term.
    #[inline]
    fn parts(self, id: TermId) -> Option<[TermId; 3]> {
        (self.batch.terms.kind_id(id) == KindId::TRIPLE).then(|| self.batch.terms.triple_parts(id))
    }

    /// Every statement, those inside triple terms too, with its line in the batch.
    pub fn statements(self) -> impl Iterator<Item = ([TermId; 3], u64)> {
        self.batch.triples.iter().flat_map(move |triple| {
            let outermost = [triple.subject, triple.predicate, triple.object];
            let nested = std::iter::successors(Some(outermost), move |outer| self.parts(outer[2]));
            nested.map(|statement| (statement, triple.position.line()))
        })
    }

    /// The term itself, or the subjects and the innermost object of a triple term.
    pub fn ends(self, id: TermId) -> impl Iterator<Item = TermId> {
        let objects = std::iter::successors(Some(id), move |object| Some(self.parts(*object)?[2]));
        objects.map(move |object| self.parts(object).map_or(object, |parts| parts[0]))
    }

    /// The names of the graphs, each once.
    pub fn graphs(self) -> impl Iterator<Item = TermId> {
        let mut seen = HashSet::new();
        (0..self.batch.triples.len())
            .filter_map(move |index| self.batch.graph(index))
            .filter(move |graph| seen.insert(*graph))
    }

    /// The term as N-Triples spells it.
    pub fn spelled(self, id: TermId) -> String {
        if let Some(parts) = self.parts(id) {
            return format!("<<( {} )>>", parts.map(|part| self.spelled(part)).join(" "));
        }
        let mut text = String::new();
        spell(&mut text, self.kind(id), self.text(id), &Prefixes::default());
        text
    }
}

const OWN_LABEL: &str = "shapekit-unlabelled-";

/// Whether [`Labeller`] could have made the label.
pub(super) fn is_own_label(label: &str) -> bool {
    label.strip_prefix(OWN_LABEL).is_some_and(|number| number.bytes().all(|it| it.is_ascii_digit()))
}

/// Numbers the unlabelled nodes in the order of the document.
#[derive(Default)]
struct Labeller {
    count: u64,
    /// The numbers of the nodes that the parser has named, which may come again in a later batch.
    numbers: HashMap<String, u64>,
}

impl Labeller {
    fn label(&mut self, name: &str) -> String {
        self.count += 1;
        let number = if name.is_empty() { self.count } else { *self.numbers.entry_ref(name).or_insert(self.count) };
        format!("{OWN_LABEL}{number}")
    }
}

impl DataReader<'_> {
    /// `work` runs on many batches at once. `take` gets its results in order, with the number of lines before each.
    pub(super) fn stream<T: Default + Send>(
        &self,
        input: Input,
        work: impl Fn(LabelledBatch<'_>, &mut T) + Sync,
        mut take: impl FnMut(&mut T, LabelledBatch<'_>, u64) -> Result<(), StreamError> + Send,
    ) -> Result<(), StreamError> {
        input.expect_text("RDF")?;
        let location = input.location.clone();
        let wrong_language = input.mistaken_for_rdf();
        // The log would name each context that the data names.
        let _silence = (self.options.syntax.or_else(|| Syntax::detect(&input)) == Some(Syntax::JsonLd)).then(|| {
            tracing::info!("reading {location} as JSON-LD");
            tracing::subscriber::set_default(NoSubscriber::new())
        });
        let warnings = Warnings::default();
        let mut failure = None;
        let mut labeller = Labeller::default();
        let mut lines = 0;
        let unlabelled = |batch: &Batch| -> Vec<TermId> {
            let terms = &batch.terms;
            terms
                .ids()
                .filter(|id| terms.kind_id(*id) == KindId::ANONYMOUS || self.place > 0 && terms.kind(*id).is_blank())
                .collect()
        };
        let prepare = |batch: &Batch, result: &mut T| {
            if unlabelled(batch).is_empty() {
                work(LabelledBatch { batch, labels: &HashMap::new() }, result);
            }
        };
        let read_context = ReadContext { opener: self.opener, warnings: &warnings };
        let outcome = stream(input, self.options, 0, read_context, prepare, |batch, result| {
            // Labels are numbered through the document, so a batch that needs any waits for its turn.
            let mut labels = HashMap::new();
            for id in unlabelled(batch) {
                let name = batch.terms.text(id);
                let label = match (batch.terms.kind(id), self.place) {
                    (Kind::Anonymous, 0) => labeller.label(name),
                    (Kind::Anonymous, place) => format!("{}-in-{place}", labeller.label(name)),
                    (_, place) => format!("shapekit-{place}-{name}"),
                };
                labels.insert(id, label);
            }
            let labelled = LabelledBatch { batch, labels: &labels };
            if !labels.is_empty() {
                work(labelled, result);
            }
            let before = lines;
            lines += u64::from(batch.lines);
            // The stream can only be stopped with a diagnostic, so the real error is kept aside.
            take(result, labelled, before).map_err(|error| Diagnostic::new(failure.insert(error).to_string()))
        });
        self.warnings.extend(warnings.take().into_iter().map(|warning| without_data(warning, &location)));
        for entry in warnings.take_skipped() {
            // The readers name data only in `what` and in the quoted line.
            let place = entry.place.map(without_line);
            self.warnings.skip(Skipped { what: "a part of the data".to_owned(), place, ..entry });
        }
        let error = match (failure, outcome) {
            (Some(StreamError::Refused(error)), _) => without_excerpt(error),
            (Some(unwritten), _) => return Err(unwritten),
            (None, Ok(_)) => return Ok(()),
            (None, Err(error)) if wrong_language.is_some_and(|it| it.message == error.message) => {
                without_excerpt(error)
            }
            (None, Err(error)) => without_data(error, &location),
        };
        Err(error.into())
    }
}

fn without_line(place: Place) -> Place {
    Place { source_line: None, ..place }
}

/// For a message whose own words hold no data.
fn without_excerpt(mut diagnostic: Diagnostic) -> Diagnostic {
    let place = diagnostic.place.take();
    diagnostic.at(place.map(|place| without_line(*place)))
}

/// Replaces a parser's message, which may quote the data, by a fixed one for the same cause.
fn without_data(diagnostic: Diagnostic, location: &Location) -> Diagnostic {
    if diagnostic.message.starts_with(&format!("cannot read {location}")) {
        return without_excerpt(diagnostic);
    }
    let place = diagnostic.place.as_deref().cloned().map(without_line);
    let cause = CAUSES.iter().find(|(symptom, _)| diagnostic.message.contains(symptom));
    Diagnostic::new(cause.map_or("the data is malformed here", |(_, cause)| cause))
        .at(place.filter(|place| place.file == location.to_string()))
        .or_in(location)
        .help("`pseudo` never shows the data; `shapekit shacl -s FILE` reads it and shows the line")
}
