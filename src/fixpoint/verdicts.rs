//! Final verdicts, shared between threads: two bits a pair, in pages made on demand.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU8, AtomicU64, Ordering::Relaxed};

use super::pair::Pair;
use super::truth::Truth;

const NODES_PER_PAGE: usize = 4096;
const KNOWN: u8 = 0b01;
const HOLDS: u8 = 0b10;

type Page = OnceLock<Box<[AtomicU8; NODES_PER_PAGE / 4]>>;

/// The verdicts on one shape, by node.
#[derive(Default)]
struct ShapeVerdicts {
    /// The first verdicts, each a node above its two bits. Most shapes of a large schema never need a page.
    first: [AtomicU64; 2],
    pages: OnceLock<Vec<Page>>,
}

/// A table of verdicts that threads read and fill without locks.
pub(super) struct Verdicts {
    by_shape: Vec<ShapeVerdicts>,
    pages: usize,
}

impl Verdicts {
    pub fn new(shapes: usize, terms: usize) -> Self {
        Self {
            by_shape: (0..shapes).map(|_| ShapeVerdicts::default()).collect(),
            pages: terms.div_ceil(NODES_PER_PAGE),
        }
    }

    #[inline]
    pub fn get(&self, pair: Pair) -> Option<bool> {
        let node = pair.node.index();
        let of_shape = &self.by_shape[pair.shape as usize];
        let mut first = of_shape.first.iter().map(|entry| entry.load(Relaxed));
        let bits = match first.find(|entry| *entry != 0 && entry >> 2 == node as u64) {
            Some(entry) => entry as u8,
            None => {
                let page = of_shape.pages.get()?[node / NODES_PER_PAGE].get()?;
                page[node % NODES_PER_PAGE / 4].load(Relaxed) >> (node % 4 * 2)
            }
        };
        (bits & KNOWN != 0).then_some(bits & HOLDS != 0)
    }

    /// Stores a verdict. "Unknown" is none, and is ignored.
    pub fn record(&self, pair: Pair, truth: Truth) {
        let bits = match truth {
            Truth::Unknown => return,
            Truth::False => KNOWN,
            Truth::True => KNOWN | HOLDS,
        };
        let node = pair.node.index();
        let of_shape = &self.by_shape[pair.shape as usize];
        let try_claim = |entry: &AtomicU64| {
            entry.load(Relaxed) == 0
                && entry.compare_exchange(0, (node as u64) << 2 | u64::from(bits), Relaxed, Relaxed).is_ok()
        };
        if !of_shape.first.iter().any(try_claim) {
            let pages = of_shape.pages.get_or_init(|| (0..self.pages).map(|_| Page::new()).collect());
            let page = pages[node / NODES_PER_PAGE].get_or_init(|| Box::new([const { AtomicU8::new(0) }; _]));
            page[node % NODES_PER_PAGE / 4].fetch_or(bits << (node % 4 * 2), Relaxed);
        }
    }
}
