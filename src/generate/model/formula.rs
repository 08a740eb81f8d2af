//! What to aim at, whatever the schema language. Negation is pushed down to the checks on single terms.
//!
//! The model may ask for more than the schema does, or for less: the schema's own validator has the last word.

use hashbrown::HashMap;

use crate::fixpoint::ShapeId;
use crate::rdf::xsd::Bound;
use crate::rdf::{Dictionary, Position, Step, TermCheck, TermId, ValueSet};
use crate::shex::Span;

pub(crate) type FormId = usize;
pub(crate) const ANYTHING: FormId = 0;
pub(crate) const NOTHING: FormId = 1;

/// A shape that refers to more shapes than this is taken to describe triples, without a further look.
pub(crate) const LONGEST_SEARCH: usize = 100;

/// One that no closed shape allows.
const STRAY_PREDICATE: &str = "http://example.org/unexpected";

pub(crate) enum Form {
    All(Vec<FormId>),
    Any(Vec<FormId>),
    Repeat(FormId, Span),
    /// An instance of one of these classes. `otherwise` makes a node one.
    Instance {
        classes: Vec<TermId>,
        otherwise: FormId,
    },
    Passes(TermCheck),
    Fails(TermCheck),
    /// The allowed predicates, in order.
    Closed(Vec<TermId>),
    Values(Group),
    UniqueLang(Step),
    Related(Step, Relation, Step),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Relation {
    Equals,
    Disjoint,
    Precedes(Bound),
}

/// Some of a step's values. Groups of one `layer` share the values out: each value is in one group of every layer.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Group {
    pub step: Step,
    pub layer: usize,
    pub form: FormId,
    pub count: Span,
    /// It takes the values that other layers ask for, and asks for none itself.
    pub is_filler: bool,
}

/// A sort of entity.
pub(crate) struct EntityKind {
    pub shape: ShapeId,
    pub label: TermId,
    pub class: Option<TermId>,
    /// The first that can be met is used.
    pub forms: Vec<FormId>,
    /// The one node that it stands for.
    pub node: Option<TermId>,
    /// It is made without being asked for by name.
    pub is_default: bool,
}

pub(crate) struct Model {
    pub terms: Dictionary,
    forms: Vec<(Form, Position)>,
    pub kinds: Vec<EntityKind>,
    /// What a node has to meet once it has a value along the step.
    pub triggers: HashMap<Step, Vec<FormId>>,
    /// Triples that the data needs about the schema's own terms, such as its class hierarchy.
    pub background: Vec<[TermId; 3]>,
    pub stray_predicate: TermId,
    /// That of the forms added next.
    pub position: Position,
    layers: usize,
}

impl Model {
    pub fn new(mut terms: Dictionary) -> Self {
        let stray_predicate = terms.intern_iri(STRAY_PREDICATE);
        let forms = [Form::All(Vec::new()), Form::Any(Vec::new())].map(|form| (form, Position::UNKNOWN)).into();
        let (kinds, triggers, background, position, layers) = Default::default();
        Self { terms, forms, kinds, triggers, background, stray_predicate, position, layers }
    }

    pub fn get(&self, id: FormId) -> &Form {
        &self.forms[id].0
    }

    pub fn position_of(&self, id: FormId) -> Position {
        self.forms[id].1
    }

    pub fn forms(&self) -> impl Iterator<Item = &Form> {
        self.forms.iter().map(|(form, _)| form)
    }

    pub fn add(&mut self, form: Form) -> FormId {
        self.forms.push((form, self.position));
        self.forms.len() - 1
    }

    pub fn fill(&mut self, id: FormId, form: Form) {
        self.forms[id] = (form, self.position);
    }

    pub fn all(&mut self, forms: Vec<FormId>) -> FormId {
        if let [only] = forms[..] { only } else { self.add(Form::All(forms)) }
    }

    pub fn any(&mut self, forms: Vec<FormId>) -> FormId {
        if let [only] = forms[..] { only } else { self.add(Form::Any(forms)) }
    }

    pub fn check(&mut self, check: TermCheck, passes: bool) -> FormId {
        self.add(if passes { Form::Passes(check) } else { Form::Fails(check) })
    }

    pub fn among(&mut self, members: Vec<TermId>, is_member: bool) -> FormId {
        self.check(TermCheck::In(ValueSet::new(members, Vec::new())), is_member)
    }

    pub fn new_layer(&mut self) -> usize {
        self.layers += 1;
        self.layers
    }

    /// `count` values of `form`. Any further values are of the form `rest`.
    pub fn values(&mut self, step: Step, form: FormId, count: Span, rest: FormId) -> FormId {
        let group = Group { step, layer: self.new_layer(), form, count, is_filler: false };
        let filler = (rest != NOTHING).then_some(Group { form: rest, count: Span::ANY, is_filler: true, ..group });
        let groups = [group].into_iter().chain(filler).map(|group| self.add(Form::Values(group))).collect();
        self.all(groups)
    }

    pub fn some_value(&mut self, step: Step, form: FormId) -> FormId {
        self.values(step, form, Span::ONE, ANYTHING)
    }

    pub fn count(&mut self, step: Step, count: Span) -> FormId {
        self.values(step, ANYTHING, count, NOTHING)
    }

    /// What breaks a closed shape.
    pub fn stray_value(&mut self) -> FormId {
        self.some_value(Step::along(self.stray_predicate), ANYTHING)
    }

    /// `root`, and every form that it requires of the same node whatever is chosen.
    pub fn conjuncts(&self, root: FormId) -> hashbrown::HashSet<FormId> {
        let (mut found, mut waiting) = (hashbrown::HashSet::new(), vec![root]);
        while let Some(id) = waiting.pop() {
            match self.get(id) {
                _ if !found.insert(id) => {}
                Form::All(operands) => waiting.extend(operands),
                Form::Instance { otherwise, .. } => waiting.push(*otherwise),
                _ => {}
            }
        }
        found
    }
}

/// The forms of a schema's shapes, made on demand and without recursion.
#[derive(Default)]
pub(crate) struct Translation {
    forms: HashMap<(ShapeId, bool), FormId>,
    /// Each is a shape, whether it is to hold, and the form to fill in.
    pub unfilled: Vec<(ShapeId, bool, FormId)>,
}

impl Translation {
    pub fn form(&mut self, model: &mut Model, shape: ShapeId, holds: bool) -> FormId {
        *self.forms.entry((shape, holds)).or_insert_with(|| {
            let id = model.add(Form::All(Vec::new()));
            self.unfilled.push((shape, holds, id));
            id
        })
    }
}
