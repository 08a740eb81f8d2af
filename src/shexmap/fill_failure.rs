//! Why a part of the target could not be filled.

use super::action::Action;
use super::records::Records;
use super::template::{Piece, PieceKind, Slot, Template};
use crate::fixpoint::ShapeId;
use crate::input::{Diagnostic, listed};
use crate::shex::model::Constraint;

/// The reason why an attempt to fill a piece failed. It is put into words only if no other attempt succeeds.
#[derive(Clone)]
pub(super) enum FillFailure<'a> {
    /// A variable of the slot has no value here.
    NoValue(&'a Slot<'a>),
    /// The constraint has neither an action nor a constant.
    NoVariable(&'a Constraint),
    /// The value fails the constraint's own checks.
    InvalidValue,
    /// There are values for only this many uses of the piece.
    TooFew(&'a Piece<'a>, u64),
    /// A shape needs itself, and there is no further record to fill it from.
    Endless(ShapeId),

    /// A function cannot be reversed, or its result cannot stand here. This is fatal.
    Function(&'a Constraint, String),
    /// The limit on steps or depth is reached. This is fatal.
    TooLarge,
}

impl FillFailure<'_> {
    /// Gives `Err` for a failure that ends the run even where the piece is optional, so that `?` passes it up.
    pub fn unless_fatal(self) -> Result<Self, Self> {
        if matches!(self, Self::Function(..) | Self::TooLarge) { Err(self) } else { Ok(self) }
    }

    /// Puts the failure into words. `focus` is the node that was being converted.
    pub fn explained(&self, template: &Template<'_>, records: &Records<'_>, focus: &str) -> Diagnostic {
        let map = template.map;
        let at = |constraint: &Constraint| map.compiled.origins.place(constraint.position);
        let failed = |cause: String| Diagnostic::new(format!("cannot convert {focus}: {cause}"));
        match self {
            Self::NoValue(slot) => {
                let variables: Vec<_> = slot.actions.iter().flat_map(Action::variables).collect();
                let unbound: Vec<_> =
                    variables.iter().copied().filter(|variable| !records.reaches(0, variable)).collect();
                let names = listed(
                    if unbound.is_empty() { &variables } else { &unbound }
                        .iter()
                        .map(|variable| map.scope().abbreviate(variable)),
                );
                let help = match unbound.first() {
                    Some(variable) => format!(
                        "bind it in the source, make the constraint optional, or pass --var '{}=VALUE'",
                        map.scope().abbreviate(variable)
                    ),
                    None => "it is bound, but in another repeat than the values that it would stand beside".into(),
                };
                failed(format!("{} needs the variable {names}, which has no value", map.path_name(slot.constraint)))
                    .help(help)
                    .at(at(slot.constraint))
            }
            Self::NoVariable(constraint) => {
                failed(format!("{} is required, and nothing says what its value is", map.path_name(constraint)))
                    .help("give it a %Map:{ variable %} or a set of one value, or make it optional")
                    .at(at(constraint))
            }
            Self::TooFew(piece, count) => {
                let (name, place) = if let PieceKind::Triple(slot) = &piece.kind {
                    (map.path_name(slot.constraint), at(slot.constraint))
                } else {
                    ("a group".into(), None)
                };
                failed(format!("{name} is needed {} times, and there are values for {count}", piece.count.least))
                    .at(place)
            }
            Self::Endless(shape) => {
                failed(format!("the shape {} requires itself without end", map.schema().name(*shape)))
                    .help("make the reference optional")
                    .at(map.compiled.origins.place(map.schema().get(*shape).position))
            }
            Self::Function(constraint, cause) => {
                failed(format!("for {}, {cause}", map.path_name(constraint))).at(at(constraint))
            }
            Self::InvalidValue => failed("no alternative of the target can be filled".into()),
            Self::TooLarge => failed("the target's choices and recursion take too many steps".into())
                .help("put fewer OneOfs and ORs inside its cycles"),
        }
    }
}
