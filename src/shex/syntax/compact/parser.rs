//! A recursive-descent parser that never backtracks, so its time is linear in the text.

use shex_ast::{Annotation, NodeConstraint, SemAct, Shape, ShapeDecl, ShapeExpr, TripleExpr, TripleExprWrapper};

use crate::input::{Location, Result};
use crate::rdf::Scope;
use crate::rdf::lexer::{Lexer, unescape, unicode_escape};
use crate::shex::syntax::document::{Document, Lined};
use crate::shex::syntax::tree::{self, Trimmings, UNBOUNDED, non_empty};

/// How deep shapes and brackets may nest.
pub(crate) const NESTING_LIMIT: usize = 200;

/// Reads one ShExC document. `scope` gives the base that it starts with.
pub(crate) fn parse(location: &Location, text: &str, scope: Scope) -> Result<Document> {
    let name = location.to_string();
    let mut parser = Parser { lexer: Lexer::new(&name, text, scope), lines: Vec::new(), depth: 0 };
    let mut document = Document::new(location.clone(), Scope::default());
    while !parser.lexer.rest().is_empty() {
        parser.statement(&mut document)?;
    }
    document.unused_prefixes.retain(|prefix| !parser.lexer.used_prefixes.contains(prefix.item.as_str()));
    Ok(Document { line_count: parser.lexer.line(), scope: parser.lexer.scope, ..document })
}

/// A file of semantic actions alone.
pub(crate) fn parse_actions(location: &Location, text: &str, scope: Scope) -> Result<Vec<SemAct>> {
    let document = parse(location, text, scope)?;
    match document.shapes.first() {
        None => Ok(document.start_actions),
        Some(shape) => Err(crate::input::Diagnostic::new("expected only semantic actions, such as %<iri>{ code %}")
            .at(crate::input::Place::of_line(location, shape.line()))),
    }
}

/// The state of reading one ShExC document. Its methods follow the productions of the grammar.
pub(super) struct Parser<'a> {
    pub lexer: Lexer<'a>,
    /// The lines of the statement being read.
    lines: Vec<u64>,
    depth: usize,
}

/// Within a triple constraint, annotations and actions after a shape belong to the constraint.
#[derive(Clone, Copy, PartialEq)]
enum Setting {
    Declaration,
    Inline,
}

impl Parser<'_> {
    fn statement(&mut self, document: &mut Document) -> Result<()> {
        let start = self.lexer.offset;
        self.lines = vec![self.lexer.line()];
        if self.lexer.eat_keyword("PREFIX") {
            let prefix = self.lexer.prefix_declaration()?.to_owned();
            document.unused_prefixes.push(self.lined(prefix));
        } else if self.lexer.eat_keyword("BASE") {
            self.lexer.base_declaration()?;
        } else if self.lexer.eat_keyword("IMPORT") {
            let iri = self.iri("the IRI of a schema")?;
            document.imports.push(self.lined(iri));
        } else if self.lexer.eat_keyword("START") {
            self.lexer.expect("=")?;
            let expression = self.shape_expression(Setting::Inline)?;
            if document.start.replace(self.lined(expression)).is_some() {
                return Err(self
                    .lexer
                    .error_at(start, "the start shape is set a second time")
                    .help("remove one of the two"));
            }
        } else if self.lexer.rest().starts_with('%') && document.shapes.is_empty() && document.start.is_none() {
            document.start_actions.extend(self.actions()?);
        } else if self.lexer.rest().starts_with("@prefix") || self.lexer.rest().starts_with("@base") {
            return Err(self
                .lexer
                .unexpected("a shape label")
                .help("ShExC writes PREFIX ex: <…>, without the @ and the final dot"));
        } else {
            let is_abstract = self.lexer.eat_keyword("ABSTRACT");
            let label = self.label("a shape label, PREFIX, BASE, IMPORT or start")?;
            let is_external = self.lexer.eat_keyword("EXTERNAL");
            let expression =
                if is_external { ShapeExpr::External } else { self.shape_expression(Setting::Declaration)? };
            document.shapes.push(self.lined(ShapeDecl::new(tree::label(&label), expression, is_abstract)));
        }
        Ok(())
    }

    /// The item with the lines that were noted since its statement began.
    fn lined<T>(&mut self, item: T) -> Lined<T> {
        Lined { item, lines: std::mem::take(&mut self.lines) }
    }

    pub fn iri(&mut self, expected: &str) -> Result<String> {
        self.lexer.iri()?.ok_or_else(|| self.lexer.unexpected(expected))
    }

    fn label(&mut self, expected: &str) -> Result<String> {
        match self.lexer.blank_label()? {
            Some(name) => Ok(format!("_:{name}")),
            None => self.iri(expected),
        }
    }

    /// Parses what is inside a bracket, and then `close`. `expected` lists all that could have come in its place.
    fn nested<T>(&mut self, close: &str, expected: &str, inside: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == NESTING_LIMIT {
            let message = format!("shapes and brackets nest more than {NESTING_LIMIT} levels deep");
            return Err(self
                .lexer
                .error_at(self.lexer.offset, message)
                .help("declare the inner shapes with labels of their own"));
        }
        self.depth += 1;
        let parsed = inside(self)?;
        self.depth -= 1;
        if self.lexer.eat(close) {
            return Ok(parsed);
        }
        let error = self.lexer.unexpected(expected);
        Err(if self.lexer.is_at_iri() && expected.contains(';') {
            error.help("is a `;` missing after the constraint before it?")
        } else {
            error
        })
    }

    fn shape_expression(&mut self, setting: Setting) -> Result<ShapeExpr> {
        let mut alternatives = Vec::new();
        loop {
            let mut conjuncts = Vec::new();
            loop {
                if self.lexer.eat_keyword("NOT") {
                    conjuncts.push(tree::negated(tree::all_of(self.atom(setting)?)));
                } else {
                    conjuncts.extend(self.atom(setting)?);
                }
                if !self.lexer.eat_keyword("AND") {
                    break;
                }
            }
            alternatives.push(tree::all_of(conjuncts));
            if !self.lexer.eat_keyword("OR") {
                return Ok(tree::any_of(alternatives));
            }
        }
    }

    /// One expression, or two that stand side by side for their conjunction.
    fn atom(&mut self, setting: Setting) -> Result<Vec<ShapeExpr>> {
        if self.lexer.eat("(") {
            return Ok(vec![
                self.nested(")", "AND, OR or `)`", |parser| parser.shape_expression(Setting::Declaration))?,
            ]);
        }
        if self.lexer.eat(".") {
            return Ok(vec![ShapeExpr::Shape(Shape::default())]);
        }
        let (first, second) = if let Some(shape) = self.shape_or_reference(setting)? {
            (
                shape,
                self.non_literal_constraint()?
                    .map(|constraint| self.with_trimmings(constraint, setting))
                    .transpose()?,
            )
        } else if let Some(constraint) = self.non_literal_constraint()? {
            (self.with_trimmings(constraint, setting)?, self.shape_or_reference(setting)?)
        } else {
            let constraint = self.literal_constraint()?;
            (self.with_trimmings(constraint, setting)?, None)
        };
        Ok([first].into_iter().chain(second).collect())
    }

    /// A node constraint, with the annotations and actions after it if they belong to it.
    fn with_trimmings(&mut self, constraint: NodeConstraint, setting: Setting) -> Result<ShapeExpr> {
        Ok(ShapeExpr::NodeConstraint(match setting {
            Setting::Inline => constraint,
            Setting::Declaration => {
                constraint.with_annotations(non_empty(self.annotations()?)).with_sem_acts(non_empty(self.actions()?))
            }
        }))
    }

    fn shape_or_reference(&mut self, setting: Setting) -> Result<Option<ShapeExpr>> {
        if self.lexer.eat("@") {
            return Ok(Some(ShapeExpr::Ref(tree::label(&self.label("a shape label")?))));
        }
        let mut shape = Shape::default();
        let start = self.lexer.offset;
        loop {
            if self.lexer.eat_keyword("CLOSED") {
                shape.closed = Some(true);
            } else if self.lexer.eat_keyword("EXTENDS") {
                self.lexer.expect("@")?;
                shape.extends.get_or_insert_default().push(tree::label(&self.label("a shape label")?));
            } else if self.lexer.eat_keyword("EXTRA") {
                let mut next = Some(self.predicate("a predicate")?);
                while let Some(predicate) = next {
                    shape.extra.get_or_insert_default().push(tree::iri(&predicate));
                    next = self.lexer.predicate()?;
                }
            } else if self.lexer.offset == start && (self.is_at_repeat_range() || !self.lexer.rest().starts_with('{')) {
                return Ok(None);
            } else {
                break;
            }
        }
        self.lexer.expect("{")?;
        if !self.lexer.eat("}") {
            shape.expression =
                Some(TripleExprWrapper { te: self.nested("}", "`;`, `|` or `}`", Self::triple_expression)? });
        }
        if setting == Setting::Declaration {
            shape.annotations = non_empty(self.annotations()?);
            shape.sem_acts = non_empty(self.actions()?);
        }
        Ok(Some(ShapeExpr::Shape(shape)))
    }

    fn predicate(&mut self, expected: &str) -> Result<String> {
        self.lexer.predicate()?.ok_or_else(|| self.lexer.unexpected(expected))
    }

    fn triple_expression(&mut self) -> Result<TripleExpr> {
        let joined = |is_choice: bool, members: Vec<TripleExpr>| match <[TripleExpr; 1]>::try_from(members) {
            Ok([only]) => only,
            Err(several) => tree::group(is_choice, several),
        };
        let mut choices = Vec::new();
        loop {
            let mut members = vec![self.unary_expression()?];
            while self.lexer.eat(";") && !self.lexer.rest().starts_with(['|', ')', '}']) {
                members.push(self.unary_expression()?);
            }
            choices.push(joined(false, members));
            if !self.lexer.eat("|") {
                return Ok(joined(true, choices));
            }
        }
    }

    fn unary_expression(&mut self) -> Result<TripleExpr> {
        if self.lexer.eat("&") {
            return Ok(TripleExpr::Ref(tree::triple_label(&self.label("the label of a triple expression")?)));
        }
        let id = if self.lexer.eat("$") { Some(tree::triple_label(&self.label("a label")?)) } else { None };
        let expression = if self.lexer.eat("(") {
            self.nested(")", "`;`, `|` or `)`", Self::triple_expression)?
        } else {
            self.triple_constraint()?
        };
        let outer = Trimmings {
            id,
            cardinality: self.cardinality()?,
            annotations: self.annotations()?,
            actions: self.actions()?,
        };
        let inner = Trimmings::of(&expression);
        let is_bare = outer.id.is_none()
            && outer.cardinality.is_none()
            && outer.annotations.is_empty()
            && outer.actions.is_empty();
        // What stands after a bracket moves onto what is inside, unless that would change its meaning.
        let changes_inner = outer.cardinality.is_some() && inner.cardinality.is_some() || inner.id.is_some();
        Ok(match expression {
            _ if is_bare => expression,
            TripleExpr::Ref(_) => outer.on(tree::group(false, vec![expression])),
            _ if changes_inner => outer.on(tree::group(false, vec![expression])),
            _ => {
                let actions = [inner.actions, outer.actions].concat();
                let annotations = [inner.annotations, outer.annotations].concat();
                Trimmings { id: outer.id, cardinality: outer.cardinality.or(inner.cardinality), actions, annotations }
                    .on(expression)
            }
        })
    }

    fn triple_constraint(&mut self) -> Result<TripleExpr> {
        self.lines.push(self.lexer.line());
        let is_inverse = self.lexer.eat("^");
        let predicate = self.predicate("a predicate, `(` or `}`")?;
        let is_dot = self.lexer.rest().starts_with('.');
        let value = self.shape_expression(Setting::Inline)?;
        Ok(tree::triple_constraint(
            &predicate,
            is_inverse,
            Some(value).filter(|value| !(is_dot && matches!(value, ShapeExpr::Shape(_)))),
        ))
    }

    fn is_at_repeat_range(&self) -> bool {
        self.lexer
            .rest()
            .strip_prefix('{')
            .is_some_and(|rest| rest.trim_start_matches(' ').starts_with(|c: char| c.is_ascii_digit()))
    }

    fn cardinality(&mut self) -> Result<Option<(i32, i32)>> {
        if !self.is_at_repeat_range() {
            let marks = [("*", (0, UNBOUNDED)), ("+", (1, UNBOUNDED)), ("?", (0, 1))];
            return Ok(marks.into_iter().find(|(mark, _)| self.lexer.eat(mark)).map(|(_, range)| range));
        }
        self.lexer.expect("{")?;
        let least = self.count()?;
        let most = match self.lexer.eat(",") {
            false => least,
            true if self.lexer.eat("*") || self.lexer.rest().starts_with('}') => UNBOUNDED,
            true => self.count()?,
        };
        self.lexer.expect("}").map(|()| Some((least, most)))
    }

    fn count(&mut self) -> Result<i32> {
        let digits = self.lexer.rest().bytes().take_while(u8::is_ascii_digit).count();
        let count = self.lexer.rest()[..digits]
            .parse()
            .map_err(|_| self.lexer.unexpected(&format!("a count from 0 to {}", i32::MAX)))?;
        self.lexer.advance(digits);
        Ok(count)
    }

    fn annotations(&mut self) -> Result<Vec<Annotation>> {
        let mut annotations = Vec::new();
        while self.lexer.eat("//") {
            let predicate = self.predicate("the predicate of an annotation (comments start with #)")?;
            annotations.push(Annotation::new(tree::iri(&predicate), tree::object(&self.iri_or_literal()?)));
        }
        Ok(annotations)
    }

    fn actions(&mut self) -> Result<Vec<SemAct>> {
        let mut actions = Vec::new();
        while self.lexer.eat("%") {
            let name = tree::iri(&self.iri("the IRI of an extension")?);
            actions.push(SemAct::new(name, if self.lexer.eat("%") { None } else { Some(self.code()?) }));
        }
        Ok(actions)
    }

    fn code(&mut self) -> Result<String> {
        let Some(rest) = self.lexer.rest().strip_prefix('{') else { return Err(self.lexer.unexpected("`{` or `%`")) };
        let mut end = 0;
        while let Some(byte) = rest.as_bytes().get(end).filter(|byte| **byte != b'%') {
            end += 1 + usize::from(*byte == b'\\');
        }
        if !rest.get(end..).is_some_and(|after| after.starts_with("%}")) {
            return Err(self
                .lexer
                .error_at(self.lexer.offset, "this code does not end in `%}`")
                .help("write a `%` inside it as `\\%`"));
        }
        // The grammar allows no other backslashes, but published code has them, in regular expressions above all.
        let escape = |text: &str| match text.as_bytes().get(1) {
            Some(quoted @ (b'%' | b'\\')) => Some((char::from(*quoted), 2)),
            _ => unicode_escape(text).or(Some(('\\', 1))),
        };
        let mut code = String::new();
        unescape(&rest[..end], escape, &mut code).map_err(|_| self.lexer.unexpected("code"))?;
        self.lexer.advance(end + 3);
        Ok(code)
    }
}
