//! The text of the query. It is parsed twice: before the data is read, and again with the data's prefixes.

use crate::input::{Diagnostic, Location, Opener, Result};
use crate::rdf::lexer::{Lexer, is_prefix_name};
use crate::rdf::{Prefixes, Scope};
use crate::sparql::Query;

/// In characters, for the prefixes that a query uses without declaring them.
const LONGEST_PREFIX: usize = 100;

/// A query as the user gave it.
pub(super) struct QuerySource {
    /// The file or the flag, for messages.
    name: String,
    text: String,
    /// The base, and no prefixes.
    scope: Scope,
}

impl QuerySource {
    /// Reads an argument that is a query's text, or else names its file.
    pub fn read(opener: &Opener, argument: &str, base: Option<&String>) -> Result<Self> {
        let looks_like_text = argument.contains(['{', '<', '\n']) || has_keyword(argument);
        let input = match Location::from_argument(argument) {
            Location::Path(path) if looks_like_text && !path.exists() => {
                opener.inline("--query", argument, &Location::Stdin.base_iri())?
            }
            location => opener.open(&location, "application/sparql-query, */*;q=0.1")?,
        };
        input.expect_text("a SPARQL query")?;
        let scope = Scope::with_base(base.unwrap_or(&input.base))?;
        Ok(Self { name: input.name.clone(), text: input.into_text()?, scope })
    }

    /// The query may use `prefixes` and the standard ones without declaring them.
    pub fn parse(&self, prefixes: &Prefixes) -> Result<Query> {
        let mut scope = Scope { prefixes: prefixes.clone(), ..self.scope.clone() };
        scope.prefixes.fall_back_on(&Prefixes::standard());
        Query::parse(&self.text, &scope).map_err(|error| self.named_in(error))
    }

    /// Makes up a namespace for all that could be a prefix. That is enough to find syntax errors, and to know the
    /// query's form and whether it reads named graphs.
    pub fn parse_with_any_prefixes(&self) -> Result<Query> {
        let mut made_up = Prefixes::default();
        for piece in self.text.split(':') {
            // Without tokens it is not known where a prefix starts: `?s.ex:p` has `ex`.
            let word = piece.rsplit(|c: char| c.is_ascii() && !c.is_alphanumeric() && !"._-".contains(c)).next();
            let word = word.unwrap_or_default();
            let endings = word.char_indices().rev().take(LONGEST_PREFIX).map(|(start, _)| &word[start..]);
            for prefix in endings.filter(|ending| is_prefix_name(ending)).chain([""]) {
                made_up.declare(prefix, "urn:prefix:");
            }
        }
        self.parse(&made_up)
    }

    /// The prefixes that the query itself declares.
    pub fn declared_prefixes(&self) -> Prefixes {
        let mut lexer = Lexer::new(&self.name, &self.text, self.scope.clone());
        while (lexer.eat_keyword("PREFIX") && lexer.prefix_declaration().is_ok())
            || (lexer.eat_keyword("BASE") && lexer.base_declaration().is_ok())
        {}
        lexer.scope.prefixes
    }

    fn named_in(&self, mut error: Diagnostic) -> Diagnostic {
        if let Some(place) = &mut error.place {
            place.file.clone_from(&self.name);
        }
        error
    }
}

/// Whether the text starts with a query's keyword, and goes on after it.
fn has_keyword(text: &str) -> bool {
    let first_word = text.trim_start().split_once(' ').unwrap_or_default().0;
    ["SELECT", "ASK", "CONSTRUCT", "DESCRIBE"].iter().any(|keyword| keyword.eq_ignore_ascii_case(first_word))
}
