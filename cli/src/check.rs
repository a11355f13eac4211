//! `graft check`: every check that a build makes, and then the lints.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use graft_build::{Build, Goal, Session};
use graft_ide::{Module, Program};
use graft_model::{Fix, LintKind};
use graft_source::{Diagnostic, Failure, Progress, Reporter, STACK_BYTES, SourcePath};

use crate::arguments::Input;
use crate::languages::ANALYSERS;

/// Fixes that touch each other take a round each.
const MAX_FIX_ROUNDS: usize = 10;
const MAX_LINTS_SHOWN: usize = 200;

#[derive(clap::Args, Clone, Copy, Default)]
pub struct Strictness {
    /// Fail if there is any warning
    #[arg(long)]
    pub deny_warnings: bool,
    /// Apply the corrections that cannot change what the program does
    #[arg(long)]
    pub fix: bool,
}

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub strictness: Strictness,
}

/// Checks `file` and what it imports, or else the project and its tests.
pub fn check(session: &Session, file: Option<&SourcePath>, strictness: Strictness) -> Result<(), Failure> {
    if strictness.fix {
        stacker::grow(STACK_BYTES, || fix(session, file))?;
    }
    let (session, judge) = Judge::watch(session, Goal::Check);
    match file.cloned() {
        Some(file) => drop(session.build(&Build {
            goal: Goal::Check,
            file: Some(file),
            flags: session.flags.clone(),
            out_dir: None,
        })?),
        None => session.check_with_tests()?,
    }
    // Lints wait until there are no errors, which they would bury. `--until` asks for less than a whole check.
    if !session.flags.has("until") {
        stacker::grow(STACK_BYTES, || judge.lint(file));
    }
    let warnings = judge.warnings.load(Ordering::Relaxed);
    if strictness.deny_warnings && warnings > 0 {
        let noun = if warnings == 1 { "warning" } else { "warnings" };
        let error = Diagnostic::error(format!("{warnings} {noun}, and `--deny-warnings` allows none"));
        return Err(error.help("mend them, or allow a lint with a comment: `// lint: allow NAME`").into());
    }
    if judge.errors.load(Ordering::Relaxed) > 0 { Err(Failure::reported()) } else { Ok(()) }
}

/// The modules that are the user's own.
fn own_modules(program: &Program, file: Option<&SourcePath>) -> Vec<Arc<Module>> {
    let mut modules = program.reachable(file.map_or_else(|| program.own_files(), |file| vec![file.clone()]));
    let project = &program.session.project;
    modules.retain(|it| project.installed_owner(it.path()).is_none() && it.path().as_bundled().is_none());
    modules
}

fn fix(session: &Session, file: Option<&SourcePath>) -> Result<(), Failure> {
    for _ in 0..MAX_FIX_ROUNDS {
        let program = Program::new(session.clone(), ANALYSERS);
        program.find_assigners();
        let fixable = |module: Arc<Module>| program.safe_fixes(&module).map(|fixes| (module, fixes));
        let all: Vec<_> =
            graft_build::in_parallel(own_modules(&program, file), fixable).into_iter().flatten().collect();
        if all.is_empty() {
            break;
        }
        for (module, fixes) in all {
            rewrite(session, &module, &fixes)?;
            fixes.iter().for_each(|fix| {
                session.host.reporter.status("Fixed", &format!("{}: {}", module.path(), fix.title))
            });
        }
    }
    Ok(())
}

/// Applies fixes to the file as it was saved, with its own encoding and line ends.
fn rewrite(session: &Session, module: &Module, fixes: &[Fix]) -> Result<(), Diagnostic> {
    let saved = graft_source::decode(session.sources.read_bytes(module.path())?).ok();
    let is_as_analysed =
        |(text, _): &(Vec<u8>, _)| graft_source::unify_line_ends(text.clone()) == module.source.text();
    let Some((mut text, encoding)) = saved.filter(is_as_analysed) else {
        return Err(Diagnostic::error(format!("{} changed while it was being checked", module.path()))
            .help("check again"));
    };
    // Where each byte of the analysed text starts in the saved one, in which a line end may be two.
    let is_second_half = |at: &usize| *at > 0 && text.get(at - 1..=*at) == Some(b"\r\n");
    let places: Vec<usize> = (0..=text.len()).filter(|at| !is_second_half(at)).collect();
    for fix in fixes.iter().rev() {
        text.splice(places[fix.span.start as usize]..places[fix.span.end as usize], fix.replacement.bytes());
    }
    graft_files::write_atomic(
        &session.sources.real_path(module.path()),
        &graft_source::encode(&text, encoding),
    )
}

/// Stands between a session and its reporter: gives each lint its level, and counts what gets through.
pub struct Judge {
    program: Program,
    goal: Goal,
    warnings: AtomicUsize,
    errors: AtomicUsize,
}

impl Judge {
    pub fn watch(session: &Session, goal: Goal) -> (Session, Arc<Self>) {
        let program = Program::new(session.clone(), ANALYSERS);
        let judge = Arc::new(Self { program, goal, warnings: 0.into(), errors: 0.into() });
        let mut watched = session.clone();
        watched.host.reporter = judge.clone();
        (watched, judge)
    }

    fn inner(&self) -> &dyn Reporter {
        &*self.program.session.host.reporter
    }

    fn lint(&self, file: Option<&SourcePath>) {
        let modules = own_modules(&self.program, file);
        self.program.find_assigners();
        let findings = graft_build::in_parallel(modules, |module| self.program.lints(&module));
        let mut all: Vec<Diagnostic> =
            findings.into_iter().flatten().map(|finding| finding.diagnostic).collect();
        if file.is_none() {
            all.extend(self.program.manifest_lints());
        }
        all.iter().for_each(|diagnostic| self.count(diagnostic));
        if all.len() > MAX_LINTS_SHOWN {
            all.sort_by_key(|diagnostic| !diagnostic.is_error());
        }
        all.iter().take(MAX_LINTS_SHOWN).for_each(|diagnostic| self.inner().diagnostic(diagnostic));
        if all.len() > MAX_LINTS_SHOWN {
            self.status("Omitted", &format!("{} more lints", all.len() - MAX_LINTS_SHOWN));
        }
    }

    fn count(&self, diagnostic: &Diagnostic) {
        if diagnostic.is_error() { &self.errors } else { &self.warnings }.fetch_add(1, Ordering::Relaxed);
    }
}

impl Reporter for Judge {
    /// A compiler reports a few lints itself. Only `check` makes one an error.
    fn diagnostic(&self, diagnostic: &Diagnostic) {
        let file =
            LintKind::of(diagnostic).and(diagnostic.labels.first()).and_then(|label| label.file.as_ref());
        let levels = |file| {
            stacker::grow(STACK_BYTES, || Some(self.program.levels(&*self.program.module(file).ok()?)))
        };
        let Some(judged) = file.and_then(levels).unwrap_or_default().apply(diagnostic.clone()) else {
            return;
        };
        let shown = if self.goal == Goal::Check { &judged } else { diagnostic };
        self.count(shown);
        self.inner().diagnostic(shown);
    }

    fn status(&self, verb: &str, message: &str) {
        self.inner().status(verb, message);
    }

    fn detail(&self, verb: &str, message: &str) {
        self.inner().detail(verb, message);
    }

    fn enter_project(&self, root: &Path) {
        self.inner().enter_project(root);
    }

    fn module(&self, path: &SourcePath, fresh: bool) {
        self.inner().module(path, fresh);
    }

    fn artifact(&self, path: &SourcePath) {
        self.inner().artifact(path);
    }

    fn progress(&self, verb: &str, total: usize) -> Box<dyn Progress> {
        self.inner().progress(verb, total)
    }
}
