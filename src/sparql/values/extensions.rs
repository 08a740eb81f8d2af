//! The functions of XPath and Jena that published shapes call by IRI.

use std::ops::RangeInclusive;

use spargebra::algebra::Function;

use super::numbers::{Numeric, numeric};
use super::{Datum, EvalError, Evaluated, casts, strings, term_functions};
use crate::rdf::xsd::Datatype;
use crate::sparql::terms::Terms;

const XPATH: &str = "http://www.w3.org/2005/xpath-functions#";
const MATH: &str = "http://www.w3.org/2005/xpath-functions/math#";
const JENA: [&str; 2] = ["http://jena.apache.org/ARQ/function#", "http://jena.hpl.hp.com/ARQ/function#"];

/// What a function's IRI stands for.
pub(super) enum Meaning {
    /// A function that SPARQL has a keyword for.
    Keyword(Function),
    Extension(Extension),
}

/// A function that has only an IRI.
#[derive(Clone, Copy)]
pub(super) enum Extension {
    Cast(Datatype),
    Constant(f64),
    Unary(fn(f64) -> f64),
    Binary(fn(f64, f64) -> f64),
    Boolean,
    Not,
    /// Unlike CONCAT, it takes any literal or IRI.
    Concat,
    NormalizeSpace,
    LocalName,
    Namespace,
}

/// The function with this IRI, and how many arguments it takes.
pub(super) fn find(iri: &str) -> Option<(Meaning, RangeInclusive<usize>)> {
    let xpath_name = iri.strip_prefix(XPATH);
    if let Some((function, arity)) = xpath_name.and_then(keyword) {
        return Some((Meaning::Keyword(function), arity));
    }
    let extension = match xpath_name {
        Some("boolean") => Extension::Boolean,
        Some("not") => Extension::Not,
        Some("concat") => Extension::Concat,
        Some("normalize-space") => Extension::NormalizeSpace,
        _ if let Some(name) = iri.strip_prefix(MATH) => math(name)?,
        _ if let Some(name) = JENA.iter().find_map(|namespace| iri.strip_prefix(namespace)) => match name {
            "localname" => Extension::LocalName,
            "namespace" => Extension::Namespace,
            "pi" | "sqrt" => math(name)?,
            "e" => Extension::Constant(std::f64::consts::E),
            "now" => return Some((Meaning::Keyword(Function::Now), 0..=0)),
            _ => return None,
        },
        _ => Extension::Cast(Datatype::from_iri(iri)?),
    };
    let arity = match extension {
        Extension::Constant(_) => 0..=0,
        Extension::Binary(_) => 2..=2,
        Extension::Concat => 0..=usize::MAX,
        _ => 1..=1,
    };
    Some((Meaning::Extension(extension), arity))
}

fn keyword(name: &str) -> Option<(Function, RangeInclusive<usize>)> {
    Some(match name {
        "string" => (Function::Str, 1..=1),
        "string-length" => (Function::StrLen, 1..=1),
        "substring" => (Function::SubStr, 2..=3),
        "upper-case" => (Function::UCase, 1..=1),
        "lower-case" => (Function::LCase, 1..=1),
        "contains" => (Function::Contains, 2..=2),
        "starts-with" => (Function::StrStarts, 2..=2),
        "ends-with" => (Function::StrEnds, 2..=2),
        "substring-before" => (Function::StrBefore, 2..=2),
        "substring-after" => (Function::StrAfter, 2..=2),
        "encode-for-uri" => (Function::EncodeForUri, 1..=1),
        "matches" => (Function::Regex, 2..=3),
        "replace" => (Function::Replace, 3..=4),
        "abs" => (Function::Abs, 1..=1),
        "ceiling" => (Function::Ceil, 1..=1),
        "floor" => (Function::Floor, 1..=1),
        "round" => (Function::Round, 1..=1),
        "current-dateTime" => (Function::Now, 0..=0),
        "year-from-dateTime" | "year-from-date" | "years-from-duration" => (Function::Year, 1..=1),
        "month-from-dateTime" | "month-from-date" | "months-from-duration" => (Function::Month, 1..=1),
        "day-from-dateTime" | "day-from-date" | "days-from-duration" => (Function::Day, 1..=1),
        "hours-from-dateTime" | "hours-from-time" | "hours-from-duration" => (Function::Hours, 1..=1),
        "minutes-from-dateTime" | "minutes-from-time" | "minutes-from-duration" => (Function::Minutes, 1..=1),
        "seconds-from-dateTime" | "seconds-from-time" | "seconds-from-duration" => (Function::Seconds, 1..=1),
        "timezone-from-dateTime" | "timezone-from-date" | "timezone-from-time" => (Function::Timezone, 1..=1),
        "adjust-dateTime-to-timezone" | "adjust-date-to-timezone" | "adjust-time-to-timezone" => {
            (Function::Adjust, 2..=2)
        }
        _ => return None,
    })
}

fn math(name: &str) -> Option<Extension> {
    Some(match name {
        "pi" => Extension::Constant(std::f64::consts::PI),
        "exp" => Extension::Unary(f64::exp),
        "exp10" => Extension::Unary(|exponent| 10_f64.powf(exponent)),
        "log" => Extension::Unary(f64::ln),
        "log10" => Extension::Unary(f64::log10),
        "sqrt" => Extension::Unary(f64::sqrt),
        "sin" => Extension::Unary(f64::sin),
        "cos" => Extension::Unary(f64::cos),
        "tan" => Extension::Unary(f64::tan),
        "asin" => Extension::Unary(f64::asin),
        "acos" => Extension::Unary(f64::acos),
        "atan" => Extension::Unary(f64::atan),
        "pow" => Extension::Binary(f64::powf),
        "atan2" => Extension::Binary(f64::atan2),
        _ => return None,
    })
}

impl Extension {
    pub fn call<'a>(self, arguments: &[Datum<'a>], terms: Terms<'a>) -> Evaluated<Datum<'a>> {
        let double = |datum| numeric(datum, terms).map(|number| number.as_double());
        Ok(match (self, arguments) {
            (Self::Cast(target), [a]) => casts::cast(target, a, terms)?,
            (Self::Constant(number), []) => Datum::Number(Numeric::Double(number)),
            (Self::Unary(function), [a]) => Datum::Number(Numeric::Double(function(double(a)?))),
            (Self::Binary(function), [a, b]) => Datum::Number(Numeric::Double(function(double(a)?, double(b)?))),
            (Self::Boolean, [a]) => Datum::Boolean(a.effective_boolean(terms)?),
            (Self::Not, [a]) => Datum::Boolean(!a.effective_boolean(terms)?),
            (Self::Concat, _) => {
                let mut out = String::new();
                for argument in arguments {
                    strings::append(&mut out, &argument.lexical_form(terms)?)?;
                }
                Datum::String(out.into())
            }
            (Self::NormalizeSpace, [a]) => strings::mapped(a, |text| strings::collapsed(text).into_owned(), terms)?,
            (Self::Namespace, [a]) => Datum::String(split(term_functions::iri_text(a, terms)?).0.into()),
            (Self::LocalName, [a]) => Datum::String(split(term_functions::iri_text(a, terms)?).1.into()),
            _ => return Err(EvalError::Type),
        })
    }
}

/// As in Jena, the local name is the longest XML name without a colon that ends the IRI. So it starts with no digit.
fn split(iri: &str) -> (&str, &str) {
    let is_valid = |datatype: Datatype, c: char| c != ':' && datatype.parse(c.encode_utf8(&mut [0; 4])).is_some();
    let mut start = iri.trim_end_matches(|c| is_valid(Datatype::NmToken, c)).len();
    if iri[..start].ends_with('%') && iri.is_char_boundary(start + 2) {
        start += 2;
    }
    let local = iri[start..].trim_start_matches(|c| !is_valid(Datatype::NcName, c));
    iri.split_at(iri.len() - local.len())
}
