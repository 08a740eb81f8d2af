//! The graph: sorted adjacency arrays over term numbers.
//!
//! All edges stand in one array, grouped by subject and sorted by predicate and object, so the values of a property are
//! a slice of it. A triple that is stated twice is kept once, with its first position. The indexes by object and by
//! predicate are built on first use.

use std::sync::OnceLock;

use hashbrown::{HashMap, HashSet};

use super::vocab::rdf;
use super::{Dictionary, NamedGraphs, Origins, Position, Prefixes, TermId};

/// A triple of term numbers, with the line that states it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Triple {
    pub subject: TermId,
    pub predicate: TermId,
    pub object: TermId,
    pub position: Position,
}

impl Triple {
    /// A triple that no document states, and that therefore has no position.
    pub fn unplaced(&[subject, predicate, object]: &[TermId; 3]) -> Self {
        Self { subject, predicate, object, position: Position::UNKNOWN }
    }
}

/// A triple seen from one of its ends; `node` is the other end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Edge {
    pub predicate: TermId,
    pub node: TermId,
    pub position: Position,
}

impl Edge {
    /// A node that was reached through no triple.
    pub fn to(node: TermId) -> Self {
        Self { node, ..Self::default() }
    }
}

/// For each node, its distinct edges in order of predicate and other end.
#[derive(Default)]
struct Adjacency {
    /// The edges of node `n` are `edges[starts[n]..starts[n + 1]]`.
    starts: Vec<u32>,
    edges: Vec<Edge>,
    /// For each node, one more than the place in `grown` of its edges, or zero. It is empty until edges are added.
    places: Vec<u32>,
    /// All the edges of each node that has got further ones, in place of those in `edges`.
    grown: Vec<Vec<Edge>>,
    added: usize,
}

/// Merges sorted items into a sorted list, and moves only what stands after the first of them.
fn merge_sorted<T: Copy + Ord>(list: &mut Vec<T>, additions: &[T]) {
    let mut unmoved = list.len();
    list.extend_from_slice(additions);
    for (before, addition) in additions.iter().enumerate().rev() {
        let place = list[..unmoved].partition_point(|item| item < addition);
        list.copy_within(place..unmoved, place + before + 1);
        list[place + before] = *addition;
        unmoved = place;
    }
}

impl Adjacency {
    /// The first half of a counting sort by node: room for one edge of each of `owners`.
    fn with_room(nodes: usize, owners: impl Iterator<Item = TermId>) -> Self {
        // Shifted by one place while it serves as the cursors of `fill`, which leaves each start where it belongs.
        let mut starts = vec![0; nodes + 2];
        owners.for_each(|owner| starts[owner.index() + 2] += 1);
        for index in 2..starts.len() {
            starts[index] += starts[index - 1];
        }
        let edges = vec![Edge::default(); starts.pop().unwrap_or(0) as usize];
        Self { starts, edges, ..Self::default() }
    }

    /// The second half of the counting sort: puts each edge into the room of its node.
    fn fill(&mut self, edges: impl Iterator<Item = (TermId, Edge)>) {
        // Over nested iterators, `for_each` compiles to nested loops, which `for` does not.
        edges.for_each(|(owner, edge)| {
            let cursor = &mut self.starts[owner.index() + 1];
            self.edges[*cursor as usize] = edge;
            *cursor += 1;
        });
    }

    /// Keeps the first of each run of edges that differ only in position. The edges have to be sorted.
    fn remove_duplicates(&mut self) {
        let mut start = 0;
        let mut kept = 0;
        for end in &mut self.starts[1..] {
            let mut previous = None;
            for index in start..*end as usize {
                let edge = self.edges[index];
                if previous.replace((edge.predicate, edge.node)) != Some((edge.predicate, edge.node)) {
                    self.edges[kept] = edge;
                    kept += 1;
                }
            }
            start = std::mem::replace(end, kept as u32) as usize;
        }
        self.edges.truncate(kept);
    }

    /// Adds edges that it does not have, each with its owner.
    fn add(&mut self, mut edges: Vec<(TermId, Edge)>) {
        self.added += edges.len();
        edges.sort_unstable();
        let mut additions = Vec::new();
        for run in edges.chunk_by(|a, b| a.0 == b.0) {
            let owner = run[0].0;
            if self.places.len() <= owner.index() {
                self.places.resize(owner.index() + 1, 0);
            }
            if self.places[owner.index()] == 0 {
                self.grown.push(self.of(owner).to_vec());
                self.places[owner.index()] = self.grown.len() as u32;
            }
            additions.clear();
            additions.extend(run.iter().map(|(_, edge)| *edge));
            merge_sorted(&mut self.grown[self.places[owner.index()] as usize - 1], &additions);
        }
    }

    #[inline]
    fn of(&self, node: TermId) -> &[Edge] {
        if let Some(place @ 1..) = self.places.get(node.index()) {
            return &self.grown[*place as usize - 1];
        }
        match self.starts.get(node.index()..node.index() + 2) {
            Some(&[start, end]) => &self.edges[start as usize..end as usize],
            _ => &[],
        }
    }
}

/// Sorts each node's edges. `starts` bounds the nodes, and `edges` begins at the first of them.
fn sort_edges(starts: &[u32], edges: &mut [Edge], in_parallel: bool) {
    if in_parallel && edges.len() > 50_000 && starts.len() > 2 {
        let middle = starts.len() / 2;
        let (left, right) = edges.split_at_mut((starts[middle] - starts[0]) as usize);
        rayon::join(|| sort_edges(&starts[..=middle], left, true), || sort_edges(&starts[middle..], right, true));
    } else {
        for bounds in starts.windows(2).filter(|bounds| bounds[1] - bounds[0] > 1) {
            edges[(bounds[0] - starts[0]) as usize..(bounds[1] - starts[0]) as usize].sort_unstable();
        }
    }
}

/// The run of `edges` that has `predicate`.
#[inline]
pub(crate) fn with_predicate(edges: &[Edge], predicate: TermId) -> &[Edge] {
    if edges.len() <= 16 {
        let start = edges.iter().take_while(|edge| edge.predicate < predicate).count();
        let length = edges[start..].iter().take_while(|edge| edge.predicate == predicate).count();
        return &edges[start..start + length];
    }
    let rest = &edges[edges.partition_point(|edge| edge.predicate < predicate)..];
    &rest[..rest.partition_point(|edge| edge.predicate == predicate)]
}

/// A set of triples, with the terms, documents and prefixes that they came with.
#[derive(Default)]
pub(crate) struct Graph {
    /// Terms may be added later. They are in no triple.
    pub terms: Dictionary,
    pub origins: Origins,
    pub prefixes: Prefixes,
    /// Empty unless the loader was asked to keep graph names.
    pub named: NamedGraphs,
    outgoing: Adjacency,
    incoming: OnceLock<Adjacency>,
    subjects_by_predicate: OnceLock<HashMap<TermId, Vec<TermId>>>,
}

impl Graph {
    pub fn new(terms: Dictionary, origins: Origins, prefixes: Prefixes, triples: Vec<Vec<Triple>>) -> Self {
        let mut outgoing = Adjacency::with_room(terms.len(), triples.iter().flatten().map(|triple| triple.subject));
        outgoing.fill(triples.into_iter().flatten().map(|Triple { subject, predicate, object, position }| {
            (subject, Edge { predicate, node: object, position })
        }));
        sort_edges(&outgoing.starts, &mut outgoing.edges, true);
        outgoing.remove_duplicates();
        Self {
            terms,
            origins,
            prefixes,
            named: NamedGraphs::default(),
            outgoing,
            incoming: OnceLock::new(),
            subjects_by_predicate: OnceLock::new(),
        }
    }

    /// Adds distinct triples that the graph does not have. The time depends on them, and not on the size of the graph.
    pub fn add(&mut self, triples: &[Triple]) {
        let edge_to =
            |node: TermId, triple: &Triple| Edge { predicate: triple.predicate, node, position: triple.position };
        if self.subjects_by_predicate.get().is_some() {
            let is_first = |triple: &&Triple| self.objects(triple.subject, triple.predicate).is_empty();
            let mut firsts: Vec<_> = triples.iter().filter(is_first).map(|it| (it.predicate, it.subject)).collect();
            firsts.sort_unstable();
            firsts.dedup();
            if let Some(index) = self.subjects_by_predicate.get_mut() {
                for run in firsts.chunk_by(|a, b| a.0 == b.0) {
                    let subjects: Vec<TermId> = run.iter().map(|(_, subject)| *subject).collect();
                    merge_sorted(index.entry(run[0].0).or_default(), &subjects);
                }
            }
        }
        if let Some(incoming) = self.incoming.get_mut() {
            incoming.add(triples.iter().map(|triple| (triple.object, edge_to(triple.subject, triple))).collect());
        }
        self.outgoing.add(triples.iter().map(|triple| (triple.subject, edge_to(triple.object, triple))).collect());
    }

    pub fn len(&self) -> usize {
        self.outgoing.edges.len() + self.outgoing.added
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Every triple, as its subject and the edge from there.
    pub fn triples(&self) -> impl Iterator<Item = (TermId, Edge)> {
        self.terms.ids().flat_map(|subject| self.outgoing(subject).iter().map(move |edge| (subject, *edge)))
    }

    #[inline]
    pub fn outgoing(&self, subject: TermId) -> &[Edge] {
        self.outgoing.of(subject)
    }

    /// The edges that lead to `object`. The first call builds the inverse index.
    pub fn incoming(&self, object: TermId) -> &[Edge] {
        let build = || {
            let mut incoming = if self.outgoing.added == 0 {
                Adjacency::with_room(self.terms.len(), self.outgoing.edges.iter().map(|edge| edge.node))
            } else {
                Adjacency::with_room(self.terms.len(), self.triples().map(|(_, edge)| edge.node))
            };
            incoming.fill(self.triples().map(|(subject, edge)| (edge.node, Edge { node: subject, ..edge })));
            // Not in parallel: the pool's other threads may be waiting for this very index.
            sort_edges(&incoming.starts, &mut incoming.edges, false);
            incoming
        };
        self.incoming.get_or_init(build).of(object)
    }

    /// The edges to the values of a property, in order of term number.
    #[inline]
    pub fn objects(&self, subject: TermId, predicate: TermId) -> &[Edge] {
        with_predicate(self.outgoing(subject), predicate)
    }

    pub fn object(&self, subject: TermId, predicate: TermId) -> Option<TermId> {
        self.objects(subject, predicate).first().map(|edge| edge.node)
    }

    /// The edges back to the nodes that have this value, in order of term number.
    pub fn subjects(&self, predicate: TermId, object: TermId) -> &[Edge] {
        with_predicate(self.incoming(object), predicate)
    }

    pub fn contains(&self, subject: TermId, predicate: TermId, object: TermId) -> bool {
        self.objects(subject, predicate).binary_search_by_key(&object, |edge| edge.node).is_ok()
    }

    fn subjects_by_predicate(&self) -> &HashMap<TermId, Vec<TermId>> {
        self.subjects_by_predicate.get_or_init(|| {
            let mut index: HashMap<TermId, Vec<TermId>> = HashMap::new();
            for subject in self.terms.ids() {
                for run in self.outgoing(subject).chunk_by(|a, b| a.predicate == b.predicate) {
                    index.entry(run[0].predicate).or_default().push(subject);
                }
            }
            index
        })
    }

    /// The subjects that have `predicate`, in order. The first call builds the index of predicates.
    pub fn subjects_with(&self, predicate: TermId) -> &[TermId] {
        self.subjects_by_predicate().get(&predicate).map_or(&[], Vec::as_slice)
    }

    /// The triples that have `predicate`.
    pub fn triples_with(&self, predicate: TermId) -> impl Iterator<Item = (TermId, Edge)> {
        let edges = move |subject: &TermId| {
            let subject = *subject;
            self.objects(subject, predicate).iter().map(move |edge| (subject, *edge))
        };
        self.subjects_with(predicate).iter().flat_map(edges)
    }

    /// Brings the values of these nodes into the cache. Fetching them together waits for memory once, not once for
    /// each.
    pub fn warm(&self, nodes: impl Iterator<Item = TermId>) {
        const MOST_VALUES: usize = 32;
        let values = nodes.flat_map(|node| self.outgoing(node).iter().take(MOST_VALUES));
        std::hint::black_box(values.fold(0, |all, edge| all | self.terms.first_byte(edge.node)));
    }

    pub fn predicates(&self) -> impl Iterator<Item = TermId> {
        self.subjects_by_predicate().keys().copied()
    }

    /// Where the triples that have `node` as their subject start.
    pub fn description_of(&self, node: TermId) -> Option<Position> {
        self.outgoing(node).iter().map(|edge| edge.position).min()
    }

    /// Where the description of `node` starts, or else where it is first mentioned.
    pub fn position_of(&self, node: TermId) -> Position {
        self.description_of(node)
            .or_else(|| self.incoming(node).iter().map(|edge| edge.position).min())
            .unwrap_or_default()
    }

    /// The members of a well-formed `rdf:List`: one that ends, with one first and one rest in each cell.
    pub fn list(&self, head: TermId) -> Option<Vec<TermId>> {
        let mut members = Vec::new();
        let mut seen = HashSet::new();
        let mut cell = head;
        while cell != rdf::NIL {
            let ([first], [rest]) = (self.objects(cell, rdf::FIRST), self.objects(cell, rdf::REST)) else {
                return None;
            };
            if !seen.insert(cell) {
                return None;
            }
            members.push(first.node);
            cell = rest.node;
        }
        Some(members)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A graph of four nodes and these triples, one to a line.
    fn graph(triples: impl FnOnce([TermId; 4]) -> Vec<[TermId; 3]>) -> (Graph, [TermId; 4]) {
        let mut terms = Dictionary::with_vocabulary();
        let nodes = ["urn:a", "urn:b", "urn:c", "urn:p"].map(|iri| terms.intern_iri(iri));
        let on_line = |(triple, line)| Triple { position: Position::line_in_batch(line), ..Triple::unplaced(triple) };
        let triples = triples(nodes);
        let placed = triples.iter().zip(1..).map(on_line).collect();
        (Graph::new(terms, Origins::default(), Prefixes::default(), vec![placed]), nodes)
    }

    fn nodes_and_lines(edges: &[Edge]) -> Vec<(TermId, u64)> {
        edges.iter().map(|edge| (edge.node, edge.position.line())).collect()
    }

    #[test]
    fn edges_are_sorted_and_a_repeated_triple_keeps_its_first_line() {
        let (graph, [a, b, c, p]) = graph(|[a, b, c, p]| vec![[b, p, c], [a, p, c], [a, p, b], [a, p, c]]);
        assert_eq!(graph.len(), 3);
        assert_eq!(nodes_and_lines(graph.objects(a, p)), [(b, 3), (c, 2)]);
        assert_eq!(nodes_and_lines(graph.subjects(p, c)), [(a, 2), (b, 1)]);
        assert_eq!(graph.subjects_with(p), [a, b]);
    }

    #[test]
    fn a_term_that_is_added_later_has_no_edges() {
        let (mut graph, _) = graph(|[a, b, _, p]| vec![[a, p, b]]);
        let late = graph.terms.intern_iri("urn:late");
        assert!(graph.outgoing(late).is_empty());
        assert!(graph.incoming(late).is_empty());
    }

    #[test]
    fn a_list_has_to_end() {
        let (graph, [a, b, c, _]) = graph(|[a, b, c, _]| {
            vec![[a, rdf::FIRST, c], [a, rdf::REST, rdf::NIL], [b, rdf::FIRST, c], [b, rdf::REST, b]]
        });
        assert_eq!(graph.list(a), Some(vec![c]));
        assert_eq!(graph.list(b), None);
    }

    #[test]
    fn merging_keeps_a_list_sorted() {
        let mut list = vec![2, 4, 6];
        merge_sorted(&mut list, &[1, 3, 5, 7, 8]);
        assert_eq!(list, [1, 2, 3, 4, 5, 6, 7, 8]);
    }
}
