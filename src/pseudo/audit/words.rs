//! Reduces a text to its words and numbers, so that two spellings of one value compare equal.

use std::ops::Range;

/// A run of hexadecimal digits this long is a hash, whose digits mean nothing by themselves.
const SHORTEST_HASH: usize = 12;

/// A run of letters or of digits.
pub(super) struct Word {
    /// Where it is in [`Words::joined`].
    pub span: Range<usize>,
    /// The last separator before it. There is none inside `MRN4711` or `aliceSmith`.
    pub separator: Option<char>,
    pub is_capitalised: bool,
}

/// A text without percent-encoding, accents, letter case and separators.
pub(super) struct Words {
    pub joined: String,
    pub all: Vec<Word>,
}

pub(super) fn is_number(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

pub(super) fn has_digit(text: &str) -> bool {
    text.bytes().any(|byte| byte.is_ascii_digit())
}

pub(super) fn is_year(text: &str) -> bool {
    text.len() == 4 && is_number(text) && ("1900".."2100").contains(&text)
}

/// The scheme and the host of a URL, and what follows. Any other text has only the second part.
pub(super) fn split_host(text: &str) -> (&str, &str) {
    let scheme = text.split_once("://").map(|(scheme, _)| scheme).filter(|it| it.chars().all(char::is_alphabetic));
    let Some(start) = scheme.map(|scheme| scheme.len() + "://".len()) else { return ("", text) };
    text.split_at(text[start..].find(['/', '#', '?', ' ']).map_or(text.len(), |length| start + length))
}

/// Spells Latin, Greek and Cyrillic letters in ASCII. In other scripts that would make different names equal.
fn unaccented(text: &str) -> String {
    let mut plain = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '\u{C0}'..='\u{52F}' | '\u{1E00}'..='\u{1EFF}' if !matches!(character, '×' | '÷') => {
                plain.push_str(deunicode::deunicode_char(character).unwrap_or_default());
            }
            _ => plain.push(character),
        }
    }
    plain
}

fn starts_word(previous: char, next: char) -> bool {
    // Chinese and Japanese put no spaces between words.
    let is_unspaced = |character: char| character >= '\u{2E80}';
    previous.is_numeric() != next.is_numeric()
        || previous.is_lowercase() && next.is_uppercase()
        || is_unspaced(previous)
        || is_unspaced(next)
}

impl Words {
    pub fn of(text: &str) -> Self {
        let text = unaccented(&percent_encoding::percent_decode_str(text).decode_utf8_lossy());
        let mut words = Self { joined: String::with_capacity(text.len()), all: Vec::new() };
        let mut separator = ' ';
        for piece in text.split_inclusive(|character: char| !character.is_alphanumeric()) {
            let run = piece.trim_end_matches(|character: char| !character.is_alphanumeric());
            words.push_run(run, separator);
            separator = piece.chars().next_back().unwrap_or(' ');
        }
        words
    }

    fn push_run(&mut self, run: &str, separator: char) {
        let is_hash = run.len() >= SHORTEST_HASH && run.bytes().all(|byte| byte.is_ascii_hexdigit());
        let mut previous = None;
        for character in run.chars() {
            if previous.is_none_or(|previous| !is_hash && starts_word(previous, character)) {
                self.all.push(Word {
                    span: self.joined.len()..self.joined.len(),
                    separator: previous.is_none().then_some(separator),
                    is_capitalised: character.is_alphabetic() && !character.is_lowercase(),
                });
            }
            self.joined.extend(character.to_lowercase());
            if let Some(word) = self.all.last_mut() {
                word.span.end = self.joined.len();
            }
            previous = Some(character);
        }
    }

    /// Some neighbouring words, joined.
    pub fn text(&self, words: &[Word]) -> &str {
        words.first().zip(words.last()).map_or("", |(first, last)| &self.joined[first.span.start..last.span.end])
    }

    pub fn word(&self, word: &Word) -> &str {
        &self.joined[word.span.clone()]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_text_falls_into_words_and_numbers() {
        for (text, expected) in [
            ("Bj%C3%B6rn_DVOŘÁK", "bjorn dvorak"),
            ("Bjo\u{308}rn", "bjorn"),
            ("aliceSmith, MRN4711", "alice smith mrn 4711"),
            ("(555) 0142", "555 0142"),
            ("ab4711cdef0123", "ab4711cdef0123"),
            ("患者王伟", "患 者 王 伟"),
            ("100% -", "100"),
        ] {
            let words = Words::of(text);
            assert_eq!(words.all.iter().map(|word| words.word(word)).collect::<Vec<_>>().join(" "), expected);
        }
    }
}
