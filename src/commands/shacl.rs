use super::base::{Command, CommandContext};
use super::conversion;
use super::loading::{self, ScopedGraph};
use super::review::Review;
use crate::cli::ShaclArgs;
use crate::input::Skipped;
use crate::language::ShaclFormat;
use crate::rdf::Syntax;
use crate::rdf::read::{ImportsFor, Loader, ReadContext, follow_imports, follow_imports_for};
use crate::shacl::{Shapes, add_dash_definitions};

pub(super) struct ShaclCommand(pub ShaclArgs);

impl Command for ShaclCommand {
    fn name(&self) -> &'static str {
        "shacl"
    }

    fn execute(&self, context: &mut CommandContext) -> anyhow::Result<()> {
        context.is_strict = self.0.conversion.strict;
        let (args, file) = (&self.0, &context.config.shacl);
        let opener = loading::opener(&args.network, file.allow_network, context.config.mappings(&file.resolve));
        let environment = ReadContext { opener: &opener, warnings: &context.warnings };
        let (locations, base) =
            (loading::locations(&args.source.schema), args.source.base_schema.as_ref().or(file.base_schema.as_ref()));
        let mut loader = Loader::new(environment);
        let read = |location| {
            loading::shapes_document(
                &mut loader,
                opener.open(location, Syntax::ACCEPT)?,
                args.source.format.or(file.format),
                base,
            )
        };
        let mut documents = locations.iter().map(read).collect::<Result<Vec<_>, _>>()?;
        let mut review = Review::new(&locations);
        if args.source.check {
            let (mut loader, mut documents) =
                (Loader::extending(loader.terms.clone(), loader.origins.clone(), environment), documents.clone());
            follow_imports(&mut loader, &mut documents)?;
            add_dash_definitions(&mut loader, &mut documents)?;
            let whole = ScopedGraph::new(loader, documents);
            let shapes = Shapes::read(&whole.graph, &whole.scope);
            let errors = shapes.lint(&whole.graph);
            context.warnings.extend(shapes.unsupported_features(&whole.graph));
            let (blocking, skipped): (Vec<_>, Vec<_>) =
                context.warnings.take_skipped().into_iter().partition(|entry| entry.blocks_verdict);
            context.fail_with(blocking.iter().map(Skipped::to_diagnostic).collect())?;
            context.found_faults |= context.is_strict && !skipped.is_empty();
            context.warnings.extend(skipped.iter().map(Skipped::to_diagnostic));
            review.check = Some([errors, context.warnings.take()]);
        }
        if args.source.statistics {
            let own = Loader::extending(loader.terms.clone(), loader.origins.clone(), environment);
            let own = ScopedGraph::new(own, documents.clone());
            review.statistics = Some(Shapes::read(&own.graph, &own.scope).statistics(&own.graph));
        }
        let format =
            args.result_format.or(context.format_of_output()).or(file.result_format).unwrap_or(ShaclFormat::Summary);
        // The syntaxes of SHACL keep the owl:imports themselves.
        let is_converted =
            matches!(format, ShaclFormat::ShExC | ShaclFormat::ShExJ | ShaclFormat::Mermaid | ShaclFormat::Dot);
        if is_converted && review.prints_schema(args.result_format.is_some()) {
            follow_imports_for(ImportsFor::Conversion, &mut loader, &mut documents)?;
            add_dash_definitions(&mut loader, &mut documents)?;
        }
        let schema = ScopedGraph::new(loader, documents);
        if review.deliver(context, args.result_format.is_some())? {
            conversion::write_shacl(context, &schema, format, &args.conversion)?;
        }
        Ok(())
    }
}
