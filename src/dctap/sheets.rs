//! Which sheets of a file hold the profile, and where their headers are.

use std::cmp::Reverse;

use super::cells;
use super::columns::Column;
use super::options::Options;
use super::sheet::{HEADER_SEARCH_ROWS, Row, Sheet};
use crate::input::{Diagnostic, Result, listed};

/// A sheet with a header that we know.
pub(super) struct HeadedSheet<'s> {
    pub sheet: &'s Sheet,
    /// The index of the header row.
    pub header: usize,
    /// The columns that mean something, each with its place.
    pub columns: Vec<(usize, Column)>,
}

impl<'s> HeadedSheet<'s> {
    /// Of several rows that could be the header, it is the one with the most known columns.
    pub fn of(sheet: &'s Sheet, options: &Options) -> Option<Self> {
        let known =
            |(index, text): &(usize, String)| Some((*index, Column::from_header(text, &options.header_aliases)?));
        let rows = sheet.rows.iter().take(HEADER_SEARCH_ROWS).enumerate();
        let candidates =
            rows.map(|(header, row)| Self { sheet, header, columns: row.cells.iter().filter_map(known).collect() });
        let headers = candidates.filter(|it| it.has(Column::PropertyId) || it.is_table_of_shapes());
        headers.min_by_key(|it| (it.is_table_of_shapes(), Reverse(it.columns.len())))
    }

    fn has(&self, column: Column) -> bool {
        self.columns.iter().any(|(_, known)| *known == column)
    }

    /// Whether it has a row for each shape and no properties, as TAP2SHACL lays out targets.
    pub fn is_table_of_shapes(&self) -> bool {
        !self.has(Column::PropertyId)
            && self.has(Column::ShapeId)
            && (self.has(Column::Target) || self.has(Column::Closed))
    }

    /// A legend lists the names of the columns downwards, each beside its explanation.
    fn is_legend(&self, options: &Options) -> bool {
        let names_a_column = |text: &&str| Column::from_header(text, &options.header_aliases).is_some();
        self.columns.len() == 1
            && self.cells(Column::PropertyId).all(|text| names_a_column(&text) || !text.contains(':'))
    }

    pub fn rows(&self) -> &'s [Row] {
        &self.sheet.rows[self.header + 1..]
    }

    pub fn cells(&self, column: Column) -> impl Iterator<Item = &'s str> {
        let index = self.columns.iter().find(|(_, known)| *known == column).map(|(index, _)| *index);
        self.rows().iter().filter_map(move |row| row.cell(index?))
    }

    /// Whether it defines a shape that one of `read` refers to and none of them defines.
    fn is_needed_by(&self, read: &[Self]) -> bool {
        let with_properties = || read.iter().filter(|sheet| !sheet.is_table_of_shapes());
        let references =
            with_properties().flat_map(|sheet| sheet.cells(Column::ValueShape).chain(sheet.cells(Column::Extends)));
        let names: Vec<&str> = references.flat_map(|text| cells::names(text, None).into_iter().chain([text])).collect();
        self.cells(Column::ShapeId).any(|id| {
            names.iter().any(|name| name.trim_start_matches('@') == id)
                && !with_properties().any(|sheet| sheet.cells(Column::ShapeId).any(|defined| defined == id))
        })
    }
}

/// The sheets that the options name, or all of them.
pub(super) fn named_sheets<'s>(file: &str, sheets: &'s [Sheet], options: &Options) -> Result<Vec<&'s Sheet>> {
    let names = || sheets.iter().filter_map(|sheet| sheet.name.as_deref());
    if options.sheet.is_empty() || names().next().is_none() {
        return Ok(sheets.iter().collect());
    }
    let find = |wanted: &String| {
        let is_it =
            |sheet: &&Sheet| sheet.name.as_ref().is_some_and(|name| name.to_lowercase() == wanted.to_lowercase());
        sheets.iter().find(is_it).ok_or_else(|| {
            let all = listed(Vec::from_iter(names().map(|name| format!("\"{name}\""))).into_iter());
            Diagnostic::new(format!("{file} has no sheet \"{wanted}\"")).help(format!("its sheets are {all}"))
        })
    };
    options.sheet.iter().map(find).collect()
}

/// Splits the sheets into those to read and those with another profile. Unless the user has chosen, the first visible
/// profile is read, with the sheets that define its shapes, and with the tables of shapes.
pub(super) fn choose<'s>(
    mut sheets: Vec<HeadedSheet<'s>>,
    options: &Options,
) -> (Vec<HeadedSheet<'s>>, Vec<HeadedSheet<'s>>) {
    if !options.sheet.is_empty() || sheets.len() < 2 {
        return (sheets, Vec::new());
    }
    sheets.sort_by_key(|it| (it.is_table_of_shapes(), it.is_legend(options), it.sheet.is_hidden));
    let mut read = vec![sheets.remove(0)];
    while let Some(next) = sheets.iter().position(|it| !it.is_table_of_shapes() && it.is_needed_by(&read)) {
        read.push(sheets.remove(next));
    }
    read.extend(sheets.extract_if(.., |it| it.is_table_of_shapes() && !it.sheet.is_hidden));
    sheets.retain(|it| it.is_table_of_shapes() || !it.is_legend(options));
    (read, sheets)
}
