//! The part of the parser that reads node kinds, datatypes, facets and value sets.

use oxrdf::{NamedNode, Term};
use shex_ast::{NodeConstraint, NodeKind, XsFacet};

use super::parser::Parser;
use crate::input::Result;
use crate::named::Named;
use crate::rdf::lexer::{language_tag_length, number_at, unicode_escape};
use crate::rdf::{Stem, StemKind, StemRange};
use crate::shex::syntax::tree::{self, Facet, Member, NODE_KINDS};

/// What may follow a backslash in a pattern. The letters after `t` are XPath's classes, which the grammar forgot.
pub(super) const PATTERN_ESCAPES: &str = "\\|.?*+(){}$-[]^nrtdDsSwWiIcCpP";

/// An IRI, a literal or a language in a value set, with or without `~`.
struct ValueOrStem {
    aspect: StemKind,
    stem: Stem,
    /// The IRI or the literal. A language is no term.
    term: Option<Term>,
}

impl Parser<'_> {
    pub(super) fn non_literal_constraint(&mut self) -> Result<Option<NodeConstraint>> {
        let mut kinds = NODE_KINDS.into_iter().filter(|(_, kind)| *kind != NodeKind::Literal);
        let kind = kinds.find(|(keyword, _)| self.lexer.eat_keyword(keyword));
        let constraint = match kind {
            Some((_, kind)) => NodeConstraint::new().with_node_kind(kind),
            None if self.is_at_pattern() || self.facet_at_cursor().is_some_and(|facet| !facet.is_numeric()) => {
                NodeConstraint::new()
            }
            None => return Ok(None),
        };
        let allows_numeric = constraint.node_kind().is_none();
        Ok(Some(tree::with_facets(constraint, self.facets(allows_numeric)?)))
    }

    pub(super) fn literal_constraint(&mut self) -> Result<NodeConstraint> {
        let mut constraint = NodeConstraint::new();
        let mut allows_numeric = true;
        if self.lexer.eat_keyword("LITERAL") {
            constraint = constraint.with_node_kind(NodeKind::Literal);
        } else if self.lexer.eat("[") {
            let mut members = Vec::new();
            while !self.lexer.eat("]") {
                members.push(self.member()?.into_tree());
            }
            constraint = constraint.with_values(members);
        } else if let Some(datatype) = self.lexer.iri()? {
            allows_numeric = tree::is_numeric_datatype(&datatype);
            constraint = constraint.with_datatype(tree::iri(&datatype));
        } else if self.facet_at_cursor().is_none() {
            let choices = "write `.` for any value, a datatype, a node kind such as IRI, values in `[ ]`, `@` and a label, or a shape in `{ }`";
            return Err(self.lexer.unexpected("a shape expression").help(choices));
        }
        Ok(tree::with_facets(constraint, self.facets(allows_numeric)?))
    }

    fn is_at_pattern(&self) -> bool {
        self.lexer.rest().starts_with('/') && !self.lexer.rest().starts_with("//")
    }

    fn facet_at_cursor(&self) -> Option<Facet> {
        Facet::from_name(self.lexer.word())
    }

    fn facets(&mut self, allows_numeric: bool) -> Result<Vec<XsFacet>> {
        let mut facets = Vec::new();
        let mut seen = Vec::new();
        while self.is_at_pattern() || self.facet_at_cursor().is_some() {
            let start = self.lexer.offset;
            let name = self.facet_at_cursor();
            if seen.contains(&name) {
                return Err(self
                    .lexer
                    .error_at(start, "this facet is given twice")
                    .help("keep one, or join them with AND"));
            }
            if !allows_numeric && name.is_some_and(Facet::is_numeric) {
                return Err(self
                    .lexer
                    .error_at(start, "this facet applies only to numbers")
                    .help("use a numeric datatype, such as xsd:integer"));
            }
            seen.push(name);
            facets.push(if let Some(facet) = name { self.numbered_facet(facet)? } else { self.pattern()? });
        }
        Ok(facets)
    }

    fn numbered_facet(&mut self, facet: Facet) -> Result<XsFacet> {
        self.lexer.advance(facet.name().len());
        let start = self.lexer.offset;
        let number = if number_at(self.lexer.rest().as_bytes()).is_some() { self.lexer.literal()? } else { None };
        let facet_or_need = number.map_or(Err("a number, without quotes"), |number| facet.with(&number));
        facet_or_need
            .map_err(|need| self.lexer.error_at(start, format!("{} needs {need}", facet.name().to_uppercase())))
    }

    fn pattern(&mut self) -> Result<XsFacet> {
        let text = self.lexer.rest();
        let mut at = 1;
        let mut source = String::new();
        loop {
            let mut characters = text[at..].chars();
            let (character, length) = match (characters.next(), characters.next()) {
                (Some('/'), _) => break,
                (None | Some('\n' | '\r'), _) => {
                    return Err(self
                        .lexer
                        .error_at(self.lexer.offset, "this pattern is not closed")
                        .help("end it with `/`"));
                }
                (Some('\\'), Some('/')) => ('/', 2),
                (Some('\\'), Some(escaped)) if PATTERN_ESCAPES.contains(escaped) => {
                    source.push('\\');
                    (escaped, 2)
                }
                (Some('\\'), _) => unicode_escape(&text[at..]).ok_or_else(|| {
                    self.lexer
                        .error_at(self.lexer.offset + at, "ShExC allows no such escape in a pattern")
                        .help("write a backslash as \\\\")
                })?,
                (Some(character), _) => (character, character.len_utf8()),
            };
            source.push(character);
            at += length;
        }
        let flags = &text[at + 1..];
        let flags = &flags[..flags.bytes().take_while(|flag| b"smixq".contains(flag)).count()];
        self.lexer.advance(at + 1 + flags.len());
        Ok(tree::pattern(source, flags))
    }

    pub(super) fn iri_or_literal(&mut self) -> Result<Term> {
        match self.lexer.literal()? {
            Some(literal) => Ok(literal.into()),
            None => Ok(NamedNode::new_unchecked(self.iri("an IRI or a literal")?).into()),
        }
    }

    fn member(&mut self) -> Result<Member> {
        let mut aspect = None;
        let mut included = None;
        if number_at(self.lexer.rest().as_bytes()).is_some() || !self.lexer.eat(".") {
            let ValueOrStem { aspect: own_aspect, stem, term } = self.stem()?;
            match (stem.is_prefix, term) {
                (false, Some(term)) => return Ok(Member::Term(term)),
                (false, None) => {
                    return Ok(Member::StemRange(StemRange {
                        aspect: own_aspect,
                        included: Some(stem),
                        excluded: Vec::new(),
                    }));
                }
                (true, _) => {
                    aspect = Some(own_aspect);
                    included = Some(stem);
                }
            }
        }
        let mut excluded = Vec::new();
        while number_at(self.lexer.rest().as_bytes()).is_none() && self.lexer.eat("-") {
            let start = self.lexer.offset;
            let ValueOrStem { aspect: own_aspect, stem, .. } = self.stem()?;
            if *aspect.get_or_insert(own_aspect) != own_aspect
                || own_aspect == StemKind::Language && stem.text.is_empty()
            {
                return Err(self
                    .lexer
                    .error_at(start, "this cannot be excluded here")
                    .help("exclude IRIs from IRIs, literals from literals, and tags from languages"));
            }
            excluded.push(stem);
        }
        let aspect = aspect.ok_or_else(|| self.lexer.unexpected("`-` and what is excluded"))?;
        Ok(Member::StemRange(StemRange { aspect, included, excluded }))
    }

    fn stem(&mut self) -> Result<ValueOrStem> {
        let (aspect, text, term) = if let Some(after) = self.lexer.rest().strip_prefix('@') {
            let tag = &after[..language_tag_length(after.as_bytes())];
            self.lexer.advance(1 + tag.len());
            if tag.is_empty() && !self.lexer.rest().starts_with('~') {
                return Err(self.lexer.unexpected("a language tag or `~`"));
            }
            (StemKind::Language, tag.to_ascii_lowercase(), None)
        } else {
            match self.iri_or_literal()? {
                Term::Literal(literal) => (StemKind::Literal, literal.value().to_owned(), Some(literal.into())),
                iri => (StemKind::Iri, tree::label_of_term(&iri), Some(iri)),
            }
        };
        Ok(ValueOrStem { aspect, stem: Stem { text, is_prefix: self.lexer.eat("~") }, term })
    }
}
