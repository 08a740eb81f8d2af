//! One pass over the data, and what there is to say about it.

use std::io::Write;

use super::audit::{self, Audit};
use super::index::{MOST_NAMES_SEEN, rdfs_type_warning};
use super::reader::{Labelled, Reading};
use super::rewrite::Rewriter;
use super::rewrite::Rewritten;
use super::rules::Names;
use crate::input::{Diagnostic, Input, Place, StreamError, counted, grouped, nearest};
use crate::rdf::write::Statements;
use crate::rdf::{Kind, Syntax};

pub(crate) struct Outcome {
    pub summary: Vec<String>,
    /// The rules that matched nothing.
    pub idle: Vec<Diagnostic>,
    /// What the audit found.
    pub survivors: Vec<Diagnostic>,
}

pub(crate) fn run(
    rewriter: &Rewriter<'_>,
    reading: Reading<'_>,
    input: Input,
    out: &mut (dyn Write + Send),
) -> Result<Outcome, StreamError> {
    let Rewriter { rules, index, syntax, .. } = *rewriter;
    let (location, prefixes) = (input.location.clone(), rewriter.prefixes());
    let mut audit = rewriter.audits.then(Audit::new).transpose().map_err(audit::failure)?;
    let (mut matches, mut triples, mut blank_values) = (vec![0; rules.all.len()], 0, 0);
    let (mut predicates_seen, mut header) = (Names::default(), Statements::header(syntax, &prefixes));
    let work = |data: Labelled<'_>, result: &mut Rewritten| rewriter.rewrite(data, &prefixes, result);
    reading.stream(input, work, |result, data, lines_before| {
        if let Some(line) = result.stale_line {
            Err(Diagnostic::new("the index is stale: it lacks this type, which a rule needs")
                .at(Place::of_line(&location, (line > 0).then_some(lines_before + line)))
                .help("make it again with `shapekit pseudo index`, and discard the output so far"))?;
        }
        if result.has_named_graphs && matches!(syntax, Syntax::NTriples | Syntax::Turtle) {
            Err(Diagnostic::new(format!("the data has named graphs, which {} cannot hold", syntax.title()))
                .help("choose nquads or trig with --result-format"))?;
        }
        matches.iter_mut().zip(&result.matches).for_each(|(total, count)| *total += count);
        (triples, blank_values) = (triples + data.batch.triples.len(), blank_values + result.blank_values);
        let names = result.predicates.iter().map(|id| data.text(*id));
        let names = names.filter(|name| index.classes_of(&Kind::Iri, name).is_empty());
        predicates_seen.extend(names.take(MOST_NAMES_SEEN - predicates_seen.len()).map(str::to_owned));
        audit
            .as_mut()
            .map_or(Ok(()), |audit| audit.note(data, &result.places, rewriter.key))
            .map_err(audit::failure)?;
        out.write_all(std::mem::take(&mut header).as_bytes())?;
        Ok(out.write_all(result.statements.finish().as_bytes())?)
    })?;

    reading.warnings.extend(index.has_rdfs_type.then(rdfs_type_warning));
    reading.warnings.extend((blank_values > 0).then(|| {
        Diagnostic::new(format!("{} held a blank node or a list", counted(blank_values, "selected statement")))
            .help("what such a node holds is replaced only where a rule selects it too")
    }));
    let counts = || rules.all.iter().zip(&matches);
    let verb = if rules.is_inverted { "kept" } else { "replaced" };
    let mut summary = vec![format!("{}; terms {verb}, by rule:", counted(triples, "statement"))];
    summary.extend(counts().map(|(rule, count)| format!("{:>12}  {}", grouped(*count), rules.describe(*rule))));
    let idle = counts().filter(|(_, count)| **count == 0).map(|(rule, _)| {
        let near = |place: Option<usize>, names: &Names, seen: &Names| {
            let name = Some(&names[place?]).filter(|name| !seen.contains(*name))?;
            let local = |iri: &str| iri.rsplit(['/', '#']).next().map(str::to_lowercase);
            let namesake = seen.iter().find(|other| local(other) == local(name));
            namesake.or_else(|| nearest(name, seen)).map(|iri| format!("<{iri}>"))
        };
        let class = near(rule.class, &rules.classes, &index.classes_seen);
        Diagnostic::new(format!("the rule for {} matched nothing", rules.describe(*rule)))
            .suggest(class.or_else(|| near(rule.predicate, &rules.predicates, &predicates_seen)))
    });
    let survivors = audit.map(Audit::survivors).transpose().map_err(audit::failure)?.into_iter().flatten();
    let survivors = survivors.map(|(predicate, count)| {
        Diagnostic::new(format!("replaced values survive in {} of statements with {predicate}", counted(count, "term")))
            .help("add a rule that selects them; if they are inside IRIs, add --namespace")
    });
    Ok(Outcome { summary, idle: idle.collect(), survivors: survivors.collect() })
}
