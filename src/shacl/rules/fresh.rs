//! Adds the terms that rules compute to the dictionary.
//!
//! A rule that makes blank nodes, or IRIs from `UUID()`, would make further ones each time it runs, and never reach a
//! fixpoint. So the triples that hang together by such fresh nodes count as one structure, and a rule does not make a
//! structure again that it has made for the same focus node.

use std::hash::BuildHasher;

use foldhash::quality::FixedState;
use hashbrown::{HashMap, HashSet};
use indexmap::IndexMap;
use oxrdf::{Term, TermRef};
use petgraph::unionfind::UnionFind;

use crate::rdf::{Dictionary, TermId};
use crate::sparql::Node;

/// The structures that one rule has made.
#[derive(Default)]
pub(super) struct FreshNodes {
    /// How many of each there are, by focus node and by a hash of the structure without its fresh nodes.
    made: HashMap<(TermId, u64), usize>,
}

impl FreshNodes {
    /// Numbers the triples that the rule gave for one focus node, except the structures that it has made before.
    pub fn intern(
        &mut self,
        focus: TermId,
        triples: &[[Node; 3]],
        random: &HashSet<Term>,
        terms: &mut Dictionary,
    ) -> Vec<[TermId; 3]> {
        let freshness = Freshness { random };
        let mut blanks = HashMap::new();
        let mut occurrences = HashMap::new();
        let mut numbered = Vec::new();
        for structure in freshness.structures(triples) {
            if structure.iter().flat_map(|triple| triple.iter()).any(|node| freshness.fresh_term(node).is_some()) {
                let hash =
                    structure.iter().fold(0_u64, |sum, triple| sum.wrapping_add(freshness.hash_of(triple, terms)));
                let occurrence = occurrences.entry(hash).or_insert(0);
                *occurrence += 1;
                let made = self.made.entry((focus, hash)).or_default();
                if *occurrence <= *made {
                    continue;
                }
                *made += 1;
            }
            for triple in structure {
                numbered.push(triple.each_ref().map(|node| match node {
                    Node::Stored(id) => *id,
                    Node::Absent(term) => intern_term(term.as_ref(), &mut blanks, terms),
                }));
            }
        }
        numbered
    }
}

/// Tells the fresh nodes of one run of a rule from the other terms.
#[derive(Clone, Copy)]
struct Freshness<'a> {
    random: &'a HashSet<Term>,
}

impl Freshness<'_> {
    fn fresh_term(self, node: &Node) -> Option<&Term> {
        match node {
            Node::Absent(term) if self.random.contains(term) || matches!(term, Term::BlankNode(_)) => Some(term),
            _ => None,
        }
    }

    /// The triples in groups that share no fresh node.
    fn structures<'t>(self, triples: &'t [[Node; 3]]) -> impl Iterator<Item = Vec<&'t [Node; 3]>> + use<'t> {
        let mut sets = UnionFind::new(triples.len());
        let mut first_uses = HashMap::new();
        for (index, triple) in triples.iter().enumerate() {
            for term in triple.iter().filter_map(|node| self.fresh_term(node)) {
                sets.union(*first_uses.entry(term).or_insert(index), index);
            }
        }
        let mut structures: IndexMap<usize, Vec<_>, foldhash::fast::RandomState> = IndexMap::default();
        for (index, triple) in triples.iter().enumerate() {
            structures.entry(sets.find_mut(index)).or_default().push(triple);
        }
        structures.into_values()
    }

    /// A computed term that is not fresh counts by its number, which it has again the next time that the rule runs.
    fn hash_of(self, triple: &[Node; 3], terms: &mut Dictionary) -> u64 {
        FixedState::default().hash_one(triple.each_ref().map(|node| match node {
            Node::Stored(id) => Some(*id),
            Node::Absent(_) if self.fresh_term(node).is_some() => None,
            Node::Absent(term) => Some(intern_term(term.as_ref(), &mut HashMap::new(), terms)),
        }))
    }
}

/// `blanks` has the nodes that were made for the labels so far.
fn intern_term<'t>(term: TermRef<'t>, blanks: &mut HashMap<&'t str, TermId>, terms: &mut Dictionary) -> TermId {
    match term {
        TermRef::BlankNode(blank) => {
            terms.find_term(term).unwrap_or_else(|| *blanks.entry(blank.as_str()).or_insert_with(|| terms.new_blank()))
        }
        TermRef::Triple(triple) => {
            let parts = [triple.subject.as_ref().into(), triple.predicate.as_ref().into(), triple.object.as_ref()];
            let parts = parts.map(|part| intern_term(part, blanks, terms));
            terms.intern_triple(parts)
        }
        _ => terms.intern_term(term),
    }
}
