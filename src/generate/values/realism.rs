//! Values that look real, chosen by the names of the property and of the node.

use std::fmt::Write;
use std::ops::RangeInclusive;

use crate::generate::options::{Quality, TextStyle};
use crate::generate::random::Random;
use crate::named::{Named, named_enum};
use crate::rdf::xsd::Datatype;

/// Reserved for examples, so that no address is anybody's.
const DOMAINS: [&str; 3] = ["example.org", "example.com", "example.net"];
/// Ages are counted in a fixed year, so that a seed gives the same data on any day.
const THIS_YEAR: u16 = 2025;

named_enum! {
    /// What a value is about. The spellings are the placeholders of templates.
    #[derive(Hash)]
    Topic {
        FirstName = "firstName",
        LastName = "lastName",
        Domain = "domain",
        Number = "number",
        Name = "name",
        FullName = "fullName",
        Company = "company",
        Email = "email",
        Phone = "phone",
        Url = "url",
        Street = "street",
        City = "city",
        Country = "country",
        CountryCode = "countryCode",
        PostalCode = "postalCode",
        Title = "title",
        Sentence = "sentence",
        Job = "job",
        Word = "word",
        Code = "code",
        Version = "version",
        Age = "age",
        Birth = "birth",
        Date = "date",
        Year = "year",
        Latitude = "latitude",
        Longitude = "longitude",
    }
}

/// The first entry with a matching word wins. A word of up to four letters has to be a whole word of the name.
const TOPICS: &[(Topic, &[&str])] = &[
    (Topic::Email, &["email", "mail", "mbox"]),
    (Topic::FirstName, &["firstname", "givenname", "given", "forename", "nick"]),
    (Topic::LastName, &["lastname", "familyname", "family", "surname"]),
    (Topic::Company, &["legalname", "company", "publisher", "employer"]),
    (Topic::FullName, &["fullname", "author", "creator"]),
    (Topic::Phone, &["phone", "tel", "fax"]),
    (Topic::Url, &["url", "uri", "homepage", "website", "page", "link"]),
    (Topic::PostalCode, &["postal", "postcode", "zip"]),
    (Topic::CountryCode, &["countrycode"]),
    (Topic::Country, &["country"]),
    (Topic::City, &["city", "locality", "town", "place", "location"]),
    (Topic::Street, &["street", "address"]),
    (Topic::Job, &["job", "occupation", "role"]),
    (Topic::Age, &["age"]),
    (Topic::Birth, &["birth", "born", "dob"]),
    (Topic::Year, &["year"]),
    (Topic::Date, &["date", "created", "modified", "issued"]),
    (Topic::Latitude, &["lat", "latitude"]),
    (Topic::Longitude, &["long", "lon", "longitude"]),
    (Topic::Version, &["version"]),
    (Topic::Sentence, &["description", "comment", "bio", "summary", "abstract", "note", "notes", "text"]),
    (Topic::Title, &["title"]),
    (Topic::Name, &["name", "label"]),
    (Topic::Code, &["id", "identifier", "code", "isbn", "sku"]),
];

/// The sort of name that a node has, by the words in the name of its shape, class or property.
const NAMES_OF_NODES: &[(Topic, &[&str])] = &[
    (
        Topic::FullName,
        &["person", "people", "user", "author", "patient", "student", "employee", "agent", "member", "contact"],
    ),
    (Topic::Company, &["organi", "org", "company", "publisher", "institution", "university"]),
    (Topic::City, &["city", "place", "location"]),
];

/// Returns the IRI's local name, or its last segment if it ends in a separator.
pub(crate) fn local_name(iri: &str) -> &str {
    crate::rdf::local_name(iri.trim_end_matches(['/', '#']))
}

/// Looks the words of a camel-case or punctuated name up in `table`.
fn find(table: &[(Topic, &[&str])], name: &str) -> Option<Topic> {
    let spaced: String =
        name.chars().flat_map(|c| c.is_uppercase().then_some(' ').into_iter().chain(c.to_lowercase())).collect();
    let words: Vec<&str> = spaced.split(|c: char| !c.is_alphabetic()).collect();
    let joined = words.concat();
    let matches = |key: &&str| joined == *key || words.contains(key) || key.len() > 4 && joined.contains(key);
    table.iter().find(|(_, keys)| keys.iter().any(matches)).map(|(topic, _)| *topic)
}

impl Topic {
    pub fn of_property(iri: &str) -> Self {
        find(TOPICS, local_name(iri)).unwrap_or(Self::Word)
    }

    /// Returns the sort of name that a node has whose shape, class or property is called `name`.
    pub fn of_name(name: &str) -> Self {
        find(NAMES_OF_NODES, name).unwrap_or(Self::Title)
    }

    /// The datatype to use where the shapes leave it open. `None` is an IRI.
    pub fn datatype(self) -> Option<Datatype> {
        match self {
            Self::Url => None,
            Self::Age | Self::Year => Some(Datatype::Integer),
            Self::Birth | Self::Date => Some(Datatype::Date),
            Self::Latitude | Self::Longitude => Some(Datatype::Decimal),
            _ => Some(Datatype::String),
        }
    }

    /// Returns the likely part of the datatype's axis. `unit` is the place of the number one on that axis.
    pub fn plausible(self, datatype: Datatype, unit: i128, persona: Persona) -> RangeInclusive<i128> {
        let age = 18 + persona.trait_below(0, 70) as u16;
        let (first, last) = if self == Self::Birth { (THIS_YEAR - age, THIS_YEAR - age) } else { (2000, THIS_YEAR) };
        let (least, most) = match self {
            _ if let Some(years) = datatype.years(first, last) => return years,
            _ if matches!(datatype, Datatype::Time | Datatype::Boolean | Datatype::GMonthDay) => {
                return datatype.axis();
            }
            Self::Age => (age, age),
            Self::Birth | Self::Year => (first, last),
            Self::Latitude => return -90 * unit..=90 * unit,
            Self::Longitude => return -180 * unit..=180 * unit,
            _ => (1, 1000),
        };
        i128::from(least) * unit..=i128::from(most) * unit
    }
}

/// The seed of a node's traits. Its name, e-mail address and age agree because they come from the same traits.
#[derive(Clone, Copy)]
pub(crate) struct Persona {
    pub seed: u64,
    /// The sort of name that the node has.
    pub name: Topic,
}

impl Persona {
    fn trait_below(self, which: u64, end: usize) -> usize {
        Random::of(&[self.seed, which]).below(end)
    }

    /// Picks from `list` by the trait numbered `which`, so the same node always gets the same item.
    fn own<T: Copy>(self, which: u64, list: &[T]) -> T {
        list[self.trait_below(which, list.len())]
    }

    /// Appends a text on the topic. An odd `variation` leaves the dot out of an e-mail address, and any but 0 adds
    /// a number.
    pub fn write(self, out: &mut String, topic: Topic, style: TextStyle, variation: usize, random: &mut Random) {
        let words = style.locale.words();
        if style.quality == Quality::Low && !matches!(topic, Topic::Email | Topic::Url | Topic::Domain | Topic::Number)
        {
            _ = write!(out, "{}{}", topic.name(), random.below(100_000));
            return;
        }
        let first = || self.own(1, words.first_names);
        let last = || self.own(2, words.last_names);
        let filled = |out: &mut String, frame: &str, word: &str| {
            let (before, after) = frame.split_once("{}").unwrap_or((frame, ""));
            out.extend([before, word, after]);
        };
        match topic {
            Topic::Name => self.write(out, self.name, style, variation, random),
            Topic::FirstName => out.push_str(first()),
            Topic::LastName => out.push_str(last()),
            Topic::FullName => out.extend([first(), " ", last()]),
            Topic::Company => filled(out, self.own(3, words.companies), last()),
            Topic::Domain => out.push_str(random.word(&DOMAINS)),
            Topic::Email => {
                push_plain(out, if self.name == Topic::Company { "info" } else { first() });
                out.push_str(if variation.is_multiple_of(2) { "." } else { "" });
                push_plain(out, last());
                if variation > 0 {
                    _ = write!(out, "{}", random.below(100));
                }
                out.extend(["@", random.word(&DOMAINS)]);
            }
            Topic::Url => {
                out.extend(["https://www.", random.word(&DOMAINS), "/"]);
                push_plain(out, last());
                _ = write!(out, "/{}", random.below(10_000));
            }
            // Numbers from 555-0100 to 555-0199 are reserved for fiction.
            Topic::Phone => _ = write!(out, "+1-{}-555-01{:02}", 201 + random.below(700), random.below(100)),
            Topic::Street => {
                _ = write!(out, "{} ", 1 + random.below(200));
                filled(out, random.word(words.streets), random.word(words.last_names));
            }
            Topic::City => out.push_str(self.own(4, words.cities)[0]),
            Topic::Country => out.push_str(self.own(4, words.cities)[1]),
            Topic::CountryCode => out.push_str(self.own(4, words.cities)[2]),
            Topic::PostalCode => _ = write!(out, "{}", 10_000 + self.trait_below(5, 89_999)),
            Topic::Title => filled(out, random.word(words.titles), self.own(6, words.subjects)),
            Topic::Sentence => {
                filled(out, random.word(words.sentences), self.own(6, words.subjects));
                for _ in 0..if style.quality == Quality::High { 1 + random.below(3) } else { 0 } {
                    out.push(' ');
                    filled(out, random.word(words.sentences), random.word(words.subjects));
                }
            }
            Topic::Job => out.push_str(self.own(7, words.jobs)),
            Topic::Word => out.push_str(random.word(words.subjects)),
            Topic::Code => _ = write!(out, "{:08X}", random.next() as u32),
            Topic::Version => _ = write!(out, "{}.{}.{}", random.below(5), random.below(20), random.below(10)),
            Topic::Number => _ = write!(out, "{}", random.below(1000)),
            Topic::Age | Topic::Birth | Topic::Date | Topic::Year | Topic::Latitude | Topic::Longitude => {
                let datatype = topic.datatype().unwrap_or(Datatype::Integer);
                out.push_str(&datatype.at(random.within(&topic.plausible(datatype, 1, self)), 0));
            }
        }
    }
}

/// Appends `text` in lower case, without accents, spaces or punctuation.
pub(crate) fn push_plain(out: &mut String, text: &str) {
    const ACCENTED: [(&str, char); 7] =
        [("áàâäÁÀ", 'a'), ("éèêëÉÈ", 'e'), ("íîïÍ", 'i'), ("óôöÓ", 'o'), ("úùûüÚ", 'u'), ("ñ", 'n'), ("ç", 'c')];
    out.extend(text.chars().filter_map(|c| match c {
        _ if c.is_ascii() => c.is_ascii_alphanumeric().then(|| c.to_ascii_lowercase()),
        _ => ACCENTED.iter().find(|(accented, _)| accented.contains(c)).map(|(_, plain)| *plain),
    }));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_short_keyword_has_to_be_a_whole_word() {
        assert_eq!(Topic::of_property("http://example.org/ageInYears"), Topic::Age);
        assert_eq!(Topic::of_property("http://example.org/mileage"), Topic::Word);
        assert_eq!(Topic::of_property("http://example.org/telephone"), Topic::Phone);
    }
}
