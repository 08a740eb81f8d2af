//! The workbench's HTTP server: the page, the API and the SPARQL endpoint.

mod api;
mod guard;
mod openapi;
mod preview;
mod sparql;

use std::io;
use std::net::TcpListener;
use std::process::Command;
use std::sync::Arc;
use std::time::Duration;

use axum::extract::DefaultBodyLimit;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Router, middleware};
pub(crate) use guard::Guard;
use serde_json::{Value, json};
use tokio::sync::Semaphore;

use crate::input::Diagnostic;
use crate::input::pipeline::STACK_SIZE;
use crate::repository::{Folder, Kind, RepositoryError};

const LARGEST_BODY: usize = 8 << 20;
/// Requests that compute at once. The others wait.
const WORKERS: usize = 8;

const PAGE: [(&str, &str, &str); 7] = [
    ("/", "text/html", include_str!("page/index.html")),
    ("/style.css", "text/css", include_str!("page/style.css")),
    ("/app.js", "text/javascript", include_str!("page/app.js")),
    ("/common.js", "text/javascript", include_str!("page/common.js")),
    ("/lists.js", "text/javascript", include_str!("page/lists.js")),
    ("/editor.js", "text/javascript", include_str!("page/editor.js")),
    ("/variables.js", "text/javascript", include_str!("page/variables.js")),
];

/// Gives a process that reads a query on stdin and answers in the named format. It can be killed; a thread cannot.
type QueryCommand = Box<dyn Fn(&str) -> io::Result<Command> + Send + Sync>;

pub(crate) struct Server {
    pub folder: Folder,
    pub guard: Guard,
    pub time_limit: Duration,
    pub query_command: QueryCommand,
}

struct ServerState {
    server: Server,
    workers: Arc<Semaphore>,
}

type State = axum::extract::State<Arc<ServerState>>;

struct HttpError(StatusCode, Diagnostic);
type HttpResult = Result<Response, HttpError>;

impl HttpError {
    fn new(status: StatusCode, message: impl Into<String>) -> Self {
        Self(status, Diagnostic::new(message))
    }
}

impl From<RepositoryError> for HttpError {
    fn from(refusal: RepositoryError) -> Self {
        let status = match refusal {
            RepositoryError::NotFound(_) => StatusCode::NOT_FOUND,
            RepositoryError::Conflict(_) => StatusCode::CONFLICT,
            RepositoryError::Invalid(_) => StatusCode::BAD_REQUEST,
            RepositoryError::Storage(_) => StatusCode::INTERNAL_SERVER_ERROR,
        };
        Self(status, refusal.into())
    }
}

impl IntoResponse for HttpError {
    fn into_response(self) -> Response {
        reply(self.0, &json!({ "error": self.1.with_help_inline() }))
    }
}

fn reply(status: StatusCode, body: &Value) -> Response {
    (status, [(header::CONTENT_TYPE, "application/json")], body.to_string()).into_response()
}

impl ServerState {
    /// Runs `work` where it may block.
    async fn run(self: Arc<Self>, work: impl FnOnce(&Server) -> HttpResult + Send + 'static) -> HttpResult {
        let permit = self.workers.clone().acquire_owned().await;
        let task = tokio::task::spawn_blocking(move || (work(&self.server), permit).0);
        task.await.unwrap_or_else(|_| Err(HttpError::new(StatusCode::INTERNAL_SERVER_ERROR, "internal error")))
    }
}

impl Server {
    /// Returns only if it fails.
    pub fn serve(self, listener: TcpListener) -> io::Result<()> {
        let shared = Arc::new(ServerState { server: self, workers: Arc::new(Semaphore::new(WORKERS)) });
        let api = Router::new()
            .route(
                "/health",
                get(async || reply(StatusCode::OK, &json!({ "status": "ok", "version": env!("CARGO_PKG_VERSION") }))),
            )
            .route("/openapi.json", get(async || reply(StatusCode::OK, &openapi::document())))
            .route("/validate", post(preview::validate))
            .route("/check", post(preview::check))
            .route("/coverage", get(api::coverage))
            .route("/coverage/gaps", get(api::gaps))
            .nest("/shexmaps", api::collection(Kind::Map))
            .nest("/pairings", api::collection(Kind::Pairing).route("/{id}/export", get(api::export)));
        let page = PAGE.iter().fold(Router::new(), |router, (path, media_type, text)| {
            router.route(
                path,
                get(async move || ([(header::CONTENT_TYPE, format!("{media_type}; charset=utf-8"))], *text)),
            )
        });
        let router = page
            .nest("/api/v1", api)
            .route("/sparql", get(sparql::query).post(sparql::query))
            .fallback(async || {
                HttpError::new(StatusCode::NOT_FOUND, "there is nothing here; /api/v1/openapi.json lists the routes")
            })
            .layer(DefaultBodyLimit::max(LARGEST_BODY))
            .layer(middleware::from_fn_with_state(shared.clone(), guard::screen))
            .with_state(shared);
        // Requests run outside the command's own pool, and need as deep a stack.
        rayon::ThreadPoolBuilder::new().stack_size(STACK_SIZE).build_global().map_err(io::Error::other)?;
        listener.set_nonblocking(true)?;
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .worker_threads(2)
            .thread_stack_size(STACK_SIZE)
            .enable_all()
            .build()?;
        runtime.block_on(async { axum::serve(tokio::net::TcpListener::from_std(listener)?, router).await })
    }
}
