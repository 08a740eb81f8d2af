//! From a shape map, or from the classes that shapes require, to the pairs that are checked.

use hashbrown::HashSet;

use super::parser::{Association, Selector, ShapeMap, parse_label};
use crate::fixpoint::{Pair, ShapeId};
use crate::input::{Diagnostic, Result, Warnings, listed};
use crate::rdf::vocab::rdf;
use crate::rdf::{Classes, Dictionary, Edge, Graph, Names, Scope, TermId};
use crate::report::{Target, absence_of, likely_meant};
use crate::shex::model::{Schema, reference_to};
use crate::shex::syntax::document::no_such_shape;
use crate::sparql;

/// The user's choice of what to check. With a map, `node` and `label` narrow it.
#[derive(Clone, Copy)]
pub(crate) struct Selection<'a> {
    pub map: Option<&'a ShapeMap>,
    pub node: Option<&'a str>,
    pub label: Option<&'a str>,
    pub node_scope: &'a Scope,
    pub shape_scope: &'a Scope,
}

/// The targets so far, and what is needed to warn about a selection that finds nothing.
#[derive(Default)]
struct Gathered {
    targets: Vec<Target>,
    /// Nodes that were named outright.
    named: Vec<TermId>,
    /// The classes and predicates that were looked for.
    sought: Vec<TermId>,
}

impl Gathered {
    fn add(&mut self, edges: impl IntoIterator<Item = Edge>, shape: ShapeId) {
        self.targets.extend(
            edges.into_iter().map(|edge| Target { pair: Pair { node: edge.node, shape }, position: edge.position }),
        );
    }

    fn select(&mut self, selector: &Selector, shape: ShapeId, graph: &mut Graph) -> Result<()> {
        match selector {
            Selector::Node(term) => {
                let node = graph.terms.intern_term(term.as_ref());
                self.named.push(node);
                self.add([Edge::to(node)], shape);
            }
            Selector::Sparql(query) => {
                if query.form() != sparql::Form::Select {
                    return Err(Diagnostic::new("the query of a shape map has to be a SELECT"));
                }
                let mut nodes = Vec::new();
                sparql::Evaluator::new(graph).select(query, &[], |solution, terms| {
                    nodes.extend(
                        solution.first().filter(|node| **node != sparql::UNBOUND).map(|node| terms.term(*node)),
                    );
                    Ok::<_, Diagnostic>(())
                })?;
                self.add(nodes.iter().map(|node| Edge::to(graph.terms.intern_term(node.as_ref()))), shape);
            }
            Selector::Pattern { is_subject, predicate, other } => {
                let predicate = graph.terms.intern_iri(predicate.as_str());
                let other = other.as_ref().map(|term| graph.terms.intern_term(term.as_ref()));
                self.sought.push(other.filter(|_| predicate == rdf::TYPE).unwrap_or(predicate));
                // One pass over the subjects costs less than building an index.
                let has_it = |node: &TermId| {
                    other.map_or(!graph.objects(*node, predicate).is_empty(), |object| {
                        graph.contains(*node, predicate, object)
                    })
                };
                match (is_subject, other) {
                    (true, _) => self.add(graph.terms.ids().filter(has_it).map(Edge::to), shape),
                    (false, Some(subject)) => self.add(graph.objects(subject, predicate).iter().copied(), shape),
                    (false, None) => self.add(graph.triples_with(predicate).map(|(_, edge)| edge), shape),
                }
            }
        }
        Ok(())
    }
}

impl Schema {
    /// The shape with this label, or the start shape for `None`.
    fn shape_with(&self, label: Option<&str>) -> Result<ShapeId> {
        let Some(label) = label else {
            let names = (0..self.declarations.len()).map(|index| self.name(reference_to(index)));
            return self.start.ok_or_else(|| {
                Diagnostic::new("the schema has no start shape")
                    .help(format!("name a shape with -l: {}", listed(names)))
            });
        };
        let found = self.declarations.get_index_of(label).map(reference_to);
        found.ok_or_else(|| no_such_shape(label, self.declarations.keys().cloned(), &self.scope))
    }

    /// A label as the user typed it after `flag`.
    pub fn shape_named(&self, flag: &str, text: &str) -> Result<ShapeId> {
        self.shape_with(parse_label(flag, text, &self.scope)?.as_deref())
    }

    /// Each pair once, in the order of the map. Nodes that the graph lacks join its dictionary.
    pub fn targets(&self, selection: Selection<'_>, graph: &mut Graph, warnings: &Warnings) -> Result<Vec<Target>> {
        let (node, shape) = self.node_and_shape(selection)?;
        let mut gathered = Gathered::default();
        match (selection.map, node) {
            (Some(map), node) => {
                for association in map.parse(selection.node_scope, selection.shape_scope)? {
                    gathered.select(&association.selector, self.shape_with(association.label.as_deref())?, graph)?;
                }
                let node = node.map(|node| graph.terms.intern_term(node.as_ref()));
                gathered.targets.retain(|Target { pair, .. }| {
                    node.is_none_or(|node| node == pair.node) && shape.is_none_or(|shape| shape == pair.shape)
                });
            }
            (None, Some(node)) => {
                gathered.select(&Selector::Node(node), shape.map_or_else(|| self.shape_with(None), Ok)?, graph)?
            }
            (None, None) => self.select_instances(shape, graph, &mut gathered)?,
        }
        if !gathered.targets.is_sorted_by(|a, b| a.pair < b.pair) {
            let mut seen = HashSet::new();
            gathered.targets.retain(|target| seen.insert(target.pair));
        }
        let names = Names { graph, prefixes: &selection.node_scope.prefixes };
        warnings.extend(gathered.named.iter().filter_map(|node| absence_of(*node, names)).take(10));
        if gathered.targets.is_empty() {
            let classes = Classes::of(graph);
            let sought = || listed(gathered.sought.iter().map(|term| names.of(*term)));
            let cause = match likely_meant(&graph.terms, &gathered.sought, classes.in_use().chain(graph.predicates())) {
                _ if graph.is_empty() => "the data has no triples".into(),
                Some(hint) => hint,
                None if gathered.sought.is_empty() => "the shape map selects nothing".into(),
                None => format!("nodes were looked for by {}, and none was selected", sought()),
            };
            warnings.push(Diagnostic::new("no node was checked").help(cause));
        }
        Ok(gathered.targets)
    }

    /// What [`Self::targets`] would look for, for data that is not at hand. It leaves filtering by node to the caller.
    pub fn selectors(&self, selection: Selection<'_>, terms: &Dictionary) -> Result<Vec<(Selector, ShapeId)>> {
        let (node, shape) = self.node_and_shape(selection)?;
        let selectors = match (selection.map, node) {
            (Some(map), _) => {
                let resolved = |entry: Association| Ok((entry.selector, self.shape_with(entry.label.as_deref())?));
                map.parse(selection.node_scope, selection.shape_scope)?
                    .into_iter()
                    .map(resolved)
                    .collect::<Result<_>>()?
            }
            (None, Some(node)) => vec![(Selector::Node(node), shape.map_or_else(|| self.shape_with(None), Ok)?)],
            (None, None) => {
                let typed = |class| Selector::Pattern {
                    is_subject: true,
                    predicate: oxrdf::vocab::rdf::TYPE.into(),
                    other: Some(terms.term(class)),
                };
                self.required_classes(shape)?.into_iter().map(|(class, shape)| (typed(class), shape)).collect()
            }
        };
        Ok(selectors.into_iter().filter(|(_, own)| shape.is_none_or(|shape| shape == *own)).collect())
    }

    /// The node and the shape that the user named, if any.
    fn node_and_shape(&self, selection: Selection<'_>) -> Result<(Option<oxrdf::Term>, Option<ShapeId>)> {
        let node = selection.node.map(|node| selection.node_scope.parse_argument("--node", node)).transpose()?;
        let label =
            selection.label.map(|label| parse_label("--shape-label", label, selection.shape_scope)).transpose()?;
        Ok((node, label.map(|label| self.shape_with(label.as_deref())).transpose()?))
    }

    /// Pairs each shape, or `only` one, with the instances of the classes that it requires.
    fn select_instances(&self, only: Option<ShapeId>, graph: &Graph, gathered: &mut Gathered) -> Result<()> {
        let classes = Classes::of(graph);
        for (class, shape) in self.required_classes(only)? {
            gathered.sought.push(class);
            gathered.add(classes.direct_instances(class).iter().copied().map(Edge::to), shape);
        }
        gathered.targets.sort_by_key(|target| target.pair);
        Ok(())
    }

    fn required_classes(&self, only: Option<ShapeId>) -> Result<Vec<(TermId, ShapeId)>> {
        let declarations = self
            .declarations
            .values()
            .enumerate()
            .filter(|(index, _)| only.is_none_or(|only| only == reference_to(*index)));
        let classes: Vec<_> = declarations
            .flat_map(|(index, declaration)| declaration.classes.iter().map(move |class| (*class, reference_to(index))))
            .collect();
        if classes.is_empty() {
            let shape = only
                .or(self.start)
                .or(self.declarations.first().map(|_| 0))
                .map_or("<Shape>".into(), |shape| self.name(shape));
            return Err(Diagnostic::new(
                "there is no way to tell which nodes to check: no shape requires a class with `a [ … ]`",
            )
            .help(format!(
                "name a node with -n NODE -l {shape}, or give a shape map: -m '{{FOCUS a ex:Class}}@{shape}'"
            )));
        }
        Ok(classes)
    }
}
