//! Reads the constraints, targets and computed values that SHACL 1.2 adds.

use hashbrown::{HashMap, HashSet};

use super::expressions::SHNEX;
use super::shapes::Reader;
use crate::fixpoint::ShapeId;
use crate::input::{Diagnostic, Result, Skipped};
use crate::rdf::vocab::{rdf, rdfs, sh};
use crate::rdf::{Edge, Graph, TermId};
use crate::shacl::expression::NodeExpression;
use crate::shacl::model::{
    Check, ComputedTarget, Constraint, DraftCheck, Flaw, Omission, ShaclVersion, Shape, Shapes, StatedExpression,
};

impl Reader<'_> {
    /// The constraint that a triple of a shape states, if SHACL 1.0 has no check for it.
    pub(super) fn draft_check(&mut self, shape: TermId, edge: Edge) -> Result<Option<DraftCheck>> {
        let parameters = &self.parameters;
        Ok(Some(match edge.predicate {
            sh::CLOSED if edge.node == sh::BY_TYPES => DraftCheck::ClosedByTypes(parameters.ignored_properties(shape)?),
            sh::NODE_KIND
                if let Ok(kinds) = parameters.iris(edge)
                    && kinds.contains(&sh::TRIPLE_TERM) =>
            {
                let others = kinds.into_iter().filter(|kind| *kind != sh::TRIPLE_TERM);
                let others = others.map(|node| parameters.node_kind(Edge { node, ..edge }));
                DraftCheck::TripleTermOr(others.collect::<Result<_>>()?)
            }
            sh::SINGLE_LINE if parameters.boolean(edge)? => DraftCheck::SingleLine,
            sh::ROOT_CLASS => DraftCheck::RootClass(parameters.iris(edge)?),
            sh::SUBSET_OF => DraftCheck::SubsetOf(parameters.other_path(edge)?),
            sh::MEMBER_SHAPE => DraftCheck::MemberShape(self.reference(edge)?),
            sh::MIN_LIST_LENGTH => DraftCheck::MinListLength(parameters.count(edge)?),
            sh::MAX_LIST_LENGTH => DraftCheck::MaxListLength(parameters.count(edge)?),
            sh::UNIQUE_MEMBERS if parameters.boolean(edge)? => DraftCheck::UniqueMembers,
            sh::UNIQUE_VALUES_FOR => {
                let properties = parameters.iris(edge)?;
                self.shapes.key_count += 1;
                DraftCheck::UniqueValuesFor { properties, index: self.shapes.key_count - 1 }
            }
            sh::REIFIER_SHAPE => DraftCheck::ReifierShape {
                predicate: self.reified_predicate(shape, edge)?,
                shape: self.reference(edge)?,
            },
            sh::REIFICATION_REQUIRED if parameters.boolean(edge)? => {
                DraftCheck::ReificationRequired { predicate: self.reified_predicate(shape, edge)? }
            }
            _ => return Ok(None),
        }))
    }

    fn reified_predicate(&self, shape: TermId, edge: Edge) -> Result<TermId> {
        self.graph.object(shape, sh::PATH).filter(|path| self.graph.terms.iri(*path).is_some()).ok_or_else(|| {
            Diagnostic::new(format!("{} needs a shape whose sh:path is one IRI", self.names.of(edge.predicate)))
        })
    }

    fn stated_expression(&mut self, edge: Edge) -> Result<StatedExpression, Flaw> {
        let expression = self.node_expression(edge).map_err(|error| error.into_flaw(edge))?;
        Ok(StatedExpression { edge, expression })
    }

    /// Reads `sh:expression` or `sh:nodeByExpression`.
    pub(super) fn expression_constraint(&mut self, shape: &mut Shape, edge: Edge) {
        let check = match self.stated_expression(edge) {
            Err(_) if self.is_switched_off(shape.node, edge) => return,
            Err(flaw) => return shape.flaws.push(flaw),
            Ok(stated) if edge.predicate == sh::EXPRESSION => DraftCheck::Expression(stated),
            Ok(stated) => {
                let candidates = match stated.expression {
                    NodeExpression::Constant(node) if self.graph.terms.iri(node).is_some() => vec![self.shape_id(node)],
                    _ => Vec::new(),
                };
                DraftCheck::NodeByExpression { stated, candidates }
            }
        };
        shape.constraints.push(Constraint::stated_by(edge, Check::Draft(Box::new(check))));
    }

    /// Reads `sh:values` or `sh:defaultValue`.
    pub(super) fn computed_values(&mut self, shape: &mut Shape, edge: Edge) {
        let is_1_0 = self.version == ShaclVersion::V1_0;
        // In SHACL 1.0 a default is a hint for forms, and a node without the value has to fail `sh:minCount`.
        if edge.predicate == sh::DEFAULT_VALUE && is_1_0 {
            return;
        }
        let parameter = self.names.of(edge.predicate);
        if self.graph.object(shape.node, sh::PATH).is_none() {
            let why = "it stands in a shape that has no sh:path, so it has no effect";
            let entry = Skipped::new(parameter, why, "move it into a property shape");
            return self.shapes.omissions.push(Omission::erroneous(edge.position, entry).in_shape(shape.node));
        }
        match self.stated_expression(edge) {
            Ok(stated) => {
                shape.computed_values.push(stated);
                shape.computed_values.sort_by_key(|stated| stated.edge.predicate == sh::DEFAULT_VALUE);
            }
            // Shapes for SHACL 1.0 may have the expressions of other tools here, and are sound without them.
            Err(flaw) if is_1_0 => {
                let entry =
                    Skipped::new(parameter, flaw.cause.message, "add the values that it stands for to the data");
                self.shapes.omissions.push(Omission::unsupported(flaw.edge.position, entry).in_shape(shape.node));
            }
            Err(flaw) => shape.flaws.push(flaw),
        }
    }

    /// A blank node in `sh:targetNode` is an expression if it looks like one. Any other is a node of a document that
    /// holds both shapes and data.
    pub(super) fn is_computed_target(&self, edge: Edge) -> bool {
        let graph = self.graph;
        let is_operator = |predicate: TermId| {
            let iri = graph.terms.text(predicate);
            iri.starts_with(sh::NAMESPACE) && predicate != sh::SHAPE
                || iri.starts_with(SHNEX)
                || self.sparql.is_function(iri)
                || graph.object(predicate, sh::PARAMETER).is_some()
                || graph
                    .subjects(sh::PATH, predicate)
                    .iter()
                    .any(|it| !graph.subjects(sh::PARAMETER, it.node).is_empty())
                || predicate == rdf::FIRST && self.version == ShaclVersion::V1_2
        };
        edge.predicate == sh::TARGET_WHERE
            || graph.terms.kind(edge.node).is_blank()
                && graph.outgoing(edge.node).iter().any(|it| is_operator(it.predicate))
    }

    pub(super) fn computed_target(&mut self, shape: &mut Shape, edge: Edge) -> Result<()> {
        if edge.predicate == sh::TARGET_WHERE {
            let filter = self.reference(edge).inspect_err(|_| shape.has_broken_target = true)?;
            shape.computed_targets.push(ComputedTarget::Where(filter, edge.position));
            return Ok(());
        }
        match self.stated_expression(edge) {
            Ok(stated) => shape.computed_targets.push(ComputedTarget::Nodes(stated)),
            Err(flaw) => {
                shape.has_broken_target = true;
                shape.flaws.push(flaw);
            }
        }
        Ok(())
    }
}

impl Shapes {
    /// Adds what can be known only once all shapes are read. `declared` are the nodes that have a shape's type.
    pub(super) fn link_draft_checks(&mut self, graph: &Graph, classes: &HashSet<TermId>, declared: &HashSet<TermId>) {
        let named: Vec<ShapeId> = self.ids().filter(|id| graph.terms.iri(self.get(*id).node).is_some()).collect();
        let mut is_closed_by_types = false;
        for constraint in self.all.iter_mut().flat_map(|shape| &mut shape.constraints) {
            let Check::Draft(check) = &mut constraint.check else { continue };
            match &mut **check {
                DraftCheck::ClosedByTypes(_) => is_closed_by_types = true,
                DraftCheck::NodeByExpression { candidates, .. } if candidates.is_empty() => {
                    candidates.clone_from(&named)
                }
                _ => {}
            }
        }
        if is_closed_by_types {
            let types = classes.iter().chain(declared).chain(graph.subjects_with(sh::PROPERTY));
            let properties = types.map(|class| (*class, declared_properties(graph, *class, classes, declared)));
            self.declared_properties = HashMap::from_iter(properties);
        }
        self.refuse_circular_prerequisites();
    }

    fn refuse_circular_prerequisites(&mut self) {
        for id in self.ids() {
            let circular = self.get(id).prerequisites().into_iter().find(|(other, _)| self.leads_to(*other, id));
            let Some((_, position)) = circular else { continue };
            let shape = &mut self.all[id as usize];
            let cause = Diagnostic::new("this needs the verdict of a shape that leads back to its own shape")
                .help("take the expression or the target out of the cycle of shapes");
            shape.flaws.push(Flaw { edge: Edge { position, ..Edge::to(shape.node) }, cause });
            shape.constraints.clear();
            shape.computed_values.clear();
        }
    }

    /// Whether checking a node against `from` may ask about `to`.
    fn leads_to(&self, from: ShapeId, to: ShapeId) -> bool {
        let mut seen = HashSet::new();
        let mut waiting = vec![from];
        while let Some(id) = waiting.pop() {
            if seen.insert(id) {
                waiting.extend(self.get(id).dependencies().references.iter().map(|reference| reference.shape));
            }
        }
        seen.contains(&to)
    }
}

/// The paths of the property shapes of a class, of its superclasses, of the shapes that target those, and of the shapes
/// that any of them names with `sh:node`.
fn declared_properties(
    graph: &Graph,
    class: TermId,
    classes: &HashSet<TermId>,
    shapes: &HashSet<TermId>,
) -> Vec<TermId> {
    let mut properties = Vec::new();
    let mut seen = HashSet::new();
    let mut waiting = vec![class];
    while let Some(node) = waiting.pop() {
        if !seen.insert(node) {
            continue;
        }
        properties.extend(graph.objects(node, sh::PROPERTY).iter().filter_map(|it| graph.object(it.node, sh::PATH)));
        if classes.contains(&node) {
            let further = graph.objects(node, rdfs::SUB_CLASS_OF).iter().chain(graph.subjects(sh::TARGET_CLASS, node));
            waiting.extend(further.map(|edge| edge.node));
        }
        if shapes.contains(&node) {
            waiting.extend(graph.objects(node, sh::NODE).iter().map(|edge| edge.node));
        }
    }
    properties.sort_unstable();
    properties.dedup();
    properties
}
