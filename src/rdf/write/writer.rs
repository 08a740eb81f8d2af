//! Chooses the writer for a syntax.

use std::io::{self, Write};

use super::{RdfWriter, flat, turtle};
use crate::rdf::{Prefixes, Syntax};

/// A writer for `syntax`, which has to be finished for the output to be complete.
pub(crate) fn writer<'a>(
    out: &'a mut dyn Write,
    syntax: Syntax,
    prefixes: &'a Prefixes,
) -> io::Result<Box<dyn RdfWriter + 'a>> {
    Ok(match syntax {
        Syntax::Turtle | Syntax::TriG => Box::new(turtle::TurtleWriter::new(out, prefixes)?),
        _ => Box::new(flat::FlatWriter::new(out, syntax, prefixes)?),
    })
}
