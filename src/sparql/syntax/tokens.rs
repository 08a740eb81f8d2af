//! The tokens that SPARQL adds to Turtle's, or reads in its own way.

use oxrdf::{BaseDirection, BlankNode, Literal, NamedNode, Variable};
use spargebra::term::NamedNodePattern;

use super::Parser;
use crate::input::Result;
use crate::rdf::lexer::{is_name_char, language_tag_length, number_at};

impl<'a> Parser<'a> {
    pub(super) fn is_at(&self, punctuation: &str) -> bool {
        self.lexer.rest().starts_with(punctuation)
    }

    pub(super) fn is_at_keyword(&self, keyword: &str) -> bool {
        self.lexer.word().eq_ignore_ascii_case(keyword)
    }

    pub(super) fn is_at_number(&self) -> bool {
        number_at(self.lexer.rest().as_bytes()).is_some()
    }

    pub(super) fn expect_keyword(&mut self, keyword: &str) -> Result<()> {
        if self.lexer.eat_keyword(keyword) { Ok(()) } else { Err(self.lexer.unexpected(keyword)) }
    }

    /// Takes `punctuation`. The error says that `expected` could have stood there.
    pub(super) fn close(&mut self, punctuation: &str, expected: &str) -> Result<()> {
        if self.lexer.eat(punctuation) { Ok(()) } else { Err(self.lexer.unexpected(expected)) }
    }

    /// The name of the variable at the cursor, if there is one.
    pub(super) fn peek_variable(&self) -> Option<&'a str> {
        let rest = self.lexer.rest().strip_prefix(['?', '$'])?;
        let name = &rest[..rest.find(|c| c == '-' || !is_name_char(c)).unwrap_or(rest.len())];
        Some(name).filter(|name| !name.is_empty())
    }

    pub(super) fn variable(&mut self) -> Option<Variable> {
        let name = self.peek_variable()?;
        self.first_offsets.entry(name).or_insert(self.lexer.offset);
        self.last_offsets.insert(name, self.lexer.offset);
        self.lexer.advance(1 + name.len());
        Some(Variable::new_unchecked(name))
    }

    pub(super) fn expect_variable(&mut self) -> Result<Variable> {
        self.variable().ok_or_else(|| self.lexer.unexpected("a variable"))
    }

    pub(super) fn iri(&mut self) -> Result<Option<NamedNode>> {
        if self.is_at("<<") { Ok(None) } else { Ok(self.lexer.iri()?.map(NamedNode::new_unchecked)) }
    }

    /// An IRI, or `a`.
    pub(super) fn predicate(&mut self) -> Result<Option<NamedNode>> {
        if self.is_at("<<") { Ok(None) } else { Ok(self.lexer.predicate()?.map(NamedNode::new_unchecked)) }
    }

    pub(super) fn variable_or_iri(&mut self) -> Result<Option<NamedNodePattern>> {
        match self.variable() {
            Some(variable) => Ok(Some(variable.into())),
            None => Ok(self.iri()?.map(Into::into)),
        }
    }

    /// A predicate where no path may stand.
    pub(super) fn simple_verb(&mut self) -> Result<NamedNodePattern> {
        match self.variable() {
            Some(variable) => Ok(variable.into()),
            None => Ok(self.predicate()?.ok_or_else(|| self.lexer.unexpected("a predicate"))?.into()),
        }
    }

    /// `_:label` or `[]`, if one is next.
    pub(super) fn blank_node(&mut self) -> Result<Option<BlankNode>> {
        let start = self.lexer.offset;
        if self.lexer.eat("[") {
            self.lexer.expect("]")?;
            return Ok(Some(self.fresh_blank_node()));
        }
        let Some(label) = self.lexer.blank_label()? else { return Ok(None) };
        if self.block.is_some_and(|block| *self.label_blocks.entry(label).or_insert(block) != block) {
            let message = format!("the blank node _:{label} is already used in another group of triples");
            return Err(self.lexer.error_at(start, message).help("use a variable"));
        }
        Ok(Some(BlankNode::new_unchecked(label)))
    }

    /// A literal as it is spelt, if one is next.
    pub(super) fn literal(&mut self) -> Result<Option<Literal>> {
        if !self.lexer.rest().starts_with(['"', '\'']) {
            let boolean =
                [true, false].into_iter().find(|it| self.lexer.eat_keyword(if *it { "true" } else { "false" }));
            return boolean.map_or_else(|| self.lexer.literal(), |boolean| Ok(Some(boolean.into())));
        }
        let value = self.lexer.string()?;
        if self.lexer.eat("^^") {
            let datatype = self.iri()?.ok_or_else(|| self.lexer.unexpected("a datatype"))?;
            return Ok(Some(Literal::new_typed_literal(value, datatype)));
        }
        let Some(rest) = self.lexer.rest().strip_prefix('@') else { return Ok(Some(value.into())) };
        let (tag, after) = rest.split_at(language_tag_length(rest.as_bytes()));
        if tag.is_empty() {
            return Err(self.lexer.unexpected("a language tag"));
        }
        let letters = after.strip_prefix("--").map_or("", |it| &it[..language_tag_length(it.as_bytes())]);
        let direction = match letters {
            "" => {
                self.lexer.advance(1 + tag.len());
                return Ok(Some(Literal::new_language_tagged_literal_unchecked(value, tag)));
            }
            "ltr" => BaseDirection::Ltr,
            "rtl" => BaseDirection::Rtl,
            _ => return Err(self.lexer.unexpected("the direction --ltr or --rtl")),
        };
        self.lexer.advance(1 + tag.len() + 2 + letters.len());
        Ok(Some(Literal::new_directional_language_tagged_literal_unchecked(value, tag, direction)))
    }
}
