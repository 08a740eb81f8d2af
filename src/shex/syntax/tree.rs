//! Building `shex_ast`'s tree from plain values, and reading plain values back from it.

use oxrdf::vocab::xsd;
use oxrdf::{Literal, NamedNode, Term};
use prefixmap::IriRef;
use rudof_iri::IriS;
use rudof_rdf::rdf_core::term::literal::{ConcreteLiteral, Lang, NumericLiteral};
use serde::Deserialize;
use serde::de::value::{Error, StrDeserializer};
use shex_ast::iri_exclusion::IriExclusion;
use shex_ast::language_exclusion::LanguageExclusion;
use shex_ast::literal_exclusion::LiteralExclusion;
use shex_ast::*;

use crate::named::named_enum;
use crate::rdf::{Stem, StemKind, StemRange};

/// The tree's `max` for "no limit".
pub(crate) const UNBOUNDED: i32 = -1;

pub(crate) fn iri(text: &str) -> IriRef {
    IriRef::Iri(IriS::new_unchecked(text))
}

/// Our readers resolve every prefixed name, so the tree holds none.
pub(crate) fn iri_text(iri: &IriRef) -> &str {
    iri.get_iri().map_or("", IriS::as_str)
}

/// Makes a shape label from an IRI, or from `_:` and a name.
pub(crate) fn label(text: &str) -> ShapeExprLabel {
    text.strip_prefix("_:").map_or_else(
        || ShapeExprLabel::IriRef { value: iri(text) },
        |name| ShapeExprLabel::BNode { value: BNode::new(name) },
    )
}

pub(crate) fn label_text(label: &ShapeExprLabel) -> String {
    match label {
        ShapeExprLabel::IriRef { value } => iri_text(value).to_owned(),
        ShapeExprLabel::BNode { value } => format!("_:{}", value.value()),
        ShapeExprLabel::Start => "START".into(),
    }
}

pub(crate) fn label_of_term(term: &Term) -> String {
    if let Term::NamedNode(iri) = term { iri.as_str().to_owned() } else { term.to_string() }
}

pub(crate) fn triple_label(text: &str) -> TripleExprLabel {
    text.strip_prefix("_:").map_or_else(
        || TripleExprLabel::IriRef { value: iri(text) },
        |name| TripleExprLabel::BNode { value: BNode::new(name) },
    )
}

pub(crate) fn triple_label_text(label: &TripleExprLabel) -> String {
    match label {
        TripleExprLabel::IriRef { value } => iri_text(value).to_owned(),
        TripleExprLabel::BNode { value } => format!("_:{}", value.value()),
    }
}

pub(crate) fn non_empty<T>(items: Vec<T>) -> Option<Vec<T>> {
    Some(items).filter(|items| !items.is_empty())
}

/// The one expression, or all of them joined by AND.
pub(crate) fn all_of(expressions: Vec<ShapeExpr>) -> ShapeExpr {
    joined(expressions, |shape_exprs| ShapeExpr::ShapeAnd { shape_exprs })
}

pub(crate) fn any_of(expressions: Vec<ShapeExpr>) -> ShapeExpr {
    joined(expressions, |shape_exprs| ShapeExpr::ShapeOr { shape_exprs })
}

fn joined(expressions: Vec<ShapeExpr>, join: fn(Vec<ShapeExprWrapper>) -> ShapeExpr) -> ShapeExpr {
    match <[ShapeExpr; 1]>::try_from(expressions) {
        Ok([only]) => only,
        Err(several) => join(several.into_iter().map(|se| ShapeExprWrapper { se }).collect()),
    }
}

pub(crate) fn negated(se: ShapeExpr) -> ShapeExpr {
    ShapeExpr::ShapeNot { shape_expr: Box::new(ShapeExprWrapper { se }) }
}

/// The label, cardinality, semantic actions and annotations, which every triple expression but an inclusion can have.
#[derive(Clone, Debug, Default)]
pub(crate) struct Trimmings {
    pub id: Option<TripleExprLabel>,
    pub cardinality: Option<(i32, i32)>,
    pub actions: Vec<SemAct>,
    pub annotations: Vec<Annotation>,
}

impl Trimmings {
    pub fn of(expression: &TripleExpr) -> Self {
        match expression {
            TripleExpr::EachOf { id, min, max, sem_acts, annotations, .. }
            | TripleExpr::OneOf { id, min, max, sem_acts, annotations, .. }
            | TripleExpr::TripleConstraint { id, min, max, sem_acts, annotations, .. } => Self {
                id: id.clone(),
                cardinality: min.or(*max).map(|_| (min.unwrap_or(1), max.unwrap_or(1))),
                actions: sem_acts.clone().unwrap_or_default(),
                annotations: annotations.clone().unwrap_or_default(),
            },
            TripleExpr::Ref(_) => Self::default(),
        }
    }

    /// `expression` with these in place of its own.
    pub fn on(self, mut expression: TripleExpr) -> TripleExpr {
        if let TripleExpr::EachOf { id, min, max, sem_acts, annotations, .. }
        | TripleExpr::OneOf { id, min, max, sem_acts, annotations, .. }
        | TripleExpr::TripleConstraint { id, min, max, sem_acts, annotations, .. } = &mut expression
        {
            (*min, *max) = self.cardinality.unzip();
            *id = self.id;
            *sem_acts = non_empty(self.actions);
            *annotations = non_empty(self.annotations);
        }
        expression
    }
}

/// A OneOf if it is a choice, or else an EachOf.
pub(crate) fn group(is_choice: bool, members: Vec<TripleExpr>) -> TripleExpr {
    let expressions = members.into_iter().map(|te| TripleExprWrapper { te }).collect();

    match is_choice {
        true => TripleExpr::OneOf { id: None, expressions, min: None, max: None, sem_acts: None, annotations: None },
        false => TripleExpr::EachOf { id: None, expressions, min: None, max: None, sem_acts: None, annotations: None },
    }
}

pub(crate) fn triple_constraint(predicate: &str, is_inverse: bool, value: Option<ShapeExpr>) -> TripleExpr {
    TripleExpr::TripleConstraint {
        id: None,
        negated: None,
        inverse: is_inverse.then_some(true),
        predicate: iri(predicate),
        value_expr: value.map(Box::new),
        min: None,
        max: None,
        sem_acts: None,
        annotations: None,
    }
}

/// Unlike `Lang::new`, this keeps the case and takes the empty stem.
fn language(tag: &str) -> Lang {
    Lang::deserialize(StrDeserializer::<Error>::new(tag)).expect("a Lang is a transparent string")
}

/// An IRI or a literal. A literal keeps its lexical form, which the tree's own numbers and booleans would not.
pub(crate) fn object(term: &Term) -> ObjectValue {
    let Term::Literal(literal) = term else { return ObjectValue::IriRef(iri(&label_of_term(term))) };
    ObjectValue::Literal(match literal.language() {
        Some(tag) => ConcreteLiteral::lang_str(literal.value(), language(tag)),
        None if literal.datatype() == xsd::STRING => ConcreteLiteral::str(literal.value()),
        None => ConcreteLiteral::DatatypeLiteral {
            lexical_form: literal.value().into(),
            datatype: iri(literal.datatype().as_str()),
        },
    })
}

pub(crate) fn object_term(object: &ObjectValue) -> Term {
    match object {
        ObjectValue::IriRef(iri) => NamedNode::new_unchecked(iri_text(iri)).into(),
        ObjectValue::Literal(literal) => match literal.lang() {
            Some(tag) => Literal::new_language_tagged_literal_unchecked(literal.lexical_form(), tag.as_str()).into(),
            None => Literal::new_typed_literal(
                literal.lexical_form(),
                NamedNode::new_unchecked(iri_text(&literal.datatype())),
            )
            .into(),
        },
    }
}

/// A member of a value set, in a form that is the same for IRIs, literals and languages.
#[derive(Clone, Debug)]
pub(crate) enum Member {
    Term(Term),
    StemRange(StemRange),
}

impl Member {
    pub fn of(value: &ValueSetValue) -> Self {
        let stem = |text: &str, is_prefix: bool| Stem { text: text.to_owned(), is_prefix };
        let language_stem = |stem_or_any: &LangOrWildcard| match stem_or_any {
            LangOrWildcard::Lang(tag) => Some(stem(tag.as_str(), true)),
            LangOrWildcard::Wildcard => None,
        };
        let (aspect, included, excluded) = match value {
            ValueSetValue::ObjectValue(object) => return Self::Term(object_term(object)),
            ValueSetValue::IriStem { stem: iri } => (StemKind::Iri, Some(stem(iri_text(iri), true)), Vec::new()),
            ValueSetValue::LiteralStem { stem: text } => (StemKind::Literal, Some(stem(text, true)), Vec::new()),
            ValueSetValue::Language { language_tag } => {
                (StemKind::Language, Some(stem(language_tag.as_str(), false)), Vec::new())
            }
            ValueSetValue::LanguageStem { stem } => (StemKind::Language, language_stem(stem), Vec::new()),
            ValueSetValue::IriStemRange { stem: start, exclusions } => {
                let included =
                    if let IriRefOrWildcard::IriRef(iri) = start { Some(stem(iri_text(iri), true)) } else { None };
                let excluded = exclusions.iter().flatten().map(|exclusion| match exclusion {
                    IriExclusion::Iri(iri) => stem(iri_text(iri), false),
                    IriExclusion::IriStem(iri) => stem(iri_text(iri), true),
                });
                (StemKind::Iri, included, excluded.collect())
            }
            ValueSetValue::LiteralStemRange { stem: start, exclusions } => {
                let included = if let StringOrWildcard::String(text) = start { Some(stem(text, true)) } else { None };
                let excluded = exclusions.iter().flatten().map(|exclusion| match exclusion {
                    LiteralExclusion::Literal(text) => stem(text, false),
                    LiteralExclusion::LiteralStem(text) => stem(text, true),
                });
                (StemKind::Literal, included, excluded.collect())
            }
            ValueSetValue::LanguageStemRange { stem: start, exclusions } => {
                let excluded = exclusions.iter().flatten().map(|exclusion| match exclusion {
                    LanguageExclusion::Language(tag) => stem(tag.as_str(), false),
                    LanguageExclusion::LanguageStem(tag) => stem(tag.as_str(), true),
                });
                (StemKind::Language, language_stem(start), excluded.collect())
            }
        };
        Self::StemRange(StemRange { aspect, included, excluded })
    }

    pub fn into_tree(self) -> ValueSetValue {
        let StemRange { aspect, included, excluded } = match self {
            Self::Term(term) => return ValueSetValue::ObjectValue(object(&term)),
            Self::StemRange(family) => family,
        };
        fn exclusions<V, E>(
            stems: &[Stem],
            value: fn(&str) -> V,
            whole: fn(V) -> E,
            prefix: fn(V) -> E,
        ) -> Option<Vec<E>> {
            Some(stems.iter().map(|stem| if stem.is_prefix { prefix } else { whole }(value(&stem.text))).collect())
        }
        match (aspect, included) {
            (StemKind::Language, Some(Stem { text, is_prefix: false })) => {
                ValueSetValue::Language { language_tag: language(&text) }
            }
            (_, Some(Stem { text, .. })) if excluded.is_empty() => match aspect {
                StemKind::Iri => ValueSetValue::IriStem { stem: iri(&text) },
                StemKind::Literal => ValueSetValue::LiteralStem { stem: text },
                StemKind::Language => ValueSetValue::LanguageStem { stem: LangOrWildcard::Lang(language(&text)) },
            },
            (StemKind::Iri, stem) => ValueSetValue::IriStemRange {
                stem: stem.map_or(IriRefOrWildcard::Wildcard, |stem| IriRefOrWildcard::IriRef(iri(&stem.text))),
                exclusions: exclusions(&excluded, iri, IriExclusion::Iri, IriExclusion::IriStem),
            },
            (StemKind::Literal, stem) => ValueSetValue::LiteralStemRange {
                stem: stem.map_or(StringOrWildcard::Wildcard, |stem| StringOrWildcard::String(stem.text)),
                exclusions: exclusions(
                    &excluded,
                    str::to_owned,
                    LiteralExclusion::Literal,
                    LiteralExclusion::LiteralStem,
                ),
            },
            (StemKind::Language, stem) => ValueSetValue::LanguageStemRange {
                stem: stem.map_or(LangOrWildcard::Wildcard, |stem| LangOrWildcard::Lang(language(&stem.text))),
                exclusions: exclusions(
                    &excluded,
                    language,
                    LanguageExclusion::Language,
                    LanguageExclusion::LanguageStem,
                ),
            },
        }
    }
}

/// How the names of the types of value-set members start in ShExJ.
pub(super) const ASPECTS: [(&str, StemKind); 3] =
    [("Iri", StemKind::Iri), ("Literal", StemKind::Literal), ("Language", StemKind::Language)];

/// The node kinds by their keyword in ShExC, which in lower case is their name in ShExJ.
pub(crate) const NODE_KINDS: [(&str, NodeKind); 4] = [
    ("IRI", NodeKind::Iri),
    ("BNODE", NodeKind::BNode),
    ("NONLITERAL", NodeKind::NonLiteral),
    ("LITERAL", NodeKind::Literal),
];

pub(crate) fn node_kind_keyword(kind: &NodeKind) -> &'static str {
    NODE_KINDS.iter().find(|(_, known)| known == kind).map_or("", |(keyword, _)| keyword)
}

named_enum! {
    /// The facets that take a number.
    Facet {
        Length = "length",
        MinLength = "minlength",
        MaxLength = "maxlength",
        MinInclusive = "mininclusive",
        MinExclusive = "minexclusive",
        MaxInclusive = "maxinclusive",
        MaxExclusive = "maxexclusive",
        TotalDigits = "totaldigits",
        FractionDigits = "fractiondigits",
    }
}

impl Facet {
    pub fn is_numeric(self) -> bool {
        !matches!(self, Self::Length | Self::MinLength | Self::MaxLength)
    }

    /// This facet with `number` as its value. The error says what kind of number the facet needs.
    pub fn with(self, number: &Literal) -> Result<XsFacet, &'static str> {
        let text = number.value();
        let count =
            || text.parse().ok().filter(|_| number.datatype() == xsd::INTEGER).ok_or("a whole number from 0 up");
        let limit = || {
            match number.datatype() {
                xsd::INTEGER => text.parse().ok().map(NumericLiteral::Integer),
                xsd::DECIMAL => rust_decimal::Decimal::from_str_exact(text).ok().map(NumericLiteral::Decimal),
                xsd::DOUBLE | xsd::FLOAT => {
                    text.parse().ok().filter(|double: &f64| double.is_finite()).map(NumericLiteral::Double)
                }
                _ => None,
            }
            .ok_or("a number: an integer of up to 38 digits, a decimal of up to 28, or a finite double")
        };
        Ok(match self {
            Self::Length => XsFacet::StringFacet(StringFacet::Length(count()?)),
            Self::MinLength => XsFacet::StringFacet(StringFacet::MinLength(count()?)),
            Self::MaxLength => XsFacet::StringFacet(StringFacet::MaxLength(count()?)),
            Self::MinInclusive => XsFacet::NumericFacet(NumericFacet::MinInclusive(limit()?)),
            Self::MinExclusive => XsFacet::NumericFacet(NumericFacet::MinExclusive(limit()?)),
            Self::MaxInclusive => XsFacet::NumericFacet(NumericFacet::MaxInclusive(limit()?)),
            Self::MaxExclusive => XsFacet::NumericFacet(NumericFacet::MaxExclusive(limit()?)),
            Self::TotalDigits => XsFacet::NumericFacet(NumericFacet::TotalDigits(count()?)),
            Self::FractionDigits => XsFacet::NumericFacet(NumericFacet::FractionDigits(count()?)),
        })
    }

    /// The facet and its number; the error is the pattern, which has none.
    pub fn of(facet: &XsFacet) -> Result<(Self, Literal), &Pattern> {
        let count = |count: &usize| Literal::new_typed_literal(count.to_string(), xsd::INTEGER);
        let limit = |limit: &NumericLiteral| match limit {
            NumericLiteral::Double(double) => Literal::new_typed_literal(format!("{double:E}"), xsd::DOUBLE),
            NumericLiteral::Decimal(decimal) if decimal.scale() > 0 => {
                Literal::new_typed_literal(decimal.to_string(), xsd::DECIMAL)
            }
            _ => Literal::new_typed_literal(limit.lexical_form(), xsd::INTEGER),
        };
        Ok(match facet {
            XsFacet::StringFacet(StringFacet::Pattern(pattern)) => return Err(pattern),
            XsFacet::StringFacet(StringFacet::Length(n)) => (Self::Length, count(n)),
            XsFacet::StringFacet(StringFacet::MinLength(n)) => (Self::MinLength, count(n)),
            XsFacet::StringFacet(StringFacet::MaxLength(n)) => (Self::MaxLength, count(n)),
            XsFacet::NumericFacet(NumericFacet::MinInclusive(n)) => (Self::MinInclusive, limit(n)),
            XsFacet::NumericFacet(NumericFacet::MinExclusive(n)) => (Self::MinExclusive, limit(n)),
            XsFacet::NumericFacet(NumericFacet::MaxInclusive(n)) => (Self::MaxInclusive, limit(n)),
            XsFacet::NumericFacet(NumericFacet::MaxExclusive(n)) => (Self::MaxExclusive, limit(n)),
            XsFacet::NumericFacet(NumericFacet::TotalDigits(n)) => (Self::TotalDigits, count(n)),
            XsFacet::NumericFacet(NumericFacet::FractionDigits(n)) => (Self::FractionDigits, count(n)),
        })
    }
}

pub(crate) fn pattern(source: String, flags: &str) -> XsFacet {
    XsFacet::StringFacet(StringFacet::Pattern(Pattern {
        str: source,
        flags: Some(flags.to_owned()).filter(|flags| !flags.is_empty()),
    }))
}

pub(crate) fn with_facets(constraint: NodeConstraint, facets: Vec<XsFacet>) -> NodeConstraint {
    if facets.is_empty() { constraint } else { constraint.with_xsfacets(facets) }
}

/// Whether ShExC allows numeric facets after this datatype.
pub(crate) fn is_numeric_datatype(iri: &str) -> bool {
    crate::rdf::xsd::Datatype::from_iri(iri).is_some_and(crate::rdf::xsd::Datatype::is_numeric)
}
