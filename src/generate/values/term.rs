//! Makes terms from a `TermSpec` until one passes its checks.
//!
//! Early tries give realistic values. Later ones sample the patterns, leave the plausible range and turn to other
//! kinds of term. The number of the try, `turn`, decides which, so it is part of what a seed stands for.

use std::fmt::Write;
use std::ops::RangeInclusive;

use super::realism::{Persona, Topic, push_plain};
use super::spec::{TermSpec, TermStrategy};
use crate::generate::options::TextStyle;
use crate::generate::random::Random;
use crate::rdf::xsd::Datatype;
use crate::rdf::{Dictionary, Kind, KindId, TermId};

/// The document that generated blank nodes belong to.
pub(crate) const DOCUMENT: u32 = u32::MAX;
const TRIES: usize = 48;
/// The tries that keep to the preferred strategies.
const PREFERRED_TRIES: usize = 12;
const LONGEST_TEXT: usize = 1 << 20;

/// A term that has just been made.
#[derive(Clone, Copy)]
pub(crate) struct NewTerm {
    pub term: TermId,
    /// No other entity can come upon it, so triples about it are safe.
    pub is_own: bool,
}

/// Everything that is needed to make one value of one node.
pub(crate) struct TermBuilder<'a> {
    pub terms: &'a mut Dictionary,
    pub random: &'a mut Random,
    pub text: &'a mut String,
    pub persona: Persona,
    pub style: TextStyle,
    pub namespace: &'a str,
    /// Appends a name that no other node has.
    pub unique_name: &'a dyn Fn(&mut String),
    /// The number of values that the property has already.
    pub earlier: usize,
}

impl TermBuilder<'_> {
    /// Returns the first term that passes the checks and `is_wanted`, or `None` once the tries are used up.
    pub fn make(
        &mut self,
        spec: &TermSpec<'_>,
        mut is_wanted: impl FnMut(&Dictionary, NewTerm) -> bool,
    ) -> Option<NewTerm> {
        let first = self.random.below(spec.preferred);
        let tries = if spec.strategies.is_empty() { 0 } else { TRIES.max(spec.strategies.len()) };
        // Trying a listed value a second time is of no use.
        let tries =
            if matches!(spec.strategies.last(), Some(TermStrategy::Member(_))) { spec.strategies.len() } else { tries };
        for turn in 0..tries {
            let among = if turn < PREFERRED_TRIES { spec.preferred } else { spec.strategies.len() };
            let Some(made) = self.attempt(spec, &spec.strategies[(first + turn) % among], turn) else { continue };
            let is_sound =
                |term| matches!(spec.strategies[0], TermStrategy::Member(_)) || !self.terms.is_ill_formed(term);
            if spec.admits(self.terms, made.term) && (turn == 0 || is_sound(made.term)) && is_wanted(self.terms, made) {
                return Some(made);
            }
        }
        None
    }

    /// Makes one candidate, which has yet to be checked.
    fn attempt(&mut self, spec: &TermSpec<'_>, strategy: &TermStrategy<'_>, turn: usize) -> Option<NewTerm> {
        self.text.clear();
        let has_templates = spec.configured.is_some_and(|configured| !configured.templates.is_empty());
        let samples = turn >= 2 && turn % 4 != 1 && !spec.patterns.is_empty() && !has_templates;
        let (kind, is_own) = match strategy {
            TermStrategy::Member(term) => return Some(NewTerm { term: *term, is_own: false }),
            TermStrategy::Blank => {
                (self.unique_name)(self.text);
                (self.terms.intern_kind(&Kind::Blank { document: DOCUMENT }), true)
            }
            TermStrategy::Iri(start) => (KindId::IRI, self.iri(spec, start, samples, turn)?),
            TermStrategy::Text { kind, .. } | TermStrategy::Scalar { kind, .. } if samples => {
                self.sample(spec, turn)?;
                (*kind, false)
            }
            TermStrategy::Text { kind, start, style } => {
                self.text.push_str(start);
                self.words(spec, *kind, *style, turn);
                self.fit(&spec.length)?;
                (*kind, false)
            }
            TermStrategy::Scalar { kind, datatype, range, places } => {
                let range = self.likely_part(spec, *datatype, range, *places, turn);
                *self.text = datatype.at(self.random.within(&range), *places);
                (*kind, false)
            }
        };
        Some(NewTerm { term: self.terms.intern(kind, self.text), is_own })
    }

    /// Appends a text that matches one of the patterns.
    fn sample(&mut self, spec: &TermSpec<'_>, turn: usize) -> Option<()> {
        let stretch = [3, 8, 0, *spec.length.start(), 1][turn % 5].min(LONGEST_TEXT);
        let pattern = spec.patterns[turn / 2 % spec.patterns.len()];
        pattern.sample(stretch, self.text, &mut |end| self.random.below(end))?;
        if turn % 8 > 5 {
            self.fit(&spec.length)?;
        }
        Some(())
    }

    /// Writes an IRI. Returns whether no other entity can have it, or `None` if it is not a valid IRI.
    fn iri(&mut self, spec: &TermSpec<'_>, start: &str, samples: bool, turn: usize) -> Option<bool> {
        let mut is_own = false;
        self.text.push_str(start);
        if samples {
            self.sample(spec, turn)?;
            if !self.text.contains(':') {
                self.text.insert_str(0, self.namespace);
            }
        }
        match spec.topic {
            _ if self.template(spec, self.style) => {}
            Topic::Email | Topic::Url | Topic::Phone if self.text.is_empty() && turn.is_multiple_of(2) => {
                self.text.push_str(match spec.topic {
                    Topic::Email => "mailto:",
                    Topic::Phone => "tel:",
                    _ => "",
                });
                self.persona.write(self.text, spec.topic, self.style, turn + self.earlier, self.random);
            }
            _ if turn % 4 == 3 && samples => {}
            _ if turn % 4 == 3 => {
                self.text.push_str(if start.is_empty() { "x:" } else { "" });
                _ = write!(self.text, "{:x}", self.random.next() >> self.random.below(64));
                self.fit(&spec.length)?;
            }
            _ => {
                self.text.push_str(if self.text.is_empty() { self.namespace } else { "" });
                (self.unique_name)(self.text);
                is_own = true;
            }
        }
        (is_own && turn == 0 && start.is_empty() || oxiri::Iri::parse(self.text.as_str()).is_ok()).then_some(is_own)
    }

    /// Appends one of the configured templates, filled in. Returns false if there are none.
    fn template(&mut self, spec: &TermSpec<'_>, style: TextStyle) -> bool {
        let Some(configured) = spec.configured.filter(|configured| !configured.templates.is_empty()) else {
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

    /// Appends the text of a literal.
    fn words(&mut self, spec: &TermSpec<'_>, kind: KindId, style: TextStyle, turn: usize) {
        if self.template(spec, style) {
            return;
        }
        let datatype = if let Kind::Typed { xsd, .. } = self.terms.kind_at(kind) { *xsd } else { None };
        let limit = spec.checks.iter().find_map(|(check, _)| match check {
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
            _ => persona.write(self.text, spec.topic, style, turn + 2 * self.earlier, self.random),
        }
    }

    /// Cuts or pads the text to an allowed length. Returns `None` if that would be too long.
    fn fit(&mut self, length: &RangeInclusive<usize>) -> Option<()> {
        if self.text.len() > *length.end() {
            self.text.truncate(self.text.char_indices().nth(*length.end()).map_or(self.text.len(), |(at, _)| at));
        }
        if *length.start() > LONGEST_TEXT {
            return None;
        }
        for _ in self.text.chars().count()..*length.start() {
            self.text.push(char::from(b'a' + self.random.below(26) as u8));
        }
        Some(())
    }

    /// Returns the part of `range` to draw from: plausible values in the first tries, and wider ranges later.
    fn likely_part(
        &mut self,
        spec: &TermSpec<'_>,
        datatype: Datatype,
        range: &RangeInclusive<i128>,
        places: u32,
        turn: usize,
    ) -> RangeInclusive<i128> {
        let overlap = |other: RangeInclusive<i128>| {
            Some(*range.start().max(other.start())..=*range.end().min(other.end()))
                .filter(|overlap| !overlap.is_empty())
        };
        let given = spec.configured.map(|configured| &configured.field.parameters);
        let is_given = given
            .is_some_and(|given| given.min.and(given.max).is_some() || given.start_year.and(given.end_year).is_some());
        let plausible = spec.topic.plausible(datatype, 10_i128.pow(places), self.persona);
        let nearest = *plausible.start().clamp(range.start(), range.end());
        let width = if turn < 4 {
            (plausible.end() - plausible.start()).max(100)
        } else {
            10_i128.pow(self.random.below(14) as u32)
        };
        let is_personal = plausible.start() == plausible.end() || spec.topic == Topic::Birth;
        let likely = overlap(plausible).filter(|_| turn < 2 && (!is_given || is_personal));
        likely
            .or_else(|| overlap(nearest - width..=nearest + width).filter(|_| !is_given))
            .unwrap_or_else(|| range.clone())
    }
}
