//! From documents to a schema, with the checks of the spec's "schema requirements".

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use oxrdf::{BlankNode, NamedNode, Term};
use shex_ast::{NodeConstraint, SemAct, ShapeDecl, ShapeExpr, TripleExpr};

use super::compiled::Compiled;
use super::drafts::{Draft, Drafts, Form, Triples};
use super::merge::{Additions, merged};
use crate::fixpoint::{ShapeId, cycle_without_hops, negation_in_cycle};
use crate::input::Diagnostic;
use crate::rdf::regex::Pattern;
use crate::rdf::xsd::{Bound, Datatype};
use crate::rdf::{Aspect, Dictionary, Family, NodeKind, Origins, Position, Stem, TermCheck, ValueSet};
use crate::shex::model::{Constraint, Declaration, Expression, Node, Schema, Span, body_of, reference_to};
use crate::shex::syntax::document::{Document, Lined, no_such_shape, short_label};
use crate::shex::syntax::tree::{self, Facet, Member, Trimmings, iri_text, label_text};
use crate::shex::vocab::{MAP_EXTENSION, TEST_EXTENSION};

/// The start shape is that of the first of the `roots` first documents that has one.
pub(crate) fn compile(documents: &[Document], roots: usize, additions: &Additions) -> Compiled {
    let (mut origins, mut starts) = (Origins::default(), Vec::new());
    for document in documents.iter().chain(&additions.externals) {
        starts.push(origins.next_position());
        origins.add(document.location.clone(), document.line_count);
    }
    let mut scope = documents.first().map(|first| first.scope.clone()).unwrap_or_default();
    documents.iter().for_each(|document| scope.prefixes.fall_back_on(&document.scope.prefixes));
    let schema =
        Schema { nodes: Vec::new(), declarations: Default::default(), start: None, failing_start: None, scope };
    let (errors, warnings, skipped_actions, map_actions) = Default::default();
    let mut compiler = Compiler {
        out: Compiled {
            schema,
            terms: Dictionary::with_vocabulary(),
            origins,
            errors,
            warnings,
            skipped_actions,
            map_actions,
        },
        drafts: Drafts::default(),
        additions,
        patterns: HashMap::new(),
        extensions_seen: HashSet::new(),
        cursor: Cursor::default(),
    };
    let [declarations, duplicates] = merged(documents, additions);
    let position = |(number, shape): (usize, &Lined<ShapeDecl>)| starts[number].below(shape.line().unwrap_or(0));
    declarations.iter().for_each(|declaration| compiler.declare(&declaration.1.item, position(*declaration)));
    for duplicate in duplicates {
        let name = short_label(&label_text(&duplicate.1.item.id), &compiler.out.schema.scope);
        compiler.out.errors.push((
            position(duplicate),
            Diagnostic::new(format!("the shape {name} is declared twice")).help("rename one, or join them with AND"),
        ));
    }
    for (index, (number, shape)) in declarations.into_iter().enumerate() {
        compiler.enter(Some(index), starts[number], &shape.lines);
        compiler.fill(body_of(index), &shape.item.shape_expr);
    }
    for (document, start) in documents.iter().zip(starts).take(roots) {
        compiler.enter(None, start, &[]);
        if compiler.fails(&document.start_actions) {
            compiler.out.schema.failing_start = Some(compiler.add(Expression::FailingAction));
        }
        if let Some(expression) = document.start.as_ref().filter(|_| compiler.out.schema.start.is_none()) {
            compiler.enter(None, start, &expression.lines);
            let id = compiler.add(Expression::External);
            compiler.fill(id, &expression.item);
            compiler.out.schema.start = Some(id);
        }
    }
    compiler.finish()
}

/// ShEx cites XSD 1.0, whose floats differ from those of RDF and SHACL in this one lexical form.
pub(crate) fn no_signed_infinity() -> Family {
    Family { aspect: Aspect::Literal, included: None, excluded: vec![Stem { text: "+INF".into(), is_prefix: false }] }
}

/// Where in the documents the compiler is.
#[derive(Default)]
struct Cursor<'a> {
    declaration: Option<usize>,
    document: Position,
    position: Position,
    /// Those of the triple constraints to come.
    lines: &'a [u64],
}

struct Compiler<'a> {
    out: Compiled,
    drafts: Drafts,
    additions: &'a Additions,
    patterns: HashMap<(String, String), Arc<Pattern>>,
    extensions_seen: HashSet<String>,
    cursor: Cursor<'a>,
}

impl<'a> Compiler<'a> {
    fn declare(&mut self, shape: &ShapeDecl, position: Position) {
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

    fn enter(&mut self, declaration: Option<usize>, document: Position, lines: &'a [u64]) {
        self.cursor = Cursor { declaration, document, position: document, lines };
        self.next_line();
    }

    fn next_line(&mut self) {
        if let Some((line, rest)) = self.cursor.lines.split_first() {
            (self.cursor.position, self.cursor.lines) = (self.cursor.document.below(*line), rest);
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

    fn declaration(&mut self, label: &shex_ast::ShapeExprLabel) -> Option<usize> {
        const MOST_WITH_ADVICE: usize = 20;
        let (label, schema) = (label_text(label), &self.out.schema);
        let found = schema.declarations.get_index_of(&label);
        if found.is_none() {
            let compared = if self.out.errors.len() < MOST_WITH_ADVICE { usize::MAX } else { 20 };
            self.error(no_such_shape(&label, schema.declarations.keys().take(compared).cloned(), &schema.scope));
        }
        found
    }

    fn expression(&mut self, expression: &ShapeExpr) -> ShapeId {
        if let ShapeExpr::Ref(label) = expression {
            return self.declaration(label).map_or_else(|| self.add(Expression::External), reference_to);
        }
        let id = self.add(Expression::External);
        self.fill(id, expression);
        id
    }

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
                let draft = Draft {
                    is_closed: shape.closed == Some(true),
                    extra: shape
                        .extra
                        .iter()
                        .flatten()
                        .map(|predicate| self.out.terms.intern_iri(iri_text(predicate)))
                        .collect(),
                    parents: shape.extends.iter().flatten().filter_map(|parent| self.declaration(parent)).collect(),
                    failing_action: self
                        .fails(shape.sem_acts.as_deref().unwrap_or_default())
                        .then(|| self.add(Expression::FailingAction)),
                    triples: shape.expression.as_ref().map(|expression| self.triples(&expression.te, id)),
                };
                self.drafts.shapes.insert(id, draft);
                Expression::Shape(Box::default())
            }
        };
        self.out.schema.nodes[id as usize].expression = compiled;
    }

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
        self.drafts.triples.push(Triples { form, count, fails, position: self.cursor.position });
        let index = self.drafts.triples.len() - 1;
        if let Some(label) = id.as_ref().map(tree::triple_label_text) {
            let name = short_label(&label, &self.out.schema.scope);
            if self.out.schema.declarations.contains_key(&label) || self.drafts.labels.insert(label, index).is_some() {
                self.error(
                    Diagnostic::new(format!("the label {name} is used twice"))
                        .help("give this triple expression another"),
                );
            }
        }
        self.cursor.position = enclosing;
        index
    }

    fn take_map_actions(&mut self, actions: &mut Vec<SemAct>) -> (usize, usize) {
        let (first, is_kept) = (self.out.map_actions.len(), self.additions.keeps_map_actions);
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
        checks.extend(constraint.datatype().map(|datatype| TermCheck::Datatype(terms.intern_iri(iri_text(&datatype)))));
        if constraint.datatype().is_some_and(|datatype| {
            matches!(Datatype::from_iri(iri_text(&datatype)), Some(Datatype::Float | Datatype::Double))
        }) {
            checks.push(TermCheck::In(ValueSet::new(Vec::new(), vec![no_signed_infinity()])));
        }
        if let Some(values) = constraint.values() {
            let (mut members, mut families) = (Vec::new(), Vec::new());
            for value in &values {
                match Member::of(value) {
                    Member::Term(term) => members.push(terms.intern_term(term.as_ref())),
                    Member::Family(family) => families.push(family),
                }
            }
            checks.push(TermCheck::In(ValueSet::new(members, families)));
        }
        for facet in constraint.facets().unwrap_or_default() {
            let (facet, number) = match Facet::of(&facet) {
                Ok(numbered) => numbered,
                Err(pattern) => {
                    checks.extend(self.pattern(pattern).map(TermCheck::Pattern));
                    continue;
                }
            };
            let count = number.value().parse().unwrap_or(usize::MAX);
            let mut range = |bound| TermCheck::Range(bound, self.out.terms.intern_term(number.as_ref().into()));
            checks.extend((facet == Facet::Length).then_some(TermCheck::MinLength(count)));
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

    fn pattern(&mut self, pattern: &shex_ast::Pattern) -> Option<Arc<Pattern>> {
        let key = (pattern.str.clone(), pattern.flags.clone().unwrap_or_default());
        if !self.patterns.contains_key(&key) {
            let compiled = Pattern::new(&key.0, &key.1);
            let compiled = compiled.map_err(|cause| {
                self.error(Diagnostic::new(format!("/{}/ is not a valid regular expression: {cause}", key.0)))
            });
            self.patterns.insert(key.clone(), Arc::new(compiled.ok()?));
        }
        self.patterns.get(&key).cloned()
    }

    /// The Test extension has `print(…)`, which succeeds, and `fail(…)`. No other code is looked at.
    fn fails(&mut self, actions: &[SemAct]) -> bool {
        let mut fails = false;
        for action in actions {
            let name = iri_text(&action.name()).to_owned();
            let supplied = || self.additions.actions.iter().find(|other| other.name() == action.name())?.code();
            let code = action.code().or_else(supplied);
            match code.as_deref().map(|code| code.split('(').next().unwrap_or_default().trim()) {
                None | Some("print") if name.starts_with(TEST_EXTENSION) => {}
                Some("fail") if name.starts_with(TEST_EXTENSION) => fails = true,
                _ if !self.extensions_seen.insert(name.clone()) => {}
                _ => self.out.skipped_actions.push((self.cursor.position, name)),
            }
        }
        fails
    }

    fn finish(mut self) -> Compiled {
        self.drafts.lay_out(&mut self.out.schema, &self.out.terms, &mut self.out.errors);
        let (schema, dependencies) = (&self.out.schema, self.out.schema.dependencies());
        let mut refuse = |id: ShapeId, fault: &str, help: &str| {
            self.out.errors.push((
                schema.get(id).position,
                Diagnostic::new(format!("the shape {} {fault}", schema.name(id))).help(help),
            ));
        };
        if let Some(id) = cycle_without_hops(&dependencies) {
            refuse(id, "is defined by itself", "a cycle of references has to pass through a triple constraint");
        } else if let Some(id) = negation_in_cycle(&dependencies) {
            refuse(
                id,
                "depends on its own negation",
                "ShEx allows no cycle of references through NOT or through an EXTRA predicate",
            );
        }
        self.out.errors.sort_by(|a, b| (a.0, &a.1.message).cmp(&(b.0, &b.1.message)));
        self.out.errors.dedup();
        self.out
    }
}
