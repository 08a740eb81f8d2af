//! The `dctap` command.

use super::base::{Command, CommandContext};
use super::{conversion, loading};
use crate::cli::DctapArgs;
use crate::dctap::{Purpose, TableFormat, View, template};
use crate::input::{Diagnostic, NOT_CHECKED, Opener};
use crate::language::{DctapFormat, ShaclFormat};
use crate::load;
use crate::named::Named;
use crate::rdf::read::ReadContext;

/// Reads a DCTAP profile, and checks or converts it.
pub(super) struct DctapCommand(pub DctapArgs);

impl Command for DctapCommand {
    fn name(&self) -> &'static str {
        "dctap"
    }

    fn execute(&self, context: &mut CommandContext) -> anyhow::Result<()> {
        context.is_strict = self.0.conversion.strict;
        let args = &self.0;
        if args.template {
            return match context.format_of_output() {
                Some(TableFormat::Xlsx) => Ok(template::write_workbook(&mut context.writer)?),
                None | Some(TableFormat::Csv) => Ok(template::write_csv(&mut context.writer)?),
                Some(other) => Err(Diagnostic::new(format!("the template cannot be written as {}", other.name()))
                    .help("end the name in .xlsx or .csv"))?,
            };
        }
        let opener = Opener::default();
        let inputs = loading::locations(&args.source_file)
            .iter()
            .map(|location| opener.open(location, "text/csv, */*"))
            .collect::<Result<_, _>>()?;
        let settings = loading::table_settings(&context.config, &args.table, args.base_schema.as_ref());
        let profile =
            settings.read_profile(inputs, args.format, ReadContext { opener: &opener, warnings: &context.warnings })?;
        let interpretation = profile.interpret(Purpose::Conversion)?;
        context.found_faults = args.check
            && !(interpretation.warnings.is_empty()
                && interpretation.skipped.is_empty()
                && interpretation.unresolved.is_empty());
        let view = match args.result_format.or(context.format_of_output()).unwrap_or(DctapFormat::Internal) {
            DctapFormat::Internal => View::Compact,
            DctapFormat::Text => View::Text,
            DctapFormat::Json => View::Json,
            DctapFormat::Yaml => View::Yaml,
            other => {
                let format = ShaclFormat::from_name(other.name()).unwrap_or(ShaclFormat::Turtle);
                let shapes_graph = load::shapes_of_profile(interpretation, &context.warnings)?;
                return conversion::write_shacl(context, &shapes_graph, format, &args.conversion);
            }
        };
        context.warnings.extend(interpretation.warnings.into_iter().chain(interpretation.unresolved));
        context.warnings.skip_all(interpretation.skipped);
        context.print_not_checked(NOT_CHECKED)?;
        Ok(profile.write(&mut context.writer, view)?)
    }
}
