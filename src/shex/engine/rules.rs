//! The rules that ShEx faults cite in a report.

use crate::fixpoint::ShapeId;
use crate::rdf::vocab::sh;
use crate::report::{Rule, Severity};
use crate::shex::model::Schema;
use crate::shex::vocab::NAMESPACE;

/// What a rule is about, within one expression. With the expression, it is the key under which the rule is cached.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Topic {
    Summary,
    Whole,
    Check(usize),
    Closed,
    /// A constraint's value, and which of its checks if it has them.
    Value(usize, Option<usize>),
    Count(usize),
    Part(usize),
}

/// A rule about the expression `id`. `class` is ShExR's name for the kind of constraint.
pub(super) fn rule_of(schema: &Schema, id: ShapeId, class: &str, expected: String) -> Rule {
    Rule {
        shape: schema.term(id),
        shape_label: schema.name(id),
        name: None,
        source: None,
        path: None,
        constraint: [NAMESPACE, class].concat(),
        constraint_label: match class {
            "TripleConstraint" => "triple constraint",
            "NodeConstraint" => "node constraint",
            "EachOf" => "group",
            "ShapeOr" => "OR",
            "ShapeNot" => "NOT",
            "SemAct" => "semantic action",
            "closed" => "CLOSED",
            _ => "shape expression",
        }
        .into(),
        severity: Severity::Violation,
        severity_iri: sh::VIOLATION,
        expected,
        messages: Vec::new(),
        position: schema.get(id).position,
        is_summary: false,
    }
}
