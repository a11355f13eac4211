//! The database: SQLite or PostgreSQL, through one set of queries.

mod packages;
mod pool;
mod tokens;

use std::fs::File;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use graft_package::Name;
pub use packages::VersionFacts;
use pool::Pool;
use sqlx::any::AnyPoolOptions;
use sqlx::migrate::{Migration, MigrationType, Migrator};
use sqlx::{Any, Executor, SqlSafeStr, Transaction};
use tokio::sync::{Mutex, MutexGuard};

use crate::arguments::Places;
use crate::error::Error;

const MIGRATIONS: &[(i64, &str, &str)] = &[(1, "start", include_str!("../../migrations/0001_start.sql"))];
const CONNECTIONS: u32 = 8;
/// How long a request waits for a connection.
const PATIENCE: Duration = Duration::from_secs(3);
/// A database that starts together with the server gets this many times as long.
const ATTEMPTS_AT_START: u32 = 4;
/// How long a change waits for those before it on this server.
const LONGEST_QUEUE: Duration = Duration::from_secs(20);
/// A change holds the lock of all servers between its statements, so one that freezes is cut off soon.
const POSTGRES_SETTINGS: &str = "SET idle_in_transaction_session_timeout = '2s'";

#[derive(Clone)]
pub struct Database {
    pool: Pool,
    /// Changes queue here, not on connections, which reads need too.
    changing: Arc<Mutex<()>>,
}

/// A transaction that holds the write lock.
struct Change<'a> {
    transaction: Transaction<'static, Any>,
    revision: i64,
    _turn: MutexGuard<'a, ()>,
}

impl Database {
    /// Connects, and runs the migrations that are due.
    pub async fn open(places: &Places) -> Result<Database, Error> {
        sqlx::any::install_default_drivers();
        match (&places.database, &places.data) {
            (Some(url), _) if url.starts_with("postgres://") || url.starts_with("postgresql://") => {
                Database::connect(url, POSTGRES_SETTINGS).await
            }
            (Some(_), _) => {
                Err(Error::Internal("--database takes a postgres:// URL; for SQLite, give --data".into()))
            }
            (None, Some(folder)) => Database::open_sqlite(folder).await,
            (None, None) => {
                Err(Error::Internal("say where the state is, with --data DIR or --database URL".into()))
            }
        }
    }

    async fn open_sqlite(folder: &Path) -> Result<Database, Error> {
        let failed = |error| Error::internal(&format!("cannot use {}", folder.display()), error);
        std::fs::create_dir_all(folder).map_err(failed)?;
        // PostgreSQL has a lock for migrations; SQLite needs this one.
        let turn = File::create(folder.join("migration.lock")).map_err(failed)?;
        turn.lock().map_err(failed)?;
        let path = std::path::absolute(folder.join("registry.sqlite")).map_err(failed)?;
        let escaped: String = path.to_string_lossy().bytes().map(|byte| format!("%{byte:02X}")).collect();
        let settings = "PRAGMA busy_timeout = 10000; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL";
        Database::connect(&format!("sqlite:{escaped}?mode=rwc"), settings).await
    }

    async fn connect(url: &str, settings: &'static str) -> Result<Database, Error> {
        let options = AnyPoolOptions::new().max_connections(CONNECTIONS).acquire_timeout(PATIENCE);
        let options = options.after_connect(move |connection, _| {
            Box::pin(async move { connection.execute(settings).await.map(drop) })
        });
        let mut connected = options.clone().connect(url).await;
        for _ in 1..ATTEMPTS_AT_START {
            if matches!(connected, Err(sqlx::Error::PoolTimedOut)) {
                connected = options.clone().connect(url).await;
            }
        }
        let pool = connected.map_err(|error| Error::internal("cannot open the database", error))?;
        let migration = |&(version, name, sql): &(i64, &'static str, &'static str)| {
            Migration::new(version, name.into(), MigrationType::Simple, sql.into_sql_str(), false)
        };
        let migrator = Migrator::with_migrations(MIGRATIONS.iter().map(migration).collect());
        migrator.run(&pool).await.map_err(|error| match error {
            sqlx::migrate::MigrateError::VersionMissing(_) => {
                Error::Internal("a later graft-registry has migrated this database: upgrade this one".into())
            }
            error => Error::internal("cannot migrate the database", error),
        })?;
        Ok(Database { pool: Pool::new(pool), changing: Arc::default() })
    }

    /// Fails if the database is known to be down, and does not come back in a moment.
    pub async fn await_recovery(&self) -> Result<(), Error> {
        self.pool.await_recovery().await
    }

    /// Writing first takes the write lock in both databases, so revisions commit in their order.
    async fn begin_change(&self) -> Result<Change<'_>, Error> {
        self.pool.await_recovery().await?;
        let turn = tokio::time::timeout(LONGEST_QUEUE, self.changing.lock()).await;
        let turn = turn.map_err(|_| Error::Internal("other changes hold the database".into()))?;
        let mut transaction = Transaction::begin(self.pool.connection_if_up().await?, None).await?;
        let raise = sqlx::query_scalar("UPDATE state SET revision = revision + 1 RETURNING revision");
        let revision = raise.fetch_one(&mut *transaction).await?;
        Ok(Change { transaction, revision, _turn: turn })
    }

    pub async fn close(&self) {
        self.pool.close().await;
    }
}

fn stored_name(text: &str) -> Result<Name, Error> {
    text.parse().map_err(|problem| Error::internal("the database holds a damaged name", problem))
}
