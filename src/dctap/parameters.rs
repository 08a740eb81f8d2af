//! What one row requires of each value, in the terms of SHACL.

use oxrdf::{Literal, NamedNode};

use super::value_constraints::{BLANK, IRI, LITERAL, ValueConstraints};
use crate::rdf::regex;
use crate::rdf::write::{Object, Properties, sh};

/// The `sh:nodeKind` for a set of kinds, unless the set is empty or holds them all.
fn node_kind(kinds: u8) -> Option<(NamedNode, Object)> {
    let names = [
        (IRI, "IRI"),
        (BLANK, "BlankNode"),
        (LITERAL, "Literal"),
        (IRI | BLANK, "BlankNodeOrIRI"),
        (IRI | LITERAL, "IRIOrLiteral"),
        (BLANK | LITERAL, "BlankNodeOrLiteral"),
    ];
    let (_, name) = names.into_iter().find(|(known, _)| *known == kinds)?;
    Some((sh("nodeKind"), sh(name).into()))
}

/// Requires one of `choices`, with `sh:or` if there are several.
fn add_choice(parameters: &mut Properties, choices: Properties) {
    if choices.len() > 1 {
        let shapes = choices.into_iter().map(|choice| Object::Nested(vec![choice]));
        parameters.push((sh("or"), Object::List(shapes.collect())));
    } else {
        parameters.extend(choices);
    }
}

/// A row's constraints on each value, as the parameters of a SHACL shape.
pub(super) fn shacl_parameters(constraints: &ValueConstraints) -> Properties {
    let mut parameters = Properties::new();
    let kinds = if constraints.stems.is_empty() { constraints.kinds } else { IRI | constraints.kinds_beside(IRI) };
    // With a node type of several kinds, a datatype speaks only of the literals, and a shape only of the others.
    if !constraints.datatypes.is_empty() {
        let datatypes = constraints.datatypes.iter().map(|datatype| (sh("datatype"), datatype.clone().into()));
        add_choice(&mut parameters, datatypes.chain(node_kind(kinds & !LITERAL)).collect());
    } else if let Some(kind) = node_kind(kinds) {
        parameters.push(kind);
    }
    if !constraints.shapes.is_empty() {
        let shapes = constraints.shapes.iter().map(|shape| (sh("node"), shape.clone().into()));
        let literals = node_kind(kinds & LITERAL).filter(|_| kinds != LITERAL);
        add_choice(&mut parameters, shapes.chain(literals).collect());
    }
    if !constraints.classes.is_empty() {
        let classes = constraints.classes.iter().map(|class| (sh("class"), class.clone().into()));
        add_choice(&mut parameters, classes.chain(node_kind(kinds & LITERAL).filter(|_| kinds != LITERAL)).collect());
    }
    if !constraints.values.is_empty() {
        parameters.push((sh("in"), Object::List(constraints.values.iter().cloned().map(Object::from).collect())));
    }
    if !constraints.languages.is_empty() {
        let tags = constraints.languages.iter().map(|tag| Literal::from(tag.as_str()).into());
        let in_languages = (sh("languageIn"), Object::List(tags.collect()));
        add_choice(
            &mut parameters,
            [in_languages].into_iter().chain(node_kind(constraints.kinds_beside(LITERAL))).collect(),
        );
    }
    if let Some(pattern) = &constraints.pattern {
        parameters.push((sh("pattern"), Literal::from(pattern.as_str()).into()));
    } else if !constraints.stems.is_empty() {
        let stems: Vec<String> = constraints.stems.iter().map(|stem| format!("^{}", regex::escape(stem))).collect();
        let with_stem = (sh("pattern"), Literal::from(stems.join("|")).into());
        add_choice(&mut parameters, [with_stem].into_iter().chain(node_kind(constraints.kinds_beside(IRI))).collect());
    }
    for (name, length) in [("minLength", constraints.min_length), ("maxLength", constraints.max_length)] {
        if let Some(length) = length {
            parameters.push((sh(name), Literal::from(length).into()));
        }
    }
    for (bound, limit) in &constraints.limits {
        parameters.push((sh(bound.facet()), limit.clone().into()));
    }
    parameters
}
