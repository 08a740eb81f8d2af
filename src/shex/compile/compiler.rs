//! Turns the declarations of documents into a schema's numbered expressions.
//!
//! Every label is declared first, so that a reference has its number before its target is compiled. The declarations
//! are then walked in order. A shape in `{ }` is only drafted, because it may include or extend something that comes
//! later; the layout finishes it. Last, the references are checked for the cycles that the spec forbids.
//!
//! An error does not stop the compiler, so that all errors are reported at once. The walk has to meet the triple
//! constraints in the order in which they were written, since that is how it finds their lines.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use oxrdf::{BlankNode, NamedNode, Term};
use shex_ast::{NodeConstraint, SemAct, ShapeExpr, TripleExpr};

use super::compiled::{Compiled, shape_error};
use super::drafts::{Drafts, Form, ShapeDraft, TripleDraft};
use super::layout::lay_out;
use super::merge::{Additions, Declared, Merged, merged};
use crate::fixpoint::{ShapeId, cycle_without_hops, negation_in_cycle};
use crate::input::Diagnostic;
use crate::rdf::regex::Pattern;
use crate::rdf::xsd::{Bound, Datatype};
use crate::rdf::{Dictionary, NodeKind, Origins, Position, Stem, StemKind, StemRange, TermCheck, ValueSet};
use crate::shex::model::{Constraint, Declaration, Expression, Node, Schema, Span, body_of, reference_to};
use crate::shex::syntax::document::{Document, no_such_shape, short_label};
use crate::shex::syntax::tree::{self, Facet, Member, Trimmings, iri_text, label_text};
use crate::shex::vocab::{MAP_EXTENSION, TEST_EXTENSION};

/// Compiles documents into one schema. The first `roots` of them are those that the user named, and the rest are
/// imports. The start shape is that of the first root that has one.
pub(crate) fn compile(documents: &[Document], roots: usize, additions: &Additions) -> Compiled {
    let mut compiler = Compiler::new(documents, additions);
    let Merged { chosen, duplicates } = merged(documents, additions);
    for declared in &chosen {
        compiler.declare(*declared);
    }
    for duplicate in duplicates {
        compiler.refuse_duplicate(duplicate);
    }
    for (index, Declared { document, shape }) in chosen.into_iter().enumerate() {
        compiler.enter(Some(index), document, &shape.lines);
        compiler.fill(body_of(index), &shape.item.shape_expr);
    }
    for (number, document) in documents.iter().enumerate().take(roots) {
        compiler.start(number, document);
    }
    compiler.finish()
}

/// All literals but `+INF`. ShEx cites XSD 1.0, whose floats differ from those of RDF and SHACL in this one lexical
/// form.
pub(crate) fn no_signed_infinity() -> StemRange {
    StemRange {
        aspect: StemKind::Literal,
        included: None,
        excluded: vec![Stem { text: "+INF".into(), is_prefix: false }],
    }
}

/// Where in the documents the compiler is.
#[derive(Default)]
struct Cursor<'a> {
    declaration: Option<usize>,
    document: Position,
    position: Position,
    /// The lines of the triple constraints that are still to come.
    lines: &'a [u64],
}

struct Compiler<'a> {
    out: Compiled,
    drafts: Drafts,
    additions: &'a Additions,
    patterns: HashMap<(String, String), Arc<Pattern>>,
    extensions_seen: HashSet<String>,
    /// The position at which each document starts.
    document_starts: Vec<Position>,
    cursor: Cursor<'a>,
}

impl<'a> Compiler<'a> {
    fn new(documents: &[Document], additions: &'a Additions) -> Self {
        let mut origins = Origins::default();
        let mut document_starts = Vec::new();
        for document in documents.iter().chain(&additions.externals) {
            document_starts.push(origins.next_position());
            origins.add(document.location.clone(), document.line_count);
        }
        let mut scope = documents.first().map(|first| first.scope.clone()).unwrap_or_default();
        for document in documents {
            scope.prefixes.fall_back_on(&document.scope.prefixes);
        }
        let schema =
            Schema { nodes: Vec::new(), declarations: Default::default(), start: None, failing_start: None, scope };
        let out = Compiled {
            schema,
            terms: Dictionary::with_vocabulary(),
            origins,
            errors: Vec::new(),
            warnings: Vec::new(),
            skipped_actions: Vec::new(),
            map_actions: Vec::new(),
        };
        Self {
            out,
            drafts: Drafts::default(),
            additions,
            patterns: HashMap::new(),
            extensions_seen: HashSet::new(),
            document_starts,
            cursor: Cursor::default(),
        }
    }

    fn position_of(&self, declared: Declared<'_>) -> Position {
        self.document_starts[declared.document].below(declared.shape.line().unwrap_or(0))
    }

    fn refuse_duplicate(&mut self, duplicate: Declared<'_>) {
        let name = short_label(&label_text(&duplicate.shape.item.id), &self.out.schema.scope);
        let error =
            Diagnostic::new(format!("the shape {name} is declared twice")).help("rename one, or join them with AND");
        self.out.errors.push((self.position_of(duplicate), error));
    }

    /// Compiles a document's start actions, and its start shape unless an earlier document had one.
    fn start(&mut self, number: usize, document: &'a Document) {
        self.enter(None, number, &[]);
        if self.fails(&document.start_actions) {
            self.out.schema.failing_start = Some(self.add(Expression::FailingAction));
        }
        if let Some(expression) = &document.start
            && self.out.schema.start.is_none()
        {
            self.enter(None, number, &expression.lines);
            let id = self.add(Expression::External);
            self.fill(id, &expression.item);
            self.out.schema.start = Some(id);
        }
    }

    /// Reserves the two expressions of a declaration: the reference to it, and its body.
    fn declare(&mut self, declared: Declared<'_>) {
        let position = self.position_of(declared);
        let shape = &declared.shape.item;
        let label = label_text(&shape.id);
        let term: Term = match label.strip_prefix("_:") {
            Some(name) => BlankNode::new_unchecked(name).into(),
            None => NamedNode::new_unchecked(&label).into(),
        };
        let declaration = Declaration {
            term: self.out.terms.intern_term(term.as_ref()),
            is_abstract: shape.is_abstract,
            classes: Vec::new(),
        };
        let (index, _) = self.out.schema.declarations.insert_full(label, declaration);
        self.out.schema.nodes.extend([(); 2].map(|()| Node {
            expression: Expression::External,
            position,
            declaration: Some(index),
        }));
    }

    /// Moves the cursor to the start of a declaration or a start shape.
    fn enter(&mut self, declaration: Option<usize>, document: usize, lines: &'a [u64]) {
        let document = self.document_starts[document];
        self.cursor = Cursor { declaration, document, position: document, lines };
        self.next_line();
    }

    fn next_line(&mut self) {
        if let Some((line, rest)) = self.cursor.lines.split_first() {
            self.cursor.position = self.cursor.document.below(*line);
            self.cursor.lines = rest;
        }
    }

    fn error(&mut self, diagnostic: Diagnostic) {
        self.out.errors.push((self.cursor.position, diagnostic));
    }

    fn add(&mut self, expression: Expression) -> ShapeId {
        self.out.schema.nodes.push(Node {
            expression,
            position: self.cursor.position,
            declaration: self.cursor.declaration,
        });
        self.out.schema.nodes.len() as ShapeId - 1
    }

    /// The index of the declaration with this label. If there is none, that is an error.
    fn declaration(&mut self, label: &shex_ast::ShapeExprLabel) -> Option<usize> {
        const MOST_WITH_ADVICE: usize = 20;
        let label = label_text(label);
        let schema = &self.out.schema;
        let found = schema.declarations.get_index_of(&label);
        if found.is_none() {
            let compared = if self.out.errors.len() < MOST_WITH_ADVICE { usize::MAX } else { 20 };
            self.error(no_such_shape(&label, schema.declarations.keys().take(compared).cloned(), &schema.scope));
        }
        found
    }

    /// Compiles an expression and returns its number.
    fn expression(&mut self, expression: &ShapeExpr) -> ShapeId {
        if let ShapeExpr::Ref(label) = expression {
            return self.declaration(label).map_or_else(|| self.add(Expression::External), reference_to);
        }
        let id = self.add(Expression::External);
        self.fill(id, expression);
        id
    }

    /// Compiles an expression into the number that was reserved for it.
    fn fill(&mut self, id: ShapeId, expression: &ShapeExpr) {
        let compiled = match expression {
            ShapeExpr::ShapeAnd { shape_exprs } => {
                Expression::All(shape_exprs.iter().map(|operand| self.expression(&operand.se)).collect())
            }
            ShapeExpr::ShapeOr { shape_exprs } => {
                Expression::Any(shape_exprs.iter().map(|operand| self.expression(&operand.se)).collect())
            }
            ShapeExpr::ShapeNot { shape_expr } => match &shape_expr.se {
                ShapeExpr::ShapeNot { shape_expr } => return self.fill(id, &shape_expr.se),
                operand => Expression::Not(self.expression(operand)),
            },
            ShapeExpr::Ref(_) => Expression::All(vec![self.expression(expression)]),
            ShapeExpr::External => Expression::External,
            ShapeExpr::NodeConstraint(constraint) if self.fails(&constraint.sem_acts().unwrap_or_default()) => {
                Expression::FailingAction
            }
            ShapeExpr::NodeConstraint(constraint) => Expression::Term(self.term_checks(constraint)),
            ShapeExpr::Shape(shape) => {
                let draft = self.draft(shape, id);
                self.drafts.shapes.insert(id, draft);
                Expression::Shape(Box::default())
            }
        };
        self.out.schema.nodes[id as usize].expression = compiled;
    }

    fn draft(&mut self, shape: &shex_ast::Shape, id: ShapeId) -> ShapeDraft {
        let extra =
            shape.extra.iter().flatten().map(|predicate| self.out.terms.intern_iri(iri_text(predicate))).collect();
        let parents = shape.extends.iter().flatten().filter_map(|parent| self.declaration(parent)).collect();
        let fails = self.fails(shape.sem_acts.as_deref().unwrap_or_default());
        let failing_action = if fails { Some(self.add(Expression::FailingAction)) } else { None };
        let triples = shape.expression.as_ref().map(|expression| self.triples(&expression.te, id));
        ShapeDraft { is_closed: shape.closed == Some(true), extra, parents, triples, failing_action }
    }

    /// Drafts a triple expression of the shape `owner`, and returns its index among the drafts.
    fn triples(&mut self, expression: &TripleExpr, owner: ShapeId) -> usize {
        let Trimmings { id, cardinality, mut actions, .. } = Trimmings::of(expression);
        let (least, most) = cardinality.unwrap_or((1, 1));
        let count = Span { least: least.unsigned_abs().into(), most: u64::try_from(most).unwrap_or(Span::UNBOUNDED) };
        let enclosing = self.cursor.position;
        let (form, fails) = match expression {
            TripleExpr::Ref(label) => (Form::Inclusion(tree::triple_label_text(label)), false),
            TripleExpr::EachOf { expressions, .. } | TripleExpr::OneOf { expressions, .. } => {
                let members = expressions.iter().map(|member| self.triples(&member.te, owner)).collect();
                (
                    Form::Group { is_choice: matches!(expression, TripleExpr::OneOf { .. }), members },
                    self.fails(&actions),
                )
            }
            TripleExpr::TripleConstraint { inverse, predicate, value_expr, .. } => {
                self.next_line();
                let map_actions = self.take_map_actions(&mut actions);
                let value = value_expr.as_ref().map(|value| self.expression(value));
                let constraint = Constraint {
                    predicate: self.out.terms.intern_iri(iri_text(predicate)),
                    is_inverse: *inverse == Some(true),
                    value: if self.fails(&actions) { Some(self.add(Expression::FailingAction)) } else { value },
                    count,
                    position: self.cursor.position,
                    owner,
                    map_actions,
                };
                (Form::Constraint(constraint), false)
            }
        };
        if count.is_empty() {
            let warning = Diagnostic::new(format!("no count is at least {least} and at most {most}"))
                .help("swap the two numbers");
            self.out.warnings.push((self.cursor.position, warning));
        }
        self.drafts.triples.push(TripleDraft { form, count, fails, position: self.cursor.position });
        let index = self.drafts.triples.len() - 1;
        if let Some(label) = id.as_ref().map(tree::triple_label_text) {
            self.label_triples(label, index);
        }
        self.cursor.position = enclosing;
        index
    }

    fn label_triples(&mut self, label: String, index: usize) {
        let name = short_label(&label, &self.out.schema.scope);
        let is_taken =
            self.out.schema.declarations.contains_key(&label) || self.drafts.labels.insert(label, index).is_some();
        if is_taken {
            self.error(
                Diagnostic::new(format!("the label {name} is used twice")).help("give this triple expression another"),
            );
        }
    }

    /// Moves the Map actions out of `actions` if they are to be kept, and returns their range among those kept.
    fn take_map_actions(&mut self, actions: &mut Vec<SemAct>) -> (usize, usize) {
        let first = self.out.map_actions.len();
        let is_kept = self.additions.keeps_map_actions;
        let taken = actions.extract_if(.., |action| is_kept && iri_text(&action.name()) == MAP_EXTENSION);
        self.out.map_actions.extend(taken.map(|action| (self.cursor.position, action.code().unwrap_or_default())));
        (first, self.out.map_actions.len())
    }

    fn term_checks(&mut self, constraint: &NodeConstraint) -> Vec<TermCheck> {
        let terms = &mut self.out.terms;
        let mut checks = Vec::from_iter(constraint.node_kind().map(|kind| {
            TermCheck::NodeKind(match kind {
                shex_ast::NodeKind::Iri => NodeKind::Iri,
                shex_ast::NodeKind::BNode => NodeKind::BlankNode,
                shex_ast::NodeKind::NonLiteral => NodeKind::BlankNodeOrIri,
                shex_ast::NodeKind::Literal => NodeKind::Literal,
            })
        }));
        if let Some(datatype) = constraint.datatype() {
            let iri = iri_text(&datatype);
            checks.push(TermCheck::Datatype(terms.intern_iri(iri)));
            if matches!(Datatype::from_iri(iri), Some(Datatype::Float | Datatype::Double)) {
                checks.push(TermCheck::In(ValueSet::new(Vec::new(), vec![no_signed_infinity()])));
            }
        }
        if let Some(values) = constraint.values() {
            let mut members = Vec::new();
            let mut families = Vec::new();
            for value in &values {
                match Member::of(value) {
                    Member::Term(term) => members.push(terms.intern_term(term.as_ref())),
                    Member::StemRange(family) => families.push(family),
                }
            }
            checks.push(TermCheck::In(ValueSet::new(members, families)));
        }
        for facet in constraint.facets().unwrap_or_default() {
            let (facet, number) = match Facet::of(&facet) {
                Ok(numbered) => numbered,
                Err(pattern) => {
                    if let Some(pattern) = self.pattern(pattern) {
                        checks.push(TermCheck::Pattern(pattern));
                    }
                    continue;
                }
            };
            let count = number.value().parse().unwrap_or(usize::MAX);
            let mut range = |bound| TermCheck::Range(bound, self.out.terms.intern_term(number.as_ref().into()));
            if facet == Facet::Length {
                checks.push(TermCheck::MinLength(count));
            }
            checks.push(match facet {
                Facet::MinLength => TermCheck::MinLength(count),
                Facet::Length | Facet::MaxLength => TermCheck::MaxLength(count),
                Facet::MinInclusive => range(Bound::AtLeast),
                Facet::MinExclusive => range(Bound::Above),
                Facet::MaxInclusive => range(Bound::AtMost),
                Facet::MaxExclusive => range(Bound::Below),
                Facet::TotalDigits => TermCheck::TotalDigits(count),
                Facet::FractionDigits => TermCheck::FractionDigits(count),
            });
        }
        checks
    }

    /// The compiled pattern, which equal patterns share. An invalid one is an error.
    fn pattern(&mut self, pattern: &shex_ast::Pattern) -> Option<Arc<Pattern>> {
        let key = (pattern.str.clone(), pattern.flags.clone().unwrap_or_default());
        if !self.patterns.contains_key(&key) {
            match Pattern::new(&key.0, &key.1) {
                Ok(compiled) => {
                    self.patterns.insert(key.clone(), Arc::new(compiled));
                }
                Err(cause) => {
                    self.error(Diagnostic::new(format!("/{}/ is not a valid regular expression: {cause}", key.0)))
                }
            }
        }
        self.patterns.get(&key).cloned()
    }

    /// Whether one of the actions fails. The Test extension has `print(…)`, which succeeds, and `fail(…)`. All other
    /// code is recorded as skipped.
    fn fails(&mut self, actions: &[SemAct]) -> bool {
        let mut fails = false;
        for action in actions {
            let name = iri_text(&action.name()).to_owned();
            let supplied = || self.additions.actions.iter().find(|other| other.name() == action.name())?.code();
            let code = action.code().or_else(supplied);
            match code.as_deref().map(|code| code.split('(').next().unwrap_or_default().trim()) {
                None | Some("print") if name.starts_with(TEST_EXTENSION) => {}
                Some("fail") if name.starts_with(TEST_EXTENSION) => fails = true,
                _ => {
                    if self.extensions_seen.insert(name.clone()) {
                        self.out.skipped_actions.push((self.cursor.position, name));
                    }
                }
            }
        }
        fails
    }

    /// Lays out the shapes, refuses forbidden cycles, and puts the errors in order.
    fn finish(mut self) -> Compiled {
        lay_out(&self.drafts, &mut self.out.schema, &self.out.terms, &mut self.out.errors);
        let schema = &self.out.schema;
        let dependencies = schema.dependencies();
        if let Some(id) = cycle_without_hops(&dependencies) {
            let help = "a cycle of references has to pass through a triple constraint";
            self.out.errors.push(shape_error(schema, id, "is defined by itself", help));
        } else if let Some(id) = negation_in_cycle(&dependencies) {
            let help = "ShEx allows no cycle of references through NOT or through an EXTRA predicate";
            self.out.errors.push(shape_error(schema, id, "depends on its own negation", help));
        }
        self.out.errors.sort_by(|a, b| (a.0, &a.1.message).cmp(&(b.0, &b.1.message)));
        self.out.errors.dedup();
        self.out
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::Fixture;

    fn errors(shexc: &str) -> Vec<String> {
        Fixture::default().compiled(shexc).errors.into_iter().map(|(_, error)| error.message).collect()
    }

    #[test]
    fn a_cycle_has_to_pass_through_a_triple_constraint() {
        assert!(errors(":S { :p @:S }").is_empty());
        assert_eq!(errors(":S IRI AND @:S"), ["the shape :S is defined by itself"]);
    }

    #[test]
    fn a_cycle_may_not_pass_through_not_or_extra() {
        assert_eq!(errors(":S { :p NOT @:S }"), ["the shape :S depends on its own negation"]);
        assert_eq!(errors(":S EXTRA :p { :p @:S }"), ["the shape :S depends on its own negation"]);
    }

    #[test]
    fn all_errors_are_reported_in_the_order_of_their_lines() {
        let expected = ["there is no shape :Missing", "the shape :S is declared twice"];
        assert_eq!(errors(":S { :p @:Missing }\n:S { }"), expected);
    }
}
