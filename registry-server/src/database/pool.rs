//! Connections, behind a circuit breaker: once the database has failed to answer, one task keeps trying
//! it, and requests are refused without waiting for a connection of their own.

use std::time::Duration;

use sqlx::pool::PoolConnection;
use sqlx::{Any, AnyPool};
use tokio::sync::watch;

use crate::error::Error;

/// How long a request waits for an outage to end. A database that has just come back then serves it.
const RECOVERY_WAIT: Duration = Duration::from_secs(1);

#[derive(Clone)]
pub(super) struct Pool {
    connections: AnyPool,
    is_up: watch::Sender<bool>,
}

impl Pool {
    pub fn new(connections: AnyPool) -> Pool {
        Pool { connections, is_up: watch::Sender::new(true) }
    }

    /// Requests call this before they join a queue, so that in an outage they wait side by side.
    pub async fn await_recovery(&self) -> Result<(), Error> {
        let mut changes = self.is_up.subscribe();
        let recovered = tokio::time::timeout(RECOVERY_WAIT, changes.wait_for(|is_up| *is_up)).await;
        recovered.map(drop).map_err(|_| outage())
    }

    pub async fn connection(&self) -> Result<PoolConnection<Any>, Error> {
        self.await_recovery().await?;
        self.connection_if_up().await
    }

    pub async fn connection_if_up(&self) -> Result<PoolConnection<Any>, Error> {
        if !*self.is_up.borrow() {
            return Err(outage());
        }
        let connection = self.connections.acquire().await;
        if connection.is_err() && self.is_up.send_replace(false) {
            tokio::spawn(self.clone().probe());
        }
        Ok(connection?)
    }

    async fn probe(self) {
        while self.connections.acquire().await.is_err() && !self.connections.is_closed() {
            tokio::time::sleep(Duration::from_millis(100)).await;
        }
        self.is_up.send_replace(true);
    }

    /// A database that hangs must not keep the process from ending.
    pub async fn close(&self) {
        let _ = tokio::time::timeout(Duration::from_secs(5), self.connections.close()).await;
    }
}

fn outage() -> Error {
    Error::Internal("the database is down".into())
}
