//! One schema document: `shex_ast`'s tree, with the lines that the tree has no room for.

use shex_ast::{SemAct, ShapeDecl, ShapeExpr};

use super::tree::label_text;
use crate::input::{Diagnostic, Location, Result, listed, nearest};
use crate::rdf::Scope;

/// One schema file as it was written, without what it imports.
#[derive(Clone, Debug)]
pub(crate) struct Document {
    pub location: Location,
    /// The base and the prefixes at the end of the document.
    pub scope: Scope,
    pub imports: Vec<Lined<String>>,
    pub start_actions: Vec<SemAct>,
    pub start: Option<Lined<ShapeExpr>>,
    pub shapes: Vec<Lined<ShapeDecl>>,
    pub unused_prefixes: Vec<Lined<String>>,
    pub line_count: u64,
}

/// An item of a document, with the lines that it was written on.
#[derive(Clone, Debug)]
pub(crate) struct Lined<T> {
    pub item: T,
    /// The item's own line, then that of each triple constraint in it as they are written. Only ShExC has lines.
    pub lines: Vec<u64>,
}

impl<T> Lined<T> {
    pub fn without_lines(item: T) -> Self {
        Self { item, lines: Vec::new() }
    }

    pub fn line(&self) -> Option<u64> {
        self.lines.first().copied()
    }
}

impl Document {
    pub fn new(location: Location, scope: Scope) -> Self {
        Self {
            location,
            scope,
            imports: Vec::new(),
            start_actions: Vec::new(),
            start: None,
            shapes: Vec::new(),
            unused_prefixes: Vec::new(),
            line_count: 0,
        }
    }

    /// This document with the shapes of `other` after its own.
    pub fn joined(mut self, other: Self) -> Self {
        self.scope.prefixes.fall_back_on(&other.scope.prefixes);
        self.imports.extend(other.imports);
        self.start_actions.extend(other.start_actions);
        self.shapes.extend(other.shapes);
        Self { start: self.start.or(other.start), ..self }
    }

    /// A label as messages show it, with a prefix where one fits.
    pub fn short_label(&self, label: &str) -> String {
        short_label(label, &self.scope)
    }

    /// Drops all but the shape that the user named.
    pub fn keep_only(&mut self, label: &str) -> Result<()> {
        if label.eq_ignore_ascii_case("start") && self.start.is_some() {
            self.shapes.clear();
            return Ok(());
        }
        let wanted = super::tree::label_of_term(&self.scope.parse_argument("--shape-label", label)?);
        if !self.shapes.iter().any(|shape| label_text(&shape.item.id) == wanted) {
            return Err(no_such_shape(
                &wanted,
                self.shapes.iter().map(|shape| label_text(&shape.item.id)),
                &self.scope,
            ));
        }
        self.shapes.retain(|shape| label_text(&shape.item.id) == wanted);
        self.start = None;
        self.start_actions.clear();
        Ok(())
    }
}

/// The error for a label that is not among the `known` ones, with the nearest as a suggestion.
pub(crate) fn no_such_shape(label: &str, known: impl Iterator<Item = String>, scope: &Scope) -> Diagnostic {
    let short = |label: &str| short_label(label, scope);
    let known: Vec<String> = known.collect();
    let local_name = |label: &'_ str| crate::rdf::local_name(label).to_owned();
    let near = nearest(&local_name(label), known.iter().map(|other| local_name(other)));
    Diagnostic::new(format!("there is no shape {}", short(label)))
        .help(format!("the shapes are: {}", listed(known.iter().map(|other| short(other)))))
        .suggest(known.iter().find(|other| Some(local_name(other)) == near).map(|other| short(other)))
}

pub(crate) fn short_label(label: &str, scope: &Scope) -> String {
    if label.starts_with("_:") { label.to_owned() } else { scope.abbreviate(label) }
}
