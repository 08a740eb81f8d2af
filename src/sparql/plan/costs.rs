//! Estimates for paths and for whole patterns, from those for triples.

use spargebra::algebra::{GraphPattern, PropertyPathExpression as Path};
use spargebra::term::{NamedNodePattern, TermPattern};

use super::estimate::{CHECK, End};
use super::planner::{Planner, Scope, Sequence};
use super::steps::Slot;
use super::variables::{Name, Part, certain, mentioned};

impl<'a> Planner<'a> {
    pub fn end(&self, slot: Slot, sequence: &Sequence<'a>) -> End {
        match self.constant_in(slot) {
            Some(term) => End::Constant(term),
            None if sequence.possible.contains(&slot) => End::Bound,
            None => End::Free,
        }
    }

    pub fn estimate_path(&mut self, subject: End, path: &'a Path, object: End) -> f64 {
        const NODES_OF_A_CLOSURE: f64 = 10.0;
        match path {
            Path::NamedNode(predicate) => {
                let predicate = End::Constant(self.terms.intern_term(predicate.into()));
                self.statistics.triple([subject, predicate, object])
            }
            Path::NegatedPropertySet(_) => self.statistics.triple([subject, End::Free, object]),
            Path::Reverse(path) => self.estimate_path(object, path, subject),
            Path::Alternative(first, second) => {
                self.estimate_path(subject, first, object) + self.estimate_path(subject, second, object)
            }
            Path::Sequence(first, second) if subject == End::Free && object != End::Free => {
                self.estimate_path(End::Free, second, object) * self.estimate_path(End::Free, first, End::Bound)
            }
            Path::Sequence(first, second) => {
                self.estimate_path(subject, first, End::Free) * self.estimate_path(End::Bound, second, object)
            }
            Path::ZeroOrMore(_) | Path::OneOrMore(_) | Path::ZeroOrOne(_) => match (subject, object) {
                (End::Free, End::Free) => self.statistics.all_triples() * NODES_OF_A_CLOSURE,
                // Hierarchies are written from the leaves to the root, so far more lies below a node than above it.
                (End::Free, _) => NODES_OF_A_CLOSURE * NODES_OF_A_CLOSURE,
                (_, End::Free) => NODES_OF_A_CLOSURE,
                _ => CHECK * 1.5,
            },
        }
    }

    /// The estimate for the cheapest way into the pattern. What follows from there is taken to keep the rows as they are.
    pub fn estimate_pattern(&mut self, pattern: &'a GraphPattern, scope: &Scope<'a>, sequence: &Sequence<'a>) -> f64 {
        use GraphPattern as P;
        match pattern {
            P::Bgp { patterns } => {
                let mut least = if patterns.is_empty() { 1.0 } else { f64::INFINITY };
                for triple in patterns {
                    let predicate = match &triple.predicate {
                        NamedNodePattern::NamedNode(iri) => End::Constant(self.terms.intern_term(iri.into())),
                        NamedNodePattern::Variable(variable) => self.end_of_name(variable.into(), scope, sequence),
                    };
                    let subject = self.end_of_term(&triple.subject, scope, sequence);
                    let object = self.end_of_term(&triple.object, scope, sequence);
                    least = least.min(self.statistics.triple([subject, predicate, object]).max(1.0));
                }
                least
            }
            P::Path { subject, path, object } => {
                let subject = self.end_of_term(subject, scope, sequence);
                self.estimate_path(subject, path, self.end_of_term(object, scope, sequence))
            }
            P::Join { left, right } => {
                self.estimate_pattern(left, scope, sequence).min(self.estimate_pattern(right, scope, sequence))
            }
            P::Union { left, right } => {
                self.estimate_pattern(left, scope, sequence) + self.estimate_pattern(right, scope, sequence)
            }
            P::Values { bindings, .. } if self.can_probe(pattern, scope, sequence) => (bindings.len() as f64).min(1.0),
            P::Values { bindings, .. } => bindings.len() as f64,
            P::Group { variables, .. } if variables.is_empty() => 1.0,
            P::Group { .. } | P::OrderBy { .. } | P::Slice { .. } if self.can_probe(pattern, scope, sequence) => 1.0,
            P::Group { inner, .. } | P::OrderBy { inner, .. } | P::Slice { inner, .. } => {
                // Only the fixed variables reach into a table.
                let mut names = mentioned(Part::Pattern(inner));
                names.retain(|name| scope.is_fixed(*name));
                let rows = self.estimate_pattern(inner, &scope.narrowed_to(&names), sequence);
                if let P::Slice { length: Some(length), .. } = pattern { rows.min(*length as f64) } else { rows }
            }
            P::Project { inner, variables } => {
                self.estimate_pattern(inner, &scope.narrowed_to(&variables.iter().map(Name::from).collect()), sequence)
            }
            P::LeftJoin { left: inner, .. }
            | P::Minus { left: inner, .. }
            | P::Lateral { left: inner, .. }
            | P::Filter { inner, .. }
            | P::Extend { inner, .. }
            | P::Graph { inner, .. }
            | P::Distinct { inner }
            | P::Reduced { inner }
            | P::Service { inner, .. } => self.estimate_pattern(inner, scope, sequence),
        }
    }

    /// Whether the rows of a table can be looked up by a variable that is bound already.
    fn can_probe(&self, pattern: &'a GraphPattern, scope: &Scope<'a>, sequence: &Sequence<'a>) -> bool {
        scope
            .slots(&certain(pattern))
            .iter()
            .any(|slot| sequence.certain.contains(slot) && *slot >= self.pre_bound.len())
    }

    fn end_of_name(&self, name: Name<'a>, scope: &Scope<'a>, sequence: &Sequence<'a>) -> End {
        scope.bindings.get(&name).map_or(End::Free, |binding| self.end(binding.slot, sequence))
    }

    fn end_of_term(&self, term: &'a TermPattern, scope: &Scope<'a>, sequence: &Sequence<'a>) -> End {
        match term {
            TermPattern::NamedNode(iri) => End::Constant(self.terms.intern_term(iri.into())),
            TermPattern::Literal(literal) => End::Constant(self.terms.intern_term(literal.into())),
            TermPattern::Variable(variable) => self.end_of_name(variable.into(), scope, sequence),
            TermPattern::BlankNode(_) | TermPattern::Triple(_) => End::Free,
        }
    }
}
