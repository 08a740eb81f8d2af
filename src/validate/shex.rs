//! Validation with a ShEx schema.

use super::endpoint::{Focus, Needs, Plan};
use super::job::Job;
use super::schema::{GraphRun, PreparedSchema};
use crate::fixpoint::ShapeId;
use crate::input::{Diagnostic, Input, Result, Skipped};
use crate::load;
use crate::rdf::{Dictionary, Graph, Names, Origins, Scope};
use crate::report::{Results, Target};
use crate::shex::{
    Additions, Compiled, Document, Engine, Reader, RudofValidator, Selection, Selector, ShapeMap, Validator,
};

/// A compiled schema with its shape map. The second engine needs the documents and additions too.
pub(super) struct PreparedShex {
    compiled: Compiled,
    documents: Vec<Document>,
    additions: Additions,
    shape_map: Option<ShapeMap>,
    /// Those of `--skip`, whose targets are dropped.
    skipped_shapes: Vec<ShapeId>,
}

impl PreparedShex {
    pub fn read(job: &Job<'_>, inputs: Vec<Input>) -> Result<Self> {
        let reader = Reader(job.read_context());
        let mut additions = Additions::default();
        if let Some(location) = &job.shex.externals {
            let input = job.opener.open(location, Reader::ACCEPT)?;
            additions.externals.push(reader.read(input, None, job.schema_base.clone())?);
            reader.follow_imports(&mut additions.externals)?;
        }
        if let Some(location) = &job.shex.semantic_actions {
            additions.actions = reader.read_actions(location)?;
        }
        let (documents, mut compiled) =
            reader.read_and_compile(inputs, job.schema_format, job.schema_base.as_ref(), &additions)?;
        job.warnings.skip_all(compiled.unrun_actions());
        if job.shex.engine == Engine::Rudof && !job.skipped_shapes.is_empty() {
            return Err(Diagnostic::new("the rudof engine does not take --skip").help("try --engine native"));
        }
        let skipped_shapes = skip_shapes(job, &mut compiled)?;
        let shape_map = match &job.shex.shape_map {
            Some(given) => Some(load::shape_map(&job.opener, given.name, &given.text, &given.location)?),
            None => None,
        };
        Ok(Self { compiled, documents, additions, shape_map, skipped_shapes })
    }

    fn selection<'a>(&'a self, run: &'a GraphRun<'_>) -> Selection<'a> {
        Selection {
            map: self.shape_map.as_ref(),
            node: run.job.node.as_deref(),
            label: run.job.shape_label.as_deref(),
            node_scope: &run.node_scope,
            shape_scope: &run.shape_scope,
        }
    }
}

/// Lets every node satisfy the shapes of `--skip`, and returns them.
fn skip_shapes(job: &Job<'_>, Compiled { schema, origins, .. }: &mut Compiled) -> Result<Vec<ShapeId>> {
    let mut skipped = Vec::new();
    for label in &job.skipped_shapes {
        let shape = schema.shape_named("--skip", label)?;
        let entry = Skipped::left_out(format!("the shape {}", schema.name(shape)));
        job.warnings.skip(entry.at(origins.place(schema.get(shape).position)));
        skipped.extend(schema.take_as_satisfied(shape));
    }
    Ok(skipped)
}

impl PreparedSchema for PreparedShex {
    fn terms(&self) -> &Dictionary {
        &self.compiled.terms
    }

    fn origins(&self) -> &Origins {
        &self.compiled.origins
    }

    fn scope(&self) -> &Scope {
        &self.compiled.schema.scope
    }

    fn reads_named_graphs(&self) -> bool {
        self.shape_map.as_ref().is_some_and(ShapeMap::may_read_named_graphs)
    }

    fn plan(&self, run: &GraphRun<'_>) -> Result<Plan<'_>> {
        let Compiled { schema, terms, origins, .. } = &self.compiled;
        let mut focus = Vec::new();
        for (selector, shape) in schema.selectors(self.selection(run), terms)? {
            if !self.skipped_shapes.contains(&shape) {
                focus.push((focus_of(selector)?, shape));
            }
        }
        let only = run.job.node.as_ref().map(|node| run.node_scope.parse_argument("--node", node)).transpose()?;
        Ok(Plan { focus, needs: Needs::of_shex(schema), only, terms, origins })
    }

    fn check(&self, graph: &mut Graph, given: Option<Vec<Target>>, run: &GraphRun<'_>) -> Result<Results> {
        let schema = &self.compiled.schema;
        let targets = match given {
            Some(targets) => targets,
            None => {
                let mut targets = schema.targets(self.selection(run), graph, run.warnings)?;
                targets.retain(|target| !self.skipped_shapes.contains(&target.pair.shape));
                run.narrow(&mut targets, graph);
                targets
            }
        };
        match run.job.shex.engine {
            Engine::Native => {
                let validator = Validator::new(schema, Names { graph, prefixes: &run.node_scope.prefixes });
                run.check_targets(&validator, &targets)
            }
            Engine::Rudof => {
                let validator = RudofValidator::run(schema, &self.documents, &self.additions, graph, &targets)?;
                run.check_targets(&validator, &targets)
            }
        }
    }
}

fn focus_of(selector: Selector) -> Result<Focus> {
    match selector {
        Selector::Node(node) => Ok(Focus::Node(node)),
        Selector::Pattern { is_subject, predicate, other } => Ok(Focus::Pattern { is_subject, predicate, other }),
        Selector::Sparql(_) => {
            Err(Diagnostic::new("--endpoint takes no SPARQL selector in a shape map")
                .help("use {FOCUS predicate object}"))
        }
    }
}
