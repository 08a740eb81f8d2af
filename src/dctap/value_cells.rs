//! Reads the cells of a row that constrain its values: node types, datatypes, picklists, stems, patterns and limits.

use oxrdf::vocab::{rdf, rdfs, xsd};
use oxrdf::{Literal, NamedNode, Term};

use super::cells;
use super::columns::{Column, simplified};
use super::interpreter::Interpreter;
use super::profile::Statement;
use super::value_constraints::{BLANK, IRI, LITERAL, ValueConstraints};
use crate::input::{Diagnostic, nearest};
use crate::named::Named;
use crate::rdf::lexer::{Lexer, is_prefix_name, language_tag_length};
use crate::rdf::regex::Pattern;
use crate::rdf::xsd::{Bound, Datatype};

const CONSTRAINT_TYPES: [&str; 4] = ["picklist", "IRIstem", "pattern", "languageTag"];

impl Interpreter<'_> {
    /// Reads all that the row requires of a value. `is_type` says that its property is `rdf:type`.
    pub fn value_constraints(&mut self, row: &Statement, is_type: bool) -> ValueConstraints {
        let datatypes = self.datatypes(row);
        let is_any_literal = datatypes.is_none();
        let mut constraints = ValueConstraints {
            datatypes: datatypes.unwrap_or_default(),
            classes: self.iris(row, Column::ValueClass),
            shapes: self.shapes(row, Column::ValueShape),
            ..ValueConstraints::default()
        };
        constraints.kinds = self.node_kinds(row);
        if is_any_literal && constraints.kinds == 0 {
            constraints.kinds = LITERAL;
        }
        if constraints.kinds != 0 && constraints.kinds & LITERAL == 0 && !constraints.datatypes.is_empty() {
            constraints.datatypes.clear();
            self.skip(
                row,
                Column::Datatype,
                "only a literal has a datatype, and the node type is not literal, so the datatype is not checked",
                "remove one of the two",
            );
        }
        for unknown in
            constraints.datatypes.iter().filter_map(|datatype| crate::rdf::xsd::misspelt_datatype(datatype.as_str()))
        {
            self.warnings
                .push(Diagnostic { help: unknown.help, ..self.profile.about(row, Column::Datatype, &unknown.message) });
        }
        self.add_value_constraint(row, is_type, &mut constraints);
        for (column, text) in row.cells.iter().filter(|(column, _)| column.is_limit()) {
            self.add_limit(row, *column, *column, text, &mut constraints);
        }
        constraints
    }

    /// The node kinds that the valueNodeType cell names, as bits.
    fn node_kinds(&mut self, row: &Statement) -> u8 {
        let mut kinds = 0;
        for name in self.names(row, Column::NodeType).into_iter().flat_map(|name| name.split('/')) {
            kinds |= match simplified(name.trim_start_matches("sh:")).as_str() {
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
        kinds
    }

    /// A bare `string` or `date` is XSD's. `None` if any literal will do.
    fn datatypes(&mut self, row: &Statement) -> Option<Vec<NamedNode>> {
        let mut datatypes = Vec::new();
        for name in self.names(row, Column::Datatype) {
            let datatype = match Datatype::from_name(name) {
                Some(known) => Some(NamedNode::new_unchecked([crate::rdf::xsd::NAMESPACE, known.name()].concat())),
                None if name.eq_ignore_ascii_case("literal") => return None,
                None if name.eq_ignore_ascii_case("langString") => Some(rdf::LANG_STRING.into()),
                None => self.iri(row, Column::Datatype, name),
            };
            datatypes.extend(datatype);
        }
        (!datatypes.iter().any(|datatype| *datatype == rdfs::LITERAL)).then_some(datatypes)
    }

    /// Adds the valueConstraint cell, read as its valueConstraintType says.
    fn add_value_constraint(&mut self, row: &Statement, is_type: bool, constraints: &mut ValueConstraints) {
        let column = Column::Constraint;
        let kind = row.get(Column::ConstraintType);
        let Some(text) = row.get(column) else {
            if let Some(kind) = kind {
                self.skip(row, column, &format!("it is empty, so the {kind} checks nothing"), "fill it in");
            }
            return;
        };
        match kind.map(simplified).as_deref() {
            None | Some("picklist") => self.add_picklist(row, is_type, constraints),
            Some("iristem" | "uristem") => self.add_stems(row, constraints),
            Some("languagetag" | "language") => self.add_languages(row, constraints),
            Some("pattern" | "regex") => self.add_pattern(row, text, constraints),
            Some(other) => match Column::from_name(other).filter(|limit| limit.is_limit()) {
                Some(limit) => self.add_limit(row, column, limit, text, constraints),
                None => self.skip_unknown_constraint_type(row, kind.unwrap_or_default()),
            },
        }
    }

    fn add_picklist(&mut self, row: &Statement, is_type: bool, constraints: &mut ValueConstraints) {
        let is_numeric = constraints
            .datatypes
            .iter()
            .any(|datatype| Datatype::from_iri(datatype.as_str()).is_some_and(Datatype::is_numeric));
        let values = self.profile.values_of(row, is_numeric);
        if let ([text], None) = (values.as_slice(), row.get(Column::ConstraintType))
            && text.contains(char::is_whitespace)
            && !text.starts_with(['"', '\''])
        {
            let help =
                "for a choice of values, set valueConstraintType to picklist; for one text, put it in double quotes";
            self.warn(row, Column::Constraint, &format!("\"{text}\" is read as one value"), help);
        }
        for value in &values {
            self.add_value(row, value, is_type, is_numeric, constraints);
        }
        if constraints.datatypes == [rdf::LANG_STRING]
            && constraints.values.iter().all(|value| matches!(value, Term::Literal(text) if text.language().is_none()))
        {
            // The words are given without a language, so any language will do.
            constraints.values.clear();
            constraints.pattern = Some(format!(
                "^({})$",
                values.iter().map(|value| crate::rdf::regex::escape(value)).collect::<Vec<_>>().join("|")
            ));
        }
    }

    fn add_stems(&mut self, row: &Statement, constraints: &mut ValueConstraints) {
        for stem in self.names(row, Column::Constraint) {
            if !stem.contains(':') {
                self.warn(
                    row,
                    Column::Constraint,
                    &format!("the stem \"{stem}\" is not the start of an IRI"),
                    "write it in full, or as a prefix such as ex:",
                );
            }
            constraints.stems.extend(
                self.iri(row, Column::Constraint, stem.trim_end_matches(['~', '*'])).map(NamedNode::into_string),
            );
        }
    }

    fn add_languages(&mut self, row: &Statement, constraints: &mut ValueConstraints) {
        // To librarians, a string with a language is a string.
        for datatype in constraints.datatypes.iter_mut().filter(|datatype| **datatype == xsd::STRING) {
            *datatype = rdf::LANG_STRING.into();
        }
        for tag in self.names(row, Column::Constraint).into_iter().map(|tag| tag.trim_start_matches('@')) {
            match language_tag_length(tag.as_bytes()) {
                length if length == tag.len() && length > 0 => constraints.languages.push(tag.to_lowercase()),
                _ => self.skip(
                    row,
                    Column::Constraint,
                    &format!("\"{tag}\" is no language tag, and is passed over"),
                    "write one such as en or fr-CA",
                ),
            }
        }
    }

    fn add_pattern(&mut self, row: &Statement, text: &str, constraints: &mut ValueConstraints) {
        let source = text.strip_prefix('/').and_then(|inner| inner.strip_suffix('/')).unwrap_or(text);
        match Pattern::new(source, "") {
            Ok(_) => constraints.pattern = Some(source.to_owned()),
            Err(cause) => self.skip(
                row,
                Column::Constraint,
                &format!("the pattern {text} is not a valid regular expression, and is not checked"),
                &cause,
            ),
        }
    }

    fn skip_unknown_constraint_type(&mut self, row: &Statement, kind: &str) {
        let known = || {
            CONSTRAINT_TYPES
                .into_iter()
                .chain(Column::NAMES.iter().filter(|(limit, _)| limit.is_limit()).map(|(limit, _)| limit.name()))
        };
        let help = nearest(&simplified(kind), known()).map_or_else(
            || format!("the types are {}", known().collect::<Vec<_>>().join(", ")),
            |near| format!("did you mean {near}?"),
        );
        let why = format!("\"{kind}\" is no constraint type, so the constraint is not checked");
        self.skip(row, Column::ConstraintType, &why, &help);
    }

    /// Adds one allowed value. It is an IRI if the row asks for one, or leaves that open and the value looks like one.
    fn add_value(
        &mut self,
        row: &Statement,
        text: &str,
        is_type: bool,
        is_numeric: bool,
        constraints: &mut ValueConstraints,
    ) {
        let looks_like_name = |(prefix, local): (&str, &str)| is_prefix_name(prefix) && !local.is_empty();
        let looks_like_iri = !text.contains(' ')
            && (text.starts_with('<') && text.ends_with('>') || text.split_once(':').is_some_and(looks_like_name));
        let may_be_iri = constraints.kinds & IRI != 0 || constraints.kinds == 0 && constraints.datatypes.is_empty();
        if may_be_iri && (looks_like_iri || is_type || constraints.kinds != 0 && constraints.kinds & LITERAL == 0) {
            if text.contains([',', ';']) {
                // A class chooses the nodes to check, so the wrong one leaves them all out.
                let note = if is_type { Self::skip } else { Self::warn };
                note(self, row, Column::Constraint, &format!("{text} is read as one IRI"), "put `|` between several");
            }
            if let Some(iri) = self.iri(row, Column::Constraint, text) {
                constraints.values.push(iri.into());
            }
            return;
        }
        let mut lexer = Lexer::new("", text, self.scope.clone());
        let written = lexer.literal().ok().flatten().filter(|_| lexer.rest().is_empty() && !text.contains('#'));
        let lexical = match &written {
            Some(literal) if literal.language().is_some() || text.contains("^^") => {
                constraints.values.push(literal.clone().into());
                return;
            }
            Some(literal) => literal.value().to_owned(),
            None => cells::number(text, is_numeric && self.has_decimal_commas(row))
                .map_or(text.to_owned(), |number| number.value().to_owned()),
        };
        for datatype in constraints.datatypes.iter().filter(|datatype| **datatype != rdf::LANG_STRING) {
            // A spreadsheet turns `true` into `TRUE`.
            let lexical = if *datatype == xsd::BOOLEAN { lexical.to_lowercase() } else { lexical.clone() };
            constraints.values.push(Literal::new_typed_literal(lexical, datatype.clone()).into());
        }
        if constraints.datatypes.is_empty() {
            // With no datatype, `1` stands for the number and for the string.
            constraints.values.push(Literal::new_simple_literal(lexical).into());
            constraints.values.extend(written.filter(|literal| literal.datatype() != xsd::STRING).map(Term::from));
        }
    }

    /// Reads `text`, which stands in `column`, as the kind of limit that `limit` names.
    fn add_limit(
        &mut self,
        row: &Statement,
        column: Column,
        limit: Column,
        text: &str,
        constraints: &mut ValueConstraints,
    ) {
        let is_length = matches!(limit, Column::MinLength | Column::MaxLength | Column::LengthRange);
        let has_decimal_commas = self.has_decimal_commas(row);
        let temporal = constraints.datatypes.iter().find_map(|iri| {
            let datatype =
                Datatype::from_iri(iri.as_str()).filter(|it| !it.is_numeric() && !it.is_textual() && !is_length)?;
            Some((datatype, iri.clone()))
        });
        let end = |text: &str| match &temporal {
            Some((datatype, iri)) => datatype.parse(text).map(|_| Literal::new_typed_literal(text, iri.clone())),
            None => cells::number(text, has_decimal_commas),
        };
        let single = |bound: Bound| end(text).map(|limit| vec![(bound, limit)]);
        let (ends, expected) = match limit {
            Column::MinInclusive | Column::MinLength => (single(Bound::AtLeast), "a number"),
            Column::MaxInclusive | Column::MaxLength => (single(Bound::AtMost), "a number"),
            Column::MinExclusive => (single(Bound::Above), "a number"),
            Column::MaxExclusive => (single(Bound::Below), "a number"),
            _ => (cells::range(text, end), "a range such as 13..19 or [0;18)"),
        };
        let mut refuse = |expected: &str| {
            self.skip(
                row,
                column,
                &format!("\"{text}\" is not {expected}, so this {} is not checked", limit.name()),
                "correct it",
            )
        };
        let Some(ends) = ends else {
            return refuse(&temporal.map_or(expected.to_owned(), |(datatype, _)| {
                format!("written with values of xsd:{}", datatype.name())
            }));
        };
        if !is_length {
            constraints.limits.extend(ends);
            return;
        }
        for (bound, number) in ends {
            match (bound, number.value().strip_suffix(".0").unwrap_or(number.value()).parse::<u32>().map(u64::from)) {
                (Bound::AtLeast, Ok(length)) => constraints.min_length = constraints.min_length.max(Some(length)),
                (Bound::Above, Ok(length)) => constraints.min_length = constraints.min_length.max(Some(length + 1)),
                (_, Ok(length)) if bound == Bound::AtMost || length > 0 => {
                    constraints.max_length = Some(
                        (length - u64::from(bound == Bound::Below)).min(constraints.max_length.unwrap_or(u64::MAX)),
                    );
                }
                _ => refuse("a number of characters"),
            }
        }
    }

    fn has_decimal_commas(&self, row: &Statement) -> bool {
        self.profile.tables[row.table].has_decimal_commas
    }
}
