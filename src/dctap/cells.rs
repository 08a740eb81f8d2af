//! What people type into single cells: booleans, lists, numbers and ranges.

use oxrdf::Literal;

use crate::rdf::lexer::number_at;
use crate::rdf::xsd::Bound;

/// Reads true or false, also in the words that Excel uses in its main translations.
pub(super) fn boolean(text: &str) -> Option<bool> {
    match text.trim_end_matches('.').to_lowercase().as_str() {
        "true" | "t" | "1" | "1.0" | "yes" | "y" | "x" | "wahr" | "vrai" | "verdadero" | "vero" | "waar"
        | "verdadeiro" | "=true()" => Some(true),
        "false" | "f" | "0" | "0.0" | "no" | "n" | "falsch" | "faux" | "falso" | "onwaar" | "=false()" => Some(false),
        _ => None,
    }
}

fn trimmed<'a>(pieces: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    pieces.map(str::trim).filter(|piece| !piece.is_empty()).collect()
}

/// Splits a picklist at the configured delimiter; without one at `|`, else at commas, else at white space.
pub(super) fn picklist<'a>(text: &'a str, delimiter: Option<&str>) -> Vec<&'a str> {
    match delimiter.or_else(|| ["|", ","].into_iter().find(|mark| text.contains(mark))) {
        Some(delimiter) if !delimiter.trim().is_empty() => trimmed(text.split(delimiter)),
        _ => trimmed(text.split_whitespace()),
    }
}

/// Splits a list of names. Names hold no spaces, so any usual separator will do, and so will the word "or".
pub(super) fn names<'a>(text: &'a str, delimiter: Option<&str>) -> Vec<&'a str> {
    let parts = text.split(delimiter.filter(|delimiter| !delimiter.is_empty()).unwrap_or("|"));
    trimmed(
        parts
            .flat_map(|part| part.split(|c: char| c.is_whitespace() || matches!(c, '|' | ',' | ';')))
            .filter(|name| !name.eq_ignore_ascii_case("or")),
    )
}

/// Reads a number as Turtle would, which also decides its datatype.
pub(super) fn number(text: &str, has_decimal_commas: bool) -> Option<Literal> {
    let text = text.trim().replace('\u{2212}', "-");
    let text = if has_decimal_commas { text.replacen(',', ".", 1) } else { text };
    let (_, datatype) = number_at(text.as_bytes()).filter(|(length, _)| *length == text.len())?;
    Some(Literal::new_typed_literal(text.trim_start_matches('+'), datatype))
}

/// Reads the ends of `13..19`, `13-19` or `[0;18)`. Either end may be left out, unless a hyphen separates them.
pub(super) fn range(text: &str, has_decimal_commas: bool) -> Option<Vec<(Bound, Literal)>> {
    let inner = text.trim_start_matches(['[', '(', ']']).trim_end_matches([']', ')', '[']).trim();
    let lower = if text.starts_with(['(', ']']) { Bound::Above } else { Bound::AtLeast };
    let upper = if text.ends_with([')', '[']) { Bound::Below } else { Bound::AtMost };
    let is_bracketed = inner.len() < text.len();
    let end = |bound: Bound, text: &str, may_be_open: bool| match text.trim() {
        "" | "*" | "n" | "∞" | "-∞" | "inf" | "-inf" if may_be_open => Some(None),
        _ => number(text, has_decimal_commas).map(|number| Some((bound, number))),
    };
    let marks = ["..", "…", ";", " to ", "–", "-", if is_bracketed { "," } else { ".." }];
    let splits = marks.into_iter().flat_map(|mark| inner.match_indices(mark));
    for (at, mark) in splits {
        let may_be_open = mark != "-";
        if let Some(least) = end(lower, &inner[..at], may_be_open)
            && let Some(most) = end(upper, &inner[at + mark.len()..], may_be_open)
        {
            let ends: Vec<_> = least.into_iter().chain(most).collect();
            return (!ends.is_empty()).then_some(ends);
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_are_read_in_every_notation() {
        for (text, expected) in [
            ("13..19", "at least 13, at most 19"),
            ("13 - 19", "at least 13, at most 19"),
            ("-9--2", "at least -9, at most -2"),
            ("0.5..1,5", "at least 0.5, at most 1.5"),
            ("[0;18)", "at least 0, less than 18"),
            ("(0, 18]", "more than 0, at most 18"),
            ("[;18]", "at most 18"),
            ("5..", "at least 5"),
            ("-5", ""),
            ("a..b", ""),
        ] {
            let ends: Vec<_> = range(text, true)
                .into_iter()
                .flatten()
                .map(|(bound, limit)| format!("{} {}", bound.words(), limit.value()))
                .collect();
            assert_eq!(ends.join(", "), expected, "{text}");
        }
    }
}
