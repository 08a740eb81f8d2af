use std::collections::BTreeSet;
use std::io::Read;

use crate::support::Sandbox;

const PEOPLE: &str = "
    :PersonShape sh:targetClass :Person ; sh:closed true ; sh:ignoredProperties (rdf:type) ; sh:property
        [ sh:path :name ; sh:datatype xsd:string ; sh:minCount 1 ; sh:maxCount 1 ] ,
        [ sh:path :email ; sh:datatype xsd:string ; sh:minCount 1 ; sh:maxCount 1 ] ,
        [ sh:path :age ; sh:datatype xsd:integer ; sh:minCount 1 ; sh:maxCount 1 ; sh:maxInclusive 150 ] ,
        [ sh:path :birthDate ; sh:datatype xsd:date ; sh:minCount 1 ; sh:maxCount 1 ] ,
        [ sh:path :worksFor ; sh:class :Company ; sh:minCount 1 ] .
    :CompanyShape sh:targetClass :Company ; sh:property [ sh:path :name ; sh:minCount 1 ; sh:maxCount 1 ] .";

fn objects(triples: &str, predicate: &str) -> Vec<String> {
    let rests = triples.lines().filter_map(|line| line.split_once(&format!("{predicate}> ")));
    rests.map(|(_, object)| object.split(['"', '<', '>']).nth(1).unwrap().to_owned()).collect()
}

fn generate(sandbox: &Sandbox, flags: &str) -> String {
    sandbox.run(&format!("generate -s shapes.ttl --seed 1 -r ntriples {flags}")).exits(0).stdout
}

#[test]
fn meets_each_kind_of_shacl_constraint() {
    let datatypes = "string token language NCName anyURI hexBinary base64Binary boolean decimal double byte \
        negativeInteger dateTime dateTimeStamp date time gYear gYearMonth gMonth gMonthDay gDay duration";
    let typed = datatypes.split(' ').map(|name| format!("[ sh:path :p ; sh:minCount 2 ; sh:datatype xsd:{name} ]"));
    let others = [
        "[ sh:path :p ; sh:minCount 3 ; sh:minExclusive 0.001 ; sh:maxExclusive 0.002 ]",
        "[ sh:path :p ; sh:minCount 1 ; sh:minInclusive '2031-05-06'^^xsd:date ; sh:maxInclusive '2031-05-07'^^xsd:date ]",
        "[ sh:path :p ; sh:minCount 2 ; sh:pattern '^[A-Z]{2}-\\\\d+(/x|/y)$' ; sh:minLength 12 ]",
        "[ sh:path :p ; sh:minCount 1 ; sh:nodeKind sh:IRI ; sh:pattern '^https://orcid.org/\\\\d{4}$' ]",
        "[ sh:path :p ; sh:minCount 3 ; sh:languageIn ('en' 'fr' 'de') ; sh:uniqueLang true ]",
        "[ sh:path :p ; sh:minCount 1 ; sh:nodeKind sh:BlankNode ; sh:class :D ; sh:node :S ]",
        "[ sh:path :p ; sh:maxCount 5 ] , [ sh:path :p ; sh:qualifiedValueShape [ sh:class :Thumb ] ;
           sh:qualifiedValueShapesDisjoint true ; sh:qualifiedMinCount 1 ; sh:qualifiedMaxCount 1 ] ,
         [ sh:path :p ; sh:qualifiedValueShape [ sh:class :Finger ] ;
           sh:qualifiedValueShapesDisjoint true ; sh:qualifiedMinCount 4 ; sh:qualifiedMaxCount 4 ]",
        "[ sh:path :p ; sh:hasValue 1, 2 ; sh:maxCount 2 ]",
        "[ sh:path :p ; sh:minCount 1 ; sh:xone ([ sh:datatype xsd:integer ] [ sh:minInclusive 0 ]) ]",
        "[ sh:path :p ; sh:minCount 1 ; sh:not [ sh:or ([ sh:nodeKind sh:Literal ] [ sh:class :C ]) ] ]",
        "[ sh:path :p ; sh:maxCount 2 ; sh:qualifiedValueShape [ sh:datatype xsd:date ] ; sh:qualifiedMinCount 1 ] ,
         [ sh:path :p ; sh:qualifiedValueShape [ sh:class :D ] ; sh:qualifiedMinCount 1 ; sh:qualifiedMaxCount 1 ]",
        "[ sh:path :p ; sh:minCount 1 ; sh:equals :q ] , [ sh:path :q ; sh:in (1 2 3) ; sh:disjoint :r ] ,
         [ sh:path :r ; sh:minCount 1 ; sh:in (2 3 4) ]",
        "[ sh:path :p ; sh:minCount 1 ; sh:datatype xsd:date ; sh:lessThan :q ] , [ sh:path :q ; sh:minCount 1 ; sh:datatype xsd:date ]",
        "[ sh:path [ sh:inversePath :p ] ; sh:minCount 1 ; sh:maxCount 1 ; sh:class :D ]",
        "[ sh:path (:p [ sh:inversePath :q ] :r) ; sh:minCount 2 ; sh:maxCount 2 ; sh:datatype xsd:integer ]",
    ];
    for properties in typed.chain(others.map(String::from)) {
        let sandbox = Sandbox::with(&format!(":S sh:targetClass :C ; sh:property {properties} ."), "");
        sandbox.file("data.ttl", generate(&sandbox, "-n 30"));
        assert!(sandbox.validate("-r json").exits(0).json()["checked"].as_u64().unwrap() >= 30, "{properties}");
    }
}

#[test]
fn meets_shex_and_writes_the_shape_map() {
    let sandbox = Sandbox::new();
    sandbox.prefixed(
        "s.shex",
        "ABSTRACT :Thing { :id xsd:decimal TOTALDIGITS 3 FRACTIONDIGITS 1 ; :tag [:tags~ - :tags1] {2} }
         :Box EXTENDS @:Thing CLOSED { (:width . ; :height . | :radius [1 2]){1,2} ; :next @:Box ; ^:holds @:Shelf ? }
         :Shelf EXTRA :label { :holds @:Box + ; :label [@de~] }",
    );
    sandbox
        .run("generate -s s.shex -n 2500 --seed 1 -o data.ttl --shapemap-out map --verify")
        .exits(0)
        .says("conforms");
    assert_eq!(sandbox.run("validate -s s.shex -m map data.ttl -r json").exits(0).json()["checked"], 2500);
}

#[test]
fn names_the_constraints_of_an_impossible_shape() {
    for (rest, words) in [
        ("sh:minCount 3 ;\n sh:maxCount 2", ":p needs at least 3 values (shapes.ttl:2) and at most 2 (shapes.ttl:3)"),
        (
            "sh:minCount 1 ; sh:minInclusive 10 ;\n sh:maxInclusive 5",
            "at least 10 (shapes.ttl:2) and at most 5 (shapes.ttl:3)",
        ),
        ("sh:minCount 3 ; sh:in (1 2)", "needs 3 distinct values"),
        ("sh:minCount 1 ] ; sh:closed true ; :note [ :a :b", "rdf:type is required"),
        ("sh:minCount 1000000000", "too many values"),
    ] {
        let sandbox = Sandbox::with(&format!(":S sh:targetClass :C ; sh:property [ sh:path :p ; {rest} ] ."), "");
        sandbox.run("generate -s shapes.ttl --seed 1 -o out.ttl").exits(2).says(words);
        assert!(!sandbox.path("out.ttl").exists());
    }
}

#[test]
fn warns_of_queries_and_verifies_against_them() {
    let shapes = ":S sh:targetClass :C ; sh:sparql [ sh:select 'SELECT $this { $this ?p ?o }' ] .";
    let sandbox = Sandbox::with(shapes, "");
    sandbox.run("generate -s shapes.ttl").exits(0).says("not aimed at").says("a SPARQL constraint").says("seed: ");
    sandbox.run("generate -s shapes.ttl --verify").exits(1).says("does not conform");
}

#[test]
fn an_untargeted_shape_is_the_type_unless_it_is_closed() {
    let shapes = ":Open a sh:NodeShape ; sh:property [ sh:path :p ; sh:minCount 1 ; sh:node :Shut ] .
                  :Shut a sh:NodeShape ; sh:closed true ; sh:property [ sh:path :q ; sh:minCount 1 ] .";
    let data = generate(&Sandbox::with(shapes, ""), "-n 10");
    assert_eq!(objects(&data, "#type"), ["http://example.org/Open"; 5]);
    assert!(objects(&data, "/p").iter().all(|link| link.starts_with("http://example.org/Shut-")));
}

#[test]
fn values_look_real_and_agree_within_an_entity() {
    let data = generate(&Sandbox::with(PEOPLE, ""), "-n 20 -l :Person --locale es");
    let people: String = data
        .lines()
        .filter(|line| !line.split(' ').next().unwrap().contains("worksfor"))
        .map(|line| format!("{line}\n"))
        .collect();
    let [names, emails, ages, births] = ["/name", "/email", "/age", "/birthDate"].map(|name| objects(&people, name));
    assert_eq!(names.len(), 20);
    for index in 0..20 {
        assert!(emails[index].contains("@example."), "{}", emails[index]);
        if names[index].is_ascii() {
            assert!(emails[index].starts_with(&names[index].to_lowercase().replace(' ', ".")));
        }
        assert_eq!(ages[index].parse::<u32>().unwrap() + births[index][..4].parse::<u32>().unwrap(), 2025);
    }
}

#[test]
fn threads_and_shards_give_the_same_bytes() {
    let sandbox = Sandbox::with(PEOPLE, "");
    let whole = generate(&sandbox, "-n 5000 -p 1");
    assert!(whole == generate(&sandbox, "-n 5000 -j 4"));
    assert!(
        whole == (1..=7).map(|shard| generate(&sandbox, &format!("-n 5000 --shard {shard}/7"))).collect::<String>()
    );
    assert!(whole != sandbox.run("generate -s shapes.ttl --seed 2 -r ntriples -n 5000").stdout);
    sandbox.run("generate -s shapes.ttl --shard 1/2").exits(2).says("needs a seed");
}

#[test]
fn planted_faults_are_the_nodes_that_validate_reports() {
    let sandbox = Sandbox::with(PEOPLE, "");
    sandbox.run("generate -s shapes.ttl --seed 1 -n 3000 --invalid 10% -o data.ttl --force-overwrite").exits(0);
    let focus =
        |line: &str| serde_json::from_str::<serde_json::Value>(line).unwrap()["focus"].as_str().unwrap().to_owned();
    let planted: BTreeSet<String> = sandbox.read("data.faults.jsonl").lines().map(focus).collect();
    let report = sandbox.validate("-r json").exits(1).json();
    assert_eq!(
        planted,
        report["results"].as_array().unwrap().iter().map(|result| focus(&result.to_string())).collect()
    );
    assert!((240..360).contains(&planted.len()), "{}", planted.len());
}

#[test]
fn every_syntax_reads_back() {
    let sandbox = Sandbox::with(PEOPLE, "");
    for name in ["a.ttl", "a.nt.gz", "a.jsonld", "a.rdf"] {
        sandbox.run(&format!("generate -s shapes.ttl --seed 1 -n 40 -o {name}")).exits(0);
        sandbox.run(&format!("validate -s shapes.ttl {name}")).exits(0).prints("40 checks");
    }
}

#[test]
fn the_configuration_shapes_values_counts_and_files() {
    let sandbox = Sandbox::with(PEOPLE, "");
    sandbox.file(
        "g.toml",
        r#"
        [generation]
        seed = 3
        entity_distribution = "Custom"
        cardinality_strategy = "Minimum"
        custom_counts = { "http://example.org/Person" = 1500, ":CompanyShape" = 2 }
        [field_generators.datatypes."xsd:integer"]
        generator = "integer"
        parameters = { min = 140, max = 9000 }
        [field_generators.datatypes."xsd:date"]
        generator = "date"
        parameters = { start_year = 1880, end_year = 1880 }
        [field_generators.properties.":email"]
        generator = "string"
        parameters = { templates = ["info{number}@{domain}"] }
        [output]
        path = "d.nt"
        compress = true
        write_stats = true
        parallel_writing = true
        parallel_file_count = 2
        "#,
    );
    sandbox.run("generate -s shapes.ttl -c g.toml").exits(0);
    assert_eq!(sandbox.read("d.manifest.txt"), "d_part_001.nt.gz\nd_part_002.nt.gz\n");
    let mut data = String::new();
    for part in sandbox.read("d.manifest.txt").lines() {
        flate2::read::GzDecoder::new(std::fs::File::open(sandbox.path(part)).unwrap())
            .read_to_string(&mut data)
            .unwrap();
    }
    assert!(objects(&data, "/age").iter().all(|age| (140..=150).contains(&age.parse().unwrap())));
    assert!(objects(&data, "/birthDate").iter().all(|date| date.starts_with("1880-")));
    assert!(objects(&data, "/email").iter().all(|email| email.starts_with("info")));
    assert_eq!(objects(&data, "/worksFor").into_iter().collect::<BTreeSet<_>>().len(), 2);
    let statistics: serde_json::Value = serde_json::from_str(&sandbox.read("d.stats.json")).unwrap();
    assert_eq!(statistics["total_triples"], data.lines().count());
    assert_eq!(statistics["shape_counts"]["http://example.org/PersonShape"], 1500);
}

#[test]
fn a_configured_value_that_contradicts_the_shapes_is_an_error() {
    let sandbox = Sandbox::with(PEOPLE, "");
    for (field, words) in [
        ("':age': {generator: integer, parameters: {min: 200}}", "at most 150 (shapes.ttl:"),
        ("':name': {generator: date}", "configured generator for <http://example.org/name>"),
        ("':name': {generator: string, parameters: {templates: ['{firstname2}']}}", "did you mean {firstName}"),
    ] {
        sandbox.file("g.yaml", format!("generate:\n  field_generators:\n    properties:\n      {field}\n"));
        sandbox.run("generate -s shapes.ttl -c g.yaml").exits(2).says(words);
    }
}
