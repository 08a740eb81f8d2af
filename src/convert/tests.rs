//! Where a conversion reports no loss, the printed result gives the verdicts of the original.

use std::sync::atomic::{AtomicUsize, Ordering};

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::TestRunner;

use super::{shacl_to_shex, shex_to_shacl};
use crate::rdf::write::write_graph;
use crate::rdf::{Names, Syntax};
use crate::report::Checker;
use crate::shacl::{self, FocusFilter};
use crate::shex::{self, Selection, ShapeMap, ShexSyntax};
use crate::testing::schemas::{SHACL_T, SHEX_T, shacl_shape, shex_shape};
use crate::testing::{Fixture, seeded};

const NODES: [&str; 4] = ["n0", "n1", "n2", "n3"];

/// Whether each node is an `:S`.
fn shacl_verdicts(shapes: &str, data: &str) -> Vec<bool> {
    let fixture = Fixture::default();
    let schema = fixture.graph(shapes);
    let shapes = fixture.shapes(&schema);
    shapes.require_sound(&schema.origins).unwrap();
    let mut graph = fixture.graph_over(schema.terms.clone(), schema.origins.clone(), data);
    let mut term = |name: &str| {
        Some(
            graph
                .terms
                .intern_term(oxrdf::NamedNode::new_unchecked(format!("http://example.org/{name}")).as_ref().into()),
        )
    };
    let narrowings = NODES.map(|node| FocusFilter { node: term(node), shape: term("S") });
    let validator = shacl::Validator::new(&shapes, &schema, Names { graph: &graph, prefixes: &graph.prefixes });
    narrowings
        .iter()
        .map(|filter| validator.holds(validator.targets(*filter, Default::default()).unwrap()[0].pair))
        .collect()
}

fn shex_verdicts(schema: &str, data: &str) -> Vec<bool> {
    let fixture = Fixture::default();
    let compiled = fixture.compiled(schema);
    compiled.require_sound().unwrap();
    let schema = compiled.schema;
    let mut graph = fixture.graph_over(compiled.terms, compiled.origins, data);
    let map = ShapeMap::inline("map", &NODES.map(|node| format!(":{node}@:S")).join(","));
    let selection =
        Selection { map: Some(&map), node: None, label: None, node_scope: &schema.scope, shape_scope: &schema.scope };
    let targets = schema.targets(selection, &mut graph, &fixture.warnings).unwrap();
    let validator = shex::Validator::new(&schema, Names { graph: &graph, prefixes: &graph.prefixes });
    targets.iter().map(|target| validator.holds(target.pair)).collect()
}

fn graphs() -> impl Strategy<Value = Vec<String>> {
    let objects = [":n0", ":n1", ":n2", ":C", ":D", "1", "2", "2.5", "'a'", "'abc'", "'a'@en", "'a'@en-gb", "_:b"];
    let triple = (select(&NODES[..]), select(&[":p", ":p", ":q", ":q", "a"][..]), select(objects.to_vec()))
        .prop_map(|(subject, predicate, object)| format!(":{subject} {predicate} {object} .\n"));
    let graph = prop::collection::vec(triple, 0..10).prop_map(|triples| triples.concat() + ":D rdfs:subClassOf :C .");
    prop::collection::vec(graph, 4)
}

/// One schema in both languages.
struct SchemaPair {
    shacl: String,
    shex: String,
}

/// `convert` gives the SHACL and the ShEx to compare, or nothing if there is a loss.
fn verdicts_agree(shape: impl Strategy<Value = String>, convert: impl Fn(&str) -> Option<SchemaPair>) {
    let config = seeded(300);
    let compared = AtomicUsize::new(0);
    let enough = config.cases as usize / 3;
    let outcome = TestRunner::new(config).run(&(shape, graphs()), |(shape, graphs)| {
        let Some(SchemaPair { shacl, shex }) = convert(&shape) else { return Ok(()) };
        compared.fetch_add(1, Ordering::Relaxed);
        for data in graphs {
            prop_assert_eq!(
                shacl_verdicts(&shacl, &data),
                shex_verdicts(&shex, &data),
                "{}\n{}\n{}",
                shacl,
                shex,
                data
            );
        }
        Ok(())
    });
    outcome.unwrap_or_else(|error| panic!("{error}"));
    assert!(compared.into_inner() > enough, "too few conversions were free of loss");
}

#[test]
fn shacl_to_shex_keeps_verdicts() {
    verdicts_agree(shacl_shape(), |shape| {
        let text = format!(":S a sh:NodeShape ; {shape} . {SHACL_T}");
        let fixture = Fixture::default();
        let graph = fixture.graph(&text);
        let mut printed = Vec::new();
        let shapes = fixture.shapes(&graph);
        let converted = shacl_to_shex(&graph, &shapes, &shapes.scope);
        converted.document.write(&mut printed, ShexSyntax::Compact, false).unwrap();
        converted.losses.is_empty().then(|| SchemaPair { shacl: text, shex: String::from_utf8(printed).unwrap() })
    });
}

#[test]
fn shex_to_shacl_keeps_verdicts() {
    verdicts_agree(shex_shape(), |shape| {
        let text = format!(":S {shape} {SHEX_T}");
        let compiled = Fixture::default().compiled(&text);
        let mut printed = Vec::new();
        compiled.require_sound().ok()?;
        let (graph, losses) = shex_to_shacl(&compiled, 0);
        write_graph(&mut printed, &graph, Syntax::Turtle).unwrap();
        losses.is_empty().then(|| SchemaPair { shacl: String::from_utf8(printed).unwrap(), shex: text })
    });
}
