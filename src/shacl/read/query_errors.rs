//! Finds the line of the shapes file on which an error in a query stands.

use crate::input::Diagnostic;
use crate::rdf::lexer::{string_escape, unescape};
use crate::rdf::{Edge, Graph, Position};
use crate::shacl::model::Flaw;

/// Why a SPARQL constraint or target cannot be used.
#[derive(Clone)]
pub(super) struct QueryError {
    cause: Diagnostic,
    /// Set if the error lies in the text of the query.
    position: Option<Position>,
}

impl From<Diagnostic> for QueryError {
    fn from(cause: Diagnostic) -> Self {
        Self { cause, position: None }
    }
}

impl QueryError {
    /// `cause` has its place within the query, which is the object of `statement`.
    pub fn located(mut cause: Diagnostic, statement: Edge, graph: &Graph) -> Self {
        let mut position = statement.position;
        if let Some(line) = cause.place.take().and_then(|place| place.line) {
            let query = graph.terms.text(statement.node).replace("\r\n", "\n");
            let query_line = query.split(['\n', '\r']).nth(line as usize - 1).unwrap_or_default();
            let below = position.below(line - 1);
            if line == 1 || stands_at(query_line, below, graph) {
                position = below;
                cause.message = format!("in the query, {}", cause.message);
            } else {
                cause.message = format!("in line {line} of the query, {}", cause.message);
            }
        }
        Self { cause, position: Some(position) }
    }

    /// The flaw of the shape that uses the query by `edge`.
    pub fn into_flaw(self, edge: Edge) -> Flaw {
        Flaw { edge: Edge { position: self.position.unwrap_or(edge.position), ..edge }, cause: self.cause }
    }
}

/// Whether a line of a query starts a line of the file. It does not where the literal writes its line breaks as `\n`.
fn stands_at(query_line: &str, position: Position, graph: &Graph) -> bool {
    let Some(source) = graph.origins.place(position).and_then(|place| place.source_line) else { return false };
    let mut unescaped = String::new();
    let source = if unescape(&source, string_escape, &mut unescaped).is_ok() { &unescaped } else { &source };
    !query_line.trim().is_empty() && source.starts_with(query_line.trim_end())
}
