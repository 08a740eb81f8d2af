//! What a run on SHACL shapes leaves unchecked, and the entries that say so.

use super::model::{Check, Omission, Shapes};
use super::wording::Wording;
use crate::fixpoint::ShapeId;
use crate::input::{Diagnostic, Result, Skipped, Warnings};
use crate::rdf::vocab::sh;
use crate::rdf::{Graph, Names, Position};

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
            let more = format!("the shapes have {} more things like these", harmless.len() - MOST_WARNINGS);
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
                shape.computed_values.clear();
                shape.flaws.clear();
                shape.is_deactivated = true;
                shape.is_left_out = true;
                is_found = true;
            }
            shape.constraints.retain(|it| !matches!(&it.check, Check::Sparql(check) if Some(check.source) == node));
            shape.flaws.retain(|flaw| !(flaw.edge.predicate == sh::SPARQL && Some(flaw.edge.node) == node));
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

    pub(super) fn flaw_entry(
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
