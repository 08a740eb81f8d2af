//! Triple expressions, and the interval arithmetic that says which numbers of triples satisfy one.
//!
//! A term is *used* once for each match of its body, and *repeated* once for each match of the body together with its
//! cardinality. A pass from the leaves up finds how often each term can be repeated, given bounds on the triples of
//! each constraint. The whole must be repeated once, and a pass back down tightens the bounds accordingly. Neither
//! pass may drop a count that satisfies the expression.

use super::span::Span;

/// One node of a triple expression, with its cardinality.
#[derive(Clone, Debug)]
pub(crate) struct Term {
    pub kind: TermKind,
    pub count: Span,
    /// It has an action that fails, so it cannot be used at all.
    pub fails: bool,
}

/// Whether a term is a triple constraint or a group of other terms.
#[derive(Clone, Debug)]
pub(crate) enum TermKind {
    /// An index into the shape's constraints.
    Constraint(usize),
    /// A OneOf if it is a choice, or else an EachOf. The members are indexes of earlier terms.
    Group { is_choice: bool, members: Vec<usize> },
}

impl Term {
    pub fn constraint(&self) -> Option<usize> {
        if let TermKind::Constraint(index) = self.kind { Some(index) } else { None }
    }
}

/// A piece of a shape's triple expression that shares no predicate with the rest, and so is matched on its own. Its
/// terms are in post-order, so the last is the whole.
pub(crate) struct Part {
    pub terms: Vec<Term>,
    /// Its constraints, in order. A *slot* is an index into this.
    pub constraints: Vec<usize>,
}

/// How often one term can occur in a match.
#[derive(Clone, Copy)]
struct Occurrences {
    /// The matches of its body, in all.
    uses: Span,
    /// The matches of its body together with its cardinality.
    repetitions: Span,
}

impl Part {
    /// The EachOf of expressions that are each in post-order.
    pub fn joining(expressions: Vec<Vec<Term>>) -> Self {
        let mut terms = Vec::new();
        let mut ends = Vec::new();
        for expression in expressions {
            let offset = terms.len();
            for mut term in expression {
                if let TermKind::Group { members, .. } = &mut term.kind {
                    for member in members {
                        *member += offset;
                    }
                }
                terms.push(term);
            }
            ends.push(terms.len() - 1);
        }
        terms.push(Term { kind: TermKind::Group { is_choice: false, members: ends }, count: Span::ONE, fails: false });
        Self { constraints: terms.iter().filter_map(Term::constraint).collect(), terms }
    }

    /// The constraints at or below a term.
    pub fn constraints_under(&self, term: usize) -> Vec<usize> {
        match &self.terms[term].kind {
            TermKind::Constraint(constraint) => vec![*constraint],
            TermKind::Group { members, .. } => {
                members.iter().flat_map(|member| self.constraints_under(*member)).collect()
            }
        }
    }

    /// The slot of one of this part's constraints.
    pub fn slot(&self, constraint: usize) -> usize {
        self.constraints.partition_point(|other| *other < constraint)
    }

    /// How many triples each constraint can take, whatever the data.
    pub fn limits(&self) -> Option<Vec<Span>> {
        self.narrowed(vec![Span::ANY; self.constraints.len()])
    }

    /// Whether every match gives the constraint at least one triple.
    pub fn always_needs(&self, constraint: usize) -> bool {
        self.limits().is_some_and(|limits| limits[self.slot(constraint)].least > 0)
    }

    /// Tightens the bounds on each slot's triples, or finds that no counts within them satisfy the expression.
    /// On bounds that are single counts, it is exact.
    pub fn narrowed(&self, mut bounds: Vec<Span>) -> Option<Vec<Span>> {
        let mut occurrences = self.occurrences(&bounds)?;
        let whole = occurrences.last_mut()?;
        if !whole.repetitions.contains(1) {
            return None;
        }
        whole.repetitions = Span::ONE;

        let mut slots = bounds.iter_mut().rev();
        for (index, term) in self.terms.iter().enumerate().rev() {
            let Occurrences { uses, repetitions } = occurrences[index];
            let uses = uses.within(repetitions.times(term.count));
            if uses.is_empty() || repetitions.is_empty() {
                return None;
            }
            match &term.kind {
                TermKind::Constraint(_) => *slots.next()? = uses,
                TermKind::Group { is_choice: true, members } => narrow_choices(members, uses, &mut occurrences),
                TermKind::Group { is_choice: false, members } => {
                    for member in members {
                        let own = &mut occurrences[*member].repetitions;
                        *own = own.within(uses);
                    }
                }
            }
        }
        Some(bounds)
    }

    /// The pass from the leaves up. Returns `None` if some term cannot account for its triples.
    fn occurrences(&self, bounds: &[Span]) -> Option<Vec<Occurrences>> {
        let mut occurrences: Vec<Occurrences> = Vec::with_capacity(self.terms.len());
        let mut slots = bounds.iter();
        for term in &self.terms {
            let repetitions_of = |member: &usize| occurrences[*member].repetitions;
            let uses = match &term.kind {
                TermKind::Constraint(_) => *slots.next()?,
                TermKind::Group { is_choice: false, members } => {
                    members.iter().map(repetitions_of).fold(Span::ANY, Span::within)
                }
                TermKind::Group { is_choice: true, members } => {
                    members.iter().map(repetitions_of).fold(Span::NONE, Span::plus)
                }
            };
            let allowed = if term.fails { Span::NONE } else { Span::ANY };
            let repetitions = uses.divided_by(term.count).within(allowed);
            if uses.is_empty() || repetitions.is_empty() {
                return None;
            }
            occurrences.push(Occurrences { uses, repetitions });
        }
        Some(occurrences)
    }
}

/// Limits each member of a OneOf to what the other members leave over of the group's `uses`.
fn narrow_choices(members: &[usize], uses: Span, occurrences: &mut [Occurrences]) {
    // The sums are wide, so that a member's own share can be taken out again even if it is unbounded.
    let all_least: u128 = members.iter().map(|member| u128::from(occurrences[*member].repetitions.least)).sum();
    let all_most: u128 = members.iter().map(|member| u128::from(occurrences[*member].repetitions.most)).sum();
    let less_others = |uses: u64, all: u128, own: u64| u128::from(uses).saturating_sub(all - u128::from(own)) as u64;
    for member in members {
        let own = &mut occurrences[*member].repetitions;
        let least = less_others(uses.least, all_most, own.most);
        let most = if uses.most == Span::UNBOUNDED { uses.most } else { less_others(uses.most, all_least, own.least) };
        *own = own.within(Span { least, most });
    }
}
