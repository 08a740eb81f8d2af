//! Checks on single terms, as node constraints.

use hashbrown::HashMap;
use oxrdf::vocab::xsd;
use oxrdf::{Literal, NamedNodeRef, Term};
use shex_ast::{NodeConstraint, NodeKind as Kind, ShapeExpr, XsFacet};

use super::converter::Converter;
use super::expressions::{anything, of_kind, value_set_of};
use crate::named::Named;
use crate::rdf::xsd::Datatype;
use crate::rdf::{NodeKind, Position, Stem, StemKind, StemRange, TermCheck, TermId};
use crate::shacl::model::Constraint;
use crate::shex::tree::{self, Facet, Member};

impl Converter<'_> {
    /// A value set of `values`. Those that ShEx cannot list are noted as a loss.
    pub(super) fn value_set(&mut self, values: &[TermId], position: Position) -> ShapeExpr {
        let terms = values.iter().map(|value| self.graph.terms.term(*value));
        let (plain, others): (Vec<Term>, Vec<Term>) = terms.partition(|term| {
            term.is_named_node() || matches!(term, Term::Literal(literal) if literal.direction().is_none())
        });
        if !others.is_empty() {
            self.losses.note(position, "a blank node, a triple term or a text direction among the allowed values");
        }
        value_set_of(plain.into_iter().map(Member::Term))
    }

    /// Converts the checks on a single term into the operands of an AND.
    pub(super) fn node_constraints(&mut self, checks: &[(&TermCheck, &Constraint)]) -> Vec<ShapeExpr> {
        let terms = &self.graph.terms;
        let mut conjuncts = Vec::new();
        let mut facets = Vec::new();
        let mut admits_blanks = true;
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
                    let datatype = facet_datatype(terms.kind(*limit), terms.text(*limit));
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
            match facet {
                Ok(facet) => facets.push(facet),
                Err(_) => self.note_loss(constraint, " with this limit"),
            }
        }
        // ShEx reads a blank node's label as its text; SHACL says that it has none.
        if admits_blanks && checks.iter().any(|(check, _)| check.reads_text()) {
            conjuncts.push(tree::negated(of_kind(Kind::BNode)));
        }
        for (round, group) in group_facets(facets).into_iter().enumerate() {
            match conjuncts.first_mut() {
                Some(ShapeExpr::NodeConstraint(first)) if round == 0 => *first = first.clone().with_xsfacets(group),
                _ => conjuncts.push(ShapeExpr::NodeConstraint(NodeConstraint::new().with_xsfacets(group))),
            }
        }
        conjuncts
    }

    /// Converts a check that is not a facet.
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
                value_set_of(stems.map(|stem| {
                    Member::StemRange(StemRange {
                        aspect: StemKind::Language,
                        included: Some(stem),
                        excluded: Vec::new(),
                    })
                }))
            }
            TermCheck::In(set) => self.value_set(&set.members, position),
            _ => anything(),
        }
    }
}

/// The datatype in which ShEx can write a limit exactly. For any other limit it is `xsd:string`, which no facet takes.
fn facet_datatype(kind: &crate::rdf::Kind, limit: &str) -> NamedNodeRef<'static> {
    match kind.datatype().and_then(Datatype::from_iri) {
        Some(Datatype::Decimal) => xsd::DECIMAL,
        Some(Datatype::Double) => xsd::DOUBLE,
        Some(datatype) if datatype.integer_range().is_some() => xsd::INTEGER,
        Some(Datatype::Float) if limit.parse::<f32>().ok().map(f64::from) == limit.parse().ok() => xsd::DOUBLE,
        _ => xsd::STRING,
    }
}

/// Spreads facets over as few groups as it can, since ShExC allows each facet only once in a node constraint.
fn group_facets(facets: Vec<XsFacet>) -> Vec<Vec<XsFacet>> {
    let mut uses: HashMap<Option<&str>, usize> = HashMap::new();
    let mut groups: Vec<Vec<XsFacet>> = Vec::new();
    for facet in facets {
        let name = Facet::of(&facet).ok().map(|(name, _)| name.name());
        let earlier_uses = uses.entry(name).or_default();
        if *earlier_uses == groups.len() {
            groups.push(Vec::new());
        }
        groups[*earlier_uses].push(facet);
        *earlier_uses += 1;
    }
    groups
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_repeated_facet_starts_a_new_group() {
        let length = |facet: Facet, count: u64| facet.with(&Literal::from(count)).unwrap();
        let groups =
            group_facets(vec![length(Facet::MinLength, 1), length(Facet::MinLength, 2), length(Facet::MaxLength, 9)]);
        assert_eq!(groups[0], [length(Facet::MinLength, 1), length(Facet::MaxLength, 9)]);
        assert_eq!(groups[1], [length(Facet::MinLength, 2)]);
    }
}
