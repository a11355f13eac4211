//! The files through which Make and CMake learn what a build made. Paths start at the project's root.

use std::collections::BTreeSet;

use graft_build::{Link, Output, unpack};
use graft_package::{LOCK_FILE, MANIFEST_FILE};
use graft_source::{Diagnostic, SourcePath};

use super::boxes::quoted_includes;
use super::glue::Glue;
use super::link::text_output;
use crate::compile::Object;

/// What gcc's `@FILE` would split a word at, or drop.
const SPECIAL_IN_ARGUMENTS: &str = " \t\\\"'";

/// `NAME.sources`, `NAME.cflags`, `NAME.libs` and the depfile `NAME.d`.
pub fn files(
    link: &Link,
    out_dir: &SourcePath,
    linked: &[Output],
    glue: &Glue,
) -> Result<Vec<Output>, Diagnostic> {
    let outputs = link.modules.iter().flat_map(|module| &module.compiled.outputs).chain(linked);
    let made: Vec<SourcePath> = outputs.map(|output| out_dir.join(&output.path)).collect();
    let sources = made.iter().filter(|path| path.extension() == Some("c")).chain(&glue.sources);
    let folders = [out_dir].into_iter().chain(&glue.include).map(|folder| format!("-I{folder}"));
    let cflags = folders.chain(glue.defines.iter().map(|define| format!("-D{define}")));
    let file = |extension: &str, text: String| text_output(format!("{}.{extension}", link.name), text);
    let list = out_dir.join(&format!("{}.sources", link.name));
    let line = |word: &str| format!("{}\n", escape(word, SPECIAL_IN_ARGUMENTS));
    Ok(vec![
        file("sources", sources.map(|path| line(path.as_str())).collect()),
        file("cflags", cflags.map(|flag| line(&flag)).collect()),
        file("libs", glue.libs.iter().map(|name| format!("-l{name}\n")).collect()),
        file("d", depfile(link, &list, glue)?),
    ])
}

/// Each input also gets an empty rule, so that Make goes on when one is deleted.
fn depfile(link: &Link, target: &SourcePath, glue: &Glue) -> Result<String, Diagnostic> {
    let word = |path: &SourcePath| escape(path.as_str(), " #:").replace('$', "$$");
    let modules = link.modules.iter().map(|module| &module.path).filter(|path| path.as_bundled().is_none());
    let (manifests, c_files) = (manifests(link), c_files(link, glue)?);
    let inputs: Vec<String> = manifests.iter().chain(modules).chain(&c_files).map(word).collect();
    Ok(format!("{}: {}\n\n{}:\n", word(target), inputs.join(" \\\n  "), inputs.join(":\n")))
}

fn read(link: &Link, path: &SourcePath) -> Option<Vec<u8>> {
    (link.read)(&path.on_disk(&link.project.root)).ok()
}

/// Each package's manifest, and the lock with the manifest beside it, which in a workspace lie further up.
fn manifests(link: &Link) -> BTreeSet<SourcePath> {
    let root = &link.project.root;
    if !link.project.has_manifest {
        return BTreeSet::new();
    }
    let above = root.ancestors().map(|folder| SourcePath::between(root, folder));
    let locked = above.into_iter().find(|folder| read(link, &folder.join(LOCK_FILE)).is_some());
    let homes = link.packages().into_iter().map(|package| SourcePath::between(root, &package.home));
    let manifests = homes.chain(locked.clone()).map(|folder| folder.join(MANIFEST_FILE));
    manifests
        .filter(|file| read(link, file).is_some())
        .chain(locked.map(|folder| folder.join(LOCK_FILE)))
        .collect()
}

/// The glue, the headers that bindings name, and what those include in quotes from the include path.
fn c_files(link: &Link, glue: &Glue) -> Result<BTreeSet<SourcePath>, Diagnostic> {
    let find = |header: &str, beside: &SourcePath| {
        let folders = [beside.parent()].into_iter().chain(glue.include.iter().cloned());
        let is_made = |file: &SourcePath| {
            link.out_dir.is_some_and(|out| !out.is_root() && file.strip_folder(out).is_some())
        };
        folders.map(|folder| folder.join(header)).find(|file| !is_made(file) && read(link, file).is_some())
    };
    let mut pending = glue.sources.clone();
    for module in link.modules.iter().filter(|module| module.path.as_bundled().is_none()) {
        let headers = unpack::<Object>(&module.compiled.object)?.headers;
        pending.extend(headers.iter().filter_map(|header| find(header, &module.path)));
    }
    let mut found = BTreeSet::new();
    while let Some(file) = pending.pop() {
        if found.insert(file.clone()) {
            let code = read(link, &file).unwrap_or_default();
            pending.extend(quoted_includes(&code).iter().filter_map(|header| find(header, &file)));
        }
    }
    Ok(found)
}

fn escape(text: &str, special: &str) -> String {
    text.chars().flat_map(|it| special.contains(it).then_some('\\').into_iter().chain([it])).collect()
}
