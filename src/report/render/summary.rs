//! The verdict, the totals and the statistics of a report, in words.

use hashbrown::HashSet;
use indexmap::IndexMap;

use crate::input::{counted, grouped};
use crate::named::Named;
use crate::report::run::ShapeStatistics;
use crate::report::{Report, Severity};

pub(super) const INCOMPLETE: &str = "incomplete";

pub(super) fn verdict(passes: bool, checked: usize) -> &'static str {
    match (passes, checked) {
        (_, 0) => "nothing was checked",
        (true, _) => "conforms",
        (false, _) => "does not conform",
    }
}

impl Report {
    pub(super) fn verdict(&self) -> &'static str {
        let fails_by_the_list_alone = self.checked_part_conforms() && !self.conforms();
        if !self.has_verdict() || fails_by_the_list_alone {
            INCOMPLETE
        } else {
            verdict(self.conforms(), self.checked())
        }
    }

    /// `2 violations on 1 node; 5 checks on 40 triples`.
    pub(super) fn totals(&self) -> String {
        let count = |severity: Severity| self.faults().filter(|(fault, _)| fault.rule.severity == severity).count();
        let counts =
            [Severity::Violation, Severity::Warning, Severity::Info].map(|severity| (count(severity), severity.name()));
        let by_severity: Vec<String> =
            counts.into_iter().filter(|(count, _)| *count > 0).map(|(count, name)| counted(count, name)).collect();
        let nodes = self
            .sections
            .iter()
            .map(|section| section.results.faults.iter().map(|fault| fault.focus).collect::<HashSet<_>>().len())
            .sum();
        let (triples, files) = (
            self.sections.iter().map(|section| section.triples).sum(),
            self.sections.iter().filter(|section| section.name.is_some()).count(),
        );
        let mut work = counted(self.checked(), "check");
        work.extend((triples > 0).then(|| format!(" on {}", counted(triples, "triple"))));
        work.extend((files > 0).then(|| format!(" in {}", counted(files, "file"))));
        let parts = [
            (nodes > 0).then(|| format!("{} on {}", by_severity.join(", "), counted(nodes, "node"))),
            (self.known > 0).then(|| format!("{} known from the baseline", grouped(self.known))),
            (self.unread > 0).then(|| format!("{} not checked", counted(self.unread, "file"))),
            (!self.skipped.is_empty()).then(|| {
                let consequence = if self.is_strict { ", which --strict does not allow" } else { "" };
                format!("{} not checked{consequence}", counted(self.skipped.len(), "thing"))
            }),
            self.policy.shard.map(|shard| format!("shard {shard}")),
            self.is_truncated.then(|| "stopped at --max-results".to_owned()),
            Some(work),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join("; ")
    }

    /// A table of the measured shapes, the slowest first.
    pub fn statistics(&self) -> Vec<String> {
        let mut sums: IndexMap<&str, ShapeStatistics> = IndexMap::new();
        for measure in self.sections.iter().flat_map(|section| &section.results.statistics) {
            let sum = sums.entry(&measure.shape).or_default();
            (sum.nodes, sum.faults, sum.time) =
                (sum.nodes + measure.nodes, sum.faults + measure.faults, sum.time + measure.time);
        }
        sums.sort_by_key(|_, sum| std::cmp::Reverse(sum.time));
        let row = |(shape, sum): (&&str, &ShapeStatistics)| {
            format!(
                "{:>12} {:>10} {:>10.1}  {shape}",
                grouped(sum.nodes as usize),
                grouped(sum.faults as usize),
                sum.time.as_secs_f64() * 1000.0
            )
        };
        [format!("{:>12} {:>10} {:>10}  shape", "focus nodes", "faults", "time (ms)")]
            .into_iter()
            .chain(sums.iter().map(row))
            .collect()
    }
}
