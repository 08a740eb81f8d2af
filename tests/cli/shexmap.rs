use serde_json::json;

use crate::support::{PREFIXES, Run, Sandbox};

pub const MAP: &str = "PREFIX Map: <http://shex.io/extensions/Map/#> start = @:S ";
const READINGS: &str = ":S { :name . %Map:{ :name %} ; :r { :sys . ? %Map:{ :sys %} ; :dia . ? %Map:{ :dia %} } * }";

fn maps(source: &str, target: &str, data: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox
        .prefixed("a.shex", &[MAP, source].concat())
        .prefixed("b.shex", &[MAP, target].concat())
        .prefixed("data.ttl", data);
    sandbox
}

fn convert(sandbox: &Sandbox, flags: &str) -> Run {
    let selection = if flags.contains("-m ") { "" } else { "-n :x" };
    sandbox.run(&format!("shexmap convert data.ttl --source a.shex --target b.shex {selection} {flags}"))
}

/// The Turtle after its prefixes, on one line.
fn body(run: &Run) -> String {
    assert_eq!(run.code, Some(0), "{run:?}");
    run.stdout
        .lines()
        .filter(|line| !line.starts_with('@'))
        .flat_map(str::split_whitespace)
        .collect::<Vec<_>>()
        .join(" ")
}

#[test]
fn repeats_keep_their_values_together_and_see_outer_ones() {
    let target = ":S { :o { :who . %Map:{ :name %} ; :hi . %Map:{ :sys %} ; :lo . %Map:{ :dia %} } * }";
    let sandbox = maps(READINGS, target, ":x :name 'A' ; :r [ :sys 1 ], [ :dia 2 ], [ :sys 3 ; :dia 4 ] .");
    convert(&sandbox, "--strict").exits(1);
    let run = convert(&sandbox, "-q").exits(0).says("1 value of :sys, such as 1").says("1 value of :dia");
    assert_eq!(body(&run), r#":x :o [ :who "A" ; :hi 3 ; :lo 4 ] ."#);
}

#[test]
fn single_values_come_from_one_repeat() {
    let target = ":S { :hi . %Map:{ :sys %} ; :lo . %Map:{ :dia %} }";
    let sandbox = maps(READINGS, target, ":x :name 'A' ; :r [ :sys 1 ; :dia 2 ], [ :sys 3 ; :dia 4 ] .");
    assert_eq!(body(&convert(&sandbox, "")), ":x :hi 1 ; :lo 2 .");
    sandbox.prefixed("data.ttl", ":x :name 'A' ; :r [ :sys 1 ], [ :dia 2 ] .");
    convert(&sandbox, "").exits(2).says("needs the variable :dia").says("in another repeat");
}

#[test]
fn triples_of_a_flat_repeated_group_are_not_paired() {
    let source = ":S { (:sys . %Map:{ :sys %} ; :dia . %Map:{ :dia %})* }";
    let sandbox = maps(source, ":S { :o { :hi . %Map:{ :sys %} ; :lo . %Map:{ :dia %} } + }", ":x :sys 1 ; :dia 2 .");
    assert_eq!(body(&convert(&sandbox, "")), ":x :o [ :hi 1 ; :lo 2 ] .");
    sandbox.prefixed("data.ttl", ":x :sys 1, 3 ; :dia 2, 4 .");
    convert(&sandbox, "").exits(2).says("has no value");
}

#[test]
fn a_shape_in_two_uses_keeps_both() {
    let schema = ":S { :home @:A ; :work @:A } :A { :city . %Map:{ :city %} ; :zip . %Map:{ :zip %} }";
    let data = ":x :home [ :city 1 ; :zip 2 ] ; :work [ :city 3 ; :zip 4 ] .";
    assert_eq!(body(&convert(&maps(schema, schema, data), "")), data);
}

#[test]
fn bindings_come_from_the_match_that_succeeded() {
    let source = ":S { :p [1 2] %Map:{ :low %} ; :p [1] %Map:{ :one %} ; :q @:A OR @:B }
        :A { :v . %Map:{ :a %} ; :missing . } :B { :v . %Map:{ :b %} }";
    let sandbox = maps(source, ":S { :l . %Map:{ :low %} ; :b . %Map:{ :b %} }", ":x :p 1, 2 ; :q [ :v 'v' ] .");
    let bound = sandbox.run("shexmap bind data.ttl --source a.shex -n :x").exits(0);
    let tree = &bound.json()["trees"][0];
    assert_eq!((&bound.json()["formatVersion"], &tree["focus"]), (&json!(1), &json!("<http://example.org/x>")));
    assert!(tree["bindings"]["http://example.org/low"].as_str().unwrap().starts_with("\"2\""));
    assert_eq!(tree["children"][0]["bindings"], json!({ "http://example.org/b": "\"v\"" }));
    assert_eq!(body(&sandbox.pipe("shexmap materialize --target b.shex", bound.stdout)), r#":x :l 2 ; :b "v" ."#);
    sandbox.pipe("shexmap materialize --target b.shex", r#"{"formatVersion": 2}"#).exits(2).says("format version 2");
}

#[test]
fn the_first_format_of_bindings_opens() {
    let stored = r#"{"formatVersion": 1, "trees": [{"shape": "START", "focus": "<http://example.org/x>", "bindings": {},
        "children": [{"shape": "START", "focus": "_:b", "repeat": 0, "bindings": {"http://example.org/n": "\"7\""},
        "untyped": ["http://example.org/n"], "children": []}]}]}"#;
    let sandbox = maps("", ":S { :n xsd:integer * %Map:{ :n %} }", "");
    assert_eq!(body(&sandbox.pipe("shexmap materialize --target b.shex", stored)), ":x :n 7 .");
}

#[test]
fn functions_work_both_ways() {
    let source = r#":S { :bp . %Map:{ regex(/(?<:sys>\d+)\s*\/\s*(?<<http://example.org/dia>>\d+)( (?<:unit>\w+))?/) %} ;
        :state [:M :S] %Map:{ hashmap(:state, {"http://example.org/M": "married", "http://example.org/S": "single"}) %} }"#;
    let target = ":S { :hi xsd:integer %Map:{ :sys %} ; :lo xsd:integer %Map:{ :dia %} ; :u . ? %Map:{ :unit %} ; :s . %Map:{ :state %} }";
    let sandbox = maps(source, target, ":x :bp '120 / 80' ; :state :M .");
    assert_eq!(body(&convert(&sandbox, "")), r#":x :hi 120 ; :lo 80 ; :s "married" ."#);
    sandbox.prefixed("data.ttl", ":x :hi 1 ; :lo 2 ; :u 'mm' ; :s 'single' .");
    assert_eq!(body(&convert(&sandbox, "--reverse")), r#":x :bp "1/2 mm" ; :state :S ."#);
    sandbox.prefixed("data.ttl", ":x :hi -1 ; :lo 2 ; :s 'single' .");
    convert(&sandbox, "--reverse").exits(2).says("makes no text that it would read back");
    sandbox.prefixed("data.ttl", ":x :bp 'high' ; :state :M .");
    convert(&sandbox, "").exits(2).says("the value \"high\" of :bp does not match").says("data.ttl:2");
}

#[test]
fn constants_choices_inverses_and_conjunctions() {
    let target =
        ":S { a [:T] ? ; :site . %Map:{ :site %} ; (:n xsd:integer %Map:{ :name %} | :t xsd:string %Map:{ :name %}) }
        AND { ^:of @:A OR @:B } :A { :a . %Map:{ :unbound %} } :B { :b [1] }";
    let sandbox = maps(READINGS, target, ":x :name 'A' .");
    assert_eq!(
        body(&convert(&sandbox, "--var :site=Leeds")),
        r#":x a :T ; :site "Leeds" ; :t "A" . [] :of :x ; :b 1 ."#
    );
    convert(&sandbox, "").exits(2).says("needs the variable :site").says("b.shex:2");
}

#[test]
fn nothing_is_written_unless_both_ends_conform() {
    let sandbox = maps(READINGS, ":S { :n xsd:integer %Map:{ :name %} }", ":x :name 'A' . :y :r [] .");
    convert(&sandbox, "-o out.ttl").exits(1).says("result does not conform").prints("xsd:integer");
    convert(&sandbox, "-m :y@START -o out.ttl").exits(1).says("data does not conform").prints(":name of :y");
    assert!(!sandbox.path("out.ttl").exists());
}

#[test]
fn each_node_gets_its_own_root_and_blank_nodes() {
    let sandbox = maps(READINGS, ":S { :in { :n . %Map:{ :name %} } }", ":x :name 'a/b c' . _:n0x1 :name '..' .");
    let all = "-m '{FOCUS :name _}@START'";
    assert_eq!(body(&convert(&sandbox, all)), r#":x :in [ :n "a/b c" ] . [] :in [ :n ".." ] ."#);
    let run = convert(&sandbox, &format!("{all} -r ntriples --target-map <http://e.org/{{:name}}>@:S")).exits(0);
    run.prints("<http://e.org/a%2Fb%20c> ").prints("<http://e.org/%2E%2E> ");
    convert(&sandbox, &format!("{all} --target-map :one")).exits(2).says("names one root");
}

#[test]
fn recursion_ends() {
    let list = ":S { :v . %Map:{ :v %} ; :next @:S ? }";
    let data = ":x :v 1 ; :next [ :v 2 ; :next [ :v 3 ] ] .";
    assert_eq!(body(&convert(&maps(list, list, data), "")), data);
    assert_eq!(body(&convert(&maps(list, list, ":x :v 1 ; :next :x ."), "")), ":x :v 1 .");
    convert(&maps(list, ":S { :v . %Map:{ :v %} ; :next @:S }", data), "").exits(2).says("requires itself without end");
}

#[test]
fn check_finds_unbound_variables_and_clashing_types() {
    let source = ":S { :a xsd:string %Map:{ :name %} ; :b xsd:float %Map:{ :weight %} }";
    let sandbox =
        maps(source, ":S { :c . %Map:{ :nme %} ; :d xsd:integer %Map:{ :weight %} ; :e . ? %Map:{ :spare %} }", "");
    let run =
        sandbox.run("shexmap check a.shex b.shex").exits(1).says("did you mean :name?").says("types of :weight clash");
    run.prints("4 variables, 1 shared, 2 errors");
    assert_eq!(sandbox.run("shexmap check a.shex a.shex -r json").exits(0).json()["variables"][1]["shared"], true);
    sandbox.run("shexmap check a.shex a.shex -r mermaid").exits(0).prints("P0 --> V0");
    sandbox.run("shexmap check a.shex a.shex -r dot").exits(0).prints("V1 -> P3");
    sandbox.prefixed("a.shex", &format!("{MAP}:S {{\n :a . %Map:{{ no:name %}} }}"));
    sandbox.run("shexmap check a.shex").exits(2).says("a.shex:3");
}

#[test]
fn coverage_lists_the_gaps() {
    let sandbox = maps(READINGS, ":S { a [:T] ; :name . ; :age . ; :r { :sys . ; :pulse . } }", "");
    sandbox
        .run("shexmap coverage -s b.shex a.shex")
        .exits(0)
        .prints(":S: 2 of 4; not mapped: :age, :r/:pulse")
        .prints("50% covered");
}

pub fn pairing() -> serde_json::Value {
    let side = |id: &str, schema: &str, data: &str, focus: &str| json!({ "id": id, "content": ([PREFIXES, MAP, schema].concat()), "sampleData": ([PREFIXES, data].concat()), "focusIri": focus });
    json!({
        "id": "p", "title": "Names", "description": null, "tags": ["people"],
        "sourceMap": side("a", ":S { :name . %Map:{ :name %} }", ":x :name 'A' .", "http://example.org/x"),
        "targetMap": side("b", ":S { :label . %Map:{ :name %} }", ":y :label 'B' .", "<http://example.org/y>@:S "),
    })
}

#[test]
fn a_pairing_stands_in_for_everything_and_reads_no_files() {
    let (sandbox, mut pairing) = (Sandbox::new(), pairing());
    sandbox.file("p.json", pairing.to_string());
    assert_eq!(body(&sandbox.run("shexmap convert --pairing p.json")), r#":y :label "A" ."#);
    assert_eq!(body(&sandbox.run("shexmap convert --pairing p.json --reverse")), r#":x :name "B" ."#);
    sandbox.prefixed("other.shex", ":T {}");
    pairing["sourceMap"]["content"] = format!("IMPORT <file://{}>", sandbox.path("other.shex").display()).into();
    sandbox
        .file("p.json", pairing.to_string())
        .run("shexmap check --pairing p.json")
        .exits(2)
        .says("may not read others");
}
