//! Character classes in square brackets.

use super::escapes::{Escape, escape, literal};
use super::properties::posix;
use super::reader::{Dialect, Reader};

const DEEPEST_NESTING: usize = 32;
const UNCLOSED: &str = "a `[` is not closed";

/// What a `[` inside a class does.
#[derive(Clone, Copy, PartialEq)]
enum InnerBracket {
    /// XPath subtracts the inner class, and Java adds it or intersects with it.
    Nests { depth: usize },
    /// In Python and JavaScript it is a character.
    Literal,
}

/// Reads what follows a `[`, and gives the class in the target dialect. Inner brackets nest if they balance.
pub(super) fn class(reader: &mut Reader) -> Result<String, String> {
    let start = reader.clone();
    bracketed(reader, InnerBracket::Nests { depth: 0 }).or_else(|_| {
        *reader = start;
        bracketed(reader, InnerBracket::Literal)
    })
}

fn bracketed(reader: &mut Reader, inner: InnerBracket) -> Result<String, String> {
    let negation = if reader.eat("^") { "^" } else { "" };
    if reader.peek() == Some(']') && !is_bracket_a_member(&reader.rest[1..]) {
        if negation.is_empty() {
            return Err("a character class is empty; write `\\]` for the character".into());
        }
        reader.next();
        reader.note("the class [^]");
        return Ok(r"[\x00-\x{10FFFF}]".into());
    }
    let mut members = String::new();
    while members.is_empty() || !reader.eat("]") {
        let is_first = members.is_empty();
        if let Some(named) = posix_class(reader)? {
            members.push_str(&named);
        } else if let InnerBracket::Nests { depth } = inner
            && (reader.peek() == Some('[') || !is_first && reader.rest.starts_with("-["))
        {
            if depth == DEEPEST_NESTING {
                return Err("character classes are nested too deeply".into());
            }
            let has_hyphen = reader.eat("-");
            reader.next();
            let nested = bracketed(reader, InnerBracket::Nests { depth: depth + 1 })?;
            if has_hyphen && reader.eat("]") {
                return Ok(format!("[[{negation}{members}]--{nested}]"));
            }
            reader.note("a class inside a class");
            members.push_str(if has_hyphen { r"\x2D" } else { "" });
            members.push_str(&nested);
        } else if inner != InnerBracket::Literal && !is_first && is_at_intersection(reader) {
            reader.eat("&&");
            members.push_str("&&");
        } else {
            members.push_str(&range_or_member(reader, is_first, inner)?);
        }
    }
    Ok(format!("[{negation}{members}]"))
}

/// Whether a `]` that comes first in a class is a member, as in `[]a]`, and not the end of JavaScript's `[^]`.
fn is_bracket_a_member(after: &str) -> bool {
    let mut characters = after.strip_prefix('[').unwrap_or(after).chars();
    while let Some(c) = characters.next() {
        match c {
            '\\' => _ = characters.next(),
            '[' => return false,
            ']' => return true,
            _ => {}
        }
    }
    false
}

fn is_at_intersection(reader: &mut Reader) -> bool {
    let Some(operand) = reader.rest.strip_prefix("&&") else { return false };
    if operand.starts_with('[') {
        reader.note("the intersection &&");
    }
    reader.dialect == Dialect::Common && !operand.starts_with([']', '&'])
}

/// Reads `[:alpha:]` or `[:^alpha:]`, if it comes next.
fn posix_class(reader: &mut Reader) -> Result<Option<String>, String> {
    let Some((written, rest)) = reader.rest.strip_prefix("[:").and_then(|rest| rest.split_once(":]")) else {
        return Ok(None);
    };
    let (negation, name) = written.split_at(usize::from(written.starts_with('^')));
    if name.is_empty() || !name.bytes().all(|byte| byte.is_ascii_alphabetic()) {
        return Ok(None);
    }
    reader.rest = rest;
    reader.note(format_args!("the POSIX class [:{written}:]"));
    let members = posix(name, reader.flags.unicode_classes).ok_or_else(|| format!("`{name}` is not a POSIX class"))?;
    Ok(Some(format!("[{negation}{members}]")))
}

fn range_or_member(reader: &mut Reader, is_first: bool, inner: InnerBracket) -> Result<String, String> {
    const STRAY_HYPHEN: &str = "an unescaped - in the middle of a class";
    let ends_class = |rest: &str| {
        rest.starts_with("-]") || inner != InnerBracket::Literal && (rest.starts_with("-[") || rest.starts_with("--["))
    };
    let start = reader.rest;
    let first = member(reader, false)?;
    if start.starts_with('-') && !is_first && !reader.rest.starts_with(']') && !ends_class(reader.rest) {
        reader.note(STRAY_HYPHEN);
    }
    let first = match first {
        Escape::Class(class) => return Ok(class),
        Escape::Character(first) => first,
    };
    if ends_class(reader.rest) || !reader.eat("-") {
        return Ok(literal(first));
    }
    match member(reader, true)? {
        Escape::Class(class) => {
            reader.note(STRAY_HYPHEN);
            Ok(format!("{}\\x2D{class}", literal(first)))
        }
        Escape::Character(last) if last < first => Err(format!("the range `{}` runs backwards", reader.since(start))),
        Escape::Character(last) => Ok(range(first, last)),
    }
}

/// A range without the surrogates at its ends, which the target dialect cannot name.
fn range(first: u32, last: u32) -> String {
    let low = char::from_u32(first).unwrap_or('\u{E000}');
    let high = char::from_u32(last).unwrap_or('\u{D7FF}');
    if low > high { literal(first) } else { format!("{}-{}", literal(low.into()), literal(high.into())) }
}

fn member(reader: &mut Reader, ends_range: bool) -> Result<Escape, String> {
    // `\v` is Java's set of vertical spaces, but at either end of a range it is the vertical tab.
    let starts_range = reader.rest.starts_with(r"\v-") && !reader.rest.starts_with(r"\v-]");
    if (ends_range || starts_range) && reader.eat(r"\v") {
        reader.note(r"the escape \v");
        return Ok(Escape::Character(0x0B));
    }
    let c = reader.next().ok_or(UNCLOSED)?;
    if matches!(c, '[' | ']') {
        reader.note(format_args!("an unescaped {c} in a class"));
    }
    if c == '\\' { escape(reader) } else { Ok(Escape::Character(c.into())) }
}
