use crate::support::{Run, Sandbox};

fn validate(table: &str, data: &str) -> Run {
    Sandbox::with("", data).file("p.csv", table).run("validate -s p.csv data.ttl -r json")
}

/// Checks that `:a`, of the class `:A`, conforms with `good` and does not with `bad`.
#[track_caller]
fn tells_apart(headers: &str, rows: &str, good: &str, bad: &str) {
    let table = format!("target,propertyID,{headers}\n:A,{rows}\n");
    let run = validate(&table, &format!(":a a :A ; {good} .")).exits(0);
    assert!(run.json().get("skipped").is_none(), "{}", run.stdout);
    validate(&table, &format!(":a a :A ; {bad} .")).exits(1);
}

#[test]
fn counts_are_read_in_every_column_and_word() {
    tells_apart("minOccur,maxOccur", ":p,2,unbounded", ":p 1, 2, 3", ":p 1");
    tells_apart("cardinality", ":p,0..2", ":q 1", ":p 1, 2, 3");
    tells_apart("Required", ":p,oui", ":p 1", ":q 1");
    tells_apart("mandatory,repeatable", ":p,M,NR", ":p 1", ":p 1, 2");
    tells_apart("mandatory", ":p | :q,✓", ":q 1", ":r 1");
}

#[test]
fn cells_mean_what_their_authors_meant() {
    let headers = "valueNodeType,valueDataType,valueConstraint,valueConstraintType";
    tells_apart(headers, ":p,n/a,date,-,", ":p '2020-01-02'^^xsd:date", ":p 'x'");
    tells_apart(headers, ":p,,rdfs:Literal,,", ":p 1", ":p :b");
    tells_apart(headers, ":p,,,fine arts; history,picklist", ":p 'fine arts'", ":p 'arts'");
    tells_apart(headers, ":p,,,\"\"\"a, b\"\", c\",picklist", ":p 'a, b'", ":p 'a'");
    tells_apart(headers, ":p,,,\":x, :y\",", ":p :y", ":p :z");
    tells_apart(
        headers,
        ":p,,date,2020-01-01..2020-12-31,range",
        ":p '2020-05-05'^^xsd:date",
        ":p '2021-05-05'^^xsd:date",
    );
    tells_apart(headers, ":p,,string,en,languageTag", ":p 'x'@en", ":p 'x'");
    tells_apart(headers, ":p,IRI literal,,en,languageTag", ":p :b", ":p 'x'@fr");
    tells_apart(headers, ":p,IRI literal,,dct:,IRIstem", ":p 'x', <http://purl.org/dc/terms/y>", ":p :y");
    tells_apart("valueClass", ":p,:B :C", ":p [ a :C ]", ":p [ a :D ]");
}

#[test]
fn rows_that_differ_by_language_count_their_own_values() {
    let rows = ":p,true,false,en,languageTag\n,:p,false,false,fr,languageTag";
    for bad in [":p 'x'@fr", ":p 'x'@en, 'y'@en", ":p 'x'@en, 'y'@de"] {
        tells_apart("mandatory,repeatable,valueConstraint,valueConstraintType", rows, ":p 'x'@en, 'y'@fr", bad);
    }
}

#[test]
fn a_comment_starts_no_shape_and_a_heading_is_listed() {
    let table = |row: &str| format!("shapeID,target,propertyID,mandatory\nx:y:A,:A,:p,false\n{row}\n,,:q,true\n");
    validate(&table("# dates"), ":a a :A .").exits(1);
    validate(&table("Dates"), ":a a :A .").exits(0).prints("leads to the shape Dates");
}

#[test]
fn what_looks_like_a_rule_and_sets_none_is_listed() {
    let table = "target,propertyID,Pflicht,Remark,valueDataType,maxCount\n:A,:p,ja,see below,text,#REF!\n";
    let run = validate(table, ":a a :A .").exits(0).prints("Pflicht").prints("cell E2").prints("cell F2");
    assert!(!run.stdout.contains("Remark"));
}

#[test]
fn a_profile_without_targets_checks_the_roots() {
    let run = validate("propertyID,mandatory\n:p,true\n", ":a :q :b . :b :q 1 .").exits(1).says("nothing refers to");
    assert_eq!(run.json()["checked"], 1);
}

#[test]
fn a_table_of_shapes_gives_targets_and_a_shape_extends_another() {
    let sandbox = Sandbox::with("", ":a :knows :b . :b :p 1 .");
    sandbox.file("p.csv", "shapeID,propertyID,mandatory,extends,message\nA,:p,true,B,\nB,:q,true,,Needs a q\n");
    sandbox.file("s.csv", "shapeID,target,targetType\nA,:knows,objectsOf\n");
    sandbox.run("validate -s p.csv -s s.csv data.ttl").exits(1).prints("Needs a q").prints("1 check");
}

#[test]
fn a_class_that_two_value_shapes_share_is_no_target() {
    let table = "shapeID,propertyID,mandatory,valueConstraint,valueShape
A,rdf:type,true,:A,\n,:by,,,B\n,:for,,,C\nB,rdf:type,true,:P,\n,:b,true,,\nC,rdf:type,true,:P,\n,:c,true,,\n";
    validate(table, ":a a :A ; :by [ a :P ; :b 1 ] .").exits(0);
    validate(table, ":a a :A ; :for [ a :P ; :b 1 ] .").exits(1);
}

#[test]
fn a_warning_inside_a_value_shape_stays_one() {
    let table =
        "shapeID,target,propertyID,mandatory,valueShape,severity\nA,:A,:p,,B,\nB,,:q,true,C,\nC,,:r,true,,Warning\n";
    assert_eq!(validate(table, ":a a :A ; :p [ :q [] ] .").results("severity"), ["warning"]);
    assert_eq!(validate(table, ":a a :A ; :p [] .").results("severity"), ["violation"]);
}

#[test]
fn the_template_is_a_sound_profile() {
    let sandbox = Sandbox::new();
    let shown = ["p.csv", "p.xlsx"].map(|name| {
        sandbox.run(&format!("dctap --template -o {name}")).exits(0);
        sandbox.run(&format!("dctap -s {name} --check")).exits(0).prints("dct:title").stdout
    });
    assert_eq!(shown[0], shown[1]);
}

#[test]
fn prefixes_and_settings_are_read_as_people_save_them() {
    let sandbox = Sandbox::new();
    sandbox.file("p.csv", "propertyID,Pflicht\nmy:p,true\n");
    for prefixes in
        ["Name,Short,Address\nMine,my,urn:my:\n", "<urn:my:>;my:\n", "my: urn:my:\n", "| `my` | `urn:my:` |\n"]
    {
        sandbox.file("n.txt", prefixes).run("dctap -s p.csv --prefixes n.txt -r shacl").exits(0).prints("urn:my:");
    }
    sandbox.file(
        "dctap.yaml",
        "prefixes:\n  'my:': 'urn:my:'\nextra_shape_elements:\nextra_element_aliases: {Pflicht: mandatory}\n",
    );
    sandbox.run("dctap -s p.csv -c dctap.yaml -r shacl").exits(0).prints("minCount");
    for (indent, cause) in [("\t", "a tab"), ("\u{A0}", "non-breaking")] {
        sandbox
            .file("c.yaml", format!("dctap:\n{indent}sheet: a\n"))
            .run("dctap -s p.csv -c c.yaml")
            .exits(2)
            .says(cause);
    }
}
