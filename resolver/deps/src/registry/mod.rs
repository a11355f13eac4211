//! Reading a registry's static files, from a folder or over HTTP.

mod config;
pub(crate) mod folder;
mod http;
pub(crate) mod server;
pub(crate) mod tokens;

use std::collections::BTreeMap;
use std::fmt;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use config::Configured;
use graft_files::{Home, io_error};
use graft_package::archive::Contents;
use graft_package::index::{self, CATALOG_FILE, CONFIG_FILE, RegistryConfig, Release, Summary};
use graft_package::{Checksum, Name, Pin, Problem, redacted};
use graft_source::{Diagnostic, nearest};
use http::Http;
use url::Url;

use crate::Context;
use crate::manifest_file::ManifestFile;
use crate::parallel::{self, DOWNLOADS};
use crate::solve::{Index, Listed, Pins};
use crate::source::{Sources, wrong_checksum};
use crate::store::Store;

#[derive(Clone, PartialEq, Eq)]
pub(crate) enum Location {
    Folder(PathBuf),
    /// Ends in `/`.
    Web(Url),
}

pub(crate) struct Registries<'a> {
    context: &'a Context<'a>,
    root: Option<&'a ManifestFile>,
    settings: OnceLock<Result<Settings, Diagnostic>>,
    http: Http<'a>,
}

struct Settings {
    configured: BTreeMap<Name, Configured>,
    /// The default registry, if `graft vendor` wrote it. It then stands in for every other source.
    vendor: Option<PathBuf>,
}

pub(crate) struct Registry<'a> {
    pub name: Name,
    pub location: Location,
    is_redirected: bool,
    http: &'a Http<'a>,
}

impl<'a> Registries<'a> {
    pub fn new(context: &'a Context<'a>, root: Option<&'a ManifestFile>) -> Registries<'a> {
        Registries { context, root, settings: OnceLock::new(), http: Http::new(context) }
    }

    pub fn get(&self, name: &Name) -> Result<Registry<'_>, Diagnostic> {
        let Settings { configured, vendor } = self.settings()?;
        let vendored =
            vendor.as_ref().map(|vendor| folder::vendored_registry(vendor, name)).filter(|it| it.is_dir());
        let vendored =
            vendored.map(|path| Configured { location: Location::Folder(path), is_redirected: false });
        let found = vendored.or_else(|| configured.get(name).cloned());
        let Configured { location, is_redirected } =
            found.ok_or_else(|| config::unknown_registry(name, configured))?;
        Ok(Registry { name: name.clone(), location, is_redirected, http: &self.http })
    }

    /// The registry that `--registry` names, or else the default one.
    pub fn chosen(&self) -> Result<Registry<'_>, Diagnostic> {
        let named = self.context.registry.as_ref().and_then(|flag| flag.parse().ok());
        self.get(&named.unwrap_or_else(Name::default_registry))
    }

    pub fn vendored_commit(&self, commit: &str) -> Result<Option<Contents>, Diagnostic> {
        // A git dependency needs no registry, so a fault in their settings does not stop it.
        match self.settings().ok().and_then(|settings| settings.vendor.as_ref()) {
            Some(vendor) => folder::read_vendored_commit(vendor, commit),
            None => Ok(None),
        }
    }

    fn settings(&self) -> Result<&Settings, Diagnostic> {
        let read = || {
            let configured = config::registries(self.context, self.root)?;
            let vendor = match configured.get(&Name::default_registry()).map(|default| &default.location) {
                Some(Location::Folder(path)) if folder::is_vendored(path) => Some(path.clone()),
                _ => None,
            };
            Ok(Settings { configured, vendor })
        };
        self.settings.get_or_init(read).as_ref().map_err(Clone::clone)
    }
}

impl Registry<'_> {
    /// Oldest first. These may be of a name that differs from `name` by `-` and `_`.
    pub fn index_file(&self, store: &Store, name: &Name) -> Result<Vec<Release>, Diagnostic> {
        let path = index::index_path(name);
        let bytes = self.read_changing(store, &path)?.unwrap_or_default();
        index::parse_index(&bytes).map_err(|problem| self.damaged(&path, &problem))
    }

    /// Oldest first; none if there is no such package.
    pub fn releases(&self, store: &Store, name: &Name) -> Result<Vec<Release>, Diagnostic> {
        let mut releases = self.index_file(store, name)?;
        releases.retain(|release| release.name == *name);
        Ok(releases)
    }

    /// The bytes at the place of a pinned archive, not yet checked.
    pub fn archive(&self, store: &Store, pin: &Pin, checksum: &Checksum) -> Result<Vec<u8>, Diagnostic> {
        let version = pin.version.clone().unwrap_or(semver::Version::new(0, 0, 0));
        let path = index::archive_path(&pin.name, &version, checksum);
        let found = match &self.location {
            Location::Folder(folder) => read_optional(&folder.join(path))?,
            Location::Web(base) => self.http.get(&join(base, &path)).map_err(|error| Diagnostic {
                message: format!("cannot download {}: {}", pin.describe(), error.message),
                ..error
            })?,
        };
        found.ok_or_else(|| {
            let releases = self.releases(store, &pin.name).unwrap_or_default();
            match releases.iter().find(|release| release.version == version && release.checksum != *checksum)
            {
                Some(other) => {
                    wrong_checksum(&format!("{} in {self}", pin.describe()), checksum, &other.checksum)
                }
                None => Diagnostic::error(format!("{self} does not have {}", pin.describe())).help(
                    "check that this is the registry that the lock was made with, or run `graft update`",
                ),
            }
        })
    }

    pub fn config(&self, store: &Store) -> Result<Option<RegistryConfig>, Diagnostic> {
        let Some(bytes) = self.read_changing(store, CONFIG_FILE)? else { return Ok(None) };
        let config: RegistryConfig = serde_json::from_slice(&bytes)
            .map_err(|error| self.damaged(CONFIG_FILE, &Problem::new(error.to_string())))?;
        if config.format > index::FORMAT {
            return Err(Diagnostic::error(format!("{self} has the later format {}", config.format))
                .help("upgrade graft"));
        }
        Ok(Some(config))
    }

    pub fn catalog(&self, store: &Store) -> Result<Vec<Summary>, Diagnostic> {
        let bytes = self.read_changing(store, CATALOG_FILE)?.unwrap_or_default();
        index::parse_lines(&bytes).map_err(|problem| self.damaged(CATALOG_FILE, &problem))
    }

    pub fn not_found(&self, store: &Store, name: &Name) -> Diagnostic {
        let twin =
            self.index_file(store, name).unwrap_or_default().pop().map(|release| release.name.to_string());
        let near = twin.or_else(|| {
            let catalog = self.catalog(store).ok()?;
            nearest(name.as_str(), catalog.iter().map(|summary| summary.name.as_str())).map(str::to_owned)
        });
        let help = match (near, self.config(store)) {
            (Some(near), _) => format!("did you mean `{near}`?"),
            (None, Err(error)) => return error,
            (None, _) if self.is_private_default() => {
                "set GRAFT_REGISTRY to a shared registry's URL, or use `--path` or `--git`".to_owned()
            }
            (None, Ok(None)) => format!("there is no {CONFIG_FILE} there either: check the registry's URL"),
            (None, Ok(Some(_))) => "look for it with `graft search`".to_owned(),
        };
        Diagnostic::error(format!("there is no package `{name}` in {self}")).help(help)
    }

    /// Whether this is the folder in graft's home, which other machines cannot see.
    pub fn is_private_default(&self) -> bool {
        Home::find().is_ok_and(|home| self.location == Location::Folder(home.data().join("registry")))
    }

    fn read_changing(&self, store: &Store, path: &str) -> Result<Option<Vec<u8>>, Diagnostic> {
        match &self.location {
            Location::Folder(folder) => read_optional(&folder.join(path)),
            Location::Web(base) => self.http.get_cached(store, &join(base, path)),
        }
    }

    fn damaged(&self, path: &str, problem: &Problem) -> Diagnostic {
        Diagnostic::error(format!("cannot read {path} of {self}: {problem}"))
            .help("check the registry's URL, or tell who keeps it")
    }
}

impl fmt::Display for Registry<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("the registry ")?;
        if self.name != Name::default_registry() {
            write!(formatter, "`{}` ", self.name)?;
        }
        match &self.location {
            Location::Folder(folder) => write!(formatter, "at {}", folder.display()),
            Location::Web(url) => write!(formatter, "at {}", redacted(url.as_str().trim_end_matches('/'))),
        }
    }
}

impl Index for Sources<'_> {
    fn releases(&self, packages: &[Listed], pins: &Pins) -> Result<Vec<Vec<Release>>, Diagnostic> {
        let is_remote = |package: &Listed| {
            self.registries
                .get(&package.registry)
                .is_ok_and(|registry| matches!(registry.location, Location::Web(_)))
        };
        let threads = if packages.iter().any(is_remote) { DOWNLOADS } else { 1 };
        parallel::try_map(packages, threads, |package| {
            match self.registries.get(&package.registry)?.releases(&self.store, &package.name) {
                // Offline, a pin says all that is needed to keep it.
                Err(_) if self.context.offline && pins.in_registry(package).next().is_some() => {
                    Ok(Vec::new())
                }
                releases => releases,
            }
        })
    }

    fn not_found(&self, package: &Listed) -> Diagnostic {
        match self.registries.get(&package.registry) {
            Ok(registry) => registry.not_found(&self.store, &package.name),
            Err(error) => error,
        }
    }
}

/// `path` is made of names, versions and fixed words, which need no escaping.
fn join(base: &Url, path: &str) -> Url {
    let mut url = base.clone();
    url.set_path(&format!("{}{path}", base.path()));
    url
}

fn read_optional(path: &Path) -> Result<Option<Vec<u8>>, Diagnostic> {
    match std::fs::read(path) {
        Ok(bytes) => Ok(Some(bytes)),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        Err(error) => Err(io_error("read", path, &error)),
    }
}
