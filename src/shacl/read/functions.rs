//! Reads the functions that a shapes graph declares, and spells calls as SPARQL.

use super::sparql::{SparqlReader, is_true, variable_name};
use crate::input::{Diagnostic, Result};
use crate::rdf::vocab::sh;
use crate::rdf::{Classes, Edge, Graph, TermId};
use crate::sparql::{DeclaredFunction, Functions, Query};

/// The namespaces in which SHACL 1.2 and TopBraid name SPARQL's operators and functions.
const SPARQL_NAMESPACES: [&str; 2] = ["http://www.w3.org/ns/sparql#", "http://datashapes.org/sparql#"];

/// A parameter of a function.
struct Parameter {
    path: TermId,
    is_optional: bool,
    order: f64,
}

/// The first triple of the node whose predicate has this local name in SHACL's namespace.
pub(super) fn statement(graph: &Graph, node: TermId, name: &str) -> Option<Edge> {
    let is_named = |edge: &&Edge| graph.terms.text(edge.predicate).strip_prefix(sh::NAMESPACE) == Some(name);
    graph.outgoing(node).iter().find(is_named).copied()
}

/// The triple that gives a function or an expression its query.
pub(super) fn query_statement(graph: &Graph, node: TermId) -> Option<Edge> {
    ["select", "ask", "sparqlExpr"].into_iter().find_map(|name| statement(graph, node, name))
}

/// The functions that have an `sh:bodyExpression`.
pub(super) fn with_body_expression(graph: &Graph) -> &[TermId] {
    let predicate = graph.terms.find_iri(&[sh::NAMESPACE, "bodyExpression"].concat());
    predicate.map_or(&[], |predicate| graph.subjects_with(predicate))
}

/// The parameters of a function, in the order of its arguments.
fn parameters_of(graph: &Graph, function: TermId) -> Vec<Parameter> {
    let parameter = |edge: &Edge| {
        let order = statement(graph, edge.node, "order").and_then(|order| graph.terms.text(order.node).parse().ok());
        Some(Parameter {
            path: graph.object(edge.node, sh::PATH)?,
            is_optional: is_true(graph, edge.node, sh::OPTIONAL),
            order: order.unwrap_or(0.0),
        })
    };
    let mut parameters: Vec<_> = graph.objects(function, sh::PARAMETER).iter().filter_map(parameter).collect();
    let name = |parameter: &Parameter| {
        let iri = graph.terms.text(parameter.path);
        (argument_number(iri), variable_name(iri))
    };
    parameters.sort_by(|a, b| a.order.total_cmp(&b.order).then_with(|| name(a).cmp(&name(b))));
    parameters
}

/// The number of `shnex:arg0`, `shnex:arg1` and so on.
pub(super) fn argument_number(iri: &str) -> Option<usize> {
    iri.strip_prefix(super::expressions::SHNEX)?.strip_prefix("arg")?.parse().ok()
}

impl SparqlReader<'_> {
    pub(super) fn declared_functions(&self) -> Functions {
        let graph = self.names.graph;
        let kinds = ["SPARQLFunction", "JSFunction", "Function"];
        let kinds: Vec<TermId> =
            kinds.iter().filter_map(|kind| graph.terms.find_iri(&[sh::NAMESPACE, kind].concat())).collect();
        let mut nodes = with_body_expression(graph).to_vec();
        if !kinds.is_empty() {
            let classes = Classes::of(graph);
            nodes.extend(kinds.iter().flat_map(|kind| classes.instances(*kind)));
        }
        nodes.sort_unstable();
        nodes.dedup();
        let mut functions = Functions::default();
        for node in nodes {
            if let Some(iri) = graph.terms.iri(node) {
                functions.declare(iri, self.function(node));
            }
        }
        functions
    }

    fn function(&self, node: TermId) -> DeclaredFunction {
        let graph = self.names.graph;
        let parameters = parameters_of(graph, node);
        let variable = |parameter: &Parameter| variable_name(graph.terms.text(parameter.path)).to_owned();
        DeclaredFunction {
            name: self.names.of(node),
            is_optional: parameters.iter().map(|parameter| parameter.is_optional).collect(),
            body: self.body(node, parameters.iter().map(variable).collect()),
        }
    }

    fn body(&self, function: TermId, variables: Vec<String>) -> Result<Query> {
        let graph = self.names.graph;
        let name = self.names.of(function);
        let holder = statement(graph, function, "bodyExpression").map_or(function, |body| body.node);
        let Some(query) = query_statement(graph, holder) else {
            let cause = if statement(graph, function, "jsFunctionName").is_some() {
                "is written in JavaScript, which shapekit does not run"
            } else {
                "has no body in SPARQL"
            };
            let error = Diagnostic::new(format!("the function {name} {cause}"));
            return Err(error.help("give it an sh:select or an sh:ask query"));
        };
        self.unlinked_query(holder, query, variables).map_err(|error| {
            let flaw = error.into_flaw(query);
            let place = graph.origins.place_without_text(flaw.edge.position);
            let place = place.map_or(String::new(), |place| format!(" at {place}"));
            Diagnostic {
                message: format!("the function {name} is broken{place}: {}", flaw.cause.message),
                ..flaw.cause
            }
        })
    }

    /// Whether a node expression can call the IRI.
    pub(super) fn is_function(&self, iri: &str) -> bool {
        self.functions.has(iri) || sparql_name(iri).is_some()
    }

    /// The query that calls a function with its first pre-bound variables.
    pub(super) fn call(&self, function: TermId, arity: usize) -> Result<Query> {
        let iri = self.names.graph.terms.text(function);
        let variables: Vec<String> = (0..arity).map(|index| format!("arg{index}")).collect();
        let operands: Vec<String> = variables.iter().map(|name| format!("?{name}")).collect();
        let call = match sparql_name(iri) {
            Some(name) => spell_operation(name, &operands),
            None => format!("<{iri}>({})", operands.join(", ")),
        };
        self.generated_query(&call, &variables).map_err(|error| {
            Diagnostic::new(format!("{} cannot be called like this: {}", self.names.of(function), error.message))
        })
    }
}

fn sparql_name(iri: &str) -> Option<&str> {
    let name = SPARQL_NAMESPACES.iter().find_map(|namespace| iri.strip_prefix(namespace))?;
    name.chars().all(|c| c.is_ascii_alphanumeric() || matches!(c, '-' | '_')).then_some(name)
}

/// A name that is no operator is taken for a keyword. The parser then checks it, and the number of its operands.
fn spell_operation(name: &str, operands: &[String]) -> String {
    let infix = |sign: &str| operands.join(sign);
    match (name, operands) {
        ("add" | "plus", [_, _, ..]) => infix(" + "),
        ("subtract", [_, _]) => infix(" - "),
        ("multiply", [_, _, ..]) => infix(" * "),
        ("divide", [_, _]) => infix(" / "),
        ("logical-and" | "and", [_, _, ..]) => infix(" && "),
        ("logical-or" | "or", [_, _, ..]) => infix(" || "),
        ("equals" | "eq" | "sameValue", [_, _]) => infix(" = "),
        ("not-equals" | "ne", [_, _]) => infix(" != "),
        ("less-than" | "lt", [_, _]) => infix(" < "),
        ("less-than-or-equal" | "le", [_, _]) => infix(" <= "),
        ("greater-than" | "gt", [_, _]) => infix(" > "),
        ("greater-than-or-equal" | "ge", [_, _]) => infix(" >= "),
        ("logical-not" | "not", [operand]) => format!("!{operand}"),
        ("unary-minus" | "unaryMinus", [operand]) => format!("-{operand}"),
        ("unary-plus" | "unaryPlus", [operand]) => format!("+{operand}"),
        ("in", [operand, members @ ..]) => format!("{operand} IN ({})", members.join(", ")),
        ("not-in" | "notIn", [operand, members @ ..]) => format!("{operand} NOT IN ({})", members.join(", ")),
        ("encode" | "encodeForUri", _) => format!("ENCODE_FOR_URI({})", infix(", ")),
        _ => format!("{}({})", name.replace('-', "_"), infix(", ")),
    }
}
