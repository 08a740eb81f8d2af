//! A ShExMap: a compiled schema, with its Map actions parsed.

use hashbrown::HashSet;

use super::action::{Action, Variable};
use crate::fixpoint::ShapeId;
use crate::input::{Diagnostic, Input, Opener, Result, Warnings, listed};
use crate::language::SchemaFormat;
use crate::rdf::read::ReadContext;
use crate::rdf::{Scope, TermCheck, TermId};
use crate::shex::model::{Constraint, Expression, Shape, reference_to};
use crate::shex::{Additions, Compiled, Reader, Schema};

/// The base of a schema or of data that is given as text.
pub(crate) const TEXT_BASE: &str = "http://example.org/";

/// A ShEx schema with Map actions, which can serve as a source or as a target.
pub(crate) struct Map {
    pub compiled: Compiled,
    actions: Vec<Action>,
    /// For each expression, whether matching it can come to an action.
    leads_to_action: Vec<bool>,
}

impl Map {
    pub fn read(input: Input, base: Option<&String>, read_context: ReadContext<'_>) -> Result<Self> {
        let additions = Additions { keeps_map_actions: true, ..Additions::default() };
        let (documents, compiled) =
            Reader(read_context).read_and_compile(vec![input], None::<SchemaFormat>, base, &additions)?;
        read_context.warnings.skip_all(compiled.unrun_actions());
        let parse = |(position, code): &(_, String)| {
            let location = compiled.origins.location(*position).map(|(location, _)| location);
            let scope = documents
                .iter()
                .find(|document| Some(&document.location) == location)
                .map_or(&compiled.schema.scope, |document| &document.scope);
            Action::parse(code, scope).map_err(|error| error.at(compiled.origins.place(*position)))
        };
        let actions = compiled.map_actions.iter().map(parse).collect::<Result<_>>()?;
        let map = Self { leads_to_action: leading_to_actions(&compiled.schema), actions, compiled };
        let restricted =
            map.shapes().flat_map(|shape| &shape.restricted_values).find(|constraint| map.is_mapped(constraint));
        match restricted {
            Some(constraint) => {
                Err(Diagnostic::new("a Map action cannot stand in what an extended shape adds with AND")
                    .help("move it into the shape's own { }")
                    .at(map.compiled.origins.place(constraint.position)))
            }
            None => Ok(map),
        }
    }

    /// Reads a map that is given as text. It can import nothing.
    pub fn of_text(name: &str, text: &str, warnings: &Warnings) -> Result<Self> {
        let opener = Opener::default();
        Self::read(opener.inline(name, text, TEXT_BASE)?, None, ReadContext { opener: &opener, warnings })
    }

    pub fn schema(&self) -> &Schema {
        &self.compiled.schema
    }

    pub fn scope(&self) -> &Scope {
        &self.compiled.schema.scope
    }

    pub(super) fn shapes(&self) -> impl Iterator<Item = &Shape> {
        self.schema()
            .nodes
            .iter()
            .filter_map(|node| if let Expression::Shape(shape) = &node.expression { Some(&**shape) } else { None })
    }

    pub(super) fn actions(&self, constraint: &Constraint) -> &[Action] {
        &self.actions[constraint.map_actions.0..constraint.map_actions.1]
    }

    pub(super) fn leads_to_action(&self, id: ShapeId) -> bool {
        self.leads_to_action[id as usize]
    }

    /// Whether the constraint has an action, or its value leads to one.
    pub(super) fn is_mapped(&self, constraint: &Constraint) -> bool {
        !self.actions(constraint).is_empty() || constraint.value.is_some_and(|value| self.leads_to_action(value))
    }

    /// The variables of all actions, each once, in the order in which they are written.
    pub fn variables(&self) -> Vec<&Variable> {
        let mut seen = HashSet::new();
        self.actions.iter().flat_map(Action::variables).filter(|variable| seen.insert(*variable)).collect()
    }

    /// The constraint's predicate as ShExC writes it.
    pub(super) fn path_name(&self, constraint: &Constraint) -> String {
        let name = self.scope().abbreviate(self.compiled.terms.text(constraint.predicate));
        let name = if constraint.predicate == crate::rdf::vocab::rdf::TYPE { "a".into() } else { name };
        if constraint.is_inverse { format!("^{name}") } else { name }
    }

    /// The start shape, or else the only one.
    pub(super) fn default_shape(&self) -> Result<ShapeId> {
        let schema = self.schema();
        schema.start.or((schema.declarations.len() == 1).then_some(0)).ok_or_else(|| {
            let names = (0..schema.declarations.len()).map(|index| schema.name(reference_to(index)));
            Diagnostic::new("the target has no start shape")
                .help(format!("name one with --target-map @SHAPE: {}", listed(names)))
        })
    }

    /// `root` and what it asks of the same node, whatever is chosen.
    pub(super) fn conjuncts(&self, root: ShapeId) -> Vec<&Expression> {
        let mut found = Vec::new();
        let mut waiting = vec![root];
        let mut seen = HashSet::new();
        while let Some(id) = waiting.pop() {
            match &self.schema().get(id).expression {
                _ if !seen.insert(id) => {}
                Expression::All(operands) => waiting.extend(operands.iter().rev()),
                Expression::Reference(only) if only.len() == 1 => waiting.extend(only),
                other => found.push(other),
            }
        }
        found
    }

    /// The node constraints that every value must meet.
    pub(super) fn term_checks(&self, value: Option<ShapeId>) -> Vec<&TermCheck> {
        let conjuncts = value.map(|value| self.conjuncts(value)).unwrap_or_default();
        conjuncts
            .into_iter()
            .flat_map(|expression| if let Expression::Term(checks) = expression { &checks[..] } else { &[] })
            .collect()
    }

    /// The member of a one-value set.
    pub(super) fn constant(&self, value: Option<ShapeId>) -> Option<TermId> {
        self.term_checks(value).into_iter().find_map(|check| match check {
            TermCheck::In(set) if set.members.len() == 1 && set.families.is_empty() => Some(set.members[0]),
            _ => None,
        })
    }
}

/// Marks the shapes that have an action, and then all expressions that refer to a marked one outside a NOT.
fn leading_to_actions(schema: &Schema) -> Vec<bool> {
    let mut leads = vec![false; schema.nodes.len()];
    let mut referrers = vec![Vec::new(); schema.nodes.len()];
    let mut waiting = Vec::new();
    for (id, node) in schema.nodes.iter().enumerate() {
        let constraints = if let Expression::Shape(shape) = &node.expression { &shape.constraints[..] } else { &[] };
        let operands = if matches!(node.expression, Expression::Not(_)) { &[] } else { node.expression.operands() };
        for referred in operands.iter().copied().chain(constraints.iter().filter_map(|constraint| constraint.value)) {
            referrers[referred as usize].push(id);
        }
        if constraints.iter().any(|constraint| constraint.map_actions.0 < constraint.map_actions.1) {
            waiting.push(id);
        }
    }
    while let Some(id) = waiting.pop() {
        if !std::mem::replace(&mut leads[id], true) {
            waiting.extend(&referrers[id]);
        }
    }
    leads
}
