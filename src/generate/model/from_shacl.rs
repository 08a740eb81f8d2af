//! Translates SHACL shapes, and so a DCTAP profile, into the model.
//!
//! Each method with a `holds` parameter gives the formula of a constraint if that is true, and of its negation if not.

use hashbrown::{HashMap, HashSet};

use super::formula::{
    ANYTHING, EntityKind, Formula, FormulaId, LONGEST_SEARCH, Model, NOTHING, Relation, Translation, Unfilled,
};
use crate::fixpoint::ShapeId;
use crate::rdf::vocab::{rdf, rdfs, sh};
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
            let formula = builder.formula(id, true);
            match *target {
                TargetKind::Class(class) => {
                    for member in builder.classes.family(class) {
                        builder.shapes_of_class.entry(member).or_default().push(id);
                    }
                }
                TargetKind::SubjectsOf(predicate) => builder.trigger(Step::along(predicate), formula),
                TargetKind::ObjectsOf(predicate) => builder.trigger(Step::along(predicate).reversed(), formula),
                TargetKind::Node(_) => {}
            }
        }
    }
    builder.add_kinds();
    while let Some(Unfilled { shape, holds, id }) = builder.translation.unfilled.pop() {
        let formula = builder.shape(shapes.get(shape), holds);
        builder.model.fill(id, formula);
    }
    builder.add_background();
    builder.model
}

/// What is asked of the nodes at the end of a path.
#[derive(Clone, Copy)]
enum Quantifier {
    Every(FormulaId),
    AtLeast(u64, FormulaId),
    /// At most so many nodes meet the first formula. The others meet the second, which is its negation.
    AtMost(u64, FormulaId, FormulaId),
}

/// What a value has to meet to be counted by a constraint, and what it has to meet not to be.
struct Counted {
    formula: FormulaId,
    negation: FormulaId,
}

impl Counted {
    const EVERY_VALUE: Self = Self { formula: ANYTHING, negation: NOTHING };
}

struct Builder<'a> {
    graph: &'a Graph,
    shapes: &'a Shapes,
    model: Model,
    translation: Translation,
    classes: Classes,
    /// The shapes that target a class's instances, through a superclass too.
    shapes_of_class: HashMap<TermId, Vec<ShapeId>>,
    typed: HashMap<TermId, FormulaId>,
}

/// Returns the path as a single step, if it is one.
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
    fn formula(&mut self, shape: ShapeId, holds: bool) -> FormulaId {
        self.translation.formula(&mut self.model, shape, holds)
    }

    fn trigger(&mut self, step: Step, formula: FormulaId) {
        self.model.triggers.entry(step).or_default().push(formula);
    }

    /// Adds a kind of entity for each target, and for each named node shape that has no target.
    fn add_kinds(&mut self) {
        let mut classes_taken = HashSet::new();
        for (id, shape) in (0..).zip(&self.shapes.all).filter(|(_, shape)| !shape.is_deactivated) {
            self.model.position = shape.position;
            let kind = |formulas, class, node, is_default| EntityKind {
                shape: id,
                label: shape.node,
                class,
                formulas,
                node,
                is_default,
            };
            let is_named = self.graph.terms.iri(shape.node).is_some();
            if shape.targets.is_empty() && is_named && shape.path.is_none() {
                let own = self.formula(id, true);
                let typed = self.typed(shape.node);
                let formulas = vec![self.model.all(vec![typed, own]), own];
                self.model.kinds.push(kind(formulas, None, None, self.describes_triples(id)));
            }
            for target in &shape.targets {
                let mut class = None;
                let mut node = None;
                let formula = match *target {
                    TargetKind::Class(target) if self.is_abstract(target) => self.instance(target),
                    TargetKind::Class(target) => {
                        class = Some(target);
                        self.typed(target)
                    }
                    TargetKind::SubjectsOf(predicate) => self.model.some_value(Step::along(predicate), ANYTHING),
                    TargetKind::ObjectsOf(predicate) => {
                        self.model.some_value(Step::along(predicate).reversed(), ANYTHING)
                    }
                    TargetKind::Node(target) => {
                        node = Some(target);
                        self.model.among(vec![target], true)
                    }
                };
                // The entities of a class meet all its shapes, and those of an abstract one are its subclasses'.
                let is_default = match *target {
                    TargetKind::Class(class) => !self.is_abstract(class) && classes_taken.insert(class),
                    _ => true,
                };
                let own = self.formula(id, true);
                let formulas = vec![self.model.all(vec![formula, own])];
                self.model.kinds.push(kind(formulas, class, node, is_default));
            }
        }
    }

    /// Whether the shape is about a node with properties, rather than about a value.
    fn describes_triples(&self, root: ShapeId) -> bool {
        let mut seen = HashSet::new();
        let mut waiting = vec![root];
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

    /// Returns the formula of a node of just this type, which meets the shapes that target the type.
    fn typed(&mut self, class: TermId) -> FormulaId {
        if let Some(formula) = self.typed.get(&class) {
            return *formula;
        }
        let value = self.model.among(vec![class], true);
        let mut formulas = vec![self.model.some_value(Step::along(rdf::TYPE), value)];
        for shape in self.shapes_of_class.get(&class).cloned().unwrap_or_default() {
            formulas.push(self.formula(shape, true));
        }
        let formula = self.model.add(Formula::All(formulas));
        self.typed.insert(class, formula);
        formula
    }

    /// Returns the formula of an instance of the class. An abstract class is met through its subclasses.
    fn instance(&mut self, class: TermId) -> FormulaId {
        let classes = self.classes.family(class);
        let mut concrete: Vec<TermId> = classes.iter().copied().filter(|member| !self.is_abstract(*member)).collect();
        if concrete.contains(&class) || concrete.is_empty() {
            concrete = vec![class];
        }
        let options = concrete.into_iter().map(|class| self.typed(class)).collect();
        let otherwise = self.model.any(options);
        self.model.add(Formula::Instance { classes, otherwise })
    }

    fn shape(&mut self, shape: &Shape, holds: bool) -> Formula {
        let qualified = shape.constraints.iter().filter_map(|constraint| match &constraint.check {
            Check::Qualified { count, .. } if constraint.parameter != sh::SOME_VALUE => {
                Some(Span { least: *count.start() as u64, most: *count.end() as u64 })
            }
            _ => None,
        });
        let count = qualified.fold(Span::ANY, Span::within);
        let mut has_joined = false;
        let mut formulas = Vec::new();
        for constraint in &shape.constraints {
            self.model.position = constraint.position;
            // The two qualified counts of a shape are about the same values, and so have to be aimed at together.
            match (&constraint.check, shape.path.as_ref().and_then(step_of)) {
                (Check::Qualified { shape: inner, siblings, .. }, Some(step))
                    if holds
                        && constraint.parameter != sh::SOME_VALUE
                        && count.least > 0
                        && count.most < Span::UNBOUNDED =>
                {
                    if !has_joined {
                        has_joined = true;
                        let Counted { formula, negation } = self.qualifying(*inner, siblings);
                        formulas.push(self.model.values(step, formula, count, negation));
                    }
                }
                (check, _) => formulas.push(self.constraint(shape.path.as_ref(), check, holds)),
            }
        }
        self.model.position = shape.position;
        if holds { Formula::All(formulas) } else { Formula::Any(formulas) }
    }

    fn constraint(&mut self, path: Option<&Path>, check: &Check, holds: bool) -> FormulaId {
        let step = path.and_then(step_of);
        let (count, Counted { formula, negation }) = match check {
            Check::Each(check) => {
                let formula = self.value(check, holds);
                return self
                    .along(path, if holds { Quantifier::Every(formula) } else { Quantifier::AtLeast(1, formula) });
            }
            Check::Closed(allowed) if holds => {
                let closed = self.model.add(Formula::Closed(allowed.clone()));
                return self.along(path, Quantifier::Every(closed));
            }
            Check::Closed(_) => {
                let stray = self.model.stray_value();
                return self.along(path, Quantifier::AtLeast(1, stray));
            }
            Check::HasValue(class) if holds && step == Some(Step::along(rdf::TYPE)) => return self.typed(*class),
            Check::HasValue(value) => {
                let formula = self.model.among(vec![*value], true);
                let negation = self.model.among(vec![*value], false);
                (1..=usize::MAX, Counted { formula, negation })
            }
            Check::MinCount(least) => (*least..=usize::MAX, Counted::EVERY_VALUE),
            Check::MaxCount(most) => (0..=*most, Counted::EVERY_VALUE),
            Check::Qualified { shape, siblings, count } => (count.clone(), self.qualifying(*shape, siblings)),
            Check::UniqueLang | Check::Equals(_) | Check::Disjoint(_) | Check::Precedes(..) => {
                return self.relation(path, check, holds);
            }
            Check::Sparql(_) | Check::Dash(_) | Check::Draft(_) => return ANYTHING,
        };
        let least = *count.start() as u64;
        let most = (*count.end() < usize::MAX).then_some(*count.end() as u64);
        let quantifiers = match holds {
            true => [
                (least > 0).then_some(Quantifier::AtLeast(least, formula)),
                most.map(|most| Quantifier::AtMost(most, formula, negation)),
            ],
            false => [
                least.checked_sub(1).map(|fewer| Quantifier::AtMost(fewer, formula, negation)),
                most.map(|most| Quantifier::AtLeast(most + 1, formula)),
            ],
        };
        let formulas = quantifiers.into_iter().flatten().map(|quantifier| self.along(path, quantifier)).collect();
        if holds { self.model.all(formulas) } else { self.model.any(formulas) }
    }

    /// Translates a qualified value shape. A value counts if it meets `shape` and none of `siblings`.
    fn qualifying(&mut self, shape: ShapeId, siblings: &[ShapeId]) -> Counted {
        let mut translate = |qualifies: bool| {
            let own = [(shape, qualifies)].into_iter().chain(siblings.iter().map(|other| (*other, !qualifies)));
            let formulas = own.map(|(shape, holds)| self.formula(shape, holds)).collect();
            if qualifies { self.model.all(formulas) } else { self.model.any(formulas) }
        };
        Counted { formula: translate(true), negation: translate(false) }
    }

    /// Translates `sh:uniqueLang` and the property pair constraints. They are only aimed at along a single step.
    fn relation(&mut self, path: Option<&Path>, check: &Check, holds: bool) -> FormulaId {
        let (relation, other) = match check {
            Check::Equals(Path::Predicate(other)) => (Relation::Equals, *other),
            Check::Disjoint(Path::Predicate(other)) => (Relation::Disjoint, *other),
            Check::Precedes(bound, Path::Predicate(other)) => (Relation::Precedes(*bound), *other),
            Check::UniqueLang => {
                let unique = path.and_then(step_of).filter(|_| holds);
                return unique.map_or(ANYTHING, |step| self.model.add(Formula::UniqueLang(step)));
            }
            _ => return ANYTHING,
        };
        let Some(step) = path.and_then(step_of) else { return ANYTHING };
        // Equal values break every relation but equality and "at most", and disjoint ones break equality.
        let wanted = match relation {
            _ if holds => relation,
            Relation::Equals => Relation::Disjoint,
            Relation::Precedes(_) => Relation::Precedes(crate::rdf::xsd::Bound::Above),
            Relation::Disjoint => Relation::Equals,
        };
        let mut formulas = vec![self.model.add(Formula::Related(step, wanted, Step::along(other)))];
        if !holds {
            formulas.push(self.model.some_value(step, ANYTHING));
            formulas.push(self.model.some_value(Step::along(other), ANYTHING));
        }
        self.model.all(formulas)
    }

    fn value(&mut self, check: &ValueCheck, holds: bool) -> FormulaId {
        let mut each = |shapes: &[ShapeId], holds: &dyn Fn(usize) -> bool| -> Vec<FormulaId> {
            shapes.iter().enumerate().map(|(index, shape)| self.formula(*shape, holds(index))).collect()
        };
        match check {
            ValueCheck::Node(shape) | ValueCheck::Property(shape) => self.formula(*shape, holds),
            ValueCheck::Not(shape) => self.formula(*shape, !holds),
            ValueCheck::And(shapes) | ValueCheck::Or(shapes) => {
                let formulas = each(shapes, &|_| holds);
                if holds == matches!(check, ValueCheck::And(_)) {
                    self.model.all(formulas)
                } else {
                    self.model.any(formulas)
                }
            }
            ValueCheck::Xone(shapes) => {
                let ways: Vec<Vec<FormulaId>> = match holds {
                    true => (0..shapes.len()).map(|chosen| each(shapes, &|index| index == chosen)).collect(),
                    false => [each(shapes, &|_| false)]
                        .into_iter()
                        .chain(shapes.windows(2).map(|two| each(two, &|_| true)))
                        .collect(),
                };
                let ways = ways.into_iter().map(|way| self.model.all(way)).collect();
                self.model.any(ways)
            }
            ValueCheck::AnyOf(options) => {
                let formulas = options.iter().map(|option| self.value(option, holds)).collect();
                if holds { self.model.any(formulas) } else { self.model.all(formulas) }
            }
            ValueCheck::Class(index) if holds => self.instance(self.shapes.classes[*index]),
            ValueCheck::Class(index) => {
                let other = self.model.among(self.classes.family(self.shapes.classes[*index]), false);
                self.model.values(Step::along(rdf::TYPE), ANYTHING, Span::NONE, other)
            }
            ValueCheck::Term(check) if holds && check.reads_text() => {
                let checks = [check.clone(), TermCheck::NodeKind(NodeKind::IriOrLiteral)];
                let formulas = checks.map(|check| self.model.check(check, true)).into();
                self.model.all(formulas)
            }
            ValueCheck::Term(check) => self.model.check(check.clone(), holds),
        }
    }

    fn along(&mut self, path: Option<&Path>, quantifier: Quantifier) -> FormulaId {
        path.map_or(Self::of_itself(quantifier), |path| self.follow(path, false, quantifier))
    }

    /// Applies `quantifier` to the empty path, which leads to the focus node alone.
    fn of_itself(quantifier: Quantifier) -> FormulaId {
        match quantifier {
            Quantifier::Every(formula) | Quantifier::AtLeast(1, formula) | Quantifier::AtMost(0, _, formula) => formula,
            Quantifier::AtLeast(..) => NOTHING,
            Quantifier::AtMost(..) => ANYTHING,
        }
    }

    /// Applies `quantifier` to the nodes at the end of `path`.
    fn follow(&mut self, path: &Path, is_inverse: bool, quantifier: Quantifier) -> FormulaId {
        match path {
            Path::Predicate(predicate) => {
                let step = Step { predicate: *predicate, is_inverse };
                match quantifier {
                    Quantifier::Every(formula) => self.model.values(step, formula, Span::ANY, NOTHING),
                    Quantifier::AtLeast(least, ANYTHING) => self.model.count(step, Span { least, ..Span::ANY }),
                    Quantifier::AtLeast(least, formula) => {
                        self.model.values(step, formula, Span::exactly(least), ANYTHING)
                    }
                    Quantifier::AtMost(most, formula, rest) => {
                        self.model.values(step, formula, Span { least: 0, most }, rest)
                    }
                }
            }
            Path::Inverse(path) => self.follow(path, !is_inverse, quantifier),
            Path::Sequence(paths) => {
                let mut paths: Vec<&Path> = paths.iter().collect();
                if is_inverse {
                    paths.reverse();
                }
                self.sequence(&paths, is_inverse, quantifier)
            }
            Path::Alternative(paths) => {
                let formulas: Vec<FormulaId> =
                    paths.iter().map(|path| self.follow(path, is_inverse, quantifier)).collect();
                let Quantifier::AtMost(1.., formula, negation) = quantifier else {
                    return if matches!(quantifier, Quantifier::AtLeast(..)) {
                        self.model.any(formulas)
                    } else {
                        self.model.all(formulas)
                    };
                };
                let none: Vec<FormulaId> = paths
                    .iter()
                    .map(|path| self.follow(path, is_inverse, Quantifier::AtMost(0, formula, negation)))
                    .collect();
                let only = |chosen: usize| {
                    (0..none.len()).map(|at| if at == chosen { formulas[at] } else { none[at] }).collect()
                };
                let ways = (0..paths.len()).map(|chosen| self.model.all(only(chosen))).collect();
                self.model.any(ways)
            }
            Path::OneOrMore(path) => self.follow(path, is_inverse, quantifier),
            Path::ZeroOrMore(path) | Path::ZeroOrOne(path) => {
                let (own, further) = match quantifier {
                    Quantifier::AtLeast(1, formula) => {
                        let further = self.follow(path, is_inverse, quantifier);
                        return self.model.any(vec![formula, further]);
                    }
                    Quantifier::AtLeast(least, formula) => (formula, Quantifier::AtLeast(least - 1, formula)),
                    Quantifier::AtMost(most, formula, rest) => {
                        (Self::of_itself(quantifier), Quantifier::AtMost(most.saturating_sub(1), formula, rest))
                    }
                    Quantifier::Every(formula) => (formula, quantifier),
                };
                let further = self.follow(path, is_inverse, further);
                self.model.all(vec![own, further])
            }
        }
    }

    /// Applies `quantifier` to the end of a sequence path. Counts are met through a single node at each step on the
    /// way.
    fn sequence(&mut self, paths: &[&Path], is_inverse: bool, quantifier: Quantifier) -> FormulaId {
        let Some((first, rest)) = paths.split_first() else { return Self::of_itself(quantifier) };
        if rest.is_empty() {
            return self.follow(first, is_inverse, quantifier);
        }
        let further = self.sequence(rest, is_inverse, quantifier);
        let quantifier = match quantifier {
            Quantifier::Every(_) | Quantifier::AtMost(0, ..) => Quantifier::Every(further),
            Quantifier::AtLeast(..) => Quantifier::AtLeast(1, further),
            Quantifier::AtMost(_, formula, negation) => Quantifier::AtMost(
                1,
                further,
                self.sequence(rest, is_inverse, Quantifier::AtMost(0, formula, negation)),
            ),
        };
        self.follow(first, is_inverse, quantifier)
    }

    /// Adds the class hierarchy and the classes of listed values to the data, since a validator looks for them
    /// there.
    fn add_background(&mut self) {
        let graph = self.graph;
        let mut triples = Vec::new();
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
