//! What people type into single cells: booleans, lists, numbers and ranges.

use oxrdf::Literal;

use super::columns::{Column, simplified};
use crate::rdf::lexer::number_at;
use crate::rdf::xsd::Bound;

/// Yes and no in the main European languages, Excel's translations of TRUE and FALSE, and ticks.
const TRUE: &str = "true t 1 1.0 yes y x =true() ✓ ✔ ☑ ☒ ✅ ja j oui si sí sì sim tak ano áno igen kyllä da ναι да так jah taip jā \
    wahr vrai verdadero vero waar verdadeiro sant sand sann tosi prawda pravda igaz истина αληθές doğru evet";
const FALSE: &str = "false f 0 0.0 no n =false() ✗ ✘ ☐ ❌ nein non não nao nee nej nei nie ne nem ei nu όχι нет ні nē \
    falsch faux falso onwaar falskt falsk usann epätosi fałsz nepravda hamis ложь ψευδές yanlış hayır";

pub(super) fn boolean(text: &str) -> Option<bool> {
    let word = text.trim_end_matches(['.', '\u{FE0F}']).to_lowercase();
    let is_among = |words: &str| words.split(' ').any(|known| known == word);
    (is_among(TRUE) || is_among(FALSE)).then(|| is_among(TRUE))
}

/// The words of cataloguing rules, which mean true or false only in one column. R is "recommended" or "repeatable".
pub(super) fn obligation(column: Column, text: &str) -> Option<bool> {
    match (column, simplified(text).as_str()) {
        (Column::Mandatory, "m" | "mandatory" | "required" | "obligatory") => Some(true),
        (Column::Mandatory, "o" | "optional" | "recommended" | "ma" | "mandatoryifapplicable" | "notrequired") => {
            Some(false)
        }
        (Column::Repeatable, "r" | "repeatable") => Some(true),
        (Column::Repeatable, "nr" | "notrepeatable" | "nonrepeatable") => Some(false),
        _ => None,
    }
}

/// Whether the cell only says that it is empty.
pub(super) fn is_blank(text: &str) -> bool {
    matches!(text, "-" | "–" | "—" | "--") || text.eq_ignore_ascii_case("n/a")
}

/// A number of values. The inner `None` stands for any number.
pub(super) fn count(text: &str) -> Option<Option<u32>> {
    match text.trim().to_lowercase().as_str() {
        "*" | "n" | "m" | "∞" | "unbounded" | "unlimited" | "many" | "-1" => Some(None),
        number => number.strip_suffix(".0").unwrap_or(number).parse().ok().map(Some),
    }
}

/// The least and the most values that `1`, `0..*`, `[1,3]` or `+` allows.
pub(super) fn cardinality(text: &str) -> Option<(u32, Option<u32>)> {
    match text.trim_matches(['[', ']', '{', '}', '(', ')', ' ']) {
        "?" => Some((0, Some(1))),
        "*" | "n" => Some((0, None)),
        "+" => Some((1, None)),
        inner => match ["...", "..", "…", "-", "–", ",", ":"].into_iter().find_map(|mark| inner.split_once(mark)) {
            Some((least, "")) => Some((count(least)??, None)),
            Some((least, most)) => Some((count(least)??, count(most)?)),
            None => count(inner)?.map(|exactly| (exactly, Some(exactly))),
        },
    }
}

fn trimmed<'a>(pieces: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    pieces.map(str::trim).filter(|piece| !piece.is_empty()).collect()
}

/// Splits a picklist at the configured delimiter; without one at line breaks, `|`, semicolons, commas or white space,
/// whichever of these it has first. Text in double quotes stays whole.
pub(super) fn picklist<'a>(text: &'a str, delimiter: Option<&str>) -> Vec<&'a str> {
    let quotes: Vec<usize> = text.match_indices('"').map(|(at, _)| at).collect();
    let is_quoted = |at: usize| quotes.len().is_multiple_of(2) && quotes.partition_point(|quote| *quote < at) % 2 == 1;
    let marks_at = |mark: &str| Vec::from_iter(text.match_indices(mark).filter(|(at, _)| !is_quoted(*at)));
    let marks = match delimiter {
        Some(delimiter) => (delimiter == "\n" || !delimiter.trim().is_empty()).then(|| marks_at(delimiter)),
        None => ["\n", "|", ";", ","].into_iter().map(marks_at).find(|marks| !marks.is_empty()),
    };
    let spaces = || text.match_indices(char::is_whitespace).filter(|(at, _)| !is_quoted(*at)).collect();
    let mut start = 0;
    let mut pieces = Vec::new();
    for (at, mark) in marks.unwrap_or_else(spaces) {
        // A list with a value on each line may keep its other separators.
        pieces.push(if mark == "\n" {
            text[start..at].trim_end_matches([' ', ',', ';', '|'])
        } else {
            &text[start..at]
        });
        start = at + mark.len();
    }
    trimmed(pieces.into_iter().chain([&text[start..]]))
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
pub(super) fn range(text: &str, limit: impl Fn(&str) -> Option<Literal>) -> Option<Vec<(Bound, Literal)>> {
    let inner = text.trim_start_matches(['[', '(', ']']).trim_end_matches([']', ')', '[']).trim();
    let lower = if text.starts_with(['(', ']']) { Bound::Above } else { Bound::AtLeast };
    let upper = if text.ends_with([')', '[']) { Bound::Below } else { Bound::AtMost };
    let is_bracketed = inner.len() < text.len();
    let end = |bound: Bound, text: &str, may_be_open: bool| match text.trim() {
        "" | "*" | "n" | "∞" | "-∞" | "inf" | "-inf" if may_be_open => Some(None),
        text => limit(text).map(|limit| Some((bound, limit))),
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
            let ends: Vec<_> = range(text, |end| number(end, true))
                .into_iter()
                .flatten()
                .map(|(bound, limit)| format!("{} {}", bound.words(), limit.value()))
                .collect();
            assert_eq!(ends.join(", "), expected, "{text}");
        }
    }
}
