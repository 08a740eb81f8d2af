//! A starter profile, as CSV or as a workbook with drop-down lists.

use std::io::{self, Cursor, Write};

use super::sheet::column_letters;

/// The header, and example rows. The texts are our own, and have nothing that XML would have to escape.
const ROWS: [[&str; 12]; 7] = [
    [
        "shapeID",
        "target",
        "propertyID",
        "propertyLabel",
        "mandatory",
        "repeatable",
        "valueNodeType",
        "valueDataType",
        "valueConstraint",
        "valueConstraintType",
        "valueShape",
        "severity",
    ],
    ["Book", "sdo:Book", "dct:title", "Title", "true", "false", "literal", "", "", "", "", ""],
    ["", "", "dct:creator", "Author", "true", "true", "IRI", "", "", "", "Author", ""],
    ["", "", "dct:issued", "Year", "false", "false", "literal", "xsd:gYear", "1450..2100", "valueRange", "", "Warning"],
    ["", "", "dct:format", "Format", "false", "true", "literal", "", "print|audio", "picklist", "", ""],
    ["Author", "", "foaf:name", "Name", "true", "false", "literal", "xsd:string", "", "", "", ""],
    ["", "", "foaf:page", "Authority record", "false", "true", "IRI", "", "http://id.loc.gov/", "IRIstem", "", ""],
];

const CHOICES: [(&str, &str); 6] = [
    ("mandatory", "true,false"),
    ("repeatable", "true,false"),
    ("valueNodeType", "IRI,literal,bnode,IRI literal,IRI bnode"),
    ("valueDataType", "xsd:string,rdf:langString,xsd:integer,xsd:decimal,xsd:boolean,xsd:date,xsd:dateTime,xsd:gYear"),
    ("valueConstraintType", "picklist,IRIstem,pattern,languageTag,valueRange,lengthRange"),
    ("severity", "Violation,Warning,Info"),
];

const SPREADSHEET: &str = "http://schemas.openxmlformats.org/spreadsheetml/2006/main";
const PACKAGE: &str = "http://schemas.openxmlformats.org/package/2006";
const RELATIONSHIPS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

pub(crate) fn write_csv(out: &mut dyn Write) -> io::Result<()> {
    ROWS.iter().try_for_each(|row| writeln!(out, "{}", row.join(",")))
}

pub(crate) fn write_workbook(out: &mut dyn Write) -> io::Result<()> {
    let relationship = |kind: &str, target: &str| {
        format!(
            r#"<Relationships xmlns="{PACKAGE}/relationships"><Relationship Id="rId1" Type="{RELATIONSHIPS}/{kind}" Target="{target}"/></Relationships>"#
        )
    };
    let content_type = |part: &str, kind: &str| {
        format!(
            r#"<Override PartName="/xl/{part}.xml" ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.{kind}+xml"/>"#
        )
    };
    let content_types = format!(
        r#"<Types xmlns="{PACKAGE}/content-types"><Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>{}{}</Types>"#,
        content_type("workbook", "sheet.main"),
        content_type("worksheets/sheet1", "worksheet"),
    );
    let workbook = format!(
        r#"<workbook xmlns="{SPREADSHEET}" xmlns:r="{RELATIONSHIPS}"><sheets><sheet name="Profile" sheetId="1" r:id="rId1"/></sheets></workbook>"#
    );
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, xml) in [
        ("[Content_Types].xml", content_types),
        ("_rels/.rels", relationship("officeDocument", "xl/workbook.xml")),
        ("xl/workbook.xml", workbook),
        ("xl/_rels/workbook.xml.rels", relationship("worksheet", "worksheets/sheet1.xml")),
        ("xl/worksheets/sheet1.xml", worksheet()),
    ] {
        archive.start_file(name, zip::write::SimpleFileOptions::DEFAULT)?;
        write!(archive, r#"<?xml version="1.0" encoding="UTF-8" standalone="yes"?>{xml}"#)?;
    }
    out.write_all(archive.finish()?.get_ref())
}

fn worksheet() -> String {
    let mut xml = format!(
        r#"<worksheet xmlns="{SPREADSHEET}"><cols><col min="1" max="{}" width="20" customWidth="1"/></cols><sheetData>"#,
        ROWS[0].len()
    );
    for (number, row) in (1..).zip(ROWS) {
        xml += &format!(r#"<row r="{number}">"#);
        for (column, text) in row.into_iter().enumerate().filter(|(_, text)| !text.is_empty()) {
            xml += &format!(r#"<c r="{}{number}" t="inlineStr"><is><t>{text}</t></is></c>"#, column_letters(column));
        }
        xml += "</row>";
    }
    xml += "</sheetData><dataValidations>";
    for (column, header) in ROWS[0].into_iter().enumerate() {
        // The lists only suggest, since other words are read too.
        if let Some((_, choices)) = CHOICES.iter().find(|(name, _)| *name == header) {
            let letter = column_letters(column);
            xml += &format!(
                r#"<dataValidation type="list" allowBlank="1" sqref="{letter}2:{letter}1000"><formula1>"{choices}"</formula1></dataValidation>"#
            );
        }
    }
    xml + "</dataValidations></worksheet>"
}
