//! SHACL functions, node expressions, and the queries that each version of SHACL allows.

use crate::support::Sandbox;

const PREFIXES: &str =
    "PREFIX shnex: <http://www.w3.org/ns/shacl-node-expr#> PREFIX sparql: <http://www.w3.org/ns/sparql#> ";

const DATA: &str = ":a :item :x, :y, :z . :x a :Tool ; :price 5 . :y a :Saw ; :price 12.5 . :z :price 5 .
    :Saw rdfs:subClassOf :Tool .";

const FUNCTIONS: &str = "
    :minus a sh:SPARQLFunction ; sh:parameter [ sh:path :right ], [ sh:path :left ] ;
      sh:select 'SELECT ($left - $right AS ?r) {}' .
    :from a sh:SPARQLFunction ; sh:parameter [ sh:path :left ; sh:order 10 ], [ sh:path :right ; sh:order 9 ] ;
      sh:select 'SELECT ($left - $right AS ?r) {}' .
    :priced a sh:SPARQLFunction ; sh:parameter [ sh:path :price ; sh:optional true ] ;
      sh:select 'SELECT (COUNT(*) AS ?r) { ?item :price $price FILTER($price > 0) }' .
    :isTool a sh:SPARQLFunction ; sh:parameter [ sh:path :node ] ; sh:ask 'ASK { $node a/rdfs:subClassOf* :Tool }' .
    :twice sh:parameter [ sh:path shnex:arg0 ] ; sh:bodyExpression [ sh:sparqlExpr '2 * $arg0' ] .
    :fibonacci a sh:SPARQLFunction ; sh:parameter [ sh:path :n ] ;
      sh:select 'SELECT (IF($n < 2, $n, :fibonacci($n - 1) + :fibonacci($n - 2)) AS ?r) {}' .
    :depth a sh:SPARQLFunction ; sh:parameter [ sh:path :n ] ;
      sh:select 'SELECT (IF($n = 1, 1, :depth($n - 1) + 1) AS ?r) {}' .
    :fresh a sh:SPARQLFunction ; sh:select 'SELECT (STRUUID() AS ?r) {}' .
    :broken a sh:SPARQLFunction ; sh:select 'SELECT ?r {' .
    :script a sh:JSFunction ; sh:jsFunctionName 'script' .
    :both sh:parameter [ sh:path shnex:arg0 ] ; sh:bodyExpression ( [ shnex:arg 0 ] [ shnex:arg 0 ] ) .
    :Average sh:parameter [ sh:path :average ; sh:keyParameter true ] ;
      sh:bodyExpression [ sparql:divide ( [ shnex:sum [ shnex:arg :average ] ] [ shnex:count [ shnex:arg :average ] ] ) ] .";

/// Shapes whose one fault has the value of a SPARQL expression as its message.
fn calling(expression: &str) -> Sandbox {
    let query = format!("SELECT $this ?message {{ BIND(COALESCE(STR({expression}), 'type error') AS ?message) }}");
    let shape = format!(":S sh:targetNode :a ; sh:sparql [ sh:select '''{query}''' ] .");
    Sandbox::with(&[PREFIXES, &shape, FUNCTIONS].concat(), DATA)
}

/// Shapes whose one fault has the nodes of a node expression as its value.
fn evaluating(expression: &str, more: &str) -> Sandbox {
    let shape = format!(
        ":S sh:targetNode :a ; sh:path :v ; sh:in () ; sh:values [ sh:groupConcat {expression} ; sh:separator ' ' ] ."
    );
    Sandbox::with(&[PREFIXES, &shape, more, FUNCTIONS].concat(), DATA)
}

fn assert_nodes(cases: &[(&str, &str)]) {
    for (expression, nodes) in cases {
        let values = evaluating(expression, "").validate("-r json").exits(1).results("value");
        assert_eq!(values.concat().replace("http://example.org/", ":"), format!("\"{nodes}\""), "{expression}");
    }
}

#[test]
fn queries_call_functions() {
    for (call, result) in [
        (":minus(5, 3)", "2"),
        (":from(5, 3)", "-2"),
        (":minus(5)", "type error"),
        (":minus(5, ?unbound)", "type error"),
        (":minus(5, :a)", "type error"),
        ("CONCAT(STR(:priced(5)), STR(:priced()), STR(:priced(1 / 0)))", "233"),
        (":isTool(:y) && !:isTool(:z)", "true"),
        (":twice(:twice(3))", "12"),
        (":fibonacci(90)", "2880067194370816120"),
        (":depth(256)", "256"),
        (":fresh() = :fresh()", "false"),
    ] {
        assert_eq!(calling(call).validate("-r json").exits(1).results("message"), [result], "{call}");
    }
}

#[test]
fn a_call_that_cannot_be_answered_fails_the_query() {
    for (call, cause) in [
        (":depth(257)", "the function :depth is called more than 256 calls deep"),
        (":depth(200) + :depth(257)", "more than 256 calls deep"),
        (":broken()", "the function :broken is broken at shapes.ttl:"),
        (":script()", "JavaScript"),
        (":minus(1, 2, 3)", "takes 2 arguments, and is called with 3"),
    ] {
        calling(call).validate("").exits(2).says(cause);
    }
}

#[test]
fn recursion_through_a_long_body_does_not_overflow_the_stack() {
    let steps = "OPTIONAL { :x :price 5 } ".repeat(1500);
    let shapes = format!(
        ":f a sh:SPARQLFunction ; sh:ask 'ASK {{ {steps} FILTER(:f()) }}' .
        :S sh:targetNode :a ; sh:sparql [ sh:select 'SELECT $this {{ FILTER(:f()) }}' ] ."
    );
    Sandbox::with(&shapes, DATA).validate("").exits(2).says("the function :f is called more than");
}

#[test]
fn expressions_of_the_advanced_features() {
    assert_nodes(&[
        ("[ sh:union ( sh:this 1 1 ) ]", ":a 1 1"),
        ("[ sh:sum [ sh:path :price ; sh:nodes [ sh:path :item ] ] ]", "22.5"),
        ("[ sh:count [ sh:distinct [ sh:path :price ; sh:nodes [ sh:path :item ] ] ] ]", "2"),
        ("( [ sh:min ( 10 9 ) ] [ sh:max ( 10 9 ) ] [ sh:sum ( 1 'a' ) ] )", "9 10"),
        ("[ sh:filterShape [ sh:class :Tool ] ; sh:nodes ( :z :y :x ) ]", ":y :x"),
        ("[ sh:filterShape [ sh:minInclusive 150 ] ; sh:nodes [ :twice ( ( 70 80 ) ) ] ]", "160"),
        ("[ sh:intersection ( ( 1 2 2 3 ) ( 3 2 ) ) ]", "2 3"),
        ("[ sh:minus :y ; sh:nodes ( :x :y :z ) ]", ":x :z"),
        ("[ sh:orderBy [ sh:path :price ] ; sh:desc true ; sh:nodes ( :a :z :x :y ) ]", ":y :z :x :a"),
        ("[ sh:limit 2 ; sh:nodes [ sh:offset 1 ; sh:nodes ( 1 2 3 4 ) ] ]", "2 3"),
        ("[ sh:if [ sh:exists [ sh:path :price ] ] ; sh:then 1 ; sh:else 2 ]", "2"),
        ("[ sh:ask 'ASK { $this a :Saw }' ; sh:nodes ( :x :y ) ]", "false true"),
        ("[ sh:select 'SELECT ?item { $this :item ?item } ORDER BY DESC(?item)' ]", ":z :y :x"),
        ("[ :minus ( ( 100 200 ) ( 1 2 ) ) ]", "99 98 199 198"),
        ("( [ :minus ( 1 [] ) ] [ :priced ( [] ) ] [ :priced () ] )", "3 3"),
    ]);
}

#[test]
fn expressions_of_shacl_1_2() {
    assert_nodes(&[
        ("[ shnex:nodes ( 1 2 ) ; shnex:flatMap [ sh:sparqlExpr '$this * 100 # comment' ] ]", "100 200"),
        ("[ shnex:pathValues :price ; shnex:focusNode :y ]", "12.5"),
        ("[ shnex:count [ shnex:instancesOf :Tool ] ]", "2"),
        ("[ shnex:nodesMatching [ sh:class :Saw ] ]", ":y"),
        ("[ shnex:findFirst [ sh:class :Tool ] ; shnex:nodes ( :z :y :x ) ]", ":y"),
        ("[ shnex:matchAll [ sh:class :Tool ] ; shnex:nodes ( :x :z ) ]", "false"),
        ("[ shnex:remove 700 ; shnex:nodes ( 1 [ sparql:multiply ( 7 100 ) ] ) ]", "1"),
        ("[ sparql:strlen [ sparql:concat ( 'ab' [ xsd:string 123 ] ) ] ]", "5"),
        ("( [ sparql:coalesce ( [] 7 ) ] [ sparql:bound ( [] ) ] [ sparql:less-than ( 9 10 ) ] )", "7 false true"),
        ("[ :both ( [ :both ( 1 ) ] ) ]", "1 1 1 1"),
        ("[ :average ( 1 2 6 ) ]", "3"),
    ]);
}

#[test]
fn an_expression_constraint_gives_its_query_the_value_node() {
    for query in [
        "sh:sparqlExpr '?value != :y'",
        "sh:ask 'ASK { $this :item $value . $value :price 5 }'",
        "sh:ask 'ASK { $this :price ?value FILTER(?value = 5) }'",
    ] {
        let sandbox =
            Sandbox::with(&format!(":S sh:targetNode :a ; sh:path :item ; sh:expression [ {query} ] ."), DATA);
        assert_eq!(sandbox.validate("-r json").exits(1).results("value"), [":y"], "{query}");
    }
}

#[test]
fn a_term_of_expressions_is_unknown_only_on_a_shape() {
    let with = |statement: &str| {
        Sandbox::with(&format!(":S sh:targetNode :a ; sh:property [ sh:path :item ; {statement} ] ."), DATA)
    };
    assert_eq!(with("sh:expression [ sh:exists [ sh:min 1 ] ]").validate("--strict").exits(0).stderr, "");
    with("sh:min 1").validate("").prints("it is not a SHACL term");
}

#[test]
fn a_broken_expression_is_an_error() {
    let deep = format!("{}1{}", "[ sh:distinct ".repeat(70), " ]".repeat(70));
    let doubling: String = (0..40).map(|n| format!("_:e{n} sh:union ( _:e{0} _:e{0} ) .", n + 1)).collect();
    for (expression, more, cause) in [
        ("_:e", "_:e sh:distinct _:e .", "contains itself"),
        (&deep, "", "nests more than 64 deep"),
        ("_:e0", &doubling, "more than 10000 parts"),
        ("[ :missing ( 1 ) ]", "", "a node with :missing is not a known node expression"),
        ("[ sh:count 1 ; sh:sum 1 ]", "", "several meanings"),
        ("[ sparql:strlen ( 1 2 ) ]", "", "STRLEN takes 1 argument"),
        ("[ :again 1 ]", ":again sh:bodyExpression [ :again [ shnex:arg 0 ] ] .", "nests more than 64 deep"),
        ("[ :broken () ]", "", "the function :broken is broken"),
        ("[ sh:filterShape :S ]", "", "leads back to it"),
    ] {
        evaluating(expression, more).validate("--shacl-version 1.2").exits(2).says(cause);
    }
}

#[test]
fn shacl_1_2_lifts_the_restrictions_that_its_help_names() {
    let with = |group: &str| {
        Sandbox::with(
            &format!(":S sh:targetNode :x, :y ; sh:sparql [ sh:select 'SELECT $this {{ {group} }}' ] ."),
            DATA,
        )
    };
    for group in
        ["VALUES ?price { 5 } $this :price ?price", "{ SELECT ?price { $this :price ?price } } FILTER(?price = 5)"]
    {
        with(group).validate("").exits(2).says("--shacl-version 1.2");
        assert_eq!(with(group).validate("--shacl-version 1.2 -r json").exits(1).results("focus"), [":x"]);
    }
    for group in ["$this ?p ?o MINUS { $this a ?o }", "VALUES $this { :x }", "BIND(1 AS $this)"] {
        assert!(!with(group).validate("").exits(2).stderr.contains("--shacl-version"), "{group}");
        with(group).validate("--shacl-version 1.2").exits(2);
    }
}
