//! A profile as its author wrote it: names are not yet IRIs.

use std::collections::BTreeMap;

use indexmap::IndexMap;

use super::cells;
use super::columns::Column;
use super::options::Options;
use super::sheet::column_letters;
use crate::input::{Diagnostic, Location, Place, Skipped};
use crate::named::Named;
use crate::rdf::Prefixes;
use crate::rdf::lexer::is_prefix_name;

/// An application profile: the shapes of one or more tables, with their cells still as text.
pub(crate) struct Profile {
    pub(super) options: Options,
    pub(super) tables: Vec<Table>,
    /// The shapes, by shapeID.
    pub(super) shapes: IndexMap<String, Shape>,
    /// The prefixes that the user gave, which win over the built-in ones.
    pub(super) prefixes: Prefixes,
    /// Headers and cells that reading passed over.
    pub(super) skipped: Vec<Skipped>,
}

/// Where some rows came from, and how that sheet is laid out.
pub(super) struct Table {
    pub location: Location,
    pub sheet: Option<String>,
    pub columns: BTreeMap<Column, usize>,
    pub has_decimal_commas: bool,
}

/// The rows that share a shapeID.
#[derive(Default)]
pub(super) struct Shape {
    /// All its rows. Those with a propertyID are its statement templates.
    pub rows: Vec<Statement>,
}

/// One row of a shape, with its cells by column.
pub(super) struct Statement {
    /// The index of the row's table in the profile.
    pub table: usize,
    pub number: u64,
    pub line: Option<u64>,
    pub cells: BTreeMap<Column, String>,
}

impl Statement {
    pub fn get(&self, column: Column) -> Option<&str> {
        self.cells.get(&column).map(String::as_str)
    }
}

impl Shape {
    pub fn templates(&self) -> impl Iterator<Item = &Statement> {
        self.rows.iter().filter(|row| row.get(Column::PropertyId).is_some())
    }

    /// The first value that any of the shape's rows has in `column`.
    pub fn first(&self, column: Column) -> Option<&str> {
        self.rows.iter().find_map(|row| row.get(column))
    }
}

impl Profile {
    /// The values of a picklist, or of a constraint with no type.
    pub(super) fn values_of<'r>(&self, row: &'r Statement, is_numeric: bool) -> Vec<&'r str> {
        let text = row.get(Column::Constraint).unwrap_or_default();
        let delimiter = self.options.picklist_delimiter.as_deref().filter(|mark| !mark.is_empty());
        let has_decimal_commas = is_numeric
            && self.tables[row.table].has_decimal_commas
            && text.split_whitespace().all(|word| cells::number(word, true).is_some());
        let names = cells::names(text, delimiter);
        // A comma may be part of one IRI, so only pieces that are names themselves count as several.
        let is_name = |name: &str| {
            name.trim_start_matches('<')
                .split_once(':')
                .is_some_and(|(prefix, local)| is_prefix_name(prefix) && !local.is_empty())
        };
        match (row.get(Column::ConstraintType), delimiter) {
            (Some(_), None) if names.len() > 1 && names.iter().all(|name| is_name(name)) => names,
            (Some(_), None) if has_decimal_commas => text.split_whitespace().collect(),
            (Some(_), _) => cells::picklist(text, delimiter),
            (None, Some(delimiter)) if text.contains(delimiter) => cells::picklist(text, Some(delimiter)),
            (None, _) if names.len() > 1 && names.iter().all(|name| is_name(name)) => names,
            (None, _) => cells::picklist(text, Some("|")),
        }
    }

    /// A diagnostic that names the cell and then gives `message`.
    pub(super) fn about(&self, row: &Statement, column: Column, message: &str) -> Diagnostic {
        Diagnostic::new(format!("{}: {message}", self.cell_name(row, column))).at(self.place(row))
    }

    /// The entry for a cell that does not set the rule that its author meant.
    pub(super) fn skipped_cell(&self, row: &Statement, column: Column, why: &str, help: &str) -> Skipped {
        Skipped::new(self.cell_name(row, column), why, help).at(self.place(row))
    }

    fn place(&self, row: &Statement) -> Place {
        Place::of_line(&self.tables[row.table].location, row.line)
    }

    fn cell_name(&self, row: &Statement, column: Column) -> String {
        let table = &self.tables[row.table];
        let sheet = table.sheet.as_ref().map_or(String::new(), |name| format!("sheet \"{name}\", "));
        let cell = table
            .columns
            .get(&column)
            .map_or(String::new(), |index| format!(" (cell {}{})", column_letters(*index), row.number));
        format!("{sheet}row {}, {}{cell}", row.number, column.name())
    }
}
