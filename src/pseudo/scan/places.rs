//! Counts values by the class of the nearest typed node above them and the path from there.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use hashbrown::{HashMap, HashSet};
use indexmap::IndexSet;
use oxrdf::vocab::rdf;
use smallvec::SmallVec;

use super::looks::Look;
use super::names;
use super::survey::{Link, Survey};
use crate::rdf::TermId;
use crate::rdf::vocab::owl;

/// What lies deeper is counted with the end of the path, whose rule selects it too.
const LONGEST_PATH: usize = 8;

/// A blank node that many others share is counted in this many places. The rule for any one of them selects it.
const MOST_PLACES: usize = 4;

/// Where values stand, as a rule would say it.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Place<'s> {
    pub class: Option<&'s str>,
    pub path: Vec<&'s str>,
}

/// The values of one look in one place.
#[derive(Clone, Copy, Default)]
pub(super) struct Count {
    pub all: usize,
    pub in_clear: usize,
}

pub(super) type Looks = BTreeMap<Look, Count>;

/// The counts of a scan, in an order that does not depend on that of the statements.
pub(super) struct Census<'s> {
    pub places: BTreeMap<Place<'s>, Looks>,
    /// For each class, the IRIs of its nodes that are in clear.
    pub iris: BTreeMap<&'s str, usize>,
}

/// Numbers the places.
struct Atlas<'s> {
    survey: &'s Survey,
    places: IndexSet<Place<'s>>,
    /// By a place, a predicate and whether that leads to a value, the place that it leads to.
    steps: HashMap<(usize, TermId, bool), usize>,
}

type NodePlaces = SmallVec<[usize; 2]>;

pub(super) fn census(survey: &Survey) -> Census<'_> {
    let terms = &survey.terms;
    let held: HashSet<TermId> = survey.links.iter().map(|link| link.object).collect();
    let classes = main_classes(survey, &held);
    let mut atlas = Atlas { survey, places: IndexSet::new(), steps: HashMap::new() };
    let mut nodes = vec![NodePlaces::new(); terms.len()];
    for node in terms.ids().filter(|node| classes.contains_key(node) || !held.contains(node)) {
        nodes[node.index()].push(atlas.start(classes.get(&node).copied()));
    }
    atlas.descend(&mut nodes);

    let mut counts: HashMap<usize, Looks> = HashMap::new();
    let mut count = |subject: TermId, predicate, look, is_in_clear| {
        for &place in &nodes[subject.index()] {
            let place = atlas.step(place, predicate, true);
            let count = counts.entry(place).or_default().entry(look).or_default();
            count.all += 1;
            count.in_clear += usize::from(is_in_clear);
        }
    };
    for value in &survey.values {
        count(value.subject, value.predicate, value.look, value.is_in_clear);
    }
    for link in survey.links.iter().filter(|link| classes.contains_key(&link.object)) {
        count(link.subject, link.predicate, Look::Opaque, false);
    }

    let named: HashSet<TermId> =
        survey.memberships.iter().filter(|it| it.is_named_in_clear).map(|it| it.node).collect();
    let mut iris = BTreeMap::new();
    for class in named.iter().filter_map(|node| classes.get(node)) {
        *iris.entry(*class).or_default() += 1;
    }
    Census { places: counts.into_iter().map(|(place, looks)| (atlas.places[place].clone(), looks)).collect(), iris }
}

/// One class for each typed node: a class of people before any other, and then the commonest, for the fewest rules.
fn main_classes<'s>(survey: &'s Survey, held: &HashSet<TermId>) -> HashMap<TermId, &'s str> {
    let mut sizes: HashMap<TermId, usize> = HashMap::new();
    for membership in &survey.memberships {
        *sizes.entry(membership.class).or_default() += 1;
    }
    let rank = |(class, size)| {
        let iri = survey.terms.text(class);
        (class, (!names::means_people(iri), iri.starts_with(owl::NAMESPACE), Reverse(size), iri))
    };
    let ranks: HashMap<_, _> = sizes.into_iter().map(rank).collect();
    let mut chosen = HashMap::new();
    for membership in &survey.memberships {
        let class = membership.class;
        if held.contains(&membership.node) && names::is_part_of_value(survey.terms.text(class)) {
            continue;
        }
        let best = chosen.entry(membership.node).or_insert(class);
        if ranks[&class] < ranks[&*best] {
            *best = class;
        }
    }
    chosen.into_iter().map(|(node, class)| (node, survey.terms.text(class))).collect()
}

impl<'s> Atlas<'s> {
    fn start(&mut self, class: Option<&'s str>) -> usize {
        self.places.insert_full(Place { class, path: Vec::new() }).0
    }

    fn step(&mut self, from: usize, predicate: TermId, leads_to_value: bool) -> usize {
        *self.steps.entry((from, predicate, leads_to_value)).or_insert_with(|| {
            let iri = self.survey.terms.text(predicate);
            let mut place = self.places[from].clone();
            let is_list = iri == rdf::FIRST.as_str() || iri == rdf::REST.as_str();
            let is_transparent = is_list || leads_to_value && names::is_wrapper(iri);
            if place.path.is_empty() || !is_transparent && place.path.len() < LONGEST_PATH {
                place.path.push(iri);
            }
            self.places.insert_full(place).0
        })
    }

    /// Hands places down from the nodes that have one, a link at a time, so that the nearest count.
    fn descend(&mut self, nodes: &mut [NodePlaces]) {
        let mut links = self.survey.links.clone();
        links.sort_unstable_by_key(|link| link.subject);
        let links_of = |node: TermId| {
            let start = links.partition_point(|link| link.subject < node);
            links[start..].iter().take_while(move |link| link.subject == node)
        };
        let mut level: Vec<TermId> = self.survey.terms.ids().filter(|node| !nodes[node.index()].is_empty()).collect();
        while !level.is_empty() {
            let mut reached: BTreeMap<TermId, NodePlaces> = BTreeMap::new();
            for &Link { subject, predicate, object } in level.drain(..).flat_map(links_of) {
                for &from in nodes[subject.index()].iter().filter(|_| nodes[object.index()].is_empty()) {
                    let places = reached.entry(object).or_default();
                    places.push(self.step(from, predicate, false));
                    places.sort_by_key(|place| &self.places[*place]);
                    places.dedup();
                    places.truncate(MOST_PLACES);
                }
            }
            for (node, places) in reached {
                nodes[node.index()] = places;
                level.push(node);
            }
        }
        // What is left hangs from a ring of blank nodes.
        for places in nodes.iter_mut().filter(|places| places.is_empty()) {
            places.push(self.start(None));
        }
    }
}
