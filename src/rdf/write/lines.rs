//! Statements as text, for streams that are too long to hold and are written in pieces, side by side.

use std::fmt::Write;

use crate::rdf::{Kind, Prefixes, Syntax, xsd::Datatype};

/// Appends an IRI, a labelled blank node or a literal, as N-Triples spells it unless a prefix fits.
pub(crate) fn spell(out: &mut String, kind: &Kind, text: &str, prefixes: &Prefixes) {
    match kind {
        Kind::Iri => match prefixes.split(text) {
            Some((prefix, local)) => out.extend([prefix, ":", local]),
            None => out.extend(["<", text, ">"]),
        },
        Kind::Anonymous | Kind::Blank { .. } | Kind::Triple => out.extend(["_:", text]),
        Kind::Typed { xsd: Some(Datatype::String), .. } => quote(out, text),
        Kind::Typed { datatype, .. } => {
            quote(out, text);
            out.push_str("^^");
            spell(out, &Kind::Iri, datatype, prefixes);
        }
        Kind::Language { tag, direction } => {
            quote(out, text);
            out.extend(["@", tag]);
            if let Some(direction) = direction {
                _ = write!(out, "--{direction}");
            }
        }
    }
}

fn quote(out: &mut String, text: &str) {
    let is_special = |byte: u8| byte < b' ' || matches!(byte, b'"' | b'\\' | 0x7F);
    if text.bytes().fold(false, |found, byte| found | is_special(byte)) {
        _ = write!(out, "{}", oxrdf::LiteralRef::new_simple_literal(text));
    } else {
        out.extend(["\"", text, "\""]);
    }
}

/// One piece of N-Triples, N-Quads, Turtle or TriG. Pieces can be joined in any order after the header.
#[derive(Default)]
pub(crate) struct Statements {
    text: String,
    is_grouped: bool,
    /// The subject of the statement that is still open, or empty.
    subject: String,
    /// The name of the graph that is still open, or empty.
    graph: String,
}

impl Statements {
    pub fn header(syntax: Syntax, prefixes: &Prefixes) -> String {
        let declarations = prefixes.iter().filter(|_| matches!(syntax, Syntax::Turtle | Syntax::TriG));
        declarations.map(|(prefix, namespace)| format!("@prefix {prefix}: <{namespace}> .\n")).collect()
    }

    /// Empties the piece, to write another.
    pub fn start(&mut self, syntax: Syntax) {
        self.is_grouped = matches!(syntax, Syntax::Turtle | Syntax::TriG);
        self.text.clear();
        self.subject.clear();
        self.graph.clear();
    }

    /// The terms are spelled already. `graph` is empty for the default graph.
    #[inline]
    pub fn push(&mut self, [subject, predicate, object]: [&str; 3], graph: &str) {
        if !self.is_grouped {
            let gap = if graph.is_empty() { "" } else { " " };
            return self.text.extend([subject, " ", predicate, " ", object, gap, graph, " .\n"]);
        }
        if graph != self.graph {
            self.finish();
            self.graph.push_str(graph);
            if !graph.is_empty() {
                self.text.extend(["\n", graph, " {"]);
            }
        }
        if subject == self.subject {
            self.text.push_str(" ;\n    ");
        } else {
            self.end_subject();
            self.subject.push_str(subject);
            self.text.extend(["\n", subject, " "]);
        }
        self.text.extend([if predicate == "rdf:type" { "a" } else { predicate }, " ", object]);
    }

    fn end_subject(&mut self) {
        if !self.subject.is_empty() {
            self.text.push_str(" .\n");
        }
        self.subject.clear();
    }

    /// Closes the open statement and graph, and returns the text.
    pub fn finish(&mut self) -> &str {
        self.end_subject();
        if !self.graph.is_empty() {
            self.text.push_str("}\n");
        }
        self.graph.clear();
        &self.text
    }
}
