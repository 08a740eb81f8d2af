//! XPath's `fn:replace`.

use std::borrow::Cow;
use std::ops::Range;

use super::{Engine, Pattern};
use crate::input::{Diagnostic, Result, shortened};

/// A stretch of a replacement.
enum Piece<'r> {
    Text(&'r str),
    Group(usize),
}

impl Pattern {
    /// Replaces each match. A text without a match comes back borrowed. The result has at most `most_bytes`.
    pub fn replace<'t>(&self, text: &'t str, replacement: &str, most_bytes: usize) -> Result<Cow<'t, str>> {
        if *self.matches_empty.get_or_init(|| self.is_match("") == Some(true)) {
            return Err(Diagnostic::new(format!("the pattern {self} matches the empty string, which REPLACE forbids"))
                .help("make it match at least one character, for example with + in place of *"));
        }
        let pieces = self.pieces(replacement)?;
        let mut out = String::new();
        let mut copied = None;
        let mut substitute = |group: &dyn Fn(usize) -> Option<Range<usize>>| {
            let whole = group(0).unwrap_or_default();
            out.push_str(text.get(copied.unwrap_or(0)..whole.start).unwrap_or_default());
            copied = Some(whole.end);
            for piece in &pieces {
                out.push_str(match piece {
                    Piece::Text(literal) => literal,
                    Piece::Group(number) => group(*number).map_or("", |range| &text[range]),
                });
                if out.len() > most_bytes {
                    return Err(Diagnostic::new(format!("REPLACE makes a string of more than {most_bytes} bytes")));
                }
            }
            Ok(())
        };
        match &self.engine {
            // Finding a match is much faster than finding its groups.
            Engine::Linear(regex) if !pieces.iter().any(|piece| matches!(piece, Piece::Group(1..))) => {
                for found in regex.find_iter(text) {
                    substitute(&|_| Some(found.range()))?;
                }
            }
            Engine::Linear(regex) => {
                for groups in regex.captures_iter(text) {
                    substitute(&|number| Some(groups.get(number)?.range()))?;
                }
            }
            Engine::Backtracking(regex) => {
                for groups in regex.captures_iter(text) {
                    let groups = groups.map_err(|_| self.gave_up_on("a value"))?;
                    substitute(&|number| Some(groups.get(number)?.range()))?;
                }
            }
        }
        Ok(copied.map_or(Cow::Borrowed(text), |end| Cow::Owned(out + &text[end..])))
    }

    fn pieces<'r>(&self, replacement: &'r str) -> Result<smallvec::SmallVec<[Piece<'r>; 8]>> {
        let invalid = |cause: &str| {
            Diagnostic::new(format!("\"{}\" is not a valid replacement: {cause}", shortened(replacement, 60)))
                .help("write \\$ for a dollar sign and \\\\ for a backslash, or use the flag q")
        };
        let mut pieces = smallvec::SmallVec::new();
        let mut rest = replacement;
        while let Some(at) = rest.find(['\\', '$']).filter(|_| !self.flags.contains('q')) {
            pieces.push(Piece::Text(&rest[..at]));
            let after = &rest[at + 1..];
            let (piece, length) = if rest[at..].starts_with('$') {
                self.group_at(after).ok_or_else(|| invalid("a digit must follow `$`"))?
            } else if after.starts_with(['\\', '$']) {
                (Piece::Text(&after[..1]), 1)
            } else {
                return Err(invalid("`\\` or `$` must follow `\\`"));
            };
            pieces.push(piece);
            rest = &after[length..];
        }
        pieces.push(Piece::Text(rest));
        Ok(pieces)
    }

    /// The group whose number starts `text`, and the length of that number. A digit that would make it a number above
    /// 9 that no group has is plain text.
    fn group_at(&self, text: &str) -> Option<(Piece<'static>, usize)> {
        let groups = match &self.engine {
            Engine::Linear(regex) => regex.captures_len(),
            Engine::Backtracking(regex) => regex.captures_len(),
        };
        let mut number = 0;
        let mut length = 0;
        for digit in text.bytes().take_while(u8::is_ascii_digit) {
            let longer = number * 10 + usize::from(digit - b'0');
            if longer >= groups.max(10) {
                break;
            }
            number = longer;
            length += 1;
        }
        (length > 0).then_some((Piece::Group(number), length))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn replaced(text: &str, pattern: &str, replacement: &str, flags: &str) -> Option<String> {
        Pattern::new(pattern, flags).unwrap().replace(text, replacement, 100).ok().map(Cow::into_owned)
    }

    #[test]
    fn replacements_follow_xpath() {
        assert_eq!(replaced("ab-12", "([a-z]+)-([0-9]+)", "$1_$2", "").unwrap(), "ab_12");
        assert_eq!(replaced("abc", "(b)", "$10[$5]$0", "").unwrap(), "ab0[]bc");
        assert_eq!(replaced("abc", "b", r"\$1\\", "").unwrap(), r"a$1\c");
        assert_eq!(replaced("a.c", ".", r"$1\", "q").unwrap(), r"a$1\c");
        assert_eq!(replaced("000", "^0+(?!$)", "", "").unwrap(), "0");
        assert_eq!(replaced("abcd", "(ab)|(a)", "[1=$1][2=$2]", "").unwrap(), "[1=ab][2=]cd");
    }

    #[test]
    fn what_xpath_forbids_is_an_error_even_without_a_match() {
        assert_eq!(replaced("x", "a*", "", ""), None);
        assert_eq!(replaced("x", "a", "$", ""), None);
        assert_eq!(replaced("x", "a", r"\n", ""), None);
        assert_eq!(replaced(&"a".repeat(60), "a", "$0$0", ""), None);
    }
}
