//! Which values the target can see at some point of its filling. It never sees two members of one family.

use super::records::{FamilyId, RecordId, Records, ValueId};

/// A member that was chosen because a single value was needed from its family. Later look-ups keep to it.
#[derive(Clone, Copy)]
pub(super) struct Pin {
    family: FamilyId,
    /// The member's place in the family.
    place: usize,
    /// Identifies the action that asked. If the same one asks again, its shape is being filled a second time, and it
    /// gets the next member.
    use_site: usize,
}

/// The point that filling has reached in the records, which decides what value each variable has.
pub(super) struct View<'a> {
    records: &'a Records<'a>,
    /// The root, and the records that the enclosing repeats are at, each after its parent.
    pub entered: Vec<RecordId>,
    pub pins: Vec<Pin>,
}

impl<'a> View<'a> {
    pub fn new(records: &'a Records<'a>) -> Self {
        Self { records, entered: vec![0], pins: Vec::new() }
    }

    /// Enters the record, and those of its ancestors that are not entered yet.
    pub fn enter(&mut self, record: RecordId) {
        let start = self.entered.len();
        let new: Vec<RecordId> =
            self.records.lineage(record).take_while(|record| !self.entered.contains(record)).collect();
        self.entered.extend(new);
        self.entered[start..].reverse();
    }

    /// The families beside the entered records, innermost first. One that binds what an inner record does is hidden.
    fn open_families(&self) -> impl Iterator<Item = FamilyId> + use<'_, 'a> {
        let records = self.records;
        self.entered.iter().enumerate().rev().flat_map(move |(depth, record)| {
            records.records[*record].families.iter().copied().filter(move |family| {
                !self.entered[depth + 1..].iter().map(|inner| &records.records[*inner]).any(|inner| {
                    inner.family == Some(*family)
                        || inner.values.iter().any(|(name, _)| records.families[*family].holders(name).is_some())
                })
            })
        })
    }

    /// The value of the innermost entered record that has the variable, or else one from a family beside those
    /// records.
    pub fn look_up(&mut self, variable: &str, use_site: usize) -> Option<ValueId> {
        let records = self.records;
        let innermost = *self.entered.last()?;
        for (depth, record) in self.entered.iter().enumerate().rev() {
            let Some(value) = records.records[*record].value(variable) else { continue };
            // In a recursive shape, a record that lacks a value does not take that of the record around it.
            let rebinds = |inner: &RecordId| {
                records.records[*inner].values.iter().any(|(name, _)| records.records[*record].value(name).is_some())
            };
            return Some(value).filter(|_| !self.entered[depth + 1..].iter().any(rebinds));
        }
        let family = self
            .open_families()
            .find(|family| records.families[*family].holders(variable).is_some() && !self.is_shadowing(*family))?;
        self.look_into(family, variable, use_site, records.families[family].parent == innermost)
    }

    /// Whether its members are records like their parent, rather than parts of it.
    fn is_shadowing(&self, family: FamilyId) -> bool {
        let family = &self.records.families[family];
        self.records.records[family.parent].values.iter().any(|(name, _)| family.holders(name).is_some())
    }

    /// Takes a value from a member of the family, and pins that member. `may_choose` allows a choice among several
    /// members. That is right only within the current record: elsewhere it would put unrelated values together.
    fn look_into(&mut self, id: FamilyId, variable: &str, use_site: usize, may_choose: bool) -> Option<ValueId> {
        let records = self.records;
        let family = &records.families[id];
        let holders = family.holders(variable)?;
        let place = match self.pins.iter().rfind(|pin| pin.family == id) {
            None if holders.count == 1 || may_choose => holders.first,
            None => return None,
            Some(Pin { place, .. })
                if self.pins.iter().any(|pin| (pin.family, pin.place, pin.use_site) == (id, *place, use_site))
                    && may_choose =>
            {
                (place + 1..family.members.len())
                    .find(|next| records.reaches(family.members[*next], variable))
                    .unwrap_or(*place)
            }
            Some(pin) => pin.place,
        };
        let member = &records.records[family.members[place]];
        let value = member.value(variable).or_else(|| {
            member.families.iter().find_map(|inner| self.look_into(*inner, variable, use_site, may_choose))
        })?;
        self.pins.push(Pin { family: id, place, use_site });
        Some(value)
    }

    /// The records that a repeat goes through. `levels` has its own variables, then those of the repeats in it, and so on.
    pub fn repeats(&self, levels: &[Vec<&str>]) -> Vec<RecordId> {
        for (depth, wanted) in levels.iter().enumerate() {
            let mut families: Vec<Vec<RecordId>> = self
                .open_families()
                .map(|family| self.deepest(family, wanted))
                .filter(|found| !found.is_empty())
                .collect();
            // A lone record is seen from the others, so it comes last, and gets a turn only if they left it unused.
            families.sort_by_key(|found| found.len() == 1);
            let above = |record: RecordId| {
                self.records.lineage(record).nth(depth).filter(|above| !self.entered.contains(above))
            };
            let mut found: Vec<RecordId> = families.iter().flatten().copied().filter_map(above).collect();
            found.dedup();
            if !families.is_empty() {
                return found;
            }
        }
        Vec::new()
    }

    /// The lowest records in or below the family that have any of the `wanted` variables.
    fn deepest(&self, id: FamilyId, wanted: &[&str]) -> Vec<RecordId> {
        let family = &self.records.families[id];
        let mut found = Vec::new();
        let members = match self.pins.iter().rfind(|pin| pin.family == id) {
            _ if !wanted.iter().any(|name| family.holders(name).is_some()) => &[],
            Some(pin) => &family.members[pin.place..=pin.place],
            None => &family.members[..],
        };
        for member in members {
            let record = &self.records.records[*member];
            let before = found.len();
            for inner in record.families.iter().filter(|inner| !self.is_shadowing(**inner)) {
                found.extend(self.deepest(*inner, wanted));
            }
            if found.len() == before && wanted.iter().any(|name| record.value(name).is_some()) {
                found.push(*member);
            }
        }
        found
    }
}
