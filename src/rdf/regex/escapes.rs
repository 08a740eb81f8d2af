//! The escapes that stand for one character or for a set of them.

use super::properties::{posix, property};
use super::reader::{Dialect, Reader};

const NAME_START: &str = r"\x3AA-Z_a-z\u{C0}-\u{D6}\u{D8}-\u{F6}\u{F8}-\u{2FF}\u{370}-\u{37D}\u{37F}-\u{1FFF}\u{200C}-\u{200D}\u{2070}-\u{218F}\u{2C00}-\u{2FEF}\u{3001}-\u{D7FF}\u{F900}-\u{FDCF}\u{FDF0}-\u{FFFD}\u{10000}-\u{EFFFF}";
const NAME_REST: &str = r"\-.0-9\u{B7}\u{300}-\u{36F}\u{203F}-\u{2040}";
const HORIZONTAL_SPACE: &str = r"\t\p{Zs}\x{180E}";
pub(super) const VERTICAL_SPACE: &str = r"\n-\r\x85\x{2028}\x{2029}";
const NO_CHARACTER: &str = r"[^\x00-\x{10FFFF}]";

/// What a backslash and the characters after it stand for.
pub(super) enum Escape {
    /// A code point, which may be a lone surrogate.
    Character(u32),
    /// A bracketed class in the target dialect.
    Class(String),
}

/// One character in the target dialect, for use inside or outside a class.
pub(super) fn literal(code: u32) -> String {
    match char::from_u32(code) {
        Some(c) if c.is_alphanumeric() => c.to_string(),
        Some(_) => format!("\\x{{{code:X}}}"),
        // No text holds a surrogate.
        None => NO_CHARACTER.to_owned(),
    }
}

/// Reads what follows a backslash.
pub(super) fn escape(reader: &mut Reader) -> Result<Escape, String> {
    let start = reader.rest;
    let c = reader.next().ok_or("it ends in a backslash")?;
    if let Some(members) = members(c, reader)? {
        return Ok(Escape::Class(format!("[{}{members}]", if c.is_uppercase() { "^" } else { "" })));
    }
    let code = code_point(c, reader);
    if !r"nrt\|.?*+(){}-[]^$".contains(c) {
        reader.note(format_args!("the escape \\{}", reader.since(start)));
    }
    code.map(Escape::Character)
}

/// `None` if `\c` stands for no set. An upper-case letter gives the members of its lower-case twin.
fn members(c: char, reader: &mut Reader) -> Result<Option<String>, String> {
    let is_xpath = reader.dialect == Dialect::XPath;
    let members = match c {
        's' | 'S' if is_xpath => r"\x20\t\n\r",
        's' | 'S' => posix("Space", reader.flags.unicode_classes).unwrap_or_default(),
        'd' | 'D' if reader.flags.ascii => "0-9",
        'd' | 'D' => r"\p{Nd}",
        'w' | 'W' if is_xpath => r"\p{L}\p{M}\p{N}\p{S}",
        'w' | 'W' if reader.flags.ascii => "0-9A-Za-z_",
        'w' | 'W' => r"\p{L}\p{M}\p{N}_",
        'i' | 'I' => NAME_START,
        'c' if !is_xpath && reader.peek().is_some_and(|next| next.is_ascii_alphabetic()) => return Ok(None),
        'c' | 'C' => return Ok(Some([NAME_START, NAME_REST].concat())),
        'p' | 'P' => return property(reader).map(Some),
        'h' | 'H' | 'v' | 'V' => {
            reader.note(format_args!("the escape \\{c}"));
            if c.eq_ignore_ascii_case(&'h') { HORIZONTAL_SPACE } else { VERTICAL_SPACE }
        }
        _ => return Ok(None),
    };
    Ok(Some(members.to_owned()))
}

fn code_point(c: char, reader: &mut Reader) -> Result<u32, String> {
    Ok(match c {
        'a' => 0x07,
        'b' => 0x08,
        't' => 0x09,
        'n' => 0x0A,
        'f' => 0x0C,
        'r' => 0x0D,
        'e' => 0x1B,
        'c' => reader.next().map_or(0, |letter| u32::from(letter) % 32),
        '0'..='7' => octal(c, reader),
        'x' | 'u' if reader.peek() == Some('{') => reader
            .between("{", "}")
            .and_then(hexadecimal)
            .ok_or_else(|| format!("`\\{c}{{` needs a hexadecimal code point and a `}}`"))?,
        'x' => digits(reader, 2).ok_or("`\\x` needs two hexadecimal digits")?,
        'u' => utf16(reader).ok_or("`\\u` needs four hexadecimal digits")?,
        'U' => digits(reader, 8).ok_or("`\\U` needs a code point of eight hexadecimal digits")?,
        'N' => return Err("characters cannot be named with `\\N`; write the character or its \\uHHHH".into()),
        _ if c.is_ascii_alphanumeric() => return Err(format!("`\\{c}` is not an escape that is known here")),
        _ => c.into(),
    })
}

fn hexadecimal(digits: &str) -> Option<u32> {
    let code = u32::from_str_radix(digits, 16).ok()?;
    (!digits.starts_with('+') && code <= char::MAX.into()).then_some(code)
}

fn digits(reader: &mut Reader, count: usize) -> Option<u32> {
    let (digits, rest) = reader.rest.split_at_checked(count)?;
    let code = hexadecimal(digits)?;
    reader.rest = rest;
    Some(code)
}

/// Four digits, and a second `\u` escape if the two make a surrogate pair.
fn utf16(reader: &mut Reader) -> Option<u32> {
    let first = digits(reader, 4)?;
    let second = reader.rest.strip_prefix("\\u").and_then(|rest| hexadecimal(rest.get(..4)?));
    match (first, second) {
        (0xD800..=0xDBFF, Some(low @ 0xDC00..=0xDFFF)) => {
            reader.rest = &reader.rest[r"\uDC00".len()..];
            Some(0x10000 + ((first - 0xD800) << 10) + (low - 0xDC00))
        }
        _ => Some(first),
    }
}

/// Up to three digits, or as in Java up to three after a zero, and never more than one byte's worth.
fn octal(first: char, reader: &mut Reader) -> u32 {
    let mut code = u32::from(first) - u32::from('0');
    for _ in 0..if first == '0' { 3 } else { 2 } {
        let Some(digit) = reader.peek().and_then(|c| c.to_digit(8)).filter(|_| code < 0o40) else { break };
        reader.next();
        code = code * 8 + digit;
    }
    code
}
