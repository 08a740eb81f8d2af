//! Shapes as they were written, which the compiler collects and the layout finishes.

use std::collections::BTreeMap;

use hashbrown::HashMap;

use crate::fixpoint::ShapeId;
use crate::rdf::{Position, TermId};
use crate::shex::model::{Constraint, Span};

/// All of a schema's shapes and triple expressions, before inclusions and EXTENDS are resolved.
#[derive(Default)]
pub(super) struct Drafts {
    pub shapes: BTreeMap<ShapeId, ShapeDraft>,
    pub triples: Vec<TripleDraft>,
    /// The labelled triple expressions, as indexes into `triples`.
    pub labels: HashMap<String, usize>,
}

/// One shape in `{ }`, without what it inherits.
pub(super) struct ShapeDraft {
    pub is_closed: bool,
    pub extra: Vec<TermId>,
    /// The declarations that it extends.
    pub parents: Vec<usize>,
    pub triples: Option<usize>,
    pub failing_action: Option<ShapeId>,
}

/// One triple expression. Others refer to it by its index in [`Drafts::triples`].
pub(super) struct TripleDraft {
    pub form: Form,
    pub count: Span,
    /// It has a semantic action that fails.
    pub fails: bool,
    pub position: Position,
}

/// The kinds of triple expression.
pub(super) enum Form {
    Constraint(Constraint),
    Group {
        is_choice: bool,
        members: Vec<usize>,
    },
    /// `&label`.
    Inclusion(String),
}
