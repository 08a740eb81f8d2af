use std::io::{Cursor, Write};

use serde_json::json;

use crate::support::{Sandbox, utf16};

const HEADER: &str = "shapeID,propertyID,mandatory,repeatable,valueNodeType,valueDataType,valueConstraint,valueConstraintType,valueShape\n";

/// An xlsx file from the XML of each sheet's rows.
fn workbook(sheets: &[(&str, &str)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let mut part = |name: &str, content: String| {
        archive.start_file(name, zip::write::SimpleFileOptions::default().compression_level(Some(1))).unwrap();
        archive.write_all(content.as_bytes()).unwrap();
    };
    let relationships = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let (mut listed, mut links) = (String::new(), String::new());
    for (index, (name, rows)) in sheets.iter().enumerate() {
        listed += &format!(r#"<sheet name="{name}" sheetId="{index}" r:id="r{index}"/>"#);
        links += &format!(
            r#"<Relationship Id="r{index}" Type="{relationships}/worksheet" Target="worksheets/{index}.xml"/>"#
        );
        part(&format!("xl/worksheets/{index}.xml"), format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"));
    }
    part("xl/workbook.xml", format!(r#"<workbook xmlns:r="{relationships}"><sheets>{listed}</sheets></workbook>"#));
    part("xl/_rels/workbook.xml.rels", format!("<Relationships>{links}</Relationships>"));
    part(
        "_rels/.rels",
        format!(
            r#"<Relationships><Relationship Id="r" Type="{relationships}/officeDocument" Target="xl/workbook.xml"/></Relationships>"#
        ),
    );
    archive.finish().unwrap().into_inner()
}

/// Numbers and TRUE get Excel's own cell types.
fn rows(csv: &str) -> String {
    let cell = |text: &str| match text {
        "TRUE" => "<c t=\"b\"><v>1</v></c>".to_owned(),
        _ if text.parse::<f64>().is_ok() => format!("<c><v>{text}</v></c>"),
        _ => format!("<c t=\"inlineStr\"><is><t>{text}</t></is></c>"),
    };
    csv.lines().map(|line| format!("<row>{}</row>", line.split(',').map(cell).collect::<String>())).collect()
}

#[test]
fn the_compact_view_shows_counts_as_marks() {
    let table = format!(
        "{HEADER}Pet,name,y,n,,xsd:string\n,kind,no,FALSE,,,cat|dog\n,,,,\nOwner\n,has,0,1,,,,,Pet\nPet,tag,TRUE"
    );
    let view = "Shape(Pet)  \n name xsd:string \n kind [cat dog]?\n tag +\nShape(Owner)  \n has @Pet *\n";
    assert_eq!(Sandbox::new().pipe("dctap", table).exits(0).stdout, view);
}

#[test]
fn a_table_reads_alike_however_it_was_saved() {
    let clean = "propertyID,mandatory,valueConstraint,valueConstraintType,note\n:size,TRUE,9,minInclusive,été\n:size,,9.5,maxInclusive,\n";
    let templates = json!([
        { "propertyID": ":size", "mandatory": "true", "valueConstraint": 9, "valueConstraintType": "mininclusive", "note": "été" },
        { "propertyID": ":size", "valueConstraint": 9.5, "valueConstraintType": "maxinclusive" },
    ]);
    let semicolons = clean.replace(',', ";").replace('.', ",");
    for bytes in [
        format!("\u{FEFF}{}", clean.replace('\n', "\r\n")).into_bytes(),
        utf16(&format!("\u{FEFF}{}", clean.replace(',', "\t")), u16::to_le_bytes),
        semicolons.chars().map(|c| c as u8).collect(),
        format!("sep=;\r\n{semicolons}").into_bytes(),
        format!("Our profile, version 2\n\n{}", clean.replace("propertyID", "Property_ID").replace(',', "\u{A0}, "))
            .into_bytes(),
        clean.replace("été", " \"été\"").into_bytes(),
        workbook(&[
            ("About", &rows("Hello")),
            ("Profile", &rows(&format!("Title\n{}", clean.replace(",9,", ",9.0,")))),
        ]),
    ] {
        let shapes = Sandbox::new().pipe("dctap -r json", bytes).exits(0).json()["shapes"].take();
        assert_eq!(shapes, json!([{ "shapeID": "default", "statement_templates": templates }]));
    }
}

#[test]
fn shacl_and_shex_from_one_table_give_the_right_verdicts() {
    // Rows for :p, then values of :p that pass, and values that fail.
    let cases: &[(&str, &[&str], &[&str])] = &[
        (",:p,y,n", &["1"], &["1, 2"]),
        (",:p,,,IRI; bnode", &[":a, []"], &["1"]),
        (",:p,,,,xsd:date xsd:gYear", &["'2020'^^xsd:gYear"], &["'2020'"]),
        (",:p,,,IRI literal,xsd:string", &[":a, 'a'"], &["1", "[]"]),
        (",:p,,,,,\"dark red, blue, 1\",picklist", &["'dark red', 1, '1'"], &["'dark'"]),
        (",:p,,,,,\"\"\"a b\"\"\"", &["'a b'"], &["'a'"]),
        (",:p,,,IRI,,:a|http://example.org/b", &[":a, :b"], &["':a'"]),
        (",:p,,,,,http://example.org/v.,IRIstem", &[":v.1"], &[":vx", "'http://example.org/v.1'"]),
        (",:p,,,,,/^a/,pattern", &["'ab'"], &["'ba'", "_:a"]),
        (",:p,,,,,@en fr,languageTag", &["'a'@en-GB"], &["'a'@de", "'a'"]),
        (",:p,,,,,2-3,lengthRange", &["'ab'"], &["'a'", "'abcd'"]),
        (",:p,,,,,[0;18),valueRange", &["0, 17.5"], &["18", "'1'"]),
        (",:p,,,,,13,minInclusive\n,:p,,,,,19,maxInclusive", &["13, 19"], &["12", "20"]),
        (",:p,y,,IRI,,:v,IRIstem\n,:p,y,,literal", &[":v1", "'a'", ":v1, 'a'"], &[":w"]),
        (",:p,,,,,1,minInclusive\n,:p,,,IRI\n,:p,,,,,5,maxInclusive", &["3, :a"], &["0", "6"]),
        (",:p,,,,,,,A B\nA,:a,y\nB,rdf:type,,n,,,:B", &["[ :a 1 ]", "[ a :B, :C ]"], &["[ a :C ]"]),
    ];
    for (rows, good, bad) in cases {
        let sandbox = Sandbox::new();
        let nodes = |name: &str, values: &[&str]| {
            values
                .iter()
                .enumerate()
                .map(|(n, value)| format!(":{name}{n} a :T, :U ; :p {value} .\n"))
                .collect::<String>()
        };
        sandbox
            .file("p.csv", format!("{HEADER}S,rdf:type,y,n,,,:T\n{rows}"))
            .prefixed("data.ttl", &(nodes("good", good) + &nodes("bad", bad)));
        sandbox.run("dctap -s p.csv --check -o p.ttl").exits(0);
        sandbox.run("dctap -s p.csv --strict -o p.shex --shapemap-out p.map").exits(0);
        for schema in ["p.csv", "p.ttl", "p.shex -m p.map"] {
            let mut failing = sandbox.run(&format!("validate -s {schema} data.ttl -r json")).results("focus");
            failing.dedup();
            assert_eq!(failing, (0..bad.len()).map(|n| format!(":bad{n}")).collect::<Vec<_>>(), "{schema} of {rows}");
        }
    }
}

#[test]
fn a_fault_cites_the_row_and_its_label() {
    let sandbox = Sandbox::new();
    let profile = rows(
        "shapeID,target,closed,propertyID,propertyLabel,mandatory,severity\nBook,ex:Book,TRUE\n,,,ex:title,Main title,TRUE,Warning",
    );
    sandbox.file(
        "p.xlsx",
        workbook(&[("Profile", &profile), ("Prefixes", &rows("Prefix,Namespace\nex:,http://example.org/"))]),
    );
    sandbox.prefixed("data.ttl", ":a a :Book ; :other 1 .");
    let run = sandbox.run("validate -s p.xlsx data.ttl").exits(1).prints("1 violation, 1 warning");
    run.prints("sh:minCount in <Book> \"row 3: Main title\", p.xlsx:3");
    sandbox.run("dctap -s p.xlsx --sheet Other").exits(2).says("\"Profile\", \"Prefixes\"");
}

#[test]
fn mistakes_name_their_cell() {
    for (row, warning) in [
        ("S,:p,,,,,ten,minInclusive", "is not checked\n   - <stdin>:2: row 2, valueConstraint (cell G2)"),
        ("S,:p,,,,,(a,pattern", "not a valid regular expression"),
        ("S,dtc:title", "the prefix dtc: is not known"),
        ("S,:p,,,thing", "no node type"),
        ("S,:p,,,,,a,piclist", "did you mean picklist?"),
        ("S,:p,,,IRI,xsd:string", "only a literal has a datatype"),
        ("Shape,:p,,,,,,,Shap", "did you mean Shape?"),
        ("S,:p,,,,,9,minLength\nS,:p,,,,,3,maxLength", "above the maximum of row 3"),
        ("S,:p,perhaps", "neither true nor false"),
    ] {
        let table = format!("{HEADER}{row}");
        Sandbox::new().pipe("dctap", table.clone()).exits(0).says(warning);
        Sandbox::new().pipe("dctap --check", table).exits(1);
    }
    Sandbox::new().pipe("dctap", "propertyID,mandatroy\n:p,y").says("did you mean mandatory?");
    Sandbox::new().pipe("dctap -r shacl", "propertyID\nnope:p").exits(2).says("--prefixes");
}

#[test]
fn the_configuration_changes_how_tables_are_read() {
    let sandbox = Sandbox::new();
    sandbox.file(
        "c.yaml",
        "dctap:\n  delimiter: '!'\n  quote: \"'\"\n  picklist_delimiter: ' '\n  default_shape_name: Main\n  base: http://b.example/\n  \
         header_aliases: { Feld: propertyID }\n  prefixes: { 'my:': 'http://my.example/' }\n  repeated_rows: any\n  \
         property_placeholders:\n    x: !Stem\n      stem: \"pending:\"\n  empty_property_placeholder:\n    stem: \"empty:\"\n",
    );
    sandbox.file("p.csv", "Feld!valueConstraint!minLength\nx:User!'a! b'\n!c\nmy:p!!1\nmy:p!!2");
    assert!(
        sandbox
            .run("dctap -c c.yaml -s p.csv")
            .stdout
            .starts_with("Shape(Main)  \n pending:User [a! b]*\n empty:3 [c]*\n")
    );
    sandbox
        .run("dctap -c c.yaml -s p.csv -r shacl")
        .exits(0)
        .prints("<http://b.example/Main>")
        .prints("sh:in ( \"a!\" \"b\" )")
        .prints("sh:or");
    sandbox
        .file("strict.toml", "[dctap]\nflexible = false")
        .pipe("dctap -c strict.toml", "propertyID,note\n:p")
        .exits(2)
        .says("row 2 has 1 cells");
}

#[test]
fn several_tables_and_a_prefixes_file_form_one_profile() {
    let sandbox = Sandbox::new();
    sandbox
        .file("a.csv", "shapeID,target,propertyID,valueShape\nA,my:A,my:p,B")
        .file("b.tsv", "shapeID\tpropertyID\tmandatory\nB\tmy:q\tyes");
    sandbox.prefixed("data.ttl", ":a a :A ; :p :b .");
    for (name, prefixes) in [
        ("p.csv", "my,http://example.org/"),
        ("p.ttl", "@prefix my: <http://example.org/> ."),
        ("p.json", r#"{"my": "http://example.org/"}"#),
    ] {
        sandbox
            .file(name, prefixes)
            .run(&format!("validate -s a.csv -s b.tsv --prefixes {name} data.ttl"))
            .exits(1)
            .prints("b.tsv:2");
    }
}

#[test]
fn bad_tables_get_a_clear_outcome() {
    let profile = rows("propertyID\n:p");
    let far = workbook(&[("S", &format!("{profile}<row r=\"1048576\"><c r=\"XFD1048576\"><v>1</v></c></row>"))]);
    Sandbox::new().pipe("dctap", far.clone()).exits(0).prints(":p *");
    for (bytes, cause) in [
        (b"Property,Note\n:p,x".to_vec(), "rename the column \"Property\""),
        (b"propertyID,note\n:p,\"open\n:q,".to_vec(), "<stdin>:2:4"),
        (Vec::new(), "it is empty"),
        (far[..200].to_vec(), "is damaged"),
        (b"\xD0\xCF\x11\xE0 and nothing more".to_vec(), "is damaged"),
        (workbook(&[("S", &" ".repeat(130 << 20))]), "unpacks to more than 128 MiB"),
    ] {
        Sandbox::new().pipe("dctap", bytes).exits(2).says(cause);
    }
}
