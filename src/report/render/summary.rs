//! The verdict, the totals and the statistics of a report, in words.

use hashbrown::HashSet;
use indexmap::IndexMap;

use crate::input::{counted, grouped};
use crate::named::Named;
use crate::report::run::ShapeStatistics;
use crate::report::{Report, Severity};

pub(super) const INCOMPLETE: &str = "incomplete";

/// The words for the outcome of a complete check.
pub(super) fn verdict(passes: bool, checked: usize) -> &'static str {
    match (passes, checked) {
        (_, 0) => "nothing was checked",
        (true, _) => "conforms",
        (false, _) => "does not conform",
    }
}

impl Report {
    /// The words for the outcome of the run.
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
        let counts = [Severity::Violation, Severity::Warning, Severity::Info, Severity::Debug, Severity::Trace]
            .map(|severity| (count(severity), severity.name()));
        let by_severity: Vec<String> =
            counts.into_iter().filter(|(count, _)| *count > 0).map(|(count, name)| counted(count, name)).collect();
        let nodes = self
            .sections
            .iter()
            .map(|section| section.results.faults.iter().map(|fault| fault.focus).collect::<HashSet<_>>().len())
            .sum();
        let mut parts = Vec::new();
        if nodes > 0 {
            parts.push(format!("{} on {}", by_severity.join(", "), counted(nodes, "node")));
        }
        if self.known > 0 {
            parts.push(format!("{} known from the baseline", grouped(self.known)));
        }
        if self.unread > 0 {
            parts.push(format!("{} not checked", counted(self.unread, "file")));
        }
        if !self.skipped.is_empty() {
            let consequence = if self.is_strict { ", which --strict does not allow" } else { "" };
            parts.push(format!("{} not checked{consequence}", counted(self.skipped.len(), "thing")));
        }
        if let Some(shard) = self.policy.shard {
            parts.push(format!("shard {shard}"));
        }
        if self.is_truncated {
            parts.push("stopped at --max-results".to_owned());
        }
        parts.push(self.work_done());
        parts.join("; ")
    }

    /// `5 checks on 40 triples in 2 files`.
    fn work_done(&self) -> String {
        let triples = self.sections.iter().map(|section| section.triples).sum();
        let files = self.sections.iter().filter(|section| section.name.is_some()).count();
        let mut work = counted(self.checked(), "check");
        if triples > 0 {
            work += &format!(" on {}", counted(triples, "triple"));
        }
        if files > 0 {
            work += &format!(" in {}", counted(files, "file"));
        }
        work
    }

    /// A table of the measured shapes, the slowest first.
    pub fn statistics(&self) -> Vec<String> {
        let mut sums: IndexMap<&str, ShapeStatistics> = IndexMap::new();
        for measure in self.sections.iter().flat_map(|section| &section.results.statistics) {
            let sum = sums.entry(&measure.shape).or_default();
            sum.nodes += measure.nodes;
            sum.faults += measure.faults;
            sum.time += measure.time;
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
