//! The model of SHACL shapes, and so of a DCTAP profile.

use hashbrown::{HashMap, HashSet};

use super::formula::{ANYTHING, EntityKind, Form, FormId, LONGEST_SEARCH, Model, NOTHING, Relation, Translation};
use crate::fixpoint::ShapeId;
use crate::rdf::vocab::{rdf, rdfs};
use crate::rdf::{Classes, Graph, NodeKind, Path, Step, TermCheck, TermId};
use crate::shacl::Shapes;
use crate::shacl::model::{Check, Shape, TargetKind, ValueCheck};
use crate::shex::Span;

pub(crate) fn model(graph: &Graph, shapes: &Shapes) -> Model {
    let mut builder = Builder {
        graph,
        shapes,
        model: Model::new(graph.terms.clone()),
        translation: Translation::default(),
        classes: Classes::of(graph),
        shapes_of_class: HashMap::new(),
        typed: HashMap::new(),
    };
    for id in shapes.targeted() {
        for target in &shapes.get(id).targets {
            let form = builder.form(id, true);
            match *target {
                TargetKind::Class(class) => {
                    for member in builder.classes.family(class) {
                        builder.shapes_of_class.entry(member).or_default().push(id);
                    }
                }
                TargetKind::SubjectsOf(predicate) => builder.trigger(Step::along(predicate), form),
                TargetKind::ObjectsOf(predicate) => builder.trigger(Step::along(predicate).reversed(), form),
                TargetKind::Node(_) => {}
            }
        }
    }
    builder.add_kinds();
    while let Some((shape, holds, id)) = builder.translation.unfilled.pop() {
        let form = builder.shape(shapes.get(shape), holds);
        builder.model.fill(id, form);
    }
    builder.add_background();
    builder.model
}

/// What is asked of the nodes at the end of a path.
#[derive(Clone, Copy)]
enum Ask {
    Every(FormId),
    AtLeast(u64, FormId),
    /// With the form's negation.
    AtMost(u64, FormId, FormId),
}

struct Builder<'a> {
    graph: &'a Graph,
    shapes: &'a Shapes,
    model: Model,
    translation: Translation,
    classes: Classes,
    /// The shapes that target a class's instances, through a superclass too.
    shapes_of_class: HashMap<TermId, Vec<ShapeId>>,
    typed: HashMap<TermId, FormId>,
}

fn step_of(path: &Path) -> Option<Step> {
    match path {
        Path::Predicate(predicate) => Some(Step::along(*predicate)),
        Path::Inverse(path) => step_of(path).map(Step::reversed),
        _ => None,
    }
}

fn value_checks(shape: &Shape) -> impl Iterator<Item = &ValueCheck> {
    shape.constraints.iter().filter_map(|constraint| match &constraint.check {
        Check::Each(check) => Some(check),
        _ => None,
    })
}

impl Builder<'_> {
    fn form(&mut self, shape: ShapeId, holds: bool) -> FormId {
        self.translation.form(&mut self.model, shape, holds)
    }

    fn trigger(&mut self, step: Step, form: FormId) {
        self.model.triggers.entry(step).or_default().push(form);
    }

    fn add_kinds(&mut self) {
        let mut classes_taken = HashSet::new();
        for (id, shape) in (0..).zip(&self.shapes.all).filter(|(_, shape)| !shape.is_deactivated) {
            self.model.position = shape.position;
            let kind = |forms, class, node, is_default| EntityKind {
                shape: id,
                label: shape.node,
                class,
                forms,
                node,
                is_default,
            };
            let is_named = self.graph.terms.iri(shape.node).is_some();
            if shape.targets.is_empty() && is_named && shape.path.is_none() {
                let (own, typed) = (self.form(id, true), self.typed(shape.node));
                let forms = vec![self.model.all(vec![typed, own]), own];
                self.model.kinds.push(kind(forms, None, None, self.describes_triples(id)));
            }
            for target in &shape.targets {
                let (form, class, node) = match *target {
                    TargetKind::Class(class) if self.is_abstract(class) => (self.instance(class), None, None),
                    TargetKind::Class(class) => (self.typed(class), Some(class), None),
                    TargetKind::SubjectsOf(predicate) => {
                        (self.model.some_value(Step::along(predicate), ANYTHING), None, None)
                    }
                    TargetKind::ObjectsOf(predicate) => {
                        (self.model.some_value(Step::along(predicate).reversed(), ANYTHING), None, None)
                    }
                    TargetKind::Node(node) => (self.model.among(vec![node], true), None, Some(node)),
                };
                // The entities of a class meet all its shapes, and those of an abstract one are its subclasses'.
                let is_default = match *target {
                    TargetKind::Class(class) => !self.is_abstract(class) && classes_taken.insert(class),
                    _ => true,
                };
                let own = self.form(id, true);
                let forms = vec![self.model.all(vec![form, own])];
                self.model.kinds.push(kind(forms, class, node, is_default));
            }
        }
    }

    /// Whether the shape is about a node with properties, rather than about a value.
    fn describes_triples(&self, root: ShapeId) -> bool {
        let (mut seen, mut waiting) = (HashSet::new(), vec![root]);
        while let Some(id) = waiting.pop() {
            if self.shapes.get(id).path.is_some() || seen.len() > LONGEST_SEARCH {
                return true;
            }
            let referred = value_checks(self.shapes.get(id)).flat_map(ValueCheck::shapes);
            waiting.extend(referred.filter(|other| seen.insert(**other)));
        }
        false
    }

    /// Whether the class's own shapes forbid it as a type, with `sh:not [ sh:hasValue … ]`.
    fn is_abstract(&self, class: TermId) -> bool {
        let referred = |id: &ShapeId| value_checks(self.shapes.get(*id)).flat_map(ValueCheck::shapes);
        let on_type = |id: &&ShapeId| self.shapes.get(**id).path == Some(Path::Predicate(rdf::TYPE));
        let properties = self.shapes_of_class.get(&class).into_iter().flatten().flat_map(referred).filter(on_type);
        properties.flat_map(|id| value_checks(self.shapes.get(*id))).any(|check| match check {
            ValueCheck::Not(negated) => {
                matches!(&self.shapes.get(*negated).constraints[..], [only] if matches!(only.check, Check::HasValue(value) if value == class))
            }
            _ => false,
        })
    }

    /// A node of just this type, which meets the shapes that the type brings upon it.
    fn typed(&mut self, class: TermId) -> FormId {
        if let Some(form) = self.typed.get(&class) {
            return *form;
        }
        let value = self.model.among(vec![class], true);
        let mut forms = vec![self.model.some_value(Step::along(rdf::TYPE), value)];
        for shape in self.shapes_of_class.get(&class).cloned().unwrap_or_default() {
            forms.push(self.form(shape, true));
        }
        let form = self.model.add(Form::All(forms));
        self.typed.insert(class, form);
        form
    }

    fn instance(&mut self, class: TermId) -> FormId {
        let classes = self.classes.family(class);
        let mut concrete: Vec<TermId> = classes.iter().copied().filter(|member| !self.is_abstract(*member)).collect();
        if concrete.contains(&class) || concrete.is_empty() {
            concrete = vec![class];
        }
        let options = concrete.into_iter().map(|class| self.typed(class)).collect();
        let otherwise = self.model.any(options);
        self.model.add(Form::Instance { classes, otherwise })
    }

    fn shape(&mut self, shape: &Shape, holds: bool) -> Form {
        let qualified = shape.constraints.iter().filter_map(|constraint| match &constraint.check {
            Check::Qualified { count, .. } => Some(Span { least: *count.start() as u64, most: *count.end() as u64 }),
            _ => None,
        });
        let (count, mut has_joined, mut forms) = (qualified.fold(Span::ANY, Span::within), false, Vec::new());
        for constraint in &shape.constraints {
            self.model.position = constraint.position;
            // The two qualified counts of a shape are about the same values, and so have to be aimed at together.
            match (&constraint.check, shape.path.as_ref().and_then(step_of)) {
                (Check::Qualified { shape: inner, siblings, .. }, Some(step))
                    if holds && count.least > 0 && count.most < Span::UNBOUNDED =>
                {
                    if !std::mem::replace(&mut has_joined, true) {
                        let [form, rest] = self.qualifying(*inner, siblings);
                        forms.push(self.model.values(step, form, count, rest));
                    }
                }
                (check, _) => forms.push(self.constraint(shape.path.as_ref(), check, holds)),
            }
        }
        self.model.position = shape.position;
        if holds { Form::All(forms) } else { Form::Any(forms) }
    }

    fn constraint(&mut self, path: Option<&Path>, check: &Check, holds: bool) -> FormId {
        let step = path.and_then(step_of);
        let (count, [form, negation]) = match check {
            Check::Each(check) => {
                let form = self.value(check, holds);
                return self.along(path, if holds { Ask::Every(form) } else { Ask::AtLeast(1, form) });
            }
            Check::Closed(allowed) if holds => {
                let closed = self.model.add(Form::Closed(allowed.clone()));
                return self.along(path, Ask::Every(closed));
            }
            Check::Closed(_) => {
                let stray = self.model.stray_value();
                return self.along(path, Ask::AtLeast(1, stray));
            }
            Check::HasValue(class) if holds && step == Some(Step::along(rdf::TYPE)) => return self.typed(*class),
            Check::HasValue(value) => {
                (1..=usize::MAX, [true, false].map(|is_it| self.model.among(vec![*value], is_it)))
            }
            Check::MinCount(least) => (*least..=usize::MAX, [ANYTHING, NOTHING]),
            Check::MaxCount(most) => (0..=*most, [ANYTHING, NOTHING]),
            Check::Qualified { shape, siblings, count } => (count.clone(), self.qualifying(*shape, siblings)),
            Check::UniqueLang | Check::Equals(_) | Check::Disjoint(_) | Check::Precedes(..) => {
                return self.relation(path, check, holds);
            }
            Check::Sparql(_) | Check::Dash(_) => return ANYTHING,
        };
        let (least, most) = (*count.start() as u64, (*count.end() < usize::MAX).then_some(*count.end() as u64));
        let asks = match holds {
            true => {
                [(least > 0).then_some(Ask::AtLeast(least, form)), most.map(|most| Ask::AtMost(most, form, negation))]
            }
            false => [
                least.checked_sub(1).map(|fewer| Ask::AtMost(fewer, form, negation)),
                most.map(|most| Ask::AtLeast(most + 1, form)),
            ],
        };
        let forms = asks.into_iter().flatten().map(|ask| self.along(path, ask)).collect();
        if holds { self.model.all(forms) } else { self.model.any(forms) }
    }

    /// What a value has to be to count, and not to count.
    fn qualifying(&mut self, shape: ShapeId, siblings: &[ShapeId]) -> [FormId; 2] {
        [true, false].map(|qualifies| {
            let own = [(shape, qualifies)].into_iter().chain(siblings.iter().map(|other| (*other, !qualifies)));
            let forms = own.map(|(shape, holds)| self.form(shape, holds)).collect();
            if qualifies { self.model.all(forms) } else { self.model.any(forms) }
        })
    }

    fn relation(&mut self, path: Option<&Path>, check: &Check, holds: bool) -> FormId {
        let (relation, other) = match check {
            Check::Equals(other) => (Relation::Equals, *other),
            Check::Disjoint(other) => (Relation::Disjoint, *other),
            Check::Precedes(bound, other) => (Relation::Precedes(*bound), *other),
            _ => {
                let unique = path.and_then(step_of).filter(|_| holds);
                return unique.map_or(ANYTHING, |step| self.model.add(Form::UniqueLang(step)));
            }
        };
        let Some(step) = path.and_then(step_of) else { return ANYTHING };
        // Equal values break every relation but equality and "at most", and disjoint ones break equality.
        let aim = match relation {
            _ if holds => relation,
            Relation::Equals => Relation::Disjoint,
            Relation::Precedes(_) => Relation::Precedes(crate::rdf::xsd::Bound::Above),
            Relation::Disjoint => Relation::Equals,
        };
        let mut forms = vec![self.model.add(Form::Related(step, aim, Step::along(other)))];
        if !holds {
            forms.extend([step, Step::along(other)].map(|step| self.model.some_value(step, ANYTHING)));
        }
        self.model.all(forms)
    }

    fn value(&mut self, check: &ValueCheck, holds: bool) -> FormId {
        let mut each = |shapes: &[ShapeId], holds: &dyn Fn(usize) -> bool| -> Vec<FormId> {
            shapes.iter().enumerate().map(|(index, shape)| self.form(*shape, holds(index))).collect()
        };
        match check {
            ValueCheck::Node(shape) | ValueCheck::Property(shape) => self.form(*shape, holds),
            ValueCheck::Not(shape) => self.form(*shape, !holds),
            ValueCheck::And(shapes) | ValueCheck::Or(shapes) => {
                let forms = each(shapes, &|_| holds);
                if holds == matches!(check, ValueCheck::And(_)) { self.model.all(forms) } else { self.model.any(forms) }
            }
            ValueCheck::Xone(shapes) => {
                let ways: Vec<Vec<FormId>> = match holds {
                    true => (0..shapes.len()).map(|chosen| each(shapes, &|index| index == chosen)).collect(),
                    false => [each(shapes, &|_| false)]
                        .into_iter()
                        .chain(shapes.windows(2).map(|two| each(two, &|_| true)))
                        .collect(),
                };
                let ways = ways.into_iter().map(|way| self.model.all(way)).collect();
                self.model.any(ways)
            }
            ValueCheck::Class(index) if holds => self.instance(self.shapes.classes[*index]),
            ValueCheck::Class(index) => {
                let other = self.model.among(self.classes.family(self.shapes.classes[*index]), false);
                self.model.values(Step::along(rdf::TYPE), ANYTHING, Span::NONE, other)
            }
            ValueCheck::Term(check) if holds && check.reads_text() => {
                let checks = [check.clone(), TermCheck::NodeKind(NodeKind::IriOrLiteral)];
                let forms = checks.map(|check| self.model.check(check, true)).into();
                self.model.all(forms)
            }
            ValueCheck::Term(check) => self.model.check(check.clone(), holds),
        }
    }

    fn along(&mut self, path: Option<&Path>, ask: Ask) -> FormId {
        path.map_or(Self::of_itself(ask), |path| self.follow(path, false, ask))
    }

    fn of_itself(ask: Ask) -> FormId {
        match ask {
            Ask::Every(form) | Ask::AtLeast(1, form) | Ask::AtMost(0, _, form) => form,
            Ask::AtLeast(..) => NOTHING,
            Ask::AtMost(..) => ANYTHING,
        }
    }

    fn follow(&mut self, path: &Path, is_inverse: bool, ask: Ask) -> FormId {
        match path {
            Path::Predicate(predicate) => {
                let step = Step { predicate: *predicate, is_inverse };
                match ask {
                    Ask::Every(form) => self.model.values(step, form, Span::ANY, NOTHING),
                    Ask::AtLeast(least, ANYTHING) => self.model.count(step, Span { least, ..Span::ANY }),
                    Ask::AtLeast(least, form) => self.model.values(step, form, Span::exactly(least), ANYTHING),
                    Ask::AtMost(most, form, rest) => self.model.values(step, form, Span { least: 0, most }, rest),
                }
            }
            Path::Inverse(path) => self.follow(path, !is_inverse, ask),
            Path::Sequence(paths) => {
                let mut paths: Vec<&Path> = paths.iter().collect();
                if is_inverse {
                    paths.reverse();
                }
                self.sequence(&paths, is_inverse, ask)
            }
            Path::Alternative(paths) => {
                let forms: Vec<FormId> = paths.iter().map(|path| self.follow(path, is_inverse, ask)).collect();
                let Ask::AtMost(1.., form, negation) = ask else {
                    return if matches!(ask, Ask::AtLeast(..)) { self.model.any(forms) } else { self.model.all(forms) };
                };
                let none: Vec<FormId> =
                    paths.iter().map(|path| self.follow(path, is_inverse, Ask::AtMost(0, form, negation))).collect();
                let only =
                    |chosen: usize| (0..none.len()).map(|at| if at == chosen { forms[at] } else { none[at] }).collect();
                let ways = (0..paths.len()).map(|chosen| self.model.all(only(chosen))).collect();
                self.model.any(ways)
            }
            Path::OneOrMore(path) => self.follow(path, is_inverse, ask),
            Path::ZeroOrMore(path) | Path::ZeroOrOne(path) => {
                let (own, further) = match ask {
                    Ask::AtLeast(1, form) => {
                        let further = self.follow(path, is_inverse, ask);
                        return self.model.any(vec![form, further]);
                    }
                    Ask::AtLeast(least, form) => (form, Ask::AtLeast(least - 1, form)),
                    Ask::AtMost(most, form, rest) => {
                        (Self::of_itself(ask), Ask::AtMost(most.saturating_sub(1), form, rest))
                    }
                    Ask::Every(form) => (form, ask),
                };
                let further = self.follow(path, is_inverse, further);
                self.model.all(vec![own, further])
            }
        }
    }

    /// Counts are met through a single node at each step.
    fn sequence(&mut self, paths: &[&Path], is_inverse: bool, ask: Ask) -> FormId {
        let Some((first, rest)) = paths.split_first() else { return Self::of_itself(ask) };
        if rest.is_empty() {
            return self.follow(first, is_inverse, ask);
        }
        let further = self.sequence(rest, is_inverse, ask);
        let ask = match ask {
            Ask::Every(_) | Ask::AtMost(0, ..) => Ask::Every(further),
            Ask::AtLeast(..) => Ask::AtLeast(1, further),
            Ask::AtMost(_, form, negation) => {
                Ask::AtMost(1, further, self.sequence(rest, is_inverse, Ask::AtMost(0, form, negation)))
            }
        };
        self.follow(first, is_inverse, ask)
    }

    /// A validator sees the data alone, so that has to state the hierarchy, and the classes of listed values.
    fn add_background(&mut self) {
        let (graph, mut triples) = (self.graph, Vec::new());
        let is_named = |term: TermId| graph.terms.iri(term).is_some();
        let hierarchy =
            graph.triples_with(rdfs::SUB_CLASS_OF).filter(|(class, edge)| is_named(*class) && is_named(edge.node));
        let mut wanted: HashSet<TermId> =
            self.shapes.classes.iter().flat_map(|class| self.classes.family(*class)).collect();
        wanted.extend(self.shapes_of_class.keys().chain(self.typed.keys()));
        triples.extend(
            hierarchy
                .filter(|(_, edge)| wanted.contains(&edge.node))
                .map(|(class, edge)| [class, rdfs::SUB_CLASS_OF, edge.node]),
        );
        for shape in &self.shapes.all {
            let listed = value_checks(shape).filter_map(|check| match check {
                ValueCheck::Term(TermCheck::In(set)) => Some(&set.members),
                _ => None,
            });
            for member in listed.flatten().filter(|member| is_named(**member)) {
                triples.extend(value_checks(shape).filter_map(|check| match check {
                    ValueCheck::Class(index) => Some([*member, rdf::TYPE, self.shapes.classes[*index]]),
                    _ => None,
                }));
            }
        }
        triples.sort_unstable();
        triples.dedup();
        self.model.background = triples;
    }
}
