use oxrdf::NamedNode;

use super::{GraphRun, Job, Prepared};
use crate::commands::loading::{self, ScopedGraph};
use crate::fixpoint::ShapeId;
use crate::input::{Diagnostic, Input, Result, Skipped};
use crate::language::SchemaFormat;
use crate::rdf::read::{Document, Loader, follow_imports};
use crate::rdf::{Dictionary, Graph, Names, Origins, Scope};
use crate::report::{Results, Target, absence_of};
use crate::shacl::model::TargetKind;
use crate::shacl::{FocusFilter, Shapes, Validator, add_dash_definitions};
use crate::validate::endpoint::{Focus, Needs, Plan};

pub(super) struct PreparedShacl {
    schema: ScopedGraph,
    shapes: Shapes,
    documents: Vec<Document>,
}

impl Job<'_> {
    pub(super) fn prepare_dctap(&self, inputs: Vec<Input>) -> Result<PreparedShacl> {
        let format = self.schema_format.and_then(SchemaFormat::table_format);
        let profile =
            loading::profile(self.context, &self.opener, inputs, format, &self.args.table, self.schema_base.as_ref())?;
        self.prepare_shapes(loading::resolved(self.context, profile.interpret(true)?)?, Vec::new())
    }

    pub(super) fn prepare_shacl(
        &self,
        inputs: Vec<Input>,
        format: Option<SchemaFormat>,
        base: Option<&String>,
    ) -> Result<PreparedShacl> {
        let mut loader = Loader::new(self.environment());
        let mut documents = loading::shapes_documents(&mut loader, inputs, format, base)?;
        let reads_alike = self.graphs.is_all() && base == self.data_options.base.as_ref();
        let is_data_too = |document: &&Document| {
            reads_alike && self.data.iter().any(|data| data.identity() == document.location.identity())
        };
        let reusable = documents.iter().filter(is_data_too).cloned().collect();
        follow_imports(&mut loader, &mut documents)?;
        add_dash_definitions(&mut loader, &mut documents)?;
        self.prepare_shapes(ScopedGraph::new(loader, documents), reusable)
    }

    fn prepare_shapes(&self, schema: ScopedGraph, documents: Vec<Document>) -> Result<PreparedShacl> {
        let mut shapes = Shapes::read(&schema.graph, &schema.scope);
        if self.schemas.is_empty() && shapes.all.is_empty() {
            return Err(Diagnostic::new("no schema was given, and the data has no shapes of its own")
                .help("name a schema with -s"));
        }
        for name in &self.skipped_shapes {
            self.context.warnings.skip(shapes.leave_out(name, &schema.graph)?);
        }
        // The shape of -l is known only once the data's prefixes are.
        let roots: Vec<ShapeId> = match self.args.shape_label {
            Some(_) => shapes.ids().collect(),
            None => shapes.targeted().collect(),
        };
        shapes.report_omissions(roots.into_iter(), &schema.graph, &self.context.warnings);
        if let Some((position, error)) = shapes.unmet_entailment(&schema.graph, self.infers_rdfs) {
            return Err(error.at(schema.graph.origins.place(position)));
        }
        Ok(PreparedShacl { schema, shapes, documents })
    }
}

impl Prepared for PreparedShacl {
    fn terms(&self) -> (&Dictionary, &Origins) {
        (&self.schema.graph.terms, &self.schema.graph.origins)
    }

    fn scope(&self) -> &Scope {
        &self.schema.scope
    }

    fn documents(&self) -> &[Document] {
        &self.documents
    }

    fn plan(&self, run: &GraphRun<'_>) -> Result<Plan<'_>> {
        let (mut graph, origins) = (
            Graph::new(self.schema.graph.terms.clone(), Origins::default(), Default::default(), Vec::new()),
            &self.schema.graph.origins,
        );
        let filter = filter(&mut graph, run)?;
        let names = Names { graph: &self.schema.graph, prefixes: &run.node_scope.prefixes };
        let roots = self.shapes.chosen(filter, Names { graph: &graph, ..names })?;
        let without_known_nodes = roots.iter().copied().filter(|id| self.shapes.get(*id).has_broken_target);
        for entry in self.shapes.flaw_entries(&Vec::from_iter(without_known_nodes), names) {
            run.warnings.skip(entry);
        }
        let (term, mut focus) = (|id| graph.terms.term(id), Vec::new());
        let along = |is_subject, predicate| Focus::Pattern {
            is_subject,
            predicate: NamedNode::new_unchecked(graph.terms.text(predicate)),
            other: None,
        };
        for (id, shape) in roots.iter().map(|id| (*id, self.shapes.get(*id))).filter(|(_, shape)| !shape.is_deactivated)
        {
            let named = filter.shape.and(filter.node).map(|node| vec![TargetKind::Node(node)]);
            for target in shape.query_targets.iter().filter(|_| named.is_none()) {
                let entry = Skipped::new(
                    format!("a SPARQL target of {}", names.of(shape.node)),
                    "--endpoint evaluates SHACL Core, so it selects no nodes",
                    "validate a dump of the data",
                );
                run.warnings.skip(entry.at(origins.place_without_text(target.position)));
            }
            focus.extend(named.as_ref().unwrap_or(&shape.targets).iter().map(|target| match *target {
                TargetKind::Node(node) => (Focus::Node(term(node)), id),
                TargetKind::Class(class) => (Focus::Instances(term(class)), id),
                TargetKind::SubjectsOf(predicate) => (along(true, predicate), id),
                TargetKind::ObjectsOf(predicate) => (along(false, predicate), id),
            }));
        }
        let needs = Needs::of_shacl(&self.shapes, roots.into_iter(), origins)?;
        Ok(Plan { focus, needs, only: filter.node.map(term), terms: &self.schema.graph.terms, origins })
    }

    fn check(&self, graph: &mut Graph, given: Option<Vec<Target>>, run: &GraphRun<'_>) -> Result<Results> {
        let filter = filter(graph, run)?;
        let mut queried = Default::default();
        if given.is_none() {
            queried = self.shapes.query_nodes(filter, graph, &self.schema.graph);
            queried.intern_absent(&mut graph.terms);
        }
        let names = Names { graph, prefixes: &run.node_scope.prefixes };
        let validator = Validator::new(&self.shapes, &self.schema.graph, names);
        let targets = match given {
            Some(targets) => targets,
            None => {
                let mut targets = validator.targets(filter, queried)?;
                if targets.is_empty() {
                    let cause = validator.why_no_targets(filter);
                    run.warnings.push(Diagnostic::new("no node was checked").help(cause));
                }
                if let Some(entry) = validator.missed_subclasses(filter, &targets) {
                    run.warnings.skip(entry);
                }
                run.narrow(&mut targets, graph);
                run.warnings.extend(filter.node.and_then(|node| absence_of(node, names)));
                targets
            }
        };
        let results = run.run(&validator, &targets)?;
        for entry in validator.flaw_entries() {
            run.warnings.skip(entry);
        }
        Ok(results)
    }
}

fn filter(graph: &mut Graph, run: &GraphRun<'_>) -> Result<FocusFilter> {
    let args = run.job.args;
    let node = args.node.as_ref().map(|node| run.node_scope.parse_argument("--node", node)).transpose()?;
    let shape =
        args.shape_label.as_ref().map(|label| run.shape_scope.parse_argument("--shape-label", label)).transpose()?;
    let [node, shape] = [node, shape].map(|term| term.map(|term| graph.terms.intern_term(term.as_ref())));
    Ok(FocusFilter { node, shape })
}
