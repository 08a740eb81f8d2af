//! Recognizes a file that is something else than it was given as, so that the error can say what it is.

use super::{Diagnostic, Input, Result};

/// Whether a line, outside comments and strings, has something that ShExC has and Turtle has not.
pub(crate) fn has_shexc_marks(head: &str) -> bool {
    let before_long_strings = head.split("\"\"\"").flat_map(|part| part.split("'''")).next().unwrap_or_default();
    let is_markup = head.trim_start().starts_with(['{', '[']) || head.contains("<?xml") || head.contains("xmlns");
    !is_markup
        && before_long_strings.lines().map(str::trim).filter(|line| !line.starts_with('#')).any(|line| {
            let code = line.split(['"', '\'']).next().and_then(|code| code.split(" #").next()).unwrap_or_default();
            code.replace("{|", "").contains('{') || code.contains("@<") || code.starts_with("IMPORT ")
        })
}

/// Whether the text is ShExC and cannot be TriG. Unlike a graph in TriG, a shape does not start with three terms.
pub(crate) fn is_plainly_shexc(head: &str) -> bool {
    if !has_shexc_marks(head) {
        return false;
    }
    let code: Vec<&str> =
        head.lines().filter(|line| !line.trim_start().starts_with('#')).flat_map(str::split_whitespace).collect();
    let inside =
        code.iter().skip_while(|word| !word.contains('{')).skip(1).take_while(|word| !matches!(**word, ";" | "}"));
    let words: Vec<&str> = inside.take(3).copied().collect();
    matches!(words.len(), 1 | 2)
        || words
            .iter()
            .any(|word| word.starts_with('@') || word.ends_with(['*', '+', '?']) || matches!(*word, "IRI" | "LITERAL"))
        || words.iter().take(2).any(|word| word.ends_with(';'))
}

/// Whether the text starts as an HTML page does, after any XML declaration and comments.
fn is_html(head: &str) -> bool {
    let mut rest = head.trim_start();
    while let Some((_, after)) =
        [("<?xml", "?>"), ("<!--", "-->")].iter().find_map(|(open, close)| rest.strip_prefix(open)?.split_once(close))
    {
        rest = after.trim_start();
    }
    let start = rest.chars().take(15).collect::<String>().to_lowercase();
    ["<!doctype html", "<html>", "<html ", "<html\n", "<html\r"].iter().any(|tag| start.starts_with(tag))
}

impl Input {
    /// Refuses what is plainly not a text in any language that we read.
    pub fn expect_text(&self, expected: &str) -> Result<()> {
        let head = self.head();
        // Strings may hold any character, so control bytes count only before the first quote.
        let unquoted = head.split(|byte| matches!(byte, b'"' | b'\'' | b'/' | b'#')).next().unwrap_or_default();
        let is_control = |byte: &u8| matches!(byte, 0..=8 | 14..=31);
        let is_noise =
            std::str::from_utf8(head).is_err() && head.iter().filter(|b| is_control(b)).count() * 20 > head.len();
        let (found, help) = if is_html(&String::from_utf8_lossy(head)) {
            ("an HTML page", "a download may have saved an error page or a preview; fetch the raw file")
        } else if head.starts_with(b"version https://git-lfs") {
            ("a Git LFS pointer", "fetch the file itself with `git lfs pull`")
        } else if head.starts_with(b"PK\x03\x04") {
            ("a zip archive", "unpack it first; gzip, bzip2 and zstd are read as they are")
        } else if is_noise || unquoted.iter().any(is_control) {
            ("binary data", "check the file name; text has to be UTF-8 or UTF-16, plain or in gzip, bzip2 or zstd")
        } else {
            return Ok(());
        };
        Err(Diagnostic::new(format!("{} is {found}, not {expected}", self.name)).help(help))
    }

    /// What to say if it turns out not to be RDF, where it looks like a schema in another language.
    pub fn mistaken_for_rdf(&self) -> Option<Diagnostic> {
        let head = String::from_utf8_lossy(self.head());
        let found = match self.extension.as_deref() {
            Some("shex" | "shexc" | "shexj") => "a ShEx schema",
            Some("csv" | "tsv") => "a table",
            Some("shaclc" | "shc") => "SHACL in the compact syntax",
            _ if head.contains("/ns/shex.jsonld") || is_plainly_shexc(&head) => "a ShEx schema",
            _ => return None,
        };
        Some(
            Diagnostic::new(format!("{} looks like {found}, not RDF data", self.name))
                .help("a schema goes after -s, and the data stands by itself"),
        )
    }
}
