//! Writes an index: the statements of the data that a run on a stream has to know beforehand.

use std::io::Write;

use oxrdf::vocab::rdf;

use super::pass::{INDEX, NAMED_GRAPH};
use super::reader::LabelledBatch;
use super::rules::{Rules, Target};
use super::selection::Selection;
use super::source::Source;
use super::vocabulary::{RDFS_TYPE, Role};
use crate::input::{Diagnostic, StreamError};
use crate::rdf::write::Statements;
use crate::rdf::{Syntax, TermId};

pub(super) fn rdfs_type_warning() -> Diagnostic {
    Diagnostic::new("rdfs:type is taken for rdf:type").help("RDFS has no such property; write rdf:type")
}

/// Writes N-Triples: the types, and with rules also the hierarchy and the links that those take.
pub(crate) fn write_index(
    data: &[Source<'_>],
    for_rules: Option<(&Rules, &Selection)>,
    out: &mut (dyn Write + Send),
) -> Result<(), StreamError> {
    let work = |data: LabelledBatch<'_>, lines: &mut Statements| {
        lines.start(Syntax::NTriples);
        let type_predicates = [rdf::TYPE.as_str(), RDFS_TYPE].map(|iri| data.batch.terms.find_iri(iri));
        for (statement @ [_, predicate, object], _) in data.statements() {
            let is_type = type_predicates.contains(&Some(predicate)) && data.batch.terms.iri(object).is_some();
            if is_type || for_rules.is_some_and(|(rules, selection)| is_needed(data, statement, rules, selection)) {
                lines.push(statement.map(|term| data.spelled(term)).each_ref().map(String::as_str), "");
            }
        }
        if for_rules.is_some_and(|(rules, _)| rules.all.iter().any(|rule| matches!(rule.target, Target::Graphs(_)))) {
            for graph in data.graphs() {
                lines.push([&data.spelled(graph), &rdf::TYPE.to_string(), &format!("<{NAMED_GRAPH}>")], "");
            }
        }
    };
    for source in data {
        let mut has_rdfs_type = false;
        source.reader.stream(source.open()?, work, |lines, data, _| {
            has_rdfs_type |= data.batch.terms.find_iri(RDFS_TYPE).is_some();
            Ok(out.write_all(lines.finish().as_bytes())?)
        })?;
        source.reader.warnings.extend(has_rdfs_type.then(rdfs_type_warning));
    }
    // It comes last, so that an index that was cut short does not pass for a full one.
    if let Some((rules, _)) = for_rules {
        writeln!(out, "<{INDEX}> <urn:shapekit:rules> \"{}\" .", rules.fingerprint())?;
    }
    Ok(())
}

fn is_needed(
    data: LabelledBatch<'_>,
    [subject, predicate, object]: [TermId; 3],
    rules: &Rules,
    selection: &Selection,
) -> bool {
    let predicate = selection.vocabulary.predicate(data.text(predicate));
    let has_node = data.ends(object).any(|end| !data.kind(end).is_literal());
    let mut is_needed = has_node
        && matches!(
            predicate.role,
            Role::SubClassOf | Role::SubPropertyOf | Role::Subject | Role::Predicate | Role::Object
        );
    is_needed |= predicate.role == Role::Type && !selection.vocabulary.classes(data.text(object)).is_empty();
    rules.follow(selection.marks.find(data.kind(subject), data.text(subject)), predicate, |arrival| {
        is_needed |= has_node || rules.all[arrival.progress.rule as usize].target == Target::Person && !arrival.is_held;
    });
    is_needed
}
