//! Runs the queries of constraints and targets.

use hashbrown::HashSet;
use oxrdf::{Literal, Term};
use spareval::QuerySolution;

use crate::input::{Diagnostic, Result};
use crate::rdf::{Edge, Graph, Kind, Names, TermId};
use crate::shacl::model::{QueryTarget, Shape, SparqlCheck};
use crate::sparql::{Answer, Dataset, SHAPES_GRAPH};

/// One result of a query.
pub(super) struct Solution {
    /// The value node that an ASK query refused.
    pub refused: Option<Edge>,
    pub row: Option<QuerySolution>,
}

impl QueryTarget {
    /// The values of `?this`.
    pub(super) fn select(&self, graph: &Graph, shapes_graph: &Graph, shape: TermId) -> Result<Vec<Term>> {
        let bindings: Vec<_> =
            [None, Some(shape)].into_iter().chain(self.arguments.iter().copied().map(Some)).collect();
        match self.query.run(Dataset { graph, shapes_graph: Some(shapes_graph), bindings: &bindings })? {
            Answer::Solutions(variables, rows) if variables.iter().any(|variable| variable.as_str() == "this") => {
                Ok(rows.iter().filter_map(|row| row.get("this").cloned()).collect())
            }
            _ => Err(Diagnostic::new("the query of a target has to SELECT ?this")),
        }
    }
}

impl SparqlCheck {
    /// In an order that does not depend on how the query was evaluated.
    pub(super) fn solutions(
        &self,
        graph: &Graph,
        shapes_graph: &Graph,
        shape: &Shape,
        focus: TermId,
        values: &[Edge],
    ) -> Result<Vec<Solution>> {
        let run = |value: Option<TermId>| {
            let bindings: Vec<_> = [Some(focus), None, Some(shape.node)]
                .into_iter()
                .chain(self.arguments.iter().map(|(_, value)| Some(*value)))
                .chain([value])
                .collect();
            self.query.run(Dataset { graph, shapes_graph: Some(shapes_graph), bindings: &bindings })
        };
        if self.query.is_ask() {
            let is_refused = |value: &Edge| {
                Ok(matches!(run(Some(value.node))?, Answer::Boolean(false))
                    .then_some(Solution { refused: Some(*value), row: None }))
            };
            return values.iter().filter_map(|value| is_refused(value).transpose()).collect();
        }
        let Answer::Solutions(_, mut rows) = run(None)? else {
            return Err(Diagnostic::new("sh:select needs a SELECT query"));
        };
        if rows.iter().any(|row| row.get("failure") == Some(&Literal::from(true).into())) {
            return Err(Diagnostic::new("the query reports a failure"));
        }
        rows.sort_by_cached_key(|row| {
            row.values().iter().map(|term| term.as_ref().map(Term::to_string)).collect::<Vec<_>>()
        });
        Ok(rows.into_iter().map(|row| Solution { refused: None, row: Some(row) }).collect())
    }

    /// The solution's own message, or else the templates with `{?name}` and `{$name}` filled in.
    pub(super) fn messages(&self, solution: &Solution, shape: &Shape, focus: TermId, names: Names<'_>) -> Vec<Literal> {
        let terms = &names.graph.terms;
        let bound = |name: &str| {
            let pre_bound = match name {
                "this" => Some(focus),
                "currentShape" => Some(shape.node),
                "shapesGraph" => return Some(oxrdf::NamedNode::new_unchecked(SHAPES_GRAPH).into()),
                "value" => solution.refused.map(|edge| edge.node),
                _ => self.arguments.iter().find(|(own, _)| own == name).map(|(_, value)| *value),
            };
            pre_bound.map(|id| terms.term(id)).or_else(|| solution.row.as_ref()?.get(name).cloned())
        };
        if let Some(Term::Literal(message)) = solution.row.as_ref().and_then(|row| row.get("message")) {
            return vec![message.clone()];
        }
        let fill = |template: &TermId| {
            let mut pieces = terms.text(*template).split('{');
            let mut text = pieces.next().unwrap_or_default().to_owned();
            for piece in pieces {
                let filled = piece
                    .strip_prefix(['?', '$'])
                    .and_then(|rest| rest.split_once('}'))
                    .and_then(|(name, rest)| Some((bound(name)?, rest)));
                text += &match filled {
                    Some((Term::Literal(value), rest)) => [value.value(), rest].concat(),
                    Some((term, rest)) => names.of_term(&term) + rest,
                    None => format!("{{{piece}"),
                };
            }
            match terms.kind(*template) {
                Kind::Language { tag, .. } => Literal::new_language_tagged_literal_unchecked(text, &**tag),
                _ => Literal::new_simple_literal(text),
            }
        };
        let mut seen = HashSet::new();
        if self.messages.is_empty() { &shape.messages } else { &self.messages }
            .iter()
            .map(fill)
            .filter(|message| seen.insert(message.clone()))
            .collect()
    }
}
