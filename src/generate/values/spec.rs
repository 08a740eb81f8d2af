//! From the checks on a term to ways of making one that may pass them.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::fields::{Configured, Generators};
use super::realism::Topic;
use crate::generate::model::formula::{Form, FormId, Model};
use crate::generate::options::Style;
use crate::named::Named;
use crate::rdf::regex::Pattern;
use crate::rdf::xsd::{self, Bound, Datatype};
use crate::rdf::{Aspect, Dictionary, Kind, KindId, TermCheck, TermId};

pub(crate) struct Recipe<'a> {
    pub checks: Vec<(&'a TermCheck, bool)>,
    pub topic: Topic,
    pub sorts: Vec<Sort<'a>>,
    /// The first sorts, which are equally good. The others are for when those fail.
    pub preferred: usize,
    pub patterns: Vec<&'a Arc<Pattern>>,
    pub length: RangeInclusive<usize>,
    pub configured: Option<&'a Configured>,
}

pub(crate) enum Sort<'a> {
    Member(TermId),
    /// With what it starts with.
    Iri(&'a str),
    Blank,
    Text {
        kind: KindId,
        start: &'a str,
        style: Style,
    },
    /// A place on the datatype's axis.
    Scalar {
        kind: KindId,
        datatype: Datatype,
        range: RangeInclusive<i128>,
        places: u32,
    },
}

#[derive(Clone, Copy)]
pub(crate) struct Surroundings<'a> {
    pub model: &'a Model,
    /// `None` leaves the configured generators out.
    pub generators: Option<&'a Generators>,
    pub style: Style,
}

impl<'a> Recipe<'a> {
    /// `is_node` asks for a term that can have triples.
    pub fn new(
        around: Surroundings<'a>,
        forms: &[FormId],
        property: Option<TermId>,
        is_node: bool,
        terms: &mut Dictionary,
    ) -> Self {
        let checks = forms.iter().filter_map(|id| match around.model.get(*id) {
            Form::Passes(check) => Some((check, true)),
            Form::Fails(check) => Some((check, false)),
            _ => None,
        });
        let property = property.map(|property| around.model.terms.text(property));
        let mut recipe = Self {
            checks: checks.collect(),
            topic: property.map_or(Topic::Word, Topic::of_property),
            sorts: Vec::new(),
            preferred: 0,
            patterns: Vec::new(),
            length: 0..=usize::MAX,
            configured: around.generators.filter(|_| !is_node).and_then(|all| all.by_property.get(property?)),
        };
        for (check, passes) in &recipe.checks {
            let (least, most) = match (check, passes) {
                (TermCheck::MinLength(least), true) => (*least, usize::MAX),
                (TermCheck::MaxLength(most), false) => (most.saturating_add(1), usize::MAX),
                (TermCheck::MaxLength(most), true) => (0, *most),
                (TermCheck::MinLength(least), false) => (0, least.saturating_sub(1)),
                _ => (0, usize::MAX),
            };
            recipe.length = least.max(*recipe.length.start())..=most.min(*recipe.length.end());
            if let (TermCheck::Pattern(pattern), true) = (check, passes) {
                recipe.patterns.push(pattern);
            }
        }
        recipe.choose_sorts(around, is_node, terms);
        recipe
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

    fn choose_sorts(&mut self, around: Surroundings<'a>, is_node: bool, terms: &mut Dictionary) {
        let is_listing = |set: &&crate::rdf::ValueSet| set.families.iter().all(|family| family.included.is_some());
        let sets = || self.required().filter_map(|check| if let TermCheck::In(set) = check { Some(set) } else { None });
        let mut members: Vec<TermId> = sets().flat_map(|set| &set.members).copied().collect();
        members.sort_unstable();
        members.dedup();
        // The schema's blank nodes are none of the data's.
        members.retain(|member| !terms.kind(*member).is_blank() && self.admits(terms, *member));
        let listing = sets().filter(is_listing).min_by_key(|set| set.families.len());
        let mut kinds: Vec<(Kind, &str)> = Vec::new();
        for (aspect, stem) in listing
            .iter()
            .flat_map(|set| &set.families)
            .filter_map(|family| Some((family.aspect, family.included.as_ref()?)))
        {
            match aspect {
                Aspect::Iri => kinds.push((Kind::Iri, &stem.text)),
                Aspect::Literal => kinds.extend(
                    self.likely_kinds(around, false, terms)
                        .into_iter()
                        .filter(Kind::is_literal)
                        .take(1)
                        .map(|kind| (kind, stem.text.as_str())),
                ),
                Aspect::Language => kinds.push((language(&stem.text, around.style), "")),
            }
        }
        if listing.is_none() {
            kinds.extend(self.likely_kinds(around, is_node, terms).into_iter().map(|kind| (kind, "")));
        }
        kinds.retain(|(kind, _)| self.allows(kind, terms));
        let is_tagged = |(kind, _): &&(Kind, &str)| kind.language_tag().is_some();
        let preferred = if listing.is_some() {
            kinds.len()
        } else {
            kinds.iter().take_while(is_tagged).count().min(self.languages().count()).max(1)
        };
        if self.configured.is_none() {
            let datatype = kinds.first().and_then(|(kind, _)| kind.datatype());
            self.configured = around.generators.and_then(|all| all.by_datatype.get(datatype?));
        }
        self.sorts = members.into_iter().map(Sort::Member).collect();
        self.preferred = self.sorts.len() + preferred;
        for (kind, start) in kinds {
            let sort = self.sort(&kind, start, around.style, terms);
            self.sorts.extend(sort);
        }
        self.preferred = self.preferred.min(self.sorts.len());
    }

    fn languages(&self) -> impl Iterator<Item = &'a String> {
        self.required()
            .filter_map(|check| if let TermCheck::LanguageIn(tags) = check { Some(tags) } else { None })
            .take(1)
            .flatten()
    }

    /// The most fitting first.
    fn likely_kinds(&self, around: Surroundings<'a>, is_node: bool, terms: &Dictionary) -> Vec<Kind> {
        let typed = |datatype: Datatype| Kind::typed(&[xsd::NAMESPACE, datatype.name()].concat());
        let mut kinds: Vec<Kind> = self.languages().map(|range| language(range, around.style)).collect();
        for check in self.required() {
            match check {
                TermCheck::Datatype(datatype) if !terms.text(*datatype).ends_with("angString") => {
                    kinds.push(Kind::typed(terms.text(*datatype)))
                }
                TermCheck::Range(_, limit) => kinds.push(terms.kind(*limit).clone()),
                _ => {}
            }
        }
        kinds.extend(is_node.then_some([Kind::Iri, Kind::Anonymous]).into_iter().flatten());
        let has_digits = self.required().any(|check| {
            matches!(check, TermCheck::TotalDigits(_) | TermCheck::FractionDigits(_) | TermCheck::Range(..))
        });
        kinds.extend(has_digits.then(|| typed(Datatype::Decimal)));
        kinds.push(self.configured.map_or(self.topic.datatype(), Configured::datatype).map_or(Kind::Iri, typed));
        kinds.extend([typed(Datatype::String), Kind::Iri, Kind::Anonymous]);
        kinds.extend(
            [around.style.locale.name(), "de", "es", "fr", "en", "it", "nl"].map(|tag| Kind::language(tag, None)),
        );
        kinds.extend([Datatype::Integer, Datatype::Decimal, Datatype::Date, Datatype::Boolean].map(typed));
        kinds.push(Kind::language("en", Some(oxrdf::BaseDirection::Ltr)));
        let mut seen = hashbrown::HashSet::new();
        kinds.retain(|kind| self.allows(kind, terms) && seen.insert(kind.clone()));
        kinds
    }

    fn sort(&self, kind: &Kind, start: &'a str, style: Style, terms: &mut Dictionary) -> Option<Sort<'a>> {
        let is_suited = |configured: &Configured| match kind {
            Kind::Typed { xsd, .. } => configured.suits(*xsd),
            Kind::Language { .. } => configured.suits(Some(Datatype::String)),
            _ => configured.suits(Some(Datatype::AnyUri)),
        };
        self.configured.is_none_or(is_suited).then_some(())?;
        Some(match kind {
            Kind::Iri => Sort::Iri(start),
            Kind::Typed { xsd: Some(datatype), .. } if !datatype.is_textual() && start.is_empty() => {
                let (range, places) = self
                    .places(*datatype)
                    .into_iter()
                    .find_map(|places| Some((self.range(*datatype, places, terms)?, places)))?;
                Sort::Scalar { kind: terms.intern_kind(kind), datatype: *datatype, range, places }
            }
            Kind::Typed { .. } | Kind::Language { .. } => {
                let locale = kind.language_tag().and_then(|tag| Named::from_name(tag.split('-').next()?));
                Sort::Text {
                    kind: terms.intern_kind(kind),
                    start,
                    style: Style { locale: locale.unwrap_or(style.locale), ..style },
                }
            }
            _ => Sort::Blank,
        })
    }

    /// The numbers of digits after the point to try.
    fn places(&self, datatype: Datatype) -> Vec<u32> {
        let mut places = match self.configured.and_then(|configured| configured.field.parameters.precision) {
            _ if !matches!(datatype, Datatype::Decimal | Datatype::Float | Datatype::Double) => vec![0],
            Some(precision) => vec![precision],
            None if self.configured.and_then(Configured::datatype) == Some(Datatype::Integer) => vec![0],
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
                (least, most) = (least.max(*years.start()), most.min(*years.end()));
            }
        }
        for (check, passes) in &self.checks {
            match check {
                TermCheck::Range(bound, limit) => {
                    let is_lower = matches!(bound, Bound::AtLeast | Bound::Above) == *passes;
                    let is_met = |number: i128| {
                        let text = datatype.at(number, places);
                        bound.admits(
                            datatype
                                .parse(&text)
                                .zip(terms.value(*limit))
                                .and_then(|(value, limit)| value.compare(&limit)),
                        ) == *passes
                    };
                    let turn = first_where(least, most, |number| is_met(number) == is_lower);
                    (least, most) = if is_lower { (turn, most) } else { (least, turn - 1) };
                }
                TermCheck::TotalDigits(digits) if *passes && *digits < 30 => {
                    let largest = 10_i128.pow(*digits as u32) - 1;
                    (least, most) = (least.max(-largest), most.min(largest));
                }
                _ => {}
            }
        }
        (least <= most).then_some(least..=most)
    }
}

fn language(range: &str, style: Style) -> Kind {
    Kind::language(if matches!(range, "" | "*") { style.locale.name() } else { range }, None)
}

/// The first number from `least` to `most` that has a property which all later ones have too; else `most + 1`.
pub(crate) fn first_where(mut least: i128, most: i128, has_it: impl Fn(i128) -> bool) -> i128 {
    let mut end = most + 1;
    while least < end {
        let middle = least + (end - least) / 2;
        if has_it(middle) { end = middle } else { least = middle + 1 }
    }
    least
}
