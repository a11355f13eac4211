//! Where `from a.b` leads.

use graft_modules::{Resolution, Search};
use graft_package::Package;
use graft_source::{Diagnostic, SourcePath};

use super::assets;
use crate::{analysis, library};

type Found = Result<Option<SourcePath>, Diagnostic>;

pub fn resolve(name: &str, search: &mut Search) -> Resolution {
    match find(name, search) {
        Ok(Some(file)) => Resolution::Module(file),
        Ok(None) if name == analysis::SYSTEM => Resolution::Builtin,
        Ok(None) if name == assets::MODULE => Resolution::Refused(
            Diagnostic::error("this package has no assets")
                .help("list them under `[c64.assets]` in Graft.toml"),
        ),
        Ok(None) => Resolution::Missing,
        Err(why) => Resolution::Refused(why),
    }
}

/// The importer's own package, then installed packages, then graft's modules.
fn find(name: &str, search: &mut Search) -> Found {
    let way = name.replace('.', "/");
    let file = format!("{way}.blend");
    let in_graft = library::text(&file).map(|_| SourcePath::bundled(&file));
    if search.importer.as_bundled().is_some() {
        return Ok(in_graft);
    }
    let own = search.package();
    let mut roots = vec![own.source.clone()];
    if search.project.is_test(search.importer) {
        roots.push("tests".into());
    }
    for root in roots {
        if let Some(found) = declaring(name, root.join(&file), &root, search)? {
            return Ok(Some(found));
        }
    }
    if name == assets::MODULE {
        return Ok(assets::module_of(own));
    }
    let (first, rest) = way.split_once('/').unwrap_or((&way, ""));
    let in_package = match search.package_named(first) {
        Some(package) => in_package(name, package, rest, search)?,
        None => by_hand(name, first, rest, search),
    };
    Ok(in_package.or(in_graft))
}

/// `expected` if that is the module `name`; else the one file under `root` that is.
fn declaring(name: &str, expected: SourcePath, root: &SourcePath, search: &mut Search) -> Found {
    // A file with no name of its own is taken, so that its own error is shown.
    let is_it = |file: &SourcePath| search.files.declared_name(file).is_none_or(|declared| declared == name);
    let found = search.files.is_file(&expected) && is_it(&expected);
    if found {
        return Ok(Some(expected));
    }
    search.probe(expected);
    match &search.files.declaring(root, name)[..] {
        [] => Ok(None),
        [only] => Ok(Some(only.clone())),
        several => {
            let files: Vec<&str> = several.iter().take(8).map(SourcePath::as_str).collect();
            Err(Diagnostic::error(format!("several files declare the module `{name}`: {}", files.join(", ")))
                .help("rename all but one"))
        }
    }
}

/// In package `p`, module `p` is `p.blend` and `p.a` is `a.blend`. Other names are private to it.
fn in_package(name: &str, package: &Package, rest: &str, search: &mut Search) -> Found {
    let expected = match rest {
        "" => {
            package.entry.clone().unwrap_or_else(|| package.source.join(&format!("{}.blend", package.name)))
        }
        _ => package.source.join(&format!("{rest}.blend")),
    };
    // A package may be installed under another name than the one that its modules begin with.
    let declared = search.files.is_file(&expected).then(|| search.files.declared_name(&expected)).flatten();
    if declared.is_some_and(|it| {
        rest.is_empty() || it.split_once('.').is_some_and(|(_, tail)| tail.replace('.', "/") == rest)
    }) {
        return Ok(Some(expected));
    }
    declaring(name, expected, &package.source, search)
}

/// A folder that the user put under `modules/` follows the same rule.
fn by_hand(name: &str, first: &str, rest: &str, search: &Search) -> Option<SourcePath> {
    let file = search
        .project
        .packages_folder()
        .join(&format!("{first}/{}.blend", if rest.is_empty() { first } else { rest }));
    (search.files.is_file(&file) && search.files.declared_name(&file).is_none_or(|it| it == name))
        .then_some(file)
}
