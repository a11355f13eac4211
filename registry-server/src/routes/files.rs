//! The routes that look like static files, with the headers that a CDN needs.

use axum::body::Body;
use axum::extract::{Path, State};
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::response::Response;
use graft_package::index::{self, RegistryConfig};

use crate::error::Error;
use crate::mirror::{Tagged, etag};
use crate::registry::{Registry, Shared};

/// A cache may answer for a few seconds, and for longer in an outage. `s-maxage` would forbid the latter.
const CHANGING: &str = "public, max-age=10, stale-if-error=86400";
const IMMUTABLE: &str = "public, max-age=31536000, immutable";
const GZIP: &str = "application/gzip";
const JSON_LINES: &str = "application/jsonl";

pub async fn index_file(registry: &Registry, path: &str, request: &HeaderMap) -> Result<Response, Error> {
    let missing = || Error::not_found("there is no such package");
    let parts = path.strip_prefix("/index/").and_then(|rest| rest.strip_suffix(".jsonl")?.split_once('/'));
    let (_, canonical) =
        parts.filter(|(shard, name)| *shard == name.get(..2).unwrap_or(name)).ok_or_else(missing)?;
    let package = registry.mirror.package(canonical).await?.ok_or_else(missing)?;
    Ok(changing(request, &package.index_file, JSON_LINES))
}

pub async fn config(request: HeaderMap) -> Response {
    let config = RegistryConfig { format: index::FORMAT, api: true, vendored: false };
    changing(&request, &Tagged::new(index::to_lines(&[config])), "application/json")
}

pub async fn catalog(State(registry): Shared, request: HeaderMap) -> Result<Response, Error> {
    Ok(changing(
        &request,
        &Tagged::new(registry.mirror.read(|snapshot| snapshot.catalog()).await?),
        JSON_LINES,
    ))
}

pub async fn style(request: HeaderMap) -> Response {
    changing(&request, &Tagged::new(include_str!("../pages/style.css").to_owned()), "text/css")
}

/// Only archives that the index names are served, not those of a publish that lost a race or was cut off.
pub async fn archive(
    State(registry): Shared,
    Path((name, file)): Path<(String, String)>,
    request: HeaderMap,
) -> Result<Response, Error> {
    let path = format!("archives/{name}/{file}");
    let package = registry.mirror.package(&name.replace('_', "-")).await?;
    let mut releases = package.iter().flat_map(|package| &package.releases);
    let release = releases.find(|it| index::archive_path(&it.name, &it.version, &it.checksum) == path);
    let release = release.ok_or_else(|| Error::not_found("there is no such archive"))?;
    let etag = etag(&release.checksum);
    if has(&request, &etag) {
        return Ok(respond(None, etag, GZIP, IMMUTABLE));
    }
    let (size, pieces) = registry.storage.read(release).await?;
    let mut response = respond(Some(Body::from_stream(pieces)), etag, GZIP, IMMUTABLE);
    response.headers_mut().insert(header::CONTENT_LENGTH, size.into());
    Ok(response)
}

fn changing(request: &HeaderMap, file: &Tagged, kind: &'static str) -> Response {
    respond((!has(request, &file.etag)).then(|| file.body.clone().into()), file.etag.clone(), kind, CHANGING)
}

/// A proxy that compresses makes the tag weak, which still matches.
fn has(request: &HeaderMap, etag: &HeaderValue) -> bool {
    let lists = request.get_all(header::IF_NONE_MATCH).iter().filter_map(|value| value.to_str().ok());
    lists
        .flat_map(|list| list.split(','))
        .map(|tag| tag.trim().trim_start_matches("W/"))
        .any(|tag| tag == "*" || etag == tag)
}

/// Without a body, the answer is that the client's copy is current.
fn respond(body: Option<Body>, etag: HeaderValue, kind: &'static str, caching: &'static str) -> Response {
    let status = if body.is_some() { StatusCode::OK } else { StatusCode::NOT_MODIFIED };
    let mut response = Response::new(body.unwrap_or_default());
    *response.status_mut() = status;
    let headers = response.headers_mut();
    headers.insert(header::ETAG, etag);
    headers.insert(header::CACHE_CONTROL, HeaderValue::from_static(caching));
    headers.insert(header::CONTENT_TYPE, HeaderValue::from_static(kind));
    response
}
