use proptest::prelude::*;
use proptest::sample::select;

use super::{DataReader, Inputs, Key, LocalPaths, Outputs, Rules, Settings, Source, run};
use crate::input::{Location, settings};
use crate::named::Named;
use crate::rdf::read::ReadOptions;
use crate::rdf::xsd::Datatype;
use crate::rdf::{Kind, Syntax};
use crate::testing::{Fixture, seeded};

const RULES: &str = "{prefixes: {x: '<http://example.org/>'}, nodes: {of_type: [x:Person]},
    objects: {on_predicate: [x:mail], on_type_predicate: {x:Person: [x:name]}}}";

fn pseudonymized(data: &str, secret: &str, syntax: Syntax) -> String {
    let fixture = Fixture::default();
    let mut out = Vec::new();
    let rules = Rules::new(&settings::parse("rules", Some("yaml"), RULES).unwrap()).unwrap();
    let read_context = fixture.read_context();
    let options = &ReadOptions::default();
    let reader = DataReader { opener: read_context.opener, options, warnings: read_context.warnings, place: 0 };
    let mut file = tempfile::Builder::new().suffix(".trig").tempfile().unwrap();
    std::io::copy(&mut fixture.input("data.trig", data).into_reader(), &mut file).unwrap();
    let data = &[Source::new(reader, Location::Path(file.path().to_owned()))];
    let key = &Key::of(secret.as_bytes());
    let settings =
        Settings { rules: &rules, key, local_paths: &LocalPaths::default(), syntax, records_occurrences: false };
    run(settings, Inputs { data, ..Inputs::default() }, Outputs { data: &mut out, mapping: None, audits: false })
        .unwrap();
    String::from_utf8(out).unwrap()
}

fn statement() -> impl Strategy<Value = String> {
    let people = [":SECRET1", "<http://example.org/\\u0053ECRET1>", "_:SECRET2", "<urn:x:SECRET3>"];
    let node = move || select([&people[..], &[":thing", "_:other"]].concat());
    let value = || {
        select(
            &["'SECRET'", "'SECRET\\n\"'@en", "'\\u0053ECRET'^^:t", "<mailto:SECRET>", "<<( :SECRET4 :p 'SECRET' )>>"]
                [..],
        )
    };
    let plain = prop_oneof![
        (node(), node()).prop_map(|(a, b)| format!("{a} :knows {b}")),
        (node(), value()).prop_map(|(a, b)| format!("{a} :mail {b}")),
        (select(people.to_vec()), value()).prop_map(|(a, b)| format!("{a} :name {b}")),
        Just(":thing :name 'kept'".to_owned()),
    ];
    (plain, node(), value(), 0..5).prop_map(|(plain, node, value, form)| match form {
        0 => format!("{node} {{ {plain} }}\n"),
        1 => format!("{node} :says <<( {plain} )>> .\n"),
        2 => format!("[ :name {value} ; a :Person ] . # SECRET\n"),
        _ => format!("{plain} .\n"),
    })
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn the_output_is_whole_stable_and_holds_no_selected_value(
        statements in prop::collection::vec(statement(), 0..12),
        syntax in select(&[Syntax::NQuads, Syntax::TriG][..]),
    ) {
        let data = statements.concat() + ":SECRET1 a :Person . _:SECRET2 a :Person . <urn:x:SECRET3> a :Person .";
        let output = pseudonymized(&data, "one", syntax);
        let parser = oxrdfio::RdfParser::from_format(oxrdfio::RdfFormat::from_extension(if syntax == Syntax::TriG { "trig" } else { "nq" }).unwrap());
        let quads = parser.for_slice(&output).collect::<Result<Vec<_>, _>>().unwrap();
        prop_assert_eq!(quads.len(), statements.len() + data.matches("[ :name").count() + 3);
        prop_assert!(!output.contains("ECRET"), "{}", output);
        prop_assert_eq!(output.matches("kept").count(), data.matches("kept").count());
        prop_assert_eq!(&output, &pseudonymized(&data, "one", syntax));
        prop_assert_ne!(&output, &pseudonymized(&data, "two", syntax));
    }

    #[test]
    fn kept_datatypes_stay_valid(text in ".*") {
        let mut key = Key::of(b"one");
        key.keeps_datatypes = true;
        for (datatype, names) in Datatype::NAMES {
            let mut pseudonym = String::new();
            key.replace(&Kind::Typed { datatype: names[0].into(), xsd: Some(*datatype) }, &text, &mut pseudonym);
            prop_assert!(datatype.parse(&pseudonym).is_some(), "{} {}", names[0], pseudonym);
        }
    }
}
