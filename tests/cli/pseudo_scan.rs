//! `pseudo scan`: the draft of rules, and what given rules leave in clear.

use crate::support::{PREFIXES, Sandbox};

const PEOPLE: &str = r#"
    :secret1 a :Person ; :name "Secret One" ; :birthDate "1970-01-02"^^xsd:date ; :x "secret@mail.example", "plain" ;
        :y "+41 44 555 01 00" ; :bio "A secret" ; :age 56 ; :worksFor :org ; :shoeSize 43 .
    :secret2 a :Kunde ; :familyName "Secret" ; :customerId 4711 .
    :org a :Organization ; :name "Works" ."#;

const PATIENT: &str = r#"PREFIX fhir: <http://hl7.org/fhir/>
    [ a fhir:Patient ;
      fhir:name ( [ fhir:use [ fhir:v "official" ] ; fhir:family [ fhir:v "Secret" ] ;
                    fhir:given ( [ fhir:v "Secret1" ] [ fhir:v "Secret2" ] ) ] ) ;
      fhir:telecom ( [ fhir:system [ fhir:v "phone" ] ; fhir:value [ fhir:v "secret" ] ] ) ;
      fhir:other [ fhir:reference [ fhir:v "RelatedPerson/secret" ] ; fhir:display [ fhir:v "secret" ] ] ;
      fhir:maritalStatus [ fhir:coding ( [ a :secret123 ; fhir:code [ fhir:v "M" ] ] ) ] ;
      fhir:birthDate [ fhir:v "1970-01-02"^^xsd:date ;
          fhir:extension ( [ fhir:url [ fhir:v "time" ] ;
                             fhir:value [ a fhir:dateTime ; fhir:v "1970-01-02T03:04:05Z"^^xsd:dateTime ] ] ) ] ] ."#;

/// Returns the draft for `data.ttl`, having checked that it shows no value, runs as it is, and leaves nothing to add.
fn checked_draft(sandbox: &Sandbox) -> String {
    let scan = sandbox.run("pseudo scan data.ttl").exits(0);
    sandbox.file("rules.yaml", &scan.stdout);
    let run = sandbox.run("pseudo -r rules.yaml data.ttl --strict").exits(0);
    for text in [&scan.stdout, &scan.stderr, &run.stdout] {
        let text = text.to_lowercase().replace("secret123", "");
        assert!(!text.contains("secret") && !text.contains("1970-01") && !text.contains("555 01"), "{text}");
    }
    sandbox.run("pseudo scan -r rules.yaml data.ttl").exits(0).prints("# The rules leave nothing in clear");
    scan.stdout
}

#[test]
fn names_of_predicates_and_looks_of_values_both_count() {
    let draft = checked_draft(&Sandbox::with("", PEOPLE));
    for line in [
        "\n  - {type: ex:Person}  # 1 IRI of people\n",
        "\n  - {type: ex:Person, path: [ex:name]}  # 1 value: names by the path\n",
        "\n  - {type: ex:Person, path: [ex:birthDate], generalise: year}",
        "\n  - {type: ex:Person, path: [ex:bio], action: drop}",
        "\n  - {type: ex:Person, path: [ex:x]}  # 2 values: e-mail addresses by look (1)\n",
        "\n  - {type: ex:Person, path: [ex:y]}  # 1 value: phone numbers by look\n",
        "\n  - {type: ex:Kunde}",
        "\n  - {type: ex:Kunde, path: [ex:customerId]}",
        "\n  # - {type: ex:Person, path: [ex:age]}",
        "\n  # - {type: ex:Organization, path: [ex:name]}",
    ] {
        assert!(draft.contains(line), "no {line} in {draft}");
    }
    assert!(!draft.contains("shoeSize") && !draft.contains("worksFor"), "{draft}");
}

#[test]
fn paths_go_through_blank_nodes_and_lists_in_any_order() {
    let sandbox = Sandbox::with("", PATIENT);
    let draft = checked_draft(&sandbox);
    assert!(draft.contains("- {type: fhir:Patient, path: [fhir:name, fhir:given]}  # 2 values: names"), "{draft}");
    assert!(draft.contains("path: [fhir:telecom, fhir:value]}"), "{draft}");
    for absent in ["fhir:use", "fhir:system", "fhir:v]", "secret123", "{type: fhir:Patient}"] {
        assert!(!draft.contains(absent), "{absent} in {draft}");
    }
    let triples = sandbox.run("query -e 'CONSTRUCT WHERE { ?s ?p ?o }' -r ntriples data.ttl").exits(0).stdout;
    let reversed = Vec::from_iter(triples.lines().rev()).join("\n");
    assert_eq!(sandbox.pipe("pseudo scan", reversed).exits(0).stdout, draft);
}

#[test]
fn with_rules_only_what_they_leave_in_clear_is_listed() {
    let sandbox = Sandbox::new();
    sandbox.file("rules.yaml", "prefixes: {my: 'http://example.org/'}\nrules: [{type: my:Person}, {path: my:name}]");
    let run = sandbox.pipe("pseudo scan -r rules.yaml", [PREFIXES, PEOPLE].concat()).exits(0);
    let draft = run.prints("{type: my:Person, path: [my:birthDate]").prints("{type: my:Kunde}").stdout;
    assert!(!draft.contains("my:name") && !draft.contains("{type: my:Person}"), "{draft}");

    sandbox.file("rules.yaml", "rules: [{path: 'http://example.org/name', generalise: year}]");
    let run = sandbox.pipe("pseudo scan -r rules.yaml", [PREFIXES, PEOPLE].concat()).exits(2).says("a valid date");
    assert!(run.stdout.is_empty() && !run.stderr.contains("Secret"), "{run:?}");
}

#[test]
fn odd_data_still_gives_rules_that_run() {
    let deep = format!(":c :p {} \"secret@mail.example\" {} .", "[ :p ".repeat(20), "]".repeat(20));
    let odd = r#"
        :a a <tag:x,2020:a#Person> ; <http://example.org/a,b'&*/e\u2028:mail> "secret" ; <urn:x:1:é!> "secret@mail.example" ;
           :dob "1970-01-02"^^xsd:date, "secret" ; :deathDate "secret"^^xsd:date .
        _:x :next _:y . _:y :next _:x ; :email "secret" .
        :b :says <<( :d :phone "secret" )>> .
        ( "a secret that is told in more than eight words" "another secret that is told in more than eight words" ) :p 1 ."#;
    let draft = checked_draft(&Sandbox::with("", &[odd, &deep].concat()));
    assert!(draft.contains("xsd:dateTimeStamp], generalise: year}"), "{draft}");
}
