//! XPath regular expressions, as SPARQL, SHACL and ShEx use them, and those of Java, Python and JavaScript.

mod class;
mod escapes;
mod properties;
mod reader;
mod replace;
mod sample;
#[cfg(test)]
mod tests;
mod tokens;
mod translate;

use std::sync::OnceLock;

use regex_syntax::hir::Hir;

use crate::input::Diagnostic;

/// Bytes of compiled automaton that one pattern may take.
const SIZE_LIMIT: usize = 64 << 20;
/// Steps that a pattern that needs backtracking may take on one text.
const BACKTRACK_LIMIT: usize = 1_000_000;

/// A compiled regular expression, with the source and the flags that it was written with.
#[derive(Debug)]
pub(crate) struct Pattern {
    pub source: String,
    pub flags: String,
    /// The name and the number of each named group.
    pub named_groups: Vec<(String, usize)>,
    /// The first construct that XPath lacks, as a noun phrase such as "the escape \x41".
    pub beyond_xpath: Option<String>,
    engine: Engine,
    /// Made for the first sample. A pattern that needs backtracking has none.
    tree: OnceLock<Option<Hir>>,
    /// Found out for the first replacement.
    matches_empty: OnceLock<bool>,
}

/// The crate that runs a pattern. Backtracking is used only where the pattern needs it.
#[derive(Debug)]
enum Engine {
    Linear(regex::Regex),
    Backtracking(fancy_regex::Regex),
}

impl Pattern {
    /// The error says what is wrong with the pattern or the flags.
    pub fn new(source: &str, flags: &str) -> Result<Self, String> {
        let translated = translate::translate(source, flags)?;
        // The last line of the engines' messages names the cause; the rest shows the translated pattern.
        let cause = |error: String| error.lines().last().unwrap_or_default().trim_start_matches("error: ").to_owned();
        let engine = if translated.needs_backtracking {
            let built = fancy_regex::RegexBuilder::new(&translated.pattern).backtrack_limit(BACKTRACK_LIMIT).build();
            Engine::Backtracking(built.map_err(|error| cause(error.to_string()))?)
        } else {
            let built = regex::RegexBuilder::new(&translated.pattern).size_limit(SIZE_LIMIT).build();
            Engine::Linear(built.map_err(|error| cause(error.to_string()))?)
        };
        Ok(Self {
            source: source.to_owned(),
            flags: flags.to_owned(),
            named_groups: translated.named_groups,
            beyond_xpath: translated.beyond_xpath,
            engine,
            tree: OnceLock::new(),
            matches_empty: OnceLock::new(),
        })
    }

    /// The error for a text, here given by its name, on which [`Self::is_match`] has no answer.
    pub fn gave_up_on(&self, name: &str) -> Diagnostic {
        Diagnostic::new(format!("the pattern {self} backtracks too much on {name}")).help(
            "simplify it: only back-references, look-around, atomic groups and possessive quantifiers have this limit",
        )
    }

    /// Appends a text that is likely to match. A repetition goes up to `stretch` beyond its minimum.
    pub fn sample(&self, stretch: usize, out: &mut String, choose: &mut dyn FnMut(usize) -> usize) -> Option<()> {
        sample::Sampler { out, stretch, choose, groups: &[] }.append(self.tree()?)
    }

    /// The shortest text with these values in these groups. A part that has a group without a value is left out.
    pub fn assemble(&self, groups: &[(usize, Option<&str>)]) -> Option<String> {
        let mut out = String::new();
        sample::Sampler { out: &mut out, stretch: 0, choose: &mut |_| 0, groups }.append(self.tree()?)?;
        Some(out)
    }

    fn tree(&self) -> Option<&Hir> {
        let Engine::Linear(regex) = &self.engine else { return None };
        self.tree.get_or_init(|| regex_syntax::parse(regex.as_str()).ok()).as_ref()
    }

    /// The text of each group in the first match.
    pub fn captures<'t>(&self, text: &'t str) -> Option<Vec<Option<&'t str>>> {
        Some(match &self.engine {
            Engine::Linear(regex) => regex.captures(text)?.iter().map(|group| Some(group?.as_str())).collect(),
            Engine::Backtracking(regex) => {
                regex.captures(text).ok()??.iter().map(|group| Some(group?.as_str())).collect()
            }
        })
    }

    /// `None` if the answer takes more backtracking than is allowed.
    #[inline]
    pub fn is_match(&self, text: &str) -> Option<bool> {
        match &self.engine {
            Engine::Linear(regex) => Some(regex.is_match(text)),
            Engine::Backtracking(regex) => regex.is_match(text).ok(),
        }
    }
}

impl std::fmt::Display for Pattern {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "/{}/{}", self.source, self.flags)
    }
}

/// A pattern that matches `text` itself.
pub(crate) fn escape(text: &str) -> String {
    text.chars().flat_map(|c| "\\|.?*+(){}$[]^".contains(c).then_some('\\').into_iter().chain([c])).collect()
}
