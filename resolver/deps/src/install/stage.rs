//! Writes new packages into a staging folder, where a failure or a kill harms nothing.

use std::io;
use std::path::Path;

use graft_files::{io_error, platform};
use graft_package::archive::Contents;
use graft_package::{PinnedSource, Problem, excerpt, lfs};
use graft_source::Diagnostic;

use super::plan::{Link, Plan, Wanted, check_importable};
use super::record::{Installed, RECORD_FILE, Record, digest, home_of};
use crate::parallel::{self, DOWNLOADS};
use crate::source::tree::{below, join};
use crate::source::{Ask, SourceRoot, Sources, Tree};

pub(super) struct Stage<'a> {
    pub sources: &'a Sources<'a>,
    pub plan: &'a Plan<'a>,
    pub folder: &'a Path,
}

impl Stage<'_> {
    /// First what the store has, on every core; then the rest, with many downloads at once.
    pub fn write_all(&self, wanted: &[&Wanted]) -> Result<Vec<Installed>, Diagnostic> {
        let local = parallel::try_map(wanted, parallel::cores(), |wanted| match &wanted.link {
            Some(link) => self.write_link(wanted, link).map(Some),
            None => {
                let Some(contents) = self.sources.stored(wanted.pin) else { return Ok(None) };
                self.sources.warn_if_yanked(wanted.pin, Ask::Nearby);
                self.write_copy(wanted, contents).map(Some)
            }
        })?;
        let absent: Vec<_> =
            wanted.iter().zip(&local).filter(|(_, done)| done.is_none()).map(|(it, _)| *it).collect();
        let mut installed: Vec<Installed> = local.into_iter().flatten().collect();
        if !absent.is_empty() {
            let progress = self.sources.context.reporter.progress("Downloading", absent.len());
            installed.extend(parallel::try_map(&absent, DOWNLOADS, |wanted| {
                let folder = wanted.direct.map_or(&self.plan.member.file.folder, |direct| &direct.folder);
                let contents = self.sources.fetch(wanted.pin, folder)?;
                self.sources.warn_if_yanked(wanted.pin, Ask::Anywhere);
                progress.advance(wanted.pin.name.as_str());
                self.write_copy(wanted, contents)
            })?);
        }
        Ok(installed)
    }

    fn write_link(&self, wanted: &Wanted, link: &Link) -> Result<Installed, Diagnostic> {
        let path = self.folder.join(wanted.line.key.as_str());
        let linked = platform::link_folder(&link.target, &path);
        linked.map_err(|error| io_error("link", &self.plan.folder.join(wanted.line.key.as_str()), &error))?;
        Ok(Installed { link: Some(link.target.clone()), ..self.write_forwarder(wanted, &link.source_root)? })
    }

    fn write_copy(&self, wanted: &Wanted, contents: Contents) -> Result<Installed, Diagnostic> {
        let context = self.sources.context;
        let refuse = |problem: Problem| self.plan.refuse(wanted.line, problem);
        let contents = own_files(wanted, contents, context.layouts);
        let manifest = Tree::manifest_in(&contents, "", context.layouts).map_err(refuse)?.unwrap_or_default();
        let tree = Tree::Memory(&contents);
        let source_root =
            SourceRoot::of(context, wanted.line, manifest.package.as_ref(), tree).map_err(refuse)?;
        check_importable(self.plan.member.layout, source_root.layout).map_err(refuse)?;
        let mut installed = self.write_forwarder(wanted, &source_root)?;
        let key = wanted.line.key.as_str();
        let paths = tree.files(&source_root.folder);
        write_files(&self.folder.join(key), &contents, &source_root.folder, &paths)?;
        let bytes_of = |path: &str| &contents[&join(&source_root.folder, path)];
        installed.files.extend(paths.iter().map(|path| (join(key, path), digest(bytes_of(path)))));
        let mut pointer = paths.iter().find(|path| lfs::is_pointer(bytes_of(path)));
        if !manifest.tables.is_empty() {
            let paths: Vec<String> = contents.keys().cloned().collect();
            write_files(&home_of(self.folder, &installed.key), &contents, "", &paths)?;
            installed.has_home = true;
            pointer = pointer.or_else(|| contents.keys().find(|path| lfs::is_pointer(&contents[*path])));
        }
        if let Some(path) = pointer {
            let message = format!("{} of `{key}` is a Git LFS pointer, not the file itself", excerpt(path));
            let help = "if it is needed, take the package from a checkout with `path`, or from a registry";
            context.reporter.diagnostic(&Diagnostic::warning(message).help(help));
        }
        Ok(installed)
    }

    fn write_forwarder(&self, wanted: &Wanted, source_root: &SourceRoot) -> Result<Installed, Diagnostic> {
        let (key, own) = (&wanted.line.key, self.plan.member.layout);
        let mut files = Vec::new();
        // The language's own interpreter could not load a package in another language anyway.
        if let (Some(make), Some(entry)) =
            (own.forwarder.filter(|_| own == source_root.layout), &source_root.entry)
            && let Some(forwarder) = make(key.as_str(), entry)
        {
            let path = self.folder.join(&forwarder.file_name);
            std::fs::write(&path, &forwarder.text).map_err(|error| io_error("write", &path, &error))?;
            files.push((forwarder.file_name, digest(forwarder.text.as_bytes())));
        }
        Ok(Installed {
            key: key.clone(),
            fingerprint: wanted.fingerprint,
            language: source_root.layout.name.to_owned(),
            entry: source_root.entry.clone(),
            has_home: false,
            link: None,
            files,
        })
    }
}

/// Without the rest of its repository, and without packages that were installed in it and committed.
fn own_files(wanted: &Wanted, mut contents: Contents, layouts: &[&graft_package::Layout]) -> Contents {
    if let PinnedSource::Git { directory, .. } = &wanted.pin.source
        && !directory.is_empty()
    {
        let Contents { files, executables } = std::mem::take(&mut contents);
        for (path, bytes) in files {
            if let Some(inner) = below(directory, &path) {
                contents.add(inner.to_owned(), bytes, executables.contains(&path));
            }
        }
    }
    for folder in layouts.iter().map(|layout| layout.packages_folder) {
        if let Some(record) = contents.get(&join(folder, RECORD_FILE)).map(|bytes| Record::parse(bytes)) {
            contents.retain(|path, _| !below(folder, path).is_some_and(|rest| record.covers(rest)));
        }
    }
    contents
}

/// Writes `paths`, which start at the folder `from` of `contents`.
fn write_files(folder: &Path, contents: &Contents, from: &str, paths: &[String]) -> Result<(), Diagnostic> {
    graft_files::create_folder(folder)?;
    for path in paths {
        let original = join(from, path);
        let (path, bytes) = (folder.join(path), &contents[&original]);
        let written = match std::fs::write(&path, bytes) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                std::fs::create_dir_all(path.parent().unwrap_or(folder))
                    .and_then(|()| std::fs::write(&path, bytes))
            }
            written => written,
        };
        written.map_err(|error| io_error("write", &path, &error))?;
        if contents.executables.contains(&original) {
            platform::make_executable(&path).map_err(|error| io_error("make executable", &path, &error))?;
        }
    }
    Ok(())
}
