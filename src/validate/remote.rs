//! Reports that are put together from pieces: the batches of an endpoint, or the reports of shards.

use std::ops::ControlFlow;

use hashbrown::HashSet;

use super::endpoint::Endpoint;
use super::job::Job;
use super::schema::{GraphRun, PreparedSchema};
use crate::input::{Diagnostic, Result, Warnings};
use crate::rdf::{Names, Prefixes, Scope};
use crate::report::{Merger, Section};

impl Job<'_> {
    pub(super) fn check_endpoint(&self, schema: &dyn PreparedSchema, endpoint: &Endpoint) -> Result<Section> {
        let shape_scope = schema.scope().falling_back_on(&Scope::default());
        let node_scope = match &self.data_options.base {
            Some(base) => Scope::with_base(base)?.falling_back_on(&shape_scope),
            None => shape_scope.clone(),
        };
        let warnings = Warnings::default();
        let run = GraphRun { job: self, warnings: &warnings, node_scope, shape_scope, ontology: Default::default() };
        let mut merger = Merger::new(run.node_scope.prefixes.clone());
        let mut has_failed = false;
        endpoint.for_each_batch(&schema.plan(&run)?, self.policy.shard, &mut |graph, targets| {
            let results = schema.check(graph, Some(targets), &run)?;
            has_failed |= results.faults.iter().any(|fault| self.policy.fails(fault));
            merger.add(results, Names { graph, prefixes: &run.node_scope.prefixes });
            let is_at_limit = self.policy.max_results.is_some_and(|most| merger.len() >= most);
            let has_enough = has_failed && is_at_limit && !self.has_baseline;
            merger.is_truncated |= has_enough;
            Ok(if has_enough { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        })?;
        // Every batch gives the same warnings.
        let mut seen = HashSet::new();
        self.warnings.extend(warnings.take().into_iter().filter(|warning| seen.insert(warning.to_string())));
        self.warnings.skip_all(warnings.take_skipped());
        if merger.checked == 0 && self.policy.shard.is_none() {
            let help = "the endpoint has none of the targets; if the data is in a named graph, name it with --graph";
            self.warnings.push(Diagnostic::new("no node was checked").help(help));
        }
        merger.into_section(None)
    }

    /// Joins the JSON reports that stand in place of the data. Unless `is_judged_anew`, it passes if they all did.
    pub fn merge_reports(&self, is_judged_anew: bool) -> Result<Section> {
        let mut merger = Merger::new(Prefixes::default());
        for location in &self.data {
            merger.read(self.opener.open(location, "application/json")?)?;
        }
        merger.into_merged_section(is_judged_anew)
    }
}
