//! Keeps a run honest about shapes that are broken or left out.
//!
//! A broken statement of a shape is passed over, and the rest of the shape is evaluated. So a shape that fails does
//! fail, while one that holds may only seem to. No fault is reported that rests on such a shape holding.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use crate::fixpoint::{Dependencies, ShapeId, Truth};
use crate::input::{Diagnostic, Skipped};
use crate::rdf::{Names, Position, TermId};
use crate::shacl::model::Shapes;

/// Records which broken shapes a run on one graph needed.
pub(super) struct Gaps {
    /// For each shape, whether it or a shape that it leads to is broken or left out.
    is_incomplete: Vec<bool>,
    has_focus_node: Vec<AtomicBool>,
    /// For each incomplete shape, whether a fault was held back because it rested on that shape holding.
    was_negated: Vec<AtomicBool>,
    /// The queries that failed, by shape and position. The error of the first focus node is kept.
    failures: Mutex<BTreeMap<(ShapeId, Position), (TermId, Diagnostic)>>,
}

impl Gaps {
    pub fn new(shapes: &Shapes, dependencies: &[Dependencies]) -> Self {
        let mut is_incomplete = vec![false; shapes.all.len()];
        let has_gap = |id: &usize| !shapes.all[*id].flaws.is_empty() || shapes.all[*id].is_left_out;
        let mut waiting: Vec<usize> = (0..shapes.all.len()).filter(has_gap).collect();
        if !waiting.is_empty() {
            let mut referrers = vec![Vec::new(); dependencies.len()];
            for (referrer, of_referrer) in dependencies.iter().enumerate() {
                for reference in &of_referrer.references {
                    referrers[reference.shape as usize].push(referrer);
                }
            }
            while let Some(id) = waiting.pop() {
                if !std::mem::replace(&mut is_incomplete[id], true) {
                    waiting.extend(&referrers[id]);
                }
            }
        }
        let flags = || shapes.all.iter().map(|_| AtomicBool::new(false)).collect();
        Self { is_incomplete, has_focus_node: flags(), was_negated: flags(), failures: Mutex::default() }
    }

    pub fn note_focus_node(&self, shape: ShapeId) {
        self.has_focus_node[shape as usize].store(true, Relaxed);
    }

    pub fn note_failure(&self, shape: ShapeId, position: Position, node: TermId, error: Diagnostic) {
        let mut failures = self.failures.lock().unwrap_or_else(PoisonError::into_inner);
        if failures.get(&(shape, position)).is_none_or(|(first, _)| node < *first) {
            failures.insert((shape, position), (node, error));
        }
    }

    /// `truth`, unless it is a failure that may only be due to one of the `negated` shapes seeming to hold.
    #[inline]
    pub fn unless_in_doubt(&self, truth: Truth, negated: &[ShapeId]) -> Truth {
        if truth != Truth::False {
            return truth;
        }
        let mut is_in_doubt = false;
        for shape in negated.iter().filter(|shape| self.is_incomplete[**shape as usize]) {
            self.was_negated[*shape as usize].store(true, Relaxed);
            is_in_doubt = true;
        }
        is_in_doubt.into()
    }

    /// The entries for broken shapes and failed queries, once the targets have been checked.
    pub fn entries(&self, shapes: &Shapes, names: Names<'_>) -> Vec<Skipped> {
        let flagged = |flags: &[AtomicBool]| -> Vec<ShapeId> {
            (0..).zip(flags).filter_map(|(id, flag)| flag.load(Relaxed).then_some(id)).collect()
        };
        let mut needed = shapes.reachable_from(flagged(&self.was_negated).into_iter());
        needed.extend(flagged(&self.has_focus_node));
        needed.sort_unstable();
        let mut entries = shapes.flaw_entries(&needed, names);
        let failures = self.failures.lock().unwrap_or_else(PoisonError::into_inner);
        for ((shape, position), (_, error)) in failures.iter() {
            entries.push(shapes.flaw_entry(*shape, *position, error, true, names));
        }
        entries
    }
}
