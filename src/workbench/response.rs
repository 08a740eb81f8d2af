//! JSON responses, and errors as responses.

use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde_json::{Value, json};

use crate::input::Diagnostic;
use crate::repository::RepositoryError;

/// An error with its status code. It is sent as `{"error": …}`.
pub(super) struct HttpError(pub StatusCode, pub Diagnostic);
pub(super) type HttpResult = Result<Response, HttpError>;

impl HttpError {
    pub(super) fn new(status: StatusCode, message: impl Into<String>) -> Self {
        Self(status, Diagnostic::new(message))
    }
}

impl From<RepositoryError> for HttpError {
    fn from(error: RepositoryError) -> Self {
        let status = match error {
            RepositoryError::NotFound(_) => StatusCode::NOT_FOUND,
            RepositoryError::Conflict(_) => StatusCode::CONFLICT,
            RepositoryError::Invalid(_) => StatusCode::BAD_REQUEST,
            RepositoryError::Storage(_) => StatusCode::INTERNAL_SERVER_ERROR,
        };
        Self(status, error.into())
    }
}

impl IntoResponse for HttpError {
    fn into_response(self) -> Response {
        reply(self.0, &json!({ "error": self.1.with_help_inline() }))
    }
}

/// A response with a JSON body.
pub(super) fn reply(status: StatusCode, body: &Value) -> Response {
    (status, [(header::CONTENT_TYPE, "application/json")], body.to_string()).into_response()
}
