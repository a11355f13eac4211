//! Finding a manifest on disk, and pointing at its lines.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use graft_files::io_error;
use graft_package::{HostFile, Layout, Manifest, ManifestText, Name, PackageInfo, Problem};
use graft_source::{Diagnostic, SourcePath};

use crate::context::Context;

/// The nearest folder, from `start` upward, that has a manifest.
pub fn find_manifest(start: &Path) -> Option<PathBuf> {
    let start = start.canonicalize().ok()?;
    start.ancestors().find(|folder| has_manifest(folder)).map(Path::to_path_buf)
}

pub fn has_manifest(folder: &Path) -> bool {
    folder.join(HostFile::Graft.file_name()).is_file()
        || std::fs::read(folder.join(HostFile::Cargo.file_name())).is_ok_and(hosts_a_manifest)
}

fn hosts_a_manifest(cargo_toml: Vec<u8>) -> bool {
    if !mentions(&cargo_toml, "graft") {
        return false;
    }
    let is_spelt_out = mentions(&cargo_toml, "metadata.graft");
    let parsed =
        ManifestText::decode(cargo_toml).and_then(|text| Manifest::parse(&text, HostFile::Cargo, &[]));
    // A faulty manifest counts, so that its fault is reported.
    parsed.map_or(is_spelt_out, |manifest| manifest.is_some())
}

pub(crate) fn mentions(bytes: &[u8], word: &str) -> bool {
    bytes.windows(word.len()).any(|window| window == word.as_bytes())
}

#[derive(Clone)]
pub(crate) struct ManifestFile {
    /// Absolute, with links resolved.
    pub folder: PathBuf,
    pub host: HostFile,
    pub text: ManifestText,
    pub manifest: Manifest,
    /// The file's path as messages give it.
    pub shown: SourcePath,
}

impl ManifestFile {
    /// The manifest in `folder`, if it has one. Messages give paths from `base`.
    pub fn read(context: &Context, folder: &Path, base: &Path) -> Result<Option<ManifestFile>, Diagnostic> {
        for host in [HostFile::Graft, HostFile::Cargo] {
            let path = folder.join(host.file_name());
            let bytes = match std::fs::read(&path) {
                Err(error) if error.kind() == ErrorKind::NotFound => continue,
                result => result.map_err(|error| io_error("read", &path, &error))?,
            };
            if host == HostFile::Cargo && !mentions(&bytes, "graft") {
                continue;
            }
            let shown = SourcePath::between(base, &path);
            let text = ManifestText::decode(bytes).map_err(|problem| unreadable(&shown, problem))?;
            let parsed = Manifest::parse(&text, host, context.layouts);
            let mut manifest = parsed.map_err(|problem| text.diagnostic(&shown, problem))?;
            if let Some(info) = manifest.as_mut().and_then(|manifest| manifest.package.as_mut()) {
                inherit_from_cargo(info, folder, base)?;
            }
            return Ok(manifest.map(|manifest| ManifestFile {
                folder: folder.into(),
                host,
                text,
                manifest,
                shown,
            }));
        }
        Ok(None)
    }

    pub fn path(&self) -> PathBuf {
        self.folder.join(self.host.file_name())
    }

    pub fn diagnostic(&self, problem: Problem) -> Diagnostic {
        self.text.diagnostic(&self.shown, problem)
    }

    /// Marks the line of the dependency `key`, unless that line is not on disk yet.
    pub fn at_dependency(&self, key: &Name, diagnostic: Diagnostic) -> Diagnostic {
        match self.manifest.spans.get(key) {
            Some(span) if diagnostic.labels.is_empty() => {
                Diagnostic { labels: self.diagnostic(Problem::new("").at(span.clone())).labels, ..diagnostic }
            }
            _ => diagnostic,
        }
    }

    pub fn layout(&self, context: &Context, info: &PackageInfo) -> Result<&'static Layout, Diagnostic> {
        context
            .layout(&info.language)
            .map_err(|problem| self.diagnostic(problem.at(info.language_span.clone())))
    }
}

fn inherit_from_cargo(info: &mut PackageInfo, folder: &Path, base: &Path) -> Result<(), Diagnostic> {
    if info.inherited.is_empty() {
        return Ok(());
    }
    for path in
        folder.ancestors().map(|above| above.join(HostFile::Cargo.file_name())).filter(|it| it.is_file())
    {
        let inherited = info.inherit(graft_files::read(&path)?);
        if inherited.map_err(|problem| unreadable(&SourcePath::between(base, &path), problem))? {
            break;
        }
    }
    Ok(())
}

pub(crate) fn unreadable(path: &SourcePath, problem: Problem) -> Diagnostic {
    Problem { message: format!("cannot read {path}: {}", problem.message), ..problem }.into()
}
