//! Reads SHACL Compact Syntax by recursive descent, and builds the triples that it stands for.

use oxrdf::{Literal, NamedNode};

use super::grammar::{is_datatype, parameters};
use crate::input::{Input, Result, count_lines, nearest};
use crate::named::Named;
use crate::rdf::lexer::Lexer;
use crate::rdf::read::{Document, Loader, ReadOptions};
use crate::rdf::vocab::{owl, rdf, rdfs, sh};
use crate::rdf::write::{self, GraphBuilder, Object, path_object};
use crate::rdf::{NodeKind, Path, Position, Prefixes, Scope, TermId};

const NESTING_LIMIT: usize = 200;

/// Adds the triples of a document in the compact syntax to the loader.
pub(crate) fn read(loader: &mut Loader<'_>, input: Input, options: &ReadOptions) -> Result<Document> {
    input.expect_text("SHACL Compact Syntax")?;
    let scope = Scope { prefixes: Prefixes::standard(), ..options.scope_for(&input)? };
    let location = input.location.clone();
    let name = input.name.clone();
    let text = input.into_text()?;
    loader.build(location, count_lines(text.as_bytes()) + 1, |builder, start| {
        let mut parser = Parser { lexer: Lexer::new(&name, &text, scope), builder, start, depth: 0 };
        parser.document().map(|()| parser.lexer.scope)
    })
}

struct Parser<'a> {
    lexer: Lexer<'a>,
    builder: &'a mut GraphBuilder,
    start: Position,
    depth: usize,
}

/// A predicate and its object.
type PredicateObject = (TermId, TermId);

impl Parser<'_> {
    /// Gives the triples that follow the current line as their position.
    fn note_line(&mut self) {
        self.builder.position = self.start.below(self.lexer.line());
    }

    fn iri(&mut self, expected: &str) -> Result<TermId> {
        let iri = self.lexer.iri()?.ok_or_else(|| self.lexer.unexpected(expected))?;
        Ok(self.builder.terms.intern_iri(&iri))
    }

    fn document(&mut self) -> Result<()> {
        let mut imports = Vec::new();
        while !self.lexer.rest().is_empty() {
            self.note_line();
            if self.lexer.eat_keyword("BASE") {
                self.lexer.base_declaration()?;
            } else if self.lexer.eat_keyword("PREFIX") {
                self.lexer.prefix_declaration()?;
            } else if self.lexer.eat_keyword("IMPORTS") {
                imports.push((self.builder.position, self.iri("an IRI")?));
            } else {
                self.shape()?;
            }
        }
        let ontology = self.builder.terms.intern_iri(self.lexer.scope.base.as_ref().map_or("", |base| base.as_str()));
        self.builder.position = self.start.below(1);
        self.builder.link(ontology, rdf::TYPE, owl::ONTOLOGY);
        for (position, import) in imports {
            self.builder.position = position;
            self.builder.link(ontology, owl::IMPORTS, import);
        }
        Ok(())
    }

    fn shape(&mut self) -> Result<()> {
        let is_class = self.lexer.eat_keyword("shapeClass");
        if !is_class && !self.lexer.eat_keyword("shape") {
            return Err(self.lexer.unexpected("shape, shapeClass, PREFIX, BASE or IMPORTS"));
        }
        let shape = self.iri("the shape's IRI")?;
        self.builder.link(shape, rdf::TYPE, sh::NODE_SHAPE);
        if is_class {
            self.builder.link(shape, rdf::TYPE, rdfs::CLASS);
        } else if self.lexer.eat("->") {
            loop {
                let class = self.iri("a class")?;
                self.builder.link(shape, sh::TARGET_CLASS, class);
                if !self.lexer.is_at_iri() {
                    break;
                }
            }
        }
        self.body(shape)
    }

    fn nested<T>(&mut self, inside: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == NESTING_LIMIT {
            return Err(self
                .lexer
                .error_at(self.lexer.offset, format!("this nests more than {NESTING_LIMIT} levels deep")));
        }
        self.depth += 1;
        let result = inside(self)?;
        self.depth -= 1;
        Ok(result)
    }

    /// Reads the constraints between braces.
    fn body(&mut self, shape: TermId) -> Result<()> {
        self.lexer.expect("{")?;
        while !self.lexer.eat("}") {
            self.note_line();
            let is_property = self.lexer.is_at_iri() || self.lexer.rest().starts_with(['^', '(']);
            let subject = if is_property { self.builder.terms.new_blank() } else { shape };
            if is_property {
                self.builder.link(shape, sh::PROPERTY, subject);
                let path = path_object(&Path::parse(&mut self.lexer, &mut self.builder.terms, 0)?, &self.builder.terms);
                self.builder.add(subject, &write::sh("path"), &path);
            }
            while !self.lexer.eat(".") {
                self.note_line();
                if is_property && self.lexer.eat("[") {
                    self.counts(subject)?;
                } else {
                    self.alternatives(subject, is_property)?;
                }
            }
        }
        Ok(())
    }

    /// Reads `1..*]`, after its opening bracket. A minimum of 0 and a maximum of `*` make no triple.
    fn counts(&mut self, property: TermId) -> Result<()> {
        for (parameter, after) in [("minCount", ".."), ("maxCount", "]")] {
            let digits = &self.lexer.rest()[..self.lexer.rest().bytes().take_while(u8::is_ascii_digit).count()];
            if digits.is_empty() && !(after == "]" && self.lexer.eat("*")) {
                return Err(self.lexer.unexpected("a count such as [0..1] or [1..*]"));
            }
            if !digits.is_empty() && (after == "]" || digits.bytes().any(|digit| digit != b'0')) {
                self.builder.add(
                    property,
                    &write::sh(parameter),
                    &Literal::new_typed_literal(digits, oxrdf::vocab::xsd::INTEGER).into(),
                );
            }
            self.lexer.advance(digits.len());
            self.lexer.expect(after)?;
        }
        Ok(())
    }

    fn blank_with(&mut self, (predicate, object): PredicateObject) -> TermId {
        let blank = self.builder.terms.new_blank();
        self.builder.link(blank, predicate, object);
        blank
    }

    /// Reads one constraint, or several with `|` between them, each of which `!` may negate.
    fn alternatives(&mut self, subject: TermId, of_property: bool) -> Result<()> {
        let mut options = Vec::new();
        while options.is_empty() || self.lexer.eat("|") {
            let is_negated = self.lexer.eat("!");
            let atom = self.atom(of_property)?;
            options.push(if is_negated { (sh::NOT, self.blank_with(atom)) } else { atom });
        }
        let (predicate, object) = match options.as_slice() {
            [only] => *only,
            _ => {
                let members = options.into_iter().map(|option| self.blank_with(option)).collect();
                (sh::OR, self.builder.list(members))
            }
        };
        self.builder.link(subject, predicate, object);
        Ok(())
    }

    /// Reads a shape reference, a nested shape, a type, a node kind or `parameter=value`.
    fn atom(&mut self, of_property: bool) -> Result<PredicateObject> {
        let word = self.lexer.word();
        if self.lexer.eat("@") {
            return Ok((sh::NODE, self.iri("the IRI of a shape")?));
        }
        if of_property && self.lexer.rest().starts_with('{') {
            let shape = self.builder.terms.new_blank();
            let position = self.builder.position;
            self.nested(|parser| parser.body(shape))?;
            self.builder.position = position;
            return Ok((sh::NODE, shape));
        }
        if of_property && self.lexer.is_at_iri() {
            let iri = self.iri("a type")?;
            return Ok((if is_datatype(self.builder.terms.text(iri)) { sh::DATATYPE } else { sh::CLASS }, iri));
        }
        let is_node_kind = of_property && NodeKind::from_name(word).is_some_and(|kind| kind.name() == word);
        if !is_node_kind && parameters(of_property).all(|known| known != word) {
            return Err(self.lexer.unexpected("a constraint or `.`").suggest(nearest(word, parameters(of_property))));
        }
        self.lexer.advance(word.len());
        let term = self.builder.terms.intern_iri(write::sh(word).as_str());
        if is_node_kind {
            return Ok((sh::NODE_KIND, term));
        }
        self.lexer.expect("=")?;
        let value = if self.lexer.eat("[") {
            let mut members = Vec::new();
            while !self.lexer.eat("]") {
                members.push(self.value()?);
            }
            Object::List(members)
        } else {
            self.value()?
        };
        Ok((term, self.builder.node(&value)))
    }

    fn value(&mut self) -> Result<Object> {
        match self.lexer.literal()? {
            Some(literal) => Ok(literal.into()),
            None => self
                .lexer
                .iri()?
                .map(|iri| NamedNode::new_unchecked(iri).into())
                .ok_or_else(|| self.lexer.unexpected("an IRI or a literal")),
        }
    }
}
