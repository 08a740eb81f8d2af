//! Gives language tags back their case, which the parsers of Turtle and RDF/XML take away.

use hashbrown::HashMap;

/// The first spelling of each language tag in a document, by the tag in lower case.
#[derive(Default)]
pub(super) struct TagSpellings(HashMap<String, String>);

impl TagSpellings {
    /// Notes a tag as it is written. Returns whether [`Self::restore`] gives this very spelling.
    pub fn note(&mut self, tag: &str) -> bool {
        self.0.entry(tag.to_ascii_lowercase()).or_insert_with(|| tag.to_owned()) == tag
    }

    pub fn restore<'a>(&'a self, lower_case: &'a str) -> &'a str {
        self.0.get(lower_case).map_or(lower_case, String::as_str)
    }
}
