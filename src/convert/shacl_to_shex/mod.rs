//! Converts SHACL to ShEx, with the same verdict for every node and named shape unless a loss is reported.
//!
//! Named and targeted shapes get a declaration. Converting one may refer to further shapes, which join the queue of
//! declarations; an unnamed shape that is used once is written in place. SHACL checks each constraint on its own,
//! while ShEx shares the triples out among its triple constraints. So all that a shape says of one predicate is
//! gathered into one triple constraint, and what does not fit there becomes a further shape, joined with AND.

mod classes;
mod converter;
mod expressions;
mod shapes;
mod values;

use shex_ast::ShapeDecl;

use self::converter::Converter;
use crate::input::{Location, Skipped};
use crate::rdf::vocab::sh;
use crate::rdf::{Graph, Position, Scope};
use crate::shacl::model::Shapes;
use crate::shex::{self, Document, Lined, tree};

/// The ShEx schema for a shapes graph, with what it could not carry over.
pub(crate) struct Converted {
    pub document: Document,
    /// The targets, as a shape map.
    pub shape_map: String,
    pub losses: Vec<Skipped>,
}

pub(crate) fn shacl_to_shex(graph: &Graph, shapes: &Shapes, scope: &Scope) -> Converted {
    let mut converter = Converter::new(graph, shapes);
    converter.declare_roots();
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
