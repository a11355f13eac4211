//! The arguments of the package commands. Names and versions stay text here: a wrong one is bad
//! input (status 1), not wrong usage.

use std::path::PathBuf;

use clap::{Args, Subcommand};

#[derive(Subcommand)]
pub enum PackageCommand {
    /// Add dependencies to the manifest, lock them and install them
    #[command(after_help = "Examples:
  graft add sprites@1.2
  graft add maths --path ../maths
  graft add music --git https://example.org/music.git --tag v2")]
    Add(Add),
    /// Remove dependencies from the manifest, and uninstall them
    #[command(after_help = "Example:\n  graft remove sprites")]
    Remove {
        /// Their keys in the manifest
        #[arg(required = true, value_name = "NAME")]
        names: Vec<String>,
        /// Accepted as in `add`; both sections are searched anyway
        #[arg(long, hide = true)]
        dev: bool,
    },
    /// Install what the lock pins, and repair installed files
    #[command(after_help = "Example:\n  graft install --locked")]
    Install,
    /// Move pins to the newest versions and commits that the manifest allows
    #[command(after_help = "Example:\n  graft update sprites")]
    Update {
        /// The packages to move [default: all]
        #[arg(value_name = "NAME")]
        names: Vec<String>,
    },
    /// Print the dependencies as a tree
    #[command(after_help = "Example:\n  graft tree --depth 1")]
    Tree {
        /// How many levels to print [default: all]
        #[arg(long, value_name = "N")]
        depth: Option<usize>,
    },
    /// Print what depends on a package
    #[command(after_help = "Example:\n  graft why sprites")]
    Why { name: String },
    /// List the dependencies that have newer versions
    #[command(after_help = "Example:\n  graft outdated")]
    Outdated,
    /// Copy the locked packages to a folder, for builds with no network
    #[command(after_help = "Example:\n  graft vendor && graft build --frozen --registry ./vendor")]
    Vendor {
        /// Where to write [default: vendor]
        #[arg(value_name = "DIR")]
        destination: Option<PathBuf>,
    },
    /// Search the registry
    #[command(after_help = "Example:\n  graft search sprite blend65")]
    Search {
        /// What a package's name, language or description must hold
        #[arg(required = true, value_name = "WORD")]
        words: Vec<String>,
        /// How many to print
        #[arg(long, value_name = "N", default_value = "20")]
        limit: usize,
    },
    /// Describe a package of the registry
    #[command(after_help = "Example:\n  graft info sprites@1.2")]
    Info {
        #[arg(value_name = "NAME[@REQ]")]
        name: String,
    },
    /// Pack the project as target/NAME-VERSION.tar.gz, and list its files
    #[command(after_help = "Example:\n  graft package")]
    Package(Verification),
    /// Pack the project and add it to the registry
    #[command(after_help = "Example:\n  graft publish --dry-run")]
    Publish {
        /// Check everything and list the files, but publish nothing
        #[arg(long)]
        dry_run: bool,
        #[command(flatten)]
        verification: Verification,
    },
    /// Keep a published version out of new locks
    #[command(after_help = "Example:\n  graft yank sprites@1.2.0")]
    Yank {
        #[arg(value_name = "NAME@VERSION")]
        release: String,
        /// Make it available again
        #[arg(long)]
        undo: bool,
    },
    /// List or change who may publish a package
    #[command(after_help = "Example:\n  graft owner sprites --add ci-bot")]
    Owner {
        /// The package [default: the project's]
        name: Option<String>,
        /// Make this user an owner
        #[arg(long, value_name = "USER")]
        add: Vec<String>,
        /// Make this user no owner
        #[arg(long, value_name = "USER")]
        remove: Vec<String>,
        /// List the owners, as is done anyway
        #[arg(long, hide = true)]
        list: bool,
    },
    /// Store a token for the registry
    #[command(after_help = "Example:\n  graft login --registry https://packages.example.org < token.txt")]
    Login {
        /// The token [default: read from the standard input, which keeps it out of the shell's history]
        token: Option<String>,
    },
}

#[derive(Args)]
pub struct Add {
    /// The packages, each with an optional version requirement
    #[arg(required = true, value_name = "NAME[@REQ]")]
    pub names: Vec<String>,
    /// Take it from this folder
    #[arg(long, value_name = "DIR", group = "origin")]
    pub path: Option<String>,
    /// Take it from this git repository
    #[arg(long, value_name = "URL", group = "origin")]
    pub git: Option<String>,
    /// Take it from this crate of the Rust host's dependencies
    #[arg(long = "crate", value_name = "CRATE", group = "origin")]
    pub crate_name: Option<String>,
    /// The git tag
    #[arg(long, requires = "git", group = "reference", conflicts_with_all = ["path", "crate_name"])]
    pub tag: Option<String>,
    /// The git branch
    #[arg(long, requires = "git", group = "reference", conflicts_with_all = ["path", "crate_name"])]
    pub branch: Option<String>,
    /// The git commit
    #[arg(long, requires = "git", group = "reference", conflicts_with_all = ["path", "crate_name"])]
    pub rev: Option<String>,
    /// Add it for the tests only
    #[arg(long)]
    pub dev: bool,
    /// Install and import it under this name
    #[arg(long, value_name = "KEY")]
    pub rename: Option<String>,
    /// The root of its sources, for a library with no manifest
    #[arg(long, value_name = "DIR")]
    pub source: Option<String>,
    /// Its entry, for a library with no manifest
    #[arg(long, value_name = "FILE")]
    pub main: Option<String>,
    /// Its language, for a library with no manifest
    #[arg(long, alias = "language")]
    pub lang: Option<String>,
}

#[derive(Args)]
pub struct Verification {
    /// Do not check that the packed copy builds
    #[arg(long)]
    pub no_verify: bool,
}
