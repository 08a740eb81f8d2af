//! What is known of the nodes that rules reach, and what follows from that for one statement.

use indexmap::IndexSet;
use oxrdf::vocab::rdf;

use super::action::Action;
use super::rules::{Rules, Target};
use super::vocabulary::{Predicate, Role};
use crate::rdf::{Dictionary, Kind, KindId, TermId, local_name};

/// One fact about a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Mark {
    /// It has this one of the rules' classes.
    Class(usize),
    /// It gets a pseudonym in some place, and so in every place.
    Replaced,
    /// It is an `rdf:Statement`, or a part of one is given for it.
    Statement,
    /// A rule has got to it, and goes on along these of its statements.
    Reached(Progress, Along),
}

/// How far a rule has got. At the end of its path, the node is a selected value or is held by one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Progress {
    pub rule: u32,
    pub steps: u32,
    /// The node that it started from, if the rule needs that and there is only one.
    pub root: Option<TermId>,
}

/// The statements of a node along which a rule that has reached it goes on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Along {
    All,
    /// A selected IRI holds only the parts of a list or of an `rdf:Statement`.
    Structure,
    /// The node is an `rdf:Statement` about a triple that the rule takes.
    Object,
}

/// The marks of nodes. Nodes with the same marks share them.
#[derive(Default)]
pub(super) struct Marks {
    nodes: Dictionary,
    /// For each node, its place in `sets`.
    places: Vec<u32>,
    sets: IndexSet<Vec<Mark>, foldhash::fast::RandomState>,
}

/// Blank nodes are filed by their labels, apart from IRIs. Other terms are not nodes.
fn node_kind(kind: &Kind) -> Option<KindId> {
    if kind.is_blank() { Some(KindId::ANONYMOUS) } else { (*kind == Kind::Iri).then_some(KindId::IRI) }
}

impl Marks {
    /// Numbers an IRI or a blank node.
    pub fn node(&mut self, kind: &Kind, text: &str) -> Option<TermId> {
        let node = self.nodes.intern(node_kind(kind)?, text);
        if self.sets.is_empty() {
            self.sets.insert(Vec::new());
        }
        self.places.resize(self.nodes.len(), 0);
        Some(node)
    }

    pub fn terms(&self) -> &Dictionary {
        &self.nodes
    }

    pub fn of(&self, node: TermId) -> &[Mark] {
        &self.sets[self.places[node.index()] as usize]
    }

    #[inline]
    pub fn find(&self, kind: &Kind, text: &str) -> &[Mark] {
        node_kind(kind).and_then(|kind| self.nodes.find(kind, text)).map_or(&[], |node| self.of(node))
    }

    /// Returns whether that changes the node's marks.
    pub fn add(&mut self, node: TermId, mark: Mark) -> bool {
        let mut marks = self.of(node).to_vec();
        match marks.iter_mut().find(|known| known.without_root() == mark.without_root()) {
            Some(known) if *known == mark || *known == mark.without_root() => return false,
            // A record inside another is the root of its own values.
            Some(Mark::Reached(progress, _)) if progress.root == Some(node) => return false,
            Some(known) => *known = mark.without_root(),
            None => marks.push(mark),
        }
        marks.sort_unstable();
        self.places[node.index()] = self.sets.insert_full(marks).0 as u32;
        true
    }
}

impl Mark {
    pub fn without_root(self) -> Self {
        match self {
            Self::Reached(progress, along) => Self::Reached(Progress { root: None, ..progress }, along),
            other => other,
        }
    }
}

/// How a rule gets to the object of a statement.
#[derive(Clone, Copy)]
pub(super) struct Arrival {
    pub progress: Progress,
    /// The subject was a selected value already.
    pub is_held: bool,
}

impl Rules {
    pub(super) fn is_at_end(&self, progress: Progress) -> bool {
        progress.steps as usize == self.all[progress.rule as usize].path.len()
    }

    /// Visits each way in which a rule gets along `predicate` from a subject with these marks.
    #[inline]
    pub(super) fn follow(&self, subject: &[Mark], predicate: &Predicate, mut visit: impl FnMut(Arrival)) {
        for &rule in &predicate.starts {
            visit(Arrival { progress: Progress { rule, steps: 1, root: None }, is_held: false });
        }
        for mark in subject {
            let Mark::Reached(progress, along) = *mark else { continue };
            match (along, self.all[progress.rule as usize].path.get(progress.steps as usize)) {
                (Along::Object, _) if predicate.role == Role::Object => visit(Arrival { progress, is_held: false }),
                (Along::Structure, _) if predicate.role.is_structural() => visit(Arrival { progress, is_held: true }),
                (Along::All, None) => visit(Arrival { progress, is_held: true }),
                (Along::All, Some(step)) => {
                    if predicate.counts_as.iter().any(|place| step.contains(place)) {
                        visit(Arrival { progress: Progress { steps: progress.steps + 1, ..progress }, is_held: false });
                    }
                    // A step that leads to a list leads to its members.
                    if progress.steps > 0 && matches!(predicate.role, Role::First | Role::Rest) {
                        visit(Arrival { progress, is_held: false });
                    }
                }
                _ => {}
            }
        }
    }

    /// The mark that an object gets from an arrival. `None` if the rule ends there and leaves it alone.
    pub(super) fn mark_for(&self, arrival: Arrival, role: Role, kind: &Kind, text: &str) -> Option<Mark> {
        let is_value = self.is_at_end(arrival.progress);
        match kind {
            Kind::Iri if text == rdf::NIL.as_str() || is_vocabulary(arrival, role, text) => None,
            Kind::Iri if is_value => Some(Mark::Reached(arrival.progress, Along::Structure)),
            _ => node_kind(kind).map(|_| Mark::Reached(arrival.progress, Along::All)),
        }
    }

    /// Whether the rule that has arrived selects the object.
    #[inline]
    pub(super) fn selects(&self, arrival: Arrival, role: Role, kind: &Kind, text: &str) -> bool {
        let rule = &self.all[arrival.progress.rule as usize];
        if rule.target == Target::Person || !self.is_at_end(arrival.progress) {
            false
        } else if !rule.datatypes.is_empty() {
            kind.datatype().is_some_and(|datatype| rule.datatypes.iter().any(|it| it == datatype))
        } else if *kind == Kind::Iri && rule.action != Action::Drop {
            text != rdf::NIL.as_str() && (self.is_inverted || !is_vocabulary(arrival, role, text))
        } else {
            true
        }
    }

    /// Of two rules that select a value, the one that counts.
    pub(super) fn prevailing(&self, so_far: Option<Arrival>, other: Arrival) -> Option<Arrival> {
        let rank = |arrival: &Arrival| {
            let place = arrival.progress.rule;
            let rule = &self.all[place as usize];
            let drops = rule.action == Action::Drop;
            (!(drops && arrival.is_held && rule.datatypes.is_empty()), !drops, place)
        };
        so_far.into_iter().chain([other]).min_by_key(rank)
    }
}

/// Whether an IRI inside a value only says what kind of value that is. A class with a digit in its name is taken for
/// a code, as FHIR writes diagnoses, and so for a part of the value.
fn is_vocabulary(arrival: Arrival, role: Role, iri: &str) -> bool {
    let is_code = || local_name(iri).contains(|letter: char| letter.is_ascii_digit());
    arrival.is_held && (role == Role::Predicate || role == Role::Type && !is_code())
}
