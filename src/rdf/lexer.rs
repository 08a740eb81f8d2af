//! Reads the tokens that Turtle shares with the languages that borrow its terms: ShExC, SPARQL, shape maps and arguments.

use oxrdf::vocab::xsd;
use oxrdf::{BlankNode, Literal, NamedNode, Term};

use super::Scope;
pub(crate) use super::terminals::*;
use crate::input::{Diagnostic, Place, Result, count_lines, nearest, shortened};

/// A cursor over a whole text. Each method that takes a token also skips the white space and comments after it.
pub(crate) struct Lexer<'a> {
    name: &'a str,
    text: &'a str,
    pub offset: usize,
    pub scope: Scope,
    pub used_prefixes: hashbrown::HashSet<&'a str>,
    /// The offset up to which lines have been counted.
    counted_offset: usize,
    /// The line of that offset.
    counted_line: u64,
    /// Whether `/* … */` is a comment.
    has_block_comments: bool,
}

impl<'a> Lexer<'a> {
    pub fn new(name: &'a str, text: &'a str, scope: Scope) -> Self {
        let mut lexer = Self::without_block_comments(name, text, scope);
        lexer.has_block_comments = true;
        lexer.advance(0);
        lexer
    }

    /// For SPARQL, where `/` and `*` are operators.
    pub fn without_block_comments(name: &'a str, text: &'a str, scope: Scope) -> Self {
        let mut lexer = Self {
            name,
            text,
            offset: 0,
            scope,
            used_prefixes: Default::default(),
            counted_offset: 0,
            counted_line: 1,
            has_block_comments: false,
        };
        lexer.advance(0);
        lexer
    }

    pub fn rest(&self) -> &'a str {
        &self.text[self.offset..]
    }

    /// Moves past `length` bytes, and past the white space and comments after them.
    pub fn advance(&mut self, length: usize) {
        self.offset += length;
        loop {
            let rest = self.rest().as_bytes();
            self.offset += match rest {
                [b' ' | b'\t' | b'\n' | b'\r', ..] => 1,
                [b'#', ..] => memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len()),
                [b'/', b'*', after @ ..]
                    if self.has_block_comments
                        && let Some(end) = memchr::memmem::find(after, b"*/") =>
                {
                    end + 4
                }
                _ => return,
            };
        }
    }

    /// Takes `punctuation` if it is next, and says whether it was.
    pub fn eat(&mut self, punctuation: &str) -> bool {
        let found = self.rest().starts_with(punctuation);
        if found {
            self.advance(punctuation.len());
        }
        found
    }

    pub fn expect(&mut self, punctuation: &str) -> Result<()> {
        if self.eat(punctuation) { Ok(()) } else { Err(self.unexpected(&format!("`{punctuation}`"))) }
    }

    /// Takes a keyword in any case.
    pub fn eat_keyword(&mut self, keyword: &str) -> bool {
        let starts_alike = self.rest().get(..keyword.len()).is_some_and(|start| start.eq_ignore_ascii_case(keyword));
        let found = starts_alike && self.word().len() == keyword.len();
        if found {
            self.advance(keyword.len());
        }
        found
    }

    /// The line of the cursor, from 1.
    pub fn line(&mut self) -> u64 {
        self.counted_line += count_lines(&self.text.as_bytes()[self.counted_offset..self.offset]);
        self.counted_offset = self.offset;
        self.counted_line
    }

    /// What follows the keyword PREFIX. Returns the prefix.
    pub fn prefix_declaration(&mut self) -> Result<&'a str> {
        let prefix = self.prefix().ok_or_else(|| self.unexpected("a prefix with its colon, such as `ex:`"))?;
        self.advance(prefix.len() + 1);
        let namespace = self.iri_reference()?;
        self.scope.prefixes.declare(prefix, &namespace);
        Ok(prefix)
    }

    /// What follows the keyword BASE.
    pub fn base_declaration(&mut self) -> Result<()> {
        self.scope.base = Some(oxiri::Iri::parse_unchecked(self.iri_reference()?));
        Ok(())
    }

    /// An IRI, or `a` for `rdf:type`, if one is next.
    pub fn predicate(&mut self) -> Result<Option<String>> {
        if self.word() == "a" && self.eat("a") {
            Ok(Some(oxrdf::vocab::rdf::TYPE.as_str().to_owned()))
        } else {
            self.iri()
        }
    }

    pub fn is_at_iri(&self) -> bool {
        self.rest().starts_with('<') || self.prefix().is_some()
    }

    /// The word at the cursor, unless it is the prefix of a prefixed name.
    pub fn word(&self) -> &'a str {
        let rest = self.rest();
        let length = rest.bytes().take_while(u8::is_ascii_alphabetic).count();
        if length == 0 || self.prefix().is_some() { "" } else { &rest[..length] }
    }

    fn prefix(&self) -> Option<&'a str> {
        let (prefix, after) = self.rest().split_at(name_length(self.rest(), is_name_start));
        after.starts_with(':').then_some(prefix)
    }

    pub fn error_at(&self, offset: usize, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(message).at(Place::in_text(self.name, self.text.as_bytes(), offset))
    }

    /// The error for finding something else than `expected` at the cursor.
    pub fn unexpected(&self, expected: &str) -> Diagnostic {
        let found = match self.rest().split([' ', '\t', '\n', '\r']).next() {
            None | Some("") => "the end".to_owned(),
            Some(token) => format!("`{}`", shortened(token, 30)),
        };
        self.error_at(self.offset, format!("expected {expected}, found {found}"))
    }

    pub fn expect_end(&self) -> Result<()> {
        if self.rest().is_empty() { Ok(()) } else { Err(self.unexpected("nothing more")) }
    }

    /// `<…>`, resolved against the base.
    pub fn iri_reference(&mut self) -> Result<String> {
        let Some(rest) = self.rest().strip_prefix('<') else { return Err(self.unexpected("an IRI in angle brackets")) };
        let length = rest.bytes().position(|b| b <= b' ' || b"<>\"{}|^`".contains(&b)).unwrap_or(rest.len());
        if !rest[length..].starts_with('>') {
            return Err(self
                .error_at(self.offset + 1 + length, "this character cannot stand in an IRI")
                .help("close the IRI with `>`, or percent-encode the character (a space is %20)"));
        }
        let mut reference = String::new();
        unescape(&rest[..length], unicode_escape, &mut reference).map_err(|at| {
            self.error_at(self.offset + 1 + at, "an IRI allows only the escapes \\uXXXX and \\UXXXXXXXX")
        })?;
        let iri = self.scope.resolve(&reference).map_err(|cause| self.error_at(self.offset, cause))?;
        self.advance(length + 2);
        Ok(iri)
    }

    /// An IRI in angle brackets or as a prefixed name, if one is next.
    pub fn iri(&mut self) -> Result<Option<String>> {
        if self.rest().starts_with('<') {
            return self.iri_reference().map(Some);
        }
        let Some(prefix) = self.prefix() else { return Ok(None) };
        let Some(namespace) = self.scope.prefixes.namespace(prefix) else {
            let known = self.scope.prefixes.iter().map(|(known, _)| known);
            return Err(self
                .error_at(self.offset, format!("the prefix {prefix}: is not declared"))
                .help("declare it, or write the full IRI in angle brackets")
                .suggest(nearest(prefix, known).map(|known| format!("{known}:"))));
        };
        let (local, length) = local_name_at(&self.rest()[prefix.len() + 1..]);
        let iri = [namespace, &local].concat();
        if local.contains(['#', '%', ':']) {
            self.scope.resolve(&iri).map_err(|cause| self.error_at(self.offset, cause))?;
        }
        self.used_prefixes.insert(prefix);
        self.advance(prefix.len() + 1 + length);
        Ok(Some(iri))
    }

    /// Takes `_:label` if it is next, and returns the label.
    pub fn blank_label(&mut self) -> Result<Option<&'a str>> {
        let Some(rest) = self.rest().strip_prefix("_:") else { return Ok(None) };
        let label = &rest[..name_length(rest, is_label_start)];
        if label.is_empty() {
            return Err(self.unexpected("a blank node label"));
        }
        self.advance(2 + label.len());
        Ok(Some(label))
    }

    /// The string at the cursor and its length as written. The cursor stays.
    fn peek_string(&self) -> Result<(String, usize)> {
        let closed =
            quoted_at(self.rest()).filter(|quoted| quoted.fence == 3 || !quoted.content.contains(['\n', '\r']));
        let Some(Quoted { content, fence, .. }) = closed else {
            return Err(self.error_at(self.offset, "this string is not closed").help("add the closing quote"));
        };
        let mut value = String::new();
        unescape(content, string_escape, &mut value).map_err(|at| {
            self.error_at(self.offset + fence + at, "this is not an escape sequence").help("write a backslash as \\\\")
        })?;
        Ok((value, content.len() + 2 * fence))
    }

    pub fn string(&mut self) -> Result<String> {
        if !self.rest().starts_with(['"', '\'']) {
            return Err(self.unexpected("a string"));
        }
        let (value, length) = self.peek_string()?;
        self.advance(length);
        Ok(value)
    }

    /// Takes a string with its language or datatype, a number or a boolean, if one is next.
    pub fn literal(&mut self) -> Result<Option<Literal>> {
        let rest = self.rest();
        if !rest.starts_with(['"', '\'']) {
            let boolean = matches!(self.word(), "true" | "false").then(|| (self.word().len(), xsd::BOOLEAN));
            let Some((length, datatype)) = number_at(rest.as_bytes()).or(boolean) else { return Ok(None) };
            self.advance(length);
            return Ok(Some(Literal::new_typed_literal(&rest[..length], datatype)));
        }
        let (value, length) = self.peek_string()?;
        if let Some(after) = rest[length..].strip_prefix('@') {
            let tag = &after[..language_tag_length(after.as_bytes())];
            // In a shape map, `"a"@ex:Shape` and `"a"@START` name a shape rather than a language.
            let names_shape = after[name_length(after, is_name_start)..].starts_with(':') || tag == "START";
            if !tag.is_empty() && !names_shape {
                self.advance(length + 1 + tag.len());
                return Ok(Some(Literal::new_language_tagged_literal_unchecked(value, tag.to_ascii_lowercase())));
            }
        }
        self.advance(length);
        if !self.eat("^^") {
            return Ok(Some(Literal::new_simple_literal(value)));
        }
        let datatype = self.iri()?.ok_or_else(|| self.unexpected("a datatype"))?;
        Ok(Some(Literal::new_typed_literal(value, NamedNode::new_unchecked(datatype))))
    }

    pub fn term(&mut self) -> Result<Term> {
        if let Some(label) = self.blank_label()? {
            return Ok(BlankNode::new_unchecked(label).into());
        }
        if let Some(iri) = self.iri()? {
            return Ok(NamedNode::new_unchecked(iri).into());
        }
        self.literal()?.map(Term::from).ok_or_else(|| self.unexpected("an IRI, a blank node or a literal"))
    }
}

impl Scope {
    /// A term typed after `flag`: in Turtle's syntax, or an IRI without its angle brackets.
    pub fn parse_argument(&self, flag: &str, text: &str) -> Result<Term> {
        let text = text.trim();
        let mut lexer = Lexer::new(flag, text, self.clone());
        let parsed = lexer.term().and_then(|term| lexer.expect_end().map(|()| term));
        let bare = match text.split_once(':') {
            Some((prefix, local)) => match self.prefixes.namespace(prefix) {
                _ if local.starts_with("//") => Some(text.to_owned()),
                Some(namespace) => Some([namespace, local].concat()),
                None => matches!(prefix, "urn" | "mailto" | "tag" | "did" | "tel").then(|| text.to_owned()),
            },
            None => Some(text.to_owned()).filter(|text| !text.is_empty()),
        };
        // Outside angle brackets the lexer takes `#` for the start of a comment.
        let has_fragment = text.contains('#') && !text.contains(['<', '"', '\'', '\\']);
        match bare.and_then(|iri| self.resolve(&iri).ok()) {
            Some(iri) if parsed.is_err() || has_fragment => Ok(NamedNode::new_unchecked(iri).into()),
            _ => parsed,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lexer(text: &str) -> Lexer<'_> {
        let mut scope = Scope::with_base("http://example.org/data/").unwrap();
        scope.prefixes.declare("ex", "http://example.org/");
        Lexer::new("test", text, scope)
    }

    #[test]
    fn resolves_terms_and_skips_comments() {
        let mut lexer = lexer("<a> # one\n ex:b /* two */\n 'c'@EN");
        assert_eq!(lexer.term().unwrap().to_string(), "<http://example.org/data/a>");
        assert_eq!(lexer.line(), 2);
        assert_eq!(lexer.term().unwrap().to_string(), "<http://example.org/b>");
        assert_eq!(lexer.line(), 3);
        assert_eq!(lexer.term().unwrap().to_string(), "\"c\"@en");
    }

    #[test]
    fn a_prefix_is_neither_a_keyword_nor_a_language() {
        assert!(lexer("Base <a>").eat_keyword("BASE"));
        assert!(!lexer("base:a").eat_keyword("BASE"));
        let mut association = lexer("'a'@ex:Shape");
        assert_eq!(association.term().unwrap().to_string(), "\"a\"");
        assert_eq!(association.rest(), "@ex:Shape");
    }
}
