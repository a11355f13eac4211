//! The whole index in memory, so that a read needs no query.
//!
//! The copy is trusted for one [`LEASE`] after the database was asked for changes, and a writer waits
//! out one lease before it answers. So once a change is acknowledged, every server shows it.

use std::collections::HashMap;
use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard};
use std::time::{Duration, Instant};

use axum::body::Bytes;
use axum::http::HeaderValue;
use graft_package::Checksum;
use graft_package::index::{self, Release, Summary};

use crate::database::Database;
use crate::error::Error;

pub const LEASE: Duration = Duration::from_millis(25);
/// This counts the wait behind other requests too, so a database that hangs builds no queue.
const LONGEST_REFRESH: Duration = Duration::from_secs(5);

pub struct Mirror {
    database: Database,
    snapshot: RwLock<Snapshot>,
    refreshing: tokio::sync::Mutex<()>,
}

#[derive(Default)]
pub struct Snapshot {
    /// By canonical name.
    pub packages: HashMap<String, Arc<Package>>,
    pub revision: i64,
    asked: Option<Instant>,
}

pub struct Package {
    /// Oldest first.
    pub releases: Vec<Release>,
    /// `None` if every version is yanked.
    pub summary: Option<Summary>,
    pub revision: i64,
    pub index_file: Tagged,
}

/// A body with its ETag, which depends on nothing else, so all servers agree on it.
pub struct Tagged {
    pub body: Bytes,
    pub etag: HeaderValue,
}

impl Tagged {
    pub fn new(text: String) -> Tagged {
        Tagged { etag: etag(&Checksum::of(text.as_bytes())), body: text.into() }
    }
}

pub fn etag(checksum: &Checksum) -> HeaderValue {
    HeaderValue::try_from(format!("\"{:.32}\"", checksum.to_string()))
        .expect("hex digits may stand in a header")
}

impl Mirror {
    pub async fn load(database: Database) -> Result<Mirror, Error> {
        let mirror =
            Mirror { database, snapshot: RwLock::default(), refreshing: tokio::sync::Mutex::default() };
        mirror.catch_up().await?;
        Ok(mirror)
    }

    pub async fn read<T>(&self, look: impl FnOnce(&Snapshot) -> T) -> Result<T, Error> {
        let arrived = Instant::now();
        if !self.is_fresh_at(arrived) {
            // Boxed, so that the usual path's future stays small.
            Box::pin(self.refresh(arrived)).await?;
        }
        Ok(look(&self.snapshot()))
    }

    pub async fn package(&self, canonical: &str) -> Result<Option<Arc<Package>>, Error> {
        self.read(|snapshot| snapshot.packages.get(canonical).cloned()).await
    }

    /// As of the last time that the database answered.
    pub fn snapshot(&self) -> RwLockReadGuard<'_, Snapshot> {
        self.snapshot.read().unwrap_or_else(PoisonError::into_inner)
    }

    fn is_fresh_at(&self, moment: Instant) -> bool {
        self.snapshot().asked.is_some_and(|asked| moment < asked + LEASE)
    }

    async fn refresh(&self, arrived: Instant) -> Result<(), Error> {
        let refresh = async {
            self.database.await_recovery().await?;
            let _turn = self.refreshing.lock().await;
            if self.is_fresh_at(arrived) { Ok(()) } else { self.catch_up().await }
        };
        let timed = tokio::time::timeout(LONGEST_REFRESH, refresh).await;
        timed.map_err(|_| Error::Internal("the database does not answer".into()))?
    }

    async fn catch_up(&self) -> Result<(), Error> {
        let (asked, revision) = (Instant::now(), self.snapshot().revision);
        let changed = self.database.changed_since(revision).await?;
        let mut snapshot = self.snapshot.write().unwrap_or_else(PoisonError::into_inner);
        for (canonical, changed) in changed {
            let package = Package {
                summary: index::newest(&changed.releases).map(Release::summary),
                index_file: Tagged::new(index::to_lines(&changed.releases)),
                revision: changed.revision,
                releases: changed.releases,
            };
            snapshot.revision = snapshot.revision.max(package.revision);
            snapshot.packages.insert(canonical, Arc::new(package));
        }
        snapshot.asked = Some(asked);
        Ok(())
    }
}

impl Snapshot {
    /// Best match first; with no query, the last changed first.
    pub fn search(&self, query: &str) -> Vec<&Summary> {
        let mut found: Vec<(i64, &Summary)> = Vec::new();
        for package in self.packages.values() {
            let Some(summary) = &package.summary else { continue };
            let place = if query.trim().is_empty() {
                Some(-package.revision)
            } else {
                summary.rank(query).map(i64::from)
            };
            found.extend(place.map(|place| (place, summary)));
        }
        found.sort_unstable_by_key(|(place, summary)| (*place, &summary.name));
        found.into_iter().map(|(_, summary)| summary).collect()
    }

    pub fn catalog(&self) -> String {
        let mut summaries = self.search("");
        summaries.sort_unstable_by_key(|summary| &summary.name);
        index::to_lines(&summaries)
    }
}
