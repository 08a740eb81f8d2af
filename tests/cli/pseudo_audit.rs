//! What `--audit` finds, and that no message of `pseudo` quotes the data.

use std::io::Write;

use crate::support::{Run, Sandbox, utf16};

const RULES: &str = "prefixes: {x: 'http://example.org/'}
allow_unmatched: true
rules:
  - {type: x:Person}
  - {path: x:secret}
  - {path: x:dropped, action: drop}
  - {path: x:born, generalise: year}
  - {path: x:weight, band: 10}";
const PSEUDO: &str = "pseudo -r rules.yaml -s secret";

fn sandbox(data: &str) -> Sandbox {
    let sandbox = Sandbox::with("", data);
    sandbox.file("rules.yaml", RULES).file("secret", "k".repeat(32));
    sandbox
}

fn audit(data: &str, flags: &str) -> Run {
    sandbox(data).run(&format!("{PSEUDO} --audit -t trig data.ttl {flags}"))
}

#[test]
fn the_audit_finds_other_spellings_and_parts() {
    for (replaced, kept) in [
        (":MRN4711 a :Person", "'mrn-4711'"),
        (":MRN4711 a :Person", "4711"),
        (":p1 a :Person", "'p1'"),
        (":quirin-zobel a :Person", "'Seen by Dr Zobel'"),
        (":a :secret '555-0142'", "'call 555 0142'"),
        (":a :secret '555 0142'", "<tel:5550142>"),
        (":a :secret '+41 79 555 01 42'", "'0795550142'"),
        (":a :secret 'Quirin Zobel'", "<http://example.org/files/ZOBEL_scan.pdf>"),
        (":a :secret 'Quirin Zöbel'", "<http://example.org/?q=quirin%20z%C3%B6bel>"),
        (":a :secret 'Quirin Zöbel'", ":noteOnZobel"),
        (":a :secret <mailto:q.zobel@mail.example>", "'Zobel'"),
        (":a :secret '王伟'", "'患者王伟来了'"),
        (":a :dropped [ :family 'Zobel' ]", "'ask zobel'"),
        (":a :dropped :MRN4711", "'MRN4711'"),
        (":a :born '1970-03-24'^^xsd:date", "'1970-03-24'^^xsd:date"),
        (":a :born '1970-03-24'^^xsd:date", "'born 24.03.1970'"),
    ] {
        let run = audit(&format!(":b :note {kept} . {replaced} ."), "");
        assert_eq!(run.code, Some(1), "{replaced} {kept}: {}", run.stderr);
        let run = run.says("1 term of statements with <http://example.org/note>");
        assert!(!["zobel", "4711", "0142", "1970"].iter().any(|it| run.stderr.to_lowercase().contains(it)));
    }
}

#[test]
fn the_audit_is_quiet_on_what_recurs_by_chance() {
    let series: String =
        (4000..4010).map(|n| format!(":p{n} a :Person ; :secret 'Ada Gill {n}' ; :note 'Member {n}' . ")).collect();
    for data in [
        series.as_str(),
        ":a :secret 'Alice' ; :note 'Malice' .",
        ":a :secret '6325' ; :note 63.25, 0.6325, '63.25', 'ab6325cdef012345' .",
        ":a :secret '12 Zobel Street' ; :note 'Baker Street 12' .",
        ":a :secret 'zobel@clinic.example' ; :note <http://clinic.example/ward>, 'desk@clinic.example' .",
        ":a :secret 'example', 'left-lens', '123456' ; :note 'An example of a lens', <urn:oid:1.2.3.4.5.6> .",
        ":a :dropped 'Seen in Cardiology last week' ; :note 'Cardiology' .",
        ":a :secret '1999-02-22' ; :note () .",
        ":visit-1 a :Person . :visit-2 :note 'A visit' .",
        ":a :dropped [ :use 'official' ; :system 'http://loinc.org/v2-0203' ; :rank 1 ; :text 'Social security number' ] ;
            :note 'official', 'http://loinc.org/v2-0203', 1, 'Social security number' .",
        ":a :dropped '<div>Carbon Dioxide 11557-6 is High</div>' ; :note 'Carbon Dioxide', '11557-6', 'High' .",
        ":a :dropped :ward4711 . :ward4711 :note 'Open' .",
        ":a :born '1970-03-24'^^xsd:date ; :weight 72 ; :note 'since 1970', '1970'^^xsd:gYear, 72 .",
        "<http://example.org/staff/1> a :Person . <http://example.org/guests/1> a :Person .",
        ":p1 a :Person ; owl:sameAs :p2 . :p2 a :Person . :bank owl:sameAs :lender .",
    ] {
        let run = audit(data, "");
        assert_eq!(run.code, Some(0), "{data}: {}", run.stderr);
    }
}

#[test]
fn a_shifted_date_that_equals_another_original_is_no_survivor() {
    let days: String = (10..20).map(|day| format!(":a :seen '2020-01-{day}'^^xsd:date . ")).collect();
    let sandbox = sandbox(&format!(":a a :Person . {days}"));
    sandbox
        .file("rules.yaml", "prefixes: {x: 'http://example.org/'}\nrules: [{type: x:Person, path: x:seen, shift: 1}]");
    sandbox.run(&format!("{PSEUDO} --audit data.ttl")).exits(0).prints("2020-01-15");
}

#[test]
fn the_audit_finds_starts_that_tell_nodes_apart() {
    for iris in [["p/71/_history/2", "p/72/_history/1"], ["quirin#me", "zobel#me"], ["p/MRN4711/v", "other"]] {
        let data = iris.map(|iri| format!("<http://example.org/{iri}> a :Person . ")).concat();
        for format in ["ntriples", "turtle"] {
            let run = audit(&data, &format!("--result-format {format}"))
                .exits(1)
                .says("tell nodes apart")
                .says("--namespace");
            assert!(!run.stderr.contains("zobel") && !run.stderr.contains("4711"));
        }
        audit(&data, "--namespace urn:p:").exits(0);
    }
    audit("<http://example.org/MRN4711/v> a :Person ; :note 'MRN4711' .", "--namespace urn:p:").exits(1);
}

#[test]
fn the_audit_finds_twins_graph_names_and_telling_predicates() {
    for link in [":p1 owl:sameAs :Q42", ":Q42 owl:sameAs :p1"] {
        let run = audit(&format!(":p1 a :Person . {link} ."), "").exits(1).says("twin in clear in 1 statement");
        assert!(!run.stderr.contains("Q42"));
    }
    audit(":zobel_2020 { :a :secret 'Quirin Zobel' }", "").exits(1).says("of graph names");
    let run = audit(":a :secret 'Zobel' ; :noteOnZobel 'Zobel' .", "").exits(1).says("whose predicate holds");
    assert!(!run.stderr.contains("Zobel"));
}

fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::none());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

/// Faulty files that hold the word Zobel where the fault is: the extension, the content, and what is said of it.
fn faulty_files() -> Vec<(&'static str, Vec<u8>, &'static str)> {
    const TRIPLE: &str = "<urn:Zobel> <urn:p> \"Zobel\" .\n";
    let xml = |prologue: &str, body: &str| {
        format!(
            "<?xml version='1.0'?>{prologue}<rdf:RDF xmlns:rdf='http://www.w3.org/1999/02/22-rdf-syntax-ns#' \
             xmlns:x='urn:x:'>{body}</rdf:RDF>"
        )
    };
    let entities: String =
        (1..9).map(|n| format!("<!ENTITY Zobel{n} '{}'>", format!("&Zobel{};", n - 1).repeat(10))).collect();
    let texts = [
        ("nt", "<urn:a> <urn:p> Zobel .".to_owned(), "malformed"),
        ("nt", "<Zobel> <urn:p> <urn:b> .".into(), "not absolute"),
        ("nt", "<urn:a> <urn:p> \"Zobel .\n".into(), "not closed"),
        ("nq", "<urn:a> <urn:p> <urn:b> <urn:Zobel c> .".into(), "IRI"),
        ("ttl", "Zobel:a <urn:p> 1 .".into(), "prefix is not declared"),
        ("ttl", "<urn:a> <urn:p> 'Zobel \\q' .".into(), "escape"),
        ("ttl", "<urn:a> <urn:p> 'Zobel' 'Zobel' .".into(), "out of place"),
        ("ttl", format!("<urn:a> <urn:p> {}", "<<( <urn:Zobel> <urn:p> ".repeat(300)), "too deep"),
        ("trig", "<urn:Zobel> { <urn:Zobel> <urn:p> 1, ".into(), "ends inside"),
        ("rdf", xml("", "<x:Zobel></x:Zobels>"), "RDF/XML"),
        ("rdf", xml("", "<Zobel:a/>"), "RDF/XML"),
        ("rdf", xml("", "<x:a rdf:about='urn:Zobel a'/>"), "IRI"),
        ("rdf", xml("", "<x:a rdf:ID='Zobel'/><x:a rdf:ID='Zobel'/>"), "rdf:ID"),
        ("rdf", xml("", "<x:a><x:p xml:lang='Zobel !'>a</x:p></x:a>"), "language tag"),
        ("rdf", xml("", "<x:a><x:p>&Zobel;</x:p></x:a>"), "RDF/XML"),
        ("rdf", xml("<!DOCTYPE r [<!ENTITY Zobel SYSTEM 'Zobel.txt'>]>", "<x:a x:p='&Zobel;'/>"), "RDF/XML"),
        ("rdf", xml(&format!("<!DOCTYPE r [<!ENTITY Zobel0 'Zobel'>{entities}]>"), ""), "entities expand"),
        ("rdf", xml("", &"<x:Zobel><x:p>".repeat(6000)), "nests"),
        ("jsonld", r#"{"@id": Zobel}"#.into(), "JSON"),
        ("jsonld", r#"{"@id": ["Zobel"], "urn:p": 1}"#.into(), "JSON"),
        ("jsonld", r#"{"@context": {"Zobel": {"@type": 1}}, "Zobel": 1}"#.into(), "JSON"),
        ("jsonld", r#"{"@context": "Zobel-missing.jsonld"}"#.into(), "context cannot be loaded"),
        ("jsonld", r#"{"@context": "Zobel-faulty.jsonld"}"#.into(), "context cannot be loaded"),
        ("jsonld", r#"{"@context": "urn:Zobel"}"#.into(), "context cannot be loaded"),
        ("jsonld", r#"{"Zobel":"#.repeat(300), "too deep"),
        ("jsonld", r#"{"@id": "urn:a", "Zobel": 1, "@Zobel": 1, "@type": "Zobel"}"#.into(), "does not define it"),
        ("jsonld", r#"{"urn:Zobel": "Zobel", "urn:Zobel": 2}"#.into(), "comes again"),
        ("jsonld", r#"{"@id": "urn:Zobel a", "urn:p": 1}"#.into(), "not a valid absolute IRI"),
        ("jsonld", r#"{"urn:p": {"@value": "a", "@language": "Zobel !"}}"#.into(), "not well-formed"),
        ("json", r#"{"types": ["<urn:Zobel>"], "map": {"Zobel": [0]}}"#.into(), "does not define it"),
        ("csv", "name,born\nZobel,1970\n".into(), "a table"),
        ("shex", "<urn:Zobel> { <urn:Zobel> IRI ; }".into(), "ShEx"),
        ("ttl", "<!DOCTYPE html><title>Zobel</title>".into(), "HTML"),
        ("ttl", "PK\u{3}\u{4}Zobel".into(), "zip"),
        ("ttl", "\u{1}\u{2}Zobel".into(), "binary"),
    ];
    let packed = gzip(TRIPLE);
    let bytes = [
        ("nt", b"<urn:a> <urn:p> \"Zobel \xE4\" .".to_vec(), "UTF-8"),
        ("jsonld", b"{\"urn:p\": \"Zobel \xE4\"}".to_vec(), "UTF-8"),
        ("nt", [utf16(TRIPLE, u16::to_le_bytes), vec![0, 0xD8, b'a', 0]].concat(), "UTF-16"),
        ("nt.gz", packed[..packed.len() - 12].to_vec(), "cannot read"),
        ("nt.gz", gzip("<urn:a> <urn:p> Zobel ."), "malformed"),
        ("nt.bz2", b"BZh91AY&SYZobel Zobel Zobel".to_vec(), "cannot read"),
        ("nt.zst", b"\x28\xB5\x2F\xFDZobel Zobel Zobel".to_vec(), "cannot read"),
    ];
    texts.into_iter().map(|(extension, text, said)| (extension, text.into_bytes(), said)).chain(bytes).collect()
}

/// Runs a command with all logs on, and checks that it has said nothing of the data.
fn run_logged(sandbox: &Sandbox, line: &str, stdin: &[u8]) -> Run {
    let mut command = sandbox.command(line);
    command.env("RUST_LOG", "trace");
    let run = Run::of(command, stdin);
    assert!(!run.stderr.to_lowercase().contains("zobel"), "{line}: {}", run.stderr);
    assert!(!run.stderr.contains("internal error"), "{line}: {}", run.stderr);
    run
}

#[test]
fn no_fault_in_a_file_makes_a_message_quote_it() {
    let sandbox = sandbox(":a :secret 1 .");
    sandbox.file("Zobel-faulty.jsonld", "{\"@context\": Zobel}");
    let mut unexplained = Vec::new();
    for (extension, content, said) in faulty_files() {
        let name = format!("faulty.{extension}");
        sandbox.file(&name, &content);
        let run = run_logged(&sandbox, &format!("{PSEUDO} --strict {name}"), b"");
        if run.code == Some(0) || !run.stderr.contains(said) {
            unexplained.push(format!(
                "{:.200}\nshould say {said:?}: {}",
                String::from_utf8_lossy(&content),
                run.stderr
            ));
        }
        for line in [
            format!("{PSEUDO} -x data.ttl -vv"),
            format!("{PSEUDO} -x {name} data.ttl"),
            format!("{PSEUDO} --ontology {name} data.ttl"),
            format!("pseudo index {name}"),
            "pseudo index -r rules.yaml".to_owned(),
        ] {
            run_logged(&sandbox, &line, &content);
        }
    }
    assert!(unexplained.is_empty(), "{}", unexplained.join("\n"));
}

#[test]
fn no_value_that_stops_a_rule_is_quoted() {
    for (data, flags, said) in [
        (":Zobel :born 'Zobel' .", "", "not a valid date"),
        (":Zobel :weight 'Zobel' .", "", "not a valid number"),
        (":Zobel { :Zobel :p 'Zobel' }", "--result-format turtle", "named graphs"),
    ] {
        let sandbox = sandbox(data);
        sandbox.file("empty.nt", "");
        for input in ["data.ttl", "-x empty.nt"] {
            let line = format!("{PSEUDO} -t trig {flags} {input}");
            run_logged(&sandbox, &line, sandbox.read("data.ttl").as_bytes()).exits(2).says(said);
        }
    }
    let sandbox = sandbox(":Zobel a :Person .");
    sandbox.prefixed("index.ttl", ":other a :Person .");
    run_logged(&sandbox, &format!("{PSEUDO} -x index.ttl"), sandbox.read("data.ttl").as_bytes()).exits(2).says("stale");
}
