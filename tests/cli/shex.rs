use crate::support::Sandbox;

fn with(schema: &str, data: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.prefixed("s.shex", schema).prefixed("data.ttl", data);
    sandbox
}

impl Sandbox {
    fn shex(&self, flags: &str) -> crate::support::Run {
        self.run(&format!("validate -s s.shex data.ttl {flags}"))
    }
}

const RICH: &str = r#"IMPORT <other> %:act{ a \% b %} start = @:S
    ABSTRACT :Base EXTRA a { $:t a [:A :B~ - :Bad] }
    :S EXTENDS @:Base CLOSED {
        (:p xsd:decimal MININCLUSIVE 0.1 TOTALDIGITS 3 + | ^:q IRI /a\/\d/i AND NOT @_:x ; &:t){2,5} // :note "n"@en ;
        :r [01 "x"~ @en @~ - @fr . - "y"] OR { :s . } ? %:act%
    }
    _:x EXTERNAL"#;

#[test]
fn the_three_syntaxes_hold_the_same_schema() {
    let sandbox = with(RICH, "");
    let json =
        sandbox.run("shex -s s.shex -r shexj").exits(0).prints("\"value\": \"01\"").prints("\"stem\": \"\"").stdout;
    for format in ["shexc", "shexj", "turtle", "ntriples"] {
        let text = sandbox.run(&format!("shex -s s.shex -r {format}")).exits(0).stdout;
        assert_eq!(sandbox.pipe("shex -r shexj", text).exits(0).stdout, json, "{format}");
    }
    assert!(
        sandbox
            .run("shex -s s.shex -l :Base")
            .stdout
            .ends_with("\nABSTRACT :Base EXTRA a {\n  $:t a [:A :B~ - :Bad]\n}\n")
    );
    sandbox.run("shex -s s.shex --statistics").prints("shapes: 3\n").prints("triple constraints: 5\n");
}

#[test]
fn syntax_errors_point_at_their_place() {
    with(":S {\n :p .\n :q . }", "").run("shex -s s.shex").exits(2).says("s.shex:4:2").says("is a `;` missing");
    with(&format!(":S {}", "{ :p ".repeat(100_000)), "").run("shex -s s.shex").exits(2).says("more than 200 levels");
    let json = "{\"type\": \"Schema\", \"shapes\": [{\"id\": \"S\", \"type\": \"Shape\",\n\"clsoed\": true}]}";
    Sandbox::new().pipe("shex", json).exits(2).says("<stdin>:2:11").says("did you mean closed?");
}

#[test]
fn check_finds_what_the_spec_forbids() {
    for (schema, cause) in [
        (":Shape { :p @:Shap }", "did you mean :Shape?"),
        (":S @:T AND { } :T @:S", "is defined by itself"),
        (":S { :p NOT @:S }", "its own negation"),
        (":S EXTRA :p { :p @:S }", "its own negation"),
        (":S { &:T } :T { }", "write EXTENDS @:T"),
        (":S { $:t (:p . ; &:t) }", "includes itself"),
        (":S EXTENDS @:T { } :T EXTENDS @:S { }", "extends itself"),
        (":S { } :S { }", "declared twice"),
        (":S /(/", "not a valid regular expression"),
    ] {
        let sandbox = with(schema, "");
        sandbox.run("shex -s s.shex --check").exits(1).says(cause).says("s.shex:2");
        sandbox.shex("-n :a -l :S").exits(2).says(cause);
        sandbox.run("shex -s s.shex").exits(0);
    }
    with(":S { :p . {3,2} }", "")
        .run("shex -s s.shex --check")
        .exits(0)
        .says("at least 3 and at most 2")
        .says("owl: is never used");
}

#[test]
fn imports_may_be_cyclic_and_lack_their_extension() {
    let sandbox = with("IMPORT <lib/t> :S { :p @:T }", ":a :p :b . :b :q :a . :c :p :c .");
    sandbox.prefixed("lib/t.shex", "IMPORT <../s.shex> :T { :q @:S }");
    assert_eq!(sandbox.shex("-m :a@:S,:c@:S -r json").results("focus"), [":c"]);
    sandbox.shex("-n :a -l :S --base-schema http://example.org/").exits(0);
    with("IMPORT <gone>", "").shex("").exits(2).says("cannot import <gone>").says("s.shex:2");
}

#[test]
fn shape_maps_select_nodes() {
    let sandbox = with("start = @:S :S IRI", ":a a :C ; :p _:b, 'x' . :c :p 1 .");
    let (a, b, c) = ("<http://example.org/a>@START", "_:b@!START", "<http://example.org/c>@START");
    for (map, expected) in [
        ("{FOCUS a :C}@START", vec![a]),
        ("{FOCUS :p _}@START, :a@START", vec![a, c]),
        ("{:a :p FOCUS}@START", vec![b, "\"x\"@!START"]),
        ("_:b@START\n\"x\"@en@:S", vec![b, "\"x\"@en@!<http://example.org/S>"]),
        ("SPARQL \"SELECT ?o { :a :p ?o FILTER isBlank(?o) }\"@START", vec![b]),
        (r#"[{"node": "http://example.org/a", "shape": "START"}]"#, vec![a]),
    ] {
        sandbox.file("map", map);
        assert_eq!(sandbox.shex("-m map -r shapemap").stdout, expected.join(",\n") + "\n");
        assert_eq!(sandbox.shex(&format!("-m '{map}' -r shapemap")).stdout, expected.join(",\n") + "\n");
    }
    sandbox.shex("-n :a").exits(0);
    sandbox.shex("").exits(2).says("-n NODE");
    sandbox.shex("-m '{FOCUS a <https://example.org/C>}@:S' --require-targets").exits(1).says("http and https");
}

#[test]
fn a_failure_is_explained_down_to_its_cause() {
    let sandbox = with(
        ":Person { a [:P] ;\n:boss @:Boss ? }\n:Boss { :age MAXINCLUSIVE 150 }",
        ":a a :P ;\n:boss :b .\n:b :age 200 .\n:c a :P .",
    );
    assert_eq!(
        sandbox.shex("").exits(1).stdout,
        "violation: :boss of :a: expected a value that conforms to :Boss, found :b
  --> data.ttl:3
   = rule: triple constraint in :Person, s.shex:3
   = because:
     - data.ttl:4: :age of :b: expected at most 150, found 200 (triple constraint in :Boss, s.shex:4)

does not conform: 1 violation on 1 node; 2 checks on 4 triples
"
    );
    assert_eq!(sandbox.shex("--engine rudof -r json").exits(1).results("focus"), [":a"]);
}

#[test]
fn each_construct_finds_its_faults_and_no_others() {
    for (schema, good, bad, words) in [
        (":S CLOSED { :name . ? }", ":name 1", ":nmae 1", "did you mean :name?"),
        (":S EXTRA :p { :p [1] }", ":p 1, 2", ":p 2", "exactly 1 value that is one of (1), found none"),
        (":S { ^:p . }", ":q 1 . :x :p :good", ":q 1 . :x :p :bad . :y :p :bad", "exactly 1 value, found 2"),
        (":S { :p . | :q . }", ":p 1", ":p 1 ; :q 1", "triples that fit (:p | :q)"),
        (":S { :p [1 2] ; :p [1] }", ":p 1, 2", ":p 2", "exactly 1 value that is one of (1)"),
        (":S { :p FRACTIONDIGITS 1 }", ":p 1.50", ":p 1.55", "1 digit after the point"),
        (":S { :p [:v~ - :vx] }", ":p :va", ":p :vx", "but not :vx"),
        ("ABSTRACT :S { :p . } :T EXTENDS @:S { :q . }", ":p 1 ; :q 1", ":p 1", "exactly 1 value, found none"),
        (":A { :p . } AND { :p [1] } :S EXTENDS @:A { :p . }", ":p 1, 2", ":p 2, 3", "one of (1)"),
        (":S { :p . ? %<http://shex.io/extensions/Test/>{ fail(o) %} }", ":q 1", ":p 1", "semantic action"),
    ] {
        let run = with(schema, &format!(":good {good} . :bad {bad} .")).shex("-m :good@:S,:bad@:S -r json");
        assert_eq!(run.prints(words).results("focus"), [":bad"], "{schema}");
    }
}

#[test]
fn externals_and_actions_come_from_the_user() {
    let sandbox = with(":S { :p @:E %<http://shex.io/extensions/Test/>% %:js{ run() %} } :E EXTERNAL", ":a :p 1 .");
    sandbox.prefixed("e.shex", ":E [1]").file("fail.semact", "%<http://shex.io/extensions/Test/>{ fail(s) %}");
    sandbox.shex("-n :a -l :S").exits(2).says("--externals");
    sandbox.shex("-n :a -l :S --externals e.shex").exits(0).prints("actions of <http://example.org/js>");
    sandbox.shex("-n :a -l :S --externals e.shex --semacts fail.semact").exits(1);
}

#[test]
fn large_expressions_need_no_search() {
    let each = |count: usize, item: &dyn Fn(usize) -> String, separator: &str| {
        (0..count).map(item).collect::<Vec<_>>().join(separator)
    };
    let values = |count: usize| format!(":a :p {} .", each(count, &|n| n.to_string(), ","));
    let overlapping = |separator: &str| each(30, &|n| format!(":p MININCLUSIVE {}", n / 2), separator);
    for (expression, data, code) in [
        (each(200, &|n| format!(":p{n} . ?"), ";"), each(100, &|n| format!(":a :p{n} 1 ."), ""), 0),
        (overlapping(";"), values(30), 0),
        (overlapping(";"), values(31), 1),
        (format!("({})*", overlapping("|")), values(500), 0),
        (format!("({})+", each(30, &|_| ":p .".into(), ";")), values(301), 1),
        (format!("{}:p .{}", ":p {".repeat(49), "}".repeat(49)), ":a :p :a .".into(), 0),
    ] {
        with(&format!(":S {{ {expression} }}"), &data).shex("-n :a -l :S").exits(code);
    }
}

#[test]
fn a_search_past_the_limit_gives_no_verdict() {
    // Pairs cannot use up an odd number of triples, which no bound on single constraints shows.
    let pairs = vec!["(:p . ; :p .) *"; 25].join(" ; ");
    let values: Vec<String> = (0..101).map(|n| n.to_string()).collect();
    with(&format!(":S {{ {pairs} }}"), &format!(":a :p {} .", values.join(",")))
        .shex("-n :a -l :S")
        .exits(2)
        .says("no verdict");
}
