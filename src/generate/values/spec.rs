//! Works out, from the checks on a term, ways of making one that is likely to pass them.
//!
//! The ways need not be exact, because every term is tested against the checks before it is used. Numbers and dates
//! are places on their datatype's axis of integers, which lets bisection turn any limit into a range.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::fields::{FieldGenerator, FieldGenerators};
use super::realism::Topic;
use crate::generate::model::formula::{Formula, FormulaId, Model};
use crate::generate::options::TextStyle;
use crate::named::Named;
use crate::rdf::regex::Pattern;
use crate::rdf::xsd::{self, Bound, Datatype};
use crate::rdf::{Dictionary, Kind, KindId, StemKind, TermCheck, TermId, ValueSet};

/// The checks on a term, and the ways of making one that may pass them.
pub(crate) struct TermSpec<'a> {
    /// Each check, with whether the term has to pass it or to fail it.
    pub checks: Vec<(&'a TermCheck, bool)>,
    pub topic: Topic,
    pub strategies: Vec<TermStrategy<'a>>,
    /// The number of leading `strategies` that are equally good. The others are for when those fail.
    pub preferred: usize,
    pub patterns: Vec<&'a Arc<Pattern>>,
    pub length: RangeInclusive<usize>,
    pub configured: Option<&'a FieldGenerator>,
}

/// One way of making a term.
pub(crate) enum TermStrategy<'a> {
    /// A term that the schema lists.
    Member(TermId),
    /// An IRI that starts with this text.
    Iri(&'a str),
    Blank,
    Text {
        kind: KindId,
        start: &'a str,
        style: TextStyle,
    },
    /// A place on the datatype's axis.
    Scalar {
        kind: KindId,
        datatype: Datatype,
        range: RangeInclusive<i128>,
        places: u32,
    },
}

/// The model and the options that every [`TermSpec`] is derived from.
#[derive(Clone, Copy)]
pub(crate) struct ValueContext<'a> {
    pub model: &'a Model,
    /// `None` leaves the configured generators out.
    pub generators: Option<&'a FieldGenerators>,
    pub style: TextStyle,
}

impl<'a> TermSpec<'a> {
    /// `is_node` asks for a term that can have triples.
    pub fn new(
        context: ValueContext<'a>,
        formulas: &[FormulaId],
        property: Option<TermId>,
        is_node: bool,
        terms: &mut Dictionary,
    ) -> Self {
        let checks = formulas.iter().filter_map(|id| match context.model.get(*id) {
            Formula::Passes(check) => Some((check, true)),
            Formula::Fails(check) => Some((check, false)),
            _ => None,
        });
        let property = property.map(|property| context.model.terms.text(property));
        let mut spec = Self {
            checks: checks.collect(),
            topic: property.map_or(Topic::Word, Topic::of_property),
            strategies: Vec::new(),
            preferred: 0,
            patterns: Vec::new(),
            length: 0..=usize::MAX,
            configured: context.generators.filter(|_| !is_node).and_then(|all| all.by_property.get(property?)),
        };
        for (check, passes) in &spec.checks {
            let (least, most) = match (check, passes) {
                (TermCheck::MinLength(least), true) => (*least, usize::MAX),
                (TermCheck::MaxLength(most), false) => (most.saturating_add(1), usize::MAX),
                (TermCheck::MaxLength(most), true) => (0, *most),
                (TermCheck::MinLength(least), false) => (0, least.saturating_sub(1)),
                _ => (0, usize::MAX),
            };
            spec.length = least.max(*spec.length.start())..=most.min(*spec.length.end());
            if let (TermCheck::Pattern(pattern), true) = (check, passes) {
                spec.patterns.push(pattern);
            }
        }
        spec.choose_strategies(context, is_node, terms);
        spec
    }

    pub fn admits(&self, terms: &Dictionary, term: TermId) -> bool {
        self.checks.iter().all(|(check, passes)| check.admits(terms, term).ok() == Some(*passes))
    }

    fn required(&self) -> impl Iterator<Item = &'a TermCheck> {
        self.checks.iter().filter(|(_, passes)| *passes).map(|(check, _)| *check)
    }

    /// Whether the checks that look at a term's kind alone allow this one.
    fn allows(&self, kind: &Kind, terms: &Dictionary) -> bool {
        self.checks.iter().all(|(check, passes)| match check {
            TermCheck::NodeKind(node_kind) => node_kind.admits(kind) == *passes,
            TermCheck::Datatype(datatype) => (kind.datatype() == Some(terms.text(*datatype))) == *passes,
            TermCheck::LanguageIn(_) => !passes || kind.language_tag().is_some(),
            TermCheck::Range(..) | TermCheck::TotalDigits(_) | TermCheck::FractionDigits(_) => {
                !passes || matches!(kind, Kind::Typed { xsd: Some(_), .. })
            }
            _ => true,
        })
    }

    /// Fills in `strategies`: first the listed terms that pass, then the kinds of term that the checks allow.
    fn choose_strategies(&mut self, context: ValueContext<'a>, is_node: bool, terms: &mut Dictionary) {
        let is_listing = |set: &&ValueSet| set.families.iter().all(|family| family.included.is_some());
        let sets = || self.required().filter_map(|check| if let TermCheck::In(set) = check { Some(set) } else { None });
        let mut members: Vec<TermId> = sets().flat_map(|set| &set.members).copied().collect();
        members.sort_unstable();
        members.dedup();
        // The schema's blank nodes are none of the data's.
        members.retain(|member| !terms.kind(*member).is_blank() && self.admits(terms, *member));
        let listing = sets().filter(is_listing).min_by_key(|set| set.families.len());
        let mut kinds = match listing {
            Some(set) => self.kinds_of_stems(set, context, terms),
            None => self.likely_kinds(context, is_node, terms).into_iter().map(|kind| (kind, "")).collect(),
        };
        kinds.retain(|(kind, _)| self.allows(kind, terms));
        let is_tagged = |(kind, _): &&(Kind, &str)| kind.language_tag().is_some();
        let preferred = if listing.is_some() {
            kinds.len()
        } else {
            kinds.iter().take_while(is_tagged).count().min(self.languages().count()).max(1)
        };
        if self.configured.is_none() {
            let datatype = kinds.first().and_then(|(kind, _)| kind.datatype());
            self.configured = context.generators.and_then(|all| all.by_datatype.get(datatype?));
        }
        self.strategies = members.into_iter().map(TermStrategy::Member).collect();
        self.preferred = self.strategies.len() + preferred;
        for (kind, start) in kinds {
            if let Some(strategy) = self.strategy(&kind, start, context.style, terms) {
                self.strategies.push(strategy);
            }
        }
        self.preferred = self.preferred.min(self.strategies.len());
    }

    /// Returns for each stem of a value set the kind of its terms, and the text that they start with.
    fn kinds_of_stems(&self, set: &'a ValueSet, context: ValueContext<'a>, terms: &Dictionary) -> Vec<(Kind, &'a str)> {
        let mut kinds = Vec::new();
        for family in &set.families {
            let Some(stem) = &family.included else { continue };
            match family.aspect {
                StemKind::Iri => kinds.push((Kind::Iri, stem.text.as_str())),
                StemKind::Literal => {
                    if let Some(kind) = self.likely_kinds(context, false, terms).into_iter().find(Kind::is_literal) {
                        kinds.push((kind, stem.text.as_str()));
                    }
                }
                StemKind::Language => kinds.push((language(&stem.text, context.style), "")),
            }
        }
        kinds
    }

    /// Returns the language ranges of the first check that asks for any.
    fn languages(&self) -> impl Iterator<Item = &'a String> {
        self.required()
            .filter_map(|check| if let TermCheck::LanguageIn(tags) = check { Some(tags) } else { None })
            .take(1)
            .flatten()
    }

    /// Returns the kinds of term that the checks allow, the most fitting first.
    fn likely_kinds(&self, context: ValueContext<'a>, is_node: bool, terms: &Dictionary) -> Vec<Kind> {
        let typed = |datatype: Datatype| Kind::typed(&[xsd::NAMESPACE, datatype.name()].concat());
        let mut kinds: Vec<Kind> = self.languages().map(|range| language(range, context.style)).collect();
        for check in self.required() {
            match check {
                TermCheck::Datatype(datatype) if !terms.text(*datatype).ends_with("angString") => {
                    kinds.push(Kind::typed(terms.text(*datatype)))
                }
                TermCheck::Range(_, limit) => kinds.push(terms.kind(*limit).clone()),
                _ => {}
            }
        }
        if is_node {
            kinds.extend([Kind::Iri, Kind::Anonymous]);
        }
        let has_digits = self.required().any(|check| {
            matches!(check, TermCheck::TotalDigits(_) | TermCheck::FractionDigits(_) | TermCheck::Range(..))
        });
        if has_digits {
            kinds.push(typed(Datatype::Decimal));
        }
        kinds.push(self.configured.map_or(self.topic.datatype(), FieldGenerator::datatype).map_or(Kind::Iri, typed));
        kinds.extend([typed(Datatype::String), Kind::Iri, Kind::Anonymous]);
        kinds.extend(
            [context.style.locale.name(), "de", "es", "fr", "en", "it", "nl"].map(|tag| Kind::language(tag, None)),
        );
        kinds.extend([Datatype::Integer, Datatype::Decimal, Datatype::Date, Datatype::Boolean].map(typed));
        kinds.push(Kind::language("en", Some(oxrdf::BaseDirection::Ltr)));
        let mut seen = hashbrown::HashSet::new();
        kinds.retain(|kind| self.allows(kind, terms) && seen.insert(kind.clone()));
        kinds
    }

    /// Returns the way to make terms of this kind, unless the limits or the configured generator rule it out.
    fn strategy(
        &self,
        kind: &Kind,
        start: &'a str,
        style: TextStyle,
        terms: &mut Dictionary,
    ) -> Option<TermStrategy<'a>> {
        let is_suited = |configured: &FieldGenerator| match kind {
            Kind::Typed { xsd, .. } => configured.suits(*xsd),
            Kind::Language { .. } => configured.suits(Some(Datatype::String)),
            _ => configured.suits(Some(Datatype::AnyUri)),
        };
        if !self.configured.is_none_or(is_suited) {
            return None;
        }
        Some(match kind {
            Kind::Iri => TermStrategy::Iri(start),
            Kind::Typed { xsd: Some(datatype), .. } if !datatype.is_textual() && start.is_empty() => {
                let (range, places) = self
                    .places(*datatype)
                    .into_iter()
                    .find_map(|places| Some((self.range(*datatype, places, terms)?, places)))?;
                TermStrategy::Scalar { kind: terms.intern_kind(kind), datatype: *datatype, range, places }
            }
            Kind::Typed { .. } | Kind::Language { .. } => {
                let locale = kind.language_tag().and_then(|tag| Named::from_name(tag.split('-').next()?));
                TermStrategy::Text {
                    kind: terms.intern_kind(kind),
                    start,
                    style: TextStyle { locale: locale.unwrap_or(style.locale), ..style },
                }
            }
            _ => TermStrategy::Blank,
        })
    }

    /// The numbers of digits after the point to try.
    fn places(&self, datatype: Datatype) -> Vec<u32> {
        let mut places = match self.configured.and_then(|configured| configured.field.parameters.precision) {
            _ if !matches!(datatype, Datatype::Decimal | Datatype::Float | Datatype::Double) => vec![0],
            Some(precision) => vec![precision],
            None if self.configured.and_then(FieldGenerator::datatype) == Some(Datatype::Integer) => vec![0],
            None => vec![2, 1, 0, 4, 8, 16],
        };
        for (check, passes) in &self.checks {
            match (check, passes) {
                (TermCheck::FractionDigits(most) | TermCheck::TotalDigits(most), true) => {
                    places.retain(|places| *places as usize <= *most)
                }
                (TermCheck::FractionDigits(most), false) if places.len() > 1 => {
                    places = vec![*most.min(&16) as u32 + 1]
                }
                _ => {}
            }
        }
        places
    }

    /// The part of the axis that is within the limits, found by bisection.
    fn range(&self, datatype: Datatype, places: u32, terms: &Dictionary) -> Option<RangeInclusive<i128>> {
        let (mut least, mut most) = datatype.axis().into_inner();
        if let Some(given) = self.configured.map(|configured| &configured.field.parameters) {
            let unit = 10_f64.powi(places as i32);
            least = given.min.map_or(least, |min| least.max((min * unit).ceil() as i128));
            most = given.max.map_or(most, |max| most.min((max * unit).floor() as i128));
            if let Some(years) = datatype.years(given.start_year.unwrap_or(1), given.end_year.unwrap_or(9999)) {
                least = least.max(*years.start());
                most = most.min(*years.end());
            }
        }
        for (check, passes) in &self.checks {
            match check {
                TermCheck::Range(bound, limit) => {
                    let is_lower = matches!(bound, Bound::AtLeast | Bound::Above) == *passes;
                    let is_met = |number: i128| {
                        let text = datatype.at(number, places);
                        let values = datatype.parse(&text).zip(terms.value(*limit));
                        let order = values.and_then(|(value, limit)| value.compare(&limit));
                        bound.admits(order) == *passes
                    };
                    let boundary = first_where(least, most, |number| is_met(number) == is_lower);
                    if is_lower {
                        least = boundary;
                    } else {
                        most = boundary - 1;
                    }
                }
                TermCheck::TotalDigits(digits) if *passes && *digits < 30 => {
                    let largest = 10_i128.pow(*digits as u32) - 1;
                    least = least.max(-largest);
                    most = most.min(largest);
                }
                _ => {}
            }
        }
        (least <= most).then_some(least..=most)
    }
}

fn language(range: &str, style: TextStyle) -> Kind {
    Kind::language(if matches!(range, "" | "*") { style.locale.name() } else { range }, None)
}

/// Finds by bisection the first number from `least` to `most` for which `has_it` holds, or else `most + 1`. It has
/// to hold for all later numbers too.
pub(crate) fn first_where(mut least: i128, most: i128, has_it: impl Fn(i128) -> bool) -> i128 {
    let mut end = most + 1;
    while least < end {
        let middle = least + (end - least) / 2;
        if has_it(middle) { end = middle } else { least = middle + 1 }
    }
    least
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bisection_finds_the_first_match_or_one_past_the_end() {
        assert_eq!(first_where(-10, 10, |number| number >= 3), 3);
        assert_eq!(first_where(-10, 10, |_| true), -10);
        assert_eq!(first_where(-10, 10, |_| false), 11);
    }
}
