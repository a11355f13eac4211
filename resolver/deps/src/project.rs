//! Describes a member and its installed packages to the build engine.

use graft_package::{Dependency, Package, Project};
use graft_source::{Diagnostic, SourcePath};

use crate::Context;
use crate::install::plan::{Plan, Wanted};
use crate::install::record::{Installed, home_of};
use crate::manifest_file::ManifestFile;
use crate::source::{Tree, find_main};
use crate::workspace::Member;

/// `installed` is in the order of the plan.
pub(crate) fn describe(
    context: &Context,
    plan: &Plan,
    installed: &[Installed],
) -> Result<Project, Diagnostic> {
    let packages = plan.wanted.iter().zip(installed).map(|(wanted, installed)| {
        Ok((installed.key.to_string(), installed_package(context, plan, wanted, installed)?))
    });
    Ok(Project {
        root: plan.member.file.folder.clone(),
        has_manifest: true,
        package: own_package(plan.member)?,
        installed: packages.collect::<Result<_, Diagnostic>>()?,
        tasks: plan.member.file.manifest.tasks.clone(),
    })
}

fn own_package(Member { file, info, layout }: &Member) -> Result<Package, Diagnostic> {
    let source = SourcePath::from(info.source.as_deref().unwrap_or(layout.source_folder));
    let tree = Tree::Folder(&file.folder);
    let existing = |name: &str| Some(source.join(name)).filter(|path| tree.is_file(path.as_str()));
    let main = match &info.main {
        Some(main) => match find_main(tree, source.as_str(), main) {
            Ok(path) => Some(source.join(&path)),
            Err(_) if tree.is_file(main) => Some(SourcePath::from(main.as_str())),
            Err(problem) => return Err(file.diagnostic(problem.at(info.main_span.clone()))),
        },
        None => existing(layout.main_file),
    };
    Ok(Package {
        name: info.name.to_string(),
        layout,
        entry: existing(&layout.library_entry(info.name.as_str())),
        source,
        main,
        dependencies: keys(&file.manifest.dependencies),
        dev_dependencies: keys(&file.manifest.dev_dependencies),
        home: file.folder.clone(),
        tables: file.manifest.own_tables(),
    })
}

fn installed_package(
    context: &Context,
    plan: &Plan,
    wanted: &Wanted,
    installed: &Installed,
) -> Result<Package, Diagnostic> {
    let source = SourcePath::from(plan.member.layout.packages_folder).join(installed.key.as_str());
    let (home, tables) = match wanted.direct.filter(|direct| direct.is_live) {
        Some(direct) => {
            (direct.folder.clone(), direct.file.as_ref().map(|file| file.manifest.tables.clone()))
        }
        None if installed.has_home => {
            let home = home_of(&plan.folder, &installed.key);
            let file = ManifestFile::read(context, &home, &plan.member.file.folder)?;
            (home, file.map(|file| file.manifest.tables))
        }
        None => (plan.folder.join(installed.key.as_str()), None),
    };
    Ok(Package {
        name: installed.key.to_string(),
        layout: context.layout(&installed.language)?,
        main: None,
        entry: installed.entry.as_ref().map(|entry| source.join(entry)),
        source,
        dependencies: keys(&wanted.pin.dependencies),
        dev_dependencies: Vec::new(),
        home,
        tables: tables.unwrap_or_default(),
    })
}

fn keys(lines: &[Dependency]) -> Vec<String> {
    lines.iter().map(|line| line.key.to_string()).collect()
}
