//! What published shapes do beyond SHACL Core: flaws, slips, SPARQL targets and DASH.

use crate::support::{Run, Sandbox};

const DASH: &str = "PREFIX dash: <http://datashapes.org/dash#> ";
const BROKEN: &str = "sh:sparql [ sh:select 'SELECT $this { ?oops }' ]";
const NEEDS_P: &str = ":S sh:targetClass :T ; sh:property [ sh:path :p ; sh:minCount 1 ] .";

fn skipped(run: &Run) -> Vec<String> {
    let entries = run.json()["skipped"].as_array().cloned().unwrap_or_default();
    entries.iter().map(|entry| entry["what"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn a_broken_shape_stops_the_verdict_only_if_it_has_focus_nodes() {
    let shapes = format!(":B sh:targetClass :U ; {BROKEN} ; sh:nodeKind sh:Literal . {NEEDS_P}");
    let run = Sandbox::with(&shapes, ":a a :T .").validate("-r json").exits(1);
    assert_eq!(skipped(&run), ["a part of :B"]);
    let sandbox = Sandbox::with(&shapes, ":a a :T . :b a :U .");
    let run = sandbox.validate("-r json").exits(2).says("--skip :B");
    assert_eq!(run.results("focus"), [":a", ":b"]);
    let run = sandbox.validate("-r json --skip :B").exits(1);
    assert_eq!(run.results("focus"), [":a"]);
    assert_eq!(skipped(&run), ["the shape :B"]);
    sandbox.validate("--skip :Z9").exits(2).says("there is no shape :Z9");
}

#[test]
fn no_fault_rests_on_a_broken_shape_holding() {
    for negation in
        ["sh:not :B", "sh:xone ( :B [] )", "sh:path :p ; sh:qualifiedValueShape :B ; sh:qualifiedMaxCount 0"]
    {
        let sandbox = Sandbox::with(&format!(":S sh:targetNode :a ; {negation} . :B {BROKEN} ."), ":a :p :b .");
        assert!(sandbox.validate("-r json").exits(2).results("focus").is_empty(), "{negation}");
        sandbox.validate("--skip :B").exits(0);
    }
}

#[test]
fn a_named_constraint_can_be_left_out_alone() {
    let shapes = ":S sh:targetNode :a ; sh:sparql :Bad ; sh:in () . :Bad sh:select 'SELECT' .";
    Sandbox::with(shapes, "").validate("--skip :Bad").exits(1).prints("the constraint :Bad");
}

#[test]
fn slips_with_a_plain_meaning_run_and_fail_the_check() {
    for slip in [
        "sh:property [ sh:nodeKind sh:Literal ]",
        "sh:property [ sh:path :p ; sh:minCount '2' ]",
        "sh:closed 'true' ; sh:ignoredProperties rdf:type",
        r"sh:pattern '\\Ax'",
    ] {
        let sandbox = Sandbox::with(&format!(":S sh:targetNode :a ; {slip} ."), ":a a :T ; :p 1 .");
        assert_eq!(sandbox.validate("-r json").exits(1).says("warning").results("focus"), [":a"], "{slip}");
        sandbox.run("shacl -s shapes.ttl --check").exits(1);
    }
}

#[test]
fn what_has_no_effect_is_listed() {
    for (statement, what) in [
        ("sh:node ( :A )", "a list that stands in place of a shape"),
        (":probe true . :C a sh:ConstraintComponent ; sh:parameter [ sh:path :probe ]", "the constraint :probe"),
        ("sh:maxCount 0", "sh:maxCount"),
        ("dash:singleLien true", "dash:singleLien"),
        ("sh:property [ sh:path :p ; xsd:minInclusive 1 ]", "xsd:minInclusive"),
        ("sh:target [ a :Unknown ]", "an sh:target of type :Unknown in :S"),
    ] {
        let shapes = format!("{DASH} :S sh:targetNode :a ; dash:editor dash:URIEditor ; {statement} .");
        let sandbox = Sandbox::with(&shapes, "");
        assert_eq!(skipped(&sandbox.validate("-r json").exits(0)), [what]);
        sandbox.validate("--strict").exits(1);
    }
}

#[test]
fn queries_select_targets() {
    for (target, focus) in [
        ("[ sh:select 'SELECT ?this { ?this :p 1 MINUS { ?this :q [] } }' ]", ":a"),
        ("[ sh:select 'SELECT ?this { BIND(IRI(CONCAT(STR(:), \"new\")) AS ?this) }' ]", ":new"),
        (
            "[ a :Having ; :key :q ] . :Having sh:parameter [ sh:path :key ] ; sh:select 'SELECT ?this { ?this $key [] }'",
            ":b",
        ),
        ("[ a dash:HasValueTarget ; dash:predicate :q ; dash:object :c ]", ":b"),
        ("dash:AllSubjects", ":a :b"),
    ] {
        let sandbox =
            Sandbox::with(&format!("{DASH} :S sh:in () ; sh:target {target} ."), ":a :p 1 .\n:b :p 1 ; :q :c .");
        assert_eq!(sandbox.validate("-r json --strict").exits(1).results("focus").join(" "), focus, "{target}");
    }
    Sandbox::with(":S sh:target [ sh:select 'SELECT ?x { ?x ?y ?z }' ] .", "")
        .validate("")
        .exits(2)
        .says("SELECT ?this");
}

#[test]
fn each_component_of_dash_finds_its_faults_and_no_others() {
    for (constraint, good, bad) in [
        ("dash:coExistsWith :q", ":p 1 ; :q 1", ":q 1"),
        ("dash:hasValueIn (1 2)", ":p 2, 3", ":p 3"),
        ("dash:hasValueWithClass :A", ":p 1, [ a :B ] . :B rdfs:subClassOf :A", ":p [ a :C ]"),
        ("dash:indexed true", ":p [ dash:index 1 ], [ dash:index 0 ]", ":p [ dash:index 1 ]"),
        ("dash:nonRecursive true", ":p :bad", ":p :bad"),
        ("dash:rootClass :A", ":p :A, :B . :B rdfs:subClassOf :A", ":p :C"),
        ("dash:singleLine true", ":p 'a b'", r":p 'a\rb'"),
        ("dash:stem 'http://example.org/x'", ":p :xy", ":p :y"),
        ("dash:subSetOf :q", ":p 1 ; :q 1, 2", ":p 1 ; :q 2"),
        ("dash:symmetric true", ":p :x . :x :p :good", ":p :x"),
        ("dash:uniqueValueForClass :A", ":p 1 ; a :A", ":p 1"),
        ("dash:uriStart 'http://example.org/go'", ":p 'od'", ":p 'od'"),
        ("dash:closedByTypes true", ":p [ a :K ; :k 1 ]", ":p [ a :K ; :l 1 ]"),
        ("sh:node dash:ListShape", ":p (1 2), ()", ":p [ rdf:first 1 ]"),
        ("sh:or dash:StringOrLangString", ":p 'a', 'b'@en", ":p 1"),
    ] {
        let shapes = format!(
            "{DASH} :S sh:targetNode :good, :bad ; sh:property [ sh:path :p ; {constraint} ] . :K sh:property [ sh:path :k ] ."
        );
        let run = Sandbox::with(&shapes, &format!("{DASH} :good {good} . :bad {bad} .")).validate("-r json");
        assert_eq!(run.results("focus"), [":bad"], "{constraint}");
        assert!(skipped(&run).is_empty(), "{constraint}");
    }
}

#[test]
fn subclasses_that_only_the_shapes_know_are_listed() {
    let sandbox = Sandbox::with(&format!("{NEEDS_P} :Sub rdfs:subClassOf :T ."), ":a a :T ; :p 1 . :b a :Sub .");
    sandbox.validate("").exits(0).prints("such as :b").prints("--ontology shapes.ttl");
    assert!(skipped(&sandbox.validate("-r json --ontology shapes.ttl").exits(1)).is_empty());
}

#[test]
fn a_pattern_keeps_its_dialect_in_shex() {
    for pattern in [r"'^\\w+\\/?$'", r"'^\\w+$' ; sh:flags 'g'"] {
        let sandbox = Sandbox::with(&format!(":S sh:targetNode 'a_b' ; sh:pattern {pattern} ."), "");
        sandbox.validate("").exits(0);
        sandbox.run("shacl -s shapes.ttl -o out.shex --shapemap-out out.map").exits(0);
        sandbox.run("validate -s out.shex -m out.map data.ttl").exits(0);
    }
}
