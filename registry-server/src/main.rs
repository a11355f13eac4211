//! The `graft-registry` binary: serves packages, manages tokens and exports backups.

mod arguments;
mod database;
mod error;
mod export;
mod limits;
mod metrics;
mod mirror;
mod pages;
mod registry;
mod routes;
mod serve;
mod storage;
mod time;
mod token;
mod upload;

use std::io::Write;
use std::process::ExitCode;

use arguments::{Command, TokenCommand};
use clap::Parser;
use database::Database;
use error::Error;
use storage::Storage;
use token::{Scope, Secret};

#[tokio::main]
async fn main() -> ExitCode {
    let line = arguments::CommandLine::parse();
    #[allow(deprecated, reason = "ring has no post-quantum key exchange, but needs only a C compiler")]
    let _ = rustls::crypto::ring::default_provider().install_default();
    match run(line).await {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

async fn run(line: arguments::CommandLine) -> Result<(), Error> {
    let database = Database::open(&line.places).await?;
    let result = match line.command {
        Command::Serve(options) => {
            let spool_folder =
                line.places.data.clone().filter(|it| it.is_dir()).unwrap_or_else(std::env::temp_dir);
            serve::run(database.clone(), Storage::open(&line.places).await?, options, spool_folder).await
        }
        Command::Token(command) => manage_tokens(&database, command).await,
        Command::Export { folder } => {
            let versions = export::to_folder(&database, &Storage::open(&line.places).await?, &folder).await?;
            eprintln!("Exported {versions} versions to {}", folder.display());
            Ok(())
        }
    };
    database.close().await;
    result
}

async fn manage_tokens(database: &Database, command: TokenCommand) -> Result<(), Error> {
    let mut text = String::new();
    match command {
        TokenCommand::Create { user, label, scopes, packages } => {
            let secret = Secret::new()?;
            let id =
                database.create_token(&secret, &user, &label, &Scope { actions: scopes, packages }).await?;
            eprintln!("Created token {id} for {user}. It is shown only this once:");
            text = format!("{}\n", secret.reveal());
        }
        TokenCommand::List { user } => {
            for token in
                database.tokens().await?.iter().filter(|it| user.as_ref().is_none_or(|user| it.user == *user))
            {
                let state = if token.is_revoked { "revoked" } else { "active" };
                let (id, user, created) = (&token.id, &token.user, time::date(token.created));
                text.push_str(&format!(
                    "{id}\t{user}\t{state}\t{created}\t{}\t{}\n",
                    token.scope, token.label
                ));
            }
        }
        TokenCommand::Revoke { id } => {
            database.revoke_token(&id).await?;
            eprintln!("Revoked the token");
        }
    }
    match std::io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Error::internal("cannot print", error))
        }
        _ => Ok(()),
    }
}
