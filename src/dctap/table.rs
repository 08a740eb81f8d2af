//! Recognizes the format of a table and hands it to the reader for that format.

use super::options::Options;
use super::sheet::{HEADER_SEARCH_ROWS, Sheet};
use super::{delimited, workbook};
use crate::input::{Input, Result};
use crate::named::{Named, named_enum};

named_enum! {
    /// The file formats of tables. The spellings double as file extensions.
    TableFormat {
        Csv = "csv",
        Tsv = "tsv" | "tab",
        Xlsx = "xlsx",
        Xlsb = "xlsb",
        Xlsm = "xlsm",
        Xls = "xls",
        Ods = "ods",
    }
}

impl TableFormat {
    /// Whether the document is a table, by its extension or its first bytes.
    pub fn recognizes(input: &Input) -> bool {
        let has_header =
            |line: &str| line.split([',', ';', '\t']).any(|cell| super::columns::simplified(cell) == "propertyid");
        match &input.extension {
            Some(extension) if Self::from_name(extension).is_some() => true,
            _ => {
                workbook::is_workbook(input.head())
                    || String::from_utf8_lossy(input.head())
                        .lines()
                        .filter(|line| !line.starts_with('#'))
                        .take(HEADER_SEARCH_ROWS)
                        .any(has_header)
            }
        }
    }
}

/// Reads all sheets of a file. The content decides between a workbook and text, since exports are often misnamed.
pub(super) fn read(input: Input, format: Option<TableFormat>, options: &Options) -> Result<Vec<Sheet>> {
    let name = input.name.clone();
    if workbook::is_workbook(input.head()) {
        return workbook::read(&name, &input.into_bytes()?);
    }
    let format = format.or_else(|| TableFormat::from_name(input.extension.as_deref()?));
    let is_named_as_workbook = !matches!(format, None | Some(TableFormat::Csv | TableFormat::Tsv));
    input.expect_text("a table").map_err(|error| {
        if is_named_as_workbook { workbook::damaged(&name, "it does not start like one") } else { error }
    })?;
    Ok(vec![delimited::read(&name, &input.into_bytes()?, format == Some(TableFormat::Tsv), options)?])
}
