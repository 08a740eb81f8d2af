//! The model: logical formulas that say what a node has to be, whatever the schema language.
//!
//! Negation is pushed down to the checks on single terms, so every formula says what to make and never what to avoid
//! making. Formulas refer to each other by id, which lets recursive shapes be cycles. The model may ask for more than
//! the schema does, or for less, because the schema's own validator has the last word.

use hashbrown::{HashMap, HashSet};

use crate::fixpoint::ShapeId;
use crate::rdf::xsd::Bound;
use crate::rdf::{Dictionary, Position, Step, TermCheck, TermId, ValueSet};
use crate::shex::Span;

pub(crate) type FormulaId = usize;
pub(crate) const ANYTHING: FormulaId = 0;
pub(crate) const NOTHING: FormulaId = 1;

/// A shape that refers to more shapes than this is taken to describe triples, without a further look.
pub(crate) const LONGEST_SEARCH: usize = 100;

/// Stands for ShEx's start shape, which has no label.
pub(crate) const START: &str = "urn:x-shapekit:start";
/// A predicate that no closed shape allows.
const STRAY_PREDICATE: &str = "http://example.org/unexpected";

/// A condition on one node, in negation normal form.
pub(crate) enum Formula {
    All(Vec<FormulaId>),
    Any(Vec<FormulaId>),
    /// A ShEx group with a cardinality. Each repetition asks for values of its own.
    Repeat(FormulaId, Span),
    /// The node is an instance of one of these classes. Meeting `otherwise` makes a new node one.
    Instance {
        classes: Vec<TermId>,
        otherwise: FormulaId,
    },
    Passes(TermCheck),
    Fails(TermCheck),
    /// The node has only these predicates, which are sorted.
    Closed(Vec<TermId>),
    Values(ValueGroup),
    UniqueLang(Step),
    Related(Step, Relation, Step),
}

/// How the values of two properties of a node have to compare.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Relation {
    Equals,
    Disjoint,
    Precedes(Bound),
}

/// A number of values along a step that all meet one formula. The groups of one `layer` partition the step's values,
/// so each value is in exactly one group of every layer.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ValueGroup {
    pub step: Step,
    pub layer: usize,
    pub formula: FormulaId,
    pub count: Span,
    /// The group takes the values that other layers ask for, and asks for none itself.
    pub is_filler: bool,
}

/// A shape, with one of its targets if it has any, for which entities can be generated.
pub(crate) struct EntityKind {
    pub shape: ShapeId,
    pub label: TermId,
    pub class: Option<TermId>,
    /// The candidate formulas for its entities. The first that can be met is used.
    pub formulas: Vec<FormulaId>,
    /// The only entity, if the target is a single node.
    pub node: Option<TermId>,
    /// Entities of this kind are generated without being asked for by name.
    pub is_default: bool,
}

/// A schema as formulas, with the kinds of entity that it describes.
pub(crate) struct Model {
    pub terms: Dictionary,
    formulas: Vec<(Formula, Position)>,
    pub kinds: Vec<EntityKind>,
    /// What a node has to meet once it has a value along the step.
    pub triggers: HashMap<Step, Vec<FormulaId>>,
    /// Triples that the data needs about the schema's own terms, such as its class hierarchy.
    pub background: Vec<[TermId; 3]>,
    pub stray_predicate: TermId,
    /// The place in the schema that is recorded for the formulas added next.
    pub position: Position,
    layers: usize,
}

impl Model {
    pub fn new(mut terms: Dictionary) -> Self {
        let stray_predicate = terms.intern_iri(STRAY_PREDICATE);
        let formulas =
            [Formula::All(Vec::new()), Formula::Any(Vec::new())].map(|formula| (formula, Position::UNKNOWN)).into();
        Self {
            terms,
            formulas,
            kinds: Vec::new(),
            triggers: HashMap::new(),
            background: Vec::new(),
            stray_predicate,
            position: Position::UNKNOWN,
            layers: 0,
        }
    }

    pub fn get(&self, id: FormulaId) -> &Formula {
        &self.formulas[id].0
    }

    pub fn position_of(&self, id: FormulaId) -> Position {
        self.formulas[id].1
    }

    /// Returns the predicates that some formula follows backwards.
    pub fn inverse_predicates(&self) -> impl Iterator<Item = TermId> {
        self.formulas.iter().filter_map(|(formula, _)| match formula {
            Formula::Values(group) if group.step.is_inverse => Some(group.step.predicate),
            _ => None,
        })
    }

    pub fn add(&mut self, formula: Formula) -> FormulaId {
        self.formulas.push((formula, self.position));
        self.formulas.len() - 1
    }

    /// Replaces the placeholder that [`Translation::formula`] added.
    pub fn fill(&mut self, id: FormulaId, formula: Formula) {
        self.formulas[id] = (formula, self.position);
    }

    pub fn all(&mut self, formulas: Vec<FormulaId>) -> FormulaId {
        if let [only] = formulas[..] { only } else { self.add(Formula::All(formulas)) }
    }

    pub fn any(&mut self, formulas: Vec<FormulaId>) -> FormulaId {
        if let [only] = formulas[..] { only } else { self.add(Formula::Any(formulas)) }
    }

    pub fn check(&mut self, check: TermCheck, passes: bool) -> FormulaId {
        self.add(if passes { Formula::Passes(check) } else { Formula::Fails(check) })
    }

    /// Adds a formula that asks for one of `members`, or for none of them.
    pub fn among(&mut self, members: Vec<TermId>, is_member: bool) -> FormulaId {
        self.check(TermCheck::In(ValueSet::new(members, Vec::new())), is_member)
    }

    pub fn new_layer(&mut self) -> usize {
        self.layers += 1;
        self.layers
    }

    /// Adds a formula that asks for `count` values that meet `formula`. Any further values meet `rest`.
    pub fn values(&mut self, step: Step, formula: FormulaId, count: Span, rest: FormulaId) -> FormulaId {
        let group = ValueGroup { step, layer: self.new_layer(), formula, count, is_filler: false };
        let filler =
            (rest != NOTHING).then_some(ValueGroup { formula: rest, count: Span::ANY, is_filler: true, ..group });
        let groups = [group].into_iter().chain(filler).map(|group| self.add(Formula::Values(group))).collect();
        self.all(groups)
    }

    pub fn some_value(&mut self, step: Step, formula: FormulaId) -> FormulaId {
        self.values(step, formula, Span::ONE, ANYTHING)
    }

    pub fn count(&mut self, step: Step, count: Span) -> FormulaId {
        self.values(step, ANYTHING, count, NOTHING)
    }

    /// Adds a formula that asks for a triple which breaks any closed shape.
    pub fn stray_value(&mut self) -> FormulaId {
        self.some_value(Step::along(self.stray_predicate), ANYTHING)
    }

    /// Returns `root` and every formula that it requires of the same node, whatever is chosen.
    pub fn conjuncts(&self, root: FormulaId) -> HashSet<FormulaId> {
        let mut found = HashSet::new();
        let mut waiting = vec![root];
        while let Some(id) = waiting.pop() {
            match self.get(id) {
                _ if !found.insert(id) => {}
                Formula::All(operands) => waiting.extend(operands),
                Formula::Instance { otherwise, .. } => waiting.push(*otherwise),
                _ => {}
            }
        }
        found
    }
}

/// The formulas of a schema's shapes, made on demand and without recursion.
#[derive(Default)]
pub(crate) struct Translation {
    formulas: HashMap<(ShapeId, bool), FormulaId>,
    pub unfilled: Vec<Unfilled>,
}

/// A formula that has an id, and whose shape has yet to be translated.
pub(crate) struct Unfilled {
    pub shape: ShapeId,
    /// Whether the formula stands for the shape or for its negation.
    pub holds: bool,
    pub id: FormulaId,
}

impl Translation {
    /// Returns the formula of a shape, or of its negation. A new one is a placeholder until it is filled.
    pub fn formula(&mut self, model: &mut Model, shape: ShapeId, holds: bool) -> FormulaId {
        *self.formulas.entry((shape, holds)).or_insert_with(|| {
            let id = model.add(Formula::All(Vec::new()));
            self.unfilled.push(Unfilled { shape, holds, id });
            id
        })
    }
}
