//! The workbench's HTTP server: the page, the API and the SPARQL endpoint.

mod api;
mod guard;
mod openapi;
mod preview;
mod response;
mod server;
mod sparql;

use std::io;
use std::net::TcpListener;
use std::sync::Arc;

use axum::extract::{DefaultBodyLimit, Request};
use axum::http::{StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Router, middleware};
pub(crate) use guard::Guard;
use response::{HttpError, reply};
use serde_json::json;
pub(crate) use server::Server;
use server::{ServerState, State};

use crate::input::pipeline::STACK_SIZE;
use crate::repository::Kind;

const LARGEST_BODY: usize = 8 << 20;
/// The files of the page, each with its path and its media type.
const PAGE: [(&str, &str, &str); 7] = [
    ("/", "text/html", include_str!("page/index.html")),
    ("/style.css", "text/css", include_str!("page/style.css")),
    ("/app.js", "text/javascript", include_str!("page/app.js")),
    ("/common.js", "text/javascript", include_str!("page/common.js")),
    ("/lists.js", "text/javascript", include_str!("page/lists.js")),
    ("/editor.js", "text/javascript", include_str!("page/editor.js")),
    ("/variables.js", "text/javascript", include_str!("page/variables.js")),
];

impl Server {
    /// Answers requests, and returns only if that fails.
    pub fn serve(self, listener: TcpListener) -> io::Result<()> {
        let shared = Arc::new(ServerState::new(self));
        let router = router(shared);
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

/// Stands before every route: it asks the guard, and adds the safety headers to whatever is answered.
async fn screen(shared: State, request: Request, next: Next) -> Response {
    let mut response = match shared.server.guard.admit(request.method(), request.uri().path(), request.headers()) {
        Ok(()) => next.run(request).await,
        Err(error) => error.into_response(),
    };
    guard::add_safety_headers(&mut response);
    response
}

/// All routes: the page, the API and the SPARQL endpoint.
fn router(shared: Arc<ServerState>) -> Router {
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
    let mut page = Router::new();
    for (path, media_type, text) in PAGE {
        let file = async move || ([(header::CONTENT_TYPE, format!("{media_type}; charset=utf-8"))], text);
        page = page.route(path, get(file));
    }
    page.nest("/api/v1", api)
        .route("/sparql", get(sparql::query).post(sparql::query))
        .fallback(async || {
            HttpError::new(StatusCode::NOT_FOUND, "there is nothing here; /api/v1/openapi.json lists the routes")
        })
        .layer(DefaultBodyLimit::max(LARGEST_BODY))
        .layer(middleware::from_fn_with_state(shared.clone(), screen))
        .with_state(shared)
}
