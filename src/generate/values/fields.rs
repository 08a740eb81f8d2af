//! The configured generators of values, checked and found by property or datatype.

use hashbrown::HashMap;

use super::realism::Topic;
use crate::generate::options::{Field, FieldKind, Fields};
use crate::input::{Diagnostic, Result, listed, nearest};
use crate::named::Named;
use crate::rdf::Scope;
use crate::rdf::xsd::Datatype;

const MOST_PLACES: u32 = 12;

/// A template in pieces, each a fixed text and the placeholder that follows it, if any.
pub(crate) type Template = Vec<(String, Option<Topic>)>;

/// A checked generator from the configuration. `key` is the IRI of its property or datatype.
pub(crate) struct FieldGenerator {
    pub key: String,
    pub field: Field,
    pub templates: Vec<Template>,
}

/// All configured generators, by the IRIs that they are for.
pub(crate) struct FieldGenerators {
    pub by_property: HashMap<String, FieldGenerator>,
    pub by_datatype: HashMap<String, FieldGenerator>,
}

/// The IRI that a key of the configuration stands for.
pub(crate) fn iri_of(key: &str, scope: &Scope) -> Result<String> {
    match scope.parse_argument("the configuration", key)? {
        oxrdf::Term::NamedNode(iri) => Ok(iri.into_string()),
        _ => Err(Diagnostic::new(format!("the configuration has the key {key}, which is not an IRI"))),
    }
}

impl FieldGenerators {
    pub fn new(fields: &Fields, scope: &Scope) -> Result<Self> {
        let read = |entries: &[(String, Field)]| -> Result<HashMap<String, FieldGenerator>> {
            entries
                .iter()
                .map(|(key, field)| FieldGenerator::new(iri_of(key, scope)?, field).map(|it| (it.key.clone(), it)))
                .collect()
        };
        let generators = Self { by_property: read(&fields.properties.0)?, by_datatype: read(&fields.datatypes.0)? };
        match generators.by_datatype.values().find(|it| !it.suits(Datatype::from_iri(&it.key))) {
            Some(unsuited) => Err(unsuited.error("does not make values of that datatype")),
            None => Ok(generators),
        }
    }
}

impl FieldGenerator {
    fn new(key: String, field: &Field) -> Result<Self> {
        let mut configured = Self { key, field: field.clone(), templates: Vec::new() };
        let given = &field.parameters;
        let is_number = matches!(field.generator, FieldKind::Integer | FieldKind::Decimal);
        let is_date = matches!(field.generator, FieldKind::Date | FieldKind::DateTime);
        let errors = [
            (!is_number && given.min.or(given.max).is_some(), "takes no min or max"),
            (field.generator != FieldKind::Decimal && given.precision.is_some(), "takes no precision"),
            (!is_date && given.start_year.or(given.end_year).is_some(), "takes no years"),
            (
                !matches!(field.generator, FieldKind::String | FieldKind::Iri) && !given.templates.is_empty(),
                "takes no templates",
            ),
            (given.min.iter().chain(&given.max).any(|limit| !limit.is_finite()), "has a limit that is not a number"),
            (given.min.zip(given.max).is_some_and(|(min, max)| min > max), "has min above max"),
            (
                given.start_year.zip(given.end_year).is_some_and(|(start, end)| start > end),
                "has start_year after end_year",
            ),
            (given.precision > Some(MOST_PLACES), "has a precision above 12"),
        ];
        if let Some((_, reason)) = errors.iter().find(|(is_found, _)| *is_found) {
            return Err(configured.error(reason));
        }
        configured.templates = given.templates.iter().map(|text| configured.template(text)).collect::<Result<_>>()?;
        Ok(configured)
    }

    fn error(&self, reason: &str) -> Diagnostic {
        Diagnostic::new(format!("the {} generator for <{}> {reason}", self.field.generator.name(), self.key))
    }

    fn template(&self, mut text: &str) -> Result<Template> {
        let mut pieces = Vec::new();
        while let Some((before, (name, after))) =
            text.split_once('{').and_then(|(before, rest)| Some((before, rest.split_once('}')?)))
        {
            let topic = Topic::from_name(name).ok_or_else(|| {
                let known = || Topic::NAMES.iter().map(|(topic, _)| topic.name());
                self.error(&format!("has the unknown placeholder {{{name}}}"))
                    .help(format!("the placeholders are {}", listed(known().map(String::from))))
                    .suggest(nearest(name, known()).map(|name| format!("{{{name}}}")))
            })?;
            pieces.push((before.to_owned(), Some(topic)));
            text = after;
        }
        pieces.push((text.to_owned(), None));
        Ok(pieces)
    }

    /// Whether it can make values of the datatype. `None` is a datatype outside XSD, which takes any text.
    pub fn suits(&self, datatype: Option<Datatype>) -> bool {
        datatype.is_none_or(|datatype| match self.field.generator {
            FieldKind::String => datatype.is_textual(),
            FieldKind::Iri => matches!(datatype, Datatype::AnyUri | Datatype::String),
            FieldKind::Integer => datatype.is_numeric(),
            FieldKind::Decimal => datatype.is_numeric() && datatype.integer_range().is_none(),
            FieldKind::Boolean => datatype == Datatype::Boolean,
            FieldKind::Date | FieldKind::DateTime => datatype.years(1, 1).is_some(),
        })
    }

    /// The datatype of its values, where the shapes leave that open. `None` is an IRI.
    pub fn datatype(&self) -> Option<Datatype> {
        Datatype::from_name(self.field.generator.name())
    }
}
