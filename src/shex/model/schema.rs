//! A compiled schema. Its term numbers are valid in every graph that extends its dictionary.

use indexmap::IndexMap;

use super::part::Part;
use super::span::Span;
use crate::fixpoint::{Dependencies, Reference, ShapeId};
use crate::rdf::{Path, Position, Scope, Step, TermCheck, TermId};
use crate::shex::syntax::document::short_label;

/// All the shape expressions of a schema, which refer to each other by number.
pub(crate) struct Schema {
    /// Declaration `n` has two entries: `2n` stands for a reference to it, `2n + 1` for its own expression.
    pub nodes: Vec<Node>,
    /// By IRI, or `_:` and a label.
    pub declarations: IndexMap<String, Declaration, foldhash::fast::RandomState>,
    pub start: Option<ShapeId>,
    /// A start action that fails, and with it every node.
    pub failing_start: Option<ShapeId>,
    pub scope: Scope,
}

/// A labelled shape expression.
pub(crate) struct Declaration {
    pub term: TermId,
    pub is_abstract: bool,
    /// The classes of the `a [ … ]` that the shape itself requires.
    pub classes: Vec<TermId>,
}

/// One shape expression, and where it was written.
pub(crate) struct Node {
    pub expression: Expression,
    pub position: Position,
    /// The declaration it is part of; `None` in the start shape.
    pub declaration: Option<usize>,
}

/// A shape expression, whose operands are numbers of other expressions.
pub(crate) enum Expression {
    All(Vec<ShapeId>),
    Any(Vec<ShapeId>),
    Not(ShapeId),
    /// The declaration and those that extend it, less the abstract ones. Any of them will do.
    Reference(Vec<ShapeId>),
    /// A node constraint.
    Term(Vec<TermCheck>),
    Shape(Box<Shape>),
    /// A semantic action that fails, so that no node conforms.
    FailingAction,
    /// An EXTERNAL shape that was given no definition.
    External,
}

/// A shape, with the constraints of all that it extends.
#[derive(Default)]
pub(crate) struct Shape {
    pub is_closed: bool,
    pub constraints: Vec<Constraint>,
    /// In order of predicate.
    pub outgoing: Vec<Arcs>,
    pub incoming: Vec<Arcs>,
    /// Independent pieces of the expression that counting alone cannot decide.
    pub parts: Vec<Part>,
    /// The number of arcs that are counted and need a triple.
    pub required: usize,
    /// What the ancestors ask of the node itself.
    pub conditions: Vec<ShapeId>,
    pub restrictions: Vec<Restriction>,
    /// Every constraint that a restriction may look at.
    pub restricted_values: Vec<Constraint>,
}

/// A triple constraint. Without a `value`, any value fits.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Constraint {
    pub predicate: TermId,
    pub is_inverse: bool,
    pub value: Option<ShapeId>,
    pub count: Span,
    pub position: Position,
    /// The shape that wrote it: this one, or an ancestor.
    pub owner: ShapeId,
    /// The start and the end of this constraint's actions among the schema's Map actions.
    pub map_actions: (usize, usize),
}

/// The constraints on one predicate in one direction.
pub(crate) struct Arcs {
    pub predicate: TermId,
    pub constraints: Vec<usize>,
    pub is_extra: bool,
    /// An index into the shape's parts. It is `None` if there is one constraint, and counting its triples decides it.
    pub part: Option<usize>,
}

/// What an ancestor asks, beside its own shape, of the triples that go to it and to its own ancestors.
pub(crate) struct Restriction {
    pub expression: ShapeId,
    pub owners: Vec<ShapeId>,
}

impl Constraint {
    pub fn step(&self) -> Step {
        Step { predicate: self.predicate, is_inverse: self.is_inverse }
    }

    pub fn path(&self) -> Path {
        let path = Path::Predicate(self.predicate);
        if self.is_inverse { Path::Inverse(Box::new(path)) } else { path }
    }
}

impl Expression {
    /// The expressions that are asked of the same node.
    pub fn operands(&self) -> &[ShapeId] {
        match self {
            Self::All(operands) | Self::Any(operands) | Self::Reference(operands) => operands,
            Self::Not(operand) => std::slice::from_ref(operand),
            _ => &[],
        }
    }

    /// What the solver may be asked while this expression is evaluated.
    fn dependencies(&self) -> Dependencies {
        let same_node =
            |shape: &ShapeId| Reference { shape: *shape, is_hop: false, is_negative: matches!(self, Self::Not(_)) };
        let Self::Shape(shape) = self else {
            return Dependencies { references: self.operands().iter().map(same_node).collect(), reads_triples: false };
        };
        let hop = |constraint: &Constraint, is_negative: bool| {
            constraint.value.map(|shape| Reference { shape, is_hop: true, is_negative })
        };
        let mut references: Vec<_> =
            shape.conditions.iter().chain(shape.restrictions.iter().map(|r| &r.expression)).map(same_node).collect();
        references.extend(shape.restricted_values.iter().filter_map(|constraint| hop(constraint, false)));
        for arcs in shape.outgoing.iter().chain(&shape.incoming) {
            // With EXTRA, a value that fails is let through, and one that holds may be one too many.
            references
                .extend(arcs.constraints.iter().filter_map(|index| hop(&shape.constraints[*index], arcs.is_extra)));
        }
        Dependencies { references, reads_triples: true }
    }
}

/// The expression that stands for `@label`, which shapes that extend the declaration satisfy too.
pub(crate) fn reference_to(declaration: usize) -> ShapeId {
    2 * declaration as ShapeId
}

/// The declaration's own expression.
pub(crate) fn body_of(declaration: usize) -> ShapeId {
    reference_to(declaration) + 1
}

impl Schema {
    /// The declaration that `id` is the reference to, if it is a reference.
    pub fn referenced_by(&self, id: ShapeId) -> Option<usize> {
        let declaration = id as usize / 2;
        (id == reference_to(declaration) && declaration < self.declarations.len()).then_some(declaration)
    }

    pub fn get(&self, id: ShapeId) -> &Node {
        &self.nodes[id as usize]
    }

    /// Lets every node satisfy a reference to the shape. Shapes that extend it keep what they inherit.
    /// Returns the shape, and the start shape if that is only another name for it.
    pub fn take_as_satisfied(&mut self, shape: ShapeId) -> Vec<ShapeId> {
        self.nodes[shape as usize].expression = Expression::All(Vec::new());
        let is_alias =
            |start: &ShapeId| matches!(&self.get(*start).expression, Expression::All(only) if *only == [shape]);
        std::iter::once(shape).chain(self.start.filter(is_alias)).collect()
    }

    pub fn dependencies(&self) -> Vec<Dependencies> {
        self.nodes.iter().map(|node| node.expression.dependencies()).collect()
    }

    /// The label of the declaration that the expression is part of.
    pub fn label(&self, id: ShapeId) -> Option<&str> {
        Some(self.declarations.get_index(self.get(id).declaration?)?.0)
    }

    /// The label as messages show it.
    pub fn name(&self, id: ShapeId) -> String {
        self.label(id).map_or("START".into(), |label| short_label(label, &self.scope))
    }

    pub fn term(&self, id: ShapeId) -> Option<TermId> {
        self.get(id).declaration.map(|declaration| self.declarations[declaration].term)
    }
}
