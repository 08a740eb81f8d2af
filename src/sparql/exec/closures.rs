//! Matches paths with `*`, `+` and `?`.

use std::sync::Arc;

use indexmap::IndexSet;
use petgraph::graph::DiGraph;
use smallvec::smallvec;

use super::context::{Flow, Frame, Sink, Stop};
use crate::rdf::TermId;
use crate::sparql::memo::reset;
use crate::sparql::plan::{Closure, Hop};
use crate::sparql::terms::UNBOUND;

/// A search of one closure from one of its ends.
#[derive(Clone, Copy)]
struct Search<'p> {
    closure: &'p Closure,
    start: TermId,
    is_backward: bool,
}

impl Frame<'_> {
    pub(super) fn match_closure(self, closure: &Closure, next: Sink<'_>) -> Flow {
        let (start, end_slot, is_backward) = match (self.bound(closure.subject), self.bound(closure.object)) {
            (None, None) => {
                for start in self.starts(closure)? {
                    self.unify(&[closure.subject], &[start], &mut || self.match_closure(closure, next))?;
                }
                return Ok(());
            }
            (Some(_), Some(object)) if closure.prefers_backward => (object, closure.subject, true),
            (Some(subject), _) => (subject, closure.object, false),
            (None, Some(object)) => (object, closure.subject, true),
        };
        if !closure.is_anchored && !self.is_node(closure, start) {
            return Ok(());
        }
        let search = Search { closure, start, is_backward };
        let Some(end) = self.bound(end_slot) else {
            return self.with_reached(search, |reached| {
                for node in reached {
                    self.context.count_row()?;
                    self.unify(&[end_slot], &[*node], next)?;
                }
                Ok(())
            });
        };
        let mut is_reached = start == end && closure.allows_zero;
        if start == end && !is_reached {
            is_reached = self.is_on_cycle(closure, start)?;
        } else if !is_reached {
            self.with_reached(search, |reached| {
                is_reached = reached.binary_search(&end).is_ok();
                Ok(())
            })?;
        }
        if is_reached { next() } else { Ok(()) }
    }

    /// The nodes that a path between two free variables may start from.
    fn starts(self, closure: &Closure) -> Result<Vec<TermId>, Stop> {
        let mut starts = Vec::new();
        if closure.allows_zero {
            self.for_each_in(closure.graph, [None; 3], |[subject, _, object]| {
                starts.extend([subject, object]);
                Ok(())
            })?;
        } else {
            self.run(&closure.forward.steps, &mut || {
                starts.push(self.get(closure.forward.from));
                Ok(())
            })?;
        }
        starts.sort_unstable();
        starts.dedup();
        Ok(starts)
    }

    /// Whether the term is a subject or an object in the closure's graph.
    fn is_node(self, closure: &Closure, term: TermId) -> bool {
        let has_triple = |pattern| self.for_each_in(closure.graph, pattern, |_| Err(Stop::Enough)).is_err();
        has_triple([Some(term), None, None]) || has_triple([None, None, Some(term)])
    }

    fn graph_of(self, closure: &Closure) -> TermId {
        closure.graph.map_or(UNBOUND, |slot| self.get(slot))
    }

    /// Hands `work` the nodes that the search reaches, in order.
    fn with_reached(self, search: Search<'_>, work: impl FnOnce(&[TermId]) -> Flow) -> Flow {
        let closure = search.closure;
        if closure.is_per_focus {
            return closure.found.with(|found| {
                self.find_reached(search, found)?;
                work(found)
            });
        }
        let key = smallvec![search.start, TermId(search.is_backward.into()), self.graph_of(closure)];
        if let Some(reached) = closure.reached.get(&key) {
            return work(&reached);
        }
        let reached: Arc<[TermId]> =
            closure.found.with(|found| self.find_reached(search, found).map(|()| found.as_slice().into()))?;
        closure.reached.insert(key, reached.clone(), reached.len());
        work(&reached)
    }

    /// A breadth-first search, in which `found` is the queue too.
    fn find_reached(self, Search { closure, start, is_backward }: Search<'_>, found: &mut Vec<TermId>) -> Flow {
        found.clear();
        closure.seen.with(|seen| {
            reset(seen);
            let mut node = start;
            for next_in_queue in 0.. {
                self.hop(closure, node, is_backward, &mut |reached| {
                    if seen.insert(reached) {
                        found.push(reached);
                    }
                })?;
                match found.get(next_in_queue) {
                    Some(queued) if closure.repeats => node = *queued,
                    _ => break,
                }
            }
            if closure.allows_zero && !seen.contains(&start) {
                found.push(start);
            }
            found.sort_unstable();
            Ok(())
        })
    }

    /// Visits the nodes that one repetition of the path leads to.
    fn hop(self, closure: &Closure, node: TermId, is_backward: bool, visit: &mut dyn FnMut(TermId)) -> Flow {
        let (from, to, steps) = match (&closure.forward, &closure.backward) {
            (_, Some(Hop { from, to, steps })) if is_backward => (from, to, steps),
            (Hop { from, to, steps }, None) if is_backward => (to, from, steps),
            (Hop { from, to, steps }, _) => (from, to, steps),
        };
        self.unify(&[*from], &[node], &mut || {
            self.run(steps, &mut || {
                visit(self.get(*to));
                Ok(())
            })
        })
    }

    /// Whether the path leads from the node back to it. Searching from each node anew would be quadratic, so all the
    /// nodes that it reaches are decided at once, by their strongly connected components.
    fn is_on_cycle(self, closure: &Closure, start: TermId) -> Result<bool, Stop> {
        let graph = self.graph_of(closure);
        let known = |node: TermId| closure.on_cycle.borrow().get(&(node, graph)).copied();
        if let Some(answer) = known(start) {
            return Ok(answer);
        }
        let mut nodes = IndexSet::<TermId, foldhash::fast::RandomState>::from_iter([start]);
        let mut edges: Vec<(u32, u32)> = Vec::new();
        let mut from = 0;
        while let Some(&node) = nodes.get_index(from) {
            self.hop(closure, node, false, &mut |reached| {
                // A node that was decided earlier cannot lead to one that was not.
                if known(reached).is_none() {
                    edges.push((from as u32, nodes.insert_full(reached).0 as u32));
                }
            })?;
            from += 1;
        }
        let mut is_on_cycle = vec![false; nodes.len()];
        for (node, _) in edges.iter().filter(|(from, to)| from == to) {
            is_on_cycle[*node as usize] = true;
        }
        if nodes.len() > 1 {
            let components = petgraph::algo::kosaraju_scc(&DiGraph::<(), ()>::from_edges(edges));
            for node in components.into_iter().filter(|component| component.len() > 1).flatten() {
                is_on_cycle[node.index()] = true;
            }
        }
        closure.on_cycle.borrow_mut().extend(nodes.iter().map(|node| (*node, graph)).zip(is_on_cycle.iter().copied()));
        Ok(is_on_cycle[0])
    }
}
