//! Reads a row's cells as a demand, with names resolved, and says what is wrong with the row.

use oxrdf::vocab::{rdf, xsd};
use oxrdf::{Literal, NamedNode, Term};

use super::columns::{Column, simplified};
use super::profile::{Profile, Statement};
use super::sheet::INVISIBLE;
use super::value_constraints::{BLANK, Demand, IRI, LITERAL};
use super::{cells, prefixes};
use crate::input::{Diagnostic, Result, Skipped, nearest};
use crate::named::Named;
use crate::rdf::lexer::{Lexer, is_prefix_name, language_tag_length};
use crate::rdf::regex::Pattern;
use crate::rdf::xsd::{Bound, Datatype};
use crate::rdf::{Prefixes, Scope};
use crate::report::Severity;

const CONSTRAINT_TYPES: [&str; 4] = ["picklist", "IRIstem", "pattern", "languageTag"];
/// Schemes whose IRIs have no `//`, and would otherwise look like prefixed names.
const SCHEMES: [&str; 8] = ["urn", "mailto", "tag", "did", "tel", "info", "doi", "file"];

/// Resolves a profile's rows, and gathers what is wrong with them.
pub(super) struct Interpreter<'a> {
    profile: &'a Profile,
    pub scope: Scope,
    pub used_prefixes: Prefixes,
    pub problems: Vec<Diagnostic>,
    pub skipped: Vec<Skipped>,
    /// Names that are no IRIs. They are only problems until the profile is converted.
    pub unresolved: Vec<Diagnostic>,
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
        let (used_prefixes, problems, skipped, unresolved, unknown_prefixes) = Default::default();
        Ok(Self { profile, scope, used_prefixes, problems, skipped, unresolved, unknown_prefixes })
    }

    pub fn warn(&mut self, row: &Statement, column: Column, message: &str, help: &str) {
        self.problems.push(self.profile.about(row, column, message).help(help));
    }

    /// Notes a cell whose mistake could let faulty data pass.
    fn skip(&mut self, row: &Statement, column: Column, why: &str, help: &str) {
        self.skipped.push(self.profile.skipped_cell(row, column, why, help));
    }

    fn delimiter(&self) -> Option<&'a str> {
        self.profile.options.picklist_delimiter.as_deref()
    }

    pub fn names<'r>(&self, row: &'r Statement, column: Column) -> Vec<&'r str> {
        row.get(column).map_or(Vec::new(), |text| cells::names(text, self.delimiter()))
    }

    fn has_decimal_commas(&self, row: &Statement) -> bool {
        self.profile.tables[row.table].has_decimal_commas
    }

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
                None if self.unknown_prefixes.iter().any(|known| known == prefix) => return None,
                None => {
                    let near = nearest(
                        prefix,
                        self.scope.prefixes.iter().map(|(known, _)| known).filter(|known| known.len() > 2),
                    );
                    let cure = "declare it under `prefixes` in the configuration, on a prefixes sheet, or with --prefixes FILE";
                    let help = near.map_or(cure.to_owned(), |known| format!("did you mean {known}:? If not, {cure}"));
                    self.unresolved.push(
                        self.profile.about(row, column, &format!("the prefix {prefix}: is not known")).help(help),
                    );
                    self.unknown_prefixes.push(prefix.to_owned());
                    return None;
                }
            },
        };
        // A shape's name is the profile's own, so it may be any text.
        let reference = if matches!(column, Column::ShapeId | Column::ValueShape) {
            reference.replace(' ', "%20")
        } else {
            reference
        };
        let resolved = self.scope.resolve(&reference).map_err(|cause| {
            let help = if column == Column::Constraint {
                "for several values, set valueConstraintType to picklist"
            } else {
                "write one prefixed name or one IRI"
            };
            self.unresolved.push(self.profile.about(row, column, &cause).help(help));
        });
        resolved.ok().map(NamedNode::new_unchecked)
    }

    pub fn iris(&mut self, row: &Statement, column: Column) -> Vec<NamedNode> {
        self.names(row, column).into_iter().filter_map(|name| self.iri(row, column, name)).collect()
    }

    pub fn flag(&mut self, row: &Statement, column: Column) -> Option<bool> {
        let text = row.get(column)?;
        cells::boolean(text).or_else(|| {
            self.skip(
                row,
                column,
                &format!("\"{text}\" is neither true nor false, so it sets no limit"),
                "write true or false",
            );
            None
        })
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

    pub fn demand(&mut self, row: &Statement, is_type: bool) -> Demand {
        let mut demand =
            Demand { datatypes: self.iris(row, Column::Datatype), shapes: self.value_shapes(row), ..Demand::default() };
        for name in self.names(row, Column::NodeType).into_iter().flat_map(|name| name.split('/')) {
            demand.kinds |= match simplified(name.trim_start_matches("sh:")).as_str() {
                "iri" | "uri" | "url" => IRI,
                "bnode" | "blank" | "blanknode" => BLANK,
                "literal" => LITERAL,
                "nonliteral" | "blanknodeoriri" => IRI | BLANK,
                "iriorliteral" => IRI | LITERAL,
                "node" => 0,
                _ => {
                    self.skip(
                        row,
                        Column::NodeType,
                        &format!("\"{name}\" is no node type, and is not checked"),
                        "write IRI, literal or bnode",
                    );
                    0
                }
            };
        }
        if demand.kinds != 0 && demand.kinds & LITERAL == 0 && !std::mem::take(&mut demand.datatypes).is_empty() {
            self.skip(
                row,
                Column::Datatype,
                "only a literal has a datatype, and the node type is not literal, so the datatype is not checked",
                "remove one of the two",
            );
        }
        for unknown in
            demand.datatypes.iter().filter_map(|datatype| crate::rdf::xsd::misspelt_datatype(datatype.as_str()))
        {
            self.problems
                .push(Diagnostic { help: unknown.help, ..self.profile.about(row, Column::Datatype, &unknown.message) });
        }
        self.constraint(row, is_type, &mut demand);
        for (column, text) in row.cells.iter().filter(|(column, _)| column.is_limit()) {
            self.limit(row, *column, *column, text, &mut demand);
        }
        demand
    }

    fn value_shapes(&mut self, row: &Statement) -> Vec<NamedNode> {
        let shapes = &self.profile.shapes;
        let id = |name: &str| {
            let name = name.trim().trim_start_matches('@');
            [name.to_owned(), format!("<{name}>"), format!(":{name}"), name.trim_matches(['<', '>', ':']).to_owned()]
                .iter()
                .find_map(|id| shapes.get_key_value(id))
        };
        let Some(text) = row.get(Column::ValueShape) else { return Vec::new() };
        let parts = if id(text).is_some() { vec![text] } else { text.split(['|', ',', ';']).collect() };
        let names: Vec<&str> = parts
            .into_iter()
            .flat_map(|part| if id(part).is_some() { vec![part] } else { cells::names(part, self.delimiter()) })
            .collect();
        let mut found = Vec::new();
        for name in &names {
            match id(name) {
                Some((id, _)) => found.extend(self.iri(row, Column::ValueShape, id)),
                None => {
                    let help = nearest(name, shapes.keys())
                        .map_or("add the table that has it with another -s".into(), |near| {
                            format!("did you mean {near}?")
                        });
                    let why = format!("there is no shape {name}, so the value's shape is not checked");
                    self.skip(row, Column::ValueShape, &why, &help);
                }
            }
        }
        // An alternative that is not known could be any.
        if found.len() == names.len() { found } else { Vec::new() }
    }

    fn constraint(&mut self, row: &Statement, is_type: bool, demand: &mut Demand) {
        let (column, kind) = (Column::Constraint, row.get(Column::ConstraintType));
        let Some(text) = row.get(column) else {
            return kind.into_iter().for_each(|kind| {
                self.skip(row, column, &format!("it is empty, so the {kind} checks nothing"), "fill it in")
            });
        };
        match kind.map(simplified).as_deref() {
            None | Some("picklist") => {
                let is_numeric = demand
                    .datatypes
                    .iter()
                    .any(|datatype| Datatype::from_iri(datatype.as_str()).is_some_and(Datatype::is_numeric));
                let values = self.profile.values_of(row, is_numeric);
                values.iter().for_each(|value| self.value(row, value, is_type, is_numeric, demand));
                if demand.datatypes == [rdf::LANG_STRING]
                    && demand
                        .values
                        .iter()
                        .all(|value| matches!(value, Term::Literal(text) if text.language().is_none()))
                {
                    // The words are given without a language, so any language will do.
                    demand.values.clear();
                    demand.pattern = Some(format!(
                        "^({})$",
                        values.iter().map(|value| crate::rdf::regex::escape(value)).collect::<Vec<_>>().join("|")
                    ));
                }
            }
            Some("iristem" | "uristem") => {
                for stem in self.names(row, column) {
                    if !stem.contains(':') {
                        self.warn(
                            row,
                            column,
                            &format!("the stem \"{stem}\" is not the start of an IRI"),
                            "write it in full, or as a prefix such as ex:",
                        );
                    }
                    demand
                        .stems
                        .extend(self.iri(row, column, stem.trim_end_matches(['~', '*'])).map(NamedNode::into_string));
                }
            }
            Some("languagetag" | "language") => {
                for tag in self.names(row, column).into_iter().map(|tag| tag.trim_start_matches('@')) {
                    match language_tag_length(tag.as_bytes()) {
                        length if length == tag.len() && length > 0 => demand.languages.push(tag.to_lowercase()),
                        _ => self.skip(
                            row,
                            column,
                            &format!("\"{tag}\" is no language tag, and is passed over"),
                            "write one such as en or fr-CA",
                        ),
                    }
                }
            }
            Some("pattern" | "regex") => {
                let source = text.strip_prefix('/').and_then(|inner| inner.strip_suffix('/')).unwrap_or(text);
                match Pattern::new(source, "") {
                    Ok(_) => demand.pattern = Some(source.to_owned()),
                    Err(cause) => self.skip(
                        row,
                        column,
                        &format!("the pattern {text} is not a valid regular expression, and is not checked"),
                        &cause,
                    ),
                }
            }
            Some(other) => match Column::from_name(other).filter(|limit| limit.is_limit()) {
                Some(limit) => self.limit(row, column, limit, text, demand),
                None => {
                    let known = || {
                        CONSTRAINT_TYPES.into_iter().chain(
                            Column::NAMES.iter().filter(|(limit, _)| limit.is_limit()).map(|(limit, _)| limit.name()),
                        )
                    };
                    let help = nearest(other, known()).map_or_else(
                        || format!("the types are {}", known().collect::<Vec<_>>().join(", ")),
                        |near| format!("did you mean {near}?"),
                    );
                    self.skip(
                        row,
                        Column::ConstraintType,
                        &format!(
                            "\"{}\" is no constraint type, so the constraint is not checked",
                            kind.unwrap_or_default()
                        ),
                        &help,
                    );
                }
            },
        }
    }

    /// A value is an IRI if the row asks for one, or leaves that open and the value looks like one.
    fn value(&mut self, row: &Statement, text: &str, is_type: bool, is_numeric: bool, demand: &mut Demand) {
        let looks_like_name = |(prefix, local): (&str, &str)| is_prefix_name(prefix) && !local.is_empty();
        let looks_like_iri = !text.contains(' ')
            && (text.starts_with('<') && text.ends_with('>') || text.split_once(':').is_some_and(looks_like_name));
        let may_be_iri = demand.kinds & IRI != 0 || demand.kinds == 0 && demand.datatypes.is_empty();
        if may_be_iri && (looks_like_iri || is_type || demand.kinds != 0 && demand.kinds & LITERAL == 0) {
            if text.contains([',', ';']) {
                // A class chooses the nodes to check, so the wrong one leaves them all out.
                let note = if is_type { Self::skip } else { Self::warn };
                note(self, row, Column::Constraint, &format!("{text} is read as one IRI"), "put `|` between several");
            }
            return demand.values.extend(self.iri(row, Column::Constraint, text).map(Term::from));
        }
        let mut lexer = Lexer::new("", text, self.scope.clone());
        let written = lexer.literal().ok().flatten().filter(|_| lexer.rest().is_empty() && !text.contains('#'));
        let lexical = match &written {
            Some(literal) if literal.language().is_some() || text.contains("^^") => {
                return demand.values.push(literal.clone().into());
            }
            Some(literal) => literal.value().to_owned(),
            None => cells::number(text, is_numeric && self.has_decimal_commas(row))
                .map_or(text.to_owned(), |number| number.value().to_owned()),
        };
        for datatype in demand.datatypes.iter().filter(|datatype| **datatype != rdf::LANG_STRING) {
            // A spreadsheet turns `true` into `TRUE`.
            let lexical = if *datatype == xsd::BOOLEAN { lexical.to_lowercase() } else { lexical.clone() };
            demand.values.push(Literal::new_typed_literal(lexical, datatype.clone()).into());
        }
        if demand.datatypes.is_empty() {
            // With no datatype, `1` stands for the number and for the string.
            demand.values.push(Literal::new_simple_literal(lexical).into());
            demand.values.extend(written.filter(|literal| literal.datatype() != xsd::STRING).map(Term::from));
        }
    }

    /// Reads `text`, which stands in `column`, as the kind of limit that `limit` names.
    fn limit(&mut self, row: &Statement, column: Column, limit: Column, text: &str, demand: &mut Demand) {
        let single =
            |bound: Bound| cells::number(text, self.has_decimal_commas(row)).map(|number| vec![(bound, number)]);
        let (ends, expected) = match limit {
            Column::MinInclusive | Column::MinLength => (single(Bound::AtLeast), "a number"),
            Column::MaxInclusive | Column::MaxLength => (single(Bound::AtMost), "a number"),
            Column::MinExclusive => (single(Bound::Above), "a number"),
            Column::MaxExclusive => (single(Bound::Below), "a number"),
            _ => (cells::range(text, self.has_decimal_commas(row)), "a range such as 13..19 or [0;18)"),
        };
        let mut refuse = |expected: &str| {
            self.skip(
                row,
                column,
                &format!("\"{text}\" is not {expected}, so this {} is not checked", limit.name()),
                "correct it",
            )
        };
        let Some(ends) = ends else { return refuse(expected) };
        if !matches!(limit, Column::MinLength | Column::MaxLength | Column::LengthRange) {
            return demand.limits.extend(ends);
        }
        for (bound, number) in ends {
            match (bound, number.value().strip_suffix(".0").unwrap_or(number.value()).parse::<u32>().map(u64::from)) {
                (Bound::AtLeast, Ok(length)) => demand.min_length = demand.min_length.max(Some(length)),
                (Bound::Above, Ok(length)) => demand.min_length = demand.min_length.max(Some(length + 1)),
                (_, Ok(length)) if bound == Bound::AtMost || length > 0 => {
                    demand.max_length =
                        Some((length - u64::from(bound == Bound::Below)).min(demand.max_length.unwrap_or(u64::MAX)));
                }
                _ => refuse("a number of characters"),
            }
        }
    }
}
