//! From the rows of a table to shapes and their statements.

use std::collections::BTreeMap;

use hashbrown::HashSet;

use super::cells;
use super::columns::{Column, simplified};
use super::options::Options;
use super::prefixes::{self, is_prefix_sheet};
use super::profile::{Profile, Statement, Table};
use super::sheet::{HEADER_SEARCH_ROWS, NO_RESULT, Row, Sheet, is_error};
use super::sheets::{self, HeadedSheet};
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
        let named = sheets::named_sheets(&name, &sheets, &self.options)?;
        let headed = named.iter().filter_map(|sheet| HeadedSheet::of(sheet, &self.options)).collect();
        let (read, others) = sheets::choose(headed, &self.options);
        if read.is_empty() && (sheets.is_empty() || !sheets.iter().all(is_prefix_sheet)) {
            return Err(no_property_column(&name, &named));
        }
        for other in others {
            let first = read[0].sheet.name.as_deref().unwrap_or_default();
            let what = format!("the sheet \"{}\"", other.sheet.name.as_deref().unwrap_or_default());
            let entry = Skipped::new(
                what,
                format!("only the sheet \"{first}\" is read"),
                "choose with --sheet, which may be repeated",
            );
            warnings.skip(entry.at(Place::file(&name)));
        }
        for sheet in &read {
            self.add_sheet(location.clone(), sheet);
        }
        Ok(())
    }

    /// Fails if only prefixes were read.
    pub fn require_table(&self) -> Result<()> {
        if let Some(table) =
            self.tables.first().filter(|_| self.tables.iter().all(|it| !it.columns.contains_key(&Column::PropertyId)))
        {
            return Err(Diagnostic::new(format!("{} has no propertyID column", table.location))
                .help("if it is a table of shapes, add the profile with another -s"));
        }
        if self.tables.is_empty() {
            return Err(Diagnostic::new("this table lists prefixes, and has no propertyID column")
                .help("pass it with --prefixes, beside the profile"));
        }
        Ok(())
    }

    /// Adds the rows below the header. A row without a shapeID belongs to the shape above it.
    fn add_sheet(&mut self, location: Location, headed: &HeadedSheet<'_>) {
        let HeadedSheet { sheet, header, columns: known_columns } = headed;
        let header_row = &sheet.rows[*header];
        let columns: BTreeMap<Column, usize> =
            known_columns.iter().rev().map(|(index, column)| (*column, *index)).collect();
        self.skip_unknown_columns(&location, headed);
        self.tables.push(Table {
            location,
            sheet: sheet.name.clone(),
            columns,
            has_decimal_commas: sheet.has_decimal_commas,
        });
        let mut shape_id = self.options.default_shape_name.clone().unwrap_or_else(|| "default".into());
        // A shape may be called `#Book`, which shows where a valueShape names it.
        let references: HashSet<&str> = headed.cells(Column::ValueShape).collect();
        let is_comment = |row: &Row| {
            row.cells.first().is_some_and(|(index, text)| {
                let is_name = is_error(text) || references.contains(text.as_str());
                *index <= header_row.cells[0].0 && (text.starts_with('#') && !is_name || text.starts_with("```"))
            })
        };
        for row in headed.rows().iter().filter(|row| row.cells != header_row.cells && !is_comment(row)) {
            let statement = self.statement(row, known_columns);
            if let Some(id) = statement.get(Column::ShapeId) {
                id.clone_into(&mut shape_id);
                self.skip_misspelt_shape_id(&statement, id);
            }
            if [Column::ShapeId, Column::PropertyId, Column::Target, Column::Closed, Column::Extends]
                .iter()
                .any(|column| statement.get(*column).is_some())
            {
                self.shapes.entry(shape_id.clone()).or_default().rows.push(statement);
            }
        }
    }

    /// Puts each unknown column on the not-checked list whose name is near an absent one, or whose cells look like rules.
    fn skip_unknown_columns(&mut self, location: &Location, headed: &HeadedSheet<'_>) {
        let header_row = &headed.sheet.rows[headed.header];
        let is_known = |index: usize| headed.columns.iter().any(|(known, _)| *known == index);
        for (index, text) in header_row.cells.iter().filter(|(index, _)| !is_known(*index)) {
            let absent = Column::NAMES
                .iter()
                .filter(|(column, _)| !column.is_prose() && headed.columns.iter().all(|(_, known)| known != column));
            let meant = nearest(&simplified(text), absent.map(|(column, _)| column.name()))
                .filter(|meant| strsim::osa_distance(&meant.to_lowercase(), &simplified(text)) <= 2);
            let filled =
                || headed.rows().iter().filter_map(|row| row.cell(*index)).filter(|cell| !cells::is_blank(cell));
            let help = match meant {
                Some(meant) => format!("did you mean {meant}?"),
                None if filled().next().is_some() && filled().all(looks_like_rule) => {
                    "if it sets rules, give it the name of a known column, or an entry under header_aliases".to_owned()
                }
                None => continue,
            };
            let what = format!("row {}, the column \"{text}\"", header_row.number);
            let entry = Skipped::new(what, "the column is not known, and is passed over", help);
            self.skipped.push(entry.at(Place::of_line(location, header_row.line)));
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
            if is_error(text) && !column.is_prose() {
                let (why, help) = match text {
                    NO_RESULT => ("the formula has no stored result".to_owned(), "open the workbook and save it again"),
                    _ => (format!("it shows the error {text}"), "mend the formula"),
                };
                self.skipped.push(self.skipped_cell(&statement, column, &format!("{why}, so it sets no rule"), help));
            }
            if is_error(text) || cells::is_blank(text) && !column.is_prose() {
                continue;
            }
            let text = self.plain_flag(column, text).unwrap_or(text);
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

    /// True or false for a configured word, or for one that means so in this column.
    fn plain_flag(&self, column: Column, text: &str) -> Option<&'static str> {
        if !matches!(column, Column::Mandatory | Column::Repeatable | Column::Closed) {
            return None;
        }
        let is_among = |words: &[String]| words.iter().any(|word| word.to_lowercase() == text.to_lowercase());
        match cells::obligation(column, text) {
            _ if is_among(&self.options.true_words) => Some("true"),
            _ if is_among(&self.options.false_words) => Some("false"),
            flag => flag.map(|flag| if flag { "true" } else { "false" }),
        }
    }

    /// The propertyID that a configured placeholder gives the row. A row with constraints that is left without a
    /// property goes on the not-checked list.
    fn placeholder_property(&mut self, statement: &Statement) -> Option<String> {
        if !self.tables[statement.table].columns.contains_key(&Column::PropertyId) {
            if statement.get(Column::Mandatory).and_then(cells::boolean) == Some(true) {
                let why = "whether the data has a node of this shape is not checked";
                self.skipped.push(self.skipped_cell(
                    statement,
                    Column::Mandatory,
                    why,
                    "pass --require-targets, and clear the cell",
                ));
            }
            return None;
        }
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

/// Yes or no, a range of counts, or a datatype. A lone number is more likely that of the row.
fn looks_like_rule(cell: &str) -> bool {
    let is_flag = cells::boolean(cell).is_some()
        || [Column::Mandatory, Column::Repeatable].iter().any(|it| cells::obligation(*it, cell).is_some());
    cell.parse::<u64>().is_err()
        && (is_flag || cell.contains("..") && cells::cardinality(cell).is_some() || cell.starts_with("xsd:"))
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
