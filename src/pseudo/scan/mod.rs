//! Finds what looks personal in data, and drafts rules for it. The draft holds classes, predicates and counts, and no value.
//!
//! One pass notes the look of every value and the links between nodes (`survey`). The values are then counted by their
//! places (`places`), and each place is judged by its names and by those counts (`findings`).

mod draft;
mod findings;
mod looks;
mod names;
mod places;
mod survey;

use std::io::Write;

use super::key::Key;
use super::local_paths::LocalPaths;
use super::reader::LabelledBatch;
use super::rewrite::{Rewriter, Settings};
use super::rewritten::RewrittenBatch;
use super::rules::Rules;
use super::run::explained;
use super::{Inputs, Selection};
use crate::input::{Place, StreamError};
use crate::rdf::{Prefixes, Syntax};
use survey::Survey;

/// Writes the draft. With `rules`, it covers only what those leave in clear, and no input may be a stream.
pub(crate) fn scan(inputs: Inputs<'_>, rules: Option<&Rules>, out: &mut dyn Write) -> Result<(), StreamError> {
    let mut survey = Survey::default();
    match rules {
        Some(rules) => survey_under(rules, inputs, &mut survey)?,
        None => {
            for source in inputs.data {
                let take = |(): &mut (), data: LabelledBatch<'_>, _| {
                    survey.note(data, None);
                    Ok(())
                };
                source.reader.stream(source.open()?, |_, ()| (), take)?;
            }
        }
    }
    let census = places::census(&survey);
    Ok(out.write_all(draft::written(&findings::judge(&census), rules).as_bytes())?)
}

/// Rewrites the data as a run would, to see what is kept.
fn survey_under(rules: &Rules, inputs: Inputs<'_>, survey: &mut Survey) -> Result<(), StreamError> {
    let settings = Settings {
        rules,
        // The pseudonyms are thrown away, so any key will do.
        key: &Key::of(&[]),
        local_paths: &LocalPaths::default(),
        syntax: Syntax::NQuads,
        records_occurrences: true,
    };
    let selection = &Selection::new(rules, inputs)?;
    let rewriter = Rewriter { settings, selection, prefixes: &Prefixes::default(), has_own_labels: false };
    for source in inputs.data {
        let work = |data: LabelledBatch<'_>, result: &mut RewrittenBatch| rewriter.rewrite(data, result);
        source.reader.stream(source.open()?, work, |result, data, lines_before| {
            if let Some((obstacle, line)) = result.obstacle {
                let line = (line > 0).then_some(lines_before + line);
                Err(explained(obstacle, rules).at(Place::of_line(&source.location, line)))?;
            }
            survey.note(data, Some(&result.occurrences));
            Ok(())
        })?;
    }
    Ok(())
}
