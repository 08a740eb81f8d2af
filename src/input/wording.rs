//! Small pieces that messages are made of.

use std::borrow::Cow;

/// The candidate that `word` most likely is a misspelling of.
pub(crate) fn nearest<T: AsRef<str>>(word: &str, candidates: impl IntoIterator<Item = T>) -> Option<T> {
    let word = word.to_lowercase();
    let allowed = (word.chars().count() / 3).clamp(1, 4);
    candidates
        .into_iter()
        .filter(|candidate| candidate.as_ref().len().abs_diff(word.len()) <= allowed * 4)
        .map(|candidate| (distance(&word, &candidate.as_ref().to_lowercase(), allowed), candidate))
        .filter(|(distance, _)| *distance <= allowed)
        .min_by(|(a, first), (b, second)| a.cmp(b).then_with(|| first.as_ref().cmp(second.as_ref())))
        .map(|(_, candidate)| candidate)
}

/// The edit distance, or something above `allowed`. IRIs are long and differ in a short part, so the rest is cut off.
fn distance(a: &str, b: &str, allowed: usize) -> usize {
    let start: usize = a.chars().zip(b.chars()).take_while(|(a, b)| a == b).map(|(c, _)| c.len_utf8()).sum();
    let a = &a[start..];
    let b = &b[start..];
    let mut surplus = [0_i32; 64];
    for c in a.chars() {
        surplus[c as usize % 64] += 1;
    }
    for c in b.chars() {
        surplus[c as usize % 64] -= 1;
    }
    // An edit changes the counts of two characters at most.
    let least = surplus.iter().map(|count| count.unsigned_abs() as usize).sum::<usize>().div_ceil(2);
    if least > allowed || a.len().max(b.len()) > 1000 { allowed + 1 } else { strsim::osa_distance(a, b) }
}

/// `1234567` as `1,234,567`.
pub(crate) fn grouped(number: usize) -> String {
    match number {
        0..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}

/// `1 value`, `2 values`.
pub(crate) fn counted(number: usize, noun: &str) -> String {
    format!("{} {noun}{}", grouped(number), if number == 1 { "" } else { "s" })
}

/// The first few items with commas between them, and a count of the rest.
pub(crate) fn listed(items: impl ExactSizeIterator<Item = String>) -> String {
    const SHOWN: usize = 8;
    let hidden = items.len().saturating_sub(SHOWN);
    let shown = items.take(SHOWN).collect::<Vec<_>>().join(", ");
    if hidden == 0 { shown } else { format!("{shown} and {} more", grouped(hidden)) }
}

/// The text, cut off with an ellipsis if it is longer than `most_characters`.
pub(crate) fn shortened(text: &str, most_characters: usize) -> Cow<'_, str> {
    match text.char_indices().nth(most_characters) {
        Some((end, _)) => format!("{}…", &text[..end]).into(),
        None => text.into(),
    }
}

/// Users' text made safe for a terminal: it cannot move the cursor, set a colour or start a line.
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    let is_active = |c: char| c.is_control() || matches!(c, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
    if !text.contains(is_active) {
        return text.into();
    }
    let visible = |c: char| match c {
        '\t' | '\n' | '\r' => ' ',
        _ if is_active(c) => char::REPLACEMENT_CHARACTER,
        _ => c,
    };
    text.chars().map(visible).collect::<String>().into()
}

/// Users' text for XML or HTML, as content or as an attribute's value.
pub(crate) fn markup_text(text: &str) -> String {
    let escaped = |c: char| match c {
        '&' | '<' | '>' | '"' | '\'' | '\n' => format!("&#{};", u32::from(c)),
        _ if c.is_control() || matches!(c, '\u{FFFE}' | '\u{FFFF}') => char::REPLACEMENT_CHARACTER.into(),
        _ => c.into(),
    };
    text.chars().map(escaped).collect()
}

/// Users' text for a cell. One that starts like a formula gets an apostrophe, or a spreadsheet would run it.
pub(crate) fn spreadsheet_text(cell: &str) -> String {
    let looks_like_formula = cell.starts_with(['\t', '\r']) || cell.trim_start().starts_with(['=', '+', '-', '@']);
    if looks_like_formula { format!("'{cell}") } else { cell.to_owned() }
}

/// Users' text as part of a URL. The characters in `kept` stay, beside the unreserved ones.
pub(crate) fn percent_encoded(text: &str, kept: &str) -> String {
    let is_plain =
        |byte: u8| byte.is_ascii_alphanumeric() || b"-._~".contains(&byte) || kept.as_bytes().contains(&byte);
    text.bytes().map(|byte| if is_plain(byte) { char::from(byte).into() } else { format!("%{byte:02X}") }).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn suggests_only_what_is_near() {
        assert_eq!(nearest("minlength", ["minCount", "minLength"]), Some("minLength"));
        assert_eq!(nearest("colour", ["minCount", "minLength"]), None);
    }

    #[test]
    fn groups_thousands() {
        assert_eq!(counted(1_002_030, "node"), "1,002,030 nodes");
        assert_eq!(counted(1, "node"), "1 node");
    }
}
