//! `build --exe`: a copy of graft with a script project appended, which runs that project.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::Arc;

use graft_build::{Digest, Flags, Run, Session, pack, unpack};
use graft_modules::FileTree;
use graft_package::{Package, Project};
use graft_source::{Diagnostic, Failure, SourcePath};
use serde::{Deserialize, Serialize};

use crate::projects::{self, Invocation, Subject};

/// The file ends with the bundle, its digest, the length of both as 8 little-endian bytes, and this.
const MARK: &[u8; 8] = b"graftexe";

/// A copy that was given a bundle has its last byte changed. Tools such as `strip` drop what was
/// appended, and without this the program would turn back into graft.
static ROLE: [u8; 24] = *b"graft-executable-role: 0";
const PACKED: u8 = b'1';

/// Only the graft that it is attached to reads a bundle, so the format needs no version.
#[derive(Serialize, Deserialize)]
struct Bundle {
    entry: SourcePath,
    language: String,
    has_manifest: bool,
    package: PackedPackage,
    installed: Vec<PackedPackage>,
    files: BTreeMap<SourcePath, Vec<u8>>,
}

#[derive(Serialize, Deserialize)]
struct PackedPackage {
    name: String,
    language: String,
    source: SourcePath,
    entry: Option<SourcePath>,
    dependencies: Vec<String>,
}

pub fn write(session: &Session, subject: &Subject, out_dir: &Path) -> Result<(), Failure> {
    if !subject.language.is_interpreted() {
        let title = subject.language.layout().title;
        return Err(Diagnostic::error(format!("`--exe` packs scripts, and this is a {title} program"))
            .help("leave it out")
            .into());
    }
    let mut bundle = pack(&Bundle::of(session, subject)?);
    bundle.extend(Digest::of_bytes(&bundle).0);
    let mut bytes = graft_files::read(&projects::own_executable()?)?;
    // Other formats than ELF may be signed, and would not start once changed.
    if bytes.starts_with(b"\x7fELF")
        && let Some(start) = memchr::memmem::find(&bytes, role())
    {
        bytes[start + ROLE.len() - 1] = PACKED;
    }
    bytes.extend([&bundle[..], &(bundle.len() as u64).to_le_bytes(), MARK].concat());
    let name = subject.file.as_ref().map_or(session.project.package.name.as_str(), SourcePath::stem);
    let path = out_dir.join(format!("{name}{}", std::env::consts::EXE_SUFFIX));
    let _turn = session.turn_to_write(out_dir);
    let is_taken = path.symlink_metadata().is_ok() && File::open(&path).ok().and_then(bundle_of).is_none();
    if is_taken && (path.is_dir() || out_dir != session.target_folder()) {
        return Err(Diagnostic::error(format!(
            "cannot write {}: something else has that name",
            path.display()
        ))
        .help("move it, or use another --out-dir")
        .into());
    }
    graft_files::write_if_changed(&path, &bytes)?;
    graft_files::platform::make_executable(&path)
        .map_err(|error| graft_files::io_error("make executable", &path, &error))?;
    let shown = SourcePath::between(&session.project.root, &path);
    session.host.reporter.artifact(&shown);
    session.host.reporter.status("Packed", shown.as_str());
    Ok(())
}

/// Read from memory, since the compiler must not assume the bytes that it was given.
fn role() -> &'static [u8] {
    std::hint::black_box(&ROLE)
}

/// The bundle at the end of this executable, if it should have one.
pub fn attached_bundle() -> Option<Result<Vec<u8>, Diagnostic>> {
    let file = File::open("/proc/self/exe").or_else(|_| File::open(std::env::current_exe()?));
    let sealed = file.ok().and_then(bundle_of);
    if sealed.is_none() && role().last() != Some(&PACKED) {
        return None;
    }
    let whole = sealed.and_then(|mut bundle| {
        let digest = bundle.split_off(bundle.len().checked_sub(Digest::BYTES)?);
        (Digest::of_bytes(&bundle).0 == *digest).then_some(bundle)
    });
    Some(whole.ok_or_else(|| {
        Diagnostic::error(
            "this program is damaged: the scripts at the end of its file are missing or changed",
        )
        .help("make it again with `graft build --exe`, and do not strip or compress it")
    }))
}

fn bundle_of(mut file: File) -> Option<Vec<u8>> {
    let mut trailer = [0; 16];
    let end = file.seek(SeekFrom::End(-16)).ok()?;
    file.read_exact(&mut trailer).ok()?;
    let length = u64::from_le_bytes(trailer.strip_suffix(MARK)?.try_into().ok()?);
    file.seek(SeekFrom::Start(end.checked_sub(length)?)).ok()?;
    let mut bundle = Vec::new();
    file.take(length).read_to_end(&mut bundle).ok()?;
    Some(bundle)
}

pub fn run(invocation: &Invocation, bundle: &[u8], command_line: &[OsString]) -> Result<u8, Failure> {
    let bundle: Bundle = unpack(bundle)?;
    let root = projects::own_executable()?;
    let mut project =
        Project::of_file(root, bundle.entry.clone(), invocation.language_named(&bundle.language)?.layout());
    project.has_manifest = bundle.has_manifest;
    for package in bundle.installed {
        project.installed.insert(package.name.clone(), package.restore(invocation, &project.package)?);
    }
    project.package = bundle.package.restore(invocation, &project.package)?;
    let mut session = Session::new(invocation.host.clone(), project, Flags::default());
    session.sources = session.sources.packed(bundle.files);
    invocation.console.quote_from(session.sources.clone());
    let run = Run { entry: bundle.entry, arguments: command_line.iter().skip(1).cloned().collect() };
    invocation.language_named(&bundle.language)?.run(&Arc::new(session), &run)
}

impl Bundle {
    fn of(session: &Session, subject: &Subject) -> Result<Self, Failure> {
        let project = &session.project;
        let entry = subject.entry()?;
        let graph = session.graph(subject.file.clone())?;
        let mut paths: Vec<SourcePath> =
            graph.groups().concat().into_iter().map(|id| graph.path(id).clone()).collect();
        // An import may be computed, so a package goes in whole.
        let packages = needed_packages(project);
        paths.extend(packages.iter().flat_map(|package| session.sources_under(&package.source)));
        let read = |path: SourcePath| session.sources.read_bytes(&path).map(|bytes| (path, bytes));
        Ok(Self {
            entry,
            language: subject.language.layout().name.to_owned(),
            has_manifest: project.has_manifest,
            package: PackedPackage::of(&project.package),
            installed: packages.into_iter().map(PackedPackage::of).collect(),
            files: paths.into_iter().map(read).collect::<Result<_, _>>()?,
        })
    }
}

/// The installed packages, less those that only tests need.
fn needed_packages(project: &Project) -> Vec<&Package> {
    let mut needed: BTreeMap<&str, &Package> = BTreeMap::new();
    let mut pending: Vec<&String> = project.package.dependencies.iter().collect();
    while let Some(name) = pending.pop() {
        if let Some(package) = project.installed.get(name)
            && needed.insert(name, package).is_none()
        {
            pending.extend(&package.dependencies);
        }
    }
    needed.into_values().collect()
}

impl PackedPackage {
    fn of(package: &Package) -> Self {
        let Package { name, source, entry, dependencies, .. } = package.clone();
        Self { name, language: package.layout.name.to_owned(), source, entry, dependencies }
    }

    fn restore(self, invocation: &Invocation, template: &Package) -> Result<Package, Diagnostic> {
        let Self { name, language, source, entry, dependencies } = self;
        let layout = invocation.language_named(&language)?.layout();
        Ok(Package { name, layout, source, entry, dependencies, ..template.clone() })
    }
}
