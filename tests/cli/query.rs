//! `query`: its arguments, its formats, and what it sees of the data.

use crate::support::{Run, Sandbox};

fn with_data(turtle: &str) -> Sandbox {
    Sandbox::with("", turtle)
}

fn query(sandbox: &Sandbox, text: &str, flags: &str) -> Run {
    sandbox.run(&format!("query -e '{text}' {flags}"))
}

#[test]
fn a_table_is_aligned_and_has_the_prefixes_of_the_query_and_of_the_data() {
    let sandbox = with_data(":a :name \"日本\" ; :age 07 . <http://other.example/b> :name \"x\\u001B[2J\\ny\" .");
    let text = "PREFIX o: <http://other.example/> SELECT ?name ?s ?age { ?s :name ?name OPTIONAL { ?s :age ?age } } \
        ORDER BY ?s";
    let table = r#"?name            ?s   ?age
---------------  ---  ----
"日本"           :a   07
"x\u001B[2J\ny"  o:b
"#;
    assert_eq!(query(&sandbox, text, "data.ttl").exits(0).stdout, table);
}

#[test]
fn the_format_comes_from_the_flag_then_the_extension_then_the_configuration() {
    let sandbox = with_data(":a :p 1 .");
    sandbox.file("config.yaml", "query: { result_format: tsv }").file("all.rq", "SELECT ?o { ?s ?p ?o }");
    let run = |flags: &str| sandbox.run(&format!("query -c config.yaml -e all.rq data.ttl {flags}")).exits(0);
    assert_eq!(run("").stdout, "?o\n1\n");
    run("-o out.csv");
    assert_eq!(sandbox.read("out.csv"), "o\r\n1\r\n");
    run("-o other.csv -r xml");
    assert!(sandbox.read("other.csv").ends_with("</sparql>\n"));
    assert_eq!(run("-r json").json()["results"]["bindings"][0]["o"]["value"], "1");
}

#[test]
fn ask_exits_0_with_either_answer_and_an_empty_file_is_an_empty_graph() {
    let sandbox = with_data(":a :p 1 .");
    sandbox.file("empty.nt", "");
    assert_eq!(query(&sandbox, "ASK { ?s ?p ?o }", "data.ttl").exits(0).stdout, "true\n");
    assert_eq!(query(&sandbox, "ASK { ?s ?p ?o }", "empty.nt -r json").exits(0).json()["boolean"], false);
}

#[test]
fn a_constructed_graph_has_each_triple_once() {
    let sandbox = with_data(":a :p 1, 2 .");
    let text = "CONSTRUCT { ?s :q \"lift\"@en-GB } { ?s :p ?o }";
    let line = "<http://example.org/a> <http://example.org/q> \"lift\"@en-GB .\n";
    assert_eq!(query(&sandbox, text, "data.ttl -r ntriples").exits(0).stdout, line);
    query(&sandbox, text, "data.ttl").exits(0).prints("\n:a\n    :q \"lift\"@en-GB .\n");
}

#[test]
fn mistakes_in_the_query_and_the_format_are_found_before_the_data_is_read() {
    let sandbox = Sandbox::new();
    sandbox.file("bad.rq", "SELECT * {\n  ?s ex:p ?o ?more }");
    sandbox.run("query -e bad.rq missing.ttl").exits(2).says("bad.rq:2");
    sandbox.run("query -e missing.rq missing.ttl").exits(2).says("missing.rq");
    query(&sandbox, "SELECT * {}", "missing.ttl -r turtle").exits(2).says("cannot be written as turtle");
    query(&sandbox, "CONSTRUCT WHERE {}", "missing.ttl -o out.csv").exits(2).says("pass -r turtle or ntriples");
}

#[test]
fn a_prefix_has_to_be_declared_by_the_query_or_the_data() {
    let sandbox = with_data("PREFIX my.ex: <http://example.org/> :a :p :b . :b :p :c .");
    query(&sandbox, "ASK { ?s :p ?o.my.ex:b :p :c }", "data.ttl").exits(0).prints("true");
    query(&sandbox, "ASK { ?s foaf:name ?o }", "data.ttl").exits(2).says("foaf:");
}

#[test]
fn relative_iris_follow_the_two_bases() {
    let sandbox = Sandbox::new();
    sandbox.file("data.ttl", "<a> <p> 1 .");
    let ask = |flags: &str| query(&sandbox, "ASK { <a> <p> 1 }", &format!("data.ttl {flags}")).exits(0).stdout;
    assert_eq!(ask(""), "true\n");
    assert_eq!(ask("--base-query http://example.org/"), "false\n");
    assert_eq!(ask("--base-query http://example.org/ --base-data http://example.org/"), "true\n");
}

#[test]
fn graph_sees_all_named_graphs_whatever_the_default_graph_is() {
    let sandbox = Sandbox::new();
    sandbox.prefixed("data.trig", ":a :p 0 . :g { :a :p 1 } :h { :a :p 2 }");
    let values = |pattern: &str, flags: &str| {
        let text = format!("SELECT ?o {{ {pattern} }} ORDER BY ?o");
        query(&sandbox, &text, &format!("data.trig -r tsv {flags}")).exits(0).stdout.replace('\n', " ")
    };
    assert_eq!(values(":a :p ?o", ""), "?o 0 1 2 ");
    assert_eq!(values(":a :p ?o", "--graph default"), "?o 0 ");
    assert_eq!(values(":a :p ?o", "--graph http://example.org/h"), "?o 2 ");
    assert_eq!(values("GRAPH ?g { :a :p ?o }", "--graph default"), "?o 1 2 ");
    assert_eq!(values("GRAPH :g { :a :p ?o }", "--graph http://example.org/h"), "?o 1 ");
}

#[test]
fn language_tags_keep_their_case_in_every_syntax() {
    let sandbox = Sandbox::new();
    let triples =
        ["\"a\"@en-GB", "\"a\"@en-gb", "\"b\"@de-CH"].map(|text| format!("<urn:s> <urn:p> {text} .")).join("\n");
    let xml = r#"<r:RDF xmlns:r="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:u="urn:" xml:lang="en-GB">
        <r:Description r:about="urn:s"><u:p>a</u:p><u:p xml:lang="en-gb">a</u:p><u:p xml:lang="de-CH">b</u:p>
        </r:Description></r:RDF>"#;
    let json = r#"{"@context": {"@language": "en-GB"}, "@id": "urn:s",
        "urn:p": ["a", {"@value": "a", "@language": "en-gb"}, {"@value": "b", "@language": "de-CH"}]}"#;
    let files = [
        ("d.nt", &*triples),
        ("d.nq", &triples),
        ("d.ttl", &triples),
        ("d.trig", &triples),
        ("d.rdf", xml),
        ("d.jsonld", json),
    ];
    for (name, content) in files {
        sandbox.file(name, content);
        let run =
            query(&sandbox, "SELECT ?o (LANG(?o) AS ?tag) { ?s ?p ?o } ORDER BY STR(?o)", &format!("{name} -r tsv"));
        assert_eq!(run.exits(0).stdout, "?o\t?tag\n\"a\"@en-GB\t\"en-GB\"\n\"b\"@de-CH\t\"de-CH\"\n", "{name}");
    }
    sandbox.file("mixed.trig", "{ <urn:s> <urn:p> \"a\"@en-GB, \"b\"@en-gb, \"c\"@EN-gb--rtl }");
    let run = query(&sandbox, "SELECT (LANG(?o) AS ?tag) { ?s ?p ?o } ORDER BY STR(?o)", "mixed.trig -r csv");
    assert_eq!(run.exits(0).stdout, "tag\r\nen-GB\r\nen-gb\r\nEN-gb\r\n");
}

#[test]
fn reports_have_language_tags_in_lower_case() {
    let shapes = ":S sh:targetNode :a ; sh:property [ sh:path :p ; sh:maxLength 1 ] .";
    let report = Sandbox::with(shapes, ":a :p \"lift\"@en-GB .").validate("-r json").exits(1);
    assert_eq!(report.results("value"), ["\"lift\"@en-gb"]);
}

#[test]
fn a_csv_cell_is_no_formula() {
    let sandbox = with_data(":a :p \"=1+1\" ; :q -5 .");
    let run = query(&sandbox, "SELECT ?text ?number { :a :p ?text ; :q ?number }", "data.ttl -r csv").exits(0);
    assert_eq!(run.stdout, "text,number\r\n'=1+1,-5\r\n");
}

#[test]
fn a_long_answer_is_complete_and_a_late_error_leaves_no_file() {
    let data: String = (0..12_000).map(|number| format!(":a :p {number} .\n")).collect();
    let sandbox = with_data(&data);
    assert_eq!(query(&sandbox, "SELECT ?o { :a :p ?o }", "data.ttl").exits(0).stdout.lines().count(), 12_002);
    assert_eq!(
        query(&sandbox, "CONSTRUCT WHERE { :a :p ?o }", "data.ttl -r nt").exits(0).stdout.lines().count(),
        12_000
    );
    let failing_at =
        |number: usize| format!("SELECT * {{ :a :p ?o BIND(IF(?o = {number}, REGEX(\"a\", \"(\"), 1) AS ?x) }}");
    query(&sandbox, &failing_at(11_999), "data.ttl -o out.json").exits(2).says("the query failed");
    assert!(!sandbox.path("out.json").exists());
    assert_eq!(query(&sandbox, &failing_at(5), "data.ttl -r json").exits(2).stdout, "");
}

#[test]
fn a_query_that_runs_too_long_is_stopped() {
    let data: String = (0..1000).map(|number| format!(":a :p {number} .\n")).collect();
    let endless = "ASK { :a :p ?a, ?b, ?c, ?d, ?e FILTER(?a + ?b + ?c + ?d + ?e < 0) }";
    query(&with_data(&data), endless, "data.ttl --query-timeout 1").exits(2).says("--query-timeout");
}

#[test]
fn an_unknown_function_is_listed_once_it_is_called() {
    let sandbox = with_data(":a :p 1 .");
    query(&sandbox, "ASK { ?s :p ?o FILTER(:nope(?o)) }", "data.ttl").exits(0).prints("false").says("/nope>");
    query(&sandbox, "ASK { ?s :p ?o FILTER(:nope(?o)) }", "data.ttl --strict").exits(1);
    query(&sandbox, "ASK { ?s :q ?o FILTER(:nope(?o)) }", "data.ttl --strict").exits(0);
}

#[test]
fn strict_fails_if_some_data_was_not_read() {
    let sandbox = Sandbox::new();
    sandbox.file("data.jsonld", r#"{ "@context": { "age": "urn:age" }, "agee": 200 }"#);
    query(&sandbox, "ASK { ?s ?p ?o }", "data.jsonld").exits(0).says("agee");
    query(&sandbox, "ASK { ?s ?p ?o }", "data.jsonld --strict").exits(1).prints("false");
}
