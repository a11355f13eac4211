//! The one check that an archive passes to be published, in a folder and on a server alike.

use std::io::{Cursor, Read, Seek};

use crate::archive::{MIB, check_packed_size, damaged, read_through};
use crate::checksum::Checksum;
use crate::dependency::Dependency;
use crate::index::{Release, Requirement};
use crate::manifest::{HostFile, MANIFEST_FILE, Manifest, ManifestText};
use crate::name::Name;
use crate::problem::{Problem, printable};

const LONGEST_VERSION: usize = 64;
const LONGEST_TEXT: usize = 1_000;
const MOST_DEPENDENCIES: usize = 500;
const LARGEST_MANIFEST: usize = MIB;
const LARGEST_README: usize = 512 << 10;
const USUAL_READMES: [&str; 3] = ["readme.md", "readme.txt", "readme"];

#[derive(Debug)]
pub struct Publication {
    pub release: Release,
    pub readme: Option<String>,
}

impl Publication {
    /// Reads the index line from the archive itself, so the two cannot disagree. `registry` is the
    /// name that the package's manifest uses for the registry that it goes to.
    pub fn inspect(archive: &[u8], registry: &Name) -> Result<Publication, Problem> {
        Publication::inspect_file(&mut Cursor::new(archive), registry)
    }

    /// Like [`Publication::inspect`], with little memory however large the archive is.
    pub fn inspect_file(archive: &mut (impl Read + Seek), registry: &Name) -> Result<Publication, Problem> {
        archive.rewind().map_err(damaged)?;
        let (checksum, size) = Checksum::of_reader(&mut *archive).map_err(damaged)?;
        check_packed_size(size)?;
        let is_usual_readme = |path: &str| USUAL_READMES.iter().any(|usual| path.eq_ignore_ascii_case(usual));
        let [manifest, usual_readme] = extract(archive, [&|path| path == MANIFEST_FILE, &is_usual_readme])?;
        let bytes = manifest.ok_or_else(|| Problem::new("the archive has no Graft.toml"))?;
        if bytes.len() > LARGEST_MANIFEST {
            return Err(Problem::new(format!(
                "Graft.toml is over the limit of {} MiB",
                LARGEST_MANIFEST / MIB
            )));
        }
        let manifest =
            Manifest::parse(&ManifestText::decode(bytes)?, HostFile::Graft, &[])?.unwrap_or_default();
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
            checksum,
            dependencies: requirements.collect::<Result<_, _>>()?,
            yanked: false,
            description: one_line("description", &info.description)?,
            license: one_line("license", &info.license)?,
            repository: one_line("repository", &info.repository)?,
        };
        let [readme] = match &info.readme {
            Some(named) => extract(archive, [&|path| path == named])?,
            None => [usual_readme],
        };
        Ok(Publication { release, readme: readme.and_then(readme_text) })
    }
}

/// For each test, the start of the first file that passes it: a little more than a manifest may have.
fn extract<const COUNT: usize>(
    archive: &mut (impl Read + Seek),
    tests: [&dyn Fn(&str) -> bool; COUNT],
) -> Result<[Option<Vec<u8>>; COUNT], Problem> {
    let mut found = [const { None }; COUNT];
    archive.rewind().map_err(damaged)?;
    read_through(archive, |path, _, file| {
        if let Some((slot, _)) = found.iter_mut().zip(tests).find(|(slot, test)| slot.is_none() && test(path))
        {
            // An even length keeps UTF-16 readable.
            file.take(LARGEST_MANIFEST as u64 + 2).read_to_end(slot.insert(Vec::new()))?;
        }
        Ok(())
    })?;
    Ok(found)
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

fn readme_text(bytes: Vec<u8>) -> Option<String> {
    let (text, _) = graft_source::decode(bytes).ok()?;
    let text = String::from_utf8_lossy(&text).replace('\0', "");
    Some(text[..text.floor_char_boundary(LARGEST_README)].to_owned())
}
