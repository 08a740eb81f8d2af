//! The report of a whole run, and whether the run passes.

use super::baseline::Baseline;
use super::fault::Fault;
use super::run::{Policy, Results};
use super::section::Section;
use crate::input::{NotChecked, Skipped};
use crate::rdf::{Graph, Names, Prefixes};

/// Everything that a run found, in a form that all formats are written from.
pub(crate) struct Report {
    pub(super) sections: Vec<Section>,
    /// For each section, whether it passes. This is decided before faults are cut off.
    pub(super) passes: Vec<bool>,
    pub(super) policy: Policy,
    /// Faults that are left out because the baseline has them.
    pub(super) known: usize,
    /// Files that could not be checked.
    pub(super) unread: usize,
    /// There are, or may be, more faults than were asked for.
    pub(super) is_truncated: bool,
    pub(super) skipped: NotChecked,
    /// Any entry of `skipped` fails the run.
    pub(super) is_strict: bool,
}

impl Report {
    /// Takes out the faults that the baseline knows, judges each section, and then applies `--max-results`.
    pub fn new(mut sections: Vec<Section>, unread: usize, policy: Policy, baseline: Option<Baseline>) -> Self {
        let mut known = 0;
        if let Some(mut baseline) = baseline {
            for section in &mut sections {
                known += baseline.discount(section);
            }
        }
        let passes = |Section { results, verdict, .. }: &Section| {
            let lacks_targets = policy.require_targets && results.checked == 0;
            !lacks_targets && verdict.unwrap_or_else(|| !results.faults.iter().any(|fault| policy.fails(fault)))
        };
        let is_truncated = sections.iter().any(|section| section.results.stopped_early);
        let mut report = Self {
            passes: sections.iter().map(passes).collect(),
            sections,
            policy,
            known,
            unread,
            is_truncated,
            skipped: NotChecked::default(),
            is_strict: false,
        };
        if let Some(most) = policy.max_results {
            report.truncate(most);
        }
        report
    }

    /// Makes the not-checked list from the entries that hold for every section, and those of each.
    pub fn with_skipped(mut self, mut entries: Vec<Skipped>, is_strict: bool) -> Self {
        let is_strict = is_strict || self.sections.iter().any(|section| section.was_strict);
        let fail = |entries: &[Skipped]| entries.iter().any(|entry| is_strict || entry.blocks_verdict);
        let fails_every_section = fail(&entries);
        for section in &mut self.sections {
            section.is_incomplete = fails_every_section || fail(&section.skipped);
            entries.append(&mut section.skipped);
        }
        Self { skipped: entries.into_iter().collect(), is_strict, ..self }
    }

    pub fn skipped(&self) -> &NotChecked {
        &self.skipped
    }

    /// A report on one graph, under the default policy.
    pub fn of(results: Results, graph: Graph, prefixes: Prefixes) -> Self {
        Self::new(vec![Section::new(None, results, graph, prefixes)], 0, Policy::default(), None)
    }

    /// Cuts the faults down to `most`. Those that fail the run are the first to be kept.
    fn truncate(&mut self, most: usize) {
        self.is_truncated |= self.faults().count() > most;
        let failing = self.faults().filter(|(fault, _)| self.policy.fails(fault)).count().min(most);
        let mut room_for_failing = failing;
        let mut room_for_others = most - failing;
        for section in &mut self.sections {
            section.results.faults.retain(|fault| {
                let room = if self.policy.fails(fault) { &mut room_for_failing } else { &mut room_for_others };
                let is_kept = *room > 0;
                *room = room.saturating_sub(1);
                is_kept
            });
        }
    }

    /// Whether the run ends with exit 0.
    pub fn conforms(&self) -> bool {
        self.checked_part_conforms() && !self.skipped.iter().any(|entry| self.is_failed_by(entry))
    }

    pub(super) fn is_failed_by(&self, entry: &Skipped) -> bool {
        self.is_strict || entry.blocks_verdict
    }

    /// Every file was read, and no check that some node needed is missing.
    pub(super) fn has_verdict(&self) -> bool {
        self.unread == 0 && self.skipped.blocking().next().is_none()
    }

    /// No fault is severe enough to fail the run, and it had targets if it needs any.
    pub(super) fn checked_part_conforms(&self) -> bool {
        self.unread == 0 && self.passes.iter().all(|passes| *passes)
    }

    /// The pairs of node and shape that were targeted.
    pub(super) fn checked(&self) -> usize {
        self.sections.iter().map(|section| section.results.checked).sum()
    }

    /// In the order of the data.
    pub(super) fn faults(&self) -> impl Iterator<Item = (&Fault, Names<'_>)> {
        self.sections.iter().flat_map(|section| section.results.faults.iter().map(|fault| (fault, section.names())))
    }
}
