//! The `shex` command.

use super::base::{Command, CommandContext};
use super::review::{CheckOutcome, Review};
use super::{conversion, loading};
use crate::cli::ShexArgs;
use crate::convert::{self, Diagram, Notation};
use crate::input::{Diagnostic, Place, Result};
use crate::language::ShexFormat;
use crate::rdf::Syntax;
use crate::rdf::read::ReadContext;
use crate::shex::{self, Additions, Compiled, Document, Reader, ShexSyntax};

/// Prints, converts or checks a ShEx schema.
pub(super) struct ShexCommand(pub ShexArgs);

impl Command for ShexCommand {
    fn name(&self) -> &'static str {
        "shex"
    }

    fn execute(&self, context: &mut CommandContext) -> anyhow::Result<()> {
        context.is_strict = self.0.conversion.strict;
        let args = &self.0;
        let file = &context.config.shex;
        let opener = loading::opener(&args.network, file.allow_network, context.config.mappings(&file.resolve));
        let reader = Reader(ReadContext { opener: &opener, warnings: &context.warnings });
        let locations = loading::locations(&args.source.schema);
        let base = args.source.base_schema.as_ref().or(file.base_schema.as_ref());
        let read = |location| {
            reader.read(opener.open(location, Reader::ACCEPT)?, args.source.format.or(file.format), base.cloned())
        };
        let mut documents = locations.iter().map(read).collect::<Result<Vec<_>>>()?;
        let format =
            args.result_format.or(context.format_of_output()).or(file.result_format).unwrap_or(ShexFormat::ShExC);
        let compiled =
            (args.source.check || format == ShexFormat::Shacl).then(|| compile(reader, &documents)).transpose()?;
        let mut review = Review::new(&locations);
        review.check = compiled.as_ref().filter(|_| args.source.check).map(|compiled| check(compiled, &documents));
        let roots = documents.len();
        let is_drawn = matches!(format, ShexFormat::Mermaid | ShexFormat::Dot);
        if is_drawn && (args.result_format.is_some() || !(args.source.check || args.source.statistics)) {
            reader.follow_readable_imports(&mut documents)?;
        }
        let imported = documents.split_off(roots);
        let Some(mut document) = documents.into_iter().reduce(Document::joined) else { return Ok(()) };
        if let Some(label) = &args.shape_label {
            document.keep_only(label)?;
        }
        review.statistics = args.source.statistics.then(|| shex::statistics(&document).listed());
        if !review.deliver(context, args.result_format.is_some())? {
            return Ok(());
        }
        if args.shape_label.is_none() {
            // The start shape of an imported schema does not count.
            document =
                imported.into_iter().map(|other| Document { start: None, ..other }).fold(document, Document::joined);
        }
        let syntax = match (format, compiled) {
            (ShexFormat::Shacl, Some(compiled)) => {
                compiled.require_sound()?;
                let (graph, losses) = convert::shex_to_shacl(&compiled, shex::statistics(&document).annotations);
                context.warnings.skip_all(losses);
                return conversion::write_rdf(context, &graph, Syntax::Turtle);
            }
            (ShexFormat::Mermaid, _) => {
                return conversion::write_diagram(context, &Diagram::of_shex(&document), Notation::Mermaid);
            }
            (ShexFormat::Dot, _) => {
                return conversion::write_diagram(context, &Diagram::of_shex(&document), Notation::Dot);
            }
            (ShexFormat::ShExJ, _) => ShexSyntax::Json,
            (ShexFormat::Turtle, _) => ShexSyntax::Rdf(Syntax::Turtle),
            (ShexFormat::NTriples, _) => ShexSyntax::Rdf(Syntax::NTriples),
            (ShexFormat::ShExC | ShexFormat::Shacl, _) => ShexSyntax::Compact,
        };
        conversion::write_shex(context, &document, syntax)
    }
}

/// Compiles the documents together with what they import.
fn compile(reader: Reader<'_>, roots: &[Document]) -> Result<Compiled> {
    let mut documents = roots.to_vec();
    reader.follow_imports(&mut documents)?;
    Ok(shex::compile(&documents, roots.len(), &Additions::default()))
}

fn check(compiled: &Compiled, documents: &[Document]) -> CheckOutcome {
    let unused = documents.iter().flat_map(|document| {
        document.unused_prefixes.iter().map(|prefix| {
            Diagnostic::new(format!("the prefix {}: is never used", prefix.item))
                .at(Place::of_line(&document.location, prefix.line()))
        })
    });
    CheckOutcome {
        errors: compiled.located(&compiled.errors).collect(),
        warnings: unused.chain(compiled.located(&compiled.warnings)).collect(),
    }
}
