//! The dictionary's hash table.
//!
//! Once it outgrows the cache, loading is bound by the wait for its memory. Unlike `hashbrown`'s, a slot here is one
//! word whose place follows from the hash, so the slots of many terms can be fetched at once before they are needed.

use super::TermId;

/// A table from hashes to term numbers, with open addressing and linear probing.
///
/// A slot has a hash in its upper half and one more than the term's number in its lower. Zero is empty.
#[derive(Clone)]
pub(super) struct TermTable {
    slots: Vec<u64>,
    len: usize,
}

impl Default for TermTable {
    fn default() -> Self {
        Self { slots: vec![0; 256], len: 0 }
    }
}

fn parts(slot: u64) -> (u32, TermId) {
    ((slot >> 32) as u32, TermId((slot as u32).wrapping_sub(1)))
}

impl TermTable {
    pub fn clear(&mut self) {
        self.slots.fill(0);
        self.len = 0;
    }

    /// The first place to look for a hash. Places keep the order of the hashes, so that growing reads and writes in
    /// sequence.
    #[inline]
    fn home(&self, hash: u32) -> usize {
        ((u128::from(hash) * self.slots.len() as u128) >> 32) as usize
    }

    /// The term in the first place to look, if it has this hash; else the first term. It does not branch.
    #[inline]
    pub fn guess(&self, hash: u32) -> TermId {
        let slot = self.slots[self.home(hash)];
        TermId((slot as u32).saturating_sub(1) * u32::from(parts(slot).0 == hash))
    }

    /// The term, or else the place for it.
    #[inline]
    pub fn find(&self, hash: u32, is_it: impl Fn(TermId) -> bool) -> Result<TermId, usize> {
        let mut place = self.home(hash);
        loop {
            match self.slots[place] {
                0 => return Err(place),
                slot if parts(slot).0 == hash && is_it(parts(slot).1) => return Ok(parts(slot).1),
                _ => place = (place + 1) & (self.slots.len() - 1),
            }
        }
    }

    /// Enters a term at the `place` that [`Self::find`] has just given.
    #[inline]
    pub fn insert(&mut self, place: usize, hash: u32, id: TermId) {
        self.slots[place] = u64::from(hash) << 32 | u64::from(id.0 + 1);
        self.len += 1;
        if self.len * 8 > self.slots.len() * 5 {
            self.grow();
        }
    }

    #[cold]
    fn grow(&mut self) {
        let larger = vec![0; self.slots.len() * 2];
        for slot in std::mem::replace(&mut self.slots, larger).into_iter().filter(|slot| *slot != 0) {
            let place = self.find(parts(slot).0, |_| false).err().unwrap_or_default();
            self.slots[place] = slot;
        }
    }

    /// Each term with its hash.
    pub fn iter(&self) -> impl Iterator<Item = (u32, TermId)> {
        self.slots.iter().filter(|slot| **slot != 0).map(|slot| parts(*slot))
    }
}
