//! Lays each shape out for matching.
//!
//! A shape's own triple expression and those of its ancestors are copied into one list of members, with every
//! inclusion replaced by what it names. Members that share a predicate compete for the same triples, so they are
//! joined into a part. A constraint that is a member by itself, and alone on its predicate, needs no part: counting
//! its triples decides it. What an ancestor asks beside its shape becomes a condition or a restriction.
//!
//! The engine relies on three things. All constraints on a predicate in one direction are in the same part. Arcs are
//! sorted by predicate. In a shape with restrictions, every constraint is in a part. Copying can multiply the size of
//! a schema, so every copy counts towards a limit.

use std::collections::BTreeMap;

use hashbrown::{HashMap, HashSet};
use petgraph::unionfind::UnionFind;

use super::compiled::{Unlocated, shape_error};
use super::drafts::{Drafts, Form, TripleDraft};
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

/// Replaces the schema's placeholders for shapes and references, and notes the classes that each declaration requires.
pub(super) fn lay_out(drafts: &Drafts, schema: &mut Schema, terms: &Dictionary, errors: &mut Vec<Unlocated>) {
    let ancestors =
        (0..schema.declarations.len()).map(|declaration| Ancestor::of(declaration, drafts, schema)).collect();
    let copies_left = MOST_COPIES + drafts.triples.len() + 4 * schema.nodes.len();
    let mut layout = Layout { drafts, schema, ancestors, options: Vec::new(), copies_left };
    match layout.references() {
        Ok(options) => layout.options = options,
        Err(error) => errors.push(error),
    }
    let mut shapes = Vec::new();
    for id in drafts.shapes.keys() {
        match layout.shape(*id) {
            Ok(shape) => shapes.push((*id, Box::new(shape))),
            Err(error) => errors.push(error),
        }
        if layout.copies_left == 0 {
            break;
        }
    }
    for (index, options) in layout.options.into_iter().enumerate() {
        schema.nodes[reference_to(index) as usize].expression = Expression::Reference(options);
    }
    for (id, shape) in shapes {
        schema.nodes[id as usize].expression = Expression::Shape(shape);
    }
    for index in 0..schema.declarations.len() {
        schema.declarations[index].classes = required_classes(schema, index, terms);
    }
}

impl Ancestor {
    fn of(declaration: usize, drafts: &Drafts, schema: &Schema) -> Self {
        let mut others = conjuncts(schema, body_of(declaration));
        let draft = |id: &ShapeId| drafts.shapes.get(id);
        let extending = others.iter().position(|id| draft(id).is_some_and(|draft| !draft.parents.is_empty()));
        if let Some(index) = extending.or_else(|| others.iter().position(|id| draft(id).is_some())) {
            let main = others.remove(index);
            return Self { main: Some(main), parents: drafts.shapes[&main].parents.clone(), others };
        }
        // `<B> @<A>` is another name for <A>.
        let mut parents = Vec::new();
        let alias = others.iter().enumerate().find_map(|(index, id)| Some((index, schema.referenced_by(*id)?)));
        if let Some((index, parent)) = alias {
            others.remove(index);
            parents.push(parent);
        }
        Self { main: None, parents, others }
    }
}

/// The operands of an AND, however it nests. Any other expression is its own only conjunct.
fn conjuncts(schema: &Schema, id: ShapeId) -> Vec<ShapeId> {
    match &schema.get(id).expression {
        Expression::All(operands) => operands.iter().flat_map(|operand| conjuncts(schema, *operand)).collect(),
        _ => vec![id],
    }
}

/// The classes in each `a [ … ]` that the declaration itself has, and that no match can do without.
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
    /// Counts one copy towards the limit. `id` is the shape to blame if the limit is reached.
    fn count_copy(&mut self, id: ShapeId) -> Result<(), Unlocated> {
        let exceeded = || {
            let complaint = format!("takes the schema past {MOST_COPIES} inherited and included expressions");
            shape_error(self.schema, id, &complaint, "use fewer levels of them")
        };
        self.copies_left = self.copies_left.checked_sub(1).ok_or_else(exceeded)?;
        Ok(())
    }

    /// The declarations that `parents` lead to, themselves included, each once.
    fn lineage(&mut self, parents: &[usize]) -> Result<Vec<usize>, Unlocated> {
        let mut lineage = Vec::new();
        let mut seen = HashSet::new();
        let mut waiting: Vec<usize> = parents.iter().rev().copied().collect();
        while let Some(declaration) = waiting.pop() {
            if seen.insert(declaration) {
                self.count_copy(body_of(declaration))?;
                lineage.push(declaration);
                waiting.extend(self.ancestors[declaration].parents.iter().rev());
            }
        }
        Ok(lineage)
    }

    /// For each declaration, the bodies that satisfy a reference to it: its own and those that extend it, less the
    /// abstract ones.
    fn references(&mut self) -> Result<Vec<Vec<ShapeId>>, Unlocated> {
        let declarations = &self.schema.declarations;
        let own = |index: usize| Vec::from_iter((!declarations[index].is_abstract).then(|| body_of(index)));
        let mut options: Vec<Vec<ShapeId>> = (0..declarations.len()).map(own).collect();
        for index in 0..declarations.len() {
            let shapes =
                conjuncts(self.schema, body_of(index)).into_iter().filter_map(|id| self.drafts.shapes.get(&id));
            let parents: Vec<usize> = shapes.flat_map(|draft| &draft.parents).copied().collect();
            for ancestor in self.lineage(&parents)? {
                if ancestor == index {
                    return Err(shape_error(
                        self.schema,
                        body_of(index),
                        "extends itself",
                        "remove one EXTENDS from the cycle",
                    ));
                }
                options[ancestor].extend(own(index));
            }
        }
        Ok(options)
    }

    fn shape(&mut self, id: ShapeId) -> Result<Shape, Unlocated> {
        let drafts = self.drafts;
        let lineage = self.lineage(&drafts.shapes[&id].parents)?;
        let mut shape = Shape { is_closed: drafts.shapes[&id].is_closed, ..Shape::default() };
        let mut members = Members::default();
        let mut extra = HashSet::new();
        for owner in [id].into_iter().chain(self.main_shapes(&lineage)) {
            let draft = &drafts.shapes[&owner];
            extra.extend(draft.extra.iter().copied());
            if let Some(action) = draft.failing_action {
                shape.conditions.push(action);
            }
            if let Some(triples) = draft.triples {
                self.add_members(triples, owner, &mut members, 0)?;
            }
        }
        for ancestor in lineage {
            for other in self.ancestors[ancestor].others.clone() {
                match self.schema.get(other).expression {
                    Expression::Term(_) | Expression::FailingAction => shape.conditions.push(other),
                    _ => self.add_restriction(ancestor, other, &mut shape, &mut members)?,
                }
            }
        }
        Ok(members.arranged(shape, &extra))
    }

    /// Makes `expression`, a conjunct of the declaration `ancestor`, a restriction of a shape that extends it.
    fn add_restriction(
        &mut self,
        ancestor: usize,
        expression: ShapeId,
        shape: &mut Shape,
        members: &mut Members,
    ) -> Result<(), Unlocated> {
        let Some(main) = self.ancestors[ancestor].main else {
            let help = "it has to be a shape in { }, alone or joined by AND";
            return Err(shape_error(self.schema, body_of(ancestor), "cannot be extended", help));
        };
        let lineage = self.lineage(&[ancestor])?;
        shape.restrictions.push(Restriction { expression, owners: self.main_shapes(&lineage) });
        for constraint in self.constraints_within(expression)? {
            // An open ancestor takes the triples that only its restriction speaks of.
            if !self.drafts.shapes[&main].is_closed {
                members.admit(constraint, main);
            }
            shape.restricted_values.push(constraint);
        }
        Ok(())
    }

    fn main_shapes(&self, lineage: &[usize]) -> Vec<ShapeId> {
        lineage.iter().filter_map(|declaration| self.ancestors[*declaration].main).collect()
    }

    /// The triple constraints that checking `root` on a node may apply to that node.
    fn constraints_within(&mut self, root: ShapeId) -> Result<Vec<Constraint>, Unlocated> {
        let mut waiting = vec![root];
        let mut seen = HashSet::new();
        let mut members = Members::default();
        while let Some(id) = waiting.pop() {
            if !seen.insert(id) {
                continue;
            }
            waiting.extend(self.schema.get(id).expression.operands());
            if let Some(declaration) = self.schema.referenced_by(id)
                && let Some(options) = self.options.get(declaration)
            {
                waiting.extend(options);
            }
            if let Some(draft) = self.drafts.shapes.get(&id) {
                waiting.extend(self.lineage(&draft.parents)?.into_iter().map(body_of));
                if let Some(triples) = draft.triples {
                    self.add_members(triples, id, &mut members, 0)?;
                }
            }
        }
        Ok(members.constraints)
    }

    /// The expression, or the one that it includes.
    fn resolved(&mut self, index: usize, owner: ShapeId, depth: usize) -> Result<&'a TripleDraft, Unlocated> {
        self.count_copy(owner)?;
        let triples = &self.drafts.triples[index];
        let Form::Inclusion(label) = &triples.form else { return Ok(triples) };
        let name = short_label(label, &self.schema.scope);
        let error = match self.drafts.labels.get(label) {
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
        Err((triples.position, error))
    }

    /// Adds a triple expression as one member, or a plain EachOf as several.
    fn add_members(
        &mut self,
        index: usize,
        owner: ShapeId,
        members: &mut Members,
        depth: usize,
    ) -> Result<(), Unlocated> {
        match self.resolved(index, owner, depth)? {
            TripleDraft {
                form: Form::Group { is_choice: false, members: inner },
                count: Span::ONE,
                fails: false,
                ..
            } => {
                for member in inner {
                    self.add_members(*member, owner, members, depth + 1)?;
                }
                Ok(())
            }
            _ => {
                let mut terms = Vec::new();
                self.add_terms(index, owner, &mut members.constraints, &mut terms, depth)?;
                members.terms.push(terms);
                Ok(())
            }
        }
    }

    /// Appends a triple expression to `terms` in post-order, and its triple constraints to `constraints`.
    fn add_terms(
        &mut self,
        index: usize,
        owner: ShapeId,
        constraints: &mut Vec<Constraint>,
        terms: &mut Vec<Term>,
        depth: usize,
    ) -> Result<(), Unlocated> {
        let TripleDraft { form, count, fails, .. } = self.resolved(index, owner, depth)?;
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
    /// Lets `owner` take any triples with the predicate of `constraint`, unless a member already speaks of them.
    fn admit(&mut self, constraint: Constraint, owner: ShapeId) {
        if self.constraints.iter().any(|known| known.step() == constraint.step()) {
            return;
        }
        let kind = TermKind::Constraint(self.constraints.len());
        self.terms.push(vec![Term { kind, count: Span::ANY, fails: false }]);
        self.constraints.push(Constraint { value: None, count: Span::ANY, owner, map_actions: (0, 0), ..constraint });
    }

    /// Completes `shape` with its arcs and parts. Members that share a predicate form one part, and a lone constraint
    /// needs none.
    fn arranged(self, mut shape: Shape, extra: &HashSet<TermId>) -> Shape {
        let mut by_predicate: BTreeMap<(bool, TermId), Vec<usize>> = BTreeMap::new();
        let mut member_of = vec![0; self.constraints.len()];
        let mut linked = UnionFind::new(self.terms.len());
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Fixture;

    /// The layout of the first declaration.
    fn laid_out(shexc: &str) -> Shape {
        let mut compiled = Fixture::default().compiled(shexc);
        compiled.require_sound().unwrap();
        let Expression::Shape(shape) = compiled.schema.nodes.swap_remove(body_of(0) as usize).expression else {
            panic!("not a shape")
        };
        *shape
    }

    fn constraints_by_part(shape: &Shape) -> Vec<&[usize]> {
        shape.parts.iter().map(|part| part.constraints.as_slice()).collect()
    }

    #[test]
    fn lone_constraints_are_counted_and_need_no_part() {
        let shape = laid_out(":S { :p . ; :q . ? ; ^:p . }");
        assert!(shape.parts.is_empty());
        assert_eq!(shape.required, 2);
    }

    #[test]
    fn members_that_share_a_predicate_form_one_part() {
        let shape = laid_out(":S { :p IRI ; :r . ; (:p LITERAL | :q .) }");
        assert_eq!(constraints_by_part(&shape), [[0, 2, 3]]);
    }

    #[test]
    fn included_and_inherited_constraints_are_copied_in() {
        let shape = laid_out(":S EXTENDS @:Parent { &:t } :Parent { :p IRI } :Other { $:t :p LITERAL }");
        let owners: Vec<ShapeId> = shape.constraints.iter().map(|constraint| constraint.owner).collect();
        assert_eq!(owners, [body_of(0), body_of(1)]);
        assert_eq!(constraints_by_part(&shape), [[0, 1]]);
    }

    #[test]
    fn the_other_conjuncts_of_an_ancestor_become_conditions_and_restrictions() {
        let shape = laid_out(":S EXTENDS @:Parent { } :Parent IRI AND { :p . * } AND { :p [1] }");
        assert_eq!(shape.conditions.len(), 1);
        assert_eq!(shape.restrictions.len(), 1);
        assert_eq!(constraints_by_part(&shape), [[0]]);
    }
}
