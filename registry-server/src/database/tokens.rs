//! Users and the hashes of their tokens.

use graft_package::index::to_json;
use graft_package::{Name, excerpt};

use super::{Database, stored_name};
use crate::error::Error;
use crate::time;
use crate::token::{Scope, Secret, Token};

/// id, user, label, scope, created, revoked
type Row = (String, String, String, String, i64, i64);

const ID_LENGTH: usize = 12;

impl Database {
    /// Returns its id.
    pub async fn create_token(
        &self,
        secret: &Secret,
        user: &Name,
        label: &str,
        scope: &Scope,
    ) -> Result<String, Error> {
        let hash = secret.hash();
        let id = &hash[..ID_LENGTH];
        sqlx::query("INSERT INTO users (name) VALUES ($1) ON CONFLICT DO NOTHING")
            .bind(user.as_str())
            .execute(&mut *self.pool.connection().await?)
            .await?;
        sqlx::query(
            "INSERT INTO tokens (id, hash, user_name, label, scope, created) VALUES ($1, $2, $3, $4, $5, $6)",
        )
        .bind(id)
        .bind(&hash)
        .bind(user.as_str())
        .bind(excerpt(label))
        .bind(to_json(scope))
        .bind(time::now())
        .execute(&mut *self.pool.connection().await?)
        .await?;
        Ok(id.to_owned())
    }

    pub async fn token(&self, secret: &Secret) -> Result<Option<Token>, Error> {
        let query = sqlx::query_as(
            "SELECT id, user_name, label, scope, created, revoked FROM tokens WHERE hash = $1",
        );
        query
            .bind(secret.hash())
            .fetch_optional(&mut *self.pool.connection().await?)
            .await?
            .map(token_of)
            .transpose()
    }

    pub async fn tokens(&self) -> Result<Vec<Token>, Error> {
        let query = sqlx::query_as(
            "SELECT id, user_name, label, scope, created, revoked FROM tokens ORDER BY created, id",
        );
        query.fetch_all(&mut *self.pool.connection().await?).await?.into_iter().map(token_of).collect()
    }

    pub async fn revoke_token(&self, id_or_token: &str) -> Result<(), Error> {
        let query = sqlx::query("UPDATE tokens SET revoked = 1 WHERE id = $1 OR hash = $2");
        // It takes its turn among the changes, so none by this token commits once it has returned.
        let mut change = self.begin_change().await?;
        let query = query.bind(id_or_token).bind(Secret::presented(id_or_token).hash());
        let done = query.execute(&mut *change.transaction).await?;
        if done.rows_affected() == 0 {
            return Err(Error::not_found(
                "there is no such token; `graft-registry token list` shows the ids",
            ));
        }
        Ok(change.transaction.commit().await?)
    }
}

fn token_of((id, user, label, scope, created, revoked): Row) -> Result<Token, Error> {
    Ok(Token {
        id,
        user: stored_name(&user)?,
        label,
        scope: serde_json::from_str(&scope)?,
        created,
        is_revoked: revoked != 0,
    })
}
