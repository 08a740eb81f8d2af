//! Numbers of any size, compared on their digits.

use std::cmp::Ordering;
use std::str::FromStr;

/// A decimal without leading zeros in `whole` or trailing zeros in `fraction`. Zero is not negative.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Decimal<'a> {
    pub negative: bool,
    pub whole: &'a str,
    pub fraction: &'a str,
}

impl<'a> Decimal<'a> {
    pub fn parse(text: &'a str) -> Option<Self> {
        let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
        let (whole, rest) = unsigned.split_at(unsigned.bytes().take_while(u8::is_ascii_digit).count());
        let fraction = if rest.is_empty() { rest } else { rest.strip_prefix('.')? };
        if whole.len() + fraction.len() == 0 || !fraction.bytes().all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        let whole = whole.trim_start_matches('0');
        let fraction = fraction.trim_end_matches('0');
        Some(Self { negative: text.starts_with('-') && whole.len() + fraction.len() > 0, whole, fraction })
    }

    /// The part before the point, or the nearest value that `i128` has.
    pub fn saturating_whole(&self) -> i128 {
        let magnitude = if self.whole.is_empty() { 0 } else { self.whole.parse().unwrap_or(i128::MAX) };
        if self.negative { -magnitude } else { magnitude }
    }

    pub fn compare(&self, other: &Self) -> Ordering {
        let magnitude = |decimal: &Self| (decimal.whole.len(), decimal.whole, decimal.fraction);
        match (self.negative, other.negative) {
            (false, false) => magnitude(self).cmp(&magnitude(other)),
            (true, true) => magnitude(other).cmp(&magnitude(self)),
            (negative, other_negative) => other_negative.cmp(&negative),
        }
    }

    fn rounded<F: FromStr + Default>(&self) -> F {
        format!("{}0{}.{}0", if self.negative { "-" } else { "" }, self.whole, self.fraction)
            .parse()
            .unwrap_or_default()
    }
}

/// A numeric value. Integers are decimals.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Number<'a> {
    Decimal(Decimal<'a>),
    Float(f32),
    Double(f64),
}

impl Number<'_> {
    /// With XPath's promotion: a decimal to float, and either to double.
    pub fn compare(&self, other: &Self) -> Option<Ordering> {
        match (self, other) {
            (Self::Decimal(a), Self::Decimal(b)) => Some(a.compare(b)),
            (Self::Decimal(a), Self::Float(b)) => a.rounded::<f32>().partial_cmp(b),
            (Self::Float(a), Self::Decimal(b)) => a.partial_cmp(&b.rounded()),
            _ => self.as_double().partial_cmp(&other.as_double()),
        }
    }

    pub fn as_double(&self) -> f64 {
        match self {
            Self::Decimal(decimal) => decimal.rounded(),
            Self::Float(float) => f64::from(*float),
            Self::Double(double) => *double,
        }
    }
}

/// Parses a float or a double. Rust's parser alone would also take `inf`, `infinity` and `nan` in any case.
pub(super) fn parse_floating<F: FromStr>(text: &str) -> Option<F> {
    let is_special = matches!(text, "INF" | "+INF" | "-INF" | "NaN");
    text.parse()
        .ok()
        .filter(|_| is_special || text.bytes().all(|byte| byte.is_ascii_digit() || b"+-.eE".contains(&byte)))
}
