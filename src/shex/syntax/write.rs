//! Writes a document in any of the three syntaxes.

use std::io::{self, Write};

use super::document::Document;
use super::{compact, json, rdf};
use crate::rdf::Syntax;

/// A syntax to write a schema in: ShExC, ShExJ or ShExR.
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
