//! Converts ShEx to SHACL, with the same verdict for every node and labelled shape unless a loss is reported.
//!
//! It starts from the compiled schema. Each predicate of a shape becomes a property shape that checks its values. ShEx
//! shares triples out among triple constraints, which SHACL can only imitate by counting. That is exact where each
//! predicate comes once in groups that do not repeat, and where a few plain constraints share one predicate. Any other
//! counts are reported as a loss.

use oxrdf::Literal;

use super::losses::Losses;
use crate::fixpoint::ShapeId;
use crate::input::Skipped;
use crate::named::Named;
use crate::rdf::vocab::{self, rdf};
use crate::rdf::write::{GraphBuilder, Object, Properties, path_object, sh};
use crate::rdf::{Dictionary, Graph, Kind, Position, Stem, StemKind, StemRange, TermCheck, TermId, regex};
use crate::shex::model::{Arcs, Constraint, Expression, Schema, Shape, body_of, reference_to};
use crate::shex::{Compiled, Part, Span, TermKind};

/// Constraints on one predicate need a count for each subset of them.
const MOST_ON_ONE_PREDICATE: usize = 4;

/// Returns the shapes graph and its losses. `annotations` is how many annotations the schema had before it was
/// compiled; all are lost.
pub(crate) fn shex_to_shacl(compiled: &Compiled, annotations: usize) -> (Graph, Vec<Skipped>) {
    let schema = &compiled.schema;
    let builder = GraphBuilder::over(compiled.terms.clone());
    let mut converter =
        Converter { schema, terms: &compiled.terms, builder, losses: Losses::default(), position: Position::UNKNOWN };
    let mut shared_bodies = hashbrown::HashMap::new();
    for (index, declaration) in schema.declarations.values().enumerate() {
        let node = declaration.term;
        let options = schema.get(reference_to(index)).expression.operands();
        converter.builder.position = schema.get(body_of(index)).position;
        converter.builder.link(node, rdf::TYPE, vocab::sh::NODE_SHAPE);
        for class in &declaration.classes {
            converter.builder.link(node, vocab::sh::TARGET_CLASS, *class);
        }
        if options == [body_of(index)] {
            converter.describe(node, body_of(index));
            continue;
        }
        // A shape that others extend is satisfied by any of them.
        let mut member = |body: &ShapeId| match schema.get(body - 1).expression.operands() {
            [only] if only == body => schema.declarations[*body as usize / 2].term,
            _ => *shared_bodies.entry(*body).or_insert_with(|| {
                let blank = converter.builder.terms.new_blank();
                converter.describe(blank, *body);
                blank
            }),
        };
        let members = options.iter().map(&mut member).collect();
        let list = converter.builder.list(members);
        converter.builder.link(node, vocab::sh::OR, list);
    }
    let mut losses = converter.losses;
    if let Some(start) =
        schema.start.filter(|start| !matches!(&schema.get(*start).expression, Expression::All(only) if only.len() == 1))
    {
        losses.note(schema.get(start).position, "the start shape, which has no label");
    }
    if let Some(id) = schema.failing_start {
        losses.note(schema.get(id).position, "a start action");
    }
    for (position, _) in &compiled.skipped_actions {
        losses.note(*position, "semantic actions");
    }
    for _ in 0..annotations {
        losses.note(Position::UNKNOWN, "annotations");
    }
    let mut prefixes = schema.scope.prefixes.clone();
    prefixes.fall_back_on(&[("sh", vocab::sh::NAMESPACE), ("rdf", rdf::NAMESPACE)].into_iter().collect());
    (converter.builder.finish(prefixes), losses.entries("SHACL", &compiled.origins))
}

/// A conversion from ShEx to SHACL in progress.
struct Converter<'a> {
    schema: &'a Schema,
    terms: &'a Dictionary,
    builder: GraphBuilder,
    losses: Losses,
    /// The position of the expression being converted, where a loss is reported.
    position: Position,
}

fn number(count: u64) -> Object {
    Literal::from(count).into()
}

/// A shape with the one parameter `name`.
fn nested(name: &str, object: Object) -> Object {
    Object::Nested(vec![(sh(name), object)])
}

/// The shape that is any of `options`.
fn any_of(mut options: Vec<Object>) -> Object {
    if options.len() == 1 { options.remove(0) } else { nested("or", Object::List(options)) }
}

/// Makes `properties` require `shape` too. Its parameters are copied in, unless that would repeat one that may come
/// only once or change what `sh:closed` allows.
fn merge(properties: &mut Properties, shape: Object) {
    let may_repeat = |name: &oxrdf::NamedNode| ["property", "node", "not", "or"].iter().any(|known| *name == sh(known));
    let closes = |list: &Properties| list.iter().any(|(name, _)| *name == sh("closed"));
    match shape {
        Object::Nested(more)
            if !closes(properties)
                && !closes(&more)
                && more.iter().all(|(name, _)| may_repeat(name) || properties.iter().all(|(own, _)| own != name)) =>
        {
            properties.extend(more);
        }
        _ => properties.push((sh("node"), shape)),
    }
}

impl Converter<'_> {
    fn note_loss(&mut self, what: &str) {
        self.losses.note(self.position, what);
    }

    /// Writes the expression `id` into the graph as the parameters of `node`.
    fn describe(&mut self, node: TermId, id: ShapeId) {
        let properties = match self.shape(id) {
            Object::Nested(properties) => properties,
            reference => vec![(sh("node"), reference)],
        };
        for (predicate, object) in &properties {
            self.builder.add(node, predicate, object);
        }
    }

    fn shape(&mut self, id: ShapeId) -> Object {
        let node = self.schema.get(id);
        let mut properties = Properties::new();
        self.position = node.position;
        match &node.expression {
            Expression::Reference(_) => return self.terms.term(self.schema.declarations[id as usize / 2].term).into(),
            Expression::Any(operands) => return any_of(operands.iter().map(|operand| self.shape(*operand)).collect()),
            Expression::Not(operand) => return nested("not", self.shape(*operand)),
            Expression::All(operands) => {
                for operand in operands {
                    merge(&mut properties, self.shape(*operand));
                }
            }
            Expression::Term(checks) => self.term_checks(checks, &mut properties),
            Expression::Shape(shape) => self.add_triple_constraints(shape, &mut properties),
            Expression::FailingAction => properties.push((sh("in"), Object::List(Vec::new()))),
            Expression::External => self.note_loss("an EXTERNAL shape"),
        }
        Object::Nested(properties)
    }

    fn term_checks(&mut self, checks: &[TermCheck], properties: &mut Properties) {
        let term = |id: &TermId| Object::from(self.terms.term(*id));
        let admits_blanks = |check: &TermCheck| {
            check.reads_text() || matches!(check, TermCheck::NodeKind(kind) if kind.admits(&Kind::Anonymous))
        };
        if checks.iter().any(TermCheck::reads_text) && checks.iter().all(admits_blanks) {
            self.note_loss("a length or pattern on the labels of blank nodes; in SHACL they fail it");
        }
        for check in checks {
            let shape = match check {
                TermCheck::NodeKind(kind) => nested("nodeKind", sh(kind.name()).into()),
                TermCheck::Datatype(datatype) => nested("datatype", term(datatype)),
                TermCheck::Range(bound, limit) => nested(bound.facet(), term(limit)),
                TermCheck::MinLength(least) => nested("minLength", number(*least as u64)),
                TermCheck::MaxLength(most) => nested("maxLength", number(*most as u64)),
                TermCheck::Pattern(pattern) => {
                    let texts = [("pattern", &pattern.source), ("flags", &pattern.flags)]
                        .into_iter()
                        .filter(|(name, text)| *name == "pattern" || !text.is_empty());
                    Object::Nested(texts.map(|(name, text)| (sh(name), Literal::from(text.as_str()).into())).collect())
                }
                TermCheck::In(set) if set.families == [crate::shex::no_signed_infinity()] => continue,
                TermCheck::In(set) => {
                    let mut options = Vec::new();
                    if !set.members.is_empty() || set.families.is_empty() {
                        options.push(nested("in", Object::List(set.members.iter().map(term).collect())));
                    }
                    let (languages, others): (Vec<_>, Vec<_>) = set
                        .families
                        .iter()
                        .partition(|family| family.aspect == StemKind::Language && family.excluded.is_empty());
                    let tags: Vec<_> =
                        languages.iter().flat_map(|family| &family.included).map(|stem| self.language(stem)).collect();
                    if !tags.is_empty() {
                        options.push(nested("languageIn", Object::List(tags)));
                    }
                    for family in others {
                        options.push(self.family(family));
                    }
                    any_of(options)
                }
                TermCheck::TotalDigits(_) | TermCheck::FractionDigits(_) | TermCheck::LanguageIn(_) => {
                    self.note_loss("TOTALDIGITS or FRACTIONDIGITS");
                    continue;
                }
            };
            merge(properties, shape);
        }
    }

    fn language(&mut self, stem: &Stem) -> Object {
        if !stem.is_prefix {
            self.note_loss("an exact language tag; sh:languageIn covers its subtags too");
        }
        Literal::from(if stem.text.is_empty() { "*" } else { &stem.text }).into()
    }

    /// The shape for a stem and its exclusions.
    fn family(&mut self, family: &StemRange) -> Object {
        let mut matching = |stem: &Stem| match family.aspect {
            StemKind::Language => nested("languageIn", Object::List(vec![self.language(stem)])),
            aspect => {
                let pattern = format!("^{}{}", regex::escape(&stem.text), if stem.is_prefix { "" } else { "$" });
                Object::Nested(vec![
                    (sh("nodeKind"), sh(if aspect == StemKind::Iri { "IRI" } else { "Literal" }).into()),
                    (sh("pattern"), Literal::from(pattern).into()),
                ])
            }
        };
        let mut properties = Properties::new();
        if let Some(stem) = &family.included {
            merge(&mut properties, matching(stem));
        }
        properties.extend(family.excluded.iter().map(|stem| (sh("not"), matching(stem))));
        Object::Nested(properties)
    }

    fn add_triple_constraints(&mut self, shape: &Shape, properties: &mut Properties) {
        if !shape.restrictions.is_empty() {
            self.note_loss("what an extended shape adds with AND");
        }
        for condition in &shape.conditions {
            properties.push((sh("node"), self.shape(*condition)));
        }
        let mut all_arcs: Vec<&Arcs> = shape.outgoing.iter().chain(&shape.incoming).collect();
        all_arcs.sort_by_key(|arcs| arcs.constraints[0]);
        for arcs in &all_arcs {
            // The counts of a part come after; here its values are checked.
            let count = if arcs.part.is_none() { shape.constraints[arcs.constraints[0]].count } else { Span::ANY };
            let mut own = self.counted(shape, arcs, count);
            if !arcs.is_extra {
                merge(&mut own, self.any_value(shape, &arcs.constraints));
            }
            properties.push((sh("property"), Object::Nested(own)));
        }
        for part in &shape.parts {
            let arcs_of =
                |constraint: usize| all_arcs.iter().find(|arcs| arcs.constraints.contains(&constraint)).copied();
            let exact = self
                .term_counts(shape, part, part.terms.len() - 1, &arcs_of)
                .or_else(|| self.shared_predicate(shape, part, arcs_of(part.constraints[0])?));
            match exact {
                Some(counts) => properties.extend(counts),
                None => {
                    self.note_loss("the counts of a repeated group, or of a predicate that comes in several groups")
                }
            }
        }
        if shape.is_closed {
            properties.push((sh("closed"), Literal::from(true).into()));
        }
    }

    /// The shape of values that fit at least one of the triple constraints.
    fn any_value(&mut self, shape: &Shape, constraints: &[usize]) -> Object {
        let values: Option<Vec<ShapeId>> = constraints.iter().map(|index| shape.constraints[*index].value).collect();
        values.map_or(Object::Nested(Vec::new()), |values| {
            any_of(values.into_iter().map(|value| self.shape(value)).collect())
        })
    }

    fn path_with_counts(&self, constraint: &Constraint, min_name: &str, max_name: &str, count: Span) -> Properties {
        let mut properties = vec![(sh("path"), path_object(&constraint.path(), self.terms))];
        if count.least > 0 {
            properties.push((sh(min_name), number(count.least)));
        }
        if count.most != Span::UNBOUNDED {
            properties.push((sh(max_name), number(count.most)));
        }
        properties
    }

    /// A property shape that counts the values that satisfy `value`.
    fn qualified(&self, constraint: &Constraint, value: Object, count: Span) -> Properties {
        let mut properties = self.path_with_counts(constraint, "qualifiedMinCount", "qualifiedMaxCount", count);
        if count != Span::ANY {
            properties.push((sh("qualifiedValueShape"), value));
        }
        properties
    }

    /// A property shape that counts the triples which the constraints of `arcs` take.
    fn counted(&mut self, shape: &Shape, arcs: &Arcs, count: Span) -> Properties {
        let first = &shape.constraints[arcs.constraints[0]];
        if !arcs.is_extra {
            return self.path_with_counts(first, "minCount", "maxCount", count);
        }
        let value = self.any_value(shape, &arcs.constraints);
        self.qualified(first, value, count)
    }

    /// The counts of a term in which each predicate comes once. `None` where groups repeat in a way that SHACL cannot count.
    fn term_counts<'s>(
        &mut self,
        shape: &Shape,
        part: &Part,
        index: usize,
        arcs_of: &impl Fn(usize) -> Option<&'s Arcs>,
    ) -> Option<Properties> {
        let term = part.terms.get(index).filter(|term| !term.fails)?;
        let (is_choice, members) = match &term.kind {
            TermKind::Constraint(constraint) => {
                let arcs = arcs_of(*constraint).filter(|arcs| arcs.constraints.len() == 1)?;
                if term.count == Span::ANY {
                    return Some(Vec::new());
                }
                return Some(vec![(sh("property"), Object::Nested(self.counted(shape, arcs, term.count)))]);
            }
            TermKind::Group { is_choice, members } => (*is_choice, members),
        };
        let own: Vec<Properties> =
            members.iter().map(|member| self.term_counts(shape, part, *member, arcs_of)).collect::<Option<_>>()?;
        let takes_any =
            |member: &usize| part.terms[*member].constraint().is_some() && part.terms[*member].count.contains(1);
        if is_choice && term.count == Span::ANY && members.iter().all(takes_any) {
            return Some(Vec::new());
        }
        if term.count.most != 1 || term.count.least > 1 {
            return None;
        }
        let mut unused = |skipped: Option<usize>| -> Properties {
            let others = members.iter().enumerate().filter(|(position, _)| Some(*position) != skipped);
            let constraints = others.flat_map(|(_, member)| part.constraints_under(*member)).filter_map(arcs_of);
            constraints.map(|arcs| (sh("property"), Object::Nested(self.counted(shape, arcs, Span::NONE)))).collect()
        };
        let mut options: Vec<Properties> = match is_choice {
            true => own
                .into_iter()
                .enumerate()
                .map(|(position, chosen)| [chosen, unused(Some(position))].concat())
                .collect(),
            false => vec![own.concat()],
        };
        if term.count.least == 0 {
            options.push(unused(None));
        }
        Some(if options.len() == 1 {
            options.remove(0)
        } else {
            vec![(sh("or"), Object::List(options.into_iter().map(Object::Nested).collect()))]
        })
    }

    /// Plain constraints on one predicate. By Hall's theorem its triples can be shared out if each subset of the
    /// constraints has enough triples that fit it, and not too many that fit nothing else.
    fn shared_predicate(&mut self, shape: &Shape, part: &Part, arcs: &Arcs) -> Option<Properties> {
        let all = &arcs.constraints;
        let is_plain_group = part.terms.len() == all.len() + 1 && part.constraints == *all;
        if !is_plain_group || all.len() > MOST_ON_ONE_PREDICATE {
            return None;
        }
        let first = &shape.constraints[all[0]];
        let mut properties = Vec::new();
        for subset in 1..1_usize << all.len() {
            let with_bit = |bit: usize| -> Vec<usize> {
                (0..all.len()).filter(|index| subset >> index & 1 == bit).map(|index| all[index]).collect()
            };
            let inside = with_bit(1);
            let outside = with_bit(0);
            let counts = || inside.iter().map(|index| shape.constraints[*index].count);
            let total = Span {
                least: counts().map(|count| count.least).sum(),
                most: counts().map(|count| count.most).fold(0, u64::saturating_add),
            };
            if outside.is_empty() || counts().any(Span::is_empty) {
                let total = if counts().any(Span::is_empty) { Span { least: 1, most: 0 } } else { total };
                properties.push(self.counted(shape, arcs, total));
                continue;
            }
            let fitting = self.any_value(shape, &inside);
            if counts().all(|count| count.least > 0) {
                properties.push(self.qualified(first, fitting.clone(), Span { most: Span::UNBOUNDED, ..total }));
            }
            if total.most != Span::UNBOUNDED {
                let only = Object::Nested(vec![(sh("node"), fitting), (sh("not"), self.any_value(shape, &outside))]);
                properties.push(self.qualified(first, only, Span { least: 0, ..total }));
            }
        }
        Some(properties.into_iter().map(|own| (sh("property"), Object::Nested(own))).collect())
    }
}
