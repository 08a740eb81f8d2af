//! Shares triples out among constraints so that a triple expression is satisfied.
//!
//! Given how many triples each constraint gets, intervals decide the expression exactly: for each of its terms they
//! give the numbers of repetitions that could produce those triples. Where a triple has a choice of constraints, a
//! flow finds a share within the bounds that the intervals allow. Only if that share does not satisfy the
//! expression is a bound halved, and each half tried.

use super::flow::{self, Supply};
use super::steps::{OutOfSteps, Steps};
use crate::shex::model::{Part, Span};

impl Part {
    /// For each slot: the triples that have no other choice, and all that could go there.
    pub(super) fn possible(&self, supplies: &[Supply]) -> Vec<Span> {
        let mut possible = vec![Span::NONE; self.constraints.len()];
        for supply in supplies {
            let share = Span { least: if supply.slots.len() == 1 { supply.triples } else { 0 }, most: supply.triples };
            supply.slots.iter().for_each(|slot| possible[*slot] = possible[*slot].plus(share));
        }
        possible
    }

    /// For each supply, how many of its triples go to each of its slots; `None` if there is no way.
    pub(super) fn share_out(
        &self,
        supplies: &[Supply],
        steps: &mut Steps,
    ) -> Result<Option<Vec<Vec<u64>>>, OutOfSteps> {
        let possible = self.possible(supplies);
        if supplies.iter().all(|supply| supply.slots.len() == 1) {
            return Ok(self.narrowed(possible).map(|_| supplies.iter().map(|supply| vec![supply.triples]).collect()));
        }
        let mut untried = vec![possible];
        while let Some(bounds) = untried.pop() {
            steps.take(4 * self.terms.len())?;
            let Some(bounds) = self.narrowed(bounds) else { continue };
            let Some(flow) = flow::within(supplies, &bounds, steps)? else { continue };
            if self.narrowed(flow.received.iter().copied().map(Span::exactly).collect()).is_some() {
                return Ok(Some(flow.sent));
            }
            let Some(slot) = bounds.iter().position(|span| span.least < span.most) else { continue };
            let Span { least, most } = bounds[slot];
            for half in [Span { least, most: least.midpoint(most) }, Span { least: least.midpoint(most) + 1, most }] {
                let mut bounds = bounds.clone();
                bounds[slot] = half;
                untried.push(bounds);
            }
        }
        Ok(None)
    }
}
