//! A profile as a SHACL graph whose triples know their rows. Validation and every conversion start from it.

use indexmap::IndexMap;
use oxrdf::vocab::{rdf, rdfs};
use oxrdf::{Literal, NamedNode, Term};

use super::columns::Column;
use super::interpreter::Interpreter;
use super::options::RepeatedRows;
use super::profile::{Profile, Shape, Statement};
use super::value_constraints::{BLANK, Demand, IRI, LITERAL};
use crate::input::{Diagnostic, Result, Skipped};
use crate::rdf::write::{GraphBuilder, Object, Properties, sh};
use crate::rdf::xsd::Bound;
use crate::rdf::{Graph, Position, Scope, TermId, regex, vocab};
use crate::report::Severity;

pub(crate) struct Interpretation {
    pub graph: Graph,
    pub scope: Scope,
    /// Slips that cannot let a fault pass.
    pub problems: Vec<Diagnostic>,
    /// Cells that set no rule.
    pub skipped: Vec<Skipped>,
    /// Names that are no IRIs. With any, the graph is incomplete.
    pub unresolved: Vec<Diagnostic>,
}

struct Template<'a> {
    row: &'a Statement,
    demand: Demand,
    mandatory: Option<bool>,
    repeatable: Option<bool>,
    severity: Severity,
}

impl Profile {
    /// With `cites_rows`, each property's name starts with its row, for a report to show.
    pub fn interpret(&self, cites_rows: bool) -> Result<Interpretation> {
        let mut builder = GraphBuilder::new();
        let last_row = self
            .shapes
            .values()
            .flat_map(|shape| &shape.rows)
            .map(|row| row.line.unwrap_or(row.number))
            .max()
            .unwrap_or(0);
        let starts = self.tables.iter().map(|table| builder.add_document(table.location.clone(), last_row)).collect();
        let mut writer = ShapeWriter {
            interpreter: Interpreter::new(self)?,
            builder,
            starts,
            cites_rows,
            repeated_rows: self.options.repeated_rows,
        };
        self.shapes.iter().for_each(|(id, shape)| writer.shape(id, shape));
        let Interpreter { mut scope, mut used_prefixes, problems, skipped, unresolved, .. } = writer.interpreter;
        used_prefixes.fall_back_on(
            &[("sh", vocab::sh::NAMESPACE), ("rdf", vocab::rdf::NAMESPACE), ("rdfs", vocab::rdfs::NAMESPACE)]
                .into_iter()
                .collect(),
        );
        scope.prefixes = used_prefixes.clone();
        Ok(Interpretation {
            graph: writer.builder.finish(used_prefixes),
            scope,
            problems,
            skipped: [self.skipped.clone(), skipped].concat(),
            unresolved,
        })
    }
}

struct ShapeWriter<'a> {
    interpreter: Interpreter<'a>,
    builder: GraphBuilder,
    /// The position of each table.
    starts: Vec<Position>,
    cites_rows: bool,
    repeated_rows: RepeatedRows,
}

impl ShapeWriter<'_> {
    fn add(&mut self, row: &Statement, subject: TermId, predicate: &NamedNode, object: impl Into<Object>) {
        self.builder.position = self.starts[row.table].below(row.line.unwrap_or(row.number));
        self.builder.add(subject, predicate, &object.into());
    }

    fn shape(&mut self, id: &str, shape: &Shape) {
        let (first, iri) = (&shape.rows[0], self.interpreter.iri(&shape.rows[0], Column::ShapeId, id));
        let node = self.builder.node(&iri.map_or(Object::Nested(Vec::new()), Object::from));
        self.add(first, node, &rdf::TYPE.into(), sh("NodeShape"));
        shape
            .first(Column::ShapeLabel)
            .inspect(|label| self.add(first, node, &rdfs::LABEL.into(), Literal::from(*label)));
        let (mut targets, mut types, mut is_closed) = (Vec::new(), Vec::new(), false);
        let mut properties: IndexMap<NamedNode, Vec<Template<'_>>> = IndexMap::new();
        for row in &shape.rows {
            targets.extend(self.interpreter.iris(row, Column::Target).into_iter().map(Term::from));
            is_closed |= self.interpreter.flag(row, Column::Closed) == Some(true);
            let Some(name) = row.get(Column::PropertyId) else { continue };
            let predicate =
                if name == "a" { Some(rdf::TYPE.into()) } else { self.interpreter.iri(row, Column::PropertyId, name) };
            let is_type = predicate.as_ref().is_some_and(|predicate| *predicate == rdf::TYPE);
            let template = Template {
                row,
                demand: self.interpreter.demand(row, is_type),
                mandatory: self.interpreter.flag(row, Column::Mandatory),
                repeatable: self.interpreter.flag(row, Column::Repeatable),
                severity: self.interpreter.severity(row),
            };
            match predicate {
                Some(_) if is_type && !template.demand.values.is_empty() => types.push(template),
                Some(predicate) => properties.entry(predicate).or_default().push(template),
                None => {}
            }
        }
        if targets.is_empty() {
            targets.extend(
                types
                    .iter()
                    .flat_map(|template| &template.demand.values)
                    .filter(|class| class.is_named_node())
                    .cloned(),
            );
        }
        targets.into_iter().for_each(|class| self.add(first, node, &sh("targetClass"), class));
        if is_closed {
            self.add(first, node, &sh("closed"), Literal::from(true));
            self.add(first, node, &sh("ignoredProperties"), Object::List(vec![NamedNode::from(rdf::TYPE).into()]));
        }
        for template in types.iter().filter(|template| template.mandatory != Some(false)) {
            let among_types = match template.demand.values.as_slice() {
                [class] => vec![(sh("hasValue"), class.clone().into())],
                _ => vec![
                    (sh("qualifiedValueShape"), Object::Nested(constraints(&template.demand))),
                    (sh("qualifiedMinCount"), Literal::from(1).into()),
                ],
            };
            self.property_shape(node, &rdf::TYPE.into(), &[template], among_types);
        }
        properties.iter().for_each(|(predicate, templates)| self.property(node, predicate, templates));
    }

    fn property(&mut self, node: TermId, predicate: &NamedNode, templates: &[Template<'_>]) {
        let alternatives = self.alternatives(templates);
        for (template, rows) in alternatives.iter().flat_map(|rows| rows.iter().map(move |template| (template, rows))) {
            if let Some(other) = rows.iter().find(|other| template.demand.lies_above(&other.demand)) {
                let column =
                    template.row.cells.keys().copied().find(|column| column.is_limit()).unwrap_or(Column::Constraint);
                self.interpreter.warn(
                    template.row,
                    column,
                    &format!("the minimum is above the maximum of row {}", other.row.number),
                    "no value can meet both; swap them",
                );
            }
        }
        let counts = |rows: &[&Template<'_>]| {
            let least =
                rows.iter().any(|row| row.mandatory == Some(true)).then(|| (sh("minCount"), Literal::from(1).into()));
            let most = rows.iter().any(|row| row.repeatable == Some(false))
                && !rows.iter().any(|row| row.repeatable == Some(true));
            least.into_iter().chain(most.then(|| (sh("maxCount"), Literal::from(1).into())))
        };
        if let [rows] = alternatives.as_slice() {
            // What two rows both say is checked once, so that a fault is reported once.
            let mut said = Vec::new();
            for row in rows {
                let mut own: Properties = counts(&[row]).chain(constraints(&row.demand)).collect();
                let is_first = said.is_empty();
                own.retain(|constraint| !said.contains(&(row.severity, constraint.clone())));
                said.extend(own.iter().map(|constraint| (row.severity, constraint.clone())));
                if is_first || !own.is_empty() {
                    self.property_shape(node, predicate, &[row], own);
                }
            }
            return;
        }
        let alternative = |rows: &Vec<&Template<'_>>| match rows.as_slice() {
            [only] => Object::Nested(constraints(&only.demand)),
            _ => Object::Nested(vec![(
                sh("and"),
                Object::List(rows.iter().map(|row| Object::Nested(constraints(&row.demand))).collect()),
            )]),
        };
        let rows: Vec<_> = templates.iter().collect();
        let own =
            counts(&rows).chain([(sh("or"), Object::List(alternatives.iter().map(alternative).collect()))]).collect();
        self.property_shape(node, predicate, &rows, own);
    }

    /// The sets of rows that hold together. Each row is in one at least.
    fn alternatives<'t>(&self, templates: &'t [Template<'t>]) -> Vec<Vec<&'t Template<'t>>> {
        let excludes = |a: &Template<'_>, b: &Template<'_>| match self.repeated_rows {
            RepeatedRows::Auto => a.demand != b.demand && a.demand.excludes(&b.demand),
            choice => choice == RepeatedRows::Any && a.demand != b.demand,
        };
        let (mut sets, mut is_covered) = (Vec::new(), vec![false; templates.len()]);
        while let Some(seed) = is_covered.iter().position(|is_covered| !is_covered) {
            let mut set = Vec::new();
            for index in [seed].into_iter().chain((0..templates.len()).filter(|index| *index != seed)) {
                if !set.iter().any(|member: &&Template<'_>| excludes(&templates[index], member)) {
                    is_covered[index] = true;
                    set.push(&templates[index]);
                }
            }
            sets.push(set);
        }
        sets
    }

    fn property_shape(&mut self, node: TermId, predicate: &NamedNode, rows: &[&Template<'_>], constraints: Properties) {
        let first_of = |column: Column| rows.iter().find_map(|template| template.row.get(column));
        let numbers: Vec<String> = rows.iter().map(|template| template.row.number.to_string()).collect();
        let citation =
            self.cites_rows.then(|| format!("row{} {}", if rows.len() > 1 { "s" } else { "" }, numbers.join(", ")));
        let name: Vec<&str> = citation.as_deref().into_iter().chain(first_of(Column::PropertyLabel)).collect();
        let mut properties = vec![(sh("path"), predicate.clone().into())];
        properties.extend((!name.is_empty()).then(|| (sh("name"), Literal::from(name.join(": ")).into())));
        properties.extend(first_of(Column::Note).map(|note| (sh("description"), Literal::from(note).into())));
        properties.extend(match rows.iter().map(|template| template.severity).max() {
            Some(Severity::Info) => Some((sh("severity"), sh("Info").into())),
            Some(Severity::Warning) => Some((sh("severity"), sh("Warning").into())),
            _ => None,
        });
        properties.extend(constraints);
        self.add(rows[0].row, node, &sh("property"), Object::Nested(properties));
    }
}

fn constraints(demand: &Demand) -> Properties {
    let (mut all, mut choices) = (Properties::new(), Vec::new());
    let kinds = if demand.stems.is_empty() { demand.kinds } else { IRI };
    let names = [
        (IRI, "IRI"),
        (BLANK, "BlankNode"),
        (LITERAL, "Literal"),
        (IRI | BLANK, "BlankNodeOrIRI"),
        (IRI | LITERAL, "IRIOrLiteral"),
        (BLANK | LITERAL, "BlankNodeOrLiteral"),
    ];
    let node_kind = |kinds: u8| {
        names.iter().find(|(known, _)| *known == kinds).map(|(_, name)| (sh("nodeKind"), Object::from(sh(name))))
    };
    // With a node type of several kinds, a datatype speaks only of the literals, and a shape only of the others.
    let datatypes = demand.datatypes.iter().map(|datatype| (sh("datatype"), datatype.clone().into()));
    choices.push(
        datatypes.chain(node_kind(kinds & !LITERAL).filter(|_| !demand.datatypes.is_empty())).collect::<Properties>(),
    );
    let shapes = demand.shapes.iter().map(|shape| (sh("node"), shape.clone().into()));
    choices.push(
        shapes.chain(node_kind(kinds & LITERAL).filter(|_| !demand.shapes.is_empty() && kinds != LITERAL)).collect(),
    );
    all.extend(node_kind(kinds).filter(|_| demand.datatypes.is_empty()));
    for mut choice in choices {
        match choice.len() {
            0 | 1 => all.append(&mut choice),
            _ => all.push((sh("or"), Object::List(choice.into_iter().map(|one| Object::Nested(vec![one])).collect()))),
        }
    }
    let list = |name: &str, members: Vec<Object>| (!members.is_empty()).then(|| (sh(name), Object::List(members)));
    all.extend(list("in", demand.values.iter().cloned().map(Object::from).collect()));
    all.extend(list("languageIn", demand.languages.iter().map(|tag| Literal::from(tag.as_str()).into()).collect()));
    let stems: Vec<String> = demand.stems.iter().map(|stem| format!("^{}", regex::escape(stem))).collect();
    let pattern = demand.pattern.clone().or((!stems.is_empty()).then(|| stems.join("|")));
    all.extend(pattern.map(|pattern| (sh("pattern"), Literal::from(pattern).into())));
    for (name, length) in [("minLength", demand.min_length), ("maxLength", demand.max_length)] {
        all.extend(length.map(|length| (sh(name), Literal::from(length).into())));
    }
    all.extend(demand.limits.iter().map(|(bound, limit): &(Bound, Literal)| (sh(bound.facet()), limit.clone().into())));
    all
}
