//! Triple expressions.

use super::span::Span;

#[derive(Clone, Debug)]
pub(crate) struct Term {
    pub kind: TermKind,
    pub count: Span,
    /// It has an action that fails, so it cannot be used at all.
    pub fails: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum TermKind {
    /// An index into the shape's constraints.
    Constraint(usize),
    Group {
        is_choice: bool,
        members: Vec<usize>,
    },
}

impl Term {
    pub fn constraint(&self) -> Option<usize> {
        if let TermKind::Constraint(index) = self.kind { Some(index) } else { None }
    }
}

/// An expression in post-order, so the last term is the whole.
pub(crate) struct Part {
    pub terms: Vec<Term>,
    /// Its constraints, in order. A *slot* is an index into this.
    pub constraints: Vec<usize>,
}

impl Part {
    /// The EachOf of expressions that are each in post-order.
    pub fn joining(expressions: Vec<Vec<Term>>) -> Self {
        let (mut terms, mut ends) = (Vec::new(), Vec::new());
        for expression in expressions {
            let offset = terms.len();
            terms.extend(expression.into_iter().map(|mut term| {
                if let TermKind::Group { members, .. } = &mut term.kind {
                    members.iter_mut().for_each(|member| *member += offset);
                }
                term
            }));
            ends.push(terms.len() - 1);
        }
        terms.push(Term { kind: TermKind::Group { is_choice: false, members: ends }, count: Span::ONE, fails: false });
        Self { constraints: terms.iter().filter_map(Term::constraint).collect(), terms }
    }

    pub fn constraints_under(&self, term: usize) -> Vec<usize> {
        match &self.terms[term].kind {
            TermKind::Constraint(constraint) => vec![*constraint],
            TermKind::Group { members, .. } => {
                members.iter().flat_map(|member| self.constraints_under(*member)).collect()
            }
        }
    }

    pub fn slot(&self, constraint: usize) -> usize {
        self.constraints.partition_point(|other| *other < constraint)
    }

    /// How many triples each constraint can take, whatever the data.
    pub fn limits(&self) -> Option<Vec<Span>> {
        self.narrowed(vec![Span::ANY; self.constraints.len()])
    }

    pub fn always_needs(&self, constraint: usize) -> bool {
        self.limits().is_some_and(|limits| limits[self.slot(constraint)].least > 0)
    }

    /// Tightens the bounds on each slot's triples, or finds that no counts within them satisfy the expression.
    /// On bounds that are single counts, it is exact.
    pub fn narrowed(&self, mut bounds: Vec<Span>) -> Option<Vec<Span>> {
        // For each term: the uses of its body in all, and the repetitions of the term that they can make up.
        let (mut spans, mut slots) = (Vec::<(Span, Span)>::with_capacity(self.terms.len()), bounds.iter());
        for term in &self.terms {
            let uses = match &term.kind {
                TermKind::Constraint(_) => *slots.next()?,
                TermKind::Group { is_choice: false, members } => {
                    members.iter().fold(Span::ANY, |uses, member| uses.within(spans[*member].1))
                }
                TermKind::Group { is_choice: true, members } => {
                    members.iter().fold(Span::NONE, |uses, member| uses.plus(spans[*member].1))
                }
            };
            let repetitions = uses.divided_by(term.count).within(if term.fails { Span::NONE } else { Span::ANY });
            (!uses.is_empty() && !repetitions.is_empty()).then(|| spans.push((uses, repetitions)))?;
        }
        spans.last_mut().filter(|(_, repetitions)| repetitions.contains(1))?.1 = Span::ONE;
        let mut slots = bounds.iter_mut().rev();
        for (index, term) in self.terms.iter().enumerate().rev() {
            let (uses, repetitions) = spans[index];
            let uses = Some(uses.within(repetitions.times(term.count)))
                .filter(|uses| !uses.is_empty() && !repetitions.is_empty())?;
            match &term.kind {
                TermKind::Constraint(_) => *slots.next()? = uses,
                TermKind::Group { is_choice, members } => {
                    let total = |end: fn(Span) -> u64| {
                        members.iter().map(|member| u128::from(end(spans[*member].1))).sum::<u128>()
                    };
                    let (least, most) = (total(|span| span.least), total(|span| span.most));
                    for member in members {
                        let own = spans[*member].1;
                        let less_others = |uses: u64, all: u128, own: u64| {
                            u128::from(uses).saturating_sub(all - u128::from(own)) as u64
                        };
                        let left_over = Span {
                            least: less_others(uses.least, most, own.most),
                            most: if uses.most == Span::UNBOUNDED {
                                uses.most
                            } else {
                                less_others(uses.most, least, own.least)
                            },
                        };
                        spans[*member].1 = own.within(if *is_choice { left_over } else { uses });
                    }
                }
            }
        }
        Some(bounds)
    }
}
