//! `graft init`: scaffolds a project, or writes a manifest for sources that are already there.

use std::path::Path;

use graft_build::{Language, ProjectKind, ScaffoldFile, TARGET_FOLDER};
use graft_modules::{FileTree, ProjectTree};
use graft_package::{Layout, Project};
use graft_source::{Diagnostic, Failure, Reporter, SourcePath};

use crate::adopt;
use crate::arguments::Init;
use crate::projects::{self, Invocation};

const WORKFLOW_FILE: &str = ".github/workflows/graft.yml";
const WORKFLOW: &str = include_str!("workflow.yml");

pub fn run(invocation: &Invocation, arguments: &Init) -> Result<(), Failure> {
    let typed = arguments.folder.as_deref().unwrap_or(Path::new("."));
    let root = projects::working_folder()?.join(typed);
    let root = root.canonicalize().unwrap_or(root);
    if root.join("Graft.toml").symlink_metadata().is_ok() {
        if arguments.ci && arguments.lang.is_none() && arguments.name.is_none() && !arguments.lib {
            return Ok(add_workflow(invocation, &root)?);
        }
        let message = format!("{} already has a Graft.toml", typed.display());
        return Err(Diagnostic::error(message)
            .help("edit it, or choose another folder; `--ci` alone adds the workflow")
            .into());
    }
    let language = choose_language(invocation, arguments, &root)?;
    let layout = language.layout();
    let name = choose_name(arguments, &root, language)?;
    let kind = if arguments.lib { ProjectKind::Library } else { ProjectKind::Program };

    let sources = sources_in(&root, layout);
    let mut files = if sources.is_empty() { language.scaffold(&name, kind) } else { Vec::new() };
    if arguments.ci {
        files.push(ScaffoldFile { path: WORKFLOW_FILE.into(), text: WORKFLOW.into() });
    }
    for file in files.iter().filter(|file| root.join(&file.path).symlink_metadata().is_err()) {
        graft_files::write_atomic(&root.join(&file.path), file.text.as_bytes())?;
    }
    ignore_generated_files(&root, layout)?;
    let keys =
        if sources.is_empty() { String::new() } else { adopt::keys(&root, &sources, &name, language, kind) };
    let head = format!("[package]\nname = \"{name}\"\nversion = \"0.1.0\"\nlanguage = \"{}\"\n", layout.name);
    graft_files::write_atomic(
        &root.join("Graft.toml"),
        format!("{head}{keys}\n[dependencies]\n").as_bytes(),
    )?;
    // A workspace above may have to lock its new member.
    invocation.with_context(|context| graft_deps::open(context, &root, &graft_deps::Selection::Current))?;

    let verb = if sources.is_empty() { "Created" } else { "Adopted" };
    let what = if arguments.lib { "library" } else { "project" };
    invocation.console.status(verb, &format!("{} {what} `{name}` in {}", layout.title, typed.display()));
    Ok(())
}

fn add_workflow(invocation: &Invocation, root: &Path) -> Result<(), Diagnostic> {
    let file = root.join(WORKFLOW_FILE);
    if file.symlink_metadata().is_err() {
        graft_files::write_atomic(&file, WORKFLOW.as_bytes())?;
        invocation.console.status("Created", WORKFLOW_FILE);
    } else if graft_files::read(&file)? == WORKFLOW.as_bytes() {
        invocation.console.status("Unchanged", WORKFLOW_FILE);
    } else {
        return Err(Diagnostic::error(format!(
            "{WORKFLOW_FILE} exists, and differs from the one that graft writes"
        ))
        .help("move it away to get a new one"));
    }
    Ok(())
}

fn sources_in(root: &Path, layout: &'static Layout) -> Vec<SourcePath> {
    ProjectTree {
        files: &graft_files::Disk,
        project: &Project::of_file(root.to_owned(), SourcePath::root(), layout),
    }
    .sources_under(&SourcePath::root())
}

fn choose_language(
    invocation: &Invocation,
    arguments: &Init,
    root: &Path,
) -> Result<&'static dyn Language, Diagnostic> {
    if let Some(name) = &arguments.lang {
        return invocation.language_named(name);
    }
    let all = invocation.host.languages;
    let present: Vec<_> =
        all.iter().copied().filter(|it| !sources_in(root, it.layout()).is_empty()).collect();
    if let [language] = present[..] {
        return Ok(language);
    }
    let names: Vec<&str> = all.iter().map(|language| language.layout().name).collect();
    Err(Diagnostic::error("cannot tell which language the project is in")
        .help(format!("give `--lang` with one of {}", names.join(", "))))
}

fn choose_name(arguments: &Init, root: &Path, language: &dyn Language) -> Result<String, Diagnostic> {
    let layout = language.layout();
    let folder = root.file_name().unwrap_or_default().to_string_lossy();
    let separator = if layout.names_are_identifiers { '_' } else { '-' };
    let is_allowed =
        |it: char| it.is_ascii_lowercase() || it.is_ascii_digit() || it == '_' || it == separator;
    let tidy = || {
        let lower = folder.to_lowercase();
        let words: Vec<&str> = lower.split(|it| !is_allowed(it)).filter(|word| !word.is_empty()).collect();
        words.join(&separator.to_string())
    };
    let name = arguments.name.clone().unwrap_or_else(tidy);
    let fault = if !name.starts_with(|it: char| it.is_ascii_lowercase()) || !name.chars().all(is_allowed) {
        let dash = if layout.names_are_identifiers { "" } else { ", -" };
        format!("a name starts with a letter and has only a-z, 0-9{dash} and _")
    } else if layout.builtin_modules.contains(&name.as_str()) {
        format!("{} has a built-in module of that name", layout.title)
    } else if name == "testing" {
        "its tests need the bundled module of that name".to_owned()
    } else if language.reserves(&name) {
        format!("it is a keyword of {}", layout.title)
    } else {
        return Ok(name);
    };
    Err(Diagnostic::error(format!("`{name}` cannot be the package's name: {fault}"))
        .help("choose one with `--name`"))
}

/// Adds `target/` to the end of `.gitignore`. Installing ignores each package in its own folder.
fn ignore_generated_files(root: &Path, layout: &Layout) -> Result<(), Diagnostic> {
    let file = root.join(".gitignore");
    let mut text = if file.exists() { graft_files::read(&file)? } else { Vec::new() };
    let known = String::from_utf8_lossy(&text).into_owned();
    if file.is_symlink() || known.lines().any(|line| line.trim().trim_matches('/') == TARGET_FOLDER) {
        return Ok(());
    }
    let end = if known.contains("\r\n") { "\r\n" } else { "\n" };
    if !text.is_empty() && !text.ends_with(b"\n") {
        text.extend(end.bytes());
    }
    let packages = layout.packages_folder;
    text.extend(
        format!("/{TARGET_FOLDER}/{end}# graft lists what it installs in {packages}/.gitignore{end}").bytes(),
    );
    graft_files::write_atomic(&file, &text)
}
