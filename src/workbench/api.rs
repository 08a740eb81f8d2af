//! The routes of maps and pairings.

use std::sync::Arc;

use axum::Router;
use axum::body::Bytes;
use axum::extract::{Path, Query};
use axum::http::StatusCode;
use axum::response::IntoResponse;
use axum::routing::get;
use serde::Deserialize;
use serde_json::{Value, json};

use super::response::{HttpError, HttpResult, reply};
use super::server::{ServerState, State};
use crate::input::nearest;
use crate::repository::{Change, Kind, Repository, RepositoryError, Search};

const LARGEST_PAGE: usize = 1000;

/// The query parameters that choose a page of a list, or a version.
#[derive(Deserialize)]
pub(super) struct Paging {
    page: Option<usize>,
    limit: Option<usize>,
    version: Option<u64>,
}

/// The routes that maps and pairings have alike.
pub(super) fn collection(kind: Kind) -> Router<Arc<ServerState>> {
    let list = async move |shared: State, Query(search): Query<Search>, Query(paging): Query<Paging>| {
        read(shared, move |repository| {
            let found = repository.search(kind, &search)?;
            let page = paging.page.unwrap_or(1).max(1);
            let limit = paging.limit.unwrap_or(20).min(LARGEST_PAGE);
            let items: Vec<_> = found.iter().skip((page - 1).saturating_mul(limit)).take(limit).collect();
            Ok(json!({ "items": items, "total": found.len(), "page": page, "limit": limit }))
        })
        .await
    };
    let show = async move |shared: State, Path(id): Path<String>| {
        read(shared, move |repository| Ok(json!(repository.version(kind, &id, None)?))).await
    };
    let history = async move |shared: State, Path(id): Path<String>| {
        read(shared, move |repository| Ok(json!(repository.history(kind, &id)?))).await
    };
    let version = async move |shared: State, Path((id, number)): Path<(String, u64)>| {
        read(shared, move |repository| Ok(json!(repository.version(kind, &id, Some(number))?))).await
    };
    let create = async move |shared: State, body: Bytes| save(shared, kind, None, &body, StatusCode::CREATED).await;
    let update = |status| {
        async move |shared: State, Path(id): Path<String>, body: Bytes| {
            save(shared, kind, Some(id), &body, status).await
        }
    };
    let remove = async move |shared: State, Path(id): Path<String>| {
        shared
            .0
            .run(move |server| {
                server.folder.update(|repository| repository.remove(kind, &id))?;
                Ok(StatusCode::NO_CONTENT.into_response())
            })
            .await
    };
    Router::new()
        .route("/", get(list).post(create))
        .route("/{id}", get(show).put(update(StatusCode::OK)).patch(update(StatusCode::OK)).delete(remove))
        .route("/{id}/versions", get(history).post(update(StatusCode::CREATED)))
        .route("/{id}/versions/{number}", get(version))
}

/// Answers with what `view` makes of the repository as it is stored now.
async fn read(
    shared: State,
    view: impl FnOnce(&Repository) -> Result<Value, RepositoryError> + Send + 'static,
) -> HttpResult {
    shared.0.run(move |server| Ok(reply(StatusCode::OK, &view(&server.folder.read()?)?))).await
}

/// Reads a JSON body, and refuses keys that the OpenAPI document does not list under `schema`.
pub(super) fn parsed<T: serde::de::DeserializeOwned>(body: &[u8], schema: &str) -> Result<T, HttpError> {
    let invalid = |error: serde_json::Error| {
        HttpError::new(StatusCode::BAD_REQUEST, format!("the body is not the JSON that is expected: {error}"))
    };
    let value: Value = serde_json::from_slice(body).map_err(invalid)?;
    let known = super::openapi::keys_of(schema);
    match value.as_object().into_iter().flatten().find(|(key, _)| !known.contains(key)) {
        Some((key, _)) => {
            let HttpError(status, error) = HttpError::new(StatusCode::BAD_REQUEST, format!("unknown key `{key}`"));
            Err(HttpError(status, error.suggest(nearest(key, &known))))
        }
        None => serde_json::from_value(value).map_err(invalid),
    }
}

/// Updates the item `id`, or without one creates an item.
async fn save(shared: State, kind: Kind, id: Option<String>, body: &[u8], status: StatusCode) -> HttpResult {
    let change: Change = parsed(body, if kind == Kind::Map { "Map" } else { "Pairing" })?;
    if id.is_some() && change.base_version.is_none() {
        return Err(HttpError::new(
            StatusCode::PRECONDITION_REQUIRED,
            "an update needs baseVersion: the versionNumber that it was made to",
        ));
    }
    let save = move |repository: &mut Repository| match id {
        Some(id) => repository.update(kind, &id, change),
        None => repository.create(kind, change),
    };
    shared.0.run(move |server| Ok(reply(status, &json!(server.folder.update(save)?)))).await
}

pub(super) async fn export(shared: State, Path(id): Path<String>, Query(paging): Query<Paging>) -> HttpResult {
    read(shared, move |repository| Ok(json!(repository.export(&id, paging.version)?))).await
}

pub(super) async fn coverage(shared: State) -> HttpResult {
    read(shared, |repository| Ok(json!(repository.coverage(None)?))).await
}

pub(super) async fn gaps(shared: State) -> HttpResult {
    read(shared, |repository| {
        let overview = repository.coverage(None)?;
        let shapes = overview.maps.iter().flat_map(|map| map.coverage.shapes.iter().map(move |shape| (map, shape)));
        let with_gaps = shapes.filter(|(_, shape)| !shape.gaps.is_empty());
        Ok(with_gaps.map(|(map, shape)| json!({ "mapId": map.id, "title": map.title, "shape": shape.shape, "properties": shape.gaps })).collect())
    })
    .await
}
