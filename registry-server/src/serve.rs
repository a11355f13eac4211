//! Accepts connections, drops the clients that stall, and stops gracefully.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use axum::body::Body;
use axum::extract::{ConnectInfo, Request};
use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::server::graceful::GracefulShutdown;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{Semaphore, oneshot};
use tokio_io_timeout::TimeoutWriter;
use tower::ServiceExt;

use crate::arguments::Serve;
use crate::database::Database;
use crate::error::Error;
use crate::limits::RateLimit;
use crate::metrics::Metrics;
use crate::mirror::Mirror;
use crate::registry::Registry;
use crate::routes;
use crate::storage::Storage;

/// How long requests that have begun get to finish.
const GRACE: Duration = Duration::from_secs(25);
/// Checking an archive keeps a core busy, so only a few are at a time.
const INSPECTIONS: usize = 2;
/// A slow reader frees the system's buffer in large steps, so it gets this many times a sender's patience.
const READER_PATIENCE: u32 = 10;

pub async fn run(
    database: Database,
    storage: Storage,
    options: Serve,
    spool_folder: PathBuf,
) -> Result<(), Error> {
    tracing_subscriber::fmt()
        .json()
        .flatten_event(true)
        .with_target(false)
        .with_writer(std::io::stderr)
        .init();
    let cannot_listen = |error| Error::internal(&format!("cannot listen on {}", options.listen), error);
    let listener = TcpListener::bind(&options.listen).await.map_err(cannot_listen)?;
    let address = listener.local_addr().map_err(cannot_listen)?;
    let registry: &'static Registry = Box::leak(Box::new(Registry {
        mirror: Mirror::load(database.clone()).await?,
        writes: RateLimit::per_minute(options.write_limit),
        requests: RateLimit::per_minute(options.request_limit),
        metrics: Metrics::default(),
        inspections: Semaphore::new(INSPECTIONS),
        options,
        database,
        storage,
        spool_folder,
    }));
    let (ask_to_stop, stop) = oneshot::channel();
    graft_files::process::on_stop_request(move || _ = ask_to_stop.send(()))
        .map_err(|error| Error::internal("cannot listen for signals", error))?;
    let packages = registry.mirror.snapshot().packages.len();
    tracing::info!(url = format!("http://{address}"), packages, "listening");
    let connections = GracefulShutdown::new();
    tokio::select! {
        () = accept_all(listener, registry, &connections) => {}
        _ = stop => tracing::info!("stopping"),
    }
    if tokio::time::timeout(GRACE, connections.shutdown()).await.is_err() {
        tracing::warn!("some requests did not finish in time");
    }
    tracing::info!("stopped");
    Ok(())
}

async fn accept_all(listener: TcpListener, registry: &'static Registry, connections: &GracefulShutdown) {
    let (service, patience) = (routes::service(registry), registry.options.patience());
    let mut builder = http1::Builder::new();
    builder.timer(TokioTimer::new()).header_read_timeout(patience);
    loop {
        let (stream, peer) = accept(&listener).await;
        let _ = stream.set_nodelay(true);
        let mut stream = TimeoutWriter::new(stream);
        stream.set_timeout(Some(patience * READER_PATIENCE));
        let service = service.clone();
        let answer = hyper::service::service_fn(move |mut request: Request<Incoming>| {
            request.extensions_mut().insert(ConnectInfo(peer));
            service.clone().oneshot(request.map(Body::new))
        });
        tokio::spawn(connections.watch(builder.serve_connection(TokioIo::new(Box::pin(stream)), answer)));
    }
}

async fn accept(listener: &TcpListener) -> (TcpStream, SocketAddr) {
    loop {
        match listener.accept().await {
            Ok(connection) => return connection,
            Err(error) => {
                // Most likely no file descriptor is free, until some connection ends.
                tracing::warn!(%error, "cannot accept a connection");
                tokio::time::sleep(Duration::from_millis(100)).await;
            }
        }
    }
}
