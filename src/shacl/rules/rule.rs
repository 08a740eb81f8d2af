//! One rule, ready to run.

use crate::fixpoint::ShapeId;
use crate::input::{Diagnostic, Result, Skipped};
use crate::rdf::{Dictionary, Graph, Position, TermId};
use crate::shacl::expression::NodeExpression;
use crate::shacl::model::{Flaw, Shapes};
use crate::sparql::{Query, Read};

/// A rule of one shape, or a global rule.
pub(crate) struct Rule {
    pub node: TermId,
    /// What messages call it.
    pub name: String,
    pub position: Position,
    /// The shape whose focus nodes it runs on. A global rule has none, and runs without a focus node.
    pub shape: Option<ShapeId>,
    pub conditions: Vec<ShapeId>,
    pub rank: Rank,
    pub body: Body,
}

/// When a rule runs. Ranks compare field by field.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub(crate) struct Rank {
    pub layer: f64,
    /// Rules that run once come first in their layer.
    pub repeats: bool,
    /// The `sh:order` of the rule's shape.
    pub shape_order: f64,
    pub order: f64,
}

/// What a rule infers.
pub(crate) enum Body {
    /// A triple for each combination of a subject, a predicate and an object.
    Triples(Box<[NodeExpression; 3]>),
    Construct(Box<Query>),
    Broken(Flaw),
}

impl Shapes {
    /// Takes a rule, or a shape with its rules, out of the run. `name` is as the user typed it.
    pub fn leave_out_with_rules(&mut self, name: &str, rules: &mut Vec<Rule>, graph: &Graph) -> Result<Skipped> {
        let node = graph.terms.find_term(self.scope.parse_argument("--skip", name)?.as_ref());
        let named = rules.iter().find(|rule| Some(rule.node) == node);
        let entry =
            named.map(|rule| Skipped::left_out(rule.name.clone()).at(graph.origins.place_without_text(rule.position)));
        rules.retain(|rule| {
            Some(rule.node) != node && rule.shape.is_none_or(|shape| Some(self.get(shape).node) != node)
        });
        entry.map_or_else(|| self.leave_out(name, graph), Ok)
    }
}

impl Rule {
    /// The queries that it runs, apart from those of its conditions.
    pub fn queries(&self) -> Vec<&Query> {
        match &self.body {
            Body::Triples(expressions) => expressions.iter().flat_map(NodeExpression::queries).collect(),
            Body::Construct(query) => vec![query.as_ref()],
            Body::Broken(_) => Vec::new(),
        }
    }

    /// Why it cannot be run, if it is broken.
    pub fn error(&self, graph: &Graph) -> Option<Diagnostic> {
        let Body::Broken(flaw) = &self.body else { return None };
        Some(flaw.cause.clone().at(graph.origins.place(flaw.edge.position)))
    }

    /// The shapes that it checks nodes against.
    pub fn shapes(&self) -> Vec<ShapeId> {
        let mut shapes = self.conditions.clone();
        if let Body::Triples(expressions) = &self.body {
            shapes.extend(expressions.iter().flat_map(NodeExpression::shapes));
        }
        shapes
    }

    /// The triples that can change what it infers for a focus node.
    pub(super) fn reads(&self, shapes: &Shapes, terms: &mut Dictionary) -> Vec<Read> {
        let anywhere = |predicates: Option<Vec<TermId>>| match predicates {
            Some(predicates) => {
                predicates.into_iter().map(|it| Read { predicate: Some(it), ..Read::default() }).collect()
            }
            None => vec![Read::default()],
        };
        let mut reads: Vec<Read> =
            self.shapes().into_iter().flat_map(|shape| anywhere(shapes.predicates_read(shape))).collect();
        match &self.body {
            Body::Construct(query) => reads.extend(query.reads(terms)),
            Body::Triples(expressions) => {
                for expression in expressions.iter() {
                    if let NodeExpression::Path(path) = expression {
                        Read::add_along(path, Some(&[]), false, &mut reads);
                        continue;
                    }
                    reads.extend(anywhere(expression.predicates()));
                    // A query inside an expression may have another focus node than the rule.
                    let of_queries = expression.queries().into_iter().flat_map(|query| query.reads(terms));
                    reads.extend(of_queries.map(|read| Read { route: None, ..read }));
                }
            }
            Body::Broken(_) => {}
        }
        reads
    }
}
