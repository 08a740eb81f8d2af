//! Examples of binding and of filling, and the property that a lossless pairing gives the same graph back.

use oxrdf::dataset::CanonicalizationAlgorithm;
use proptest::prelude::*;

use super::bindings::Frame;
use super::{FocusNodes, Map, SourceData, fill};
use crate::rdf::read::ReadOptions;
use crate::rdf::write::write_graph;
use crate::rdf::{Graph, Scope, Syntax, local_name, text_of};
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

fn map(shapes: &str, fixture: &Fixture) -> Map {
    Map::read(fixture.input("m.shex", &[MAP, shapes].concat()), None, fixture.read_context()).unwrap()
}

/// Binds `:root`, and gives its tree and the scope of the data.
fn bind(source: &str, data: &str, fixture: &Fixture) -> (Vec<Frame>, Scope) {
    let source = map(source, fixture);
    let inputs = [Ok(fixture.input("d.ttl", data))];
    let data = SourceData::read(&source, inputs.into_iter(), &ReadOptions::default(), fixture.read_context()).unwrap();
    let scope = data.scope().clone();
    let trees = data.bind(&source, &FocusNodes::of_focus(":root", &source), &fixture.warnings).unwrap().ok().unwrap();
    (trees, scope)
}

fn converted(source: &str, target: &str, data: &str) -> String {
    let fixture = Fixture::default();
    let (trees, scope) = bind(source, data, &fixture);
    let target = map(target, &fixture);
    let graph = fill(&target, &trees, "", &[], &scope, &fixture.warnings).unwrap().ok().unwrap();
    let mut text = Vec::new();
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

/// A frame as `[variable=value … [child] …]`.
fn outline(frame: &Frame) -> String {
    let values = frame
        .bindings
        .iter()
        .map(|binding| format!("{}={}", local_name(&binding.variable), text_of(&binding.value).unwrap()));
    let parts: Vec<String> = values.chain(frame.children.iter().map(outline)).collect();
    format!("[{}]", parts.join(" "))
}

fn bound(source: &str, data: &str) -> String {
    let (trees, _) = bind(source, data, &Fixture::default());
    outline(&trees[0])
}

#[track_caller]
fn assert_same_graph(actual: &str, expected: &str) {
    let read = |text| canonical(&Fixture::default().graph(text));
    assert!(read(actual) == read(expected), "{actual}");
}

#[test]
fn binding_gives_each_repeat_a_frame() {
    let source = ":Root { :name . %Map:{ :n %} ; :tel . * %Map:{ :t %} }";
    assert_eq!(bound(source, ":root :name 'Ann' ; :tel 1, 2 ."), "[n=Ann [t=1] [t=2]]");
}

#[test]
fn binding_keeps_a_group_together_only_if_it_was_used_once() {
    let source = ":Root { ( :x . %Map:{ :x %} ; :y . %Map:{ :y %} ) * }";
    assert_eq!(bound(source, ":root :x 1 ; :y 2 ."), "[[x=1 y=2]]");
    assert_eq!(bound(source, ":root :x 1, 2 ; :y 3, 4 ."), "[[x=1] [x=2] [y=3] [y=4]]");
}

#[test]
fn binding_stops_at_a_cycle_in_the_data() {
    let source = ":Root { :id . %Map:{ :id %} ; :next @:Root }";
    assert_eq!(bound(source, ":root :id 1 ; :next :b . :b :id 2 ; :next :root ."), "[id=1 [id=2 []]]");
}

#[test]
fn filling_copies_outer_values_into_each_repeat_and_keeps_repeats_apart() {
    let source = ":Root { :name . %Map:{ :n %} ; :point { :x . %Map:{ :x %} ; :y . %Map:{ :y %} } * }";
    let target = ":Root { :row { :of . %Map:{ :n %} ; :a . %Map:{ :x %} ; :b . %Map:{ :y %} } * }";
    let result = converted(source, target, ":root :name 'Ann' ; :point [ :x 1 ; :y 2 ], [ :x 3 ; :y 4 ] .");
    assert_same_graph(&result, ":root :row [ :of 'Ann' ; :a 1 ; :b 2 ], [ :of 'Ann' ; :a 3 ; :b 4 ] .");
}

#[test]
fn filling_takes_the_option_that_uses_the_most_values() {
    let source = ":Root { :x . %Map:{ :x %} ; :y . %Map:{ :y %} }";
    let target = ":Root { :only . %Map:{ :x %} | ( :a . %Map:{ :x %} ; :b . %Map:{ :y %} ) }";
    assert_same_graph(&converted(source, target, ":root :x 1 ; :y 2 ."), ":root :a 1 ; :b 2 .");
}

#[test]
fn filling_undoes_an_optional_piece_that_lacks_a_value() {
    let source = ":Root { :x . %Map:{ :x %} }";
    let target = ":Root { :a . %Map:{ :x %} ; :extra { a [:Extra] ; :b . %Map:{ :y %} } ? }";
    assert_same_graph(&converted(source, target, ":root :x 1 ."), ":root :a 1 .");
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
