//! Pages through the values of `?n`, whatever limit the server puts on an answer.

use oxrdf::{Literal, Term};

use super::client::{Client, spelled};
use crate::input::{Diagnostic, Result};
use crate::rdf::text_of;

const PAGE_SIZE: usize = 10_000;

/// The named values of `?n`, a page at a time in the order of their texts. Each page starts at the text where the last
/// ended, because OFFSET would be slower and Virtuoso limits it.
pub(super) struct Pages<'a> {
    client: &'a Client<'a>,
    pattern: String,
    total: usize,
    seen: usize,
    start: String,
}

impl<'a> Pages<'a> {
    /// Returns the pages, and the number of values that they leave out because they are blank.
    pub fn new(client: &'a Client<'a>, pattern: &str) -> Result<(Self, usize)> {
        // Virtuoso's `isIRI` holds for blank nodes too.
        let named = format!("{pattern} FILTER(!isBlank(?n))");
        let all = client.count("?n", pattern)?;
        let total = client.count("?n", &named)?;
        let unnamed = all.checked_sub(total).ok_or_else(|| client.shortfall(all, total))?;
        Ok((Self { client, pattern: named, total, seen: 0, start: String::new() }, unnamed))
    }

    fn page(&mut self) -> Result<Vec<Term>> {
        let from = if self.seen == 0 {
            String::new()
        } else {
            format!("FILTER(STR(?n) >= {})", spelled(&Literal::from(self.start.as_str()).into()))
        };
        let query = format!("SELECT DISTINCT ?n {{ {} {from} }} ORDER BY STR(?n) LIMIT {PAGE_SIZE}", self.pattern);
        let mut page: Vec<Term> = self.client.select(&query)?.into_iter().filter_map(|row| Some(row.n?.0)).collect();
        if let Some(term) = page.iter().find(|term| term.is_blank_node() || term.is_triple()) {
            return Err(self.client.error(format!("gave {term}, which a query cannot name")).help("validate a dump"));
        }
        if self.seen + page.len() < self.total {
            // More terms may have the last text, so those that do wait for the next page.
            self.start = page.last().and_then(text_of).unwrap_or_default().to_owned();
            page.retain(|term| text_of(term) != Some(&self.start));
        }
        self.seen += page.len();
        if page.is_empty() || self.seen > self.total {
            Err(self.client.shortfall(self.seen, self.total))
        } else {
            Ok(page)
        }
    }
}

impl Iterator for Pages<'_> {
    type Item = Result<Vec<Term>, Diagnostic>;

    fn next(&mut self) -> Option<Self::Item> {
        (self.seen < self.total).then(|| self.page())
    }
}
