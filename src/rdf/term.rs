//! A term is a text and a kind. The dictionary gives each distinct pair a number.

use oxrdf::BaseDirection;

use super::xsd::Datatype;

/// The number of a term in a dictionary. Numbers follow the order of first appearance, so they do not depend on the
/// number of threads.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct TermId(pub u32);

impl TermId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The number of a [`Kind`] in a dictionary.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct KindId(pub(super) u32);

impl KindId {
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

/// The kinds that every dictionary starts with.
impl KindId {
    pub const IRI: Self = Self(0);
    pub const ANONYMOUS: Self = Self(1);
    pub const TRIPLE: Self = Self(2);
    pub const STRING: Self = Self(3);
    pub const INTEGER: Self = Self(4);
    pub const DECIMAL: Self = Self(5);
    pub const DOUBLE: Self = Self(6);
    pub const BOOLEAN: Self = Self(7);
}

/// All of a term but its text. Many terms share one kind.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Iri,
    /// A blank node without a label. Its text is empty, or the random name that a parser gave it, and is never shown.
    Anonymous,
    /// A blank node with a label, which means something only within its document.
    Blank {
        document: u32,
    },
    /// An RDF 1.2 triple term. Its text holds the numbers of its parts.
    Triple,
    Typed {
        datatype: Box<str>,
        xsd: Option<Datatype>,
    },
    /// The tag is in lower case.
    Language {
        tag: Box<str>,
        direction: Option<BaseDirection>,
    },
}

impl Kind {
    pub fn typed(datatype: &str) -> Self {
        Self::Typed { datatype: datatype.into(), xsd: Datatype::from_iri(datatype) }
    }

    pub fn language(tag: &str, direction: Option<BaseDirection>) -> Self {
        Self::Language { tag: tag.to_ascii_lowercase().into(), direction }
    }

    pub fn is_blank(&self) -> bool {
        matches!(self, Self::Anonymous | Self::Blank { .. })
    }

    pub fn is_literal(&self) -> bool {
        matches!(self, Self::Typed { .. } | Self::Language { .. })
    }

    pub fn datatype(&self) -> Option<&str> {
        match self {
            Self::Typed { datatype, .. } => Some(datatype),
            Self::Language { direction: None, .. } => Some(oxrdf::vocab::rdf::LANG_STRING.as_str()),
            Self::Language { .. } => Some(oxrdf::vocab::rdf::DIR_LANG_STRING.as_str()),
            _ => None,
        }
    }

    pub fn language_tag(&self) -> Option<&str> {
        match self {
            Self::Language { tag, .. } => Some(tag),
            _ => None,
        }
    }
}

/// The case in which language tags are shown.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum TagCase {
    Lower,
    /// As each term first had it.
    AsWritten,
}

/// Basic filtering of RFC 4647, as SPARQL's `langMatches` does it.
pub(crate) fn language_matches(tag: &str, range: &str) -> bool {
    let starts_alike = tag.get(..range.len()).is_some_and(|start| start.eq_ignore_ascii_case(range));
    range == "*" || starts_alike && matches!(tag.as_bytes().get(range.len()), None | Some(b'-'))
}

pub(super) fn parts_of(triple: &oxrdf::Triple) -> [oxrdf::TermRef<'_>; 3] {
    [triple.subject.as_ref().into(), triple.predicate.as_ref().into(), triple.object.as_ref()]
}

/// The IRI or the lexical form.
pub(crate) fn text_of<'a>(term: impl Into<oxrdf::TermRef<'a>>) -> Option<&'a str> {
    match term.into() {
        oxrdf::TermRef::NamedNode(iri) => Some(iri.as_str()),
        oxrdf::TermRef::Literal(literal) => Some(literal.value()),
        _ => None,
    }
}

/// What follows the last `/`, `#` or `:` of an IRI or a prefixed name.
pub(crate) fn local_name(name: &str) -> &str {
    name.rsplit(['/', '#', ':']).next().unwrap_or_default()
}
