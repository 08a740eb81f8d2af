//! The `shacl` command.

use super::base::{Command, CommandContext};
use super::conversion;
use super::loading;
use super::review::{CheckOutcome, Review};
use crate::cli::ShaclArgs;
use crate::input::{Diagnostic, Result, Skipped, Warnings};
use crate::language::ShaclFormat;
use crate::load::{self, ScopedGraph};
use crate::rdf::Syntax;
use crate::rdf::read::{Document, ImportsFor, Loader, ReadContext};
use crate::shacl::Shapes;

/// Summarizes, converts or checks SHACL shapes.
pub(super) struct ShaclCommand(pub ShaclArgs);

impl Command for ShaclCommand {
    fn name(&self) -> &'static str {
        "shacl"
    }

    fn execute(&self, context: &mut CommandContext) -> anyhow::Result<()> {
        context.is_strict = self.0.conversion.strict;
        let args = &self.0;
        let file = &context.config.shacl;
        let opener = loading::opener(&args.network, file.allow_network, context.config.mappings(&file.resolve));
        let locations = loading::locations(&args.source.schema);
        let base = args.source.base_schema.as_ref().or(file.base_schema.as_ref());
        let mut loader = Loader::new(ReadContext { opener: &opener, warnings: &context.warnings });
        let inputs = locations.iter().map(|location| opener.open(location, Syntax::ACCEPT)).collect::<Result<_>>()?;
        let mut documents = load::shapes_documents(&mut loader, inputs, args.source.format.or(file.format), base)?;
        let mut review = Review::new(&locations);
        if args.source.check {
            let errors = lint(&loader, documents.clone(), &context.warnings)?;
            let (blocking, skipped): (Vec<_>, Vec<_>) =
                context.warnings.take_skipped().into_iter().partition(|entry| entry.blocks_verdict);
            context.warnings.fail_with(blocking.iter().map(Skipped::to_diagnostic).collect())?;
            context.found_faults |= context.is_strict && !skipped.is_empty();
            context.warnings.extend(skipped.iter().map(Skipped::to_diagnostic));
            review.check = Some(CheckOutcome { errors, warnings: context.warnings.take() });
        }
        if args.source.statistics {
            let own = ScopedGraph::new(copy_of(&loader), documents.clone());
            review.statistics = Some(Shapes::read(&own.graph, &own.scope).statistics(&own.graph));
        }
        let format =
            args.result_format.or(context.format_of_output()).or(file.result_format).unwrap_or(ShaclFormat::Summary);
        // The syntaxes of SHACL keep the owl:imports themselves.
        let is_converted =
            matches!(format, ShaclFormat::ShExC | ShaclFormat::ShExJ | ShaclFormat::Mermaid | ShaclFormat::Dot);
        if is_converted && review.prints_schema(args.result_format.is_some()) {
            load::add_imported_shapes(ImportsFor::Conversion, &mut loader, &mut documents)?;
        }
        let schema = ScopedGraph::new(loader, documents);
        if review.deliver(context, args.result_format.is_some())? {
            conversion::write_shacl(context, &schema, format, &args.conversion)?;
        }
        Ok(())
    }
}

fn copy_of<'a>(loader: &Loader<'a>) -> Loader<'a> {
    Loader::extending(loader.terms.clone(), loader.origins.clone(), loader.read_context)
}

/// The errors in the documents and in what they import.
fn lint(loader: &Loader<'_>, mut documents: Vec<Document>, warnings: &Warnings) -> Result<Vec<Diagnostic>> {
    let mut loader = copy_of(loader);
    load::add_imported_shapes(ImportsFor::Validation, &mut loader, &mut documents)?;
    let whole = ScopedGraph::new(loader, documents);
    let (shapes, rules) = Shapes::read_with_rules(&whole.graph, &whole.scope, Default::default());
    warnings.extend(shapes.unsupported_features(&whole.graph));
    let mut errors = shapes.lint(&whole.graph);
    errors.extend(rules.iter().filter_map(|rule| rule.error(&whole.graph)));
    Ok(errors)
}
