//! Which URL a registry's name stands for.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use graft_files::{Home, env};
use graft_package::{ManifestText, Name, excerpt, redacted};
use graft_source::{Diagnostic, SourcePath, nearest};
use serde::de::DeserializeOwned;
use url::Url;

use super::folder::is_vendored;
use crate::Context;
use crate::manifest_file::ManifestFile;

#[derive(Clone, PartialEq, Eq)]
pub(crate) enum Location {
    Folder(PathBuf),
    /// Ends in `/`.
    Web(Url),
}

/// What the registry that `--registry URL` gives is called when the flag is absent.
pub(crate) enum Naming {
    Named(Name),
    Unnamed {
        /// As a manifest would write it.
        place: String,
        has_password: bool,
        /// A name that no registry has.
        free_name: Name,
        is_default_free: bool,
    },
}

/// `config.toml` in graft's home.
#[derive(Default, serde::Deserialize)]
#[serde(deny_unknown_fields)]
struct UserConfig {
    /// Short for `default` under `[registries]`.
    registry: Option<String>,
    #[serde(default)]
    registries: BTreeMap<Name, String>,
}

#[derive(Clone)]
pub(super) struct Configured {
    pub location: Location,
    /// Whether a manifest moved a registry that the user has configured. The user's token variable
    /// was then meant for the other place.
    pub is_redirected: bool,
}

/// Every configured registry. The flag outranks the environment, then the manifest, then the user's file.
pub(super) fn registries(
    context: &Context,
    root: Option<&ManifestFile>,
) -> Result<BTreeMap<Name, Configured>, Diagnostic> {
    let (home, default) = (Home::find()?, Name::default_registry());
    let users = |location| Configured { location, is_redirected: false };
    let mut all = BTreeMap::new();
    let config: UserConfig = read_settings(&home.data().join("config.toml"))?;
    for (name, text) in config.registry.iter().map(|text| (&default, text)).chain(&config.registries) {
        all.insert(name.clone(), users(parse_location(text, home.data())?));
    }
    if let Some(root) = root {
        for (name, text) in &root.manifest.registries {
            let location = parse_location(text, &root.folder)?;
            // The user's entry may add a password, which has no place in a manifest.
            if !location.has_password() && all.get(name).is_some_and(|known| known.location.is(&location)) {
                continue;
            }
            let is_redirected = all.get(name).is_some_and(|known| !known.location.is(&location));
            all.insert(name.clone(), Configured { location, is_redirected });
        }
    }
    all.entry(default.clone()).or_insert_with(|| users(Location::Folder(home.data().join("registry"))));
    let from_environment = env::get(env::REGISTRY).map(|text| text.to_string_lossy().into_owned());
    if let Some(text) =
        context.registry.clone().filter(|flag| flag.parse::<Name>().is_err()).or(from_environment)
    {
        let named = all.get(text.as_str()).cloned();
        all.insert(default, named.map_or_else(|| parse_location(&text, Path::new(".")).map(users), Ok)?);
    }
    Ok(all)
}

/// `None` unless `--registry` gives a place.
pub(crate) fn name_for_flag(context: &Context, root: &ManifestFile) -> Result<Option<Naming>, Diagnostic> {
    let Some(flag) = context.registry.as_deref().filter(|flag| flag.parse::<Name>().is_err()) else {
        return Ok(None);
    };
    let (location, default) = (parse_location(flag, Path::new("."))?, Name::default_registry());
    let all = registries(&Context { registry: None, ..context.clone() }, Some(root))?;
    let usual = &all[&default].location;
    // A vendored folder stands in for the real default registry, which only the flag can name.
    let is_copy = |location: &Location| matches!(location, Location::Folder(folder) if is_vendored(folder));
    if usual.is(&location) {
        return Ok(Some(Naming::Named(default)));
    }
    if let Some((name, _)) = all.iter().find(|(_, known)| known.location.is(&location)) {
        return Ok(Some(Naming::Named(name.clone())));
    }
    if is_copy(usual) || is_copy(&location) {
        return Ok(Some(Naming::Named(default)));
    }
    let (place, word) = match &location {
        Location::Web(url) => {
            let host = url.domain().map(|domain| domain.replace('.', "-"));
            (without_password(url).as_str().trim_end_matches('/').to_owned(), host)
        }
        Location::Folder(folder) => {
            let is_relative = !flag.contains(':') && Path::new(flag).is_relative();
            let real = folder.canonicalize().unwrap_or_else(|_| folder.clone());
            let place = if is_relative {
                SourcePath::between(&root.folder, &real).to_string()
            } else {
                flag.to_owned()
            };
            (place, real.file_name().map(|name| name.to_string_lossy().to_lowercase()))
        }
    };
    let stem = word
        .filter(|word| format!("{word}-99").parse::<Name>().is_ok())
        .unwrap_or_else(|| "registry".to_owned());
    let spellings = [stem.clone()].into_iter().chain((2..100).map(|number| format!("{stem}-{number}")));
    let free_name = spellings.filter_map(|text| text.parse().ok()).find(|name| !all.contains_key(name));
    Ok(Some(Naming::Unnamed {
        place,
        has_password: location.has_password(),
        free_name: free_name
            .ok_or_else(|| Diagnostic::error(format!("too many registries are named `{stem}`")))?,
        is_default_free: *usual == Location::Folder(Home::find()?.data().join("registry"))
            && !root.manifest.registries.contains_key(&default),
    }))
}

impl Location {
    /// Whether both are one place, however it is reached.
    fn is(&self, other: &Location) -> bool {
        match (self, other) {
            (Location::Web(one), Location::Web(other)) => without_password(one) == without_password(other),
            (Location::Folder(one), Location::Folder(other)) => {
                one == other
                    || one.canonicalize().is_ok_and(|real| other.canonicalize().is_ok_and(|it| it == real))
            }
            _ => false,
        }
    }

    fn has_password(&self) -> bool {
        matches!(self, Location::Web(url) if without_password(url) != *url)
    }
}

pub(super) fn without_password(url: &Url) -> Url {
    let mut url = url.clone();
    // These fail only for a URL that can have neither.
    let _ = (url.set_password(None), url.set_username(""));
    url
}

pub(super) fn unknown_registry(name: &Name, all: &BTreeMap<Name, Configured>) -> Diagnostic {
    let help = match nearest(name.as_str(), all.keys().map(Name::as_str)) {
        Some(near) => format!("did you mean `{near}`?"),
        None => format!(
            "put `{name} = \"URL\"` under [registries], in Graft.toml or in config.toml in graft's home"
        ),
    };
    Diagnostic::error(format!("no registry is named `{name}`")).help(help)
}

/// A URL, or a folder's path from `base`.
fn parse_location(text: &str, base: &Path) -> Result<Location, Diagnostic> {
    let text = text.trim();
    let refuse = |why: &str| {
        Diagnostic::error(format!("`{}` is not a registry's URL: {why}", excerpt(&redacted(text))))
            .help("write https://HOST/PATH, or file:///PATH for a folder")
    };
    if !text.contains(':') || Path::new(text).is_absolute() {
        return std::path::absolute(base.join(text))
            .map(Location::Folder)
            .map_err(|error| refuse(&error.to_string()));
    }
    let mut url = Url::parse(text).map_err(|error| refuse(&error.to_string()))?;
    match url.scheme() {
        "file" => url.to_file_path().map(Location::Folder).map_err(|()| refuse("its path is not absolute")),
        "http" | "https" => {
            url.set_path(&format!("{}/", url.path().trim_end_matches('/')));
            Ok(Location::Web(url))
        }
        _ => Err(refuse("it does not start with http://, https:// or file://")),
    }
}

/// A TOML file in graft's home, which may be absent. An error never quotes the file: it may hold tokens.
pub(super) fn read_settings<T: DeserializeOwned + Default>(path: &Path) -> Result<T, Diagnostic> {
    if !path.exists() {
        return Ok(T::default());
    }
    let text = ManifestText::decode(graft_files::read(path)?)
        .map_err(|problem| Diagnostic::error(format!("cannot read {}: {problem}", path.display())))?;
    let text = text.for_parser();
    toml::from_str(&text).map_err(|error| {
        let before = error.span().and_then(|span| text.get(..span.start)).unwrap_or_default();
        Diagnostic::error(format!(
            "{}:{}: {}",
            path.display(),
            before.matches('\n').count() + 1,
            error.message()
        ))
    })
}
