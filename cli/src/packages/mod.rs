//! The commands that work on dependencies and registries.

mod listing;
mod tree;

use std::io::IsTerminal;
use std::path::Path;

use graft_deps::{Addition, CheckBuilds, Context, Destination, Selection};
use graft_package::{DependencySource, GitReference, GitSource, Name, Overrides, Problem};
use graft_package::{git_argument, git_reference, inner_path, parse_requirement, parse_version};
use graft_source::{Diagnostic, Failure};
use listing::print;
use semver::VersionReq;

use crate::package_arguments::{Add, PackageCommand, Verification};

pub fn run(
    command: PackageCommand,
    context: &Context,
    folder: &Path,
    selection: &Selection,
) -> Result<(), Failure> {
    let dependencies = || graft_deps::dependencies(context, folder, selection);
    let pack = |destination, verification: Verification| {
        let check = (!verification.no_verify).then_some(crate::building::check_builds as CheckBuilds);
        graft_deps::pack(context, folder, selection, destination, check)
    };
    match command {
        PackageCommand::Add(add) => {
            graft_deps::add(context, folder, selection, &additions(&add).map_err(Diagnostic::from)?)
        }
        PackageCommand::Remove { names, .. } => {
            graft_deps::remove(context, folder, selection, &parse_names(&names)?)
        }
        PackageCommand::Install => graft_deps::install(context, folder, selection),
        PackageCommand::Update { names } => {
            graft_deps::update(context, folder, selection, &parse_names(&names)?)
        }
        PackageCommand::Tree { depth } => {
            print(&tree::downward(&dependencies()?, depth.unwrap_or(usize::MAX)))
        }
        PackageCommand::Why { name } => print(&tree::upward(&dependencies()?, &parse_name(&name)?)?),
        PackageCommand::Outdated => {
            listing::outdated(context, &graft_deps::outdated(context, folder, selection)?)
        }
        PackageCommand::Vendor { destination } => {
            let vendor = graft_deps::vendor(context, folder, destination.as_deref())?;
            context
                .reporter
                .status("Note", "to build from there, put this in Graft.toml, or set GRAFT_REGISTRY to it");
            print(&format!("[registries]\ndefault = {}\n", graft_package::quoted(vendor.as_str())))
        }
        PackageCommand::Search { words, limit } => {
            listing::search(context, &graft_deps::search(context, folder, &words.join(" "), limit)?)
        }
        PackageCommand::Info { name } => {
            let (name, requirement) = name_and_requirement(&name).map_err(Diagnostic::from)?;
            listing::info(&graft_deps::info(context, folder, &name)?, requirement.as_ref())
        }
        PackageCommand::Package(verification) => listing::files(&pack(Destination::Target, verification)?),
        PackageCommand::Publish { dry_run: true, verification } => {
            listing::files(&pack(Destination::DryRun, verification)?)
        }
        PackageCommand::Publish { verification, .. } => pack(Destination::Registry, verification).map(drop),
        PackageCommand::Yank { release, undo } => yank(context, folder, &release, !undo),
        PackageCommand::Owner { name, add, remove, .. } => {
            let (added, removed) = (parse_names(&add)?.into_iter(), parse_names(&remove)?.into_iter());
            let changes: Vec<_> =
                added.map(|user| (user, true)).chain(removed.map(|user| (user, false))).collect();
            let name = name.as_deref().map(parse_name).transpose()?;
            let owners = graft_deps::owners(context, folder, selection, name, &changes)?;
            print(&owners.iter().map(|owner| format!("{owner}\n")).collect::<String>())
        }
        PackageCommand::Login { token } => {
            graft_deps::login(context, folder, |registry| token.map_or_else(|| ask_token(registry), Ok))
        }
    }
}

fn parse_name(text: &str) -> Result<Name, Diagnostic> {
    Ok(text.parse::<Name>()?)
}

fn parse_names(texts: &[String]) -> Result<Vec<Name>, Diagnostic> {
    texts.iter().map(|text| parse_name(text)).collect()
}

fn name_and_requirement(text: &str) -> Result<(Name, Option<VersionReq>), Problem> {
    match text.split_once('@') {
        Some((name, "latest")) => Ok((name.parse()?, None)),
        Some((name, requirement)) => Ok((name.parse()?, Some(parse_requirement(requirement)?))),
        None => Ok((text.parse()?, None)),
    }
}

fn additions(add: &Add) -> Result<Vec<Addition>, Problem> {
    let is_for_one =
        [&add.path, &add.crate_name, &add.rename, &add.source, &add.main].iter().any(|flag| flag.is_some());
    if is_for_one && add.names.len() > 1 {
        return Err(Problem::new("these flags describe one package, and several are named")
            .help("add them one by one"));
    }
    let line = |text: &String| {
        let (name, requirement) = name_and_requirement(text)?;
        Ok(Addition {
            name,
            rename: add.rename.as_deref().map(str::parse).transpose()?,
            wants_latest: text.ends_with("@latest"),
            requirement,
            is_dev: add.dev,
            origin: origin(add)?,
            overrides: Overrides {
                source: add.source.as_deref().map(inner_path).transpose()?,
                main: add.main.as_deref().map(inner_path).transpose()?,
                language: add.lang.as_deref().map(str::to_lowercase),
            },
        })
    };
    add.names.iter().map(line).collect()
}

fn origin(add: &Add) -> Result<Option<DependencySource>, Problem> {
    let reference = match (&add.tag, &add.branch, &add.rev) {
        (Some(tag), ..) => GitReference::Tag(git_reference(tag)?),
        (_, Some(branch), _) => GitReference::Branch(git_reference(branch)?),
        (.., Some(rev)) => GitReference::Rev(git_reference(rev)?),
        _ => GitReference::DefaultBranch,
    };
    Ok(match (&add.path, &add.git, &add.crate_name) {
        (Some(path), ..) => Some(DependencySource::Path(path.clone())),
        (_, Some(url), _) => Some(DependencySource::Git(GitSource { url: git_argument(url)?, reference })),
        (.., Some(name)) => Some(DependencySource::Crate(name.clone())),
        _ => None,
    })
}

fn yank(context: &Context, folder: &Path, release: &str, yanked: bool) -> Result<(), Failure> {
    let (name, version) = release.split_once('@').ok_or_else(|| {
        Diagnostic::error(format!("`{release}` has no version"))
            .help(format!("write it as in `{release}@1.0.0`"))
    })?;
    let version = parse_version(version).map_err(Diagnostic::from)?;
    graft_deps::set_yanked(context, folder, &parse_name(name)?, &version, yanked)
}

fn ask_token(registry: &str) -> Result<String, Diagnostic> {
    let terminal = ::console::Term::stderr();
    let read = if std::io::stdin().is_terminal() && terminal.is_term() {
        terminal.write_str(&format!("Token for {registry}: ")).and_then(|()| terminal.read_secure_line())
    } else {
        std::io::stdin().lines().next().unwrap_or_else(|| Ok(String::new()))
    };
    read.map_err(|error| Diagnostic::error(format!("cannot read the token: {error}")))
}
