//! What a JSON-LD document says and its graph does not, as entries of the not-checked list.

use std::collections::BTreeMap;

use memchr::memmem;

use crate::input::{Place, Skipped, Warnings, counted, printable, shortened};

/// How many names of one cause get an entry each. The rest share one.
const MOST_NAMES: usize = 20;
/// A longer line is not quoted: it may be the whole document.
const LONGEST_QUOTED_LINE: usize = 1000;

/// Why JSON-LD drops or misreads a part of a document.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Cause {
    UndefinedKey,
    MisplacedKeyword,
    ReservedWord,
    UndefinedType,
    UnknownPrefix,
    ValueWithoutProperty,
    InvalidIri,
    InvalidLanguageTag,
}

impl Cause {
    /// The noun for the thing, why it is lost, and what to do. None repeats the data, which `pseudo` relies on.
    fn wording(self) -> (&'static str, &'static str, &'static str) {
        match self {
            Self::UndefinedKey => (
                "key",
                "the @context does not define it, so JSON-LD drops it with all that it holds",
                "define it in the @context, or map it to null there if it is not data",
            ),
            Self::MisplacedKeyword => (
                "keyword",
                "it has no meaning in this place, so JSON-LD drops it with all that it holds",
                "move it into the @context, or into an object of its own",
            ),
            Self::ReservedWord => (
                "name",
                "it starts with @ and is not a keyword, so JSON-LD drops what it says",
                "correct its spelling, or write it without the @",
            ),
            Self::UndefinedType => (
                "type",
                "the @context does not define it, so JSON-LD reads it as an address beside the document",
                "define it in the @context, or set @vocab there",
            ),
            Self::UnknownPrefix => (
                "prefix",
                "the @context does not define it as a prefix, so JSON-LD does not expand the names that have it",
                "define it in the @context as an IRI that ends in / or #, or give it \"@prefix\": true",
            ),
            Self::ValueWithoutProperty => {
                ("value", "it belongs to no property, so JSON-LD drops it", "put it under a key of a node")
            }
            Self::InvalidIri => (
                "IRI",
                "it is not a valid absolute IRI, so JSON-LD drops the statements that have it",
                "correct the IRI; write a space as %20",
            ),
            Self::InvalidLanguageTag => (
                "language tag",
                "it is not well-formed, so JSON-LD drops the statements that have it",
                "write a tag such as en or en-GB",
            ),
        }
    }
}

struct Loss {
    name: String,
    /// Where it was first met, if that is known.
    offset: Option<usize>,
    count: usize,
}

#[derive(Default)]
struct Group {
    named: Vec<Loss>,
    rest: Option<Loss>,
}

/// What was lost from one document, grouped by cause.
#[derive(Default)]
pub(super) struct Losses(BTreeMap<Cause, Group>);

impl Losses {
    pub fn add(&mut self, cause: Cause, name: &str, offset: Option<usize>) {
        let group = self.0.entry(cause).or_default();
        let first = || Loss { name: name.to_owned(), offset, count: 0 };
        if group.named.len() < MOST_NAMES && group.named.iter().all(|loss| loss.name != name) {
            group.named.push(first());
        }
        let known = group.named.iter_mut().find(|loss| loss.name == name);
        known.unwrap_or_else(|| group.rest.get_or_insert_with(first)).count += 1;
    }

    pub fn report(&self, file: &str, text: &[u8], warnings: &Warnings) {
        for (cause, group) in &self.0 {
            let (noun, why, help) = cause.wording();
            for loss in &group.named {
                let times = if loss.count > 1 { format!(" ({})", counted(loss.count, "time")) } else { String::new() };
                let what = format!("the {noun} \"{}\"{times}", printable(&shortened(&loss.name, 200)));
                warnings.skip(Skipped::new(what, why, help).at(loss.place(file, text)));
            }
            if let Some(rest) = &group.rest {
                let what = format!("any further {noun} ({})", counted(rest.count, "time"));
                warnings.skip(Skipped::new(what, why, help).at(rest.place(file, text)));
            }
        }
    }
}

impl Loss {
    fn place(&self, file: &str, text: &[u8]) -> Place {
        // The parser gives no places, and a base or a prefix may have supplied the start of an IRI.
        let last_step = Some(crate::rdf::local_name(&self.name)).filter(|step| !step.is_empty());
        let find = |ending: &str| memmem::find(text, format!("{ending}\"").as_bytes());
        let search = || find(&format!("\"{}", self.name)).or_else(|| find(last_step?));
        // A keyword that is misused as an IRI also stands in many right places.
        let offset = if self.name.starts_with('@') { self.offset } else { self.offset.or_else(search) };
        let place = offset.map_or_else(|| Place::file(file), |offset| Place::in_text(file, text, offset));
        Place { source_line: place.source_line.filter(|line| line.len() <= LONGEST_QUOTED_LINE), ..place }
    }
}
