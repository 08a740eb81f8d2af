//! Descriptions: what the writers are given.

use std::io;

use oxrdf::{Literal, NamedNode, NamedOrBlankNode, Term};

use crate::rdf::{Dictionary, Path, vocab};

/// The predicates and objects of one subject, in the order they are written.
pub(crate) type Properties = Vec<(NamedNode, Object)>;

/// A term of SHACL.
pub(crate) fn sh(local: &str) -> NamedNode {
    NamedNode::new_unchecked([vocab::sh::NAMESPACE, local].concat())
}

/// The value of a property.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Object {
    Term(Term),
    /// A blank node that nothing else refers to.
    Nested(Properties),
    List(Vec<Object>),
}

impl From<Term> for Object {
    fn from(term: Term) -> Self {
        Self::Term(term)
    }
}

impl From<NamedNode> for Object {
    fn from(iri: NamedNode) -> Self {
        Self::Term(iri.into())
    }
}

impl From<Literal> for Object {
    fn from(literal: Literal) -> Self {
        Self::Term(literal.into())
    }
}

/// Writes descriptions in one syntax. Each property belongs to the latest subject.
pub(crate) trait RdfWriter {
    /// Starts the description of `subject`, or of a blank node that nothing refers to.
    fn subject(&mut self, subject: Option<NamedOrBlankNode>);
    fn property(&mut self, predicate: &NamedNode, object: &Object) -> io::Result<()>;
    fn finish(self: Box<Self>) -> io::Result<()>;
}

/// A path as SHACL writes it.
pub(crate) fn path_object(path: &Path, terms: &Dictionary) -> Object {
    let list = |paths: &[Path]| Object::List(paths.iter().map(|path| path_object(path, terms)).collect());
    let (property, operand) = match path {
        Path::Predicate(predicate) => return terms.term(*predicate).into(),
        Path::Sequence(paths) => return list(paths),
        Path::Alternative(paths) => ("alternativePath", list(paths)),
        Path::Inverse(path) => ("inversePath", path_object(path, terms)),
        Path::ZeroOrMore(path) => ("zeroOrMorePath", path_object(path, terms)),
        Path::OneOrMore(path) => ("oneOrMorePath", path_object(path, terms)),
        Path::ZeroOrOne(path) => ("zeroOrOnePath", path_object(path, terms)),
    };
    Object::Nested(vec![(sh(property), operand)])
}
