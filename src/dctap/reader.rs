//! From the rows of a table to shapes and their statements.

use std::collections::BTreeMap;

use super::columns::{Column, simplified};
use super::options::Options;
use super::prefixes::{self, is_prefix_sheet};
use super::profile::{Profile, Statement, Table};
use super::sheet::{HEADER_SEARCH_ROWS, Row, Sheet};
use super::table::{self, TableFormat};
use crate::input::{Diagnostic, Input, Location, Place, Result, Skipped, Warnings, listed, nearest};
use crate::named::Named;
use crate::rdf::Prefixes;

impl Profile {
    pub fn new(options: Options) -> Self {
        let prefixes = options
            .prefixes
            .iter()
            .map(|(prefix, namespace)| (prefix.trim_end_matches(':'), namespace.as_str()))
            .collect();
        Self { options, tables: Vec::new(), shapes: Default::default(), prefixes, skipped: Vec::new() }
    }

    /// Adds a file of prefixes, which win over all others.
    pub fn read_prefixes(&mut self, input: Input) -> Result<()> {
        let mut prefixes: Prefixes = prefixes::read(input)?;
        prefixes.fall_back_on(&self.prefixes);
        self.prefixes = prefixes;
        Ok(())
    }

    /// Adds a table's shapes, and the prefixes of any sheet that lists some.
    pub fn read(&mut self, input: Input, format: Option<TableFormat>, warnings: &Warnings) -> Result<()> {
        let location = input.location.clone();
        let name = input.name.clone();
        let sheets = table::read(input, format, &self.options)?;
        if sheets.iter().any(|sheet| sheet.is_legacy_text) {
            warnings.push(
                Diagnostic::new(format!("{name} is not UTF-8, and is read as Windows-1252"))
                    .help("if letters look wrong, save it as \"CSV UTF-8\""),
            );
        }
        for sheet in &sheets {
            self.prefixes.fall_back_on(&prefixes::of_sheet(sheet));
        }
        let chosen = self.chosen_sheets(&name, &sheets)?;
        let profiles: Vec<_> = chosen.iter().filter_map(|sheet| Some((*sheet, self.header_of(sheet)?))).collect();
        match profiles.as_slice() {
            [] if sheets.iter().all(is_prefix_sheet) && !sheets.is_empty() => {}
            [] => return Err(no_property_column(&name, &chosen)),
            [(sheet, header), others @ ..] => {
                for (other, _) in others {
                    let read = sheet.name.as_deref().unwrap_or_default();
                    let skipped = other.name.as_deref().unwrap_or_default();
                    let why = format!("only the sheet \"{read}\" is read");
                    let entry = Skipped::new(format!("the sheet \"{skipped}\""), why, "choose with --sheet");
                    warnings.skip(entry.at(Place::file(&name)));
                }
                self.add_sheet(location, sheet, *header);
            }
        }
        Ok(())
    }

    /// The sheet that the options name, or all of them.
    fn chosen_sheets<'s>(&self, name: &str, sheets: &'s [Sheet]) -> Result<Vec<&'s Sheet>> {
        let names = || sheets.iter().filter_map(|sheet| sheet.name.as_deref());
        let wanted = self.options.sheet.as_deref().filter(|_| names().next().is_some());
        let chosen: Vec<&Sheet> = sheets
            .iter()
            .filter(|sheet| {
                wanted.is_none_or(|wanted| {
                    sheet.name.as_ref().is_some_and(|name| name.to_lowercase() == wanted.to_lowercase())
                })
            })
            .collect();
        if let Some(wanted) = wanted.filter(|_| chosen.is_empty()) {
            let all: Vec<String> = names().map(|name| format!("\"{name}\"")).collect();
            return Err(Diagnostic::new(format!("{name} has no sheet \"{wanted}\""))
                .help(format!("its sheets are {}", listed(all.into_iter()))));
        }
        Ok(chosen)
    }

    /// Fails if only prefixes were read.
    pub fn require_table(&self) -> Result<()> {
        if self.tables.is_empty() {
            return Err(Diagnostic::new("this table lists prefixes, and has no propertyID column")
                .help("pass it with --prefixes, beside the profile"));
        }
        Ok(())
    }

    /// The index of the header row. Of several rows that say "propertyID", it is the one with the most known columns.
    fn header_of(&self, sheet: &Sheet) -> Option<usize> {
        let columns = |row: &Row| -> Vec<Column> {
            row.cells.iter().filter_map(|(_, text)| Column::from_header(text, &self.options.header_aliases)).collect()
        };
        let rows = sheet.rows.iter().take(HEADER_SEARCH_ROWS).map(columns).enumerate();
        rows.filter(|(_, columns)| columns.contains(&Column::PropertyId))
            .min_by_key(|(_, columns)| std::cmp::Reverse(columns.len()))
            .map(|(index, _)| index)
    }

    /// Adds the rows below the header. A row without a shapeID belongs to the shape above it.
    fn add_sheet(&mut self, location: Location, sheet: &Sheet, header: usize) {
        let header_row = &sheet.rows[header];
        let known_columns: Vec<(usize, Column)> = header_row
            .cells
            .iter()
            .filter_map(|(index, text)| Some((*index, Column::from_header(text, &self.options.header_aliases)?)))
            .collect();
        let columns: BTreeMap<Column, usize> =
            known_columns.iter().rev().map(|(index, column)| (*column, *index)).collect();
        self.skip_misspelt_headers(&location, header_row, &known_columns);
        self.tables.push(Table {
            location,
            sheet: sheet.name.clone(),
            columns,
            has_decimal_commas: sheet.has_decimal_commas,
        });
        let mut shape_id = self.options.default_shape_name.clone().unwrap_or_else(|| "default".into());
        for row in sheet.rows[header + 1..].iter().filter(|row| row.cells != header_row.cells) {
            let statement = self.statement(row, &known_columns);
            if let Some(id) = statement.get(Column::ShapeId) {
                id.clone_into(&mut shape_id);
                self.skip_misspelt_shape_id(&statement, id);
            }
            if [Column::ShapeId, Column::PropertyId, Column::Target, Column::Closed]
                .iter()
                .any(|column| statement.get(*column).is_some())
            {
                self.shapes.entry(shape_id.clone()).or_default().rows.push(statement);
            }
        }
    }

    /// Puts each unknown header that is close to an absent column on the not-checked list.
    fn skip_misspelt_headers(&mut self, location: &Location, header_row: &Row, known_columns: &[(usize, Column)]) {
        for (_, text) in
            header_row.cells.iter().filter(|(index, _)| known_columns.iter().all(|(known, _)| known != index))
        {
            // A misspelt header would switch its whole column off. Labels and notes check nothing.
            let absent = Column::NAMES.iter().filter(|(column, _)| {
                known_columns.iter().all(|(_, known)| known != column)
                    && !column.name().ends_with("Label")
                    && *column != Column::Note
            });
            if let Some(meant) = nearest(&simplified(text), absent.map(|(column, _)| column.name()))
                .filter(|meant| strsim::osa_distance(&meant.to_lowercase(), &simplified(text)) <= 2)
            {
                let what = format!("row {}, the column \"{text}\"", header_row.number);
                let entry =
                    Skipped::new(what, "the column is not known, and is passed over", format!("did you mean {meant}?"));
                self.skipped.push(entry.at(Place::of_line(location, header_row.line)));
            }
        }
    }

    /// Puts a new shapeID on the not-checked list if it differs from an earlier one only in case or punctuation.
    fn skip_misspelt_shape_id(&mut self, statement: &Statement, id: &str) {
        if self.shapes.contains_key(id) {
            return;
        }
        if let Some(twin) = self.shapes.keys().find(|other| simplified(other) == simplified(id)) {
            let why = format!("{id} starts a new shape, although there is one called {twin}");
            let help = "if they are one shape, spell them alike";
            self.skipped.push(self.skipped_cell(statement, Column::ShapeId, &why, help));
        }
    }

    /// Files the cells of a row of the latest table under their columns.
    fn statement(&mut self, row: &Row, known_columns: &[(usize, Column)]) -> Statement {
        let mut statement =
            Statement { table: self.tables.len() - 1, number: row.number, line: row.line, cells: BTreeMap::new() };
        for (text, column) in known_columns.iter().filter_map(|(index, column)| Some((row.cell(*index)?, *column))) {
            let first = statement.cells.entry(column).or_insert_with(|| text.to_owned());
            if !first.eq_ignore_ascii_case(text) && column != Column::Note {
                self.skipped.push(self.skipped_cell(
                    &statement,
                    column,
                    &format!("the column comes twice, and its second value \"{text}\" is passed over"),
                    "keep one of the two columns",
                ));
            }
        }
        if let Some(property) = self.placeholder_property(&statement) {
            statement.cells.insert(Column::PropertyId, property);
        }
        statement
    }

    /// The propertyID that a configured placeholder gives the row. A row with constraints that is left without a
    /// property goes on the not-checked list.
    fn placeholder_property(&mut self, statement: &Statement) -> Option<String> {
        let constrains = statement
            .cells
            .keys()
            .any(|column| (Column::Mandatory..=Column::ValueShape).contains(column) || column.is_limit());
        match (statement.get(Column::PropertyId), &self.options.empty_property_placeholder) {
            (Some(property), _) => {
                let (key, rest) = property
                    .split_once(':')
                    .map_or((property, statement.number.to_string()), |(key, rest)| (key, rest.to_owned()));
                self.options.property_placeholders.get(key).map(|placeholder| format!("{}{rest}", placeholder.stem))
            }
            (None, Some(placeholder)) if constrains || statement.get(Column::PropertyLabel).is_some() => {
                Some(format!("{}{}", placeholder.stem, statement.number))
            }
            (None, _) => {
                if constrains {
                    self.skipped.push(self.skipped_cell(
                        statement,
                        Column::PropertyId,
                        "it is empty, so the row's constraints are passed over",
                        "name the property",
                    ));
                }
                None
            }
        }
    }
}

fn no_property_column(name: &str, sheets: &[&Sheet]) -> Diagnostic {
    let top = || sheets.iter().flat_map(|sheet| sheet.rows.iter().take(HEADER_SEARCH_ROWS));
    let error = Diagnostic::new(format!("{name} has no propertyID column"));
    let Some(first) = top().next() else { return error.help("it is empty") };
    let near = nearest("propertyID", top().flat_map(|row| &row.cells).map(|(_, text)| text));
    error.help(match near {
        Some(header) => format!("rename the column \"{header}\", or give it under header_aliases in the configuration"),
        None => format!(
            "a profile needs one; the first row has {}",
            listed(first.cells.iter().map(|(_, text)| format!("\"{}\"", crate::input::shortened(text, 30))))
        ),
    })
}
