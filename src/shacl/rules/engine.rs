//! Decides which rule runs on which nodes next, and adds what it infers to the graph.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use hashbrown::{HashMap, HashSet};
use rayon::prelude::*;

use super::derive::{Derived, Snapshot, Task, spend};
use super::focus::{CoreTargets, FocusNodes};
use super::fresh::FreshNodes;
use super::log::{Affected, Log};
use super::rule::{Body, Rule};
use crate::fixpoint::ShapeId;
use crate::input::{Diagnostic, Result, Skipped, Warnings, grouped};
use crate::rdf::{Graph, Names, Position, TermId, Triple};
use crate::report::Checker;
use crate::shacl::engine::{FocusFilter, QuerySettings, Validator};
use crate::shacl::model::Shapes;
use crate::sparql::{Evaluator, Read, UNBOUND};

/// Only a rule that makes new terms can go on for ever. It may do so in this many rounds before it counts as suspect.
const FREE_ROUNDS: u32 = 3;
/// Suspect rules may derive this many triples, and `BUDGET_PER_TRIPLE` more for each triple of the data.
const BASE_BUDGET: u64 = 2_000_000;
const BUDGET_PER_TRIPLE: u64 = 20;
/// What a round of a suspect rule costs besides its triples, and the bytes of new terms that cost as much as a triple.
const COST_OF_ROUND: u64 = 20;
const BYTES_PER_TRIPLE: u64 = 64;
const NODES_PER_TASK: usize = 512;

/// How rules are run.
#[derive(Clone, Copy, Default)]
pub(crate) struct RuleSettings {
    pub query_timeout: Option<Duration>,
    /// RDFS entailments are added too, and rules see them.
    pub infers_rdfs: bool,
    /// Stands in for the budget that follows from the size of the data.
    pub limit: Option<u64>,
}

/// The work of one rule.
#[derive(Clone, Copy, Default)]
pub(crate) struct RuleStatistics {
    /// The focus nodes that it ran on, each as often as it did.
    pub runs: usize,
    /// The triples that it was the first to infer.
    pub triples: usize,
    pub time: Duration,
}

/// What the rules added to a graph.
pub(crate) struct Inference {
    pub triples: Vec<Triple>,
    /// In the order of the rules.
    pub statistics: Vec<RuleStatistics>,
}

/// How far one rule has got.
#[derive(Default)]
struct Progress {
    reads: Vec<Read>,
    /// The length of the log when it last ran. `None` if it has not run.
    log_seen: Option<usize>,
    /// With Core targets, how many of the focus nodes it has run on.
    nodes_seen: usize,
    /// With other targets, the focus nodes that it last had.
    previous_nodes: FocusNodes,
    fresh: FreshNodes,
    rounds_with_new_terms: u32,
    /// The position of its triples, once it has some.
    origin: Option<Position>,
    has_failed: bool,
    statistics: RuleStatistics,
}

struct Engine<'a> {
    rules: &'a [Rule],
    shapes: &'a Shapes,
    shapes_graph: &'a Graph,
    graph: &'a mut Graph,
    settings: RuleSettings,
    warnings: &'a Warnings,
    progress: Vec<Progress>,
    targets: CoreTargets,
    log: Log,
    limit: u64,
    budget: AtomicU64,
}

impl Inference {
    /// Adds what the rules infer to the graph. A rule that fails is listed as not checked, and the others go on.
    pub fn run(
        rules: &[Rule],
        shapes: &Shapes,
        shapes_graph: &Graph,
        graph: &mut Graph,
        settings: RuleSettings,
        warnings: &Warnings,
    ) -> Result<Self> {
        let mut progress = Vec::with_capacity(rules.len());
        for rule in rules {
            progress.push(Progress { reads: rule.reads(shapes, &mut graph.terms), ..Progress::default() });
        }
        let limit = settings.limit.unwrap_or(BASE_BUDGET + BUDGET_PER_TRIPLE * graph.len() as u64);
        let targets = CoreTargets::new(rules.iter().filter_map(|rule| rule.shape), shapes, graph);
        let budget = AtomicU64::new(limit);
        let log = Log::default();
        let mut engine =
            Engine { rules, shapes, shapes_graph, graph, settings, warnings, progress, targets, log, limit, budget };
        engine.run_layers()?;
        engine.list_unused_flaws();
        let statistics = engine.progress.iter().map(|progress| progress.statistics).collect();
        Ok(Self { triples: engine.log.triples, statistics })
    }
}

impl Engine<'_> {
    fn run_layers(&mut self) -> Result<()> {
        let rules = self.rules;
        let mut order: Vec<usize> = (0..rules.len()).collect();
        order.sort_by(|a, b| rules[*a].rank.partial_cmp(&rules[*b].rank).unwrap_or(std::cmp::Ordering::Equal));
        let is_same_stage = |a: &usize, b: &usize| {
            rules[*a].rank.layer == rules[*b].rank.layer && rules[*a].rank.repeats == rules[*b].rank.repeats
        };
        for stage in order.chunk_by(is_same_stage) {
            loop {
                let before = self.log.triples.len();
                for group in stage.chunk_by(|a, b| rules[*a].rank == rules[*b].rank) {
                    self.run_group(group)?;
                }
                let repeats = rules[stage[0]].rank.repeats;
                // RDFS takes passes over the whole graph, so it waits until the rules have nothing more to add.
                if self.settings.infers_rdfs
                    && !self.log.triples.is_empty()
                    && (!repeats || self.log.triples.len() == before)
                {
                    self.add_rdfs_entailments();
                }
                if !repeats || self.log.triples.len() == before {
                    break;
                }
            }
        }
        Ok(())
    }

    fn add_rdfs_entailments(&mut self) {
        loop {
            let mut entailed = self.graph.next_entailments();
            let mut seen = HashSet::new();
            entailed.retain(|triple| seen.insert([triple.subject, triple.predicate, triple.object]));
            if entailed.is_empty() {
                return;
            }
            self.add(&entailed);
        }
    }

    fn add(&mut self, triples: &[Triple]) {
        self.graph.add(triples);
        self.log.extend(triples);
        self.targets.update(triples, self.graph);
    }

    /// Runs the rules of one rank, which do not see each other's triples.
    fn run_group(&mut self, group: &[usize]) -> Result<()> {
        let mut found_anew = HashMap::new();
        let mut pending = Vec::new();
        for &rule in group {
            let nodes = self.pending_nodes(rule, &mut found_anew)?;
            if !nodes.is_empty() {
                self.progress[rule].statistics.runs += nodes.len();
                pending.push((rule, nodes));
            }
        }
        if pending.is_empty() {
            return Ok(());
        }
        let derived = self.derive(&pending)?;
        let mut triples = Vec::new();
        let mut seen = HashSet::new();
        for of_rule in derived.chunk_by(|a, b| a.0 == b.0) {
            let rule = of_rule[0].0;
            let mut numbered = self.number(rule, of_rule.iter().map(|(_, derived)| derived))?;
            numbered.retain(|triple| seen.insert(*triple));
            if numbered.is_empty() {
                continue;
            }
            let Rule { position, name, .. } = &self.rules[rule];
            let progress = &mut self.progress[rule];
            progress.statistics.triples += numbered.len();
            let position = *progress.origin.get_or_insert_with(|| self.graph.origins.add_rule(*position, name.clone()));
            triples.extend(numbered.iter().map(|triple| Triple { position, ..Triple::unplaced(triple) }));
        }
        self.add(&triples);
        Ok(())
    }

    /// The focus nodes that the rule has not run on, or not since a triple was added that it may read for them.
    /// `found_anew` keeps those of the shapes with other than Core targets.
    fn pending_nodes(&mut self, rule: usize, found_anew: &mut HashMap<ShapeId, FocusNodes>) -> Result<Vec<TermId>> {
        let log_seen = self.progress[rule].log_seen.replace(self.log.triples.len());
        if self.progress[rule].has_failed || log_seen == Some(self.log.triples.len()) {
            return Ok(Vec::new());
        }
        let shape = self.rules[rule].shape;
        if let Some(shape) = shape.filter(|shape| self.targets.of(*shape).is_none() && !found_anew.contains_key(shape))
        {
            found_anew.insert(shape, self.find_focus_nodes(shape)?);
        }
        let progress = &mut self.progress[rule];
        let affected = || log_seen.map_or(Affected::All, |start| self.log.affected(start, &progress.reads, self.graph));
        let Some(shape) = shape else {
            return Ok(if matches!(affected(), Affected::All) { vec![UNBOUND] } else { Vec::new() });
        };
        let nodes = self.targets.of(shape).unwrap_or_else(|| &found_anew[&shape]);
        let affected = if nodes.is_empty() { Affected::All } else { affected() };
        let mut pending = match affected {
            Affected::All => Vec::from_iter(nodes.iter().copied()),
            Affected::Some(affected) => affected.into_iter().filter(|node| nodes.contains(node)).collect(),
        };
        if self.targets.of(shape).is_some() {
            pending.extend(&nodes[std::mem::replace(&mut progress.nodes_seen, nodes.len())..]);
        } else {
            pending.extend(nodes.difference(&progress.previous_nodes));
            progress.previous_nodes.clone_from(nodes);
        }
        pending.sort_unstable();
        pending.dedup();
        Ok(pending)
    }

    fn query_settings(&self) -> QuerySettings {
        QuerySettings { timeout: self.settings.query_timeout, ..QuerySettings::default() }
    }

    fn validator(&self) -> Validator<'_> {
        let names = Names { graph: self.graph, prefixes: &self.shapes.scope.prefixes };
        Validator::new(self.shapes, self.shapes_graph, names).with_query_settings(self.query_settings())
    }

    /// Lists the broken shapes that rules needed. The others are listed by whoever validates with them.
    fn finish_with(&self, validator: &Validator<'_>) -> Result<()> {
        self.warnings.skip_all(validator.flaw_entries().into_iter().filter(|entry| entry.blocks_verdict));
        validator.failure().map_or(Ok(()), Err)
    }

    fn find_focus_nodes(&mut self, shape: ShapeId) -> Result<FocusNodes> {
        let filter = FocusFilter { node: None, shape: Some(self.shapes.get(shape).node) };
        let mut queried = self.shapes.query_nodes(filter, self.graph, self.shapes_graph, self.query_settings());
        queried.intern_absent(&mut self.graph.terms);
        let validator = self.validator();
        let targets = validator.targets(filter, queried)?;
        self.finish_with(&validator)?;
        Ok(targets.iter().map(|target| target.pair.node).collect())
    }

    /// Runs each rule on its nodes. The results are in the order of `pending`, each with its rule.
    fn derive(&self, pending: &[(usize, Vec<TermId>)]) -> Result<Vec<(usize, Derived)>> {
        const FEWEST_NODES_FOR_THREADS: usize = 64;
        let evaluator = Evaluator::new(self.graph).with_shapes_graph(self.shapes_graph);
        let snapshot = Snapshot {
            graph: self.graph,
            evaluator: evaluator.with_timeout(self.settings.query_timeout),
            validator: pending.iter().any(|(rule, _)| self.rules[*rule].needs_validator()).then(|| self.validator()),
        };
        let mut tasks = Vec::new();
        for (index, nodes) in pending {
            let rule = &self.rules[*index];
            let shape_node = rule.shape.map_or(UNBOUND, |shape| self.shapes.get(shape).node);
            let budget = (self.progress[*index].rounds_with_new_terms >= FREE_ROUNDS).then_some(&self.budget);
            tasks.extend(nodes.chunks(NODES_PER_TASK).map(|nodes| (*index, Task { rule, shape_node, nodes, budget })));
        }
        let run = |(rule, task): &(usize, Task<'_>)| (*rule, snapshot.derive(task));
        let is_large = pending.iter().map(|(_, nodes)| nodes.len()).sum::<usize>() >= FEWEST_NODES_FOR_THREADS;
        let allows_threads = snapshot.validator.as_ref().is_none_or(Checker::allows_threads);
        let derived = if is_large && allows_threads {
            tasks.par_iter().map(run).collect()
        } else {
            tasks.iter().map(run).collect()
        };
        if let Some(validator) = &snapshot.validator {
            self.finish_with(validator)?;
        }
        Ok(derived)
    }

    /// The new triples of one rule in one round, with their terms added to the dictionary.
    fn number<'d>(&mut self, rule: usize, tasks: impl Iterator<Item = &'d Derived>) -> Result<Vec<[TermId; 3]>> {
        let progress = &mut self.progress[rule];
        let is_suspect = progress.rounds_with_new_terms >= FREE_ROUNDS;
        let terms_before = self.graph.terms.len();
        let mut triples = Vec::new();
        let mut first_error = None;
        for derived in tasks {
            progress.statistics.time += derived.time;
            first_error = first_error.or(derived.error.as_ref());
            triples.extend(&derived.stored);
            for (focus, with_new_terms) in &derived.with_new_terms {
                triples.extend(progress.fresh.intern(*focus, with_new_terms, &derived.random, &mut self.graph.terms));
            }
        }
        let new_terms = (terms_before..self.graph.terms.len()).map(|id| TermId(id as u32));
        let bytes: usize = new_terms.map(|id| self.graph.terms.text(id).len()).sum();
        progress.rounds_with_new_terms += u32::from(self.graph.terms.len() > terms_before);
        if is_suspect && spend(&self.budget, COST_OF_ROUND + bytes as u64 / BYTES_PER_TRIPLE) {
            return Err(self.never_ends(&self.rules[rule]));
        }
        if let Some(error) = first_error {
            self.progress[rule].has_failed = true;
            self.warnings.skip(self.entry(&self.rules[rule], error).blocking_verdict());
        }
        triples.retain(|[subject, predicate, object]| !self.graph.contains(*subject, *predicate, *object));
        Ok(triples)
    }

    fn never_ends(&self, rule: &Rule) -> Diagnostic {
        let limit = grouped((self.limit - self.budget.load(Relaxed)) as usize);
        Diagnostic::new(format!("{} does not seem to end: it still makes new terms after {limit} steps", rule.name))
            .help("give it a condition that stops it, or sh:runOnce true; if it does end, raise --rule-limit")
            .at(self.graph.origins.place(rule.position))
    }

    fn entry(&self, rule: &Rule, error: &Diagnostic) -> Skipped {
        let position = if let Body::Broken(flaw) = &rule.body { flaw.edge.position } else { rule.position };
        let help = format!("{}, or set sh:deactivated true on the rule", error.help.as_deref().unwrap_or("mend it"));
        Skipped::new(&rule.name, &error.message, help).at(self.graph.origins.place(position))
    }

    /// A broken rule that never had a focus node changes nothing here, and might on other data.
    fn list_unused_flaws(&self) {
        for (rule, progress) in self.rules.iter().zip(&self.progress) {
            if let (Body::Broken(flaw), false) = (&rule.body, progress.has_failed) {
                self.warnings.skip(self.entry(rule, &flaw.cause));
            }
        }
    }
}
