//! The native engine against two others: rudof, and the spec's definition of a match tried by brute force.

use proptest::prelude::*;
use proptest::sample::select;

use super::{Additions, Reader, RudofValidator, Selection, ShapeMap, Validator, compile};
use crate::report::Checker;
use crate::testing::{Fixture, seeded};

#[derive(Clone, Debug)]
enum Triples {
    /// A predicate, and the values from 0 to 2 that it takes, as bits.
    Constraint(u8, u8),
    EachOf(Vec<Counted>),
    OneOf(Vec<Counted>),
}

type Counted = (Triples, (usize, Option<usize>));

fn spell((triples, (least, most)): &Counted) -> String {
    let join = |members: &[Counted], separator: &str| {
        format!("({})", members.iter().map(spell).collect::<Vec<_>>().join(separator))
    };
    let body = match triples {
        Triples::Constraint(predicate, values) => {
            format!(
                ":p{predicate} [{}]",
                (0..3).filter(|value| values >> value & 1 == 1).map(|value| format!(" :v{value}")).collect::<String>()
            )
        }
        Triples::EachOf(members) => join(members, " ; "),
        Triples::OneOf(members) => join(members, " | "),
    };
    format!("{body}{{{least},{}}}", most.map_or("*".into(), |most| most.to_string()))
}

/// The sets of triples that match. A set has bit `3 * predicate + value` for each of its triples.
fn matching_sets((triples, (least, most)): &Counted) -> Vec<u8> {
    let disjoint_unions = |left: Vec<u8>, right: &[u8]| -> Vec<u8> {
        (0..64).filter(|set| left.iter().any(|part| part & set == *part && right.contains(&(set ^ part)))).collect()
    };
    let once: Vec<u8> = match triples {
        Triples::Constraint(predicate, values) => {
            (0..3).filter(|value| values >> value & 1 == 1).map(|value| 1 << (3 * predicate + value)).collect()
        }
        Triples::EachOf(members) => {
            members.iter().fold(vec![0], |sets, member| disjoint_unions(sets, &matching_sets(member)))
        }
        Triples::OneOf(members) => members.iter().flat_map(matching_sets).collect(),
    };
    (*least..=most.unwrap_or(6))
        .flat_map(|times| (0..times).fold(vec![0], |sets, _| disjoint_unions(sets, &once)))
        .collect()
}

fn counted_triples() -> impl Strategy<Value = Counted> {
    let count = || {
        select(
            &[(1, Some(1)), (1, Some(1)), (0, Some(1)), (0, None), (1, None), (2, Some(2)), (2, Some(3)), (0, Some(0))]
                [..],
        )
    };
    ((0..2_u8, 1..8_u8).prop_map(|(predicate, values)| Triples::Constraint(predicate, values)), count()).prop_recursive(
        3,
        8,
        3,
        move |inner| {
            let members = || prop::collection::vec(inner.clone(), 2..4);
            (prop_oneof![members().prop_map(Triples::EachOf), members().prop_map(Triples::OneOf)], count())
        },
    )
}

/// Each engine's verdicts for the pairs of `map`; `None` if the schema breaks the spec's requirements.
fn verdicts(schema: &str, data: &str, map: &str, with_rudof: bool) -> Option<Vec<Vec<bool>>> {
    let fixture = Fixture::default();
    let documents = [Reader(fixture.read_context()).read(fixture.input("s.shex", schema), None, None).unwrap()];
    let compiled = compile(&documents, 1, &Additions::default());
    compiled.require_sound().ok()?;
    let schema = compiled.schema;
    let mut graph = fixture.graph_over(compiled.terms, compiled.origins, data);
    let selection = Selection {
        map: Some(&ShapeMap::inline("map", map)),
        node: None,
        label: None,
        node_scope: &schema.scope,
        shape_scope: &schema.scope,
    };
    let targets = schema.targets(selection, &mut graph, &fixture.warnings).unwrap();
    let native = Validator::new(&schema, crate::rdf::Names { graph: &graph, prefixes: &graph.prefixes });
    let rudof =
        with_rudof.then(|| RudofValidator::run(&schema, &documents, &Additions::default(), &graph, &targets).unwrap());
    for target in targets.iter().filter(|target| !native.holds(target.pair)) {
        assert!(!native.faults(*target)[0].details.is_empty(), "a failure without a reason");
    }
    let verdicts_of = |engine: &dyn Checker| targets.iter().map(|target| engine.holds(target.pair)).collect();
    Some([verdicts_of(&native)].into_iter().chain(rudof.as_ref().map(|rudof| verdicts_of(rudof))).collect())
}

/// Two constraints: on one predicate or on two, in an EachOf or a OneOf.
fn recursive_shape() -> impl Strategy<Value = String> {
    let value = select(
        &[
            ".",
            "IRI",
            "LITERAL",
            "xsd:integer MININCLUSIVE 2",
            "[:n0 1]",
            "@:S0",
            "@:S1",
            "@:S0 OR @:S1",
            "IRI AND @:S1",
            "NOT LITERAL",
        ][..],
    );
    let constraint = move || {
        (value.clone(), select(&["", "?", "*", "+", "{2}"][..])).prop_map(|(value, count)| format!("{value} {count}"))
    };
    (select(&["", "", "CLOSED", "EXTRA :p1"][..]), constraint(), select(&["; :p1", "; :p0", "| :p1"][..]), constraint())
        // Here the spec sides with the native engine: rudof 0.3 passes a triple that fits neither of two optional
        // constraints on its predicate. The test against the definition covers those.
        .prop_filter("rudof is wrong", |(_, first, join, second)| {
            *join != "; :p0" || ![first, second].iter().all(|c| c.ends_with(['?', '*']))
        })
        .prop_map(|(flags, first, join, second)| format!("{flags} {{ :p0 {first} {join} {second} }}"))
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn matches_are_those_of_the_definition(expression in counted_triples()) {
        let triple = |set: u8, bit: u8| format!(":n{set} :p{} :v{} .\n", bit / 3, bit % 3);
        let data: String = (0..64).flat_map(|set| (0..6).filter(move |bit| set >> bit & 1 == 1).map(move |bit| triple(set, bit))).collect();
        let map: String = (0..64).map(|set| format!(":n{set}@:S ")).collect();
        let schema = format!(":S CLOSED {{ {} }}", spell(&expression));
        let sets = matching_sets(&expression);
        prop_assert_eq!(&verdicts(&schema, &data, &map, false).unwrap()[0], &(0..64).map(|set| sets.contains(&set)).collect::<Vec<_>>(), "{}", schema);
    }

    #[test]
    fn both_engines_agree(
        shapes in [recursive_shape(), recursive_shape()],
        triples in prop::collection::vec((0..3, 0..2, select(&[":n0", ":n1", ":n2", "1", "2", "'a'"][..])), 0..7),
    ) {
        let schema = format!(":S0 {} :S1 {}", shapes[0], shapes[1]);
        let data: String = triples.iter().map(|(subject, predicate, object)| format!(":n{subject} :p{predicate} {object} .\n")).collect();
        if let Some(verdicts) = verdicts(&schema, &data, ":n0@:S0, :n1@:S0, :n2@:S0, :n0@:S1, :n1@:S1", true) {
            prop_assert_eq!(&verdicts[0], &verdicts[1], "{}\n{}", schema, data);
        }
    }
}
