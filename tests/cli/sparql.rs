use crate::support::Sandbox;

fn constraint(select: &str) -> String {
    format!(":S sh:targetClass :C ; sh:sparql [ sh:message '{{$this}} has {{?value}}' ; sh:select '''{select}''' ] .")
}

#[test]
fn queries_see_lexical_forms_and_fill_messages() {
    let shapes = constraint("SELECT $this ?value { $this :n ?value FILTER(?value > 1 && STRLEN(STR(?value)) = 3) }");
    let sandbox = Sandbox::with(&shapes, ":a a :C ; :n 007 . :b a :C ; :n 7 . [] a :C ; :n 001 .");
    assert_eq!(sandbox.validate("-r json").exits(1).results("focus"), [":a"]);
    sandbox.validate("").prints(":a has 007");
    let shapes = constraint("SELECT $this { $this :n ?v BIND(?v AS ?w) FILTER(?w < 9 && DATATYPE(?w) = xsd:int) }");
    let sandbox = Sandbox::with(&shapes, ":a a :C ; :n '7'^^xsd:int . :b a :C ; :n 7 .");
    assert_eq!(sandbox.validate("-r json").exits(1).results("focus"), [":a"]);
}

#[test]
fn this_is_bound_in_filters_unions_and_subqueries() {
    for select in [
        "SELECT $this { FILTER($this = :a) }",
        "SELECT $this { { FILTER(false) } UNION { FILTER($this = :a) } }",
        "SELECT $this { { SELECT $this (COUNT(?o) AS ?n) { $this :p ?o } GROUP BY $this } FILTER(?n > 1) }",
        "SELECT $this { FILTER NOT EXISTS { $this :q [] } }",
        "SELECT $this { GRAPH $shapesGraph { $currentShape sh:targetClass ?c } $this a ?c ; :p 2 }",
    ] {
        let sandbox = Sandbox::with(&constraint(select), ":a a :C ; :p 1, 2 . :b a :C ; :p 1 ; :q 1 .");
        assert_eq!(sandbox.validate("-r json").exits(1).results("focus"), [":a"], "{select}");
    }
}

#[test]
fn a_plain_path_may_stand_as_a_subject() {
    let shapes = ":S sh:targetNode :a ; sh:path :p ;
        sh:sparql [ sh:select 'SELECT $this { $this $PATH ?o . $PATH :forbids ?o }' ] .";
    Sandbox::with(shapes, ":a :p 1 . :p :forbids 1 .").validate("").exits(1);
}

#[test]
fn components_take_parameters() {
    let shapes = ":Even a sh:ConstraintComponent ; sh:parameter [ sh:path :multipleOf ] ;
          sh:validator [ sh:ask 'ASK { FILTER(FLOOR($value / $multipleOf) * $multipleOf = $value) }' ;
            sh:message '{$value} is no multiple of {$multipleOf}' ] .
        :S sh:targetNode :a ; sh:property [ sh:path :n ; :multipleOf 3 ] .";
    Sandbox::with(shapes, ":a :n 6, 7 .").validate("").exits(1).prints("7 is no multiple of 3").prints("1 violation");
}

#[test]
fn advanced_features_are_named_as_not_evaluated() {
    let shapes = ":S sh:targetNode :a ; sh:rule [ a sh:TripleRule ] ; sh:target [ a sh:SPARQLTarget ] ; sh:js [] .";
    Sandbox::with(shapes, "").validate("").exits(0).prints("sh:rule").prints("sh:target").prints("sh:js");
}
