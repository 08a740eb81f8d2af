//! Numbers, with XPath's promotion from integer to decimal, float and double.

use std::cmp::Ordering;
use std::fmt;

use super::operand::Operand;
use super::{Arithmetic, Datum, EvalError, Evaluated};
use crate::rdf::xsd::{Datatype, Exact, MOST_DIGITS, Number, Rounding, TooManyDigits};
use crate::sparql::terms::Terms;

/// A computed number. The types derived from `xsd:integer` are integers here.
#[derive(Clone, Debug)]
pub(in crate::sparql) enum Numeric {
    Integer(Exact),
    Decimal(Exact),
    Float(f32),
    Double(f64),
}

/// A number in an operand. One that is written in a literal can be compared on its digits, at any size.
#[derive(Clone, Copy)]
pub(super) enum NumberRef<'d> {
    Written(Number<'d>, Datatype),
    Computed(&'d Numeric),
}

impl From<TooManyDigits> for EvalError {
    fn from(_: TooManyDigits) -> Self {
        Self::fatal(format!("a number in a calculation has more than {MOST_DIGITS} digits before or after its point"))
    }
}

impl From<i64> for Datum<'_> {
    fn from(integer: i64) -> Self {
        Self::Number(Numeric::Integer(integer.into()))
    }
}

pub(super) fn numeric(datum: &Datum<'_>, terms: Terms<'_>) -> Evaluated<Numeric> {
    match Operand::of(datum, terms) {
        Operand::Number(number) => number.value(),
        _ => Err(EvalError::Type),
    }
}

impl NumberRef<'_> {
    #[inline]
    pub fn value(self) -> Evaluated<Numeric> {
        Ok(match self {
            Self::Written(Number::Decimal(digits), Datatype::Decimal) => Numeric::Decimal(Exact::from_digits(&digits)?),
            Self::Written(Number::Decimal(digits), _) => Numeric::Integer(Exact::from_digits(&digits)?),
            Self::Written(Number::Float(float), _) => Numeric::Float(float),
            Self::Written(Number::Double(double), _) => Numeric::Double(double),
            Self::Computed(number) => number.clone(),
        })
    }

    pub fn as_double(self) -> f64 {
        /// Up to this many digits, going through [`Exact`] allocates nothing.
        const SHORT: usize = 15;
        match self {
            Self::Written(Number::Decimal(digits), _)
                if digits.whole.len() + digits.fraction.len() <= SHORT
                    && let Ok(exact) = Exact::from_digits(&digits) =>
            {
                exact.as_double()
            }
            Self::Written(number, _) => number.as_double(),
            Self::Computed(number) => number.as_double(),
        }
    }

    /// Whether it is neither zero nor NaN.
    pub fn is_true(self) -> bool {
        match self {
            Self::Written(Number::Decimal(digits), _) => !digits.whole.is_empty() || !digits.fraction.is_empty(),
            Self::Computed(Numeric::Integer(exact) | Numeric::Decimal(exact)) => !exact.is_zero(),
            _ => self.as_double().abs() > 0.0,
        }
    }

    /// `None` if either is NaN.
    #[inline]
    pub fn compare(self, other: Self) -> Evaluated<Option<Ordering>> {
        if let (Self::Written(a @ Number::Decimal(_), _), Self::Written(b @ Number::Decimal(_), _)) = (self, other) {
            return Ok(a.compare(&b));
        }
        Ok(match Promoted::of(&self.value()?, &other.value()?) {
            Promoted::Exact(a, b) => Some(a.compare(b)),
            Promoted::Float(a, b) => a.partial_cmp(&b),
            Promoted::Double(a, b) => a.partial_cmp(&b),
        })
    }
}

/// Two numbers in the first type that holds both.
enum Promoted<'n> {
    Exact(&'n Exact, &'n Exact),
    Float(f32, f32),
    Double(f64, f64),
}

impl<'n> Promoted<'n> {
    #[inline]
    fn of(a: &'n Numeric, b: &'n Numeric) -> Self {
        use Numeric::{Decimal, Double, Integer};
        match (a, b) {
            (Integer(a) | Decimal(a), Integer(b) | Decimal(b)) => Self::Exact(a, b),
            (Double(_), _) | (_, Double(_)) => Self::Double(a.as_double(), b.as_double()),
            // Going by way of a double gives numbers that are equal the same float, which their hash relies on.
            _ => Self::Float(a.as_double() as f32, b.as_double() as f32),
        }
    }
}

impl Numeric {
    pub(super) fn datatype(&self) -> Datatype {
        match self {
            Self::Integer(_) => Datatype::Integer,
            Self::Decimal(_) => Datatype::Decimal,
            Self::Float(_) => Datatype::Float,
            Self::Double(_) => Datatype::Double,
        }
    }

    pub(super) fn as_double(&self) -> f64 {
        match self {
            Self::Integer(exact) | Self::Decimal(exact) => exact.as_double(),
            Self::Float(float) => f64::from(*float),
            Self::Double(double) => *double,
        }
    }

    /// A type error for the infinities and NaN.
    pub(super) fn into_exact(self) -> Evaluated<Exact> {
        match self {
            Self::Integer(exact) | Self::Decimal(exact) => Some(exact),
            Self::Float(float) => Exact::from_floating(float),
            Self::Double(double) => Exact::from_floating(double),
        }
        .ok_or(EvalError::Type)
    }

    pub(super) fn apply(&self, op: Arithmetic, other: &Self) -> Evaluated<Self> {
        let (a, b) = match Promoted::of(self, other) {
            Promoted::Exact(a, b) => (a, b),
            // A double is wide enough that rounding its result gives the result on floats.
            Promoted::Float(a, b) => return Ok(Self::Float(floating(op, a.into(), b.into()) as f32)),
            Promoted::Double(a, b) => return Ok(Self::Double(floating(op, a, b))),
        };
        let result = match op {
            Arithmetic::Add => a.plus(b)?,
            Arithmetic::Subtract => a.plus(&b.negated())?,
            Arithmetic::Multiply => a.times(b)?,
            Arithmetic::Divide => return a.divided_by(b)?.map(Self::Decimal).ok_or(EvalError::Type),
        };
        let are_integers = matches!((self, other), (Self::Integer(_), Self::Integer(_)));
        Ok(if are_integers { Self::Integer(result) } else { Self::Decimal(result) })
    }

    /// Applies a function that keeps the type.
    fn map(&self, on_exact: impl Fn(&Exact) -> Exact, on_floating: impl Fn(f64) -> f64) -> Self {
        match self {
            Self::Integer(exact) => Self::Integer(on_exact(exact)),
            Self::Decimal(exact) => Self::Decimal(on_exact(exact)),
            Self::Float(float) => Self::Float(on_floating(f64::from(*float)) as f32),
            Self::Double(double) => Self::Double(on_floating(*double)),
        }
    }

    pub(super) fn negated(&self) -> Self {
        self.map(Exact::negated, |number| -number)
    }

    pub(super) fn absolute(&self) -> Self {
        self.map(|exact| if exact.is_negative() { exact.negated() } else { exact.clone() }, f64::abs)
    }

    pub(super) fn rounded(&self, rounding: Rounding) -> Self {
        let on_floating = match rounding {
            Rounding::Floor => f64::floor,
            Rounding::Ceiling => f64::ceil,
            Rounding::Nearest => round_half_up,
            Rounding::TowardZero => f64::trunc,
        };
        self.map(|exact| exact.rounded(rounding), on_floating)
    }
}

fn floating(op: Arithmetic, a: f64, b: f64) -> f64 {
    match op {
        Arithmetic::Add => a + b,
        Arithmetic::Subtract => a - b,
        Arithmetic::Multiply => a * b,
        Arithmetic::Divide => a / b,
    }
}

/// XPath's `fn:round`. Rust's would take -2.5 to -3.
pub(super) fn round_half_up(number: f64) -> f64 {
    if number.fract() == -0.5 { number.ceil() } else { number.round() }
}

/// What XPath's cast to a string gives.
impl fmt::Display for Numeric {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(exact) | Self::Decimal(exact) => exact.fmt(f),
            Self::Float(float) => write_floating(*float, f),
            Self::Double(double) => write_floating(*double, f),
        }
    }
}

fn write_floating<F>(number: F, f: &mut fmt::Formatter<'_>) -> fmt::Result
where
    F: Copy + Into<f64> + fmt::Display + fmt::UpperExp,
{
    let double: f64 = number.into();
    if double.is_infinite() {
        return f.write_str(if double < 0.0 { "-INF" } else { "INF" });
    }
    if double.is_nan() || double == 0.0 || (1e-6..1e6).contains(&double.abs()) {
        return write!(f, "{number}");
    }
    let scientific = format!("{number:E}");
    f.write_str(&if scientific.contains('.') { scientific } else { scientific.replace('E', ".0E") })
}
