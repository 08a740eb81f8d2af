//! A profile as a SHACL graph whose triples know their rows. Validation and every conversion start from it.

use indexmap::{IndexMap, IndexSet};
use oxrdf::vocab::{rdf, rdfs};
use oxrdf::{Literal, NamedNode};

use super::columns::Column;
use super::interpreter::Interpreter;
use super::options::RepeatedRows;
use super::outline::{Outline, add_implied_targets};
use super::parameters::shacl_parameters;
use super::profile::{Profile, Shape, Statement};
use super::value_constraints::ValueConstraints;
use crate::input::{Diagnostic, Result, Skipped};
use crate::rdf::write::{GraphBuilder, Object, Properties, sh};
use crate::rdf::{Graph, Position, Scope, TermId, vocab};
use crate::report::Severity;

/// A profile as a shapes graph, with what was wrong with its cells.
pub(crate) struct Interpretation {
    pub graph: Graph,
    pub scope: Scope,
    /// Warnings about cells. None of them can let a fault pass.
    pub warnings: Vec<Diagnostic>,
    /// Cells that set no rule.
    pub skipped: Vec<Skipped>,
    /// Errors for names that are not IRIs. With any, the graph is incomplete.
    pub unresolved: Vec<Diagnostic>,
}

/// What a shapes graph is made for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    Validation,
    Generation,
    /// The graph is written out, so its names do not cite rows.
    Conversion,
}

/// The nodes that nothing else refers to.
const ROOTS: &str = "SELECT DISTINCT ?this WHERE { ?this ?p ?o FILTER NOT EXISTS { ?s ?q ?this FILTER(?s != ?this) } }";

/// A row with a propertyID, with its cells interpreted.
struct StatementTemplate<'a> {
    row: &'a Statement,
    constraints: ValueConstraints,
    mandatory: Option<bool>,
    repeatable: Option<bool>,
    min_count: Option<u32>,
    max_count: Option<u32>,
    severity: Severity,
}

impl Profile {
    /// Builds the shapes graph.
    pub fn interpret(&self, purpose: Purpose) -> Result<Interpretation> {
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
            cites_rows: purpose != Purpose::Conversion,
            repeated_rows: self.options.repeated_rows,
            written: Vec::new(),
            defers_value_shapes: purpose == Purpose::Validation,
        };
        let (nodes, outlines): (Vec<_>, Vec<_>) =
            self.shapes.iter().map(|(id, shape)| writer.node_shape(id, shape)).unzip();
        writer.link_value_shapes(&nodes, &outlines);
        writer.targets(&nodes, outlines, purpose);
        let Interpreter { mut scope, mut used_prefixes, warnings, skipped, unresolved, .. } = writer.interpreter;
        used_prefixes.fall_back_on(
            &[("sh", vocab::sh::NAMESPACE), ("rdf", vocab::rdf::NAMESPACE), ("rdfs", vocab::rdfs::NAMESPACE)]
                .into_iter()
                .collect(),
        );
        scope.prefixes = used_prefixes.clone();
        Ok(Interpretation {
            graph: writer.builder.finish(used_prefixes),
            scope,
            warnings,
            skipped: [self.skipped.clone(), skipped].concat(),
            unresolved,
        })
    }
}

/// Writes a profile's shapes into a graph.
struct ShapeWriter<'a> {
    interpreter: Interpreter<'a>,
    builder: GraphBuilder,
    /// The position of each table.
    starts: Vec<Position>,
    /// Each property's name starts with its row, for a report to show.
    cites_rows: bool,
    repeated_rows: RepeatedRows,
    /// Each `sh:property` of a node shape.
    written: Vec<WrittenProperty>,
    /// The `sh:node` of a property is held back until all shapes are written.
    defers_value_shapes: bool,
}

/// A property shape that has been written.
struct WrittenProperty {
    owner: TermId,
    node: TermId,
    position: Position,
    severity: Severity,
    /// Its one value shape, if that was held back.
    value_shape: Option<TermId>,
}

impl ShapeWriter<'_> {
    /// Adds a triple whose position is that of `row`.
    fn add(&mut self, row: &Statement, subject: TermId, predicate: &NamedNode, object: impl Into<Object>) {
        self.builder.position = self.position(row);
        self.builder.add(subject, predicate, &object.into());
    }

    fn position(&self, row: &Statement) -> Position {
        self.starts[row.table].below(row.line.unwrap_or(row.number))
    }

    /// Under `sh:node`, a value that breaks only a Warning row is a violation. So where a value shape has such rows, or
    /// leads to some, its properties are nested with `sh:property`, under which each keeps its severity.
    fn link_value_shapes(&mut self, nodes: &[TermId], outlines: &[Outline<'_>]) {
        let mut by_owner: IndexMap<TermId, Vec<&WrittenProperty>> = IndexMap::new();
        let mut referrers: IndexMap<TermId, Vec<TermId>> = IndexMap::new();
        for property in &self.written {
            by_owner.entry(property.owner).or_default().push(property);
            if let Some(shape) = property.value_shape {
                referrers.entry(shape).or_default().push(property.owner);
            }
        }
        let mut lenient: IndexSet<TermId> =
            self.written.iter().filter(|it| it.severity != Severity::Violation).map(|it| it.owner).collect();
        let mut next = 0;
        while let Some(shape) = lenient.get_index(next).copied() {
            lenient.extend(referrers.get(&shape).into_iter().flatten());
            next += 1;
        }
        for (node, _) in nodes.iter().zip(outlines).filter(|(_, outline)| outline.has_rules_of_its_own) {
            lenient.swap_remove(node);
        }
        for property in &self.written {
            let Some(shape) = property.value_shape else { continue };
            self.builder.position = property.position;
            if property.severity == Severity::Violation && lenient.contains(&shape) {
                for inner in &by_owner[&shape] {
                    self.builder.link(property.node, vocab::sh::PROPERTY, inner.node);
                }
            } else {
                self.builder.link(property.node, vocab::sh::NODE, shape);
            }
        }
    }

    fn node_shape<'s>(&mut self, id: &'s str, shape: &'s Shape) -> (TermId, Outline<'s>) {
        let first = &shape.rows[0];
        let iri = self.interpreter.iri(first, Column::ShapeId, id);
        let node = self.builder.node(&iri.clone().map_or(Object::Nested(Vec::new()), Object::from));
        self.add(first, node, &rdf::TYPE.into(), sh("NodeShape"));
        if let Some(label) = shape.first(Column::ShapeLabel) {
            self.add(first, node, &rdfs::LABEL.into(), Literal::from(label));
        }
        let mut targets = Vec::new();
        let mut refers_to = Vec::new();
        let mut is_closed = false;
        let mut ignored = IndexSet::<NamedNode>::from([rdf::TYPE.into()]);
        // The rows that name a class for `rdf:type`. They ask for one such type, not that all types be such.
        let mut types = Vec::new();
        let mut properties: IndexMap<Vec<NamedNode>, Vec<StatementTemplate<'_>>> = IndexMap::new();
        for row in &shape.rows {
            targets.extend(self.interpreter.targets(row));
            for base in self.interpreter.shapes(row, Column::Extends) {
                self.add(row, node, &sh("node"), base.clone());
                refers_to.push(base);
            }
            ignored.extend(self.interpreter.iris(row, Column::IgnoredProperties));
            is_closed |= self.interpreter.flag(row, Column::Closed) == Some(true);
            if row.get(Column::PropertyId).is_none() {
                if let Some(severity) = severity_term(self.interpreter.severity(row)) {
                    self.add(row, node, &sh("severity"), severity);
                }
                continue;
            }
            let predicates = self.interpreter.properties(row);
            let is_type = predicates == [rdf::TYPE];
            let (min_count, max_count) = self.interpreter.counts(row);
            let template = StatementTemplate {
                row,
                constraints: self.interpreter.value_constraints(row, is_type),
                mandatory: self.interpreter.flag(row, Column::Mandatory),
                repeatable: self.interpreter.flag(row, Column::Repeatable),
                min_count,
                max_count,
                severity: self.interpreter.severity(row),
            };
            if template.constraints.possible_kinds() == 0 && template.constraints.shapes.is_empty() {
                let why = "the cells of this row contradict each other, so no value can meet it";
                self.interpreter.skip(
                    row,
                    Column::PropertyId,
                    why,
                    "check valueNodeType against the row's other cells",
                );
            }
            refers_to.extend(template.constraints.shapes.iter().cloned());
            if is_type && !template.constraints.values.is_empty() {
                types.push(template);
            } else if !predicates.is_empty() {
                properties.entry(predicates).or_default().push(template);
            }
        }
        if is_closed {
            // SHACL allows only the properties that are whole paths.
            let alternatives = properties.keys().filter(|predicates| predicates.len() > 1).flatten().cloned();
            ignored.extend(alternatives);
            self.add(first, node, &sh("closed"), Literal::from(true));
            self.add(
                first,
                node,
                &sh("ignoredProperties"),
                Object::List(ignored.into_iter().map(Object::from).collect()),
            );
        }
        for template in types.iter().filter(|template| template.mandatory != Some(false)) {
            let among_types = match template.constraints.values.as_slice() {
                [class] => vec![(sh("hasValue"), class.clone().into())],
                _ => vec![
                    (sh("qualifiedValueShape"), Object::Nested(shacl_parameters(&template.constraints))),
                    (sh("qualifiedMinCount"), Literal::from(1).into()),
                ],
            };
            self.property_shape(node, &[rdf::TYPE.into()], &[template], among_types);
        }
        for (predicate, templates) in &properties {
            self.property(node, predicate, templates);
        }
        let classes = types.iter().flat_map(|template| template.constraints.values.iter().cloned()).collect();
        let has_rules_of_its_own = is_closed || shape.first(Column::Extends).is_some();
        let has_rules = is_closed || !properties.is_empty() || !types.is_empty();
        (node, Outline { id, first_row: first, iri, targets, classes, refers_to, has_rules, has_rules_of_its_own })
    }

    /// Core DCTAP has no targets. The first shape of such a profile gets the roots of the data.
    fn targets(&mut self, nodes: &[TermId], mut outlines: Vec<Outline<'_>>, purpose: Purpose) {
        add_implied_targets(&mut outlines);
        for (node, outline) in nodes.iter().zip(&outlines) {
            for (property, target) in &outline.targets {
                self.add(outline.first_row, *node, property, target.clone());
            }
        }
        let starts: Vec<usize> = (0..outlines.len()).filter(|place| !outlines[*place].targets.is_empty()).collect();
        let first = outlines.iter().position(|outline| outline.has_rules);
        if let Some(first) = first.filter(|_| starts.is_empty() && purpose != Purpose::Generation) {
            let Outline { id, first_row, .. } = outlines[first];
            let query =
                vec![(rdf::TYPE.into(), sh("SPARQLTarget").into()), (sh("select"), Literal::from(ROOTS).into())];
            self.add(first_row, nodes[first], &sh("target"), Object::Nested(query));
            let message = format!("no shape has a target, so {id} is for the nodes that nothing refers to");
            // To `--check`, such a profile has no mistake.
            if purpose == Purpose::Validation {
                self.interpreter.warn(first_row, Column::ShapeId, &message, "to choose by class, add a target column");
            }
        }
        if purpose != Purpose::Generation {
            self.interpreter.skip_unreached(&outlines, starts);
        }
    }

    /// Writes the rows for one property. Rows that can hold together all apply; rows that exclude each other become
    /// the alternatives of an `sh:or`.
    fn property(&mut self, node: TermId, predicate: &[NamedNode], templates: &[StatementTemplate<'_>]) {
        let alternatives = self.alternatives(templates);
        for rows in &alternatives {
            self.warn_of_swapped_limits(rows);
        }
        if let [rows] = alternatives.as_slice() {
            // What two rows both say is checked once, so that a fault is reported once.
            let mut said = Vec::new();
            for row in rows {
                let mut own = cardinality(&[row], COUNTS);
                own.extend(shacl_parameters(&row.constraints));
                let is_first = said.is_empty();
                own.retain(|constraint| !said.contains(&(row.severity, constraint.clone())));
                said.extend(own.iter().map(|constraint| (row.severity, constraint.clone())));
                if is_first || !own.is_empty() {
                    self.property_shape(node, predicate, &[row], own);
                }
            }
            return;
        }
        let alternative = |rows: &Vec<&StatementTemplate<'_>>| match rows.as_slice() {
            [only] => Object::Nested(shacl_parameters(&only.constraints)),
            _ => Object::Nested(vec![(
                sh("and"),
                Object::List(rows.iter().map(|row| Object::Nested(shacl_parameters(&row.constraints))).collect()),
            )]),
        };
        let rows: Vec<_> = templates.iter().collect();
        let counts_apart = self.repeated_rows == RepeatedRows::Auto
            && alternatives.len() == rows.len()
            && (rows.iter().all(|row| !row.constraints.languages.is_empty())
                || rows.iter().all(|row| !row.constraints.stems.is_empty()));
        for row in rows.iter().filter(|_| counts_apart) {
            let mut own = cardinality(&[row], ["qualifiedMinCount", "qualifiedMaxCount"]);
            if !own.is_empty() {
                own.push((sh("qualifiedValueShape"), Object::Nested(shacl_parameters(&row.constraints))));
                self.property_shape(node, predicate, &[row], own);
            }
        }
        let mut own = if counts_apart { Properties::new() } else { cardinality(&rows, COUNTS) };
        own.push((sh("or"), Object::List(alternatives.iter().map(alternative).collect())));
        self.property_shape(node, predicate, &rows, own);
    }

    fn warn_of_swapped_limits(&mut self, rows: &[&StatementTemplate<'_>]) {
        for template in rows {
            if let Some(other) = rows.iter().find(|other| template.constraints.lies_above(&other.constraints)) {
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
    }

    /// Groups the rows into sets that can hold together. Each row is in at least one set.
    fn alternatives<'t>(&self, templates: &'t [StatementTemplate<'t>]) -> Vec<Vec<&'t StatementTemplate<'t>>> {
        let excludes = |a: &StatementTemplate<'_>, b: &StatementTemplate<'_>| match self.repeated_rows {
            RepeatedRows::Auto => a.constraints != b.constraints && a.constraints.excludes(&b.constraints),
            choice => choice == RepeatedRows::Any && a.constraints != b.constraints,
        };
        let mut sets = Vec::new();
        let mut is_covered = vec![false; templates.len()];
        while let Some(seed) = is_covered.iter().position(|is_covered| !is_covered) {
            let mut set = Vec::new();
            for index in [seed].into_iter().chain((0..templates.len()).filter(|index| *index != seed)) {
                if !set.iter().any(|member: &&StatementTemplate<'_>| excludes(&templates[index], member)) {
                    is_covered[index] = true;
                    set.push(&templates[index]);
                }
            }
            sets.push(set);
        }
        sets
    }

    fn property_shape(
        &mut self,
        node: TermId,
        predicates: &[NamedNode],
        rows: &[&StatementTemplate<'_>],
        constraints: Properties,
    ) {
        let first_of = |column: Column| rows.iter().find_map(|template| template.row.get(column));
        let numbers: Vec<String> = rows.iter().map(|template| template.row.number.to_string()).collect();
        let citation =
            self.cites_rows.then(|| format!("row{} {}", if rows.len() > 1 { "s" } else { "" }, numbers.join(", ")));
        let name: Vec<&str> = citation.as_deref().into_iter().chain(first_of(Column::PropertyLabel)).collect();
        let path = match predicates {
            [only] => only.clone().into(),
            _ => Object::Nested(vec![(
                sh("alternativePath"),
                Object::List(predicates.iter().cloned().map(Object::from).collect()),
            )]),
        };
        let mut properties = vec![(sh("path"), path)];
        if let Some(message) = first_of(Column::Message) {
            properties.push((sh("message"), Literal::from(message).into()));
        }
        if !name.is_empty() {
            properties.push((sh("name"), Literal::from(name.join(": ")).into()));
        }
        if let Some(note) = first_of(Column::Note) {
            properties.push((sh("description"), Literal::from(note).into()));
        }
        let severity = rows.iter().map(|template| template.severity).max().unwrap_or(Severity::Violation);
        properties.extend(severity_term(severity).map(|severity| (sh("severity"), severity.into())));
        properties.extend(constraints);
        let deferred = properties.iter().position(|(name, _)| self.defers_value_shapes && *name == sh("node"));
        let value_shape = deferred.map(|at| self.builder.node(&properties.remove(at).1));
        let position = self.position(rows[0].row);
        self.builder.position = position;
        let property = self.builder.node(&Object::Nested(properties));
        self.builder.link(node, vocab::sh::PROPERTY, property);
        self.written.push(WrittenProperty { owner: node, node: property, position, severity, value_shape });
    }
}

/// `None` for the default.
fn severity_term(severity: Severity) -> Option<NamedNode> {
    match severity {
        Severity::Info => Some(sh("Info")),
        Severity::Warning => Some(sh("Warning")),
        _ => None,
    }
}

const COUNTS: [&str; 2] = ["minCount", "maxCount"];

/// The least and the most values that rows for one property allow together, under these names of SHACL.
fn cardinality(rows: &[&StatementTemplate<'_>], [least_name, most_name]: [&str; 2]) -> Properties {
    let least = rows.iter().filter_map(|row| row.min_count.max((row.mandatory == Some(true)).then_some(1))).max();
    let most_of = |row: &&StatementTemplate<'_>| {
        row.max_count.into_iter().chain((row.repeatable == Some(false)).then_some(1)).min()
    };
    let is_unlimited = rows.iter().any(|row| row.repeatable == Some(true) && row.max_count.is_none());
    let most = rows.iter().filter_map(most_of).max().filter(|_| !is_unlimited);
    let counts = [(least_name, least.filter(|least| *least > 0)), (most_name, most)];
    counts.into_iter().filter_map(|(name, count)| Some((sh(name), Literal::from(i64::from(count?)).into()))).collect()
}
