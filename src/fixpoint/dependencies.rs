//! Chooses how each shape is evaluated, from the references between shapes alone.

use petgraph::graph::DiGraph;

use super::pair::ShapeId;

/// Shapes that call each other on the call stack nest no deeper than this.
const DEEPEST_CALLS: usize = 40;
/// A shared shape that stands for more inline evaluations than this has its verdicts stored.
const HEAVIEST_INLINE: usize = 128;

/// What the verdict on one shape depends on.
#[derive(Clone, Debug, Default)]
pub(crate) struct Dependencies {
    pub references: Vec<Reference>,
    /// Whether the shape looks at its node's triples, rather than at the term alone.
    pub reads_triples: bool,
}

/// One shape's use of another.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reference {
    pub shape: ShapeId,
    /// It is asked of a neighbour rather than of the node itself.
    pub is_hop: bool,
    /// If it holds, that can make the referring shape fail.
    pub is_negative: bool,
}

/// How the solver finds the verdicts of a shape.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mode {
    /// Evaluated on the call stack, every time that it is asked.
    Inline,
    /// Evaluated on the call stack, once for each node.
    Stored,
    /// Settled by a search on the heap, because it may lead back to itself or very far.
    Searched,
}

/// The strongly connected components of the references, which are the sets of mutually recursive shapes.
struct Components {
    /// The shapes of each component. Components that are referred to come first.
    members: Vec<Vec<usize>>,
    component_of: Vec<usize>,
}

fn components(dependencies: &[Dependencies]) -> Components {
    let mut graph = DiGraph::<(), ()>::new();
    for _ in dependencies {
        graph.add_node(());
    }
    for (from, dependencies) in (0..).zip(dependencies) {
        graph.extend_with_edges(dependencies.references.iter().map(|reference| (from, reference.shape)));
    }
    let components: Vec<Vec<usize>> = petgraph::algo::kosaraju_scc(&graph)
        .iter()
        .map(|nodes| nodes.iter().map(|node| node.index()).collect())
        .collect();
    let mut component_of = vec![0; dependencies.len()];
    for (number, members) in components.iter().enumerate() {
        for member in members {
            component_of[*member] = number;
        }
    }
    Components { members: components, component_of }
}

/// A shape that has one of the references that `is_wanted` picks, and that this reference leads back to.
fn in_cycle(dependencies: &[Dependencies], is_wanted: impl Fn(&Reference) -> bool) -> Option<ShapeId> {
    let component_of = components(dependencies).component_of;
    let closes_cycle =
        |from: usize, to: &Reference| is_wanted(to) && component_of[to.shape as usize] == component_of[from];
    (0..dependencies.len())
        .find(|from| dependencies[*from].references.iter().any(|to| closes_cycle(*from, to)))
        .map(|from| from as ShapeId)
}

/// A shape that depends on its own negation.
pub(crate) fn negation_in_cycle(dependencies: &[Dependencies]) -> Option<ShapeId> {
    in_cycle(dependencies, |reference| reference.is_negative)
}

/// A shape that leads back to itself on the same node.
pub(crate) fn cycle_without_hops(dependencies: &[Dependencies]) -> Option<ShapeId> {
    let on_same_node = |dependencies: &Dependencies| Dependencies {
        references: dependencies.references.iter().filter(|to| !to.is_hop).copied().collect(),
        ..*dependencies
    };
    in_cycle(&dependencies.iter().map(on_same_node).collect::<Vec<_>>(), |_| true)
}

/// What evaluating a shape involves, as its referrers see it.
#[derive(Clone, Copy, Default)]
struct Cost {
    /// How deep the calls nest.
    depth: usize,
    /// The number of inline evaluations.
    weight: usize,
    reads_triples: bool,
    reaches_search: bool,
}

/// Chooses the mode of each shape, after those of the shapes that it refers to.
pub(super) fn modes(dependencies: &[Dependencies]) -> Vec<Mode> {
    let mut referrers = vec![0_usize; dependencies.len()];
    let mut is_hopped_to = vec![false; dependencies.len()];
    for reference in dependencies.iter().flat_map(|dependencies| &dependencies.references) {
        referrers[reference.shape as usize] += 1;
        is_hopped_to[reference.shape as usize] |= reference.is_hop;
    }
    // Until its turn comes a shape counts as searched, which is how the rest of its cycle has to see it.
    let searched = Cost { depth: 0, weight: 0, reads_triples: true, reaches_search: true };
    let mut modes = vec![Mode::Searched; dependencies.len()];
    let mut costs = vec![searched; dependencies.len()];
    let Components { members, component_of } = components(dependencies);
    for shape in members.into_iter().flatten() {
        let referred = || dependencies[shape].references.iter().map(|reference| reference.shape as usize);
        // Every cycle needs a searched shape: one that is hopped to, or else one that refers to
        // another member of the cycle that is not hopped to either.
        let mut in_cycle = referred().filter(|other| component_of[*other] == component_of[shape]).peekable();
        if in_cycle.peek().is_some() && (is_hopped_to[shape] || in_cycle.any(|other| !is_hopped_to[other])) {
            continue;
        }
        let own = Cost { depth: 1, weight: 1, reads_triples: dependencies[shape].reads_triples, reaches_search: false };
        let cost = referred().map(|other| costs[other]).fold(own, |sum, other| Cost {
            depth: sum.depth.max(other.depth + 1),
            weight: sum.weight.saturating_add(other.weight),
            reads_triples: sum.reads_triples || other.reads_triples,
            reaches_search: sum.reaches_search || other.reaches_search,
        });
        let is_asked_often =
            is_hopped_to[shape] && cost.reads_triples || referrers[shape] > 1 && cost.weight > HEAVIEST_INLINE;
        if cost.depth > DEEPEST_CALLS || is_asked_often && cost.reaches_search {
            continue;
        }
        if is_asked_often {
            modes[shape] = Mode::Stored;
            costs[shape] = Cost { weight: 1, ..cost };
        } else {
            modes[shape] = Mode::Inline;
            costs[shape] = cost;
        }
    }
    modes
}
