//! The target schema, rearranged into the pieces that filling goes through.

use hashbrown::HashSet;

use super::action::Action;
use super::map::Map;
use crate::fixpoint::ShapeId;
use crate::rdf::{TermCheck, TermId};
use crate::shex::model::{Constraint, Expression, Shape};
use crate::shex::{Part, Span, TermKind};

/// The pieces of each shape of the target.
pub(super) struct Template<'a> {
    pub map: &'a Map,
    /// Indexed by `ShapeId`, and empty for expressions that are not shapes.
    pub shapes: Vec<Vec<Piece<'a>>>,
}

/// A triple expression of the target, with its cardinality.
pub(super) struct Piece<'a> {
    pub kind: PieceKind<'a>,
    pub count: Span,
    /// Its variables outside any further repeat, then those within one, and so on.
    pub levels: Vec<Vec<&'a str>>,
}

/// A triple constraint, or a group: a OneOf if `is_choice`, and else an EachOf.
pub(super) enum PieceKind<'a> {
    Triple(Slot<'a>),
    Group { is_choice: bool, members: Vec<Piece<'a>> },
}

/// A triple constraint, with all that can give it a value.
pub(super) struct Slot<'a> {
    pub constraint: &'a Constraint,
    pub actions: &'a [Action],
    pub checks: Vec<&'a TermCheck>,
    /// The only member of its value set.
    pub constant: Option<TermId>,
}

impl Piece<'_> {
    pub fn has_variables(&self) -> bool {
        self.levels.iter().any(|level| !level.is_empty())
    }
}

impl<'a> Template<'a> {
    pub fn new(map: &'a Map) -> Self {
        let pieces = |expression: &'a Expression| {
            if let Expression::Shape(shape) = expression { pieces(map, shape) } else { Vec::new() }
        };
        let mut template =
            Self { map, shapes: map.schema().nodes.iter().map(|node| pieces(&node.expression)).collect() };
        let mut levelled: Vec<Vec<Piece<'a>>> =
            map.schema().nodes.iter().map(|node| pieces(&node.expression)).collect();
        for piece in levelled.iter_mut().flatten() {
            template.add_levels(piece);
        }
        template.shapes = levelled;
        template
    }

    /// Sets [`Piece::levels`] of the piece and its members, by a walk that goes one repeat deeper in each round.
    fn add_levels(&self, piece: &mut Piece<'a>) {
        if let PieceKind::Group { members, .. } = &mut piece.kind {
            for member in members {
                self.add_levels(member);
            }
        }
        let mut levels = Vec::new();
        let mut seen = HashSet::new();
        let mut next_level = vec![&*piece];
        while !next_level.is_empty() {
            let mut variables = Vec::new();
            let mut waiting = std::mem::take(&mut next_level);
            while let Some(piece) = waiting.pop() {
                let nested = match &piece.kind {
                    PieceKind::Group { members, .. } => members.iter().collect(),
                    PieceKind::Triple(slot) => {
                        variables.extend(slot.actions.iter().flat_map(Action::variables).map(|variable| &**variable));
                        self.pieces_of_value(slot, &mut seen)
                    }
                };
                for inner in nested {
                    if inner.count.most > 1 {
                        next_level.push(inner);
                    } else {
                        waiting.push(inner);
                    }
                }
            }
            levels.push(variables);
        }
        piece.levels = levels;
    }

    /// The pieces of those shapes of the slot's value that lead to an action and have not been `seen`.
    fn pieces_of_value(&self, slot: &Slot<'a>, seen: &mut HashSet<ShapeId>) -> Vec<&Piece<'a>> {
        let mut pieces = Vec::new();
        let mut waiting = Vec::from_iter(slot.constraint.value);
        while let Some(id) = waiting.pop() {
            if self.map.leads_to_action(id) && seen.insert(id) {
                waiting.extend(self.map.schema().get(id).expression.operands());
                pieces.extend(&self.shapes[id as usize]);
            }
        }
        pieces
    }
}

fn slot<'a>(map: &'a Map, constraint: &'a Constraint) -> PieceKind<'a> {
    PieceKind::Triple(Slot {
        constraint,
        actions: map.actions(constraint),
        checks: map.term_checks(constraint.value),
        constant: map.constant(constraint.value),
    })
}

/// A shape's pieces as they are written, except that repeats come last, so that they keep to the records that single
/// values were taken from.
fn pieces<'a>(map: &'a Map, shape: &'a Shape) -> Vec<Piece<'a>> {
    let arcs_outside_groups = shape.outgoing.iter().chain(&shape.incoming).filter(|arcs| arcs.part.is_none());
    // Each piece comes with the index of its first constraint.
    let mut pieces: Vec<(usize, Piece<'a>)> = Vec::new();
    for arcs in arcs_outside_groups {
        let at = arcs.constraints[0];
        let constraint = &shape.constraints[at];
        pieces.push((at, Piece { kind: slot(map, constraint), count: constraint.count, levels: Vec::new() }));
    }
    for part in &shape.parts {
        let Some(TermKind::Group { members, .. }) = part.terms.last().map(|whole| &whole.kind) else { continue };
        for at in members {
            let first = part.constraints_under(*at).first().copied().unwrap_or(0);
            pieces.push((first, piece(map, shape, part, *at)));
        }
    }
    pieces.sort_by_key(|(first, piece)| (piece.count.most > 1, *first));
    pieces.into_iter().map(|(_, piece)| piece).collect()
}

fn piece<'a>(map: &'a Map, shape: &'a Shape, part: &Part, at: usize) -> Piece<'a> {
    let kind = match &part.terms[at].kind {
        TermKind::Constraint(index) => slot(map, &shape.constraints[*index]),
        TermKind::Group { is_choice, members } => {
            let mut members: Vec<Piece<'a>> = members.iter().map(|member| piece(map, shape, part, *member)).collect();
            members.sort_by_key(|member| !is_choice && member.count.most > 1);
            PieceKind::Group { is_choice: *is_choice, members }
        }
    };
    Piece { kind, count: part.terms[at].count, levels: Vec::new() }
}
