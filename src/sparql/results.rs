//! A query's answer in the standard formats.

use std::io::Write;

use oxrdf::{Literal, Term};
use sparesults::{QueryResultsFormat, QueryResultsSerializer};

use super::{Evaluator, Form, Query, UNBOUND};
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
        let evaluator = Evaluator::new(graph);
        match self.form() {
            Form::Ask => writeln!(serializer.serialize_boolean_to_writer(out, evaluator.ask(self, &[])?)?)?,
            Form::Select => {
                let mut table = serializer.serialize_solutions_to_writer(out, self.variables().to_vec())?;
                let cell = |term: Term| match &term {
                    Term::Literal(text) if format == TableFormat::Csv && text.value().parse::<f64>().is_err() => {
                        Literal::from(spreadsheet_text(text.value())).into()
                    }
                    _ => term,
                };
                evaluator.select(self, &[], |row, terms| {
                    let bound = self.variables().iter().zip(row).filter(|(_, term)| **term != UNBOUND);
                    let cells: Vec<_> = bound.map(|(variable, term)| (variable, cell(terms.term(*term)))).collect();
                    Ok::<_, StreamError>(table.serialize(cells.iter().map(|(variable, term)| (*variable, term)))?)
                })?;
                table.finish()?;
            }
            Form::Graph => {
                let mut builder = GraphBuilder::new();
                evaluator.construct(self, &[], |[subject, predicate, object], terms| {
                    let subject = builder.terms.intern_term(terms.term(subject).as_ref());
                    builder.add(
                        subject,
                        &oxrdf::NamedNode::new_unchecked(terms.text(predicate)),
                        &terms.term(object).into(),
                    );
                    Ok::<_, StreamError>(())
                })?;
                write_graph(out, &builder.finish(graph.prefixes.clone()), Syntax::Turtle)?;
            }
        }
        Ok(())
    }
}
