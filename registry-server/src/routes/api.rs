//! `api/v1/`: publishing, yanking, owners and search.

use std::pin::Pin;
use std::time::{Duration, Instant};

use axum::Json;
use axum::body::{Body, Bytes, HttpBody};
use axum::extract::{Path, Query, State};
use axum::http::{HeaderMap, Method, StatusCode, header};
use axum::response::IntoResponse;
use graft_package::api::{Identity, Owners, SearchResults};
use graft_package::archive::MIB;
use graft_package::{Name, Problem, Publication, parse_version};
use serde::Deserialize;
use tokio::time::{sleep, timeout};

use super::Shared;
use crate::error::Error;
use crate::mirror::LEASE;
use crate::serve::Registry;
use crate::token::{Action, Secret, Token};

const MOST_RESULTS: usize = 1_000;
const LONGEST_UPLOAD: Duration = Duration::from_secs(20 * 60);
const LONGEST_DISCARD: Duration = Duration::from_secs(10);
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
    let (token, archive) = receive(registry, &headers, body).await?;
    let own_name = query.registry.as_deref().map_or_else(|| Ok(Name::default_registry()), name)?;
    let publication = inspect(registry, archive.clone(), own_name).await?;
    let (release, size) = (&publication.release, archive.len());
    token.permit(Action::Publish, &release.name)?;
    registry.database.check_may_publish(&token.user, release).await?;
    registry.storage.put(release, archive).await?;
    registry.database.publish(&token.user, &publication, size).await?;
    tracing::info!(package = %release.name, version = %release.version, user = %token.user, token_id = token.id, "published");
    sleep(LEASE).await;
    Ok((StatusCode::CREATED, Json(publication.release)))
}

/// The token, the rate and the announced size are checked before any of the body is read.
async fn receive(registry: &Registry, headers: &HeaderMap, body: Body) -> Result<(Token, Bytes), Error> {
    let limit = usize::from(registry.options.max_archive);
    let too_large = || {
        let problem = Problem::new(format!("the archive is over this registry's limit of {limit} MiB"));
        Error::Refused(
            StatusCode::PAYLOAD_TOO_LARGE,
            problem.help("leave files out with `exclude` in Graft.toml"),
        )
    };
    let is_too_large = body.size_hint().lower() > (limit * MIB) as u64;
    match writer(registry, headers)
        .await
        .and_then(|token| if is_too_large { Err(too_large()) } else { Ok(token) })
    {
        Ok(token) => match timeout(LONGEST_UPLOAD, axum::body::to_bytes(body, limit * MIB)).await {
            Ok(archive) => Ok((token, archive.map_err(|_| too_large())?)),
            Err(_) => {
                Err(Error::Refused(StatusCode::REQUEST_TIMEOUT, Problem::new("the upload took too long")))
            }
        },
        Err(refusal) => {
            tokio::spawn(timeout(LONGEST_DISCARD, discard(body)));
            Err(refusal)
        }
    }
}

/// Closing on a client that is still sending would reset the connection, and hide the refusal from it.
async fn discard(mut body: Body) {
    while let Some(Ok(_)) = std::future::poll_fn(|context| Pin::new(&mut body).poll_frame(context)).await {}
}

async fn inspect(registry: &'static Registry, archive: Bytes, own_name: Name) -> Result<Publication, Error> {
    let turn = registry.inspections.acquire().await;
    let inspected = tokio::task::spawn_blocking(move || {
        let _turn = turn;
        Publication::inspect(&archive, &own_name)
    });
    inspected
        .await
        .map_err(|error| Error::internal("cannot inspect an archive", error))?
        .map_err(Error::bad_request)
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
    registry.database.set_yanked(&token.user, &package, &version, yanked).await?;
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
        registry.database.add_owner(&token.user, &package, &owner).await?;
    } else {
        registry.database.remove_owner(&token.user, &package, &owner).await?;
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
    let refuse = |message: &str| {
        let problem =
            Problem::new(message).help("get a token from who runs the registry, and run `graft login`");
        Error::Refused(StatusCode::UNAUTHORIZED, problem)
    };
    let credentials =
        headers.get(header::AUTHORIZATION).and_then(|value| value.to_str().ok()?.split_once(' '));
    let (_, text) = credentials
        .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"))
        .ok_or_else(|| refuse("this needs a token"))?;
    match registry.database.token(&Secret::presented(text.trim())).await? {
        Some(token) if token.is_revoked => Err(refuse("the token was revoked")),
        Some(token) => Ok(token),
        None => Err(refuse("the registry does not know this token")),
    }
}

fn name(text: &str) -> Result<Name, Error> {
    text.parse().map_err(Error::bad_request)
}
