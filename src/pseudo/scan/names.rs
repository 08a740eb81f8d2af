//! What the names of predicates and classes say. Only local names count, so the tables serve every vocabulary:
//! FOAF, vCard, schema.org, Dublin Core, FHIR and a project's own.

use crate::rdf::local_name;

pub(super) const FHIR: &str = "http://hl7.org/fhir/";

/// A kind of personal data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Category {
    Name,
    Email,
    Phone,
    Contact,
    LifeDate,
    Date,
    Address,
    Identifier,
    Picture,
    FreeText,
    Trait,
}

/// Whose values are personal under a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Scope {
    /// Only people have such values, so the name also shows that its subjects are people.
    OnlyPeople,
    Anyone,
    /// Things have such values too.
    IfPersonal,
}

const PREDICATES: [(Category, Scope, &str); 15] = [
    (
        Category::Name,
        Scope::OnlyPeople,
        "givenname familyname firstname lastname middlename surname forename maidenname birthname additionalname \
         nick nickname vorname nachname prenom",
    ),
    (Category::Name, Scope::Anyone, "patientname personname username accountname"),
    (Category::Name, Scope::IfPersonal, "name fn given family label preflabel altlabel initials alias nom"),
    (Category::Email, Scope::Anyone, "email emailaddress mail mbox mboxsha1sum"),
    (
        Category::Phone,
        Scope::Anyone,
        "phone phonenumber telephone telephonenumber tel mobile mobilenumber fax faxnumber telefon",
    ),
    (Category::Contact, Scope::IfPersonal, "telecom contactpoint homepage weblog website openid sameas"),
    (
        Category::LifeDate,
        Scope::OnlyPeople,
        "birthdate birthdatetime birthtime dateofbirth birthday bday dob born deathdate deathdatetime dateofdeath \
         died deceased deceaseddatetime geburtsdatum",
    ),
    (Category::Address, Scope::OnlyPeople, "birthplace placeofbirth deathplace homeaddress homelocation"),
    (
        Category::Address,
        Scope::IfPersonal,
        "address adr street streetname housenumber postalcode postcode zip zipcode city locality district \
         postofficebox latitude longitude lat long basednear",
    ),
    (
        Category::Identifier,
        Scope::OnlyPeople,
        "ssn socialsecuritynumber nhsnumber ahvnumber passport passportnumber nationalid orcid",
    ),
    (
        Category::Identifier,
        Scope::Anyone,
        "mrn medicalrecordnumber patientid patientnumber patientidentifier subscriberid insurancenumber taxid iban \
         accountnumber cardnumber licensenumber licencenumber licenseplate ipaddress password",
    ),
    (Category::Identifier, Scope::IfPersonal, "id identifier uid uuid serialnumber account"),
    (Category::Picture, Scope::IfPersonal, "photo image img depiction picture avatar thumbnail"),
    (
        Category::FreeText,
        Scope::IfPersonal,
        "note notes comment comments description remark remarks bio biography freetext narrative conclusion",
    ),
    (
        Category::Trait,
        Scope::IfPersonal,
        "age gender sex maritalstatus religion ethnicity race nationality jobtitle occupation salary income",
    ),
];

/// Classes of people, and the parts that people play.
const PEOPLE: &str = "person people human individual patient practitioner doctor physician nurse employee staff customer \
    client user member student pupil teacher citizen resident participant donor applicant author creator contributor \
    contact spouse mother father guardian performer requester recorder asserter collector subscriber beneficiary \
    actor humanname";

/// The parts of a value that say what kind of value it is, as FHIR's `use` and `system` do.
const CODES: &str =
    "use system code coding type status url unit rank assigner contenttype language version noderole profile";

/// The local name in lower case and without punctuation, from each of its words on: `hasEmail` gives `hasemail` and `email`.
fn endings(iri: &str) -> Vec<String> {
    let mut joined = String::new();
    let mut starts = Vec::new();
    let mut previous = ' ';
    for letter in local_name(iri).chars() {
        if letter.is_alphanumeric() {
            if !previous.is_alphanumeric() || letter.is_uppercase() && !previous.is_uppercase() {
                starts.push(joined.len());
            }
            joined.extend(letter.to_lowercase());
        }
        previous = letter;
    }
    starts.into_iter().map(|start| joined[start..].to_owned()).collect()
}

fn has(words: &str, word: &str) -> bool {
    words.split_whitespace().any(|known| known == word)
}

/// The longest ending that the table has counts, so an `emailAddress` is no address.
pub(super) fn category(predicate: &str) -> Option<(Category, Scope)> {
    let entry = endings(predicate).iter().find_map(|ending| PREDICATES.iter().find(|entry| has(entry.2, ending)))?;
    Some((entry.0, entry.1))
}

/// Whether the instances of a class, or the values of a predicate, are people.
pub(super) fn means_people(iri: &str) -> bool {
    let is_owl = iri.starts_with(crate::rdf::vocab::owl::NAMESPACE);
    !is_owl && endings(iri).iter().any(|ending| has(PEOPLE, ending)) || iri.strip_prefix(FHIR) == Some("subject")
}

/// Whether a predicate leads from a record to the person whom it is about.
pub(super) fn leads_to_patient(predicate: &str) -> bool {
    endings(predicate).last().is_some_and(|word| word == "patient")
        || matches!(predicate.strip_prefix(FHIR), Some("subject" | "beneficiary"))
}

pub(super) fn is_code(predicate: &str) -> bool {
    category(predicate).is_none() && endings(predicate).last().is_some_and(|word| has(CODES, word))
}

/// Whether a predicate only attaches a literal to the node that stands for it.
pub(super) fn is_wrapper(predicate: &str) -> bool {
    predicate == oxrdf::vocab::rdf::VALUE.as_str() || matches!(predicate.strip_prefix(FHIR), Some("v" | "div"))
}

/// Whether the class of a node inside a record is part of a value: a code such as a diagnosis, or a datatype of FHIR.
pub(super) fn is_part_of_value(class: &str) -> bool {
    const FHIR_DATATYPES: &str = "Address Age Annotation Attachment CodeableConcept Coding ContactPoint HumanName \
        Identifier Period Quantity Range Ratio Reference Timing";
    match class.strip_prefix(FHIR).filter(|name| !name.contains('/')) {
        Some(name) => name.starts_with(char::is_lowercase) || has(FHIR_DATATYPES, name),
        None => local_name(class).contains(|letter: char| letter.is_ascii_digit()) && !means_people(class),
    }
}
