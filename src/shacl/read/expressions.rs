//! Reads node expressions. SHACL-AF's terms and those of SHACL 1.2's library mostly share their local names.

use spargebra::algebra::AggregateFunction;

use super::functions::{argument_number, query_statement, statement, with_body_expression};
use super::query_errors::QueryError;
use super::shapes::Reader;
use crate::input::{Diagnostic, listed};
use crate::rdf::vocab::{rdf, sh};
use crate::rdf::{Edge, Graph, TermId};
use crate::shacl::expression::NodeExpression;

pub(super) const SHNEX: &str = "http://www.w3.org/ns/shacl-node-expr#";

const DEEPEST_NESTING: usize = 64;
/// An expression can use a part twice at each level, so a limit on nesting does not bound its size.
const MOST_PARTS: usize = 10_000;

/// The local names of the predicates that say what kind of expression a node is.
const OPERATORS: &str = "arg ask concat conformsToShape count distinct exists filterShape findFirst flatMap groupConcat \
    if instancesOf intersection limit matchAll max min minus nodesMatching offset orderBy path pathValues remove select \
    sparqlExpr sum union var";

type Read<T = NodeExpression> = Result<T, QueryError>;

impl Reader<'_> {
    /// The expression that is the object of `edge`.
    pub(super) fn node_expression(&mut self, edge: Edge) -> Read {
        let graph = self.graph;
        let has_value = edge.predicate == sh::EXPRESSION;
        ExpressionReader { reader: self, graph, has_value, open: Vec::new(), calls: Vec::new(), parts: 0 }
            .expression(edge)
    }
}

/// Reads one expression with all that is inside it.
struct ExpressionReader<'r, 'a> {
    reader: &'r mut Reader<'a>,
    graph: &'a Graph,
    /// Whether it is evaluated for a value node.
    has_value: bool,
    /// The expressions around the current one, each with the number of the call whose body it belongs to.
    open: Vec<(TermId, Option<usize>)>,
    /// The number and the arguments of each call whose function's body is being read in its place.
    calls: Vec<(usize, Arguments)>,
    parts: usize,
}

/// What a call gives a function whose body is a node expression.
enum Arguments {
    Listed(Vec<Edge>),
    /// The node of the call, whose predicates are the parameters.
    Named(TermId),
}

fn local_name(graph: &Graph, predicate: TermId) -> Option<&str> {
    let iri = graph.terms.text(predicate);
    iri.strip_prefix(SHNEX).or_else(|| iri.strip_prefix(sh::NAMESPACE))
}

fn empty() -> NodeExpression {
    NodeExpression::Concat(Vec::new())
}

fn flat_map(nodes: Box<NodeExpression>, each: NodeExpression) -> NodeExpression {
    match *nodes {
        NodeExpression::Focus => each,
        _ => NodeExpression::FlatMap { nodes, each: Box::new(each) },
    }
}

impl ExpressionReader<'_, '_> {
    fn expression(&mut self, edge: Edge) -> Read {
        let terms = &self.graph.terms;
        if !terms.kind(edge.node).is_blank() {
            let is_this = terms.iri(edge.node).and_then(|iri| iri.strip_prefix(sh::NAMESPACE)) == Some("this");
            return Ok(if is_this { NodeExpression::Focus } else { NodeExpression::Constant(edge.node) });
        }
        self.parts += 1;
        let place = (edge.node, self.calls.last().map(|(number, _)| *number));
        let excess = if self.open.contains(&place) {
            "contains itself".to_owned()
        } else if self.open.len() == DEEPEST_NESTING {
            format!("nests more than {DEEPEST_NESTING} deep")
        } else if self.parts > MOST_PARTS {
            format!("has more than {MOST_PARTS} parts")
        } else {
            self.open.push(place);
            let expression = self.compound(edge);
            self.open.pop();
            return expression;
        };
        Err(Diagnostic::new(format!("this node expression {excess}")).into())
    }

    fn compound(&mut self, edge: Edge) -> Read {
        let graph = self.graph;
        let statements = graph.outgoing(edge.node);
        if statements.is_empty() {
            return Ok(empty());
        }
        if graph.object(edge.node, rdf::FIRST).is_some() {
            return self.members(edge).map(NodeExpression::Concat);
        }
        let operator = |edge: &Edge| {
            local_name(graph, edge.predicate).filter(|name| OPERATORS.split(' ').any(|known| known == *name))
        };
        let is_key = |edge: &&Edge| {
            operator(edge).is_some()
                || self.reader.sparql.is_function(graph.terms.text(edge.predicate))
                || self.function_with_key(edge.predicate).is_some()
        };
        let keys: Vec<Edge> = statements.iter().filter(is_key).copied().collect();
        let names = |edges: &[Edge]| listed(edges.iter().map(|edge| self.reader.names.of(edge.predicate)));
        let error = match keys[..] {
            [key] if let Some(name) = operator(&key) => return self.operation(edge.node, name, key),
            [key] => return self.call(edge.node, key),
            [] => Diagnostic::new(format!("a node with {} is not a known node expression", names(statements)))
                .help("check its spelling; a function has to be declared in the shapes graph"),
            _ => Diagnostic::new(format!("this node expression has several meanings: {}", names(&keys)))
                .help("give each its own node, and nest them with sh:nodes"),
        };
        Err(error.into())
    }

    /// `key` is the triple of `node` whose predicate has the local name `name`.
    fn operation(&mut self, node: TermId, name: &str, key: Edge) -> Read {
        use NodeExpression as E;
        Ok(match name {
            "path" | "pathValues" => flat_map(self.input(node)?, E::Path(self.reader.parameters.path(key.node)?)),
            "select" | "ask" | "sparqlExpr" => flat_map(
                self.input(node)?,
                E::Query(Box::new(self.reader.sparql.expression_query(node, key, self.has_value)?)),
            ),
            "flatMap" => flat_map(self.input(node)?, self.expression(key)?),
            "union" | "concat" => E::Concat(self.members(key)?),
            "intersection" => E::Intersection(self.members(key)?),
            "minus" | "remove" => E::Remove { nodes: self.input(node)?, removed: self.boxed(key)? },
            "distinct" => E::Distinct(self.boxed(key)?),
            "filterShape" => E::Filter { nodes: self.input(node)?, shape: self.reader.reference(key)? },
            "nodesMatching" => E::Filter { nodes: Box::new(E::AllNodes), shape: self.reader.reference(key)? },
            "matchAll" => E::MatchAll { nodes: self.input(node)?, shape: self.reader.reference(key)? },
            "findFirst" => {
                let matching = E::Filter { nodes: self.input(node)?, shape: self.reader.reference(key)? };
                E::Slice { nodes: Box::new(matching), start: 0, length: 1 }
            }
            "conformsToShape" => {
                let [nodes, shape] = self.reader.parameters.list(key)?.collect::<Vec<_>>()[..] else {
                    return Err(self.reader.parameters.needs(key, "a list of a node and a shape").into());
                };
                let shape = self.reader.reference(Edge { node: self.reader.parameters.iri(shape)?, ..shape })?;
                flat_map(self.boxed(nodes)?, E::MatchAll { nodes: Box::new(E::Focus), shape })
            }
            "limit" => E::Slice { nodes: self.input(node)?, start: 0, length: self.reader.parameters.count(key)? },
            "offset" => {
                E::Slice { nodes: self.input(node)?, start: self.reader.parameters.count(key)?, length: usize::MAX }
            }
            "orderBy" => {
                let direction = self.option(node, "desc")?.map(|edge| self.reader.parameters.boolean(edge));
                let is_descending = direction.transpose()?.unwrap_or(false);
                E::OrderBy { nodes: self.input(node)?, key: self.boxed(key)?, is_descending }
            }
            "exists" => E::Exists(self.boxed(key)?),
            "if" => E::If {
                condition: self.boxed(key)?,
                then: self.branch(node, "then")?,
                otherwise: self.branch(node, "else")?,
            },
            "count" => E::Aggregate(AggregateFunction::Count, self.boxed(key)?),
            "min" => E::Aggregate(AggregateFunction::Min, self.boxed(key)?),
            "max" => E::Aggregate(AggregateFunction::Max, self.boxed(key)?),
            "sum" => E::Aggregate(AggregateFunction::Sum, self.boxed(key)?),
            "groupConcat" => {
                let separator = self.option(node, "separator")?.map(|edge| self.reader.parameters.text(edge));
                let separator = Some(separator.transpose()?.unwrap_or_default());
                E::Aggregate(AggregateFunction::GroupConcat { separator }, self.boxed(key)?)
            }
            "instancesOf" => E::InstancesOf(self.boxed(key)?),
            "var" => match self.reader.parameters.text(key)?.as_str() {
                "focusNode" => E::Focus,
                "value" => E::Value,
                _ => empty(),
            },
            _ => self.argument(key)?,
        })
    }

    fn call(&mut self, node: TermId, key: Edge) -> Read {
        let graph = self.graph;
        if let Some(body) = self.function_with_key(key.predicate).and_then(|it| statement(graph, it, "bodyExpression"))
        {
            return self.inline(body, Arguments::Named(node));
        }
        // A single argument needs no list around it.
        let is_list = key.node == rdf::NIL || graph.object(key.node, rdf::FIRST).is_some();
        let arguments = if is_list { self.reader.parameters.list(key)?.collect() } else { vec![key] };
        if let Some(body) = statement(graph, key.predicate, "bodyExpression")
            && query_statement(graph, body.node).is_none()
        {
            return self.inline(body, Arguments::Listed(arguments));
        }
        Ok(NodeExpression::Call {
            query: Box::new(self.reader.sparql.call(key.predicate, arguments.len())?),
            arguments: arguments.into_iter().map(|argument| self.expression(argument)).collect::<Read<_>>()?,
        })
    }

    /// The function that is called by giving a value to this parameter of it.
    fn function_with_key(&self, predicate: TermId) -> Option<TermId> {
        let graph = self.graph;
        let is_key = |parameter: &Edge| {
            graph.object(parameter.node, sh::PATH) == Some(predicate)
                && statement(graph, parameter.node, "keyParameter")
                    .is_some_and(|it| graph.terms.text(it.node) == "true")
        };
        let mut functions = with_body_expression(graph).iter().copied();
        functions.find(|function| graph.objects(*function, sh::PARAMETER).iter().any(is_key))
    }

    fn inline(&mut self, body: Edge, arguments: Arguments) -> Read {
        self.calls.push((self.parts, arguments));
        let expression = self.expression(body);
        self.calls.pop();
        expression
    }

    /// The expression that `shnex:arg` stands for. It is read as at the place of the call.
    fn argument(&mut self, key: Edge) -> Read {
        let call =
            self.calls.pop().ok_or_else(|| Diagnostic::new("shnex:arg stands outside the body of a function"))?;
        let text = self.graph.terms.text(key.node);
        let argument = match &call.1 {
            Arguments::Listed(members) => argument_number(text).or(text.parse().ok()).and_then(|it| members.get(it)),
            Arguments::Named(node) => self.graph.objects(*node, key.node).first(),
        };
        let expression = argument.copied().map_or_else(|| Ok(empty()), |argument| self.expression(argument));
        self.calls.push(call);
        expression
    }

    /// The one triple of the node whose predicate has this local name, if there is any.
    fn option(&self, node: TermId, name: &str) -> Read<Option<Edge>> {
        let mut found =
            self.graph.outgoing(node).iter().filter(|edge| local_name(self.graph, edge.predicate) == Some(name));
        let first = found.next().copied();
        let Some(second) = found.next() else { return Ok(first) };
        let predicate = self.reader.names.of(second.predicate);
        Err(Diagnostic::new(format!("this node expression has more than one {predicate}")).into())
    }

    /// The nodes that an operator works on, which are the focus node unless it names others.
    fn input(&mut self, node: TermId) -> Read<Box<NodeExpression>> {
        let input = self.option(node, "nodes")?.or(self.option(node, "focusNode")?);
        input.map_or_else(|| Ok(Box::new(NodeExpression::Focus)), |edge| self.boxed(edge))
    }

    fn branch(&mut self, node: TermId, name: &str) -> Read<Box<NodeExpression>> {
        self.option(node, name)?.map_or_else(|| Ok(Box::new(empty())), |edge| self.boxed(edge))
    }

    fn boxed(&mut self, edge: Edge) -> Read<Box<NodeExpression>> {
        self.expression(edge).map(Box::new)
    }

    fn members(&mut self, edge: Edge) -> Read<Vec<NodeExpression>> {
        self.reader.parameters.list(edge)?.map(|member| self.expression(member)).collect()
    }
}
