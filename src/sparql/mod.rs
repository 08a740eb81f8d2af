//! SPARQL, evaluated by `spareval` directly on our graph.

mod dataset;
mod functions;
mod results;
mod rewrite;
mod syntax;
mod terms;
mod values;

pub(crate) use dataset::{Dataset, SHAPES_GRAPH};
use functions::{EVALUATOR, REGEX_FAILURE};
pub(crate) use results::TableFormat;
use spareval::{QueryResults, QuerySolution};
use spargebra::SparqlParser;

use crate::input::{Diagnostic, Result};
use crate::rdf::Scope;
use crate::rdf::lexer::quoted_at;

/// The parser recurses, and backtracks over what it has parsed.
const DEEPEST_BRACKETS: usize = 64;
/// A chain of operators or of groups becomes a tree as deep as the chain is long.
const MOST_OPERATORS: usize = 2000;

pub(crate) struct Query(spargebra::Query);

pub(crate) enum Answer {
    Boolean(bool),
    Solutions(Vec<oxrdf::Variable>, Vec<QuerySolution>),
    Graph(Vec<oxrdf::Triple>),
}

impl Query {
    pub fn parse(text: &str, scope: &Scope) -> Result<Self> {
        Self::parse_pre_bound(text, scope, &[])
    }

    /// With variables that the dataset binds before evaluation, under the restrictions that SHACL sets for that.
    pub fn parse_pre_bound(text: &str, scope: &Scope, variables: &[String]) -> Result<Self> {
        let (depth, operators) = complexity(text);
        if operators > MOST_OPERATORS {
            return Err(Diagnostic::new(format!("this query has more than {MOST_OPERATORS} operators and groups")));
        }
        if depth > DEEPEST_BRACKETS {
            return Err(Diagnostic::new(format!("this query nests more than {DEEPEST_BRACKETS} brackets deep")));
        }
        let with_base =
            scope.base.iter().try_fold(SparqlParser::new(), |parser, base| parser.with_base_iri(base.as_str()));
        let parser = with_base.and_then(|parser| {
            scope.prefixes.iter().try_fold(parser, |parser, (name, iri)| parser.with_prefix(name, iri))
        });
        let invalid = |error: &dyn std::fmt::Display| syntax_error(&error.to_string());
        let mut query = parser.map_err(|error| invalid(&error))?.parse_query(text).map_err(|error| invalid(&error))?;
        rewrite::rewrite(&mut query, variables).map_err(Diagnostic::new)?;
        Ok(Self(query))
    }

    pub fn is_ask(&self) -> bool {
        matches!(self.0, spargebra::Query::Ask { .. })
    }

    pub fn run(&self, dataset: Dataset<'_>) -> Result<Answer> {
        let failed = |cause: &dyn std::fmt::Display| Diagnostic::new(format!("the query failed: {cause}"));
        let answer = EVALUATOR.with(|evaluator| {
            match evaluator.prepare(&self.0).execute(dataset).map_err(|error| failed(&error))? {
                QueryResults::Boolean(answer) => Ok(Answer::Boolean(answer)),
                QueryResults::Solutions(rows) => {
                    let variables = rows.variables().to_vec();
                    Ok(Answer::Solutions(variables, rows.collect::<Result<_, _>>().map_err(|error| failed(&error))?))
                }
                QueryResults::Graph(triples) => {
                    triples.collect::<Result<_, _>>().map(Answer::Graph).map_err(|error| failed(&error))
                }
            }
        });
        REGEX_FAILURE.take().map_or(answer, |cause| Err(failed(&cause)))
    }
}

/// The parser lists every character that could have come next, which helps nobody.
fn syntax_error(message: &str) -> Diagnostic {
    let place = message.strip_prefix("error at ").and_then(|rest| rest.split_once(": ")?.0.split_once(':'));
    let place = place.map_or(String::new(), |(line, column)| format!(" at its line {line}, column {column}"));
    if message.contains("Prefix not found") {
        return Diagnostic::new(format!("the query uses a prefix that is not declared{place}"))
            .help("declare it with PREFIX in the query");
    }
    let cause = message.split_once(": expected").map_or(message.to_owned(), |(_, rest)| format!("expected{rest}"));
    Diagnostic::new(format!("the query is not valid SPARQL{place}: {}", crate::input::shortened(&cause, 120)))
}

/// The depth of its brackets, and the number of its operators and groups.
fn complexity(mut text: &str) -> (usize, usize) {
    let (mut depth, mut deepest, mut operators) = (0_usize, 0, 0);
    while let Some(at) = text.find(|c| "({[)}]\"'<#!+-*/|&^".contains(c)) {
        let (rest, mut length) = (&text[at..], 1);
        match rest.as_bytes() {
            [open @ (b'(' | b'{' | b'['), ..] => {
                (depth, operators) = (depth + 1, operators + usize::from(*open == b'{'))
            }
            [b')' | b'}' | b']', ..] => depth = depth.saturating_sub(1),
            [b'"' | b'\'', ..] => {
                let quoted = quoted_at(rest).filter(|quoted| quoted.fence == 3 || !quoted.content.contains('\n'));
                length = quoted.map_or(1, |quoted| quoted.content.len() + 2 * quoted.fence);
            }
            [b'<', b'<', ..] => operators += 1,
            // A short stretch that reads as an IRI may be comparisons too, but cannot hide many.
            [b'<', inner @ ..] => {
                let end = inner.iter().take(300).position(|byte| b" \t\r\n<>(\"'".contains(byte));
                length += end.filter(|end| inner[*end] == b'>').unwrap_or(0);
            }
            [b'#', ..] if at == 0 || text.as_bytes()[at - 1] != b'\\' => {
                length = rest.find(['\n', '\r']).unwrap_or(rest.len())
            }
            [b'^', b'^', ..] => length = 2,
            [b'-', next, ..]
                if next.is_ascii_alphabetic() && at > 0 && text.as_bytes()[at - 1].is_ascii_alphabetic() => {}
            _ => operators += 1,
        }
        (deepest, text) = (deepest.max(depth), &rest[length..]);
    }
    (deepest, operators)
}
