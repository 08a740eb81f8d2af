//! Looks over Turtle-like text line by line before oxttl gets it.
//!
//! It does what oxttl cannot be told to do: it limits the nesting of triple terms, reports an unclosed string or IRI on
//! its own line, lets through the language tags that only BCP 47 refuses, and notes the case of tags and the
//! labels that look made up.

use std::borrow::Cow;

use hashbrown::HashSet;
use indexmap::IndexSet;
use oxilangtag::LanguageTag;
use oxrdf::BlankNodeRef;

use super::batch::{TermSource, looks_random};
use super::options::NESTING_LIMIT;
use super::tag_spellings::TagSpellings;
use crate::input::Diagnostic;
use crate::rdf::terminals::language_tag_length;

/// oxttl refuses tags that Turtle allows and BCP 47 does not, so it is shown numbered private-use tags instead.
/// These also stand in for the second spelling of a tag.
const STAND_IN: &str = "x-standin-";

/// What has to be remembered from one line of a document to the next.
#[derive(Default)]
pub(super) struct Prescanner {
    document: u32,
    /// The quote of the long string that the last piece ended in.
    open_long_string: Option<u8>,
    nesting: usize,
    replaced_tags: IndexSet<String>,
    spellings: TagSpellings,
    /// Labels in the text that look like the ones oxttl makes up.
    random_labels: HashSet<u128>,
}

/// A line, or several if a long string joins them.
pub(super) struct Piece<'a> {
    /// The length of the piece as written.
    pub length: usize,
    pub text: Cow<'a, [u8]>,
    pub error: Option<TokenError>,
}

/// Something certain to be an error, which oxttl would report late or not at all.
pub(super) struct TokenError {
    /// Where the token starts in the piece.
    pub offset: usize,
    pub diagnostic: Diagnostic,
}

impl TokenError {
    fn new(offset: usize, message: impl Into<String>, help: &str) -> Self {
        Self { offset, diagnostic: Diagnostic::new(message).help(help) }
    }
}

impl Prescanner {
    pub fn new(document: u32) -> Self {
        Self { document, ..Self::default() }
    }

    pub fn is_in_string(&self) -> bool {
        self.open_long_string.is_some()
    }

    /// The first piece of `text`, as oxttl is to see it.
    pub fn next_piece<'a>(&mut self, text: &'a [u8]) -> Piece<'a> {
        let mut at = 0;
        let mut copied = 0;
        let mut rewritten = Vec::new();
        let mut error = None;
        while at < text.len() && error.is_none() {
            let rest = &text[at..];
            at += match (self.open_long_string, rest) {
                (_, [b'\\', next, ..]) if !matches!(next, b'\n' | b'\r') => 2,
                (Some(quote), _) if rest.starts_with(&[quote; 3]) => {
                    self.open_long_string = None;
                    3
                }
                (Some(quote), _) => memchr::memchr2(quote, b'\\', &rest[1..]).map_or(rest.len(), |next| next + 1),
                (None, [b'\r', b'\n', ..]) => 1,
                (None, [b'\n' | b'\r', ..]) => {
                    at += 1;
                    break;
                }
                (None, [b'#', ..]) => memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len()),
                (None, [b'"', b'"', b'"', ..] | [b'\'', b'\'', b'\'', ..]) => {
                    self.open_long_string = Some(rest[0]);
                    3
                }
                (None, [b'<', b'<', ..]) => {
                    self.nesting += 1;
                    if self.nesting > NESTING_LIMIT {
                        error = Some(TokenError::new(
                            at,
                            format!("triple terms are nested more than {NESTING_LIMIT} deep"),
                            "flatten them",
                        ));
                    }
                    2
                }
                (None, [b'>', b'>', ..]) => {
                    self.nesting = self.nesting.saturating_sub(1);
                    2
                }
                (None, [b'<', ..]) => token_length(rest, b'>').unwrap_or_else(|| {
                    error = Some(TokenError::new(
                        at,
                        "this IRI is not closed",
                        "add the `>`; if the file ends here, it was cut short",
                    ));
                    0
                }),
                (None, [quote @ (b'"' | b'\''), ..]) => token_length(rest, *quote).unwrap_or_else(|| {
                    let help =
                        "add the closing quote, or write a line break as \\n; if the file ends here, it was cut short";
                    error = Some(TokenError::new(at, "this string is not closed", help));
                    0
                }),
                (None, [b'_', b':', label @ ..]) => {
                    let digits = label.iter().take_while(|byte| byte.is_ascii_hexdigit()).count();
                    let blank = BlankNodeRef::new_unchecked(std::str::from_utf8(&label[..digits]).unwrap_or_default());
                    if let Some(id) = blank.unique_id()
                        && looks_random(blank)
                    {
                        self.random_labels.insert(id);
                    }
                    2
                }
                (None, [b'@', after @ ..]) => {
                    let tag = std::str::from_utf8(&after[..language_tag_length(after)]).unwrap_or_default();
                    // A digit right after the first subtag would become part of the stand-in.
                    if !after.get(tag.len()).is_some_and(u8::is_ascii_digit) && self.needs_stand_in(tag) {
                        let (number, _) = self.replaced_tags.insert_full(tag.to_owned());
                        rewritten.extend_from_slice(&text[copied..=at]);
                        rewritten.extend_from_slice(format!("{STAND_IN}{number}").as_bytes());
                        copied = at + 1 + tag.len();
                    }
                    1 + tag.len()
                }
                _ => 1,
            };
        }
        let piece = if copied == 0 { text[..at].into() } else { [&rewritten, &text[copied..at]].concat().into() };
        Piece { length: at, text: piece, error }
    }

    /// Whether oxttl would refuse the word after an `@`, or lose its case for good.
    fn needs_stand_in(&mut self, tag: &str) -> bool {
        if ["", "prefix", "base", "version"].contains(&tag) {
            return false;
        }
        let looks_like_one = tag.get(..STAND_IN.len()).is_some_and(|start| start.eq_ignore_ascii_case(STAND_IN));
        looks_like_one || LanguageTag::parse(tag).is_err() || !self.spellings.note(tag)
    }
}

/// The length of the token that `text` starts with, if `close` ends it on the same line.
fn token_length(text: &[u8], close: u8) -> Option<usize> {
    let mut at = 1;
    loop {
        at += match *text.get(at)? {
            b'\n' | b'\r' => return None,
            b'\\' if !matches!(text.get(at + 1), Some(b'\n' | b'\r')) => 2,
            byte if byte == close => return Some(at + 1),
            _ => 1,
        };
    }
}

impl TermSource for Prescanner {
    fn document(&self) -> u32 {
        self.document
    }

    fn is_made_up(&self, blank: BlankNodeRef<'_>) -> bool {
        looks_random(blank) && blank.unique_id().is_some_and(|id| !self.random_labels.contains(&id))
    }

    fn language<'a>(&'a self, tag: &'a str) -> &'a str {
        let number = tag.strip_prefix(STAND_IN).and_then(|number| number.parse().ok());
        number
            .and_then(|number| self.replaced_tags.get_index(number))
            .map_or_else(|| self.spellings.restore(tag), String::as_str)
    }
}
