use super::{GraphRun, Job, Prepared};
use crate::commands::loading;
use crate::fixpoint::ShapeId;
use crate::input::{Diagnostic, Input, Location, Result, Skipped};
use crate::rdf::{Dictionary, Graph, Names, Origins, Scope};
use crate::report::{Results, Target};
use crate::shex::{
    Additions, Compiled, Document, Engine, Reader, RudofValidator, Selection, Selector, ShapeMap, Validator,
};
use crate::validate::endpoint::{Focus, Needs, Plan};

pub(super) struct PreparedShex {
    compiled: Compiled,
    documents: Vec<Document>,
    additions: Additions,
    map: Option<ShapeMap>,
    engine: Engine,
    /// Those of `--skip`, whose targets are dropped.
    skipped_shapes: Vec<ShapeId>,
}

impl Job<'_> {
    pub(super) fn prepare_shex(&self, inputs: Vec<Input>) -> Result<PreparedShex> {
        let (args, config, reader) = (self.args, &self.context.config, Reader(self.environment()));
        let mut additions = Additions::default();
        if let Some(location) = config.flag_or_key(args.externals.as_ref(), config.validate.externals.as_ref()) {
            additions.externals.push(reader.read(
                self.opener.open(&location, Reader::ACCEPT)?,
                None,
                self.schema_base.clone(),
            )?);
            reader.follow_imports(&mut additions.externals)?;
        }
        if let Some(location) = config.flag_or_key(args.semacts.as_ref(), config.validate.semacts.as_ref()) {
            additions.actions = reader.read_actions(&location)?;
        }
        let (documents, mut compiled) =
            reader.read_and_compile(inputs, self.schema_format, self.schema_base.as_ref(), &additions)?;
        self.context.warnings.skip_all(compiled.unrun_actions());
        let engine = args.engine.or(config.validate.engine).unwrap_or(Engine::Native);
        if engine == Engine::Rudof && !self.skipped_shapes.is_empty() {
            return Err(Diagnostic::new("the rudof engine does not take --skip").help("try --engine native"));
        }
        let skipped_shapes = self.skip_shapes(&mut compiled)?;
        let map = match (&args.shapemap, &config.validate.shapemap) {
            (Some(flag), _) => {
                Some(loading::shape_map(&self.opener, "--shapemap", flag, &Location::from_argument(flag))?)
            }
            (None, Some(key)) => Some(loading::shape_map(&self.opener, "shapemap", key, &config.location(key))?),
            (None, None) => None,
        };
        Ok(PreparedShex { compiled, documents, additions, map, engine, skipped_shapes })
    }

    /// Lets every node satisfy the shapes of `--skip`, and returns them.
    fn skip_shapes(&self, Compiled { schema, origins, .. }: &mut Compiled) -> Result<Vec<ShapeId>> {
        let mut skipped = Vec::new();
        for label in &self.skipped_shapes {
            let shape = schema.shape_named("--skip", label)?;
            let entry = Skipped::new(
                format!("the shape {}", schema.name(shape)),
                "it was left out with --skip",
                "run without --skip to check it",
            );
            self.context.warnings.skip(entry.at(origins.place(schema.get(shape).position)));
            skipped.extend(schema.take_as_satisfied(shape));
        }
        Ok(skipped)
    }
}

impl PreparedShex {
    fn selection<'a>(&'a self, run: &'a GraphRun<'_>) -> Selection<'a> {
        let (args, GraphRun { node_scope, shape_scope, .. }) = (run.job.args, run);
        Selection {
            map: self.map.as_ref(),
            node: args.node.as_deref(),
            label: args.shape_label.as_deref(),
            node_scope,
            shape_scope,
        }
    }
}

impl Prepared for PreparedShex {
    fn terms(&self) -> (&Dictionary, &Origins) {
        (&self.compiled.terms, &self.compiled.origins)
    }

    fn scope(&self) -> &Scope {
        &self.compiled.schema.scope
    }

    fn plan(&self, run: &GraphRun<'_>) -> Result<Plan<'_>> {
        let Compiled { schema, terms, origins, .. } = &self.compiled;
        let focus = schema
            .selectors(self.selection(run), terms)?
            .into_iter()
            .filter(|(_, shape)| !self.skipped_shapes.contains(shape))
            .map(|(selector, shape)| match selector {
                Selector::Node(node) => Ok((Focus::Node(node), shape)),
                Selector::Pattern { is_subject, predicate, other } => {
                    Ok((Focus::Pattern { is_subject, predicate, other }, shape))
                }
                Selector::Sparql(_) => Err(Diagnostic::new("--endpoint takes no SPARQL selector in a shape map")
                    .help("use {FOCUS predicate object}")),
            })
            .collect::<Result<_>>()?;
        let only = run.job.args.node.as_ref().map(|node| run.node_scope.parse_argument("--node", node)).transpose()?;
        Ok(Plan { focus, needs: Needs::of_shex(schema), only, terms, origins })
    }

    fn check(&self, graph: &mut Graph, given: Option<Vec<Target>>, run: &GraphRun<'_>) -> Result<Results> {
        let (schema, node_scope) = (&self.compiled.schema, &run.node_scope);
        let found = || {
            schema.targets(self.selection(run), graph, run.warnings).map(|mut targets| {
                targets.retain(|target| !self.skipped_shapes.contains(&target.pair.shape));
                run.narrow(&mut targets, graph);
                targets
            })
        };
        let targets = given.map_or_else(found, Ok)?;
        match self.engine {
            Engine::Native => {
                run.run(&Validator::new(schema, Names { graph, prefixes: &node_scope.prefixes }), &targets)
            }
            Engine::Rudof => {
                run.run(&RudofValidator::run(schema, &self.documents, &self.additions, graph, &targets)?, &targets)
            }
        }
    }
}
