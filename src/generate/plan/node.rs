//! A goal with its choices made: what the term has to be, and which values each step needs.

use indexmap::IndexMap;

use super::conflict::Conflict;
use crate::generate::model::formula::{ANYTHING, Form, FormId, Group, Model, Relation};
use crate::generate::options::Cardinalities;
use crate::generate::random::Random;
use crate::rdf::Step;
use crate::rdf::vocab::rdf;
use crate::shex::Span;

/// The forms that one resolution may visit. Only huge repeats reach it.
const MOST_VISITS: usize = 100_000;
/// An unbounded count stops this far above its minimum.
const HEADROOM: u64 = 3;
/// A bounded count stops this far above its minimum.
const WIDEST_RANGE: u64 = 1000;

impl Cardinalities {
    /// `turn` counts through the entities.
    pub(crate) fn choose(self, count: Span, turn: u64, random: &mut Random) -> u64 {
        let room = if count.most == Span::UNBOUNDED {
            HEADROOM
        } else {
            count.most.saturating_sub(count.least).min(WIDEST_RANGE)
        };
        count.least
            + match self {
                Self::Minimum => 0,
                Self::Maximum => room,
                Self::Random => random.below(room as usize + 1) as u64,
                Self::Balanced => turn % (room.min(HEADROOM) + 1),
            }
    }
}

/// The forms without operands that `goal` comes to, with each choice made at random.
pub(crate) fn resolve(
    model: &Model,
    goal: &[FormId],
    cardinalities: Cardinalities,
    random: &mut Random,
    has_chosen: &mut bool,
) -> Result<Vec<FormId>, Conflict> {
    let (mut leaves, mut seen) = (Vec::new(), hashbrown::HashSet::new());
    let mut waiting: Vec<(FormId, bool)> = goal.iter().rev().map(|id| (*id, false)).collect();
    for _ in 0..MOST_VISITS {
        let Some((id, is_repeated)) = waiting.pop() else { return Ok(leaves) };
        match model.get(id) {
            _ if !is_repeated && !seen.insert(id) => {}
            Form::All(operands) => waiting.extend(operands.iter().rev().map(|operand| (*operand, is_repeated))),
            Form::Any(operands) if operands.is_empty() => return Err(Conflict::Never(id)),
            Form::Any(operands) => {
                *has_chosen = true;
                waiting.push((*random.pick(operands), is_repeated));
            }
            Form::Repeat(_, count) if count.is_empty() => return Err(Conflict::Never(id)),
            Form::Repeat(body, count) => {
                *has_chosen = true;
                let times = cardinalities.choose(*count, random.next(), random).min(MOST_VISITS as u64);
                waiting.extend((0..times).map(|_| (*body, true)));
            }
            Form::Instance { otherwise, .. } => waiting.push((*otherwise, false)),
            Form::Values(group) if group.count.least > 0 => {
                leaves.push(id);
                waiting.extend(model.triggers.get(&group.step).into_iter().flatten().map(|form| (*form, false)));
            }
            _ => leaves.push(id),
        }
    }
    Err(Conflict::TooLarge)
}

#[derive(Default)]
pub(crate) struct Plan {
    /// The `Passes` and `Fails` forms.
    pub checks: Vec<FormId>,
    pub slots: Vec<Slot>,
    pub relations: Vec<(Step, Relation, Step)>,
}

/// The values along one step.
pub(crate) struct Slot {
    pub step: Step,
    /// Steps that get the same values.
    pub copies: Vec<Step>,
    /// What all values have to meet.
    pub every: Vec<FormId>,
    /// Those that tell values apart.
    pub layers: Vec<Vec<Group>>,
    pub count: Span,
    /// Enough for each layer to have values of its own, and no more than some layer asks for.
    pub wanted: Span,
    pub has_unique_languages: bool,
}

impl Plan {
    pub fn new(model: &Model, leaves: &[FormId]) -> Result<Self, Conflict> {
        let (mut plan, mut closed, mut unique) = (Self::default(), Vec::new(), Vec::new());
        let mut by_step: IndexMap<Step, Vec<(FormId, Group)>> = IndexMap::new();
        for id in leaves {
            match model.get(*id) {
                Form::Closed(allowed) => closed.push((*id, allowed)),
                Form::Values(group) => by_step.entry(group.step).or_default().push((*id, *group)),
                Form::UniqueLang(step) => unique.push(*step),
                Form::Related(first, relation, second) => plan.relations.push((*first, *relation, *second)),
                _ => plan.checks.push(*id),
            }
        }

        let mut copies: Vec<(Step, Step)> = Vec::new();
        for (first, _, second) in plan.relations.iter().filter(|(_, relation, _)| *relation == Relation::Equals) {
            let root = |step: Step| copies.iter().find(|(_, copy)| *copy == step).map_or(step, |(root, _)| *root);
            let (kept, merged) = (root(*first), root(*second));
            if kept != merged {
                let groups = by_step.shift_remove(&merged).unwrap_or_default();
                by_step.entry(kept).or_default().extend(groups);
                copies.iter_mut().filter(|(root, _)| *root == merged).for_each(|(root, _)| *root = kept);
                copies.push((kept, merged));
            }
        }
        by_step.sort_by_cached_key(|step, _| *step != Step::along(rdf::TYPE));
        for (step, groups) in by_step {
            let mut slot = Slot::new(model, step, &groups)?;
            slot.copies = copies.iter().filter(|(root, _)| *root == step).map(|(_, copy)| *copy).collect();
            slot.has_unique_languages = unique.contains(&step);
            let forbids = |allowed: &[_]| {
                slot.copies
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
            plan.slots.push(slot);
        }
        Ok(plan)
    }
}

impl Slot {
    fn new(model: &Model, step: Step, groups: &[(FormId, Group)]) -> Result<Self, Conflict> {
        let mut layers: IndexMap<(usize, Step), (FormId, Vec<Group>)> = IndexMap::new();
        for (id, group) in groups {
            layers.entry((group.layer, group.step)).or_insert((*id, Vec::new())).1.push(*group);
        }
        let total = |layer: &[Group], fillers: bool| {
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
            let (lower, upper) =
                (stating(&|total| total.least == count.least), stating(&|total| total.most == count.most));
            return Err(Conflict::Counts { step, count, lower, upper });
        }
        let is_open = |layer: &[Group]| layer.iter().any(|group| group.is_filler && group.count.most > 0);
        let apart: u64 = layers
            .values()
            .filter(|(_, layer)| is_open(layer))
            .map(|(_, layer)| total(layer, false).least)
            .fold(0, u64::saturating_add);
        let least = apart.clamp(count.least, count.most);
        let asked = layers.values().map(|(_, layer)| total(layer, false).most).max().unwrap_or(0);
        // Made-up types would be noise.
        let most = if step == Step::along(rdf::TYPE) { least } else { asked.clamp(least, count.most) };
        let mut slot = Self {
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
            match layer.first().filter(|first| layer.iter().all(|group| group.form == first.form)) {
                Some(first) => slot.every.extend((first.form != ANYTHING).then_some(first.form)),
                None => slot.layers.extend((!layer.is_empty()).then_some(layer)),
            }
        }
        Ok(slot)
    }

    /// For each of `count` values, what it has to meet beyond `every`. `mixes` lets layers meet on any value.
    pub fn share_out(&self, count: usize, mixes: bool, random: &mut Random) -> Vec<Vec<FormId>> {
        // A layer with a filler keeps to values that no other such layer has taken, as far as there are any.
        let mut is_taken = vec![false; count];
        let mut places: Vec<Vec<Option<usize>>> = Vec::new();
        for layer in &self.layers {
            let (is_open, mut order) = (layer.iter().any(|group| group.is_filler), Vec::from_iter(0..count));
            if mixes {
                random.shuffle(&mut order)
            } else {
                order.sort_by_key(|place| is_open && is_taken[*place])
            }
            let (required, mut groups) = (
                layer.iter().enumerate().flat_map(|(at, group)| (0..group.count.least).map(move |_| at)),
                vec![None; count],
            );
            for (place, group) in order.into_iter().zip(required) {
                (groups[place], is_taken[place]) = (Some(group), is_taken[place] || is_open);
            }
            places.push(groups);
        }
        let mut goals = vec![Vec::new(); count];
        for (layer, groups) in self.layers.iter().zip(places) {
            let (is_open, mut sizes) = (
                layer.iter().any(|group| group.is_filler),
                Vec::from_iter(layer.iter().map(|group| group.count.least)),
            );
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
                goals[place].extend(Some(layer[group].form).filter(|form| *form != ANYTHING));
            }
        }
        goals
    }
}
