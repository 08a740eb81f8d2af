//! What the schema languages have in common once a schema has been read.

use super::endpoint::Plan;
use super::job::Job;
use crate::input::{Diagnostic, Result, Warnings};
use crate::rdf::read::Document;
use crate::rdf::{Dictionary, Graph, Origins, Position, Scope};
use crate::report::{self, Checker, Policy, Results, Target};

/// A schema that is ready to check any number of graphs.
pub(crate) trait PreparedSchema: Sync {
    /// What the data's dictionary starts as.
    fn terms(&self) -> &Dictionary;

    fn origins(&self) -> &Origins;

    fn scope(&self) -> &Scope;

    /// The documents of the schema that are data too, and so must not be read a second time.
    fn documents(&self) -> &[Document] {
        &[]
    }

    /// Whether a query of the schema asks for the graphs of the data by name.
    fn reads_named_graphs(&self) -> bool;

    /// Adds what the schema's rules infer to the graph, if they are to be run.
    fn infer(&self, _graph: &mut Graph, _run: &GraphRun<'_>) -> Result<()> {
        Ok(())
    }

    /// Checks the `given` targets, or else those that the schema finds in the graph.
    fn check(&self, graph: &mut Graph, given: Option<Vec<Target>>, run: &GraphRun<'_>) -> Result<Results>;

    /// What to fetch from an endpoint.
    fn plan(&self, run: &GraphRun<'_>) -> Result<Plan<'_>>;
}

/// The settings and prefixes for validating one data graph.
pub(crate) struct GraphRun<'a> {
    pub(super) job: &'a Job<'a>,
    pub(super) warnings: &'a Warnings,
    /// Gives meaning to the names of nodes that the user typed.
    pub(super) node_scope: Scope,
    /// Gives meaning to the names of shapes that the user typed.
    pub(super) shape_scope: Scope,
    /// The positions of the ontology's triples.
    pub(super) ontology: std::ops::Range<Position>,
}

impl GraphRun<'_> {
    /// Leaves out the nodes of other shards, and the ontology's own: those that only it describes, unless a triple of
    /// the data targets them.
    pub(super) fn narrow(&self, targets: &mut Vec<Target>, graph: &Graph) {
        if let Some(shard) = self.job.policy.shard {
            targets.retain(|target| shard.has(&graph.terms.term(target.pair.node).to_string()));
        }
        if self.ontology.is_empty() || self.job.node.is_some() || targets.is_empty() {
            return;
        }
        targets.retain(|target| match target.position {
            Position::UNKNOWN => {
                graph.description_of(target.pair.node).is_none_or(|position| !self.ontology.contains(&position))
            }
            position => !self.ontology.contains(&position),
        });
        if targets.is_empty() {
            self.warnings.push(Diagnostic::new("no node was checked").help("all targets are the ontology's own nodes"));
        }
    }

    pub(super) fn check_targets(&self, checker: &dyn Checker, targets: &[Target]) -> Result<Results> {
        // With a baseline, which faults are new is known only at the end.
        let max_results = self.job.policy.max_results.filter(|_| !self.job.has_baseline);
        report::run(checker, targets, Policy { max_results, ..self.job.policy })
    }
}
