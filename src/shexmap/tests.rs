//! There and back through a lossless pairing gives the same graph.

use oxrdf::dataset::CanonicalizationAlgorithm;
use proptest::prelude::*;

use super::{FocusNodes, Map, SourceData, fill};
use crate::rdf::read::ReadOptions;
use crate::rdf::write::write_graph;
use crate::rdf::{Graph, Syntax};
use crate::testing::{Fixture, seeded};

const MAP: &str = "PREFIX Map: <http://shex.io/extensions/Map/#> start = @:Root\n";

const CHART: &str = r#"
    :Root { :name . %Map:{ regex(/(?<:family>\\w+), (?<:given>\\w+)/) %} ;
            :state . ? %Map:{ hashmap(:state, {"M": "married", "S": "single"}) %} ;
            :contact { :mail . %Map:{ :mail %} | :tel . %Map:{ :tel %} } * ;
            :visit { :day . %Map:{ :day %} ; :reading { :sys . %Map:{ :sys %} ; :dia . ? %Map:{ :dia %} } * } * ;
            :note @:Note * }
    :Note { :text . %Map:{ :text %} ; :by . ? %Map:{ :by %} ; :reply @:Note * }"#;

const BUNDLE: &str = "
    :Root { a [:Bundle] ; :patient { :first . %Map:{ :given %} ; :last . %Map:{ :family %} ; :status . ? %Map:{ :state %} } ;
            ( :mbox . %Map:{ :mail %} | :phone { :number . %Map:{ :tel %} } ) * ;
            ^:of { :on . %Map:{ :day %} ; :part @:Pressure * } * ;
            :thread @:Post * }
    :Pressure { :value { a [:Systolic] ; :mm . %Map:{ :sys %} } ; :value { a [:Diastolic] ; :mm . %Map:{ :dia %} } ? }
    :Post { :answer @:Post * ; :author . ? %Map:{ :by %} ; :body . %Map:{ :text %} }";

fn converted(source: &str, target: &str, data: &str) -> String {
    let fixture = Fixture::default();
    let [source, target] = [source, target]
        .map(|text| Map::read(fixture.input("m.shex", &[MAP, text].concat()), None, fixture.environment()).unwrap());
    let data = SourceData::read(
        &source,
        [Ok(fixture.input("d.ttl", data))].into_iter(),
        &ReadOptions::default(),
        fixture.environment(),
    )
    .unwrap();
    let scope = data.scope().clone();
    let trees = data.bind(&source, &FocusNodes::of_focus(":root", &source), &fixture.warnings).unwrap().ok().unwrap();
    let (graph, mut text) =
        (fill(&target, &trees, "", &[], &scope, &fixture.warnings).unwrap().ok().unwrap(), Vec::new());
    assert_eq!(fixture.warnings.take(), []);
    assert_eq!(fixture.warnings.take_skipped(), []);
    write_graph(&mut text, &graph, Syntax::Turtle).unwrap();
    String::from_utf8(text).unwrap()
}

fn canonical(graph: &Graph) -> oxrdf::Graph {
    let term = |id| graph.terms.term(id);
    let mut copy: oxrdf::Graph = graph
        .triples()
        .map(|(subject, edge)| oxrdf::Triple::from_terms(term(subject), term(edge.predicate), term(edge.node)).unwrap())
        .collect();
    copy.canonicalize(CanonicalizationAlgorithm::Unstable);
    copy
}

/// Each `#` stands for a number of its own.
fn charts() -> impl Strategy<Value = String> {
    let maybe = |text: &'static str| prop_oneof![Just(""), Just(text)];
    let many = |item: BoxedStrategy<String>| prop::collection::vec(item, 0..4).prop_map(|items| items.concat());
    let reading = maybe("; :dia #").prop_map(|dia| format!("; :reading [ :sys # {dia} ]")).boxed();
    let visits = many(many(reading).prop_map(|readings| format!("; :visit [ :day # {readings} ]")).boxed());
    let contacts = many(
        prop_oneof![Just("; :contact [ :mail '#' ]"), Just("; :contact [ :tel '#' ]")].prop_map(String::from).boxed(),
    );
    let note = Just(String::new()).prop_recursive(3, 8, 2, move |inner| {
        many((maybe("; :by #"), inner).prop_map(|(by, replies)| format!("; :reply [ :text # {by} {replies} ]")).boxed())
    });
    let notes =
        many((maybe("; :by #"), note).prop_map(|(by, replies)| format!("; :note [ :text # {by} {replies} ]")).boxed());
    ("[A-Zé][a-z]{0,5}, [a-z]{1,5}", maybe("; :state 'M'"), contacts, visits, notes).prop_map(
        |(name, state, contacts, visits, notes)| {
            let text = format!(":root :name '{name}' {state} {contacts} {visits} {notes} .");
            text.split('#')
                .enumerate()
                .map(|(number, piece)| if number == 0 { piece.to_owned() } else { format!("{number}{piece}") })
                .collect()
        },
    )
}

proptest! {
    #![proptest_config(seeded(100))]
    #[test]
    fn there_and_back_gives_the_same_graph(chart in charts()) {
        let back = converted(BUNDLE, CHART, &converted(CHART, BUNDLE, &chart));
        let [before, after] = [&chart, &back].map(|text| canonical(&Fixture::default().graph(text)));
        prop_assert!(before == after, "{}", back);
    }
}
