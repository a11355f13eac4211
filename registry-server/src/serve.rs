//! Starts the server, and stops it gracefully.

use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use axum::ServiceExt;
use axum::serve::ListenerExt;
use graft_package::Name;
use tokio::net::TcpListener;
use tokio::sync::Semaphore;

use crate::arguments::Serve;
use crate::database::Database;
use crate::error::Error;
use crate::limits::RateLimit;
use crate::metrics::Metrics;
use crate::mirror::Mirror;
use crate::routes;
use crate::storage::Storage;

/// How long requests that have begun get to finish.
const GRACE: Duration = Duration::from_secs(25);
/// An archive is unpacked in memory to be checked, so only a few are at a time.
const INSPECTIONS: usize = 2;

pub struct Registry {
    pub options: Serve,
    pub database: Database,
    pub storage: Storage,
    pub mirror: Mirror,
    pub metrics: Metrics,
    pub writes: RateLimit<Name>,
    pub requests: RateLimit<IpAddr>,
    pub inspections: Semaphore,
}

pub async fn run(database: Database, storage: Storage, options: Serve) -> Result<(), Error> {
    tracing_subscriber::fmt()
        .json()
        .flatten_event(true)
        .with_target(false)
        .with_writer(std::io::stderr)
        .init();
    let cannot_listen = |error| Error::internal(&format!("cannot listen on {}", options.listen), error);
    let listener = TcpListener::bind(&options.listen).await.map_err(cannot_listen)?;
    let address = listener.local_addr().map_err(cannot_listen)?;
    // It lives as long as the process, so requests share it without counting references.
    let registry: &'static Registry = Box::leak(Box::new(Registry {
        mirror: Mirror::new(database.clone()),
        writes: RateLimit::per_minute(options.write_limit),
        requests: RateLimit::per_minute(options.request_limit),
        metrics: Metrics::default(),
        inspections: Semaphore::new(INSPECTIONS),
        options,
        database,
        storage,
    }));
    let packages = registry.mirror.read(|snapshot| snapshot.packages.len()).await?;
    let (stop, too_late) = (stop_signal()?, stop_signal()?);
    tracing::info!(url = format!("http://{address}"), packages, "listening");
    let listener = listener.tap_io(|connection| drop(connection.set_nodelay(true)));
    let service = routes::service(registry).into_make_service_with_connect_info::<SocketAddr>();
    let serving = axum::serve(listener, service).with_graceful_shutdown(stop);
    let deadline = async {
        too_late.await;
        tracing::info!("stopping");
        tokio::time::sleep(GRACE).await;
    };
    tokio::select! {
        served = serving => served.map_err(|error| Error::internal("cannot serve", error))?,
        () = deadline => tracing::warn!("some requests did not finish in time"),
    }
    tracing::info!("stopped");
    Ok(())
}

/// Listens from this call on, not from the first poll.
#[cfg(unix)]
fn stop_signal() -> Result<impl Future<Output = ()>, Error> {
    use tokio::signal::unix::{SignalKind, signal};
    let listen = |kind| signal(kind).map_err(|error| Error::internal("cannot listen for signals", error));
    let (mut terminate, mut interrupt) = (listen(SignalKind::terminate())?, listen(SignalKind::interrupt())?);
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}

#[cfg(not(unix))]
fn stop_signal() -> Result<impl Future<Output = ()>, Error> {
    Ok(async { drop(tokio::signal::ctrl_c().await) })
}
