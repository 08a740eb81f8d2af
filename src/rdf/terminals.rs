//! The terminals of Turtle's grammar, as functions on the text that starts with one.

use std::borrow::Cow;

use oxrdf::NamedNodeRef;
use oxrdf::vocab::xsd;

/// Whether `c` is in Turtle's `PN_CHARS_BASE`.
pub(crate) fn is_name_start(c: char) -> bool {
    matches!(c, 'A'..='Z' | 'a'..='z' | '\u{C0}'..='\u{D6}' | '\u{D8}'..='\u{F6}' | '\u{F8}'..='\u{2FF}'
        | '\u{370}'..='\u{37D}' | '\u{37F}'..='\u{1FFF}' | '\u{200C}'..='\u{200D}' | '\u{2070}'..='\u{218F}'
        | '\u{2C00}'..='\u{2FEF}' | '\u{3001}'..='\u{D7FF}' | '\u{F900}'..='\u{FDCF}' | '\u{FDF0}'..='\u{FFFD}'
        | '\u{10000}'..='\u{EFFFF}')
}

/// Whether `c` is in Turtle's `PN_CHARS`.
pub(crate) fn is_name_char(c: char) -> bool {
    is_name_start(c) || matches!(c, '_' | '-' | '0'..='9' | '\u{B7}' | '\u{300}'..='\u{36F}' | '\u{203F}'..='\u{2040}')
}

pub(super) fn is_label_start(c: char) -> bool {
    is_name_start(c) || c == '_' || c.is_ascii_digit()
}

/// The length of the name that `text` starts with. Dots may stand inside a name but not at its end.
pub(super) fn name_length(text: &str, may_start: impl Fn(char) -> bool) -> usize {
    if !text.starts_with(may_start) {
        return 0;
    }
    let end = text.find(|c| !is_name_char(c) && c != '.').unwrap_or(text.len());
    text[..end].trim_end_matches('.').len()
}

/// Whether `text` can be declared as a prefix.
pub(crate) fn is_prefix_name(text: &str) -> bool {
    name_length(text, is_name_start) == text.len()
}

/// Whether `text` can follow a prefix without escapes.
pub(crate) fn is_plain_local_name(text: &str) -> bool {
    name_length(text, is_label_start) == text.len()
}

/// The length of the language tag that `text` starts with, by Turtle's grammar.
pub(crate) fn language_tag_length(text: &[u8]) -> usize {
    let mut length = text.iter().take_while(|byte| byte.is_ascii_alphabetic()).count();
    while length > 0 && text.get(length) == Some(&b'-') {
        match text[length + 1..].iter().take_while(|byte| byte.is_ascii_alphanumeric()).count() {
            0 => break,
            subtag => length += subtag + 1,
        }
    }
    length
}

/// The length and the datatype of the number that `text` starts with.
pub(crate) fn number_at(text: &[u8]) -> Option<(usize, NamedNodeRef<'static>)> {
    let digits =
        |from: usize| text.get(from..).map_or(0, |rest| rest.iter().take_while(|b| b.is_ascii_digit()).count());
    let sign = |at: usize| usize::from(matches!(text.get(at), Some(b'+' | b'-')));
    let whole = digits(sign(0));
    let point = sign(0) + whole;
    let fraction = if text.get(point) == Some(&b'.') { Some(digits(point + 1)) } else { None };
    if whole + fraction.unwrap_or(0) == 0 {
        return None;
    }
    let mantissa = fraction.map_or(point, |fraction| point + 1 + fraction);
    let exponent = mantissa + 1 + sign(mantissa + 1);
    Some(if matches!(text.get(mantissa), Some(b'e' | b'E')) && digits(exponent) > 0 {
        (exponent + digits(exponent), xsd::DOUBLE)
    } else if fraction.is_some_and(|fraction| fraction > 0) {
        (mantissa, xsd::DECIMAL)
    } else {
        (point, xsd::INTEGER)
    })
}

/// The character that `\u…` or `\U…` at the start of `text` stands for, and the length of the escape.
pub(crate) fn unicode_escape(text: &str) -> Option<(char, usize)> {
    let length = match text.as_bytes() {
        [b'\\', b'u', ..] => 6,
        [b'\\', b'U', ..] => 10,
        _ => return None,
    };
    let digits = text.get(2..length).filter(|digits| digits.bytes().all(|byte| byte.is_ascii_hexdigit()))?;
    Some((char::from_u32(u32::from_str_radix(digits, 16).ok()?)?, length))
}

/// Like [`unicode_escape`], with the short escapes of strings too.
pub(crate) fn string_escape(text: &str) -> Option<(char, usize)> {
    let short = match text.as_bytes().get(1)? {
        b't' => '\t',
        b'b' => '\u{8}',
        b'n' => '\n',
        b'r' => '\r',
        b'f' => '\u{C}',
        quoted @ (b'"' | b'\'' | b'\\') => char::from(*quoted),
        _ => return unicode_escape(text),
    };
    Some((short, 2))
}

/// Appends `text` with its escapes replaced. The error is the offset of a bad one.
pub(crate) fn unescape(text: &str, escape: fn(&str) -> Option<(char, usize)>, out: &mut String) -> Result<(), usize> {
    let mut done = 0;
    while let Some(at) = memchr::memchr(b'\\', &text.as_bytes()[done..]).map(|at| done + at) {
        let (character, length) = escape(&text[at..]).ok_or(at)?;
        out.push_str(&text[done..at]);
        out.push(character);
        done = at + length;
    }
    out.push_str(&text[done..]);
    Ok(())
}

/// A string token, still escaped.
pub(crate) struct Quoted<'a> {
    pub content: &'a str,
    /// The number of quotes on each side: 1 or 3.
    pub fence: usize,
    pub has_escapes: bool,
}

/// The string at the start of `text`, whose first byte is a quote. `None` if it is not closed.
#[inline]
pub(crate) fn quoted_at(text: &str) -> Option<Quoted<'_>> {
    let bytes = text.as_bytes();
    let quote = *bytes.first()?;
    let fence = if bytes.starts_with(&[quote; 3]) { 3 } else { 1 };
    let mut at = fence;
    let mut has_escapes = false;
    loop {
        at += memchr::memchr2(quote, b'\\', bytes.get(at..)?)?;
        if bytes[at] == b'\\' {
            at += 2;
            has_escapes = true;
        } else if fence == 1 || bytes[at..].starts_with(&[quote; 3]) {
            return Some(Quoted { content: &text[fence..at], fence, has_escapes });
        } else {
            at += 1;
        }
    }
}

/// The local name that `text` starts with, without its backslashes, and its length as written.
pub(crate) fn local_name_at(text: &str) -> (Cow<'_, str>, usize) {
    let mut at = 0;
    let mut end = 0;
    while let Some(c) = text[at..].chars().next() {
        let after = &text.as_bytes()[at + 1..];
        at += match c {
            '%' if after.len() >= 2 && after[..2].iter().all(u8::is_ascii_hexdigit) => 3,
            '\\' if after.first().is_some_and(|next| b"_~.-!$&'()*+,;=/?#@%".contains(next)) => 2,
            _ if c == ':' || is_label_start(c) || (at > 0 && (c == '.' || is_name_char(c))) => c.len_utf8(),
            _ => break,
        };
        if c != '.' {
            end = at;
        }
    }
    let written = &text[..end];
    (if written.contains('\\') { written.replace('\\', "").into() } else { written.into() }, end)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_dot_without_digits_after_it_ends_the_statement_and_not_the_number() {
        assert_eq!(number_at(b"12."), Some((2, xsd::INTEGER)));
        assert_eq!(number_at(b"-.5 ."), Some((3, xsd::DECIMAL)));
        assert_eq!(number_at(b"1.e+3"), Some((5, xsd::DOUBLE)));
        assert_eq!(number_at(b"+."), None);
    }

    #[test]
    fn a_local_name_loses_its_backslashes_and_a_final_dot() {
        assert_eq!(local_name_at(r"a.b\#c%20. "), ("a.b#c%20".into(), 9));
    }
}
