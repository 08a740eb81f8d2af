//! Inputs that ask for too much, or are not what they are given as.

use std::io::Write;
use std::process::Command;

use crate::support::{AGE_SHAPES, PREFIXES, Run, Sandbox};

const XML: &str = r#"<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns="http://example.org/">"#;

/// With a gigabyte and a half of address space.
#[cfg(target_os = "linux")]
fn confined(sandbox: &Sandbox, line: &str) -> Run {
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!("ulimit -v 1500000; exec \"$0\" -j 2 {line}"), env!("CARGO_BIN_EXE_shapekit")]);
    shell.current_dir(sandbox.path("")).env_remove("RUST_BACKTRACE");
    Run::of(shell, "")
}

/// `head`, and then `unit` over and over, in gzip.
fn packed(head: &str, unit: &str, mebibytes: usize, level: u32) -> Vec<u8> {
    let member = |text: &str| {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::new(level));
        encoder.write_all(text.as_bytes()).and_then(|()| encoder.finish()).unwrap()
    };
    [member(head), member(&unit.repeat((1 << 20) / unit.len())).repeat(mebibytes)].concat()
}

#[cfg(target_os = "linux")]
#[test]
fn each_limit_is_named() {
    let laughs: String =
        (1..12).map(|n| format!("<!ENTITY a{n} \"{}\">", format!("&a{};", n - 1).repeat(10))).collect();
    let query = |text: String| {
        format!("{PREFIXES}:S sh:targetNode :a ; sh:sparql [ sh:select 'SELECT $this {{ {text} }}' ] .").into_bytes()
    };
    let (data, shapes) = ("validate -s shapes.ttl", "validate data.ttl -s");
    let cases: [(&str, &str, Vec<u8>, &str); 10] = [
        (data, "a.rdf", format!("<!DOCTYPE r [<!ENTITY a0 \"ha\">{laughs}]>{XML}</rdf:RDF>").into(), "entities expand"),
        (
            data,
            "a.rdf",
            format!("<!DOCTYPE r [<!ENTITY a \"{}\">]>{XML}<A p=\"{}\"/>", "x".repeat(99_000), "&a;".repeat(99_000))
                .into(),
            "entities expand",
        ),
        (data, "a.nt.gz", packed("<a:a> <a:a> \"", "a", 2000, 9), "times its size"),
        (data, "a.nt.gz", packed("<a:a> <a:a> \"", "abcdefg", 200, 1), "a line of more than 128 MiB"),
        (data, "a.trig.gz", packed("<a:a> <a:a> '''", &("a".repeat(999) + "\n"), 200, 1), "longer than 128 MiB"),
        (data, "a.jsonld", "{\"a:a\":".repeat(9999).into(), "256 levels"),
        (shapes, "a.ttl", query(format!("FILTER({}1)", "1+".repeat(99_000))), "operators"),
        (shapes, "a.ttl", query("OPTIONAL {}".repeat(99_000)), "operators"),
        (shapes, "a.csv", ["propertyID\n", &"a:a\n".repeat(500_001)].concat().into(), "500,000 rows"),
        ("validate -c", "a.yaml", ["validate: ", &"[".repeat(99_000)].concat().into(), "256 levels"),
    ];
    for (command, name, content, words) in cases {
        confined(Sandbox::with(AGE_SHAPES, "").file(name, content), &format!("{command} {name}")).exits(2).says(words);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn running_out_of_memory_is_exit_2() {
    let names: String = (0..9000).map(|n| format!("'{n}'^^:a{n}, ")).collect();
    let sandbox =
        Sandbox::with(AGE_SHAPES, &format!("PREFIX : <http://a/{}> <s> <p> {names} 1 .", "a".repeat(300_000)));
    confined(&sandbox, "validate -s shapes.ttl data.ttl").exits(2).says("memory allocation");
}

#[test]
fn entities_for_namespaces_are_read() {
    let people = r#"<Person><age rdf:datatype="&xsd;integer">200</age></Person>"#.repeat(100);
    let text = format!("<!DOCTYPE r [<!ENTITY xsd \"http://www.w3.org/2001/XMLSchema#\">]>{XML}{people}</rdf:RDF>");
    Sandbox::with(AGE_SHAPES, "")
        .file("a.rdf", text)
        .run("validate -s shapes.ttl a.rdf")
        .exits(1)
        .prints("100 violations");
}

#[test]
fn a_file_of_another_kind_is_named() {
    let xhtml = "<?xml version='1.0'?><!DOCTYPE html><html xmlns='http://www.w3.org/1999/xhtml'/>";
    for (name, content, words) in [
        ("a.ttl", xhtml, "an HTML page"),
        ("a.ttl", "<!-- 404 -->\n<html lang='en'></html>", "an HTML page"),
        ("a.shex", "<S> { <p> <q> }", "looks like a ShEx schema"),
        ("a.ttl", "<S> {\n  <p> IRI ;\n}", "looks like a ShEx schema"),
        ("a.csv", "name,age\nKim,3\n", "looks like a table"),
        ("a.ttl", "version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
    ] {
        Sandbox::with(AGE_SHAPES, "")
            .file(name, content)
            .run(&format!("validate -s shapes.ttl {name}"))
            .exits(2)
            .says(words);
    }
    let broken_trig = Sandbox::with(AGE_SHAPES, "").pipe("validate -s shapes.ttl", "<g> { <s> <p> <o> <oops> }");
    assert!(!broken_trig.exits(2).stderr.contains("ShEx"));
}

#[cfg(target_os = "linux")]
#[test]
fn an_interrupt_leaves_no_file() {
    let sandbox = Sandbox::with(AGE_SHAPES, "");
    let count = || {
        std::fs::read_dir(sandbox.path(""))
            .unwrap()
            .flatten()
            .filter(|file| file.metadata().is_ok_and(|file| file.len() > 0))
            .count()
    };
    for signal in ["INT", "TERM"] {
        // The tests themselves may have been started with signals ignored.
        let mut command = Command::new("env");
        command
            .args(["--default-signal", env!("CARGO_BIN_EXE_shapekit")])
            .args("generate -s shapes.ttl --seed 1 -n 99999999 -o out.nt".split(' '));
        let mut process = command.current_dir(sandbox.path("")).spawn().unwrap();
        while count() == 2 && process.try_wait().unwrap().is_none() {
            std::thread::sleep(std::time::Duration::from_millis(5));
        }
        Command::new("sh").args(["-c", &format!("kill -{signal} {}", process.id())]).status().unwrap();
        assert_eq!((process.wait().unwrap().code(), count()), (Some(130), 2));
    }
}
