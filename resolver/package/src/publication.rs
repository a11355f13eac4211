//! The one check that an archive passes to be published, in a folder and on a server alike.

use crate::archive::{Contents, unpack};
use crate::checksum::Checksum;
use crate::dependency::Dependency;
use crate::index::{Release, Requirement};
use crate::manifest::{Host, MANIFEST_FILE, Manifest, ManifestText, PackageInfo};
use crate::name::Name;
use crate::problem::{Problem, printable};

const LONGEST_VERSION: usize = 64;
const LONGEST_TEXT: usize = 1_000;
const MOST_DEPENDENCIES: usize = 500;
const LARGEST_README: usize = 512 << 10;

#[derive(Debug)]
pub struct Publication {
    pub release: Release,
    pub readme: Option<String>,
}

impl Publication {
    /// Reads the index line from the archive itself, so the two cannot disagree. `registry` is the
    /// name that the package's manifest uses for the registry that it goes to.
    pub fn inspect(archive: &[u8], registry: &Name) -> Result<Publication, Problem> {
        let contents = unpack(archive)?;
        let bytes =
            contents.get(MANIFEST_FILE).ok_or_else(|| Problem::new("the archive has no Graft.toml"))?;
        let manifest =
            Manifest::parse(&ManifestText::decode(bytes.clone())?, Host::Graft, &[])?.unwrap_or_default();
        let info = manifest.package.ok_or_else(|| Problem::new("Graft.toml has no [package]"))?;
        let version = info.version.clone().ok_or_else(|| {
            Problem::new(format!("`{}` has no version", info.name)).help("set `version` in the manifest")
        })?;
        if version.to_string().len() > LONGEST_VERSION {
            return Err(Problem::new(format!("a version has at most {LONGEST_VERSION} characters")));
        }
        if manifest.dependencies.len() > MOST_DEPENDENCIES {
            return Err(Problem::new(format!("a package has at most {MOST_DEPENDENCIES} dependencies")));
        }
        let requirements = manifest.dependencies.iter().map(|dependency| requirement(dependency, registry));
        let release = Release {
            name: info.name.clone(),
            version,
            language: info.language.parse::<Name>()?.to_string(),
            checksum: Checksum::of(archive),
            dependencies: requirements.collect::<Result<_, _>>()?,
            yanked: false,
            description: one_line("description", &info.description)?,
            license: one_line("license", &info.license)?,
            repository: one_line("repository", &info.repository)?,
        };
        Ok(Publication { release, readme: readme(&info, &contents) })
    }
}

fn requirement(dependency: &Dependency, registry: &Name) -> Result<Requirement, Problem> {
    let key = &dependency.key;
    let requirement = dependency.requirement.clone().ok_or_else(|| {
        Problem::new(format!("the dependency `{key}` has no version, so no registry can supply it")).help(
            format!("publish `{key}`, and give its line a `version` beside its `path`, `git` or `crate`"),
        )
    })?;
    let wanted = dependency.registry.clone().unwrap_or_else(Name::default_registry);
    Ok(Requirement {
        name: key.clone(),
        requirement,
        package: (dependency.package != *key).then(|| dependency.package.clone()),
        registry: (wanted != *registry).then_some(wanted),
        overrides: dependency.overrides.clone(),
    })
}

fn one_line(key: &str, text: &Option<String>) -> Result<Option<String>, Problem> {
    match text {
        Some(text) if text.len() > LONGEST_TEXT => {
            Err(Problem::new(format!("`{key}` is over the limit of {LONGEST_TEXT} bytes")))
        }
        _ => Ok(text.as_ref().map(|text| text.trim().chars().map(printable).collect())),
    }
}

fn readme(info: &PackageInfo, contents: &Contents) -> Option<String> {
    let is_readme = |path: &str| match &info.readme {
        Some(named) => named == path,
        None => ["readme.md", "readme.txt", "readme"].iter().any(|usual| path.eq_ignore_ascii_case(usual)),
    };
    let (_, bytes) = contents.iter().find(|(path, _)| is_readme(path))?;
    let (text, _) = graft_source::decode(bytes.clone()).ok()?;
    let text = String::from_utf8_lossy(&text).replace('\0', "");
    Some(text[..text.floor_char_boundary(LARGEST_README)].to_owned())
}
