//! Intervals of counts, and arithmetic on them.

/// An inclusive interval of counts, such as the cardinality `{2,5}`. It is empty if `least` exceeds `most`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Span {
    pub least: u64,
    pub most: u64,
}

impl Span {
    pub const UNBOUNDED: u64 = u64::MAX;
    pub const ANY: Self = Self { least: 0, most: Self::UNBOUNDED };
    pub const ONE: Self = Self::exactly(1);
    pub const NONE: Self = Self::exactly(0);

    pub const fn exactly(count: u64) -> Self {
        Self { least: count, most: count }
    }

    pub fn is_empty(self) -> bool {
        self.least > self.most
    }

    pub fn contains(self, count: u64) -> bool {
        (self.least..=self.most).contains(&count)
    }

    /// The counts that are in both spans.
    pub fn within(self, other: Self) -> Self {
        Self { least: self.least.max(other.least), most: self.most.min(other.most) }
    }

    /// The sums of a count from each span.
    pub fn plus(self, other: Self) -> Self {
        Self { least: self.least.saturating_add(other.least), most: self.most.saturating_add(other.most) }
    }

    /// The span from the least product of a count from each span to the greatest.
    pub(super) fn times(self, other: Self) -> Self {
        Self { least: self.least.saturating_mul(other.least), most: self.most.saturating_mul(other.most) }
    }

    /// The numbers of repetitions, of `count` each, whose total can be in this span.
    pub(super) fn divided_by(self, count: Self) -> Self {
        if count.is_empty() || count.most == 0 && self.least > 0 {
            return Self { least: self.least, most: 0 };
        }
        let is_unbounded = count.least == 0 || self.most == Self::UNBOUNDED;
        Self {
            least: self.least.div_ceil(count.most.max(1)),
            most: if is_unbounded { Self::UNBOUNDED } else { self.most / count.least },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn division_gives_the_repetitions_that_can_make_up_a_total() {
        let two_or_three = Span { least: 2, most: 3 };
        assert_eq!(Span::exactly(6).divided_by(two_or_three), two_or_three);
        assert_eq!(Span::exactly(5).divided_by(two_or_three), Span::exactly(2));
        assert!(Span::ONE.divided_by(two_or_three).is_empty());
    }
}
