//! Plans one node: what its term has to be, and which values each of its properties needs.
//!
//! `resolve` makes every choice in the node's formulas at random, which leaves a flat list of conditions.
//! `NodePlan::new` sorts those by property and intersects their counts. Where several constraints count the values of
//! one property, each is a layer, and `PropertyPlan::share_out` puts every value into one group of each layer.

use indexmap::IndexMap;

use super::conflict::Conflict;
use crate::generate::model::formula::{ANYTHING, Formula, FormulaId, Model, Relation, ValueGroup};
use crate::generate::options::Cardinalities;
use crate::generate::random::Random;
use crate::rdf::Step;
use crate::rdf::vocab::rdf;
use crate::shex::Span;

/// The formulas that one resolution may visit. Only huge repeats reach it.
const MOST_VISITS: usize = 100_000;
/// An unbounded count stops this far above its minimum.
const HEADROOM: u64 = 3;
/// A bounded count stops this far above its minimum.
const WIDEST_RANGE: u64 = 1000;

impl Cardinalities {
    /// Chooses a number of values within `count`. The balanced strategy cycles through the counts as `turn` goes
    /// up.
    pub(crate) fn choose(self, count: Span, turn: u64, random: &mut Random) -> u64 {
        let room = if count.most == Span::UNBOUNDED {
            HEADROOM
        } else {
            count.most.saturating_sub(count.least).min(WIDEST_RANGE)
        };
        let extra = match self {
            Self::Minimum => 0,
            Self::Maximum => room,
            Self::Random => random.below(room as usize + 1) as u64,
            Self::Balanced => turn % (room.min(HEADROOM) + 1),
        };
        count.least + extra
    }
}

/// Returns the formulas without operands that `requirement` comes to, with each choice made at random. Sets
/// `has_chosen` if there was a choice, since another call may then give other formulas.
pub(crate) fn resolve(
    model: &Model,
    requirement: &[FormulaId],
    cardinalities: Cardinalities,
    random: &mut Random,
    has_chosen: &mut bool,
) -> Result<Vec<FormulaId>, Conflict> {
    let mut leaves = Vec::new();
    let mut seen = hashbrown::HashSet::new();
    let mut waiting: Vec<(FormulaId, bool)> = requirement.iter().rev().map(|id| (*id, false)).collect();
    for _ in 0..MOST_VISITS {
        let Some((id, is_repeated)) = waiting.pop() else { return Ok(leaves) };
        match model.get(id) {
            _ if !is_repeated && !seen.insert(id) => {}
            Formula::All(operands) => waiting.extend(operands.iter().rev().map(|operand| (*operand, is_repeated))),
            Formula::Any(operands) if operands.is_empty() => return Err(Conflict::Never(id)),
            Formula::Any(operands) => {
                *has_chosen = true;
                waiting.push((*random.pick(operands), is_repeated));
            }
            Formula::Repeat(_, count) if count.is_empty() => return Err(Conflict::Never(id)),
            Formula::Repeat(body, count) => {
                *has_chosen = true;
                let times = cardinalities.choose(*count, random.next(), random).min(MOST_VISITS as u64);
                waiting.extend((0..times).map(|_| (*body, true)));
            }
            Formula::Instance { otherwise, .. } => waiting.push((*otherwise, false)),
            Formula::Values(group) if group.count.least > 0 => {
                leaves.push(id);
                waiting.extend(model.triggers.get(&group.step).into_iter().flatten().map(|formula| (*formula, false)));
            }
            _ => leaves.push(id),
        }
    }
    Err(Conflict::TooLarge)
}

/// What one node needs once all choices are made.
#[derive(Default)]
pub(crate) struct NodePlan {
    /// The `Passes` and `Fails` formulas.
    pub checks: Vec<FormulaId>,
    pub properties: Vec<PropertyPlan>,
    pub relations: Vec<PropertyPair>,
}

/// Two properties of a node whose values have to stand in a relation.
pub(crate) struct PropertyPair {
    pub first: Step,
    pub relation: Relation,
    pub second: Step,
}

/// The plan for a node's values along one step.
pub(crate) struct PropertyPlan {
    pub step: Step,
    /// Steps that get the same values.
    pub copies: Vec<Step>,
    /// What all values have to meet.
    pub every: Vec<FormulaId>,
    /// The layers whose groups ask different things of different values.
    pub layers: Vec<Vec<ValueGroup>>,
    /// The numbers of values that all layers allow.
    pub count: Span,
    /// The numbers of values to aim at: enough for each layer to have its own, and no more than some layer asks
    /// for.
    pub wanted: Span,
    pub has_unique_languages: bool,
}

type GroupsByStep = IndexMap<Step, Vec<(FormulaId, ValueGroup)>>;

impl NodePlan {
    pub fn new(model: &Model, leaves: &[FormulaId]) -> Result<Self, Conflict> {
        let mut plan = Self::default();
        let mut closed = Vec::new();
        let mut unique = Vec::new();
        let mut by_step = GroupsByStep::new();
        for id in leaves {
            match model.get(*id) {
                Formula::Closed(allowed) => closed.push((*id, allowed)),
                Formula::Values(group) => by_step.entry(group.step).or_default().push((*id, *group)),
                Formula::UniqueLang(step) => unique.push(*step),
                Formula::Related(first, relation, second) => {
                    plan.relations.push(PropertyPair { first: *first, relation: *relation, second: *second })
                }
                _ => plan.checks.push(*id),
            }
        }

        let copies = merge_equal_properties(&plan.relations, &mut by_step);
        by_step.sort_by_cached_key(|step, _| *step != Step::along(rdf::TYPE));
        for (step, groups) in by_step {
            let mut property_plan = PropertyPlan::new(model, step, &groups)?;
            property_plan.copies = copies.iter().filter(|(root, _)| *root == step).map(|(_, copy)| *copy).collect();
            property_plan.has_unique_languages = unique.contains(&step);
            let forbids = |allowed: &[_]| {
                property_plan
                    .copies
                    .iter()
                    .chain([&step])
                    .any(|step| !step.is_inverse && allowed.binary_search(&step.predicate).is_err())
            };
            if let Some((closed, _)) = closed.iter().find(|(_, allowed)| forbids(allowed)) {
                if let Some((required, _)) = groups.iter().find(|(_, group)| group.count.least > 0) {
                    return Err(Conflict::Closed { step, required: *required, closed: *closed });
                }
                continue;
            }
            plan.properties.push(property_plan);
        }
        Ok(plan)
    }
}

/// Merges the groups of properties that have to be equal. Returns each step that was kept with a step that copies it.
fn merge_equal_properties(pairs: &[PropertyPair], by_step: &mut GroupsByStep) -> Vec<(Step, Step)> {
    let mut copies: Vec<(Step, Step)> = Vec::new();
    for pair in pairs.iter().filter(|pair| pair.relation == Relation::Equals) {
        let root = |step: Step| copies.iter().find(|(_, copy)| *copy == step).map_or(step, |(root, _)| *root);
        let kept = root(pair.first);
        let merged = root(pair.second);
        if kept == merged {
            continue;
        }
        let groups = by_step.shift_remove(&merged).unwrap_or_default();
        by_step.entry(kept).or_default().extend(groups);
        for (root, _) in &mut copies {
            if *root == merged {
                *root = kept;
            }
        }
        copies.push((kept, merged));
    }
    copies
}

impl PropertyPlan {
    fn new(model: &Model, step: Step, groups: &[(FormulaId, ValueGroup)]) -> Result<Self, Conflict> {
        let mut layers: IndexMap<(usize, Step), (FormulaId, Vec<ValueGroup>)> = IndexMap::new();
        for (id, group) in groups {
            layers.entry((group.layer, group.step)).or_insert((*id, Vec::new())).1.push(*group);
        }
        let total = |layer: &[ValueGroup], fillers: bool| {
            layer
                .iter()
                .filter(|group| fillers || !group.is_filler)
                .map(|group| group.count)
                .fold(Span::NONE, Span::plus)
        };
        let totals = || layers.values().map(|(id, layer)| (*id, total(layer, true)));
        let count = totals().fold(Span::ANY, |count, (_, total)| count.within(total));
        if count.is_empty() || groups.iter().any(|(_, group)| group.count.is_empty()) {
            let stating = |is_it: &dyn Fn(Span) -> bool| {
                totals().find(|(_, total)| is_it(*total)).map_or(groups[0].0, |(id, _)| id)
            };
            let lower = stating(&|total| total.least == count.least);
            let upper = stating(&|total| total.most == count.most);
            return Err(Conflict::Counts { step, count, lower, upper });
        }
        let is_open = |layer: &[ValueGroup]| layer.iter().any(|group| group.is_filler && group.count.most > 0);
        let apart: u64 = layers
            .values()
            .filter(|(_, layer)| is_open(layer))
            .map(|(_, layer)| total(layer, false).least)
            .fold(0, u64::saturating_add);
        let least = apart.clamp(count.least, count.most);
        let asked = layers.values().map(|(_, layer)| total(layer, false).most).max().unwrap_or(0);
        // NewTerm-up types would be noise.
        let most = if step == Step::along(rdf::TYPE) { least } else { asked.clamp(least, count.most) };
        let mut property_plan = Self {
            step,
            copies: Vec::new(),
            every: model.triggers.get(&step.reversed()).cloned().unwrap_or_default(),
            layers: Vec::new(),
            count,
            wanted: Span { least, most },
            has_unique_languages: false,
        };
        for (_, mut layer) in layers.into_values() {
            layer.retain(|group| group.count.most > 0);
            match layer.first().filter(|first| layer.iter().all(|group| group.formula == first.formula)) {
                Some(first) if first.formula == ANYTHING => {}
                Some(first) => property_plan.every.push(first.formula),
                None if layer.is_empty() => {}
                None => property_plan.layers.push(layer),
            }
        }
        Ok(property_plan)
    }

    /// Returns for each of `count` values what it has to meet beyond `every`. With `mixes`, any value may serve
    /// several layers at once.
    pub fn share_out(&self, count: usize, mixes: bool, random: &mut Random) -> Vec<Vec<FormulaId>> {
        // A layer with a filler keeps to values that no other such layer has taken, as far as there are any.
        let mut is_taken = vec![false; count];
        let mut places: Vec<Vec<Option<usize>>> = Vec::new();
        for layer in &self.layers {
            let is_open = layer.iter().any(|group| group.is_filler);
            let mut order = Vec::from_iter(0..count);
            if mixes {
                random.shuffle(&mut order);
            } else {
                order.sort_by_key(|place| is_open && is_taken[*place]);
            }
            let required = layer.iter().enumerate().flat_map(|(at, group)| (0..group.count.least).map(move |_| at));
            let mut groups = vec![None; count];
            for (place, group) in order.into_iter().zip(required) {
                groups[place] = Some(group);
                is_taken[place] |= is_open;
            }
            places.push(groups);
        }
        // The values that no group requires go to any group that has room.
        let mut requirements = vec![Vec::new(); count];
        for (layer, groups) in self.layers.iter().zip(places) {
            let is_open = layer.iter().any(|group| group.is_filler);
            let mut sizes = Vec::from_iter(layer.iter().map(|group| group.count.least));
            for (place, required) in groups.into_iter().enumerate() {
                let group = required.unwrap_or_else(|| {
                    let mut open: Vec<usize> =
                        (0..layer.len()).filter(|at| sizes[*at] < layer[*at].count.most).collect();
                    let is_preferred = |at: &usize| layer[*at].is_filler == is_taken[place];
                    if !mixes && open.iter().any(is_preferred) {
                        open.retain(is_preferred);
                    }
                    let chosen = *random.pick(&open);
                    sizes[chosen] += 1;
                    is_taken[place] |= is_open;
                    chosen
                });
                if layer[group].formula != ANYTHING {
                    requirements[place].push(layer[group].formula);
                }
            }
        }
        requirements
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rdf::Dictionary;

    fn model_and_step() -> (Model, Step) {
        let mut model = Model::new(Dictionary::default());
        let step = Step::along(model.terms.intern_iri("http://example.org/p"));
        (model, step)
    }

    #[test]
    fn counts_on_one_property_are_intersected() {
        let (mut model, step) = model_and_step();
        let leaves = [model.count(step, Span { least: 1, most: 3 }), model.count(step, Span { least: 2, most: 5 })];
        let plan = NodePlan::new(&model, &leaves).unwrap();
        assert_eq!(plan.properties[0].count, Span { least: 2, most: 3 });
    }

    #[test]
    fn counts_that_exclude_each_other_name_both_constraints() {
        let (mut model, step) = model_and_step();
        let two = model.count(step, Span::exactly(2));
        let one = model.count(step, Span::ONE);
        let conflict = NodePlan::new(&model, &[two, one]).err();
        assert!(matches!(conflict, Some(Conflict::Counts { lower, upper, .. }) if lower == two && upper == one));
    }

    #[test]
    fn an_unbounded_count_stops_a_little_above_its_minimum() {
        let count = Span { least: 2, ..Span::ANY };
        assert_eq!(Cardinalities::Maximum.choose(count, 0, &mut Random::of(&[])), 2 + HEADROOM);
    }
}
