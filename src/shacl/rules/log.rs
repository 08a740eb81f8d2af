//! The triples that were inferred, in order, and the focus nodes that the latest of them can affect.

use hashbrown::HashMap;

use crate::rdf::{Graph, Path, TermId, Triple};
use crate::sparql::Read;

/// Every inferred triple, once.
#[derive(Default)]
pub(super) struct Log {
    pub triples: Vec<Triple>,
    /// The places in `triples` of those with each predicate.
    by_predicate: HashMap<TermId, Vec<u32>>,
}

/// The focus nodes on which a rule has to run again.
pub(super) enum Affected {
    All,
    /// It may name nodes that are no focus nodes, and some more than once.
    Some(Vec<TermId>),
}

impl Log {
    pub fn extend(&mut self, triples: &[Triple]) {
        for triple in triples {
            self.by_predicate.entry(triple.predicate).or_default().push(self.triples.len() as u32);
            self.triples.push(*triple);
        }
    }

    /// The nodes that the triples from place `start` on are connected to by one of the reads.
    pub fn affected(&self, start: usize, reads: &[Read], graph: &Graph) -> Affected {
        let mut nodes = Vec::new();
        for read in reads {
            let recent: &mut dyn Iterator<Item = &Triple> = match read.predicate {
                None => &mut self.triples[start..].iter(),
                Some(predicate) => {
                    let places = self.by_predicate.get(&predicate).map_or(&[][..], Vec::as_slice);
                    let places = &places[places.partition_point(|place| (*place as usize) < start)..];
                    &mut places.iter().map(|place| &self.triples[*place as usize])
                }
            };
            let mut matching =
                recent.filter(|triple| read.object.is_none_or(|object| object == triple.object)).peekable();
            if matching.peek().is_none() {
                continue;
            }
            let Some(route) = &read.route else { return Affected::All };
            let ends = matching.map(|triple| [triple.subject, triple.predicate, triple.object][route.place]);
            nodes.extend(Path::sources(&route.steps, graph, ends));
        }
        Affected::Some(nodes)
    }
}
