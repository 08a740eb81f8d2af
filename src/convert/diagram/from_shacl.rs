use hashbrown::HashMap;

use super::model::{Diagram, multiplicity};
use crate::named::Named;
use crate::rdf::{Graph, Names, TermCheck, TermId};
use crate::shacl::model::{Check, Shape, Shapes, TargetKind, ValueCheck};

/// How far unnamed shapes inside a property are looked into.
const DEEPEST: usize = 4;

struct Drawer<'a> {
    diagram: Diagram,
    shapes: &'a Shapes,
    names: Names<'a>,
    /// The shape that targets each class.
    shape_of_class: HashMap<TermId, &'a Shape>,
}

impl Diagram {
    pub fn of_shacl(graph: &Graph, shapes: &Shapes) -> Self {
        let classes = |shape| Shape::targets_of(shape).map(move |class| (class, shape));
        let shape_of_class = shapes.all.iter().rev().flat_map(classes).collect();
        let mut drawer = Drawer {
            diagram: Self::default(),
            shapes,
            names: Names { graph, prefixes: &shapes.scope.prefixes },
            shape_of_class,
        };
        for shape in shapes
            .all
            .iter()
            .filter(|shape| !shape.targets.is_empty() || shape.path.is_none() && graph.terms.iri(shape.node).is_some())
        {
            drawer.draw(shape, &drawer.name(shape), 0);
        }
        drawer.diagram
    }
}

impl Shape {
    fn targets_of(&self) -> impl Iterator<Item = TermId> {
        self.targets.iter().filter_map(|target| if let TargetKind::Class(class) = target { Some(*class) } else { None })
    }
}

impl Drawer<'_> {
    fn name(&self, shape: &Shape) -> String {
        self.names.graph.terms.iri(shape.node).map_or_else(
            || format!("unnamed {}", self.shapes.ids[&shape.node]),
            |iri| self.shapes.scope.abbreviate(iri),
        )
    }

    fn draw(&mut self, shape: &Shape, name: &str, depth: usize) {
        let class = self.diagram.class(name);
        if shape.path.is_some() {
            return self.property(class, shape, depth);
        }
        let (mut words, mut parents) = (Vec::new(), Vec::new());
        self.value(shape, name, depth, &mut words, &mut parents);
        parents.iter().filter(|parent| *parent != name).for_each(|parent| self.diagram.link(class, parent, None));
        self.diagram.classes[class].attributes.extend((!words.is_empty()).then(|| words.join(" ")));
        for constraint in &shape.constraints {
            match &constraint.check {
                Check::Closed(_) => self.diagram.classes[class].traits.push("closed"),
                Check::Each(ValueCheck::Property(id)) => self.property(class, self.shapes.get(*id), depth),
                _ => {}
            }
        }
    }

    fn property(&mut self, class: usize, shape: &Shape, depth: usize) {
        let Some(name) = shape.path.as_ref().map(|path| self.names.path(path)) else { return };
        let (mut least, mut most, mut words, mut targets) = (0, None, Vec::new(), Vec::new());
        for constraint in &shape.constraints {
            match constraint.check {
                Check::MinCount(count) => least = count as u64,
                Check::MaxCount(count) => most = Some(count as u64),
                Check::HasValue(value) => (least, words) = (least.max(1), vec![self.names.of(value)]),
                _ => {}
            }
        }
        self.value(shape, &format!("{} {name}", self.diagram.classes.keys()[class]), depth, &mut words, &mut targets);
        targets.dedup();
        self.diagram.property(class, &name, &words.join(" "), &targets, &multiplicity(least, most));
    }

    /// Gathers what the shape's values are: words for an attribute, and classes to link to.
    fn value(
        &mut self,
        shape: &Shape,
        context: &str,
        depth: usize,
        words: &mut Vec<String>,
        targets: &mut Vec<String>,
    ) {
        for constraint in &shape.constraints {
            let inner = match &constraint.check {
                Check::Each(ValueCheck::Term(check)) => {
                    words.extend(match check {
                        TermCheck::Datatype(datatype) => Some(self.names.of(*datatype)),
                        TermCheck::NodeKind(kind) => Some(kind.name().to_owned()),
                        TermCheck::In(set) => Some(
                            set.members.iter().map(|member| self.names.of(*member)).collect::<Vec<_>>().join(" | "),
                        ),
                        _ => None,
                    });
                    continue;
                }
                Check::Each(ValueCheck::Class(index)) => {
                    let class = self.shapes.classes[*index];
                    match self.shape_of_class.get(&class) {
                        Some(shape) => targets.push(self.name(shape)),
                        None => words.push(self.names.of(class)),
                    }
                    continue;
                }
                Check::Each(ValueCheck::Not(_) | ValueCheck::Property(_)) => continue,
                Check::Each(check) => check.shapes(),
                Check::Qualified { shape, .. } => std::slice::from_ref(shape),
                _ => continue,
            };
            for inner in inner.iter().map(|id| self.shapes.get(*id)).filter(|_| depth < DEEPEST) {
                let has_properties = inner.path.is_some()
                    || inner
                        .constraints
                        .iter()
                        .any(|constraint| matches!(constraint.check, Check::Each(ValueCheck::Property(_))));
                if self.names.graph.terms.iri(inner.node).is_some() {
                    targets.push(self.name(inner));
                } else if has_properties {
                    self.draw(inner, context, depth + 1);
                    targets.push(context.to_owned());
                } else {
                    self.value(inner, context, depth + 1, words, targets);
                }
            }
        }
    }
}
