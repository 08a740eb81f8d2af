//! The variables of a source and a target side by side.

use std::io::{self, Write};

use anstyle::AnsiColor;
use indexmap::IndexMap;
use serde::Serialize;

use super::action::Action;
use super::bindings::Binding;
use super::map::Map;
use super::properties::Property;
use crate::convert::{dot_text, mermaid_text};
use crate::input::{Diagnostic, counted, nearest, printable};
use crate::named::named_enum;
use crate::rdf::{Position, local_name};

named_enum! {
    /// The formats that `shexmap check` writes.
    ComparisonFormat { Text = "text" | "txt", Json = "json", Mermaid = "mermaid" | "mmd", Dot = "dot" | "gv", }
}

const COLORS: [(AnsiColor, &str); 6] = [
    (AnsiColor::Blue, "#bfdbfe"),
    (AnsiColor::Green, "#bbf7d0"),
    (AnsiColor::Magenta, "#f5d0fe"),
    (AnsiColor::Yellow, "#fde68a"),
    (AnsiColor::Cyan, "#a5f3fc"),
    (AnsiColor::Red, "#fecaca"),
];
const GREY: (AnsiColor, &str) = (AnsiColor::BrightBlack, "#e5e7eb");

/// Where two maps use each variable, and the reasons why the target cannot be filled from the source.
#[derive(Serialize)]
pub(crate) struct Comparison {
    variables: Vec<Row>,
    #[serde(serialize_with = "messages")]
    pub errors: Vec<Diagnostic>,
    #[serde(skip)]
    has_target: bool,
}

/// One variable, with its uses in both maps.
#[derive(Default, Serialize)]
struct Row {
    iri: String,
    name: String,
    shared: bool,
    source: Vec<Use>,
    target: Vec<Use>,
}

/// One triple constraint that names a variable.
#[derive(Serialize)]
struct Use {
    shape: String,
    path: String,
    #[serde(rename = "type", skip_serializing_if = "Option::is_none")]
    value_type: Option<String>,
    required: bool,
    #[serde(skip)]
    label: String,
    #[serde(skip)]
    position: Position,
}

fn messages<S: serde::Serializer>(errors: &[Diagnostic], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(errors.iter().map(ToString::to_string))
}

/// Whether no value can have the types of both uses.
fn clash(source: &Use, target: &Use) -> bool {
    let is_datatype = |name: &str| name.contains(':');
    source
        .value_type
        .as_ref()
        .zip(target.value_type.as_ref())
        .is_some_and(|(a, b)| a != b && !(a == "LITERAL" && is_datatype(b) || b == "LITERAL" && is_datatype(a)))
}

/// Adds each use of a variable in `map` to that variable's row, in the list that `column` picks.
fn add_uses<'a>(rows: &mut IndexMap<&'a str, Row>, map: &'a Map, column: fn(&mut Row) -> &mut Vec<Use>) {
    for property in map.properties() {
        for action in map.actions(property.constraint) {
            for variable in action.variables() {
                let row = rows.entry(variable).or_insert_with(|| Row {
                    iri: variable.to_string(),
                    name: map.scope().abbreviate(variable),
                    ..Row::default()
                });
                column(row).push(Use::new(map, &property, action));
                row.shared = !row.source.is_empty() && !row.target.is_empty();
            }
        }
    }
}

impl Use {
    fn new(map: &Map, property: &Property<'_>, action: &Action) -> Self {
        let shape = map.shape_name(property);
        let path = map.route_name(property);
        let value_type = map.value_type(property.constraint, action);
        let label = match &value_type {
            Some(datatype) if datatype.contains(':') => format!("{shape} {path} {}", map.scope().abbreviate(datatype)),
            Some(node_kind) => format!("{shape} {path} {node_kind}"),
            None => format!("{shape} {path}"),
        };
        let required = property.is_required && map.actions(property.constraint).len() == 1;
        Self { shape, path, value_type, required, label, position: property.constraint.position }
    }
}

impl Comparison {
    pub fn new(source: &Map, target: Option<&Map>, constants: &[Binding]) -> Self {
        let mut rows = IndexMap::new();
        add_uses(&mut rows, source, |row| &mut row.source);
        if let Some(target) = target {
            add_uses(&mut rows, target, |row| &mut row.target);
        }
        let mut comparison =
            Self { variables: rows.into_values().collect(), errors: Vec::new(), has_target: target.is_some() };
        if let Some(target) = target {
            comparison.errors = comparison.errors(target, constants);
        }
        comparison
    }

    /// The variables that the target needs and nothing binds, and those whose types clash.
    fn errors(&self, target: &Map, constants: &[Binding]) -> Vec<Diagnostic> {
        let spare = || self.variables.iter().filter(|row| row.target.is_empty());
        let error = |row: &Row, used: &Use| match row.source.first() {
            None if used.required && !constants.iter().any(|constant| *constant.variable == row.iri) => {
                let near = nearest(local_name(&row.name), spare().map(|other| local_name(&other.name)));
                let meant = spare()
                    .find(|other| Some(local_name(&other.name)) == near)
                    .map(|other| if other.name == row.name { format!("<{}>", other.iri) } else { other.name.clone() });
                let error = Diagnostic::new(format!("the target needs {}, which the source does not bind", row.name));
                Some(error.help("bind it in the source, make the constraint optional, or pass --var").suggest(meant))
            }
            Some(bound) if row.source.iter().all(|bound| clash(bound, used)) => Some(Diagnostic::new(format!(
                "the types of {} clash: the source has {}, the target {}",
                row.name, bound.label, used.label
            ))),
            _ => None,
        };
        let uses = self.variables.iter().flat_map(|row| row.target.iter().map(move |used| (row, used)));
        uses.filter_map(|(row, used)| Some(error(row, used)?.at(target.compiled.origins.place(used.position))))
            .collect()
    }

    /// Each row with its colours for the terminal and for diagrams. A variable that only one of two maps has is grey.
    fn colored(&self) -> impl Iterator<Item = (&Row, (AnsiColor, &'static str))> {
        let mut colors = COLORS.into_iter().cycle();
        self.variables
            .iter()
            .map(move |row| (row, if row.shared || !self.has_target { colors.next().unwrap_or(GREY) } else { GREY }))
    }

    pub fn write(&self, out: &mut dyn Write, format: ComparisonFormat, color: bool) -> io::Result<()> {
        match format {
            ComparisonFormat::Text => self.write_table(out, color),
            ComparisonFormat::Json => {
                serde_json::to_writer_pretty(&mut *out, self).map_err(io::Error::from).and_then(|()| writeln!(out))
            }
            _ => self.draw(out, format == ComparisonFormat::Dot),
        }
    }

    fn write_table(&self, out: &mut dyn Write, color: bool) -> io::Result<()> {
        let cell = |uses: &[Use]| {
            if uses.is_empty() {
                "-".into()
            } else {
                uses.iter().map(|used| used.label.as_str()).collect::<Vec<_>>().join(", ")
            }
        };
        let head = (["variable", "source", "target"].map(String::from), anstyle::Style::new().bold());
        let body = self
            .colored()
            .map(|(row, (ansi, _))| ([row.name.clone(), cell(&row.source), cell(&row.target)], ansi.on_default()));
        let rows: Vec<_> = [head].into_iter().chain(body).collect();
        let width =
            |column: usize| rows.iter().map(|(cells, _)| cells[column].chars().count()).max().unwrap_or(0).min(200);
        let name_width = width(0);
        let source_width = width(1);
        for ([name, source, target], style) in &rows {
            let target = if self.has_target { target } else { "" };
            let line = format!("{name:name_width$}  {source:source_width$}  {target}");
            let style = if color { *style } else { anstyle::Style::new() };
            writeln!(out, "{style}{}{style:#}", printable(line.trim_end()))?;
        }
        let shared = self.variables.iter().filter(|row| row.shared).count();
        let shared = if self.has_target { format!(", {shared} shared") } else { String::new() };
        writeln!(out, "{}{shared}, {}", counted(self.variables.len(), "variable"), counted(self.errors.len(), "error"))
    }

    fn draw(&self, out: &mut dyn Write, is_dot: bool) -> io::Result<()> {
        writeln!(
            out,
            "{}",
            if is_dot {
                "digraph mapping {\n  rankdir=LR;\n  node [shape=box, fontname=Helvetica];"
            } else {
                "flowchart LR"
            }
        )?;
        let mut places = IndexMap::new();
        for (index, (row, (_, fill))) in self.colored().enumerate() {
            match is_dot {
                true => writeln!(
                    out,
                    "  V{index} [label=< {} >, style=\"rounded,filled\", fillcolor=\"{fill}\"];",
                    dot_text(&row.name)
                )?,
                false => {
                    writeln!(out, "  V{index}([\"{}\"])\n  style V{index} fill:{fill}", mermaid_text(&row.name, ":"))?
                }
            }
            for (used, is_source) in
                row.source.iter().map(|used| (used, true)).chain(row.target.iter().map(|used| (used, false)))
            {
                let (place, known) = places.insert_full((is_source, &used.label), ());
                match (known, is_dot) {
                    (None, true) => writeln!(out, "  P{place} [label=< {} >];", dot_text(&used.label))?,
                    (None, false) => writeln!(out, "  P{place}[\"{}\"]", mermaid_text(&used.label, ":"))?,
                    _ => {}
                }
                let arrow = if is_dot { "->" } else { "-->" };
                if is_source {
                    writeln!(out, "  P{place} {arrow} V{index}")
                } else {
                    writeln!(out, "  V{index} {arrow} P{place}")
                }?;
            }
        }
        if is_dot { writeln!(out, "}}") } else { Ok(()) }
    }
}
