//! Shows a profile as it was read.

use std::io::{self, Write};

use serde_json::{Map, Value, json};

use super::cells;
use super::columns::{Column, simplified};
use super::profile::{Profile, Statement};
use crate::input::printable;
use crate::named::Named;

/// The forms in which a profile can be shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum View {
    /// A line for each statement, much as in ShExC.
    Compact,
    /// Indented text. This, JSON and YAML have the structure of dctap-python's output.
    Text,
    Json,
    Yaml,
}

/// The columns that describe a shape and not a statement template.
const SHAPE_COLUMNS: [Column; 7] = [
    Column::ShapeId,
    Column::ShapeLabel,
    Column::Target,
    Column::TargetType,
    Column::Extends,
    Column::Closed,
    Column::IgnoredProperties,
];

impl Profile {
    pub fn write(&self, out: &mut dyn Write, view: View) -> io::Result<()> {
        match view {
            View::Compact => self.write_compact(out),
            View::Text => self.write_text(out),
            View::Json => writeln!(out, "{:#}", self.structure()),
            View::Yaml => {
                out.write_all(serde_norway::to_string(&self.structure()).map_err(io::Error::other)?.as_bytes())
            }
        }
    }

    /// The profile as dctap-python structures it.
    fn structure(&self) -> Value {
        let shapes = self.shapes.iter().map(|(id, shape)| {
            let mut members = Map::from_iter([(Column::ShapeId.name().to_owned(), json!(id))]);
            for column in &SHAPE_COLUMNS[1..] {
                if let Some(row) = shape.rows.iter().find(|row| row.get(*column).is_some()) {
                    members.insert(column.name().to_owned(), self.element(row, *column));
                }
            }
            let template = |row: &Statement| -> Value {
                row.cells
                    .keys()
                    .filter(|column| !SHAPE_COLUMNS.contains(column))
                    .map(|column| (column.name(), self.element(row, *column)))
                    .collect()
            };
            members.insert("statement_templates".into(), shape.templates().map(template).collect());
            Value::Object(members)
        });
        json!({ "shapes": shapes.collect::<Value>() })
    }

    /// One cell's value in that structure.
    fn element(&self, row: &Statement, column: Column) -> Value {
        let text = row.get(column).unwrap_or_default();
        let number = || {
            let number = cells::number(text, self.tables[row.table].has_decimal_commas)
                .and_then(|number| number.value().parse().ok());
            number.map_or(json!(text), Value::Number)
        };
        match (column, row.get(Column::ConstraintType).map(simplified).as_deref()) {
            (Column::Mandatory | Column::Repeatable | Column::Closed, _) => {
                json!(cells::boolean(text).map_or(text.to_owned(), |flag| flag.to_string()))
            }
            (Column::NodeType | Column::ConstraintType, _) => json!(text.to_lowercase()),
            (Column::Constraint, Some("picklist")) => json!(self.values_of(row, false)),
            (Column::Constraint, Some("iristem" | "languagetag")) => {
                json!(cells::names(text, self.options.picklist_delimiter.as_deref()))
            }
            (Column::Constraint, None) if self.values_of(row, false).len() > 1 => json!(self.values_of(row, false)),
            (Column::Constraint, Some(kind)) if Column::from_name(kind).is_some_and(Column::is_limit) => number(),
            _ if column.is_limit() => number(),
            _ => json!(text),
        }
    }

    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        fn block(out: &mut dyn Write, title: &str, members: &Value, indent: usize) -> io::Result<()> {
            writeln!(out, "{:indent$}{title}", "")?;
            for (key, value) in members.as_object().into_iter().flatten() {
                let text = match value {
                    Value::Array(templates) if key == "statement_templates" => {
                        for template in templates {
                            block(out, "Statement Template", template, indent + 4)?;
                        }
                        continue;
                    }
                    Value::Array(items) => format!(
                        "[{}]",
                        items.iter().map(|item| format!("'{}'", plain(item))).collect::<Vec<_>>().join(", ")
                    ),
                    _ => plain(value),
                };
                writeln!(out, "{:indent$}    {key:width$} {}", "", printable(&text), width = 28 - indent)?;
            }
            Ok(())
        }
        writeln!(out, "DCTAP instance")?;
        for shape in self.structure()["shapes"].as_array().into_iter().flatten() {
            block(out, "Shape", shape, 4)?;
        }
        Ok(())
    }

    fn write_compact(&self, out: &mut dyn Write) -> io::Result<()> {
        for (id, shape) in &self.shapes {
            writeln!(out, "Shape({})  ", printable(id))?;
            for row in shape.templates() {
                writeln!(out, " {}{}", printable(&self.compact_line(row)), cardinality_mark(row))?;
            }
        }
        Ok(())
    }

    fn compact_line(&self, row: &Statement) -> String {
        let kind = row.get(Column::ConstraintType).filter(|kind| simplified(kind) != "picklist");
        let mut line = String::new();
        for (column, text) in &row.cells {
            let values = || match self.element(row, *column) {
                Value::Array(items) => items.iter().map(plain).collect::<Vec<_>>().join(" "),
                other => plain(&other),
            };
            line += &match (column, kind) {
                (Column::PropertyId | Column::NodeType | Column::Datatype, _) => format!("{text} "),
                (Column::ValueShape, _) => format!("@{text} "),
                (Column::Constraint, None) => format!("[{}]", values()),
                (Column::Constraint, Some(kind)) => format!("{kind}({}) ", values()),
                _ if column.is_limit()
                    || matches!(
                        column,
                        Column::MinCount | Column::MaxCount | Column::Cardinality | Column::ValueClass
                    ) =>
                {
                    format!("{}({}) ", column.name(), values())
                }
                _ => continue,
            };
        }
        line
    }
}

/// The row's cardinality as ShExC writes it.
fn cardinality_mark(row: &Statement) -> &'static str {
    let flag = |column| row.get(column).and_then(cells::boolean);
    let is_mandatory = flag(Column::Mandatory) == Some(true);
    let is_repeatable = flag(Column::Repeatable) != Some(false);
    match (is_mandatory, is_repeatable) {
        (true, false) => "",
        (true, true) => "+",
        (false, false) => "?",
        (false, true) => "*",
    }
}

fn plain(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}
