//! Finds a build's modules: scans its roots, follows their imports, and repeats with what is new.
//! Imports are resolved afresh on every build, so a file that appears or vanishes is always seen.

use foldhash::HashMap;
use graft_modules::{Disk, FileTree, Import, ModuleGraph, ModuleId, Resolution, Search, Timing};
use graft_source::{Diagnostic, Failure, Severity, SourcePath};

use super::scan::Known;
use super::tree::{Files, Snapshot};
use super::{Engine, Module, Program, workers};
use crate::cache::{Index, Record};

/// A scanned module. Its targets lack those that are not in the graph yet.
struct Visited {
    module: Module,
    /// Each of those, with the position of its import.
    discovered: Vec<(usize, SourcePath)>,
    record_changed: bool,
}

/// The last build's records, each of which is taken once.
#[derive(Default)]
struct Records {
    /// Whether they were made with this build's settings.
    are_current: bool,
    /// Modules are usually asked for in the order that they had last time, which saves hashing.
    in_order: std::vec::IntoIter<Record>,
    passed_over: HashMap<SourcePath, Record>,
}

impl Records {
    fn take(&mut self, path: &SourcePath) -> Known {
        let mut found = self.passed_over.remove(path);
        while found.is_none()
            && let Some(record) = self.in_order.next()
        {
            if record.path == *path {
                found = Some(record);
            } else {
                self.passed_over.insert(record.path.clone(), record);
            }
        }
        match found {
            Some(record) if self.are_current => Known::Record(record),
            Some(_) => Known::Outdated,
            None => Known::Nothing,
        }
    }

    fn into_untaken(self) -> Vec<Record> {
        if self.are_current {
            self.passed_over.into_values().chain(self.in_order).collect()
        } else {
            Vec::new()
        }
    }
}

impl Engine<'_> {
    pub(super) fn discover(&self) -> Result<Program, Failure> {
        let package = &self.session.project.package;
        let entry = self.build.file.clone().or_else(|| package.main.clone());
        let list = || {
            let roots = self.roots()?;
            let mut graph = ModuleGraph::with_capacity(roots.len());
            roots.iter().for_each(|root| _ = graph.add(root));
            Ok::<_, Diagnostic>(graph)
        };
        let (graph, mut records) = match self.keeps_index() {
            true => workers::join(list, || self.read_index()),
            false => (list(), Records::default()),
        };
        let (mut graph, snapshot) = (graph?, Snapshot::new(self.session));
        let start =
            entry.clone().or_else(|| package.entry.clone()).unwrap_or_else(|| package.source.join("_"));

        let mut modules = Vec::with_capacity(graph.len());
        let mut index_is_stale = false;
        while modules.len() < graph.len() {
            let recall = |id| {
                let path = graph.path(ModuleId::new(id)).clone();
                let known = records.take(&path);
                (path, known)
            };
            let wave: Vec<_> = (modules.len()..graph.len()).map(recall).collect();
            for visited in self.visit_all(wave, &Files { snapshot: &snapshot, found: &graph }, &start) {
                index_is_stale |= visited.record_changed;
                modules.push(connect(&mut graph, ModuleId::new(modules.len()), visited));
            }
        }
        Ok(Program { graph, modules, entry, other_records: records.into_untaken(), index_is_stale })
    }

    fn read_index(&self) -> Records {
        let index = Index::read(&self.session.target_folder());
        let are_current = index.settings == Some(self.settings);
        Records { are_current, in_order: index.records.into_iter(), ..Records::default() }
    }

    /// The entry comes first, so that the order of the graph is the order in which it loads.
    fn roots(&self) -> Result<Vec<SourcePath>, Diagnostic> {
        if let Some(file) = &self.build.file {
            return Ok(vec![file.clone()]);
        }
        let project = &self.session.project;
        let package = &project.package;
        let named = package.main.iter().chain(&package.entry).filter(|file| self.session.is_file(file));
        let mut roots: Vec<SourcePath> = named.cloned().collect();
        roots.extend(Disk { project }.sources_under(&package.source));
        if roots.is_empty() {
            let main = package.source.join(package.layout.main_file);
            return Err(Diagnostic::error(format!(
                "`{}` has no {} sources",
                package.name, package.layout.title
            ))
            .help(format!("create {main}, or set `source` in Graft.toml to the folder that holds them")));
        }
        if let Some(main) = package.main.as_ref().filter(|main| !roots.contains(main)) {
            return Err(Diagnostic::error(format!("the entry file {main} does not exist"))
                .help("create it, or correct `main` in Graft.toml"));
        }
        Ok(roots)
    }

    fn visit_all(&self, wave: Vec<(SourcePath, Known)>, files: &Files, start: &SourcePath) -> Vec<Visited> {
        let progress = self.session.host.reporter.progress("Compiling", wave.len());
        self.map(wave, |(path, known)| {
            let (mut module, record_changed) = self.scan(path, known);
            let imports = &module.record.summary.imports;
            let (mut targets, mut discovered) = (Vec::with_capacity(imports.len()), Vec::new());
            for import in imports {
                let session = self.session;
                let search =
                    Search::new(&session.project, files, &module.record.path, start, &session.working_folder);
                let (target, diagnostic) = self.resolve(&module, import, search);
                let id = target.as_ref().and_then(|target| files.found.find(target));
                discovered.extend(target.filter(|_| id.is_none()).map(|target| (targets.len(), target)));
                targets.push(id);
                module.diagnostics.extend(diagnostic);
            }
            progress.advance(module.record.path.as_str());
            Visited { module: Module { targets, ..module }, discovered, record_changed }
        })
    }

    fn resolve(
        &self,
        module: &Module,
        import: &Import,
        mut search: Search,
    ) -> (Option<SourcePath>, Option<Diagnostic>) {
        let mut fault = match module.language.resolve(&import.name, &mut search, &self.build.flags) {
            Resolution::Builtin => return (None, None),
            Resolution::Module(target) => {
                let warning = search.warning(&target, import.span);
                return (Some(target), warning);
            }
            Resolution::Missing => search.missing(&import.name, Some(import.span)),
            Resolution::Refused(why) if why.labels.is_empty() => why.at(import.span),
            Resolution::Refused(why) => why,
        };
        if import.timing == Timing::Maybe {
            fault.severity = Severity::Warning;
        }
        (None, Some(fault.in_file(&module.record.path)))
    }
}

fn connect(graph: &mut ModuleGraph, id: ModuleId, visited: Visited) -> Module {
    let Visited { mut module, discovered, .. } = visited;
    for (position, target) in discovered {
        module.targets[position] = Some(graph.add(&target));
    }
    for (import, target) in module.record.summary.imports.iter().zip(&module.targets) {
        if let Some(target) = *target {
            graph.add_import(id, target, import.span, import.timing);
        }
    }
    module
}
