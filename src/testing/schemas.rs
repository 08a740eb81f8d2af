//! Random shapes. They refer to themselves as `:S`, and to one other shape, `:T`.

use proptest::prelude::*;
use proptest::sample::select;

pub(crate) const SHACL_T: &str = ":T a sh:NodeShape ; sh:property [ sh:path :q ; sh:minCount 1 ] .";
pub(crate) const SHEX_T: &str = ":T { :q . + }";

/// Generates the Turtle that stands between the brackets of a node shape.
pub(crate) fn shacl_shape() -> impl Strategy<Value = String> {
    let simple = select(
        &[
            "sh:datatype xsd:integer",
            "sh:nodeKind sh:IRI",
            "sh:nodeKind sh:BlankNodeOrLiteral",
            "sh:minInclusive 2",
            "sh:maxExclusive 2.5",
            "sh:maxLength 1",
            "sh:pattern '^a|1$'",
            "sh:languageIn ('en')",
            "sh:in (:n0 1 'a')",
            "sh:hasValue :n1",
            "sh:class :C",
            "sh:node :S",
            "sh:node :T",
        ][..],
    );
    simple.prop_map(String::from).prop_recursive(3, 10, 3, |inner| {
        let path = select(&[":p", ":p", ":q", "[ sh:inversePath :p ]", "(:p :q)", "[ sh:alternativePath (:p :q) ]"][..]);
        let count = select(&["", "", "sh:minCount 1 ;", "sh:maxCount 1 ;", "sh:minCount 1 ; sh:maxCount 2 ;"][..]);
        let qualified = select(&["sh:qualifiedMinCount 1", "sh:qualifiedMaxCount 1"][..]);
        let closed = select(&["", "", "sh:closed true ; sh:ignoredProperties (:q) ;"][..]);
        let property = prop_oneof![
            3 => (path.clone(), count, inner.clone()).prop_map(|(path, count, rest)| format!("sh:property [ sh:path {path} ; {count} {rest} ] ;")),
            1 => (path, qualified, inner.clone()).prop_map(|(path, count, rest)| format!("sh:property [ sh:path {path} ; {count} ; sh:qualifiedValueShape [ {rest} ] ] ;")),
        ];
        prop_oneof![
            4 => (closed, prop::collection::vec(property, 1..3)).prop_map(|(closed, all)| format!("{closed} {}", all.concat())),
            2 => (select(&["or", "and", "xone"][..]), inner.clone(), inner.clone()).prop_map(|(name, a, b)| format!("sh:{name} ([ {a} ] [ {b} ])")),
            1 => inner.prop_map(|shape| format!("sh:not [ {shape} ]")),
        ]
    })
}

/// Generates a shape expression in ShExC.
pub(crate) fn shex_shape() -> impl Strategy<Value = String> {
    let simple = select(
        &[
            ".",
            "IRI",
            "LITERAL MAXLENGTH 1",
            "xsd:integer MININCLUSIVE 2",
            "LITERAL /^a/",
            "[:n0 1 'a']",
            "[:n~ - :n1]",
            "[@en~]",
            "@:S",
            "@:T",
        ][..],
    );
    simple.prop_map(String::from).prop_recursive(3, 10, 3, |inner| {
        let count = || select(&["", "?", "*", "+", "{0,2}"][..]);
        let constraint = (select(&[":p", ":p", ":q", "^:p", "a"][..]), inner.clone(), count())
            .prop_map(|(predicate, value, count)| format!("{predicate} ({value}) {count}"));
        let triples = constraint.prop_recursive(2, 4, 2, move |inner| {
            (inner.clone(), select(&[";", ";", "|"][..]), inner, select(&["", "", "", "?", "*"][..]))
                .prop_map(|(a, join, b, count)| format!("({a} {join} {b}){count}"))
        });
        prop_oneof![
            4 => (select(&["", "", "CLOSED", "EXTRA :p"][..]), triples).prop_map(|(flags, triples)| format!("{flags} {{ {triples} }}")),
            2 => (inner.clone(), select(&["AND", "OR"][..]), inner.clone()).prop_map(|(a, join, b)| format!("({a}) {join} ({b})")),
            1 => inner.prop_map(|shape| format!("NOT ({shape})")),
        ]
    })
}
