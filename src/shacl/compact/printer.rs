//! Prints what the compact syntax can say, and lists the triples that it cannot.

use std::fmt::Write;

use super::grammar::{is_datatype, parameters};
use crate::rdf::vocab::{owl, rdf, rdfs, sh};
use crate::rdf::write::turtle_term;
use crate::rdf::{Edge, Graph, Kind, TermId};
use crate::shacl::Shapes;

const DEEPEST_NESTING: usize = 40;

/// Returns the text, and the triples that were left out. Triples nested inside those are not listed.
pub(crate) fn print(graph: &Graph, shapes: &Shapes) -> (String, Vec<Edge>) {
    let mut printer =
        Printer { graph, shapes, left_out: Vec::new(), trail: Vec::new(), visited: hashbrown::HashSet::new() };
    let mut text = String::new();
    printer.ontology(&mut text);
    for (prefix, namespace) in graph.prefixes.iter() {
        let _ = writeln!(text, "PREFIX {prefix}: <{namespace}>");
    }
    let is_node_shape = |node: TermId| {
        graph.terms.iri(node).is_some() && !graph.outgoing(node).is_empty() && graph.object(node, sh::PATH).is_none()
    };
    for node in shapes.all.iter().map(|shape| shape.node).filter(|node| is_node_shape(*node)) {
        printer.node_shape(&mut text, node);
    }
    let is_unreached = |node: &TermId| {
        !printer.visited.contains(node) && (graph.terms.iri(*node).is_some() || graph.incoming(*node).is_empty())
    };
    let unreached: Vec<Edge> =
        graph.terms.ids().filter(is_unreached).flat_map(|node| graph.outgoing(node)).copied().collect();
    (text, [printer.left_out, unreached].concat())
}

/// Prints shapes. A method returns `None` for what the syntax cannot say.
struct Printer<'a> {
    graph: &'a Graph,
    shapes: &'a Shapes,
    left_out: Vec<Edge>,
    /// The shapes that are being printed, outermost first.
    trail: Vec<TermId>,
    visited: hashbrown::HashSet<TermId>,
}

impl Printer<'_> {
    /// Writes `BASE` and `IMPORTS` for the first ontology that has an IRI.
    fn ontology(&mut self, text: &mut String) {
        let graph = self.graph;
        let mut ontologies = graph.subjects(rdf::TYPE, owl::ONTOLOGY).iter().map(|edge| edge.node);
        let Some(ontology) = ontologies.find(|node| graph.terms.iri(*node).is_some()) else { return };
        self.visited.insert(ontology);
        let _ = writeln!(text, "BASE <{}>", graph.terms.text(ontology));
        for edge in graph.outgoing(ontology) {
            match (edge.predicate, graph.terms.iri(edge.node)) {
                (owl::IMPORTS, Some(import)) => _ = writeln!(text, "IMPORTS <{import}>"),
                (rdf::TYPE, _) => {}
                _ => self.left_out.push(*edge),
            }
        }
    }

    /// Writes a `shape` or `shapeClass` declaration.
    fn node_shape(&mut self, text: &mut String, node: TermId) {
        let graph = self.graph;
        let is_class =
            [rdfs::CLASS, owl::CLASS, sh::SHAPE_CLASS].iter().any(|class| graph.contains(node, rdf::TYPE, *class));
        let (classes, others): (Vec<Edge>, _) = graph
            .objects(node, sh::TARGET_CLASS)
            .iter()
            .partition(|edge| !is_class && graph.terms.iri(edge.node).is_some());
        self.left_out.extend(others);
        let targets: String =
            classes.iter().filter_map(|class| Some(format!(" {}", self.plain(class.node)?))).collect();
        let keyword = if is_class { "shapeClass" } else { "shape" };
        let arrow = if targets.is_empty() { "" } else { " ->" };
        let name = graph.prefixes.abbreviate(graph.terms.text(node));
        let _ = writeln!(text, "\n{keyword} {name}{arrow}{targets} {}", self.body(node, true));
    }

    /// An IRI or a literal.
    fn plain(&self, node: TermId) -> Option<String> {
        let is_plain = matches!(
            self.graph.terms.kind(node),
            Kind::Iri | Kind::Typed { .. } | Kind::Language { direction: None, .. }
        );
        is_plain.then(|| turtle_term(self.graph.terms.term(node).as_ref(), &self.graph.prefixes))
    }

    /// Marks the node as visited, and returns its triples in source order, without the types that the syntax implies.
    fn edges(&mut self, node: TermId) -> Vec<Edge> {
        self.visited.insert(node);
        let is_implied = |edge: &Edge| {
            edge.predicate == rdf::TYPE
                && matches!(edge.node, sh::NODE_SHAPE | sh::PROPERTY_SHAPE | sh::SHAPE_CLASS | rdfs::CLASS)
        };
        let mut edges: Vec<Edge> = self.graph.outgoing(node).iter().copied().filter(|edge| !is_implied(edge)).collect();
        edges.sort_by_key(|edge| edge.position);
        edges
    }

    fn body(&mut self, node: TermId, is_declared: bool) -> String {
        self.trail.push(node);
        let mut own = Vec::new();
        let mut properties = Vec::new();
        for edge in self.edges(node).into_iter().filter(|edge| !(is_declared && edge.predicate == sh::TARGET_CLASS)) {
            let (list, printed) = match edge.predicate {
                sh::PROPERTY => (&mut properties, self.property(edge.node)),
                _ => (&mut own, self.alternatives(edge, false)),
            };
            match printed {
                Some(text) => list.push(text),
                None => self.left_out.push(edge),
            }
        }
        let indent = "    ".repeat(self.trail.len() - 1);
        self.trail.pop();
        let lines = (!own.is_empty()).then(|| own.join(" ")).into_iter().chain(properties);
        format!("{{\n{}{indent}}}", lines.map(|line| format!("{indent}    {line} .\n")).collect::<String>())
    }

    fn property(&mut self, node: TermId) -> Option<String> {
        let path = self.shapes.get(*self.shapes.ids.get(&node)?).path.as_ref()?;
        let mut words = vec![path.spell(&|predicate| self.graph.prefixes.abbreviate(self.graph.terms.text(predicate)))];
        let count = |parameter: TermId| match self.graph.objects(node, parameter) {
            [only] => self.plain(only.node).filter(|digits| digits.bytes().all(|digit| digit.is_ascii_digit())),
            _ => None,
        };
        let least = count(sh::MIN_COUNT);
        let most = count(sh::MAX_COUNT);
        if least.is_some() || most.is_some() {
            words.push(format!("[{}..{}]", least.as_deref().unwrap_or("0"), most.as_deref().unwrap_or("*")));
        }
        for edge in self.edges(node) {
            let is_said = edge.predicate == sh::PATH
                || edge.predicate == sh::MIN_COUNT && least.is_some()
                || edge.predicate == sh::MAX_COUNT && most.is_some();
            if is_said {
                continue;
            }
            match self.alternatives(edge, true) {
                Some(text) => words.push(text),
                None => self.left_out.push(edge),
            }
        }
        Some(words.join(" "))
    }

    /// The one statement of an unnamed shape that has only one.
    fn sole_edge(&mut self, node: TermId) -> Option<Edge> {
        if !self.graph.terms.kind(node).is_blank() {
            return None;
        }
        match self.edges(node)[..] {
            [only] => Some(only),
            _ => None,
        }
    }

    fn alternatives(&mut self, edge: Edge, of_property: bool) -> Option<String> {
        if edge.predicate != sh::OR {
            return self.negatable(edge, of_property);
        }
        let members = self.graph.list(edge.node).filter(|members| !members.is_empty())?;
        let options = members.into_iter().map(|member| {
            self.sole_edge(member)
                .and_then(|sole| self.negatable(sole, of_property))
                .or_else(|| self.shape_atom(member, of_property))
        });
        Some(options.collect::<Option<Vec<_>>>()?.join("|"))
    }

    fn negatable(&mut self, edge: Edge, of_property: bool) -> Option<String> {
        if edge.predicate != sh::NOT {
            return self.atom(edge, of_property);
        }
        let negated = self
            .sole_edge(edge.node)
            .and_then(|sole| self.atom(sole, of_property))
            .or_else(|| self.shape_atom(edge.node, of_property));
        Some(format!("!{}", negated?))
    }

    /// A shape as `@name`, or nested in braces if it has no name and one use.
    fn shape_atom(&mut self, shape: TermId, of_property: bool) -> Option<String> {
        let may_nest =
            self.trail.len() < DEEPEST_NESTING && !self.trail.contains(&shape) && self.graph.incoming(shape).len() == 1;
        if !of_property || self.graph.object(shape, sh::PATH).is_some() {
            return None;
        }
        self.plain(shape).map(|name| format!("@{name}")).or_else(|| may_nest.then(|| self.body(shape, false)))
    }

    fn atom(&mut self, edge: Edge, of_property: bool) -> Option<String> {
        let terms = &self.graph.terms;
        let parameter = terms.text(edge.predicate).strip_prefix(sh::NAMESPACE)?;
        match (edge.predicate, terms.iri(edge.node).filter(|_| of_property)) {
            (sh::NODE, _) => self.shape_atom(edge.node, of_property),
            (sh::DATATYPE | sh::CLASS, Some(iri)) if is_datatype(iri) == (edge.predicate == sh::DATATYPE) => {
                self.plain(edge.node)
            }
            (sh::NODE_KIND, Some(iri)) if !matches!(edge.node, sh::TRIPLE_TERM | rdf::NIL) => {
                iri.strip_prefix(sh::NAMESPACE).map(str::to_owned)
            }
            _ => {
                parameters(of_property).find(|known| *known == parameter)?;
                let value = match self.graph.list(edge.node) {
                    Some(members) => format!(
                        "[{}]",
                        members.into_iter().map(|member| self.plain(member)).collect::<Option<Vec<_>>>()?.join(" ")
                    ),
                    None => self.plain(edge.node)?,
                };
                Some(format!("{parameter}={value}"))
            }
        }
    }
}
