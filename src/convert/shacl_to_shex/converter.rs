//! The state that all parts of a conversion from SHACL to ShEx share.

use indexmap::IndexSet;
use shex_ast::ShapeExpr;

use crate::convert::losses::Losses;
use crate::fixpoint::ShapeId;
use crate::rdf::vocab::sh;
use crate::rdf::{Graph, TermId};
use crate::shacl::model::{Constraint, Shapes};
use crate::shex::tree;

/// A conversion from SHACL to ShEx in progress.
pub(super) struct Converter<'a> {
    pub graph: &'a Graph,
    pub shapes: &'a Shapes,
    /// For each shape, how often other shapes refer to it.
    pub references: Vec<usize>,
    /// The shapes that get a declaration, in order.
    pub declared: IndexSet<ShapeId>,
    /// The classes of `sh:class`, each of which needs helper shapes.
    pub classes: IndexSet<TermId>,
    pub losses: Losses,
    /// How many shapes are being written in place around the current one.
    pub depth: usize,
}

impl<'a> Converter<'a> {
    pub fn new(graph: &'a Graph, shapes: &'a Shapes) -> Self {
        let mut references = vec![0; shapes.all.len()];
        for reference in shapes.all.iter().flat_map(|shape| shape.dependencies().references) {
            references[reference.shape as usize] += 1;
        }
        Self {
            graph,
            shapes,
            references,
            declared: IndexSet::new(),
            classes: IndexSet::new(),
            losses: Losses::default(),
            depth: 0,
        }
    }

    /// Queues the shapes that need a declaration in any case, and notes every flaw and SPARQL target as a loss.
    pub fn declare_roots(&mut self) {
        for (id, shape) in (0..).zip(&self.shapes.all) {
            let is_named = self.graph.terms.iri(shape.node).is_some();
            let stands_alone = shape.path.is_none() || self.references[id as usize] == 0;
            if is_named && stands_alone || !shape.targets.is_empty() {
                self.declared.insert(id);
            }
            for flaw in &shape.flaws {
                self.losses.note(flaw.edge.position, flaw.cause.message.clone());
            }
            for target in &shape.query_targets {
                self.losses.note(target.position, "a SPARQL target");
            }
            for target in &shape.computed_targets {
                self.losses.note(target.position(), "sh:targetWhere, or an expression in sh:targetNode");
            }
            for stated in &shape.computed_values {
                self.losses.note(stated.edge.position, "a computed value");
            }
            for constraint in shape.constraints.iter().filter(|it| it.severity.is_some_and(|it| it != sh::VIOLATION)) {
                self.losses.note(constraint.position, "sh:severity; in ShEx every fault is a violation");
            }
            for constraint in shape.constraints.iter().filter(|it| !it.messages.is_empty()) {
                self.losses.note(constraint.position, "sh:message on a single constraint");
            }
        }
    }

    pub fn label(&self, id: ShapeId) -> String {
        self.graph.terms.iri(self.shapes.get(id).node).map_or_else(|| format!("_:shape{id}"), str::to_owned)
    }

    /// A reference to the shape, which is queued for a declaration.
    pub fn reference(&mut self, id: ShapeId) -> ShapeExpr {
        self.declared.insert(id);
        ShapeExpr::Ref(tree::label(&self.label(id)))
    }

    pub fn note_loss(&mut self, constraint: &Constraint, where_used: &str) {
        let name = self.shapes.scope.abbreviate(self.graph.terms.text(constraint.parameter));
        self.losses.note(constraint.position, format!("{name}{where_used}"));
    }
}
