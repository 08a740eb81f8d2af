//! Finds the shapes of a graph, and reads their targets and constraints.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use super::parameters::Parameters;
use super::rules::unrun_rules;
use super::sparql::SparqlReader;
use super::vocabulary;
use crate::fixpoint::ShapeId;
use crate::input::{Diagnostic, Result, Skipped};
use crate::rdf::regex::Pattern;
use crate::rdf::vocab::{owl, rdf, rdfs, sh};
use crate::rdf::xsd::Bound;
use crate::rdf::{Classes, Edge, Graph, Names, Prefixes, Scope, TermCheck, TermId, ValueSet};
use crate::shacl::model::{
    Check, Constraint, DashCheck, Flaw, Omission, ShaclVersion, Shape, Shapes, TargetKind, ValueCheck,
};
use crate::shacl::rules::Rule;

impl Shapes {
    pub fn read(graph: &Graph, scope: &Scope) -> Self {
        Self::read_as(graph, scope, ShaclVersion::default())
    }

    /// For a run without rules, which lists them as not checked.
    pub fn read_as(graph: &Graph, scope: &Scope, version: ShaclVersion) -> Self {
        Self::read_with(graph, scope, version, |reader| reader.shapes.omissions.extend(unrun_rules(graph))).0
    }

    pub fn read_with_rules(graph: &Graph, scope: &Scope, version: ShaclVersion) -> (Self, Vec<Rule>) {
        Self::read_with(graph, scope, version, |reader| reader.rules())
    }

    /// `read_rules` is called before any shape is read, so that it can refer to more of them.
    fn read_with<T>(
        graph: &Graph,
        scope: &Scope,
        version: ShaclVersion,
        read_rules: impl FnOnce(&mut Reader<'_>) -> T,
    ) -> (Self, T) {
        let mut prefixes = graph.prefixes.clone();
        prefixes.fall_back_on(&Prefixes::standard());
        let names = Names { graph, prefixes: &prefixes };
        let classes = Classes::of(graph);
        let instances = |of: [TermId; 3]| of.into_iter().flat_map(|class| classes.instances(class));
        let declared: HashSet<TermId> = instances([sh::NODE_SHAPE, sh::PROPERTY_SHAPE, sh::SHAPE_CLASS]).collect();
        let all_classes: HashSet<TermId> = instances([rdfs::CLASS, owl::CLASS, sh::SHAPE_CLASS]).collect();
        let mut reader = Reader {
            graph,
            names,
            parameters: Parameters::new(names),
            shapes: Self { scope: Scope { base: scope.base.clone(), prefixes: prefixes.clone() }, ..Self::default() },
            class_shapes: all_classes.intersection(&declared).copied().collect(),
            class_indexes: HashMap::new(),
            patterns: HashMap::new(),
            sparql: SparqlReader::new(names, scope, version),
            current: None,
            version,
        };
        let marks = [
            sh::TARGET,
            sh::TARGET_CLASS,
            sh::TARGET_NODE,
            sh::TARGET_WHERE,
            sh::TARGET_SUBJECTS_OF,
            sh::TARGET_OBJECTS_OF,
            sh::PROPERTY,
        ];
        let mut roots: Vec<TermId> =
            marks.iter().flat_map(|mark| graph.subjects_with(*mark)).chain(&declared).copied().collect();
        roots.sort_unstable();
        for node in roots {
            reader.shape_id(node);
        }
        let rules = read_rules(&mut reader);
        // Reading a shape appends the shapes it refers to.
        let mut next = 0;
        while let Some(shape) = reader.shapes.all.get(next) {
            reader.current = Some(next as ShapeId);
            let read = reader.shape(shape.node);
            reader.shapes.all[next] = Shape { parent: reader.shapes.all[next].parent, ..read };
            next += 1;
        }
        let mut shapes = reader.shapes;
        shapes.link_draft_checks(graph, &all_classes, &declared);
        shapes.tolerated = reader.parameters.tolerated.into_inner();
        shapes.omissions.extend(reader.sparql.omissions);
        vocabulary::find_omissions(&mut shapes, names);
        (shapes, rules)
    }
}

/// Reads shapes one at a time. A shape gets its number when it is first referred to, and is read when its turn comes.
pub(super) struct Reader<'a> {
    pub graph: &'a Graph,
    pub names: Names<'a>,
    pub parameters: Parameters<'a>,
    pub shapes: Shapes,
    /// Shapes that are classes too, and so target their instances.
    class_shapes: HashSet<TermId>,
    class_indexes: HashMap<TermId, usize>,
    patterns: HashMap<(TermId, &'a str), Arc<Pattern>>,
    pub sparql: SparqlReader<'a>,
    /// The shape that is being read.
    pub current: Option<ShapeId>,
    pub version: ShaclVersion,
}

impl<'a> Reader<'a> {
    pub fn shape_id(&mut self, node: TermId) -> ShapeId {
        let Shapes { all, ids, .. } = &mut self.shapes;
        *ids.entry(node).or_insert_with(|| {
            all.push(Shape { node, parent: self.current, ..Shape::default() });
            all.len() as ShapeId - 1
        })
    }

    fn shape(&mut self, node: TermId) -> Shape {
        let mut shape =
            Shape { node, position: self.graph.position_of(node), severity: sh::VIOLATION, ..Shape::default() };
        if self.class_shapes.contains(&node) {
            shape.targets.push(TargetKind::Class(node));
        }
        let mut has_broken_path = false;
        for edge in self.graph.outgoing(node) {
            let before = shape.constraints.len();
            let read = self.statement(&mut shape, *edge);
            if let Err(cause) = self.annotate(&mut shape, before, *edge, read) {
                shape.flaws.push(Flaw { edge: *edge, cause });
                has_broken_path |= edge.predicate == sh::PATH;
            }
        }
        for (edge, check) in self.sparql.checks(&shape) {
            let before = shape.constraints.len();
            match check {
                Ok(check) => shape.constraints.push(Constraint::stated_by(edge, Check::Sparql(Box::new(check)))),
                Err(_) if self.is_switched_off(node, edge) => {}
                Err(error) => shape.flaws.push(error.into_flaw(edge)),
            }
            if let Err(cause) = self.annotate(&mut shape, before, edge, Ok(())) {
                shape.flaws.push(Flaw { edge, cause });
            }
        }
        if shape.is_deactivated || has_broken_path {
            shape.constraints.clear();
            shape.computed_values.clear();
        }
        shape.mark_advisory_constraints();
        if shape.is_deactivated {
            shape.flaws.clear();
        }
        shape
    }

    /// Adds what one triple says to the shape.
    fn statement(&mut self, shape: &mut Shape, edge: Edge) -> Result<()> {
        match edge.predicate {
            sh::TARGET_WHERE | sh::TARGET_NODE if self.is_computed_target(edge) => self.computed_target(shape, edge)?,
            sh::VALUES | sh::DEFAULT_VALUE => self.computed_values(shape, edge),
            sh::EXPRESSION | sh::NODE_BY_EXPRESSION => self.expression_constraint(shape, edge),
            sh::TARGET_NODE => shape.targets.push(TargetKind::Node(edge.node)),
            sh::TARGET_CLASS | sh::TARGET_SUBJECTS_OF | sh::TARGET_OBJECTS_OF => {
                self.parameters.resource(edge).inspect_err(|_| shape.has_broken_target = true)?;
                shape.targets.push(match edge.predicate {
                    sh::TARGET_CLASS => TargetKind::Class(edge.node),
                    sh::TARGET_SUBJECTS_OF => TargetKind::SubjectsOf(edge.node),
                    _ => TargetKind::ObjectsOf(edge.node),
                });
            }
            sh::TARGET => match self.sparql.target(edge) {
                Ok(Some(target)) => shape.query_targets.push(target),
                Ok(None) => self.shapes.omissions.push(vocabulary::target_without_query(shape.node, edge, self.names)),
                Err(error) => {
                    shape.has_broken_target = true;
                    shape.flaws.push(error.into_flaw(edge));
                }
            },
            sh::PATH if shape.path.is_some() => {
                return Err(
                    Diagnostic::new("this shape has more than one sh:path").help("give each path a shape of its own")
                );
            }
            sh::PATH => shape.path = Some(self.parameters.path(edge.node)?),
            sh::SEVERITY => match self.parameters.iri(edge) {
                Ok(severity) => shape.severity = severity,
                Err(warning) => self.parameters.tolerate(edge.position, warning.help("its faults count as violations")),
            },
            sh::NAME => shape.name = shape.name.or(Some(edge.node)),
            sh::MESSAGE => shape.messages.push(edge.node),
            sh::DEACTIVATED => shape.is_deactivated |= self.parameters.boolean(edge)?,
            sh::QUALIFIED_MIN_COUNT | sh::QUALIFIED_MAX_COUNT => {
                let limit = self.parameters.count(edge)?;
                let count = if edge.predicate == sh::QUALIFIED_MIN_COUNT { limit..=usize::MAX } else { 0..=limit };
                for value_shape in self.graph.objects(shape.node, sh::QUALIFIED_VALUE_SHAPE) {
                    let check = self.qualified(shape.node, *value_shape, count.clone())?;
                    shape.constraints.push(Constraint::stated_by(edge, check));
                }
            }
            _ => {
                let check = self.check(shape.node, edge)?;
                shape.constraints.extend(check.map(|check| Constraint::stated_by(edge, check)));
            }
        }
        Ok(())
    }

    fn check(&mut self, shape: TermId, edge: Edge) -> Result<Option<Check>> {
        let needs_path = [sh::MIN_COUNT, sh::MAX_COUNT, sh::UNIQUE_LANG, sh::LESS_THAN, sh::LESS_THAN_OR_EQUALS];
        if needs_path.contains(&edge.predicate) && self.graph.object(shape, sh::PATH).is_none() {
            let parameter = self.names.of(edge.predicate);
            let help = "add the sh:path that it is about, or move it into the property shape";
            // In what is meant as a property shape the path was forgotten. Other validators pass over it in a node shape.
            if !self.graph.subjects(sh::PROPERTY, shape).is_empty()
                || self.graph.contains(shape, rdf::TYPE, sh::PROPERTY_SHAPE)
            {
                return Err(Diagnostic::new(format!("{parameter} stands in a shape that has no sh:path")).help(help));
            }
            let entry = Skipped::new(parameter, "it stands in a shape that has no sh:path, so it has no effect", help);
            self.shapes.omissions.push(Omission::erroneous(edge.position, entry).in_shape(shape));
            return Ok(None);
        }
        Ok(Some(match edge.predicate {
            sh::MIN_COUNT => Check::MinCount(self.parameters.count(edge)?),
            sh::MAX_COUNT => Check::MaxCount(self.parameters.count(edge)?),
            // The spec names the literal `true` here, so "1"^^xsd:boolean does not switch it on.
            sh::UNIQUE_LANG if self.parameters.boolean(edge)? && self.graph.terms.text(edge.node) == "true" => {
                Check::UniqueLang
            }
            sh::HAS_VALUE => Check::HasValue(edge.node),
            sh::EQUALS => Check::Equals(self.parameters.other_path(edge)?),
            sh::DISJOINT => Check::Disjoint(self.parameters.other_path(edge)?),
            sh::LESS_THAN => Check::Precedes(Bound::Below, self.parameters.other_path(edge)?),
            sh::LESS_THAN_OR_EQUALS => Check::Precedes(Bound::AtMost, self.parameters.other_path(edge)?),
            sh::SOME_VALUE => {
                Check::Qualified { shape: self.reference(edge)?, siblings: Vec::new(), count: 1..=usize::MAX }
            }
            _ if let Some(check) = self.draft_check(shape, edge)? => Check::Draft(Box::new(check)),
            sh::CLOSED if self.parameters.boolean(edge)? => Check::Closed(self.allowed_predicates(shape)?),
            _ if let Some(check) = DashCheck::read(&self.parameters, edge)? => Check::Dash(check),
            _ => return Ok(self.value_check(shape, edge)?.map(Check::Each)),
        }))
    }

    fn value_check(&mut self, shape: TermId, edge: Edge) -> Result<Option<ValueCheck>> {
        Ok(Some(match edge.predicate {
            sh::CLASS | sh::DATATYPE | sh::NODE_KIND if self.parameters.is_list(edge) => {
                let mut options = Vec::new();
                for member in self.parameters.iris(edge)? {
                    options.extend(self.value_check(shape, Edge { node: member, ..edge })?);
                }
                ValueCheck::AnyOf(options)
            }
            sh::CLASS => {
                let class = self.parameters.resource(edge)?;
                ValueCheck::Class(*self.class_indexes.entry(class).or_insert_with(|| {
                    self.shapes.classes.push(class);
                    self.shapes.classes.len() - 1
                }))
            }
            sh::NOT => ValueCheck::Not(self.reference(edge)?),
            sh::AND => ValueCheck::And(self.references(edge)?),
            sh::OR => ValueCheck::Or(self.references(edge)?),
            sh::XONE => ValueCheck::Xone(self.references(edge)?),
            sh::NODE => ValueCheck::Node(self.reference(edge)?),
            sh::PROPERTY => {
                let is_described = !self.graph.outgoing(edge.node).is_empty();
                let is_switched_off = self.graph.object(edge.node, sh::DEACTIVATED).is_some();
                if is_described && !is_switched_off && self.graph.object(edge.node, sh::PATH).is_none() {
                    let warning = Diagnostic::new("this sh:property leads to a shape that has no sh:path")
                        .help("it is checked on the focus node itself; add the sh:path, or write sh:node");
                    self.parameters.tolerate(edge.position, warning);
                }
                ValueCheck::Property(self.reference(edge)?)
            }
            _ => return Ok(self.term_check(shape, edge)?.map(ValueCheck::Term)),
        }))
    }

    fn term_check(&mut self, shape: TermId, edge: Edge) -> Result<Option<TermCheck>> {
        let terms = &self.graph.terms;
        Ok(Some(match edge.predicate {
            sh::DATATYPE => TermCheck::Datatype(self.parameters.iri(edge)?),
            sh::NODE_KIND => TermCheck::NodeKind(self.parameters.node_kind(edge)?),
            sh::MIN_INCLUSIVE => TermCheck::Range(Bound::AtLeast, self.parameters.literal(edge)?),
            sh::MIN_EXCLUSIVE => TermCheck::Range(Bound::Above, self.parameters.literal(edge)?),
            sh::MAX_INCLUSIVE => TermCheck::Range(Bound::AtMost, self.parameters.literal(edge)?),
            sh::MAX_EXCLUSIVE => TermCheck::Range(Bound::Below, self.parameters.literal(edge)?),
            sh::MIN_LENGTH => TermCheck::MinLength(self.parameters.count(edge)?),
            sh::MAX_LENGTH => TermCheck::MaxLength(self.parameters.count(edge)?),
            sh::PATTERN => TermCheck::Pattern(self.pattern(shape, edge)?),
            sh::LANGUAGE_IN => {
                let members = self.parameters.list_or_member(edge)?.into_iter();
                let tags = members.map(|member| Ok(terms.text(self.parameters.literal(member)?).to_owned()));
                TermCheck::LanguageIn(tags.collect::<Result<_>>()?)
            }
            sh::IN => TermCheck::In(ValueSet::new(
                self.parameters.list(edge)?.map(|member| member.node).collect(),
                Vec::new(),
            )),
            _ => return Ok(None),
        }))
    }

    /// The predicates that a closed shape allows, in order.
    fn allowed_predicates(&self, shape: TermId) -> Result<Vec<TermId>> {
        let properties = self.graph.objects(shape, sh::PROPERTY).iter();
        let mut allowed: Vec<TermId> =
            properties.filter_map(|property| self.graph.object(property.node, sh::PATH)).collect();
        allowed.retain(|path| self.graph.terms.iri(*path).is_some());
        allowed.extend(self.parameters.ignored_properties(shape)?);
        allowed.sort_unstable();
        allowed.dedup();
        Ok(allowed)
    }

    fn qualified(&mut self, shape: TermId, value_shape: Edge, count: std::ops::RangeInclusive<usize>) -> Result<Check> {
        let graph = self.graph;
        let mut siblings = Vec::new();
        if graph
            .objects(shape, sh::QUALIFIED_VALUE_SHAPES_DISJOINT)
            .first()
            .map_or(Ok(false), |edge| self.parameters.boolean(*edge))?
        {
            let properties =
                graph.subjects(sh::PROPERTY, shape).iter().flat_map(|parent| graph.objects(parent.node, sh::PROPERTY));
            for sibling in properties.flat_map(|property| graph.objects(property.node, sh::QUALIFIED_VALUE_SHAPE)) {
                if sibling.node != value_shape.node {
                    siblings.push(self.reference(*sibling)?);
                }
            }
        }
        Ok(Check::Qualified { shape: self.reference(value_shape)?, siblings, count })
    }

    fn pattern(&mut self, shape: TermId, edge: Edge) -> Result<Arc<Pattern>> {
        let terms = &self.graph.terms;
        let key =
            (self.parameters.literal(edge)?, self.graph.object(shape, sh::FLAGS).map_or("", |flags| terms.text(flags)));
        if let Some(pattern) = self.patterns.get(&key) {
            return Ok(pattern.clone());
        }
        let pattern = Pattern::new(terms.text(key.0), key.1).map(Arc::new);
        let pattern = pattern
            .map_err(|cause| Diagnostic::new(format!("this sh:pattern is not a valid regular expression: {cause}")))?;
        if let Some(construct) = &pattern.beyond_xpath {
            let warning = Diagnostic::new(format!("this sh:pattern has {construct}, which XPath's patterns lack"))
                .help("it is read as Java, Python and JavaScript read it");
            self.parameters.tolerate(edge.position, warning);
        }
        self.patterns.insert(key, pattern.clone());
        Ok(pattern)
    }

    /// Any IRI or blank node is a shape, whatever else it is.
    pub fn reference(&mut self, edge: Edge) -> Result<ShapeId> {
        let is_resource = self.graph.terms.kind(edge.node).is_blank() || self.graph.terms.iri(edge.node).is_some();
        if is_resource { Ok(self.shape_id(edge.node)) } else { Err(self.parameters.needs(edge, "a shape")) }
    }

    fn references(&mut self, edge: Edge) -> Result<Vec<ShapeId>> {
        self.parameters.list(edge)?.map(|member| self.reference(member)).collect()
    }
}
