//! Rewrites all inputs of a run, files or a stream.
//!
//! A stream is rewritten as it comes for as long as each statement can be judged by itself and the index. From the
//! first batch where that may not hold, the rest is put aside and then read like a file.

use std::io::{BufRead, BufReader, BufWriter, Write};

use super::audit::{self, Audit};
use super::index::rdfs_type_warning;
use super::mapping::Mapping;
use super::reader::{DataReader, LabelledBatch};
use super::rewrite::{Rewriter, Settings};
use super::rewritten::{Obstacle, RewrittenBatch};
use super::rules::{Rule, Rules, Target};
use super::selection::Selection;
use super::source::{Inputs, Source, no_room};
use super::summary::{RunSummary, Tally};
use super::vocabulary::Role;
use crate::input::{Diagnostic, Location, Place, StreamError};
use crate::rdf::Syntax;
use crate::rdf::read::ReadOptions;
use crate::rdf::write::Statements;

/// Where the results of a run go.
pub(crate) struct Outputs<'w> {
    pub data: &'w mut (dyn Write + Send),
    pub mapping: Option<&'w mut (dyn Write + Send)>,
    pub audits: bool,
}

/// Takes the rewritten batches in order.
struct Collector<'a, 'w> {
    settings: Settings<'a>,
    /// What is still to be written before the first statement.
    header: String,
    out: &'w mut (dyn Write + Send),
    mapping: Option<Mapping<'w>>,
    audit: Option<Audit>,
    tally: Tally<'a>,
}

/// Of several inputs, none may be a stream. It stops wherever a selected value could pass.
pub(crate) fn run(settings: Settings<'_>, inputs: Inputs<'_>, outputs: Outputs<'_>) -> Result<RunSummary, StreamError> {
    let settings = Settings { records_occurrences: outputs.audits || outputs.mapping.is_some(), ..settings };
    let mut collector = Collector {
        settings,
        header: Statements::header(settings.syntax, &settings.prefixes()),
        out: outputs.data,
        mapping: outputs.mapping.map(Mapping::new).transpose()?,
        audit: outputs.audits.then(Audit::new).transpose().map_err(audit::failure)?,
        tally: Tally::new(settings.rules),
    };
    let has_rdfs_type = match inputs.data {
        [stream] if stream.is_stream() => collector.rewrite_stream(stream, inputs)?,
        files => {
            let selection = Selection::new(settings.rules, inputs)?;
            for file in files {
                collector.rewrite_file(file, &selection, true)?;
            }
            selection.has_rdfs_type
        }
    };
    collector.mapping.map(Mapping::finish).transpose()?;
    let survivors = collector.audit.map(Audit::survivors).transpose().map_err(audit::failure)?;
    let mut summary = collector.tally.summary(survivors.unwrap_or_default());
    summary.warnings.extend(has_rdfs_type.then(rdfs_type_warning));
    Ok(summary)
}

impl Collector<'_, '_> {
    /// `is_original` is false for what was put aside, whose labels are our own.
    fn rewrite_file(&mut self, file: &Source<'_>, selection: &Selection, is_original: bool) -> Result<(), StreamError> {
        let rewriter = Rewriter {
            settings: self.settings,
            selection,
            prefixes: &self.settings.prefixes(),
            has_own_labels: !is_original,
        };
        let work = |data: LabelledBatch<'_>, result: &mut RewrittenBatch| rewriter.rewrite(data, result);
        file.reader.stream(file.open()?, work, |result, data, lines_before| {
            self.take(result, data, selection, &file.location, lines_before)
        })
    }

    /// Returns whether `rdfs:type` was met.
    fn rewrite_stream(&mut self, stream: &Source<'_>, inputs: Inputs<'_>) -> Result<bool, StreamError> {
        let rules = self.settings.rules;
        if rules.need_types() && inputs.index.is_none() {
            Err(Diagnostic::new("the rules name types, and a stream can be read only once").help(
                "a node may appear before its type does; pass --index from `shapekit pseudo index -r RULES`, or name a file",
            ))?;
        }
        let selection = Selection::new(rules, Inputs { data: &[], ..inputs })?;
        let rewriter = Rewriter {
            settings: self.settings,
            selection: &selection,
            prefixes: &self.settings.prefixes(),
            has_own_labels: false,
        };
        let work = |data: LabelledBatch<'_>, (result, is_deferred): &mut (RewrittenBatch, bool)| {
            *is_deferred = !selection.has_full_index && depends_on_other_batches(data, rules, &selection);
            if !*is_deferred {
                rewriter.rewrite(data, result);
            }
        };
        let mut aside = None;
        stream.reader.stream(stream.open()?, work, |(result, is_deferred), data, lines_before| {
            if *is_deferred && aside.is_none() {
                aside = Some(BufWriter::new(tempfile::tempfile().map_err(no_room)?));
            }
            match &mut aside {
                Some(file) => Ok(file.write_all(as_n_quads(data, lines_before).as_bytes()).map_err(no_room)?),
                None => self.take(result, data, &selection, &stream.location, lines_before),
            }
        })?;
        let Some(file) = aside else { return Ok(selection.has_rdfs_type) };
        let options = ReadOptions { syntax: Some(Syntax::NQuads), base: None };
        let reader = DataReader { options: &options, ..stream.reader };
        let rest = [Source::put_aside(reader, stream.location.clone(), file.into_inner().map_err(no_room)?)];
        let with_rest = Selection::new(rules, Inputs { data: &rest, ..inputs })?;
        let extent = |selection: &Selection| (selection.vocabulary.size(), selection.memberships);
        if self.tally.statements > 0 && extent(&with_rest) != extent(&selection) {
            Err(Diagnostic::new(
                "a subclass, a subproperty or a type came late in the stream, so selected values may have passed",
            )
            .or_in(&stream.location)
            .help("discard the output so far, and pass an index from `shapekit pseudo index -r RULES`"))?;
        }
        self.rewrite_file(&rest[0], &with_rest, false).map_err(|error| with_line_in_stream(error, &rest[0]))?;
        Ok(with_rest.has_rdfs_type)
    }

    fn take(
        &mut self,
        result: &mut RewrittenBatch,
        data: LabelledBatch<'_>,
        selection: &Selection,
        location: &Location,
        lines_before: u64,
    ) -> Result<(), StreamError> {
        let Settings { rules, syntax, .. } = self.settings;
        if let Some((obstacle, line)) = result.obstacle {
            let line = (line > 0).then_some(lines_before + line);
            Err(explained(obstacle, rules).at(Place { line, ..Place::file(&location.to_string()) }))?;
        }
        if result.has_named_graphs && matches!(syntax, Syntax::NTriples | Syntax::Turtle) {
            Err(Diagnostic::new(format!("the data has named graphs, which {} cannot hold", syntax.title()))
                .help("choose nquads or trig with --result-format"))?;
        }
        self.tally.add(data, result, selection);
        if let Some(audit) = &mut self.audit {
            audit.note(data, result, self.settings.key).map_err(audit::failure)?;
        }
        if let Some(mapping) = &mut self.mapping {
            mapping
                .note(data, result)
                .map_err(|error| Diagnostic::new(format!("cannot write the mapping: {error}")))?;
        }
        self.out.write_all(std::mem::take(&mut self.header).as_bytes())?;
        Ok(self.out.write_all(result.statements.finish().as_bytes())?)
    }
}

/// Whether statements elsewhere in a stream can decide what becomes of those in this batch, or the other way round.
fn depends_on_other_batches(data: LabelledBatch<'_>, rules: &Rules, selection: &Selection) -> bool {
    let is_far_reaching = |rule: &Rule| rule.path.len() > 1 || rule.target == Target::Person || rules.is_inverted;
    let mut reaching = rules.all.iter().filter(|rule| rule.follows_statements()).peekable();
    let terms = &data.batch.terms;
    let has_blank_nodes = || terms.ids().any(|id| terms.kind(id).is_blank());
    let is_reaching = reaching.peek().is_some();
    if is_reaching && (reaching.any(is_far_reaching) || has_blank_nodes()) {
        return true;
    }
    let mut roles = vec![None; terms.len()];
    let vocabulary = &selection.vocabulary;
    data.statements().any(|([subject, predicate, object], _)| {
        let role = *roles[predicate.index()].get_or_insert_with(|| vocabulary.predicate(data.text(predicate)).role);
        let is_list = matches!(role, Role::First | Role::Rest);
        role.is_structural() && (is_reaching || !is_list)
            || vocabulary.would_grow(role, data.text(subject), data.text(object))
    })
}

/// Each statement gets its line in the stream as a comment, for messages.
fn as_n_quads(data: LabelledBatch<'_>, lines_before: u64) -> String {
    let mut text = String::new();
    for (index, triple) in data.batch.triples.iter().enumerate() {
        for term in [triple.subject, triple.predicate, triple.object].into_iter().chain(data.batch.graph(index)) {
            text.extend([&data.spelled(term), " "]);
        }
        match triple.position.line() {
            0 => text.push_str(". #\n"),
            line => text.extend([". #", &(lines_before + line).to_string(), "\n"]),
        }
    }
    text
}

/// Gives an error in what was put aside the line that the user knows.
fn with_line_in_stream(mut error: StreamError, aside: &Source<'_>) -> StreamError {
    let original_line = |line: u64| {
        let mut lines = BufReader::new(aside.open().ok()?.into_reader()).lines();
        lines.nth(usize::try_from(line).ok()?.checked_sub(1)?)?.ok()?.rsplit('#').next()?.parse().ok()
    };
    if let StreamError::Refused(Diagnostic { place: Some(place), .. }) = &mut error {
        place.line = place.line.and_then(original_line);
    }
    error
}

pub(super) fn explained(obstacle: Obstacle, rules: &Rules) -> Diagnostic {
    let name = |rule: u32| format!("the rule for {}", rules.describe(&rules.all[rule as usize]));
    match obstacle {
        Obstacle::StaleIndex => Diagnostic::new("the index is stale: it lacks this statement, which a rule needs")
            .help("make it again with `shapekit pseudo index -r RULES`, and discard the output so far"),
        Obstacle::Unfit(rule) => Diagnostic::new(format!(
            "{} selects a value that is not {}",
            name(rule),
            rules.all[rule as usize].action.needs()
        ))
        .help("mend the value, or limit the rule with `datatype` and add a later one for the other values"),
        Obstacle::NoPerson(rule) => Diagnostic::new(format!("{} cannot tell whose date this is", name(rule))).help(
            "the date has to belong to one record, and the path under `person` has to lead from that to one value",
        ),
        Obstacle::BreaksList(rule) => Diagnostic::new(format!("{} would take a member out of a list", name(rule)))
            .help("drop the whole list, or give the rule a `constant`"),
    }
}
