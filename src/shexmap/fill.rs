//! Fills the target's shapes from one tree of bindings.
//!
//! The filler walks the target's [`Template`] from the root shape, and makes a triple for each triple constraint. The
//! value comes from a Map action, from a value set of one member, or is a new blank node that is filled in turn. A
//! repeated piece is filled once for each record that has its variables, and the [`View`] says which value a variable
//! has at each point. The search backtracks: an optional piece that fails is undone, and a choice tries every option
//! and keeps the one that uses the most values.
//!
//! Three things must stay true. Values from two members of one family never stand side by side. An attempt only
//! appends to the triples, the used values and the pins, so that cutting them back undoes it. The walk ends: each use
//! of a repeat must bring a new value, and a shape is filled within itself only from a further record.

use hashbrown::HashSet;
use oxrdf::{BlankNode, Literal, NamedNode, Term};

use super::action::{TargetValue, Variable};
use super::bindings::{Binding, MAX_DEPTH};
use super::fill_failure::FillFailure;
use super::records::{RecordId, Records, ValueId};
use super::template::{Piece, PieceKind, Slot, Template};
use super::view::{Pin, View};
use crate::fixpoint::ShapeId;
use crate::rdf::{Dictionary, NodeKind, TermCheck, TermId};
use crate::shex::model::{Constraint, Expression};

/// The steps that one tree may take, beyond a number for each of its values. Choices inside a recursion multiply
/// them.
const SPARE_STEPS: usize = 20_000_000;

type Outcome<'a, T> = Result<T, FillFailure<'a>>;

/// A triple of the result. The predicate is in the target's dictionary.
pub(super) struct OutputTriple {
    pub subject: Term,
    pub predicate: TermId,
    pub object: Term,
}

/// What one attempt has made and used.
#[derive(Default)]
struct Progress {
    triples: Vec<OutputTriple>,
    /// `None` is a constant.
    used: Vec<Option<ValueId>>,
    pins: Vec<Pin>,
}

/// The lengths of the filler's lists before an attempt.
#[derive(Clone, Copy)]
struct Checkpoint {
    triples: usize,
    used: usize,
    pins: usize,
}

/// The best option of a choice so far.
struct Candidate<T> {
    /// How many values it uses that are not stale, and how many in all.
    score: (usize, usize),
    filled: T,
    progress: Progress,
}

/// The state of filling the target from one tree.
pub(super) struct Filler<'a> {
    template: &'a Template<'a>,
    records: &'a Records<'a>,
    constants: &'a [Binding],
    /// The dictionary for checking values. Without it, they are left to the validation of the result.
    terms: Option<&'a mut Dictionary>,
    view: View<'a>,
    pub triples: Vec<OutputTriple>,
    /// The values that went into the triples. `None` is a constant of `--var`.
    pub used: Vec<Option<ValueId>>,
    /// The shapes being filled, each with the number of records entered at its start.
    active: Vec<(ShapeId, usize)>,
    /// What the repeat around a choice has used of its current record. The choice prefers other values.
    stale: Vec<Option<ValueId>>,
    /// Whether the current use of the innermost repeat has made a choice.
    has_chosen: bool,
    tree: usize,
    /// How many blank nodes have been made.
    blanks: usize,
    steps_left: usize,
}

impl<'a> Filler<'a> {
    /// `tree` numbers the tree, and keeps its blank nodes apart from those of the others.
    pub fn new(
        template: &'a Template<'a>,
        records: &'a Records<'a>,
        constants: &'a [Binding],
        terms: Option<&'a mut Dictionary>,
        tree: usize,
    ) -> Self {
        let steps_left = SPARE_STEPS + 1000 * records.values.len();
        Self {
            template,
            records,
            constants,
            terms,
            view: View::new(records),
            triples: Vec::new(),
            used: Vec::new(),
            active: Vec::new(),
            stale: Vec::new(),
            has_chosen: false,
            tree,
            blanks: 0,
            steps_left,
        }
    }

    fn checkpoint(&self) -> Checkpoint {
        Checkpoint { triples: self.triples.len(), used: self.used.len(), pins: self.view.pins.len() }
    }

    /// Takes back all that was added since the checkpoint, and returns it.
    fn undo(&mut self, checkpoint: Checkpoint) -> Progress {
        Progress {
            triples: self.triples.split_off(checkpoint.triples),
            used: self.used.split_off(checkpoint.used),
            pins: self.view.pins.split_off(checkpoint.pins),
        }
    }

    /// Adds the triples that `node` needs to conform to the shape expression `id`.
    pub fn node(&mut self, id: ShapeId, node: &Term) -> Outcome<'a, ()> {
        let template = self.template;
        match &template.map.schema().get(id).expression {
            Expression::All(operands) => {
                for operand in operands {
                    self.node(*operand, node)?;
                }
                Ok(())
            }
            Expression::Any(options) | Expression::Reference(options) => {
                self.choose(options, |filler, option| filler.node(*option, node))
            }
            Expression::Term(checks) => {
                let Some(terms) = &mut self.terms else { return Ok(()) };
                let term = terms.intern_term(node.as_ref());
                let is_valid = checks.iter().all(|check| check.admits(terms, term).unwrap_or(true));
                if is_valid { Ok(()) } else { Err(FillFailure::InvalidValue) }
            }
            Expression::Shape(_) if self.active.contains(&(id, self.view.entered.len())) => {
                Err(FillFailure::Endless(id))
            }
            Expression::Shape(_) if self.active.len() > 2 * MAX_DEPTH => Err(FillFailure::TooLarge),
            Expression::Shape(_) => {
                self.active.push((id, self.view.entered.len()));
                let filled = self.each_of(&template.shapes[id as usize], node);
                self.active.pop();
                filled
            }
            Expression::Not(_) | Expression::FailingAction | Expression::External => Ok(()),
        }
    }

    /// Tries each option, and keeps the first of those that use the most values.
    fn choose<O, T>(&mut self, options: &'a [O], fill: impl Fn(&mut Self, &'a O) -> Outcome<'a, T>) -> Outcome<'a, T> {
        if let [only] = options {
            return fill(self, only);
        }
        let checkpoint = self.checkpoint();
        let mut best: Option<Candidate<T>> = None;
        let mut first_failure = None;
        for option in options {
            let outcome = fill(self, option);
            let progress = self.undo(checkpoint);
            let fresh = progress.used.iter().filter(|value| !self.stale.contains(value)).count();
            let score = (fresh, progress.used.len());
            match outcome {
                Ok(filled) if best.as_ref().is_none_or(|best| score > best.score) => {
                    best = Some(Candidate { score, filled, progress })
                }
                Ok(_) => {}
                Err(failure) => {
                    first_failure.get_or_insert(failure.unless_fatal()?);
                }
            }
        }
        let Some(Candidate { filled, progress, .. }) = best else {
            return Err(first_failure.unwrap_or(FillFailure::InvalidValue));
        };
        self.triples.extend(progress.triples);
        self.used.extend(progress.used);
        self.view.pins.extend(progress.pins);
        self.has_chosen = true;
        Ok(filled)
    }

    /// Fills the piece as often as its cardinality and the values allow. An optional piece that has variables is left
    /// out unless it uses one.
    fn piece(&mut self, piece: &'a Piece<'a>, subject: &Term) -> Outcome<'a, ()> {
        if piece.count.most != 1 {
            return self.repeat(piece, subject);
        }
        let checkpoint = self.checkpoint();
        let failure = match self.once(piece, subject) {
            Ok(()) if piece.count.least > 0 || !piece.has_variables() || self.used.len() > checkpoint.used => {
                return Ok(());
            }
            Ok(()) => FillFailure::InvalidValue,
            Err(failure) => failure.unless_fatal()?,
        };
        self.undo(checkpoint);
        match failure {
            FillFailure::Endless(_) => self.repeat(piece, subject),
            _ if piece.count.least == 0 => Ok(()),
            _ => Err(failure),
        }
    }

    /// Fills the piece once for each record, as long as that brings a value which no earlier use had.
    fn repeat(&mut self, piece: &'a Piece<'a>, subject: &Term) -> Outcome<'a, ()> {
        let records = self.records_for(piece);
        let outer_stale = std::mem::take(&mut self.stale);
        let outer_has_chosen = self.has_chosen;
        let depth = self.view.entered.len();
        let mut count = 0;
        let mut seen = HashSet::new();
        let mut first_failure = None;
        for record in records {
            if let Some(record) = record {
                self.view.enter(record);
            }
            let outcome = self.repeat_in_record(piece, subject, &mut count, &mut seen);
            self.view.entered.truncate(depth);
            if let Err(failure) = outcome {
                first_failure.get_or_insert(failure.unless_fatal()?);
            }
        }
        self.stale = outer_stale;
        self.has_chosen = outer_has_chosen;
        match first_failure {
            _ if count >= piece.count.least => Ok(()),
            Some(failure) => Err(failure),
            None if count == 0 && piece.count.least == 1 => self.once(piece, subject),
            None => Err(FillFailure::TooFew(piece, count)),
        }
    }

    /// The records that a repeat goes through. If there are none, a single `None` stands for the current record.
    fn records_for(&self, piece: &Piece<'_>) -> Vec<Option<RecordId>> {
        let mut records = self.view.repeats(&piece.levels);
        if piece.count.most == 1 {
            // Two links of a recursive shape, such as left and right, take different records.
            records.retain(|record| {
                let values = &self.records.records[*record].values;
                !values.iter().any(|(_, value)| self.used.contains(&Some(*value)))
            });
        }
        if records.is_empty() { vec![None] } else { records.into_iter().map(Some).collect() }
    }

    /// Fills the piece from the current record. If that took a choice, it goes on, as the other options may have values
    /// too. `count` and `seen` are the uses of the whole repeat so far, and the values in them.
    fn repeat_in_record(
        &mut self,
        piece: &'a Piece<'a>,
        subject: &Term,
        count: &mut u64,
        seen: &mut HashSet<Option<ValueId>>,
    ) -> Outcome<'a, ()> {
        self.stale.clear();
        while *count < piece.count.most {
            self.has_chosen = false;
            let checkpoint = self.checkpoint();
            let outcome = self.once(piece, subject);
            let used = &self.used[checkpoint.used..];
            let brings_new_value = used.iter().any(|value| !seen.contains(value));
            let is_first_without_variables = *count == 0 && !piece.has_variables();
            if outcome.is_err() || !(brings_new_value || is_first_without_variables) {
                self.undo(checkpoint);
                return outcome;
            }
            seen.extend(used.iter().copied());
            self.view.pins.truncate(checkpoint.pins);
            *count += 1;
            if !self.has_chosen {
                break;
            }
            self.stale.extend(used);
        }
        Ok(())
    }

    /// Fills one use of the piece, whatever its cardinality is.
    fn once(&mut self, piece: &'a Piece<'a>, subject: &Term) -> Outcome<'a, ()> {
        self.steps_left = self.steps_left.checked_sub(1).ok_or(FillFailure::TooLarge)?;
        match &piece.kind {
            PieceKind::Group { is_choice: true, members } => {
                self.choose(members, |filler, member| filler.piece(member, subject))
            }
            PieceKind::Group { is_choice: false, members } => self.each_of(members, subject),
            PieceKind::Triple(slot) => self.triple(slot, subject),
        }
    }

    fn each_of(&mut self, pieces: &'a [Piece<'a>], subject: &Term) -> Outcome<'a, ()> {
        for piece in pieces {
            self.piece(piece, subject)?;
        }
        Ok(())
    }

    /// Adds the slot's triple about `node`, and those of its value.
    fn triple(&mut self, slot: &'a Slot<'a>, node: &Term) -> Outcome<'a, ()> {
        let constraint = slot.constraint;
        // The place is taken first, so that a node's triple comes before those of its value.
        let at = self.triples.len();
        self.triples.push(OutputTriple {
            subject: node.clone(),
            predicate: constraint.predicate,
            object: node.clone(),
        });
        let value = if slot.actions.is_empty() {
            let shape = constraint.value.as_ref().ok_or(FillFailure::NoVariable(constraint))?;
            self.unmapped(shape, slot.constant, constraint)?
        } else {
            let value = self.mapped(slot)?;
            if let Some(shape) = constraint.value {
                self.node(shape, &value)?;
            }
            value
        };
        let triple = &mut self.triples[at];
        if constraint.is_inverse {
            triple.subject = value;
        } else {
            triple.object = value;
        }
        if matches!(triple.subject, Term::Literal(_) | Term::Triple(_)) {
            return Err(FillFailure::Function(
                constraint,
                format!("the literal {} would be a subject", triple.subject),
            ));
        }
        Ok(())
    }

    /// Makes and fills the value of a constraint without an action: its constant, or a new blank node.
    fn unmapped(&mut self, id: &'a ShapeId, constant: Option<TermId>, constraint: &'a Constraint) -> Outcome<'a, Term> {
        let map = self.template.map;
        let value = match (constant, &map.schema().get(*id).expression) {
            (Some(constant), _) => map.compiled.terms.term(constant),
            (None, Expression::Any(options) | Expression::Reference(options) | Expression::All(options))
                if options.len() == 1 || !matches!(map.schema().get(*id).expression, Expression::All(_)) =>
            {
                return self.choose(options, |filler, option| {
                    filler.unmapped(option, map.constant(Some(*option)), constraint)
                });
            }
            (None, Expression::Term(checks))
                if !checks.iter().any(|check| matches!(check, TermCheck::NodeKind(NodeKind::BlankNode))) =>
            {
                return Err(FillFailure::NoVariable(constraint));
            }
            (None, Expression::Shape(shape)) if shape.constraints.is_empty() && constraint.count.least == 0 => {
                return Err(FillFailure::NoVariable(constraint));
            }
            (None, _) => {
                self.blanks += 1;
                BlankNode::new_unchecked(format!("n{}x{}", self.tree, self.blanks)).into()
            }
        };
        self.node(*id, &value).map(|()| value)
    }

    /// The value from the first action whose variables have values.
    fn mapped(&mut self, slot: &'a Slot<'a>) -> Outcome<'a, Term> {
        for action in slot.actions {
            let checkpoint = self.checkpoint();
            let values: Vec<Option<&Binding>> =
                action.variables().into_iter().map(|variable| self.look_up(variable)).collect();
            match action.fill(&values) {
                Some(Ok(TargetValue::Term(term))) => return Ok(from_source(term)),
                Some(Ok(TargetValue::Text(text))) => {
                    return Ok(typed(text, &slot.checks, &self.template.map.compiled.terms));
                }
                Some(Err(cause)) => return Err(FillFailure::Function(slot.constraint, cause)),
                None => _ = self.undo(checkpoint),
            }
        }
        Err(FillFailure::NoValue(slot))
    }

    /// Finds the variable's value in the records or else among the constants, and notes it as used.
    fn look_up(&mut self, variable: &'a Variable) -> Option<&'a Binding> {
        let found = self.view.look_up(variable, std::ptr::from_ref(variable).addr());
        let binding = found
            .map(|value| self.records.values[value])
            .or_else(|| self.constants.iter().find(|constant| constant.variable == *variable))?;
        self.used.push(found);
        Some(binding)
    }
}

/// The term with this text that the checks ask for.
fn typed(text: String, checks: &[&TermCheck], terms: &Dictionary) -> Term {
    let term = checks.iter().find_map(|check| match check {
        TermCheck::In(set) => {
            set.members.iter().find(|member| terms.text(**member) == text).map(|member| terms.term(*member))
        }
        TermCheck::Datatype(datatype) if !terms.text(*datatype).ends_with("angString") => {
            Some(Literal::new_typed_literal(&text, NamedNode::new_unchecked(terms.text(*datatype))).into())
        }
        TermCheck::NodeKind(NodeKind::Iri | NodeKind::BlankNodeOrIri) => NamedNode::new(&text).ok().map(Term::from),
        _ => None,
    });
    term.unwrap_or_else(|| Literal::from(text).into())
}

/// Relabels a blank node of the source, so that it cannot clash with a new one.
pub(super) fn from_source(term: Term) -> Term {
    match term {
        Term::BlankNode(blank) => BlankNode::new_unchecked(format!("s{}", blank.as_str())).into(),
        other => other,
    }
}
