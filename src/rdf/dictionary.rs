//! Terms interned to `u32`, their texts in one arena.
//!
//! A term is a kind and a text. The texts stand end to end in one string, and a hash table leads from a term to its
//! number. Terms are only ever appended, so a number stays valid in the dictionary and in every clone made after it was
//! given. A term's hash is the same in all dictionaries of a process, which lets a merge reuse it.
//!
//! A language tag that is not written in lower case has a kind number of its own, with the hash of the one in lower
//! case. So `"a"@en-GB` and `"a"@en-gb` are one term, which has the kind number that it was first added with.

use std::hash::{Hash, Hasher};

use foldhash::SharedSeed;
use foldhash::fast::FoldHasher;
use hashbrown::HashMap;
use oxrdf::vocab::xsd;
use oxrdf::{BaseDirection, BlankNode, Literal, NamedNode, NamedOrBlankNode, Term, TermRef};

use super::term::parts_of;
use super::term_table::TermTable;
use super::xsd::{Datatype, Value};
use super::{Kind, KindId, TagCase, TermId, vocab};
use crate::input::{Diagnostic, Result};

/// An entry is the end of the term's text in its high bits and the term's kind in these low bits.
const KIND_BITS: u32 = 24;
/// Terms whose memory a merge fetches at once.
const LOOK_AHEAD: usize = 128;
/// Labels that we make up start with this. A document's own label that does is printed with a second one.
const MADE_UP_LABEL: &str = "genid-";

/// Stands for the document of blank nodes that keep their labels whatever those are.
const VERBATIM: u32 = u32::MAX - 1;

/// What a kind's number stands for.
#[derive(Clone)]
struct KindEntry {
    kind: Kind,
    /// Seeds the hash of the kind's terms, and is the same in every dictionary.
    hash: u64,
    /// The entry's own number, unless it is a spelling of another entry.
    canonical: KindId,
    /// The language tag as it was written, if that is not in lower case.
    spelled_tag: Option<Box<str>>,
}

/// Gives each distinct term a number, in order of first appearance, and gives the term back for its number.
#[derive(Clone)]
pub(crate) struct Dictionary {
    arena: String,
    /// Starts with a zero, so that term `n` spans from entry `n` to entry `n + 1`.
    entries: Vec<u64>,
    table: TermTable,
    kinds: Vec<KindEntry>,
    kind_ids: HashMap<Kind, KindId>,
    /// The entries that have a `spelled_tag`, by their canonical number and that tag.
    spelled_kind_ids: HashMap<(KindId, Box<str>), KindId>,
    seed: &'static SharedSeed,
    /// The document whose blank nodes are printed with their own labels, and found by them.
    pub main_document: u32,
}

impl Default for Dictionary {
    fn default() -> Self {
        let mut terms = Self {
            arena: String::new(),
            entries: vec![0],
            table: TermTable::default(),
            kinds: Vec::new(),
            kind_ids: HashMap::new(),
            spelled_kind_ids: HashMap::new(),
            seed: SharedSeed::global_random(),
            main_document: 0,
        };
        let datatypes = [xsd::STRING, xsd::INTEGER, xsd::DECIMAL, xsd::DOUBLE, xsd::BOOLEAN];
        for kind in
            [Kind::Iri, Kind::Anonymous, Kind::Triple].into_iter().chain(datatypes.map(|d| Kind::typed(d.as_str())))
        {
            terms.intern_kind(&kind);
        }
        terms
    }
}

/// What an `oxrdf` term is looked up by.
enum TermKey<'t> {
    Plain(Kind, &'t str),
    Anonymous(TermId),
    Triple([TermRef<'t>; 3]),
}

impl Dictionary {
    /// A dictionary in which the constants of [`vocab`] are valid.
    pub fn with_vocabulary() -> Self {
        let mut terms = Self::default();
        for iri in vocab::IRIS {
            terms.intern_iri(iri);
        }
        terms
    }

    /// Forgets every term and keeps the memory.
    pub(super) fn clear(&mut self) {
        self.arena.clear();
        self.entries.truncate(1);
        self.table.clear();
        self.kinds.truncate(KindId::BOOLEAN.index() + 1);
        self.kind_ids.retain(|_, id| *id <= KindId::BOOLEAN);
        self.spelled_kind_ids.clear();
    }

    pub fn len(&self) -> usize {
        self.entries.len() - 1
    }

    pub fn ids(&self) -> impl Iterator<Item = TermId> + use<> {
        (0..self.len() as u32).map(TermId)
    }

    pub fn intern_kind(&mut self, kind: &Kind) -> KindId {
        if let Some(id) = self.kind_ids.get(kind) {
            return *id;
        }
        let id = KindId(self.kinds.len() as u32);
        let mut hasher = FoldHasher::with_seed(0, self.seed);
        kind.hash(&mut hasher);
        self.kinds.push(KindEntry { kind: kind.clone(), hash: hasher.finish(), canonical: id, spelled_tag: None });
        self.kind_ids.insert(kind.clone(), id);
        id
    }

    /// The kind of the literals with a language tag, which remembers the tag's case.
    pub(super) fn intern_language(&mut self, tag: &str, direction: Option<BaseDirection>) -> KindId {
        let canonical = self.intern_kind(&Kind::language(tag, direction));
        let is_lower_case = self.kind_at(canonical).language_tag() == Some(tag);
        if is_lower_case { canonical } else { self.intern_spelling(canonical, tag) }
    }

    fn intern_spelling(&mut self, canonical: KindId, tag: &str) -> KindId {
        *self.spelled_kind_ids.entry((canonical, tag.into())).or_insert_with(|| {
            self.kinds.push(KindEntry { spelled_tag: Some(tag.into()), ..self.kinds[canonical.index()].clone() });
            KindId(self.kinds.len() as u32 - 1)
        })
    }

    pub(super) fn kind_count(&self) -> usize {
        self.kinds.len()
    }

    /// The distinct kinds that have been added since [`Self::kind_count`] was `count`.
    pub(super) fn kinds_since(&self, count: usize) -> impl Iterator<Item = &Kind> {
        self.kinds[count..].iter().filter(|entry| entry.spelled_tag.is_none()).map(|entry| &entry.kind)
    }

    #[inline]
    fn is_same_kind(&self, a: KindId, b: KindId) -> bool {
        a == b || self.kinds[a.index()].canonical == self.kinds[b.index()].canonical
    }

    #[inline]
    fn hash(&self, kind: KindId, text: &str) -> u32 {
        let mut hasher = FoldHasher::with_seed(self.kinds[kind.index()].hash, self.seed);
        hasher.write(text.as_bytes());
        (hasher.finish() >> 16) as u32
    }

    /// The term, or else the place in the table where it would go.
    #[inline]
    fn find_hashed(&self, hash: u32, kind: KindId, text: &str) -> Result<TermId, usize> {
        self.table.find(hash, |id| {
            self.is_same_kind(self.kind_id(id), kind) && self.arena.as_bytes()[self.span(id)] == *text.as_bytes()
        })
    }

    /// Appends a term without entering it in the table.
    #[inline]
    fn push(&mut self, kind: KindId, text: &str) -> TermId {
        self.arena.push_str(text);
        self.entries.push((self.arena.len() as u64) << KIND_BITS | u64::from(kind.0));
        TermId(self.len() as u32 - 1)
    }

    #[inline]
    fn insert_hashed(&mut self, place: usize, hash: u32, kind: KindId, text: &str) -> TermId {
        let id = self.push(kind, text);
        self.table.insert(place, hash, id);
        id
    }

    #[inline]
    fn intern_hashed(&mut self, hash: u32, kind: KindId, text: &str) -> TermId {
        self.find_hashed(hash, kind, text).unwrap_or_else(|place| self.insert_hashed(place, hash, kind, text))
    }

    /// The number of a term, which is added if it is new.
    #[inline]
    pub fn intern(&mut self, kind: KindId, text: &str) -> TermId {
        self.intern_hashed(self.hash(kind, text), kind, text)
    }

    /// Like [`Self::intern`], but a term that is new has to pass `check` first.
    #[inline]
    pub(super) fn intern_checked(
        &mut self,
        kind: KindId,
        text: &str,
        check: impl FnOnce(&str) -> bool,
    ) -> Option<TermId> {
        let hash = self.hash(kind, text);
        self.find_hashed(hash, kind, text)
            .map_or_else(|place| check(text).then(|| self.insert_hashed(place, hash, kind, text)), Some)
    }

    pub fn intern_iri(&mut self, iri: &str) -> TermId {
        self.intern(KindId::IRI, iri)
    }

    /// Adds a blank node without a label, distinct from all others.
    pub fn new_blank(&mut self) -> TermId {
        self.push(KindId::ANONYMOUS, "")
    }

    /// The text of the triple term with these parts.
    pub fn triple_text([subject, predicate, object]: [TermId; 3]) -> String {
        format!("{} {} {}", subject.0, predicate.0, object.0)
    }

    pub fn intern_triple(&mut self, parts: [TermId; 3]) -> TermId {
        self.intern(KindId::TRIPLE, &Self::triple_text(parts))
    }

    /// A blank node that [`Self::term`] gives this very label, even one that another dictionary made up.
    pub fn intern_verbatim(&mut self, label: &str) -> TermId {
        let kind = self.intern_kind(&Kind::Blank { document: VERBATIM });
        self.intern(kind, label)
    }

    /// The inverse of [`Self::term`]: a blank node is one of the main document, unless its label was made up here.
    pub fn intern_term(&mut self, term: TermRef<'_>) -> TermId {
        match self.key_of(term) {
            TermKey::Anonymous(id) => id,
            TermKey::Plain(kind, text) => {
                let kind = match term {
                    TermRef::Literal(literal) if let Some(tag) = literal.language() => {
                        self.intern_language(tag, literal.direction())
                    }
                    _ => self.intern_kind(&kind),
                };
                self.intern(kind, text)
            }
            TermKey::Triple(parts) => {
                let parts = parts.map(|part| self.intern_term(part));
                self.intern_triple(parts)
            }
        }
    }

    #[inline]
    pub fn find(&self, kind: KindId, text: &str) -> Option<TermId> {
        self.find_hashed(self.hash(kind, text), kind, text).ok()
    }

    pub fn find_kind(&self, kind: &Kind) -> Option<KindId> {
        self.kind_ids.get(kind).copied()
    }

    pub fn find_iri(&self, iri: &str) -> Option<TermId> {
        self.find(KindId::IRI, iri)
    }

    /// Like [`Self::intern_term`], but adds nothing.
    pub fn find_term(&self, term: TermRef<'_>) -> Option<TermId> {
        match self.key_of(term) {
            TermKey::Anonymous(id) => Some(id),
            TermKey::Plain(kind, text) => self.find(*self.kind_ids.get(&kind)?, text),
            TermKey::Triple(parts) => {
                let [subject, predicate, object] = parts.map(|part| self.find_term(part));
                self.find(KindId::TRIPLE, &Self::triple_text([subject?, predicate?, object?]))
            }
        }
    }

    /// Takes a term apart. A label that [`Self::term`] made up leads back to the node that it was made for.
    fn key_of<'t>(&self, term: TermRef<'t>) -> TermKey<'t> {
        let made_up = |label: &'t str| match label.split_once('-') {
            Some((document, label)) => Some(TermKey::Plain(Kind::Blank { document: document.parse().ok()? }, label)),
            None => {
                let id = TermId(label.parse().ok()?);
                (id.index() < self.len() && self.kind_id(id) == KindId::ANONYMOUS).then_some(TermKey::Anonymous(id))
            }
        };
        match term {
            TermRef::NamedNode(iri) => TermKey::Plain(Kind::Iri, iri.as_str()),
            TermRef::BlankNode(blank) => (blank.as_str().strip_prefix(MADE_UP_LABEL).and_then(made_up))
                .unwrap_or(TermKey::Plain(Kind::Blank { document: self.main_document }, blank.as_str())),
            TermRef::Literal(literal) => match literal.language() {
                Some(tag) => TermKey::Plain(Kind::language(tag, literal.direction()), literal.value()),
                None => TermKey::Plain(Kind::typed(literal.datatype().as_str()), literal.value()),
            },
            TermRef::Triple(triple) => TermKey::Triple(parts_of(triple)),
        }
    }

    /// Adds the terms of `other`, and fills `ids` with the number that each has here.
    pub(super) fn merge(&mut self, other: &Self, ids: &mut Vec<TermId>) -> Result<()> {
        if self.len() + other.len() >= u32::MAX as usize || self.kinds.len() + other.kinds.len() >= 1 << KIND_BITS {
            return Err(Diagnostic::new("the data has more distinct terms or datatypes than one graph can hold")
                .help("split it, and validate the parts one by one"));
        }
        let mut kinds: Vec<KindId> = Vec::with_capacity(other.kinds.len());
        for entry in &other.kinds {
            kinds.push(match &entry.spelled_tag {
                Some(tag) => self.intern_spelling(kinds[entry.canonical.index()], tag),
                None => self.intern_kind(&entry.kind),
            });
        }
        // Each place holds the term's hash until its number replaces it.
        ids.clear();
        ids.resize(other.len(), TermId(0));
        other.table.iter().for_each(|(hash, id)| ids[id.index()].0 = hash);
        for id in other.ids() {
            if id.index().is_multiple_of(LOOK_AHEAD) {
                self.warm(&ids[id.index()..other.len().min(id.index() + LOOK_AHEAD)]);
            }
            ids[id.index()] = match other.kind_id(id) {
                KindId::ANONYMOUS if other.text(id).is_empty() => self.new_blank(),
                KindId::TRIPLE => self.intern_triple(other.triple_parts(id).map(|part| ids[part.index()])),
                kind => self.intern_hashed(ids[id.index()].0, kinds[kind.index()], other.text(id)),
            };
        }
        Ok(())
    }

    /// Brings what looking up these hashes will read into the cache. No load here waits for another of its loop.
    fn warm(&self, hashes: &[TermId]) {
        let mut places = [0; LOOK_AHEAD];
        places.iter_mut().zip(hashes).for_each(|(place, hash)| *place = self.table.guess(hash.0).index());
        places.iter_mut().for_each(|place| *place = (self.entries[*place] >> KIND_BITS) as usize);
        std::hint::black_box(
            places.iter().fold(0, |all, start| all | self.arena.as_bytes().get(*start).copied().unwrap_or(0)),
        );
    }

    /// Where the term's text is in the arena.
    #[inline]
    fn span(&self, id: TermId) -> std::ops::Range<usize> {
        (self.entries[id.index()] >> KIND_BITS) as usize..(self.entries[id.index() + 1] >> KIND_BITS) as usize
    }

    /// Reads the first byte of the term's text, to bring it into the cache. An empty text gives that of the next term.
    #[inline]
    pub(super) fn first_byte(&self, id: TermId) -> u8 {
        self.arena.as_bytes().get(self.span(id).start).copied().unwrap_or(0)
    }

    /// The IRI, the lexical form or the label.
    #[inline]
    pub fn text(&self, id: TermId) -> &str {
        &self.arena[self.span(id)]
    }

    #[inline]
    pub fn kind_id(&self, id: TermId) -> KindId {
        KindId((self.entries[id.index() + 1] & ((1 << KIND_BITS) - 1)) as u32)
    }

    #[inline]
    pub fn kind(&self, id: TermId) -> &Kind {
        self.kind_at(self.kind_id(id))
    }

    #[inline]
    pub fn kind_at(&self, kind: KindId) -> &Kind {
        &self.kinds[kind.index()].kind
    }

    /// The language tag in the case in which the term was first written.
    pub fn spelled_language_tag(&self, id: TermId) -> Option<&str> {
        let entry = &self.kinds[self.kind_id(id).index()];
        entry.spelled_tag.as_deref().or(entry.kind.language_tag())
    }

    pub fn iri(&self, id: TermId) -> Option<&str> {
        (self.kind_id(id) == KindId::IRI).then(|| self.text(id))
    }

    /// The value of a well-formed literal of an XSD datatype.
    #[inline]
    pub fn value(&self, id: TermId) -> Option<Value<'_>> {
        match self.kind(id) {
            Kind::Typed { xsd: Some(datatype), .. } => datatype.parse(self.text(id)),
            _ => None,
        }
    }

    /// `None` unless both are well-formed literals whose values have an order between them.
    pub fn compare(&self, a: TermId, b: TermId) -> Option<std::cmp::Ordering> {
        self.value(a)?.compare(&self.value(b)?)
    }

    /// Whether this is a literal of an XSD datatype that has no such lexical form.
    #[inline]
    pub fn is_ill_formed(&self, id: TermId) -> bool {
        matches!(self.kind(id), Kind::Typed { xsd: Some(datatype), .. } if *datatype != Datatype::String && datatype.parse(self.text(id)).is_none())
    }

    /// The subject, predicate and object of a triple term.
    pub fn triple_parts(&self, id: TermId) -> [TermId; 3] {
        let mut parts = self.text(id).split(' ').filter_map(|number| number.parse().ok());
        [(); 3].map(|()| TermId(parts.next().unwrap_or_default()))
    }

    /// The term on its own, with language tags in lower case. Distinct blank nodes get distinct labels.
    pub fn term(&self, id: TermId) -> Term {
        self.term_in_case(id, TagCase::Lower)
    }

    /// Like [`Self::term`], with language tags in the given case.
    pub fn term_in_case(&self, id: TermId, case: TagCase) -> Term {
        let text = self.text(id);
        match self.kind(id) {
            Kind::Iri => NamedNode::new_unchecked(text).into(),
            Kind::Anonymous => BlankNode::new_unchecked(format!("{MADE_UP_LABEL}{}", id.0)).into(),
            Kind::Blank { document: VERBATIM } => BlankNode::new_unchecked(text).into(),
            Kind::Blank { document } if *document == self.main_document && !text.starts_with(MADE_UP_LABEL) => {
                BlankNode::new_unchecked(text).into()
            }
            Kind::Blank { document } => BlankNode::new_unchecked(format!("{MADE_UP_LABEL}{document}-{text}")).into(),
            Kind::Typed { datatype, .. } => {
                Literal::new_typed_literal(text, NamedNode::new_unchecked(&**datatype)).into()
            }
            Kind::Language { tag, direction } => {
                let tag = self.spelled_language_tag(id).filter(|_| case == TagCase::AsWritten).unwrap_or(tag);
                match direction {
                    Some(direction) => {
                        Literal::new_directional_language_tagged_literal_unchecked(text, tag, *direction).into()
                    }
                    None => Literal::new_language_tagged_literal_unchecked(text, tag).into(),
                }
            }
            Kind::Triple => {
                let [subject, predicate, object] = self.triple_parts(id);
                let subject: NamedOrBlankNode = match self.term(subject) {
                    Term::BlankNode(blank) => blank.into(),
                    _ => NamedNode::new_unchecked(self.text(subject)).into(),
                };
                let object = self.term_in_case(object, case);
                oxrdf::Triple::new(subject, NamedNode::new_unchecked(self.text(predicate)), object).into()
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_term_is_its_kind_and_its_text() {
        let mut terms = Dictionary::default();
        let one = terms.intern(KindId::INTEGER, "1");
        assert_eq!(terms.intern(KindId::INTEGER, "1"), one);
        assert_ne!(terms.intern(KindId::STRING, "1"), one);
        assert_eq!(terms.find(KindId::INTEGER, "01"), None);
    }

    #[test]
    fn blank_nodes_stay_distinct_and_are_found_by_their_printed_labels() {
        let mut terms = Dictionary::default();
        let main = terms.intern_kind(&Kind::Blank { document: 0 });
        let other = terms.intern_kind(&Kind::Blank { document: 1 });
        let cases = [
            (terms.new_blank(), "_:genid-0"),
            (terms.intern(main, "b"), "_:b"),
            (terms.intern(other, "b"), "_:genid-1-b"),
            (terms.intern(main, "genid-0"), "_:genid-0-genid-0"),
        ];
        for (id, label) in cases {
            assert_eq!(terms.term(id).to_string(), label);
            assert_eq!(terms.find_term(terms.term(id).as_ref()), Some(id));
        }
    }

    #[test]
    fn a_term_keeps_the_first_spelling_of_its_language_tag() {
        let tagged = |text, tag| Term::from(Literal::new_language_tagged_literal_unchecked(text, tag));
        let mut terms = Dictionary::default();
        let known = terms.intern_term(tagged("a", "EN-gb").as_ref());
        let mut batch = Dictionary::default();
        for (text, tag) in [("a", "en-gb"), ("b", "en-GB"), ("b", "en-gb"), ("c", "en-gb"), ("c", "en-GB")] {
            batch.intern_term(tagged(text, tag).as_ref());
        }

        let mut ids = Vec::new();
        terms.merge(&batch, &mut ids).unwrap();
        assert_eq!(ids[0], known);
        let tags: Vec<_> = ids.iter().filter_map(|id| terms.spelled_language_tag(*id)).collect();
        assert_eq!(tags, ["EN-gb", "en-GB", "en-gb"]);
        assert_eq!(terms.term(known), tagged("a", "en-gb"));
        assert_eq!(terms.find_term(tagged("a", "En-Gb").as_ref()), Some(known));
    }

    #[test]
    fn a_merge_renumbers_terms_and_the_parts_of_triple_terms() {
        let mut terms = Dictionary::default();
        let known = terms.intern_iri("urn:known");
        let mut batch = Dictionary::default();
        let parts = ["urn:new", "urn:known", "urn:new"].map(|iri| batch.intern_iri(iri));
        batch.intern_triple(parts);

        let mut ids = Vec::new();
        terms.merge(&batch, &mut ids).unwrap();
        let new = terms.find_iri("urn:new").unwrap();
        assert_eq!(ids[..2], [new, known]);
        assert_eq!(terms.triple_parts(ids[2]), [new, known, new]);
    }
}
