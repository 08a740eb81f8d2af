//! The server's settings, and the state that all requests share.

use std::io;
use std::process::Command;
use std::sync::Arc;
use std::time::Duration;

use axum::http::StatusCode;
use tokio::sync::Semaphore;

use super::guard::Guard;
use super::response::{HttpError, HttpResult};
use crate::repository::Folder;

/// Requests that compute at once. The others wait.
const WORKERS: usize = 8;

/// Makes the command for a process that reads a query on stdin and answers in the named format. Unlike a thread, a
/// process can be killed when its time is up.
type QueryCommand = Box<dyn Fn(&str) -> io::Result<Command> + Send + Sync>;

/// The settings of the workbench's server.
pub(crate) struct Server {
    pub folder: Folder,
    pub guard: Guard,
    pub time_limit: Duration,
    pub query_command: QueryCommand,
}

/// What all requests share.
pub(super) struct ServerState {
    pub server: Server,
    workers: Arc<Semaphore>,
}

pub(super) type State = axum::extract::State<Arc<ServerState>>;

impl ServerState {
    pub fn new(server: Server) -> Self {
        Self { server, workers: Arc::new(Semaphore::new(WORKERS)) }
    }

    /// Runs `work` on a thread that may block, once one of the workers is free.
    pub(super) async fn run(self: Arc<Self>, work: impl FnOnce(&Server) -> HttpResult + Send + 'static) -> HttpResult {
        let permit = self.workers.clone().acquire_owned().await;
        let task = tokio::task::spawn_blocking(move || {
            let result = work(&self.server);
            drop(permit);
            result
        });
        task.await.unwrap_or_else(|_| Err(HttpError::new(StatusCode::INTERNAL_SERVER_ERROR, "internal error")))
    }
}
