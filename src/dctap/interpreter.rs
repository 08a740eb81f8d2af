//! Resolves the names, flags and counts in a row's cells, and gathers what is wrong with them.

use oxrdf::NamedNode;
use oxrdf::vocab::rdf;

use super::columns::{Column, simplified};
use super::profile::{Profile, Statement};
use super::sheet::INVISIBLE;
use super::{cells, prefixes};
use crate::input::{Diagnostic, Result, Skipped, nearest};
use crate::rdf::lexer::is_prefix_name;
use crate::rdf::{Prefixes, Scope};
use crate::report::Severity;

/// Schemes whose IRIs have no `//`, and would otherwise look like prefixed names.
const SCHEMES: [&str; 8] = ["urn", "mailto", "tag", "did", "tel", "info", "doi", "file"];

/// The least and the most values, each if it is limited.
type Counts = (Option<u32>, Option<u32>);

/// Resolves a profile's rows, and gathers what is wrong with them.
pub(super) struct Interpreter<'a> {
    pub profile: &'a Profile,
    pub scope: Scope,
    pub used_prefixes: Prefixes,
    pub warnings: Vec<Diagnostic>,
    pub skipped: Vec<Skipped>,
    /// Errors for names that are not IRIs. They stop validation and conversion, but the profile can still be shown.
    pub unresolved: Vec<Diagnostic>,
    /// The prefixes that were reported as unknown, so that each is reported once.
    unknown_prefixes: Vec<String>,
}

impl<'a> Interpreter<'a> {
    pub fn new(profile: &'a Profile) -> Result<Self> {
        let options = &profile.options;
        let base = options
            .base
            .clone()
            .or_else(|| profile.tables.first().map(|table| table.location.base_iri()))
            .unwrap_or_default();
        let mut scope = Scope { prefixes: profile.prefixes.clone(), ..Scope::with_base(&base)? };
        scope.prefixes.fall_back_on(&prefixes::built_in());
        let stems = options.property_placeholders.values().chain(&options.empty_property_placeholder);
        scope.prefixes.fall_back_on(
            &stems
                .filter_map(|placeholder| Some((placeholder.stem.strip_suffix(':')?, placeholder.stem.as_str())))
                .collect(),
        );
        Ok(Self {
            profile,
            scope,
            used_prefixes: Prefixes::default(),
            warnings: Vec::new(),
            skipped: Vec::new(),
            unresolved: Vec::new(),
            unknown_prefixes: Vec::new(),
        })
    }

    pub fn warn(&mut self, row: &Statement, column: Column, message: &str, help: &str) {
        self.warnings.push(self.profile.about(row, column, message).help(help));
    }

    /// Puts a cell on the not-checked list, because what is wrong with it could let faulty data pass.
    pub fn skip(&mut self, row: &Statement, column: Column, why: &str, help: &str) {
        self.skipped.push(self.profile.skipped_cell(row, column, why, help));
    }

    fn delimiter(&self) -> Option<&'a str> {
        self.profile.options.picklist_delimiter.as_deref()
    }

    pub fn names<'r>(&self, row: &'r Statement, column: Column) -> Vec<&'r str> {
        row.get(column).map_or(Vec::new(), |text| cells::names(text, self.delimiter()))
    }

    /// Resolves a prefixed name or an IRI from the given cell. If it cannot, it records an error.
    pub fn iri(&mut self, row: &Statement, column: Column, name: &str) -> Option<NamedNode> {
        if name.contains(INVISIBLE) {
            self.warn(
                row,
                column,
                "this name holds an invisible character, which is passed over",
                "type the name again",
            );
            return self.iri(row, column, &name.replace(INVISIBLE, ""));
        }
        let is_shape_name = matches!(column, Column::ShapeId | Column::ValueShape | Column::Extends);
        let bracketed = name.strip_prefix('<').and_then(|name| name.strip_suffix('>'));
        let reference = match name
            .split_once(':')
            .filter(|(prefix, local)| bracketed.is_none() && !local.starts_with("//") && is_prefix_name(prefix))
        {
            None => bracketed.unwrap_or(name).to_owned(),
            Some((prefix, local)) => match self.scope.prefixes.namespace(prefix) {
                Some(namespace) => {
                    self.used_prefixes.declare(prefix, namespace);
                    [namespace, local].concat()
                }
                None if SCHEMES.contains(&prefix) => name.to_owned(),
                None if is_shape_name => return self.made_up_iri(name),
                None if self.unknown_prefixes.iter().any(|known| known == prefix) => return None,
                None => {
                    self.note_unknown_prefix(row, column, prefix);
                    return None;
                }
            },
        };
        // A shape's name is the profile's own, so it may be any text.
        let reference = if is_shape_name { reference.replace(' ', "%20") } else { reference };
        match self.scope.resolve(&reference) {
            Ok(iri)
                if iri.starts_with("file:")
                    && !name.contains([':', '<'])
                    && !is_shape_name
                    && self.profile.options.base.is_none() =>
            {
                let why = format!("\"{name}\" is neither a prefixed name nor an IRI, so it is passed over");
                self.skip(row, column, &why, "add its prefix, or set `base` in the configuration");
                None
            }
            Ok(iri) => Some(NamedNode::new_unchecked(iri)),
            Err(_) if is_shape_name => self.made_up_iri(name),
            Err(cause) => {
                let help = if column == Column::Constraint {
                    "for several values, set valueConstraintType to picklist"
                } else {
                    "write one prefixed name or one IRI"
                };
                self.unresolved.push(self.profile.about(row, column, &cause).help(help));
                None
            }
        }
    }

    /// An IRI under the base for a shape whose name is none.
    fn made_up_iri(&self, name: &str) -> Option<NamedNode> {
        let encoded = percent_encoding::utf8_percent_encode(name, percent_encoding::NON_ALPHANUMERIC);
        self.scope.resolve(&encoded.to_string()).ok().map(NamedNode::new_unchecked)
    }

    fn note_unknown_prefix(&mut self, row: &Statement, column: Column, prefix: &str) {
        let near = nearest(prefix, self.scope.prefixes.iter().map(|(known, _)| known).filter(|known| known.len() > 2));
        let cure = "declare it under `prefixes` in the configuration, on a prefixes sheet, or with --prefixes FILE";
        let help = near.map_or(cure.to_owned(), |known| format!("did you mean {known}:? If not, {cure}"));
        self.unresolved.push(self.profile.about(row, column, &format!("the prefix {prefix}: is not known")).help(help));
        self.unknown_prefixes.push(prefix.to_owned());
    }

    pub fn iris(&mut self, row: &Statement, column: Column) -> Vec<NamedNode> {
        self.names(row, column).into_iter().filter_map(|name| self.iri(row, column, name)).collect()
    }

    pub fn flag(&mut self, row: &Statement, column: Column) -> Option<bool> {
        let text = row.get(column)?;
        let flag = cells::boolean(text);
        if flag.is_none() {
            let why = format!("\"{text}\" is neither true nor false, so it sets no limit");
            self.skip(row, column, &why, "write true or false");
        }
        flag
    }

    /// The least and the most values that the columns for counts allow.
    pub fn counts(&mut self, row: &Statement) -> Counts {
        let mut read = |column: Column, parse: fn(&str) -> Option<Counts>, help: &str| {
            let text = row.get(column)?;
            parse(text).or_else(|| {
                self.skip(row, column, &format!("\"{text}\" is no count, so it sets no limit"), help);
                None
            })
        };
        let all = [
            read(Column::MinCount, |text| Some((Some(cells::count(text)??), None)), "write a whole number"),
            read(Column::MaxCount, |text| Some((None, cells::count(text)?)), "write a whole number, or * for any"),
            read(
                Column::Cardinality,
                |text| cells::cardinality(text).map(|(least, most)| (Some(least), most)),
                "write 1, 0..1 or 1..*",
            ),
        ];
        let limits = || all.iter().flatten();
        (limits().filter_map(|(least, _)| *least).max(), limits().filter_map(|(_, most)| *most).min())
    }

    /// The properties that the cell offers as alternatives. Plain words are a label that was put in the wrong column.
    pub fn properties(&mut self, row: &Statement) -> Vec<NamedNode> {
        let Some(text) = row.get(Column::PropertyId) else { return Vec::new() };
        let names = self.names(row, Column::PropertyId);
        match text {
            "a" => vec![rdf::TYPE.into()],
            _ if names.len() > 1 && names.iter().all(|name| name.contains(':')) => self.iris(row, Column::PropertyId),
            _ => Vec::from_iter(self.iri(row, Column::PropertyId, text)),
        }
    }

    pub fn severity(&mut self, row: &Statement) -> Severity {
        let Some(text) = row.get(Column::Severity) else { return Severity::Violation };
        match simplified(text.rsplit([':', '#']).next().unwrap_or(text)).as_str() {
            "violation" | "error" => Severity::Violation,
            "warning" | "warn" => Severity::Warning,
            "info" | "information" => Severity::Info,
            _ => {
                self.warn(
                    row,
                    Column::Severity,
                    &format!("\"{text}\" is no severity, and is taken as Violation"),
                    "write Violation, Warning or Info",
                );
                Severity::Violation
            }
        }
    }

    /// The shapes that a cell names, or none if one of them is unknown.
    pub fn shapes(&mut self, row: &Statement, column: Column) -> Vec<NamedNode> {
        let shapes = &self.profile.shapes;
        let id = |name: &str| {
            let name = name.trim().trim_start_matches('@');
            [name.to_owned(), format!("<{name}>"), format!(":{name}"), name.trim_matches(['<', '>', ':']).to_owned()]
                .iter()
                .find_map(|id| shapes.get_key_value(id))
        };
        let Some(text) = row.get(column) else { return Vec::new() };
        let parts = if id(text).is_some() { vec![text] } else { text.split(['|', ',', ';']).collect() };
        let names: Vec<&str> = parts
            .into_iter()
            .flat_map(|part| if id(part).is_some() { vec![part] } else { cells::names(part, self.delimiter()) })
            .collect();
        let mut found = Vec::new();
        for name in &names {
            match id(name) {
                Some((id, _)) => found.extend(self.iri(row, column, id)),
                None => {
                    let help = nearest(name, shapes.keys())
                        .map_or("add the table that has it with another -s".into(), |near| {
                            format!("did you mean {near}?")
                        });
                    let why = format!("there is no shape {name}, so the value's shape is not checked");
                    self.skip(row, column, &why, &help);
                }
            }
        }
        // An unknown alternative could admit any value, so the others cannot be required.
        if found.len() == names.len() { found } else { Vec::new() }
    }
}
