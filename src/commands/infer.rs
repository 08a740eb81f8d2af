//! `infer`: runs the rules of SHACL shapes on data, and writes the triples that they add.

use std::cmp::Reverse;

use super::base::{Command, CommandContext};
use super::loading;
use crate::cli::InferArgs;
use crate::input::{Diagnostic, NOT_CHECKED, grouped};
use crate::load::{self, DataSource, LoadedData, ShapesGraph};
use crate::output::with_progress;
use crate::rdf::read::{ReadContext, ReadOptions};
use crate::rdf::write::write_graph_in_case;
use crate::rdf::{Graph, Syntax, TagCase, Triple};
use crate::shacl::{Inference, Rule, RuleSettings, ShaclVersion, Shapes};
use crate::sparql::Query;

/// Runs SHACL rules.
pub(super) struct InferCommand(pub InferArgs);

impl Command for InferCommand {
    fn name(&self) -> &'static str {
        "infer"
    }

    fn execute(&self, context: &mut CommandContext) -> anyhow::Result<()> {
        let args = &self.0;
        let config = &context.config;
        let file = &config.infer;
        context.is_strict = args.strict || file.strict;
        let opener = loading::opener(&args.network, file.allow_network, config.mappings(&file.resolve));
        let read_context = ReadContext { opener: &opener, warnings: &context.warnings };
        let schemas = loading::flags_or_keys(config, &args.schema, &file.schema);
        if schemas.is_empty() {
            Err(
                Diagnostic::new("no shapes were given").help("name them with -s: shapekit infer -s rules.ttl data.ttl")
            )?;
        }
        let source = DataSource {
            locations: &loading::locations(&args.data),
            options: &ReadOptions {
                syntax: args.data_format.or(file.data_format),
                base: args.base_data.clone().or_else(|| file.base_data.clone()),
            },
            graphs: &loading::graph_choice(if args.graph.is_empty() { &file.graph } else { &args.graph }),
            ontologies: &loading::flags_or_keys(config, &args.ontology, &file.ontology),
        };
        let inputs = load::open_schemas(&opener, &schemas)?;
        let base = args.base_schema.as_ref().or(file.base_schema.as_ref());
        let ShapesGraph { schema, also_data } =
            ShapesGraph::read(read_context, inputs, args.schema_format.or(file.schema_format), base, &source)?;
        // Nothing is validated, so there is no result that SHACL 1.0's restrictions on queries could protect.
        let (mut shapes, mut rules) = Shapes::read_with_rules(&schema.graph, &schema.scope, ShaclVersion::V1_2);
        for name in if args.skip.is_empty() { &file.skip } else { &args.skip } {
            context.warnings.skip(shapes.leave_out_with_rules(name, &mut rules, &schema.graph)?);
        }
        if rules.is_empty() {
            context
                .warnings
                .push(Diagnostic::new("the shapes have no active rule").help("check that -s names the shapes"));
        }
        shapes.report_omissions(rules.iter().flat_map(Rule::shapes), &schema.graph, &context.warnings);
        context.print_warnings();

        let is_typed_in = loading::warn_if_typed_in(context, source.locations);
        let settings = RuleSettings {
            query_timeout: loading::query_timeout(args.query_timeout.or(file.query_timeout)),
            infers_rdfs: false,
            limit: args.rule_limit.or(file.rule_limit),
        };
        let (data, inference) =
            with_progress(!context.messages.quiet && !is_typed_in, "inferring", &opener.progress, || {
                let mut queries = rules.iter().flat_map(Rule::queries).chain(shapes.queries());
                let keeps_graph_names = queries.any(Query::reads_named_graphs);
                let mut data = source.read(
                    read_context,
                    &schema.graph.terms,
                    &schema.graph.origins,
                    &also_data,
                    keeps_graph_names,
                )?;
                let inference =
                    Inference::run(&rules, &shapes, &schema.graph, &mut data.graph, settings, &context.warnings)?;
                Ok::<_, Diagnostic>((data, inference))
            })?;
        if args.statistics {
            for line in statistics(&rules, &inference, &data.graph) {
                context.messages.say(&line);
            }
        }
        let syntax = args.result_format.or(context.format_of_output()).or(file.result_format).unwrap_or(Syntax::Turtle);
        let mut result = result_graph(data, inference.triples, args.with_data || file.with_data);
        result.prefixes.fall_back_on(&schema.scope.prefixes);
        context.print_not_checked(NOT_CHECKED)?;
        Ok(write_graph_in_case(&mut context.writer, &result, syntax, TagCase::AsWritten)?)
    }
}

/// The inferred triples, and perhaps those of the data. Those of the ontology are never part of it.
fn result_graph(data: LoadedData, inferred: Vec<Triple>, with_data: bool) -> Graph {
    let LoadedData { graph, ontology, .. } = data;
    let triples = if with_data {
        let own = graph.triples().filter(|(_, edge)| !ontology.contains(&edge.position));
        own.map(|(subject, edge)| Triple {
            subject,
            predicate: edge.predicate,
            object: edge.node,
            position: edge.position,
        })
        .collect()
    } else {
        inferred
    };
    Graph::new(graph.terms, graph.origins, graph.prefixes, vec![triples])
}

/// A table of the rules that ran, those with the most triples first.
fn statistics(rules: &[Rule], inference: &Inference, graph: &Graph) -> Vec<String> {
    let mut rows: Vec<_> = rules.iter().zip(&inference.statistics).filter(|(_, work)| work.runs > 0).collect();
    rows.sort_by_key(|(_, work)| Reverse(work.triples));
    let mut lines = vec![format!("{:>10} {:>10} {:>10}  rule", "triples", "runs", "time (ms)")];
    for (rule, work) in &rows {
        let place = graph.origins.place_without_text(rule.position).unwrap_or_default();
        let milliseconds = work.time.as_secs_f64() * 1000.0;
        lines.push(format!(
            "{:>10} {:>10} {milliseconds:>10.1}  {}, {place}",
            grouped(work.triples),
            grouped(work.runs),
            rule.name
        ));
    }
    lines.push(format!(
        "{:>10} in all; {} of {} rules had focus nodes",
        grouped(inference.triples.len()),
        grouped(rows.len()),
        grouped(rules.len())
    ));
    lines
}
