//! Orders the operands of a join, and breaks paths down into such operands.

use hashbrown::HashSet;
use spargebra::algebra::{GraphPattern, PropertyPathExpression as Path};
use spargebra::term::{TermPattern, TriplePattern};

use super::estimate::End;
use super::planner::{Planner, Scope, Sequence};
use super::steps::{Closure, Expr, Hop, Slot, Step};
use super::variables::{Part, in_scope, mentioned};
use crate::sparql::memo::{Memo, Spare};

/// One operand of a join.
pub(super) struct Operand<'q> {
    kind: OperandKind<'q>,
    /// The slots that it binds or reads, without the constants.
    pub slots: Vec<Slot>,
}

enum OperandKind<'q> {
    Triple([Slot; 3]),
    TripleTerm {
        term: Slot,
        parts: [Slot; 3],
    },
    /// An alternative, a negated set or a closure.
    Path {
        ends: Ends,
        path: &'q Path,
    },
    Pattern(&'q GraphPattern),
}

/// The subject and the object of a path.
#[derive(Clone, Copy)]
struct Ends {
    subject: Slot,
    object: Slot,
    /// Whether each is a given term rather than a variable.
    is_subject_given: bool,
    is_object_given: bool,
}

impl Ends {
    fn reversed(self) -> Self {
        Self {
            subject: self.object,
            object: self.subject,
            is_subject_given: self.is_object_given,
            is_object_given: self.is_subject_given,
        }
    }
}

impl<'a> Planner<'a> {
    pub fn add_join(&mut self, pattern: &'a GraphPattern, scope: &Scope<'a>, sequence: &mut Sequence<'a>) {
        let mut operands = Vec::new();
        self.gather(pattern, scope, &mut operands);
        self.add_operands(operands, scope, sequence);
    }

    /// Takes the operand that adds the fewest rows, again and again.
    pub fn add_operands(&mut self, mut operands: Vec<Operand<'a>>, scope: &Scope<'a>, sequence: &mut Sequence<'a>) {
        while !operands.is_empty() {
            let (best, rows) = self.cheapest(&operands, scope, sequence);
            self.place_ready_filters(sequence, rows >= 1.0);
            match self.independent_part(best, &operands, scope, sequence) {
                Some(slots) => {
                    let is_in_part = |operand: &mut Operand<'a>| operand.slots.iter().any(|slot| slots.contains(slot));
                    let part = operands.extract_if(.., is_in_part).collect();
                    self.add_independent(part, &slots, scope, sequence);
                }
                None => self.add_operand(&operands.remove(best).kind, scope, sequence),
            }
            self.place_ready_filters(sequence, false);
        }
    }

    /// The index of the operand that adds the fewest rows, and their estimated number.
    fn cheapest(&mut self, operands: &[Operand<'a>], scope: &Scope<'a>, sequence: &Sequence<'a>) -> (usize, f64) {
        const FEW_ROWS: f64 = 3.0;
        let mut best = (0, f64::INFINITY);
        if operands.len() == 1 {
            return best;
        }
        // Operands with a bound subject come first, since estimating the others may build the inverse index for nothing.
        for wants_subject in [true, false] {
            for (index, operand) in operands.iter().enumerate() {
                let has_subject = matches!(operand.kind, OperandKind::Triple([subject, ..]) if self.end(subject, sequence) != End::Free);
                if has_subject == wants_subject {
                    let rows = self.estimate(&operand.kind, scope, sequence);
                    if rows < best.1 {
                        best = (index, rows);
                    }
                }
            }
            if best.1 <= FEW_ROWS {
                break;
            }
        }
        best
    }

    fn estimate(&mut self, operand: &OperandKind<'a>, scope: &Scope<'a>, sequence: &Sequence<'a>) -> f64 {
        match *operand {
            OperandKind::Triple(slots) => {
                let ends = slots.map(|slot| self.end(slot, sequence));
                self.statistics.triple(ends)
            }
            OperandKind::TripleTerm { term, .. } if sequence.certain.contains(&term) => 0.0,
            // It cannot run before the triple that binds its term.
            OperandKind::TripleTerm { .. } => f64::INFINITY,
            OperandKind::Path { ends, path } => {
                self.estimate_path(self.end(ends.subject, sequence), path, self.end(ends.object, sequence))
            }
            OperandKind::Pattern(pattern) => self.estimate_pattern(pattern, scope, sequence),
        }
    }

    /// The slots of the operands that are connected to the one at `start`, if none of those depends on the row.
    fn independent_part(
        &self,
        start: usize,
        operands: &[Operand<'a>],
        scope: &Scope<'a>,
        sequence: &Sequence<'a>,
    ) -> Option<HashSet<Slot>> {
        let is_graph_fixed = scope.graph.is_none_or(|graph| self.constant_in(graph).is_some());
        let mut slots: HashSet<Slot> = operands[start].slots.iter().copied().collect();
        if !sequence.is_repeated || !is_graph_fixed || slots.is_empty() {
            return None;
        }
        loop {
            if slots.iter().any(|slot| sequence.possible.contains(slot)) {
                return None;
            }
            let known = slots.len();
            for operand in operands {
                if operand.slots.iter().any(|slot| slots.contains(slot)) {
                    slots.extend(&operand.slots);
                }
            }
            if slots.len() == known {
                break;
            }
        }
        // The index is the best table of a lone triple pattern, unless a filter narrows it or joins on it.
        let mut members = operands.iter().filter(|operand| operand.slots.iter().any(|slot| slots.contains(slot)));
        let is_lone_triple = matches!(members.next()?.kind, OperandKind::Triple(_)) && members.next().is_none();
        let is_filtered = sequence.filters.iter().any(|filter| filter.awaited.iter().any(|slot| slots.contains(slot)));
        (!is_lone_triple || is_filtered).then_some(slots)
    }

    fn gather(&mut self, pattern: &'a GraphPattern, scope: &Scope<'a>, operands: &mut Vec<Operand<'a>>) {
        match pattern {
            GraphPattern::Join { left, right } => {
                self.gather(left, scope, operands);
                self.gather(right, scope, operands);
            }
            GraphPattern::Bgp { patterns } => {
                for triple in patterns {
                    let slots = self.triple_slots(triple, scope, operands);
                    operands.push(self.operand(OperandKind::Triple(slots), &slots));
                }
            }
            GraphPattern::Path { subject, path, object } => {
                let is_given = |term: &'a TermPattern| match term {
                    TermPattern::Variable(variable) => scope.is_fixed(variable.into()),
                    TermPattern::NamedNode(_) | TermPattern::Literal(_) => true,
                    TermPattern::BlankNode(_) | TermPattern::Triple(_) => false,
                };
                let ends = Ends {
                    subject: self.term_slot(subject, scope, operands),
                    object: self.term_slot(object, scope, operands),
                    is_subject_given: is_given(subject),
                    is_object_given: is_given(object),
                };
                self.gather_path(ends, path, operands);
            }
            _ => {
                let mut names = mentioned(Part::Pattern(pattern));
                names.retain(|name| scope.is_fixed(*name));
                names.extend(in_scope(pattern));
                operands.push(self.operand(OperandKind::Pattern(pattern), &scope.slots(&names)));
            }
        }
    }

    fn gather_path(&mut self, ends: Ends, path: &'a Path, operands: &mut Vec<Operand<'a>>) {
        match path {
            Path::NamedNode(predicate) => {
                let slots = [ends.subject, self.constant(predicate), ends.object];
                operands.push(self.operand(OperandKind::Triple(slots), &slots));
            }
            Path::Reverse(path) => self.gather_path(ends.reversed(), path, operands),
            Path::Sequence(first, second) => {
                let middle = self.fresh_slot();
                self.gather_path(Ends { object: middle, is_object_given: false, ..ends }, first, operands);
                self.gather_path(Ends { subject: middle, is_subject_given: false, ..ends }, second, operands);
            }
            _ => operands.push(self.operand(OperandKind::Path { ends, path }, &[ends.subject, ends.object])),
        }
    }

    fn operand(&self, kind: OperandKind<'a>, slots: &[Slot]) -> Operand<'a> {
        Operand { kind, slots: slots.iter().copied().filter(|slot| self.constant_in(*slot).is_none()).collect() }
    }

    fn triple_slots(
        &mut self,
        triple: &'a TriplePattern,
        scope: &Scope<'a>,
        operands: &mut Vec<Operand<'a>>,
    ) -> [Slot; 3] {
        let subject = self.term_slot(&triple.subject, scope, operands);
        let predicate = self.predicate_slot(&triple.predicate, scope);
        [subject, predicate, self.term_slot(&triple.object, scope, operands)]
    }

    /// A triple term gets a slot of its own, and an operand that matches its parts.
    fn term_slot(&mut self, term: &'a TermPattern, scope: &Scope<'a>, operands: &mut Vec<Operand<'a>>) -> Slot {
        match term {
            TermPattern::NamedNode(iri) => self.constant(iri),
            TermPattern::Literal(literal) => self.constant(literal),
            TermPattern::Variable(variable) => self.slot(variable.into(), scope),
            TermPattern::BlankNode(blank) => self.slot(super::variables::Name::Blank(blank.as_str()), scope),
            TermPattern::Triple(triple) => {
                let parts @ [subject, predicate, object] = self.triple_slots(triple, scope, operands);
                let term = self.fresh_slot();
                operands
                    .push(self.operand(OperandKind::TripleTerm { term, parts }, &[term, subject, predicate, object]));
                term
            }
        }
    }

    fn add_operand(&mut self, operand: &OperandKind<'a>, scope: &Scope<'a>, sequence: &mut Sequence<'a>) {
        match *operand {
            OperandKind::Triple(slots) => self.push_triple(slots, scope, sequence),
            OperandKind::TripleTerm { term, parts } => sequence.push(Step::TripleTerm { term, parts }, &parts, &[]),
            OperandKind::Pattern(pattern) => self.add(pattern, scope, sequence),
            OperandKind::Path { ends, path: Path::NegatedPropertySet(excluded) } => {
                let predicate = self.fresh_slot();
                self.push_triple([ends.subject, predicate, ends.object], scope, sequence);
                let members = excluded.iter().map(|iri| Expr::Slot(self.constant(iri))).collect();
                sequence.steps.push(Step::Filter(Expr::Not(Box::new(self.membership(Expr::Slot(predicate), members)))));
            }
            OperandKind::Path { ends, path: Path::Alternative(first, second) } => {
                let branches = [first, second].map(|path| self.path_steps(ends, path, scope, sequence.branch()));
                sequence.push(Step::Union(branches.into()), &[ends.subject, ends.object], &[]);
            }
            OperandKind::Path { ends, path } => {
                let closure = self.closure(ends, path, scope, sequence);
                sequence.push(Step::Closure(Box::new(closure)), &[ends.subject, ends.object], &[]);
            }
        }
    }

    fn push_triple(&mut self, slots: [Slot; 3], scope: &Scope<'a>, sequence: &mut Sequence<'a>) {
        self.used.extend(scope.graph);
        sequence.push(Step::Triple { slots, graph: scope.graph }, &slots, &[]);
        sequence.certain.extend(scope.graph);
        sequence.possible.extend(scope.graph);
    }

    fn path_steps(&mut self, ends: Ends, path: &'a Path, scope: &Scope<'a>, mut sequence: Sequence<'a>) -> Vec<Step> {
        let mut operands = Vec::new();
        self.gather_path(ends, path, &mut operands);
        // The operands of one path are connected, so there is nothing among them to keep.
        sequence.is_repeated = false;
        self.add_operands(operands, scope, &mut sequence);
        sequence.steps
    }

    fn closure(&mut self, ends: Ends, path: &'a Path, scope: &Scope<'a>, sequence: &Sequence<'a>) -> Closure {
        let inner = match path {
            Path::ZeroOrMore(inner) | Path::OneOrMore(inner) | Path::ZeroOrOne(inner) => inner,
            other => other,
        };
        let mut hop = |is_backward: bool| {
            let from = self.fresh_slot();
            let to = self.fresh_slot();
            let mut steps = sequence.branch();
            steps.certain.insert(from);
            steps.possible.insert(from);
            let ends = Ends { subject: from, object: to, is_subject_given: true, is_object_given: false };
            Hop {
                from,
                to,
                steps: self.path_steps(if is_backward { ends.reversed() } else { ends }, inner, scope, steps),
            }
        };
        let forward = hop(false);
        // Two hops at each level of nested closures would make the plan exponential.
        let backward = (!has_closure(inner)).then(|| hop(true));
        let prefers_backward = self.constant_in(ends.object).is_some() && self.constant_in(ends.subject).is_none();
        Closure {
            subject: ends.subject,
            object: ends.object,
            graph: scope.graph,
            forward,
            backward,
            allows_zero: !matches!(path, Path::OneOrMore(_)),
            repeats: !matches!(path, Path::ZeroOrOne(_)),
            is_anchored: ends.is_subject_given || ends.is_object_given,
            prefers_backward,
            is_per_focus: !prefers_backward
                && (self.is_per_focus(ends.subject)
                    || self.is_per_focus(ends.object)
                        && !sequence.possible.contains(&ends.subject)
                        && self.constant_in(ends.subject).is_none()),
            reached: Memo::default(),
            on_cycle: Default::default(),
            found: Spare::default(),
            seen: Spare::default(),
        }
    }
}

fn has_closure(path: &Path) -> bool {
    match path {
        Path::NamedNode(_) | Path::NegatedPropertySet(_) => false,
        Path::Reverse(path) => has_closure(path),
        Path::Sequence(first, second) | Path::Alternative(first, second) => has_closure(first) || has_closure(second),
        Path::ZeroOrMore(_) | Path::OneOrMore(_) | Path::ZeroOrOne(_) => true,
    }
}
