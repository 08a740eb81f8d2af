//! Fills the target's shapes from one tree of bindings.

use hashbrown::HashSet;
use oxrdf::{BlankNode, Literal, NamedNode, Term};

use super::action::TargetValue;
use super::bindings::{Binding, MAX_DEPTH};
use super::fill_failure::FillFailure;
use super::records::{RecordId, Records, ValueId};
use super::template::{Piece, PieceKind, Slot, Template};
use super::view::{Pin, View};
use crate::fixpoint::ShapeId;
use crate::rdf::{Dictionary, NodeKind, TermCheck, TermId};
use crate::shex::model::{Constraint, Expression};

/// Tries in one tree, beyond a number for each of its values. Choices inside a recursion can multiply them.
const SPARE_STEPS: usize = 20_000_000;

type Outcome<'a, T> = Result<T, FillFailure<'a>>;
pub(super) type OutputTriple = (Term, TermId, Term);

/// What has been made and used. A try that fails is undone by cutting these back.
#[derive(Default)]
struct Progress {
    triples: Vec<OutputTriple>,
    /// `None` is a constant.
    used: Vec<Option<ValueId>>,
    pins: Vec<Pin>,
}

#[derive(Clone, Copy)]
struct Checkpoint([usize; 3]);

pub(super) struct Filler<'a> {
    template: &'a Template<'a>,
    records: &'a Records<'a>,
    constants: &'a [Binding],
    /// For the checks on values. Without it they are left to the validation of the result.
    terms: Option<&'a mut Dictionary>,
    view: View<'a>,
    pub triples: Vec<OutputTriple>,
    pub used: Vec<Option<ValueId>>,
    /// The shapes being filled, each with the number of records entered at its start.
    active: Vec<(ShapeId, usize)>,
    /// What the repeat around a choice has used of its current record. The choice prefers other values.
    stale: Vec<Option<ValueId>>,
    has_chosen: bool,
    tree: usize,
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
        let (triples, used, active, stale, has_chosen, blanks) = Default::default();
        let steps_left = SPARE_STEPS + 1000 * records.values.len();
        Self {
            template,
            records,
            constants,
            terms,
            view: View::new(records),
            triples,
            used,
            active,
            stale,
            has_chosen,
            tree,
            blanks,
            steps_left,
        }
    }

    fn mark(&self) -> Checkpoint {
        Checkpoint([self.triples.len(), self.used.len(), self.view.pins.len()])
    }

    fn undo(&mut self, Checkpoint([triples, used, pins]): Checkpoint) -> Progress {
        Progress {
            triples: self.triples.split_off(triples),
            used: self.used.split_off(used),
            pins: self.view.pins.split_off(pins),
        }
    }

    pub fn node(&mut self, id: ShapeId, node: &Term) -> Outcome<'a, ()> {
        let template = self.template;
        match &template.map.schema().get(id).expression {
            Expression::All(operands) => operands.iter().try_for_each(|operand| self.node(*operand, node)),
            Expression::Any(options) | Expression::Reference(options) => {
                self.choose(options, |filler, option| filler.node(*option, node))
            }
            Expression::Term(checks) => {
                let Some(terms) = &mut self.terms else { return Ok(()) };
                let term = terms.intern_term(node.as_ref());
                checks
                    .iter()
                    .all(|check| check.admits(terms, term).unwrap_or(true))
                    .then_some(())
                    .ok_or(FillFailure::InvalidValue)
            }
            Expression::Shape(_) if self.active.contains(&(id, self.view.entered.len())) => {
                Err(FillFailure::Endless(id))
            }
            Expression::Shape(_) if self.active.len() > 2 * MAX_DEPTH => Err(FillFailure::TooLarge),
            Expression::Shape(_) => {
                self.active.push((id, self.view.entered.len()));
                let filled = template.shapes[id as usize].iter().try_for_each(|piece| self.piece(piece, node));
                self.active.pop();
                filled
            }
            Expression::Not(_) | Expression::FailingAction | Expression::External => Ok(()),
        }
    }

    /// The option that uses the most values, and of those the first.
    fn choose<O, T>(&mut self, options: &'a [O], fill: impl Fn(&mut Self, &'a O) -> Outcome<'a, T>) -> Outcome<'a, T> {
        if let [only] = options {
            return fill(self, only);
        }
        let (mark, mut best, mut failure) = (self.mark(), None::<(_, T, Progress)>, None);
        for option in options {
            let (outcome, progress) = (fill(self, option), self.undo(mark));
            let score = (progress.used.iter().filter(|value| !self.stale.contains(value)).count(), progress.used.len());
            match outcome {
                Ok(filled) if best.as_ref().is_none_or(|(highest, ..)| score > *highest) => {
                    best = Some((score, filled, progress))
                }
                Ok(_) => {}
                Err(found) => failure = failure.or(Some(found.unless_fatal()?)),
            }
        }
        let (_, filled, progress) = best.ok_or(failure.unwrap_or(FillFailure::InvalidValue))?;
        self.triples.extend(progress.triples);
        self.used.extend(progress.used);
        self.view.pins.extend(progress.pins);
        self.has_chosen = true;
        Ok(filled)
    }

    fn piece(&mut self, piece: &'a Piece<'a>, subject: &Term) -> Outcome<'a, ()> {
        if piece.count.most != 1 {
            return self.repeat(piece, subject);
        }
        let (mark, has_variables) = (self.mark(), piece.levels.iter().any(|level| !level.is_empty()));
        let failure = match self.once(piece, subject) {
            Ok(()) if piece.count.least > 0 || !has_variables || self.used.len() > mark.0[1] => return Ok(()),
            Ok(()) => FillFailure::InvalidValue,
            Err(failure) => failure.unless_fatal()?,
        };
        self.undo(mark);
        match failure {
            FillFailure::Endless(_) => self.repeat(piece, subject),
            _ if piece.count.least == 0 => Ok(()),
            _ => Err(failure),
        }
    }

    /// One use for each record, as long as that brings a value which no earlier use had.
    fn repeat(&mut self, piece: &'a Piece<'a>, subject: &Term) -> Outcome<'a, ()> {
        let mut records: Vec<Option<RecordId>> = self.view.repeats(&piece.levels).into_iter().map(Some).collect();
        if piece.count.most == 1 {
            // Two links of a recursive shape, such as left and right, take different records.
            let is_used = |record: &Option<RecordId>| {
                record
                    .iter()
                    .flat_map(|record| &self.records.records[*record].values)
                    .any(|(_, value)| self.used.contains(&Some(*value)))
            };
            records.retain(|record| !is_used(record));
        }
        records.extend(records.is_empty().then_some(None));
        let (outer, has_variables) =
            ((std::mem::take(&mut self.stale), self.has_chosen), piece.levels.iter().any(|level| !level.is_empty()));
        let (mut count, mut seen, mut failure, entered) = (0, HashSet::new(), None, self.view.entered.len());
        for record in records {
            record.inspect(|record| self.view.enter(*record));
            self.stale.clear();
            self.has_chosen = true;
            while count < piece.count.most && std::mem::take(&mut self.has_chosen) {
                let mark = self.mark();
                let outcome = self.once(piece, subject);
                let used = &self.used[mark.0[1]..];
                if outcome.is_err() || !(used.iter().any(|value| !seen.contains(value)) || !has_variables && count == 0)
                {
                    self.undo(mark);
                    if let Err(found) = outcome {
                        failure = failure
                            .or(Some(found.unless_fatal().inspect_err(|_| self.view.entered.truncate(entered))?));
                    }
                    break;
                }
                seen.extend(used.iter().copied());
                self.stale.extend(used.iter().filter(|_| self.has_chosen));
                self.view.pins.truncate(mark.0[2]);
                count += 1;
            }
            self.view.entered.truncate(entered);
        }
        (self.stale, self.has_chosen) = outer;
        match failure {
            _ if count >= piece.count.least => Ok(()),
            Some(failure) => Err(failure),
            None if count == 0 && piece.count.least == 1 => self.once(piece, subject),
            None => Err(FillFailure::TooFew(piece, count)),
        }
    }

    fn once(&mut self, piece: &'a Piece<'a>, subject: &Term) -> Outcome<'a, ()> {
        self.steps_left = self.steps_left.checked_sub(1).ok_or(FillFailure::TooLarge)?;
        let slot = match &piece.kind {
            PieceKind::Group { is_choice: true, members } => {
                return self.choose(members, |filler, member| filler.piece(member, subject));
            }
            PieceKind::Group { members, .. } => {
                return members.iter().try_for_each(|member| self.piece(member, subject));
            }
            PieceKind::Triple(slot) => slot,
        };
        // The place is taken first, so that a node's triple comes before those of its value.
        let (at, constraint) = (self.triples.len(), slot.constraint);
        self.triples.push((subject.clone(), constraint.predicate, subject.clone()));
        let value = match slot.constant {
            _ if !slot.actions.is_empty() => {
                let value = self.mapped(slot)?;
                constraint.value.map_or(Ok(()), |shape| self.node(shape, &value)).map(|()| value)?
            }
            _ => self.unmapped(
                constraint.value.as_ref().ok_or(FillFailure::NoVariable(constraint))?,
                slot.constant,
                constraint,
            )?,
        };
        let triple = &mut self.triples[at];
        *if constraint.is_inverse { &mut triple.0 } else { &mut triple.2 } = value;
        if matches!(triple.0, Term::Literal(_) | Term::Triple(_)) {
            Err(FillFailure::Function(constraint, format!("the literal {} would be a subject", triple.0)))
        } else {
            Ok(())
        }
    }

    /// A constant, or a new blank node.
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

    /// From the first action whose variables have values.
    fn mapped(&mut self, slot: &'a Slot<'a>) -> Outcome<'a, Term> {
        for action in slot.actions {
            let mark = self.mark();
            let values: Vec<Option<&Binding>> =
                action.variables().into_iter().map(|variable| self.look_up(variable)).collect();
            match action.fill(&values) {
                Some(Ok(TargetValue::Term(term))) => return Ok(super::materialize::from_source(term)),
                Some(Ok(TargetValue::Text(text))) => {
                    return Ok(typed(text, &slot.checks, &self.template.map.compiled.terms));
                }
                Some(Err(fault)) => return Err(FillFailure::Function(slot.constraint, fault)),
                None => _ = self.undo(mark),
            }
        }
        Err(FillFailure::NoValue(slot))
    }

    fn look_up(&mut self, variable: &'a super::action::Variable) -> Option<&'a Binding> {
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
