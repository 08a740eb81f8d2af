//! The report in SHACL's validation report vocabulary.

use std::io::{self, Write};

use oxrdf::vocab::{rdf, rdfs};
use oxrdf::{Literal, NamedNode};

use crate::rdf::write::{self, Object, path_object, sh};
use crate::rdf::{Names, Prefixes, Syntax, TermId, vocab};
use crate::report::{Fault, Report, Severity};

pub(super) fn write(out: &mut dyn Write, report: &Report, syntax: Syntax) -> io::Result<()> {
    let only_sh: Prefixes = [("sh", vocab::sh::NAMESPACE)].into_iter().collect();
    let first = report.faults().next();
    let mut writer = write::writer(out, syntax, first.map_or(&only_sh, |(_, names)| names.prefixes))?;
    writer.subject(None);
    writer.property(&rdf::TYPE.into(), &sh("ValidationReport").into())?;
    // SHACL defines it by the results alone, whichever severity fails the run.
    let is_clean = report.faults().all(|(fault, _)| fault.rule.severity < Severity::Info);
    writer.property(&sh("conforms"), &Literal::from(report.conforms() && is_clean).into())?;
    for (fault, names) in report.faults() {
        writer.property(&sh("result"), &result(fault, names))?;
    }
    // SHACL has no term for these, and an sh:result would say that the data is at fault.
    for entry in report.skipped.iter() {
        writer.property(&rdfs::COMMENT.into(), &Literal::from(entry.sentence()).into())?;
    }
    writer.finish()
}

fn result(fault: &Fault, names: Names<'_>) -> Object {
    let principal = fault.principal();
    let terms = &names.graph.terms;
    let rule = &principal.rule;
    let term = |id: TermId| Object::from(terms.term(id));
    let mut properties = vec![(rdf::TYPE.into(), sh("ValidationResult").into()), (sh("focusNode"), term(fault.focus))];
    let path =
        principal.computed_path().cloned().map(Object::from).or_else(|| Some(path_object(&*principal.path()?, terms)));
    if let Some(path) = path {
        properties.push((sh("resultPath"), path));
    }
    if let Some(value) = principal.value_term(names) {
        properties.push((sh("value"), value.into()));
    }
    if let Some(source) = rule.source {
        properties.push((sh("sourceConstraint"), term(source)));
    }
    properties.extend([
        (sh("resultSeverity"), term(rule.severity_iri)),
        (sh("sourceShape"), fault.rule.shape.map_or(Object::Nested(Vec::new()), term)),
        (sh("sourceConstraintComponent"), NamedNode::new_unchecked(&rule.constraint).into()),
    ]);
    properties.extend(principal.messages().iter().map(|message| (sh("resultMessage"), message.clone().into())));
    if principal.messages().is_empty() {
        properties.push((sh("resultMessage"), Literal::from(principal.expected_and_found()).into()));
    }
    properties.extend(fault.details.iter().map(|detail| (sh("detail"), result(detail, names))));
    Object::Nested(properties)
}
