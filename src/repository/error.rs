//! The ways in which a request to a repository can fail.

use crate::input::Diagnostic;

/// An error, sorted by whose doing it is, so that the server can choose a status code.
#[derive(Debug, thiserror::Error)]
pub(crate) enum RepositoryError {
    /// No map, pairing or version has that name.
    #[error(transparent)]
    NotFound(Diagnostic),
    /// The change clashes with what is stored.
    #[error(transparent)]
    Conflict(Diagnostic),
    /// The request itself is wrong.
    #[error(transparent)]
    Invalid(#[from] Diagnostic),
    /// The folder could not be read or written.
    #[error(transparent)]
    Storage(Diagnostic),
}

impl From<RepositoryError> for Diagnostic {
    fn from(error: RepositoryError) -> Self {
        let (RepositoryError::NotFound(why)
        | RepositoryError::Conflict(why)
        | RepositoryError::Invalid(why)
        | RepositoryError::Storage(why)) = error;
        why
    }
}
