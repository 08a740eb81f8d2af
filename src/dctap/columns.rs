//! The columns that mean something, and finding them in a header row.

use crate::named::{Named, named_enum};

named_enum! {
    /// The twelve elements of DCTAP, and the common extensions.
    #[derive(PartialOrd, Ord)]
    Column {
        ShapeId = "shapeID",
        ShapeLabel = "shapeLabel",
        PropertyId = "propertyID",
        PropertyLabel = "propertyLabel",
        Mandatory = "mandatory" | "required" | "obligatory" | "obligation",
        Repeatable = "repeatable" | "repeatability",
        MinCount = "minCount" | "minOccur" | "minOccurs" | "minCardinality",
        MaxCount = "maxCount" | "maxOccur" | "maxOccurs" | "maxCardinality",
        Cardinality = "cardinality",
        NodeType = "valueNodeType" | "nodeType",
        Datatype = "valueDataType" | "datatype",
        Constraint = "valueConstraint" | "constraint",
        ConstraintType = "valueConstraintType" | "constraintType",
        ValueClass = "valueClass",
        ValueShape = "valueShape",
        Note = "note",
        Target = "target" | "targetClass",
        TargetType = "targetType",
        IgnoredProperties = "ignoreProps" | "ignoredProperties",
        Extends = "extends",
        Message = "message",
        Severity = "severity",
        Closed = "closed",
        MinInclusive = "minInclusive" | "minValue",
        MaxInclusive = "maxInclusive" | "maxValue",
        MinExclusive = "minExclusive",
        MaxExclusive = "maxExclusive",
        MinLength = "minLength",
        MaxLength = "maxLength",
        ValueRange = "valueRange" | "numericRange" | "range",
        LengthRange = "lengthRange" | "stringLengthRange",
    }
}

impl Column {
    /// Whether the column limits a value's size or length. Each such column is a constraint type too.
    pub fn is_limit(self) -> bool {
        self >= Self::MinInclusive
    }

    /// Whether its cells are for people alone.
    pub fn is_prose(self) -> bool {
        matches!(self, Self::ShapeLabel | Self::PropertyLabel | Self::Note | Self::Message)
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
