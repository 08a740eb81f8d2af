//! The names of DASH, the vocabulary that extends SHACL with further constraints and targets, and its constraints in words.

use super::model::DashCheck;
use crate::input::listed;
use crate::rdf::Names;

pub(super) const NAMESPACE: &str = "http://datashapes.org/dash#";

impl DashCheck {
    /// The IRI of its constraint component.
    pub(super) fn component(&self) -> String {
        let name = match self {
            Self::ClosedByTypes => "ClosedByTypes",
            Self::CoExistsWith(_) => "CoExistsWith",
            Self::HasValueIn(_) => "HasValueIn",
            Self::HasValueWithClass(_) => "HasValueWithClass",
            Self::Indexed => "Indexed",
            Self::NonRecursive => "NonRecursive",
            Self::PrimaryKey(_) => "PrimaryKey",
            Self::RootClass(_) => "RootClass",
            Self::SingleLine => "SingleLine",
            Self::Stem(_) => "Stem",
            Self::SubSetOf(_) => "SubSetOf",
            Self::Symmetric => "Symmetric",
            Self::UniqueValueForClass(_) => "UniqueValueForClass",
        };
        format!("{NAMESPACE}{name}ConstraintComponent")
    }

    /// Completes "expected …".
    pub(super) fn expected(&self, names: Names<'_>) -> String {
        match self {
            Self::ClosedByTypes => "only the properties that the node's classes declare".into(),
            Self::CoExistsWith(other) => format!("a value exactly when {} has one", names.of(*other)),
            Self::HasValueIn(members) => {
                format!("at least one of the values ({})", listed(members.iter().map(|member| names.of(*member))))
            }
            Self::HasValueWithClass(class) => format!("at least one instance of {}", names.of(*class)),
            Self::Indexed => "values whose dash:index counts from 0 without a gap".into(),
            Self::NonRecursive => "a value other than the node itself".into(),
            Self::PrimaryKey(start) => format!("one value, and the node's IRI to be <{start}> followed by that value"),
            Self::RootClass(root) => format!("{} or one of its subclasses", names.of(*root)),
            Self::SingleLine => "a text without a line break".into(),
            Self::Stem(stem) => format!("an IRI that starts with <{stem}>"),
            Self::SubSetOf(other) => format!("a value that {} has too", names.of(*other)),
            Self::Symmetric => "a value that points back to the node in the same way".into(),
            Self::UniqueValueForClass(class) => format!("a value that no other instance of {} has", names.of(*class)),
        }
    }
}
