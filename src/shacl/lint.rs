//! The spec's syntax rules, and the errors that make shapes pass everything.

use super::model::{Check, DraftCheck, Shape, Shapes, TargetKind, ValueCheck};
use crate::input::Diagnostic;
use crate::rdf::vocab::{rdf, sh};
use crate::rdf::xsd::Bound;
use crate::rdf::{Edge, Graph, Names, Position, TermCheck, TermId};

/// The parameters that a shape may have once.
const SINGLE: [TermId; 29] = [
    sh::MIN_LIST_LENGTH,
    sh::MAX_LIST_LENGTH,
    sh::UNIQUE_MEMBERS,
    sh::SINGLE_LINE,
    sh::REIFICATION_REQUIRED,
    sh::VALUES,
    sh::DATATYPE,
    sh::NODE_KIND,
    sh::MIN_COUNT,
    sh::MAX_COUNT,
    sh::MIN_EXCLUSIVE,
    sh::MIN_INCLUSIVE,
    sh::MAX_EXCLUSIVE,
    sh::MAX_INCLUSIVE,
    sh::MIN_LENGTH,
    sh::MAX_LENGTH,
    sh::PATTERN,
    sh::FLAGS,
    sh::LANGUAGE_IN,
    sh::UNIQUE_LANG,
    sh::CLOSED,
    sh::IGNORED_PROPERTIES,
    sh::IN,
    sh::SEVERITY,
    sh::DEACTIVATED,
    sh::QUALIFIED_VALUE_SHAPE,
    sh::QUALIFIED_MIN_COUNT,
    sh::QUALIFIED_MAX_COUNT,
    sh::QUALIFIED_VALUE_SHAPES_DISJOINT,
];

/// Parameters that do nothing without one of the others.
const COMPANIONS: [(TermId, &[TermId]); 5] = [
    (sh::FLAGS, &[sh::PATTERN]),
    (sh::IGNORED_PROPERTIES, &[sh::CLOSED]),
    (sh::QUALIFIED_MIN_COUNT, &[sh::QUALIFIED_VALUE_SHAPE]),
    (sh::QUALIFIED_MAX_COUNT, &[sh::QUALIFIED_VALUE_SHAPE]),
    (sh::QUALIFIED_VALUE_SHAPE, &[sh::QUALIFIED_MIN_COUNT, sh::QUALIFIED_MAX_COUNT]),
];

impl Shapes {
    /// The errors in the shapes, in the order of the source.
    pub fn lint(&self, graph: &Graph) -> Vec<Diagnostic> {
        let names = Names { graph, prefixes: &self.scope.prefixes };
        let mut found = self.tolerated.clone();
        for omission in self.omissions.iter().filter(|omission| omission.is_error) {
            found.push((omission.position, omission.as_diagnostic()));
        }
        for shape in self.all.iter().filter(|shape| !shape.is_deactivated) {
            found.extend(shape.flaws.iter().map(|flaw| (flaw.edge.position, flaw.cause.clone())));
            self.syntax_rules(shape, names, &mut found);
            contradictions(shape, names, &mut found);
            let is_used = !graph.incoming(shape.node).is_empty() || graph.object(shape.node, sh::TARGET).is_some();
            if !shape.has_targets() && !is_used {
                let message =
                    format!("nothing targets or refers to the shape {}, so it checks nothing", names.of(shape.node));
                found.push((
                    shape.position,
                    Diagnostic::new(message).help("add a target such as sh:targetClass, or use it with sh:node"),
                ));
            }
        }
        found.sort_by_key(|(position, _)| *position);
        // Shapes that share a query share its error.
        found.dedup();
        found.into_iter().map(|(position, error)| error.at(graph.origins.place(position))).collect()
    }

    /// Warnings for what is no error, and is not evaluated all the same.
    pub fn unsupported_features(&self, graph: &Graph) -> impl Iterator<Item = Diagnostic> {
        let unsupported = self.omissions.iter().filter(|omission| !omission.is_error);
        unsupported.map(|omission| omission.as_diagnostic().at(graph.origins.place(omission.position)))
    }

    fn syntax_rules(&self, shape: &Shape, names: Names<'_>, found: &mut Vec<(Position, Diagnostic)>) {
        let graph = names.graph;
        let edges = |parameter: TermId| graph.objects(shape.node, parameter);
        let mut flag = |position: Position, message: String, help: &str| {
            found.push((position, Diagnostic::new(message).help(help)))
        };
        for parameter in SINGLE.into_iter().filter(|parameter| edges(*parameter).len() > 1) {
            let last = edges(parameter).iter().map(|edge| edge.position).max().unwrap_or_default();
            flag(
                last,
                format!("{} is given more than once", names.of(parameter)),
                "keep one; for alternatives, use sh:or",
            );
        }
        for (parameter, companions) in COMPANIONS {
            if let Some(edge) =
                edges(parameter).first().filter(|_| companions.iter().all(|companion| edges(*companion).is_empty()))
            {
                flag(
                    edge.position,
                    format!("{} has no effect without {}", names.of(parameter), names.of(companions[0])),
                    "add it",
                );
            }
        }
        let has_path = !edges(sh::PATH).is_empty();
        if !has_path && graph.contains(shape.node, rdf::TYPE, sh::PROPERTY_SHAPE) {
            flag(shape.position, "this property shape has no sh:path".into(), "add one");
        }
        if has_path && graph.contains(shape.node, rdf::TYPE, sh::NODE_SHAPE) {
            flag(
                shape.position,
                "this node shape has an sh:path".into(),
                "move the path and its constraints into an sh:property",
            );
        }
        for edge in edges(sh::NODE).iter().filter(|edge| graph.object(edge.node, sh::PATH).is_some()) {
            flag(
                edge.position,
                "sh:node leads to a shape that has an sh:path".into(),
                "use sh:property for a property shape",
            );
        }
        let is_string = |node: TermId| matches!(graph.terms.kind(node).datatype(), Some(datatype) if datatype.ends_with("#string") || datatype.ends_with("angString") || datatype.ends_with("#HTML"));
        for edge in
            [sh::MESSAGE, sh::PATTERN, sh::FLAGS].into_iter().flat_map(edges).filter(|edge| !is_string(edge.node))
        {
            flag(
                edge.position,
                format!("{} needs a string, not {}", names.of(edge.predicate), names.of(edge.node)),
                "put it in quotes",
            );
        }
        let is_blank_target = |edge: &&Edge| {
            graph.terms.kind(edge.node).is_blank() && shape.targets.contains(&TargetKind::Node(edge.node))
        };
        for edge in edges(sh::TARGET_NODE).iter().filter(is_blank_target) {
            flag(
                edge.position,
                "sh:targetNode needs an IRI or a literal".into(),
                "a blank node here matches nothing in another file",
            );
        }
        for edge in edges(sh::DATATYPE) {
            for datatype in graph.list(edge.node).unwrap_or_else(|| vec![edge.node]) {
                let unknown = graph.terms.iri(datatype).and_then(crate::rdf::xsd::misspelt_datatype);
                found.extend(unknown.map(|unknown| (edge.position, unknown)));
            }
        }
    }
}

/// Finds a minimum that is above a maximum.
fn contradictions(shape: &Shape, names: Names<'_>, found: &mut Vec<(Position, Diagnostic)>) {
    for (lower, upper) in
        shape.constraints.iter().flat_map(|lower| shape.constraints.iter().map(move |upper| (lower, upper)))
    {
        let is_above = match (&lower.check, &upper.check) {
            (Check::MinCount(least), Check::MaxCount(most)) => least > most,
            (Check::Qualified { count: least, .. }, Check::Qualified { count: most, .. }) => {
                lower.parameter != sh::SOME_VALUE && least.start() > most.end()
            }
            (Check::Draft(lower), Check::Draft(upper)) => {
                matches!((&**lower, &**upper), (DraftCheck::MinListLength(least), DraftCheck::MaxListLength(most)) if least > most)
            }
            (Check::Each(ValueCheck::Term(lower)), Check::Each(ValueCheck::Term(upper))) => match (lower, upper) {
                (TermCheck::MinLength(least), TermCheck::MaxLength(most)) => least > most,
                (
                    TermCheck::Range(from @ (Bound::AtLeast | Bound::Above), least),
                    TermCheck::Range(to @ (Bound::AtMost | Bound::Below), most),
                ) => {
                    let order = names.graph.terms.compare(*least, *most);
                    order.is_some() && !(to.admits(order) && from.admits(order.map(std::cmp::Ordering::reverse)))
                }
                _ => false,
            },
            _ => false,
        };
        if is_above {
            let message = format!(
                "{} is above {}, so nothing can meet both",
                names.of(lower.parameter),
                names.of(upper.parameter)
            );
            found.push((lower.position, Diagnostic::new(message).help("swap the two")));
        }
    }
}
