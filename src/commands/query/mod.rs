//! `query`: reads the data, runs one SPARQL query on it and writes the answer.

mod source;

use std::io::Write;

use source::QuerySource;

use super::base::{Command, CommandContext};
use super::loading;
use crate::cli::QueryArgs;
use crate::input::{Opener, Result, Skipped};
use crate::load;
use crate::output::with_progress;
use crate::rdf::Graph;
use crate::rdf::read::{Loader, ReadContext, ReadOptions};
use crate::sparql::{Evaluator, Form, ResultFormat, write_results};

/// Answers a SPARQL query.
pub(super) struct QueryCommand(pub QueryArgs);

impl Command for QueryCommand {
    fn name(&self) -> &'static str {
        "query"
    }

    fn execute(&self, context: &mut CommandContext) -> anyhow::Result<()> {
        let args = &self.0;
        let file = &context.config.query;
        context.is_strict = args.strict || file.strict;
        let opener = loading::opener(&args.network, file.allow_network, context.config.mappings(&file.resolve));
        let source = QuerySource::read(&opener, &args.query, args.base_query.as_ref().or(file.base_query.as_ref()))?;
        let outline = source.parse_with_any_prefixes()?;
        let format = args.result_format.or(context.format_of_output()).or(file.result_format);
        let format = ResultFormat::checked(format, outline.form())?;

        let graph = self.read_data(context, &opener, outline.reads_named_graphs())?;
        context.print_warnings();
        let query = source.parse(&graph.prefixes)?;
        let mut prefixes = source.declared_prefixes();
        prefixes.fall_back_on(&graph.prefixes);
        let timeout = args.query_timeout.or(file.query_timeout).and_then(loading::time_limit);
        let evaluator = Evaluator::new(&graph).with_timeout(timeout).passing_over_unknown_functions();
        let written = write_results(&mut context.writer, &evaluator, &query, format, &prefixes);
        for function in evaluator.unknown_functions() {
            let why = "the function is not known, so its calls have no value";
            context.warnings.skip(Skipped::new(
                format!("the calls of {function}"),
                why,
                "check its spelling and its prefix",
            ));
        }
        written?;
        // The serializer leaves the last line open.
        if query.form() == Form::Select && matches!(format, ResultFormat::Json | ResultFormat::Xml) {
            writeln!(context.writer)?;
        }
        Ok(())
    }
}

impl QueryCommand {
    fn read_data(&self, context: &CommandContext, opener: &Opener, keeps_graph_names: bool) -> Result<Graph> {
        let args = &self.0;
        let file = &context.config.query;
        let locations = loading::locations(&args.data);
        let options = ReadOptions {
            syntax: args.data_format.or(file.data_format),
            base: args.base_data.clone().or_else(|| file.base_data.clone()),
        };
        let graphs = loading::graph_choice(if args.graph.is_empty() { &file.graph } else { &args.graph });
        let loader = Loader::new(ReadContext { opener, warnings: &context.warnings });
        let mut loader = loader.choosing(graphs).keeping_graph_names(keeps_graph_names);
        let is_typed_in = loading::warn_if_typed_in(context, &locations);
        with_progress(!context.messages.quiet && !is_typed_in, "reading", &opener.progress, || {
            let documents = load::data_documents(&mut loader, &locations, &options, &[])?;
            Ok(loader.check_chosen_graphs()?.into_graph(documents))
        })
    }
}
