//! Binds the source's variables in the data.
//!
//! The focus nodes are validated first, and nothing is bound unless all conform. The binder then walks the match that
//! succeeded: the validator says which triple went to which triple constraint, and the constraint's Map actions bind
//! its value. Each nested shape gives a child [`Frame`], and so does each use of a constraint or group that can
//! repeat. Parts of the schema that lead to no action are not walked.
//!
//! Two things must stay true. A frame has at most one value for each variable, so that values which belong together
//! stay together. The walk ends: a cycle in the data is not entered again, and depth and size have limits.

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

/// The frames that one tree may have, beyond a number for each triple of the data. A shared node is walked once for
/// each way to it.
const SPARE_FRAMES: usize = 1_000_000;

/// Gives one tree of bindings for each selected node. The inner error has the faults of data that does not conform.
pub(crate) fn bind(
    map: &Map,
    graph: &mut Graph,
    selection: Selection<'_>,
    warnings: &Warnings,
) -> Result<Result<Vec<Frame>, Results>> {
    let targets = select(map, graph, selection, warnings)?;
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

/// The focus nodes with their shapes. It is an error if there are none.
fn select(map: &Map, graph: &mut Graph, selection: Selection<'_>, warnings: &Warnings) -> Result<Vec<report::Target>> {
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
    Ok(targets)
}

/// A `[ ]` has no name that a shape map could use. A label that the data lacks stands for it, if it is the only root.
fn unlabelled_root(graph: &Graph, named: TermId) -> Option<TermId> {
    let is_absent = matches!(graph.terms.kind(named), Kind::Blank { .. })
        && graph.outgoing(named).is_empty()
        && graph.incoming(named).is_empty();
    if !is_absent {
        return None;
    }
    let mut roots =
        graph.terms.ids().filter(|node| !graph.outgoing(*node).is_empty() && graph.incoming(*node).is_empty());
    roots.next().filter(|root| *graph.terms.kind(*root) == Kind::Anonymous && roots.next().is_none())
}

/// The state of walking the match of one focus node.
struct Binder<'a> {
    map: &'a Map,
    validator: &'a Validator<'a>,
    names: Names<'a>,
    /// The labels of the declarations, and last that of the start shape.
    labels: &'a [Arc<str>],
    /// The matches on the way here. One that comes again is a cycle in the data, and is not entered.
    path: Vec<Pair>,
    frames_left: usize,
}

impl Binder<'_> {
    /// An empty frame, labelled with the declaration that the shape belongs to.
    fn frame(&self, node: TermId, shape: ShapeId) -> Frame {
        let schema = self.map.schema();
        let named = match &schema.get(shape).expression {
            Expression::All(only) if only.len() == 1 => Some(only[0]),
            _ => None,
        };
        let declaration = schema.get(shape).declaration.or(named.and_then(|named| schema.get(named).declaration));
        let shape = self.labels[declaration.unwrap_or(self.labels.len() - 1)].clone();
        Frame {
            shape,
            focus: self.names.graph.terms.term(node),
            repeat: None,
            bindings: Vec::new(),
            children: Vec::new(),
        }
    }

    /// Binds into `frame` what a shape expression binds on a node that conforms to it.
    fn expression(&mut self, pair: Pair, frame: &mut Frame) -> Result<()> {
        if !self.map.leads_to_action(pair.shape) {
            return Ok(());
        }
        let on_same_node = |shape: &ShapeId| Pair { shape: *shape, ..pair };
        match &self.map.schema().get(pair.shape).expression {
            Expression::All(operands) => {
                for operand in operands {
                    self.expression(on_same_node(operand), frame)?;
                }
                Ok(())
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

    /// The number of triple constraints that the expression has, with those that it inherits.
    fn size(&self, id: ShapeId) -> usize {
        self.map
            .conjuncts(id)
            .iter()
            .map(|part| if let Expression::Shape(shape) = part { shape.constraints.len() } else { 0 })
            .sum()
    }

    fn too_large(&self, cause: impl std::fmt::Display) -> Diagnostic {
        let root = self.path.first().map_or(String::new(), |root| self.names.of(root.node));
        Diagnostic::new(format!("the bindings of {root} {cause}"))
            .help("bind a linked node by its IRI, without a reference to its shape, and select it by itself")
    }

    /// Binds the triples that matched the shape's constraints, in the order of the schema and then of the data.
    fn shape(&mut self, pair: Pair, shape: &Shape, frame: &mut Frame) -> Result<()> {
        let mut matched = self.validator.assignment(pair, shape);
        matched.retain(|(index, _)| self.map.is_mapped(&shape.constraints[*index]));
        matched.sort_by_key(|(index, edge)| (*index, edge.position, edge.node));
        // Another shape on the same node may have added repeats to this frame already.
        let first_repeat = frame.children.iter().filter_map(|child| child.repeat).max().map_or(0, |last| last + 1);
        let repeats = repeats(shape);
        let is_repeated_here =
            |repeat: usize| matched.windows(2).any(|two| two[0].0 == two[1].0 && repeats[two[0].0] == Some(repeat));
        // For each repeated group, the index of the child that holds it, and whether it was used more than once.
        let mut groups = HashMap::<usize, usize>::new();
        let mut repeated = HashMap::new();
        for (index, edge) in &matched {
            let constraint = &shape.constraints[*index];
            let (own, child) = self.triple(constraint, *edge)?;
            let Some(repeat) = repeats[*index] else {
                frame.children.extend(child);
                for binding in own {
                    add(frame, binding);
                }
                continue;
            };
            let blank = Frame { repeat: Some(first_repeat + repeat), ..self.frame(pair.node, pair.shape) };
            // RDF does not say which triples of a repeated group belong together, unless the group was used once.
            let is_grouped = repeats.iter().filter(|other| **other == Some(repeat)).count() > 1;
            let holder = if is_grouped && !*repeated.entry(repeat).or_insert_with(|| is_repeated_here(repeat)) {
                let at = *groups.entry(repeat).or_insert(frame.children.len());
                if at == frame.children.len() {
                    frame.children.push(blank);
                }
                frame.children[at].children.extend(child);
                &mut frame.children[at]
            } else {
                let child = child.map_or(blank, |child| Frame { repeat: Some(first_repeat + repeat), ..child });
                frame.children.push_mut(child)
            };
            for binding in own {
                add(holder, binding);
            }
        }
        Ok(())
    }

    /// What the constraint's own actions bind, and the match of its value.
    fn triple(&mut self, constraint: &Constraint, edge: Edge) -> Result<(Vec<Binding>, Option<Frame>)> {
        self.frames_left = self
            .frames_left
            .checked_sub(1)
            .ok_or_else(|| self.too_large("are too many, as its links branch and meet again"))?;
        let mut own = Vec::new();
        for action in self.map.actions(constraint) {
            let value = self.names.graph.terms.term(edge.node);
            own.extend(action.bind(value).map_err(|cause| self.action_error(constraint, edge, &cause))?);
        }
        let Some(shape) = constraint.value.filter(|value| self.map.leads_to_action(*value)) else {
            return Ok((own, None));
        };
        let mut child = self.frame(edge.node, shape);
        self.expression(Pair { node: edge.node, shape }, &mut child)?;
        Ok((own, Some(child)))
    }

    /// The error for a value that an action's function does not accept.
    fn action_error(&self, constraint: &Constraint, edge: Edge, cause: &str) -> Diagnostic {
        let origins = &self.names.graph.origins;
        let action_place = origins
            .file_and_line(constraint.position)
            .map_or(String::new(), |(file, line)| format!("{file}:{}", line.unwrap_or(1)));
        Diagnostic::new(format!("the value {} of {} {cause}", self.names.of(edge.node), self.map.path_name(constraint)))
            .help(format!("mend the value, or the Map action at {action_place}"))
            .at(origins.place(edge.position))
    }
}

/// Adds the binding to the frame. A second value of a variable goes to a child frame of its own.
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
            for member in &members {
                repeats[*member] = members.first().copied();
            }
        }
    }
    repeats
}
