//! Reads the rules of a shapes graph.

use super::query_errors::QueryError;
use super::shapes::Reader;
use super::sparql::is_true;
use crate::fixpoint::ShapeId;
use crate::input::{Diagnostic, Skipped, counted, listed};
use crate::rdf::vocab::{rdf, sh};
use crate::rdf::xsd::Value;
use crate::rdf::{Edge, Graph, TermId};
use crate::shacl::expression::NodeExpression;
use crate::shacl::model::Omission;
use crate::shacl::rules::{Body, Rank, Rule};
use crate::sparql::Form;

/// The active rules of the graph, each with the node of its shape. One that no shape has is global.
fn active_rules(graph: &Graph) -> Vec<(Option<TermId>, Edge)> {
    let mut rules: Vec<_> = graph.triples_with(sh::RULE).map(|(shape, edge)| (Some(shape), edge)).collect();
    for class in [sh::SPARQL_RULE, sh::TRIPLE_RULE] {
        let global =
            graph.subjects(rdf::TYPE, class).iter().filter(|rule| graph.subjects(sh::RULE, rule.node).is_empty());
        rules.extend(global.map(|edge| (None, *edge)));
    }
    let is_deactivated = |node: TermId| is_true(graph, node, sh::DEACTIVATED);
    rules.retain(|(shape, edge)| !shape.is_some_and(is_deactivated) && !is_deactivated(edge.node));
    rules.sort_by_key(|(_, edge)| edge.position);
    rules
}

/// The entry for the rules of a graph that are not run.
pub(super) fn unrun_rules(graph: &Graph) -> Option<Omission> {
    let rules = active_rules(graph);
    let what = format!("{} (sh:rule)", counted(rules.len(), "rule"));
    let entry =
        Skipped::new(what, "rules are not run unasked", "run them with `validate --infer rules`, or with `infer`");
    Some(Omission::unsupported(rules.first()?.1.position, entry))
}

impl Reader<'_> {
    /// The shapes that rules belong to or refer to are given numbers, and are read afterwards.
    pub(super) fn rules(&mut self) -> Vec<Rule> {
        active_rules(self.graph).into_iter().map(|(shape, edge)| self.rule(shape, edge)).collect()
    }

    fn rule(&mut self, shape: Option<TermId>, edge: Edge) -> Rule {
        let graph = self.graph;
        let name_of = |node: TermId| graph.terms.iri(node).map(|iri| self.shapes.scope.abbreviate(iri));
        let name = match (name_of(edge.node), shape.and_then(name_of)) {
            (Some(name), _) => format!("the rule {name}"),
            (None, Some(shape)) => format!("a rule of {shape}"),
            (None, None) => "an unnamed rule".to_owned(),
        };
        let mut rule = Rule {
            node: edge.node,
            name,
            position: graph.description_of(edge.node).unwrap_or(edge.position),
            shape: shape.map(|node| self.shape_id(node)),
            conditions: Vec::new(),
            rank: Rank::default(),
            body: Body::Triples(Box::new([(); 3].map(|()| NodeExpression::Focus))),
        };
        self.current = rule.shape;
        if let Err(error) = self.fill_rule(&mut rule, shape) {
            rule.conditions.clear();
            rule.body = Body::Broken(error.into_flaw(Edge { position: rule.position, ..edge }));
        }
        self.current = None;
        rule
    }

    fn fill_rule(&mut self, rule: &mut Rule, shape: Option<TermId>) -> Result<(), QueryError> {
        let graph = self.graph;
        rule.rank = Rank {
            layer: self.number(rule.node, sh::LAYER)?,
            repeats: !is_true(graph, rule.node, sh::RUN_ONCE),
            // On a shape it is mostly meant for forms, where it need not be a number.
            shape_order: shape.and_then(|shape| self.number(shape, sh::ORDER).ok()).unwrap_or_default(),
            order: self.number(rule.node, sh::ORDER)?,
        };
        for edge in graph.objects(rule.node, sh::CONDITION) {
            rule.conditions.extend(self.conditions(*edge)?);
        }
        if shape.is_none() && !rule.conditions.is_empty() {
            let error = Diagnostic::new("a rule with an sh:condition needs a focus node");
            return Err(error.help("give the rule to a shape, with sh:rule").into());
        }
        rule.body = match graph.objects(rule.node, sh::CONSTRUCT) {
            [construct] => self.construct(rule.node, *construct, shape.is_some())?,
            [] if graph.object(rule.node, sh::PREDICATE).is_some() => self.triples(rule.node)?,
            _ => {
                let types = graph.objects(rule.node, rdf::TYPE).iter().map(|class| self.names.of(class.node));
                let kind = if types.len() == 0 { String::new() } else { format!(" of type {}", listed(types)) };
                let message = format!("this rule{kind} has neither one sh:construct nor an sh:predicate");
                return Err(Diagnostic::new(message).help("write it as an sh:SPARQLRule or an sh:TripleRule").into());
            }
        };
        Ok(())
    }

    /// Zero if the node has none.
    fn number(&self, node: TermId, parameter: TermId) -> Result<f64, Diagnostic> {
        let Some(edge) = self.graph.objects(node, parameter).first() else { return Ok(0.0) };
        match self.graph.terms.value(edge.node) {
            Some(Value::Number(number)) if !number.as_double().is_nan() => Ok(number.as_double()),
            _ => Err(self.parameters.needs(*edge, "a number, without quotes")),
        }
    }

    /// pySHACL takes a list of shapes here too.
    fn conditions(&mut self, edge: Edge) -> Result<Vec<ShapeId>, Diagnostic> {
        match self.graph.list(edge.node) {
            Some(members) => members.into_iter().map(|node| self.reference(Edge { node, ..edge })).collect(),
            None => Ok(vec![self.reference(edge)?]),
        }
    }

    fn construct(&mut self, rule: TermId, statement: Edge, has_focus: bool) -> Result<Body, QueryError> {
        let variables = ["shapesGraph", "this", "currentShape"].map(str::to_owned);
        let query = self.sparql.rule_query(rule, statement, &variables[..if has_focus { 3 } else { 1 }])?;
        if query.form() != Form::Graph {
            return Err(Diagnostic::new("sh:construct needs a CONSTRUCT query").into());
        }
        Ok(Body::Construct(Box::new(query)))
    }

    /// A part that is not given is the focus node.
    fn triples(&mut self, rule: TermId) -> Result<Body, QueryError> {
        let graph = self.graph;
        let mut part = |parameter: TermId| match graph.objects(rule, parameter) {
            [] => Ok(NodeExpression::Focus),
            [edge] => self.node_expression(*edge),
            [_, other, ..] => {
                let error = Diagnostic::new(format!("this rule has more than one {}", self.names.of(other.predicate)));
                Err(error.help("write a rule for each, or a list").into())
            }
        };
        Ok(Body::Triples(Box::new([part(sh::SUBJECT)?, part(sh::PREDICATE)?, part(sh::OBJECT)?])))
    }
}

/// Checks the entailment regimes that the shapes demand, as the spec requires. Returns whether that of rules is one.
pub(crate) fn required_entailments(graph: &Graph, has_rdfs: bool, can_run_rules: bool) -> Result<bool, Diagnostic> {
    let mut needs_rules = false;
    for (_, edge) in graph.triples_with(sh::ENTAILMENT) {
        let regime = graph.terms.text(edge.node);
        let is_rules = matches!(regime.strip_prefix(sh::NAMESPACE), Some("Rules" | "RulesEntailment"));
        let is_rdfs = regime == "http://www.w3.org/ns/entailment/RDFS";
        needs_rules |= is_rules;
        if !(is_rules && can_run_rules || is_rdfs && has_rdfs) {
            let help = if is_rdfs {
                "pass --infer rdfs"
            } else {
                "add the entailed triples to the data, and remove sh:entailment"
            };
            let message = format!("the shapes need the entailment regime {}", graph.terms.term(edge.node));
            return Err(Diagnostic::new(message).help(help).at(graph.origins.place(edge.position)));
        }
    }
    Ok(needs_rules)
}
