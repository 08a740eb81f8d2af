//! A parsed query.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use oxiri::Iri;
use oxrdf::Variable;
use spargebra::algebra::GraphPattern;

use super::functions::Functions;
use super::plan::variables::{Part, visit_parts};
use super::syntax::{self, PreBinding};
use crate::input::{Diagnostic, Result};
use crate::rdf::Scope;

/// What a query gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    Select,
    Ask,
    /// Triples, from CONSTRUCT or DESCRIBE.
    Graph,
}

/// A query with the variables that get their values from the caller. It knows no graph yet.
pub(crate) struct Query {
    algebra: spargebra::Query,
    pub(super) pre_bound: Vec<String>,
    /// Tells its plans from those of other queries.
    pub(super) id: usize,
    /// The declared functions that it can call. The body of a function has none, and uses those of its caller.
    pub(super) functions: Arc<Functions>,
}

impl Query {
    pub fn parse(text: &str, scope: &Scope) -> Result<Self> {
        Self::parse_pre_bound(text, scope, PreBinding::default())
    }

    pub fn parse_pre_bound(text: &str, scope: &Scope, pre_binding: PreBinding<'_>) -> Result<Self> {
        static NEXT_ID: AtomicUsize = AtomicUsize::new(0);
        let pre_bound = pre_binding.variables.to_vec();
        let algebra = syntax::parse(text, scope, pre_binding)?;
        if algebra.dataset().is_some() {
            return Err(Diagnostic::new("FROM is not supported").help("use GRAPH, or choose graphs with --graph"));
        }
        Ok(Self { algebra, pre_bound, id: NEXT_ID.fetch_add(1, Relaxed), functions: Arc::default() })
    }

    pub fn with_functions(self, functions: &Arc<Functions>) -> Self {
        Self { functions: functions.clone(), ..self }
    }

    /// The bodies of the declared functions that it may call, at any depth.
    pub fn called_queries(&self) -> Vec<&Query> {
        self.functions.called_by(self)
    }

    pub fn pre_binds(&self, variable: &str) -> bool {
        self.pre_bound.iter().any(|name| name == variable)
    }

    pub fn algebra(&self) -> &spargebra::Query {
        &self.algebra
    }

    pub fn form(&self) -> Form {
        match self.algebra {
            spargebra::Query::Select { .. } => Form::Select,
            spargebra::Query::Ask { .. } => Form::Ask,
            spargebra::Query::Construct { .. } | spargebra::Query::Describe { .. } => Form::Graph,
        }
    }

    pub(super) fn pattern(&self) -> &GraphPattern {
        use spargebra::Query::{Ask, Construct, Describe, Select};
        let (Select { pattern, .. } | Ask { pattern, .. } | Construct { pattern, .. } | Describe { pattern, .. }) =
            &self.algebra;
        pattern
    }

    pub(super) fn base(&self) -> Option<&Iri<String>> {
        self.algebra.base_iri()
    }

    /// The variables that it projects, in order.
    pub fn variables(&self) -> &[Variable] {
        let mut pattern = self.pattern();
        loop {
            pattern = match pattern {
                GraphPattern::Project { variables, .. } => return variables,
                GraphPattern::Slice { inner, .. }
                | GraphPattern::Distinct { inner }
                | GraphPattern::Reduced { inner } => inner,
                _ => return &[],
            };
        }
    }

    /// The place of a variable among those that it projects.
    pub fn column(&self, name: &str) -> Option<usize> {
        self.variables().iter().position(|variable| variable.as_str() == name)
    }

    /// Whether it has a GRAPH clause that may be about the data, whose graph names then have to be kept.
    pub fn reads_named_graphs(&self) -> bool {
        let has_shapes_graph = self.pre_binds("shapesGraph");
        let mut reads = self.called_queries().into_iter().any(Self::reads_named_graphs);
        visit_parts(Part::Pattern(self.pattern()), &mut |part| {
            if let Part::Pattern(GraphPattern::Graph { name, .. }) = part {
                reads |= !(has_shapes_graph && name.to_string() == "?shapesGraph");
            }
        });
        reads
    }
}
