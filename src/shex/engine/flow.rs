//! Sends every triple to a slot that it fits, with each slot's total within bounds.
//!
//! This is a maximum flow from supplies to slots, found by augmenting paths. A path starts at a supply with unsent
//! triples and ends at a slot with room. It passes through a full slot by moving another supply's triples out of it.
//! A path never lowers a slot's total. The slots are therefore filled to their lower bounds first, which then stay
//! met while the slots are filled towards their upper bounds.

use super::steps::{OutOfSteps, Steps};
use crate::shex::model::Span;

/// A number of triples that all fit the same slots.
#[derive(Clone, Debug)]
pub(super) struct Supply {
    pub triples: u64,
    pub slots: Vec<usize>,
}

/// How many triples go where.
pub(super) struct Flow {
    /// By supply, then in the order of its slots.
    pub sent: Vec<Vec<u64>>,
    /// By slot.
    pub received: Vec<u64>,
}

/// The way from a supply to one of its slots.
#[derive(Clone, Copy)]
struct Route {
    supply: usize,
    /// An index into the supply's slots.
    choice: usize,
}

/// How a search reached a slot.
#[derive(Clone, Copy)]
struct Arrival {
    route: Route,
    /// The route from which the same supply takes these triples back. The first step of a path has none.
    taken_back: Option<Route>,
}

/// Finds a flow of all the triples that gives each slot a total within its bound, if there is one.
pub(super) fn within(supplies: &[Supply], bounds: &[Span], steps: &mut Steps) -> Result<Option<Flow>, OutOfSteps> {
    let mut network = Network::new(supplies, bounds.len(), steps)?;
    let least: Vec<u64> = bounds.iter().map(|span| span.least).collect();
    network.fill(&least, steps)?;
    if network.flow.received != least {
        return Ok(None);
    }
    let most: Vec<u64> = bounds.iter().map(|span| span.most).collect();
    network.fill(&most, steps)?;
    let is_all_sent = network.unsent.iter().all(|unsent| *unsent == 0);
    Ok(is_all_sent.then_some(network.flow))
}

struct Network<'a> {
    supplies: &'a [Supply],
    /// By slot.
    routes_into: Vec<Vec<Route>>,
    /// By supply.
    unsent: Vec<u64>,
    flow: Flow,
}

impl<'a> Network<'a> {
    fn new(supplies: &'a [Supply], slot_count: usize, steps: &mut Steps) -> Result<Self, OutOfSteps> {
        let mut routes_into = vec![Vec::new(); slot_count];
        for (index, supply) in supplies.iter().enumerate() {
            steps.take(supply.slots.len() + 8)?;
            for (choice, slot) in supply.slots.iter().enumerate() {
                routes_into[*slot].push(Route { supply: index, choice });
            }
        }
        let sent = supplies.iter().map(|supply| vec![0; supply.slots.len()]).collect();
        let unsent = supplies.iter().map(|supply| supply.triples).collect();
        Ok(Self { supplies, routes_into, unsent, flow: Flow { sent, received: vec![0; slot_count] } })
    }

    /// Sends as many more triples as the slots' `capacities` allow.
    fn fill(&mut self, capacities: &[u64], steps: &mut Steps) -> Result<(), OutOfSteps> {
        // After a search that fails its marks stay, since those slots lead to no room.
        let mut reached = vec![None; capacities.len()];
        for supply in 0..self.supplies.len() {
            while self.unsent[supply] > 0 && self.augment(supply, capacities, &mut reached, steps)? {}
        }
        Ok(())
    }

    /// Searches breadth first for a path from `source` to a slot with room, and sends triples along it.
    /// Returns whether there was one.
    fn augment(
        &mut self,
        source: usize,
        capacities: &[u64],
        reached: &mut [Option<Arrival>],
        steps: &mut Steps,
    ) -> Result<bool, OutOfSteps> {
        let mut senders = vec![(source, None)];
        let mut queue = Vec::new();
        let mut next = 0;
        let end = loop {
            for (supply, taken_back) in senders.drain(..) {
                let slots = &self.supplies[supply].slots;
                steps.take(slots.len())?;
                for (choice, slot) in slots.iter().enumerate() {
                    if reached[*slot].is_none() {
                        reached[*slot] = Some(Arrival { route: Route { supply, choice }, taken_back });
                        queue.push(*slot);
                    }
                }
            }
            if let Some(slot) = queue[next..].iter().find(|slot| self.flow.received[**slot] < capacities[**slot]) {
                break *slot;
            }
            let Some(full) = queue.get(next) else { return Ok(false) };
            steps.take(self.routes_into[*full].len() + queue.len())?;
            let used = self.routes_into[*full].iter().filter(|route| self.flow.sent[route.supply][route.choice] > 0);
            senders.extend(used.map(|route| (route.supply, Some(*route))));
            next += 1;
        };
        self.send(source, end, capacities[end], reached);
        for slot in queue {
            reached[slot] = None;
        }
        Ok(true)
    }

    /// Sends as many triples as can go along the path that `reached` records from `source` to the slot `end`.
    fn send(&mut self, source: usize, end: usize, capacity: u64, reached: &[Option<Arrival>]) {
        let previous = |arrival: &Arrival| {
            let back = arrival.taken_back?;
            reached[self.supplies[back.supply].slots[back.choice]]
        };
        let path = std::iter::successors(reached[end], previous);
        let mut amount = self.unsent[source].min(capacity - self.flow.received[end]);
        for back in path.clone().filter_map(|arrival| arrival.taken_back) {
            amount = amount.min(self.flow.sent[back.supply][back.choice]);
        }
        for Arrival { route, taken_back } in path {
            self.flow.sent[route.supply][route.choice] += amount;
            if let Some(back) = taken_back {
                self.flow.sent[back.supply][back.choice] -= amount;
            }
        }
        self.flow.received[end] += amount;
        self.unsent[source] -= amount;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn supply(triples: u64, slots: &[usize]) -> Supply {
        Supply { triples, slots: slots.to_vec() }
    }

    fn sent(supplies: &[Supply], bounds: &[Span]) -> Option<Vec<Vec<u64>>> {
        within(supplies, bounds, &mut Steps::new()).unwrap().map(|flow| flow.sent)
    }

    #[test]
    fn a_triple_with_a_choice_makes_way_for_one_without() {
        let supplies = [supply(1, &[0, 1]), supply(1, &[0])];
        assert_eq!(sent(&supplies, &[Span::ONE, Span::ONE]), Some(vec![vec![0, 1], vec![1]]));
    }

    #[test]
    fn lower_bounds_are_met_before_a_slot_takes_more() {
        let bounds = [Span::ANY, Span { least: 2, most: 9 }];
        assert_eq!(sent(&[supply(5, &[0, 1])], &bounds), Some(vec![vec![3, 2]]));
    }

    #[test]
    fn there_is_no_flow_with_too_few_triples_or_too_many() {
        assert_eq!(sent(&[supply(1, &[0, 1])], &[Span::ONE, Span::ONE]), None);
        assert_eq!(sent(&[supply(3, &[0, 1])], &[Span::ONE, Span::ONE]), None);
    }
}
