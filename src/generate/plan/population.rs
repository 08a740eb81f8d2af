//! How many entities each shape gets, and which block each of them is in.

use std::ops::Range;

use hashbrown::HashSet;

use crate::fixpoint::ShapeId;
use crate::generate::model::formula::{EntityKind, FormId, Model};
use crate::generate::options::{Distribution, Generation};
use crate::generate::values::fields::iri_of;
use crate::generate::values::realism::{Topic, local_name};
use crate::input::{Diagnostic, Result, Warnings, grouped, listed, nearest, percent_encoded};
use crate::rdf::{Dictionary, Kind, Scope, TermId};

const DEFAULT_ENTITIES: u64 = 100;
const MOST_ENTITIES: u64 = 1 << 48;
/// Entities link to those of their own block, and to those of the first.
const BLOCK_SIZE: u64 = 1024;

/// The entities of one kind.
pub(crate) struct Cast {
    pub shape: ShapeId,
    pub label: TermId,
    pub class: Option<TermId>,
    pub forms: Vec<FormId>,
    pub conjuncts: HashSet<FormId>,
    /// What its entities' IRIs start with, after the namespace.
    pub name: String,
    pub name_topic: Topic,
    /// Its entities are named by their numbers, so that others can link to them before they are made.
    pub is_minted: bool,
    pub count: u64,
}

impl Cast {
    /// That of its shape, or else that of its class.
    pub fn iri<'a>(&'a self, terms: &'a Dictionary) -> &'a str {
        terms.iri(self.label).or(self.class.map(|class| terms.text(class))).unwrap_or(&self.name)
    }

    /// Its shape, as a shape map names it.
    pub fn map_label(&self, terms: &Dictionary) -> String {
        match (terms.kind(self.label), terms.text(self.label)) {
            (_, crate::generate::START) => "START".into(),
            (Kind::Blank { .. }, label) => format!("_:{label}"),
            _ => terms.term(self.label).to_string(),
        }
    }
}

/// `only` names shapes or classes; `total` is the flag's count.
pub(crate) fn casts(
    model: &Model,
    scope: &Scope,
    options: &Generation,
    only: &[String],
    total: Option<u64>,
    warnings: &Warnings,
) -> Result<Vec<Cast>> {
    let finder = Finder { model, scope };
    let distribution = distribution(options)?;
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
    let mut names = HashSet::new();
    let counts =
        apportioned(total, &chosen.iter().map(|(kind, weight)| (&model.kinds[*kind], *weight)).collect::<Vec<_>>());
    let cast = |((kind, _), count): (&(usize, f64), u64)| {
        let EntityKind { shape, label, class, forms, .. } = &model.kinds[*kind];
        let local = local_name(model.terms.iri(class.unwrap_or(*label)).unwrap_or_default());
        let local = percent_encoded(
            [local.trim_end_matches("Shape"), local, "Node"].iter().find(|name| !name.is_empty()).unwrap_or(&""),
            "",
        );
        // Names go on after a dash, so one that has none cannot be the start of another.
        let local = local.replace(['-', '%', '~', '.'], "_");
        let name = (1..)
            .map(|number| if number == 1 { local.clone() } else { format!("{local}_{number}") })
            .find(|name| names.insert(name.clone()));
        let (name, name_topic) = (name.unwrap_or_default(), Topic::of_name(&local));
        Cast {
            shape: *shape,
            label: *label,
            class: *class,
            forms: forms.clone(),
            conjuncts: HashSet::new(),
            name,
            name_topic,
            is_minted: true,
            count,
        }
    };
    Ok(chosen.iter().zip(counts).filter(|(_, count)| *count > 0).map(cast).collect())
}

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
    by_remainder.iter().take(left as usize).for_each(|index| counts[*index] += 1);
    counts
}

struct Finder<'a> {
    model: &'a Model,
    scope: &'a Scope,
}

impl Finder<'_> {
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

    /// By its shape, else by its class.
    fn find(&self, key: &str) -> Result<usize> {
        let (term, kinds) = (self.model.terms.find_iri(&iri_of(key, self.scope)?), &self.model.kinds);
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

/// Block 0 has the first entity of each cast. The others share the rest evenly. Entities are numbered block by block.
pub(crate) struct Layout {
    counts: Vec<u64>,
    /// After block 0. With none, that has all entities.
    later_blocks: u64,
}

impl Layout {
    pub fn new(casts: &[Cast], is_whole: bool) -> Self {
        let counts: Vec<u64> = casts.iter().map(|cast| cast.count).collect();
        let total: u64 = counts.iter().sum();
        let size = BLOCK_SIZE.max(4 * counts.len() as u64);
        Self { counts, later_blocks: if is_whole || total <= size { 0 } else { total / size } }
    }

    pub fn blocks(&self) -> u64 {
        self.later_blocks + 1
    }

    /// The entities of a cast in the blocks before this one.
    fn before(&self, count: u64, block: u64) -> u64 {
        match block {
            0 => 0,
            _ if block > self.later_blocks => count,
            _ => 1 + (u128::from(count - 1) * u128::from(block - 1) / u128::from(self.later_blocks)) as u64,
        }
    }

    /// For each cast, the indexes of its entities in the block.
    pub fn members(&self, block: u64) -> impl Iterator<Item = Range<u64>> {
        self.counts.iter().map(move |count| self.before(*count, block)..self.before(*count, block + 1))
    }

    pub fn first_entity(&self, block: u64) -> u64 {
        self.counts.iter().map(|count| self.before(*count, block)).sum()
    }

    pub fn blocks_of(&self, entities: &Range<u64>) -> Range<u64> {
        let first_from = |entity: u64| {
            crate::generate::values::spec::first_where(0, self.later_blocks.into(), |block| {
                self.first_entity(block as u64) >= entity
            }) as u64
        };
        first_from(entities.start + 1).saturating_sub(1)..first_from(entities.end)
    }
}
