//! The terms that a query can see: those of the graph, and those that it writes or computes.

use std::cell::RefCell;
use std::hash::BuildHasher;

use elsa::FrozenVec;
use foldhash::fast::RandomState;
use hashbrown::HashTable;
use oxrdf::{BlankNode, NamedNode, Term, TermRef};

use crate::rdf::{Dictionary, Kind, TermId};

/// Stands in a slot whose variable has no value.
pub(crate) const UNBOUND: TermId = TermId(u32::MAX);

/// A term that the graph's dictionary lacks.
struct ComputedTerm {
    kind: Kind,
    text: Box<str>,
    /// The language tag as it was written, if that differs from the tag of its kind.
    spelled_tag: Option<Box<str>>,
    /// The subject, predicate and object of a triple term.
    parts: [TermId; 3],
}

/// The terms that the queries of one thread have added. Their numbers go on from those of the dictionary.
#[derive(Default)]
pub(super) struct ComputedTerms {
    /// Adding a term leaves borrowed texts valid, so an expression can hold one while it computes another.
    terms: FrozenVec<Box<ComputedTerm>>,
    indexes: RefCell<HashTable<usize>>,
    hasher: RandomState,
}

impl ComputedTerms {
    pub fn len(&self) -> usize {
        self.terms.len()
    }
}

/// Both kinds of term under one numbering, in which two terms are the same exactly if their numbers are.
#[derive(Clone, Copy)]
pub(crate) struct Terms<'a> {
    stored: &'a Dictionary,
    computed: &'a ComputedTerms,
}

impl<'a> Terms<'a> {
    pub(super) fn new(stored: &'a Dictionary, computed: &'a ComputedTerms) -> Self {
        Self { stored, computed }
    }

    /// Whether the number is valid in the graph's dictionary too.
    #[inline]
    pub fn is_stored(self, id: TermId) -> bool {
        id.index() < self.stored.len()
    }

    fn computed(self, id: TermId) -> &'a ComputedTerm {
        &self.computed.terms[id.index() - self.stored.len()]
    }

    #[inline]
    pub fn kind(self, id: TermId) -> &'a Kind {
        if self.is_stored(id) { self.stored.kind(id) } else { &self.computed(id).kind }
    }

    /// The IRI or the lexical form.
    #[inline]
    pub fn text(self, id: TermId) -> &'a str {
        if self.is_stored(id) { self.stored.text(id) } else { &self.computed(id).text }
    }

    /// The language tag in the case in which it was first written.
    pub fn language(self, id: TermId) -> Option<&'a str> {
        if self.is_stored(id) {
            return self.stored.spelled_language_tag(id);
        }
        let term = self.computed(id);
        term.spelled_tag.as_deref().or(term.kind.language_tag())
    }

    /// The subject, predicate and object of a triple term.
    pub fn triple_parts(self, id: TermId) -> [TermId; 3] {
        if self.is_stored(id) { self.stored.triple_parts(id) } else { self.computed(id).parts }
    }

    /// An IRI or a literal.
    pub fn intern(self, kind: &Kind, text: &str) -> TermId {
        self.intern_with(kind, text, None, [UNBOUND; 3])
    }

    /// A literal with a language tag in any case.
    pub fn intern_tagged(self, text: &str, tag: &str, direction: Option<oxrdf::BaseDirection>) -> TermId {
        let kind = Kind::language(tag, direction);
        self.intern_with(&kind, text, Some(tag).filter(|tag| Some(*tag) != kind.language_tag()), [UNBOUND; 3])
    }

    /// The caller sees to it that the parts can form a triple.
    pub fn intern_triple(self, parts: [TermId; 3]) -> TermId {
        self.intern_with(&Kind::Triple, &Dictionary::triple_text(parts), None, parts)
    }

    /// A blank node that is like no other.
    pub fn new_blank(self) -> TermId {
        self.push(ComputedTerm { kind: Kind::Anonymous, text: "".into(), spelled_tag: None, parts: [UNBOUND; 3] })
    }

    /// A blank node is found by the label that [`Self::term`] gives it, and is otherwise new.
    pub fn intern_term(self, term: TermRef<'_>) -> TermId {
        match term {
            TermRef::NamedNode(iri) => self.intern(&Kind::Iri, iri.as_str()),
            TermRef::BlankNode(_) => self.stored.find_term(term).unwrap_or_else(|| self.new_blank()),
            TermRef::Literal(literal) => match literal.language() {
                Some(tag) => self.intern_tagged(literal.value(), tag, literal.direction()),
                None => self.intern(&Kind::typed(literal.datatype().as_str()), literal.value()),
            },
            TermRef::Triple(triple) => self.intern_triple([
                self.intern_term(triple.subject.as_ref().into()),
                self.intern_term(triple.predicate.as_ref().into()),
                self.intern_term(triple.object.as_ref()),
            ]),
        }
    }

    fn intern_with(self, kind: &Kind, text: &str, spelled_tag: Option<&str>, parts: [TermId; 3]) -> TermId {
        if let Some(id) = self.stored.find_kind(kind).and_then(|kind| self.stored.find(kind, text)) {
            return id;
        }
        let ComputedTerms { terms, indexes, hasher } = self.computed;
        let hash = hasher.hash_one(text);
        let is_same = |index: &usize| *terms[*index].text == *text && terms[*index].kind == *kind;
        if let Some(index) = indexes.borrow().find(hash, is_same) {
            return TermId((self.stored.len() + index) as u32);
        }
        let id = self.push(ComputedTerm {
            kind: kind.clone(),
            text: text.into(),
            spelled_tag: spelled_tag.map(Box::from),
            parts,
        });
        indexes.borrow_mut().insert_unique(hash, terms.len() - 1, |index| hasher.hash_one(&*terms[*index].text));
        id
    }

    fn push(self, term: ComputedTerm) -> TermId {
        self.computed.terms.push(Box::new(term));
        TermId((self.stored.len() + self.computed.len() - 1) as u32)
    }

    /// The term on its own, spelled as it was written.
    pub fn term(self, id: TermId) -> Term {
        match self.kind(id) {
            Kind::Anonymous if !self.is_stored(id) => BlankNode::new_unchecked(format!("genid-new-{}", id.0)).into(),
            Kind::Anonymous | Kind::Blank { .. } => self.stored.term(id),
            Kind::Iri => NamedNode::new_unchecked(self.text(id)).into(),
            Kind::Typed { datatype, .. } => {
                oxrdf::Literal::new_typed_literal(self.text(id), NamedNode::new_unchecked(&**datatype)).into()
            }
            Kind::Language { direction, .. } => {
                let text = self.text(id);
                let tag = self.language(id).unwrap_or_default();
                match direction {
                    Some(direction) => {
                        oxrdf::Literal::new_directional_language_tagged_literal_unchecked(text, tag, *direction).into()
                    }
                    None => oxrdf::Literal::new_language_tagged_literal_unchecked(text, tag).into(),
                }
            }
            Kind::Triple => {
                let [subject, predicate, object] = self.triple_parts(id);
                let subject: oxrdf::NamedOrBlankNode = match self.term(subject) {
                    Term::BlankNode(blank) => blank.into(),
                    _ => NamedNode::new_unchecked(self.text(subject)).into(),
                };
                oxrdf::Triple::new(subject, NamedNode::new_unchecked(self.text(predicate)), self.term(object)).into()
            }
        }
    }
}
