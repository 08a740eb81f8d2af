//! REGEX and REPLACE.

use std::borrow::Cow;

use hashbrown::HashMap;

use super::strings::{MOST_BYTES, Text, simple_string};
use super::{Datum, EvalError, Evaluated};
use crate::rdf::regex::Pattern;
use crate::sparql::terms::Terms;

const MOST_PATTERNS_KEPT: usize = 1000;

/// The compiled patterns of one call site.
#[derive(Default)]
pub(super) struct Patterns {
    /// Most call sites have a constant pattern, which is found here without hashing.
    latest: Option<Box<Pattern>>,
    /// By source and flags.
    earlier: HashMap<(String, String), Box<Pattern>>,
}

impl Patterns {
    #[inline]
    fn get(&mut self, source: &Datum<'_>, flags: Option<&Datum<'_>>, terms: Terms<'_>) -> Evaluated<&Pattern> {
        let source = Text::of(source, terms)?.value;
        let flags = flags.map_or(Ok(""), |flags| simple_string(flags, terms))?;
        let pattern = match self.latest.take() {
            Some(latest) if latest.source == source && latest.flags == flags => latest,
            previous => self.exchange(previous, source, flags)?,
        };
        Ok(self.latest.insert(pattern))
    }

    fn exchange(&mut self, previous: Option<Box<Pattern>>, source: &str, flags: &str) -> Evaluated<Box<Pattern>> {
        if self.earlier.len() == MOST_PATTERNS_KEPT {
            self.earlier.clear();
        }
        self.earlier.extend(previous.map(|pattern| ((pattern.source.clone(), pattern.flags.clone()), pattern)));
        if let Some(pattern) = self.earlier.remove(&(source.to_owned(), flags.to_owned())) {
            return Ok(pattern);
        }
        Pattern::new(source, flags)
            .map(Box::new)
            .map_err(|cause| EvalError::fatal(format!("/{source}/ is not a valid regular expression: {cause}")))
    }

    #[inline]
    pub fn is_match(
        &mut self,
        [text, source]: [&Datum<'_>; 2],
        flags: Option<&Datum<'_>>,
        terms: Terms<'_>,
    ) -> Evaluated<bool> {
        let text = Text::of(text, terms)?.value;
        let pattern = self.get(source, flags, terms)?;
        pattern.is_match(text).ok_or_else(|| pattern.gave_up_on("a value").into())
    }

    pub fn replace<'a>(
        &mut self,
        [input, source, replacement]: [&Datum<'a>; 3],
        flags: Option<&Datum<'a>>,
        terms: Terms<'a>,
    ) -> Evaluated<Datum<'a>> {
        let text = Text::of(input, terms)?;
        let replacement = Text::of(replacement, terms)?.value;
        Ok(match self.get(source, flags, terms)?.replace(text.value, replacement, MOST_BYTES)? {
            Cow::Borrowed(_) => text.with_value(input.lexical_form(terms)?, terms),
            Cow::Owned(replaced) => text.with_value(replaced.into(), terms),
        })
    }
}
