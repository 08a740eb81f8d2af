//! Shapes and constraints in words.

use super::model::{Check, Constraint, DraftCheck, Shapes, ValueCheck};
use crate::fixpoint::ShapeId;
use crate::input::{Diagnostic, counted, listed, nearest};
use crate::rdf::{Names, TermCheck, TermId};

impl Shapes {
    /// The error for a name that the user typed.
    pub(super) fn no_such_shape(&self, name: &str, names: Names<'_>) -> Diagnostic {
        let named = self.all.iter().filter(|shape| names.graph.terms.iri(shape.node).is_some());
        let named: Vec<String> = named.map(|shape| names.of(shape.node)).collect();
        Diagnostic::new(format!("there is no shape {name}"))
            .help(format!("the named shapes are: {}", listed(named.iter().cloned())))
            .suggest(nearest(name, &named))
    }
}

/// Puts shapes and constraints into words, with the prefixes of a run.
#[derive(Clone, Copy)]
pub(super) struct Wording<'a> {
    pub shapes: &'a Shapes,
    pub names: Names<'a>,
}

impl Wording<'_> {
    pub fn name_of(&self, shape: ShapeId) -> Option<String> {
        let node = self.shapes.get(shape).node;
        self.names.graph.terms.iri(node).map(|iri| self.shapes.scope.abbreviate(iri))
    }

    /// The name of the shape, or of the nearest shape around it that has one.
    pub fn nearest_name(&self, shape: ShapeId) -> Option<String> {
        let mut outwards = std::iter::successors(Some(shape), |inner| self.shapes.get(*inner).parent).take(100);
        outwards.find_map(|shape| self.name_of(shape))
    }

    /// What messages call the shape.
    pub fn label(&self, shape: ShapeId) -> String {
        self.nearest_name(shape).unwrap_or_else(|| "an unnamed shape".into())
    }

    /// Completes "expected …".
    pub fn expected(&self, check: &Check) -> String {
        let name = |node: &TermId| self.names.of(*node);
        match check {
            Check::Each(check) => self.expected_value(check),
            Check::MinCount(least) => format!("at least {}", counted(*least, "value")),
            Check::MaxCount(0) => "no value".into(),
            Check::MaxCount(most) => format!("at most {}", counted(*most, "value")),
            Check::Sparql(check) if check.is_component => format!("a value that passes {}", name(&check.source)),
            Check::Sparql(_) => "no result from the SPARQL constraint".into(),
            Check::Dash(check) => check.expected(self.names),
            Check::Draft(check) => self.expected_by_draft(check),
            Check::UniqueLang => "one value for each language".into(),
            Check::HasValue(value) => format!("the value {}", name(value)),
            Check::Equals(other) => format!("the same values as {}", self.names.path(other)),
            Check::Disjoint(other) => format!("no value shared with {}", self.names.path(other)),
            Check::Precedes(bound, other) => format!("{} each value of {}", bound.words(), self.names.path(other)),
            Check::Closed(_) => "only the properties that the closed shape lists".into(),
            Check::Qualified { shape, siblings, count } => {
                let is_minimum = *count.start() > 0;
                let words = if is_minimum { "at least" } else { "at most" };
                let limit = if is_minimum { count.start() } else { count.end() };
                let alone = if siblings.is_empty() { "" } else { " and to none of its siblings" };
                format!("{words} {} conforming to {}{alone}", counted(*limit, "value"), self.shapes_in_words(&[*shape]))
            }
        }
    }

    fn expected_by_draft(&self, check: &DraftCheck) -> String {
        let names = |terms: &[TermId]| listed(terms.iter().map(|term| self.names.of(*term)));
        let shapes = || self.shapes_in_words(check.shapes());
        match check {
            DraftCheck::ClosedByTypes(_) => "only the properties that the node's classes declare".into(),
            DraftCheck::TripleTermOr(kinds) => {
                let others = kinds.iter().map(|kind| self.names.expected_by(&TermCheck::NodeKind(*kind)));
                Vec::from_iter(others.chain(["a triple term".into()])).join(" or ")
            }
            DraftCheck::SingleLine => "a text without a line break".into(),
            DraftCheck::RootClass(roots) => format!("a class at or below {}", names(roots)),
            DraftCheck::SubsetOf(other) => format!("a value that {} has too", self.names.path(other)),
            DraftCheck::MemberShape(_) => format!("a list whose members conform to {}", shapes()),
            DraftCheck::MinListLength(least) => format!("a list of at least {}", counted(*least, "member")),
            DraftCheck::MaxListLength(most) => format!("a list of at most {}", counted(*most, "member")),
            DraftCheck::UniqueMembers => "a list without a repeated member".into(),
            DraftCheck::UniqueValuesFor { properties, .. } => {
                format!("values of {} that no other target has", names(properties))
            }
            DraftCheck::ReifierShape { .. } => format!("reifiers that conform to {}", shapes()),
            DraftCheck::ReificationRequired { .. } => "a triple that has a reifier".into(),
            DraftCheck::Expression(_) => "a value for which the expression is true".into(),
            DraftCheck::NodeByExpression { .. } => {
                "a value that conforms to the shapes that the expression gives".into()
            }
        }
    }

    fn expected_value(&self, check: &ValueCheck) -> String {
        let name = |node: &TermId| self.names.of(*node);
        let shapes = || self.shapes_in_words(check.shapes());
        match check {
            ValueCheck::Class(index) => format!("an instance of {}", name(&self.shapes.classes[*index])),
            ValueCheck::Term(check) => self.names.expected_by(check),
            ValueCheck::AnyOf(options) if options.is_empty() => "no value".into(),
            ValueCheck::AnyOf(options) => Vec::from_iter(options.iter().map(|it| self.expected_value(it))).join(" or "),
            ValueCheck::Not(_) => format!("a value that does not conform to {}", shapes()),
            ValueCheck::And(_) => format!("a value that conforms to all of {}", shapes()),
            ValueCheck::Or(_) => format!("a value that conforms to one of {}", shapes()),
            ValueCheck::Xone(_) => format!("a value that conforms to exactly one of {}", shapes()),
            ValueCheck::Node(_) | ValueCheck::Property(_) => format!("a value that conforms to {}", shapes()),
        }
    }

    /// Shapes by name. One without a name is given by what it asks for, if that is one simple thing.
    pub fn shapes_in_words(&self, shapes: &[ShapeId]) -> String {
        let in_words = |id: &ShapeId| {
            let shape = self.shapes.get(*id);
            self.name_of(*id).or_else(|| match shape.constraints.as_slice() {
                [Constraint { check, .. }] if shape.dependencies().references.is_empty() => {
                    let path = shape.path.as_ref().map_or(String::new(), |path| self.names.path(path) + ": ");
                    Some(format!("[{path}{}]", self.expected(check)))
                }
                _ => None,
            })
        };
        match shapes.iter().map(in_words).collect::<Option<Vec<_>>>() {
            Some(words) if !words.is_empty() => listed(words.into_iter()),
            _ if shapes.len() == 1 => "the nested shape".into(),
            _ => counted(shapes.len(), "shape"),
        }
    }
}
