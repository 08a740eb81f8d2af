//! Triple patterns, with their abbreviations: lists, bracketed nodes, reified triples and annotations.

use oxrdf::NamedNodeRef;
use oxrdf::vocab::rdf;
use spargebra::algebra::{GraphPattern, PropertyPathExpression as Path};
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};

use super::Parser;
use crate::input::Result;

/// The patterns of some triples, as they are read.
#[derive(Default)]
struct Triples {
    /// Basic graph patterns and paths.
    earlier: Vec<GraphPattern>,
    /// The triples since the last path.
    latest: Vec<TriplePattern>,
}

impl Triples {
    fn end_basic_pattern(&mut self) {
        if !self.latest.is_empty() {
            self.earlier.push(GraphPattern::Bgp { patterns: std::mem::take(&mut self.latest) });
        }
    }
}

/// What stands between a subject and its objects.
enum Verb {
    Simple(NamedNodePattern),
    Path(Path),
}

fn triple(subject: TermPattern, predicate: NamedNodeRef<'_>, object: TermPattern) -> TriplePattern {
    TriplePattern { subject, predicate: predicate.into_owned().into(), object }
}

impl Parser<'_> {
    /// Triples without paths, in braces.
    pub(super) fn template(&mut self) -> Result<Vec<TriplePattern>> {
        let mut triples = Triples::default();
        self.lexer.expect("{")?;
        while !self.lexer.eat("}") {
            self.subject_and_properties(&mut triples)?;
            if !self.is_at("}") {
                self.close(".", "`.`, `;`, `,` or `}` after the triple")?;
            }
        }
        Ok(triples.latest)
    }

    /// The basic graph patterns and paths for one subject.
    pub(super) fn triples(&mut self) -> Result<Vec<GraphPattern>> {
        let mut triples = Triples::default();
        self.subject_and_properties(&mut triples)?;
        triples.end_basic_pattern();
        Ok(triples.earlier)
    }

    fn subject_and_properties(&mut self, triples: &mut Triples) -> Result<()> {
        let before = self.chain;
        let expected =
            if self.block.is_some() { "a triple, a keyword such as FILTER, or `}`" } else { "a triple or `}`" };
        let subject = self.node(expected, triples)?;
        let has_own_triples = self.chain > before;
        if has_own_triples && !self.is_at_verb() { Ok(()) } else { self.properties(&subject, triples) }
    }

    fn is_at_verb(&self) -> bool {
        self.peek_variable().is_some()
            || self.lexer.is_at_iri()
            || self.lexer.word() == "a"
            || self.lexer.rest().starts_with(['^', '!', '('])
    }

    fn verb(&mut self) -> Result<Verb> {
        if self.block.is_none() || self.peek_variable().is_some() {
            return self.simple_verb().map(Verb::Simple);
        }
        Ok(match self.path()? {
            Path::NamedNode(predicate) => Verb::Simple(predicate.into()),
            path => Verb::Path(path),
        })
    }

    fn properties(&mut self, subject: &TermPattern, triples: &mut Triples) -> Result<()> {
        loop {
            let verb = self.verb()?;
            self.object(subject, &verb, triples)?;
            while self.lexer.eat(",") {
                self.object(subject, &verb, triples)?;
            }
            let mut has_semicolon = false;
            while self.lexer.eat(";") {
                has_semicolon = true;
            }
            if !has_semicolon || !self.is_at_verb() {
                return Ok(());
            }
        }
    }

    fn object(&mut self, subject: &TermPattern, verb: &Verb, triples: &mut Triples) -> Result<()> {
        let object = self.node("an object", triples)?;
        let is_annotated = self.is_at("~") || self.is_at("{|");
        match verb {
            Verb::Path(_) if is_annotated => Err(self.error("a path cannot have a reifier or an annotation")),
            Verb::Path(path) => self.add_path(subject.clone(), path, object, triples),
            Verb::Simple(predicate) => {
                let asserted = TriplePattern { subject: subject.clone(), predicate: predicate.clone(), object };
                self.annotations(&asserted, triples)?;
                self.add(asserted, triples)
            }
        }
    }

    fn add(&mut self, triple: TriplePattern, triples: &mut Triples) -> Result<()> {
        triples.latest.push(triple);
        self.lengthen_chain()
    }

    /// Sequences and inverses become plain triples, which a plan can reorder.
    fn add_path(
        &mut self,
        subject: TermPattern,
        path: &Path,
        object: TermPattern,
        triples: &mut Triples,
    ) -> Result<()> {
        match path {
            Path::NamedNode(predicate) => self.add(triple(subject, predicate.as_ref(), object), triples),
            Path::Reverse(inner) => self.add_path(object, inner, subject, triples),
            Path::Sequence(first, second) => {
                let middle = TermPattern::from(self.fresh_blank_node());
                self.add_path(subject, first, middle.clone(), triples)?;
                self.add_path(middle, second, object, triples)
            }
            _ => {
                triples.end_basic_pattern();
                triples.earlier.push(GraphPattern::Path { subject, path: path.clone(), object });
                self.lengthen_chain()
            }
        }
    }

    fn annotations(&mut self, asserted: &TriplePattern, triples: &mut Triples) -> Result<()> {
        while self.is_at("~") || self.is_at("{|") {
            let reifier = self.reifier()?;
            self.add(triple(reifier.clone(), rdf::REIFIES, asserted.clone().into()), triples)?;
            if self.lexer.eat("{|") {
                self.nested(|parser| parser.properties(&reifier, triples))?;
                self.close("|}", "`|}` to close the annotation")?;
            }
        }
        Ok(())
    }

    /// The node that `~` names, or else a new blank node.
    fn reifier(&mut self) -> Result<TermPattern> {
        if self.lexer.eat("~") {
            if let Some(name) = self.variable_or_iri()? {
                return Ok(name.into());
            }
            if let Some(node) = self.blank_node()? {
                return Ok(node.into());
            }
        }
        Ok(self.fresh_blank_node().into())
    }

    /// A subject, an object or a member of a list.
    fn node(&mut self, expected: &str, triples: &mut Triples) -> Result<TermPattern> {
        if self.lexer.eat("(") {
            return self.nested(|parser| parser.list(triples));
        }
        if !self.lexer.eat("[") {
            return self.term_or_reified_triple(expected, triples);
        }
        let node = self.fresh_blank_node().into();
        if !self.is_at("]") {
            self.nested(|parser| parser.properties(&node, triples))?;
        }
        self.close("]", "`;`, `,` or `]`")?;
        Ok(node)
    }

    /// What follows `(`.
    fn list(&mut self, triples: &mut Triples) -> Result<TermPattern> {
        let mut members = Vec::new();
        while !self.lexer.eat(")") {
            members.push(self.node("a member of the list or `)`", triples)?);
        }
        let mut rest = TermPattern::from(rdf::NIL.into_owned());
        for member in members.into_iter().rev() {
            let cell = TermPattern::from(self.fresh_blank_node());
            self.add(triple(cell.clone(), rdf::FIRST, member), triples)?;
            self.add(triple(cell.clone(), rdf::REST, rest), triples)?;
            rest = cell;
        }
        Ok(rest)
    }

    fn term_or_reified_triple(&mut self, expected: &str, triples: &mut Triples) -> Result<TermPattern> {
        if self.is_at("<<(") || !self.lexer.eat("<<") {
            return self.term(expected);
        }
        self.nested(|parser| {
            let subject = parser.term_or_reified_triple("a subject", triples)?;
            let predicate = parser.simple_verb()?;
            let object = parser.term_or_reified_triple("an object", triples)?;
            let reifier = parser.reifier()?;
            parser.lexer.expect(">>")?;
            let reified = TriplePattern { subject, predicate, object };
            parser.add(triple(reifier.clone(), rdf::REIFIES, reified.into()), triples)?;
            Ok(reifier)
        })
    }

    fn term(&mut self, expected: &str) -> Result<TermPattern> {
        if self.lexer.eat("<<(") {
            return self.nested(|parser| {
                let subject = parser.term("a subject")?;
                let predicate = parser.simple_verb()?;
                let object = parser.term("an object")?;
                parser.lexer.expect(")>>")?;
                Ok(TriplePattern { subject, predicate, object }.into())
            });
        }
        if let Some(name) = self.variable_or_iri()? {
            return Ok(name.into());
        }
        if let Some(node) = self.blank_node()? {
            return Ok(node.into());
        }
        Ok(self.literal()?.ok_or_else(|| self.lexer.unexpected(expected))?.into())
    }
}
