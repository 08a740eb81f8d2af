//! CSV and TSV as spreadsheets and people save them.

use super::columns::{Column, simplified};
use super::options::Options;
use super::sheet::{HEADER_SEARCH_ROWS, MOST_CELLS, Row, Sheet};
use crate::input::{Diagnostic, Place, Result, count_lines, grouped};

const MOST_ROWS: usize = 500_000;

/// Reads delimited text. Unless the options or the file name the delimiter, it is guessed from the header.
pub(super) fn read(name: &str, bytes: &[u8], prefers_tabs: bool, options: &Options) -> Result<Sheet> {
    let is_legacy_text = std::str::from_utf8(bytes).is_err();
    let text = decode(bytes);
    // Excel reads the delimiter from a first line such as `sep=;`, and does not count that line as a row.
    let announced =
        text.trim_start_matches('"').strip_prefix("sep=").and_then(|rest| rest.bytes().next()).filter(u8::is_ascii);
    let start = announced.map_or(0, |_| {
        text.find(['\n', '\r']).map_or(text.len(), |end| end + 1 + usize::from(text[end..].starts_with("\r\n")))
    });
    let records = |delimiter: u8| Records {
        text: &text,
        at: start,
        delimiter,
        quote: options.quote.map_or(b'"', |quote| quote.0),
        number: 0,
        line: count_lines(&text.as_bytes()[..start]) + 1,
    };
    let known_headers = |delimiter: &u8| {
        let is_known = |text: &str| {
            Column::from_header(text, &options.header_aliases).is_some()
                || matches!(simplified(text).as_str(), "prefix" | "namespace")
        };
        let rows =
            records(*delimiter).map_while(Result::ok).filter(|(row, _)| !row.cells.is_empty()).take(HEADER_SEARCH_ROWS);
        rows.map(|(row, _)| (row.cells.iter().filter(|(_, text)| is_known(text)).count(), row.cells.len().min(2))).max()
    };
    // The delimiter that reveals the most known headers wins, and of equally good ones the last.
    let candidates = if prefers_tabs { *b"|;,\t" } else { *b"|\t;," };
    let delimiter = options
        .delimiter
        .map(|delimiter| delimiter.0)
        .or(announced)
        .or_else(|| candidates.into_iter().max_by_key(known_headers))
        .unwrap_or(b',');
    let mut sheet = Sheet { has_decimal_commas: delimiter == b';', is_legacy_text, ..Sheet::default() };
    let mut first_width = None;
    let mut cells = 0;
    for record in records(delimiter) {
        let (row, width) = record.map_err(|offset| {
            Diagnostic::new("this quote is never closed")
                .help("close it, or double a quote inside a cell")
                .at(Place::in_text(name, text.as_bytes(), offset))
        })?;
        if row.cells.is_empty() {
            continue;
        }
        cells += row.cells.len();
        if cells > MOST_CELLS || sheet.rows.len() == MOST_ROWS {
            return Err(Diagnostic::new(format!(
                "{name} has more than {} rows or {} cells",
                grouped(MOST_ROWS),
                grouped(MOST_CELLS)
            ))
            .help("a profile has a row for each property, not for each record"));
        }
        let expected = *first_width.get_or_insert(width);
        if options.flexible == Some(false) && width != expected {
            return Err(Diagnostic::new(format!(
                "row {} has {width} cells, and the first row has {expected}",
                row.number
            ))
            .help("even them out, or remove `flexible: false` from the configuration")
            .at(Place::at_line_and_column(name, text.as_bytes(), row.line.unwrap_or(1) - 1, 0)));
        }
        sheet.rows.push(row);
    }
    Ok(sheet)
}

/// Decodes UTF-8, and each stretch that is not UTF-8 as Windows-1252. A table that was edited in several programs
/// can hold both.
fn decode(bytes: &[u8]) -> String {
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&encoding_rs::WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    text
}

/// Splits text into rows.
///
/// The `csv` crate skips blank lines, which shifts row numbers; takes a quote after a space for text; and lets a
/// quote that is never closed swallow the rest of the file. People's tables have all three.
struct Records<'a> {
    text: &'a str,
    at: usize,
    delimiter: u8,
    quote: u8,
    number: u64,
    line: u64,
}

impl Records<'_> {
    /// Reads the next cell. The error is the offset of a quote that is never closed.
    fn cell(&mut self) -> Result<String, usize> {
        let bytes = self.text.as_bytes();
        let mut cell = String::new();
        let rest = &self.text[self.at..];
        let opening = self.at + rest.len()
            - rest.trim_start_matches(|c| matches!(c, ' ' | '\u{A0}') && c != char::from(self.delimiter)).len();
        if bytes.get(opening) == Some(&self.quote) {
            self.at = opening + 1;
            loop {
                let end = self.at + memchr::memchr(self.quote, &bytes[self.at..]).ok_or(opening)?;
                let is_doubled = bytes.get(end + 1) == Some(&self.quote);
                cell.push_str(&self.text[self.at..end + usize::from(is_doubled)]);
                self.at = end + 1 + usize::from(is_doubled);
                if !is_doubled {
                    break;
                }
            }
        }
        let end =
            memchr::memchr3(self.delimiter, b'\n', b'\r', &bytes[self.at..]).map_or(bytes.len(), |end| self.at + end);
        // A cell that goes on after its closing quote was not quoted at all: it starts with a quotation.
        let is_quotation = self.at > opening && !self.text[self.at..end].trim().is_empty();
        let cell = if is_quotation { self.text[opening..end].to_owned() } else { cell + &self.text[self.at..end] };
        self.at = end;
        Ok(cell)
    }
}

impl Iterator for Records<'_> {
    /// A row, and its number of cells with the empty ones.
    type Item = Result<(Row, usize), usize>;

    fn next(&mut self) -> Option<Self::Item> {
        let bytes = self.text.as_bytes();
        let start = self.at;
        bytes.get(start)?;
        self.number += 1;
        let mut row = Row { number: self.number, line: Some(self.line), cells: Vec::new() };
        let mut width = 0;
        loop {
            match self.cell() {
                Ok(cell) => row.push(width, &cell),
                Err(offset) => return Some(Err(offset)),
            }
            let ends_row = bytes.get(self.at) != Some(&self.delimiter);
            width += 1;
            let separator_length = if bytes[self.at..].starts_with(b"\r\n") { 2 } else { 1 };
            self.at = bytes.len().min(self.at + separator_length);
            if ends_row {
                self.line += count_lines(&bytes[start..self.at]);
                return Some(Ok((row, width)));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sheet(text: &str) -> Result<Sheet> {
        read("table.csv", text.as_bytes(), false, &Options::default())
    }

    #[test]
    fn the_header_decides_the_delimiter() {
        let sheet = sheet("propertyID;note\nex:p;a, b, c").unwrap();
        assert_eq!(sheet.rows[1].cell(1), Some("a, b, c"));
        assert!(sheet.has_decimal_commas);
    }

    #[test]
    fn a_blank_line_counts_as_a_row_and_a_quoted_line_break_does_not() {
        let sheet = sheet("propertyID,note\n\nex:p, \"a\nb\"\nex:q,c").unwrap();
        assert_eq!(sheet.rows[1].cell(1), Some("a\nb"));
        assert_eq!(sheet.rows[2].number, 4);
        assert_eq!(sheet.rows[2].line, Some(5));
    }

    #[test]
    fn a_quote_that_is_never_closed_is_an_error() {
        assert_eq!(sheet("propertyID\n\"ex:p\nex:q").unwrap_err().message, "this quote is never closed");
    }
}
