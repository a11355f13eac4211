//! The command line.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand};
use graft_package::Name;
use graft_package::archive::{LARGEST_ARCHIVE, MIB};

use crate::token::Action;

/// The registry server for graft packages
#[derive(Parser)]
#[command(name = "graft-registry", version)]
pub struct CommandLine {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub places: Places,
}

#[derive(Args)]
#[command(next_help_heading = "Where the state is")]
pub struct Places {
    /// The folder of the SQLite database and the archives
    #[arg(long, value_name = "DIR", global = true, env = "GRAFT_REGISTRY_DATA")]
    pub data: Option<PathBuf>,
    /// A postgres:// URL, to use in place of SQLite
    #[arg(long, value_name = "URL", global = true, env = "GRAFT_REGISTRY_DATABASE", hide_env_values = true)]
    pub database: Option<String>,
    /// s3://BUCKET/PREFIX, set up by the AWS_* variables, or another folder for the archives
    #[arg(long, value_name = "URL", global = true, env = "GRAFT_REGISTRY_STORAGE")]
    pub storage: Option<String>,
    /// Without AWS_ACCESS_KEY_ID, use the role of the instance or container
    #[arg(long, global = true)]
    pub instance_credentials: bool,
}

#[derive(Subcommand)]
pub enum Command {
    /// Serve the registry
    #[command(after_help = "Example:\n  graft-registry serve --data registry --listen 127.0.0.1:7878")]
    Serve(Serve),
    /// Create, list and revoke tokens
    #[command(subcommand, after_help = "Example:\n  graft-registry token list --data registry")]
    Token(TokenCommand),
    /// Copy every package to a folder registry, as a backup
    #[command(after_help = "Example:\n  graft-registry export backup --data registry")]
    Export {
        /// Where to write; a repeated export adds only what changed
        #[arg(value_name = "DIR")]
        folder: PathBuf,
    },
}

#[derive(Args)]
pub struct Serve {
    /// The address and port
    #[arg(long, value_name = "ADDRESS", default_value = "127.0.0.1:7878", env = "GRAFT_REGISTRY_LISTEN")]
    pub listen: String,
    /// The largest archive that may be published
    #[arg(long, value_name = "MIB", default_value = "32", value_parser = clap::value_parser!(u16).range(1..=(LARGEST_ARCHIVE / MIB) as i64))]
    pub max_archive: u16,
    /// How many changes one user may make in a minute; 0 is no limit
    #[arg(long, value_name = "N", default_value = "1200")]
    pub write_limit: u32,
    /// How many requests one address may make in a minute; 0 is no limit
    #[arg(long, value_name = "N", default_value = "0")]
    pub request_limit: u32,
    /// How long a client may take over a request's head, pause in its body, or stay idle
    #[arg(long, value_name = "SECONDS", default_value = "20", value_parser = clap::value_parser!(u16).range(1..))]
    pub client_timeout: u16,
    /// Log every read too, not only changes and faults
    #[arg(long)]
    pub log_reads: bool,
}

impl Serve {
    pub fn patience(&self) -> Duration {
        Duration::from_secs(self.client_timeout.into())
    }
}

#[derive(Subcommand)]
pub enum TokenCommand {
    /// Print a new token, and store its hash; a new user is created too
    #[command(
        after_help = "Example:\n  graft-registry token create ci --scope publish --package 'gfx-*' --data registry"
    )]
    Create {
        user: Name,
        /// What it is for
        #[arg(long, default_value = "", hide_default_value = true)]
        label: String,
        /// What it may do [default: everything]
        #[arg(long = "scope", value_name = "ACTION", value_delimiter = ',')]
        scopes: Vec<Action>,
        /// The packages that it may change, where a last * stands for any ending [default: all]
        #[arg(long = "package", value_name = "NAME", value_delimiter = ',')]
        packages: Vec<String>,
    },
    /// Print each token's id, user, state, date, scope and label
    #[command(after_help = "Example:\n  graft-registry token list ci --data registry")]
    List { user: Option<Name> },
    /// Make a token useless, at once and on every server
    #[command(after_help = "Example:\n  graft-registry token revoke 3f9a01c2b7d4 --data registry")]
    Revoke {
        /// Its id, or the token itself
        id: String,
    },
}
