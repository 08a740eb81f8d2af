//! Checks on single terms, as node constraints.

use hashbrown::HashMap;
use oxrdf::vocab::xsd;
use oxrdf::{Literal, Term};
use shex_ast::{NodeConstraint, NodeKind as Kind, ShapeExpr};

use super::converter::Converter;
use super::expressions::{anything, of_kind, one_of};
use crate::named::Named;
use crate::rdf::xsd::Datatype;
use crate::rdf::{Aspect, Family, NodeKind, Position, Stem, TermCheck, TermId};
use crate::shacl::model::Constraint;
use crate::shex::tree::{self, Facet, Member};

impl Converter<'_> {
    pub(super) fn value_set(&mut self, values: &[TermId], position: Position) -> ShapeExpr {
        let terms = values.iter().map(|value| self.graph.terms.term(*value));
        let (plain, others): (Vec<Term>, Vec<Term>) = terms.partition(|term| {
            term.is_named_node() || matches!(term, Term::Literal(literal) if literal.direction().is_none())
        });
        if !others.is_empty() {
            self.losses.note(position, "a blank node, a triple term or a text direction among the allowed values");
        }
        one_of(plain.into_iter().map(Member::Term))
    }

    pub(super) fn node_constraints(&mut self, checks: &[(&TermCheck, &Constraint)]) -> Vec<ShapeExpr> {
        let terms = &self.graph.terms;
        let (mut conjuncts, mut facets, mut admits_blanks) = (Vec::new(), Vec::new(), true);
        for (check, constraint) in checks {
            let count = |facet: Facet, count: &usize| facet.with(&Literal::from(*count as u64));
            let facet = match check {
                TermCheck::MinLength(least) => count(Facet::MinLength, least),
                TermCheck::MaxLength(most) => count(Facet::MaxLength, most),
                TermCheck::TotalDigits(most) => count(Facet::TotalDigits, most),
                TermCheck::FractionDigits(most) => count(Facet::FractionDigits, most),
                TermCheck::Pattern(pattern) => {
                    // ShEx lacks JavaScript's flags. An inline one keeps the pattern in that dialect.
                    let flags = pattern.flags.replace(['g', 'u', 'd'], "");
                    let mark = if flags == pattern.flags || flags.contains('q') { "" } else { "(?u)" };
                    Ok(tree::pattern(format!("{mark}{}", pattern.source), &flags))
                }
                TermCheck::Range(bound, limit) => {
                    let datatype = match terms.kind(*limit).datatype().and_then(Datatype::from_iri) {
                        Some(Datatype::Decimal) => xsd::DECIMAL,
                        Some(Datatype::Double) => xsd::DOUBLE,
                        Some(datatype) if datatype.integer_range().is_some() => xsd::INTEGER,
                        Some(Datatype::Float)
                            if terms.text(*limit).parse::<f32>().ok().map(f64::from)
                                == terms.text(*limit).parse().ok() =>
                        {
                            xsd::DOUBLE
                        }
                        _ => xsd::STRING,
                    };
                    Facet::from_name(bound.facet())
                        .ok_or("")
                        .and_then(|facet| facet.with(&Literal::new_typed_literal(terms.text(*limit), datatype)))
                }
                _ => {
                    admits_blanks &=
                        matches!(check, TermCheck::NodeKind(kind) if kind.admits(&crate::rdf::Kind::Anonymous));
                    conjuncts.push(self.kind_or_set(check, constraint.position));
                    continue;
                }
            };
            facets.extend(facet.map_err(|_| self.lose(constraint, " with this limit")));
        }
        // ShEx reads a blank node's label as its text; SHACL says that it has none.
        if admits_blanks && checks.iter().any(|(check, _)| check.reads_text()) {
            conjuncts.push(tree::negated(of_kind(Kind::BNode)));
        }
        // ShExC allows each facet once in a node constraint.
        let mut rounds: HashMap<Option<&str>, usize> = HashMap::new();
        let mut groups: Vec<Vec<_>> = Vec::new();
        for facet in facets {
            let round = *rounds
                .entry(Facet::of(&facet).ok().map(|(name, _)| name.name()))
                .and_modify(|round| *round += 1)
                .or_default();
            groups.resize_with(groups.len().max(round + 1), Vec::new);
            groups[round].push(facet);
        }
        for (round, group) in groups.into_iter().enumerate() {
            match conjuncts.first_mut() {
                Some(ShapeExpr::NodeConstraint(first)) if round == 0 => *first = first.clone().with_xsfacets(group),
                _ => conjuncts.push(ShapeExpr::NodeConstraint(NodeConstraint::new().with_xsfacets(group))),
            }
        }
        conjuncts
    }

    pub(super) fn kind_or_set(&mut self, check: &TermCheck, position: Position) -> ShapeExpr {
        match check {
            TermCheck::Datatype(datatype) => ShapeExpr::NodeConstraint(
                NodeConstraint::new().with_datatype(tree::iri(self.graph.terms.text(*datatype))),
            ),
            TermCheck::NodeKind(NodeKind::Iri) => of_kind(Kind::Iri),
            TermCheck::NodeKind(NodeKind::BlankNode) => of_kind(Kind::BNode),
            TermCheck::NodeKind(NodeKind::Literal) => of_kind(Kind::Literal),
            TermCheck::NodeKind(NodeKind::BlankNodeOrIri) => of_kind(Kind::NonLiteral),
            TermCheck::NodeKind(NodeKind::BlankNodeOrLiteral) => {
                tree::any_of(vec![of_kind(Kind::BNode), of_kind(Kind::Literal)])
            }
            TermCheck::NodeKind(NodeKind::IriOrLiteral) => {
                tree::any_of(vec![of_kind(Kind::Iri), of_kind(Kind::Literal)])
            }
            TermCheck::LanguageIn(ranges) => {
                let is_tag = |range: &&String| {
                    *range == "*"
                        || !range.is_empty() && crate::rdf::lexer::language_tag_length(range.as_bytes()) == range.len()
                };
                let stems = ranges
                    .iter()
                    .filter(is_tag)
                    .map(|range| Stem { text: range.replace('*', "").to_lowercase(), is_prefix: true });
                one_of(stems.map(|stem| {
                    Member::Family(Family { aspect: Aspect::Language, included: Some(stem), excluded: Vec::new() })
                }))
            }
            TermCheck::In(set) => self.value_set(&set.members, position),
            _ => anything(),
        }
    }
}
