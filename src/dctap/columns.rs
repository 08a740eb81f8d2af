//! The columns that mean something, and finding them in a header row.

use crate::named::{Named, named_enum};

named_enum! {
    /// The twelve elements of DCTAP, then the common extensions.
    #[derive(PartialOrd, Ord)]
    Column {
        ShapeId = "shapeID",
        ShapeLabel = "shapeLabel",
        PropertyId = "propertyID",
        PropertyLabel = "propertyLabel",
        Mandatory = "mandatory",
        Repeatable = "repeatable",
        NodeType = "valueNodeType" | "nodeType",
        Datatype = "valueDataType" | "datatype",
        Constraint = "valueConstraint" | "constraint",
        ConstraintType = "valueConstraintType" | "constraintType",
        ValueShape = "valueShape",
        Note = "note",
        Target = "target" | "targetClass",
        Severity = "severity",
        Closed = "closed",
        MinInclusive = "minInclusive",
        MaxInclusive = "maxInclusive",
        MinExclusive = "minExclusive",
        MaxExclusive = "maxExclusive",
        MinLength = "minLength",
        MaxLength = "maxLength",
        ValueRange = "valueRange",
        LengthRange = "lengthRange",
    }
}

impl Column {
    /// Whether the column limits a value's size or length. Each such column is a constraint type too.
    pub fn is_limit(self) -> bool {
        self >= Self::MinInclusive
    }

    pub fn from_header(header: &str, aliases: &std::collections::BTreeMap<String, Self>) -> Option<Self> {
        let header = simplified(header);
        let aliased = aliases.iter().find(|(alias, _)| simplified(alias) == header);
        aliased.map(|(_, column)| *column).or_else(|| Self::from_name(&header))
    }
}

/// The text without case, spacing or punctuation, for comparing headers and keywords.
pub(super) fn simplified(text: &str) -> String {
    text.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}
