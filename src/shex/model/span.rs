//! Intervals of counts, and arithmetic on them.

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

    pub fn within(self, other: Self) -> Self {
        Self { least: self.least.max(other.least), most: self.most.min(other.most) }
    }

    pub fn plus(self, other: Self) -> Self {
        Self { least: self.least.saturating_add(other.least), most: self.most.saturating_add(other.most) }
    }

    pub(super) fn times(self, other: Self) -> Self {
        Self { least: self.least.saturating_mul(other.least), most: self.most.saturating_mul(other.most) }
    }

    /// The numbers of repetitions, of `count` each, whose total can be in this span.
    pub(super) fn divided_by(self, count: Self) -> Self {
        match count {
            _ if count.is_empty() || count.most == 0 && self.least > 0 => Self { least: self.least, most: 0 },
            _ => Self {
                least: self.least.div_ceil(count.most.max(1)),
                most: if count.least == 0 || self.most == Self::UNBOUNDED {
                    Self::UNBOUNDED
                } else {
                    self.most / count.least
                },
            },
        }
    }
}
