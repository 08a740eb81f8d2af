//! The list of what a command was asked to do and did not.
//!
//! A result can be wrong by omission. Whatever could let faulty data pass, or lose a value, is an entry here and
//! becomes part of the result. A warning is for things that cannot change the answer.

use indexmap::IndexMap;

use super::{Diagnostic, Place, grouped, printable, shortened};

/// One thing that was not checked or not carried over.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Skipped {
    /// The thing itself, as a noun phrase: "the import of <…>".
    pub what: String,
    /// The cause, as a clause. Entries with the same cause are shown as one group.
    pub why: String,
    /// What the user can do about it.
    pub help: String,
    pub place: Option<Place>,
    /// Some node needed this check, so the run has no verdict and ends with exit 2.
    pub blocks_verdict: bool,
}

impl Skipped {
    pub fn new(what: impl Into<String>, why: impl Into<String>, help: impl Into<String>) -> Self {
        Self { what: what.into(), why: why.into(), help: help.into(), place: None, blocks_verdict: false }
    }

    /// The entry for an import that was not read because of `cause`.
    pub fn import(iri: &str, cause: &Diagnostic) -> Self {
        // Without the IRI in it, the advice is the same for all imports, and is shown once.
        let help = match &cause.help {
            Some(help) => help.replace(&format!("--resolve {iri}="), "--resolve URL="),
            None => "correct the import, or name a local copy with --resolve URL=PATH".into(),
        };
        Self::new(format!("the import of <{iri}>"), cause.to_string(), help)
    }

    /// The entry for something that the user asked not to check.
    pub fn left_out(what: String) -> Self {
        Self::new(what, "it was left out with --skip", "run without --skip to check it")
    }

    pub fn at(self, place: impl Into<Option<Place>>) -> Self {
        Self { place: place.into(), ..self }
    }

    /// Marks the entry as one that leaves the run without a verdict.
    pub fn blocking_verdict(self) -> Self {
        Self { blocks_verdict: true, ..self }
    }

    /// The entry as a message of its own, which can show the line of its place.
    pub fn to_diagnostic(&self) -> Diagnostic {
        Diagnostic {
            message: format!("{NOT_CHECKED}: {}: {}", self.what, self.why),
            place: self.place.clone().map(Box::new),
            help: Some(self.help.clone()).filter(|help| !help.is_empty()),
        }
    }

    /// The whole entry on one line.
    pub fn sentence(&self) -> String {
        self.to_diagnostic().with_help_inline()
    }
}

/// The heading of the list where data is checked.
pub(crate) const NOT_CHECKED: &str = "not checked";
/// The heading of the list where a schema or data is converted.
pub(crate) const NOT_CARRIED_OVER: &str = "not carried over";

/// The entries of one result, each once, in the order in which they came.
#[derive(Debug, Default)]
pub(crate) struct NotChecked(Vec<Skipped>);

/// Files and shards repeat the entries of their schema. If one of the copies blocks the verdict, that one is kept.
impl FromIterator<Skipped> for NotChecked {
    fn from_iter<I: IntoIterator<Item = Skipped>>(entries: I) -> Self {
        let mut distinct: IndexMap<_, Skipped> = IndexMap::new();
        for entry in entries {
            let key = (entry.what.clone(), entry.why.clone(), entry.place.as_ref().map(Place::to_string));
            if distinct.get(&key).is_none_or(|known| entry.blocks_verdict && !known.blocks_verdict) {
                distinct.insert(key, entry);
            }
        }
        Self(distinct.into_values().collect())
    }
}

impl std::ops::Deref for NotChecked {
    type Target = [Skipped];

    fn deref(&self) -> &[Skipped] {
        &self.0
    }
}

impl NotChecked {
    /// The entries that leave the run without a verdict.
    pub fn blocking(&self) -> impl Iterator<Item = &Skipped> {
        self.iter().filter(|entry| entry.blocks_verdict)
    }

    /// The list for people: each cause after `heading`, and under it a line for each entry with that cause.
    /// The lines are safe for a terminal and for a comment. Unless `shows_all`, a long list is cut short.
    pub fn lines(&self, heading: &str, shows_all: bool) -> Vec<String> {
        const MOST_CAUSES: usize = 20;
        const MOST_OF_ONE_CAUSE: usize = 10;
        let mut causes: IndexMap<&str, Vec<&Skipped>> = IndexMap::new();
        for entry in self.blocking().chain(self.iter().filter(|entry| !entry.blocks_verdict)) {
            causes.entry(&entry.why).or_default().push(entry);
        }
        let cap = |most: usize| if shows_all { usize::MAX } else { most };
        let rest = |count: usize| format!("… and {} more (-v lists them all)", grouped(count));
        let mut lines = Vec::new();
        for (why, entries) in causes.iter().take(cap(MOST_CAUSES)) {
            lines.push(format!("{heading}: {why}"));
            let shares_help = entries.iter().all(|entry| entry.help == entries[0].help);
            for entry in entries.iter().take(cap(MOST_OF_ONE_CAUSE)) {
                let place = entry.place.as_ref().map_or(String::new(), |place| format!("{place}: "));
                let help =
                    if shares_help || entry.help.is_empty() { String::new() } else { format!("; {}", entry.help) };
                lines.push(format!("   - {place}{}{help}", entry.what));
            }
            if entries.len() > cap(MOST_OF_ONE_CAUSE) {
                lines.push(format!("     {}", rest(entries.len() - MOST_OF_ONE_CAUSE)));
            }
            if shares_help && !entries[0].help.is_empty() {
                lines.push(format!("   = help: {}", entries[0].help));
            }
        }
        if causes.len() > cap(MOST_CAUSES) {
            lines.push(format!("{heading}: {}", rest(causes.values().skip(MOST_CAUSES).map(Vec::len).sum())));
        }
        lines.iter().map(|line| printable(&shortened(line, 600)).into_owned()).collect()
    }

    /// Writes the whole list as comments that start with `mark` and end with their line.
    pub fn write_comments(&self, out: &mut dyn std::io::Write, mark: &str, heading: &str) -> std::io::Result<()> {
        for line in self.lines(heading, true) {
            // Mermaid obeys `%%{` wherever it stands.
            writeln!(out, "{mark} {}", line.replace("%%{", "%% {"))?;
        }
        Ok(())
    }
}
