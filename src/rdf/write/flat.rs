//! Descriptions as single triples, for the syntaxes that Oxigraph's serializers write.

use std::io::{self, Write};

use oxrdf::vocab::rdf;
use oxrdf::{BlankNode, NamedNode, NamedNodeRef, NamedOrBlankNode, NamedOrBlankNodeRef, TermRef, TripleRef};
use oxrdfio::{RdfSerializer, WriterQuadSerializer};

use super::{Object, RdfWriter};
use crate::rdf::{Prefixes, Syntax};

/// Writes a triple at a time, and makes up labels for nested nodes and the cells of lists.
pub(super) struct FlatWriter<'a> {
    serializer: WriterQuadSerializer<&'a mut dyn Write>,
    syntax: Syntax,
    subject: Option<NamedOrBlankNode>,
    blanks: u64,
}

impl<'a> FlatWriter<'a> {
    pub fn new(out: &'a mut dyn Write, syntax: Syntax, prefixes: &Prefixes) -> io::Result<Self> {
        // JSON-LD would take a prefix for the scheme of a full IRI, and neither syntax allows every name.
        let usable = prefixes
            .iter()
            .filter(|(prefix, _)| syntax == Syntax::RdfXml && !prefix.is_empty() && !prefix.starts_with("xml"));
        let mut serializer = RdfSerializer::from_format(syntax.format());
        for (prefix, namespace) in usable {
            serializer = serializer.with_prefix(prefix, namespace).map_err(io::Error::other)?;
        }
        Ok(Self { serializer: serializer.for_writer(out), syntax, subject: None, blanks: 0 })
    }

    fn new_blank(&mut self) -> BlankNode {
        self.blanks += 1;
        // The dictionary's labels have a digit after the dash.
        BlankNode::new_unchecked(format!("genid-n{}", self.blanks))
    }

    fn triple<'t>(
        &mut self,
        subject: NamedOrBlankNodeRef<'t>,
        predicate: NamedNodeRef<'t>,
        object: impl Into<TermRef<'t>>,
    ) -> io::Result<()> {
        self.serializer.serialize_triple(TripleRef::new(subject, predicate, object))
    }

    fn write(
        &mut self,
        subject: NamedOrBlankNodeRef<'_>,
        predicate: NamedNodeRef<'_>,
        object: &Object,
    ) -> io::Result<()> {
        match object {
            Object::Term(term) => self.triple(subject, predicate, term),
            Object::Nested(properties) => {
                let blank = self.new_blank();
                self.triple(subject, predicate, &blank)?;
                for (predicate, object) in properties {
                    self.write((&blank).into(), predicate.as_ref(), object)?;
                }
                Ok(())
            }
            Object::List(members) => {
                let mut owner = subject.into_owned();
                let mut link = predicate;
                for member in members {
                    let cell = self.new_blank();
                    self.triple(owner.as_ref(), link, &cell)?;
                    self.write((&cell).into(), rdf::FIRST, member)?;
                    owner = cell.into();
                    link = rdf::REST;
                }
                self.triple(owner.as_ref(), link, rdf::NIL)
            }
        }
    }
}

impl RdfWriter for FlatWriter<'_> {
    fn subject(&mut self, subject: Option<NamedOrBlankNode>) {
        self.subject = subject;
    }

    fn property(&mut self, predicate: &NamedNode, object: &Object) -> io::Result<()> {
        let subject = self.subject.take().unwrap_or_else(|| self.new_blank().into());
        let written = self.write(subject.as_ref(), predicate.as_ref(), object);
        self.subject = Some(subject);
        written
    }

    fn finish(self: Box<Self>) -> io::Result<()> {
        let out = self.serializer.finish()?;
        if matches!(self.syntax, Syntax::JsonLd | Syntax::RdfXml) { writeln!(out) } else { Ok(()) }
    }
}
