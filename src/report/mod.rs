//! One report for every schema language, and its renderings.

mod advice;
mod baseline;
mod explain;
mod fault;
mod merge;
mod model;
mod record;
mod render;
mod run;
mod section;
mod severity;
mod shard;
mod wording;

pub(crate) use advice::{absence_of, likely_meant};
pub(crate) use baseline::Baseline;
pub(crate) use explain::{Explainer, FaultSource, ShallowFault};
pub(crate) use fault::{Fault, QueryValues, Rule};
pub(crate) use merge::Merger;
pub(crate) use model::Report;
pub(crate) use render::{ReportFormat, Style};
pub(crate) use run::{Checker, FirstError, Policy, Results, ShapeStatistics, Target, run};
pub(crate) use section::Section;
pub(crate) use severity::Severity;
pub(crate) use shard::Shard;
