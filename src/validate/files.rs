//! Checks data that comes in files: all as one graph, or each on its own.

use rayon::prelude::*;

use super::job::Job;
use super::schema::{GraphRun, PreparedSchema};
use crate::input::{Diagnostic, Location, Result, Warnings, counted};
use crate::load::{DataSource, LoadedData};
use crate::rdf::read::ReadContext;
use crate::report::Section;

/// The parts of a report, and the files that have no part in it.
#[derive(Default)]
pub(crate) struct Checked {
    pub sections: Vec<Section>,
    /// With `--each`, why files could not be checked.
    pub unread: Vec<Diagnostic>,
}

impl Job<'_> {
    pub fn check(&self, schema: &dyn PreparedSchema) -> Result<Checked> {
        let section = match &self.endpoint {
            Some(endpoint) => self.check_endpoint(schema, endpoint)?,
            None if self.is_each => return Ok(self.check_each_file(schema)),
            None => self.check_files(schema, &self.data, self.warnings)?,
        };
        Ok(Checked { sections: vec![section], unread: Vec::new() })
    }

    fn check_each_file(&self, schema: &dyn PreparedSchema) -> Checked {
        // Each file has warnings of its own, so that their order does not depend on the threads.
        let check_one = |location: &Location| {
            let warnings = Warnings::default();
            (self.check_files(schema, std::slice::from_ref(location), &warnings), warnings)
        };
        let outcomes: Vec<_> = self.data.par_iter().map(check_one).collect();
        let mut checked = Checked::default();
        for ((section, warnings), location) in outcomes.into_iter().zip(&self.data) {
            self.warnings.extend(warnings.take().into_iter().map(|warning| warning.or_in(location)));
            match section {
                Ok(mut section) => {
                    section.skipped = warnings.take_skipped();
                    checked.sections.push(section);
                }
                Err(error) => checked.unread.push(error.or_in(location)),
            }
        }
        checked
    }

    fn check_files(&self, schema: &dyn PreparedSchema, data: &[Location], warnings: &Warnings) -> Result<Section> {
        let context = ReadContext { opener: &self.opener, warnings };
        let source = DataSource { locations: data, ..self.data_source() };
        let LoadedData { mut graph, scope, ontology } =
            source.read(context, schema.terms(), schema.origins(), schema.documents(), schema.reads_named_graphs())?;
        if self.infers_rdfs {
            graph = graph.with_rdfs_entailments();
        }
        tracing::info!("the data has {} triples and {} terms", graph.len(), graph.terms.len());
        let run = GraphRun {
            job: self,
            warnings,
            node_scope: scope.falling_back_on(schema.scope()),
            shape_scope: schema.scope().falling_back_on(&scope),
            ontology,
        };
        schema.infer(&mut graph, &run)?;
        let results = schema.check(&mut graph, None, &run)?;
        tracing::info!("{} in {}", counted(results.faults.len(), "result"), counted(results.checked, "check"));
        let name = self.is_each.then(|| data[0].to_string());
        Ok(Section::new(name, results, graph, run.node_scope.prefixes))
    }
}
