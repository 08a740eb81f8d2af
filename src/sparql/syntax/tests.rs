use super::*;

fn parsed(text: &str, variables: &[&str], is_restricted: bool) -> Result<Query> {
    let mut scope = Scope::default();
    scope.prefixes.declare("ex", "ex:");
    let variables: Vec<_> = variables.iter().map(|name| name.to_string()).collect();
    let restrictions = if is_restricted { Restrictions::Shacl10 } else { Restrictions::None };
    parse(text, &scope, PreBinding { variables: &variables, restrictions })
}

fn algebra(text: &str) -> String {
    parsed(text, &[], false).unwrap().to_sse()
}

fn shacl_algebra(text: &str) -> String {
    parsed(text, &["this"], true).unwrap().to_sse()
}

fn error(text: &str) -> String {
    parsed(text, &[], false).unwrap_err().with_help_inline()
}

#[test]
fn agrees_with_spargebra() {
    for text in [
        "SELECT DISTINCT ?a (?b + 2 * ?c AS ?d) { ?a ex:p ?b, ?c; a ex:C OPTIONAL { ?a ex:q ?e FILTER(?e != 1) } }",
        "SELECT ?a { { ?a ex:p+ 1 } UNION { ?a !(ex:p|^ex:q) -1 } MINUS { ?a ^ex:p? ?b } } ORDER BY DESC(?a) LIMIT 2",
        "ASK { GRAPH ?a { ?a ?b <<( ?a ex:p 'x'@en--rtl )>> } FILTER NOT EXISTS { ?a ?b 1.0e0 } }",
        "CONSTRUCT { ?a ex:p _:b } FROM ex:g { VALUES (?a ?b) { (1 UNDEF) } LATERAL { BIND(MD5(?a) AS ?c) } }",
    ] {
        let theirs = spargebra::SparqlParser::new().with_prefix("ex", "ex:").unwrap().parse_query(text).unwrap();
        assert_eq!(algebra(text), theirs.to_sse());
    }
}

#[test]
fn terms_keep_their_spelling() {
    let algebra = algebra("ASK { ex:a.b.c ex:p 'a'@en-GB FILTER(?x = -01.50) }");
    for term in ["<ex:a.b.c>", "\"a\"@en-GB", "\"-01.50\""] {
        assert!(algebra.contains(term), "{algebra}");
    }
}

#[test]
fn subtraction_goes_from_left_to_right() {
    assert!(algebra("ASK { FILTER(?a-?b -?c) }").contains("(- (- ?a ?b) ?c)"));
}

#[test]
fn a_star_projects_in_the_order_of_the_text() {
    let algebra = algebra("SELECT * { ?z ex:p [ ex:q ?b ] BIND(1 AS ?a) MINUS { ?z ?c ?d } FILTER(?e) }");
    assert!(algebra.starts_with("(project (?z ?b ?a) "), "{algebra}");
}

#[test]
fn only_the_own_filter_of_an_optional_is_its_condition() {
    assert!(!algebra("ASK { ?a ?b ?c OPTIONAL { ?a ?b ?d FILTER(?c) } }").contains("(filter"));
    assert!(algebra("ASK { ?a ?b ?c OPTIONAL { { ?a ?b ?d FILTER(?c) } } }").contains("(filter"));
}

#[test]
fn errors_say_what_was_expected_and_where() {
    for (text, expected) in [
        ("ASK {\n?a ?b ?c\n?d ?e ?f }", "query:3:1: expected `.`, `;`, `,` or `}` after the triple, found `?d`"),
        ("ASK { /* no */ }", "query:1:7: expected a triple, a keyword such as FILTER, or `}`, found `/*`"),
        ("ASK { ?a exx:p ?b }", "query:1:10: the prefix exx: is not declared; did you mean ex:?"),
        ("ASK { FILTER strlenn(?a) }", "query:1:14: SPARQL has no function STRLENN; did you mean STRLEN?"),
        ("ASK { FILTER regex(?a) }", "query:1:14: REGEX takes 2 or 3 arguments"),
        ("ASK { SERVICE ex:s {} }", "query:1:7: SERVICE is not allowed: a query sees only the data"),
    ] {
        assert_eq!(error(text), expected);
    }
}

#[test]
fn lists_may_be_long_but_trees_not_deep() {
    let check = || {
        let repeated = |item: &str, separator| vec![item; 10_000].join(separator);
        algebra(&format!("ASK {{ FILTER(?a IN ({})) }}", repeated("ex:a-1, -1-1", ",")));
        algebra(&format!("ASK {{ FILTER({}) }}", repeated("?a = 1 + 1", "||")));
        algebra(&format!("ASK {{ {} }}", repeated("{ ?a ?b ?c }", "UNION")));
        algebra(&format!("ASK {{ FILTER({}?a{}) }}", "STR(".repeat(100), ")".repeat(100)));
        for opening in ["{", "[ ?b", "(", "<<", "<<(", "FILTER EXISTS {"] {
            assert!(error(&format!("ASK {{ {}", repeated(opening, " "))).contains("128 brackets deep"), "{opening}");
        }
        assert!(error(&format!("ASK {{ FILTER({}", repeated("(", "!"))).contains("128 brackets deep"));
        assert!(error(&format!("ASK {{ FILTER({}) }}", repeated("1", "+"))).contains("more than 4000 patterns"));
        assert!(error(&format!("ASK {{ {} }}", repeated("OPTIONAL {}", " "))).contains("more than 4000 patterns"));
    };
    std::thread::Builder::new().stack_size(16 << 20).spawn(check).unwrap().join().unwrap();
}

#[test]
fn shacl_queries_may_stray_where_the_meaning_is_plain() {
    for (lenient, strict) in [
        ("SELECT $this $this { NOT EXISTS { $this ?p 1 } }", "SELECT $this { FILTER NOT EXISTS { $this ?p 1 } }"),
        ("SELECT (?a AS ?a) { FILTER(?a<1&&?b>2) }", "SELECT ?a { FILTER(?a < 1 && ?b > 2) }"),
    ] {
        assert!(parsed(lenient, &[], false).is_err());
        assert_eq!(shacl_algebra(lenient), algebra(strict));
    }
    for text in ["SELECT $this (COUNT(*) AS ?n) {}", "SELECT $this (COUNT(*) AS ?n) {} GROUP BY $this ?n"] {
        assert!(parsed(text, &[], false).is_err());
        assert!(shacl_algebra(text).starts_with("(project (?this ?n) (extend"));
    }
    let having = "SELECT (COUNT(*) AS ?n) {} HAVING (?n > 1)";
    assert!(shacl_algebra(having).starts_with("(project (?n) (filter"));
    assert!(algebra(having).starts_with("(project (?n) (extend"));
}

#[test]
fn pre_binding_restricts_a_query() {
    let variables = ["this", "shapesGraph", "value"];
    for (text, message, is_always_refused) in [
        ("ASK { MINUS {} }", "MINUS is not allowed", false),
        ("ASK { VALUES ?a {} }", "VALUES is not allowed", false),
        ("ASK { SELECT ?a {} }", "has to return $this", false),
        ("ASK { SELECT $this { $this ?p $value } }", "has to return $value", false),
        ("ASK { VALUES $this {} }", "VALUES", true),
        ("ASK { BIND(1 AS $value) }", "?value is pre-bound", true),
        ("ASK FROM ex:g {}", "FROM is not allowed", true),
    ] {
        assert!(parsed(text, &variables, true).unwrap_err().message.contains(message), "{text}");
        assert_eq!(parsed(text, &variables, false).is_err(), is_always_refused, "{text}");
    }
    assert!(parsed("ASK { $value ?p ?o { SELECT $this { GRAPH $shapesGraph {} } } }", &variables, true).is_ok());
    assert!(parsed("ASK { SELECT ?a {} }", &["currentShape"], true).is_ok());
}
