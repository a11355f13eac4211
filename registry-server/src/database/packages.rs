//! Packages, their versions and their owners. Each change is one transaction, and transactions take
//! turns, so a check made inside one holds until it commits, whichever server runs it.

use std::collections::BTreeMap;

use axum::http::StatusCode;
use graft_package::index::{Release, to_json};
use graft_package::{Name, Problem, Publication};
use semver::Version;
use sqlx::AnyConnection;

use super::{Change, Database, stored_name};
use crate::error::Error;
use crate::time;
use crate::token::{REVOKED, Token, unauthorised};

pub struct Changed {
    pub revision: i64,
    /// Oldest first.
    pub releases: Vec<Release>,
}

pub struct VersionFacts {
    pub size: i64,
    pub published: i64,
    pub publisher: String,
}

impl Database {
    /// The packages that changed after `revision`, by canonical name, as of one moment.
    pub async fn changed_since(&self, revision: i64) -> Result<BTreeMap<String, Changed>, Error> {
        let query = sqlx::query_as(
            "SELECT canonical, revision, line, yanked FROM packages JOIN versions ON package = canonical WHERE revision > $1",
        );
        let rows: Vec<(String, i64, String, i64)> =
            query.bind(revision).fetch_all(&mut *self.pool.connection_if_up().await?).await?;
        let mut changed = BTreeMap::new();
        for (canonical, revision, line, yanked) in rows {
            let package = changed.entry(canonical).or_insert(Changed { revision, releases: Vec::new() });
            package.releases.push(Release { yanked: yanked != 0, ..serde_json::from_str(&line)? });
        }
        changed.values_mut().for_each(|package| package.releases.sort_by(|a, b| a.version.cmp(&b.version)));
        Ok(changed)
    }

    /// Spares storing an archive that will be refused. [`Database::publish`] checks again.
    pub async fn check_may_publish(&self, token: &Token, release: &Release) -> Result<(), Error> {
        let mut connection = self.pool.connection().await?;
        check_unrevoked(&mut connection, token).await?;
        check_may_publish(&mut connection, &token.user, release).await
    }

    /// The archive must already be stored: this commit is the moment at which the version exists.
    pub async fn publish(&self, token: &Token, publication: &Publication, size: usize) -> Result<(), Error> {
        let release = &publication.release;
        let Change { transaction: mut change, revision, _turn } = self.begin_change_by(token).await?;
        let user = &token.user;
        check_may_publish(&mut change, user, release).await?;
        touch(&mut change, &release.name, revision).await?;
        sqlx::query(
            "INSERT INTO versions (package, version, line, size, published, publisher, readme) VALUES ($1, $2, $3, $4, $5, $6, $7)",
        )
        .bind(release.name.canonical())
        .bind(release.version.to_string())
        .bind(to_json(release))
        .bind(size as i64)
        .bind(time::now())
        .bind(user.as_str())
        .bind(publication.readme.as_deref().unwrap_or_default())
        .execute(&mut *change)
        .await?;
        add_owner(&mut change, &release.name, user).await?;
        Ok(change.commit().await?)
    }

    pub async fn set_yanked(
        &self,
        token: &Token,
        name: &Name,
        version: &Version,
        yanked: bool,
    ) -> Result<(), Error> {
        let Change { transaction: mut change, revision, _turn } = self.begin_change_by(token).await?;
        let user = &token.user;
        check_owner(&mut change, user, name).await?;
        let query = sqlx::query("UPDATE versions SET yanked = $1 WHERE package = $2 AND version = $3");
        let query = query.bind(i64::from(yanked)).bind(name.canonical()).bind(version.to_string());
        if query.execute(&mut *change).await?.rows_affected() == 0 {
            return Err(Error::not_found(format!("there is no {name} {version}")));
        }
        touch(&mut change, name, revision).await?;
        Ok(change.commit().await?)
    }

    pub async fn add_owner(&self, token: &Token, name: &Name, other: &Name) -> Result<(), Error> {
        let Change { transaction: mut change, _turn, .. } = self.begin_change_by(token).await?;
        check_owner(&mut change, &token.user, name).await?;
        let known = sqlx::query("SELECT name FROM users WHERE name = $1").bind(other.as_str());
        if known.fetch_optional(&mut *change).await?.is_none() {
            return Err(Error::not_found(format!(
                "there is no user `{other}`: a user starts with their first token"
            )));
        }
        add_owner(&mut change, name, other).await?;
        Ok(change.commit().await?)
    }

    pub async fn remove_owner(&self, token: &Token, name: &Name, other: &Name) -> Result<(), Error> {
        let Change { transaction: mut change, _turn, .. } = self.begin_change_by(token).await?;
        check_owner(&mut change, &token.user, name).await?;
        let query = sqlx::query("DELETE FROM owners WHERE package = $1 AND user_name = $2");
        query.bind(name.canonical()).bind(other.as_str()).execute(&mut *change).await?;
        if owners(&mut change, name).await?.is_empty() {
            let problem =
                Problem::new(format!("{other} is the last owner of `{name}`")).help("add another first");
            return Err(Error::Refused(StatusCode::CONFLICT, problem));
        }
        Ok(change.commit().await?)
    }

    pub async fn owners(&self, name: &Name) -> Result<Vec<Name>, Error> {
        owners(&mut *self.pool.connection().await?, name).await
    }

    /// By version.
    pub async fn version_facts(&self, name: &Name) -> Result<BTreeMap<String, VersionFacts>, Error> {
        let query =
            sqlx::query_as("SELECT version, size, published, publisher FROM versions WHERE package = $1");
        let rows: Vec<(String, i64, i64, String)> =
            query.bind(name.canonical()).fetch_all(&mut *self.pool.connection().await?).await?;
        let facts =
            |(version, size, published, publisher)| (version, VersionFacts { size, published, publisher });
        Ok(rows.into_iter().map(facts).collect())
    }

    pub async fn readme(&self, release: &Release) -> Result<String, Error> {
        let query = sqlx::query_scalar("SELECT readme FROM versions WHERE package = $1 AND version = $2");
        Ok(query
            .bind(release.name.canonical())
            .bind(release.version.to_string())
            .fetch_one(&mut *self.pool.connection().await?)
            .await?)
    }

    /// A token may be revoked while its upload arrives, so it is checked again under the write lock.
    async fn begin_change_by(&self, token: &Token) -> Result<Change<'_>, Error> {
        let mut change = self.begin_change().await?;
        check_unrevoked(&mut change.transaction, token).await?;
        Ok(change)
    }
}

async fn check_may_publish(
    connection: &mut AnyConnection,
    user: &Name,
    release: &Release,
) -> Result<(), Error> {
    let query = sqlx::query_scalar("SELECT line FROM versions WHERE package = $1");
    let lines: Vec<String> = query.bind(release.name.canonical()).fetch_all(&mut *connection).await?;
    let published =
        lines.iter().map(|line| serde_json::from_str(line)).collect::<Result<Vec<Release>, _>>()?;
    if published.iter().any(|other| other.name == release.name) {
        check_owner(connection, user, &release.name).await?;
    }
    release.check_is_new(&published).map_err(|problem| Error::Refused(StatusCode::CONFLICT, problem))
}

async fn check_unrevoked(connection: &mut AnyConnection, token: &Token) -> Result<(), Error> {
    let query = sqlx::query("SELECT id FROM tokens WHERE id = $1 AND revoked = 0").bind(&token.id);
    query.fetch_optional(connection).await?.map(drop).ok_or_else(|| unauthorised(REVOKED))
}

async fn check_owner(connection: &mut AnyConnection, user: &Name, name: &Name) -> Result<(), Error> {
    match owners(connection, name).await?.as_slice() {
        [] => Err(Error::not_found(format!("there is no package `{name}`"))),
        owners if owners.contains(user) => Ok(()),
        [owner, ..] => {
            let problem = Problem::new(format!("{user} is not an owner of `{name}`"));
            let help = format!("an owner, such as {owner}, can run `graft owner {name} --add {user}`");
            Err(Error::Refused(StatusCode::FORBIDDEN, problem.help(help)))
        }
    }
}

async fn owners(connection: &mut AnyConnection, name: &Name) -> Result<Vec<Name>, Error> {
    let query = sqlx::query_scalar("SELECT user_name FROM owners WHERE package = $1 ORDER BY user_name");
    let names: Vec<String> = query.bind(name.canonical()).fetch_all(connection).await?;
    names.iter().map(|name| stored_name(name)).collect()
}

async fn add_owner(connection: &mut AnyConnection, name: &Name, user: &Name) -> Result<(), Error> {
    let query = sqlx::query("INSERT INTO owners (package, user_name) VALUES ($1, $2) ON CONFLICT DO NOTHING");
    query.bind(name.canonical()).bind(user.as_str()).execute(connection).await?;
    Ok(())
}

async fn touch(connection: &mut AnyConnection, name: &Name, revision: i64) -> Result<(), Error> {
    let query = sqlx::query(
        "INSERT INTO packages (canonical, revision) VALUES ($1, $2) ON CONFLICT (canonical) DO UPDATE SET revision = excluded.revision",
    );
    query.bind(name.canonical()).bind(revision).execute(connection).await?;
    Ok(())
}
