//! Watches XML on its way to the parser.

use std::cell::{Cell, RefCell};
use std::io::{self, BufRead, Read};

use super::tag_spellings::TagSpellings;
use super::xml_entities::Entities;
use super::xml_tags::Tags;
use crate::input::LONGEST_PIECE;

/// The XML parser does not recurse, and a list written out as elements nests two levels for each member.
const XML_NESTING_LIMIT: usize = 10_000;

/// Hands the parser a line at a time, so that `line` is where the parser is. It also notices a file that ends
/// with elements still open, which the parser takes for complete.
pub(super) struct XmlFeeder<'a, R> {
    reader: R,
    line: &'a Cell<u64>,
    /// Whether the parser is in an XML literal. A piece ends where a literal starts or ends.
    is_in_literal: &'a Cell<bool>,
    spellings: &'a RefCell<TagSpellings>,
    ends_line: bool,
    markup: Markup,
    depth: usize,
    /// The bytes since an element last started or ended.
    run: usize,
    entities: Entities,
    /// The start tag that is being read.
    tag: Vec<u8>,
    tags: Tags,
}

/// Where a byte stands in XML's markup.
#[derive(Clone, Copy)]
enum Markup {
    Text,
    Opened,
    Tag {
        quote: Option<u8>,
        previous: u8,
    },
    EndTag,
    /// After `<!`.
    Exclaimed,
    Declaration {
        quote: Option<u8>,
    },
    /// Until `>` follows `needed` times `closer`; `seen` of them have just passed.
    Until {
        closer: u8,
        needed: u8,
        seen: u8,
    },
}

impl<'a, R> XmlFeeder<'a, R> {
    pub fn new(
        reader: R,
        line: &'a Cell<u64>,
        is_in_literal: &'a Cell<bool>,
        spellings: &'a RefCell<TagSpellings>,
    ) -> Self {
        Self {
            reader,
            line,
            is_in_literal,
            spellings,
            ends_line: false,
            markup: Markup::Text,
            depth: 0,
            run: 0,
            entities: Entities::default(),
            tag: Vec::new(),
            tags: Tags::default(),
        }
    }

    /// Collects start tags, and tells `tags` when an element starts or ends.
    fn follow_tags(&mut self, byte: u8) -> io::Result<()> {
        match (self.markup, byte) {
            (Markup::Opened, _) => self.tag.clear(),
            (Markup::EndTag, b'>') => self.tags.end(self.depth),
            (Markup::Tag { quote: None, previous }, b'>') => {
                self.tags.start(&self.tag, self.depth, self.spellings).map_err(io::Error::other)?;
                if previous == b'/' {
                    self.tags.end(self.depth);
                }
            }
            _ => {}
        }
        if matches!(self.markup, Markup::Opened | Markup::Tag { .. }) {
            self.tag.push(byte);
        }
        Ok(())
    }

    /// Moves `markup` and `depth` past one byte.
    fn follow(&mut self, byte: u8) {
        let until = |closer, needed| Markup::Until { closer, needed, seen: 0 };
        self.markup = match (self.markup, byte) {
            (Markup::Text, b'<') => Markup::Opened,
            (Markup::Opened, b'/') => {
                self.depth = self.depth.saturating_sub(1);
                Markup::EndTag
            }
            (Markup::EndTag, b'>') => Markup::Text,
            (Markup::EndTag, _) => Markup::EndTag,
            (Markup::Opened, b'?') => until(b'?', 1),
            (Markup::Opened, b'!') => Markup::Exclaimed,
            (Markup::Opened, _) => Markup::Tag { quote: None, previous: byte },
            (Markup::Exclaimed, b'-') => until(b'-', 2),
            (Markup::Exclaimed, b'[') => until(b']', 2),
            // A declaration. Those inside a DOCTYPE are followed one by one.
            (Markup::Exclaimed, _) => Markup::Declaration { quote: None },
            (Markup::Declaration { quote: None }, b'>' | b'[') => Markup::Text,
            (Markup::Declaration { quote }, _) => Markup::Declaration { quote: toggled(quote, byte) },
            (Markup::Tag { quote: None, previous }, b'>') => {
                self.depth += usize::from(previous != b'/');
                Markup::Text
            }
            (Markup::Tag { quote, .. }, _) => Markup::Tag { quote: toggled(quote, byte), previous: byte },
            (Markup::Until { needed, seen, .. }, b'>') if seen >= needed => Markup::Text,
            (Markup::Until { closer, needed, seen }, _) => {
                Markup::Until { closer, needed, seen: if byte == closer { seen.saturating_add(1) } else { 0 } }
            }
            (Markup::Text, _) => Markup::Text,
        };
    }
}

/// The quote that is open after `byte`.
fn toggled(quote: Option<u8>, byte: u8) -> Option<u8> {
    match quote {
        None => matches!(byte, b'"' | b'\'').then_some(byte),
        Some(open) => (open != byte).then_some(open),
    }
}

impl<R: BufRead> Read for XmlFeeder<'_, R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let available = self.reader.fill_buf()?;
        if available.is_empty() && self.depth > 0 {
            return Err(io::Error::new(io::ErrorKind::UnexpectedEof, "it ends inside an XML element"));
        }
        let mut length = memchr::memchr(b'\n', available).map_or(available.len(), |at| at + 1).min(out.len());
        out[..length].copy_from_slice(&available[..length]);
        if length > 0 {
            self.line.set(self.line.get() + u64::from(self.ends_line));
        }
        self.is_in_literal.set(self.tags.is_in_literal());
        for (index, byte) in out[..length].iter().enumerate() {
            let depth = self.depth;
            self.follow_tags(*byte)?;
            self.follow(*byte);
            self.entities.follow(*byte)?;
            self.run = if depth != self.depth || matches!(self.markup, Markup::Tag { previous: b'/', quote: None }) {
                0
            } else {
                self.run + 1
            };
            if self.run > LONGEST_PIECE {
                return Err(io::Error::other(format!("it has a text of more than {} MiB", LONGEST_PIECE >> 20)));
            }
            if self.depth > XML_NESTING_LIMIT {
                return Err(io::Error::other(format!("it nests more than {XML_NESTING_LIMIT} levels deep")));
            }
            if self.tags.is_in_literal() != self.is_in_literal.get() {
                length = index + 1;
                break;
            }
        }
        self.reader.consume(length);
        self.ends_line = out[..length].ends_with(b"\n");
        Ok(length)
    }
}
