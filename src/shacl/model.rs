//! Shapes, ready to run. Their term numbers are valid in every graph that extends the shapes graph's dictionary.

use std::sync::Arc;

use hashbrown::HashMap;

use super::expression::NodeExpression;
use crate::fixpoint::{Dependencies, Reference, ShapeId};
use crate::input::{Diagnostic, Result, Skipped};
use crate::named::named_enum;
use crate::rdf::xsd::Bound;
use crate::rdf::{Edge, NodeKind, Origins, Path, Position, Scope, TermCheck, TermId};
use crate::sparql::Query;

named_enum! {
    /// The version of SHACL whose restrictions on queries apply. The terms of 1.2 are read under both.
    #[derive(Default)]
    ShaclVersion {
        #[default]
        V1_0 = "1.0",
        V1_2 = "1.2",
    }
}

/// All the shapes of a shapes graph. A `ShapeId` is an index into them.
#[derive(Default)]
pub(crate) struct Shapes {
    pub all: Vec<Shape>,
    pub ids: HashMap<TermId, ShapeId>,
    /// The classes of `sh:class` constraints, each once.
    pub classes: Vec<TermId>,
    /// For each class, the predicates that `sh:closed sh:ByTypes` allows its instances, in order. It is empty unless a
    /// shape is closed in that way.
    pub declared_properties: HashMap<TermId, Vec<TermId>>,
    /// The number of `sh:uniqueValuesFor` constraints.
    pub key_count: usize,
    /// That of the shapes graph, in which shapes have their short names.
    pub scope: Scope,
    /// Breaks of the spec's syntax rules whose meaning is plain. They are warnings in a run, and errors in a check.
    pub tolerated: Vec<(Position, Diagnostic)>,
    pub omissions: Vec<Omission>,
}

/// Something in the shapes graph that no run evaluates, such as a misspelt term or a constraint in JavaScript.
pub(crate) struct Omission {
    pub position: Position,
    pub entry: Skipped,
    /// The node of the shape that it belongs to. It matters only to a run that can reach that shape.
    pub shape: Option<TermId>,
    /// Whether it is an error in the shapes, rather than a feature that we lack.
    pub is_error: bool,
}

impl Omission {
    pub fn erroneous(position: Position, entry: Skipped) -> Self {
        Self { position, entry, shape: None, is_error: true }
    }

    pub fn unsupported(position: Position, entry: Skipped) -> Self {
        Self { position, entry, shape: None, is_error: false }
    }

    pub fn in_shape(self, shape: TermId) -> Self {
        Self { shape: Some(shape), ..self }
    }
}

/// A node shape, or with a path a property shape.
#[derive(Default)]
pub(crate) struct Shape {
    pub node: TermId,
    pub position: Position,
    /// The first shape found to refer to this one.
    pub parent: Option<ShapeId>,
    pub path: Option<Path>,
    pub targets: Vec<TargetKind>,
    pub query_targets: Vec<QueryTarget>,
    pub computed_targets: Vec<ComputedTarget>,
    /// `sh:values` and `sh:defaultValue`, in that order.
    pub computed_values: Vec<StatedExpression>,
    /// One of its flaws is in a target, so that nobody can say which nodes it was meant for.
    pub has_broken_target: bool,
    pub constraints: Vec<Constraint>,
    pub severity: TermId,
    pub messages: Vec<TermId>,
    pub name: Option<TermId>,
    pub is_deactivated: bool,
    /// The user asked not to check it, or a part of it.
    pub is_left_out: bool,
    /// The statements of the shape that cannot be evaluated. The rest of it is.
    pub flaws: Vec<Flaw>,
}

/// A statement of a shape that cannot be evaluated.
pub(crate) struct Flaw {
    /// For an error in a query, its position is the line of that error.
    pub edge: Edge,
    pub cause: Diagnostic,
}

/// A target of SHACL Core.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TargetKind {
    Node(TermId),
    Class(TermId),
    SubjectsOf(TermId),
    ObjectsOf(TermId),
}

/// A target whose nodes the validator has to work out.
pub(crate) enum ComputedTarget {
    /// The nodes of the data that conform to a shape.
    Where(ShapeId, Position),
    Nodes(StatedExpression),
}

impl ComputedTarget {
    pub fn position(&self) -> Position {
        match self {
            Self::Where(_, position) => *position,
            Self::Nodes(stated) => stated.edge.position,
        }
    }

    pub fn shapes(&self) -> Vec<ShapeId> {
        match self {
            Self::Where(shape, _) => vec![*shape],
            Self::Nodes(stated) => stated.expression.shapes(),
        }
    }
}

/// A node expression, with the triple of a shape whose object it is.
pub(crate) struct StatedExpression {
    pub edge: Edge,
    pub expression: NodeExpression,
}

/// One constraint of a shape, with where the shapes graph states it.
pub(crate) struct Constraint {
    pub check: Check,
    /// The property that states it, such as `sh:minCount`.
    pub parameter: TermId,
    pub position: Position,
    /// These two replace the shape's, if they are given.
    pub severity: Option<TermId>,
    pub messages: Vec<TermId>,
    /// Its severity is `sh:Trace` or `sh:Debug`, so a node that breaks it still conforms to the shape.
    pub is_advisory: bool,
}

impl Constraint {
    pub fn stated_by(edge: Edge, check: Check) -> Self {
        Self {
            check,
            parameter: edge.predicate,
            position: edge.position,
            severity: None,
            messages: Vec::new(),
            is_advisory: false,
        }
    }
}

/// What a constraint asks of the value nodes of a focus node.
pub(crate) enum Check {
    Each(ValueCheck),
    MinCount(usize),
    MaxCount(usize),
    UniqueLang,
    Sparql(Box<SparqlCheck>),
    Dash(DashCheck),
    HasValue(TermId),
    Draft(Box<DraftCheck>),
    Equals(Path),
    Disjoint(Path),
    /// Every value lies within this bound of every value of the path.
    Precedes(Bound, Path),
    /// The allowed predicates, in order.
    Closed(Vec<TermId>),
    Qualified {
        shape: ShapeId,
        siblings: Vec<ShapeId>,
        count: std::ops::RangeInclusive<usize>,
    },
}

impl Check {
    /// Whether it is a use of `sh:closed`.
    pub fn is_closed(&self) -> bool {
        match self {
            Self::Draft(check) => matches!(**check, DraftCheck::ClosedByTypes(_)),
            _ => matches!(self, Self::Closed(_)),
        }
    }
}

/// A constraint component that the drafts of SHACL 1.2 add, with the value of its parameter.
pub(crate) enum DraftCheck {
    /// The ignored predicates.
    ClosedByTypes(Vec<TermId>),
    /// A triple term, or a term of one of these kinds.
    TripleTermOr(Vec<NodeKind>),
    SingleLine,
    RootClass(Vec<TermId>),
    SubsetOf(Path),
    MemberShape(ShapeId),
    MinListLength(usize),
    MaxListLength(usize),
    UniqueMembers,
    /// `index` counts the constraints of this kind.
    UniqueValuesFor {
        properties: Vec<TermId>,
        index: usize,
    },
    ReifierShape {
        predicate: TermId,
        shape: ShapeId,
    },
    ReificationRequired {
        predicate: TermId,
    },
    Expression(StatedExpression),
    /// `candidates` are the shapes that the expression may give, in order.
    NodeByExpression {
        stated: StatedExpression,
        candidates: Vec<ShapeId>,
    },
}

impl DraftCheck {
    /// The shapes that it asks the solver about.
    pub fn shapes(&self) -> &[ShapeId] {
        match self {
            Self::MemberShape(shape) | Self::ReifierShape { shape, .. } => std::slice::from_ref(shape),
            Self::NodeByExpression { candidates, .. } => candidates,
            _ => &[],
        }
    }

    pub fn expression(&self) -> Option<&StatedExpression> {
        match self {
            Self::Expression(stated) | Self::NodeByExpression { stated, .. } => Some(stated),
            _ => None,
        }
    }
}

/// A SPARQL constraint, or a use of a constraint component with a SPARQL validator.
pub(crate) struct SparqlCheck {
    /// The value of `sh:sparql`, or the constraint component.
    pub source: TermId,
    pub is_component: bool,
    /// The query projects `?failure`, so that its first result does not settle the verdict.
    pub may_report_failure: bool,
    pub messages: Vec<TermId>,
    pub query: Arc<Query>,
    /// The parameters that the shape gives a value, by the names of their variables.
    pub arguments: Vec<(String, TermId)>,
}

/// A SPARQL-based target, or a use of a target type.
pub(crate) struct QueryTarget {
    pub position: Position,
    pub query: Query,
    /// The values of the target type's parameters.
    pub arguments: Vec<TermId>,
}

/// A constraint component of DASH, with the value of its parameter.
pub(crate) enum DashCheck {
    ClosedByTypes,
    CoExistsWith(TermId),
    HasValueIn(Vec<TermId>),
    HasValueWithClass(TermId),
    Indexed,
    NonRecursive,
    /// The start of the focus node's IRI, which the one value completes.
    PrimaryKey(String),
    RootClass(TermId),
    SingleLine,
    Stem(String),
    SubSetOf(TermId),
    Symmetric,
    UniqueValueForClass(TermId),
}

/// What each value node has to pass on its own.
pub(crate) enum ValueCheck {
    /// An index into [`Shapes::classes`].
    Class(usize),
    Term(TermCheck),
    /// A list of classes, datatypes or node kinds. Each member is a `Class` or a `Term`.
    AnyOf(Vec<Self>),
    Not(ShapeId),
    And(Vec<ShapeId>),
    Or(Vec<ShapeId>),
    Xone(Vec<ShapeId>),
    Node(ShapeId),
    Property(ShapeId),
}

impl ValueCheck {
    /// The shapes that it refers to.
    pub fn shapes(&self) -> &[ShapeId] {
        match self {
            Self::Not(shape) | Self::Node(shape) | Self::Property(shape) => std::slice::from_ref(shape),
            Self::And(shapes) | Self::Or(shapes) | Self::Xone(shapes) => shapes,
            _ => &[],
        }
    }
}

impl Shape {
    pub fn has_targets(&self) -> bool {
        !self.targets.is_empty() || !self.has_only_core_targets()
    }

    /// Whether `targets` has all the targets that the shape declares.
    pub fn has_only_core_targets(&self) -> bool {
        self.query_targets.is_empty() && self.computed_targets.is_empty() && !self.has_broken_target
    }

    pub fn draft_checks(&self) -> impl Iterator<Item = &DraftCheck> {
        self.constraints.iter().filter_map(|constraint| match &constraint.check {
            Check::Draft(check) => Some(&**check),
            _ => None,
        })
    }

    /// The node expressions that checking a node evaluates.
    pub fn expressions(&self) -> impl Iterator<Item = &StatedExpression> {
        self.computed_values.iter().chain(self.draft_checks().filter_map(DraftCheck::expression))
    }

    /// The shapes whose final verdicts a check of this one needs, each with the place that asks for them. The solver
    /// cannot settle a cycle through these.
    pub fn prerequisites(&self) -> Vec<(ShapeId, Position)> {
        let mut found = Vec::new();
        for stated in self.expressions() {
            found.extend(stated.expression.shapes().into_iter().map(|shape| (shape, stated.edge.position)));
        }
        if self.draft_checks().any(|check| matches!(check, DraftCheck::UniqueValuesFor { .. })) {
            for target in &self.computed_targets {
                found.extend(target.shapes().into_iter().map(|shape| (shape, target.position())));
            }
        }
        found
    }

    /// What the solver has to know about the shape.
    pub fn dependencies(&self) -> Dependencies {
        let mut dependencies = Dependencies { references: Vec::new(), reads_triples: self.path.is_some() };
        let mut refer = |shapes: &[ShapeId], is_negative: bool| {
            let is_hop = self.path.is_some();
            dependencies.references.extend(shapes.iter().map(|shape| Reference { shape: *shape, is_hop, is_negative }));
        };
        for constraint in &self.constraints {
            match &constraint.check {
                Check::Each(check) => refer(check.shapes(), matches!(check, ValueCheck::Not(_) | ValueCheck::Xone(_))),
                Check::Qualified { shape, siblings, count } => {
                    refer(&[*shape], *count.end() != usize::MAX);
                    refer(siblings, true);
                }
                Check::Closed(_) | Check::Sparql(_) | Check::Dash(_) | Check::Draft(_) => {
                    dependencies.reads_triples = true
                }
                _ => {}
            }
        }
        for shape in self.draft_checks().flat_map(DraftCheck::shapes) {
            dependencies.references.push(Reference { shape: *shape, is_hop: true, is_negative: false });
        }
        for (shape, _) in self.prerequisites() {
            dependencies.references.push(Reference { shape, is_hop: true, is_negative: true });
        }
        dependencies
    }
}

impl Shapes {
    pub fn get(&self, id: ShapeId) -> &Shape {
        &self.all[id as usize]
    }

    /// The queries of all constraints and targets.
    pub fn queries(&self) -> impl Iterator<Item = &Query> {
        let constraints = self.all.iter().flat_map(|shape| &shape.constraints);
        let of_constraints = constraints.filter_map(|constraint| match &constraint.check {
            Check::Sparql(check) => Some(&*check.query),
            _ => None,
        });
        let of_targets = self.all.iter().flat_map(|shape| &shape.query_targets).map(|target| &target.query);
        let selecting = self.all.iter().flat_map(|shape| &shape.computed_targets).filter_map(|target| match target {
            ComputedTarget::Nodes(stated) => Some(stated),
            ComputedTarget::Where(..) => None,
        });
        let expressions = self.all.iter().flat_map(Shape::expressions).chain(selecting);
        of_constraints.chain(of_targets).chain(expressions.flat_map(|stated| stated.expression.queries()))
    }

    pub fn ids(&self) -> std::ops::Range<ShapeId> {
        0..self.all.len() as ShapeId
    }

    /// The active shapes that have a target.
    pub fn targeted(&self) -> impl Iterator<Item = ShapeId> {
        (0..).zip(&self.all).filter(|(_, shape)| shape.has_targets() && !shape.is_deactivated).map(|(id, _)| id)
    }

    /// `roots` and the shapes that they refer to at any depth, in order.
    pub fn reachable_from(&self, roots: impl Iterator<Item = ShapeId>) -> Vec<ShapeId> {
        let mut is_reached = vec![false; self.all.len()];
        let mut waiting = Vec::from_iter(roots);
        while let Some(id) = waiting.pop() {
            if !std::mem::replace(&mut is_reached[id as usize], true) {
                waiting.extend(self.get(id).dependencies().references.iter().map(|reference| reference.shape));
                waiting.extend(self.get(id).computed_targets.iter().flat_map(ComputedTarget::shapes));
            }
        }
        (0..).zip(is_reached).filter_map(|(id, is_reached)| is_reached.then_some(id)).collect()
    }

    /// Fails if any shape cannot be evaluated.
    pub fn require_sound(&self, origins: &Origins) -> Result<()> {
        let flaws = self.all.iter().flat_map(|shape| &shape.flaws);
        let first = flaws.min_by_key(|flaw| flaw.edge.position);
        first.map_or(Ok(()), |flaw| Err(flaw.cause.clone().at(origins.place(flaw.edge.position))))
    }
}
