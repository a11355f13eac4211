//! `check`, `build`, `run`, `graph` and `clean`.

use std::path::Path;
use std::sync::Arc;

use graft_build::{Build, Flags, Goal, Host, Session};
use graft_deps::{Context, Selection};
use graft_modules::GraphFormat;
use graft_source::{Failure, Reporter};

use crate::arguments::{self, Options, Source};
use crate::check::{self, Judge, Strictness};
use crate::console::Console;
use crate::projects::{self, Invocation, Subject};
use crate::{executable, languages};

/// `check`, if there is a `strictness`, or else `build`.
pub fn compile(
    invocation: &Invocation,
    strictness: Option<Strictness>,
    arguments: &arguments::Build,
    flags: Flags,
) -> Result<(), Failure> {
    let folder = projects::working_folder()?;
    let subjects = invocation.subjects(&arguments.input.source, &flags)?;
    let mut failed = Vec::new();
    for subject in &subjects {
        let mut session = invocation.session(subject, &flags, &folder);
        session.explain = arguments.explain;
        let name = &subject.project.package.name;
        let out_dir = match &arguments.out_dir {
            // Members of a workspace would overwrite each other's files in one folder.
            Some(out_dir) if subjects.len() > 1 => folder.join(out_dir).join(name),
            Some(out_dir) => folder.join(out_dir),
            None => session.target_folder(),
        };
        let can_be_packed = subject.language.is_interpreted() && session.project.package.main.is_some();
        let mut result = match strictness {
            Some(strictness) => check::check(&session, subject.file.as_ref(), strictness),
            None => build(&session, subject, &out_dir),
        };
        if result.is_ok() && arguments.exe && (subjects.len() == 1 || can_be_packed) {
            result = executable::write(&session, subject, &out_dir);
        }
        if let Err(failure) = result {
            invocation.console.failure(&failure);
            failed.push(name.as_str());
        }
    }
    if failed.is_empty() {
        return Ok(());
    }
    if subjects.len() > 1 {
        let (count, names) = (failed.len(), failed.join(", "));
        invocation.console.status("Failed", &format!("{count} of {} members: {names}", subjects.len()));
    }
    Err(Failure::reported())
}

fn build(session: &Session, subject: &Subject, out_dir: &Path) -> Result<(), Failure> {
    let (session, _) = Judge::watch(session, Goal::Build);
    let (file, flags) = (subject.file.clone(), session.flags.clone());
    session.build(&Build { goal: Goal::Build, file, flags, out_dir: Some(out_dir.to_owned()) }).map(drop)
}

/// Checks that the package in `folder`, a packed copy, builds.
pub fn check_builds(context: &Context, folder: &Path) -> Result<(), Failure> {
    let reporter = Arc::new(Console::new(&Options { quiet: true, ..Options::default() }));
    let host = Host { languages: languages::LANGUAGES, reporter, fingerprint: env!("GRAFT_FINGERPRINT") };
    for project in graft_deps::open(context, folder, &Selection::Current)? {
        let session = Session::new(host.clone(), project, Flags::default());
        session.build(&Build { goal: Goal::Build, file: None, flags: Flags::default(), out_dir: None })?;
    }
    Ok(())
}

pub fn run(invocation: &Invocation, arguments: arguments::Run, flags: Flags) -> Result<u8, Failure> {
    let subject = invocation.subject(&arguments.input.source, &flags)?;
    let session = invocation.session(&subject, &flags, &projects::working_folder()?);
    let entry = subject.entry()?;
    if subject.file.is_none() {
        projects::enter(&session.project.root)?;
    }
    invocation.console.flush();
    subject.language.run(&Arc::new(session), &graft_build::Run { entry, arguments: arguments.arguments })
}

pub fn graph(invocation: &Invocation, source: &Source, format: GraphFormat) -> Result<(), Failure> {
    let flags = Flags::default();
    let subject = invocation.subject(source, &flags)?;
    let session = invocation.session(&subject, &flags, &projects::working_folder()?);
    invocation.console.print(&session.graph(subject.file)?.print(format));
    Ok(())
}

pub fn clean(invocation: &Invocation) -> Result<(), Failure> {
    let folder = projects::working_folder()?;
    let is_bare_workspace = |root: &Path| {
        let found = invocation.with_context(|context| graft_deps::workspace_root(context, root));
        found.is_ok_and(|found| found.folder == root && !found.has_package)
    };
    // Cleaning one project must work even where its packages cannot be installed.
    let roots = match (invocation.selection(), graft_deps::find_manifest(&folder)) {
        (Selection::Current, Some(root)) if !is_bare_workspace(&root) => vec![root],
        _ => {
            let subjects = invocation.subjects(&Source::default(), &Flags::default())?;
            subjects.into_iter().map(|subject| subject.project.root).collect()
        }
    };
    for root in roots {
        if graft_build::clean(&root, &*invocation.console)? {
            let target = graft_source::SourcePath::between(&folder, &root.join(graft_build::TARGET_FOLDER));
            invocation.console.status("Cleaned", target.as_str());
        }
    }
    Ok(())
}
