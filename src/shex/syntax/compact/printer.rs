//! Prints ShExC that reads back as the same tree.

use std::fmt::{Display, Write};

use anstyle::{AnsiColor, Style};
use oxrdf::vocab::rdf;
use oxrdf::{LiteralRef, Term};
use shex_ast::{Annotation, NodeConstraint, NodeKind, Pattern, SemAct, Shape, ShapeExpr, TripleExpr, XsFacet};

use super::node_constraints::PATTERN_ESCAPES;
use crate::named::Named;
use crate::rdf::write::turtle_term;
use crate::rdf::{Scope, Stem, StemKind};
use crate::shex::syntax::document::Document;
use crate::shex::syntax::tree::{self, Facet, Member, Trimmings, UNBOUNDED, iri_text, label_text};

const KEYWORD: Style = AnsiColor::Magenta.on_default();
const LABEL: Style = AnsiColor::Yellow.on_default().bold();
const NAME: Style = AnsiColor::Cyan.on_default();
const VALUE: Style = AnsiColor::Green.on_default();

pub(crate) fn print(document: &Document, color: bool) -> String {
    let mut printer = Printer { out: String::new(), scope: &document.scope, color, depth: 0, uses_base: false };
    for import in &document.imports {
        printer.keyword("IMPORT ");
        printer.iri(NAME, &import.item);
        printer.out.push('\n');
    }
    if !document.start_actions.is_empty() {
        printer.trimmings(&[], &document.start_actions);
        printer.out.push('\n');
    }
    if let Some(start) = &document.start {
        printer.keyword("\nstart");
        printer.out.push_str(" = ");
        printer.expression(&start.item, Binding::Or, true);
        printer.out.push('\n');
    }
    for shape in &document.shapes {
        printer.out.push('\n');
        if shape.item.is_abstract {
            printer.keyword("ABSTRACT ");
        }
        printer.label(&label_text(&shape.item.id));
        printer.out.push(' ');
        printer.expression(&shape.item.shape_expr, Binding::Or, false);
        printer.out.push('\n');
    }
    let body = std::mem::take(&mut printer.out);
    // A base that is only where the file lies stays unsaid, so that the schema can still be moved.
    if let Some(base) =
        document.scope.base.as_ref().filter(|base| printer.uses_base && base.as_str() != document.location.base_iri())
    {
        printer.keyword("BASE ");
        let _ = writeln!(printer.out, "<{base}>");
    }
    for (prefix, namespace) in document.scope.prefixes.iter() {
        printer.keyword("PREFIX ");
        let _ = writeln!(printer.out, "{prefix}: <{namespace}>");
    }
    (printer.out + &body).trim_start().to_owned()
}

impl Document {
    /// One expression on one line.
    pub fn spell(&self, expression: &ShapeExpr) -> String {
        let mut printer = Printer { out: String::new(), scope: &self.scope, color: false, depth: 0, uses_base: false };
        printer.expression(expression, Binding::Or, true);
        printer.out.lines().map(str::trim).collect::<Vec<_>>().join(" ")
    }
}

/// The loosest operator that may stand in a place without brackets.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Or,
    And,
    Not,
    Atom,
}

struct Printer<'a> {
    out: String,
    scope: &'a Scope,
    color: bool,
    depth: usize,
    uses_base: bool,
}

impl Printer<'_> {
    fn styled(&mut self, style: Style, text: impl Display) {
        let style = if self.color { style } else { Style::new() };
        let _ = write!(self.out, "{style}{text}{style:#}");
    }

    fn keyword(&mut self, keyword: &str) {
        self.styled(KEYWORD, keyword);
    }

    fn iri(&mut self, style: Style, iri: &str) {
        let short = self.scope.abbreviate(iri);
        self.uses_base |= short.starts_with('<') && short.len() < iri.len() + 2;
        self.styled(style, short);
    }

    fn label(&mut self, label: &str) {
        if label.starts_with("_:") { self.styled(LABEL, label) } else { self.iri(LABEL, label) }
    }

    fn predicate(&mut self, iri: &str) {
        if iri == rdf::TYPE.as_str() { self.keyword("a") } else { self.iri(NAME, iri) }
    }

    fn term(&mut self, term: &Term) {
        match term {
            Term::NamedNode(iri) => self.iri(VALUE, iri.as_str()),
            _ => self.styled(VALUE, turtle_term(term.as_ref(), &self.scope.prefixes)),
        }
    }

    fn new_line(&mut self) {
        let _ = write!(self.out, "\n{:1$}", "", self.depth * 2);
    }

    fn expression(&mut self, expression: &ShapeExpr, allowed: Binding, is_inline: bool) {
        if let ShapeExpr::NodeConstraint(constraint) = expression
            && let Some(pieces) = split_for_grammar(constraint)
        {
            return self.expression(&pieces, allowed, is_inline);
        }
        let (binding, has_trimmings) = match expression {
            ShapeExpr::ShapeOr { .. } => (Binding::Or, false),
            ShapeExpr::ShapeAnd { .. } => (Binding::And, false),
            ShapeExpr::ShapeNot { .. } => (Binding::Not, false),
            ShapeExpr::Shape(shape) => (Binding::Atom, shape.annotations.is_some() || shape.sem_acts.is_some()),
            ShapeExpr::NodeConstraint(node) => {
                (Binding::Atom, node.annotations().is_some() || node.sem_acts().is_some())
            }
            _ => (Binding::Atom, false),
        };
        if binding < allowed || is_inline && has_trimmings {
            self.out.push('(');
            self.expression(expression, Binding::Or, false);
            return self.out.push(')');
        }
        match expression {
            ShapeExpr::ShapeOr { shape_exprs } | ShapeExpr::ShapeAnd { shape_exprs } => {
                let (operator, tighter) =
                    if binding == Binding::Or { (" OR ", Binding::And) } else { (" AND ", Binding::Not) };
                for (index, operand) in shape_exprs.iter().enumerate() {
                    self.keyword(if index > 0 { operator } else { "" });
                    self.expression(&operand.se, tighter, is_inline);
                }
            }
            ShapeExpr::ShapeNot { shape_expr } => {
                self.keyword("NOT ");
                self.expression(&shape_expr.se, Binding::Atom, is_inline);
            }
            ShapeExpr::NodeConstraint(constraint) => self.node_constraint(constraint),
            ShapeExpr::Shape(shape) => self.shape(shape),
            ShapeExpr::External => self.keyword("EXTERNAL"),
            ShapeExpr::Ref(label) => {
                self.out.push('@');
                self.label(&label_text(label));
            }
        }
    }

    fn shape(&mut self, shape: &Shape) {
        for parent in shape.extends.iter().flatten() {
            self.keyword("EXTENDS ");
            self.out.push('@');
            self.label(&label_text(parent));
            self.out.push(' ');
        }
        for (index, predicate) in shape.extra.iter().flatten().enumerate() {
            self.keyword(if index == 0 { "EXTRA " } else { "" });
            self.predicate(iri_text(predicate));
            self.out.push(' ');
        }
        self.keyword(if shape.closed == Some(true) { "CLOSED " } else { "" });
        match &shape.expression {
            Some(expression) => {
                self.indented('{', '}', |printer| printer.triple_expression(&expression.te, Binding::Or))
            }
            None => self.out.push_str("{ }"),
        }
        self.trimmings(shape.annotations.as_deref().unwrap_or_default(), shape.sem_acts.as_deref().unwrap_or_default());
    }

    fn indented(&mut self, open: char, close: char, inside: impl FnOnce(&mut Self)) {
        self.out.push(open);
        self.depth += 1;
        self.new_line();
        inside(self);
        self.depth -= 1;
        self.new_line();
        self.out.push(close);
    }

    fn triple_expression(&mut self, expression: &TripleExpr, allowed: Binding) {
        let Trimmings { id, cardinality, actions, annotations } = Trimmings::of(expression);
        if let Some(id) = &id {
            self.out.push('$');
            self.label(&tree::triple_label_text(id));
            self.out.push(' ');
        }
        match expression {
            TripleExpr::Ref(label) => {
                self.out.push('&');
                self.label(&tree::triple_label_text(label));
            }
            TripleExpr::TripleConstraint { inverse, predicate, value_expr, .. } => {
                self.out.push_str(if *inverse == Some(true) { "^" } else { "" });
                self.predicate(iri_text(predicate));
                self.out.push(' ');
                match value_expr {
                    Some(value) => self.expression(value, Binding::Or, true),
                    None => self.out.push('.'),
                }
            }
            TripleExpr::EachOf { expressions, .. } | TripleExpr::OneOf { expressions, .. } => {
                let is_choice = matches!(expression, TripleExpr::OneOf { .. });
                let (binding, separator) = if is_choice { (Binding::Or, " |") } else { (Binding::And, " ;") };
                let members = |printer: &mut Self| {
                    for (index, member) in expressions.iter().enumerate() {
                        if index > 0 {
                            printer.out.push_str(separator);
                            printer.new_line();
                        }
                        printer.triple_expression(&member.te, Binding::Atom);
                    }
                };
                let is_bare = id.is_none() && cardinality.is_none() && actions.is_empty() && annotations.is_empty();
                if is_bare && binding >= allowed { members(self) } else { self.indented('(', ')', members) }
            }
        }
        if let Some(range) = cardinality {
            self.out.push(' ');
            self.out.push_str(&cardinality_mark(range));
        }
        self.trimmings(&annotations, &actions);
    }

    fn trimmings(&mut self, annotations: &[Annotation], actions: &[SemAct]) {
        for annotation in annotations {
            self.out.push_str(" // ");
            self.predicate(iri_text(&annotation.predicate()));
            self.out.push(' ');
            self.term(&tree::object_term(&annotation.object()));
        }
        for action in actions {
            self.out.push_str(" %");
            self.iri(NAME, iri_text(&action.name()));
            let code =
                action.code().map(|code| escape_controls(&code.replace('\\', "\\\\").replace('%', "\\%"), "\n\t"));
            self.styled(VALUE, code.map_or(" %".into(), |code| format!("{{{code}%}}")));
        }
    }

    fn node_constraint(&mut self, constraint: &NodeConstraint) {
        let start = self.out.len();
        if let Some(kind) = constraint.node_kind() {
            self.keyword(tree::node_kind_keyword(&kind));
        } else if let Some(datatype) = constraint.datatype() {
            self.iri(VALUE, iri_text(&datatype));
        } else if let Some(values) = constraint.values() {
            self.out.push('[');
            for (index, value) in values.iter().enumerate() {
                self.out.push_str(if index > 0 { " " } else { "" });
                self.member(&Member::of(value));
            }
            self.out.push(']');
        }
        for facet in constraint.facets().unwrap_or_default() {
            self.out.push_str(if self.out.len() > start { " " } else { "" });
            match Facet::of(&facet) {
                Ok((name, number)) => {
                    self.keyword(&name.name().to_uppercase());
                    self.styled(VALUE, format!(" {}", number.value()));
                }
                Err(pattern) => self.styled(VALUE, pattern_text(pattern)),
            }
        }
        self.out.push_str(if self.out.len() == start { "{ }" } else { "" });
        self.trimmings(&constraint.annotations().unwrap_or_default(), &constraint.sem_acts().unwrap_or_default());
    }

    fn member(&mut self, member: &Member) {
        match member {
            Member::Term(term) => self.term(term),
            Member::StemRange(family) => {
                match &family.included {
                    Some(stem) => self.stem(family.aspect, stem),
                    None => self.out.push('.'),
                }
                for stem in &family.excluded {
                    self.out.push_str(" - ");
                    self.stem(family.aspect, stem);
                }
            }
        }
    }

    fn stem(&mut self, aspect: StemKind, stem: &Stem) {
        match aspect {
            StemKind::Iri => self.iri(VALUE, &stem.text),
            StemKind::Literal => self.styled(VALUE, LiteralRef::new_simple_literal(&stem.text)),
            StemKind::Language => self.styled(VALUE, format!("@{}", stem.text)),
        }
        self.out.push_str(if stem.is_prefix { "~" } else { "" });
    }
}

/// A cardinality as ShExC writes it, such as `?` or `{2,5}`.
pub(crate) fn cardinality_mark(range: (i32, i32)) -> String {
    match range {
        (0, 1) => "?".into(),
        (0, UNBOUNDED) => "*".into(),
        (1, UNBOUNDED) => "+".into(),
        (least, UNBOUNDED) => format!("{{{least},}}"),
        (least, most) if least == most => format!("{{{least}}}"),
        (least, most) => format!("{{{least},{most}}}"),
    }
}

/// The tree allows node constraints that ShExC can say only as a conjunction.
fn split_for_grammar(constraint: &NodeConstraint) -> Option<ShapeExpr> {
    let kind = constraint.node_kind();
    let datatype = constraint.datatype();
    let facets = constraint.facets().unwrap_or_default();
    let forbids_numeric = kind.as_ref().is_some_and(|kind| *kind != NodeKind::Literal)
        || datatype.as_ref().is_some_and(|datatype| !tree::is_numeric_datatype(iri_text(datatype)));
    let mut pieces = Vec::new();
    if let Some(kind) = kind {
        pieces.push(NodeConstraint::new().with_node_kind(kind));
    }
    if let Some(datatype) = datatype {
        pieces.push(NodeConstraint::new().with_datatype(datatype));
    }
    if let Some(values) = constraint.values() {
        pieces.push(NodeConstraint::new().with_values(values));
    }
    if pieces.len() < 2 && !(forbids_numeric && facets.iter().any(|facet| matches!(facet, XsFacet::NumericFacet(_)))) {
        return None;
    }
    if !facets.is_empty() {
        pieces.push(NodeConstraint::new().with_xsfacets(facets));
    }
    let last = pieces.pop()?.with_annotations(constraint.annotations()).with_sem_acts(constraint.sem_acts());
    Some(tree::all_of(pieces.into_iter().chain([last]).map(ShapeExpr::NodeConstraint).collect()))
}

/// Escapes the control characters that are not among `kept`.
fn escape_controls(text: &str, kept: &str) -> String {
    text.chars()
        .map(|c| if c.is_control() && !kept.contains(c) { format!("\\u{:04X}", u32::from(c)) } else { c.into() })
        .collect()
}

fn pattern_text(pattern: &Pattern) -> String {
    // `\/` is not XPath, so it marks the pattern as one in which these classes have Java's meaning.
    let depends_on_dialect = [r"\w", r"\W", r"\s", r"\S"].iter().any(|class| pattern.str.contains(class));
    let mut text = String::new();
    let mut characters = pattern.str.chars().peekable();
    while let Some(character) = characters.next() {
        match character {
            '\\' if let Some(escaped) = characters.next_if(|next| PATTERN_ESCAPES.contains(*next)) => {
                text.extend(['\\', escaped])
            }
            '\\' if characters.peek() == Some(&'/') && !depends_on_dialect => {}
            // A backslash that the grammar has no escape for, as in a back-reference.
            '\\' => text.push_str("\\u005C"),
            '/' => text.push_str("\\/"),
            _ => text.push(character),
        }
    }
    format!(
        "/{}/{}",
        if text.is_empty() { "()".into() } else { escape_controls(&text, "") },
        pattern.flags.as_deref().unwrap_or("")
    )
}
