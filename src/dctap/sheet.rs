//! A sheet as rows of trimmed text, which is what the readers of CSV and of workbooks both produce.

/// The most cells that one sheet may have. In a workbook the empty cells between values count too.
pub(super) const MOST_CELLS: usize = 4_000_000;
/// A header is looked for in this many rows that are not empty.
pub(super) const HEADER_SEARCH_ROWS: usize = 50;

/// Invisible characters that text pasted from a web page brings along.
pub(super) const INVISIBLE: [char; 3] = ['\u{200B}', '\u{FEFF}', '\u{AD}'];

/// Stands for a formula whose result the workbook does not store.
pub(super) const NO_RESULT: &str = "#NO RESULT!";

/// Whether the cell shows one of a spreadsheet's errors.
pub(super) fn is_error(text: &str) -> bool {
    [NO_RESULT, "#N/A", "#REF!", "#NAME?", "#VALUE!", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!", "#DATA!"].contains(&text)
}

/// A CSV file, or one sheet of a workbook.
#[derive(Debug, Default)]
pub(super) struct Sheet {
    /// Only a workbook's sheets have one.
    pub name: Option<String>,
    pub is_hidden: bool,
    /// The rows that are not empty.
    pub rows: Vec<Row>,
    /// The file separates its cells with `;`, as spreadsheets do where `1,5` is a number.
    pub has_decimal_commas: bool,
    /// The file is not UTF-8, so its encoding is a guess.
    pub is_legacy_text: bool,
}

/// One row of a sheet.
#[derive(Debug, Default)]
pub(super) struct Row {
    /// The row's number as a spreadsheet shows it, from 1.
    pub number: u64,
    /// The line on which the row starts in a text file, where cells may hold line breaks.
    pub line: Option<u64>,
    /// The cells that are not empty, each with its column from 0.
    pub cells: Vec<(usize, String)>,
}

impl Row {
    /// Adds a cell, trimmed and with plain spaces and line breaks, unless it is empty.
    pub fn push(&mut self, column: usize, text: &str) {
        let text = text.trim_matches(|c: char| c.is_whitespace() || INVISIBLE.contains(&c));
        if !text.is_empty() {
            self.cells.push((column, text.replace(['\u{A0}', '\u{202F}', '\u{2007}'], " ").replace("\r\n", "\n")));
        }
    }

    pub fn cell(&self, column: usize) -> Option<&str> {
        self.cells.iter().find(|(own, _)| *own == column).map(|(_, text)| text.as_str())
    }
}

/// `0` is `A`, `26` is `AA`.
pub(super) fn column_letters(column: usize) -> String {
    let letter = char::from(b'A' + (column % 26) as u8);
    if column < 26 { letter.into() } else { format!("{}{letter}", column_letters(column / 26 - 1)) }
}
