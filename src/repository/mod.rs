//! A folder of maps and pairings, kept as RDF in the vocabulary of the online ShExMap repository.

mod folder;
mod overview;
mod reading;
mod saving;
mod vocabulary;

pub(crate) use folder::Folder;
pub(crate) use overview::Search;
pub(crate) use reading::{Fields, Kind, Version};
pub(crate) use saving::Change;

use crate::input::Diagnostic;

/// All triples, those that mean nothing to us included.
#[derive(Default)]
pub(crate) struct Repository {
    triples: oxrdf::Graph,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum RepositoryError {
    #[error(transparent)]
    NotFound(Diagnostic),
    #[error(transparent)]
    Conflict(Diagnostic),
    #[error(transparent)]
    Invalid(#[from] Diagnostic),
    /// The folder could not be read or written.
    #[error(transparent)]
    Storage(Diagnostic),
}

impl From<RepositoryError> for Diagnostic {
    fn from(refusal: RepositoryError) -> Self {
        let (RepositoryError::NotFound(why)
        | RepositoryError::Conflict(why)
        | RepositoryError::Invalid(why)
        | RepositoryError::Storage(why)) = refusal;
        why
    }
}
