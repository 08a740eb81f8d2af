//! What the classes and predicates of the data mean to the rules.

use hashbrown::{HashMap, HashSet};
use oxrdf::vocab::{rdf, rdfs};

use super::rules::{Rules, StringSet, Target};

/// No such property exists, but tripsu's examples use it.
pub(super) const RDFS_TYPE: &str = "http://www.w3.org/2000/01/rdf-schema#type";

/// The part that a predicate plays in RDF itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Role {
    #[default]
    Other,
    Type,
    SubClassOf,
    SubPropertyOf,
    First,
    Rest,
    Subject,
    Predicate,
    Object,
}

impl Role {
    /// Whether it links the parts of one value: a list, or an `rdf:Statement`.
    pub fn is_structural(self) -> bool {
        matches!(self, Self::First | Self::Rest | Self::Subject | Self::Predicate | Self::Object)
    }
}

/// What one predicate of the data is to the rules.
#[derive(Debug, Default)]
pub(super) struct Predicate {
    pub role: Role,
    /// The places in [`Rules::predicates`] of itself and of the properties above it.
    pub counts_as: Vec<usize>,
    /// The rules without a class whose path starts with it.
    pub starts: Vec<u32>,
}

/// For each class or property, those directly below it.
#[derive(Default)]
struct Hierarchy(HashMap<String, HashSet<String>>);

impl Hierarchy {
    /// For each name that is one of `tops` or below some, the places of those.
    fn tops_by_name(&self, tops: &StringSet) -> HashMap<String, Vec<usize>> {
        let mut found: HashMap<String, Vec<usize>> = HashMap::new();
        for (place, top) in tops.iter().enumerate() {
            let mut waiting = vec![top];
            while let Some(name) = waiting.pop() {
                let places = found.entry_ref(name.as_str()).or_default();
                if places.last() != Some(&place) {
                    places.push(place);
                    waiting.extend(self.0.get(name).into_iter().flatten());
                }
            }
        }
        found
    }
}

/// The names in the data that count as the rules' classes and predicates.
#[derive(Default)]
pub(super) struct Vocabulary {
    subclasses: Hierarchy,
    subproperties: Hierarchy,
    classes: HashMap<String, Vec<usize>>,
    predicates: HashMap<String, Predicate>,
    other: Predicate,
}

impl Vocabulary {
    pub fn new(rules: &Rules) -> Self {
        let mut vocabulary = Self::default();
        vocabulary.update(rules);
        vocabulary
    }

    /// The places in [`Rules::classes`] of the class and of those above it.
    pub fn classes(&self, name: &str) -> &[usize] {
        self.classes.get(name).map_or(&[], Vec::as_slice)
    }

    pub fn predicate(&self, iri: &str) -> &Predicate {
        self.predicates.get(iri).unwrap_or(&self.other)
    }

    /// It grows whenever more names count.
    pub fn size(&self) -> usize {
        let predicates = self.predicates.values().map(|predicate| predicate.counts_as.len());
        self.classes.values().map(Vec::len).chain(predicates).sum()
    }

    /// Whether a statement of the hierarchy would make more names count.
    pub fn would_grow(&self, role: Role, below: &str, above: &str) -> bool {
        let places = |name: &str| match role {
            Role::SubClassOf => self.classes(name),
            Role::SubPropertyOf => &self.predicate(name).counts_as,
            _ => &[],
        };
        places(above).iter().any(|place| !places(below).contains(place))
    }

    /// Takes in the statements of the hierarchy that a pass has met.
    pub fn learn(&mut self, statements: Vec<(Role, String, String)>, rules: &Rules) {
        for (role, below, above) in statements {
            let hierarchy = if role == Role::SubClassOf { &mut self.subclasses } else { &mut self.subproperties };
            hierarchy.0.entry(above).or_default().insert(below);
        }
        self.update(rules);
    }

    fn update(&mut self, rules: &Rules) {
        self.classes = self.subclasses.tops_by_name(&rules.classes);
        self.predicates.clear();
        for (iri, counts_as) in self.subproperties.tops_by_name(&rules.predicates) {
            let starts = (0..).zip(&rules.all).filter(|(_, rule)| {
                let is_first_step = rule.path.first().is_some_and(|step| step.iter().any(|it| counts_as.contains(it)));
                rule.target == Target::Values && rule.classes.is_empty() && is_first_step
            });
            let starts = starts.map(|(place, _)| place).collect();
            self.predicates.insert(iri, Predicate { role: Role::Other, counts_as, starts });
        }
        let roles = [
            (rdf::TYPE.as_str(), Role::Type),
            (RDFS_TYPE, Role::Type),
            (rdf::FIRST.as_str(), Role::First),
            (rdf::REST.as_str(), Role::Rest),
            (rdf::SUBJECT.as_str(), Role::Subject),
            (rdf::PREDICATE.as_str(), Role::Predicate),
            (rdf::OBJECT.as_str(), Role::Object),
        ];
        let of_hierarchy =
            [(rdfs::SUB_CLASS_OF.as_str(), Role::SubClassOf), (rdfs::SUB_PROPERTY_OF.as_str(), Role::SubPropertyOf)];
        for (iri, role) in roles.into_iter().chain(of_hierarchy.into_iter().filter(|_| rules.follows_hierarchy)) {
            self.predicates.entry_ref(iri).or_default().role = role;
        }
    }
}
