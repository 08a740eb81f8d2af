//! Dates, times and durations.

use std::cmp::Ordering;
use std::fmt;
use std::sync::LazyLock;

use oxsdatatypes::{
    Date, DateTime, DayTimeDuration, Duration, GDay, GMonth, GMonthDay, GYear, GYearMonth, Time, TimezoneOffset,
    YearMonthDuration,
};

use super::numbers::Numeric;
use super::operand::Operand;
use super::{Arithmetic, Datum, EvalError, Evaluated};
use crate::rdf::xsd::{Datatype, Decimal, Exact, Rounding};
use crate::sparql::terms::Terms;

/// A value of one of the date and time types.
#[derive(Clone, Copy, Hash)]
pub(super) enum Moment {
    DateTime(DateTime),
    Date(Date),
    Time(Time),
    GYear(GYear),
    GYearMonth(GYearMonth),
    GMonth(GMonth),
    GMonthDay(GMonthDay),
    GDay(GDay),
}

/// The types of `oxsdatatypes` have methods of the same names and no trait for them. In the body, `$variant` wraps a
/// value of the same type.
macro_rules! for_any_type {
    ($moment:expr, |$value:pat_param, $variant:pat_param| $body:expr) => {
        for_any_type!($moment, $value, $variant, $body, DateTime Date Time GYear GYearMonth GMonth GMonthDay GDay)
    };
    ($moment:expr, $value:pat_param, $variant:pat_param, $body:expr, $($name:ident)+) => {
        match $moment {
            $(Moment::$name($value) => {
                let $variant = (Moment::$name, Datatype::$name);
                $body
            })+
        }
    };
}

impl Moment {
    pub fn datatype(self) -> Datatype {
        for_any_type!(self, |_, (_, datatype)| datatype)
    }

    pub fn zone(self) -> Option<TimezoneOffset> {
        for_any_type!(self, |value, _| value.timezone_offset())
    }

    fn adjusted(self, zone: Option<TimezoneOffset>) -> Option<Self> {
        for_any_type!(self, |value, (wrap, _)| value.adjust(zone).map(wrap))
    }

    /// With UTC as the implicit time zone.
    fn zoned(self) -> Self {
        if self.zone().is_some() { self } else { self.adjusted(Some(TimezoneOffset::UTC)).unwrap_or(self) }
    }

    /// `None` for two types, and where a missing time zone leaves the order open.
    #[inline]
    pub fn compare(self, other: Self) -> Option<Ordering> {
        match (self, other) {
            (Self::DateTime(a), Self::DateTime(b)) => a.partial_cmp(&b),
            (Self::Date(a), Self::Date(b)) => a.partial_cmp(&b),
            (Self::Time(a), Self::Time(b)) => a.partial_cmp(&b),
            (Self::GYear(a), Self::GYear(b)) => a.partial_cmp(&b),
            (Self::GYearMonth(a), Self::GYearMonth(b)) => a.partial_cmp(&b),
            (Self::GMonth(a), Self::GMonth(b)) => a.partial_cmp(&b),
            (Self::GMonthDay(a), Self::GMonthDay(b)) => a.partial_cmp(&b),
            (Self::GDay(a), Self::GDay(b)) => a.partial_cmp(&b),
            _ => None,
        }
    }

    /// A total order: by type, and then by time.
    pub fn order(self, other: Self) -> Ordering {
        let by_type = || (self.datatype() as u8).cmp(&(other.datatype() as u8));
        self.compare(other).or_else(|| self.zoned().compare(other.zoned())).unwrap_or_else(by_type)
    }

    pub fn into_datum<'a>(self, terms: Terms<'_>) -> Datum<'a> {
        Datum::typed(self.datatype(), &self.to_string(), terms)
    }
}

impl fmt::Display for Moment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for_any_type!(self, |value, _| value.fmt(f))
    }
}

pub(super) fn overflow() -> EvalError {
    EvalError::fatal("a date or a duration is too large to calculate with")
}

/// Whether a text that [`Datatype::parse`] refuses would be valid if its numbers were shorter.
pub(super) fn overflows(datatype: Datatype, text: &str) -> bool {
    use Datatype::{Date, DateTime, DateTimeStamp, DayTimeDuration, Duration, GYear, GYearMonth, YearMonthDuration};
    /// No number of fewer digits overflows.
    const LONG: usize = 13;
    let has_year = matches!(datatype, Date | DateTime | DateTimeStamp | GYear | GYearMonth);
    if !has_year && !matches!(datatype, Duration | DayTimeDuration | YearMonthDuration) {
        return false;
    }
    let mut shorter = String::new();
    for run in text.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()) {
        let is_long = run.len() >= LONG && run[0].is_ascii_digit() && !(has_year && run[0] == b'0');
        // The last four digits of a year say whether it is a leap year.
        let kept = if is_long { &run[run.len() - 4..] } else { run };
        shorter.push_str(&String::from_utf8_lossy(kept));
    }
    shorter.len() < text.len() && datatype.parse(&shorter).is_some()
}

/// The one instant that NOW gives in this process.
pub(super) fn now<'a>(terms: Terms<'_>) -> Datum<'a> {
    static NOW: LazyLock<String> = LazyLock::new(|| DateTime::now().to_string());
    Datum::typed(Datatype::DateTime, &NOW, terms)
}

/// A duration as its months and its seconds, which are counted apart.
pub(super) struct Span {
    months: Exact,
    seconds: Exact,
}

fn exact(seconds: oxsdatatypes::Decimal) -> Evaluated<Exact> {
    Ok(Exact::from_digits(&Decimal::parse(&seconds.to_string()).ok_or(EvalError::Type)?)?)
}

impl Span {
    pub fn of(duration: Duration) -> Evaluated<Self> {
        let minutes = Exact::from(duration.days())
            .times(&(24 * 60).into())?
            .plus(&(duration.hours() * 60 + duration.minutes()).into())?;
        Ok(Self {
            months: (duration.years() * 12 + duration.months()).into(),
            seconds: minutes.times(&60.into())?.plus(&exact(duration.seconds())?)?,
        })
    }

    /// Drops the part that the datatype lacks. Months round to whole ones, and seconds keep 18 places.
    pub fn into_datum<'a>(self, datatype: Datatype, terms: Terms<'_>) -> Evaluated<Datum<'a>> {
        let months: i64 = self.months.rounded(Rounding::Nearest).to_string().parse().map_err(|_| overflow())?;
        let seconds = self.seconds.to_string();
        let kept = seconds.find('.').and_then(|point| seconds.get(..point + 19)).unwrap_or(&seconds);
        let seconds: oxsdatatypes::Decimal = kept.parse().map_err(|_| overflow())?;
        let text = match datatype {
            Datatype::YearMonthDuration => YearMonthDuration::new(months).to_string(),
            Datatype::DayTimeDuration => DayTimeDuration::new(seconds).to_string(),
            // XSD has no duration whose months and seconds differ in sign.
            _ => Duration::new(months, seconds).map_err(|_| EvalError::Type)?.to_string(),
        };
        Ok(Datum::typed(datatype, &text, terms))
    }

    fn map(&self, change: impl Fn(&Exact) -> Evaluated<Exact>) -> Evaluated<Self> {
        Ok(Self { months: change(&self.months)?, seconds: change(&self.seconds)? })
    }

    fn negated(&self) -> Self {
        Self { months: self.months.negated(), seconds: self.seconds.negated() }
    }
}

pub(super) fn negated<'a>(span: Duration, datatype: Datatype, terms: Terms<'_>) -> Evaluated<Datum<'a>> {
    Span::of(span)?.negated().into_datum(datatype, terms)
}

pub(super) fn arithmetic<'a>(op: Arithmetic, a: Operand<'_>, b: Operand<'_>, terms: Terms<'_>) -> Evaluated<Datum<'a>> {
    use Arithmetic::{Add, Divide, Multiply, Subtract};
    use Operand::{Duration, Moment, Number};
    let quotient = |a: &Exact, b: &Exact| a.divided_by(b)?.ok_or(EvalError::Type);
    match (op, a, b) {
        (Subtract, Moment(a), Moment(b)) => {
            Ok(Datum::typed(Datatype::DayTimeDuration, &difference(a, b)?.to_string(), terms))
        }
        (Add, Moment(moment), Duration(span, datatype)) | (Add, Duration(span, datatype), Moment(moment)) => {
            Ok(shifted(moment, span, datatype)?.into_datum(terms))
        }
        (Subtract, Moment(moment), Duration(span, datatype)) => {
            Ok(shifted(moment, span.checked_neg().ok_or_else(overflow)?, datatype)?.into_datum(terms))
        }
        (Add | Subtract, Duration(a, a_type), Duration(b, b_type)) => {
            let a = Span::of(a)?;
            let b = if op == Add { Span::of(b)? } else { Span::of(b)?.negated() };
            let sum = Span { months: a.months.plus(&b.months)?, seconds: a.seconds.plus(&b.seconds)? };
            sum.into_datum(if a_type == b_type { a_type } else { Datatype::Duration }, terms)
        }
        (Multiply, Duration(span, datatype), Number(factor)) | (Multiply, Number(factor), Duration(span, datatype)) => {
            let factor = factor.value()?.into_exact()?;
            Span::of(span)?.map(|part| Ok(part.times(&factor)?))?.into_datum(datatype, terms)
        }
        (Divide, Duration(span, datatype), Number(divisor)) => {
            let divisor = divisor.value()?.into_exact()?;
            Span::of(span)?.map(|part| quotient(part, &divisor))?.into_datum(datatype, terms)
        }
        (Divide, Duration(a, _), Duration(b, _)) => {
            let (a, b) = (Span::of(a)?, Span::of(b)?);
            let ratio = if a.months.is_zero() && b.months.is_zero() {
                quotient(&a.seconds, &b.seconds)?
            } else if a.seconds.is_zero() && b.seconds.is_zero() {
                quotient(&a.months, &b.months)?
            } else {
                return Err(EvalError::Type);
            };
            Ok(Datum::Number(Numeric::Decimal(ratio)))
        }
        _ => Err(a.mismatch_with(b)),
    }
}

fn difference(a: Moment, b: Moment) -> Evaluated<DayTimeDuration> {
    match (a.zoned(), b.zoned()) {
        (Moment::DateTime(a), Moment::DateTime(b)) => a.checked_sub(b),
        (Moment::Date(a), Moment::Date(b)) => a.checked_sub(b),
        (Moment::Time(a), Moment::Time(b)) => a.checked_sub(b),
        _ => return Err(EvalError::Type),
    }
    .ok_or_else(overflow)
}

fn shifted(moment: Moment, span: Duration, datatype: Datatype) -> Evaluated<Moment> {
    // Given months and days at once, `oxsdatatypes` walks through the days a month at a time, which can take hours.
    let months = YearMonthDuration::new(span.years() * 12 + span.months());
    let rest = span.checked_sub(months).ok_or_else(overflow)?;
    match moment {
        Moment::DateTime(value) => {
            value.checked_add_duration(months).and_then(|value| value.checked_add_duration(rest)).map(Moment::DateTime)
        }
        Moment::Date(value) => {
            value.checked_add_duration(months).and_then(|value| value.checked_add_duration(rest)).map(Moment::Date)
        }
        Moment::Time(value) if datatype != Datatype::YearMonthDuration => {
            value.checked_add_duration(rest).map(Moment::Time)
        }
        _ => return Err(EvalError::Type),
    }
    .ok_or_else(overflow)
}

/// ADJUST. As in Jena, the empty string in place of a duration removes the time zone.
pub(super) fn adjust<'a>(moment: &Datum<'_>, zone: &Datum<'_>, terms: Terms<'_>) -> Evaluated<Datum<'a>> {
    let zone = match Operand::of(zone, terms) {
        Operand::Duration(span, _) => Some(TimezoneOffset::try_from(span).map_err(|_| EvalError::Type)?),
        Operand::String("") => None,
        _ => return Err(EvalError::Type),
    };
    Ok(self::moment(moment, terms)?.adjusted(zone).ok_or_else(overflow)?.into_datum(terms))
}

fn moment(datum: &Datum<'_>, terms: Terms<'_>) -> Evaluated<Moment> {
    match Operand::of(datum, terms) {
        Operand::Moment(moment) => Ok(moment),
        other => Err(other.mismatch()),
    }
}

/// TIMEZONE, which gives a duration.
pub(super) fn timezone<'a>(datum: &Datum<'_>, terms: Terms<'_>) -> Evaluated<Datum<'a>> {
    let zone = moment(datum, terms)?.zone().ok_or(EvalError::Type)?;
    Ok(Datum::typed(Datatype::DayTimeDuration, &DayTimeDuration::from(zone).to_string(), terms))
}

/// TZ, which gives a string.
pub(super) fn zone_text<'a>(datum: &Datum<'_>, terms: Terms<'_>) -> Evaluated<Datum<'a>> {
    Ok(Datum::String(moment(datum, terms)?.zone().map_or("".into(), |zone| zone.to_string().into())))
}

/// A part of a date, a time or a duration.
#[derive(Clone, Copy)]
pub(super) enum Field {
    Year,
    Month,
    Day,
    Hours,
    Minutes,
    Seconds,
}

pub(super) fn field<'a>(field: Field, datum: &Datum<'_>, terms: Terms<'_>) -> Evaluated<Datum<'a>> {
    let decimal = |seconds| Ok(Datum::Number(Numeric::Decimal(exact(seconds)?)));
    let whole: i64 = match (field, Operand::of(datum, terms)) {
        (Field::Seconds, Operand::Moment(Moment::DateTime(value))) => return decimal(value.second()),
        (Field::Seconds, Operand::Moment(Moment::Time(value))) => return decimal(value.second()),
        (Field::Seconds, Operand::Duration(span, _)) => return decimal(span.seconds()),
        (Field::Year, Operand::Duration(span, _)) => span.years(),
        (Field::Month, Operand::Duration(span, _)) => span.months(),
        (Field::Day, Operand::Duration(span, _)) => span.days(),
        (Field::Hours, Operand::Duration(span, _)) => span.hours(),
        (Field::Minutes, Operand::Duration(span, _)) => span.minutes(),
        // The leap day has no `Moment`.
        (Field::Month, Operand::Unordered(Datatype::GMonthDay, _)) => 2,
        (Field::Day, Operand::Unordered(Datatype::GMonthDay, _)) => 29,
        (_, Operand::Moment(moment)) => whole_field(field, moment).ok_or(EvalError::Type)?,
        (_, other) => return Err(other.mismatch()),
    };
    Ok(whole.into())
}

fn whole_field(field: Field, moment: Moment) -> Option<i64> {
    Some(match (field, moment) {
        (Field::Year, Moment::DateTime(value)) => value.year(),
        (Field::Year, Moment::Date(value)) => value.year(),
        (Field::Year, Moment::GYearMonth(value)) => value.year(),
        (Field::Year, Moment::GYear(value)) => value.year(),
        (Field::Month, Moment::DateTime(value)) => value.month().into(),
        (Field::Month, Moment::Date(value)) => value.month().into(),
        (Field::Month, Moment::GYearMonth(value)) => value.month().into(),
        (Field::Month, Moment::GMonthDay(value)) => value.month().into(),
        (Field::Month, Moment::GMonth(value)) => value.month().into(),
        (Field::Day, Moment::DateTime(value)) => value.day().into(),
        (Field::Day, Moment::Date(value)) => value.day().into(),
        (Field::Day, Moment::GMonthDay(value)) => value.day().into(),
        (Field::Day, Moment::GDay(value)) => value.day().into(),
        (Field::Hours, Moment::DateTime(value)) => value.hour().into(),
        (Field::Hours, Moment::Time(value)) => value.hour().into(),
        (Field::Minutes, Moment::DateTime(value)) => value.minute().into(),
        (Field::Minutes, Moment::Time(value)) => value.minute().into(),
        _ => return None,
    })
}
