//! Node expressions, which compute a list of nodes from a focus node.

use spargebra::algebra::AggregateFunction;

use crate::fixpoint::ShapeId;
use crate::rdf::vocab::{rdf, rdfs};
use crate::rdf::{Path, TermId};
use crate::sparql::Query;

/// An expression of SHACL-AF or SHACL 1.2.
pub(crate) enum NodeExpression {
    Focus,
    Constant(TermId),
    /// The nodes that the path leads to from the focus node.
    Path(Path),
    /// The value node of an `sh:expression`, and elsewhere the focus node that the whole expression starts from.
    Value,
    /// The nodes of each, one list after another.
    Concat(Vec<Self>),
    Intersection(Vec<Self>),
    /// The nodes of `each`, with each of `nodes` as the focus node.
    FlatMap {
        nodes: Box<Self>,
        each: Box<Self>,
    },
    Filter {
        nodes: Box<Self>,
        shape: ShapeId,
    },
    /// Whether all of the nodes conform.
    MatchAll {
        nodes: Box<Self>,
        shape: ShapeId,
    },
    Remove {
        nodes: Box<Self>,
        removed: Box<Self>,
    },
    Distinct(Box<Self>),
    Slice {
        nodes: Box<Self>,
        start: usize,
        length: usize,
    },
    OrderBy {
        nodes: Box<Self>,
        key: Box<Self>,
        is_descending: bool,
    },
    Exists(Box<Self>),
    If {
        condition: Box<Self>,
        then: Box<Self>,
        otherwise: Box<Self>,
    },
    Aggregate(AggregateFunction, Box<Self>),
    InstancesOf(Box<Self>),
    /// Every subject and object of the graph.
    AllNodes,
    /// A SELECT or an ASK, whose pre-bound variables start with `$this` and perhaps `$value`.
    Query(Box<Query>),
    /// A query that makes one call, and is run for each combination of the arguments' nodes.
    Call {
        query: Box<Query>,
        arguments: Vec<Self>,
    },
}

impl NodeExpression {
    /// The shapes that it refers to.
    pub fn shapes(&self) -> Vec<ShapeId> {
        let shape = |part: &Self| match part {
            Self::Filter { shape, .. } | Self::MatchAll { shape, .. } => Some(*shape),
            _ => None,
        };
        self.parts().into_iter().filter_map(shape).collect()
    }

    pub fn queries(&self) -> Vec<&Query> {
        let parts = self.parts().into_iter();
        parts
            .filter_map(|part| match part {
                Self::Query(query) | Self::Call { query, .. } => Some(&**query),
                _ => None,
            })
            .collect()
    }

    /// The predicates that it reads itself, apart from its shapes and queries. `None` if it may read any.
    pub fn predicates(&self) -> Option<Vec<TermId>> {
        let mut predicates = Vec::new();
        for part in self.parts() {
            match part {
                Self::Path(path) => add_predicates(path, &mut predicates),
                Self::InstancesOf(_) => predicates.extend([rdf::TYPE, rdfs::SUB_CLASS_OF]),
                Self::AllNodes => return None,
                _ => {}
            }
        }
        predicates.sort_unstable();
        predicates.dedup();
        Some(predicates)
    }

    /// Whether it uses SHACL 1.2's variable for the value node.
    pub fn names_value(&self) -> bool {
        self.parts().into_iter().any(|part| match part {
            Self::Query(query) => query.pre_binds("value"),
            _ => matches!(part, Self::Value),
        })
    }

    /// Itself and every expression inside it.
    fn parts(&self) -> Vec<&Self> {
        let mut parts = vec![self];
        let mut next = 0;
        while let Some(part) = parts.get(next).copied() {
            match part {
                Self::Focus | Self::Constant(_) | Self::Path(_) | Self::Value | Self::AllNodes | Self::Query(_) => {}
                Self::Concat(members) | Self::Intersection(members) | Self::Call { arguments: members, .. } => {
                    parts.extend(members);
                }
                Self::Filter { nodes, .. }
                | Self::MatchAll { nodes, .. }
                | Self::Slice { nodes, .. }
                | Self::Distinct(nodes)
                | Self::Exists(nodes)
                | Self::Aggregate(_, nodes)
                | Self::InstancesOf(nodes) => parts.push(nodes),
                Self::FlatMap { nodes, each: other }
                | Self::Remove { nodes, removed: other }
                | Self::OrderBy { nodes, key: other, .. } => parts.extend([&**nodes, &**other]),
                Self::If { condition, then, otherwise } => parts.extend([&**condition, &**then, &**otherwise]),
            }
            next += 1;
        }
        parts
    }
}

pub(super) fn add_predicates(path: &Path, predicates: &mut Vec<TermId>) {
    match path {
        Path::Predicate(predicate) => predicates.push(*predicate),
        Path::Sequence(paths) | Path::Alternative(paths) => {
            for path in paths {
                add_predicates(path, predicates);
            }
        }
        Path::Inverse(path) | Path::ZeroOrMore(path) | Path::OneOrMore(path) | Path::ZeroOrOne(path) => {
            add_predicates(path, predicates);
        }
    }
}
