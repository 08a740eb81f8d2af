//! The named graphs of a dataset, for SPARQL's GRAPH.

use std::sync::OnceLock;

use super::TermId;

/// Subject, predicate, object and graph.
pub(super) type Quad = [TermId; 4];

/// The orders in which an index can sort the parts of a quad. Any set of parts comes first in one of them.
const ORDERS: [[usize; 4]; 6] = [[3, 0, 1, 2], [3, 1, 2, 0], [3, 2, 0, 1], [0, 1, 2, 3], [1, 2, 0, 3], [2, 0, 1, 3]];

/// A set of quads, with an index for each way to look them up. An index is built on first use.
#[derive(Default)]
pub(crate) struct NamedGraphs {
    quads: Vec<Quad>,
    names: Vec<TermId>,
    /// For each of `ORDERS`, the quads with their parts in that order, sorted.
    indexes: [OnceLock<Vec<[TermId; 4]>>; ORDERS.len()],
}

impl NamedGraphs {
    pub fn new(quads: Vec<Quad>) -> Self {
        let mut names: Vec<TermId> = quads.chunk_by(|a, b| a[3] == b[3]).map(|run| run[0][3]).collect();
        names.sort_unstable();
        names.dedup();
        Self { quads, names, indexes: Default::default() }
    }

    /// The names of the graphs, in order of term number.
    pub fn names(&self) -> &[TermId] {
        &self.names
    }

    /// Calls `visit` with the subject, predicate, object and graph of each quad that has the parts of `pattern`.
    pub fn try_for_each<E>(
        &self,
        pattern: [Option<TermId>; 4],
        mut visit: impl FnMut(Quad) -> Result<(), E>,
    ) -> Result<(), E> {
        let bound = pattern.iter().flatten().count();
        let leads_with_bound = |order: &[usize; 4]| order[..bound].iter().all(|part| pattern[*part].is_some());
        let choice = ORDERS.iter().position(leads_with_bound).unwrap_or_default();
        let order = ORDERS[choice];
        let key = order.map(|part| pattern[part].unwrap_or_default());
        let key = &key[..bound];
        let index = self.index(choice);
        let start = index.partition_point(|entry| entry[..bound] < *key);
        for entry in index[start..].iter().take_while(|entry| entry[..bound] == *key) {
            let mut quad = *entry;
            for (part, term) in order.into_iter().zip(entry) {
                quad[part] = *term;
            }
            visit(quad)?;
        }
        Ok(())
    }

    fn index(&self, choice: usize) -> &[[TermId; 4]] {
        self.indexes[choice].get_or_init(|| {
            let mut index: Vec<_> = self.quads.iter().map(|quad| ORDERS[choice].map(|part| quad[part])).collect();
            // Not in parallel: the pool's other threads may be waiting for this very index.
            index.sort_unstable();
            index.dedup();
            index
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_pattern_finds_each_of_its_quads_once() {
        let distinct: Vec<Quad> =
            (0..81).step_by(2).map(|number| [27, 9, 3, 1].map(|place| TermId(number / place % 3))).collect();
        let graphs = NamedGraphs::new(distinct.repeat(2));
        assert_eq!(graphs.names(), [TermId(0), TermId(1), TermId(2)]);
        for number in 0..256 {
            let pattern = [64, 16, 4, 1].map(|place| Some(TermId(number / place % 4)).filter(|term| term.0 < 3));
            let fits = |quad: &Quad| pattern.iter().zip(quad).all(|(part, term)| part.is_none_or(|part| part == *term));
            let mut found = Vec::new();
            let collect = |quad| {
                found.push(quad);
                Ok::<(), ()>(())
            };
            graphs.try_for_each(pattern, collect).unwrap();
            found.sort_unstable();
            assert_eq!(found, distinct.iter().copied().filter(fits).collect::<Vec<_>>(), "{pattern:?}");
        }
    }
}
