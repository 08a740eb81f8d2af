//! Sends every triple to a slot that it fits, with each slot's total within bounds: a flow by augmenting paths.

use super::steps::{OutOfSteps, Steps};
use crate::shex::model::Span;

/// Triples that fit the same slots.
#[derive(Clone, Debug)]
pub(super) struct Supply {
    pub triples: u64,
    pub slots: Vec<usize>,
}

pub(super) struct Flow {
    /// By supply, then in the order of its slots.
    pub sent: Vec<Vec<u64>>,
    pub received: Vec<u64>,
}

/// A supply, and an index into its slots.
type Route = (usize, usize);

pub(super) fn within(supplies: &[Supply], bounds: &[Span], steps: &mut Steps) -> Result<Option<Flow>, OutOfSteps> {
    let mut routes_into = vec![Vec::new(); bounds.len()];
    for (index, supply) in supplies.iter().enumerate() {
        steps.take(supply.slots.len() + 8)?;
        supply.slots.iter().enumerate().for_each(|(choice, slot)| routes_into[*slot].push((index, choice)));
    }
    let flow = Flow {
        sent: supplies.iter().map(|supply| vec![0; supply.slots.len()]).collect(),
        received: vec![0; bounds.len()],
    };
    let mut network =
        Network { supplies, routes_into, unsent: supplies.iter().map(|supply| supply.triples).collect(), flow };
    // An augmenting path never lowers a slot's total, so the least bounds, once met, stay met.
    network.fill(&bounds.iter().map(|span| span.least).collect::<Vec<_>>(), steps)?;
    if bounds.iter().zip(&network.flow.received).any(|(span, received)| *received < span.least) {
        return Ok(None);
    }
    network.fill(&bounds.iter().map(|span| span.most).collect::<Vec<_>>(), steps)?;
    Ok(network.unsent.iter().all(|unsent| *unsent == 0).then_some(network.flow))
}

struct Network<'a> {
    supplies: &'a [Supply],
    routes_into: Vec<Vec<Route>>,
    unsent: Vec<u64>,
    flow: Flow,
}

impl Network<'_> {
    fn fill(&mut self, capacities: &[u64], steps: &mut Steps) -> Result<(), OutOfSteps> {
        // How each slot was reached. After a search that fails the marks stay: those slots lead to no room.
        let mut reached = vec![None; capacities.len()];
        for supply in 0..self.supplies.len() {
            while self.unsent[supply] > 0 && self.augment(supply, capacities, &mut reached, steps)? {}
        }
        Ok(())
    }

    /// A slot is reached by a route into it, whose supply either is `source` or takes its triples back from another.
    fn augment(
        &mut self,
        source: usize,
        capacities: &[u64],
        reached: &mut [Option<(Route, Option<Route>)>],
        steps: &mut Steps,
    ) -> Result<bool, OutOfSteps> {
        let (supplies, flow) = (self.supplies, &mut self.flow);
        let (mut senders, mut queue, mut next) = (vec![(source, None)], Vec::new(), 0);
        let end = loop {
            for (supply, taken_back) in senders.drain(..) {
                steps.take(supplies[supply].slots.len())?;
                for (choice, slot) in supplies[supply].slots.iter().enumerate() {
                    if reached[*slot].is_none() {
                        reached[*slot] = Some(((supply, choice), taken_back));
                        queue.push(*slot);
                    }
                }
            }
            if let Some(slot) = queue[next..].iter().find(|slot| flow.received[**slot] < capacities[**slot]) {
                break *slot;
            }
            let Some(full) = queue.get(next) else { return Ok(false) };
            steps.take(self.routes_into[*full].len() + queue.len())?;
            let used = self.routes_into[*full].iter().filter(|(supply, choice)| flow.sent[*supply][*choice] > 0);
            senders.extend(used.map(|route| (route.0, Some(*route))));
            next += 1;
        };
        let path = || {
            std::iter::successors(reached[end], |(_, back)| {
                reached[back.map(|(supply, choice)| supplies[supply].slots[choice])?]
            })
        };
        let movable = path().filter_map(|(_, back)| back).map(|(supply, choice)| flow.sent[supply][choice]);
        let amount = movable.fold(self.unsent[source].min(capacities[end] - flow.received[end]), u64::min);
        for ((supply, choice), back) in path() {
            flow.sent[supply][choice] += amount;
            back.inspect(|(supply, choice)| flow.sent[*supply][*choice] -= amount);
        }
        flow.received[end] += amount;
        self.unsent[source] -= amount;
        queue.iter().for_each(|slot| reached[*slot] = None);
        Ok(true)
    }
}
