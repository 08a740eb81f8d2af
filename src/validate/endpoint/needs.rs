//! Which triples checking a node may look at, as an automaton over steps. Each shape is a state.

use hashbrown::HashSet;

use crate::fixpoint::ShapeId;
use crate::input::{Diagnostic, Result};
use crate::rdf::vocab::{rdf, rdfs};
use crate::rdf::{Origins, Path, Position, Step};
use crate::shacl::Shapes;
use crate::shacl::model::{Check, DashCheck, DraftCheck, Shape, ValueCheck};
use crate::shex::Schema;
use crate::shex::model::Expression;

/// The index of a state. A shape's state has the shape's id.
pub(super) type StateId = usize;

/// The triples that are needed of a node in one role, such as the focus node of a shape.
#[derive(Clone, Default)]
pub(super) struct State {
    /// The steps to fetch, each with the state of the nodes that it leads to, if anything is needed of those.
    pub steps: Vec<(Step, Option<StateId>)>,
    /// States that the same node is in too.
    also: Vec<StateId>,
    /// All outgoing triples are needed.
    pub is_closed: bool,
}

/// The states of a shape's focus node, of its values, and of a class whose superclasses are needed.
#[derive(Clone, Copy)]
struct DashStates {
    focus: StateId,
    values: StateId,
    class: StateId,
}

/// The automaton that says which triples a schema may look at. It may ask for too many, but never for too few.
pub(crate) struct Needs(Vec<State>);

impl Needs {
    /// The needs of `roots` and of the shapes they refer to. Fails on a SPARQL constraint, which may look anywhere.
    pub fn of_shacl(shapes: &Shapes, roots: impl Iterator<Item = ShapeId>, origins: &Origins) -> Result<Self> {
        let mut needs = Self(vec![State::default(); shapes.all.len()]);
        let class = needs.add();
        needs.0[class].steps.push((Step::along(rdfs::SUB_CLASS_OF), Some(class)));
        let mut waiting = Vec::from_iter(roots);
        let mut seen = HashSet::new();
        while let Some(id) = waiting.pop() {
            if !seen.insert(id) {
                continue;
            }
            let shape = shapes.get(id);
            let beyond_reach = |what: &str, position: Position| {
                let error = Diagnostic::new(format!("--endpoint cannot tell which triples {what} needs"));
                error.help("leave the shape out with --skip, or validate a dump").at(origins.place(position))
            };
            if let Some(stated) = shape.expressions().next() {
                return Err(beyond_reach("a node expression", stated.edge.position));
            }
            if let Some(target) = shape.computed_targets.first().filter(|_| !shape.is_deactivated) {
                return Err(beyond_reach("this target", target.position()));
            }
            let focus = id as usize;
            let values = shape.path.as_ref().map_or(focus, |path| needs.follow(path, focus, false));
            for constraint in &shape.constraints {
                match &constraint.check {
                    Check::Each(ValueCheck::Class(_)) => {
                        needs.0[values].steps.push((Step::along(rdf::TYPE), Some(class)))
                    }
                    Check::Each(ValueCheck::AnyOf(options)) if matches!(options[..], [ValueCheck::Class(_), ..]) => {
                        needs.0[values].steps.push((Step::along(rdf::TYPE), Some(class)))
                    }
                    Check::Equals(other) | Check::Disjoint(other) | Check::Precedes(_, other) => {
                        needs.fetch(other, focus)
                    }
                    Check::Draft(check) => match &**check {
                        DraftCheck::TripleTermOr(_) | DraftCheck::SingleLine => {}
                        DraftCheck::ClosedByTypes(_) => needs.0[values].is_closed = true,
                        DraftCheck::RootClass(_) => needs.0[values].also.push(class),
                        DraftCheck::SubsetOf(other) => needs.fetch(other, focus),
                        DraftCheck::MemberShape(member) => needs.add_list(values, Some(*member as usize)),
                        DraftCheck::MinListLength(_) | DraftCheck::MaxListLength(_) | DraftCheck::UniqueMembers => {
                            needs.add_list(values, None);
                        }
                        _ => return Err(beyond_reach("this constraint", constraint.position)),
                    },
                    Check::Closed(_) => needs.0[values].is_closed = true,
                    Check::Dash(check) => needs.add_dash(check, shape, DashStates { focus, values, class }),
                    Check::Sparql(_) => {
                        let error = Diagnostic::new("--endpoint evaluates SHACL Core, and this is a SPARQL constraint");
                        return Err(error
                            .help("set sh:deactivated true on it, or validate a dump")
                            .at(origins.place(constraint.position)));
                    }
                    _ => {}
                }
            }
            for reference in shape.dependencies().references {
                needs.0[values].also.push(reference.shape as usize);
                waiting.push(reference.shape);
            }
        }
        Ok(needs)
    }

    /// Adds the triples along a path, of whose ends nothing is needed.
    fn fetch(&mut self, path: &Path, from: StateId) {
        match path {
            Path::Predicate(predicate) => self.0[from].steps.push((Step::along(*predicate), None)),
            _ => _ = self.follow(path, from, false),
        }
    }

    /// Adds the cells of the lists that start at `head`.
    fn add_list(&mut self, head: StateId, members: Option<StateId>) {
        let cell = self.add();
        self.0[cell].steps.extend([(Step::along(rdf::FIRST), members), (Step::along(rdf::REST), Some(cell))]);
        self.0[head].also.push(cell);
    }

    fn add_dash(&mut self, check: &DashCheck, shape: &Shape, DashStates { focus, values, class }: DashStates) {
        let types = (Step::along(rdf::TYPE), Some(class));
        match (check, &shape.path) {
            (DashCheck::ClosedByTypes, _) => {
                self.0[values].is_closed = true;
                self.0[values].steps.push(types);
            }
            (DashCheck::Indexed, _) => self.0[values].is_closed = true,
            (DashCheck::CoExistsWith(other) | DashCheck::SubSetOf(other), _) => {
                self.0[focus].steps.push((Step::along(*other), None));
            }
            (DashCheck::HasValueWithClass(_), _) => self.0[values].steps.push(types),
            (DashCheck::RootClass(_), _) => self.0[values].also.push(class),
            (DashCheck::Symmetric, Some(path)) => _ = self.follow(path, values, false),
            (DashCheck::UniqueValueForClass(_), Some(path)) => {
                let holders = self.follow(path, values, true);
                self.0[holders].steps.push(types);
            }
            _ => {}
        }
    }

    pub fn of_shex(schema: &Schema) -> Self {
        let state = |expression: &Expression| {
            let index = |shape: &ShapeId| *shape as usize;
            let Expression::Shape(shape) = expression else {
                return State { also: expression.operands().iter().map(index).collect(), ..State::default() };
            };
            let constraints = shape.constraints.iter().chain(&shape.restricted_values);
            State {
                steps: constraints
                    .map(|constraint| (constraint.step(), constraint.value.as_ref().map(index)))
                    .collect(),
                also: shape
                    .conditions
                    .iter()
                    .chain(shape.restrictions.iter().map(|restriction| &restriction.expression))
                    .map(index)
                    .collect(),
                is_closed: shape.is_closed,
            }
        };
        Self(schema.nodes.iter().map(|node| state(&node.expression)).collect())
    }

    fn add(&mut self) -> StateId {
        self.0.push(State::default());
        self.0.len() - 1
    }

    /// Adds the states along a path, and returns that of the nodes at its end.
    fn follow(&mut self, path: &Path, from: StateId, is_inverse: bool) -> StateId {
        let end = self.add();
        let ends = match path {
            Path::Predicate(predicate) => {
                self.0[from].steps.push((Step { predicate: *predicate, is_inverse }, Some(end)));
                Vec::new()
            }
            Path::Inverse(path) => vec![self.follow(path, from, !is_inverse)],
            Path::Sequence(paths) if is_inverse => {
                vec![paths.iter().rfold(from, |from, path| self.follow(path, from, true))]
            }
            Path::Sequence(paths) => vec![paths.iter().fold(from, |from, path| self.follow(path, from, false))],
            Path::Alternative(paths) => paths.iter().map(|path| self.follow(path, from, is_inverse)).collect(),
            Path::ZeroOrOne(path) => vec![from, self.follow(path, from, is_inverse)],
            // One or more is taken as zero or more, which may fetch a little too much.
            Path::ZeroOrMore(path) | Path::OneOrMore(path) => vec![from, self.follow(path, end, is_inverse)],
        };
        for state in ends {
            self.0[state].also.push(end);
        }
        end
    }

    /// The union of a state and all the states that it puts the same node in.
    pub(super) fn closure(&self, root: StateId) -> State {
        let mut closure = State::default();
        let mut waiting = vec![root];
        let mut seen = HashSet::new();
        while let Some(id) = waiting.pop() {
            if seen.insert(id) {
                closure.steps.extend(&self.0[id].steps);
                closure.is_closed |= self.0[id].is_closed;
                waiting.extend(&self.0[id].also);
            }
        }
        closure.steps.sort_unstable();
        closure.steps.dedup();
        closure
    }
}
