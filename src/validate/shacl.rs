//! Validation with SHACL shapes, and with a DCTAP profile as the shapes that it stands for.

use oxrdf::NamedNode;

use super::endpoint::{Focus, Needs, Plan};
use super::job::Job;
use super::schema::{GraphRun, PreparedSchema};
use crate::dctap::Purpose;
use crate::fixpoint::ShapeId;
use crate::input::{Diagnostic, Input, Result, Skipped};
use crate::language::SchemaFormat;
use crate::load::{self, ScopedGraph, ShapesGraph};
use crate::rdf::read::Document;
use crate::rdf::{Dictionary, Graph, Names, Origins, Prefixes, Scope};
use crate::report::{Results, Target, absence_of};
use crate::shacl::model::TargetKind;
use crate::shacl::{
    FocusFilter, Inference, QueriedNodes, QuerySettings, Rule, RuleSettings, Shapes, Validator, required_entailments,
};
use crate::sparql::Query;

/// A shapes graph with the shapes that were read from it.
pub(super) struct PreparedShacl {
    schema: ScopedGraph,
    shapes: Shapes,
    /// Empty unless they are to be run.
    rules: Vec<Rule>,
    /// Those of the shapes graph that are data too.
    documents: Vec<Document>,
}

impl PreparedShacl {
    pub fn read(
        job: &Job<'_>,
        inputs: Vec<Input>,
        format: Option<SchemaFormat>,
        base: Option<&String>,
    ) -> Result<Self> {
        let ShapesGraph { schema, also_data } =
            ShapesGraph::read(job.read_context(), inputs, format, base, &job.data_source())?;
        Self::new(job, schema, also_data)
    }

    pub fn read_profile(job: &Job<'_>, inputs: Vec<Input>) -> Result<Self> {
        let format = job.schema_format.and_then(SchemaFormat::table_format);
        let profile = job.table.read_profile(inputs, format, job.read_context())?;
        Self::new(job, load::shapes_of_profile(profile.interpret(Purpose::Validation)?, job.warnings)?, Vec::new())
    }

    fn new(job: &Job<'_>, schema: ScopedGraph, documents: Vec<Document>) -> Result<Self> {
        let needs_rules = required_entailments(&schema.graph, job.infers_rdfs, job.endpoint.is_none())?;
        let (mut shapes, mut rules) = if job.infers_rules || needs_rules {
            Shapes::read_with_rules(&schema.graph, &schema.scope, job.shacl_version)
        } else {
            (Shapes::read_as(&schema.graph, &schema.scope, job.shacl_version), Vec::new())
        };
        if job.schemas.is_empty() && shapes.all.is_empty() {
            return Err(Diagnostic::new("no schema was given, and the data has no shapes of its own")
                .help("name a schema with -s"));
        }
        for name in &job.skipped_shapes {
            job.warnings.skip(shapes.leave_out_with_rules(name, &mut rules, &schema.graph)?);
        }
        // The shape of -l is known only once the data's prefixes are.
        let roots: Vec<ShapeId> = match job.shape_label {
            Some(_) => shapes.ids().collect(),
            None => shapes.targeted().collect(),
        };
        shapes.report_omissions(
            roots.into_iter().chain(rules.iter().flat_map(Rule::shapes)),
            &schema.graph,
            job.warnings,
        );
        Ok(Self { schema, shapes, rules, documents })
    }
}

impl PreparedSchema for PreparedShacl {
    fn terms(&self) -> &Dictionary {
        &self.schema.graph.terms
    }

    fn origins(&self) -> &Origins {
        &self.schema.graph.origins
    }

    fn scope(&self) -> &Scope {
        &self.schema.scope
    }

    fn documents(&self) -> &[Document] {
        &self.documents
    }

    fn reads_named_graphs(&self) -> bool {
        self.shapes.queries().chain(self.rules.iter().flat_map(Rule::queries)).any(Query::reads_named_graphs)
    }

    fn infer(&self, graph: &mut Graph, run: &GraphRun<'_>) -> Result<()> {
        if self.rules.is_empty() {
            return Ok(());
        }
        let job = run.job;
        let settings =
            RuleSettings { query_timeout: job.query_timeout, infers_rdfs: job.infers_rdfs, limit: job.rule_limit };
        let inference = Inference::run(&self.rules, &self.shapes, &self.schema.graph, graph, settings, run.warnings)?;
        tracing::info!("the rules infer {} triples", inference.triples.len());
        Ok(())
    }

    fn plan(&self, run: &GraphRun<'_>) -> Result<Plan<'_>> {
        let origins = self.origins();
        // A graph without triples, which has room for the terms that the user typed.
        let mut typed = Graph::new(self.terms().clone(), Origins::default(), Prefixes::default(), Vec::new());
        let filter = focus_filter(&mut typed.terms, run)?;
        let names = Names { graph: &self.schema.graph, prefixes: &run.node_scope.prefixes };
        let roots = self.shapes.chosen(filter, Names { graph: &typed, ..names })?;
        let with_broken_targets = roots.iter().copied().filter(|id| self.shapes.get(*id).has_broken_target);
        run.warnings.skip_all(self.shapes.flaw_entries(&Vec::from_iter(with_broken_targets), names));
        let mut focus = Vec::new();
        for &id in roots.iter().filter(|id| !self.shapes.get(**id).is_deactivated) {
            let shape = self.shapes.get(id);
            if let FocusFilter { node: Some(node), shape: Some(_) } = filter {
                focus.push((Focus::Node(typed.terms.term(node)), id));
                continue;
            }
            focus.extend(shape.targets.iter().map(|target| (focus_of(*target, &typed.terms), id)));
            for target in &shape.query_targets {
                let entry = Skipped::new(
                    format!("a SPARQL target of {}", names.of(shape.node)),
                    "--endpoint evaluates SHACL Core, so it selects no nodes",
                    "validate a dump of the data",
                );
                run.warnings.skip(entry.at(origins.place_without_text(target.position)));
            }
        }
        let needs = Needs::of_shacl(&self.shapes, roots.into_iter(), origins)?;
        let only = filter.node.map(|node| typed.terms.term(node));
        Ok(Plan { focus, needs, only, terms: self.terms(), origins })
    }

    fn check(&self, graph: &mut Graph, given: Option<Vec<Target>>, run: &GraphRun<'_>) -> Result<Results> {
        let filter = focus_filter(&mut graph.terms, run)?;
        let settings = QuerySettings { timeout: run.job.query_timeout, measures_time: run.job.policy.measures_shapes };
        let mut queried = QueriedNodes::default();
        if given.is_none() {
            queried = self.shapes.query_nodes(filter, graph, &self.schema.graph, settings);
            queried.intern_absent(&mut graph.terms);
        }
        // A value that an expression computes needs a number, and the dictionary cannot grow during a pass.
        const MOST_PASSES: usize = 8;
        let mut passes = 0;
        loop {
            passes += 1;
            let names = Names { graph, prefixes: &run.node_scope.prefixes };
            let validator = Validator::new(&self.shapes, &self.schema.graph, names).with_query_settings(settings);
            let chosen;
            let mut missed = None;
            let mut lacks_targets = false;
            let targets = match &given {
                Some(targets) => targets,
                None => {
                    let mut targets = validator.targets(filter, queried.clone())?;
                    lacks_targets = targets.is_empty();
                    missed = validator.missed_subclasses(filter, &targets);
                    run.narrow(&mut targets, graph);
                    chosen = targets;
                    &chosen
                }
            };
            let results = run.check_targets(&validator, targets);
            let absent = validator.absent_terms();
            if !absent.is_empty() && passes < MOST_PASSES {
                drop(validator);
                for term in absent {
                    graph.terms.intern_term(term.as_ref());
                }
                continue;
            }
            if lacks_targets {
                run.warnings.push(Diagnostic::new("no node was checked").help(validator.why_no_targets(filter)));
            }
            if given.is_none() {
                run.warnings.skip_all(missed);
                run.warnings.skip_all(validator.gaps_of_targets_in_data(filter));
                run.warnings.extend(filter.node.and_then(|node| absence_of(node, names)));
            }
            let mut results = results?;
            results.statistics.extend(validator.query_statistics());
            run.warnings.skip_all(validator.flaw_entries());
            return Ok(results);
        }
    }
}

/// The node of `-n` and the shape of `-l`, which are added to `terms` if they are new.
fn focus_filter(terms: &mut Dictionary, run: &GraphRun<'_>) -> Result<FocusFilter> {
    let mut filter = FocusFilter::default();
    if let Some(node) = &run.job.node {
        filter.node = Some(terms.intern_term(run.node_scope.parse_argument("--node", node)?.as_ref()));
    }
    if let Some(label) = &run.job.shape_label {
        filter.shape = Some(terms.intern_term(run.shape_scope.parse_argument("--shape-label", label)?.as_ref()));
    }
    Ok(filter)
}

fn focus_of(target: TargetKind, terms: &Dictionary) -> Focus {
    match target {
        TargetKind::Node(node) => Focus::Node(terms.term(node)),
        TargetKind::Class(class) => Focus::Instances(terms.term(class)),
        TargetKind::SubjectsOf(predicate) | TargetKind::ObjectsOf(predicate) => Focus::Pattern {
            is_subject: matches!(target, TargetKind::SubjectsOf(_)),
            predicate: NamedNode::new_unchecked(terms.text(predicate)),
            other: None,
        },
    }
}
