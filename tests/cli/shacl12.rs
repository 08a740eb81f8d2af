//! SHACL 1.2 Core.

use crate::support::Sandbox;

/// The focus nodes that fail a property shape on `:p` of the nodes `:good` and `:bad`.
#[track_caller]
fn failing(constraint: &str, data: &str, flags: &str) -> Vec<String> {
    let shapes = format!(":S sh:targetNode :good, :bad ; sh:property [ sh:path :p ; {constraint} ] .");
    let run = Sandbox::with(&shapes, data).validate(&format!("--strict -r json {flags}"));
    assert!(run.json()["skipped"].as_array().is_none_or(Vec::is_empty), "{constraint}: {}", run.stdout);
    let mut nodes = run.results("focus");
    nodes.sort();
    nodes.dedup();
    nodes
}

#[test]
fn each_new_constraint_tells_good_from_bad() {
    for (constraint, data) in [
        ("sh:memberShape [ sh:nodeKind sh:IRI ]", ":good :p (:a), () . :bad :p (:a 1) ."),
        ("sh:minListLength 2", ":good :p (1 2) . :bad :p (1) ."),
        ("sh:maxListLength 9", ":good :p (1) . :bad :p _:loop . _:loop rdf:first 1 ; rdf:rest _:loop ."),
        ("sh:uniqueMembers true", ":good :p (1 01) . :bad :p (1 2 1) ."),
        ("sh:singleLine true", r":good :p 'a b' . :bad :p 'a\fb' ."),
        ("sh:rootClass (:A :B)", ":good :p :A, :C . :C rdfs:subClassOf :B . :bad :p :D ."),
        ("sh:subsetOf (:q :r)", ":good :p 1 ; :q [ :r 1, 2 ] . :bad :p 1 ; :q [ :r 2 ] ."),
        ("sh:lessThan [ sh:alternativePath (:q :r) ]", ":good :p 1 ; :r 2 . :bad :p 1 ; :q 2 ; :r 0 ."),
        ("sh:someValue [ sh:minInclusive 5 ]", ":good :p 1, 5 . :bad :p 1 ."),
        ("sh:class (:A :B)", ":good :p [ a :A ], [ a :B ] . :bad :p [ a :C ] ."),
        ("sh:datatype (xsd:string xsd:integer)", ":good :p 1, 'a' . :bad :p 1.5 ."),
        ("sh:nodeKind (sh:TripleTerm sh:IRI)", ":good :p :a, <<( :a :b :c )>> . :bad :p 1 ."),
        ("sh:uniqueLang true", ":good :p 'a'@ar, 'a'@ar--rtl . :bad :p 'a'@ar--rtl, 'b'@ar--rtl ."),
        ("sh:reificationRequired true", ":good :p 1 {| :by :a |} . :bad :p 1 ."),
        ("sh:reifierShape [ sh:class :A ]", ":good :p 1 {| a :A |}, 2 . :bad :p 1 {| a :B |} ."),
        ("sh:expression [ sh:path :ok ]", ":good :p [ :ok true ] . :bad :p [ :ok false ] ."),
        (
            "sh:expression [ <http://www.w3.org/ns/sparql#less-than> ( [ <http://www.w3.org/ns/shacl-node-expr#var> 'value' ] [ sh:path :most ] ) ]",
            ":good :p 1 ; :most 2 . :bad :p 3 ; :most 2 .",
        ),
        ("sh:values [ sh:path :q ] ; sh:maxCount 1", ":good :p 1 ; :q 1 . :bad :p 1 ; :q 2 ."),
    ] {
        assert_eq!(failing(constraint, data, ""), [":bad"], "{constraint}");
    }
}

#[test]
fn a_default_counts_only_under_1_2() {
    let constraint = "sh:minCount 1 ; sh:defaultValue 0";
    assert_eq!(failing(constraint, ":good :p 1 .", ""), [":bad"]);
    assert!(failing(constraint, ":good :p 1 .", "--shacl-version 1.2").is_empty());
}

#[test]
fn a_computed_term_that_the_data_lacks_is_checked() {
    let values = "sh:values [ sh:select 'SELECT (?n * 100 AS ?v) { $this :n ?n }' ] ; sh:maxInclusive 150";
    assert_eq!(failing(values, ":good :n 1 . :bad :n 2 .", ""), [":bad"]);
    let endless = ":S sh:targetNode 1 ; sh:path :p ; sh:node :S ; \
        sh:values [ sh:select 'SELECT ($this + 1 AS ?v) { }' ] .";
    Sandbox::with(endless, "").validate("").exits(2).says("keep computing new terms");
}

#[test]
fn shapes_recur_through_lists_and_not_through_expressions() {
    let tree = ":S sh:targetNode :a, :c ; sh:class :T ; sh:property [ sh:path :kids ; sh:memberShape :S ] .";
    let data = ":a a :T ; :kids (:b) . :b a :T ; :kids (:a) . :c a :T ; :kids (:a :d) .";
    assert_eq!(Sandbox::with(tree, data).validate("-r json").results("focus"), [":c"]);
    let circular = ":S sh:targetNode :a ; sh:expression [ sh:filterShape :S ; sh:nodes sh:this ] .";
    Sandbox::with(circular, "").validate("").exits(2).says("leads back");
}

#[test]
fn the_data_may_choose_the_shape() {
    let shapes =
        ":S sh:targetSubjectsOf :kind ; sh:nodeByExpression [ sh:path :kind ] . :A a sh:NodeShape ; sh:class :C .";
    let run = Sandbox::with(shapes, ":good :kind :A ; a :C . :bad :kind :A .").validate("-r json");
    assert_eq!(run.results("focus"), [":bad"]);
    Sandbox::with(shapes, ":x :kind :B .").validate("").exits(2).says("not a named shape");
}

#[test]
fn new_targets_select_their_nodes() {
    for (target, data) in [
        ("a sh:NodeShape", ":bad sh:shape :S . :other :p 1 ."),
        ("a sh:ShapeClass", ":bad a :S . :other :p 1 ."),
        ("sh:targetWhere [ sh:path :p ; sh:hasValue 2 ]", ":bad :p 2 . :other :p 1 ."),
        ("sh:targetNode [ sh:select 'SELECT ?x { ?x :p 2 }' ]", ":bad :p 2 . :other :p 1 ."),
    ] {
        let run = Sandbox::with(&format!(":S {target} ; sh:in () ."), data).validate("-r json");
        assert_eq!(run.results("focus"), [":bad"], "{target}");
    }
    Sandbox::with(":S a sh:NodeShape .", ":a sh:shape :T .").validate("--strict").exits(1).prints("no such shape");
}

#[test]
fn a_key_is_compared_with_all_targets_even_for_one_node() {
    let shapes = ":S sh:targetClass :C ; sh:uniqueValuesFor (:p :q) .";
    let data = ":a a :C ; :p 1 . :b a :C ; :p 1 . :c a :C ; :q 1 . :d a :C . :e a :C . :f :q 1 .";
    let sandbox = Sandbox::with(shapes, data);
    assert_eq!(sandbox.validate("-r json").results("focus"), [":a", ":b"]);
    sandbox.validate("-n :a").exits(1).prints("the same as :b has");
}

#[test]
fn closed_by_types_allows_what_the_classes_declare() {
    let shapes = ":A a sh:ShapeClass ; sh:closed sh:ByTypes ; sh:ignoredProperties (:r) ; sh:property [ sh:path :p ] .
        :B a sh:ShapeClass ; rdfs:subClassOf :A ; sh:property [ sh:path :q ] .";
    let data = ":B rdfs:subClassOf :A . :good a :B ; :p 1 ; :q 1 ; :r 1 . :bad a :A ; :q 1 .";
    assert_eq!(Sandbox::with(shapes, data).validate("-r json").results("focus"), [":bad"]);
}

#[test]
fn a_single_constraint_has_its_own_severity_message_and_switch() {
    let shapes = ":S sh:targetNode 'x' ; sh:class :C {| sh:deactivated true |} ; sh:minLength 2 ;
        sh:pattern 'y' ; sh:flags 'i' {| sh:severity sh:Info ; sh:message 'No y.' |} ;
        sh:sparql [ sh:severity sh:Warning ; sh:select 'SELECT $this { }' ] .";
    let run = Sandbox::with(shapes, "").validate("-r json");
    let mut results = Vec::from_iter(run.results("severity").into_iter().zip(run.results("message")));
    results.sort();
    assert_eq!(Vec::from_iter(results.iter().map(|(severity, _)| severity)), ["info", "violation", "warning"]);
    assert_eq!(results[0].1, "No y.");
    assert_ne!(results[1].1, "No y.");
}

#[test]
fn debug_results_are_reported_and_the_node_conforms() {
    let shapes = ":S sh:targetNode :a ; sh:property [ sh:path :p ; sh:minCount 1 ; sh:severity sh:Debug ] .
        :T sh:targetNode :a ; sh:node :S .";
    let sandbox = Sandbox::with(shapes, "");
    assert_eq!(sandbox.validate("-r json").exits(0).results("severity"), ["debug"]);
    sandbox.validate("-r turtle").exits(0).prints("sh:conforms true");
    sandbox.validate("--fail-on debug").exits(1);
}

#[test]
fn other_commands_carry_a_new_term_or_list_it() {
    let shapes = ":S sh:targetClass :C ; sh:intent 'A test.' ;
        sh:property [ sh:path :p ; sh:minCount 1 ; sh:datatype (xsd:date xsd:integer) ] ,
            [ sh:path :q ; sh:maxListLength 3 ] .";
    let sandbox = Sandbox::with(shapes, "");
    sandbox.run("shacl -s shapes.ttl --check").exits(0);
    sandbox.run("shacl -s shapes.ttl").prints("a list of at most 3 members");
    sandbox.run("shacl -s shapes.ttl -r shexc").prints("xsd:date OR xsd:integer").says("sh:maxListLength");
    sandbox.run("shacl -s shapes.ttl -r mermaid").prints("xsd:date #124; xsd:integer");
    sandbox.run("generate -s shapes.ttl -n 5 --seed 1").exits(0).says("sh:maxListLength");
    Sandbox::with(":C a sh:ShapeClass ; sh:minLength 1 .", "")
        .run("shacl -s shapes.ttl -r shaclc")
        .prints("shapeClass :C");
    let contradictory = Sandbox::with(":S sh:targetNode :a ; sh:minListLength 2 ; sh:maxListLength 1 .", "");
    contradictory.run("shacl -s shapes.ttl --check").exits(1);
}
