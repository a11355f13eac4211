//! `api/v1/`: publishing, yanking, owners and search.

use std::time::Instant;

use axum::Json;
use axum::body::Body;
use axum::extract::{Path, Query, State};
use axum::http::{HeaderMap, Method, StatusCode, header};
use axum::response::IntoResponse;
use graft_package::api::{Identity, Owners, SearchResults};
use graft_package::{Name, parse_version};
use serde::Deserialize;
use tokio::time::sleep;

use crate::error::Error;
use crate::mirror::LEASE;
use crate::registry::{Registry, Shared};
use crate::token::{Action, REVOKED, Secret, Token, unauthorised};
use crate::upload::{Upload, discard};

const MOST_RESULTS: usize = 1_000;
const UNCACHED: [(header::HeaderName, &str); 1] = [(header::CACHE_CONTROL, "no-store")];

#[derive(Deserialize)]
pub struct PublishQuery {
    /// What the package's manifest calls this registry.
    registry: Option<String>,
}

#[derive(Deserialize)]
pub struct SearchQuery {
    #[serde(default)]
    q: String,
    limit: Option<usize>,
}

pub async fn publish(
    State(registry): Shared,
    Query(query): Query<PublishQuery>,
    headers: HeaderMap,
    body: Body,
) -> Result<impl IntoResponse, Error> {
    let token = match writer(registry, &headers).await {
        Ok(token) => token,
        Err(refusal) => {
            discard(body);
            return Err(refusal);
        }
    };
    let mut upload = Upload::receive(registry, body).await?;
    let own_name = query.registry.as_deref().map_or_else(|| Ok(Name::default_registry()), name)?;
    let publication = upload.inspect(registry, &own_name).await?;
    let release = &publication.release;
    token.permit(Action::Publish, &release.name)?;
    registry.database.check_may_publish(&token, release).await?;
    registry.storage.put(release, &mut upload.file, upload.size).await?;
    registry.database.publish(&token, &publication, upload.size).await?;
    tracing::info!(package = %release.name, version = %release.version, user = %token.user, token_id = token.id, "published");
    sleep(LEASE).await;
    Ok((StatusCode::CREATED, Json(publication.release)))
}

pub async fn set_yanked(
    State(registry): Shared,
    Path((package, version)): Path<(String, String)>,
    method: Method,
    headers: HeaderMap,
) -> Result<StatusCode, Error> {
    let token = writer(registry, &headers).await?;
    let (package, version) = (name(&package)?, parse_version(&version).map_err(Error::bad_request)?);
    token.permit(Action::Yank, &package)?;
    let yanked = method == Method::PUT;
    registry.database.set_yanked(&token, &package, &version, yanked).await?;
    tracing::info!(%package, %version, yanked, user = %token.user, token_id = token.id, "yank changed");
    sleep(LEASE).await;
    Ok(StatusCode::NO_CONTENT)
}

pub async fn set_owner(
    State(registry): Shared,
    Path((package, owner)): Path<(String, String)>,
    method: Method,
    headers: HeaderMap,
) -> Result<StatusCode, Error> {
    let token = writer(registry, &headers).await?;
    let (package, owner) = (name(&package)?, name(&owner)?);
    token.permit(Action::Owner, &package)?;
    let added = method == Method::PUT;
    if added {
        registry.database.add_owner(&token, &package, &owner).await?;
    } else {
        registry.database.remove_owner(&token, &package, &owner).await?;
    }
    tracing::info!(%package, %owner, added, user = %token.user, token_id = token.id, "owner changed");
    Ok(StatusCode::NO_CONTENT)
}

pub async fn owners(
    State(registry): Shared,
    Path(package): Path<String>,
) -> Result<impl IntoResponse, Error> {
    let package = name(&package)?;
    let owners = registry.database.owners(&package).await?;
    if owners.is_empty() {
        return Err(Error::not_found(format!("there is no package `{package}`")));
    }
    Ok((UNCACHED, Json(Owners { owners })))
}

pub async fn me(State(registry): Shared, headers: HeaderMap) -> Result<impl IntoResponse, Error> {
    Ok((UNCACHED, Json(Identity { user: authenticate(registry, &headers).await?.user })))
}

pub async fn search(
    State(registry): Shared,
    Query(query): Query<SearchQuery>,
) -> Result<impl IntoResponse, Error> {
    let results = registry.mirror.read(|snapshot| {
        let found = snapshot.search(&query.q);
        let shown = found.iter().take(query.limit.unwrap_or(20).min(MOST_RESULTS));
        SearchResults { packages: shown.copied().cloned().collect(), total: found.len() }
    });
    Ok((UNCACHED, Json(results.await?)))
}

async fn writer(registry: &Registry, headers: &HeaderMap) -> Result<Token, Error> {
    let token = authenticate(registry, headers).await?;
    registry.writes.admit(token.user.clone(), Instant::now())?;
    Ok(token)
}

async fn authenticate(registry: &Registry, headers: &HeaderMap) -> Result<Token, Error> {
    let credentials =
        headers.get(header::AUTHORIZATION).and_then(|value| value.to_str().ok()?.split_once(' '));
    let (_, text) = credentials
        .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"))
        .ok_or_else(|| unauthorised("this needs a token"))?;
    match registry.database.token(&Secret::presented(text.trim())).await? {
        Some(token) if token.is_revoked => Err(unauthorised(REVOKED)),
        Some(token) => Ok(token),
        None => Err(unauthorised("the registry does not know this token")),
    }
}

fn name(text: &str) -> Result<Name, Error> {
    text.parse().map_err(Error::bad_request)
}
