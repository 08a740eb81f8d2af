//! Runs a sequence of steps on the row.

use super::context::{Flow, Frame, Sink, Stop};
use crate::rdf::{Kind, TermId};
use crate::sparql::memo::{Key, reset};
use crate::sparql::plan::{Slot, Step};
use crate::sparql::terms::UNBOUND;

impl Frame<'_> {
    /// Calls `sink` for each way in which the steps extend the row.
    pub(super) fn run(self, steps: &[Step], sink: Sink<'_>) -> Flow {
        let Some((step, rest)) = steps.split_first() else { return sink() };
        let mut next = || if rest.is_empty() { sink() } else { self.run(rest, sink) };
        match step {
            Step::Triple { slots, graph } => self.match_triple(*slots, *graph, next),
            Step::Filter(condition) if self.holds(condition)? => next(),
            Step::Filter(_) => Ok(()),
            _ => self.run_compound(step, &mut next),
        }
    }

    /// The steps that are rarer than triples and filters. They stand apart to keep the stack frames of those small.
    fn run_compound(self, step: &Step, next: Sink<'_>) -> Flow {
        match step {
            Step::Triple { .. } | Step::Filter(_) => self.run(std::slice::from_ref(step), next),
            Step::TripleTerm { term, parts } => match self.bound(*term) {
                Some(term) if *self.terms().kind(term) == Kind::Triple => {
                    self.unify(parts, &self.terms().triple_parts(term), next)
                }
                _ => Ok(()),
            },
            Step::Closure(closure) => self.match_closure(closure, next),
            Step::GraphName(slot) => self.match_graph_name(*slot, next),
            Step::Unify { from, to } => self.unify(&[*to], &[self.get(*from)], next),
            Step::Bind(slot, value) => self.unify(&[*slot], &[self.term_of(value)?], next),
            Step::Optional(steps) => {
                let mut has_matched = false;
                self.run(steps, &mut || {
                    has_matched = true;
                    next()
                })?;
                if has_matched { Ok(()) } else { next() }
            }
            Step::Union(branches) => {
                for branch in branches {
                    self.context.count_row()?;
                    self.run(branch, next)?;
                }
                Ok(())
            }
            Step::Minus { steps, compared, always_overlaps } => {
                let is_removed = self.any(steps, || {
                    let mut both_bound =
                        compared.iter().filter_map(|(left, right)| self.bound(*left).zip(self.bound(*right)));
                    let overlaps = *always_overlaps || both_bound.clone().next().is_some();
                    overlaps && both_bound.all(|(left, right)| left == right)
                })?;
                if is_removed { Ok(()) } else { next() }
            }
            Step::Distinct { steps, slots, seen } => seen.with(|seen| {
                reset(seen);
                self.run(steps, &mut || if seen.insert(self.key(slots)) { next() } else { Ok(()) })
            }),
            Step::Slice { length: 0, .. } => Ok(()),
            Step::Slice { steps, start, length } => {
                let mut count = 0_usize;
                let mut outcome = Ok(());
                let flow = self.run(steps, &mut || {
                    count += 1;
                    if count > *start {
                        outcome = next();
                    }
                    if outcome.is_err() || count.saturating_sub(*start) == *length { Err(Stop::Enough) } else { Ok(()) }
                });
                if flow == Err(Stop::Enough) { outcome } else { flow }
            }
            Step::Table(table) => self.join_table(table, next),
        }
    }

    /// Whether the steps give a row that `is_wanted` accepts. They stop at the first.
    pub(super) fn any(self, steps: &[Step], mut is_wanted: impl FnMut() -> bool) -> Result<bool, Stop> {
        match self.run(steps, &mut || if is_wanted() { Err(Stop::Enough) } else { Ok(()) }) {
            Ok(()) => Ok(false),
            Err(Stop::Enough) => Ok(true),
            Err(stop) => Err(stop),
        }
    }

    #[inline]
    pub(super) fn bound(self, slot: Slot) -> Option<TermId> {
        Some(self.get(slot)).filter(|term| *term != UNBOUND)
    }

    pub(super) fn key(self, slots: &[Slot]) -> Key {
        slots.iter().map(|slot| self.get(*slot)).collect()
    }

    /// Calls `next` with the values in the slots, unless a slot has another value. `UNBOUND` agrees with anything.
    pub(super) fn unify(self, slots: &[Slot], values: &[TermId], next: Sink<'_>) -> Flow {
        for (index, (slot, value)) in slots.iter().zip(values).enumerate() {
            match self.get(*slot) {
                known if known == *value || *value == UNBOUND => {}
                UNBOUND => {
                    self.row[*slot].set(*value);
                    let flow = self.unify(&slots[index + 1..], &values[index + 1..], next);
                    self.row[*slot].set(UNBOUND);
                    return flow;
                }
                _ => return Ok(()),
            }
        }
        next()
    }
}
