//! What a schema asks of an endpoint: its focus nodes, and the triples that they need.

use oxrdf::{NamedNode, Term};

use super::needs::Needs;
use crate::fixpoint::ShapeId;
use crate::rdf::{Dictionary, Origins};

/// Focus nodes, as a schema or a shape map names them.
pub(crate) enum Focus {
    Node(Term),
    /// The nodes at one end of the triples with this predicate and, if it is given, this other end.
    Pattern {
        is_subject: bool,
        predicate: NamedNode,
        other: Option<Term>,
    },
    /// The instances of a class and of its subclasses.
    Instances(Term),
}

/// What to fetch from an endpoint, and which shapes to check it against.
pub(crate) struct Plan<'a> {
    pub focus: Vec<(Focus, ShapeId)>,
    pub needs: Needs,
    /// Narrows the focus nodes to this one.
    pub only: Option<Term>,
    /// The terms of the schema, which each batch starts from.
    pub terms: &'a Dictionary,
    pub origins: &'a Origins,
}
