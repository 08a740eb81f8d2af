//! Which block each entity is in.

use std::ops::Range;

use super::population::Population;
use crate::generate::values::spec::first_where;

/// Entities link to those of their own block, and to those of the first.
const BLOCK_SIZE: u64 = 1024;

/// The division of entities into blocks. Block 0 has the first entity of each population, and the later blocks share
/// the rest evenly. Entities are numbered block by block.
pub(crate) struct Layout {
    counts: Vec<u64>,
    /// The number of blocks after block 0. If there are none, block 0 has all entities.
    later_blocks: u64,
}

impl Layout {
    pub fn new(populations: &[Population], is_single_block: bool) -> Self {
        let counts: Vec<u64> = populations.iter().map(|population| population.count).collect();
        let total: u64 = counts.iter().sum();
        let size = BLOCK_SIZE.max(4 * counts.len() as u64);
        Self { counts, later_blocks: if is_single_block || total <= size { 0 } else { total / size } }
    }

    pub fn blocks(&self) -> u64 {
        self.later_blocks + 1
    }

    /// Returns how many of a population's `count` entities are in the blocks before this one.
    fn before(&self, count: u64, block: u64) -> u64 {
        match block {
            0 => 0,
            _ if block > self.later_blocks => count,
            _ => 1 + (u128::from(count - 1) * u128::from(block - 1) / u128::from(self.later_blocks)) as u64,
        }
    }

    /// Returns for each population the indexes of its entities in the block.
    pub fn members(&self, block: u64) -> impl Iterator<Item = Range<u64>> {
        self.counts.iter().map(move |count| self.before(*count, block)..self.before(*count, block + 1))
    }

    pub fn first_entity(&self, block: u64) -> u64 {
        self.counts.iter().map(|count| self.before(*count, block)).sum()
    }

    /// Returns the blocks that have any of these entities.
    pub fn blocks_of(&self, entities: &Range<u64>) -> Range<u64> {
        let first_from = |entity: u64| {
            first_where(0, self.later_blocks.into(), |block| self.first_entity(block as u64) >= entity) as u64
        };
        first_from(entities.start + 1).saturating_sub(1)..first_from(entities.end)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn block_zero_has_one_entity_of_each_population() {
        let layout = Layout { counts: vec![5, 3], later_blocks: 2 };
        let members = |block| layout.members(block).collect::<Vec<_>>();
        assert_eq!(members(0), [0..1, 0..1]);
        assert_eq!(members(1), [1..3, 1..2]);
        assert_eq!(members(2), [3..5, 2..3]);
    }

    #[test]
    fn a_range_of_entities_needs_only_the_blocks_that_it_touches() {
        // The blocks start at entities 0, 2 and 5.
        let layout = Layout { counts: vec![5, 3], later_blocks: 2 };
        assert_eq!(layout.blocks_of(&(2..5)), 1..2);
        assert_eq!(layout.blocks_of(&(1..6)), 0..3);
    }
}
