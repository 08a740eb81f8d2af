//! What a run on SHACL shapes leaves unchecked, and the entries that say so.
//!
//! A broken statement of a shape is passed over, and the rest of the shape is evaluated. So a shape that fails does
//! fail, while one that holds may only seem to. No fault is reported that rests on such a shape holding.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use super::engine::Validator;
use super::model::{Check, Omission, Shapes};
use super::wording::Wording;
use crate::fixpoint::{Dependencies, ShapeId, Truth};
use crate::input::{Diagnostic, Result, Skipped, Warnings};
use crate::rdf::vocab::sh;
use crate::rdf::{Edge, Graph, Names, Position, TermId};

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
            for (referrer, dependencies) in dependencies.iter().enumerate() {
                for reference in &dependencies.references {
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
}

impl Omission {
    pub fn as_diagnostic(&self) -> Diagnostic {
        Diagnostic::new(format!("{}: {}", self.entry.what, self.entry.why)).help(&self.entry.help)
    }
}

impl Shapes {
    /// Warns of what was tolerated, and lists the omissions that matter to a run which starts from `roots`.
    pub fn report_omissions(&self, roots: impl Iterator<Item = ShapeId>, graph: &Graph, warnings: &Warnings) {
        const MOST_WARNINGS: usize = 10;
        let reachable = self.reachable_from(roots);
        let mut harmless = self.tolerated.clone();
        for omission in &self.omissions {
            if omission.shape.is_none_or(|node| reachable.binary_search(&self.ids[&node]).is_ok()) {
                warnings.skip(omission.entry.clone().at(graph.origins.place_without_text(omission.position)));
            } else {
                harmless.push((omission.position, omission.as_diagnostic()));
            }
        }
        harmless.sort_by_key(|(position, _)| *position);
        harmless.dedup();
        for (position, warning) in harmless.iter().take(MOST_WARNINGS) {
            warnings.push(warning.clone().at(graph.origins.place(*position)));
        }
        if harmless.len() > MOST_WARNINGS {
            let more = format!("the shapes have {} more slips like these", harmless.len() - MOST_WARNINGS);
            warnings.push(Diagnostic::new(more).help("`shapekit shacl --check` lists them all"));
        }
    }

    /// Takes a shape, a named SPARQL constraint or a constraint component out of the run. `name` is as the user typed it.
    pub fn leave_out(&mut self, name: &str, graph: &Graph) -> Result<Skipped> {
        let term = self.scope.parse_argument("--skip", name)?;
        let node = graph.terms.find_term(term.as_ref());
        let mut is_found = false;
        for shape in &mut self.all {
            let before = shape.constraints.len() + shape.flaws.len();
            if Some(shape.node) == node {
                shape.constraints.clear();
                shape.flaws.clear();
                shape.is_deactivated = true;
                shape.is_left_out = true;
                is_found = true;
            }
            shape.constraints.retain(|it| !matches!(&it.check, Check::Sparql(check) if Some(check.source) == node));
            let is_its_use = |edge: &&Edge| edge.predicate == sh::SPARQL && Some(edge.node) == node;
            for edge in graph.outgoing(shape.node).iter().filter(is_its_use) {
                shape.flaws.retain(|flaw| flaw.edge != *edge);
            }
            if shape.constraints.len() + shape.flaws.len() < before {
                shape.is_left_out = true;
                is_found = true;
            }
        }
        let names = Names { graph, prefixes: &self.scope.prefixes };
        let Some(node) = node.filter(|_| is_found) else {
            return Err(self.no_such_shape(&names.of_term(&term), names));
        };
        let kind = if self.ids.contains_key(&node) { "shape" } else { "constraint" };
        let entry = Skipped::left_out(format!("the {kind} {}", names.of(node)));
        Ok(entry.at(graph.origins.place_without_text(graph.position_of(node))))
    }

    /// An entry for each broken statement. Those of the `needed` shapes, which are in order, block the verdict.
    pub fn flaw_entries(&self, needed: &[ShapeId], names: Names<'_>) -> Vec<Skipped> {
        let mut entries = Vec::new();
        for (id, shape) in (0..).zip(&self.all) {
            for flaw in &shape.flaws {
                entries.push(self.flaw_entry(
                    id,
                    flaw.edge.position,
                    &flaw.cause,
                    needed.binary_search(&id).is_ok(),
                    names,
                ));
            }
        }
        entries
    }

    fn flaw_entry(
        &self,
        id: ShapeId,
        position: Position,
        flaw: &Diagnostic,
        is_needed: bool,
        names: Names<'_>,
    ) -> Skipped {
        let wording = Wording { shapes: self, names };
        let label = wording.label(id);
        let mend = flaw.help.as_deref().unwrap_or("mend it");
        let help = match wording.nearest_name(id) {
            Some(name) => format!("{mend}, or leave the shape out with --skip {name}"),
            None => format!("{mend}, or set sh:deactivated true on its shape"),
        };
        let entry = Skipped::new(format!("a part of {label}"), &flaw.message, help);
        let origins = &names.graph.origins;
        if is_needed {
            entry.at(origins.place(position)).blocking_verdict()
        } else {
            entry.at(origins.place_without_text(position))
        }
    }
}

impl Validator<'_> {
    /// The entries for broken shapes and failed queries, once the targets have been checked.
    pub fn flaw_entries(&self) -> Vec<Skipped> {
        let flagged = |flags: &[AtomicBool]| -> Vec<ShapeId> {
            (0..).zip(flags).filter_map(|(id, flag)| flag.load(Relaxed).then_some(id)).collect()
        };
        let mut needed = self.shapes.reachable_from(flagged(&self.gaps.was_negated).into_iter());
        needed.extend(flagged(&self.gaps.has_focus_node));
        needed.sort_unstable();
        let mut entries = self.shapes.flaw_entries(&needed, self.names);
        let failures = self.gaps.failures.lock().unwrap_or_else(PoisonError::into_inner);
        for ((shape, position), (_, error)) in failures.iter() {
            entries.push(self.shapes.flaw_entry(*shape, *position, error, true, self.names));
        }
        entries
    }
}
