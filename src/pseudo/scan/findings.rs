//! Judges each place by the names on its path and by the looks of its values.

use hashbrown::HashSet;

use super::looks::Look;
use super::names::{self, Category, Scope};
use super::places::{Census, Looks, Place};

const FHIR_DISPLAY: &str = "http://hl7.org/fhir/display";
const FHIR_REFERENCE: &str = "http://hl7.org/fhir/reference";

/// A place that looks personal. If its path is empty, that is about the IRIs of the class's nodes.
pub(super) struct Finding<'s> {
    pub place: Place<'s>,
    /// The values that are in clear.
    pub values: usize,
    /// What the path says that they are.
    pub by_name: Option<Category>,
    /// What some of them look like, and how many.
    pub by_look: Vec<(Category, usize)>,
    /// The rule is only offered, since nothing shows that the values identify anyone.
    pub is_doubtful: bool,
    pub remedies: &'static [Remedy],
}

/// The action of a drafted rule.
#[derive(Clone, Copy)]
pub(super) enum Remedy {
    Pseudonym,
    Drop,
    Year,
    /// The place holds other values too, so the rule is limited to the datatypes of dates.
    YearOfDates,
}

/// What the values in a place are about.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Owner {
    Person,
    /// A record about a person, such as an observation.
    Record,
    /// A node without a type, which may be a person.
    Unknown,
    Thing,
}

/// The classes of people, and those of records about people.
#[derive(Default)]
struct Classes<'s> {
    people: HashSet<&'s str>,
    records: HashSet<&'s str>,
}

pub(super) fn judge<'s>(census: &Census<'s>) -> Vec<Finding<'s>> {
    let classes = Classes::of(census);
    let mut findings = Vec::new();
    for (&class, &values) in census.iris.iter().filter(|(class, _)| classes.people.contains(**class)) {
        findings.push(Finding {
            place: Place { class: Some(class), path: Vec::new() },
            values,
            by_name: None,
            by_look: Vec::new(),
            is_doubtful: false,
            remedies: &[Remedy::Pseudonym],
        });
    }
    findings
        .extend(census.places.iter().filter_map(|(place, looks)| finding(place, looks, classes.owner(place), census)));
    // The first rule for a value counts, and one without a type applies to any node.
    findings.sort_by_key(|finding| (finding.place.class.is_none(), finding.place.clone()));
    findings
}

impl<'s> Classes<'s> {
    fn of(census: &Census<'s>) -> Self {
        let mut classes = Self::default();
        classes.people.extend(census.iris.keys().copied().filter(|class| names::means_people(class)));
        for (place, looks) in &census.places {
            let Some(class) = place.class else { continue };
            if names::means_people(class) || matches!(names::category(place.path[0]), Some((_, Scope::OnlyPeople))) {
                classes.people.insert(class);
            }
            if names::leads_to_patient(place.path[0]) || refers_to_people(place, looks) {
                classes.records.insert(class);
            }
        }
        classes
    }

    fn owner(&self, place: &Place<'_>) -> Owner {
        let is_below_person = place.path.iter().rev().skip(1).any(|step| names::means_people(step));
        match place.class {
            _ if is_below_person => Owner::Person,
            None => Owner::Unknown,
            Some(class) if self.people.contains(class) => Owner::Person,
            Some(class) if self.records.contains(class) => Owner::Record,
            Some(_) => Owner::Thing,
        }
    }
}

fn finding<'s>(place: &Place<'s>, looks: &Looks, owner: Owner, census: &Census<'_>) -> Option<Finding<'s>> {
    let in_clear =
        |wanted: &[Look]| wanted.iter().filter_map(|look| looks.get(look)).map(|it| it.in_clear).sum::<usize>();
    let values = looks.values().map(|count| count.in_clear).sum::<usize>() - in_clear(&[Look::Opaque]);
    if values == 0 {
        return None;
    }
    let is_code = place.path.iter().any(|step| names::is_code(step));
    let dates = in_clear(&[Look::Date, Look::DateAsText, Look::InvalidDate]);
    let is_about_people = matches!(owner, Owner::Person | Owner::Record);
    // The start of a period in which an address was used is a date, and no address.
    let named = named(&place.path, in_clear(&[Look::Link]) == values)
        .filter(|(category, _)| dates < values || *category == Category::LifeDate)
        .or_else(|| displays_people(place, census).then_some((Category::Name, Scope::Anyone)));
    let names = in_clear(&[Look::Name]);
    let by_look = [
        (Category::Email, in_clear(&[Look::Email])),
        (Category::Phone, in_clear(&[Look::Phone])),
        (Category::Identifier, in_clear(&[Look::Identifier])),
        (Category::FreeText, if is_code { 0 } else { in_clear(&[Look::Prose]) }),
        (Category::Date, if is_about_people && named.is_none() { dates } else { 0 }),
        (
            Category::Name,
            if owner != Owner::Thing && named.is_none() && !is_code && names * 2 > values { names } else { 0 },
        ),
    ];
    let by_look: Vec<_> = by_look.into_iter().filter(|(_, count)| *count > 0).collect();
    let by_name = named.map(|(category, _)| category);
    let category = by_name.or(by_look.first().map(|(category, _)| *category))?;

    let is_sure_by_name = named.is_some_and(|(category, scope)| match (category, owner) {
        (Category::Trait, _) => false,
        (Category::Name, Owner::Record) | (_, Owner::Thing) => scope != Scope::IfPersonal,
        _ => true,
    });
    let is_sure_by_look = by_look.iter().any(|(category, _)| match category {
        Category::FreeText => owner != Owner::Thing,
        Category::Name => owner == Owner::Person,
        _ => true,
    });
    let remedies: &[Remedy] = match category {
        Category::LifeDate | Category::Date => remedies_for_dates(place, looks, category, census),
        // A list cannot do without a member.
        Category::FreeText if !place.path[0].starts_with(crate::rdf::vocab::rdf::NAMESPACE) => &[Remedy::Drop],
        _ => &[Remedy::Pseudonym],
    };
    let is_doubtful = !is_sure_by_name && !is_sure_by_look;
    Some(Finding { place: place.clone(), values, by_name, by_look, is_doubtful, remedies })
}

/// What the last step of a path that says anything says: the `value` of a `telecom` is a contact, and its `use` is not.
fn named(path: &[&str], leads_to_iris: bool) -> Option<(Category, Scope)> {
    let mut is_code = false;
    for (index, step) in path.iter().enumerate().rev() {
        match names::category(step) {
            Some(found) if !is_code => return Some(found),
            _ => is_code |= names::is_code(step),
        }
        if names::means_people(step) && !is_code && !leads_to_iris {
            // The text that stands for a person, as that of an author or the `display` of a reference in FHIR.
            return match path[index + 1..] {
                [] => Some((Category::Name, Scope::IfPersonal)),
                [FHIR_DISPLAY] => Some((Category::Name, Scope::Anyone)),
                [FHIR_REFERENCE] => Some((Category::Identifier, Scope::Anyone)),
                _ => None,
            };
        }
    }
    None
}

/// Whether the place has references of FHIR such as `Patient/17`.
fn refers_to_people(place: &Place<'_>, looks: &Looks) -> bool {
    place.path.last() == Some(&FHIR_REFERENCE) && looks.contains_key(&Look::Identifier)
}

/// Whether the place has the texts that stand beside such references.
fn displays_people(place: &Place<'_>, census: &Census<'_>) -> bool {
    let Some(above) = place.path.strip_suffix(&[FHIR_DISPLAY]) else { return false };
    let beside = Place { class: place.class, path: [above, &[FHIR_REFERENCE]].concat() };
    census.places.get(&beside).is_some_and(|looks| refers_to_people(&beside, looks))
}

/// `generalise` stops a run at a value that is no date. So all count that the rule might select, under whatever class.
fn remedies_for_dates(place: &Place<'_>, looks: &Looks, category: Category, census: &Census<'_>) -> &'static [Remedy] {
    let selected: Vec<Look> = census
        .places
        .iter()
        .filter(|(other, _)| other.path.windows(place.path.len()).any(|part| part == place.path))
        .flat_map(|(_, looks)| looks.keys().copied())
        .collect();
    if selected.iter().all(|look| look.is_date()) {
        &[Remedy::Year]
    } else if selected.contains(&Look::InvalidDate) || !looks.contains_key(&Look::Date) {
        &[Remedy::Pseudonym]
    } else if looks.contains_key(&Look::DateAsText)
        || category == Category::LifeDate && looks.keys().any(|look| !matches!(look, Look::Date | Look::Opaque))
    {
        &[Remedy::YearOfDates, Remedy::Pseudonym]
    } else {
        &[Remedy::YearOfDates]
    }
}
