//! Which predicates of the data the verdict of a shape depends on.

use super::expression::add_predicates;
use super::model::{Check, DashCheck, DraftCheck, Shapes, ValueCheck};
use crate::fixpoint::ShapeId;
use crate::rdf::TermId;
use crate::rdf::vocab::{rdf, rdfs};

const OF_CLASSES: [TermId; 2] = [rdf::TYPE, rdfs::SUB_CLASS_OF];

impl Shapes {
    /// The predicates that the shape and all that it refers to read, in order. `None` if they may read any.
    pub fn predicates_read(&self, shape: ShapeId) -> Option<Vec<TermId>> {
        let mut read = Vec::new();
        for id in self.reachable_from(std::iter::once(shape)) {
            let shape = self.get(id);
            if !shape.computed_values.is_empty() {
                return None;
            }
            if let Some(path) = &shape.path {
                add_predicates(path, &mut read);
            }
            for constraint in &shape.constraints {
                add_check(&constraint.check, &mut read)?;
            }
        }
        read.sort_unstable();
        read.dedup();
        Some(read)
    }
}

fn add_check(check: &Check, read: &mut Vec<TermId>) -> Option<()> {
    match check {
        Check::Closed(_) | Check::Sparql(_) => return None,
        Check::Each(ValueCheck::Class(_) | ValueCheck::AnyOf(_)) => read.extend(OF_CLASSES),
        Check::Equals(path) | Check::Disjoint(path) | Check::Precedes(_, path) => add_predicates(path, read),
        Check::Dash(check) => match check {
            DashCheck::ClosedByTypes | DashCheck::Indexed => return None,
            DashCheck::CoExistsWith(other) | DashCheck::SubSetOf(other) => read.push(*other),
            DashCheck::HasValueWithClass(_) | DashCheck::RootClass(_) | DashCheck::UniqueValueForClass(_) => {
                read.extend(OF_CLASSES);
            }
            _ => {}
        },
        Check::Draft(check) => match &**check {
            DraftCheck::TripleTermOr(_) | DraftCheck::SingleLine => {}
            DraftCheck::RootClass(_) => read.push(rdfs::SUB_CLASS_OF),
            DraftCheck::SubsetOf(path) => add_predicates(path, read),
            DraftCheck::MemberShape(_)
            | DraftCheck::MinListLength(_)
            | DraftCheck::MaxListLength(_)
            | DraftCheck::UniqueMembers => read.extend([rdf::FIRST, rdf::REST]),
            DraftCheck::ReifierShape { .. } | DraftCheck::ReificationRequired { .. } => read.push(rdf::REIFIES),
            _ => return None,
        },
        _ => {}
    }
    Some(())
}
