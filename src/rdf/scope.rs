//! Resolving and abbreviating IRIs.

use oxiri::Iri;

use super::Prefixes;
use crate::input::{Diagnostic, Result};

/// The base and the prefixes that give short names their meaning.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Scope {
    pub base: Option<Iri<String>>,
    pub prefixes: Prefixes,
}

impl Scope {
    pub fn with_base(base: &str) -> Result<Self> {
        let base = Iri::parse(base.to_owned()).map_err(|error| {
            Diagnostic::new(format!("the base <{base}> is not an absolute IRI: {error}"))
                .help("give one such as http://example.org/data/")
        })?;
        Ok(Self { base: Some(base), ..Self::default() })
    }

    /// A copy that also has the prefixes of `other`, and then the standard ones, where their names are free.
    pub fn falling_back_on(&self, other: &Self) -> Self {
        let mut scope = self.clone();
        scope.prefixes.fall_back_on(&other.prefixes);
        scope.prefixes.fall_back_on(&Prefixes::standard());
        scope
    }

    /// The absolute IRI for a reference. The error says why it is not valid.
    pub fn resolve(&self, reference: &str) -> Result<String, String> {
        match &self.base {
            Some(base) => base.resolve(reference).map(Iri::into_inner),
            None => Iri::parse(reference.to_owned()).map(Iri::into_inner),
        }
        .map_err(|error| format!("<{reference}> is not a valid IRI: {error}"))
    }

    /// `iri` relative to the base, if it is a fragment of the base or lies plainly in the base's folder.
    pub fn relative<'a>(&self, iri: &'a str) -> Option<&'a str> {
        let base = self.base.as_ref()?.as_str();
        let in_document = iri.strip_prefix(base).filter(|rest| rest.starts_with('#'));
        let relative = in_document.or_else(|| iri.strip_prefix(&base[..=base.rfind('/')?]))?;
        Some(relative)
            .filter(|relative| !relative.is_empty() && self.resolve(relative).is_ok_and(|resolved| resolved == iri))
    }

    /// A prefixed name if there is one, else a relative or a full IRI in angle brackets.
    pub fn abbreviate(&self, iri: &str) -> String {
        match self.prefixes.split(iri) {
            Some((prefix, local)) => format!("{prefix}:{local}"),
            None => format!("<{}>", self.relative(iri).unwrap_or(iri)),
        }
    }
}
