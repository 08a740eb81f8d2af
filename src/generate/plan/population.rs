//! How many entities each shape gets, and what they are called.

use hashbrown::HashSet;

use crate::fixpoint::ShapeId;
use crate::generate::model::formula::{EntityKind, FormulaId, Model, START};
use crate::generate::options::{Distribution, Generation};
use crate::generate::values::fields::iri_of;
use crate::generate::values::realism::{Topic, local_name};
use crate::input::{Diagnostic, Result, Warnings, grouped, listed, nearest, percent_encoded};
use crate::rdf::{Dictionary, Kind, Scope, TermId};

const DEFAULT_ENTITIES: u64 = 100;
const MOST_ENTITIES: u64 = 1 << 48;

/// All the entities that are generated for one kind of entity.
pub(crate) struct Population {
    pub shape: ShapeId,
    pub label: TermId,
    pub class: Option<TermId>,
    /// The candidate formulas. Once the run is set up, only the chosen one is left.
    pub formulas: Vec<FormulaId>,
    /// The formulas that all its entities are known to meet.
    pub conjuncts: HashSet<FormulaId>,
    /// What its entities' IRIs start with, after the namespace.
    pub name: String,
    /// What sort of name its entities have, such as a person's or a company's.
    pub name_topic: Topic,
    /// Its entities are named by their numbers, so that others can link to them before they are made.
    pub has_numbered_iris: bool,
    pub count: u64,
}

impl Population {
    /// Returns the IRI of its shape, or else that of its class.
    pub fn iri<'a>(&'a self, terms: &'a Dictionary) -> &'a str {
        terms.iri(self.label).or(self.class.map(|class| terms.text(class))).unwrap_or(&self.name)
    }

    /// Returns its shape as a shape map names it.
    pub fn map_label(&self, terms: &Dictionary) -> String {
        match (terms.kind(self.label), terms.text(self.label)) {
            (_, START) => "START".into(),
            (Kind::Blank { .. }, label) => format!("_:{label}"),
            _ => terms.term(self.label).to_string(),
        }
    }
}

/// Divides the entities among the shapes. `only` names the shapes or classes to keep to, and `total` is the number
/// of entities that the command line asks for.
pub(crate) fn populations(
    model: &Model,
    scope: &Scope,
    options: &Generation,
    only: &[String],
    total: Option<u64>,
    warnings: &Warnings,
) -> Result<Vec<Population>> {
    let finder = KindFinder { model, scope };
    let distribution = distribution(options)?;
    let chosen = weighted_kinds(&finder, options, distribution, only, warnings)?;
    let custom = (distribution == Distribution::Custom && only.is_empty())
        .then(|| options.custom_counts.0.iter().fold(0, |sum: u64, (_, count)| sum.saturating_add(*count)));
    if let Some((sum, stated)) = custom.zip(options.entity_count).filter(|(sum, stated)| sum != stated) {
        return Err(Diagnostic::new(format!("entity_count is {stated}, and custom_counts add up to {sum}"))
            .help("remove entity_count"));
    }
    let exact = custom.map(|_| chosen.iter().map(|(_, count)| *count as u64).fold(0, u64::saturating_add));
    let total = total.or(exact).or(options.entity_count).unwrap_or(DEFAULT_ENTITIES.max(chosen.len() as u64));
    if total > MOST_ENTITIES {
        return Err(Diagnostic::new(format!("at most {} entities can be generated", grouped(MOST_ENTITIES as usize))));
    }
    let kinds: Vec<_> = chosen.iter().map(|(kind, weight)| (&model.kinds[*kind], *weight)).collect();
    let mut names = HashSet::new();
    let mut populations = Vec::new();
    for ((kind, _), count) in kinds.iter().zip(apportioned(total, &kinds)) {
        if count == 0 {
            continue;
        }
        let name = base_name(kind, &model.terms);
        populations.push(Population {
            shape: kind.shape,
            label: kind.label,
            class: kind.class,
            formulas: kind.formulas.clone(),
            conjuncts: HashSet::new(),
            name: claim_name(&name, &mut names),
            name_topic: Topic::of_name(&name),
            has_numbered_iris: true,
            count,
        });
    }
    Ok(populations)
}

/// Returns the index of each kind of entity to generate, with its weight, which is above zero.
fn weighted_kinds(
    finder: &KindFinder<'_>,
    options: &Generation,
    distribution: Distribution,
    only: &[String],
    warnings: &Warnings,
) -> Result<Vec<(usize, f64)>> {
    let weights: Vec<(&String, f64)> = match distribution {
        Distribution::Equal => Vec::new(),
        Distribution::Weighted => options.distribution_weights.0.iter().map(|(key, weight)| (key, *weight)).collect(),
        Distribution::Custom => options.custom_counts.0.iter().map(|(key, count)| (key, *count as f64)).collect(),
    };
    let mut chosen: Vec<(usize, f64)> = Vec::new();
    for (key, weight) in weights.iter().filter(|_| only.is_empty()) {
        if !(weight.is_finite() && *weight >= 0.0) {
            return Err(Diagnostic::new(format!("the weight of {key} is not a number from 0 up")));
        }
        match finder.find(key) {
            Ok(kind) => chosen.push((kind, *weight)),
            Err(unknown) => {
                warnings.push(Diagnostic { message: unknown.message + ", so its share is left out", ..unknown })
            }
        }
    }
    if weights.is_empty() || !only.is_empty() {
        let kinds = if only.is_empty() {
            finder.defaults()
        } else {
            only.iter().map(|key| finder.find(key)).collect::<Result<_>>()?
        };
        chosen.extend(kinds.into_iter().map(|kind| (kind, 1.0)));
    }
    chosen.retain(|(_, weight)| *weight > 0.0);
    if chosen.is_empty() {
        return Err(Diagnostic::new("there is no shape to generate entities for").help(finder.known()));
    }
    Ok(chosen)
}

/// Derives the start of the entities' local names from their class, or else from their shape.
fn base_name(kind: &EntityKind, terms: &Dictionary) -> String {
    let local = local_name(terms.iri(kind.class.unwrap_or(kind.label)).unwrap_or_default());
    let name = [local.trim_end_matches("Shape"), local].into_iter().find(|name| !name.is_empty()).unwrap_or("Node");
    // Names go on after a dash, so one that has none cannot be the start of another.
    percent_encoded(name, "").replace(['-', '%', '~', '.'], "_")
}

/// Returns `base`, with a number if it is taken already, and adds the result to `taken`.
fn claim_name(base: &str, taken: &mut HashSet<String>) -> String {
    let mut name = base.to_owned();
    let mut number = 1;
    while !taken.insert(name.clone()) {
        number += 1;
        name = format!("{base}_{number}");
    }
    name
}

/// Returns the configured distribution, or else the one that the given weights or counts imply.
fn distribution(options: &Generation) -> Result<Distribution> {
    let given = [
        (Distribution::Weighted, "distribution_weights", options.distribution_weights.0.len()),
        (Distribution::Custom, "custom_counts", options.custom_counts.0.len()),
    ];
    let implied = given.iter().find(|(.., entries)| *entries > 0).map(|(distribution, ..)| *distribution);
    let distribution = options.entity_distribution.or(implied).unwrap_or_default();
    match given.iter().find(|(needing, _, entries)| *needing == distribution && *entries == 0) {
        Some((_, key, _)) => Err(Diagnostic::new(format!("the {distribution:?} distribution needs generation.{key}"))),
        None => Ok(distribution),
    }
}

/// A kind that stands for one node gets one entity. The others share the rest by the largest remainders.
fn apportioned(total: u64, kinds: &[(&EntityKind, f64)]) -> Vec<u64> {
    let shared = total.saturating_sub(kinds.iter().filter(|(kind, _)| kind.node.is_some()).count() as u64);
    let sharing: Vec<usize> = (0..kinds.len()).filter(|index| kinds[*index].0.node.is_none()).collect();
    let sum: f64 = sharing.iter().map(|index| kinds[*index].1).sum();
    let quota = |index: usize| shared as f64 * kinds[index].1 / sum;
    let mut counts: Vec<u64> =
        (0..kinds.len()).map(|index| if kinds[index].0.node.is_some() { 1 } else { quota(index) as u64 }).collect();
    let left = shared.saturating_sub(sharing.iter().map(|index| counts[*index]).sum());
    let mut by_remainder = sharing;
    by_remainder.sort_by(|a, b| quota(*b).fract().total_cmp(&quota(*a).fract()));
    for index in by_remainder.into_iter().take(left as usize) {
        counts[index] += 1;
    }
    counts
}

/// Looks kinds of entity up by the names that the user gives.
struct KindFinder<'a> {
    model: &'a Model,
    scope: &'a Scope,
}

impl KindFinder<'_> {
    /// A schema of values alone has no default kinds, and then all are made.
    fn defaults(&self) -> Vec<usize> {
        let kinds = &self.model.kinds;
        let has_defaults = kinds.iter().any(|kind| kind.is_default);
        (0..kinds.len()).filter(|kind| kinds[*kind].is_default || !has_defaults).collect()
    }

    fn names(&self) -> impl ExactSizeIterator<Item = String> {
        self.model.kinds.iter().map(|kind| {
            self.scope.abbreviate(
                self.model
                    .terms
                    .iri(kind.label)
                    .or(kind.class.map(|class| self.model.terms.text(class)))
                    .unwrap_or_default(),
            )
        })
    }

    fn known(&self) -> String {
        match self.model.kinds.len() {
            0 => "the schema has no named or targeted node shape".into(),
            _ => format!("the shapes are: {}", listed(self.names())),
        }
    }

    /// Finds a kind by its shape, or else by its class.
    fn find(&self, key: &str) -> Result<usize> {
        let term = self.model.terms.find_iri(&iri_of(key, self.scope)?);
        let kinds = &self.model.kinds;
        let found = term.and_then(|term| {
            kinds
                .iter()
                .position(|kind| kind.label == term)
                .or_else(|| kinds.iter().position(|kind| kind.class == Some(term)))
        });
        found.ok_or_else(|| {
            Diagnostic::new(format!("there is no shape {key}")).help(self.known()).suggest(nearest(key, self.names()))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rdf::vocab::rdf;

    fn kind(node: Option<TermId>) -> EntityKind {
        EntityKind { shape: 0, label: rdf::TYPE, class: None, formulas: Vec::new(), node, is_default: true }
    }

    #[test]
    fn a_target_node_gets_one_entity_and_the_largest_remainder_gets_the_odd_one() {
        let single = kind(Some(rdf::TYPE));
        let many = kind(None);
        assert_eq!(apportioned(11, &[(&single, 9.0), (&many, 1.0), (&many, 2.0)]), [1, 3, 7]);
    }

    #[test]
    fn a_name_that_is_taken_gets_a_number() {
        let mut taken = HashSet::new();
        assert_eq!(claim_name("Book", &mut taken), "Book");
        assert_eq!(claim_name("Book", &mut taken), "Book_2");
    }
}
