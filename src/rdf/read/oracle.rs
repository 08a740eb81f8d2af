//! The fast path against oxttl: for any text, cut into any blocks, both give the same quads or both refuse.

use oxrdf::dataset::CanonicalizationAlgorithm;
use oxrdf::{Dataset, GraphName, NamedNode, NamedOrBlankNode, Quad};
use oxrdfio::RdfParser;

use super::line_based::LineBasedReader;
use crate::input::{Diagnostic, Location};
use crate::rdf::{Dictionary, Scope, Syntax};

const BASE: &str = "http://base.example/a/b";

/// Each quad with its line.
pub(super) fn read(text: &[u8], syntax: Syntax, block_size: usize) -> Result<Vec<(Quad, u64)>, Diagnostic> {
    let mut terms = Dictionary::default();
    let mut ids = Vec::new();
    let mut quads = Vec::new();
    let mut lines = 0;
    let scope = Scope { base: Some(oxiri::Iri::parse(BASE.into()).unwrap()), ..Scope::default() };
    let reader = LineBasedReader { location: Location::Stdin, syntax, document: 0, block_size };
    reader.read_in_parallel(
        text,
        scope,
        |_, ()| (),
        |batch, ()| {
            terms.merge(&batch.terms, &mut ids)?;
            let term = |id: crate::rdf::TermId| terms.term(ids[id.index()]);
            for (index, triple) in batch.triples.iter().enumerate() {
                let node = |id| NamedOrBlankNode::try_from(term(id)).unwrap();
                let graph = batch.graph(index).map(node);
                let predicate = NamedNode::try_from(term(triple.predicate)).unwrap();
                let quad = Quad::new(
                    node(triple.subject),
                    predicate,
                    term(triple.object),
                    graph.map_or(GraphName::DefaultGraph, Into::into),
                );
                quads.push((quad, lines + triple.position.line()));
            }
            lines += u64::from(batch.lines);
            Ok(())
        },
    )?;
    Ok(quads)
}

/// Canonical labels take exponential time on many like blank nodes, so beyond a few, all are taken as one.
fn canonical(quads: impl IntoIterator<Item = Quad>) -> Result<Dataset, Vec<String>> {
    let mut dataset = Dataset::from_iter(quads);
    let words = |quad: oxrdf::QuadRef<'_>| quad.to_string().split(' ').map(String::from).collect::<Vec<_>>();
    let quads: Vec<Vec<String>> = dataset.iter().map(words).collect();
    if quads.iter().flatten().filter(|word| word.starts_with("_:")).collect::<hashbrown::HashSet<_>>().len() > 6 {
        let masked =
            |words: &Vec<String>| words.iter().map(|word| if word.starts_with("_:") { "_:" } else { word }).collect();
        let mut quads: Vec<String> = quads.iter().map(masked).collect();
        quads.sort_unstable();
        return Err(quads);
    }
    dataset.canonicalize(CanonicalizationAlgorithm::Unstable);
    Ok(dataset)
}

pub(crate) fn assert_agrees_with_oxttl(text: &[u8], syntax: Syntax, block_size: usize) {
    let parser = || RdfParser::from_format(syntax.format()).with_base_iri(BASE).unwrap();
    let theirs: Result<Vec<Quad>, _> = parser().for_slice(text).collect();
    let ours = read(text, syntax, block_size).map(|quads| canonical(quads.into_iter().map(|(quad, _)| quad)));
    let shown = String::from_utf8_lossy(text);
    match (ours, theirs) {
        (Ok(ours), Ok(theirs)) => assert!(ours == canonical(theirs), "another graph for {shown:?}"),
        (Err(ours), Err(_)) => {
            let whole = read(text, syntax, 1 << 20).unwrap_err();
            assert_eq!(ours.place.unwrap().line, whole.place.unwrap().line, "{shown:?}");
        }
        // The intended differences: tags that the grammar allows and BCP 47 does not, and a limit on nesting.
        (Ok(ours), Err(theirs)) if theirs.to_string().contains("subtag") || theirs.to_string().contains("language") => {
            assert!(ours == canonical(parser().lenient().for_slice(text).map(Result::unwrap)), "{shown:?}");
        }
        (Err(ours), Ok(_)) if ours.message.contains("nested more than") => {}
        (ours, theirs) => panic!("{:?} against {:?} for {shown:?}", ours.err(), theirs.err()),
    }
}
