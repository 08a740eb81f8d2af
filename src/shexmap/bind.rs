//! Validates with the source schema, and then walks the match that succeeded.

use std::sync::Arc;

use hashbrown::HashMap;
use rayon::prelude::*;

use super::bindings::{Binding, Frame, MAX_DEPTH};
use super::map::Map;
use crate::fixpoint::{Pair, ShapeId};
use crate::input::{Diagnostic, Result, Warnings, grouped};
use crate::rdf::{Edge, Graph, Kind, Names, TermId};
use crate::report::{self, Checker, Policy, Results};
use crate::shex::model::{Constraint, Expression, Shape};
use crate::shex::{Selection, TermKind, Validator};

/// Frames in one tree, beyond a number for each triple of the data. Shared nodes are walked once for each way there.
const SPARE_FRAMES: usize = 1_000_000;

/// The inner error has the faults of data that does not conform.
pub(crate) fn bind(
    map: &Map,
    graph: &mut Graph,
    selection: Selection<'_>,
    warnings: &Warnings,
) -> Result<Result<Vec<Frame>, Results>> {
    let notes = Warnings::default();
    let mut targets = map.schema().targets(selection, graph, &notes)?;
    if let [target] = &mut targets[..]
        && let Some(node) = unlabelled_root(graph, target.pair.node)
    {
        let label = graph.terms.text(std::mem::replace(&mut target.pair.node, node));
        notes.take();
        notes.push(Diagnostic::new(format!(
            "the data has no _:{label}, so that is taken to mean its one outermost [ ]"
        )));
    }
    if targets.is_empty() {
        let cause = notes.take().pop().and_then(|note| note.help);
        return Err(Diagnostic { help: cause, ..Diagnostic::new("no node was selected") });
    }
    warnings.extend(notes.take());
    let names = Names { graph, prefixes: &selection.node_scope.prefixes };
    let validator = Validator::new(map.schema(), names);
    let results = report::run(&validator, &targets, Policy::default())?;
    if !results.faults.is_empty() {
        return Ok(Err(results));
    }
    let labels: Vec<Arc<str>> = map
        .schema()
        .declarations
        .values()
        .map(|shape| graph.terms.term(shape.term).to_string().into())
        .chain(["START".into()])
        .collect();
    let tree = |target: &report::Target| {
        let mut binder = Binder {
            map,
            validator: &validator,
            names,
            labels: &labels,
            path: Vec::new(),
            frames_left: SPARE_FRAMES + 4 * graph.len(),
        };
        let mut frame = binder.frame(target.pair.node, target.pair.shape);
        binder.expression(target.pair, &mut frame).map(|()| frame)
    };
    let trees = targets.par_iter().map(tree).collect::<Vec<_>>().into_iter().collect::<Result<_>>()?;
    validator.failure().map_or(Ok(Ok(trees)), Err)
}

/// A `[ ]` has no name that a shape map could use. A label that the data lacks stands for it, if it is the only root.
fn unlabelled_root(graph: &Graph, named: TermId) -> Option<TermId> {
    let is_absent = matches!(graph.terms.kind(named), Kind::Blank { .. })
        && graph.outgoing(named).is_empty()
        && graph.incoming(named).is_empty();
    is_absent.then_some(())?;
    let mut roots =
        graph.terms.ids().filter(|node| !graph.outgoing(*node).is_empty() && graph.incoming(*node).is_empty());
    roots.next().filter(|root| *graph.terms.kind(*root) == Kind::Anonymous && roots.next().is_none())
}

struct Binder<'a> {
    map: &'a Map,
    validator: &'a Validator<'a>,
    names: Names<'a>,
    /// Those of the declarations, and last that of the start shape.
    labels: &'a [Arc<str>],
    /// The matches on the way here. One that comes again is a cycle in the data, and is not entered.
    path: Vec<Pair>,
    frames_left: usize,
}

impl Binder<'_> {
    fn frame(&self, node: TermId, shape: ShapeId) -> Frame {
        let schema = self.map.schema();
        let named = if let Expression::All(only) = &schema.get(shape).expression {
            only.first().filter(|_| only.len() == 1)
        } else {
            None
        };
        let declaration = schema.get(shape).declaration.or(named.and_then(|named| schema.get(*named).declaration));
        let shape = self.labels[declaration.unwrap_or(self.labels.len() - 1)].clone();
        Frame {
            shape,
            focus: self.names.graph.terms.term(node),
            repeat: None,
            bindings: Vec::new(),
            children: Vec::new(),
        }
    }

    fn expression(&mut self, pair: Pair, frame: &mut Frame) -> Result<()> {
        if !self.map.leads_to_action(pair.shape) {
            return Ok(());
        }
        let on_same_node = |shape: &ShapeId| Pair { shape: *shape, ..pair };
        match &self.map.schema().get(pair.shape).expression {
            Expression::All(operands) => {
                operands.iter().try_for_each(|operand| self.expression(on_same_node(operand), frame))
            }
            Expression::Any(options) | Expression::Reference(options) => {
                let mut holding = options.iter().map(on_same_node).filter(|option| self.validator.holds(*option));
                // A shape that extends another holds wherever that does, and binds more.
                let is_reference = matches!(self.map.schema().get(pair.shape).expression, Expression::Reference(_));
                let chosen = if is_reference {
                    holding.max_by_key(|option| (self.size(option.shape), std::cmp::Reverse(option.shape)))
                } else {
                    holding.next()
                };
                chosen.map_or(Ok(()), |option| self.expression(option, frame))
            }
            Expression::Shape(shape) if !self.path.contains(&pair) => {
                if self.path.len() == MAX_DEPTH {
                    return Err(self.too_large(format!("nest more than {} levels deep", grouped(MAX_DEPTH))));
                }
                self.path.push(pair);
                self.shape(pair, shape, frame)?;
                self.path.pop();
                Ok(())
            }
            _ => Ok(()),
        }
    }

    fn size(&self, id: ShapeId) -> usize {
        self.map
            .conjuncts(id)
            .iter()
            .map(|part| if let Expression::Shape(shape) = part { shape.constraints.len() } else { 0 })
            .sum()
    }

    fn too_large(&self, fault: impl std::fmt::Display) -> Diagnostic {
        let root = self.path.first().map_or(String::new(), |root| self.names.of(root.node));
        Diagnostic::new(format!("the bindings of {root} {fault}"))
            .help("bind a linked node by its IRI, without a reference to its shape, and select it by itself")
    }

    fn shape(&mut self, pair: Pair, shape: &Shape, frame: &mut Frame) -> Result<()> {
        let mut matched = self.validator.assignment(pair, shape);
        matched.retain(|(index, _)| self.map.is_mapped(&shape.constraints[*index]));
        matched.sort_by_key(|(index, edge)| (*index, edge.position, edge.node));
        let (first_repeat, repeats) =
            (frame.children.iter().filter_map(|child| child.repeat).max().map_or(0, |last| last + 1), repeats(shape));
        let is_repeated_here =
            |repeat: usize| matched.windows(2).any(|two| two[0].0 == two[1].0 && repeats[two[0].0] == Some(repeat));
        let (mut groups, mut repeated) = (HashMap::<usize, usize>::new(), HashMap::new());
        for (index, edge) in &matched {
            let constraint = &shape.constraints[*index];
            let (own, mut child) = self.triple(constraint, *edge)?;
            let Some(repeat) = repeats[*index] else {
                frame.children.extend(child);
                own.into_iter().for_each(|binding| add(frame, binding));
                continue;
            };
            let blank = Frame { repeat: Some(first_repeat + repeat), ..self.frame(pair.node, pair.shape) };
            // RDF does not say which triples of a repeated group belong together, unless the group was used once.
            let is_grouped = repeats.iter().filter(|other| **other == Some(repeat)).count() > 1;
            let holder = if is_grouped && !*repeated.entry(repeat).or_insert_with(|| is_repeated_here(repeat)) {
                let at = *groups.entry(repeat).or_insert(frame.children.len());
                frame.children.extend((at == frame.children.len()).then_some(blank));
                frame.children[at].children.extend(child);
                &mut frame.children[at]
            } else {
                frame.children.push_mut(
                    child.take().map_or(blank, |child| Frame { repeat: Some(first_repeat + repeat), ..child }),
                )
            };
            own.into_iter().for_each(|binding| add(holder, binding));
        }
        Ok(())
    }

    /// What the constraint's own actions bind, and the match of its value.
    fn triple(&mut self, constraint: &Constraint, edge: Edge) -> Result<(Vec<Binding>, Option<Frame>)> {
        self.frames_left = self
            .frames_left
            .checked_sub(1)
            .ok_or_else(|| self.too_large("are too many, as its links branch and meet again"))?;
        let (graph, mut own) = (self.names.graph, Vec::new());
        for action in self.map.actions(constraint) {
            own.extend(action.bind(graph.terms.term(edge.node)).map_err(|fault| {
                let rule = graph
                    .origins
                    .file_and_line(constraint.position)
                    .map_or(String::new(), |(file, line)| format!("{file}:{}", line.unwrap_or(1)));
                Diagnostic::new(format!(
                    "the value {} of {} {fault}",
                    self.names.of(edge.node),
                    self.map.path_name(constraint)
                ))
                .help(format!("mend the value, or the Map action at {rule}"))
                .at(graph.origins.place(edge.position))
            })?);
        }
        let Some(shape) = constraint.value.filter(|value| self.map.leads_to_action(*value)) else {
            return Ok((own, None));
        };
        let mut child = self.frame(edge.node, shape);
        self.expression(Pair { node: edge.node, shape }, &mut child)?;
        Ok((own, Some(child)))
    }
}

/// A second value of a variable goes to a frame of its own.
fn add(frame: &mut Frame, binding: Binding) {
    match frame.bindings.iter().find(|other| other.variable == binding.variable) {
        None => frame.bindings.push(binding),
        Some(other) if other.value == binding.value => {}
        Some(_) => frame.children.push(Frame {
            shape: frame.shape.clone(),
            focus: frame.focus.clone(),
            repeat: None,
            bindings: vec![binding],
            children: Vec::new(),
        }),
    }
}

/// For each constraint that can match more than once, the first constraint of the outermost repeat around it.
fn repeats(shape: &Shape) -> Vec<Option<usize>> {
    let mut repeats: Vec<Option<usize>> = shape
        .constraints
        .iter()
        .enumerate()
        .map(|(index, constraint)| (constraint.count.most > 1).then_some(index))
        .collect();
    for part in &shape.parts {
        let is_repeated_group =
            |at: &usize| part.terms[*at].count.most > 1 && matches!(part.terms[*at].kind, TermKind::Group { .. });
        for members in (0..part.terms.len()).filter(is_repeated_group).map(|at| part.constraints_under(at)) {
            members.iter().for_each(|member| repeats[*member] = members.first().copied());
        }
    }
    repeats
}
