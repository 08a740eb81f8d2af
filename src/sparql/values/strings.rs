//! Functions on strings.

use std::borrow::Cow;
use std::ops::Range;

use sha2::Digest;

use super::numbers::{numeric, round_half_up};
use super::operand::Operand;
use super::{Datum, EvalError, Evaluated};
use crate::rdf::{Kind, TermId};
use crate::sparql::terms::Terms;

/// The bytes that CONCAT, GROUP_CONCAT and REPLACE may put in one string. Nested calls can double it at each step.
pub(super) const MOST_BYTES: usize = 256 << 20;
/// XML's white space.
pub(super) const SPACE: [char; 4] = [' ', '\t', '\n', '\r'];

/// A string argument, with or without a language tag.
#[derive(Clone, Copy)]
pub(super) struct Text<'d> {
    pub value: &'d str,
    /// The term whose tag and direction it has.
    tagged: Option<TermId>,
}

impl<'d> Text<'d> {
    #[inline]
    pub fn of(datum: &'d Datum<'_>, terms: Terms<'d>) -> Evaluated<Self> {
        match Operand::of(datum, terms) {
            Operand::String(value) => Ok(Self { value, tagged: None }),
            Operand::Tagged(id) => Ok(Self { value: terms.text(id), tagged: Some(id) }),
            _ => Err(EvalError::Type),
        }
    }

    /// Another string with the same tag and direction.
    pub fn with_value<'a>(self, value: Cow<'a, str>, terms: Terms<'_>) -> Datum<'a> {
        match self.tagged.map(|id| (terms.language(id), terms.kind(id))) {
            Some((Some(tag), Kind::Language { direction, .. })) => {
                Datum::Term(terms.intern_tagged(&value, tag, *direction))
            }
            _ => Datum::String(value),
        }
    }

    fn tag<'t>(self, terms: Terms<'t>) -> Option<&'t Kind> {
        self.tagged.map(|id| terms.kind(id))
    }
}

/// The text of a string without a language tag.
#[inline]
pub(in crate::sparql) fn simple_string<'d>(a: &'d Datum<'d>, terms: Terms<'d>) -> Evaluated<&'d str> {
    match Operand::of(a, terms) {
        Operand::String(text) => Ok(text),
        _ => Err(EvalError::Type),
    }
}

/// The texts of two arguments, of which the second has no tag or that of the first.
#[inline]
pub(super) fn compatible<'d>(a: &'d Datum<'_>, b: &'d Datum<'_>, terms: Terms<'d>) -> Evaluated<(&'d str, &'d str)> {
    let (a, b) = (Text::of(a, terms)?, Text::of(b, terms)?);
    if b.tagged.is_none() || a.tag(terms) == b.tag(terms) { Ok((a.value, b.value)) } else { Err(EvalError::Type) }
}

/// A part of a string, with its tag. It is borrowed if the string is.
fn part<'a>(datum: &Datum<'a>, range: Range<usize>, terms: Terms<'a>) -> Evaluated<Datum<'a>> {
    let text = Text::of(datum, terms)?;
    let value = match datum {
        Datum::Term(id) => terms.text(*id)[range].into(),
        Datum::String(Cow::Borrowed(whole)) => (*whole)[range].into(),
        _ => text.value[range].to_owned().into(),
    };
    Ok(text.with_value(value, terms))
}

pub(super) fn before<'a>(a: &Datum<'a>, b: &Datum<'a>, terms: Terms<'a>) -> Evaluated<Datum<'a>> {
    let (text, sought) = compatible(a, b, terms)?;
    text.find(sought).map_or(Ok(Datum::String("".into())), |at| part(a, 0..at, terms))
}

pub(super) fn after<'a>(a: &Datum<'a>, b: &Datum<'a>, terms: Terms<'a>) -> Evaluated<Datum<'a>> {
    let (text, sought) = compatible(a, b, terms)?;
    text.find(sought).map_or(Ok(Datum::String("".into())), |at| part(a, at + sought.len()..text.len(), terms))
}

/// XPath's `fn:substring`: positions count from 1, are rounded, and may lie outside the string.
pub(super) fn substring<'a>(
    source: &Datum<'a>,
    start: &Datum<'a>,
    length: Option<&Datum<'a>>,
    terms: Terms<'a>,
) -> Evaluated<Datum<'a>> {
    let text = Text::of(source, terms)?.value;
    let rounded = |datum| numeric(datum, terms).map(|number| round_half_up(number.as_double()));
    let start = rounded(start)?;
    let end = length.map(rounded).transpose()?.map_or(f64::INFINITY, |length| start + length);
    let offset = |position: f64| text.char_indices().nth((position - 1.0) as usize).map_or(text.len(), |(at, _)| at);
    part(source, if start < end { offset(start)..offset(end) } else { 0..0 }, terms)
}

pub(super) fn mapped<'a>(datum: &Datum<'_>, change: fn(&str) -> String, terms: Terms<'_>) -> Evaluated<Datum<'a>> {
    let text = Text::of(datum, terms)?;
    Ok(text.with_value(change(text.value).into(), terms))
}

pub(super) fn append(out: &mut String, text: &str) -> Evaluated<()> {
    if out.len() + text.len() > MOST_BYTES {
        return Err(EvalError::fatal(format!("a concatenation makes a string of more than {MOST_BYTES} bytes")));
    }
    out.push_str(text);
    Ok(())
}

/// The result has a tag only if all arguments have the same one.
pub(super) fn concat<'a>(arguments: &[Datum<'_>], terms: Terms<'_>) -> Evaluated<Datum<'a>> {
    let mut out = String::new();
    let mut first = None;
    for argument in arguments {
        let text = Text::of(argument, terms)?;
        append(&mut out, text.value)?;
        let first = first.get_or_insert(text);
        if first.tag(terms) != text.tag(terms) {
            first.tagged = None;
        }
    }
    Ok(first.map_or(Datum::String("".into()), |first| first.with_value(out.into(), terms)))
}

pub(super) fn encode_for_uri(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    for byte in text.bytes() {
        if byte.is_ascii_alphanumeric() || b"-_.~".contains(&byte) {
            out.push(byte.into());
        } else {
            out.push('%');
            out.extend(hex_digits(byte).map(|digit| digit.to_ascii_uppercase()));
        }
    }
    out
}

/// Without white space at the ends, and with one space for each run of it.
pub(super) fn collapsed(text: &str) -> Cow<'_, str> {
    if !text.contains(SPACE) {
        return text.into();
    }
    text.split(SPACE).filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ").into()
}

fn hex_digits(byte: u8) -> [char; 2] {
    [byte / 16, byte % 16].map(|nibble| char::from(b"0123456789abcdef"[usize::from(nibble)]))
}

pub(super) fn hexadecimal(bytes: &[u8]) -> String {
    bytes.iter().copied().flat_map(hex_digits).collect()
}

pub(super) fn digest<'a, D: Digest>(datum: &Datum<'_>, terms: Terms<'_>) -> Evaluated<Datum<'a>> {
    Ok(Datum::String(hexadecimal(&D::digest(simple_string(datum, terms)?)).into()))
}
