//! A query's answer in the standard formats.

use std::io::Write;

use oxrdf::{Literal, Term};
use sparesults::{QueryResultsFormat, QueryResultsSerializer};

use super::{Answer, Dataset, Query};
use crate::input::{StreamError, spreadsheet_text};
use crate::named::named_enum;
use crate::rdf::write::{GraphBuilder, write_graph};
use crate::rdf::{Graph, Syntax};

named_enum! {
    TableFormat { Tsv = "tsv", Csv = "csv", Json = "json" | "srj", Xml = "xml" | "srx", }
}

impl Query {
    /// A graph is written as Turtle.
    pub fn write_results(&self, graph: &Graph, format: TableFormat, out: &mut dyn Write) -> Result<(), StreamError> {
        let serializer = QueryResultsSerializer::from_format(match format {
            TableFormat::Tsv => QueryResultsFormat::Tsv,
            TableFormat::Csv => QueryResultsFormat::Csv,
            TableFormat::Json => QueryResultsFormat::Json,
            TableFormat::Xml => QueryResultsFormat::Xml,
        });
        match self.run(Dataset::of(graph))? {
            Answer::Boolean(answer) => writeln!(serializer.serialize_boolean_to_writer(out, answer)?)?,
            Answer::Solutions(variables, rows) => {
                let mut table = serializer.serialize_solutions_to_writer(out, variables.to_vec())?;
                let cell = |term: &Term| match term {
                    Term::Literal(text) if format == TableFormat::Csv && text.value().parse::<f64>().is_err() => {
                        Literal::from(spreadsheet_text(text.value())).into()
                    }
                    _ => term.clone(),
                };
                for row in &rows {
                    let cells: Vec<_> = row.iter().map(|(variable, term)| (variable, cell(term))).collect();
                    table.serialize(cells.iter().map(|(variable, term)| (*variable, term)))?;
                }
                table.finish()?;
            }
            Answer::Graph(triples) => {
                let mut builder = GraphBuilder::new();
                for triple in triples {
                    let subject = builder.terms.intern_term(triple.subject.as_ref().into());
                    builder.add(subject, &triple.predicate, &triple.object.into());
                }
                write_graph(out, &builder.finish(graph.prefixes.clone()), Syntax::Turtle)?;
            }
        }
        Ok(())
    }
}
