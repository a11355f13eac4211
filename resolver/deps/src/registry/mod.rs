//! Reading a registry's static files, from a folder or over HTTP.

mod answer;
mod config;
pub(crate) mod folder;
mod http;
mod proxy;
mod retry;
pub(crate) mod server;
pub(crate) mod tokens;

use std::collections::BTreeMap;
use std::fmt;
use std::path::PathBuf;
use std::sync::OnceLock;

use answer::Fetched;
use config::Configured;
pub(crate) use config::{Location, Naming, name_for_flag};
use folder::read_optional;
use graft_files::Home;
use graft_package::archive::Contents;
use graft_package::index::{self, CATALOG_FILE, CONFIG_FILE, RegistryConfig, Release, Summary};
use graft_package::{Checksum, Name, Pin, Problem, redacted};
use graft_source::{Diagnostic, nearest};
use http::Http;
use url::Url;

use crate::Context;
use crate::manifest_file::ManifestFile;
use crate::pins::wrong_checksum;
use crate::store::Store;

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

    pub fn is_vendored(&self) -> bool {
        self.settings().is_ok_and(|settings| settings.vendor.is_some())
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
        Ok(self.read_changing(store, &index::index_path(name), index::parse_index)?.unwrap_or_default())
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
            Location::Web(base) => self
                .absent_if_forbidden(store, self.http.get(&join(base, &path)))
                .map_err(|error| Diagnostic {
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
        let parse = |bytes: &[u8]| {
            serde_json::from_slice::<RegistryConfig>(bytes).map_err(|error| Problem::new(error.to_string()))
        };
        let Some(config) = self.read_changing(store, CONFIG_FILE, parse)? else { return Ok(None) };
        if config.format > index::FORMAT {
            return Err(Diagnostic::error(format!("{self} has the later format {}", config.format))
                .help("upgrade graft"));
        }
        Ok(Some(config))
    }

    pub fn catalog(&self, store: &Store) -> Result<Vec<Summary>, Diagnostic> {
        Ok(self.read_changing(store, CATALOG_FILE, index::parse_lines)?.unwrap_or_default())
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

    fn read_changing<T>(
        &self,
        store: &Store,
        path: &str,
        parse: impl Fn(&[u8]) -> Result<T, Problem>,
    ) -> Result<Option<T>, Diagnostic> {
        let parse = |bytes: &[u8]| parse(bytes).map_err(|problem| self.damaged(path, bytes, &problem));
        match &self.location {
            Location::Folder(folder) => read_optional(&folder.join(path))?.as_deref().map(parse).transpose(),
            Location::Web(base) if path == CONFIG_FILE => {
                self.http.get_cached(store, &join(base, path), parse)?.strict()
            }
            Location::Web(base) => {
                self.absent_if_forbidden(store, self.http.get_cached(store, &join(base, path), parse))
            }
        }
    }

    /// S3 and CDNs answer 403 for a file that they lack. That is what it means if the configuration can be read.
    fn absent_if_forbidden<T>(
        &self,
        store: &Store,
        file: Result<Fetched<T>, Diagnostic>,
    ) -> Result<Option<T>, Diagnostic> {
        match file? {
            Fetched::Forbidden(_) if matches!(self.config(store), Ok(Some(_))) => Ok(None),
            file => file.strict(),
        }
    }

    fn damaged(&self, path: &str, bytes: &[u8], problem: &Problem) -> Diagnostic {
        if bytes.trim_ascii_start().starts_with(b"<") {
            return Diagnostic::error(format!("cannot read {path} of {self}: it is a web page"))
                .help("a proxy or a network's sign-in page may be answering for the registry; --offline uses the cache");
        }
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

/// `path` is made of names, versions and fixed words, which need no escaping.
fn join(base: &Url, path: &str) -> Url {
    let mut url = base.clone();
    url.set_path(&format!("{}{path}", base.path()));
    url
}
