//! Printing a schema in any syntax or language, alike for every command that can.

use std::io::Write;

use super::base::CommandContext;
use crate::cli::ConversionArgs;
use crate::convert::{self, Diagram, Notation};
use crate::input::NOT_CARRIED_OVER;
use crate::language::ShaclFormat;
use crate::load::ScopedGraph;
use crate::rdf::write::write_graph;
use crate::rdf::{Graph, Syntax};
use crate::shacl::Shapes;
use crate::shex::{Document, ShexSyntax};

pub(super) fn write_shacl(
    context: &mut CommandContext,
    schema: &ScopedGraph,
    format: ShaclFormat,
    args: &ConversionArgs,
) -> anyhow::Result<()> {
    let graph = &schema.graph;
    let shapes = || Shapes::read(graph, &schema.scope);
    match format {
        ShaclFormat::Summary => write_with_list(context, None, |out| shapes().write_summary(out, graph)),
        ShaclFormat::Turtle => write_rdf(context, graph, Syntax::Turtle),
        ShaclFormat::NTriples => write_rdf(context, graph, Syntax::NTriples),
        ShaclFormat::JsonLd => write_rdf(context, graph, Syntax::JsonLd),
        ShaclFormat::RdfXml => write_rdf(context, graph, Syntax::RdfXml),
        ShaclFormat::Mermaid => write_diagram(context, &Diagram::of_shacl(graph, &shapes()), Notation::Mermaid),
        ShaclFormat::Dot => write_diagram(context, &Diagram::of_shacl(graph, &shapes()), Notation::Dot),
        ShaclFormat::Compact => {
            let (text, losses) = convert::shacl_to_compact(graph, &shapes());
            context.warnings.skip_all(losses);
            write_with_list(context, Some("#"), |out| out.write_all(text.as_bytes()))
        }
        ShaclFormat::ShExC | ShaclFormat::ShExJ => {
            // What validation would not check, such as a misspelt term, is not in the result either.
            let shapes = shapes();
            shapes.report_omissions(shapes.ids(), graph, &context.warnings);
            let converted = convert::shacl_to_shex(graph, &shapes, &schema.scope);
            context.warnings.skip_all(converted.losses);
            match &args.shapemap_out {
                Some(path) => context.write_beside(path, converted.shape_map.as_bytes())?,
                None if converted.shape_map.trim().is_empty() => {}
                None => context.messages.note("ShEx has no targets: --shapemap-out FILE writes them as a shape map"),
            }
            let syntax = if format == ShaclFormat::ShExC { ShexSyntax::Compact } else { ShexSyntax::Json };
            write_shex(context, &converted.document, syntax)
        }
    }
}

pub(super) fn write_rdf(context: &mut CommandContext, graph: &Graph, syntax: Syntax) -> anyhow::Result<()> {
    write_with_list(context, comment_mark(syntax), |out| write_graph(out, graph, syntax))
}

pub(super) fn write_shex(context: &mut CommandContext, document: &Document, syntax: ShexSyntax) -> anyhow::Result<()> {
    let mark = match syntax {
        ShexSyntax::Compact => Some("#"),
        ShexSyntax::Json => None,
        ShexSyntax::Rdf(syntax) => comment_mark(syntax),
    };
    let color = context.color;
    write_with_list(context, mark, |out| document.write(out, syntax, color))
}

pub(super) fn write_diagram(context: &mut CommandContext, diagram: &Diagram, notation: Notation) -> anyhow::Result<()> {
    let mark = match notation {
        Notation::Mermaid => "%%",
        Notation::Dot => "//",
    };
    write_with_list(context, Some(mark), |out| diagram.write(out, notation))
}

/// N-Triples gets none, since scripts count and sort its lines as triples.
fn comment_mark(syntax: Syntax) -> Option<&'static str> {
    (syntax == Syntax::Turtle).then_some("#")
}

/// Prints the not-checked list and writes the result. If its syntax has line comments, the list ends it too.
fn write_with_list(
    context: &mut CommandContext,
    comment_mark: Option<&str>,
    write: impl FnOnce(&mut dyn Write) -> std::io::Result<()>,
) -> anyhow::Result<()> {
    let list = context.print_not_checked(NOT_CARRIED_OVER)?;
    write(&mut context.writer)?;
    if let Some(mark) = comment_mark.filter(|_| !list.is_empty()) {
        writeln!(context.writer)?;
        list.write_comments(&mut context.writer, mark, NOT_CARRIED_OVER)?;
    }
    Ok(())
}
