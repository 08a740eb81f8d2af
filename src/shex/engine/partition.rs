//! Partitions a node's triples among the constraints of a part, so that its triple expression is satisfied.
//!
//! Triples that fit the same constraints are interchangeable, so only their number matters. Given how many triples
//! each constraint gets, [`Part::narrowed`] decides the expression exactly. Where a triple has a choice of
//! constraints, a flow finds a partition within the bounds that the intervals allow. Only if that partition does not
//! satisfy the expression is a bound halved, and each half tried.
//!
//! The two halves cover the whole bound, so no partition is missed, and each is smaller, so the search ends. It can
//! still take exponential time, which is why all work is charged to [`Steps`].

use super::flow::{self, Supply};
use super::steps::{OutOfSteps, Steps};
use crate::shex::model::{Part, Span};

impl Part {
    /// For each slot: the triples that have no other choice, and all that could go there.
    pub(super) fn possible(&self, supplies: &[Supply]) -> Vec<Span> {
        let mut possible = vec![Span::NONE; self.constraints.len()];
        for supply in supplies {
            let share = Span { least: if supply.slots.len() == 1 { supply.triples } else { 0 }, most: supply.triples };
            for slot in &supply.slots {
                possible[*slot] = possible[*slot].plus(share);
            }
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
            let counts = flow.received.iter().copied().map(Span::exactly).collect();
            if self.narrowed(counts).is_some() {
                return Ok(Some(flow.sent));
            }
            let Some(slot) = bounds.iter().position(|span| span.least < span.most) else { continue };
            let Span { least, most } = bounds[slot];
            let middle = least.midpoint(most);
            for half in [Span { least, most: middle }, Span { least: middle + 1, most }] {
                let mut bounds = bounds.clone();
                bounds[slot] = half;
                untried.push(bounds);
            }
        }
        Ok(None)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::shex::model::{Expression, body_of};
    use crate::testing::Fixture;

    /// Partitions triples among the constraints of `shape`. Each supply is a number of triples and the slots they fit.
    fn partition_of(shape: &str, supplies: &[(u64, &[usize])]) -> Option<Vec<Vec<u64>>> {
        let schema = Fixture::default().compiled(&format!(":S {shape}")).schema;
        let Expression::Shape(shape) = &schema.get(body_of(0)).expression else { panic!("not a shape") };
        let supplies: Vec<_> =
            supplies.iter().map(|&(triples, slots)| Supply { triples, slots: slots.to_vec() }).collect();
        shape.parts[0].share_out(&supplies, &mut Steps::new()).unwrap()
    }

    #[test]
    fn triples_that_fit_two_constraints_are_split_between_them() {
        let shape = "{ :p . {2} ; :p . {3} }";
        assert_eq!(partition_of(shape, &[(5, &[0, 1])]), Some(vec![vec![2, 3]]));
        assert_eq!(partition_of(shape, &[(6, &[0, 1])]), None);
    }

    #[test]
    fn a_choice_takes_triples_for_one_member_only() {
        let shape = "{ :p . | :q . }";
        assert_eq!(partition_of(shape, &[(1, &[1])]), Some(vec![vec![1]]));
        assert_eq!(partition_of(shape, &[(1, &[0]), (1, &[1])]), None);
    }

    #[test]
    fn a_repeated_group_keeps_its_members_in_step() {
        // Any split of the triples is within the bounds, so only halving them finds the even one.
        let shape = "{ (:p . ; :p .)* }";
        assert_eq!(partition_of(shape, &[(6, &[0, 1])]), Some(vec![vec![3, 3]]));
        assert_eq!(partition_of(shape, &[(7, &[0, 1])]), None);
    }
}
