//! RDF for every command: one dictionary of terms, one graph, readers, writers, XSD values and XPath regexes.

mod classes;
mod dictionary;
mod graph;
mod infer;
pub(crate) mod lexer;
mod named_graphs;
mod names;
mod origins;
mod path;
mod prefixes;
pub(crate) mod read;
pub(crate) mod regex;
mod scope;
mod syntax;
mod term;
mod term_check;
mod term_table;
mod terminals;
pub(crate) mod vocab;
pub(crate) mod write;
pub(crate) mod xsd;

pub(crate) use classes::Classes;
pub(crate) use dictionary::Dictionary;
pub(crate) use graph::{Edge, Graph, Triple, with_predicate};
pub(crate) use named_graphs::NamedGraphs;
pub(crate) use names::Names;
pub(crate) use origins::{Origins, Position};
pub(crate) use path::{Path, Step};
pub(crate) use prefixes::Prefixes;
pub(crate) use scope::Scope;
pub(crate) use syntax::Syntax;
pub(crate) use term::{Kind, KindId, TagCase, TermId, language_matches, local_name, text_of};
pub(crate) use term_check::{NodeKind, Stem, StemKind, StemRange, TermCheck, ValueSet};
