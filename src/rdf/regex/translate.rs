//! From the dialect of a pattern to that of the `regex` crate.
//!
//! A pattern is first read as XPath. If it holds anything that XPath lacks, its author had Java, Python or JavaScript
//! in mind, and all of it is read again their way.

use super::class::class;
use super::escapes::{Escape, VERTICAL_SPACE, escape, literal};
use super::reader::{Dialect, Flags, Reader};
use super::tokens::{self, Token};

const SPACE: [char; 4] = [' ', '\t', '\n', '\r'];
const UNKNOWN_GROUP: &str = "`(?` starts no group that is known";

/// A pattern in the dialect of the engines, with what was learned in reading it.
pub(super) struct Translated {
    pub pattern: String,
    pub needs_backtracking: bool,
    pub named_groups: Vec<(String, usize)>,
    pub beyond_xpath: Option<String>,
}

pub(super) fn translate(source: &str, letters: &str) -> Result<Translated, String> {
    if let Some(unknown) = letters.chars().find(|flag| !"smixqgud".contains(*flag)) {
        return Err(format!("`{unknown}` is not a flag; the flags are s, m, i, x and q"));
    }
    let flags = Flags {
        ignore_case: letters.contains('i'),
        multi_line: letters.contains('m'),
        dot_all: letters.contains('s'),
        ignore_space: letters.contains('x'),
        ..Flags::default()
    };
    // JavaScript's own flags do not change whether a text matches.
    let mut beyond_xpath = letters.chars().find(|flag| "gud".contains(*flag)).map(|flag| format!("the flag {flag}"));
    if letters.contains('q') {
        let pattern = [if flags.ignore_case { "(?i)" } else { "" }, &regex_syntax::escape(source)].concat();
        return Ok(Translated { pattern, needs_backtracking: false, named_groups: Vec::new(), beyond_xpath });
    }
    if beyond_xpath.is_none() {
        let text = if flags.ignore_space { without_space(source) } else { source.to_owned() };
        let mut translator = Translator::new(&text, Dialect::XPath, flags);
        let outcome = translator.expression();
        beyond_xpath = translator.reader.beyond_xpath.take();
        if beyond_xpath.is_none() {
            return outcome.map(|()| translator.finish(None));
        }
    }
    let text = without_quotes(source);
    let mut translator = Translator::new(&text, Dialect::Common, flags);
    translator.expression()?;
    Ok(translator.finish(beyond_xpath))
}

/// XPath's flag `x` removes white space outside classes before anything is read, even after a backslash.
fn without_space(source: &str) -> String {
    let mut out = String::new();
    let mut depth = 0_usize;
    let mut is_escaped = false;
    for c in source.chars() {
        match c {
            _ if depth == 0 && SPACE.contains(&c) => continue,
            '[' if !is_escaped => depth += 1,
            ']' if !is_escaped => depth = depth.saturating_sub(1),
            _ => {}
        }
        is_escaped = c == '\\' && !is_escaped;
        out.push(c);
    }
    out
}

/// Replaces `\Q…\E` by an escape for each character, so that it works inside classes too.
fn without_quotes(source: &str) -> String {
    let mut out = String::new();
    let mut characters = source.chars();
    while let Some(c) = characters.next() {
        if c == '\\'
            && let Some(after) = characters.as_str().strip_prefix('Q')
        {
            let (quoted, rest) = after.split_once("\\E").unwrap_or((after, ""));
            out.extend(quoted.chars().map(|c| format!("\\x{{{:X}}}", u32::from(c))));
            characters = rest.chars();
        } else {
            out.push(c);
            if c == '\\' {
                out.extend(characters.next());
            }
        }
    }
    out
}

struct Translator<'a> {
    reader: Reader<'a>,
    tokens: Vec<Token>,
    /// The index of the first token of what a quantifier would repeat.
    atom_start: Option<usize>,
    open_groups: Vec<OpenGroup>,
    /// Capturing groups that have been opened so far.
    groups: usize,
    named_groups: Vec<(String, usize)>,
}

struct OpenGroup {
    first_token: usize,
    outer_flags: Flags,
}

impl<'a> Translator<'a> {
    fn new(text: &'a str, dialect: Dialect, flags: Flags) -> Self {
        Self {
            reader: Reader { rest: text, dialect, flags, beyond_xpath: None },
            tokens: Vec::new(),
            atom_start: None,
            open_groups: Vec::new(),
            groups: 0,
            named_groups: Vec::new(),
        }
    }

    fn finish(self, beyond_xpath: Option<String>) -> Translated {
        let (pattern, needs_backtracking) = tokens::write(&self.tokens);
        Translated { pattern, needs_backtracking, named_groups: self.named_groups, beyond_xpath }
    }

    fn atom(&mut self, token: Token) {
        self.atom_start = Some(self.tokens.len());
        self.tokens.push(token);
    }

    fn with_case_flag(&self, text: String) -> String {
        if self.reader.flags.ignore_case { format!("(?i:{text})") } else { text }
    }

    fn character(&mut self, text: String) {
        self.atom(Token::Character(self.with_case_flag(text)));
    }

    fn bare_bracket(&mut self, c: char) {
        self.reader.note(format_args!("an unescaped {c}"));
        self.character(literal(c.into()));
    }

    fn expression(&mut self) -> Result<(), String> {
        while let Some(c) = self.reader.next() {
            let flags = self.reader.flags;
            match c {
                _ if flags.ignore_space && SPACE.contains(&c) => {}
                '#' if flags.comments => self.reader.rest = self.reader.rest.split_once('\n').unwrap_or_default().1,
                '.' if flags.dot_all => self.atom(Token::Character("(?s:.)".into())),
                '.' if flags.unix_lines => self.atom(Token::Character(r"[^\n]".into())),
                '.' => self.atom(Token::Character(r"[^\n\r]".into())),
                '^' | '$' if flags.multi_line => self.atom(Token::Linear(format!("(?m:{c})"))),
                '^' => self.atom(Token::Linear("^".into())),
                '$' => self.atom(Token::EndOfText),
                '|' => {
                    self.tokens.push(Token::Or);
                    self.atom_start = None;
                }
                '(' => self.open_group()?,
                ')' => self.close_group()?,
                '*' | '+' | '?' => self.quantifier(c.to_string(), c != '+')?,
                '{' => match self.counts() {
                    Some((text, is_optional)) => self.quantifier(text, is_optional)?,
                    None => self.bare_bracket(c),
                },
                '}' | ']' => self.bare_bracket(c),
                '[' => {
                    let class = class(&mut self.reader)?;
                    self.character(class);
                }
                '\\' => self.escape()?,
                _ => self.character(literal(c.into())),
            }
        }
        if self.open_groups.is_empty() { Ok(()) } else { Err("a `(` is not closed".into()) }
    }

    fn open_group(&mut self) -> Result<(), String> {
        let start = self.reader.rest;
        let outer_flags = self.reader.flags;
        let token = if !self.reader.eat("?") {
            self.groups += 1;
            Token::Open("(")
        } else if self.reader.eat(":") {
            Token::Open("(?:")
        } else if let Some(kind) = ["=", "!", "<=", "<!", ">"].into_iter().find(|kind| self.reader.eat(kind)) {
            self.reader
                .note(format_args!("the {} (?{kind}…)", if kind == ">" { "atomic group" } else { "look-around" }));
            Token::OpenBacktracking(format!("(?{kind}"))
        } else if self.reader.between("#", ")").is_some() {
            self.reader.note("the comment (?#…)");
            return Ok(());
        } else if let Some(name) = self.reader.between("P=", ")") {
            self.reader.note(format_args!("the back-reference (?P={name})"));
            return self.group_named(name).map(|number| self.back_reference(number));
        } else if let Some(group) = self.reader.between("(", ")") {
            self.reader.note(format_args!("the condition (?({group})…)"));
            let number = group.parse().or_else(|_| self.group_named(group)).map_err(|_| UNKNOWN_GROUP)?;
            Token::OpenBacktracking(format!("(?({number})"))
        } else if let Some(name) = self.group_name() {
            self.reader.note(format_args!("the named group ({}…)", self.reader.since(start)));
            // The name is dropped: the group keeps its number, and the target dialect allows fewer names.
            self.groups += 1;
            self.named_groups.push((name, self.groups));
            Token::Open("(")
        } else {
            let end = self.inline_flags().ok_or(UNKNOWN_GROUP)?;
            let closing = if end == ':' { "…)" } else { "" };
            self.reader.note(format_args!("the inline flag ({}{closing}", self.reader.since(start)));
            if end == ')' {
                self.atom_start = None;
                return Ok(());
            }
            Token::Open("(?:")
        };
        self.open_groups.push(OpenGroup { first_token: self.tokens.len(), outer_flags });
        self.tokens.push(token);
        self.atom_start = None;
        Ok(())
    }

    fn close_group(&mut self) -> Result<(), String> {
        let group = self.open_groups.pop().ok_or("a `)` closes no group; write `\\)` for the character")?;
        self.reader.flags = group.outer_flags;
        self.atom_start = Some(group.first_token);
        self.tokens.push(Token::Close);
        Ok(())
    }

    fn group_name(&mut self) -> Option<String> {
        // In ShExMap a name may be an IRI in angle brackets.
        if let Some(iri) = self.reader.between("<<", ">>") {
            return Some(format!("<{iri}>"));
        }
        self.reader.between("<", ">").or_else(|| self.reader.between("P<", ">")).map(str::to_owned)
    }

    fn group_named(&self, name: &str) -> Result<usize, String> {
        let group = self.named_groups.iter().find(|(known, _)| known == name);
        group.map(|(_, number)| *number).ok_or_else(|| format!("no earlier group is named `{name}`"))
    }

    /// Applies flags such as `i-s`, and gives the `:` or `)` after them.
    fn inline_flags(&mut self) -> Option<char> {
        let mut on = true;
        loop {
            match self.reader.next()? {
                end @ (':' | ')') => return Some(end),
                '-' if on => on = false,
                letter => self.reader.flags.set(letter, on)?,
            }
        }
    }

    /// Reads the rest of `{2}`, `{2,}`, `{2,5}` or `{,5}`, and says whether it allows zero. Any other brace is itself.
    fn counts(&mut self) -> Option<(String, bool)> {
        let ignores_space = self.reader.flags.ignore_space;
        let is_inside = |c: char| c.is_ascii_digit() || c == ',' || ignores_space && SPACE.contains(&c);
        let (written, rest) = self.reader.rest.split_at(self.reader.rest.find(|c| !is_inside(c))?);
        let mut counts = written.replace(SPACE, "");
        if counts.is_empty() || counts.matches(',').count() > 1 {
            return None;
        }
        self.reader.rest = rest.strip_prefix('}')?;
        if counts.starts_with(',') {
            self.reader.note(format_args!("the repetition {{{counts}}}"));
            counts.insert(0, '0');
        }
        let is_optional = counts.bytes().take_while(u8::is_ascii_digit).all(|digit| digit == b'0');
        Some((format!("{{{counts}}}"), is_optional))
    }

    fn quantifier(&mut self, mut text: String, is_optional: bool) -> Result<(), String> {
        let start = self.atom_start.ok_or_else(|| format!("`{text}` has nothing to repeat"))?;
        if let Some(Token::Quantifier { is_optional: earlier_is_optional, .. }) = self.tokens.last_mut() {
            if text != "?" {
                return Err(format!("`{text}` follows another quantifier"));
            }
            *earlier_is_optional = true;
            self.reader.note("a ? after a reluctant quantifier");
        }
        if self.reader.flags.ignore_space {
            self.reader.rest = self.reader.rest.trim_start_matches(SPACE);
        }
        let is_possessive = self.reader.eat("+");
        if is_possessive {
            self.reader.note(format_args!("the possessive quantifier {text}+"));
        } else if self.reader.eat("?") {
            text.push('?');
        }
        self.tokens.push(Token::Quantifier { text, is_optional, possessive_from: is_possessive.then_some(start) });
        Ok(())
    }

    fn escape(&mut self) -> Result<(), String> {
        if let Some(number) = self.group_number() {
            self.back_reference(number);
        } else if let Some(name) = self.reader.between("k<", ">") {
            self.reader.note(format_args!("the back-reference \\k<{name}>"));
            self.back_reference(self.group_named(name)?);
        } else if let Some(token) = self.anchor_or_line_break() {
            self.atom(token);
        } else {
            match escape(&mut self.reader)? {
                Escape::Character(code) => self.character(literal(code)),
                // In XPath the `i` flag does not widen a category such as \p{Lu}.
                Escape::Class(class) if self.reader.dialect == Dialect::XPath => self.atom(Token::Character(class)),
                Escape::Class(class) => self.character(class),
            }
        }
        Ok(())
    }

    fn anchor_or_line_break(&mut self) -> Option<Token> {
        let letter = self.reader.peek()?;
        let token = match letter {
            'A' | 'G' => Token::Linear("^".into()),
            'z' | 'Z' => Token::EndOfText,
            'b' | 'B' => Token::Linear(format!("(?:\\{letter})")),
            'R' => Token::Linear(format!(r"(?:\r\n|[{VERTICAL_SPACE}])")),
            _ => return None,
        };
        self.reader.next();
        self.reader.note(format_args!("the escape \\{letter}"));
        Some(token)
    }

    /// Reads the number of a back-reference. `None` if no digit comes next, or the digits are an octal escape.
    fn group_number(&mut self) -> Option<usize> {
        let digit = |reader: &Reader| Some(reader.peek()?.to_digit(10)? as usize);
        let mut number = digit(&self.reader).filter(|first| *first > 0)?;
        let octal_digits = self.reader.rest.bytes().take(3).take_while(|byte| matches!(byte, b'0'..=b'7')).count();
        if octal_digits == 3 && self.reader.dialect == Dialect::Common || octal_digits > 1 && number > self.groups {
            return None;
        }
        self.reader.next();
        // A further digit belongs to the number only if that many groups are open or closed by now.
        while let Some(longer) = digit(&self.reader).map(|next| number * 10 + next).filter(|n| *n <= self.groups) {
            self.reader.next();
            number = longer;
        }
        if number > self.groups {
            self.reader.note(format_args!("the reference \\{number} to a later group"));
        }
        Some(number)
    }

    fn back_reference(&mut self, number: usize) {
        let text = match self.reader.dialect {
            // In XPath a group that took no part in the match counts as empty.
            Dialect::XPath => format!("(?({number})\\{number}|)"),
            Dialect::Common => format!("(?:\\{number})"),
        };
        self.atom(Token::BackReference(self.with_case_flag(text)));
    }
}
