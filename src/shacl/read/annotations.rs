//! Reads the severity, the messages and the deactivation of a single constraint.

use super::shapes::Reader;
use super::sparql::is_true;
use crate::input::Result;
use crate::rdf::vocab::{rdf, sh};
use crate::rdf::{Edge, TermId, local_name};
use crate::shacl::model::{Check, Shape, Shapes, ValueCheck};
use crate::shacl::reifiers::reifiers;

/// The further parameters of the constraint that `parameter` states.
fn companions(parameter: TermId) -> &'static [TermId] {
    match parameter {
        sh::PATTERN => &[sh::FLAGS],
        sh::CLOSED => &[sh::IGNORED_PROPERTIES],
        sh::QUALIFIED_MIN_COUNT | sh::QUALIFIED_MAX_COUNT => {
            &[sh::QUALIFIED_VALUE_SHAPE, sh::QUALIFIED_VALUE_SHAPES_DISJOINT]
        }
        sh::REIFICATION_REQUIRED => &[sh::REIFIER_SHAPE],
        _ => &[],
    }
}

impl Reader<'_> {
    /// Whether a reifier deactivates this triple of the shape.
    pub(super) fn is_switched_off(&self, shape: TermId, edge: Edge) -> bool {
        let reifiers = reifiers(self.graph, [shape, edge.predicate, edge.node]);
        reifiers.iter().any(|reifier| is_true(self.graph, reifier.node, sh::DEACTIVATED))
    }

    /// Annotates the shape's constraints from index `first` on, which `edge` states. `read` is the outcome of reading
    /// them, and is passed on unless the constraint is deactivated.
    pub(super) fn annotate(&self, shape: &mut Shape, first: usize, edge: Edge, read: Result<()>) -> Result<()> {
        let graph = self.graph;
        if read.is_err() {
            let is_constraint = edge.predicate != sh::PATH && !shape.has_broken_target;
            return if is_constraint && self.is_switched_off(shape.node, edge) { Ok(()) } else { read };
        }
        for mut constraint in shape.constraints.split_off(first) {
            let mut holders = self.reifiers_of(shape.node, edge, &constraint.check);
            let is_described = edge.predicate == sh::EXPRESSION && graph.terms.kind(edge.node).is_blank();
            let stated = |holders: &[TermId], property: TermId| -> Vec<Edge> {
                holders.iter().flat_map(|holder| graph.objects(*holder, property)).copied().collect()
            };
            let mut is_deactivated = false;
            for switch in stated(&holders, sh::DEACTIVATED) {
                is_deactivated |= self.parameters.boolean(switch)?;
            }
            if is_deactivated {
                continue;
            }
            let mut messages = stated(&holders, sh::MESSAGE);
            if messages.is_empty() && is_described {
                messages = stated(&[edge.node], sh::MESSAGE);
            }
            constraint.messages = messages.iter().map(|message| message.node).collect();
            if let Check::Sparql(check) = &mut constraint.check
                && !messages.is_empty()
            {
                check.messages.clone_from(&constraint.messages);
            }
            holders.extend((is_described || edge.predicate == sh::SPARQL).then_some(edge.node));
            if let Some(severity) = stated(&holders, sh::SEVERITY).first() {
                match self.parameters.iri(*severity) {
                    Ok(severity) => constraint.severity = Some(severity),
                    Err(warning) => {
                        self.parameters.tolerate(severity.position, warning.help("the shape's severity applies"));
                    }
                }
            }
            shape.constraints.push(constraint);
        }
        Ok(())
    }

    /// The reifiers of all the triples of a constraint. Those of `edge` come first.
    fn reifiers_of(&self, shape: TermId, edge: Edge, check: &Check) -> Vec<TermId> {
        let graph = self.graph;
        if graph.subjects_with(rdf::REIFIES).is_empty() {
            return Vec::new();
        }
        let belongs = |other: &&Edge| match check {
            Check::Sparql(check) => {
                let name = local_name(graph.terms.text(other.predicate));
                other.predicate != edge.predicate
                    && check.arguments.iter().any(|(own, value)| own == name && *value == other.node)
            }
            _ => companions(edge.predicate).contains(&other.predicate),
        };
        let triples = std::iter::once(&edge).chain(graph.outgoing(shape).iter().filter(belongs));
        triples.flat_map(|it| reifiers(graph, [shape, it.predicate, it.node])).map(|reifier| reifier.node).collect()
    }
}

impl Shape {
    pub(super) fn mark_advisory_constraints(&mut self) {
        for constraint in &mut self.constraints {
            // The faults under `sh:property` have the severities of the property shape.
            constraint.is_advisory = matches!(constraint.severity.unwrap_or(self.severity), sh::TRACE | sh::DEBUG)
                && !matches!(constraint.check, Check::Each(ValueCheck::Property(_)));
        }
    }
}

impl Shapes {
    /// For each shape, whether it or one of its property shapes, at any depth, has an advisory constraint.
    pub fn with_advice(&self) -> Vec<bool> {
        let mut has_advice = vec![false; self.all.len()];
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for (id, shape) in self.all.iter().enumerate().rev() {
                let advises = shape.constraints.iter().any(|constraint| match constraint.check {
                    Check::Each(ValueCheck::Property(inner)) => has_advice[inner as usize],
                    _ => constraint.is_advisory,
                });
                has_grown |= advises && !has_advice[id];
                has_advice[id] = advises;
            }
        }
        has_advice
    }
}
