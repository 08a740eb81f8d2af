//! Writes findings as a rules file in YAML.

use std::collections::BTreeMap;

use super::findings::{Finding, Remedy};
use super::names::{Category, FHIR};
use crate::input::{counted, grouped};
use crate::pseudo::rules::Rules;
use crate::rdf::{Prefixes, local_name, xsd};

/// The data's own prefixes are never used, since one may spell out a person's IRI.
const PREFIXES: [(&str, &str); 8] = [
    ("dcterms", "http://purl.org/dc/terms/"),
    ("ex", "http://example.org/"),
    ("fhir", FHIR),
    ("foaf", "http://xmlns.com/foaf/0.1/"),
    ("schema", "http://schema.org/"),
    ("sdo", "https://schema.org/"),
    ("skos", "http://www.w3.org/2004/02/skos/core#"),
    ("vcard", "http://www.w3.org/2006/vcard/ns#"),
];

/// Spells IRIs, and remembers the prefixes that this takes.
struct Speller {
    known: Prefixes,
    used: BTreeMap<String, String>,
}

/// `rules` are those under which the data was scanned.
pub(super) fn written(findings: &[Finding<'_>], rules: Option<&Rules>) -> String {
    let mut speller = Speller::new(rules);
    let mut sure = String::new();
    let mut doubtful = String::new();
    for finding in findings {
        let (lines, start) = if finding.is_doubtful { (&mut doubtful, "  # -") } else { (&mut sure, "  -") };
        for (index, remedy) in finding.remedies.iter().enumerate() {
            let comment = if index == 0 { comment(finding) } else { "those that are no dates".to_owned() };
            *lines += &format!("{start} {}  # {comment}\n", speller.rule(finding, *remedy));
        }
    }
    let mut text = String::from(match (sure.is_empty(), rules) {
        (false, None) => {
            "# A draft of rules for what looks personal. A scan can miss things, so check it against the data.\n"
        }
        (false, Some(_)) => "# The rules leave these in clear, and they look personal. A scan can miss things.\n",
        (true, None) => "# Nothing clearly looks personal. A scan can miss things.\n",
        (true, Some(_)) => "# The rules leave nothing in clear that clearly looks personal. A scan can miss things.\n",
    });
    if !speller.used.is_empty() {
        text += "prefixes:\n";
    }
    for (prefix, namespace) in &speller.used {
        text += &format!("  {prefix}: {}\n", scalar(namespace));
    }
    text += "rules:\n";
    text += &sure;
    if !doubtful.is_empty() {
        text += "  # These may be harmless. Take the first # off a line to use its rule.\n";
    }
    text + &doubtful
}

fn comment(finding: &Finding<'_>) -> String {
    if finding.place.path.is_empty() {
        return format!("{} of people", counted(finding.values, "IRI"));
    }
    let mut reasons = Vec::from_iter(finding.by_name.map(|category| format!("{} by the path", noun(category))));
    for &(category, count) in &finding.by_look {
        let share = if count == finding.values { String::new() } else { format!(" ({})", grouped(count)) };
        match reasons.first_mut().filter(|_| finding.by_name == Some(category)) {
            Some(reason) => *reason += &format!(" and by look{share}"),
            None => reasons.push(format!("{} by look{share}", noun(category))),
        }
    }
    let untyped = if finding.place.class.is_none() { " of untyped nodes" } else { "" };
    format!("{}{untyped}: {}", counted(finding.values, "value"), reasons.join(", "))
}

fn noun(category: Category) -> &'static str {
    match category {
        Category::Name => "names",
        Category::Email => "e-mail addresses",
        Category::Phone => "phone numbers",
        Category::Contact => "contact details",
        Category::LifeDate => "dates of birth or death",
        Category::Date => "exact dates",
        Category::Address => "addresses",
        Category::Identifier => "identifiers",
        Category::Picture => "pictures",
        Category::FreeText => "free text",
        Category::Trait => "personal traits",
    }
}

impl Speller {
    fn new(rules: Option<&Rules>) -> Self {
        let declared = rules.iter().flat_map(|rules| rules.prefixes.iter());
        let mut known: Prefixes = declared.filter(|(prefix, _)| is_word(prefix)).collect();
        known.fall_back_on(&Prefixes::standard());
        known.fall_back_on(&PREFIXES.into_iter().collect());
        Self { known, used: BTreeMap::new() }
    }

    fn rule(&mut self, finding: &Finding<'_>, remedy: Remedy) -> String {
        let mut keys = Vec::from_iter(finding.place.class.map(|class| format!("type: {}", self.name(class))));
        if !finding.place.path.is_empty() {
            keys.push(format!("path: {}", self.list(&finding.place.path)));
        }
        match remedy {
            Remedy::Pseudonym => {}
            Remedy::Drop => keys.push("action: drop".to_owned()),
            Remedy::Year => keys.push("generalise: year".to_owned()),
            Remedy::YearOfDates => {
                let datatypes = ["date", "dateTime", "dateTimeStamp"].map(|name| [xsd::NAMESPACE, name].concat());
                keys.push(format!("datatype: {}, generalise: year", self.list(&datatypes)));
            }
        }
        format!("{{{}}}", keys.join(", "))
    }

    fn list(&mut self, iris: &[impl AsRef<str>]) -> String {
        format!("[{}]", Vec::from_iter(iris.iter().map(|iri| self.name(iri.as_ref()))).join(", "))
    }

    fn name(&mut self, iri: &str) -> String {
        let local = local_name(iri);
        if !is_word(local) {
            return scalar(&format!("<{iri}>"));
        }
        let namespace = &iri[..iri.len() - local.len()];
        let known = self.known.iter().find(|(_, known)| *known == namespace).map(|(prefix, _)| prefix.to_owned());
        let prefix = known.unwrap_or_else(|| {
            let mut free = (1..).map(|number| format!("ns{number}")).filter(|it| self.known.namespace(it).is_none());
            free.next().unwrap_or_default()
        });
        self.known.declare(&prefix, namespace);
        // Without its brackets, an IRI such as `tag:x` would be read as a prefixed name.
        let is_web = namespace.starts_with("http://") || namespace.starts_with("https://");
        self.used.insert(prefix.clone(), if is_web { namespace.to_owned() } else { format!("<{namespace}>") });
        format!("{prefix}:{local}")
    }
}

/// Whether YAML takes it as it is, in any place.
fn is_word(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_alphabetic())
        && text.chars().all(|letter| letter.is_ascii_alphanumeric() || "_-.".contains(letter))
}

/// In quotes, with an escape for whatever YAML or an editor could take for more than text.
fn scalar(text: &str) -> String {
    let mut quoted = String::from('"');
    for letter in text.chars() {
        if letter.is_alphanumeric() || letter.is_ascii_graphic() && !"\"\\".contains(letter) {
            quoted.push(letter);
        } else {
            quoted += &format!("\\U{:08X}", u32::from(letter));
        }
    }
    quoted + "\""
}
