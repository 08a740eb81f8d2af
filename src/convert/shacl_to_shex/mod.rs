//! SHACL to ShEx, with the same verdict for every node and named shape unless a loss is reported.

mod classes;
mod converter;
mod expressions;
mod shapes;
mod values;

use indexmap::IndexSet;
use shex_ast::ShapeDecl;

use self::converter::Converter;
use super::losses::Losses;
use crate::input::{Location, Skipped};
use crate::rdf::vocab::sh;
use crate::rdf::{Graph, Position, Scope};
use crate::shacl::model::Shapes;
use crate::shex::{self, Document, Lined, tree};

pub(crate) struct Converted {
    pub document: Document,
    /// The targets, as a shape map.
    pub shape_map: String,
    pub losses: Vec<Skipped>,
}

pub(crate) fn shacl_to_shex(graph: &Graph, shapes: &Shapes, scope: &Scope) -> Converted {
    let mut references = vec![0; shapes.all.len()];
    shapes
        .all
        .iter()
        .flat_map(|shape| shape.dependencies().references)
        .for_each(|reference| references[reference.shape as usize] += 1);
    let mut converter = Converter {
        graph,
        shapes,
        references,
        declared: IndexSet::new(),
        classes: IndexSet::new(),
        losses: Losses::default(),
        depth: 0,
    };
    for (id, shape) in (0..).zip(&shapes.all) {
        let is_named = graph.terms.iri(shape.node).is_some();
        if is_named && (shape.path.is_none() || converter.references[id as usize] == 0) || !shape.targets.is_empty() {
            converter.declared.insert(id);
        }
        for flaw in &shape.flaws {
            converter.losses.note(flaw.edge.position, flaw.cause.message.clone());
        }
        for target in &shape.query_targets {
            converter.losses.note(target.position, "a SPARQL target");
        }
    }
    let mut document = Document::new(Location::Stdin, Scope { base: None, prefixes: scope.prefixes.clone() });
    while let Some(id) = converter.declared.get_index(document.shapes.len()).copied() {
        let declaration = ShapeDecl::new(tree::label(&converter.label(id)), converter.definition(id), false);
        document.shapes.push(Lined::without_lines(declaration));
    }
    document.shapes.extend(converter.class_shapes().into_iter().map(Lined::without_lines));
    let shape_map = converter.shape_map();
    for (_, edge) in graph.triples_with(sh::ENTAILMENT) {
        converter.losses.note(edge.position, "sh:entailment");
    }
    for (_, error) in shex::compile(std::slice::from_ref(&document), 1, &Default::default()).errors {
        converter.losses.note(Position::UNKNOWN, format!("recursion that ShEx does not allow: {}", error.message));
    }
    Converted { document, shape_map, losses: converter.losses.entries("ShEx", &graph.origins) }
}
