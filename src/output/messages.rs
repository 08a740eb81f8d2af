//! Errors and warnings on stderr.

use std::io::Write;

use annotate_snippets::{AnnotationKind, Group, Origin, Renderer, Snippet};

use crate::input::{Diagnostic, printable, shortened};

/// Whether a diagnostic is printed as an error or as a warning.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Level {
    Error,
    Warning,
}

/// Prints to stderr, as `--color` and `-q` ask.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Messages {
    pub color: bool,
    pub quiet: bool,
}

impl Messages {
    /// A plain line that is not the result, and that the user asked for.
    pub fn say(&self, line: &str) {
        let _ = writeln!(std::io::stderr(), "{}", printable(line));
    }

    /// Like [`Self::say`], for a line that `-q` silences.
    pub fn note(&self, line: &str) {
        if !self.quiet {
            self.say(line);
        }
    }

    pub fn print(&self, level: Level, diagnostic: &Diagnostic) {
        if level == Level::Error || !self.quiet {
            // With stderr gone there is nobody left to tell.
            let _ = writeln!(std::io::stderr(), "{}", render(level, diagnostic, self.color));
        }
    }
}

fn render(level: Level, diagnostic: &Diagnostic, color: bool) -> String {
    let level = if level == Level::Error { annotate_snippets::Level::ERROR } else { annotate_snippets::Level::WARNING };
    let tidy = |text: &str| printable(&shortened(text, 600)).into_owned();
    let mut group = Group::with_title(level.primary_title(tidy(&diagnostic.message)));
    if let Some(place) = &diagnostic.place {
        let excerpt = place.source_line.as_deref().and_then(|text| excerpt(text, place.column));
        group = match place.line.zip(excerpt) {
            Some((line, (text, span))) => {
                let snippet = Snippet::source(text).path(tidy(&place.file)).line_start(line as usize);
                group.element(snippet.annotation(AnnotationKind::Primary.span(span)))
            }
            None => group.element(Origin::path(tidy(&place.to_string()))),
        };
    }
    if let Some(help) = &diagnostic.help {
        group = group.element(annotate_snippets::Level::HELP.message(tidy(help)));
    }
    if color { Renderer::styled() } else { Renderer::plain() }.term_width(140).render(&[group])
}

/// The line up to a little past the column, and the bytes of it to point at: that character, or else all.
fn excerpt(line: &str, column: Option<u64>) -> Option<(String, std::ops::Range<usize>)> {
    const FURTHEST_COLUMN: usize = 100_000;
    const SHOWN_AFTER: usize = 120;
    let before =
        usize::try_from(column.unwrap_or(1).saturating_sub(1)).ok().filter(|before| *before < FURTHEST_COLUMN)?;
    let text = printable(&shortened(line, before + SHOWN_AFTER)).into_owned();
    let offset = |characters: usize| text.char_indices().nth(characters).map_or(text.len(), |(at, _)| at);
    let span = match column {
        Some(_) => offset(before)..offset(before + 1),
        None => text.len() - text.trim_start().len()..text.len(),
    };
    Some((text, span))
}
