//! What a scan keeps of the statements: how nodes hang together, and the look of each value.

use hashbrown::HashSet;
use oxrdf::vocab::rdf;

use super::looks::Look;
use crate::pseudo::reader::LabelledBatch;
use crate::pseudo::rewritten::{Fate, Occurrence};
use crate::pseudo::vocabulary::RDFS_TYPE;
use crate::rdf::{Dictionary, Kind, KindId, TermId};

/// The statements of all inputs, without their literals.
#[derive(Default)]
pub(super) struct Survey {
    /// Subjects, blank nodes, predicates and classes.
    pub terms: Dictionary,
    pub memberships: Vec<Membership>,
    pub links: Vec<Link>,
    pub values: Vec<Value>,
}

/// A statement that gives a node a class.
pub(super) struct Membership {
    pub node: TermId,
    pub class: TermId,
    /// The node has an IRI, and no rule hides that.
    pub is_named_in_clear: bool,
}

/// A statement whose object is a blank node.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub subject: TermId,
    pub predicate: TermId,
    pub object: TermId,
}

/// A statement whose object is a literal or an IRI.
pub(super) struct Value {
    pub subject: TermId,
    pub predicate: TermId,
    pub look: Look,
    pub is_in_clear: bool,
}

impl Survey {
    /// `occurrences` says what the rules make of the batch, if there are rules.
    pub fn note(&mut self, data: LabelledBatch<'_>, occurrences: Option<&[Occurrence]>) {
        let kept: Option<HashSet<_>> = occurrences.map(|all| {
            all.iter().filter(|it| it.fate == Fate::Kept).map(|it| (it.statement, it.term, it.is_object)).collect()
        });
        let terms = &data.batch.terms;
        let mut ids = vec![None; terms.len()];
        let mut own = |term: TermId| {
            let kind = if data.kind(term).is_blank() { KindId::ANONYMOUS } else { KindId::IRI };
            *ids[term.index()].get_or_insert_with(|| self.terms.intern(kind, data.text(term)))
        };
        let mut looks = vec![None; terms.len()];
        for (index, triple) in data.batch.triples.iter().enumerate() {
            let is_kept = |term, is_object| kept.as_ref().is_none_or(|kept| kept.contains(&(index, term, is_object)));
            let [mut subject, mut predicate, mut object] = [triple.subject, triple.predicate, triple.object];
            while *data.kind(object) == Kind::Triple {
                [subject, predicate, object] = terms.triple_parts(object);
            }
            let is_type = data.text(predicate) == rdf::TYPE.as_str() || data.text(predicate) == RDFS_TYPE;
            match data.kind(object) {
                Kind::Iri if data.text(object) == rdf::NIL.as_str() => {}
                Kind::Iri if is_type => {
                    let is_named_in_clear = *data.kind(subject) == Kind::Iri && is_kept(subject, false);
                    self.memberships.push(Membership { node: own(subject), class: own(object), is_named_in_clear });
                }
                kind if kind.is_blank() => {
                    self.links.push(Link { subject: own(subject), predicate: own(predicate), object: own(object) });
                }
                kind => self.values.push(Value {
                    subject: own(subject),
                    predicate: own(predicate),
                    look: *looks[object.index()].get_or_insert_with(|| Look::of(kind, data.text(object))),
                    is_in_clear: is_kept(object, true),
                }),
            }
        }
    }
}
