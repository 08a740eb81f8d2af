//! XSD datatypes: which lexical forms are valid, and how values compare.

mod axis;
mod duration;
mod exact;
mod number;
#[cfg(test)]
mod tests;

use std::cmp::Ordering;

pub(crate) use duration::{compare_durations, order_durations};
pub(crate) use exact::{Exact, MOST_DIGITS, Rounding, TooManyDigits};
pub(crate) use number::{Decimal, Number};
use oxsdatatypes::{
    Date, DateTime, DayTimeDuration, Duration, GDay, GMonth, GMonthDay, GYear, GYearMonth, Time, YearMonthDuration,
};

use super::terminals::{is_name_char, is_name_start};
use crate::input::{Diagnostic, nearest};
use crate::named::{Named, named_enum};

pub(crate) const NAMESPACE: &str = "http://www.w3.org/2001/XMLSchema#";

named_enum! {
    /// The XSD datatypes that RDF recommends.
    #[derive(Hash)]
    Datatype {
        String = "string",
        NormalizedString = "normalizedString",
        Token = "token",
        Language = "language",
        NmToken = "NMTOKEN",
        Name = "Name",
        NcName = "NCName",
        AnyUri = "anyURI",
        HexBinary = "hexBinary",
        Base64Binary = "base64Binary",
        Boolean = "boolean",
        Decimal = "decimal",
        Float = "float",
        Double = "double",
        Integer = "integer",
        Long = "long",
        Int = "int",
        Short = "short",
        Byte = "byte",
        NonNegativeInteger = "nonNegativeInteger",
        PositiveInteger = "positiveInteger",
        NonPositiveInteger = "nonPositiveInteger",
        NegativeInteger = "negativeInteger",
        UnsignedLong = "unsignedLong",
        UnsignedInt = "unsignedInt",
        UnsignedShort = "unsignedShort",
        UnsignedByte = "unsignedByte",
        DateTime = "dateTime",
        DateTimeStamp = "dateTimeStamp",
        Date = "date",
        Time = "time",
        GYear = "gYear",
        GYearMonth = "gYearMonth",
        GMonth = "gMonth",
        GMonthDay = "gMonthDay",
        GDay = "gDay",
        Duration = "duration",
        DayTimeDuration = "dayTimeDuration",
        YearMonthDuration = "yearMonthDuration",
    }
}

/// The value of a well-formed literal.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Value<'a> {
    String(&'a str),
    Boolean(bool),
    Number(Number<'a>),
    DateTime(DateTime),
    Date(Date),
    Time(Time),
    GYear(GYear),
    GYearMonth(GYearMonth),
    GMonth(GMonth),
    GMonthDay(GMonthDay),
    GDay(GDay),
    Duration(Duration),
    /// A valid value of a datatype that has no order.
    Unordered,
}

impl Datatype {
    pub fn from_iri(iri: &str) -> Option<Self> {
        let local = iri.strip_prefix(NAMESPACE)?;
        Self::from_name(local).filter(|datatype| datatype.name() == local)
    }

    pub fn is_numeric(self) -> bool {
        matches!(self, Self::Decimal | Self::Float | Self::Double) || self.integer_range().is_some()
    }

    /// Whether its values are strings.
    pub fn is_textual(self) -> bool {
        matches!(self.parse("a"), Some(Value::String(_)))
    }

    /// The least and the greatest value of an integer type. The limits of `i128` stand for "none".
    pub fn integer_range(self) -> Option<(i128, i128)> {
        Some(match self {
            Self::Integer => (i128::MIN, i128::MAX),
            Self::Long => (i64::MIN.into(), i64::MAX.into()),
            Self::Int => (i32::MIN.into(), i32::MAX.into()),
            Self::Short => (i16::MIN.into(), i16::MAX.into()),
            Self::Byte => (i8::MIN.into(), i8::MAX.into()),
            Self::NonNegativeInteger => (0, i128::MAX),
            Self::PositiveInteger => (1, i128::MAX),
            Self::NonPositiveInteger => (i128::MIN, 0),
            Self::NegativeInteger => (i128::MIN, -1),
            Self::UnsignedLong => (0, u64::MAX.into()),
            Self::UnsignedInt => (0, u32::MAX.into()),
            Self::UnsignedShort => (0, u16::MAX.into()),
            Self::UnsignedByte => (0, u8::MAX.into()),
            _ => return None,
        })
    }

    /// The value of `text`, if it is a lexical form of this datatype. RDF does not trim white space first.
    #[inline]
    pub fn parse(self, text: &str) -> Option<Value<'_>> {
        if self == Self::String { Some(Value::String(text)) } else { self.parse_other(text) }
    }

    fn parse_other(self, text: &str) -> Option<Value<'_>> {
        let string_if = |valid: bool| valid.then_some(Value::String(text));
        let is_normalized = || !text.contains(['\t', '\n', '\r']);
        let is_name_token = || !text.is_empty() && text.chars().all(|c| is_name_char(c) || c == '.' || c == ':');
        let is_name = || is_name_token() && text.starts_with(|c| is_name_start(c) || c == '_' || c == ':');
        match self {
            Self::NormalizedString => string_if(is_normalized()),
            Self::Token => string_if(is_normalized() && text.trim_matches(' ') == text && !text.contains("  ")),
            Self::Language => string_if(is_language(text)),
            Self::NmToken => string_if(is_name_token()),
            Self::Name => string_if(is_name()),
            Self::NcName => string_if(is_name() && !text.contains(':')),
            Self::String | Self::AnyUri => string_if(true),
            Self::HexBinary => (text.len().is_multiple_of(2) && text.bytes().all(|b| b.is_ascii_hexdigit()))
                .then_some(Value::Unordered),
            Self::Base64Binary => is_base64(text).then_some(Value::Unordered),
            Self::Boolean => {
                matches!(text, "true" | "false" | "1" | "0").then(|| Value::Boolean(matches!(text, "true" | "1")))
            }
            Self::Decimal => Decimal::parse(text).map(|decimal| Value::Number(Number::Decimal(decimal))),
            Self::Float => number::parse_floating(text).map(|float| Value::Number(Number::Float(float))),
            Self::Double => number::parse_floating(text).map(|double| Value::Number(Number::Double(double))),
            Self::DateTime => temporal(text).map(Value::DateTime),
            Self::DateTimeStamp => temporal(text).filter(|at: &DateTime| at.timezone().is_some()).map(Value::DateTime),
            Self::Date => temporal(text).map(Value::Date),
            Self::Time => temporal(text).map(Value::Time),
            Self::GYear => temporal(text).map(Value::GYear),
            Self::GYearMonth => temporal(text).map(Value::GYearMonth),
            Self::GMonth => temporal(text).map(Value::GMonth),
            // `oxsdatatypes` has no value for the leap day.
            Self::GMonthDay if let Some(zone) = text.strip_prefix("--02-29") => {
                temporal::<GMonthDay>(&format!("--02-28{zone}")).map(|_| Value::Unordered)
            }
            Self::GMonthDay => temporal(text).map(Value::GMonthDay),
            Self::GDay => temporal(text).map(Value::GDay),
            Self::Duration => duration(text).map(Value::Duration),
            Self::DayTimeDuration => duration::<DayTimeDuration>(text).map(|span| Value::Duration(span.into())),
            Self::YearMonthDuration => duration::<YearMonthDuration>(text).map(|span| Value::Duration(span.into())),
            _ => {
                let (least, greatest) = self.integer_range()?;
                let integer = Decimal::parse(text).filter(|_| !text.contains('.'))?;
                (self == Self::Integer || (least..=greatest).contains(&integer.saturating_whole()))
                    .then_some(Value::Number(Number::Decimal(integer)))
            }
        }
    }
}

/// A warning if the IRI is in XSD's namespace and is none of its datatypes.
pub(crate) fn misspelt_datatype(iri: &str) -> Option<Diagnostic> {
    let local = iri.strip_prefix(NAMESPACE).filter(|_| Datatype::from_iri(iri).is_none())?;
    let near = nearest(local, Datatype::NAMES.iter().map(|(known, _)| known.name()));
    Some(
        Diagnostic::new(format!("xsd:{local} is not a datatype of RDF"))
            .suggest(near.map(|name| format!("xsd:{name}"))),
    )
}

/// Parses a date, time or duration. Decimals of a second after the 18th are dropped, since `oxsdatatypes` refuses them.
fn temporal<T: std::str::FromStr>(text: &str) -> Option<T> {
    text.parse().ok().or_else(|| {
        let (whole, rest) = text.split_once('.')?;
        let digits = rest.bytes().take_while(u8::is_ascii_digit).count();
        format!("{whole}.{}{}", rest[..digits].get(..18)?, &rest[digits..]).parse().ok()
    })
}

/// Parses a duration, and refuses the malformed ones that `oxsdatatypes` takes, such as those that end in `T`.
fn duration<T: std::str::FromStr>(text: &str) -> Option<T> {
    let is_malformed =
        text.ends_with('T') || text.get(1..)?.contains(['-', '+']) || text.contains(".S") || text.contains("T.");
    temporal(text).filter(|_| !is_malformed)
}

fn is_language(text: &str) -> bool {
    super::terminals::language_tag_length(text.as_bytes()) == text.len()
        && text.split('-').all(|part| (1..=8).contains(&part.len()))
}

fn is_base64(text: &str) -> bool {
    let characters: Vec<u8> = text.bytes().filter(|byte| *byte != b' ').collect();
    let body = match characters.as_slice() {
        [body @ .., last, b'=', b'='] if b"AQgw".contains(last) => body,
        [body @ .., last, b'='] if b"AEIMQUYcgkosw048".contains(last) => body,
        body => body,
    };
    characters.len().is_multiple_of(4)
        && body.iter().all(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'+' | b'/'))
        && text.trim_matches(' ') == text
        && !text.contains("  ")
}

impl Value<'_> {
    /// `None` for values of unrelated types, for NaN, and where a missing time zone leaves the order open.
    pub fn compare(&self, other: &Self) -> Option<Ordering> {
        match (self, other) {
            (Self::Number(a), Self::Number(b)) => a.compare(b),
            (Self::String(a), Self::String(b)) => a.partial_cmp(b),
            (Self::Boolean(a), Self::Boolean(b)) => a.partial_cmp(b),
            (Self::DateTime(a), Self::DateTime(b)) => a.partial_cmp(b),
            (Self::Date(a), Self::Date(b)) => a.partial_cmp(b),
            (Self::Time(a), Self::Time(b)) => a.partial_cmp(b),
            (Self::GYear(a), Self::GYear(b)) => a.partial_cmp(b),
            (Self::GYearMonth(a), Self::GYearMonth(b)) => a.partial_cmp(b),
            (Self::GMonth(a), Self::GMonth(b)) => a.partial_cmp(b),
            (Self::GMonthDay(a), Self::GMonthDay(b)) => a.partial_cmp(b),
            (Self::GDay(a), Self::GDay(b)) => a.partial_cmp(b),
            (Self::Duration(a), Self::Duration(b)) => compare_durations(*a, *b),
            _ => None,
        }
    }
}

/// One end of a range of values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Bound {
    AtLeast,
    Above,
    AtMost,
    Below,
}

impl Bound {
    /// Whether a value that compares so with the limit is within it.
    pub fn admits(self, order: Option<Ordering>) -> bool {
        order.is_some_and(match self {
            Self::AtLeast => Ordering::is_ge,
            Self::Above => Ordering::is_gt,
            Self::AtMost => Ordering::is_le,
            Self::Below => Ordering::is_lt,
        })
    }

    /// The name of XSD's facet, which SHACL and ShEx use too.
    pub fn facet(self) -> &'static str {
        match self {
            Self::AtLeast => "minInclusive",
            Self::Above => "minExclusive",
            Self::AtMost => "maxInclusive",
            Self::Below => "maxExclusive",
        }
    }

    pub fn words(self) -> &'static str {
        match self {
            Self::AtLeast => "at least",
            Self::Above => "more than",
            Self::AtMost => "at most",
            Self::Below => "less than",
        }
    }
}
