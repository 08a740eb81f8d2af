use crate::support::{Run, Sandbox};

fn construct(query: &str, more: &str) -> String {
    format!("sh:rule [ sh:construct '{query}' ; {more} ]")
}

fn infer(shapes: &str, data: &str, flags: &str) -> Run {
    Sandbox::with(shapes, data).run(&format!("infer -s shapes.ttl data.ttl -r ntriples {flags}"))
}

/// The triples in order, with example.org's IRIs as their local names.
fn triples(run: &Run) -> Vec<String> {
    let mut lines: Vec<_> =
        run.stdout.lines().map(|line| line.replace("<http://example.org/", "").replace('>', "")).collect();
    lines.sort();
    lines
}

#[test]
fn rules_feed_each_other_and_bring_new_focus_nodes() {
    let shapes = format!(
        ":S sh:targetClass :Reached ; {} . :T sh:targetNode :a ; sh:rule [ sh:predicate rdf:type ; sh:object :Start ] .",
        construct("CONSTRUCT { ?next a :Start } { $this :next ?next }", "")
    );
    let run =
        infer(&shapes, ":Start rdfs:subClassOf :Reached . :a :next :b . :b :next :c . :x :next :y .", "").exits(0);
    let subjects: Vec<_> = triples(&run).iter().map(|triple| triple[..1].to_owned()).collect();
    assert_eq!(subjects, ["a", "b", "c"]);
}

#[test]
fn a_later_layer_sees_all_of_an_earlier_one() {
    let reach = construct("CONSTRUCT { $this :reaches ?b } { $this :reaches?/:next ?b }", "");
    let lonely = construct("CONSTRUCT { $this :misses :c } { FILTER NOT EXISTS { $this :reaches :c } }", "sh:layer 1");
    let run =
        infer(&format!(":S sh:targetNode :a, :c ; {reach} ; {lonely} ."), ":a :next :b . :b :next :c .", "").exits(0);
    assert_eq!(triples(&run), ["a reaches b .", "a reaches c .", "c misses c ."]);
}

#[test]
fn fresh_nodes_are_made_once() {
    for head in ["[ :of ?v ]", "?id"] {
        let query =
            format!("CONSTRUCT {{ $this :note {head} }} {{ $this ?p ?v FILTER(?p = :value) BIND(UUID() AS ?id) }}");
        let run = infer(&format!(":S sh:targetNode :a ; {} .", construct(&query, "")), ":a :value 1, 2 .", "").exits(0);
        assert_eq!(run.stdout.matches("/note>").count(), 2, "{head}");
    }
}

#[test]
fn a_rule_that_never_ends_is_named() {
    for query in [
        "CONSTRUCT { $this :n ?m } { $this :n ?n BIND(?n + 1 AS ?m) }",
        "CONSTRUCT { $this :next [ :n 1 ] } {}",
        "CONSTRUCT { $this :n ?m } { $this :n ?n BIND(CONCAT(STR(?n), STR(?n)) AS ?m) }",
    ] {
        let shapes = format!(":S sh:targetSubjectsOf :n ; sh:rule :Endless . :Endless sh:construct '{query}' .");
        let run =
            infer(&shapes, ":a :n 1 .", "--rule-limit 20000").exits(2).says("the rule :Endless does not seem to end");
        assert_eq!(run.stdout, "");
    }
}

#[test]
fn a_broken_rule_stops_the_verdict_only_if_it_has_focus_nodes() {
    let shapes =
        ":S sh:targetClass :T ; sh:rule :Bad . :Bad sh:construct 'CONSTRUCT {' . :U sh:targetNode :a ; sh:in () .";
    Sandbox::with(shapes, ":a a :Other .").validate("--infer rules").exits(1).prints("the rule :Bad");
    let sandbox = Sandbox::with(shapes, ":a a :T .");
    sandbox.validate("--infer rules").exits(2).prints("1 violation");
    sandbox.validate("--infer rules --skip :Bad").exits(1);
    sandbox.run("shacl -s shapes.ttl --check").exits(1);
}

#[test]
fn rules_run_when_asked_for_and_combine_with_rdfs() {
    let shapes = ":S sh:targetSubjectsOf :wide ; sh:rule [ sh:predicate :q ; sh:object :b ] . :T sh:targetClass :Range ; sh:in () .";
    let data = ":a :p 1 . :p rdfs:subPropertyOf :wide . :q rdfs:range :Range .";
    let sandbox = Sandbox::with(shapes, data);
    sandbox.validate("--infer rdfs").exits(0).prints("--infer rules");
    assert_eq!(sandbox.validate("--infer rdfs,rules -r json").exits(1).results("focus"), [":b"]);
    Sandbox::with(&format!("<> sh:entailment sh:Rules . {shapes}"), data).validate("--infer rdfs").exits(1);
}

#[test]
fn the_ontology_is_read_and_not_written_and_inferred_nodes_are_checked() {
    let shapes = ":S sh:targetClass :Top ; sh:rule [ sh:subject :new ; sh:predicate rdf:type ; sh:object :Bad ] . :T sh:targetClass :Bad ; sh:in () .";
    let sandbox = Sandbox::with(shapes, ":a a :Sub .");
    sandbox.prefixed("ontology.ttl", ":Sub rdfs:subClassOf :Top .");
    let run = sandbox.run("infer -s shapes.ttl data.ttl --ontology ontology.ttl --with-data --statistics -r ntriples");
    assert_eq!(run.exits(0).says("a rule of :S").stdout.lines().count(), 2);
    assert_eq!(sandbox.validate("--infer rules --ontology ontology.ttl -r json").exits(1).results("focus"), [":new"]);
}
