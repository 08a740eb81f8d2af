//! The two halves of a conversion, with names read as users type them, for the commands and the server alike.

use super::bindings::Frame;
use super::map::Map;
use super::materialize::{Roots, constant, materialize, split_association};
use crate::input::{Input, Result, Warnings};
use crate::rdf::read::{Loader, ReadContext, ReadOptions};
use crate::rdf::{Graph, Scope};
use crate::report::Report;
use crate::shex::{Selection, ShapeMap};

/// The data to convert, read into the source schema's dictionary.
pub(crate) struct SourceData {
    graph: Graph,
    scope: Scope,
}

/// Says which nodes of the data are converted: by a shape map, or by a node and a shape label.
#[derive(Default)]
pub(crate) struct FocusNodes<'a> {
    pub map: Option<ShapeMap>,
    pub node: Option<&'a str>,
    pub label: Option<&'a str>,
}

impl FocusNodes<'_> {
    /// Reads a pairing's focus, which is a node with or without its shape.
    pub fn of_focus(focus: &str, source: &Map) -> Self {
        let (node, label) = split_association(focus);
        let is_bare_iri = !node.starts_with(['<', '{'])
            && (node.contains("://") || node.starts_with("tag:") || node.starts_with("urn:"));
        let node = if is_bare_iri { format!("<{node}>") } else { node.to_owned() };
        let only = source
            .default_shape()
            .ok()
            .filter(|shape| Some(*shape) != source.schema().start)
            .map(|shape| source.schema().name(shape));
        let text = format!("{node}@{}", label.or(only.as_deref()).unwrap_or("START"));
        Self { map: (!node.is_empty()).then(|| ShapeMap::inline("the focus", &text)), ..Self::default() }
    }
}

impl SourceData {
    pub fn read(
        source: &Map,
        inputs: impl Iterator<Item = Result<Input>>,
        options: &ReadOptions,
        read_context: ReadContext<'_>,
    ) -> Result<Self> {
        let mut loader =
            Loader::extending(source.compiled.terms.clone(), source.compiled.origins.clone(), read_context);
        let documents = inputs.map(|input| loader.read(input?, options)).collect::<Result<Vec<_>>>()?;
        if let Some(first) = documents.first() {
            loader.terms.main_document = first.number;
        }
        let base = documents.first().and_then(|document| document.scope.base.clone());
        let graph = loader.into_graph(documents);
        Ok(Self { scope: Scope { base, prefixes: graph.prefixes.clone() }.falling_back_on(source.scope()), graph })
    }

    pub fn scope(&self) -> &Scope {
        &self.scope
    }

    /// Gives a tree of bindings for each focus node. The inner error is the report on data that does not conform.
    pub fn bind(
        mut self,
        source: &Map,
        focus: &FocusNodes<'_>,
        warnings: &Warnings,
    ) -> Result<Result<Vec<Frame>, Report>> {
        let shape_scope = &source.scope().falling_back_on(&self.scope);
        let selection = Selection {
            map: focus.map.as_ref(),
            node: focus.node,
            label: focus.label,
            node_scope: &self.scope,
            shape_scope,
        };
        let bound = super::bind::bind(source, &mut self.graph, selection, warnings)?;
        Ok(bound.map_err(|results| Report::of(results, self.graph, self.scope.prefixes)))
    }
}

/// Builds the target's graph from the trees. `nodes` is the scope of the data. The inner error is the report on a
/// result that does not conform.
pub(crate) fn fill(
    target: &Map,
    trees: &[Frame],
    target_map: &str,
    constants: &[String],
    nodes: &Scope,
    warnings: &Warnings,
) -> Result<Result<Graph, Report>> {
    let scope = Scope { base: nodes.base.clone(), ..target.scope().falling_back_on(nodes) };
    let constants = constants.iter().map(|text| constant(text, &scope)).collect::<Result<Vec<_>>>()?;
    let roots = Roots::parse(target_map, target, &scope)?;
    let (graph, results) = materialize(target, trees, &roots, &constants, &scope, warnings)?;
    Ok(if results.faults.is_empty() { Ok(graph) } else { Err(Report::of(results, graph, scope.prefixes)) })
}
