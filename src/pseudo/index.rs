//! Which nodes have the types that the rules name.

use std::io::Write;

use indexmap::IndexSet;
use oxrdf::vocab::rdf;

use super::reader::{DataReader, LabelledBatch};
use super::rules::Rules;
use super::rules::StringSet;
use crate::input::{Diagnostic, Input, StreamError};
use crate::rdf::write::{Statements, spell};
use crate::rdf::{Dictionary, Kind, KindId, Prefixes, Syntax, TermId};

/// No such property exists, but tripsu's examples use it.
pub(super) const RDFS_TYPE: &str = "http://www.w3.org/2000/01/rdf-schema#type";
/// How many classes or predicates are remembered for "did you mean".
pub(super) const MOST_NAMES_SEEN: usize = 10_000;

pub(super) fn rdfs_type_warning() -> Diagnostic {
    Diagnostic::new("rdfs:type is taken for rdf:type").help("RDFS has no such property; write rdf:type")
}

/// The statements that give a type, with their lines in the batch. Those inside triple terms count too.
pub(super) fn type_statements<'a>(data: &LabelledBatch<'a>) -> impl Iterator<Item = ([TermId; 3], u64)> + use<'a> {
    let terms = &data.batch.terms;
    let predicates = [rdf::TYPE.as_str(), RDFS_TYPE].map(|iri| terms.find_iri(iri));
    let statements = data.batch.triples.iter().flat_map(move |triple| {
        let inner =
            |outer: &[TermId; 3]| (terms.kind_id(outer[2]) == KindId::TRIPLE).then(|| terms.triple_parts(outer[2]));
        std::iter::successors(Some([triple.subject, triple.predicate, triple.object]), inner)
            .map(|statement| (statement, triple.position.line()))
    });
    statements
        .filter(move |([_, predicate, class], _)| predicates.contains(&Some(*predicate)) && terms.iri(*class).is_some())
}

/// Writes the type statements of the data as N-Triples, which is all that an index file holds.
pub(crate) fn write_index(
    reader: DataReader<'_>,
    input: Input,
    out: &mut (dyn Write + Send),
) -> Result<(), StreamError> {
    let mut has_rdfs_type = false;
    let no_prefixes = Prefixes::default();
    let work = |data: LabelledBatch<'_>, lines: &mut Statements| {
        lines.start(Syntax::NTriples);
        let mut spelled = <[String; 3]>::default();
        for (statement, _) in type_statements(&data) {
            for (text, id) in spelled.iter_mut().zip(statement) {
                text.clear();
                spell(text, data.batch.terms.kind(id), data.text(id), &no_prefixes);
            }
            lines.push(spelled.each_ref().map(String::as_str), "");
        }
    };
    reader.stream(input, work, |lines, data, _| {
        has_rdfs_type |= data.batch.terms.find_iri(RDFS_TYPE).is_some();
        Ok(out.write_all(lines.finish().as_bytes())?)
    })?;
    if has_rdfs_type {
        reader.warnings.push(rdfs_type_warning());
    }
    Ok(())
}

/// For each node, those of its classes that the rules name.
#[derive(Default)]
pub(crate) struct TypeIndex {
    nodes: Dictionary,
    /// For each node, its place in `class_sets`.
    classes: Vec<u32>,
    class_sets: IndexSet<Vec<usize>>,
    /// Some of the classes in the data, for "did you mean".
    pub(super) classes_seen: StringSet,
    pub(super) has_rdfs_type: bool,
}

/// Blank nodes are filed by their labels, apart from IRIs.
fn index_kind(kind: &Kind) -> KindId {
    if kind.is_blank() { KindId::ANONYMOUS } else { KindId::IRI }
}

impl TypeIndex {
    /// Reads the types from an index file, or from the data itself.
    pub fn read(reader: DataReader<'_>, input: Input, rules: &Rules) -> Result<Self, StreamError> {
        let mut index = Self::default();
        reader.stream(
            input,
            |_, ()| (),
            |(), data, _| {
                index.has_rdfs_type |= data.batch.terms.find_iri(RDFS_TYPE).is_some();
                for ([node, _, class], _) in type_statements(&data) {
                    let name = data.text(class);
                    if index.classes_seen.len() < MOST_NAMES_SEEN && !index.classes_seen.contains(name) {
                        index.classes_seen.insert(name.to_owned());
                    }
                    if let Some(class) = rules.classes.get_index_of(name) {
                        index.add(data.batch.terms.kind(node), data.text(node), class);
                    }
                }
                Ok(())
            },
        )?;
        Ok(index)
    }

    fn add(&mut self, kind: &Kind, text: &str, class: usize) {
        let mut classes = self.classes_of(kind, text).to_vec();
        if let Err(place) = classes.binary_search(&class) {
            classes.insert(place, class);
        }
        let node = self.nodes.intern(index_kind(kind), text);
        self.classes.resize(self.nodes.len(), 0);
        self.classes[node.index()] = self.class_sets.insert_full(classes).0 as u32;
    }

    /// The node's classes, as sorted indexes into the rules' classes.
    #[inline]
    pub(super) fn classes_of(&self, kind: &Kind, text: &str) -> &[usize] {
        let node = (*kind == Kind::Iri || kind.is_blank()).then(|| self.nodes.find(index_kind(kind), text)).flatten();
        node.map_or(&[], |node| &self.class_sets[self.classes[node.index()] as usize])
    }
}
