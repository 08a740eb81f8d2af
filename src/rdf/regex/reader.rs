//! A position in a pattern, with the dialect and the flags that hold there.

/// The rules by which a pattern is read.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Dialect {
    XPath,
    /// What Java, Python and JavaScript add to XPath, and their reading of `\w`, `\s`, `\cA` and `&&`.
    Common,
}

/// The flags that a group can change for its own part of the pattern.
#[derive(Clone, Copy, Default)]
pub(super) struct Flags {
    pub ignore_case: bool,
    pub multi_line: bool,
    pub dot_all: bool,
    pub ignore_space: bool,
    /// `(?x)` allows comments after `#`, which XPath's flag `x` does not.
    pub comments: bool,
    /// Python's `(?a)`.
    pub ascii: bool,
    /// Java's `(?U)`.
    pub unicode_classes: bool,
    /// Java's `(?d)`.
    pub unix_lines: bool,
}

impl Flags {
    /// Sets an inline flag. `None` if there is no such flag.
    pub fn set(&mut self, letter: char, on: bool) -> Option<()> {
        match letter {
            'i' => self.ignore_case = on,
            'm' => self.multi_line = on,
            's' => self.dot_all = on,
            'x' => {
                self.ignore_space = on;
                self.comments = on;
            }
            'a' => self.ascii = on,
            'U' => self.unicode_classes = on,
            'd' => self.unix_lines = on,
            // Case is always folded by Unicode's rules.
            'u' => {}
            _ => return None,
        }
        Some(())
    }
}

/// A cursor over the source of a pattern.
#[derive(Clone)]
pub(super) struct Reader<'a> {
    pub rest: &'a str,
    pub dialect: Dialect,
    pub flags: Flags,
    pub beyond_xpath: Option<String>,
}

impl<'a> Reader<'a> {
    pub fn peek(&self) -> Option<char> {
        self.rest.chars().next()
    }

    pub fn next(&mut self) -> Option<char> {
        let c = self.peek()?;
        self.rest = &self.rest[c.len_utf8()..];
        Some(c)
    }

    pub fn eat(&mut self, text: &str) -> bool {
        self.rest.strip_prefix(text).map(|rest| self.rest = rest).is_some()
    }

    /// Takes the text between `open`, which must come next, and the first `close`.
    pub fn between(&mut self, open: &str, close: &str) -> Option<&'a str> {
        let (inner, rest) = self.rest.strip_prefix(open)?.split_once(close)?;
        self.rest = rest;
        Some(inner)
    }

    /// What has been read since `start` was the rest.
    pub fn since(&self, start: &'a str) -> &'a str {
        &start[..start.len() - self.rest.len()]
    }

    /// Records a construct that XPath lacks, if it is the first.
    pub fn note(&mut self, construct: impl std::fmt::Display) {
        self.beyond_xpath.get_or_insert_with(|| construct.to_string());
    }
}
