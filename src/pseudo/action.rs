//! What a rule does with the values that it selects.

use oxsdatatypes::{Date, DayTimeDuration};

use crate::named::Named;
use crate::rdf::Kind;
use crate::rdf::xsd::{self, Datatype, Value};

crate::named::named_enum! {
    /// The part of a date that is left.
    Precision {
        Year = "year",
        Month = "month",
    }
}

/// What becomes of a selected value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Action {
    Pseudonym,
    /// A text such as `Patient/17` keeps its type, and gets the pseudonym of `17`.
    Reference,
    /// It stays, whatever later rules say.
    Keep,
    /// Its statement is left out, with all that it holds.
    Drop,
    Constant {
        text: String,
        is_iri: bool,
    },
    Generalise(Precision),
    /// A number becomes the start of its band, which is this wide.
    Band(u32),
    /// A text keeps this many characters.
    First(usize),
    /// A date moves by at most this many days.
    Shift(u16),
}

impl Action {
    /// Whether an IRI that it is applied to has to get a pseudonym in its other places.
    pub fn replaces_iris(&self) -> bool {
        matches!(self, Self::Pseudonym | Self::Reference | Self::Constant { .. })
    }

    /// The values that it can handle, for a message.
    pub fn needs(&self) -> &'static str {
        match self {
            Self::Generalise(_) => "a valid date",
            Self::Shift(_) => "a valid date with a day",
            Self::Band(_) => "a valid number of at most 15 digits",
            _ => "a text",
        }
    }

    /// The value that stands in for a term, or `None` if the action cannot handle it. `days` is the offset of a shift.
    pub fn apply(&self, kind: &Kind, text: &str, days: i64) -> Option<(Kind, String)> {
        match self {
            Self::Pseudonym | Self::Reference | Self::Keep | Self::Drop => None,
            Self::Constant { text, is_iri: true } => Some((Kind::Iri, text.clone())),
            Self::Constant { text, .. } => Some((kind_for(text, kind, Datatype::String), text.clone())),
            Self::Generalise(precision) => generalised(kind, text, *precision),
            Self::Band(width) => {
                let start = band_start(kind, text, *width)?.to_string();
                Some((kind_for(&start, kind, Datatype::Integer), start))
            }
            Self::First(count) => {
                let is_text = matches!(kind, Kind::Language { .. }) || datatype(kind)?.is_textual();
                let start: String = text.chars().take(*count).collect();
                is_text.then(|| (kind_for(&start, kind, Datatype::String), start))
            }
            Self::Shift(_) => Some((kind.clone(), shifted(kind, text, days)?)),
        }
    }
}

/// Splits a FHIR reference into what may stay and the id of its record. The server and the version are left out, and
/// a text of any other form is all id.
pub(super) fn reference_parts(text: &str) -> (&str, &str) {
    if let Some(id) = text.strip_prefix('#') {
        return ("#", id);
    }
    let unversioned = text.split_once("/_history/").map_or(text, |(record, _)| record);
    let Some((before, id)) = unversioned.rsplit_once('/') else { return ("", text) };
    let class = before.rsplit('/').next().unwrap_or_default();
    let is_class =
        class.starts_with(|it: char| it.is_ascii_uppercase()) && class.bytes().all(|it| it.is_ascii_alphabetic());
    if is_class { (&unversioned[before.len() - class.len()..=before.len()], id) } else { ("", text) }
}

fn datatype(kind: &Kind) -> Option<Datatype> {
    match kind {
        Kind::Typed { xsd, .. } => *xsd,
        _ => None,
    }
}

fn kind_of(datatype: Datatype) -> Kind {
    Kind::typed(&[xsd::NAMESPACE, datatype.name()].concat())
}

/// The original's language or datatype where `text` is valid for it, and else the fallback.
fn kind_for(text: &str, original: &Kind, fallback: Datatype) -> Kind {
    let fits =
        matches!(original, Kind::Language { .. }) || datatype(original).is_some_and(|it| it.parse(text).is_some());
    if fits { original.clone() } else { kind_of(fallback) }
}

/// The year, the month and the day of a date, as far as it has them, and what follows.
struct DateParts<'t> {
    fields: Vec<&'t str>,
    rest: &'t str,
}

impl<'t> DateParts<'t> {
    /// A plain string counts if it is written as XSD writes dates.
    fn of(kind: &Kind, text: &'t str) -> Option<Self> {
        use Datatype::{Date, DateTime, DateTimeStamp, GYear, GYearMonth};
        let stated = datatype(kind)?;
        let forms = [(DateTime, 3), (DateTimeStamp, 3), (Date, 3), (GYearMonth, 2), (GYear, 1)];
        // Any long number is a valid year, so a string has to have the usual four digits.
        let is_plain_date = stated == Datatype::String && text.find('-').unwrap_or(text.len()) == 4;
        let (_, count) =
            forms.into_iter().find(|(form, _)| (stated == *form || is_plain_date) && form.parse(text).is_some())?;
        let mut fields = Vec::new();
        let mut end = 0;
        for _ in 0..count {
            // Each field takes the hyphen before it along, which for the year is its sign.
            let start = end;
            end += 1 + text[start + 1..].bytes().take_while(u8::is_ascii_digit).count();
            fields.push(&text[start..end]);
        }
        Some(Self { fields, rest: &text[end..] })
    }
}

fn generalised(kind: &Kind, text: &str, precision: Precision) -> Option<(Kind, String)> {
    let mut fields = DateParts::of(kind, text)?.fields;
    fields.truncate(if precision == Precision::Year { 1 } else { 2 });
    let datatype = match fields.len() {
        _ if datatype(kind) == Some(Datatype::String) => Datatype::String,
        1 => Datatype::GYear,
        _ => Datatype::GYearMonth,
    };
    Some((kind_of(datatype), fields.concat()))
}

fn shifted(kind: &Kind, text: &str, days: i64) -> Option<String> {
    const SECONDS_PER_DAY: i64 = 86_400;
    let DateParts { fields, rest } = DateParts::of(kind, text)?;
    let date: Date = fields.concat().parse().ok()?;
    let moved = date.checked_add_day_time_duration(DayTimeDuration::new(days * SECONDS_PER_DAY))?;
    Some(format!("{moved}{rest}"))
}

fn band_start(kind: &Kind, text: &str, width: u32) -> Option<i64> {
    let Value::Number(number) = datatype(kind)?.parse(text)? else { return None };
    let number = number.as_double();
    (number.abs() < 1e15).then(|| (number.floor() as i64).div_euclid(width.into()) * i64::from(width))
}

#[cfg(test)]
mod tests {
    use super::*;
    use Datatype::{Date, DateTime, Decimal, GYear, GYearMonth, Integer, PositiveInteger, String as Text};

    #[test]
    fn a_reference_keeps_only_its_type() {
        for (text, parts) in [
            ("Patient/17", ("Patient/", "17")),
            ("https://example.org/fhir/Patient/17/_history/2", ("Patient/", "17")),
            ("#mother", ("#", "mother")),
            ("ward-3/17", ("", "ward-3/17")),
        ] {
            assert_eq!(reference_parts(text), parts);
        }
    }

    #[test]
    fn each_action_gives_a_valid_value_or_none() {
        let year = Action::Generalise(Precision::Year);
        let month = Action::Generalise(Precision::Month);
        let shift = Action::Shift(9);
        for (action, datatype, text, expected) in [
            (&year, Date, "1970-01-02+01:00", Some((GYear, "1970"))),
            (&year, Date, "-0044-03-15", Some((GYear, "-0044"))),
            (&month, DateTime, "1970-01-02T03:04:05Z", Some((GYearMonth, "1970-01"))),
            (&month, GYear, "1970-05:00", Some((GYear, "1970"))),
            (&year, Text, "1970-01-02", Some((Text, "1970"))),
            (&year, Text, "19700102", None),
            (&year, Date, "02.01.1970", None),
            (&shift, DateTime, "2024-02-27T23:59:00.5-05:00", Some((DateTime, "2024-03-01T23:59:00.5-05:00"))),
            (&shift, GYearMonth, "2024-02", None),
            (&Action::Band(10), Decimal, "-0.5", Some((Decimal, "-10"))),
            (&Action::Band(10), PositiveInteger, "7", Some((Integer, "0"))),
            (&Action::Band(10), Text, "47", None),
            (&Action::First(2), Text, "Äöü", Some((Text, "Äö"))),
            (&Action::First(2), Integer, "8001", None),
        ] {
            let expected = expected.map(|(datatype, text)| (kind_of(datatype), text.to_owned()));
            assert_eq!(action.apply(&kind_of(datatype), text, 3), expected, "{action:?} {text}");
        }
    }
}
