//! Finds a build's modules: scans its roots, follows their imports, and repeats with what is new.
//! Imports are resolved afresh on every build, so a file that appears or vanishes is always seen.

use foldhash::HashMap;
use graft_modules::{Disk, FileTree, Import, ModuleGraph, ModuleId, Resolution, Search, Timing};
use graft_source::{Diagnostic, Failure, Severity, SourcePath};

use super::scan::Known;
use super::tree::Snapshot;
use super::{Engine, Module, Program, workers};
use crate::cache::{Index, Record};

/// A scanned module, with the file that each of its imports leads to.
struct Visited {
    module: Module,
    targets: Vec<Option<SourcePath>>,
    record_changed: bool,
}

impl Engine<'_> {
    pub(super) fn discover(&self) -> Result<Program, Failure> {
        let package = &self.session.project.package;
        let entry = self.build.file.clone().or_else(|| package.main.clone());
        let list = || {
            let roots = self.roots()?;
            let mut graph = ModuleGraph::default();
            roots.iter().for_each(|root| _ = graph.add(root));
            Ok::<_, Diagnostic>((graph, roots))
        };
        let (listing, (is_current, mut records)) = match self.keeps_index() {
            true => workers::join(list, || self.read_index()),
            false => (list(), Default::default()),
        };
        let (mut graph, roots) = listing?;
        let files = Snapshot::new(self.session, if self.build.file.is_some() { &[] } else { &roots });
        let start =
            entry.clone().or_else(|| package.entry.clone()).unwrap_or_else(|| package.source.join("_"));

        let mut modules = Vec::with_capacity(graph.len());
        let mut index_is_stale = false;
        while modules.len() < graph.len() {
            let recall = |id| {
                let path = graph.path(ModuleId::new(id)).clone();
                match records.remove(&path) {
                    Some(record) if is_current => (path, Known::Record(record)),
                    Some(_) => (path, Known::Outdated),
                    None => (path, Known::Nothing),
                }
            };
            let wave: Vec<_> = (modules.len()..graph.len()).map(recall).collect();
            for visited in self.visit_all(wave, &files, &start) {
                index_is_stale |= visited.record_changed;
                modules.push(connect(&mut graph, ModuleId::new(modules.len()), visited));
            }
        }
        let other_records = if is_current { records.into_values().collect() } else { Vec::new() };
        Ok(Program { graph, modules, entry, other_records, index_is_stale })
    }

    /// The last build's records, and whether they were made with this build's settings.
    fn read_index(&self) -> (bool, HashMap<SourcePath, Record>) {
        let index = Index::read(&self.session.target_folder());
        let by_path = index.records.into_iter().map(|record| (record.path.clone(), record)).collect();
        (index.settings == Some(self.settings), by_path)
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

    fn visit_all(
        &self,
        wave: Vec<(SourcePath, Known)>,
        files: &Snapshot,
        start: &SourcePath,
    ) -> Vec<Visited> {
        let progress = self.session.host.reporter.progress("Compiling", wave.len());
        self.map(wave, |(path, known)| {
            let (mut module, record_changed) = self.scan(path, known);
            let imports = &module.record.summary.imports;
            let mut targets = Vec::with_capacity(imports.len());
            for import in imports {
                let session = self.session;
                let search =
                    Search::new(&session.project, files, &module.record.path, start, &session.working_folder);
                let (target, diagnostic) = self.resolve(&module, import, search);
                targets.push(target);
                module.diagnostics.extend(diagnostic);
            }
            progress.advance(module.record.path.as_str());
            Visited { module, targets, record_changed }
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
    let Visited { mut module, targets, .. } = visited;
    module.targets.reserve_exact(targets.len());
    for (import, target) in module.record.summary.imports.iter().zip(targets) {
        let target = target.map(|target| graph.add(&target));
        if let Some(target) = target {
            graph.add_import(id, target, import.span, import.timing);
        }
        module.targets.push(target);
    }
    module
}
