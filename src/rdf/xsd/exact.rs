//! Exact arithmetic on integers and decimals of any size.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive, Zero};

use super::Decimal;

/// The digits that an operand or a result may have before the point, and also after it.
pub(crate) const MOST_DIGITS: u32 = 100_000;
/// The significant digits that a quotient keeps after the point.
const QUOTIENT_DIGITS: u32 = 24;
/// With this scale or less, two small numbers can be aligned and added in an `i128`.
const SMALL_SCALE: u32 = 18;

/// A number has more than [`MOST_DIGITS`] digits.
#[derive(Debug)]
pub(crate) struct TooManyDigits;

/// A decimal as a count of units of 10^-scale. Each value has one form: the least scale, and `Small` if that fits.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Exact {
    Small { units: i64, scale: u8 },
    Big(Box<Big>),
}

/// A number that does not fit a machine integer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Big {
    units: BigInt,
    scale: u32,
}

/// Which whole number stands for a number with a fraction.
#[derive(Clone, Copy)]
pub(crate) enum Rounding {
    Floor,
    Ceiling,
    /// The nearest, and the greater of two that are as near.
    Nearest,
    TowardZero,
}

fn power_of_ten(exponent: u32) -> BigInt {
    BigInt::from(10).pow(exponent)
}

impl From<i64> for Exact {
    fn from(units: i64) -> Self {
        Self::Small { units, scale: 0 }
    }
}

impl Exact {
    #[inline]
    pub fn from_digits(decimal: &Decimal<'_>) -> Result<Self, TooManyDigits> {
        let Decimal { negative, whole, fraction } = *decimal;
        let digits = whole.bytes().chain(fraction.bytes());
        if whole.len() + fraction.len() <= SMALL_SCALE as usize {
            let units = digits.fold(0, |units, digit| units * 10 + i64::from(digit - b'0'));
            return Ok(Self::Small { units: if negative { -units } else { units }, scale: fraction.len() as u8 });
        }
        if whole.len().max(fraction.len()) > MOST_DIGITS as usize {
            return Err(TooManyDigits);
        }
        let units = BigInt::parse_bytes(&digits.collect::<Vec<u8>>(), 10).unwrap_or_default();
        Ok(Self::from_big(if negative { -units } else { units }, fraction.len() as u32))
    }

    /// The shortest decimal that reads back as this float or double. Infinities and NaN have none.
    pub fn from_floating(number: impl fmt::Display) -> Option<Self> {
        Self::from_digits(&Decimal::parse(&number.to_string())?).ok()
    }

    fn from_wide(mut units: i128, mut scale: u32) -> Self {
        while scale > 0 && units % 10 == 0 {
            units /= 10;
            scale -= 1;
        }
        match i64::try_from(units) {
            Ok(units) if scale <= SMALL_SCALE => Self::Small { units, scale: scale as u8 },
            _ => Self::Big(Box::new(Big { units: units.into(), scale })),
        }
    }

    fn from_big(mut units: BigInt, mut scale: u32) -> Self {
        for step in [SMALL_SCALE, 1] {
            let divisor = 10_u64.pow(step);
            while scale >= step && (&units % divisor).is_zero() {
                units /= divisor;
                scale -= step;
            }
        }
        match units.to_i128() {
            Some(units) => Self::from_wide(units, scale),
            None => Self::Big(Box::new(Big { units, scale })),
        }
    }

    fn within_limit(units: BigInt, scale: u32) -> Result<Self, TooManyDigits> {
        let number = Self::from_big(units, scale);
        if let Self::Big(big) = &number {
            let digits = MOST_DIGITS + big.scale;
            // A digit takes more than three bits, so most numbers need no power of ten to tell.
            let is_long = big.units.bits() > 3 * u64::from(digits) && big.units.abs() >= power_of_ten(digits);
            if is_long || big.scale > MOST_DIGITS {
                return Err(TooManyDigits);
            }
        }
        Ok(number)
    }

    fn small(&self) -> Option<(i128, u32)> {
        match *self {
            Self::Small { units, scale } => Some((units.into(), scale.into())),
            Self::Big(_) => None,
        }
    }

    fn big(&self) -> (Cow<'_, BigInt>, u32) {
        match self {
            Self::Small { units, scale } => (Cow::Owned((*units).into()), (*scale).into()),
            Self::Big(big) => (Cow::Borrowed(&big.units), big.scale),
        }
    }

    /// The units of both numbers at one scale, and that scale.
    #[inline]
    fn aligned_small(&self, other: &Self) -> Option<(i128, i128, u32)> {
        let (a, a_scale) = self.small()?;
        let (b, b_scale) = other.small()?;
        let scale = a_scale.max(b_scale);
        Some((a * 10_i128.pow(scale - a_scale), b * 10_i128.pow(scale - b_scale), scale))
    }

    fn aligned_big(&self, other: &Self) -> (BigInt, BigInt, u32) {
        let (a, a_scale) = self.big();
        let (b, b_scale) = other.big();
        let scale = a_scale.max(b_scale);
        (&*a * power_of_ten(scale - a_scale), &*b * power_of_ten(scale - b_scale), scale)
    }

    pub fn is_zero(&self) -> bool {
        matches!(self, Self::Small { units: 0, .. })
    }

    pub fn is_negative(&self) -> bool {
        match self {
            Self::Small { units, .. } => *units < 0,
            Self::Big(big) => big.units.is_negative(),
        }
    }

    pub fn compare(&self, other: &Self) -> Ordering {
        if let Some((a, b, _)) = self.aligned_small(other) {
            return a.cmp(&b);
        }
        let (a, b, _) = self.aligned_big(other);
        a.cmp(&b)
    }

    pub fn negated(&self) -> Self {
        match self {
            Self::Small { units, scale } => Self::from_wide(-i128::from(*units), (*scale).into()),
            Self::Big(big) => Self::from_big(-&big.units, big.scale),
        }
    }

    pub fn plus(&self, other: &Self) -> Result<Self, TooManyDigits> {
        if let Some((a, b, scale)) = self.aligned_small(other) {
            return Ok(Self::from_wide(a + b, scale));
        }
        let (a, b, scale) = self.aligned_big(other);
        Self::within_limit(a + b, scale)
    }

    pub fn times(&self, other: &Self) -> Result<Self, TooManyDigits> {
        if let (Some((a, a_scale)), Some((b, b_scale))) = (self.small(), other.small()) {
            return Ok(Self::from_wide(a * b, a_scale + b_scale));
        }
        let (a, a_scale) = self.big();
        let (b, b_scale) = other.big();
        Self::within_limit(&*a * &*b, a_scale + b_scale)
    }

    /// Rounds half to even. It keeps [`QUOTIENT_DIGITS`] significant digits after the point, and no fewer places than
    /// an operand has. `None` if the divisor is zero.
    pub fn divided_by(&self, divisor: &Self) -> Result<Option<Self>, TooManyDigits> {
        if divisor.is_zero() {
            return Ok(None);
        }
        if let Some((a, b, _)) = self.aligned_small(divisor)
            && let Some(shifted) = a.checked_mul(10_i128.pow(SMALL_SCALE))
            && shifted % b == 0
        {
            return Ok(Some(Self::from_wide(shifted / b, SMALL_SCALE)));
        }
        let (a, b, operand_scale) = self.aligned_big(divisor);
        let is_negative = a.is_negative() != b.is_negative();
        let (a, b) = (a.abs(), b.abs());
        let scale = operand_scale.max(QUOTIENT_DIGITS + zeros_after_point(&(&a % &b), &b));
        let (mut units, remainder) = (a * power_of_ten(scale)).div_rem(&b);
        let against_half = (remainder * 2_u32).cmp(&b);
        if against_half.is_gt() || against_half.is_eq() && units.is_odd() {
            units += 1_u32;
        }
        Self::within_limit(if is_negative { -units } else { units }, scale).map(Some)
    }

    pub fn rounded(&self, rounding: Rounding) -> Self {
        if let Some((units, scale)) = self.small() {
            return Self::from_wide(whole_quotient(units, 10_i128.pow(scale), rounding), 0);
        }
        let (units, scale) = self.big();
        Self::from_big(whole_quotient(units.into_owned(), power_of_ten(scale), rounding), 0)
    }

    /// The nearest double.
    pub fn as_double(&self) -> f64 {
        match *self {
            // Both operands are exact as doubles, so the division rounds once.
            Self::Small { units, scale } if units.unsigned_abs() < 1 << f64::MANTISSA_DIGITS => {
                units as f64 / 10_i64.pow(scale.into()) as f64
            }
            _ => self.to_string().parse().unwrap_or(f64::NAN),
        }
    }
}

/// The zeros between the point and the first other digit of a fraction that is less than one.
fn zeros_after_point(numerator: &BigInt, denominator: &BigInt) -> u32 {
    if numerator.is_zero() {
        return 0;
    }
    // A bit is worth a little over 0.3 digits, so this starts at or below the answer.
    let mut zeros = ((denominator.bits() - numerator.bits()).saturating_sub(1) * 3 / 10) as u32;
    let mut shifted = numerator * power_of_ten(zeros + 1);
    while shifted < *denominator {
        shifted *= 10_u32;
        zeros += 1;
    }
    zeros
}

fn whole_quotient<N: Integer + Clone>(units: N, divisor: N, rounding: Rounding) -> N {
    match rounding {
        Rounding::Floor => Integer::div_floor(&units, &divisor),
        Rounding::Ceiling => Integer::div_ceil(&units, &divisor),
        Rounding::Nearest => {
            let half = divisor.clone() / (N::one() + N::one());
            Integer::div_floor(&(units + half), &divisor)
        }
        Rounding::TowardZero => units / divisor,
    }
}

/// The canonical form of XSD 1.1, in which a whole number has no point.
impl fmt::Display for Exact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (digits, scale) = match self {
            Self::Small { units, scale: 0 } => return write!(f, "{units}"),
            Self::Small { units, scale } => (units.unsigned_abs().to_string(), usize::from(*scale)),
            Self::Big(big) => (big.units.magnitude().to_string(), big.scale as usize),
        };
        let sign = if self.is_negative() { "-" } else { "" };
        match digits.split_at(digits.len().saturating_sub(scale)) {
            (whole, "") => write!(f, "{sign}{whole}"),
            ("", fraction) => write!(f, "{sign}0.{}{fraction}", "0".repeat(scale - fraction.len())),
            (whole, fraction) => write!(f, "{sign}{whole}.{fraction}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn exact(text: &str) -> Exact {
        Exact::from_digits(&Decimal::parse(text).unwrap()).unwrap()
    }

    #[test]
    fn sums_and_products_cross_the_machine_word_both_ways() {
        let beyond = exact("9223372036854775807").plus(&exact("1")).unwrap();
        assert_eq!(beyond.to_string(), "9223372036854775808");
        assert_eq!(beyond.negated(), Exact::from(i64::MIN));
        assert_eq!(exact("0.1").plus(&exact("0.2")).unwrap(), exact("0.3"));
        assert_eq!(
            exact("-0.0000000001").times(&exact("0.0000000001")).unwrap().to_string(),
            "-0.00000000000000000001"
        );
        assert_eq!(beyond.times(&beyond).unwrap().to_string(), (1_u128 << 126).to_string());
    }

    #[test]
    fn a_quotient_keeps_24_significant_digits_after_the_point() {
        let quotient = |a, b| exact(a).divided_by(&exact(b)).unwrap().map(|number| number.to_string());
        assert_eq!(quotient("1", "8").unwrap(), "0.125");
        assert_eq!(quotient("-200", "3").unwrap(), "-66.666666666666666666666667");
        assert_eq!(quotient("1", "30000").unwrap(), "0.0000333333333333333333333333");
        assert_eq!(quotient("0.1234567890123456789012345678", "1").unwrap(), "0.1234567890123456789012345678");
        assert_eq!(quotient("1", "0.0"), None);
    }

    #[test]
    fn halves_round_up() {
        let ways = [Rounding::Floor, Rounding::Ceiling, Rounding::Nearest, Rounding::TowardZero];
        let rounded = |text| ways.map(|way| exact(text).rounded(way).to_string());
        assert_eq!(rounded("-2.5"), ["-3", "-2", "-2", "-2"]);
        assert_eq!(rounded("2.50000000000000000000001"), ["2", "3", "3", "2"]);
        assert_eq!(rounded("7"), ["7"; 4]);
    }

    #[test]
    fn the_limit_is_on_digits() {
        let greatest = exact(&"9".repeat(MOST_DIGITS as usize));
        assert!(greatest.plus(&exact("-1")).is_ok());
        assert!(greatest.plus(&exact("1")).is_err());
    }
}
