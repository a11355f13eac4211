//! Tokens, and what each may do.

use std::fmt;

use axum::http::StatusCode;
use graft_package::{Checksum, Name, Problem};
use serde::{Deserialize, Serialize};

use crate::error::Error;

/// A token as its user holds it. It has neither `Debug` nor `Display`, so it cannot reach a log.
pub struct Secret(String);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Action {
    Publish,
    Yank,
    /// Add and remove owners
    Owner,
}

/// An empty list allows all.
#[derive(Serialize, Deserialize)]
pub struct Scope {
    pub actions: Vec<Action>,
    pub packages: Vec<String>,
}

pub struct Token {
    pub id: String,
    pub user: Name,
    pub label: String,
    pub scope: Scope,
    pub created: i64,
    pub is_revoked: bool,
}

pub const REVOKED: &str = "the token was revoked";

pub fn unauthorised(message: &str) -> Error {
    let problem = Problem::new(message).help("get a token from who runs the registry, and run `graft login`");
    Error::Refused(StatusCode::UNAUTHORIZED, problem)
}

impl Secret {
    pub fn new() -> Result<Secret, Error> {
        let mut bytes = [0; 32];
        getrandom::fill(&mut bytes).map_err(|error| Error::internal("cannot get random bytes", error))?;
        // The prefix lets secret scanners recognise a leaked token.
        Ok(Secret(format!("graft_{}", hex::encode(bytes))))
    }

    pub fn presented(text: &str) -> Secret {
        Secret(text.to_owned())
    }

    pub fn reveal(&self) -> &str {
        &self.0
    }

    /// 256 random bits cannot be guessed, so the hash needs no salt and need not be slow.
    pub fn hash(&self) -> String {
        Checksum::of(self.0.as_bytes()).to_string()
    }
}

impl Token {
    pub fn permit(&self, action: Action, package: &Name) -> Result<(), Error> {
        let Scope { actions, packages } = &self.scope;
        let covers = |pattern: &String| match pattern.strip_suffix('*') {
            Some(start) => package.as_str().starts_with(start),
            None => package.as_str() == pattern,
        };
        if (actions.is_empty() || actions.contains(&action))
            && (packages.is_empty() || packages.iter().any(covers))
        {
            return Ok(());
        }
        let problem = Problem::new(format!("this token's scope does not allow `{action}` on `{package}`"));
        Err(Error::Refused(StatusCode::FORBIDDEN, problem.help(format!("it allows {}", self.scope))))
    }
}

impl fmt::Display for Action {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Action::Publish => "publish",
            Action::Yank => "yank",
            Action::Owner => "owner",
        })
    }
}

impl fmt::Display for Scope {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let list =
            |items: &[String], all: &str| if items.is_empty() { all.to_owned() } else { items.join(",") };
        let actions: Vec<String> = self.actions.iter().map(Action::to_string).collect();
        write!(formatter, "{} on {}", list(&actions, "everything"), list(&self.packages, "*"))
    }
}
