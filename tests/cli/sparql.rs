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

#[test]
fn a_query_that_runs_too_long_names_its_shape() {
    let shapes = constraint(
        "SELECT $this { $this ?p ?a . ?b ?q ?c . ?d ?r ?e . ?f ?s ?g FILTER(CONCAT(STR(?c), STR(?e), STR(?g)) = STR(?a)) }",
    );
    let data: String = (0..2000).map(|n| format!(":n{n} a :C .\n")).collect();
    Sandbox::with(&shapes, &data).validate("--query-timeout 1").exits(2).says("a part of :S").says("more than 1 s");
}

#[test]
fn statistics_name_each_query() {
    let sandbox = Sandbox::with(&constraint("SELECT $this { $this :p ?o }"), ":a a :C .");
    sandbox.validate("--statistics").exits(0).says("the query at shapes.ttl:2 in :S");
}

#[test]
fn what_is_kept_between_focus_nodes_does_not_leak_from_one_to_the_next() {
    let data = ":a a :C ; :id 1 ; :next :b . :b a :C ; :id 2 ; :next :a . :c a :C ; :id 3 ; :next :a . :x :code 2.0 .";
    for (select, failing) in [
        ("SELECT $this { $this :id ?id . ?other :code ?code FILTER(?id = ?code) }", ":b"),
        ("SELECT $this { $this :next+ $this }", ":a :b"),
        ("SELECT $this { $this :next ?n FILTER NOT EXISTS { ?n :next/:id 2 } }", ":a"),
        ("SELECT $this { { SELECT $this (COUNT(?k) AS ?n) { ?k :next $this } GROUP BY $this } FILTER(?n > 1) }", ":a"),
    ] {
        let mut found = Sandbox::with(&constraint(select), data).validate("-r json").exits(1).results("focus");
        found.sort();
        assert_eq!(found.join(" "), failing, "{select}");
    }
}
