//! XPath's casts, to each XSD datatype that we know.

use std::borrow::Cow;

use super::dates::{Moment, Span};
use super::numbers::Numeric;
use super::operand::Operand;
use super::strings::{SPACE, collapsed, hexadecimal};
use super::{Datum, EvalError, Evaluated, boolean_text};
use crate::rdf::xsd::{Datatype, Rounding};
use crate::sparql::terms::Terms;

const BASE64: &[u8; 64] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

pub(super) fn cast<'a>(target: Datatype, datum: &Datum<'a>, terms: Terms<'a>) -> Evaluated<Datum<'a>> {
    use Datatype::{AnyUri, Base64Binary, Boolean, DayTimeDuration, Duration, HexBinary, YearMonthDuration};
    use Datatype::{Language, Name, NcName, NmToken, NormalizedString, String, Token};
    let source = Operand::of(datum, terms);
    match (source, target) {
        (_, String) => as_string(source, datum, terms).map(Datum::String),
        (_, NormalizedString | Token | Language | NmToken | Name | NcName) | (Operand::Node(_), AnyUri) => {
            from_text(target, &as_string(source, datum, terms)?, terms)
        }
        (Operand::String(text), _) => from_text(target, text, terms),
        (Operand::Boolean(truth), Boolean) => Ok(Datum::Boolean(truth)),
        (Operand::Boolean(truth), _) => from_number(target, Numeric::Integer(i64::from(truth).into()), terms),
        (Operand::Number(number), Boolean) => Ok(Datum::Boolean(number.is_true())),
        (Operand::Number(number), _) => from_number(target, number.value()?, terms),
        (Operand::Moment(moment), _) if moment.datatype() == target => {
            from_text(target, &datum.lexical_form(terms)?, terms)
        }
        (Operand::Moment(moment), _) => from_text(target, &moment_text(target, moment).ok_or(EvalError::Type)?, terms),
        (Operand::Duration(span, _), Duration | DayTimeDuration | YearMonthDuration) => {
            Span::of(span)?.into_datum(target, terms)
        }
        (Operand::Unordered(datatype, _), _) if datatype == target => Ok(datum.clone()),
        (Operand::Unordered(HexBinary, text), Base64Binary) => Ok(Datum::typed(target, &hex_to_base64(text), terms)),
        (Operand::Unordered(Base64Binary, text), HexBinary) => Ok(Datum::typed(target, &base64_to_hex(text), terms)),
        _ => Err(source.mismatch()),
    }
}

/// Booleans and numbers get their canonical form. All else stays as it was written.
fn as_string<'a>(source: Operand<'_>, datum: &Datum<'a>, terms: Terms<'a>) -> Evaluated<Cow<'a, str>> {
    match source {
        Operand::Boolean(truth) => Ok(boolean_text(truth).into()),
        Operand::Number(number) => Ok(number.value()?.to_string().into()),
        _ => datum.lexical_form(terms),
    }
}

fn from_text<'a>(target: Datatype, text: &str, terms: Terms<'_>) -> Evaluated<Datum<'a>> {
    let text = if target == Datatype::NormalizedString { text.replace(SPACE, " ").into() } else { collapsed(text) };
    match Operand::parse(target, &text) {
        Operand::Boolean(truth) => Ok(Datum::Boolean(truth)),
        Operand::Number(number) => from_number(target, number.value()?, terms),
        invalid @ (Operand::Unknown | Operand::Overflowing) => Err(invalid.mismatch()),
        _ => Ok(Datum::typed(target, &text, terms)),
    }
}

fn from_number<'a>(target: Datatype, number: Numeric, terms: Terms<'_>) -> Evaluated<Datum<'a>> {
    Ok(Datum::Number(match target {
        Datatype::Double => Numeric::Double(number.as_double()),
        Datatype::Float => Numeric::Float(number.as_double() as f32),
        Datatype::Decimal => Numeric::Decimal(number.into_exact()?),
        Datatype::Integer => Numeric::Integer(number.into_exact()?.rounded(Rounding::TowardZero)),
        _ if target.is_numeric() => {
            let text = number.into_exact()?.rounded(Rounding::TowardZero).to_string();
            return target.parse(&text).map(|_| Datum::typed(target, &text, terms)).ok_or(EvalError::Type);
        }
        _ => return Err(EvalError::Type),
    }))
}

/// The lexical form in the target type, if XPath has such a cast.
fn moment_text(target: Datatype, moment: Moment) -> Option<String> {
    let (year, month, day) = match (moment, target) {
        (Moment::DateTime(value), Datatype::DateTimeStamp) => return Some(value.to_string()),
        (Moment::DateTime(value), Datatype::Time) => return Some(oxsdatatypes::Time::from(value).to_string()),
        (Moment::DateTime(value), _) => (value.year(), value.month(), value.day()),
        (Moment::Date(value), _) => (value.year(), value.month(), value.day()),
        (Moment::GYearMonth(value), Datatype::GYear | Datatype::GMonth) => (value.year(), value.month(), 1),
        (Moment::GMonthDay(value), Datatype::GMonth | Datatype::GDay) => (0, value.month(), value.day()),
        _ => return None,
    };
    let year = format!("{}{:04}", if year < 0 { "-" } else { "" }, year.unsigned_abs());
    let zone = moment.zone().map(|zone| zone.to_string()).unwrap_or_default();
    Some(match target {
        Datatype::DateTime | Datatype::DateTimeStamp => format!("{year}-{month:02}-{day:02}T00:00:00{zone}"),
        Datatype::Date => format!("{year}-{month:02}-{day:02}{zone}"),
        Datatype::GYearMonth => format!("{year}-{month:02}{zone}"),
        Datatype::GYear => format!("{year}{zone}"),
        Datatype::GMonthDay => format!("--{month:02}-{day:02}{zone}"),
        Datatype::GMonth => format!("--{month:02}{zone}"),
        Datatype::GDay => format!("---{day:02}{zone}"),
        _ => return None,
    })
}

fn hex_to_base64(text: &str) -> String {
    let nibbles: Vec<u32> = text.chars().filter_map(|digit| digit.to_digit(16)).collect();
    let mut out = String::new();
    for group in nibbles.chunks(6) {
        let bits = group.iter().fold(0, |bits, nibble| (bits << 4) | nibble) << (4 * (6 - group.len()));
        for place in 0..4 {
            let is_padding = place > group.len() / 2;
            out.push(if is_padding { '=' } else { char::from(BASE64[(bits >> (18 - 6 * place)) as usize % 64]) });
        }
    }
    out
}

fn base64_to_hex(text: &str) -> String {
    let sextets: Vec<usize> = text.bytes().filter_map(|byte| BASE64.iter().position(|known| *known == byte)).collect();
    let mut bytes = Vec::new();
    for group in sextets.chunks(4) {
        let bits = group.iter().fold(0, |bits, sextet| (bits << 6) | *sextet as u32) << (6 * (4 - group.len()));
        bytes.extend_from_slice(&bits.to_be_bytes()[1..group.len()]);
    }
    hexadecimal(&bytes).to_ascii_uppercase()
}
