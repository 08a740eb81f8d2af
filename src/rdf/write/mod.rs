//! Writing RDF as a stream of descriptions: a subject, then its properties, whose values may nest.

mod builder;
mod description;
mod flat;
mod lines;
mod tidy;
mod turtle;
mod writer;

pub(crate) use builder::GraphBuilder;
pub(crate) use description::{Object, Properties, RdfWriter, path_object, sh};
pub(crate) use lines::{Statements, spell};
pub(crate) use tidy::{write_graph, write_graph_in_case};
pub(crate) use turtle::turtle_term;
pub(crate) use writer::writer;
