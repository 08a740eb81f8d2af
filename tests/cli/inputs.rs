//! Syntaxes, encodings, compression, URLs and bad input.

use std::io::Write;

use crate::support::{AGE_SHAPES, PREFIXES, Sandbox, serve, utf16};

const TYPE: &str = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>";
const TURTLE: &str = ":é a :Person ;\n:age 200 .\n";
const XML: &str = r#"<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns="http://example.org/">
<Person rdf:about="http://example.org/é"><!-- <a> -->
<age rdf:datatype="http://www.w3.org/2001/XMLSchema#integer">200</age></Person>
</rdf:RDF>"#;

fn lines(graph: &str) -> String {
    let age = "<http://example.org/age> \"200\"^^<http://www.w3.org/2001/XMLSchema#integer>";
    format!(
        "\n<http://example.org/é> {TYPE} <http://example.org/Person> {graph}.\n<http://example.org/é> {age} {graph}."
    )
}

#[test]
fn every_syntax_is_known_by_extension_and_by_content() {
    let json = r#"{"@context": {"@vocab": "http://example.org/"}, "@id": "http://example.org/é", "@type": "Person", "age": 200}"#;
    let sandbox = Sandbox::with(AGE_SHAPES, "");
    for (name, text) in [
        ("d.ttl", format!("{PREFIXES}{TURTLE}")),
        ("d.trig", format!("{PREFIXES}:g {{ {TURTLE} }}")),
        ("d.NT", lines("")),
        ("d.nq", lines("<http://example.org/g> ")),
        ("d.rdf", XML.to_owned()),
        ("d.jsonld", json.to_owned()),
    ] {
        sandbox.file(name, &text);
        for run in [
            sandbox.run(&format!("validate -s shapes.ttl -r json {name}")),
            sandbox.pipe("validate -s shapes.ttl -r json", text),
        ] {
            assert_eq!(run.results("focus"), [":é"], "{name}");
            assert_eq!(
                run.json()["results"][0]["location"]["line"].as_u64(),
                (name != "d.jsonld").then_some(3),
                "{name}"
            );
        }
    }
}

#[test]
fn files_read_alike_however_they_were_saved() {
    let text = format!("{PREFIXES}{TURTLE}");
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    let mut bzip2 = bzip2::write::BzEncoder::new(Vec::new(), Default::default());
    gzip.write_all(text.as_bytes()).and(bzip2.write_all(text.as_bytes())).unwrap();
    let latin1_xml = format!("<?xml version='1.0' encoding='ISO-8859-1'?>{XML}").chars().map(|c| c as u8).collect();
    let sandbox = Sandbox::with(AGE_SHAPES, "");
    for bytes in [
        format!("\u{FEFF}{}", text.replace('\n', "\r\n")).into_bytes(),
        text.replace('\n', "\r").into_bytes(),
        utf16(&format!("\u{FEFF}{text}"), u16::to_le_bytes),
        utf16(&text, u16::to_be_bytes),
        utf16(&format!("\u{FEFF}<?xml version='1.0' encoding='UTF-16'?>{XML}"), u16::to_le_bytes),
        latin1_xml,
        gzip.finish().unwrap(),
        bzip2.finish().unwrap(),
        zstd::encode_all(text.as_bytes(), 1).unwrap(),
    ] {
        sandbox.file("data.ttl", bytes).validate("").exits(1).prints("é").prints("data.ttl:3\n");
    }
}

#[test]
fn bad_input_is_exit_2_with_its_cause() {
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    gzip.write_all(lines("").as_bytes()).unwrap();
    let junk: Vec<u8> = (0..4000_u32).map(|n| (n.wrapping_mul(2_654_435_761) >> 13) as u8).collect();
    let sandbox = Sandbox::with(AGE_SHAPES, "");
    for (content, cause) in [
        (&b"<a> <b> <c>"[..], "cut short"),
        (b"<a> <b> \"c .\n<a> <b> \"d\" .", "data.ttl:1:9"),
        (b"<a> <b> \"caf\xE9\" .", "not UTF-8"),
        (b"<a> <b> ex:c .", "ex: has not been declared"),
        (b"<!DOCTYPE html><html>404</html>", "an HTML page"),
        (&junk, "binary data"),
        (&gzip.finish().unwrap()[..60], "cut short"),
        (&XML.as_bytes()[..XML.len() - 10], "ends inside an XML element"),
        (b"{\"@id\": \"a\",", "not valid JSON-LD"),
        ("{\"a\":".repeat(100_000).as_bytes(), "levels deep"),
        (format!("<a> <b> {}", "<<( <a> <b> ".repeat(100_000)).as_bytes(), "nested more than"),
    ] {
        assert_eq!(sandbox.file("data.ttl", content).validate("").exits(2).says("data.ttl").says(cause).stdout, "");
    }
    sandbox.run("validate -s shape.ttl").exits(2).says("no such file").says("did you mean shapes.ttl?");
    sandbox.run("validate -s shapes.ttl .").exits(2).says("is a directory");
    sandbox.file("data.ttl", "").validate("").exits(0).says("the data has no triples");
}

#[test]
fn an_error_far_down_has_the_right_line() {
    let good = "<http://example.org/s> <http://example.org/p> \"\"\"two .\nlines\"\"\" .\n".repeat(45_000);
    let sandbox = Sandbox::with(AGE_SHAPES, &format!("{good}:a :b :c :d .\n{good}"));
    sandbox.validate("").exits(2).says("data.ttl:90002:10").says(":a :b :c :d .");
}

#[test]
fn a_missing_dot_is_blamed_on_its_own_line_whatever_the_line_end() {
    let sandbox = Sandbox::with(AGE_SHAPES, "");
    for end in ["\n", "\r\n"] {
        sandbox.file("cut.nt", format!("<a:a> <a:p> <a:b>{end}<a:a> <a:p> <a:c> .{end}"));
        sandbox.validate("cut.nt").exits(2).says("cut.nt:1:18");
    }
}

#[test]
fn blank_nodes_of_different_files_stay_apart() {
    let sandbox = Sandbox::with(AGE_SHAPES, "_:b a :Person .");
    sandbox.prefixed("more.ttl", "_:b :age 200 .").validate("more.ttl").exits(0).prints("1 check on 2 triples");
}

#[test]
fn graphs_are_merged_unless_one_is_chosen() {
    let sandbox = Sandbox::with(AGE_SHAPES, "");
    sandbox.prefixed("d.trig", ":a a :Person . :g { :a :age 200 } :h { :b a :Person ; :age 300 }");
    let run = |flags: &str| sandbox.run(&format!("validate -s shapes.ttl d.trig -r json {flags}"));
    assert_eq!(run("").results("focus"), [":a", ":b"]);
    assert_eq!(run("--graph http://example.org/h").results("focus"), [":b"]);
    assert_eq!(run("--graph default --graph <http://example.org/g>").results("focus"), [":a"]);
    run("--graph http://example.org/i").exits(2).says("no graph <http://example.org/i>");
}

#[test]
fn an_odd_language_tag_loads_with_a_warning() {
    let sandbox = Sandbox::with(AGE_SHAPES, "");
    for name in ["d.ttl", "d.trig"] {
        sandbox.prefixed(name, ":a a :Person ; :age 'x'@fr-be-fbcl .");
        sandbox
            .run(&format!("validate -s shapes.ttl {name}"))
            .exits(1)
            .prints("\"x\"@fr-be-fbcl")
            .says("not valid BCP 47");
    }
}

#[test]
fn an_rdf_id_is_used_once_for_each_base() {
    let read = |body: &str| Sandbox::new().pipe("shacl -s - -r ntriples", in_rdf_xml(body));
    read("<A rdf:ID='a'/>\n<B rdf:ID='a'/>").exits(2).says("the same rdf:ID").says(":2");
    read("<A rdf:ID='a' xml:base='http://example.org/other'/><B rdf:ID='a'/>").exits(0);
    read("<A rdf:ID='a'><p rdf:parseType='Literal'><b rdf:ID='a'/></p></A>").exits(0);
}

#[test]
fn only_parsed_xml_literals_are_made_canonical() {
    let body = "<A><p rdf:datatype='http://www.w3.org/1999/02/22-rdf-syntax-ns#XMLLiteral'>&lt;a z='1' >&lt;/a></p>\
        <p rdf:parseType='Literal'><b z='1' a='2'>it's<i/></b></p></A>";
    Sandbox::new()
        .pipe("shacl -s - -r ntriples", in_rdf_xml(body))
        .prints("\"<a z='1' ></a>\"")
        .prints(r#""<b xmlns=\"http://example.org/\" a=\"2\" z=\"1\">it's<i></i></b>""#);
}

fn in_rdf_xml(body: &str) -> String {
    format!("{}{body}</rdf:RDF>", XML.lines().next().unwrap())
}

#[test]
fn documents_named_in_documents_need_permission() {
    let sandbox = Sandbox::with("", TURTLE);
    sandbox.prefixed("local/age.ttl", AGE_SHAPES);
    let local = url::Url::from_file_path(sandbox.path("local/age.ttl")).unwrap();
    let server = serve(vec![
        ("/age.ttl", format!("{PREFIXES}{AGE_SHAPES}")),
        ("/sly.ttl", format!("{PREFIXES}<> owl:imports <{local}> .")),
        ("/context", r#"{"@context": {"@vocab": "http://example.org/"}}"#.into()),
    ]);
    sandbox.prefixed("shapes.ttl", &format!("<> owl:imports <{server}/age.ttl> ."));
    sandbox.validate("").exits(0).prints("the import of").prints("--allow-network");
    sandbox.validate("--allow-network").exits(1);
    sandbox.validate(&format!("--resolve {server}/=local")).exits(1).prints("age.ttl:2");
    sandbox.run(&format!("validate -s {server}/age.ttl data.ttl")).exits(1);
    sandbox
        .run(&format!("validate -s {server}/sly.ttl data.ttl --allow-network"))
        .exits(0)
        .prints("may not read local files");
    sandbox.run(&format!("validate -s {server}/gone.ttl data.ttl")).exits(2).says("404");

    sandbox.file("d.jsonld", format!(r#"{{"@context": "{server}/context", "@type": "Person", "age": 200}}"#));
    sandbox.run("validate -s local/age.ttl d.jsonld").exits(2).says("cannot load the context");
    sandbox.run("validate -s local/age.ttl d.jsonld --allow-network").exits(1);
}
