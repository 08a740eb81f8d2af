//! ShEx: three syntaxes over `shex_ast`'s tree, a compiler to a model over term numbers, and two engines.

mod compact;
mod compile;
mod document;
mod engine;
mod faults;
mod flow;
mod json;
mod layout;
mod load;
pub(crate) mod model;
mod partition;
mod rdf;
mod rudof;
mod shape_map;
mod statistics;
mod targets;
#[cfg(test)]
mod tests;
pub(crate) mod tree;
mod witness;

use std::io::{self, Write};

pub(crate) use compile::{Additions, Compiled, compile, no_signed_infinity};
pub(crate) use document::{Document, Lined};
pub(crate) use engine::Validator;
pub(crate) use load::Reader;
pub(crate) use model::Schema;
pub(crate) use partition::{Part, Span, TermKind};
pub(crate) use rudof::RudofValidator;
pub(crate) use shape_map::{Selector, ShapeMap};
pub(crate) use statistics::statistics;
pub(crate) use targets::Selection;

use crate::named::named_enum;
use crate::rdf::Syntax;

pub(crate) const MAP_EXTENSION: &str = "http://shex.io/extensions/Map/#";
const NAMESPACE: &str = "http://www.w3.org/ns/shex#";

named_enum! {
    Engine {
        Native = "native",
        Rudof = "rudof",
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum ShexSyntax {
    Compact,
    Json,
    Rdf(Syntax),
}

impl Document {
    pub fn write(&self, out: &mut dyn Write, syntax: ShexSyntax, color: bool) -> io::Result<()> {
        match syntax {
            ShexSyntax::Compact => out.write_all(compact::print(self, color).as_bytes()),
            ShexSyntax::Json => writeln!(out, "{:#}", json::write(self, json::Numbers::Plain)),
            ShexSyntax::Rdf(syntax) => rdf::write(out, self, syntax),
        }
    }
}
