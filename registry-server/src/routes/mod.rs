//! Every route, and what happens around each request.

mod api;
mod files;

use std::convert::Infallible;
use std::net::SocketAddr;
use std::time::Instant;

use axum::Router;
use axum::extract::{ConnectInfo, Request, State};
use axum::http::{Method, header};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post, put};
use tower::{Service, ServiceExt};

use crate::error::Error;
use crate::pages;
use crate::registry::{Registry, Shared};

pub fn service(
    registry: &'static Registry,
) -> impl Service<Request, Response = Response, Error = Infallible, Future: Send> + Clone + Send + 'static {
    let router = Router::new()
        .route("/config.json", get(files::config))
        .route("/catalog.jsonl", get(files::catalog))
        .route("/archives/{name}/{file}", get(files::archive))
        .route("/api/v1/me", get(api::me))
        .route("/api/v1/search", get(api::search))
        .route("/api/v1/packages", post(api::publish))
        .route(
            "/api/v1/packages/{name}/versions/{version}/yanked",
            put(api::set_yanked).delete(api::set_yanked),
        )
        .route("/api/v1/packages/{name}/owners", get(api::owners))
        .route("/api/v1/packages/{name}/owners/{user}", put(api::set_owner).delete(api::set_owner))
        .route("/health", get(health))
        .route("/metrics", get(metrics))
        .route("/", get(pages::search))
        .route("/packages/{name}", get(pages::newest))
        .route("/packages/{name}/{version}", get(pages::version))
        .route("/style.css", get(files::style))
        .fallback(async || Error::not_found("there is nothing at this path"))
        .with_state(registry);
    let router: &'static Router = Box::leak(Box::new(router));
    tower::service_fn(move |request| async move { Ok(observe(registry, router, request).await) })
}

/// Limits, counts and logs a request. No header and no query is logged, so no token is.
async fn observe(registry: &'static Registry, router: &Router, request: Request) -> Response {
    let (started, method, uri) = (Instant::now(), request.method().clone(), request.uri().clone());
    let (path, is_read) = (uri.path(), matches!(method, Method::GET | Method::HEAD));
    let peer = request.extensions().get::<ConnectInfo<SocketAddr>>().map(|peer| peer.ip());
    let admitted =
        peer.filter(|_| path != "/health").map_or(Ok(()), |peer| registry.requests.admit(peer, started));
    let response = match admitted {
        Err(refusal) => refusal.into_response(),
        // Nearly all requests are these, so they are spared the router.
        Ok(()) if is_read && path.starts_with("/index/") => {
            files::index_file(registry, path, &request.into_parts().0.headers).await.into_response()
        }
        Ok(()) => router.clone().oneshot(request).await.into_response(),
    };
    let (status, took) = (response.status(), started.elapsed());
    registry.metrics.of_path(path).record(status, took);
    if !is_read || status.is_server_error() || registry.options.log_reads {
        let (method, status, milliseconds) = (method.as_str(), status.as_u16(), took.as_secs_f64() * 1e3);
        tracing::info!(
            method,
            path,
            status,
            milliseconds,
            peer = peer.map(tracing::field::display),
            "request"
        );
    }
    response
}

/// Healthy means that the database answers.
async fn health(State(registry): Shared) -> Result<impl IntoResponse, Error> {
    registry.mirror.read(|_| ([(header::CACHE_CONTROL, "no-store")], "ok\n")).await
}

/// It answers in an outage too, which is when it is wanted most.
async fn metrics(State(registry): Shared) -> impl IntoResponse {
    let is_up = registry.mirror.read(|_| ()).await.is_ok();
    let snapshot = registry.mirror.snapshot();
    let versions = snapshot.packages.values().map(|package| package.releases.len()).sum();
    let text = registry.metrics.render(snapshot.packages.len(), versions, is_up);
    ([(header::CONTENT_TYPE, "text/plain; version=0.0.4"), (header::CACHE_CONTROL, "no-store")], text)
}
