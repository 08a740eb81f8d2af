//! The functions that a shapes graph declares. Each has a query for its body.

use hashbrown::HashMap;
use spargebra::algebra::{Expression, Function};

use super::plan::variables::{Part, visit_parts};
use super::query::Query;
use super::values::Builtin;
use crate::input::Result;

/// A function that queries call by its IRI.
pub(crate) struct DeclaredFunction {
    /// What messages call it.
    pub name: String,
    /// For each parameter, whether a call may leave it out.
    pub is_optional: Vec<bool>,
    /// The parameters are its first pre-bound variables. An error here ends only a query that makes a call.
    pub body: Result<Query>,
}

/// The declared functions, which may call one another.
#[derive(Default)]
pub(crate) struct Functions {
    all: Vec<DeclaredFunction>,
    indexes: HashMap<String, usize>,
}

impl Functions {
    /// A function that is built in keeps its meaning.
    pub fn declare(&mut self, iri: &str, function: DeclaredFunction) {
        if !Self::is_built_in(iri) {
            self.indexes.insert(iri.to_owned(), self.all.len());
            self.all.push(function);
        }
    }

    /// Whether a query can call the IRI.
    pub fn has(&self, iri: &str) -> bool {
        self.indexes.contains_key(iri) || Self::is_built_in(iri)
    }

    fn is_built_in(iri: &str) -> bool {
        Builtin::new(&Function::Custom(oxrdf::NamedNode::new_unchecked(iri)), None).is_some()
    }

    pub(super) fn index_of(&self, function: &Function) -> Option<usize> {
        let Function::Custom(iri) = function else { return None };
        self.indexes.get(iri.as_str()).copied()
    }

    pub(super) fn get(&self, index: usize) -> &DeclaredFunction {
        &self.all[index]
    }

    /// The bodies of the functions that the query may call, at any depth.
    pub(super) fn called_by(&self, query: &Query) -> Vec<&Query> {
        let mut bodies = Vec::new();
        self.add_called(query, &mut bodies);
        let mut next = 0;
        while let Some(body) = bodies.get(next).copied() {
            self.add_called(body, &mut bodies);
            next += 1;
        }
        bodies
    }

    fn add_called<'f>(&'f self, query: &Query, bodies: &mut Vec<&'f Query>) {
        visit_calls(query, |function| {
            if let Some(Ok(body)) = self.index_of(function).map(|index| &self.all[index].body)
                && bodies.iter().all(|known| known.id != body.id)
            {
                bodies.push(body);
            }
        });
    }

    /// Whether the same arguments always give the same result.
    pub(super) fn is_deterministic(&self, index: usize) -> bool {
        let Ok(body) = &self.all[index].body else { return true };
        let mut is_deterministic = true;
        for query in self.called_by(body).into_iter().chain([body]) {
            visit_calls(query, |function| {
                let builtin = Builtin::new(function, None);
                is_deterministic &= builtin.map_or(*function != Function::BNode, |it| it.is_deterministic());
            });
        }
        is_deterministic
    }
}

fn visit_calls(query: &Query, mut visit: impl FnMut(&Function)) {
    visit_parts(Part::Pattern(query.pattern()), &mut |part| {
        if let Part::Expression(Expression::FunctionCall(function, _)) = part {
            visit(function);
        }
    });
}
