//! What the targets in `tests/fuzz` run. Each may refuse its input, and panics only on a bug.

use std::io::{Cursor, sink};

use crate::dctap::{Profile, View};
use crate::input::{Input, Location, Opener, Result, Warnings};
use crate::language::SchemaFormat;
use crate::rdf::read::{Loader, ReadContext, ReadOptions, oracle};
use crate::rdf::regex::Pattern;
use crate::rdf::write::write_graph;
use crate::rdf::{Scope, Syntax};
use crate::shacl::{self, Shapes};
use crate::shex::{self, Additions, Reader, ShexSyntax};
use crate::shexmap::{self, FocusNodes, Map, SourceData};
use crate::sparql::{PreBinding, Query, Restrictions};

/// A document that can reach no other.
fn input(bytes: &[u8]) -> Result<Input> {
    Opener::default().decode(&Location::Inline("input".into()), Cursor::new(bytes.to_vec()), None)
}

fn run(work: impl FnOnce(ReadContext<'_>) -> Result<()>) {
    _ = work(ReadContext { opener: &Opener::default(), warnings: &Warnings::default() });
}

/// The parts between form feeds.
fn parts<const N: usize>(bytes: &[u8]) -> [String; N] {
    let mut parts = bytes.split(|byte| *byte == b'\x0C').map(|part| String::from_utf8_lossy(part).into_owned());
    [(); N].map(|()| parts.next().unwrap_or_default())
}

/// The fast path, against oxttl.
pub fn turtle(bytes: &[u8]) {
    for syntax in [Syntax::Turtle, Syntax::NTriples, Syntax::NQuads] {
        oracle::assert_agrees_with_oxttl(bytes, syntax, [1 << 20, 7, 40][bytes.len() % 3]);
    }
}

/// Encodings, detection, and what stands before the parsers of the other syntaxes. What is read has to read back.
pub fn rdf(bytes: &[u8]) {
    run(|read_context| {
        let read = |bytes: &[u8], syntax| {
            let mut loader = Loader::new(read_context);
            loader
                .read(input(bytes)?, &ReadOptions { syntax, base: None })
                .map(|document| loader.into_graph(vec![document]))
        };
        let graph = read(bytes, None)?;
        let mut text = Vec::new();
        write_graph(&mut text, &graph, Syntax::Turtle).unwrap();
        assert_eq!(
            read(&text, Some(Syntax::Turtle)).map(|again| again.len()),
            Ok(graph.len()),
            "{}",
            String::from_utf8_lossy(&text)
        );
        Ok(())
    });
}

/// ShExC, ShExJ and ShExR, with the compiler. ShExC has to read back.
pub fn shex(bytes: &[u8]) {
    run(|read_context| {
        let source = input(bytes)?;
        let is_compact = SchemaFormat::of_shex(&source) == Some(SchemaFormat::ShExC);
        let document = Reader(read_context).read(source, None, None)?;
        let mut text = Vec::new();
        document.write(&mut sink(), ShexSyntax::Json, false).unwrap();
        document.write(&mut text, ShexSyntax::Compact, false).unwrap();
        let again = Reader(read_context).read(input(&text)?, Some(SchemaFormat::ShExC), None);
        assert!(!is_compact || again.is_ok(), "{again:?} for {}", String::from_utf8_lossy(&text));
        shex::compile(&[document], 1, &Additions::default()).require_sound()
    });
}

/// SHACL Compact Syntax, and the reader of shapes.
pub fn shaclc(bytes: &[u8]) {
    run(|read_context| {
        let mut loader = Loader::new(read_context);
        let document = shacl::compact::read(&mut loader, input(bytes)?, &ReadOptions::default())?;
        let graph = loader.into_graph(vec![document]);
        let shapes = Shapes::read(&graph, &Scope::default());
        crate::convert::shacl_to_compact(&graph, &shapes);
        shapes.require_sound(&graph.origins)
    });
}

/// A DCTAP table in text.
pub fn table(bytes: &[u8]) {
    run(|read_context| {
        let mut profile = Profile::new(Default::default());
        profile.read(input(bytes)?, Some(crate::dctap::TableFormat::Csv), read_context.warnings)?;
        profile.write(&mut sink(), View::Json).unwrap();
        profile.interpret(crate::dctap::Purpose::Validation).map(drop)
    });
}

/// A pattern, its flags, and a text.
pub fn regex(bytes: &[u8]) {
    let [source, flags, text] = parts(bytes);
    if let Ok(pattern) = Pattern::new(&source, &flags) {
        let captures = pattern.captures(&text);
        assert!(
            captures.is_none_or(|groups| pattern.named_groups.iter().all(|(_, number)| *number < groups.len())),
            "{pattern}"
        );
        pattern.sample(2, &mut String::new(), &mut |end| end / 2);
    }
}

/// A query, on its own and as a SHACL constraint. An error has to lie within the text.
pub fn sparql(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    let scope = Scope::with_base("http://example.org/").unwrap();
    let this = ["this".to_owned()];
    for (variables, restrictions) in
        [(&[][..], Restrictions::None), (&this, Restrictions::Shacl12), (&this, Restrictions::Shacl10)]
    {
        if let Err(error) = Query::parse_pre_bound(&text, &scope, PreBinding { variables, restrictions }) {
            let line = error.place.and_then(|place| place.source_line);
            assert!(line.is_none_or(|line| text.contains(&line)), "{text}");
        }
    }
}

/// A shape map, a ShExMap, data and a root: the map is bound, and then filled.
pub fn shexmap(bytes: &[u8]) {
    run(|read_context| {
        let [shape_map, schema, data, root] = parts(bytes);
        let warnings = read_context.warnings;
        let map = Map::of_text("map", &schema, warnings)?;
        let data = SourceData::read(&map, [input(data.as_bytes())].into_iter(), &ReadOptions::default(), read_context)?;
        let scope = data.scope().clone();
        let choice = FocusNodes { map: Some(shex::ShapeMap::inline("-m", &shape_map)), ..FocusNodes::default() };
        let trees = data.bind(&map, &choice, warnings)?.unwrap_or_default();
        shexmap::fill(&map, &trees, &root, &[], &scope, warnings).map(drop)
    });
}

/// `tests/seeds` holds a start for each target, and every input that once made it fail.
#[test]
fn the_seeds_pass() {
    let targets = [
        ("turtle", turtle as fn(&[u8])),
        ("rdf", rdf),
        ("shex", shex),
        ("shaclc", shaclc),
        ("table", table),
        ("regex", regex),
        ("sparql", sparql),
        ("shexmap", shexmap),
    ];
    for (name, target) in targets {
        let seeds = std::fs::read_dir(format!("{}/tests/seeds/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap();
        assert!(seeds.map(|seed| target(&std::fs::read(seed.unwrap().path()).unwrap())).count() > 0);
    }
}
