//! Lays each shape out for matching: inclusions and ancestors are written in, and constraints grouped by predicate.

use std::collections::BTreeMap;

use hashbrown::{HashMap, HashSet};
use petgraph::unionfind::UnionFind;

use super::compiled::Problem;
use super::drafts::{Drafts, Form, Triples};
use crate::fixpoint::ShapeId;
use crate::input::Diagnostic;
use crate::rdf::vocab::rdf;
use crate::rdf::{Dictionary, TermCheck, TermId};
use crate::shex::model::{
    Arcs, Constraint, Expression, Part, Restriction, Schema, Shape, Span, Term, TermKind, body_of, reference_to,
};
use crate::shex::syntax::document::short_label;

/// Inclusions and EXTENDS copy expressions. This many copies are allowed in a schema.
const MOST_COPIES: usize = 5_000_000;
const DEEPEST_INCLUSION: usize = 1000;

/// A declaration as something to extend.
struct Ancestor {
    /// The shape that shares the triples with those that extend it.
    main: Option<ShapeId>,
    parents: Vec<usize>,
    /// Its other conjuncts.
    others: Vec<ShapeId>,
}

impl Drafts {
    pub fn lay_out(&self, schema: &mut Schema, terms: &Dictionary, errors: &mut Vec<Problem>) {
        let ancestors =
            (0..schema.declarations.len()).map(|declaration| self.as_ancestor(schema, declaration)).collect();
        let mut layout = Layout {
            drafts: self,
            schema,
            ancestors,
            options: Vec::new(),
            copies_left: MOST_COPIES + self.triples.len() + 4 * schema.nodes.len(),
        };
        let mut laid_out = Vec::new();
        layout.options = layout.references().map_err(|problem| errors.push(problem)).unwrap_or_default();
        for id in self.shapes.keys() {
            match layout.shape(*id) {
                Ok(shape) => laid_out.push((*id, Expression::Shape(Box::new(shape)))),
                Err(problem) => errors.push(problem),
            }
            if layout.copies_left == 0 {
                break;
            }
        }
        laid_out.extend(
            (0..).zip(layout.options).map(|(index, options)| (reference_to(index), Expression::Reference(options))),
        );
        for (id, expression) in laid_out {
            schema.nodes[id as usize].expression = expression;
        }
        for index in 0..schema.declarations.len() {
            schema.declarations[index].classes = required_classes(schema, index, terms);
        }
    }

    fn as_ancestor(&self, schema: &Schema, declaration: usize) -> Ancestor {
        let mut others = conjuncts(schema, body_of(declaration));
        let draft = |id: &ShapeId| self.shapes.get(id);
        let extending = others.iter().position(|id| draft(id).is_some_and(|draft| !draft.parents.is_empty()));
        if let Some(index) = extending.or_else(|| others.iter().position(|id| draft(id).is_some())) {
            let main = others.remove(index);
            return Ancestor { main: Some(main), parents: self.shapes[&main].parents.clone(), others };
        }
        // `<B> @<A>` is another name for <A>.
        let alias = others.iter().position(|id| id % 2 == 0 && (*id as usize) < 2 * schema.declarations.len());
        Ancestor { main: None, parents: Vec::from_iter(alias.map(|index| others.remove(index) as usize / 2)), others }
    }
}

fn conjuncts(schema: &Schema, id: ShapeId) -> Vec<ShapeId> {
    match &schema.get(id).expression {
        Expression::All(operands) => operands.iter().flat_map(|operand| conjuncts(schema, *operand)).collect(),
        _ => vec![id],
    }
}

fn required_classes(schema: &Schema, declaration: usize, terms: &Dictionary) -> Vec<TermId> {
    let mut classes = Vec::new();
    for id in conjuncts(schema, body_of(declaration)) {
        let Expression::Shape(shape) = &schema.get(id).expression else { continue };
        for arcs in shape.outgoing.iter().filter(|arcs| arcs.predicate == rdf::TYPE) {
            for index in &arcs.constraints {
                let constraint = &shape.constraints[*index];
                let is_required =
                    arcs.part.map_or(constraint.count.least > 0, |part| shape.parts[part].always_needs(*index));
                if let Some(Expression::Term(checks)) = constraint.value.map(|value| &schema.get(value).expression)
                    && let Some(TermCheck::In(set)) = checks.iter().find(|check| matches!(check, TermCheck::In(_)))
                    && is_required
                    && constraint.owner == id
                {
                    classes.extend(set.members.iter().filter(|member| terms.iri(**member).is_some()));
                }
            }
        }
    }
    classes
}

struct Layout<'a> {
    drafts: &'a Drafts,
    schema: &'a Schema,
    ancestors: Vec<Ancestor>,
    /// For each declaration, the expressions that satisfy a reference to it.
    options: Vec<Vec<ShapeId>>,
    copies_left: usize,
}

/// The top-level members of a shape's expression, as they are gathered.
#[derive(Default)]
struct Members {
    constraints: Vec<Constraint>,
    /// Each member in post-order.
    terms: Vec<Vec<Term>>,
}

impl<'a> Layout<'a> {
    fn problem(&self, id: ShapeId, fault: &str, help: &str) -> Problem {
        (
            self.schema.get(id).position,
            Diagnostic::new(format!("the shape {} {fault}", self.schema.name(id))).help(help),
        )
    }

    fn spend(&mut self, id: ShapeId) -> Result<(), Problem> {
        let exceeded = || {
            self.problem(
                id,
                &format!("takes the schema past {MOST_COPIES} inherited and included expressions"),
                "use fewer levels of them",
            )
        };
        self.copies_left = self.copies_left.checked_sub(1).ok_or_else(exceeded)?;
        Ok(())
    }

    /// The declarations that `parents` lead to, themselves included, each once.
    fn lineage(&mut self, parents: &[usize]) -> Result<Vec<usize>, Problem> {
        let (mut lineage, mut seen) = (Vec::new(), HashSet::new());
        let mut waiting: Vec<usize> = parents.iter().rev().copied().collect();
        while let Some(declaration) = waiting.pop() {
            if seen.insert(declaration) {
                self.spend(body_of(declaration))?;
                lineage.push(declaration);
                waiting.extend(self.ancestors[declaration].parents.iter().rev());
            }
        }
        Ok(lineage)
    }

    fn references(&mut self) -> Result<Vec<Vec<ShapeId>>, Problem> {
        let declarations = &self.schema.declarations;
        let own = |index: usize| Vec::from_iter((!declarations[index].is_abstract).then(|| body_of(index)));
        let mut options: Vec<Vec<ShapeId>> = (0..declarations.len()).map(own).collect();
        for index in 0..declarations.len() {
            let shapes =
                conjuncts(self.schema, body_of(index)).into_iter().filter_map(|id| self.drafts.shapes.get(&id));
            let parents: Vec<usize> = shapes.flat_map(|draft| &draft.parents).copied().collect();
            for ancestor in self.lineage(&parents)? {
                if ancestor == index {
                    return Err(self.problem(body_of(index), "extends itself", "remove one EXTENDS from the cycle"));
                }
                options[ancestor].extend(own(index));
            }
        }
        Ok(options)
    }

    fn shape(&mut self, id: ShapeId) -> Result<Shape, Problem> {
        let drafts = self.drafts;
        let lineage = self.lineage(&drafts.shapes[&id].parents)?;
        let mut shape = Shape { is_closed: drafts.shapes[&id].is_closed, ..Shape::default() };
        let (mut members, mut extra) = (Members::default(), HashSet::new());
        for owner in [id].into_iter().chain(self.mains(&lineage)) {
            let draft = &drafts.shapes[&owner];
            extra.extend(draft.extra.iter().copied());
            shape.conditions.extend(draft.failing_action);
            draft.triples.map_or(Ok(()), |triples| self.add_members(triples, owner, &mut members, 0))?;
        }
        for declaration in lineage {
            for other in self.ancestors[declaration].others.clone() {
                let main = match (&self.schema.get(other).expression, self.ancestors[declaration].main) {
                    (Expression::Term(_) | Expression::FailingAction, _) => {
                        shape.conditions.push(other);
                        continue;
                    }
                    (_, Some(main)) => main,
                    (_, None) => {
                        return Err(self.problem(
                            body_of(declaration),
                            "cannot be extended",
                            "it has to be a shape in { }, alone or joined by AND",
                        ));
                    }
                };
                let own_lineage = self.lineage(&[declaration])?;
                shape.restrictions.push(Restriction { expression: other, owners: self.mains(&own_lineage) });
                for constraint in self.constraints_within(other)? {
                    // An open ancestor takes the triples that only its restriction speaks of.
                    let is_alike = |known: &Constraint| {
                        (known.predicate, known.is_inverse) == (constraint.predicate, constraint.is_inverse)
                    };
                    if !drafts.shapes[&main].is_closed && !members.constraints.iter().any(is_alike) {
                        members.terms.push(vec![Term {
                            kind: TermKind::Constraint(members.constraints.len()),
                            count: Span::ANY,
                            fails: false,
                        }]);
                        members.constraints.push(Constraint {
                            value: None,
                            count: Span::ANY,
                            owner: main,
                            map_actions: (0, 0),
                            ..constraint
                        });
                    }
                    shape.restricted_values.push(constraint);
                }
            }
        }
        Ok(members.arranged(shape, &extra))
    }

    fn mains(&self, lineage: &[usize]) -> Vec<ShapeId> {
        lineage.iter().filter_map(|declaration| self.ancestors[*declaration].main).collect()
    }

    /// The triple constraints that checking `root` on a node may apply to that node.
    fn constraints_within(&mut self, root: ShapeId) -> Result<Vec<Constraint>, Problem> {
        let (mut waiting, mut seen, mut members) = (vec![root], HashSet::new(), Members::default());
        while let Some(id) = waiting.pop() {
            if !seen.insert(id) {
                continue;
            }
            waiting.extend(self.schema.get(id).expression.operands());
            waiting.extend(self.options.get(id as usize / 2).filter(|_| id % 2 == 0).into_iter().flatten());
            if let Some(draft) = self.drafts.shapes.get(&id) {
                waiting.extend(self.lineage(&draft.parents)?.into_iter().map(body_of));
                draft.triples.map_or(Ok(()), |triples| self.add_members(triples, id, &mut members, 0))?;
            }
        }
        Ok(members.constraints)
    }

    /// The expression, or the one that it includes.
    fn resolved(&mut self, index: usize, owner: ShapeId, depth: usize) -> Result<&'a Triples, Problem> {
        self.spend(owner)?;
        let triples = &self.drafts.triples[index];
        let Form::Inclusion(label) = &triples.form else { return Ok(triples) };
        let name = short_label(label, &self.schema.scope);
        let problem = match self.drafts.labels.get(label) {
            Some(included) if depth < DEEPEST_INCLUSION => return Ok(&self.drafts.triples[*included]),
            Some(_) => Diagnostic::new(format!(
                "the triple expression {name} includes itself, or nests over {DEEPEST_INCLUSION} deep"
            )),
            None if self.schema.declarations.contains_key(label) => {
                Diagnostic::new(format!("{name} is a shape, and `&` includes only triple expressions"))
                    .help(format!("write EXTENDS @{name}"))
            }
            None => {
                Diagnostic::new(format!("there is no triple expression {name}")).help(format!("label one with ${name}"))
            }
        };
        Err((triples.position, problem))
    }

    fn add_members(
        &mut self,
        index: usize,
        owner: ShapeId,
        members: &mut Members,
        depth: usize,
    ) -> Result<(), Problem> {
        match self.resolved(index, owner, depth)? {
            Triples {
                form: Form::Group { is_choice: false, members: inner }, count: Span::ONE, fails: false, ..
            } => inner.iter().try_for_each(|member| self.add_members(*member, owner, members, depth + 1)),
            _ => {
                let mut terms = Vec::new();
                self.add_terms(index, owner, &mut members.constraints, &mut terms, depth)?;
                members.terms.push(terms);
                Ok(())
            }
        }
    }

    fn add_terms(
        &mut self,
        index: usize,
        owner: ShapeId,
        constraints: &mut Vec<Constraint>,
        terms: &mut Vec<Term>,
        depth: usize,
    ) -> Result<(), Problem> {
        let Triples { form, count, fails, .. } = self.resolved(index, owner, depth)?;
        let kind = match form {
            Form::Constraint(constraint) => {
                constraints.push(Constraint { owner, ..*constraint });
                TermKind::Constraint(constraints.len() - 1)
            }
            Form::Group { is_choice, members } => {
                let mut ends = Vec::new();
                for member in members {
                    self.add_terms(*member, owner, constraints, terms, depth + 1)?;
                    ends.push(terms.len() - 1);
                }
                TermKind::Group { is_choice: *is_choice, members: ends }
            }
            // An inclusion has no label, so nothing resolves to one.
            Form::Inclusion(_) => TermKind::Group { is_choice: false, members: Vec::new() },
        };
        terms.push(Term { kind, count: *count, fails: *fails });
        Ok(())
    }
}

impl Members {
    /// Members that share a predicate form one part. A lone constraint needs none.
    fn arranged(self, mut shape: Shape, extra: &HashSet<TermId>) -> Shape {
        let mut by_predicate: BTreeMap<(bool, TermId), Vec<usize>> = BTreeMap::new();
        let (mut member_of, mut linked) = (vec![0; self.constraints.len()], UnionFind::new(self.terms.len()));
        for (member, terms) in self.terms.iter().enumerate() {
            for index in terms.iter().filter_map(Term::constraint) {
                let alike = by_predicate
                    .entry((self.constraints[index].is_inverse, self.constraints[index].predicate))
                    .or_default();
                alike.push(index);
                member_of[index] = member;
                linked.union(member, member_of[alike[0]]);
            }
        }
        let mut pieces: BTreeMap<usize, Vec<Vec<Term>>> = BTreeMap::new();
        for (member, terms) in self.terms.into_iter().enumerate() {
            pieces.entry(linked.find_mut(member)).or_default().push(terms);
        }
        let mut part_of = HashMap::new();
        for (root, members) in pieces {
            if members.len() > 1 || members[0].len() > 1 || !shape.restrictions.is_empty() {
                part_of.insert(root, shape.parts.len());
                shape.parts.push(Part::joining(members));
            }
        }
        for ((is_inverse, predicate), constraints) in by_predicate {
            let part = part_of.get(&linked.find_mut(member_of[constraints[0]])).copied();
            shape.required += usize::from(part.is_none() && self.constraints[constraints[0]].count.least > 0);
            let arcs = Arcs { predicate, constraints, is_extra: extra.contains(&predicate), part };
            if is_inverse { shape.incoming.push(arcs) } else { shape.outgoing.push(arcs) }
        }
        Shape { constraints: self.constraints, ..shape }
    }
}
