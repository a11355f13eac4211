//! The database: SQLite or PostgreSQL, through one set of queries.

mod packages;
mod tokens;

use std::fs::File;
use std::path::Path;
use std::time::Duration;

use graft_package::Name;
pub use packages::VersionFacts;
use sqlx::any::AnyPoolOptions;
use sqlx::migrate::{Migration, MigrationType, Migrator};
use sqlx::{AnyPool, Executor, SqlSafeStr};

use crate::arguments::Places;
use crate::error::Error;

const MIGRATIONS: &[(i64, &str, &str)] = &[(1, "start", include_str!("../../migrations/0001_start.sql"))];
const CONNECTIONS: u32 = 8;
const PATIENCE: Duration = Duration::from_secs(10);

#[derive(Clone)]
pub struct Database {
    pool: AnyPool,
}

impl Database {
    /// Connects, and runs the migrations that are due.
    pub async fn open(places: &Places) -> Result<Database, Error> {
        sqlx::any::install_default_drivers();
        match (&places.database, &places.data) {
            (Some(url), _) if url.starts_with("postgres://") || url.starts_with("postgresql://") => {
                // A server that hangs in a transaction must not stop the others from writing for ever.
                Database::connect(url, "SET idle_in_transaction_session_timeout = '30s'").await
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
        let pool =
            options.connect(url).await.map_err(|error| Error::internal("cannot open the database", error))?;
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
        Ok(Database { pool })
    }

    pub async fn close(&self) {
        self.pool.close().await;
    }
}

fn stored_name(text: &str) -> Result<Name, Error> {
    text.parse().map_err(|problem| Error::internal("the database holds a damaged name", problem))
}
