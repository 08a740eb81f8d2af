//! For random schemas, the written data conforms when it is read back, or the run says why there is none.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use proptest::prelude::*;
use proptest::test_runner::TestRunner;

use super::{Generator, Options, Request, Sinks, Source};
use crate::fixpoint::Pair;
use crate::input::{Diagnostic, StreamError, Warnings};
use crate::rdf::{Dictionary, Syntax};
use crate::testing::schemas::{SHACL_T, SHEX_T, shacl_shape, shex_shape};
use crate::testing::{Fixture, seeded};

/// The number of failing pairs in the data as written.
fn faults_in_output(source: Source<'_>, terms: &Dictionary, entities: u64) -> Result<usize, Diagnostic> {
    let request = Request { entities: Some(entities), shapes: &[":S".into(), ":T".into()], seed: 1 };
    let generator = Generator::new(source, &Options::default(), &request, &Warnings::default())?;
    let mut data = Vec::new();
    let mut map = Vec::new();
    let mut sinks = Sinks { shape_map: Some(&mut map), ..Sinks::default() };
    generator
        .write(&(0..generator.entities()), Syntax::Turtle, &mut data, &mut sinks)
        .map_err(|error| if let StreamError::Refused(why) = error { why } else { panic!("{error}") })?;
    let mut graph =
        Fixture::default().graph_over(terms.clone(), source.origins().clone(), &String::from_utf8(data).unwrap());
    graph.terms.main_document = source.origins().next_document();
    let pairs: Vec<Pair> = generator.pairs_of(&String::from_utf8(map).unwrap(), &mut graph.terms).unwrap();
    assert_eq!(pairs.len() as u64, entities);
    source.judge(&graph, pairs.into_iter(), |checker, targets| {
        targets.iter().filter(|target| !checker.holds(target.pair)).count()
    })
}

fn conforms_or_says_why(
    shape: impl Strategy<Value = String>,
    generate: impl Fn(&str, u64) -> Option<Result<usize, Diagnostic>>,
) {
    let config = seeded(150);
    let generated = AtomicUsize::new(0);
    let enough = config.cases as usize / 2;
    let sizes = prop_oneof![12 => Just(10), 1 => Just(2100)];
    let outcome = TestRunner::new(config).run(&(shape, sizes), |(shape, entities)| {
        match generate(&shape, entities) {
            Some(Ok(faults)) => {
                prop_assert_eq!(faults, 0);
                generated.fetch_add(1, Relaxed);
            }
            Some(Err(why)) => prop_assert!(
                why.message.starts_with("cannot generate") || why.message.contains("own negation"),
                "{}",
                why
            ),
            None => {}
        }
        Ok(())
    });
    outcome.unwrap_or_else(|error| panic!("{error}"));
    assert!(generated.into_inner() > enough, "too many schemas were refused");
}

#[test]
fn data_for_random_shacl_conforms() {
    conforms_or_says_why(shacl_shape(), |shape, entities| {
        let fixture = Fixture::default();
        let graph = fixture.graph(&format!(":S a sh:NodeShape ; {shape} . {SHACL_T}"));
        Some(faults_in_output(Source::Shacl(&graph, &fixture.shapes(&graph)), &graph.terms, entities))
    });
}

#[test]
fn data_for_random_shex_conforms() {
    conforms_or_says_why(shex_shape(), |shape, entities| {
        let compiled = Fixture::default().compiled(&format!(":S {shape} {SHEX_T}"));
        compiled.require_sound().ok()?;
        Some(faults_in_output(Source::Shex(&compiled), &compiled.terms, entities))
    });
}
