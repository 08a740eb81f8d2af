//! Reads the values of a shape's parameters: counts, booleans, lists and paths.

use std::cell::RefCell;

use crate::input::{Diagnostic, Result};
use crate::named::Named;
use crate::rdf::vocab::{rdf, sh};
use crate::rdf::xsd::{Datatype, Number, Value};
use crate::rdf::{Edge, Graph, KindId, Names, NodeKind, Path, Position, TermId};

/// A path with more steps than this is cyclic, or built to explode.
const LARGEST_PATH: usize = 500;

/// Turns the objects of a shape's triples into values. An error says what the parameter needs.
pub(super) struct Parameters<'a> {
    pub graph: &'a Graph,
    pub names: Names<'a>,
    /// Breaks of the spec's syntax rules that were read as their author meant them.
    pub tolerated: RefCell<Vec<(Position, Diagnostic)>>,
}

impl<'a> Parameters<'a> {
    pub fn new(names: Names<'a>) -> Self {
        Self { graph: names.graph, names, tolerated: RefCell::default() }
    }

    pub fn tolerate(&self, position: Position, warning: Diagnostic) {
        self.tolerated.borrow_mut().push((position, warning));
    }

    pub fn needs(&self, edge: Edge, what: &str) -> Diagnostic {
        Diagnostic::new(format!("{} needs {what}, not {}", self.names.of(edge.predicate), self.names.of(edge.node)))
    }

    pub fn iri(&self, edge: Edge) -> Result<TermId> {
        if self.graph.terms.kind_id(edge.node) == KindId::IRI { Ok(edge.node) } else { Err(self.needs(edge, "an IRI")) }
    }

    /// An IRI, or a blank node that is not a list.
    pub fn resource(&self, edge: Edge) -> Result<TermId> {
        let is_blank =
            self.graph.terms.kind(edge.node).is_blank() && self.graph.object(edge.node, rdf::FIRST).is_none();
        if is_blank { Ok(edge.node) } else { self.iri(edge) }
    }

    pub fn literal(&self, edge: Edge) -> Result<TermId> {
        let is_sound = self.graph.terms.kind(edge.node).is_literal() && !self.graph.terms.is_ill_formed(edge.node);
        if is_sound { Ok(edge.node) } else { Err(self.needs(edge, "a well-formed literal")) }
    }

    /// The text of a literal or of an IRI.
    pub fn text(&self, edge: Edge) -> Result<String> {
        let term = self.literal(edge).or_else(|_| self.iri(edge)).map_err(|_| self.needs(edge, "a string"))?;
        Ok(self.graph.terms.text(term).to_owned())
    }

    pub fn boolean(&self, edge: Edge) -> Result<bool> {
        self.typed(edge, Datatype::Boolean, "true or false, without quotes", |value| match value {
            Value::Boolean(value) => Some(value),
            _ => None,
        })
    }

    pub fn count(&self, edge: Edge) -> Result<usize> {
        self.typed(edge, Datatype::Integer, "a whole number from 0 up, without quotes", |value| match value {
            Value::Number(Number::Decimal(number)) if !number.negative && number.fraction.is_empty() => {
                Some(usize::try_from(number.saturating_whole()).unwrap_or(usize::MAX))
            }
            _ => None,
        })
    }

    /// A value that `convert` accepts. A string that spells one of `datatype` is taken for that value.
    fn typed<T>(&self, edge: Edge, datatype: Datatype, what: &str, convert: fn(Value<'_>) -> Option<T>) -> Result<T> {
        let converted = match self.graph.terms.value(edge.node) {
            Some(Value::String(text)) => {
                let meant = datatype.parse(text.trim()).and_then(convert);
                if meant.is_some() {
                    self.tolerate(edge.position, self.needs(edge, what).help(format!("it is read as {}", text.trim())));
                }
                meant
            }
            value => value.and_then(convert),
        };
        converted.ok_or_else(|| self.needs(edge, what))
    }

    /// The members of a list, each as if it were the object of `edge`.
    pub fn list(&self, edge: Edge) -> Result<impl Iterator<Item = Edge> + use<>> {
        let members =
            self.graph.list(edge.node).ok_or_else(|| self.needs(edge, "a well-formed list, written ( … )"))?;
        Ok(members.into_iter().map(move |node| Edge { node, ..edge }))
    }

    /// Like [`Self::list`], where a single term plainly means the list of that term.
    pub fn list_or_member(&self, edge: Edge) -> Result<Vec<Edge>> {
        let is_list = self.graph.terms.kind(edge.node).is_blank() || self.graph.object(edge.node, rdf::FIRST).is_some();
        match self.list(edge) {
            Ok(members) => Ok(members.collect()),
            Err(error) if is_list => Err(error),
            Err(error) => {
                self.tolerate(edge.position, error.help("it is read as a list of one member"));
                Ok(vec![edge])
            }
        }
    }

    /// Whether the object is a list, where the parameter also takes an IRI.
    pub fn is_list(&self, edge: Edge) -> bool {
        let is_blank = self.graph.terms.kind(edge.node).is_blank();
        edge.node == rdf::NIL || is_blank && self.graph.object(edge.node, rdf::FIRST).is_some()
    }

    /// An IRI, or a list of IRIs.
    pub fn iris(&self, edge: Edge) -> Result<Vec<TermId>> {
        if self.is_list(edge) {
            self.list(edge)?.map(|member| self.iri(member)).collect()
        } else {
            Ok(vec![self.iri(edge)?])
        }
    }

    pub fn node_kind(&self, edge: Edge) -> Result<NodeKind> {
        let name = self.graph.terms.iri(edge.node).and_then(|iri| iri.strip_prefix(sh::NAMESPACE));
        let kind = name.and_then(|name| NodeKind::from_name(name).filter(|kind| kind.name() == name));
        let kinds = "sh:IRI, sh:BlankNode, sh:Literal, sh:TripleTerm, sh:BlankNodeOrIRI, sh:BlankNodeOrLiteral or sh:IRIOrLiteral";
        kind.ok_or_else(|| self.needs(edge, kinds))
    }

    pub fn ignored_properties(&self, shape: TermId) -> Result<Vec<TermId>> {
        let mut ignored = Vec::new();
        for list in self.graph.objects(shape, sh::IGNORED_PROPERTIES) {
            ignored.extend(self.list_or_member(*list)?.iter().map(|member| member.node));
        }
        Ok(ignored)
    }

    /// The path that a pair constraint compares the values with.
    pub fn other_path(&self, edge: Edge) -> Result<Path> {
        self.path(edge.node).map_err(|error| Diagnostic { help: error.help, ..self.needs(edge, "an IRI or a path") })
    }

    pub fn path(&self, node: TermId) -> Result<Path> {
        self.path_within(node, &mut { LARGEST_PATH })
    }

    fn path_within(&self, node: TermId, budget: &mut usize) -> Result<Path> {
        let malformed = |cause: &str| {
            Diagnostic::new(format!("this sh:path {cause}"))
                .help("a path is an IRI, a list of paths, or a blank node with sh:inversePath, sh:alternativePath or the like")
        };
        *budget = budget
            .checked_sub(1)
            .ok_or_else(|| malformed(&format!("contains itself, or has over {LARGEST_PATH} steps")))?;
        let mut members = |list: TermId| -> Result<Vec<Path>> {
            let members = self.graph.list(list).filter(|members| !members.is_empty());
            members
                .ok_or_else(|| malformed("has a list that is empty or broken"))?
                .into_iter()
                .map(|member| self.path_within(member, budget))
                .collect()
        };
        if node == rdf::NIL || self.graph.object(node, rdf::FIRST).is_some() {
            return members(node).map(Path::Sequence);
        }
        if self.graph.terms.iri(node).is_some() {
            return Ok(Path::Predicate(node));
        }
        for edge in self.graph.outgoing(node) {
            let operator = match edge.predicate {
                sh::ALTERNATIVE_PATH => return members(edge.node).map(Path::Alternative),
                sh::INVERSE_PATH => Path::Inverse,
                sh::ZERO_OR_MORE_PATH => Path::ZeroOrMore,
                sh::ONE_OR_MORE_PATH => Path::OneOrMore,
                sh::ZERO_OR_ONE_PATH => Path::ZeroOrOne,
                _ => continue,
            };
            return Ok(operator(Box::new(self.path_within(edge.node, budget)?)));
        }
        Err(malformed("is not a path"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Fixture;

    /// Runs `read` on the one `sh:in` triple of a graph whose object is written as `value`.
    fn with_value<T>(value: &str, read: impl FnOnce(&Parameters<'_>, Edge) -> T) -> T {
        let graph = Fixture::default().graph(&format!(":S sh:in {value} ."));
        let (_, edge) = graph.triples_with(sh::IN).next().unwrap();
        read(&Parameters::new(Names { graph: &graph, prefixes: &graph.prefixes }), edge)
    }

    #[test]
    fn a_count_in_quotes_is_tolerated() {
        let count = |value| with_value(value, |it, edge| (it.count(edge).ok(), it.tolerated.borrow().len()));
        assert_eq!(count("2"), (Some(2), 0));
        assert_eq!(count("'2'"), (Some(2), 1));
        assert_eq!(count("-2"), (None, 0));
    }

    #[test]
    fn a_path_may_not_contain_itself() {
        let spelled = |value| with_value(value, |it, edge| it.path(edge.node).map(|path| it.names.path(&path)));
        assert_eq!(spelled("( :p [ sh:inversePath :q ] )").unwrap(), ":p/^:q");
        assert!(spelled("_:p . _:p sh:inversePath _:p").unwrap_err().message.contains("contains itself"));
    }
}
