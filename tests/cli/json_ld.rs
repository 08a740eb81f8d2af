//! JSON-LD: contexts, and what is dropped.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;

use crate::support::{AGE_SHAPES, Sandbox};

const VOCABULARY: &str = r#"{"@context": {"@vocab": "http://example.org/"}}"#;

/// The triples of a document, with `http://example.org/` left out.
fn triples(json: &str) -> Vec<String> {
    let run = Sandbox::new().pipe("shacl -s - -f jsonld -r ntriples", json).exits(0);
    let mut lines: Vec<_> = run
        .stdout
        .lines()
        .filter(|line| line.ends_with(" ."))
        .map(|line| line.replace("http://example.org/", ""))
        .collect();
    lines.sort();
    lines
}

/// What the report lists as not checked, each after its line.
fn not_checked(json: &str) -> Vec<String> {
    let report = Sandbox::with(AGE_SHAPES, "").pipe("validate -s shapes.ttl -t jsonld -r json", json).json();
    let entries = report["skipped"].as_array().cloned().unwrap_or_default();
    entries.iter().map(|entry| format!("{} {}", entry["location"]["line"], entry["what"].as_str().unwrap())).collect()
}

/// Answers each path with a status and headers, and a body. Returns its address on loopback.
fn serve_with_headers(answers: Vec<(&'static str, &'static str, &'static str)>) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = format!("http://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let lines = BufReader::new(&stream).lines().map_while(Result::ok);
            let request: Vec<String> = lines.take_while(|line| !line.is_empty()).collect();
            let found = answers.iter().find(|(path, ..)| request[0].split(' ').nth(1) == Some(path));
            let (_, head, body) = found.unwrap_or(&("", "404 Not Found", ""));
            let _ = write!(stream, "HTTP/1.1 {head}\r\nConnection: close\r\n\r\n{body}");
        }
    });
    address
}

fn person_of_200(context: &str) -> Sandbox {
    let sandbox = Sandbox::with(AGE_SHAPES, "");
    sandbox.file("d.jsonld", format!(r#"{{"@context": {context}, "@type": "Person", "age": 200}}"#));
    sandbox
}

#[test]
fn a_context_that_fails_inside_another_is_a_plain_error() {
    for (outer, cause) in [
        (r#"{"@context": ["missing.jsonld", {}]}"#, "missing.jsonld: no such file"),
        (r#"{"@context": {"@import": "missing.jsonld"}}"#, "missing.jsonld: no such file"),
        (r#"{"@context": {"a:a": {"@context": "missing.jsonld"}}}"#, "missing.jsonld: no such file"),
        (r#"{"@context": "cut.jsonld"}"#, "not valid JSON"),
        (r#"{"@context": "bare.jsonld"}"#, "not an object with a @context"),
        (r#"{"@context": "outer.jsonld"}"#, "names itself"),
    ] {
        let sandbox = person_of_200(r#""outer.jsonld""#);
        sandbox.file("outer.jsonld", outer).file("cut.jsonld", "{").file("bare.jsonld", "{}");
        sandbox.run("validate -s shapes.ttl d.jsonld").exits(2).says(cause).says("d.jsonld:1:14");
    }
}

#[test]
fn contexts_are_found_through_links_and_redirects() {
    let server = serve_with_headers(vec![
        (
            "/page",
            "200 OK\r\nContent-Type: text/html\r\nLink: </a,b>; rel=next, \
             </new/inner>; title=\"a, b\"; rel=\"alternate\"; type=\"application/ld+json\"",
            "<!DOCTYPE html>",
        ),
        (
            "/json",
            "200 OK\r\nContent-Type: application/json\r\nLink: </gone>; rel=alternate; type=\"application/ld+json\"",
            VOCABULARY,
        ),
        ("/old", "302 Found\r\nLocation: /new/outer", ""),
        ("/new/outer", "200 OK", r#"{"@context": "inner"}"#),
        ("/new/inner", "200 OK", VOCABULARY),
    ]);
    for path in ["page", "json", "old"] {
        let sandbox = person_of_200(&format!(r#"["{server}/{path}", "local.jsonld"]"#));
        sandbox.file("local.jsonld", r#"{"@context": {}}"#);
        sandbox.run("validate -s shapes.ttl d.jsonld --allow-network").exits(1).prints("200");
    }
}

#[test]
fn a_fetched_context_reads_no_local_file() {
    let sandbox = Sandbox::with(AGE_SHAPES, "");
    sandbox.file("local.jsonld", VOCABULARY);
    let local = url::Url::from_file_path(sandbox.path("local.jsonld")).unwrap();
    let server = crate::support::serve(vec![("/c", format!(r#"{{"@context": "{local}"}}"#))]);
    sandbox.file("d.jsonld", format!(r#"{{"@context": ["local.jsonld", "{server}/c"]}}"#));
    sandbox.run("validate -s shapes.ttl d.jsonld --allow-network").exits(2).says("may not read local files");
}

#[test]
fn an_undefined_key_drops_its_content() {
    let json = r#"{"first": 1, "@context": {"@base": "http://example.org/", "p": "http://example.org/p"}, "@id": "a",
        "notes": {"@id": "b", "p": {"@list": [1]}}, "p": {"@value": "kept", "remark": 1}, "x": 1, "y": [{"p": 2}]}"#;
    assert_eq!(triples(json), ["<a> <p> \"kept\" ."]);
}

#[test]
fn a_key_is_defined_only_where_its_context_holds() {
    let json = r#"{"@context": {"@base": "http://example.org/", "e": "http://example.org/",
            "T": {"@id": "e:T", "@context": {"p": "e:p"}}, "map": {"@id": "e:map", "@container": "@index"}},
        "@id": "a", "@type": "T", "p": {"@id": "b", "p": "lost"}, "map": {"any": "kept"}}"#;
    assert_eq!(triples(json)[1..], ["<a> <map> \"kept\" .", "<a> <p> <b> ."]);
}

#[test]
fn a_node_may_name_a_language() {
    let json = r#"{"@language": "en", "@id": "http://example.org/a", "http://example.org/p": "x"}"#;
    assert_eq!(triples(json), ["<a> <p> \"x\" ."]);
}

#[test]
fn a_set_object_reads_as_its_array() {
    for container in ["@list", "@graph"] {
        let with = |value: &str| {
            triples(&format!(
                r#"{{"@context": {{"p": {{"@id": "urn:p", "@container": "{container}"}}}}, "p": {value}}}"#
            ))
        };
        assert_eq!(with(r#"{"@set": [{"urn:q": 1}]}"#), with(r#"[{"urn:q": 1}]"#));
    }
}

#[test]
fn what_the_parser_cannot_read_is_a_plain_error() {
    for (container, value, cause) in [
        ("@id", r#"[{"urn:q": {}}]"#, "an array of objects"),
        ("@graph", r#"{"@list": [1]}"#, "cannot read this document"),
    ] {
        let json = format!(r#"{{"@context": {{"p": {{"@id": "urn:p", "@container": "{container}"}}}}, "p": {value}}}"#);
        Sandbox::new().pipe("shacl -s - -f jsonld", json).exits(2).says(cause);
    }
}

#[test]
fn what_is_dropped_is_listed_once_with_its_place() {
    let json = r#"{"@context": {"p": "http://example.org/p", "private": null}, "@graph": [
        {"agee": 1, "private": 1, "empty": null, "p": {"agee": 2}},
        {"@Type": "x", "@type": "Persn"},
        {"@vocab": "http://example.org/", "foaf:name": "x"},
        "stray",
        {"p": {"@id": "http://example.org/a b"}},
        {"p": {"@value": "x", "@language": "en us"}},
        {"p": 1, "p": 2}]}"#;
    let mut listed = not_checked(json);
    listed.sort();
    let expected = [
        "2 the key \"agee\" (2 times)",
        "3 the name \"@Type\"",
        "3 the type \"Persn\"",
        "4 the keyword \"@vocab\"",
        "4 the prefix \"foaf\"",
        "5 the value \"stray\"",
        "6 the IRI \"http://example.org/a b\"",
        "7 the language tag \"en us\"",
        "8 a JSON key",
    ];
    assert_eq!(listed, expected);
}

#[test]
fn the_list_of_dropped_keys_is_bounded() {
    let members: Vec<String> = (0..500).map(|number| format!("\"k{number}\": 1")).collect();
    let listed = not_checked(&format!("{{{}}}", members.join(",")));
    assert_eq!(listed.len(), 21);
    assert!(listed.contains(&"1 any further key (480 times)".to_owned()), "{listed:?}");
}

#[test]
fn pseudo_names_no_data_in_what_is_dropped() {
    let sandbox = Sandbox::new();
    sandbox.file("d.jsonld", r#"{"Alice": 1, "@type": "Alice", "http://example.org/p": {"@id": "urn:Alice B"}}"#);
    let run = sandbox.run("pseudo index d.jsonld").exits(0).says("does not define it").says("d.jsonld:1");
    assert!(!run.stderr.contains("Alice"), "{}", run.stderr);
}
