//! The incremental fixpoint against naive repetition, on random rules and data.

use std::collections::BTreeSet;

use proptest::prelude::*;

use super::derive::{Snapshot, Task};
use super::{Inference, Rule, RuleSettings};
use crate::rdf::{Graph, Names, Scope, TermId, Triple};
use crate::shacl::engine::{FocusFilter, QuerySettings, Validator};
use crate::shacl::model::{ShaclVersion, Shapes};
use crate::sparql::Evaluator;
use crate::testing::{Fixture, seeded};

fn one_of(texts: &'static [&'static str]) -> impl Strategy<Value = &'static str> {
    proptest::sample::select(texts)
}

fn triple_pattern() -> impl Strategy<Value = String> {
    let paths = &[
        ":p",
        ":q",
        ":r",
        ":p",
        ":q",
        "a",
        "^:q",
        ":p/:r",
        ":r+",
        ":q*",
        "(:p|^:r)",
        "?v",
        "!:p",
        "a/rdfs:subClassOf*",
    ];
    let ends = &["$this", "$this", "?x", "?x", "?y", "?y", "?z", ":n1", ":C"];
    (one_of(ends), one_of(paths), one_of(ends))
        .prop_map(|(subject, path, object)| format!("{subject} {path} {object} ."))
}

fn group() -> impl Strategy<Value = String> {
    triple_pattern().prop_recursive(3, 6, 2, |inner| {
        let operators = &["", "", "OPTIONAL", "FILTER NOT EXISTS", "FILTER EXISTS", "MINUS"];
        prop_oneof![
            4 => (inner.clone(), one_of(operators), inner.clone()).prop_map(|(a, operator, b)| format!("{a} {operator} {{ {b} }}")),
            1 => (inner.clone(), inner.clone()).prop_map(|(a, b)| format!("{{ {a} }} UNION {{ {b} }}")),
            1 => (inner.clone(), inner).prop_map(|(a, b)| format!("{a} {{ SELECT $this ?x {{ {b} }} GROUP BY $this ?x HAVING (COUNT(*) > 1) }}")),
        ]
    })
}

fn rule() -> impl Strategy<Value = String> {
    let heads =
        &["$this :p ?x", "?x :q $this", "?x :r ?y", "$this a :C", "?y a :D", "$this :q ?y", "?x rdfs:subClassOf :C"];
    let sparql =
        (one_of(heads), group()).prop_map(|(head, body)| format!("sh:construct 'CONSTRUCT {{ {head} }} {{ {body} }}'"));
    let nodes = &[
        "sh:this",
        ":n2",
        "[ sh:path :p ]",
        "[ sh:path (:q [ sh:inversePath :r ]) ]",
        "[ sh:path [ sh:oneOrMorePath :q ] ]",
    ];
    let triples =
        (one_of(nodes), one_of(&[":p", ":q", ":r"]), one_of(nodes)).prop_map(|(subject, predicate, object)| {
            format!("sh:subject {subject} ; sh:predicate {predicate} ; sh:object {object}")
        });
    let targets = &[
        "sh:targetClass :C",
        "sh:targetClass :D",
        "sh:targetSubjectsOf :p",
        "sh:targetObjectsOf :q",
        "sh:targetNode :n0, :n3",
        "sh:target [ sh:select 'SELECT ?this { ?this :q [] FILTER NOT EXISTS { ?this :r [] } }' ]",
    ];
    let conditions =
        &["", "", "", "; sh:condition [ sh:path :r ; sh:minCount 1 ]", "; sh:condition [ sh:not [ sh:class :D ] ]"];
    (one_of(targets), prop_oneof![3 => sparql, 1 => triples], one_of(conditions), 0..2).prop_map(
        |(target, body, condition, order)| format!("[] {target} ; sh:rule [ {body} ; sh:order {order} {condition} ] ."),
    )
}

fn data() -> impl Strategy<Value = String> {
    let triple = (0..7, one_of(&[":p", ":q", ":r"]), 0..7)
        .prop_map(|(subject, predicate, object)| format!(":n{subject} {predicate} :n{object} ."));
    proptest::collection::vec(triple, 3..10).prop_map(|triples| triples.concat() + ":n0 a :C . :n1 a :n2 .")
}

fn triples_of(graph: &Graph) -> BTreeSet<[TermId; 3]> {
    graph.triples().map(|(subject, edge)| [subject, edge.predicate, edge.node]).collect()
}

/// Runs every rule on all its focus nodes, on a graph that is built anew each time, until nothing changes.
fn repeat_naively(rules: &[Rule], shapes: &Shapes, shapes_graph: &Graph, mut graph: Graph) -> Graph {
    loop {
        let before = graph.len();
        for order in [0.0, 1.0] {
            let mut triples = triples_of(&graph);
            let validator = || Validator::new(shapes, shapes_graph, Names { graph: &graph, prefixes: &graph.prefixes });
            let snapshot = Snapshot { graph: &graph, evaluator: Evaluator::new(&graph), validator: Some(validator()) };
            for rule in rules.iter().filter(|rule| rule.rank.order == order) {
                let shape_node = shapes.get(rule.shape.unwrap()).node;
                let filter = FocusFilter { node: None, shape: Some(shape_node) };
                let queried = shapes.query_nodes(filter, &graph, shapes_graph, QuerySettings::default());
                let nodes: Vec<_> =
                    validator().targets(filter, queried).unwrap().iter().map(|it| it.pair.node).collect();
                let derived = snapshot.derive(&Task { rule, shape_node, nodes: &nodes, budget: None });
                assert!(derived.error.is_none() && derived.with_new_terms.is_empty(), "{:?}", derived.error);
                triples.extend(derived.stored);
            }
            drop(snapshot);
            graph = Graph::new(
                graph.terms,
                graph.origins,
                graph.prefixes,
                vec![triples.iter().map(Triple::unplaced).collect()],
            );
        }
        if graph.len() == before {
            return graph;
        }
    }
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn the_incremental_fixpoint_equals_naive_repetition(rules in proptest::collection::vec(rule(), 2..6), data in data()) {
        let fixture = Fixture::default();
        let shapes_graph = fixture.graph(&(rules.join("\n") + "[] :constants :p, :q, :r, :C, :D, :n1 ."));
        let (shapes, rules) = Shapes::read_with_rules(&shapes_graph, &Scope::default(), ShaclVersion::V1_0);
        let load = || fixture.graph_over(shapes_graph.terms.clone(), shapes_graph.origins.clone(), &data);
        let mut graph = load();
        let inference = Inference::run(&rules, &shapes, &shapes_graph, &mut graph, RuleSettings::default(), &fixture.warnings).unwrap();
        prop_assert_eq!(inference.triples.len(), graph.len() - load().len());
        prop_assert_eq!(triples_of(&graph), triples_of(&repeat_naively(&rules, &shapes, &shapes_graph, load())));
    }
}
