//! What node expressions need of SPARQL: queries, aggregates and order, on terms that outlive a run.

use oxrdf::Term;
use smallvec::SmallVec;
use spargebra::algebra::AggregateFunction;

use super::evaluator::Evaluator;
use super::exec::Stop;
use super::query::{Form, Query};
use super::terms::{Terms, UNBOUND};
use super::values::{Accumulator, Datum, EvalError, order};
use crate::input::Result;
use crate::rdf::{Dictionary, TermId};

/// A term that a query or an expression gives. Two are the same term exactly if they are equal.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    Stored(TermId),
    /// A term that the graph's dictionary lacks.
    Absent(Term),
}

impl Node {
    pub fn new(term: impl Into<Term>, dictionary: &Dictionary) -> Self {
        let term = term.into();
        dictionary.find_term(term.as_ref()).map_or(Self::Absent(term), Self::Stored)
    }

    pub fn of(id: TermId, terms: Terms<'_>) -> Self {
        if terms.is_stored(id) { Self::Stored(id) } else { Self::Absent(terms.term(id)) }
    }

    pub fn stored(&self) -> Option<TermId> {
        match self {
            Self::Stored(id) => Some(*id),
            Self::Absent(_) => None,
        }
    }

    fn id(&self, terms: Terms<'_>) -> TermId {
        match self {
            Self::Stored(id) => *id,
            Self::Absent(term) => terms.intern_term(term.as_ref()),
        }
    }
}

impl Evaluator<'_> {
    /// Appends the values of the query's first variable, or the answer of an ASK. `arguments` are the values of its
    /// first pre-bound variables.
    pub fn add_nodes(&self, query: &Query, arguments: &[Option<&Node>], nodes: &mut Vec<Node>) -> Result<()> {
        self.in_context(query, |context, terms| {
            let id = |argument: &Option<&Node>| argument.map_or(UNBOUND, |node| node.id(terms));
            let bindings: SmallVec<[TermId; 4]> = arguments.iter().map(id).collect();
            if query.form() == Form::Ask {
                let flow = context.run_query(query, &bindings, &mut |_, _| Err(Stop::Enough));
                nodes.push(Node::of(Datum::Boolean(flow.is_err()).into_term(terms), terms));
                return flow;
            }
            context.run_query(query, &bindings, &mut |plan, frame| {
                let value = plan.outputs.first().map(|slot| frame.get(*slot)).filter(|value| *value != UNBOUND);
                nodes.extend(value.map(|value| Node::of(value, terms)));
                Ok(())
            })
        })
    }

    /// `None` if the aggregate has no value, as the sum of strings has none.
    pub fn aggregate(&self, function: &AggregateFunction, nodes: &[Node]) -> Result<Option<Node>> {
        self.with_terms(|terms| {
            let mut accumulator = Accumulator::new(function);
            let added = nodes.iter().try_for_each(|node| accumulator.add(Some(Datum::Term(node.id(terms))), terms));
            match added.and_then(|()| accumulator.finish(terms)) {
                Ok(value) => Ok(Some(Node::of(value, terms))),
                Err(EvalError::Type) => Ok(None),
                Err(EvalError::Fatal(error)) => Err(*error),
            }
        })
    }

    /// Sorts nodes by their keys, as ORDER BY does. Those with equal keys keep their order.
    pub fn sorted(&self, keyed: Vec<(Option<Node>, Node)>, is_descending: bool) -> Vec<Node> {
        self.with_terms(|terms| {
            let mut keyed: Vec<_> =
                keyed.into_iter().map(|(key, node)| (key.map_or(UNBOUND, |key| key.id(terms)), node)).collect();
            keyed.sort_by(|(a, _), (b, _)| if is_descending { order(*b, *a, terms) } else { order(*a, *b, terms) });
            keyed.into_iter().map(|(_, node)| node).collect()
        })
    }
}
