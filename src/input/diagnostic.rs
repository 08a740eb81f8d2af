//! The one type for errors and warnings: what is wrong, where, and what to do.

use std::fmt;
use std::io;

use super::count_lines;

pub(crate) type Result<T, E = Diagnostic> = std::result::Result<T, E>;

/// A spot in a document. Lines and columns count from 1; columns count characters.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Place {
    pub file: String,
    pub line: Option<u64>,
    pub column: Option<u64>,
    pub source_line: Option<String>,
}

impl Place {
    pub fn file(file: &str) -> Self {
        Self { file: file.to_owned(), ..Self::default() }
    }

    /// The place of a byte offset in `text`.
    pub fn in_text(file: &str, text: &[u8], offset: usize) -> Self {
        let is_break = |byte: &u8| matches!(byte, b'\n' | b'\r');
        // The end of the text is shown on its last line rather than on the empty one after it.
        let offset = if offset >= text.len() { text.trim_ascii_end().len() } else { offset };
        let start = text[..offset].iter().rposition(is_break).map_or(0, |at| at + 1);
        let end = text[offset..].iter().position(is_break).map_or(text.len(), |at| offset + at);
        Self {
            file: file.to_owned(),
            line: Some(count_lines(&text[..start]) + 1),
            column: Some(String::from_utf8_lossy(&text[start..offset]).chars().count() as u64 + 1),
            source_line: Some(String::from_utf8_lossy(&text[start..end]).into_owned()),
        }
    }

    /// The place that another parser gives as a line and a column, both counted from 0.
    pub fn at_line_and_column(file: &str, text: &[u8], line: u64, column: u64) -> Self {
        let mut line_ends = memchr::memchr2_iter(b'\n', b'\r', text).filter(|at| !text[*at..].starts_with(b"\r\n"));
        let start = line.checked_sub(1).map_or(0, |nth| line_ends.nth(nth as usize).map_or(text.len(), |at| at + 1));
        let end = memchr::memchr2(b'\n', b'\r', &text[start..]).map_or(text.len(), |length| start + length);
        let mut characters = (start..end).filter(|at| !matches!(text[*at], 0x80..=0xBF));
        Self::in_text(file, text, characters.nth(column as usize).unwrap_or(end))
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.file)?;
        for number in [self.line, self.column].into_iter().flatten() {
            write!(f, ":{number}")?;
        }
        Ok(())
    }
}

/// An error or a warning: what is wrong, where, and what to do about it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}{message}", .place.as_ref().map_or(String::new(), |place| format!("{place}: ")))]
pub(crate) struct Diagnostic {
    pub message: String,
    pub place: Option<Box<Place>>,
    pub help: Option<String>,
}

impl Diagnostic {
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), place: None, help: None }
    }

    pub fn at(mut self, place: impl Into<Option<Place>>) -> Self {
        self.place = place.into().map(Box::new);
        self
    }

    /// Names the document, unless the diagnostic has a place or names it already.
    pub fn or_in(self, location: &super::Location) -> Self {
        let name = location.to_string();
        if self.place.is_some() || self.message.contains(&name) { self } else { self.at(Place::file(&name)) }
    }

    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    /// Adds "did you mean", if there is something to suggest.
    pub fn suggest(self, nearest: Option<impl fmt::Display>) -> Self {
        match nearest {
            Some(name) => self.help(format!("did you mean {name}?")),
            None => self,
        }
    }

    /// On one line, for where there is no terminal.
    pub fn with_help_inline(&self) -> String {
        self.help.as_ref().map_or_else(|| self.to_string(), |help| format!("{self}; {help}"))
    }

    pub fn unreadable(name: &str, error: &io::Error) -> Self {
        let diagnostic = Self::new(format!("cannot read {name}: {error}"));
        match error.kind() {
            io::ErrorKind::UnexpectedEof => diagnostic.help("the file is cut short; copy or download it again"),
            _ => diagnostic,
        }
    }
}

/// Why work that writes as it goes has stopped.
#[derive(Debug, thiserror::Error)]
pub(crate) enum StreamError {
    #[error(transparent)]
    Refused(#[from] Diagnostic),
    #[error(transparent)]
    Unwritten(#[from] io::Error),
}
