//! Turtle as a person would lay it out: nested blank nodes, lists and prefixed names.

use std::io::{self, Write};

use oxrdf::vocab::{rdf, xsd};
use oxrdf::{LiteralRef, NamedNode, NamedOrBlankNode, TermRef};

use super::{Object, RdfWriter};
use crate::rdf::Prefixes;
use crate::rdf::terminals::number_at;

/// A term in its shortest spelling in Turtle.
pub(crate) fn turtle_term(term: TermRef<'_>, prefixes: &Prefixes) -> String {
    match term {
        TermRef::NamedNode(iri) => prefixes.abbreviate(iri.as_str()),
        TermRef::Literal(literal) if literal.language().is_none() && literal.datatype() != xsd::STRING => {
            let text = literal.value();
            let datatype = literal.datatype();
            let is_boolean = datatype == xsd::BOOLEAN && matches!(text, "true" | "false");
            if is_boolean || number_at(text.as_bytes()) == Some((text.len(), datatype)) {
                text.to_owned()
            } else {
                format!("{}^^{}", LiteralRef::new_simple_literal(text), prefixes.abbreviate(datatype.as_str()))
            }
        }
        TermRef::Triple(triple) => {
            let parts = crate::rdf::term::parts_of(triple);
            format!("<<( {} )>>", parts.map(|part| turtle_term(part, prefixes)).join(" "))
        }
        _ => term.to_string(),
    }
}

/// Writes descriptions as indented Turtle.
pub(super) struct TurtleWriter<'a> {
    out: &'a mut dyn Write,
    prefixes: &'a Prefixes,
    /// The subject, until its first property is written.
    pending_subject: Option<String>,
    last_predicate: Option<NamedNode>,
}

impl<'a> TurtleWriter<'a> {
    pub fn new(out: &'a mut dyn Write, prefixes: &'a Prefixes) -> io::Result<Self> {
        for (prefix, namespace) in prefixes.iter() {
            writeln!(out, "@prefix {prefix}: <{namespace}> .")?;
        }
        Ok(Self { out, prefixes, pending_subject: None, last_predicate: None })
    }

    fn new_line(&mut self, depth: usize) -> io::Result<()> {
        write!(self.out, "\n{:1$}", "", depth * 4)
    }

    /// Writes a predicate and its object, or only the object if the predicate is the `previous` one again.
    fn pair(
        &mut self,
        previous: Option<&NamedNode>,
        predicate: &NamedNode,
        object: &Object,
        depth: usize,
    ) -> io::Result<()> {
        if previous == Some(predicate) {
            self.out.write_all(b",")?;
            if matches!(object, Object::Term(_)) {
                self.new_line(depth + 1)?;
            } else {
                self.out.write_all(b" ")?;
            }
        } else {
            if previous.is_some() {
                self.out.write_all(b" ;")?;
            }
            self.new_line(depth)?;
            let verb =
                if *predicate == rdf::TYPE { "a".to_owned() } else { self.prefixes.abbreviate(predicate.as_str()) };
            write!(self.out, "{verb} ")?;
        }
        self.object(object, depth)
    }

    fn object(&mut self, object: &Object, depth: usize) -> io::Result<()> {
        match object {
            Object::Term(term) => self.out.write_all(turtle_term(term.as_ref(), self.prefixes).as_bytes()),
            Object::Nested(properties) => match properties.as_slice() {
                [] => self.out.write_all(b"[]"),
                [(predicate, Object::Term(term))] => {
                    let predicate = turtle_term(predicate.into(), self.prefixes);
                    let term = turtle_term(term.as_ref(), self.prefixes);
                    write!(self.out, "[ {predicate} {term} ]")
                }
                _ => {
                    self.out.write_all(b"[")?;
                    let mut previous = None;
                    for (predicate, object) in properties {
                        self.pair(previous.replace(predicate), predicate, object, depth + 1)?;
                    }
                    self.new_line(depth)?;
                    self.out.write_all(b"]")
                }
            },
            Object::List(members) => {
                let fits_a_line = members.len() <= 6 && members.iter().all(|member| matches!(member, Object::Term(_)));
                self.out.write_all(b"(")?;
                for member in members {
                    if fits_a_line { self.out.write_all(b" ") } else { self.new_line(depth + 1) }?;
                    self.object(member, depth + 1)?;
                }
                if fits_a_line { self.out.write_all(b" ") } else { self.new_line(depth) }?;
                self.out.write_all(b")")
            }
        }
    }

    fn end_statement(&mut self) -> io::Result<()> {
        if self.last_predicate.take().is_some() {
            self.out.write_all(b" .\n")?;
        }
        Ok(())
    }
}

impl RdfWriter for TurtleWriter<'_> {
    fn subject(&mut self, subject: Option<NamedOrBlankNode>) {
        self.pending_subject =
            Some(subject.map_or("[]".into(), |node| turtle_term(node.as_ref().into(), self.prefixes)));
    }

    fn property(&mut self, predicate: &NamedNode, object: &Object) -> io::Result<()> {
        if let Some(subject) = self.pending_subject.take() {
            self.end_statement()?;
            write!(self.out, "\n{subject}")?;
        }
        let previous = self.last_predicate.replace(predicate.clone());
        self.pair(previous.as_ref(), predicate, object, 1)
    }

    fn finish(mut self: Box<Self>) -> io::Result<()> {
        self.end_statement()
    }
}
