//! The list of what was not checked, `--strict`, `--skip`, and imports.

use crate::support::{AGE_SHAPES, Sandbox, serve};

const GOOD: &str = ":a a :Person ; :age 30 .";
const REMOTE: &str = "<> owl:imports <http://imports.example/more> .";

fn importing(imports: &str) -> Sandbox {
    Sandbox::with(&format!("{imports} {AGE_SHAPES}"), GOOD)
}

#[test]
fn every_format_has_the_list_even_when_quiet() {
    let sandbox = importing(REMOTE);
    for (format, mark) in [
        ("text", "conforms: 1 thing not checked; 1 check"),
        ("json", "\"skipped\""),
        ("turtle", "comment"),
        ("ntriples", "comment"),
        ("jsonld", "comment"),
        ("shapemap", "\n# not checked"),
        ("csv", "\nskipped,"),
        ("sarif", "toolExecutionNotifications"),
        ("junit", "<skipped message"),
        ("github", "::warning file=shapes.ttl,line=2,title=not checked"),
        ("html", "\"skipped\":[["),
    ] {
        let run = sandbox.validate(&format!("-q -r {format}")).exits(0).prints(mark).prints("imports.example/more");
        assert_eq!(run.stderr, "");
        sandbox.validate(&format!("--strict -r {format}")).exits(1);
    }
    let report = sandbox.validate("-r json").says("not checked").json();
    assert_eq!(report["skipped"][0]["location"], serde_json::json!({ "file": "shapes.ttl", "line": 2 }));
    let sarif = sandbox.validate("-r sarif").json();
    assert_eq!(sarif["runs"][0]["invocations"][0]["toolExecutionNotifications"][0]["level"], "warning");
    assert!(importing("").validate("-r json").json().get("skipped").is_none());
}

#[test]
fn like_entries_are_grouped_and_capped() {
    let imports: String = (0..12).map(|n| format!("<> owl:imports <http://imports.example/{n}> . ")).collect();
    let sandbox = importing(&imports);
    let run = sandbox.validate("").exits(0).prints("and 2 more").prints("12 things not checked");
    assert_eq!(run.stdout.lines().count(), 15);
    assert_eq!(sandbox.validate("-v").stdout.matches("the import of").count(), 12);
}

#[test]
fn strict_fails_on_an_entry_and_on_a_run_without_targets() {
    let sandbox = importing(REMOTE);
    sandbox.validate("--strict").exits(1).prints("incomplete: 1 thing not checked, which --strict does not allow");
    assert_eq!(sandbox.validate("--strict -r json").json()["conforms"], false);
    sandbox.file("strict.yml", "validate: { strict: true }").validate("-c strict.yml").exits(1);
    let sandbox = importing("");
    sandbox.validate("--strict").exits(0);
    sandbox.prefixed("other.ttl", ":a a :Cat .");
    sandbox.validate("other.ttl --each --strict").exits(1).prints("other.ttl: nothing was checked");
    for shard in 1..=2 {
        sandbox.validate(&format!("--strict --shard {shard}/2 -o {shard}.json")).exits(0);
    }
    sandbox.run("validate --merge --strict 1.json 2.json").exits(0);
}

#[test]
fn files_and_shards_list_an_entry_of_the_schema_once() {
    let sandbox = importing(REMOTE);
    sandbox.prefixed("other.ttl", GOOD);
    let entries = |report: serde_json::Value| report["skipped"].as_array().unwrap().len();
    assert_eq!(entries(sandbox.validate("other.ttl --each -r json").exits(0).json()), 1);
    sandbox.validate("--shard 1/2 -o 1.json").exits(0);
    sandbox.validate("--shard 2/2 -o 2.json").exits(0);
    sandbox.validate("--shard 2/2 -o strict.json --strict").exits(1);
    assert_eq!(entries(sandbox.run("validate --merge 1.json 2.json -r json").exits(0).json()), 1);
    sandbox.run("validate --merge 1.json 2.json --strict").exits(1).prints("incomplete");
    sandbox.run("validate --merge 1.json strict.json").exits(1).prints("incomplete");
    sandbox.validate("-o baseline.json").exits(0);
    sandbox.validate("--baseline baseline.json --strict").exits(1);
}

#[test]
fn an_unreadable_import_leaves_a_full_report_without_a_verdict() {
    let sandbox = importing("<> owl:imports <gone.ttl> .");
    sandbox.validate("-q").exits(2).prints("incomplete").says("no such file").says("shapes.ttl:2");
    sandbox.prefixed("data.ttl", ":a a :Person ; :age 200 .");
    sandbox.validate("-o report.json").exits(2);
    let merged = sandbox.run("validate --merge report.json -r json").exits(2);
    assert_eq!(merged.results("focus"), [":a"]);
    assert_eq!(merged.json()["skipped"][0]["blocks_verdict"], true);
    sandbox.run("shacl -s shapes.ttl --check").exits(2);
    assert_eq!(sandbox.run("generate -s shapes.ttl").exits(2).stdout, "");
    sandbox.run("shacl -s shapes.ttl -r shexc").exits(0).prints("# not carried over: cannot read");
}

#[test]
fn well_known_vocabularies_need_no_copy() {
    let sandbox = importing(
        "<> owl:imports sh:, <http://datashapes.org/dash>, <https://www.w3.org/ns/dcat.ttl>, <http://purl.org/dc/terms/> .",
    );
    assert_eq!(sandbox.validate("--strict").exits(0).stderr, "");
    sandbox.prefixed("copy.ttl", ":T sh:targetNode :a ; sh:nodeKind sh:Literal .");
    sandbox.validate("--resolve http://purl.org/dc/terms/=copy.ttl").exits(1);
    // Only the vocabulary says that this shape is a class, and so has targets.
    importing("<> owl:imports <http://xmlns.com/foaf/0.1/> . <http://xmlns.com/foaf/0.1/Person> a sh:NodeShape .")
        .validate("--strict")
        .exits(1)
        .prints("the import of <http://xmlns.com/foaf/0.1/>");
}

#[test]
fn an_ontology_s_imports_are_followed() {
    let sandbox = Sandbox::with(AGE_SHAPES, ":a a :Child ; :age 200 .");
    let server = serve(vec![(
        "/upper.nt",
        "<http://example.org/Child> <http://www.w3.org/2000/01/rdf-schema#subClassOf> <http://example.org/Person> ."
            .into(),
    )]);
    sandbox.prefixed("ontology.ttl", &format!("<> owl:imports <{server}/upper.nt> ."));
    sandbox.validate("--ontology ontology.ttl").exits(0).prints("upper.nt");
    sandbox.validate("--ontology ontology.ttl --allow-network").exits(1);
    sandbox.prefixed("known.ttl", "<> owl:imports xsd:, <http://xmlns.com/foaf/0.1/> .");
    sandbox.validate("--ontology known.ttl").prints("foaf").prints("1 thing not checked");
}

#[test]
fn conversions_follow_imports_and_list_what_they_lose() {
    let sandbox = importing(&format!("{REMOTE} <> owl:imports <local.ttl> ."));
    sandbox.prefixed("local.ttl", ":Local sh:targetClass :Cat ; sh:property [ sh:path :lives ; sh:maxCount 9 ] .");
    for (format, mark) in [("shexc", "# not"), ("mermaid", "%% not"), ("dot", "// not")] {
        let command = format!("shacl -s shapes.ttl -q -r {format}");
        sandbox.run(&command).exits(0).prints("lives").prints(mark).says("imports.example/more");
        sandbox.run(&format!("{command} --strict")).exits(1);
    }
    assert!(!sandbox.run("shacl -s shapes.ttl -r turtle --strict").exits(0).stdout.contains("lives"));
    sandbox.run("shacl -s shapes.ttl --check").exits(0).prints("1 warning");
    sandbox.run("generate -s shapes.ttl -q --strict").exits(1).says("imports.example/more");
    sandbox.prefixed("s.shex", "IMPORT <gone> IMPORT <t> :S { :p @:T }").prefixed("t.shex", ":T { :lives . }");
    sandbox.run("shex -s s.shex -r mermaid").exits(0).prints("lives").prints("%% not carried over");
}

#[test]
fn a_skipped_shex_shape_is_satisfied_and_has_no_targets() {
    let sandbox = Sandbox::with("", ":a :p :b . :b :r 1 .");
    sandbox.prefixed("s.shex", ":S { :p @:T } :T { :q . } :U EXTENDS @:T { }");
    let validate = |flags: &str| sandbox.run(&format!("validate -s s.shex data.ttl {flags}"));
    validate("-m :a@:S,:b@:T").exits(1);
    validate("-m :a@:S,:b@:T --skip :T").exits(0).prints("s.shex:2: the shape :T").prints("; 1 check");
    validate("-m :b@:U --skip :T").exits(1);
    validate("-m :a@:S --skip :Q").exits(2).says("there is no shape :Q");
    validate("-m :a@:S --skip :T -r shapemap -o out.map").exits(0);
    validate("-m out.map").exits(1);
}

#[test]
fn a_cell_that_sets_no_rule_is_an_entry() {
    let sandbox = Sandbox::with("", GOOD);
    sandbox.file("p.csv", "propertyID,mandatory,severity\nrdf:type,perhaps,grave");
    let run = sandbox.run("validate -s p.csv data.ttl -r json").says("is no severity");
    assert_eq!(run.json()["skipped"].as_array().unwrap().len(), 1);
    assert_eq!(run.json()["skipped"][0]["what"], "row 2, mandatory (cell B2)");
    sandbox.run("dctap -s p.csv -r shacl -q --strict").exits(1).prints("# not carried over").says("cell B2");
}
