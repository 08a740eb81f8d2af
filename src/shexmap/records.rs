//! A tree of bindings as the target sees it: records of values, and families of records.
//!
//! The frames follow the nesting of the source, which the target need not share. Only repetition matters to it. So
//! frames that occur once are merged into one *record*, and the repeats of one thing, such as a patient's visits,
//! become a *family* of records under it. A record has at most one value for each variable.

use hashbrown::HashMap;

use super::bindings::{Binding, Frame};

pub(super) type RecordId = usize;
pub(super) type FamilyId = usize;
pub(super) type ValueId = usize;

/// The values that belong together: those of a frame, and of all frames below it that are not repeats.
#[derive(Default)]
pub(super) struct Record<'a> {
    pub values: Vec<(&'a str, ValueId)>,
    /// The families directly below it.
    pub families: Vec<FamilyId>,
    /// The family that it is a member of. The root has none.
    pub family: Option<FamilyId>,
}

/// The records that are repeats of one thing. Values of two members never stand side by side in the target.
pub(super) struct Family<'a> {
    pub parent: RecordId,
    pub members: Vec<RecordId>,
    /// Each variable that is in or below a member.
    pub variables: Vec<(&'a str, Holders)>,
}

/// The members of a family that have a certain variable, in themselves or below.
#[derive(Clone, Copy)]
pub(super) struct Holders {
    /// The place of the first among the members.
    pub first: usize,
    pub count: usize,
}

/// All records, families and values of one tree, which refer to each other by index.
#[derive(Default)]
pub(super) struct Records<'a> {
    /// The root comes first.
    pub records: Vec<Record<'a>>,
    pub families: Vec<Family<'a>>,
    pub values: Vec<&'a Binding>,
}

impl Record<'_> {
    pub fn value(&self, variable: &str) -> Option<ValueId> {
        self.values.iter().find(|(name, _)| *name == variable).map(|(_, value)| *value)
    }
}

impl Family<'_> {
    pub fn holders(&self, variable: &str) -> Option<Holders> {
        self.variables.iter().find(|(name, _)| *name == variable).map(|(_, holders)| *holders)
    }
}

/// Collects the variables that a frame would bring into its parent's record. A repeat brings none.
fn collect_unrepeated<'a>(frame: &'a Frame, found: &mut Vec<&'a str>) {
    if frame.repeat.is_some() {
        return;
    }
    for binding in &frame.bindings {
        if !found.contains(&&*binding.variable) {
            found.push(&binding.variable);
        }
    }
    for child in &frame.children {
        collect_unrepeated(child, found);
    }
}

impl<'a> Records<'a> {
    pub fn of(root: &'a Frame) -> Self {
        let mut records = Self::default();
        records.records.push(Record::default());
        records.absorb(0, root);
        records
    }

    /// Adds the frame's values to `record`, and each child either to `record` too or to a family under it.
    fn absorb(&mut self, record: RecordId, frame: &'a Frame) {
        for binding in &frame.bindings {
            self.records[record].values.push((&binding.variable, self.values.len()));
            self.values.push(binding);
        }
        let mut brought = vec![Vec::new(); frame.children.len()];
        for (child, variables) in frame.children.iter().zip(&mut brought) {
            collect_unrepeated(child, variables);
        }
        let mut counts = HashMap::<&str, usize>::new();
        for variable in brought.iter().flatten() {
            *counts.entry(variable).or_default() += 1;
        }
        let mut families = HashMap::new();
        for (child, brought) in frame.children.iter().zip(brought) {
            // Frames that bind the same variable are repeats too, whatever the schema's cardinalities say.
            let shared = brought
                .into_iter()
                .filter(|variable| counts[variable] > 1 || self.records[record].value(variable).is_some())
                .min();
            if child.repeat.is_none() && shared.is_none() {
                self.absorb(record, child);
                continue;
            }
            let family = *families.entry((child.repeat, shared)).or_insert_with(|| {
                self.records[record].families.push(self.families.len());
                self.families.push(Family { parent: record, members: Vec::new(), variables: Vec::new() });
                self.families.len() - 1
            });
            self.add_member(family, child);
        }
    }

    fn add_member(&mut self, family: FamilyId, frame: &'a Frame) {
        let member = self.records.len();
        let place = self.families[family].members.len();
        self.records.push(Record { family: Some(family), ..Record::default() });
        self.absorb(member, frame);
        let below = self.records[member]
            .families
            .iter()
            .flat_map(|family| &self.families[*family].variables)
            .map(|(name, _)| *name);
        let mut names: Vec<&str> = self.records[member].values.iter().map(|(name, _)| *name).chain(below).collect();
        names.sort_unstable();
        names.dedup();
        let family = &mut self.families[family];
        family.members.push(member);
        for name in names {
            match family.variables.iter_mut().find(|(known, _)| *known == name) {
                Some((_, holders)) => holders.count += 1,
                None => family.variables.push((name, Holders { first: place, count: 1 })),
            }
        }
    }

    pub fn parent(&self, record: RecordId) -> Option<RecordId> {
        self.records[record].family.map(|family| self.families[family].parent)
    }

    /// Whether the variable is in the record or below it.
    pub fn reaches(&self, record: RecordId, variable: &str) -> bool {
        let record = &self.records[record];
        record.value(variable).is_some()
            || record.families.iter().any(|family| self.families[*family].holders(variable).is_some())
    }

    /// From the record up to the root.
    pub fn lineage(&self, record: RecordId) -> impl Iterator<Item = RecordId> {
        std::iter::successors(Some(record), |record| self.parent(*record))
    }
}
