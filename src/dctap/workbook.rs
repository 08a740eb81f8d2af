//! Excel and OpenDocument workbooks, through `calamine`.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{Cursor, Read};

use calamine::{Data, Ods, Reader, Xls, XlsOptions, Xlsb, Xlsx};

use super::sheet::{MOST_CELLS, NO_RESULT, Row, Sheet};
use crate::input::{Diagnostic, Result, contain_panic};

const ZIP: &[u8] = b"PK\x03\x04";
/// The container of xls files, and of newer ones that are encrypted.
const COMPOUND_FILE: &[u8] = b"\xD0\xCF\x11\xE0";
const MOST_UNPACKED: u64 = 128 << 20;

pub(super) fn is_workbook(head: &[u8]) -> bool {
    head.starts_with(ZIP) || head.starts_with(COMPOUND_FILE)
}

/// The error for a workbook that cannot be read, worded by its cause.
pub(super) fn damaged(name: &str, cause: impl std::fmt::Display) -> Diagnostic {
    let cause = cause.to_string();
    if cause.to_lowercase().contains("password") {
        Diagnostic::new(format!("{name} is protected by a password")).help("save a copy without one")
    } else if cause.to_lowercase().contains("cell limit") {
        Diagnostic::new(format!("a sheet of {name} spans too many cells"))
            .help("delete the cells that lie far from the table")
    } else {
        Diagnostic::new(format!("{name} is damaged, or is not a workbook: {cause}"))
            .help("open it in a spreadsheet program and save it again")
    }
}

pub(super) fn read(name: &str, bytes: &[u8]) -> Result<Vec<Sheet>> {
    let parts = if bytes.starts_with(ZIP) { parts(name, bytes)? } else { Vec::new() };
    let has = |part: &str| parts.iter().any(|name| name.eq_ignore_ascii_case(part));
    let encryption_mark: Vec<u8> = "EncryptedPackage".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let source = Cursor::new(bytes);
    // The cells of xlsx and xlsb files come one by one, so a cell far from the others costs nothing.
    macro_rules! streamed {
        ($book:expr) => {{
            let mut book = $book;
            let mut sheets = Vec::new();
            for metadata in book
                .sheets_metadata()
                .to_vec()
                .into_iter()
                .filter(|metadata| metadata.typ == calamine::SheetType::WorkSheet)
            {
                let mut rows = SheetBuilder::default();
                let mut without_result = BTreeSet::new();
                let mut reader = book.worksheet_cells_reader(&metadata.name)?;
                while let Some(cell) = reader.next_formula()? {
                    without_result.extend((!cell.get_value().is_empty()).then_some(cell.get_position()));
                }
                drop(reader);
                let mut reader = book.worksheet_cells_reader(&metadata.name)?;
                while let Some(cell) = reader.next_cell()? {
                    let value = Data::from(cell.get_value().clone());
                    if value != Data::Empty {
                        without_result.remove(&cell.get_position());
                    }
                    rows.put(cell.get_position(), &value);
                }
                drop(reader);
                for position in without_result {
                    rows.put(position, &Data::String(NO_RESULT.to_owned()));
                }
                let mut sheet = rows.into_sheet(&metadata);
                fill_merged(&mut sheet, &book.merge_cells_by_sheet_name(&metadata.name)?);
                sheets.push(sheet);
            }
            sheets
        }};
    }
    let sheets = contain_panic(|| -> Result<Vec<Sheet>, calamine::Error> {
        Ok(if has("content.xml") {
            let mut sheets = read_loaded_sheets(&mut Ods::new(source)?);
            for (name, merged) in ods_merged(bytes).unwrap_or_default() {
                sheets
                    .iter_mut()
                    .filter(|sheet| sheet.name.as_ref() == Some(&name))
                    .for_each(|sheet| fill_merged(sheet, &merged));
            }
            sheets
        } else if has("xl/workbook.bin") {
            streamed!(Xlsb::new(source)?)
        } else if bytes.starts_with(ZIP) || memchr::memmem::find(bytes, &encryption_mark).is_some() {
            streamed!(Xlsx::new(source)?)
        } else {
            let mut options = XlsOptions::default();
            options.max_cells = MOST_CELLS;
            let mut book = Xls::new_with_options(source, options)?;
            let mut sheets = read_loaded_sheets(&mut book);
            for sheet in &mut sheets {
                let merged = book.merge_cells_by_sheet_name(sheet.name.as_deref().unwrap_or_default())?;
                fill_merged(sheet, &merged);
            }
            sheets
        })
    });
    sheets.ok_or_else(|| damaged(name, "its structure is broken"))?.map_err(|error| damaged(name, error))
}

/// The names in the archive. Each part is unpacked once to measure it, since the size it states may be a lie.
fn parts(name: &str, bytes: &[u8]) -> Result<Vec<String>> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(|error| damaged(name, error))?;
    let mut names = Vec::new();
    let mut room = MOST_UNPACKED;
    for index in 0..archive.len() {
        let mut part = archive.by_index(index).map_err(|error| damaged(name, error))?;
        names.push(String::from_utf8_lossy(part.name_raw()).into_owned());
        let mut content = Vec::new();
        let size = match part.size() {
            stated if stated > room => stated,
            _ => part.by_ref().take(room + 1).read_to_end(&mut content).map_err(|error| damaged(name, error))? as u64,
        };
        if names[index] == "content.xml" && ods_extent(&content) > MOST_CELLS {
            return Err(damaged(name, "cell limit"));
        }
        room = room.checked_sub(size).ok_or_else(|| {
            Diagnostic::new(format!("{name} unpacks to more than {} MiB", MOST_UNPACKED >> 20))
                .help("save the profile's sheet on its own, or as CSV")
        })?;
    }
    Ok(names)
}

/// The cells in the rectangles that hold the values of an ods file's sheets. A few tags can repeat a row a million times.
fn ods_extent(xml: &[u8]) -> usize {
    let mut in_earlier_sheets = 0_usize;
    // How far the current sheet and row have been read.
    let mut rows = 0_usize;
    let mut columns = 0_usize;
    // How far the values of the current sheet reach.
    let mut height = 0_usize;
    let mut width = 0_usize;
    for tag in
        xml.split(|byte| *byte == b'<').filter_map(|tag| tag.strip_prefix(b"table:")).map(String::from_utf8_lossy)
    {
        let repeats = |name: &str| {
            tag.split_once(name).and_then(|(_, rest)| rest.split(['"', '\'']).nth(1)?.parse().ok()).unwrap_or(1)
        };
        match tag.split([' ', '>', '/', '\n']).next() {
            Some("table") => {
                in_earlier_sheets = in_earlier_sheets.saturating_add(height.saturating_mul(width));
                rows = 0;
                height = 0;
                width = 0;
            }
            Some("table-row") => {
                rows = rows.saturating_add(repeats("number-rows-repeated"));
                columns = 0;
            }
            Some("table-cell" | "covered-table-cell") => {
                columns = columns.saturating_add(repeats("number-columns-repeated"));
                if tag.contains("value") {
                    height = rows;
                    width = width.max(columns);
                }
            }
            _ => {}
        }
    }
    in_earlier_sheets.saturating_add(height.saturating_mul(width))
}

/// The merged ranges of each sheet of an ods file, which `calamine` does not give. It has read the file by now.
fn ods_merged(bytes: &[u8]) -> Option<Vec<(String, Vec<calamine::Dimensions>)>> {
    let mut xml = String::new();
    zip::ZipArchive::new(Cursor::new(bytes)).ok()?.by_name("content.xml").ok()?.read_to_string(&mut xml).ok()?;
    let mut sheets: Vec<(String, Vec<_>)> = Vec::new();
    let mut row = 0_u32;
    let mut next_row = 0_u32;
    let mut column = 0_u32;
    for tag in xml.split('<').filter_map(|tag| tag.strip_prefix("table:")) {
        let attribute = |name: &str| tag.split_once(name).and_then(|(_, rest)| rest.split('"').nth(1));
        let count = |name: &str| attribute(name).and_then(|count| count.parse().ok()).unwrap_or(1_u32).max(1);
        match tag.split([' ', '>', '/', '\n']).next() {
            Some("table") => {
                let name = quick_xml::escape::unescape(attribute("table:name").unwrap_or_default()).ok()?;
                sheets.push((name.into_owned(), Vec::new()));
                next_row = 0;
            }
            Some("table-row") => {
                row = next_row;
                next_row = row.saturating_add(count("number-rows-repeated"));
                column = 0;
            }
            Some("table-cell" | "covered-table-cell") => {
                let bottom = row.saturating_add(count("number-rows-spanned") - 1);
                let right = column.saturating_add(count("number-columns-spanned") - 1);
                if (bottom, right) != (row, column) {
                    sheets.last_mut()?.1.push(calamine::Dimensions::new((row, column), (bottom, right)));
                }
                column = column.saturating_add(count("number-columns-repeated"));
            }
            _ => {}
        }
    }
    Some(sheets)
}

/// Reads an ods or xls workbook, whose sheets `calamine` loads whole.
fn read_loaded_sheets<'a>(book: &mut impl Reader<Cursor<&'a [u8]>>) -> Vec<Sheet> {
    let metadata = book.sheets_metadata().to_vec();
    let sheet = |(name, range): (String, calamine::Range<Data>)| {
        let mut rows = SheetBuilder::default();
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, value) in range.used_cells() {
            rows.put((top + row as u32, left + column as u32), value);
        }
        Some(rows.into_sheet(metadata.iter().find(|it| it.name == name)?))
    };
    book.worksheets().into_iter().filter_map(sheet).collect()
}

/// Gives all cells of a merged range its value. One that is wide is a heading, and fills only its first column.
fn fill_merged(sheet: &mut Sheet, ranges: &[calamine::Dimensions]) {
    const WIDEST: u32 = 2;
    let mut room = MOST_CELLS;
    for range in ranges {
        let (top, left) = range.start;
        let (bottom, right) = range.end;
        let Ok(first) = sheet.rows.binary_search_by_key(&(u64::from(top) + 1), |row| row.number) else { continue };
        let Some(text) = sheet.rows[first].cell(left as usize).map(str::to_owned) else { continue };
        let right = if right.saturating_sub(left) < WIDEST { right } else { left };
        for row in sheet.rows[first..].iter_mut().take_while(|row| row.number <= u64::from(bottom) + 1) {
            for column in left as usize..=right as usize {
                let Some(left_over) = room.checked_sub(1 + text.len() / 64) else { return };
                room = left_over;
                if row.cell(column).is_none() {
                    row.cells.insert(row.cells.partition_point(|(own, _)| *own < column), (column, text.clone()));
                }
            }
        }
    }
}

/// Gathers the cells of a sheet, by row, as text.
#[derive(Default)]
struct SheetBuilder(BTreeMap<u32, Row>);

impl SheetBuilder {
    fn put(&mut self, (row, column): (u32, u32), value: &Data) {
        let text = match value {
            Data::Empty => return,
            Data::DateTime(moment) => match moment.to_ymd_hms_milli() {
                (year, month, day, 0, 0, 0, _) => format!("{year:04}-{month:02}-{day:02}"),
                (year, month, day, hour, minute, second, _) => {
                    format!("{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}")
                }
            },
            // Spreadsheets show 15 digits; what a formula leaves after them is noise.
            Data::Float(number) => format!("{number:.14e}").parse().unwrap_or(*number).to_string(),
            _ => value.to_string(),
        };
        self.0
            .entry(row)
            .or_insert_with(|| Row { number: u64::from(row) + 1, ..Row::default() })
            .push(column as usize, &text);
    }

    fn into_sheet(mut self, metadata: &calamine::Sheet) -> Sheet {
        for row in self.0.values_mut() {
            row.cells.sort_by_key(|(column, _)| *column);
        }
        Sheet {
            name: Some(metadata.name.clone()),
            is_hidden: metadata.visible != calamine::SheetVisible::Visible,
            rows: self.0.into_values().filter(|row| !row.cells.is_empty()).collect(),
            ..Sheet::default()
        }
    }
}
