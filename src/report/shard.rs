//! One of several equal parts of some work.

/// Part `number` of `count`, from 1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shard {
    pub number: u64,
    pub count: u64,
}

impl std::str::FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let numbers = text.split_once('/').and_then(|(number, count)| number.parse().ok().zip(count.parse().ok()));
        let shard = numbers.map(|(number, count)| Self { number, count });
        shard.filter(|shard| (1..=shard.count).contains(&shard.number)).ok_or("expected I/N, with I from 1 to N")
    }
}

impl std::fmt::Display for Shard {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}/{}", self.number, self.count)
    }
}

impl Shard {
    /// Whether the node with this name in N-Triples belongs to it. Every machine and version has to agree on that.
    pub fn has(self, name: &str) -> bool {
        let start = blake3::hash(name.as_bytes()).as_bytes().first_chunk().copied().unwrap_or_default();
        u64::from_le_bytes(start) % self.count + 1 == self.number
    }

    /// Its share of the numbers below `total`.
    pub fn of(self, total: u64) -> std::ops::Range<u64> {
        let end = |number: u64| (u128::from(total) * u128::from(number) / u128::from(self.count)) as u64;
        end(self.number - 1)..end(self.number)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn thirds() -> [Shard; 3] {
        ["1/3", "2/3", "3/3"].map(|text| text.parse().unwrap())
    }

    #[test]
    fn the_number_is_from_one_to_the_count() {
        for text in ["0/3", "4/3", "1/0", "1", "a/b"] {
            assert!(text.parse::<Shard>().is_err(), "{text}");
        }
    }

    #[test]
    fn each_node_is_in_exactly_one_shard() {
        for name in (0..100).map(|number| format!("<urn:node:{number}>")) {
            assert_eq!(thirds().iter().filter(|shard| shard.has(&name)).count(), 1);
        }
    }

    #[test]
    fn the_ranges_leave_no_gap() {
        assert_eq!(thirds().map(|shard| shard.of(10)), [0..3, 3..6, 6..10]);
    }
}
