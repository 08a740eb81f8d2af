//! Shapes as they were written, which the compiler collects and the layout finishes.

use std::collections::BTreeMap;

use hashbrown::HashMap;

use crate::fixpoint::ShapeId;
use crate::rdf::{Position, TermId};
use crate::shex::model::{Constraint, Span};

/// Shapes as they were written.
#[derive(Default)]
pub(super) struct Drafts {
    pub shapes: BTreeMap<ShapeId, Draft>,
    pub triples: Vec<Triples>,
    pub labels: HashMap<String, usize>,
}

pub(super) struct Draft {
    pub is_closed: bool,
    pub extra: Vec<TermId>,
    /// Declarations.
    pub parents: Vec<usize>,
    pub triples: Option<usize>,
    pub failing_action: Option<ShapeId>,
}

pub(super) struct Triples {
    pub form: Form,
    pub count: Span,
    pub fails: bool,
    pub position: Position,
}

pub(super) enum Form {
    Constraint(Constraint),
    Group { is_choice: bool, members: Vec<usize> },
    Inclusion(String),
}
