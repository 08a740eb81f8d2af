use std::cmp::Ordering;

use spargebra::algebra::{AggregateFunction, Function};

use super::*;
use crate::rdf::Dictionary;
use crate::sparql::terms::{ComputedTerms, UNBOUND};

fn with_terms(test: impl FnOnce(Terms<'_>)) {
    test(Terms::new(&Dictionary::default(), &ComputedTerms::default()));
}

/// Reads `<iri>`, `text@tag`, `text^type` or plain text.
fn term(text: &str, terms: Terms<'_>) -> TermId {
    if let Some(iri) = text.strip_prefix('<') {
        terms.intern(&Kind::Iri, iri.trim_end_matches('>'))
    } else if let Some((text, tag)) = text.split_once('@') {
        terms.intern_tagged(text, tag, None)
    } else {
        let (text, datatype) = text.split_once('^').unwrap_or((text, "string"));
        terms.intern(&Kind::typed(&[xsd::NAMESPACE, datatype].concat()), text)
    }
}

fn datum<'a>(text: &str, terms: Terms<'a>) -> Datum<'a> {
    Datum::Term(term(text, terms))
}

/// In the notation that [`term`] reads.
fn shown(result: Evaluated<Datum<'_>>, terms: Terms<'_>) -> String {
    let id = match result {
        Ok(datum) => datum.into_term(terms),
        Err(EvalError::Type) => return "error".into(),
        Err(EvalError::Fatal(_)) => return "fatal".into(),
    };
    let text = terms.text(id);
    match (terms.kind(id), terms.language(id)) {
        (_, Some(tag)) => format!("{text}@{tag}"),
        (Kind::Typed { xsd: Some(Datatype::String), .. }, _) => text.into(),
        (Kind::Typed { xsd: Some(datatype), .. }, _) => format!("{text}^{}", datatype.name()),
        _ => format!("<{text}>"),
    }
}

#[track_caller]
fn check_call(function: &Function, arguments: &[&str], expected: &str) {
    with_terms(|terms| {
        let data: Vec<Datum<'_>> = arguments.iter().map(|text| datum(text, terms)).collect();
        let result = Builtin::new(function, None).unwrap().call(&data, terms);
        assert_eq!(shown(result, terms), expected, "{function}{arguments:?}");
    });
}

fn named(namespace: &str, name: &str) -> Function {
    Function::Custom(oxrdf::NamedNode::new_unchecked([namespace, name].concat()))
}

#[test]
fn arithmetic_promotes_numbers_and_moves_dates() {
    use Arithmetic::{Add, Divide, Multiply, Subtract};
    for (a, op, b, expected) in [
        ("18446744073709551615^unsignedLong", Add, "1^byte", "18446744073709551616^integer"),
        ("1^integer", Divide, "4^integer", "0.25^decimal"),
        ("1^integer", Divide, "0^integer", "error"),
        ("-1^integer", Divide, "0^float", "-INF^float"),
        ("1e3^double", Multiply, "1000.0^decimal", "1.0E6^double"),
        ("1", Add, "1^integer", "error"),
        ("2024-01-31^date", Add, "P1M^yearMonthDuration", "2024-02-29^date"),
        ("2024-03-31^date", Subtract, "P1M1D^duration", "2024-02-28^date"),
        ("2000-01-01^date", Add, "P1M146097000000000D^duration", "400000002000-02-01^date"),
        ("2024-03-01^date", Subtract, "P1D^duration", "2024-02-29^date"),
        ("2024-01-02T00:00:00Z^dateTime", Subtract, "2024-01-01T12:00:00^dateTime", "PT12H^dayTimeDuration"),
        ("PT1H^dayTimeDuration", Multiply, "1.5^decimal", "PT1H30M^dayTimeDuration"),
        ("PT1S^dayTimeDuration", Divide, "3^integer", "PT0.333333333333333333S^dayTimeDuration"),
        ("P1D^duration", Divide, "PT1H^duration", "24^decimal"),
        ("P1M^duration", Subtract, "P1D^duration", "error"),
        ("2024-01-01^date", Add, "P99999999999999999Y^duration", "fatal"),
        ("99999999999999999999-01-01^date", Add, "P1D^duration", "fatal"),
    ] {
        with_terms(|terms| {
            let result = arithmetic(op, &datum(a, terms), &datum(b, terms), terms);
            assert_eq!(shown(result, terms), expected, "{a} {op:?} {b}");
        });
    }
}

#[test]
fn unrelated_known_types_are_unequal_and_unknown_ones_are_errors() {
    for (a, b, expected) in [
        ("01^int", "1.0^decimal", Some(true)),
        ("NaN^double", "NaN^double", Some(false)),
        ("1^integer", "1", Some(false)),
        ("a^token", "a", Some(true)),
        ("a@en", "a^other", Some(false)),
        ("a", "a^other", None),
        ("a^integer", "a^integer", Some(true)),
        ("a^integer", "b^integer", None),
        ("0a^hexBinary", "0A^hexBinary", Some(true)),
        ("2006-08-23^date", "2006-08-23Z^date", None),
        ("2006-08-23^date", "2006-08-23T00:00:00^dateTime", Some(false)),
    ] {
        with_terms(|terms| {
            for (a, b) in [(a, b), (b, a)] {
                assert_eq!(equals(&datum(a, terms), &datum(b, terms), terms).ok(), expected, "{a} = {b}");
            }
        });
    }
}

#[test]
fn order_is_total_and_agrees_with_the_operators_and_the_hash() {
    let samples = "<a:b> <a:c> a b a@en a^token a^other x^integer true^boolean 0^boolean 0^integer -0^double 1^int \
        0.1^decimal 0.1^float 0.1^double 0.10000000000000000001^decimal 16777217^integer 16777216^float NaN^float \
        INF^double 2020-01-01T12:00:00^dateTime 2020-01-01T13:00:00Z^dateTime 2020-01-01T14:00:00+01:00^dateTime \
        2020-01-01T13:00:00+05:00^dateTime 2020-01-01^date 23:00:00-05:00^time 01:00:00^time 01:00:00Z^time \
        P1M^duration P30D^duration P32D^duration PT720H^dayTimeDuration -PT0.5S^duration --02-29^gMonthDay";
    with_terms(|terms| {
        let ids: Vec<TermId> = samples.split(' ').map(|text| term(text, terms)).collect();
        for (&a, &b) in ids.iter().flat_map(|a| ids.iter().map(move |b| (a, b))) {
            let pair = (terms.text(a), terms.text(b));
            let (left, right) = (Datum::Term(a), Datum::Term(b));
            assert!(order(UNBOUND, a, terms).is_lt());
            assert_eq!(order(a, b, terms), order(b, a, terms).reverse(), "{pair:?}");
            if matches!(compare(&left, &right, terms), Ok(Some(Ordering::Less))) {
                assert!(order(a, b, terms).is_lt(), "{pair:?}");
            }
            if matches!(equals(&left, &right, terms), Ok(true)) {
                assert_eq!(equality_hash(&left, terms), equality_hash(&right, terms), "{pair:?}");
            }
            for &c in ids.iter().filter(|c| order(a, b, terms).is_le() && order(b, **c, terms).is_le()) {
                assert!(order(a, c, terms).is_le(), "{pair:?} {}", terms.text(c));
            }
        }
    });
}

#[test]
fn casts_reach_the_derived_types() {
    for (source, target, expected) in [
        (" 007 ", "int", "7^int"),
        ("300^integer", "byte", "error"),
        ("-1.9^decimal", "negativeInteger", "-1^negativeInteger"),
        ("1.5", "integer", "error"),
        ("INF^double", "decimal", "error"),
        ("0.1^float", "decimal", "0.1^decimal"),
        ("1.0^decimal", "string", "1"),
        ("NaN^double", "boolean", "false^boolean"),
        (" a  b ", "token", "a b^token"),
        ("a b", "NCName", "error"),
        ("<a:b>", "anyURI", "a:b^anyURI"),
        ("2024-02-29T23:00:00-05:00^dateTime", "gMonthDay", "--02-29-05:00^gMonthDay"),
        ("2024-02-29^date", "dateTime", "2024-02-29T00:00:00^dateTime"),
        ("2024-02-29^date", "dateTimeStamp", "error"),
        ("P1Y2D^duration", "dayTimeDuration", "P2D^dayTimeDuration"),
        ("666f6F62^hexBinary", "base64Binary", "Zm9vYg==^base64Binary"),
        ("Zm9v YmE=^base64Binary", "hexBinary", "666F6F6261^hexBinary"),
    ] {
        check_call(&named(xsd::NAMESPACE, target), &[source], expected);
    }
    check_call(&named(xsd::NAMESPACE, "int"), &[], "fatal");
}

#[test]
fn functions_keep_spellings() {
    check_call(&Function::Str, &["07^int"], "07");
    check_call(&Function::Datatype, &["07^int"], "<http://www.w3.org/2001/XMLSchema#int>");
    check_call(&Function::Lang, &["a@en-GB"], "en-GB");
    check_call(&Function::UCase, &["a@en-GB"], "A@en-GB");
    check_call(&Function::Concat, &["a@en-GB", "b@en-gb"], "ab@en-GB");
    check_call(&Function::Concat, &["a@en", "b", "c@en"], "abc");
    check_call(&Function::Replace, &["ab@en-GB", "b", "c"], "ac@en-GB");
}

#[test]
fn functions_follow_xpath_at_the_edges() {
    check_call(&Function::SubStr, &["äbcde", "0^integer", "3^integer"], "äb");
    check_call(&Function::SubStr, &["12345", "1.5^decimal", "2.6^decimal"], "234");
    check_call(&Function::SubStr, &["12345", "NaN^double"], "");
    check_call(&Function::StrBefore, &["abc@en", "x"], "");
    check_call(&Function::StrStarts, &["abc", "a@en"], "error");
    check_call(&Function::Round, &["-2.5^double"], "-2^double");
    check_call(&Function::Regex, &["a", "("], "fatal");
    check_call(&Function::Replace, &["a", "b*", ""], "fatal");
    check_call(&Function::Md5, &["abc"], "900150983cd24fb0d6963f7d28e17f72");
    check_call(&Function::Year, &["1999^gYear"], "1999^integer");
    check_call(&Function::Adjust, &["10:00:00Z^time", "-PT5H^dayTimeDuration"], "05:00:00-05:00^time");
}

#[test]
fn functions_of_xpath_and_jena_are_found_by_iri() {
    let jena = |name| named("http://jena.apache.org/ARQ/function#", name);
    check_call(&jena("localname"), &["<http://example.org/a#1b-2>"], "b-2");
    check_call(&jena("namespace"), &["<http://example.org/a#b>"], "http://example.org/a#");
    check_call(&named("http://www.w3.org/2005/xpath-functions#", "string-length"), &["äb"], "2^integer");
    check_call(&named("http://www.w3.org/2005/xpath-functions/math#", "pow"), &["2^int", "3^int"], "8^double");
    assert!(Builtin::new(&jena("unheard-of"), None).is_none());
}

#[test]
fn aggregates_give_written_terms_and_exact_sums() {
    use AggregateFunction::{Avg, Count, GroupConcat, Max, Min, Sample, Sum};
    let cases: [(AggregateFunction, &[Option<&str>], &str); 9] = [
        (Max, &[Some("2^integer"), Some("010^int")], "010^int"),
        (Min, &[], "error"),
        (Sum, &[Some("9223372036854775807^long"), Some("0.5^decimal")], "9223372036854775807.5^decimal"),
        (Sum, &[Some("1^integer"), None], "error"),
        (Avg, &[Some("1^integer"), Some("2^integer")], "1.5^decimal"),
        (Avg, &[], "0^integer"),
        (Count, &[None, Some("a")], "1^integer"),
        (Sample, &[None, Some("a")], "a"),
        (GroupConcat { separator: None }, &[Some(""), Some("<a:b>"), Some("01^int")], " a:b 01"),
    ];
    for (function, values, expected) in cases {
        with_terms(|terms| {
            let mut accumulator = Accumulator::new(&function);
            for value in values {
                accumulator.add(value.map(|text| datum(text, terms)), terms).unwrap();
            }
            assert_eq!(shown(accumulator.finish(terms).map(Datum::Term), terms), expected, "{function}");
        });
    }
}
