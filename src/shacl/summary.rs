//! Shapes in words, and in numbers.

use std::io::{self, Write};

use super::model::{Check, ComputedTarget, Shape, Shapes, TargetKind, ValueCheck};
use super::wording::Wording;
use crate::input::printable;
use crate::rdf::vocab::sh;
use crate::rdf::{Graph, Names};

impl Shapes {
    /// Each shape that stands on its own, with a line for each of its properties.
    pub fn write_summary(&self, out: &mut dyn Write, graph: &Graph) -> io::Result<()> {
        let wording = Wording { shapes: self, names: Names { graph, prefixes: &self.scope.prefixes } };
        let stands_alone = |shape: &Shape| {
            shape.parent.is_none() && graph.subjects(sh::PROPERTY, shape.node).is_empty()
                || shape.path.is_none() && graph.terms.iri(shape.node).is_some()
        };
        for (index, (id, shape)) in (0..).zip(&self.all).filter(|(_, shape)| stands_alone(shape)).enumerate() {
            writeln!(out, "{}{}", if index > 0 { "\n" } else { "" }, printable(&wording.label(id)))?;
            for target in &shape.targets {
                let (words, term) = match target {
                    TargetKind::Node(node) => ("", node),
                    TargetKind::Class(class) => ("instances of ", class),
                    TargetKind::SubjectsOf(predicate) => ("subjects of ", predicate),
                    TargetKind::ObjectsOf(predicate) => ("objects of ", predicate),
                };
                writeln!(out, "  targets {words}{}", printable(&wording.names.of(*term)))?;
            }
            if !shape.query_targets.is_empty() {
                writeln!(out, "  targets the nodes that a SPARQL query selects")?;
            }
            for target in &shape.computed_targets {
                let words = match target {
                    ComputedTarget::Where(shape, _) => format!("conform to {}", wording.shapes_in_words(&[*shape])),
                    ComputedTarget::Nodes(_) => "an expression gives".into(),
                };
                writeln!(out, "  targets the nodes that {}", printable(&words))?;
            }
            self.write_lines(out, wording, shape, 1)?;
        }
        Ok(())
    }

    fn write_lines(&self, out: &mut dyn Write, wording: Wording<'_>, shape: &Shape, depth: usize) -> io::Result<()> {
        const DEEPEST: usize = 8;
        let mut clauses = Vec::from_iter(shape.is_deactivated.then(|| "deactivated".to_owned()));
        let mut inner = Vec::new();
        for constraint in &shape.constraints {
            match &constraint.check {
                Check::Each(ValueCheck::Property(id))
                    if depth == 1
                        || depth < DEEPEST
                            && self.get(*id).parent.map(|parent| self.get(parent).node) == Some(shape.node) =>
                {
                    inner.push(*id)
                }
                Check::Each(ValueCheck::Node(id))
                    if depth < DEEPEST
                        && wording.name_of(*id).is_none()
                        && self.get(*id).parent.map(|parent| self.get(parent).node) == Some(shape.node) =>
                {
                    inner.push(*id)
                }
                check => clauses.push(match constraint.severity {
                    Some(severity) => format!("{} (severity {})", wording.expected(check), wording.names.of(severity)),
                    None => wording.expected(check),
                }),
            }
        }
        for stated in &shape.computed_values {
            clauses.push(format!("with the values of {}", wording.names.of(stated.edge.predicate)));
        }
        clauses.extend(
            (shape.severity != sh::VIOLATION).then(|| format!("severity {}", wording.names.of(shape.severity))),
        );
        clauses.extend(shape.flaws.iter().map(|flaw| format!("ill-formed: {}", flaw.cause.message)));
        let path = shape.path.as_ref().map(|path| wording.names.path(path));
        let has_line = path.is_some() || !clauses.is_empty();
        if has_line {
            let line: Vec<String> = path.into_iter().chain((!clauses.is_empty()).then(|| clauses.join("; "))).collect();
            writeln!(out, "{:2$}{}", "", printable(&line.join(": ")), depth.min(DEEPEST) * 2)?;
        }
        let depth = depth + usize::from(shape.path.is_some());
        for id in inner.into_iter().filter(|id| self.get(*id).node != shape.node) {
            self.write_lines(out, wording, self.get(id), depth)?;
        }
        Ok(())
    }

    pub fn statistics(&self, graph: &Graph) -> Vec<(&'static str, usize)> {
        let count = |is_counted: fn(&Shape) -> bool| self.all.iter().filter(|shape| is_counted(shape)).count();
        let checks = || self.all.iter().flat_map(|shape| &shape.constraints).map(|constraint| &constraint.check);
        vec![
            ("triples", graph.len()),
            ("node shapes", count(|shape| shape.path.is_none())),
            ("property shapes", count(|shape| shape.path.is_some())),
            ("shapes with targets", count(Shape::has_targets)),
            ("deactivated shapes", count(|shape| shape.is_deactivated)),
            ("closed shapes", checks().filter(|check| check.is_closed()).count()),
            ("constraints", checks().count()),
            ("SPARQL constraints", checks().filter(|check| matches!(check, Check::Sparql(_))).count()),
        ]
    }
}
