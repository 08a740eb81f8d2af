//! One pass over the data, and what there is to say about it.

use std::io::Write;

use super::audit::{self, Audit};
use super::index::{MOST_NAMES_SEEN, rdfs_type_warning};
use super::reader::{DataReader, LabelledBatch};
use super::rewrite::Rewriter;
use super::rewrite::RewrittenBatch;
use super::rules::StringSet;
use crate::input::{Diagnostic, Input, Place, StreamError, counted, grouped, nearest};
use crate::rdf::write::Statements;
use crate::rdf::{Kind, Syntax, local_name};

/// What there is to tell the user after a run.
pub(crate) struct RunSummary {
    /// How many statements there were, and how often each rule applied.
    pub lines: Vec<String>,
    /// The rules that matched nothing.
    pub unmatched_rules: Vec<Diagnostic>,
    /// What the audit found.
    pub survivors: Vec<Diagnostic>,
}

/// Rewrites `input` to `out`. It stops at a stale index, since that would let a selected node through.
pub(crate) fn run(
    rewriter: &Rewriter<'_>,
    reader: DataReader<'_>,
    input: Input,
    out: &mut (dyn Write + Send),
) -> Result<RunSummary, StreamError> {
    let Rewriter { rules, index, syntax, .. } = *rewriter;
    let location = input.location.clone();
    let prefixes = rewriter.prefixes();
    let mut audit = rewriter.audits.then(Audit::new).transpose().map_err(audit::failure)?;
    let mut matches = vec![0; rules.all.len()];
    let mut triples = 0;
    let mut blank_values = 0;
    let mut predicates_seen = StringSet::default();
    let mut header = Statements::header(syntax, &prefixes);
    let work = |data: LabelledBatch<'_>, result: &mut RewrittenBatch| rewriter.rewrite(data, &prefixes, result);
    reader.stream(input, work, |result, data, lines_before| {
        if let Some(line) = result.stale_line {
            Err(Diagnostic::new("the index is stale: it lacks this type, which a rule needs")
                .at(Place::of_line(&location, (line > 0).then_some(lines_before + line)))
                .help("make it again with `shapekit pseudo index`, and discard the output so far"))?;
        }
        if result.has_named_graphs && matches!(syntax, Syntax::NTriples | Syntax::Turtle) {
            Err(Diagnostic::new(format!("the data has named graphs, which {} cannot hold", syntax.title()))
                .help("choose nquads or trig with --result-format"))?;
        }
        for (total, count) in matches.iter_mut().zip(&result.matches) {
            *total += count;
        }
        triples += data.batch.triples.len();
        blank_values += result.blank_values;
        let names = result.predicates.iter().map(|id| data.text(*id));
        let names = names.filter(|name| index.classes_of(&Kind::Iri, name).is_empty());
        predicates_seen.extend(names.take(MOST_NAMES_SEEN - predicates_seen.len()).map(str::to_owned));
        if let Some(audit) = &mut audit {
            audit.note(data, &result.occurrences, rewriter.key).map_err(audit::failure)?;
        }
        out.write_all(std::mem::take(&mut header).as_bytes())?;
        Ok(out.write_all(result.statements.finish().as_bytes())?)
    })?;

    if index.has_rdfs_type {
        reader.warnings.push(rdfs_type_warning());
    }
    if blank_values > 0 {
        let message = format!("{} held a blank node or a list", counted(blank_values, "selected statement"));
        let help = "what such a node holds is replaced only where a rule selects it too";
        reader.warnings.push(Diagnostic::new(message).help(help));
    }
    let counts = || rules.all.iter().zip(&matches);
    let verb = if rules.is_inverted { "kept" } else { "replaced" };
    let mut lines = vec![format!("{}; terms {verb}, by rule:", counted(triples, "statement"))];
    lines.extend(counts().map(|(rule, count)| format!("{:>12}  {}", grouped(*count), rules.describe(*rule))));
    let unmatched_rules = counts().filter(|(_, count)| **count == 0).map(|(rule, _)| {
        let class = rule.class.and_then(|class| similar_iri(&rules.classes[class], &index.classes_seen));
        let predicate = || similar_iri(&rules.predicates[rule.predicate?], &predicates_seen);
        Diagnostic::new(format!("the rule for {} matched nothing", rules.describe(*rule)))
            .suggest(class.or_else(predicate))
    });
    let survivors = audit.map(Audit::survivors).transpose().map_err(audit::failure)?.into_iter().flatten();
    let survivors = survivors.map(|(predicate, count)| {
        Diagnostic::new(format!("replaced values survive in {} of statements with {predicate}", counted(count, "term")))
            .help("add a rule that selects them; if they are inside IRIs, add --namespace")
    });
    Ok(RunSummary { lines, unmatched_rules: unmatched_rules.collect(), survivors: survivors.collect() })
}

/// The IRI in the data that a rule may have meant by `iri`, unless the data has `iri` itself.
fn similar_iri(iri: &str, seen: &StringSet) -> Option<String> {
    if seen.contains(iri) {
        return None;
    }
    let local = local_name(iri).to_lowercase();
    let namesake = seen.iter().find(|other| local_name(other).to_lowercase() == local);
    namesake.or_else(|| nearest(iri, seen)).map(|similar| format!("<{similar}>"))
}
