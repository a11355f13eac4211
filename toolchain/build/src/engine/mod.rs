//! A build from end to end: discover the modules, compile them, link, and write the outputs.

mod compile;
mod discover;
mod exports;
mod link;
mod outputs;
mod scan;
mod tree;

use std::path::PathBuf;
use std::sync::Arc;

use graft_modules::{ModuleGraph, ModuleId};
use graft_source::{Diagnostic, Failure, SourcePath};

use crate::cache::{Clock, Digest, Index, Record, SharedCache};
use crate::workers;
use crate::{Build, Built, Compiled, Goal, Imported, Language, Linked, LinkedModule, Session};

pub(crate) use scan::load;

/// What the steps of one build share.
struct Engine<'a> {
    session: &'a Session,
    build: &'a Build,
    /// Test files to check in one graph, in place of the project's sources.
    tests: &'a [SourcePath],
    cache: Option<SharedCache>,
    /// Graft's version and the flags.
    settings: Digest,
    clock: Clock,
    /// The project's root, or nothing if that is the working folder: a shorter path is a quicker `stat`.
    way_to_root: PathBuf,
}

/// The modules of a build. `modules` is indexed as `graph` numbers them.
struct Program {
    graph: ModuleGraph,
    modules: Vec<Module>,
    entry: Option<SourcePath>,
    /// Records of the last build's index that this build did not need.
    other_records: Vec<Record>,
    index_is_stale: bool,
    /// See [`Index::listing`].
    listing: Digest,
}

struct Module {
    language: &'static dyn Language,
    record: Record,
    /// Where each import of the record leads; `None` for one that is built in or missing.
    targets: Vec<Option<ModuleId>>,
    /// Those not in the record, which are found anew on each build or come from `compile`.
    diagnostics: Vec<Diagnostic>,
    /// Read from the cache only when something needs it.
    compiled: Option<Arc<Compiled>>,
    /// Why it had to be compiled; `None` if it came from the cache.
    reason: Option<Reason>,
    /// What would explain compiling it, should the cache not have it.
    change: Option<Reason>,
    is_unreadable: bool,
}

#[derive(Clone, Debug)]
enum Reason {
    New,
    SettingsChanged,
    SourceChanged,
    ImportsMoved,
    InterfaceChanged(SourcePath),
    NotInCache,
}

/// How many diagnostics one build shows.
const MAX_SHOWN: usize = 100;

pub(crate) fn build(session: &Session, build: &Build) -> Result<Built, Failure> {
    let engine = Engine::new(session, build);
    let mut program = engine.discover()?;
    let built = engine.finish(&mut program);
    engine.remember(&program);
    if program.modules.len() > workers::WORTH_THREADS && build.goal == Goal::Build {
        // Freeing a large graph takes as long as building it, so it happens off this thread.
        rayon::spawn(move || drop(program));
    }
    built
}

/// Checks `tests` and what they import. The index stays that of the project's own sources.
pub(crate) fn check_tests(session: &Session, tests: &[SourcePath]) -> Result<(), Failure> {
    let (file, flags) = (tests.first().cloned(), session.flags.clone());
    let build = Build { goal: Goal::Check, file, flags, out_dir: None };
    let engine = Engine { tests, ..Engine::new(session, &build) };
    let checked = engine.finish(&mut engine.discover()?);
    engine.cache.inspect(SharedCache::keep_within_limit);
    checked.map(drop)
}

pub(crate) fn graph(session: &Session, build: &Build) -> Result<ModuleGraph, Failure> {
    let engine = Engine::new(session, build);
    let program = engine.discover()?;
    let errors = program.modules.iter().flat_map(Module::diagnostics).filter(|it| it.is_error());
    engine.report(errors)?;
    Ok(program.graph)
}

pub(crate) fn modules(session: &Session, build: &Build) -> Vec<SourcePath> {
    let modules =
        Engine { cache: None, ..Engine::new(session, build) }.discover().map(|program| program.modules);
    modules.unwrap_or_default().into_iter().map(|module| module.record.path).collect()
}

impl<'a> Engine<'a> {
    fn new(session: &'a Session, build: &'a Build) -> Self {
        let settings = Digest::of(&(session.host.fingerprint, &build.flags));
        let cache = SharedCache::open().ok().filter(|_| session.sources.files().is_disk());
        let root = &session.project.root;
        let is_here =
            session.sources.files().is_disk() && std::env::current_dir().is_ok_and(|folder| folder == *root);
        let way_to_root = if is_here { PathBuf::new() } else { root.clone() };
        Self { session, build, tests: &[], cache, settings, clock: Clock::now(), way_to_root }
    }

    fn finish(&self, program: &mut Program) -> Result<Built, Failure> {
        let groups = program.graph.groups();
        let mut between = self.check_cycles(program, &groups)?;
        between.extend(self.check_exports(program)?);
        self.compile(program, &groups);
        let order = groups.concat();
        self.announce(program, &order);
        let found = order.iter().flat_map(|id| program.modules[id.index()].diagnostics());
        self.report(found.chain(&between))?;

        let is_wanted = matches!(self.build.goal, Goal::Run | Goal::Test);
        let links = self.session.language().links();
        let mut built = Built { modules: Vec::new(), linked: Linked::default() };
        if is_wanted || links {
            built.modules = self.linked_modules(program, &order)?;
        }
        if links {
            built.linked = self.link(program, &built.modules);
            self.report(&built.linked.diagnostics)?;
        }
        if let Some(out_dir) = &self.build.out_dir {
            self.write_outputs(program, &built.linked, out_dir)?;
        }
        if !is_wanted {
            if self.tests.is_empty() {
                self.summarise(program, &built.linked);
            }
            built.modules.clear();
        }
        Ok(built)
    }

    /// Errors for the cycles that are forbidden, and the languages' warnings about the others.
    fn check_cycles(
        &self,
        program: &mut Program,
        groups: &[Vec<ModuleId>],
    ) -> Result<Vec<Diagnostic>, Failure> {
        let is_cycle = |group: &&Vec<ModuleId>| {
            group.len() > 1 || program.modules[group[0].index()].targets.contains(&Some(group[0]))
        };
        let cyclic = groups.iter().filter(is_cycle).cloned();
        let is_legal = |group: &Vec<ModuleId>| {
            group.iter().all(|id| program.modules[id.index()].language.allows_cycles())
        };
        let (legal, forbidden): (Vec<_>, Vec<_>) = cyclic.partition(is_legal);
        let mut found: Vec<Diagnostic> =
            program.graph.cycles(&forbidden).iter().map(|it| it.diagnostic()).collect();
        let ranks = if legal.is_empty() { Vec::new() } else { program.graph.load_ranks() };
        for mut group in legal {
            group.sort_by_key(|id| ranks[id.index()]);
            if group.iter().all(|id| !program.modules[id.index()].has_errors()) {
                let language = program.modules[group[0].index()].language;
                found.extend(language.check_cycle(&self.linked_modules(program, &group)?));
            }
        }
        Ok(found)
    }

    fn linked_modules(&self, program: &mut Program, ids: &[ModuleId]) -> Result<Vec<LinkedModule>, Failure> {
        let mut linked = Vec::with_capacity(ids.len());
        for &id in ids {
            let compiled = self.compiled(&mut program.modules[id.index()])?;
            linked.push(LinkedModule {
                path: program.graph.path(id).clone(),
                imports: program.imported(id),
                compiled,
            });
        }
        Ok(linked)
    }

    fn announce(&self, program: &Program, order: &[ModuleId]) {
        let reporter = &self.session.host.reporter;
        for module in order.iter().map(|id| &program.modules[id.index()]).filter(|it| it.is_built()) {
            let path = &module.record.path;
            reporter.module(path, module.reason.is_none());
            match &module.reason {
                Some(reason) if self.session.explain => {
                    reporter.status("Compiled", &format!("{path}: {reason}"))
                }
                Some(_) => reporter.detail("Compiled", path.as_str()),
                None => {}
            }
        }
    }

    fn summarise(&self, program: &Program, linked: &Linked) {
        let verb = if self.build.goal == Goal::Check { "Checked" } else { "Built" };
        let total = program.modules.len();
        let compiled = program.modules.iter().filter(|module| module.reason.is_some()).count();
        let plural = if total == 1 { "" } else { "s" };
        let name = self.artifact_name();
        let reporter = &self.session.host.reporter;
        reporter.status(verb, &format!("{name}: {total} module{plural}, {compiled} compiled"));
        if self.build.goal == Goal::Build {
            linked.summary.iter().for_each(|line| reporter.status("", line));
        }
    }

    fn artifact_name(&self) -> &str {
        let package = &self.session.project.package;
        match &self.build.file {
            Some(file) if self.build.goal == Goal::Build || package.main.as_ref() != Some(file) => {
                file.stem()
            }
            _ => &package.name,
        }
    }

    /// Shows diagnostics, and fails if one is an error.
    fn report<'d>(&self, diagnostics: impl IntoIterator<Item = &'d Diagnostic>) -> Result<(), Failure> {
        let mut diagnostics: Vec<&Diagnostic> = diagnostics.into_iter().collect();
        if diagnostics.len() > MAX_SHOWN {
            diagnostics.sort_by_key(|diagnostic| !diagnostic.is_error());
        }
        let reporter = &self.session.host.reporter;
        diagnostics.iter().take(MAX_SHOWN).for_each(|diagnostic| reporter.diagnostic(diagnostic));
        if diagnostics.len() > MAX_SHOWN {
            reporter
                .status("Omitted", &format!("{} more errors and warnings", diagnostics.len() - MAX_SHOWN));
        }
        if diagnostics.iter().any(|diagnostic| diagnostic.is_error()) {
            Err(Failure::reported())
        } else {
            Ok(())
        }
    }

    /// `work` applied to each item, in order, on all cores if there are enough to pay for the threads.
    fn map<T: Send, R: Send>(&self, items: Vec<T>, work: impl Fn(T) -> R + Sync + Send) -> Vec<R> {
        let least =
            if matches!(self.build.goal, Goal::Run | Goal::Test) { workers::WORTH_THREADS } else { 2 };
        if items.len() < least {
            return items.into_iter().map(work).collect();
        }
        workers::map(items, work)
    }

    /// Only `check` and `build` of a project keep an index: the others must not write in it.
    fn keeps_index(&self) -> bool {
        self.session.project.has_manifest
            && self.session.sources.files().is_disk()
            && matches!(self.build.goal, Goal::Check | Goal::Build)
    }

    fn remember(&self, program: &Program) {
        let is_whole = self.build.file.is_none();
        if self.keeps_index() && (program.index_is_stale || is_whole && !program.other_records.is_empty()) {
            let readable = program.modules.iter().filter(|module| !module.is_unreadable);
            let mut records: Vec<&Record> = readable.map(|module| &module.record).collect();
            if !is_whole {
                records.extend(&program.other_records);
            }
            let target = self.session.target_folder();
            let _turn = self.session.turn_to_write(&target);
            Index::write(&target, self.settings, program.listing, &records);
        }
        if let Some(cache) = &self.cache {
            cache.keep_within_limit();
        }
    }
}

impl Program {
    fn imported(&self, id: ModuleId) -> Vec<Imported> {
        let module = &self.modules[id.index()];
        let pairs = module.record.summary.imports.iter().zip(&module.targets);
        let describe = |(import, target): (&graft_modules::Import, &Option<ModuleId>)| Imported {
            import: import.clone(),
            module: target.map(|target| self.graph.path(target).clone()),
        };
        pairs.map(describe).collect()
    }
}

impl Module {
    fn diagnostics(&self) -> impl Iterator<Item = &Diagnostic> {
        self.record.summary.diagnostics.iter().chain(&self.diagnostics)
    }

    fn has_errors(&self) -> bool {
        self.diagnostics().any(Diagnostic::is_error)
    }

    fn was_compiled_by_scan(&self) -> bool {
        self.record.summary.outputs.is_some()
    }

    fn is_built(&self) -> bool {
        self.was_compiled_by_scan() || self.compiled.is_some()
    }
}

impl std::fmt::Display for Reason {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::New => formatter.write_str("it has not been built before"),
            Self::SettingsChanged => formatter.write_str("graft or the flags changed"),
            Self::SourceChanged => formatter.write_str("its source changed"),
            Self::ImportsMoved => formatter.write_str("an import now leads to another file"),
            Self::InterfaceChanged(module) => write!(formatter, "the interface of {module} changed"),
            Self::NotInCache => formatter.write_str("the cache no longer has it"),
        }
    }
}
