//! `--endpoint` and `--merge`: reports that are put together from pieces.

use std::ops::ControlFlow;
use std::time::Duration;

use super::{GraphRun, Job, Prepared};
use crate::input::{Diagnostic, Location, Result, Warnings};
use crate::rdf::{Names, Scope};
use crate::report::{Merger, Section};
use crate::validate::endpoint::Endpoint;

const DEFAULT_BATCH_SIZE: usize = 1000;
const DEFAULT_SECONDS: u64 = 120;
const DEFAULT_RETRIES: u32 = 5;

impl Job<'_> {
    pub(super) fn endpoint(&self) -> Result<Option<Endpoint>> {
        let (args, file) = (&self.args.endpoint, &self.context.config.validate);
        let Some(written) = args.endpoint.as_ref().or(file.endpoint.as_ref().filter(|_| self.args.data.is_empty()))
        else {
            return Ok(None);
        };
        let Location::Url(url) = Location::from_argument(written) else {
            return Err(Diagnostic::new("the endpoint has to be an http or https URL"));
        };
        if self.schemas.is_empty()
            || self.is_each
            || self.infers_rdfs
            || !self.ontologies.is_empty()
            || self.graphs.default_graph
        {
            return Err(Diagnostic::new(
                "--endpoint needs -s, and cannot be used with --each, --infer, --ontology or --graph default",
            )
            .help("load the ontology into the engine, and let that do any inference"));
        }
        Ok(Some(Endpoint {
            url,
            graphs: self.graphs.named.clone(),
            token: std::env::var("SHAPEKIT_TOKEN").ok().filter(|token| !token.is_empty()),
            timeout: Duration::from_secs(
                args.timeout.or(file.timeout).map_or(DEFAULT_SECONDS, |seconds| seconds.get().into()),
            ),
            retries: args.retries.or(file.retries).unwrap_or(DEFAULT_RETRIES),
            batch_size: args.batch_size.or(file.batch_size).map_or(DEFAULT_BATCH_SIZE, usize::from),
        }))
    }

    pub(super) fn remote_section(&self, schema: &dyn Prepared, endpoint: &Endpoint) -> Result<Section> {
        let scope = schema.scope().falling_back_on(&Scope::default());
        let base = self.data_options.base.as_ref();
        let node_scope = base.map_or(Ok(scope.clone()), |base| Scope::with_base(base))?.falling_back_on(&scope);
        let warnings = Warnings::default();
        let run = GraphRun { job: self, warnings: &warnings, node_scope, shape_scope: scope, ontology_start: None };
        let (mut merger, mut has_failed) = (Merger::new(run.node_scope.prefixes.clone()), false);
        endpoint.for_each_batch(&schema.plan(&run)?, self.args.shard, &mut |graph, targets| {
            let results = schema.check(graph, Some(targets), &run)?;
            has_failed |= results.faults.iter().any(|fault| self.policy.fails(fault));
            merger.add(results, Names { graph, prefixes: &run.node_scope.prefixes });
            let has_enough = has_failed
                && self.baseline.is_none()
                && self.policy.max_results.is_some_and(|most| merger.len() >= most);
            merger.is_truncated |= has_enough;
            Ok(if has_enough { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        })?;
        // Every batch gives the same warnings.
        let mut seen = hashbrown::HashSet::new();
        self.context.warnings.extend(warnings.take().into_iter().filter(|warning| seen.insert(warning.to_string())));
        self.context.warnings.skip_all(warnings.take_skipped());
        if merger.checked == 0 && self.args.shard.is_none() {
            let help = "the endpoint has none of the targets; if the data is in a named graph, name it with --graph";
            self.context.warnings.push(Diagnostic::new("no node was checked").help(help));
        }
        merger.into_section(None)
    }

    pub(super) fn merged_section(&self) -> Result<Section> {
        let mut merger = Merger::new(Default::default());
        self.data.iter().try_for_each(|location| merger.read(self.opener.open(location, "application/json")?))?;
        let is_judged_anew = self.args.fail_on.is_some() || self.baseline.is_some();
        merger.into_merged_section(is_judged_anew)
    }
}
