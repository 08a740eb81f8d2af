//! The ways in which a request to a repository can fail.

use crate::input::Diagnostic;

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
    fn from(error: RepositoryError) -> Self {
        let (RepositoryError::NotFound(why)
        | RepositoryError::Conflict(why)
        | RepositoryError::Invalid(why)
        | RepositoryError::Storage(why)) = error;
        why
    }
}
