//! The second engine: the same job through `shex_validation`, over a copy of the graph in `rudof_rdf`.

use std::sync::Arc;

use hashbrown::HashMap;
use oxrdf::{NamedNodeRef, NamedOrBlankNode};
use rudof_iri::IriS;
use rudof_rdf::rdf_core::term::Object;
use rudof_rdf::rdf_impl::OxigraphInMemory;
use shex_ast::ir::schema_ir::SchemaIR;
use shex_ast::ir::shape_label::ShapeLabel;
use shex_ast::shapemap::ValidationStatus;
use shex_ast::{ExternalShapeResolverRegistry, Node, ResolveMethod};

use super::rules::rule_of;
use crate::fixpoint::{Pair, ShapeId};
use crate::input::{Diagnostic, Result, shortened};
use crate::rdf::{Graph, TermId};
use crate::report::{Checker, Fault, Rule, Target};
use crate::shex::compile::{Additions, merged};
use crate::shex::model::Schema;
use crate::shex::syntax::document::Document;
use crate::shex::syntax::tree;

/// The verdicts of rudof's engine on a fixed list of targets.
pub(crate) struct RudofValidator<'a> {
    schema: &'a Schema,
    graph: &'a Graph,
    /// The pairs that do not conform, each with rudof's reason.
    failures: HashMap<Pair, (Arc<Rule>, String)>,
}

fn failed(error: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::new(format!("the rudof engine failed: {error}")).help("try --engine native")
}

impl<'a> RudofValidator<'a> {
    /// Checks all `targets` at once. `documents` and `additions` are those that `schema` was compiled from.
    pub fn run(
        schema: &'a Schema,
        documents: &[Document],
        additions: &Additions,
        graph: &'a Graph,
        targets: &[Target],
    ) -> Result<Self> {
        let compiled = compile(schema, documents, additions)?;
        let data = copy(graph)?;
        let mut validator =
            shex_validation::Validator::new(&compiled, &shex_validation::ValidatorConfig::default()).map_err(failed)?;
        let mut failures = HashMap::new();
        let mut rules = HashMap::new();
        for Target { pair, .. } in targets {
            let node = Node::new(Object::try_from(graph.terms.term(pair.node)).map_err(failed)?);
            let label = match schema.label(pair.shape).map(tree::label) {
                Some(label) => ShapeLabel::from_shape_expr_label(&label, &Default::default()).map_err(failed)?,
                None => ShapeLabel::Start,
            };
            let results = validator.validate_node_shape(&node, &label, &data, &compiled, &None).map_err(failed)?;
            let reason = match results.get_info(&node, &label) {
                Some(ValidationStatus::Conformant(_)) => continue,
                Some(ValidationStatus::NonConformant(info)) => {
                    info.reason().split_whitespace().collect::<Vec<_>>().join(" ")
                }
                _ => return Err(failed(format!("it gives no verdict for {node}"))),
            };
            let rule = rules.entry(pair.shape).or_insert_with(|| {
                let expected = format!("a node that conforms to {}", schema.name(pair.shape));
                Arc::new(rule_of(schema, pair.shape, "Shape", expected))
            });
            failures.insert(*pair, (rule.clone(), shortened(&reason, 500).into_owned()));
        }
        Ok(Self { schema, graph, failures })
    }
}

/// One schema without imports, so that rudof opens no file or URL itself.
fn compile(schema: &Schema, documents: &[Document], additions: &Additions) -> Result<SchemaIR> {
    if !additions.actions.is_empty() {
        return Err(failed("it does not take --semacts"));
    }
    let declarations = merged(documents, additions).chosen;
    let start = documents.iter().find_map(|document| document.start.as_ref()).filter(|_| schema.start.is_some());
    let whole = shex_ast::Schema::new(&IriS::new_unchecked("urn:shapekit:schema"))
        .with_shapes(Some(declarations.into_iter().map(|declared| declared.shape.item.clone()).collect()))
        .with_start(start.map(|start| start.item.clone()))
        .with_start_actions(documents.first().and_then(|first| tree::non_empty(first.start_actions.clone())));
    let mut compiled = SchemaIR::new(Default::default());
    compiled
        .populate_from_schema_json(&whole, &ExternalShapeResolverRegistry::empty(), &ResolveMethod::default(), &None)
        .map_err(failed)?;
    Ok(compiled)
}

fn copy(graph: &Graph) -> Result<OxigraphInMemory> {
    let mut data = OxigraphInMemory::new();
    for (subject, edge) in graph.triples() {
        let subject = NamedOrBlankNode::try_from(graph.terms.term(subject)).map_err(failed)?;
        data.add_triple_ref(
            &subject,
            NamedNodeRef::new_unchecked(graph.terms.text(edge.predicate)),
            &graph.terms.term(edge.node),
        )
        .map_err(failed)?;
    }
    Ok(data)
}

impl Checker for RudofValidator<'_> {
    fn graph(&self) -> &Graph {
        self.graph
    }

    fn holds(&self, pair: Pair) -> bool {
        !self.failures.contains_key(&pair)
    }

    fn faults(&self, Target { pair, .. }: Target) -> Vec<Fault> {
        let fault = |(rule, reason): &(Arc<Rule>, String)| {
            Fault::new(
                rule.clone(),
                pair.node,
                format!("that it does not: {reason}"),
                self.graph.position_of(pair.node),
            )
        };
        Vec::from_iter(self.failures.get(&pair).map(fault))
    }

    fn shape_term(&self, shape: ShapeId) -> Option<TermId> {
        self.schema.term(shape)
    }

    fn shape_name(&self, shape: ShapeId) -> String {
        self.schema.name(shape)
    }

    fn failure(&self) -> Option<Diagnostic> {
        None
    }
}
