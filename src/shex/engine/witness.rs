//! Finds which triple went to which constraint, in a match that succeeded.

use super::steps::Steps;
use super::validator::{Candidate, Match, Validator, supplies};
use crate::fixpoint::{Pair, Recursion, Truth};
use crate::rdf::Edge;
use crate::shex::model::Shape;

impl Validator<'_> {
    /// Each triple with the index of its constraint. `shape` is that of `pair`, which holds.
    pub fn assignment(&self, pair: Pair, shape: &Shape) -> Vec<(usize, Edge)> {
        let mut recursion = Recursion::Settle;
        let mut assigned = Vec::new();
        for arcs in shape.outgoing.iter().chain(&shape.incoming).filter(|arcs| arcs.part.is_none()) {
            let index = arcs.constraints[0];
            let constraint = &shape.constraints[index];
            let edges = if constraint.is_inverse {
                self.graph.subjects(arcs.predicate, pair.node)
            } else {
                self.graph.objects(pair.node, arcs.predicate)
            };
            let fitting = edges
                .iter()
                .filter(|edge| !arcs.is_extra || self.ask(edge.node, constraint.value, &mut recursion) == Truth::True);
            assigned.extend(fitting.map(|edge| (index, *edge)));
        }
        if shape.parts.is_empty() {
            return assigned;
        }
        let mut job = Match::new(pair.node, &mut recursion);
        job.witness = Some(Vec::new());
        self.within_limit(pair, self.shape(shape, None, &mut job, None));
        let mut candidates = job.witness.unwrap_or_default();
        // This is the order of `supplies`, so the shares below line up with the candidates.
        candidates.sort_by(|a, b| (a.part, &a.slots).cmp(&(b.part, &b.slots)));
        for own in candidates.chunk_by(|a, b| a.part == b.part) {
            let part = &shape.parts[own[0].part];
            let supplies = supplies(own.iter());
            let shares = part.share_out(&supplies, &mut Steps::new()).ok().flatten().unwrap_or_default();
            let slots = supplies.iter().zip(shares).flat_map(|(supply, counts)| supply.slots.iter().zip(counts));
            let constraints = slots.flat_map(|(slot, count)| (0..count).map(|_| part.constraints[*slot]));
            assigned.extend(constraints.zip(own.iter().map(|candidate: &Candidate| candidate.edge)));
        }
        assigned
    }
}
