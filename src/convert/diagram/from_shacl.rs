//! Builds a class diagram from SHACL shapes.

use hashbrown::HashMap;

use super::model::{Diagram, multiplicity};
use crate::named::Named;
use crate::rdf::{Graph, Names, TermCheck, TermId};
use crate::shacl::model::{Check, DraftCheck, Shape, Shapes, TargetKind, ValueCheck};

/// How far unnamed shapes inside a property are looked into.
const DEEPEST_NESTING: usize = 4;

struct ShaclDiagramBuilder<'a> {
    diagram: Diagram,
    shapes: &'a Shapes,
    names: Names<'a>,
    /// The shape that targets each class.
    shape_of_class: HashMap<TermId, &'a Shape>,
}

/// What a diagram shows of a shape's values.
#[derive(Default)]
struct ValueSummary {
    /// The words for an attribute, such as a datatype.
    words: Vec<String>,
    /// The names of the classes to link to.
    classes: Vec<String>,
}

impl Diagram {
    pub fn of_shacl(graph: &Graph, shapes: &Shapes) -> Self {
        let classes = |shape| Shape::target_classes(shape).map(move |class| (class, shape));
        let shape_of_class = shapes.all.iter().rev().flat_map(classes).collect();
        let mut builder = ShaclDiagramBuilder {
            diagram: Self::default(),
            shapes,
            names: Names { graph, prefixes: &shapes.scope.prefixes },
            shape_of_class,
        };
        for shape in &shapes.all {
            let is_named_node_shape = shape.path.is_none() && graph.terms.iri(shape.node).is_some();
            if is_named_node_shape || !shape.targets.is_empty() {
                builder.fill_class(shape, &builder.name(shape), 0);
            }
        }
        builder.diagram
    }
}

impl Shape {
    fn target_classes(&self) -> impl Iterator<Item = TermId> {
        self.targets.iter().filter_map(|target| if let TargetKind::Class(class) = target { Some(*class) } else { None })
    }
}

impl ShaclDiagramBuilder<'_> {
    fn name(&self, shape: &Shape) -> String {
        self.names.graph.terms.iri(shape.node).map_or_else(
            || format!("unnamed {}", self.shapes.ids[&shape.node]),
            |iri| self.shapes.scope.abbreviate(iri),
        )
    }

    fn fill_class(&mut self, shape: &Shape, name: &str, depth: usize) {
        let class = self.diagram.ensure_class(name);
        if shape.path.is_some() {
            return self.add_property(class, shape, depth);
        }
        let mut values = ValueSummary::default();
        self.summarize_values(shape, name, depth, &mut values);
        for parent in values.classes.iter().filter(|parent| *parent != name) {
            self.diagram.add_link(class, parent, None);
        }
        if !values.words.is_empty() {
            self.diagram.classes[class].attributes.push(values.words.join(" "));
        }
        for constraint in &shape.constraints {
            match &constraint.check {
                check if check.is_closed() => self.diagram.classes[class].stereotypes.push("closed"),
                Check::Each(ValueCheck::Property(id)) => self.add_property(class, self.shapes.get(*id), depth),
                _ => {}
            }
        }
    }

    fn add_property(&mut self, class: usize, shape: &Shape, depth: usize) {
        let Some(name) = shape.path.as_ref().map(|path| self.names.path(path)) else { return };
        let mut least = 0;
        let mut most = None;
        let mut values = ValueSummary::default();
        for constraint in &shape.constraints {
            match constraint.check {
                Check::MinCount(count) => least = count as u64,
                Check::MaxCount(count) => most = Some(count as u64),
                Check::HasValue(value) => {
                    least = least.max(1);
                    values.words = vec![self.names.of(value)];
                }
                _ => {}
            }
        }
        let context = format!("{} {name}", self.diagram.classes.keys()[class]);
        self.summarize_values(shape, &context, depth, &mut values);
        values.classes.dedup();
        self.diagram.add_property(class, &name, &values.words.join(" "), &values.classes, &multiplicity(least, most));
    }

    /// Adds a check that refers to no shape to `values`.
    fn summarize_check(&self, check: &ValueCheck, values: &mut ValueSummary) {
        match check {
            ValueCheck::Term(TermCheck::Datatype(datatype)) => values.words.push(self.names.of(*datatype)),
            ValueCheck::Term(TermCheck::NodeKind(kind)) => values.words.push(kind.name().to_owned()),
            ValueCheck::Term(TermCheck::In(set)) => {
                let members: Vec<_> = set.members.iter().map(|member| self.names.of(*member)).collect();
                values.words.push(members.join(" | "));
            }
            ValueCheck::Class(index) => {
                let class = self.shapes.classes[*index];
                match self.shape_of_class.get(&class) {
                    Some(shape) => values.classes.push(self.name(shape)),
                    None => values.words.push(self.names.of(class)),
                }
            }
            ValueCheck::AnyOf(options) => {
                let mut alternatives = ValueSummary::default();
                for option in options {
                    self.summarize_check(option, &mut alternatives);
                }
                values.classes.extend(alternatives.classes);
                values.words.extend((!alternatives.words.is_empty()).then(|| alternatives.words.join(" | ")));
            }
            _ => {}
        }
    }

    /// Adds what the shape says of its values to `values`. An unnamed shape with properties becomes a class of its
    /// own, which is named `context`.
    fn summarize_values(&mut self, shape: &Shape, context: &str, depth: usize, values: &mut ValueSummary) {
        for constraint in &shape.constraints {
            let inner = match &constraint.check {
                Check::Each(check @ (ValueCheck::Term(_) | ValueCheck::Class(_) | ValueCheck::AnyOf(_))) => {
                    self.summarize_check(check, values);
                    continue;
                }
                Check::Draft(check) if matches!(**check, DraftCheck::MemberShape(_)) => {
                    values.words.push("list".into());
                    check.shapes()
                }
                Check::Each(ValueCheck::Not(_) | ValueCheck::Property(_)) => continue,
                Check::Each(check) => check.shapes(),
                Check::Qualified { shape, .. } => std::slice::from_ref(shape),
                _ => continue,
            };
            for inner in inner.iter().map(|id| self.shapes.get(*id)).filter(|_| depth < DEEPEST_NESTING) {
                let has_properties = inner.path.is_some()
                    || inner
                        .constraints
                        .iter()
                        .any(|constraint| matches!(constraint.check, Check::Each(ValueCheck::Property(_))));
                if self.names.graph.terms.iri(inner.node).is_some() {
                    values.classes.push(self.name(inner));
                } else if has_properties {
                    self.fill_class(inner, context, depth + 1);
                    values.classes.push(context.to_owned());
                } else {
                    self.summarize_values(inner, context, depth + 1, values);
                }
            }
        }
    }
}
