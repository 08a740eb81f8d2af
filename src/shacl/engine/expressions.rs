//! Evaluates node expressions.

use std::cell::RefCell;

use hashbrown::HashSet;
use oxrdf::Literal;
use spargebra::algebra::AggregateFunction;

use super::validator::Validator;
use crate::fixpoint::{Pair, ShapeId};
use crate::input::{Diagnostic, Result};
use crate::rdf::xsd::Value;
use crate::rdf::{Path, TermId};
use crate::shacl::expression::NodeExpression;
pub(crate) use crate::sparql::Node;
use crate::sparql::Query;

/// Lists multiply where expressions nest, so a small one could otherwise fill the memory.
const MOST_NODES: usize = 10_000_000;
const MOST_OPEN_FILTERS: usize = 64;

thread_local! {
    /// The pairs that expressions on this thread wait for. An expression needs a final verdict, so the solver cannot
    /// put off a pair that leads back to it.
    static OPEN_FILTERS: RefCell<Vec<Pair>> = const { RefCell::new(Vec::new()) };
}

/// The variables that an expression sees.
#[derive(Clone, Copy)]
pub(super) struct Variables<'n> {
    pub focus: &'n Node,
    pub value: TermId,
}

impl Validator<'_> {
    /// The nodes that the expression gives, in order. A node may come more than once.
    pub fn evaluate_expression(&self, expression: &NodeExpression, focus: TermId) -> Result<Vec<Node>> {
        self.nodes_of(expression, Variables { focus: &Node::Stored(focus), value: focus })
    }

    pub(super) fn nodes_of(&self, expression: &NodeExpression, variables: Variables<'_>) -> Result<Vec<Node>> {
        let mut nodes = Vec::new();
        self.add_nodes(expression, variables, &mut nodes)?;
        Ok(nodes)
    }

    fn add_nodes(&self, expression: &NodeExpression, variables: Variables<'_>, output: &mut Vec<Node>) -> Result<()> {
        use NodeExpression as E;
        let evaluator = self.queries.evaluator();
        let nodes_of = |expression: &E| self.nodes_of(expression, variables);
        let boolean = |truth: bool| Node::new(Literal::from(truth), &self.graph.terms);
        match expression {
            E::Focus => output.push(variables.focus.clone()),
            E::Value => output.push(Node::Stored(variables.value)),
            E::Constant(term) => output.push(Node::Stored(*term)),
            E::Path(path) => match variables.focus {
                Node::Stored(start) => {
                    output.extend(path.follow(self.graph, *start).iter().map(|edge| Node::Stored(edge.node)));
                }
                absent => output.extend(has_length_zero(path).then(|| absent.clone())),
            },
            E::Concat(members) => {
                for member in members {
                    self.add_nodes(member, variables, output)?;
                }
            }
            E::Intersection(members) => {
                let mut lists = members.iter().map(nodes_of);
                let mut shared = distinct(lists.next().transpose()?.unwrap_or_default());
                for list in lists {
                    let others: HashSet<Node> = list?.into_iter().collect();
                    shared.retain(|node| others.contains(node));
                }
                output.extend(shared);
            }
            E::FlatMap { nodes, each } => {
                for focus in &nodes_of(nodes)? {
                    self.add_nodes(each, Variables { focus, ..variables }, output)?;
                }
            }
            E::Filter { nodes, shape } => {
                for node in self.to_be_filtered(nodes_of(nodes)?) {
                    if self.passes_filter(&node, *shape)? {
                        output.push(node);
                    }
                }
            }
            E::MatchAll { nodes, shape } => {
                let nodes = self.to_be_filtered(nodes_of(nodes)?);
                let mut verdicts = nodes.iter().map(|node| self.passes_filter(node, *shape));
                output.push(boolean(verdicts.find(|verdict| *verdict != Ok(true)).unwrap_or(Ok(true))?));
            }
            E::Remove { nodes, removed } => {
                let removed: HashSet<Node> = nodes_of(removed)?.into_iter().collect();
                output.extend(nodes_of(nodes)?.into_iter().filter(|node| !removed.contains(node)));
            }
            E::Distinct(nodes) => output.extend(distinct(nodes_of(nodes)?)),
            E::Slice { nodes, start, length } => output.extend(nodes_of(nodes)?.into_iter().skip(*start).take(*length)),
            E::OrderBy { nodes, key, is_descending } => {
                let mut keyed = Vec::new();
                for node in nodes_of(nodes)? {
                    let keys = self.nodes_of(key, Variables { focus: &node, ..variables })?;
                    keyed.push((evaluator.aggregate(&AggregateFunction::Min, &keys)?, node));
                }
                output.extend(evaluator.sorted(keyed, *is_descending));
            }
            E::Exists(nodes) => output.push(boolean(!nodes_of(nodes)?.is_empty())),
            E::If { condition, then, otherwise } => {
                let holds = matches!(nodes_of(condition)?.as_slice(), [node] if self.is_true_node(node));
                self.add_nodes(if holds { then } else { otherwise }, variables, output)?;
            }
            E::Aggregate(function, nodes) => output.extend(evaluator.aggregate(function, &nodes_of(nodes)?)?),
            E::InstancesOf(classes) => {
                let classes = nodes_of(classes)?;
                let instances = classes.iter().filter_map(Node::stored).flat_map(|class| self.classes.instances(class));
                output.extend(distinct(instances.map(Node::Stored).collect()));
            }
            E::AllNodes => {
                let graph = self.graph;
                let is_used = |node: &TermId| !graph.outgoing(*node).is_empty() || !graph.incoming(*node).is_empty();
                output.extend(graph.terms.ids().filter(is_used).map(Node::Stored));
            }
            E::Query(query) if query.pre_binds("value") => {
                evaluator.add_nodes(query, &[Some(variables.focus), Some(&Node::Stored(variables.value))], output)?;
            }
            E::Query(query) => evaluator.add_nodes(query, &[Some(variables.focus)], output)?,
            E::Call { query, arguments } => {
                self.add_results(query, &arguments.iter().map(nodes_of).collect::<Result<Vec<_>>>()?, output)?;
            }
        }
        if output.len() > MOST_NODES { Err(too_many_nodes()) } else { Ok(()) }
    }

    /// Runs a call for each combination of arguments. An argument without nodes is left unbound.
    fn add_results(&self, call: &Query, arguments: &[Vec<Node>], output: &mut Vec<Node>) -> Result<()> {
        let combinations = arguments.iter().try_fold(1_usize, |count, nodes| count.checked_mul(nodes.len().max(1)));
        let mut chosen = vec![None; arguments.len()];
        for mut combination in 0..combinations.filter(|count| *count <= MOST_NODES).ok_or_else(too_many_nodes)? {
            for (choice, nodes) in chosen.iter_mut().zip(arguments).rev().filter(|(_, nodes)| !nodes.is_empty()) {
                *choice = Some(&nodes[combination % nodes.len()]);
                combination /= nodes.len();
            }
            self.queries.evaluator().add_nodes(call, &chosen, output)?;
        }
        Ok(())
    }

    /// Whether the node is the boolean `true`.
    pub(super) fn is_true_node(&self, node: &Node) -> bool {
        match node {
            Node::Stored(id) => matches!(self.graph.terms.value(*id), Some(Value::Boolean(true))),
            Node::Absent(term) => *term == Literal::from(true).into(),
        }
    }

    /// Asks for the nodes that the dictionary lacks to be added to it, so that a validation's next pass can check them.
    fn to_be_filtered(&self, nodes: Vec<Node>) -> Vec<Node> {
        for node in &nodes {
            if let Node::Absent(term) = node {
                self.absent.note(term.clone());
            }
        }
        nodes
    }

    fn passes_filter(&self, node: &Node, shape: ShapeId) -> Result<bool> {
        let pair = match node {
            Node::Stored(node) => Pair { node: *node, shape },
            Node::Absent(term) => {
                let value = self.names.of_term(term);
                let error = Diagnostic::new(format!("an expression checks the computed value {value} against a shape"));
                return Err(
                    error.help("a shape can filter only terms of the data or the shapes; compare it in a query")
                );
            }
        };
        if OPEN_FILTERS.with_borrow(|open| open.len() == MOST_OPEN_FILTERS || open.contains(&pair)) {
            return Err(Diagnostic::new(format!(
                "an expression filters by a shape that leads back to it, in a cycle or over {MOST_OPEN_FILTERS} times"
            )));
        }
        OPEN_FILTERS.with_borrow_mut(|open| open.push(pair));
        let holds = self.solver.holds(self, pair);
        OPEN_FILTERS.with_borrow_mut(Vec::pop);
        Ok(holds)
    }
}

/// Whether the path leads from a node without triples to that node.
fn has_length_zero(path: &Path) -> bool {
    match path {
        Path::Predicate(_) => false,
        Path::ZeroOrMore(_) | Path::ZeroOrOne(_) => true,
        Path::Inverse(path) | Path::OneOrMore(path) => has_length_zero(path),
        Path::Sequence(paths) => paths.iter().all(has_length_zero),
        Path::Alternative(paths) => paths.iter().any(has_length_zero),
    }
}

fn distinct(mut nodes: Vec<Node>) -> Vec<Node> {
    let mut seen = HashSet::new();
    nodes.retain(|node| seen.insert(node.clone()));
    nodes
}

fn too_many_nodes() -> Diagnostic {
    Diagnostic::new(format!("an expression gives more than {MOST_NODES} nodes"))
}
