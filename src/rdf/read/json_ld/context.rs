//! As much of a JSON-LD context as tells which keys mean something, and how their values are laid out.
//!
//! No IRI is expanded here and nothing is checked: the parser does both.

use std::rc::Rc;

use hashbrown::HashMap;

const KEYWORDS: [&str; 23] = [
    "@base",
    "@container",
    "@context",
    "@direction",
    "@graph",
    "@id",
    "@import",
    "@included",
    "@index",
    "@json",
    "@language",
    "@list",
    "@nest",
    "@none",
    "@prefix",
    "@propagate",
    "@protected",
    "@reverse",
    "@set",
    "@type",
    "@value",
    "@version",
    "@vocab",
];

/// The value of one `@context`.
#[derive(Default)]
pub(super) struct LocalContext {
    pub parts: Vec<Part>,
    pub propagate: Option<bool>,
}

/// One member of a `@context`.
pub(super) enum Part {
    Null,
    Remote(String),
    Inline(Rc<Definitions>),
}

/// One context object.
#[derive(Default)]
pub(super) struct Definitions {
    pub terms: HashMap<String, Term>,
    /// Whether `@vocab` is given a value or `null`. `None` if it is not named.
    pub sets_vocabulary: Option<bool>,
    /// The same for `@base`.
    pub sets_base: Option<bool>,
}

/// The definition of a term.
#[derive(Default)]
pub(super) struct Term {
    /// The `@id` or `@reverse`, as it is written.
    pub target: Option<String>,
    pub is_null: bool,
    pub is_prefix: bool,
    pub is_json: bool,
    /// Each value is the content of a graph.
    pub holds_graphs: bool,
    pub map: Option<MapKind>,
    pub scoped: Option<LocalContext>,
}

/// What the keys are, in a term's value that is a map.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum MapKind {
    Language,
    Index,
    Id,
    Type,
}

/// What a key or a type stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Meaning {
    Keyword(&'static str),
    Iri,
    /// It looks like a compact IRI, but its prefix is not defined.
    UnknownPrefix,
    /// The context maps it to `null`.
    Null,
    /// It has the form of a keyword and is none.
    Reserved,
    Undefined,
}

/// The definitions in force. They are shared layers, since a scoped context is applied anew at every node.
#[derive(Clone, Default)]
pub(super) struct ActiveContext {
    layers: Vec<Rc<Definitions>>,
    /// What nested nodes go back to, where a context does not propagate.
    pub previous: Option<Rc<ActiveContext>>,
}

impl ActiveContext {
    pub fn push(&mut self, definitions: &Rc<Definitions>) {
        self.layers.retain(|layer| !Rc::ptr_eq(layer, definitions));
        self.layers.push(definitions.clone());
    }

    pub fn clear(&mut self) {
        self.layers.clear();
    }

    pub fn term(&self, name: &str) -> Option<&Term> {
        let term = self.layers.iter().rev().find_map(|layer| layer.terms.get(name))?;
        // A definition by a reserved word is ignored.
        let is_ignored = term.target.as_deref().and_then(keyword_form) == Some(Meaning::Reserved);
        (!is_ignored).then_some(term)
    }

    pub fn has_own_base(&self) -> bool {
        self.layers.iter().rev().find_map(|layer| layer.sets_base) == Some(true)
    }

    pub fn meaning(&self, name: &str) -> Meaning {
        if let Some(meaning) = keyword_form(name) {
            return meaning;
        }
        if let Some(term) = self.term(name) {
            return self.meaning_of_term(term);
        }
        let has_vocabulary = || self.layers.iter().rev().find_map(|layer| layer.sets_vocabulary) == Some(true);
        let is_prefix = |name| self.term(name).is_some_and(|term| term.is_prefix);
        match name.split_once(':') {
            Some((prefix, rest)) if rest.starts_with("//") || is_scheme(prefix) || is_prefix(prefix) => Meaning::Iri,
            Some((prefix, _)) if !prefix.is_empty() => Meaning::UnknownPrefix,
            _ if has_vocabulary() => Meaning::Iri,
            _ => Meaning::Undefined,
        }
    }

    /// A term may stand for another term, which stands for a keyword.
    fn meaning_of_term(&self, term: &Term) -> Meaning {
        const LONGEST_CHAIN: usize = 8;
        let chain = std::iter::successors(Some(term), |term| self.term(term.target.as_deref()?));
        let settled = |term: &Term| match &term.target {
            _ if term.is_null => Some(Meaning::Null),
            target => keyword_form(target.as_deref()?),
        };
        chain.take(LONGEST_CHAIN).find_map(settled).unwrap_or(Meaning::Iri)
    }
}

fn keyword_form(name: &str) -> Option<Meaning> {
    let word = name.strip_prefix('@')?;
    let keyword = KEYWORDS.into_iter().find(|keyword| *keyword == name);
    let has_form = !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_alphabetic());
    has_form.then(|| keyword.map_or(Meaning::Reserved, Meaning::Keyword))
}

/// Whether names are commonly written with this before a colon and no `//` after it.
fn is_scheme(prefix: &str) -> bool {
    matches!(prefix, "_" | "urn" | "tag" | "did" | "info" | "file" | "mailto" | "doi" | "ark")
}
