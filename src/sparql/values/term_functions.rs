//! Functions that make terms or take them apart.

use oxiri::Iri;
use oxrdf::BaseDirection;
use oxrdf::vocab::rdf;

use super::strings::{hexadecimal, simple_string};
use super::{Datum, EvalError, Evaluated};
use crate::rdf::{Kind, TermId};
use crate::sparql::terms::Terms;

pub(super) fn iri_text<'a>(datum: &Datum<'_>, terms: Terms<'a>) -> Evaluated<&'a str> {
    match datum {
        Datum::Term(id) if matches!(terms.kind(*id), Kind::Iri) => Ok(terms.text(*id)),
        _ => Err(EvalError::Type),
    }
}

pub(super) fn iri<'a>(datum: &Datum<'a>, base: Option<&Iri<String>>, terms: Terms<'a>) -> Evaluated<Datum<'a>> {
    if iri_text(datum, terms).is_ok() {
        return Ok(datum.clone());
    }
    let text = simple_string(datum, terms)?;
    if Iri::parse(text).is_ok() {
        return Ok(Datum::Term(terms.intern(&Kind::Iri, text)));
    }
    let resolved = base.and_then(|base| base.resolve(text).ok()).ok_or(EvalError::Type)?;
    Ok(Datum::Term(terms.intern(&Kind::Iri, resolved.as_str())))
}

pub(super) fn datatype<'a>(datum: &Datum<'_>, terms: Terms<'_>) -> Evaluated<Datum<'a>> {
    let datatype = datum.kind(terms).datatype().ok_or(EvalError::Type)?;
    Ok(Datum::Term(terms.intern(&Kind::Iri, datatype)))
}

pub(super) fn language<'a>(datum: &Datum<'_>, terms: Terms<'a>) -> Evaluated<Datum<'a>> {
    match datum {
        Datum::Term(id) if !terms.kind(*id).is_literal() => Err(EvalError::Type),
        Datum::Term(id) => Ok(Datum::String(terms.language(*id).unwrap_or_default().into())),
        _ => Ok(Datum::String("".into())),
    }
}

pub(super) fn direction<'a>(datum: &Datum<'_>, terms: Terms<'_>) -> Evaluated<Datum<'a>> {
    let name = match datum.kind(terms) {
        Kind::Language { direction: Some(BaseDirection::Ltr), .. } => "ltr",
        Kind::Language { direction: Some(BaseDirection::Rtl), .. } => "rtl",
        kind if kind.is_literal() => "",
        _ => return Err(EvalError::Type),
    };
    Ok(Datum::String(name.into()))
}

/// STRDT.
pub(super) fn typed<'a>(text: &Datum<'_>, datatype: &Datum<'_>, terms: Terms<'_>) -> Evaluated<Datum<'a>> {
    let datatype = iri_text(datatype, terms)?;
    if datatype == rdf::LANG_STRING.as_str() || datatype == rdf::DIR_LANG_STRING.as_str() {
        return Err(EvalError::Type);
    }
    Ok(Datum::Term(terms.intern(&Kind::typed(datatype), simple_string(text, terms)?)))
}

/// STRLANG and STRLANGDIR.
pub(super) fn tagged<'a>(
    text: &Datum<'_>,
    tag: &Datum<'_>,
    direction: Option<&Datum<'_>>,
    terms: Terms<'_>,
) -> Evaluated<Datum<'a>> {
    let tag = simple_string(tag, terms)?;
    oxilangtag::LanguageTag::parse(tag).map_err(|_| EvalError::Type)?;
    let direction = match direction.map(|direction| simple_string(direction, terms)).transpose()? {
        None => None,
        Some("ltr") => Some(BaseDirection::Ltr),
        Some("rtl") => Some(BaseDirection::Rtl),
        Some(_) => return Err(EvalError::Type),
    };
    Ok(Datum::Term(terms.intern_tagged(simple_string(text, terms)?, tag, direction)))
}

pub(super) fn triple<'a>(parts: [&Datum<'_>; 3], terms: Terms<'_>) -> Evaluated<Datum<'a>> {
    let [subject, predicate, _] = parts.map(|part| part.kind(terms));
    if !(*subject == Kind::Iri || subject.is_blank()) || *predicate != Kind::Iri {
        return Err(EvalError::Type);
    }
    Ok(Datum::Term(terms.intern_triple(parts.map(|part| part.clone().into_term(terms)))))
}

pub(super) fn triple_parts(datum: &Datum<'_>, terms: Terms<'_>) -> Evaluated<[TermId; 3]> {
    match datum {
        Datum::Term(id) if *terms.kind(*id) == Kind::Triple => Ok(terms.triple_parts(*id)),
        _ => Err(EvalError::Type),
    }
}

fn random_bytes<const N: usize>() -> Evaluated<[u8; N]> {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes)
        .map_err(|cause| EvalError::fatal(format!("the system gives no random numbers: {cause}")))?;
    Ok(bytes)
}

/// At least 0 and less than 1.
pub(super) fn random_fraction() -> Evaluated<f64> {
    let bits = u64::from_le_bytes(random_bytes()?) >> (u64::BITS - f64::MANTISSA_DIGITS);
    Ok(bits as f64 / (1_u64 << f64::MANTISSA_DIGITS) as f64)
}

/// A UUID of version 4.
pub(super) fn uuid() -> Evaluated<String> {
    let mut bytes: [u8; 16] = random_bytes()?;
    bytes[6] = (bytes[6] & 0x0F) | 0x40;
    bytes[8] = (bytes[8] & 0x3F) | 0x80;
    Ok([0..4, 4..6, 6..8, 8..10, 10..16].map(|group| hexadecimal(&bytes[group])).join("-"))
}
