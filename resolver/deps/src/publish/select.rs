//! Which of a package's files are published.

use std::path::Path;
use std::sync::Mutex;

use graft_files::io_error;
use graft_package::archive::{Contents, check_totals};
use graft_package::{HostFile, LOCK_FILE, MANIFEST_FILE, lfs};
use graft_source::{Diagnostic, SourcePath};
use ignore::WalkBuilder;
use ignore::gitignore::{Gitignore, GitignoreBuilder};

use super::ignored;
use crate::install::record::Record;
use crate::registry::folder::is_vendored;
use crate::source::tree::below;
use crate::workspace::Member;

pub(super) fn files_of(member: &Member) -> Result<Contents, Diagnostic> {
    let root = &member.file.folder;
    let (include, exclude) = (patterns(root, &member.info.include)?, patterns(root, &member.info.exclude)?);
    let (mut contents, mut total) = (Contents::default(), 0);
    for entry in walk(member, exclude) {
        let entry =
            entry.map_err(|error| Diagnostic::error(format!("cannot list the package's files: {error}")))?;
        let path = SourcePath::between(root, entry.path());
        let is_wanted = include.is_empty()
            || include.matched_path_or_any_parents(path.as_str(), false).is_ignore()
            || is_always_included(member, path.as_str());
        if !is_wanted || path.as_str() == MANIFEST_FILE || entry.file_type().is_none_or(|kind| kind.is_dir())
        {
            continue;
        }
        if entry.path().strip_prefix(root).is_ok_and(|rest| rest.to_str().is_none()) {
            return Err(unfit(&path, "has a name that is not UTF-8"));
        }
        add(&mut contents, &mut total, root, &path)?;
    }
    let manifest = match member.file.host {
        HostFile::Graft => member.file.text.encode(),
        HostFile::Cargo => member.file.manifest.to_graft_toml(&member.info).into_bytes(),
    };
    contents.insert(MANIFEST_FILE.to_owned(), manifest);
    Ok(contents)
}

fn add(contents: &mut Contents, total: &mut usize, root: &Path, path: &SourcePath) -> Result<(), Diagnostic> {
    let file = path.on_disk(root);
    let metadata = file.symlink_metadata().map_err(|error| io_error("read", &file, &error))?;
    if metadata.is_symlink() {
        return Err(unfit(path, "is a link"));
    } else if !metadata.is_file() {
        return Err(unfit(path, "is a special file"));
    }
    *total += metadata.len() as usize;
    check_totals(contents.len() + 1, *total)?;
    let bytes = graft_files::read(&file)?;
    lfs::refuse_pointer(path.as_str(), &bytes)?;
    contents.add(path.as_str().to_owned(), bytes, graft_files::platform::is_executable(&metadata));
    Ok(())
}

fn unfit(path: &SourcePath, fault: &str) -> Diagnostic {
    Diagnostic::error(format!("{path} {fault}"))
        .help("a package holds only plain files: replace it with one, or list it in `exclude`")
}

/// With `include`, that list alone decides. Without, hidden and git-ignored files are left out.
fn walk(member: &Member, exclude: Gitignore) -> ignore::Walk {
    let root = member.file.folder.clone();
    let packages_folder = member.layout.packages_folder;
    let installed = Record::read(&root.join(packages_folder));
    let by_default = member.info.include.is_empty();
    let ignored = by_default.then(|| ignored::in_repository(&root, member.file.host.file_name())).flatten();
    // Where git gives no answer, the package's own ignore files and the user's are read here.
    let reads_rules = by_default && ignored.is_none();
    let ignored = ignored.map(Mutex::new);
    let mut builder = WalkBuilder::new(&root);
    builder.standard_filters(false).hidden(by_default).require_git(false).sort_by_file_name(Ord::cmp);
    builder.git_ignore(reads_rules).git_exclude(reads_rules).git_global(reads_rules);
    builder.filter_entry(move |entry| {
        let path = SourcePath::between(&root, entry.path());
        let is_folder = entry.file_type().is_some_and(|kind| kind.is_dir());
        if let Some(Ok(mut ignored)) = ignored.as_ref().map(Mutex::lock) {
            if ignored.contains(entry.path()) {
                return false;
            }
            if is_folder && entry.path().join(".git").exists() {
                ignored.extend(ignored::in_repository(entry.path(), "").unwrap_or_default());
            }
        }
        let is_foreign =
            is_folder && (entry.path().join(MANIFEST_FILE).exists() || is_vendored(entry.path()));
        let is_left_out = is_foreign
            || matches!(path.as_str(), "target" | LOCK_FILE)
            || path.file_name() == ".git"
            || below(packages_folder, path.as_str()).is_some_and(|rest| installed.covers(rest))
            || exclude.matched(path.as_str(), is_folder).is_ignore();
        !is_left_out
    });
    builder.build()
}

fn is_always_included(member: &Member, path: &str) -> bool {
    let upper = path.to_uppercase();
    member.info.readme.as_deref() == Some(path)
        || (!path.contains('/')
            && ["README", "LICENSE", "LICENCE"].iter().any(|start| upper.starts_with(start)))
}

fn patterns(root: &Path, lines: &[String]) -> Result<Gitignore, Diagnostic> {
    let refuse = |error: ignore::Error| {
        Diagnostic::error(format!("a pattern in `include` or `exclude` is wrong: {error}"))
            .help("they are written as in .gitignore")
    };
    let mut builder = GitignoreBuilder::new(root);
    for line in lines {
        let anchored = line.strip_prefix('.').filter(|rest| rest.starts_with('/')).unwrap_or(line);
        builder.add_line(None, anchored).map_err(refuse)?;
    }
    builder.build().map_err(refuse)
}
