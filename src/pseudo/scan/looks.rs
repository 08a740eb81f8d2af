//! What a value looks like, whatever its predicate.

use std::sync::LazyLock;

use regex::RegexSet;

use crate::pseudo::action::{Action, Precision};
use crate::rdf::Kind;
use crate::rdf::xsd::Datatype;

/// All that a scan remembers of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Look {
    Email,
    Phone,
    Identifier,
    Name,
    Prose,
    /// A valid `xsd:date`, `xsd:dateTime` or `xsd:dateTimeStamp`.
    Date,
    /// A string that is written like one.
    DateAsText,
    /// A year, or a year and a month.
    CoarseDate,
    /// It has the datatype of a date, and is none.
    InvalidDate,
    /// A truth value, or a blank node whose values are counted under its own class.
    Opaque,
    /// Any other IRI.
    Link,
    Other,
}

/// The first pattern that a text matches gives its look.
const PATTERNS: [(Look, &str); 9] = [
    (Look::Prose, r"(?s)^\s*<[a-zA-Z].*</|(\S+\s+){7}\S"),
    (Look::Email, r"(^|[\s<(:])[^\s@/:]+@[^\s@/.]+\.[^\s@/]+"),
    // A social security number, an IBAN, an IP address, and a reference to a person in FHIR.
    (Look::Identifier, r"^([0-9]{3}-[0-9]{2}-[0-9]{4}|756(\.[0-9]{4}){2}\.[0-9]{2})$"),
    (Look::Identifier, r"^[A-Z]{2}[0-9]{2}( ?[A-Z0-9]{4}){3,7}( ?[A-Z0-9]{1,3})?$"),
    (Look::Identifier, r"^([0-9]{1,3}\.){3}[0-9]{1,3}$"),
    (Look::Identifier, r"(^|/)(Patient|Person|Practitioner|RelatedPerson)/[A-Za-z0-9.-]+(/_history/.*)?$"),
    (Look::Phone, r"^(tel:|\+|\([0-9]{2,5}\))([ ()./-]*[0-9]){7,15}$"),
    (Look::Phone, r"^([0-9]{3}[ .-][0-9]{3}[ .-][0-9]{4}|0[0-9]{1,4}[ /]([ -]?[0-9]){6,10})$"),
    (Look::Name, r"^(\p{Lu}(\p{Ll}[\p{L}'-]*|\.),? ){1,3}((van|von|de|der|den|da|di) )*\p{Lu}\p{Ll}[\p{L}'-]*$"),
];

static PATTERN_SET: LazyLock<RegexSet> =
    LazyLock::new(|| RegexSet::new(PATTERNS.map(|(_, pattern)| pattern)).expect("the patterns are valid"));

impl Look {
    pub fn of(kind: &Kind, text: &str) -> Self {
        let datatype = if let Kind::Typed { xsd, .. } = kind { *xsd } else { None };
        let may_be_date = text.starts_with(|first: char| first.is_ascii_digit() || first == '-');
        let is_date = may_be_date && Action::Generalise(Precision::Year).apply(kind, text, 0).is_some();
        match datatype {
            Some(Datatype::Date | Datatype::DateTime | Datatype::DateTimeStamp) => {
                if is_date {
                    Self::Date
                } else {
                    Self::InvalidDate
                }
            }
            Some(Datatype::String) if is_date && text.len() >= "2000-01-01".len() => Self::DateAsText,
            _ if is_date => Self::CoarseDate,
            Some(Datatype::Boolean) => Self::Opaque,
            Some(datatype) if datatype.is_numeric() => Self::Other,
            _ => {
                let otherwise = if *kind == Kind::Iri { Self::Link } else { Self::Other };
                PATTERN_SET.matches(text).iter().next().map_or(otherwise, |place| PATTERNS[place].0)
            }
        }
    }

    /// Whether `generalise` can handle the value.
    pub fn is_date(self) -> bool {
        matches!(self, Self::Date | Self::DateAsText | Self::CoarseDate)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn texts_are_told_apart() {
        for (text, look) in [
            ("a@b.example", Look::Email),
            ("mailto:a@b.example", Look::Email),
            ("https://b.example/@a.b", Look::Other),
            ("+41 44 555 01 00", Look::Phone),
            ("(03) 5555 0100", Look::Phone),
            ("202-555-0100", Look::Phone),
            ("000-12-3456", Look::Identifier),
            ("Patient/17", Look::Identifier),
            ("Given van Family", Look::Name),
            ("1970-01-02", Look::DateAsText),
            ("8480-6", Look::Other),
            ("271649006", Look::Other),
            ("She came in on a Monday and left the day after.", Look::Prose),
        ] {
            assert_eq!(Look::of(&Kind::typed("http://www.w3.org/2001/XMLSchema#string"), text), look, "{text}");
        }
    }
}
