//! What the unit tests of several modules need.

pub(crate) mod schemas;

use proptest::test_runner::{Config, RngSeed};

use crate::input::{Input, Location, Opener, Warnings};
use crate::rdf::read::{Loader, ReadContext, ReadOptions};
use crate::rdf::{Dictionary, Graph, Origins, Scope};
use crate::shacl::Shapes;
use crate::shex::{Additions, Compiled, Reader, compile};

const PREFIXES: &str = "PREFIX : <http://example.org/> PREFIX sh: <http://www.w3.org/ns/shacl#> \
    PREFIX xsd: <http://www.w3.org/2001/XMLSchema#> PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>\n";

/// Configures a property test with a fixed seed. `PROPTEST_CASES` asks for more cases of the same series.
pub(crate) fn seeded(cases: u32) -> Config {
    let cases = std::env::var("PROPTEST_CASES").ok().and_then(|cases| cases.parse().ok()).unwrap_or(cases);
    Config { cases, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() }
}

/// Reads schemas and data from a test's strings, and collects the warnings.
#[derive(Default)]
pub(crate) struct Fixture {
    opener: Opener,
    pub warnings: Warnings,
}

impl Fixture {
    pub fn read_context(&self) -> ReadContext<'_> {
        ReadContext { opener: &self.opener, warnings: &self.warnings }
    }

    /// Returns an input that has the common prefixes and then `text`.
    pub fn input(&self, name: &str, text: &str) -> Input {
        self.opener.decode(&Location::Path(name.into()), std::io::Cursor::new([PREFIXES, text].concat()), None).unwrap()
    }

    pub fn graph(&self, turtle: &str) -> Graph {
        let mut loader = Loader::new(self.read_context());
        let document = loader.read(self.input("shapes.ttl", turtle), &ReadOptions::default()).unwrap();
        loader.into_graph(vec![document])
    }

    pub fn shapes(&self, graph: &Graph) -> Shapes {
        Shapes::read(graph, &Scope { base: None, prefixes: graph.prefixes.clone() })
    }

    pub fn compiled(&self, shexc: &str) -> Compiled {
        let document = Reader(self.read_context()).read(self.input("s.shex", shexc), None, None);
        compile(&[document.unwrap_or_else(|error| panic!("{error:?}\n{shexc}"))], 1, &Additions::default())
    }

    /// Reads data into a schema's dictionary, so that both have the same term ids.
    pub fn graph_over(&self, terms: Dictionary, origins: Origins, turtle: &str) -> Graph {
        let mut loader = Loader::extending(terms, origins, self.read_context());
        let document = loader.read(self.input("data.ttl", turtle), &ReadOptions::default()).unwrap();
        loader.into_graph(vec![document])
    }
}
