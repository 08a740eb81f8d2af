//! The fast path: N-Triples, N-Quads and everyday Turtle, without an allocation per term.
//!
//! It never reports an error. At anything unusual it stops before that statement, and oxttl takes over.

use std::sync::Arc;

use hashbrown::HashMap;
use memchr::{memchr, memchr2};
use oxiri::Iri;
use oxrdf::vocab::{rdf, xsd};

use super::Batch;
use crate::input::count_lines;
use crate::rdf::terminals::{self, Quoted};
use crate::rdf::{Kind, KindId, Scope, Syntax, TermId};

/// Deeper `[` and `(` are left to oxttl, which keeps its stack on the heap.
const DEEPEST_NESTING: u32 = 64;

/// The bits of `CLASSES`: a byte may stand in a name, or in an IRI that needs no closer look.
const NAME: u8 = 1;
const PLAIN_IN_IRI: u8 = 2;
const CLASSES: [u8; 256] = {
    let mut classes = [0; 256];
    let mut byte = 0;
    while byte < 128 {
        classes[byte as usize] = match byte {
            b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'_' | b'-' | b'.' => NAME | PLAIN_IN_IRI,
            b'/' | b'~' | b'!' | b'$' | b'&'..=b',' | b';' | b'=' | b'?' => PLAIN_IN_IRI,
            _ => 0,
        };
        byte += 1;
    }
    classes
};

/// The number of bytes of `class` that `text` starts with.
#[inline]
fn run_of(class: u8, text: &[u8]) -> usize {
    text.iter().position(|byte| CLASSES[usize::from(*byte)] & class == 0).unwrap_or(text.len())
}

fn is_absolute_iri(text: &str) -> bool {
    let is_plain_web_address = |rest: &[u8]| match &rest[run_of(PLAIN_IN_IRI, rest)..] {
        [] => true,
        [b'#', fragment @ ..] => run_of(PLAIN_IN_IRI, fragment) == fragment.len(),
        _ => false,
    };
    let after_scheme = text.strip_prefix("http://").or_else(|| text.strip_prefix("https://"));
    after_scheme.is_some_and(|rest| is_plain_web_address(rest.as_bytes())) || Iri::parse(text).is_ok()
}

/// Where the scanner stopped: at the end of the text, or before a statement that it could not finish.
pub(super) struct Stop {
    pub offset: usize,
    /// The statement was in order until the text ended.
    pub ran_out: bool,
}

/// Adds to `batch` the whole statements that `text` starts with, and applies their directives to `scope`.
pub(super) fn scan(text: &str, syntax: Syntax, document: u32, scope: &mut Arc<Scope>, batch: &mut Batch) -> Stop {
    let mut scanner = Scanner {
        text,
        bytes: text.as_bytes(),
        at: 0,
        line: 1,
        is_turtle: matches!(syntax, Syntax::Turtle | Syntax::TriG),
        has_graphs: syntax == Syntax::NQuads,
        blank_kind: batch.terms.intern_kind(&Kind::Blank { document }),
        scope,
        batch,
        scratch: String::new(),
        datatypes: HashMap::new(),
        languages: HashMap::new(),
        last_subject: None,
        last_predicate: 0,
        next_predicates: [None; _],
    };
    loop {
        scanner.skip_white_space();
        let offset = scanner.at;
        let line = scanner.line;
        let triples = scanner.batch.triples.len();
        let scanned = match offset < text.len() {
            true if scanner.is_turtle => scanner.statement(),
            true => scanner.line_of_terms(),
            false => None,
        };
        if scanned.is_none() {
            scanner.batch.truncate(triples);
            scanner.batch.lines = line - 1;
            return Stop { offset, ran_out: scanner.at >= text.len() };
        }
    }
}

/// A cursor over one block. A method that returns `None` has met something that it leaves to oxttl.
struct Scanner<'a> {
    text: &'a str,
    bytes: &'a [u8],
    at: usize,
    line: u32,
    is_turtle: bool,
    has_graphs: bool,
    blank_kind: KindId,
    scope: &'a mut Arc<Scope>,
    batch: &'a mut Batch,
    scratch: String,
    datatypes: HashMap<TermId, KindId>,
    languages: HashMap<&'a str, KindId>,
    /// The subject of the line before, as it was written. Dumps repeat it line after line.
    last_subject: Option<(&'a [u8], TermId)>,
    /// For each predicate, the one that followed it last time, as written. Predicates mostly come in the same order.
    next_predicates: [Option<(&'a [u8], TermId)>; 64],
    /// The index in `next_predicates` for the latest predicate.
    last_predicate: usize,
}

/// Statements.
impl Scanner<'_> {
    /// Scans one statement of N-Triples or N-Quads.
    fn line_of_terms(&mut self) -> Option<()> {
        let start = self.at;
        let subject = match self.last_subject {
            Some((written, subject)) if self.rest().starts_with(written) => {
                self.at += written.len();
                subject
            }
            _ if self.peek() == b'_' => self.labelled_blank()?,
            _ => {
                let subject = self.iri_reference()?;
                self.last_subject = Some((&self.bytes[start..self.at], subject));
                subject
            }
        };
        self.skip_spaces();
        let predicate = self.predicate(Self::iri_reference)?;
        self.skip_spaces();
        let object = if self.peek() == b'"' { self.literal()? } else { self.node_in_line()? };
        self.skip_spaces();
        self.batch.push(subject, predicate, object, self.line);
        if self.has_graphs && self.peek() != b'.' {
            let graph = self.node_in_line()?;
            self.batch.name_graph(graph);
            self.skip_spaces();
        }
        self.expect(b'.')?;
        self.skip_spaces();
        matches!(self.rest(), [] | [b'\n' | b'\r' | b'#', ..]).then_some(())
    }

    fn node_in_line(&mut self) -> Option<TermId> {
        if self.peek() == b'_' { self.labelled_blank() } else { self.iri_reference() }
    }

    /// Scans one statement of Turtle.
    fn statement(&mut self) -> Option<()> {
        let triples = self.batch.triples.len();
        let subject = match self.peek() {
            b'@' => return self.directive(true),
            b'P' | b'p' | b'B' | b'b' if self.prefix().is_none() => return self.directive(false),
            b'[' => self.nested_blank(0)?,
            b'_' => self.labelled_blank()?,
            _ => self.iri()?,
        };
        self.skip_white_space();
        // `[ :p :o ] .` is a statement on its own.
        if self.batch.triples.len() == triples || self.peek() != b'.' {
            self.predicates_and_objects(subject, 0)?;
        }
        self.full_stop()
    }

    fn full_stop(&mut self) -> Option<()> {
        self.expect(b'.')?;
        matches!(self.rest(), [] | [b' ' | b'\t' | b'\n' | b'\r' | b'#', ..]).then_some(())
    }

    fn directive(&mut self, with_at_sign: bool) -> Option<()> {
        self.at += usize::from(with_at_sign);
        let keyword = &self.text[self.at..self.at + run_of(NAME, self.rest())];
        let is = |name: &str| if with_at_sign { keyword == name } else { keyword.eq_ignore_ascii_case(name) };
        self.at += keyword.len();
        matches!(self.peek(), b' ' | b'\t').then_some(())?;
        self.skip_white_space();
        let prefix = match () {
            () if is("prefix") => Some(self.prefix()?),
            () if is("base") => None,
            () => return None,
        };
        self.at += prefix.map_or(0, |prefix| prefix.len() + 1);
        self.skip_white_space();
        let iri = self.iri_reference()?;
        if with_at_sign {
            self.skip_white_space();
            self.full_stop()?;
        }
        self.next_predicates.fill(None);
        let iri = self.batch.terms.text(iri);
        match prefix {
            Some(prefix) if self.scope.prefixes.namespace(prefix) == Some(iri) => {}
            Some(prefix) => Arc::make_mut(self.scope).prefixes.declare(prefix, iri),
            None => Arc::make_mut(self.scope).base = Some(Iri::parse_unchecked(iri.to_owned())),
        }
        Some(())
    }

    fn predicates_and_objects(&mut self, subject: TermId, depth: u32) -> Option<()> {
        loop {
            let predicate = self.predicate(Self::verb)?;
            loop {
                self.skip_white_space();
                let line = self.line;
                let object = self.object(depth)?;
                self.batch.push(subject, predicate, object, line);
                self.skip_white_space();
                if self.expect(b',').is_none() {
                    break;
                }
            }
            if self.peek() != b';' {
                return Some(());
            }
            while self.expect(b';').is_some() {
                self.skip_white_space();
            }
            if matches!(self.peek(), b'.' | b']') {
                return Some(());
            }
        }
    }

    fn verb(&mut self) -> Option<TermId> {
        let [b'a', b' ' | b'\t' | b'\n' | b'\r', ..] = self.rest() else { return self.iri() };
        self.at += 1;
        Some(self.batch.terms.intern_iri(rdf::TYPE.as_str()))
    }

    /// Takes the predicate that is expected next if it is there, and else calls `scan`.
    #[inline]
    fn predicate(&mut self, scan: fn(&mut Self) -> Option<TermId>) -> Option<TermId> {
        let start = self.at;
        let predicate = match self.next_predicates[self.last_predicate] {
            Some((written, predicate)) if self.rest().starts_with(written) => {
                self.at += written.len();
                predicate
            }
            _ => {
                let predicate = scan(self)?;
                // With the space after it, it cannot be the start of a longer name.
                self.next_predicates[self.last_predicate] =
                    (self.peek() == b' ').then(|| (&self.bytes[start..=self.at], predicate));
                predicate
            }
        };
        self.last_predicate = predicate.index() % self.next_predicates.len();
        Some(predicate)
    }

    fn object(&mut self, depth: u32) -> Option<TermId> {
        match self.peek() {
            b'"' | b'\'' => self.literal(),
            b'[' => self.nested_blank(depth),
            b'(' => self.collection(depth),
            b'_' => self.labelled_blank(),
            b'0'..=b'9' | b'+' | b'-' | b'.' => {
                let (length, datatype) = terminals::number_at(self.rest())?;
                let kind = match datatype {
                    xsd::INTEGER => KindId::INTEGER,
                    xsd::DECIMAL => KindId::DECIMAL,
                    _ => KindId::DOUBLE,
                };
                self.bare_literal(kind, length)
            }
            b't' | b'f' if self.prefix().is_none() => {
                let word = ["true", "false"].into_iter().find(|word| self.rest().starts_with(word.as_bytes()))?;
                self.bare_literal(KindId::BOOLEAN, word.len())
            }
            _ => self.iri(),
        }
    }

    fn nested_blank(&mut self, depth: u32) -> Option<TermId> {
        self.open(depth)?;
        let blank = self.batch.terms.new_blank();
        if self.peek() != b']' {
            self.predicates_and_objects(blank, depth + 1)?;
        }
        self.expect(b']').map(|()| blank)
    }

    fn collection(&mut self, depth: u32) -> Option<TermId> {
        self.open(depth)?;
        let [first, rest, nil] = [rdf::FIRST, rdf::REST, rdf::NIL].map(|iri| self.batch.terms.intern_iri(iri.as_str()));
        let mut head = nil;
        let mut last = nil;
        while self.expect(b')').is_none() {
            let cell = self.batch.terms.new_blank();
            let line = self.line;
            match head == nil {
                true => head = cell,
                false => self.batch.push(last, rest, cell, line),
            }
            let member = self.object(depth + 1)?;
            self.batch.push(cell, first, member, line);
            last = cell;
            self.skip_white_space();
        }
        if head != nil {
            self.batch.push(last, rest, nil, self.line);
        }
        Some(head)
    }

    /// Moves past a `[` or a `(`, unless it is too deep.
    fn open(&mut self, depth: u32) -> Option<()> {
        (depth < DEEPEST_NESTING).then(|| {
            self.at += 1;
            self.skip_white_space();
        })
    }
}

/// Tokens.
impl<'a> Scanner<'a> {
    #[inline]
    fn rest(&self) -> &'a [u8] {
        &self.bytes[self.at..]
    }

    /// Zero at the end, which no rule accepts.
    #[inline]
    fn peek(&self) -> u8 {
        self.bytes.get(self.at).copied().unwrap_or(0)
    }

    #[inline]
    fn expect(&mut self, byte: u8) -> Option<()> {
        (self.peek() == byte).then(|| self.at += 1)
    }

    #[inline]
    fn skip_spaces(&mut self) {
        while matches!(self.peek(), b' ' | b'\t') {
            self.at += 1;
        }
    }

    #[inline]
    fn skip_white_space(&mut self) {
        loop {
            self.at += match self.peek() {
                b' ' | b'\t' => 1,
                b'\r' if self.rest().starts_with(b"\r\n") => 1,
                b'\n' | b'\r' => {
                    self.line = self.line.saturating_add(1);
                    1
                }
                b'#' => memchr2(b'\n', b'\r', self.rest()).unwrap_or(self.rest().len()),
                _ => return,
            };
        }
    }

    #[inline]
    fn iri(&mut self) -> Option<TermId> {
        if self.peek() == b'<' { self.iri_reference() } else { self.prefixed_name() }
    }

    #[inline]
    fn iri_reference(&mut self) -> Option<TermId> {
        self.expect(b'<')?;
        let written = &self.text[self.at..self.at + memchr(b'>', self.rest())?];
        let iri = self.batch.terms.intern_checked(KindId::IRI, written, is_absolute_iri);
        let iri = iri.or_else(|| self.relative_or_escaped_iri(written))?;
        self.at += written.len() + 1;
        Some(iri)
    }

    fn relative_or_escaped_iri(&mut self, written: &str) -> Option<TermId> {
        self.scratch.clear();
        if written.contains('\\') {
            terminals::unescape(written, terminals::unicode_escape, &mut self.scratch).ok()?;
        } else {
            let base = self.scope.base.as_ref().filter(|_| self.is_turtle)?;
            base.resolve_into(written, &mut self.scratch).ok()?;
        }
        self.batch.terms.intern_checked(KindId::IRI, &self.scratch, is_absolute_iri)
    }

    /// The prefix at the cursor, without its colon. The cursor stays.
    #[inline]
    fn prefix(&self) -> Option<&'a str> {
        let length = run_of(NAME, self.rest());
        let prefix = &self.text[self.at..self.at + length];
        let is_name = length == 0 || (self.peek().is_ascii_alphabetic() && !prefix.ends_with('.'));
        (is_name && self.rest().get(length) == Some(&b':')).then_some(prefix)
    }

    fn prefixed_name(&mut self) -> Option<TermId> {
        let prefix = self.prefix()?;
        self.scratch.clear();
        self.scratch.push_str(self.scope.prefixes.namespace(prefix)?);
        self.at += prefix.len() + 1;
        let rest = self.rest();
        let length = run_of(NAME, self.rest());
        if matches!(rest.first(), Some(b'-' | b'.')) || matches!(rest.get(length), Some(b':' | b'%' | b'\\' | 128..)) {
            let (local, length) = terminals::local_name_at(&self.text[self.at..]);
            self.scratch.push_str(&local);
            self.at += length;
        } else {
            let local = self.text[self.at..self.at + length].trim_end_matches('.');
            self.scratch.push_str(local);
            self.at += local.len();
        }
        self.batch.terms.intern_checked(KindId::IRI, &self.scratch, is_absolute_iri)
    }

    fn labelled_blank(&mut self) -> Option<TermId> {
        let [b'_', b':', b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'_', ..] = self.rest() else { return None };
        self.at += 2;
        let end = self.at + run_of(NAME, self.rest());
        let label = self.text[self.at..end].trim_end_matches('.');
        self.at += label.len();
        self.bytes.get(end).is_none_or(u8::is_ascii).then(|| self.batch.terms.intern(self.blank_kind, label))
    }

    /// Whether a token that has no closing mark of its own has plainly ended.
    fn is_at_delimiter(&self) -> bool {
        matches!(self.peek(), b' ' | b'\t' | b'\n' | b'\r' | b',' | b';' | b']' | b')' | b'#')
            || matches!(self.rest(), [b'.'] | [b'.', b' ' | b'\t' | b'\n' | b'\r', ..])
    }

    /// Takes a number or a boolean of this length.
    fn bare_literal(&mut self, kind: KindId, length: usize) -> Option<TermId> {
        let written = &self.text[self.at..self.at + length];
        self.at += length;
        self.is_at_delimiter().then(|| self.batch.terms.intern(kind, written))
    }

    fn literal(&mut self) -> Option<TermId> {
        let Some(Quoted { content, fence, has_escapes }) = terminals::quoted_at(&self.text[self.at..]) else {
            if self.is_turtle && (self.rest().starts_with(b"\"\"\"") || self.rest().starts_with(b"'''")) {
                self.at = self.bytes.len();
            }
            return None;
        };
        match fence {
            1 if memchr2(b'\n', b'\r', content.as_bytes()).is_none() => {}
            3 if self.is_turtle => self.line = self.line.saturating_add(count_lines(content.as_bytes()) as u32),
            _ => return None,
        }
        self.at += content.len() + 2 * fence;
        let kind = match self.rest() {
            [b'@', ..] => self.language()?,
            [b'^', b'^', ..] => self.datatype()?,
            _ => KindId::STRING,
        };
        if !has_escapes {
            return Some(self.batch.terms.intern(kind, content));
        }
        self.scratch.clear();
        terminals::unescape(content, terminals::string_escape, &mut self.scratch).ok()?;
        Some(self.batch.terms.intern(kind, &self.scratch))
    }

    fn language(&mut self) -> Option<KindId> {
        self.at += 1;
        let tag = &self.text[self.at..self.at + terminals::language_tag_length(self.rest())];
        self.at += tag.len();
        let intern = || self.batch.terms.intern_language(tag, None);
        let is_tag = !tag.is_empty() && !matches!(self.bytes.get(self.at), Some(b'-' | b'0'..=b'9'));
        is_tag.then_some(())?;
        Some(*self.languages.entry(tag).or_insert_with(intern))
    }

    fn datatype(&mut self) -> Option<KindId> {
        self.at += 2;
        let datatype = if self.is_turtle { self.iri()? } else { self.iri_reference()? };
        if let Some(kind) = self.datatypes.get(&datatype) {
            return Some(*kind);
        }
        let iri = self.batch.terms.text(datatype);
        let kind =
            (iri != rdf::LANG_STRING.as_str() && iri != rdf::DIR_LANG_STRING.as_str()).then(|| Kind::typed(iri))?;
        let kind = self.batch.terms.intern_kind(&kind);
        self.datatypes.insert(datatype, kind);
        Some(kind)
    }
}
