//! Three-valued logic, for answers that depend on a verdict that is not there yet.

/// A truth value of Kleene's logic, in which "and" is the minimum and "or" the maximum.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Truth {
    False,
    Unknown,
    True,
}

impl From<bool> for Truth {
    #[inline]
    fn from(value: bool) -> Self {
        if value { Self::True } else { Self::False }
    }
}

impl std::ops::Not for Truth {
    type Output = Self;

    fn not(self) -> Self {
        if self == Self::Unknown { self } else { (self == Self::False).into() }
    }
}

impl Truth {
    /// The conjunction. It stops at the first that is false.
    #[inline]
    pub fn all(truths: impl Iterator<Item = Self>) -> Self {
        let mut all = Self::True;
        for truth in truths {
            all = all.min(truth);
            if all == Self::False {
                break;
            }
        }
        all
    }

    /// The disjunction. It stops at the first that is true.
    #[inline]
    pub fn any(truths: impl Iterator<Item = Self>) -> Self {
        !Self::all(truths.map(|truth| !truth))
    }

    /// Whether the number of true ones is in `range`.
    pub fn count_within(range: std::ops::RangeInclusive<usize>, truths: impl Iterator<Item = Self>) -> Self {
        let mut least = 0;
        let mut most = 0;
        for truth in truths {
            least += usize::from(truth == Self::True);
            most += usize::from(truth != Self::False);
        }
        match range.contains(&least) && range.contains(&most) {
            true => Self::True,
            false if most < *range.start() || least > *range.end() || least == most => Self::False,
            false => Self::Unknown,
        }
    }
}
