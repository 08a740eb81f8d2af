//! Parses with oxttl what the scanner leaves. oxttl decides what is valid, and words the syntax errors.
//!
//! It is fed line by line, so that each triple gets a line.

use oxiri::Iri;
use oxrdf::{GraphName, Quad, Term};
use oxttl::{NQuadsParser, NTriplesParser, TriGParser, TurtleParser, TurtleSyntaxError};

use super::Batch;
use super::prescan::{Prescanner, TokenError};
use crate::input::{Diagnostic, LONGEST_PIECE, count_lines};
use crate::rdf::{Scope, Syntax};

/// An error at a place in the text that the parser has been fed so far. Both numbers count from 0.
pub(super) struct SyntaxError {
    pub diagnostic: Diagnostic,
    pub line: u64,
    pub column: u64,
}

impl From<TurtleSyntaxError> for SyntaxError {
    fn from(error: TurtleSyntaxError) -> Self {
        let start = error.location().start;
        Self { diagnostic: explained(error.message()), line: start.line, column: start.column }
    }
}

/// One of oxttl's messages, with advice on what to do.
fn explained(message: &str) -> Diagnostic {
    const HELP_BY_MESSAGE: [(&str, &str); 7] = [
        ("has not been declared", "declare it before this line: @prefix name: <http://…> ."),
        (
            "Unexpected end",
            "the last statement is not finished: add the final `.`, or check whether the file was cut short",
        ),
        ("dot is expected", "a `.`, `;` or `,` is missing before this, or the term before it is mistyped"),
        ("followed by a dot", "each line holds one statement and ends in a `.`; for N-Quads, pass -t nquads"),
        ("Invalid IRI code point", "percent-encode the character (a space is %20)"),
        (
            "No scheme found",
            "N-Triples and N-Quads allow only absolute IRIs; to resolve others, read the file as Turtle",
        ),
        ("escape character", "write a backslash as \\\\"),
    ];
    if message.contains("Invalid UTF-8") {
        return Diagnostic::not_utf8();
    }
    let help = HELP_BY_MESSAGE.iter().find(|(symptom, _)| message.contains(symptom));
    Diagnostic::new(message).help(help.map_or("check this term, and the punctuation before it", |(_, help)| help))
}

/// The error for a string or a statement that is too long to hold.
pub(super) fn overlong(what: &str) -> Diagnostic {
    Diagnostic::new(format!("this {what} is longer than {} MiB", LONGEST_PIECE >> 20))
        .help("look for a string that is not closed")
}

enum Parser {
    Turtle(oxttl::turtle::LowLevelTurtleParser),
    TriG(oxttl::trig::LowLevelTriGParser),
    NTriples(oxttl::ntriples::LowLevelNTriplesParser),
    NQuads(oxttl::nquads::LowLevelNQuadsParser),
}

/// The four parsers have the same methods but share no trait.
macro_rules! for_any_parser {
    ($parser:expr, $each:ident => $call:expr) => {
        match $parser {
            Parser::Turtle($each) => $call,
            Parser::TriG($each) => $call,
            Parser::NTriples($each) => $call,
            Parser::NQuads($each) => $call,
        }
    };
}

/// Finishes a Turtle or TriG parser that starts with the base and the prefixes of a scope.
macro_rules! in_scope {
    ($parser:expr, $scope:expr) => {{
        let base = $scope.base.iter().try_fold($parser, |parser, base| parser.with_base_iri(base.as_str()));
        base.and_then(|parser| {
            $scope.prefixes.iter().try_fold(parser, |parser, (name, iri)| parser.with_prefix(name, iri))
        })
        .map_err(|error| SyntaxError { diagnostic: Diagnostic::new(error.to_string()), line: 0, column: 0 })?
        .low_level()
    }};
}

/// An oxttl parser that is fed text in pieces, and puts its quads into batches.
pub(super) struct OxttlFallback {
    parser: Parser,
    prescanner: Prescanner,
    lines_fed: u64,
    /// The bytes fed so far of a long string that is still open.
    open_string: usize,
}

impl OxttlFallback {
    pub fn new(syntax: Syntax, scope: &Scope, document: u32) -> Result<Self, SyntaxError> {
        let parser = match syntax {
            Syntax::NTriples => Parser::NTriples(NTriplesParser::new().low_level()),
            Syntax::NQuads => Parser::NQuads(NQuadsParser::new().low_level()),
            Syntax::TriG => Parser::TriG(in_scope!(TriGParser::new(), scope)),
            _ => Parser::Turtle(in_scope!(TurtleParser::new(), scope)),
        };
        Ok(Self { parser, prescanner: Prescanner::new(document), lines_fed: 0, open_string: 0 })
    }

    /// Parses whole lines into `batch`, after the lines it has.
    pub fn feed(&mut self, mut text: &[u8], batch: &mut Batch) -> Result<(), SyntaxError> {
        while !text.is_empty() {
            let piece = self.prescanner.next_piece(text);
            for_any_parser!(&mut self.parser, parser => parser.extend_from_slice(&piece.text));
            // A plain literal is known to be one only at the next token, which may be on the next line.
            let completes_line_before = matches!(piece.text.trim_ascii_start(), [b'.' | b';' | b']' | b'}', ..]);
            let lines = count_lines(&piece.text);
            let was_in_string = self.open_string > 0;
            self.open_string = if self.prescanner.is_in_string() { self.open_string + piece.length } else { 0 };
            if self.open_string > LONGEST_PIECE {
                return Err(SyntaxError { diagnostic: overlong("string"), line: self.lines_fed, column: 0 });
            }
            // oxttl would scan an open string again from its start.
            let collected =
                if was_in_string && self.open_string > 0 { Ok(()) } else { self.collect(batch, completes_line_before) };
            // A line that ends too early is blamed on the start of the next.
            collected.map_err(|error| match error.line.checked_sub(self.lines_fed + lines) {
                Some(_) if matches!(piece.text.last(), Some(b'\n' | b'\r')) => {
                    SyntaxError { line: error.line - 1, column: u32::MAX.into(), ..error }
                }
                _ => error,
            })?;
            if let Some(TokenError { offset, diagnostic }) = piece.error {
                let line_start = memchr::memrchr2(b'\n', b'\r', &text[..offset]).map_or(0, |at| at + 1);
                return Err(SyntaxError {
                    diagnostic,
                    line: self.lines_fed + count_lines(&text[..offset]),
                    column: String::from_utf8_lossy(&text[line_start..offset]).chars().count() as u64,
                });
            }
            self.lines_fed += lines;
            batch.lines = batch.lines.saturating_add(lines as u32);
            text = &text[piece.length..];
        }
        Ok(())
    }

    /// Fails if the text so far does not end between two statements.
    pub fn finish(&mut self, batch: &mut Batch) -> Result<(), SyntaxError> {
        for_any_parser!(&mut self.parser, parser => parser.end());
        self.collect(batch, false)
    }

    /// Moves the quads that are ready into `batch`. With `completes_line_before`, a first quad that ends in a literal
    /// belongs to the line before.
    fn collect(&mut self, batch: &mut Batch, mut completes_line_before: bool) -> Result<(), SyntaxError> {
        while let Some(quad) = self.next_quad().transpose()? {
            let is_late = std::mem::take(&mut completes_line_before) && matches!(quad.object, Term::Literal(_));
            batch.push_quad(&quad, batch.lines.saturating_add(u32::from(!is_late)), &self.prescanner);
        }
        Ok(())
    }

    fn next_quad(&mut self) -> Option<Result<Quad, TurtleSyntaxError>> {
        let in_default_graph = |triple: oxrdf::Triple| triple.in_graph(GraphName::DefaultGraph);
        match &mut self.parser {
            Parser::Turtle(parser) => Some(parser.parse_next()?.map(in_default_graph)),
            Parser::NTriples(parser) => Some(parser.parse_next()?.map(in_default_graph)),
            Parser::TriG(parser) => parser.parse_next(),
            Parser::NQuads(parser) => parser.parse_next(),
        }
    }

    /// Brings `scope` up to date with the directives that have been parsed.
    pub fn update(&self, scope: &mut Scope) {
        let (base, mut prefixes): (_, Vec<_>) = match &self.parser {
            Parser::Turtle(parser) => (parser.base_iri(), parser.prefixes().collect()),
            Parser::TriG(parser) => (parser.base_iri(), parser.prefixes().collect()),
            Parser::NTriples(_) | Parser::NQuads(_) => return,
        };
        prefixes.sort_unstable();
        for (prefix, namespace) in prefixes {
            scope.prefixes.declare(prefix, namespace);
        }
        scope.base = base.map(|base| Iri::parse_unchecked(base.to_owned()));
    }
}
