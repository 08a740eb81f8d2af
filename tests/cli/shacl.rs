use crate::support::{AGE_SHAPES, Sandbox};

#[test]
fn each_component_finds_its_faults_and_no_others() {
    // The constraint on :p, data that passes as :good, data that fails as :bad, and what the message says.
    let cases = [
        ("sh:class :A", ":p [ a :C ] . :C rdfs:subClassOf :B . :B rdfs:subClassOf :A", ":p [ a :D ]", "of type :D"),
        ("sh:datatype xsd:byte", ":p '1'^^xsd:byte", ":p '300'^^xsd:byte", "not well-formed"),
        ("sh:nodeKind sh:IRIOrLiteral", ":p 1, :x", ":p <<( :a :b :c )>>", "the triple term"),
        ("sh:minCount 2", ":p 1, 01", ":p 1, 1", "at least 2 values, found 1: 1"),
        ("sh:maxCount 1", ":p 1", ":p 1, 2", "at most 1 value"),
        ("sh:minExclusive 1e0", ":p 1.5", ":p 1", "more than 1e0"),
        ("sh:maxExclusive 99999999999999999999999", ":p 99999999999999999999998", ":p 'x'", "cannot be compared"),
        ("sh:minLength 2", ":p 'éé'", ":p 'é'", "(1 character)"),
        ("sh:maxLength 2", ":p 'éé'", ":p []", "the blank node"),
        ("sh:pattern '^a' ; sh:flags 'i'", ":p 'Ab'", ":p 'ba'", "/^a/i"),
        ("sh:languageIn ('en')", ":p 'a'@EN-gb", ":p 'a'@eng", "a text in @en"),
        ("sh:uniqueLang true", ":p 'a'@en, 'b'@fr, 'c', 'd'", ":p 'a'@en, 'b'@EN", "one value for each language"),
        ("sh:equals :q", ":p 1 ; :q 1", ":p 1 ; :q 1, 2", "2 only under :q"),
        ("sh:disjoint :q", ":p 1 ; :q 2", ":p 1 ; :q 1", "1 under both"),
        ("sh:lessThan :q", ":p 1 ; :q 2", ":p 1 ; :q 1.0", "1 against 1.0"),
        ("sh:lessThanOrEquals :q", ":p 1 ; :q 1.0", ":p 2 ; :q 1", "at most each value of :q"),
        ("sh:not [ sh:in (1) ]", ":p 2", ":p 1", "does not conform to [one of (1)]"),
        ("sh:and ([ sh:in (1 2) ] [ sh:in (2) ])", ":p 2", ":p 1", "expected one of (2)"),
        ("sh:or ([ sh:in (1) ] [ sh:in (2) ])", ":p 2", ":p 3", "expected one of (2)"),
        ("sh:xone ([ sh:in (1 2) ] [ sh:in (2) ])", ":p 1", ":p 2", "alternative 1 and alternative 2"),
        (
            "sh:qualifiedValueShape [ sh:in (1 2) ] ; sh:qualifiedMinCount 2",
            ":p 1, 2, 3",
            ":p 1, 3",
            "at least 2 values conforming",
        ),
        ("sh:closed true ; sh:ignoredProperties (:name)", ":p [ :name 1 ]", ":p [ :nmae 1 ]", "did you mean :name?"),
        ("sh:hasValue 1", ":p 1, 2", ":p 2", "the value 1"),
    ];
    for (constraint, good, bad, words) in cases {
        let shapes = format!(":S sh:targetNode :good, :bad ; sh:property [ sh:path :p ; {constraint} ] .");
        let sandbox = Sandbox::with(&shapes, &format!(":good {good} . :bad {bad} ."));
        assert_eq!(sandbox.validate("-r json").prints(words).results("focus"), [":bad"], "{constraint}");
    }
}

#[test]
fn paths_reach_the_right_nodes() {
    for (path, reached) in [
        ("[ sh:zeroOrMorePath :p ]", ":a :b :c"),
        ("[ sh:oneOrMorePath :q ]", ":d"),
        ("[ sh:zeroOrOnePath :p ]", ":a :b"),
        ("[ sh:alternativePath (:p :q) ]", ":b :d"),
        ("(:p :p)", ":c"),
        ("[ sh:inversePath (:r :p) ]", ":d"),
    ] {
        let shapes = format!(":S sh:targetNode :a ; sh:path {path} ; sh:in () .");
        let mut values = Sandbox::with(&shapes, ":a :p :b ; :q :d . :b :p :c . :c :p :a . :d :r :c .")
            .validate("-r json")
            .results("value");
        values.sort();
        assert_eq!(values.join(" "), reached, "{path}");
    }
}

#[test]
fn every_kind_of_target_selects_nodes() {
    let shapes =
        ":C a sh:NodeShape, rdfs:Class ; sh:in () . :S sh:targetSubjectsOf :p ; sh:targetObjectsOf :p ; sh:in () .
        :Off sh:targetNode :z ; sh:in () ; sh:deactivated true .";
    let sandbox = Sandbox::with(shapes, ":a a :D . :D rdfs:subClassOf :C .\n:b :p :c .");
    assert_eq!(sandbox.validate("-r json").results("focus"), [":a", ":b", ":c"]);
    assert_eq!(sandbox.validate("-r json -l :C").results("focus"), [":a"]);
    assert_eq!(sandbox.validate("-r json -n http://example.org/b").results("focus"), [":b"]);
    assert_eq!(sandbox.validate("-r json -n :b -l :C").results("shape"), [":C"]);
    sandbox.validate("-l :Of").exits(2).says("did you mean :Off?");
}

const FRIENDS: &str =
    ":S sh:targetClass :P ; sh:property [ sh:path :knows ; sh:node :S ], [ sh:path :bad ; sh:maxCount 0 ] .";

#[test]
fn a_cycle_holds_unless_it_leads_to_a_fault() {
    // :b is first met while :a is assumed to hold, which turns out to be wrong.
    let data =
        ":a a :P ; :knows :b, :z .\n:b a :P ; :knows :a .\n:z :bad 1 .\n:c a :P ; :knows :d . :d a :P ; :knows :c .";
    assert_eq!(Sandbox::with(FRIENDS, data).validate("-r json").results("focus"), [":a", ":a", ":b"]);
}

#[test]
fn a_long_chain_is_followed_to_its_cause() {
    let chain: String = (0..100_000).map(|n| format!(":n{n} :knows :n{} .\n", n + 1)).collect();
    let sandbox = Sandbox::with(FRIENDS, &format!(":n0 a :P . {chain}:n100000 :bad 1 ."));
    sandbox.validate("").exits(1).prints("99,993 references further on, data.ttl:100002: :bad of :n100000");
}

#[test]
fn a_long_list_and_deep_shapes_need_no_deep_stack() {
    let shapes = ":S sh:targetNode :a ; sh:property [ sh:path ( :p [ sh:zeroOrMorePath rdf:rest ] rdf:first ) ; sh:maxExclusive 99999 ] .";
    let list: Vec<String> = (0..100_000).map(|n| n.to_string()).collect();
    Sandbox::with(shapes, &format!(":a :p ({}) .", list.join("\n"))).validate("").exits(1).prints("data.ttl:100001");
    let nested: String = (0..20_000).map(|n| format!(":S{n} sh:and (:S{0} :S{0}) .\n", n + 1)).collect();
    Sandbox::with(&format!(":S0 sh:targetNode :a . {nested}:S20000 sh:in (:a) ."), "").validate("").exits(0);
}

#[test]
fn a_shape_that_negates_itself_has_no_verdict() {
    let shapes = ":S sh:targetNode :a ; sh:property [ sh:path :p ; sh:not :S ] .";
    Sandbox::with(shapes, ":a :p :a .").validate("").exits(2).says("depends on its own negation");
    Sandbox::with(shapes, ":a :p :b . :b :p :c .").validate("").exits(0);
}

#[test]
fn a_run_without_targets_says_why() {
    let sandbox = Sandbox::with(AGE_SHAPES, ":a a <https://example.org/Person> .");
    sandbox.validate("").exits(0).prints("nothing was checked").says("http and https");
    assert_eq!(sandbox.validate("--require-targets -r json").exits(1).json()["conforms"], false);
    sandbox.run("validate -s data.ttl shapes.ttl").says("has no shapes");
    assert_eq!(sandbox.validate("-q").stderr, "");
}

#[test]
fn an_error_in_a_query_points_to_its_own_line() {
    let query = "'''SELECT $this {\n  $this $PATH ?o .\n  FILTER(?o = '\\\\n' ?o)\n}'''";
    let shapes = format!(":S sh:targetNode :a ; sh:path (:p :q) ; sh:sparql :C .\n:C sh:select\n{query} .");
    let sandbox = Sandbox::with(&shapes, "");
    sandbox.validate("").exits(2).says("shapes.ttl:6").says("in the query, expected an operator or `)`, found `?o)`");
    sandbox.validate("--skip :C").exits(0);
    let shapes = format!(":S sh:minLength 1 ; sh:target [\nsh:select {} ] .", query.replace("$PATH", ":p"));
    Sandbox::with(&shapes, "").validate("").exits(2).says("shapes.ttl:5");
    let on_one_line = ":S sh:targetNode :a ; sh:sparql [\nsh:select 'SELECT $this {\\n?o }' ] .\n:T sh:minLength 1 .";
    Sandbox::with(on_one_line, "").validate("").exits(2).says("shapes.ttl:3").says("in line 2 of the query");
}

#[test]
fn what_cannot_be_evaluated_is_never_passed() {
    for (statement, cause) in [
        ("sh:reifierShape [ sh:class :C ]", "sh:path is one IRI"),
        ("sh:sparql [ sh:select 'SELECT $this { SERVICE :x { } }' ]", "SERVICE is not allowed"),
        ("sh:sparql [ sh:select 'SELECT $this { $this nowhere:p ?o }' ]", "the prefix nowhere: is not declared"),
        ("sh:property [ sh:path :p ; sh:minCount 'one' ]", "a whole number"),
        ("sh:property [ sh:minCount 1 ]", "no sh:path"),
        ("sh:pattern '('", "not a valid regular expression"),
        ("sh:in :x", "well-formed list"),
        ("sh:path _:p . _:p sh:inversePath _:p", "contains itself"),
    ] {
        Sandbox::with(&format!(":S sh:targetNode :a ; {statement} ."), "")
            .validate("")
            .exits(2)
            .says(cause)
            .says("shapes.ttl:2");
    }
    let sandbox = Sandbox::with(":S sh:targetNode :a ; sh:minlength 99 ; sh:node :Tee . :Tea a sh:NodeShape .", "");
    sandbox.validate("").exits(0).prints("did you mean sh:minLength?").prints("did you mean :Tea?");
}
