//! A query's answer, as a table to read or in the standard formats.

use std::borrow::Cow;
use std::io::{self, Write};

use hashbrown::HashSet;
use oxrdf::{Literal, Term, Variable};
use sparesults::{QueryResultsFormat, QueryResultsSerializer, WriterSolutionsSerializer};
use unicode_width::UnicodeWidthStr;

use super::{Evaluator, Form, Query, Terms, UNBOUND};
use crate::input::{Diagnostic, Result, StreamError, printable, spreadsheet_text};
use crate::named::{Named, named_enum};
use crate::rdf::write::{GraphBuilder, turtle_term, write_graph_in_case};
use crate::rdf::{Prefixes, Syntax, TagCase, TermId};

/// Nothing is written before so many rows or triples are known, so most failing queries write nothing at all. These
/// rows also decide how wide the columns of a table are.
const HELD_BACK: usize = 10_000;
/// A longer cell is written whole, and pushes the rest of its row to the right.
const WIDEST_COLUMN: usize = 80;

named_enum! {
    /// A format of a query's answer. The spellings double as file extensions.
    ResultFormat {
        Table = "table",
        Csv = "csv",
        Tsv = "tsv",
        Json = "json" | "srj",
        Xml = "xml" | "srx",
        Turtle = "turtle" | "ttl",
        NTriples = "ntriples" | "nt" | "n-triples",
    }
}

named_enum! {
    /// A standard format for the answers of SELECT and ASK.
    TableFormat { Tsv = "tsv", Csv = "csv", Json = "json" | "srj", Xml = "xml" | "srx", }
}

impl TableFormat {
    /// This format, or Turtle if the answer is a graph.
    pub fn or_turtle(self, form: Form) -> ResultFormat {
        match self {
            _ if form == Form::Graph => ResultFormat::Turtle,
            Self::Tsv => ResultFormat::Tsv,
            Self::Csv => ResultFormat::Csv,
            Self::Json => ResultFormat::Json,
            Self::Xml => ResultFormat::Xml,
        }
    }
}

impl ResultFormat {
    /// The chosen format, or else the default for the query's form. Fails if the format cannot hold the answer.
    pub fn checked(chosen: Option<Self>, form: Form) -> Result<Self> {
        let Some(format) = chosen else { return Ok(if form == Form::Graph { Self::Turtle } else { Self::Table }) };
        if matches!(format, Self::Turtle | Self::NTriples) == (form == Form::Graph) {
            return Ok(format);
        }
        let (answer, formats) = match form {
            Form::Select => ("a table", "table, csv, tsv, json or xml"),
            Form::Ask => ("true or false", "table, csv, tsv, json or xml"),
            Form::Graph => ("a graph", "turtle or ntriples"),
        };
        Err(Diagnostic::new(format!("the query gives {answer}, which cannot be written as {}", format.name()))
            .help(format!("pass -r {formats}")))
    }

    fn serializer(self) -> Option<QueryResultsSerializer> {
        Some(QueryResultsSerializer::from_format(match self {
            Self::Tsv => QueryResultsFormat::Tsv,
            Self::Csv => QueryResultsFormat::Csv,
            Self::Json => QueryResultsFormat::Json,
            Self::Xml => QueryResultsFormat::Xml,
            Self::Table | Self::Turtle | Self::NTriples => return None,
        }))
    }
}

/// Runs the query and writes its answer. The format has to fit the query's form.
pub(crate) fn write_results(
    out: &mut dyn Write,
    evaluator: &Evaluator<'_>,
    query: &Query,
    format: ResultFormat,
    prefixes: &Prefixes,
) -> Result<(), StreamError> {
    match query.form() {
        Form::Ask => {
            let answer = evaluator.ask(query, &[])?;
            match format.serializer() {
                Some(serializer) => writeln!(serializer.serialize_boolean_to_writer(out, answer)?)?,
                None => writeln!(out, "{answer}")?,
            }
            Ok(())
        }
        Form::Select => write_solutions(out, evaluator, query, format, prefixes),
        Form::Graph if format == ResultFormat::NTriples => write_ntriples(out, evaluator, query),
        Form::Graph => write_turtle(out, evaluator, query, prefixes),
    }
}

fn write_ntriples(out: &mut dyn Write, evaluator: &Evaluator<'_>, query: &Query) -> Result<(), StreamError> {
    let mut seen = HashSet::new();
    let mut lines = Vec::new();
    evaluator.construct(query, &[], |triple: [TermId; 3], terms: Terms<'_>| {
        if seen.insert(triple) {
            let [subject, predicate, object] = triple.map(|id| terms.term(id));
            writeln!(lines, "{subject} {predicate} {object} .")?;
            if seen.len().is_multiple_of(HELD_BACK) {
                out.write_all(&lines)?;
                lines.clear();
            }
        }
        Ok::<_, StreamError>(())
    })?;
    Ok(out.write_all(&lines)?)
}

/// Holds the whole answer, so that it can be grouped by subject.
fn write_turtle(
    out: &mut dyn Write,
    evaluator: &Evaluator<'_>,
    query: &Query,
    prefixes: &Prefixes,
) -> Result<(), StreamError> {
    let mut builder = GraphBuilder::new();
    evaluator.construct(query, &[], |triple: [TermId; 3], terms: Terms<'_>| {
        let [subject, predicate, object] = triple.map(|id| builder.terms.intern_term(terms.term(id).as_ref()));
        builder.link(subject, predicate, object);
        Ok::<_, Diagnostic>(())
    })?;
    Ok(write_graph_in_case(out, &builder.finish(prefixes.clone()), Syntax::Turtle, TagCase::AsWritten)?)
}

/// A value for each variable that has one.
type Row = Vec<Option<Term>>;

fn write_solutions(
    out: &mut dyn Write,
    evaluator: &Evaluator<'_>,
    query: &Query,
    format: ResultFormat,
    prefixes: &Prefixes,
) -> Result<(), StreamError> {
    let mut writer =
        SolutionWriter { variables: query.variables(), format, prefixes, held: Vec::new(), out: Some(out), sink: None };
    evaluator.select(query, &[], |row: &[TermId], terms: Terms<'_>| {
        let row = row.iter().map(|id| (*id != UNBOUND).then(|| terms.term(*id))).collect();
        writer.push(row).map_err(StreamError::from)
    })?;
    Ok(writer.finish()?)
}

/// Writes the rows of a SELECT as they come, except that it holds back the first ones.
struct SolutionWriter<'a> {
    variables: &'a [Variable],
    format: ResultFormat,
    prefixes: &'a Prefixes,
    held: Vec<Row>,
    /// The output, until `sink` takes it over.
    out: Option<&'a mut dyn Write>,
    sink: Option<Sink<'a>>,
}

/// An output whose head has been written.
enum Sink<'a> {
    Table(Table<'a>),
    Standard(WriterSolutionsSerializer<&'a mut dyn Write>),
}

impl SolutionWriter<'_> {
    fn push(&mut self, mut row: Row) -> io::Result<()> {
        match &mut self.sink {
            Some(Sink::Table(table)) => table.write_row(&row),
            Some(Sink::Standard(serializer)) => {
                if self.format == ResultFormat::Csv {
                    row.iter_mut().flatten().for_each(defuse_formula);
                }
                let cells = self.variables.iter().zip(&row);
                serializer.serialize(cells.filter_map(|(variable, term)| Some((variable, term.as_ref()?))))
            }
            None => {
                self.held.push(row);
                if self.held.len() == HELD_BACK { self.start() } else { Ok(()) }
            }
        }
    }

    /// Writes the head and the rows that were held back, unless that has been done.
    fn start(&mut self) -> io::Result<()> {
        let Some(out) = self.out.take() else { return Ok(()) };
        self.sink = Some(match self.format.serializer() {
            Some(serializer) => Sink::Standard(serializer.serialize_solutions_to_writer(out, self.variables.to_vec())?),
            None => Sink::Table(Table::start(out, self.variables, self.prefixes, &self.held)?),
        });
        std::mem::take(&mut self.held).into_iter().try_for_each(|row| self.push(row))
    }

    fn finish(mut self) -> io::Result<()> {
        self.start()?;
        if let Some(Sink::Standard(serializer)) = self.sink {
            serializer.finish()?;
        }
        Ok(())
    }
}

/// Keeps a spreadsheet from running a literal. A negative number stays as it is.
fn defuse_formula(term: &mut Term) {
    if let Term::Literal(literal) = term
        && literal.value().parse::<f64>().is_err()
    {
        *literal = Literal::from(spreadsheet_text(literal.value()));
    }
}

/// Aligned columns of terms as Turtle spells them.
struct Table<'a> {
    out: &'a mut dyn Write,
    prefixes: Prefixes,
    widths: Vec<usize>,
}

impl<'a> Table<'a> {
    /// Writes the head, with columns that are wide enough for `sample`.
    fn start(out: &'a mut dyn Write, variables: &[Variable], prefixes: &Prefixes, sample: &[Row]) -> io::Result<Self> {
        let names: Vec<String> = variables.iter().map(Variable::to_string).collect();
        let widths = names.iter().map(|name| name.width()).collect();
        let mut table = Self { out, prefixes: prefixes.clone(), widths };
        table.prefixes.fall_back_on(&Prefixes::standard());
        for row in sample {
            let cells = table.cells(row);
            for (width, cell) in table.widths.iter_mut().zip(cells) {
                *width = cell.width().min(WIDEST_COLUMN).max(*width);
            }
        }
        table.write_line(&names)?;
        let rules: Vec<String> = table.widths.iter().map(|width| "-".repeat(*width)).collect();
        table.write_line(&rules)?;
        Ok(table)
    }

    fn cells(&self, row: &Row) -> Vec<String> {
        let cell = |term: &Term| {
            let spelled = turtle_term(term.as_ref(), &self.prefixes);
            match printable(&spelled) {
                Cow::Borrowed(_) => spelled,
                Cow::Owned(safe) => safe,
            }
        };
        row.iter().map(|term| term.as_ref().map(cell).unwrap_or_default()).collect()
    }

    fn write_row(&mut self, row: &Row) -> io::Result<()> {
        self.write_line(&self.cells(row))
    }

    fn write_line(&mut self, cells: &[String]) -> io::Result<()> {
        let mut line = String::new();
        for (cell, width) in cells.iter().zip(&self.widths) {
            line.push_str(cell);
            line.extend(std::iter::repeat_n(' ', width.saturating_sub(cell.width()) + 2));
        }
        writeln!(self.out, "{}", line.trim_end_matches(' '))
    }
}
