//! Makes terms by a recipe, until one passes its checks.

use std::fmt::Write;
use std::ops::RangeInclusive;

use super::realism::{Persona, Topic, push_plain};
use super::spec::{Recipe, Sort};
use crate::generate::options::Style;
use crate::generate::random::Random;
use crate::rdf::xsd::Datatype;
use crate::rdf::{Dictionary, Kind, KindId, TermId};

/// The document that generated blank nodes belong to.
pub(crate) const DOCUMENT: u32 = u32::MAX;
const TRIES: usize = 48;
/// The tries that keep to the preferred sorts.
const PREFERRED_TRIES: usize = 12;
const LONGEST_TEXT: usize = 1 << 20;

#[derive(Clone, Copy)]
pub(crate) struct Made {
    pub term: TermId,
    /// No other entity can come upon it, so triples about it are safe.
    pub is_own: bool,
}

pub(crate) struct Maker<'a> {
    pub terms: &'a mut Dictionary,
    pub random: &'a mut Random,
    pub text: &'a mut String,
    pub persona: Persona,
    pub style: Style,
    pub namespace: &'a str,
    /// Appends a name that no other node has.
    pub unique_name: &'a dyn Fn(&mut String),
    /// The values that the property has already.
    pub earlier: usize,
}

impl Maker<'_> {
    pub fn make(&mut self, recipe: &Recipe<'_>, mut is_wanted: impl FnMut(&Dictionary, Made) -> bool) -> Option<Made> {
        let first = self.random.below(recipe.preferred);
        let tries = if recipe.sorts.is_empty() { 0 } else { TRIES.max(recipe.sorts.len()) };
        // Trying a listed value a second time is of no use.
        let tries = if matches!(recipe.sorts.last(), Some(Sort::Member(_))) { recipe.sorts.len() } else { tries };
        (0..tries).find_map(|turn| {
            let among = if turn < PREFERRED_TRIES { recipe.preferred } else { recipe.sorts.len() };
            let made = self.attempt(recipe, &recipe.sorts[(first + turn) % among], turn)?;
            let is_sound = |term| matches!(recipe.sorts[0], Sort::Member(_)) || !self.terms.is_ill_formed(term);
            (recipe.admits(self.terms, made.term) && (turn == 0 || is_sound(made.term)) && is_wanted(self.terms, made))
                .then_some(made)
        })
    }

    fn attempt(&mut self, recipe: &Recipe<'_>, sort: &Sort<'_>, turn: usize) -> Option<Made> {
        self.text.clear();
        let has_templates = recipe.configured.is_some_and(|configured| !configured.templates.is_empty());
        let samples = turn >= 2 && turn % 4 != 1 && !recipe.patterns.is_empty() && !has_templates;
        let (kind, is_own) = match sort {
            Sort::Member(term) => return Some(Made { term: *term, is_own: false }),
            Sort::Blank => {
                (self.unique_name)(self.text);
                (self.terms.intern_kind(&Kind::Blank { document: DOCUMENT }), true)
            }
            Sort::Iri(start) => (KindId::IRI, self.iri(recipe, start, samples, turn)?),
            Sort::Text { kind, .. } | Sort::Scalar { kind, .. } if samples => {
                self.sample(recipe, turn)?;
                (*kind, false)
            }
            Sort::Text { kind, start, style } => {
                self.text.push_str(start);
                self.words(recipe, *kind, *style, turn);
                self.fit(&recipe.length)?;
                (*kind, false)
            }
            Sort::Scalar { kind, datatype, range, places } => {
                let range = self.likely_part(recipe, *datatype, range, *places, turn);
                *self.text = datatype.at(self.random.within(&range), *places);
                (*kind, false)
            }
        };
        Some(Made { term: self.terms.intern(kind, self.text), is_own })
    }

    fn sample(&mut self, recipe: &Recipe<'_>, turn: usize) -> Option<()> {
        let stretch = [3, 8, 0, *recipe.length.start(), 1][turn % 5].min(LONGEST_TEXT);
        let pattern = recipe.patterns[turn / 2 % recipe.patterns.len()];
        pattern.sample(stretch, self.text, &mut |end| self.random.below(end))?;
        if turn % 8 > 5 {
            self.fit(&recipe.length)?;
        }
        Some(())
    }

    /// Returns whether the IRI is unique.
    fn iri(&mut self, recipe: &Recipe<'_>, start: &str, samples: bool, turn: usize) -> Option<bool> {
        let mut is_own = false;
        self.text.push_str(start);
        if samples {
            self.sample(recipe, turn)?;
            if !self.text.contains(':') {
                self.text.insert_str(0, self.namespace);
            }
        }
        match recipe.topic {
            _ if self.template(recipe, self.style) => {}
            Topic::Email | Topic::Url | Topic::Phone if self.text.is_empty() && turn.is_multiple_of(2) => {
                self.text.push_str(match recipe.topic {
                    Topic::Email => "mailto:",
                    Topic::Phone => "tel:",
                    _ => "",
                });
                self.persona.write(self.text, recipe.topic, self.style, turn + self.earlier, self.random);
            }
            _ if turn % 4 == 3 && samples => {}
            _ if turn % 4 == 3 => {
                self.text.push_str(if start.is_empty() { "x:" } else { "" });
                _ = write!(self.text, "{:x}", self.random.next() >> self.random.below(64));
                self.fit(&recipe.length)?;
            }
            _ => {
                self.text.push_str(if self.text.is_empty() { self.namespace } else { "" });
                (self.unique_name)(self.text);
                is_own = true;
            }
        }
        (is_own && turn == 0 && start.is_empty() || oxiri::Iri::parse(self.text.as_str()).is_ok()).then_some(is_own)
    }

    /// Returns whether the recipe has any.
    fn template(&mut self, recipe: &Recipe<'_>, style: Style) -> bool {
        let Some(configured) = recipe.configured.filter(|configured| !configured.templates.is_empty()) else {
            return false;
        };
        let template = self.random.pick(&configured.templates);
        let is_address = template.iter().any(|(text, _)| text.contains(['@', '/']));
        for (text, topic) in template {
            self.text.push_str(text);
            let Some(topic) = *topic else { continue };
            let mut value = String::new();
            self.persona.write(&mut value, topic, style, 0, self.random);
            let is_plain = is_address && !matches!(topic, Topic::Domain | Topic::Email | Topic::Url | Topic::Version);
            if is_plain { push_plain(self.text, &value) } else { self.text.push_str(&value) }
        }
        true
    }

    fn words(&mut self, recipe: &Recipe<'_>, kind: KindId, style: Style, turn: usize) {
        if self.template(recipe, style) {
            return;
        }
        let datatype = if let Kind::Typed { xsd, .. } = self.terms.kind_at(kind) { *xsd } else { None };
        let limit = recipe.checks.iter().find_map(|(check, _)| match check {
            crate::rdf::TermCheck::Range(_, limit) if turn % 2 == 1 => Some(*limit),
            _ => None,
        });
        // A second value needs other traits than the first.
        let persona = if turn < 2 { self.persona } else { Persona { seed: self.random.next(), ..self.persona } };
        match datatype {
            _ if let Some(limit) = limit => self.text.extend([self.terms.text(limit), ["", "a"][self.random.below(2)]]),
            Some(Datatype::AnyUri) => persona.write(self.text, Topic::Url, style, turn, self.random),
            Some(Datatype::Language) => self.text.push_str(self.random.word(&["en", "es", "fr", "de", "pt-BR", "ja"])),
            Some(Datatype::NmToken | Datatype::Name | Datatype::NcName) => {
                push_plain(self.text, self.random.word(style.locale.words().last_names));
            }
            _ if turn > 4 => _ = write!(self.text, "{:x}", self.random.next() >> self.random.below(64)),
            _ => persona.write(self.text, recipe.topic, style, turn + 2 * self.earlier, self.random),
        }
    }

    fn fit(&mut self, length: &RangeInclusive<usize>) -> Option<()> {
        if self.text.len() > *length.end() {
            self.text.truncate(self.text.char_indices().nth(*length.end()).map_or(self.text.len(), |(at, _)| at));
        }
        let missing =
            Some(*length.start()).filter(|least| *least <= LONGEST_TEXT)?.saturating_sub(self.text.chars().count());
        self.text.extend((0..missing).map(|_| char::from(b'a' + self.random.below(26) as u8)));
        Some(())
    }

    /// Plausible values first, then ever others.
    fn likely_part(
        &mut self,
        recipe: &Recipe<'_>,
        datatype: Datatype,
        range: &RangeInclusive<i128>,
        places: u32,
        turn: usize,
    ) -> RangeInclusive<i128> {
        let overlap = |other: RangeInclusive<i128>| {
            Some(*range.start().max(other.start())..=*range.end().min(other.end()))
                .filter(|overlap| !overlap.is_empty())
        };
        let given = recipe.configured.map(|configured| &configured.field.parameters);
        let is_given = given
            .is_some_and(|given| given.min.and(given.max).is_some() || given.start_year.and(given.end_year).is_some());
        let plausible = recipe.topic.plausible(datatype, 10_i128.pow(places), self.persona);
        let nearest = *plausible.start().clamp(range.start(), range.end());
        let width = if turn < 4 {
            (plausible.end() - plausible.start()).max(100)
        } else {
            10_i128.pow(self.random.below(14) as u32)
        };
        let is_personal = plausible.start() == plausible.end() || recipe.topic == Topic::Birth;
        let likely = overlap(plausible).filter(|_| turn < 2 && (!is_given || is_personal));
        likely
            .or_else(|| overlap(nearest - width..=nearest + width).filter(|_| !is_given))
            .unwrap_or_else(|| range.clone())
    }
}
