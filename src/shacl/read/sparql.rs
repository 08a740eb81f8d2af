//! Reads the constraints, constraint components and targets that are written in SPARQL.

use std::sync::Arc;

use hashbrown::HashMap;

use super::dash;
use super::query_errors::QueryError;
use crate::input::{Diagnostic, Result, Skipped};
use crate::rdf::vocab::{owl, rdf, sh};
use crate::rdf::{Edge, Graph, Names, Path, Scope, TermId};
use crate::shacl::model::{Omission, QueryTarget, ShaclVersion, Shape, SparqlCheck};
use crate::sparql::{Form, Functions, PreBinding, Query, Restrictions};

/// The variables that every query has bound. A component's parameters come after them.
const PRE_BOUND: [&str; 3] = ["this", "shapesGraph", "currentShape"];

const WRONG_FORM: &str = "sh:select needs a SELECT query, and sh:ask an ASK query";

/// A constraint component that the shapes graph declares.
struct Component {
    node: TermId,
    /// Each with whether it is optional.
    parameters: Vec<(TermId, bool)>,
}

pub(super) fn is_true(graph: &Graph, subject: TermId, predicate: TermId) -> bool {
    graph.object(subject, predicate).is_some_and(|flag| matches!(graph.terms.text(flag), "true" | "1"))
}

/// Whether the node belongs to SHACL or DASH. A copy of those declares the components that we evaluate ourselves.
pub(super) fn is_native(graph: &Graph, node: TermId) -> bool {
    [sh::NAMESPACE, crate::shacl::dash::NAMESPACE].iter().any(|namespace| graph.terms.text(node).starts_with(namespace))
}

/// The node that holds a query, the path that it substitutes, and its pre-bound variables.
type QueryKey = (TermId, Option<Path>, Vec<String>);

/// Parses each query of a shapes graph once, however many shapes use it.
pub(super) struct SparqlReader<'a> {
    pub names: Names<'a>,
    pub functions: Arc<Functions>,
    scope: &'a Scope,
    version: ShaclVersion,
    components: Vec<Component>,
    queries: HashMap<QueryKey, Result<Arc<Query>, QueryError>>,
    /// The uses of components that cannot be evaluated.
    pub omissions: Vec<Omission>,
}

impl<'a> SparqlReader<'a> {
    pub fn new(names: Names<'a>, scope: &'a Scope, version: ShaclVersion) -> Self {
        let graph = names.graph;
        let is_component = |node: &&TermId| {
            let has_validator = [sh::VALIDATOR, sh::NODE_VALIDATOR, sh::PROPERTY_VALIDATOR]
                .iter()
                .any(|kind| graph.object(**node, *kind).is_some());
            let is_declared = graph.contains(**node, rdf::TYPE, sh::CONSTRAINT_COMPONENT);
            (has_validator || is_declared) && !is_native(graph, **node)
        };
        let component = |node: &TermId| {
            let parameter =
                |edge: &Edge| Some((graph.object(edge.node, sh::PATH)?, is_true(graph, edge.node, sh::OPTIONAL)));
            Component {
                node: *node,
                parameters: graph.objects(*node, sh::PARAMETER).iter().filter_map(parameter).collect(),
            }
        };
        let mut reader = Self {
            names,
            functions: Arc::default(),
            scope,
            version,
            components: graph.subjects_with(sh::PARAMETER).iter().filter(is_component).map(component).collect(),
            queries: HashMap::new(),
            omissions: Vec::new(),
        };
        reader.functions = Arc::new(reader.declared_functions());
        reader
    }

    /// The shape's SPARQL constraints, each with the triple that states it.
    pub fn checks(&mut self, shape: &Shape) -> Vec<(Edge, Result<SparqlCheck, QueryError>)> {
        let graph = self.names.graph;
        let own =
            graph.objects(shape.node, sh::SPARQL).iter().filter(|edge| !is_true(graph, edge.node, sh::DEACTIVATED));
        let mut checks: Vec<_> = own.map(|edge| (*edge, self.check(shape, edge.node, edge.node, Vec::new()))).collect();
        for index in 0..self.components.len() {
            let Component { node, parameters } = &self.components[index];
            let node = *node;
            // One use for each combination of the values that the shape gives the parameters.
            let mut uses = vec![Vec::new()];
            for (parameter, is_optional) in parameters {
                let values = graph.objects(shape.node, *parameter);
                if !(values.is_empty() && *is_optional) {
                    uses = uses
                        .iter()
                        .flat_map(|given: &Vec<Edge>| values.iter().map(|value| [given.as_slice(), &[*value]].concat()))
                        .collect();
                }
            }
            let specific = if shape.path.is_some() { sh::PROPERTY_VALIDATOR } else { sh::NODE_VALIDATOR };
            let validators = || {
                [specific, sh::VALIDATOR].into_iter().flat_map(|kind| graph.objects(node, kind)).map(|edge| edge.node)
            };
            let validator = validators()
                .find(|validator| graph.object(*validator, sh::SELECT).or(graph.object(*validator, sh::ASK)).is_some());
            for given in uses.into_iter().filter(|given| !given.is_empty()) {
                let arguments = given
                    .iter()
                    .map(|edge| (variable_name(graph.terms.text(edge.predicate)).to_owned(), edge.node))
                    .collect();
                let other_kind = if shape.path.is_some() { sh::NODE_VALIDATOR } else { sh::PROPERTY_VALIDATOR };
                match validator {
                    Some(validator) => checks.push((given[0], self.check(shape, node, validator, arguments))),
                    // The spec passes over a component that is only for the other kind of shape.
                    None if validators().next().is_none() && graph.object(node, other_kind).is_some() => {}
                    None => {
                        let entry = Skipped::new(
                            format!("the constraint {}", self.names.of(given[0].predicate)),
                            format!("{} has no validator in SPARQL", self.names.of(node)),
                            "give the component an sh:validator with an sh:ask query",
                        );
                        self.omissions.push(Omission::unsupported(given[0].position, entry).in_shape(shape.node));
                    }
                }
            }
        }
        checks
    }

    /// The target that an `sh:target` triple states. `None` if neither it nor its type has a query.
    pub fn target(&self, edge: Edge) -> Result<Option<QueryTarget>, QueryError> {
        let graph = self.names.graph;
        let types = graph.objects(edge.node, rdf::TYPE).iter().map(|class| class.node);
        let mut candidates = std::iter::once(edge.node).chain(types);
        let Some((holder, select)) = candidates.find_map(|node| Some((node, graph.objects(node, sh::SELECT).first()?)))
        else {
            return Ok(None);
        };
        let text = graph.terms.text(select.node);
        let mut variables = vec!["shapesGraph".to_owned(), "currentShape".to_owned()];
        let mut arguments = Vec::new();
        for declaration in graph.objects(holder, sh::PARAMETER) {
            let Some(parameter) = graph.object(declaration.node, sh::PATH) else { continue };
            match graph.objects(edge.node, parameter) {
                [] if is_true(graph, declaration.node, sh::OPTIONAL) => {}
                [value] => {
                    variables.push(variable_name(graph.terms.text(parameter)).to_owned());
                    arguments.push(value.node);
                }
                _ => return Err(Diagnostic::new(format!("this target needs one {}", self.names.of(parameter))).into()),
            }
        }
        // A query without pre-bound variables is free of the restrictions that they bring.
        if !variables.iter().any(|name| text.contains(name.as_str())) {
            variables.clear();
        }
        let query = self.parse(holder, *select, None, &variables)?;
        Ok(Some(QueryTarget { position: edge.position, query, arguments }))
    }

    /// Builds the check for one constraint. `holder` is the node with its `sh:select` or `sh:ask`.
    fn check(
        &mut self,
        shape: &Shape,
        source: TermId,
        holder: TermId,
        arguments: Vec<(String, TermId)>,
    ) -> Result<SparqlCheck, QueryError> {
        let graph = self.names.graph;
        let is_component = !arguments.is_empty();
        let (statement, is_ask) = match (graph.objects(holder, sh::SELECT), graph.objects(holder, sh::ASK)) {
            ([select], []) => (*select, false),
            ([], [ask]) if is_component => (*ask, true),
            _ => return Err(Diagnostic::new("this SPARQL constraint needs exactly one sh:select").into()),
        };
        let names = PRE_BOUND
            .into_iter()
            .chain(arguments.iter().map(|(name, _)| name.as_str()))
            .chain(is_ask.then_some("value"));
        let key = (
            holder,
            shape.path.clone().filter(|_| graph.terms.text(statement.node).contains("$PATH")),
            names.map(str::to_owned).collect::<Vec<_>>(),
        );
        if !self.queries.contains_key(&key) {
            let query = self.parse(holder, statement, key.1.as_ref(), &key.2);
            self.queries.insert(key.clone(), query.map(Arc::new));
        }
        let query = self.queries[&key].clone()?;
        let form = if is_ask { Form::Ask } else { Form::Select };
        if query.form() != form {
            return Err(Diagnostic::new(WRONG_FORM).into());
        }
        let messages =
            [holder, source].iter().map(|node| graph.objects(*node, sh::MESSAGE)).find(|messages| !messages.is_empty());
        let messages = messages.unwrap_or_default().iter().map(|edge| edge.node).collect();
        let may_report_failure = query.column("failure").is_some();
        Ok(SparqlCheck { source, is_component, may_report_failure, messages, query, arguments })
    }

    /// Parses the query that `statement` gives `holder`, with `path` in the place of `$PATH`.
    fn parse(
        &self,
        holder: TermId,
        statement: Edge,
        path: Option<&Path>,
        variables: &[String],
    ) -> Result<Query, QueryError> {
        let graph = self.names.graph;
        let mut text = graph.terms.text(statement.node).to_owned();
        if let Some(path) = path {
            // Real queries also put $PATH where only an IRI can stand, so a plain predicate gets no brackets.
            let spelt = path.spell(&|predicate| graph.terms.term(predicate).to_string());
            text =
                text.replace("$PATH", &if matches!(path, Path::Predicate(_)) { spelt } else { format!("({spelt})") });
        }
        let restrictions = match self.version {
            ShaclVersion::V1_0 => Restrictions::Shacl10,
            ShaclVersion::V1_2 => Restrictions::Shacl12,
        };
        let query = self.parse_text(&text, holder, statement, PreBinding { variables, restrictions })?;
        Ok(query.with_functions(&self.functions))
    }

    /// The query of a rule. No version of SHACL restricts it.
    pub fn rule_query(&self, holder: TermId, statement: Edge, variables: &[String]) -> Result<Query, QueryError> {
        let text = self.names.graph.terms.text(statement.node);
        let query = self.parse_text(text, holder, statement, unrestricted(variables))?;
        Ok(query.with_functions(&self.functions))
    }

    /// The query of a node expression. `has_value` tells whether it stands in an `sh:expression`.
    pub fn expression_query(&self, holder: TermId, statement: Edge, has_value: bool) -> Result<Query, QueryError> {
        let mut variables = vec!["this".to_owned()];
        // SHACL-AF binds no value node, and the patterns written for it use ?value like any other variable.
        let has_pattern = [sh::SELECT, sh::ASK].contains(&statement.predicate);
        let text = self.names.graph.terms.text(statement.node);
        let is_whole = |rest: &str| !rest.starts_with(|c: char| c.is_alphanumeric() || c == '_');
        let mentions = |variable: &str| text.split(variable).skip(1).any(is_whole);
        if has_value && (mentions("$value") || !has_pattern && mentions("?value")) {
            variables.push("value".to_owned());
        }
        Ok(self.unlinked_query(holder, statement, variables)?.with_functions(&self.functions))
    }

    /// The `sh:select`, `sh:ask` or `sh:sparqlExpr` of a function or an expression. It knows no declared functions.
    pub fn unlinked_query(
        &self,
        holder: TermId,
        statement: Edge,
        mut variables: Vec<String>,
    ) -> Result<Query, QueryError> {
        let text = self.names.graph.terms.text(statement.node);
        let (text, form) = match statement.predicate {
            sh::SELECT => (text.to_owned(), Form::Select),
            sh::ASK => (text.to_owned(), Form::Ask),
            _ => (selecting(text), Form::Select),
        };
        variables.push("shapesGraph".to_owned());
        let query = self.parse_text(&text, holder, statement, unrestricted(&variables))?;
        if query.form() != form {
            return Err(Diagnostic::new(WRONG_FORM).into());
        }
        Ok(query)
    }

    /// The query that selects the value of an expression which we have spelt ourselves.
    pub fn generated_query(&self, expression: &str, variables: &[String]) -> Result<Query> {
        let query = Query::parse_pre_bound(&selecting(expression), &Scope::default(), unrestricted(variables))?;
        Ok(query.with_functions(&self.functions))
    }

    fn parse_text(
        &self,
        text: &str,
        holder: TermId,
        statement: Edge,
        pre_binding: PreBinding<'_>,
    ) -> Result<Query, QueryError> {
        Query::parse_pre_bound(text, &self.scope_of(holder)?, pre_binding)
            .map_err(|error| QueryError::located(error, statement, self.names.graph))
    }

    /// The prefixes of `sh:prefixes`, and behind them those of the shapes document.
    fn scope_of(&self, holder: TermId) -> Result<Scope> {
        let graph = self.names.graph;
        let mut scope = Scope { base: self.scope.base.clone(), ..Scope::default() };
        let step = |predicate| Path::Predicate(predicate);
        let declarations =
            Path::Sequence(vec![step(sh::PREFIXES), Path::ZeroOrMore(Box::new(step(owl::IMPORTS))), step(sh::DECLARE)]);
        for declaration in declarations.follow(graph, holder).iter() {
            let Some((prefix, namespace)) = self.declaration(declaration.node) else { continue };
            if let Some(other) = scope.prefixes.namespace(prefix).filter(|other| *other != namespace) {
                return Err(Diagnostic::new(format!(
                    "the prefix {prefix}: of this query is declared as both <{other}> and <{namespace}>"
                )));
            }
            scope.prefixes.declare(prefix, &namespace);
        }
        scope.prefixes.fall_back_on(self.names.prefixes);
        // Other validators also take declarations that no sh:prefixes leads to.
        let strays = graph.subjects_with(sh::PREFIX).iter().filter_map(|node| self.declaration(*node));
        for (prefix, namespace) in strays {
            if scope.prefixes.namespace(prefix).is_none() {
                scope.prefixes.declare(prefix, &namespace);
            }
        }
        scope.prefixes.fall_back_on(&dash::PREFIXES.into_iter().collect());
        Ok(scope)
    }

    /// The prefix and the namespace of an `sh:declare`, if it has both. A relative namespace is resolved.
    fn declaration(&self, node: TermId) -> Option<(&'a str, String)> {
        let graph = self.names.graph;
        let prefix = graph.terms.text(graph.object(node, sh::PREFIX)?);
        let namespace = graph.terms.text(graph.object(node, sh::NAMESPACE_PROPERTY)?);
        Some((prefix.trim_end_matches(':'), self.scope.resolve(namespace.trim()).ok()?))
    }
}

fn unrestricted(variables: &[String]) -> PreBinding<'_> {
    PreBinding { variables, restrictions: Restrictions::None }
}

/// The query that selects the value of a SPARQL expression, whose last line may end in a comment.
fn selecting(expression: &str) -> String {
    format!("SELECT ({expression}\nAS ?_result) {{}}")
}

/// The variable of a parameter. SHACL takes the longest name at the end of its IRI, which is not always its local name.
pub(super) fn variable_name(iri: &str) -> &str {
    let name = &iri[iri.trim_end_matches(crate::rdf::lexer::is_name_char).len()..];
    name.trim_start_matches(|c: char| !crate::rdf::lexer::is_name_start(c) && c != '_')
}
