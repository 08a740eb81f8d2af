use oxrdf::{BlankNode, Literal, NamedNode, NamedOrBlankNode, Term, Triple, vocab::rdf};
use oxrdfio::{RdfFormat, RdfSerializer};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::{PREFIXES, Run, Sandbox};

const PSEUDO: &str = "pseudo -r rules.yaml -s secret";

fn sandbox(rules: &str, data: &str) -> Sandbox {
    let sandbox = Sandbox::with("", data);
    let prefixes = "prefixes: {'': 'http://example.org/', xsd: 'http://www.w3.org/2001/XMLSchema#'}";
    sandbox.file("rules.yaml", format!("{prefixes}\n{rules}")).file("secret", "k".repeat(32));
    sandbox
}

fn pseudo(rules: &str, data: &str) -> Run {
    sandbox(rules, data).run(&format!("{PSEUDO} data.ttl"))
}

#[track_caller]
fn hides(run: Run, text: &str) -> Run {
    assert!(!run.stdout.contains(text) && !run.stderr.contains(text), "{}{}", run.stdout, run.stderr);
    run
}

/// More than one batch of statements that no rule selects.
fn filler() -> String {
    (0..40_000).map(|n| format!(":thing{n} :size {n} .\n")).collect()
}

#[test]
fn a_value_is_selected_with_all_that_it_holds_and_a_list_stays_one() {
    let data = ":p :name ( [ a :Name ; :v 'SECRET' ; :see :SECRET ] 'SECRET' [ a :SECRET4 ] ) ; :sex [ :v 'kept' ] . :SECRET :n 1 .";
    let run = hides(pseudo("rules: [{path: ':name'}]", data).exits(0), "SECRET").prints("kept").prints("/Name>");
    assert_eq!((run.stdout.matches("#first>").count(), run.stdout.matches("#nil>").count()), (3, 1));
}

#[test]
fn a_path_goes_through_lists_and_iris_and_takes_nothing_else() {
    let data = ":n :family 'SECRET' ; :use 'kept' . :p a :Person ; :name ( :n [ :family 'SECRET' ] ) . :ship :name [ :family 'Dhow' ] .";
    hides(pseudo("rules: [{type: ':Person', path: [':name', ':family']}]", data).exits(0), "SECRET")
        .prints("kept")
        .prints("Dhow");
}

#[test]
fn the_hierarchy_is_followed_unless_that_is_turned_off() {
    let rules = "rules: [{type: ':Person'}, {path: ':name'}]";
    let data =
        ":SECRET a :Patient . :a :nick 'SECRET' . :nick rdfs:subPropertyOf :alias . :alias rdfs:subPropertyOf :name .";
    let with = |rules: &str| {
        let sandbox = sandbox(rules, data);
        sandbox
            .prefixed("o.ttl", ":Patient rdfs:subClassOf :Person .")
            .run(&format!("{PSEUDO} data.ttl --ontology o.ttl"))
            .exits(0)
    };
    hides(with(rules), "SECRET");
    assert_eq!(with(&format!("{rules}\nfollow_hierarchy: false")).stdout.matches("SECRET").count(), 2);
}

#[test]
fn an_rdf_statement_counts_as_its_triple() {
    let data = "[ rdf:object [ :v 'SECRET' ] ; rdf:predicate :name ; rdf:subject :p ] . :p a :Person .
        :s rdf:subject :ship ; rdf:predicate :name ; rdf:object 'Dhow' . :t rdf:subject :p ; rdf:predicate :name ; rdf:object 'SECRET' .";
    hides(pseudo("rules: [{type: ':Person', path: ':name'}]", data).exits(0), "SECRET").prints("Dhow");
}

#[test]
fn with_invert_a_node_has_one_name_and_a_list_ends() {
    let data = ":a :code :open, :SECRET ; :items ( 'SECRET' ) . :SECRET :n 1 .";
    hides(pseudo("invert: true\nrules: [{path: ':code'}]", data).exits(0), "SECRET").prints("/open>").prints("#nil>");
}

#[test]
fn each_action_does_its_job() {
    let rules = "rules:
      - {path: [':address', ':country'], action: keep}
      - {path: [':address', ':zip'], first: 2}
      - {path: ':address', constant: hidden}
      - {path: ':note', action: drop}
      - {path: ':age', band: 10}
      - {datatype: xsd:date, generalise: month}
      - {type: ':Staff', action: drop}
      - {iri: /ward/}";
    let data = ":p :address [ :country 'CH' ; :zip '8001' ; :street 'SECRET' ] ; :note ( [ :v 'SECRET' ] ) ; :age 47 ;
        :born '1970-01-02'^^xsd:date ; :seenBy :SECRET ; :in <http://example.org/ward/SECRET> . :SECRET a :Staff ; :name [ :v 'SECRET' ] .";
    let run = hides(pseudo(rules, data).exits(0), "SECRET").prints("\"CH\"").prints("\"80\"").prints("\"hidden\"");
    assert_eq!(run.prints("\"40\"^^").prints("\"1970-01\"^^").stdout.lines().count(), 7);
}

#[test]
fn graphs_are_selected_by_their_names() {
    let sandbox = sandbox("rules: [{graph: /staff, action: drop}, {graph: /visit}]", "");
    sandbox.prefixed("a.trig", ":visitSECRET :by :a . :visitSECRET { :a :p 'kept' } :staff { :a :p 'SECRET' }");
    hides(sandbox.run(&format!("{PSEUDO} a.trig")).exits(0), "SECRET").prints("kept");
}

#[test]
fn what_an_action_cannot_handle_stops_the_run() {
    for (rule, cause) in [
        ("{path: ':v', generalise: year}", "not a valid date"),
        ("{path: ':v', band: 5}", "not a valid number"),
        ("{type: ':A', path: ':v', shift: 5, person: ':of'}", "whose date"),
        ("{datatype: xsd:string, action: drop}", "out of a list"),
        ("{path: ':v', first: 1, band: 5}", "one action"),
        ("{type: ':A', first: 1}", "needs a `path`"),
    ] {
        hides(pseudo(&format!("rules: [{rule}]"), ":a a :A ; :v ( 'SECRET' ) .").exits(2).says(cause), "SECRET");
    }
}

#[test]
fn the_dates_of_one_person_move_together_on_a_pipe_too() {
    let visit =
        |n: u32| format!(":v{n} a :Visit ; :on [ :v '2020-06-15'^^xsd:date ] ; :of [ :ref 'Patient/{}' ] .\n", n / 2);
    let data: String = (0..8).map(visit).collect();
    let sandbox = sandbox("rules: [{type: ':Visit', path: ':on', shift: 900, person: [':of', ':ref']}]", &data);
    let run = hides(sandbox.run(&format!("{PSEUDO} data.ttl")).exits(0), "2020-06-15");
    let mut dates: Vec<_> =
        run.stdout.lines().filter(|line| line.contains("#date>")).map(|line| line.split('"').nth(1)).collect();
    assert!(dates.chunks(2).all(|pair| pair[0] == pair[1]));
    dates.dedup();
    assert_eq!(dates.len(), 4);
    for flags in ["", "-r rules.yaml"] {
        sandbox.run(&format!("pseudo index {flags} data.ttl -o index.nt --force-overwrite")).exits(0);
        assert_eq!(
            sandbox.pipe(&format!("{PSEUDO} -i index.nt"), [PREFIXES, &data].concat()).exits(0).stdout,
            run.stdout
        );
    }
}

#[test]
fn a_nested_record_has_its_own_person_and_a_date_without_one_goes_to_the_next_rule() {
    let rules = "rules: [{type: ':Visit', datatype: xsd:date, shift: 9, person: ':of'}, {datatype: xsd:date, generalise: year}]";
    let data = ":a a :Visit ; :on '1999-06-15'^^xsd:date ; :part [ a :Visit ; :of :p ; :on '2020-06-15'^^xsd:date ] .";
    hides(pseudo(rules, data).exits(0), "06-15").prints("\"1999\"").prints("\"2020-06-");
}

#[test]
fn a_long_stream_leaks_nothing_that_comes_before_its_link() {
    let data = format!("{}_:b :v 'SECRET' .\n{}:p :name _:b .", filler(), filler());
    let sandbox = sandbox("rules: [{path: ':name'}]", &data);
    let from_file = sandbox.run(&format!("{PSEUDO} data.ttl")).exits(0).stdout;
    assert!(hides(sandbox.pipe(PSEUDO, [PREFIXES, &data].concat()).exits(0), "SECRET").stdout == from_file);
    sandbox.run("pseudo index -r rules.yaml data.ttl -o index.nt").exits(0);
    assert!(sandbox.pipe(&format!("{PSEUDO} -i index.nt"), [PREFIXES, &data].concat()).exits(0).stdout == from_file);
    let newer = format!("{PREFIXES}:q :name _:c . _:c :v 'SECRET' .");
    hides(sandbox.pipe(&format!("{PSEUDO} -i index.nt"), newer).exits(2).says("stale"), "SECRET");
}

#[test]
fn a_stream_says_what_it_could_not_know() {
    let sandbox = sandbox("rules: [{path: ':name'}]", "");
    let late = format!("{PREFIXES}:a :nick 'x' .\n{}:nick rdfs:subPropertyOf :name .", filler());
    sandbox.pipe(&format!("{PSEUDO} -o out.nt"), late).exits(2).says("pseudo index -r");
    assert!(!sandbox.path("out.nt").exists());
    sandbox.pipe(PSEUDO, format!("{PREFIXES}:a :name :b .")).exits(0).says("other places");
    sandbox.file("index.json", "{\"types\": [], \"map\": {}}");
    sandbox.pipe(&format!("{PSEUDO} -i index.json"), "").exits(2).says("cleanly");
}

#[test]
fn a_near_miss_is_a_doubt() {
    let sandbox = sandbox("rules: [{path: ':name'}]", ":a :name 'x' ; <https://example.org/Name> 'y' .");
    sandbox.run(&format!("{PSEUDO} data.ttl")).exits(0).says("<https://example.org/Name>");
    sandbox.run(&format!("{PSEUDO} data.ttl --strict")).exits(1);
}

#[test]
fn files_keep_their_blank_nodes_and_their_paths_to_themselves() {
    let sandbox =
        sandbox("rules: [{path: ':name'}]", "<#me> :name _:b . _:b :v 'SECRET' . <a> :n '1'^^<t> ; :name <c> .");
    let run = sandbox.prefixed("other.ttl", "_:b :v 'kept' .").run(&format!("{PSEUDO} data.ttl other.ttl")).exits(0);
    let folder = sandbox.path("x").parent().unwrap().file_name().unwrap().to_str().unwrap().to_owned();
    hides(hides(hides(run, "SECRET"), &folder), "data.ttl").prints("kept").prints("<file:///document-1#me>");
}

#[test]
fn the_mapping_leads_back_and_is_private() {
    let sandbox = sandbox("rules: [{path: ':name'}]", ":a :name '=1+1' . :b :name '=1+1' .");
    let run = sandbox.run(&format!("{PSEUDO} data.ttl --mapping-out map.csv")).exits(0);
    let pseudonym = run.stdout.split('"').nth(1).unwrap();
    assert_eq!(sandbox.read("map.csv"), format!("pseudonym,original\n\"\"\"{pseudonym}\"\"\",\"\"\"=1+1\"\"\"\n"));
    #[cfg(unix)]
    assert_eq!(
        std::os::unix::fs::PermissionsExt::mode(&sandbox.path("map.csv").metadata().unwrap().permissions()) & 0o77,
        0
    );
}

#[derive(Clone, Debug)]
enum Value {
    Text,
    Iri,
    Record(Vec<Value>),
    List(Vec<Value>),
}

fn value() -> impl Strategy<Value = Value> {
    prop_oneof![Just(Value::Text), Just(Value::Iri)].prop_recursive(4, 24, 3, |inner| {
        let members = prop::collection::vec(inner, 0..4);
        prop_oneof![members.clone().prop_map(Value::Record), members.prop_map(Value::List)]
    })
}

fn iri(local: &str) -> NamedNode {
    NamedNode::new_unchecked(format!("http://example.org/{local}"))
}

/// Adds the statement, with `word` in each text and IRI of its value.
fn add(subject: NamedOrBlankNode, predicate: NamedNode, value: &Value, word: &str, triples: &mut Vec<Triple>) {
    let node = BlankNode::new_unchecked(format!("n{}", triples.len()));
    let object: Term = match value {
        Value::Text => Literal::from(word).into(),
        Value::Iri => iri(word).into(),
        Value::List(members) if members.is_empty() => rdf::NIL.into(),
        _ => node.clone().into(),
    };
    triples.push(Triple::new(subject, predicate, object));
    match value {
        Value::Record(fields) => {
            fields.iter().for_each(|field| add(node.clone().into(), iri("v"), field, word, triples))
        }
        Value::List(members) if !members.is_empty() => {
            add(node.clone().into(), rdf::FIRST.into(), &members[0], word, triples);
            add(node.into(), rdf::REST.into(), &Value::List(members[1..].to_vec()), word, triples);
        }
        _ => {}
    }
}

fn graph() -> impl Strategy<Value = Vec<Triple>> {
    let triples = prop::collection::vec((value(), 0..4), 1..5).prop_map(|values| {
        let mut triples = vec![Triple::new(iri("p"), rdf::TYPE, iri("Person"))];
        for (value, place) in values {
            let (subject, predicate, word) =
                [("p", "name", "SECRET"), ("ship", "mail", "SECRET"), ("ship", "name", "kept"), ("p", "sex", "kept")]
                    [place as usize];
            add(iri(subject).into(), iri(predicate), &value, word, &mut triples);
        }
        triples
    });
    triples.prop_shuffle()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 20, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn no_selected_value_comes_out_in_any_syntax_or_order(triples in graph()) {
        let sandbox = sandbox("rules: [{type: ':Person', path: ':name'}, {path: ':mail'}]", "");
        let kept = triples.iter().filter(|triple| triple.object.to_string().contains("kept")).count();
        for extension in ["nt", "nq", "ttl", "trig", "rdf", "jsonld"] {
            let mut writer = RdfSerializer::from_format(RdfFormat::from_extension(extension).unwrap()).for_writer(Vec::new());
            triples.iter().try_for_each(|triple| writer.serialize_triple(triple)).unwrap();
            let data = writer.finish().unwrap();
            let name = format!("a.{extension}");
            let mut runs = vec![sandbox.file(&name, &data).run(&format!("{PSEUDO} {name}"))];
            for flags in ["", "-r rules.yaml"] {
                sandbox.run(&format!("pseudo index {flags} {name} -o index.nt --force-overwrite")).exits(0);
                runs.push(sandbox.pipe(&format!("{PSEUDO} -i index.nt"), data.clone()));
            }
            for run in runs {
                let run = hides(run.exits(0), "SECRET");
                prop_assert_eq!((run.stdout.lines().count(), run.stdout.matches("kept").count()), (triples.len(), kept));
            }
        }
    }
}
