//! The state that all parts of a conversion from SHACL to ShEx share.

use indexmap::IndexSet;
use shex_ast::ShapeExpr;

use crate::convert::losses::Losses;
use crate::fixpoint::ShapeId;
use crate::rdf::{Graph, TermId};
use crate::shacl::model::{Constraint, Shapes};
use crate::shex::tree;

pub(super) struct Converter<'a> {
    pub graph: &'a Graph,
    pub shapes: &'a Shapes,
    pub references: Vec<usize>,
    /// The shapes that get a declaration, in order.
    pub declared: IndexSet<ShapeId>,
    pub classes: IndexSet<TermId>,
    pub losses: Losses,
    pub depth: usize,
}

impl Converter<'_> {
    pub fn label(&self, id: ShapeId) -> String {
        self.graph.terms.iri(self.shapes.get(id).node).map_or_else(|| format!("_:shape{id}"), str::to_owned)
    }

    pub fn reference(&mut self, id: ShapeId) -> ShapeExpr {
        self.declared.insert(id);
        ShapeExpr::Ref(tree::label(&self.label(id)))
    }

    pub fn lose(&mut self, constraint: &Constraint, where_used: &str) {
        let name = self.shapes.scope.abbreviate(self.graph.terms.text(constraint.parameter));
        self.losses.note(constraint.position, format!("{name}{where_used}"));
    }
}
