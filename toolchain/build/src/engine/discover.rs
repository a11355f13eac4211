//! Finds a build's modules: scans its roots, follows their imports, and repeats with what is new.
//! Imports are resolved afresh, so a file that appears or vanishes is always seen. The exception is an
//! import that only the list of the project's sources decided, while that list stays the same.

use foldhash::HashMap;
use graft_modules::{FileTree, Import, ModuleGraph, ModuleId, Resolution, Search, Timing};
use graft_source::{Diagnostic, Failure, Severity, SourcePath};

use super::scan::Known;
use super::tree::{Snapshot, SnapshotView};
use super::{Engine, Module, Program};
use crate::cache::{Digest, Index, Record};
use crate::workers;

/// A scanned module. Its targets lack those that are not in the graph yet.
struct Visited {
    module: Module,
    /// Each of those, with the position of its import.
    discovered: Vec<(usize, SourcePath)>,
    record_changed: bool,
}

/// The last build's records, each of which is taken once.
struct Records {
    /// Whether they were made with this build's settings.
    are_current: bool,
    /// Modules are usually asked for in the order that they had last time, which saves hashing.
    in_order: std::vec::IntoIter<Record>,
    passed_over: HashMap<SourcePath, Record>,
}

impl Records {
    fn new(mut index: Index, settings: Digest, listing: Digest) -> Self {
        if index.listing != Some(listing) {
            index.records.iter_mut().for_each(|record| record.targets = None);
        }
        let are_current = index.settings == Some(settings);
        Self { are_current, in_order: index.records.into_iter(), passed_over: HashMap::default() }
    }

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
        let session = self.session;
        let package = &session.project.package;
        let entry = self.build.file.clone().or_else(|| package.main.clone());
        let list = || {
            let roots = self.roots()?;
            let mut graph = ModuleGraph::with_capacity(roots.len());
            roots.iter().for_each(|root| _ = graph.add(root));
            // The debug form covers all that an import rule can see of the project.
            let listing =
                Digest::of(&(format!("{:?}", session.project), &session.working_folder, &entry, roots));
            Ok::<_, Diagnostic>((graph, listing))
        };
        let (listed, index) = match self.keeps_index() {
            true => workers::join(list, || Index::read(&session.target_folder())),
            false => (list(), Index::default()),
        };
        let (mut graph, listing) = listed?;
        let snapshot = Snapshot::new(session, graph.len());
        let mut records = Records::new(index, self.settings, listing);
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
            let progress = session.host.reporter.progress("Compiling", wave.len());
            let all_visited = self.map(wave, |(path, known)| {
                let visited = self.visit(self.scan(path, known), &snapshot, &graph, &start);
                progress.advance(visited.module.record.path.as_str());
                visited
            });
            for visited in all_visited {
                index_is_stale |= visited.record_changed;
                modules.push(connect(&mut graph, ModuleId::new(modules.len()), visited));
            }
        }
        Ok(Program { graph, modules, entry, other_records: records.into_untaken(), index_is_stale, listing })
    }

    /// The entry comes first, so that the order of the graph is the order in which it loads.
    fn roots(&self) -> Result<Vec<SourcePath>, Diagnostic> {
        if !self.tests.is_empty() {
            return Ok(self.tests.to_vec());
        }
        if let Some(file) = &self.build.file {
            return Ok(vec![file.clone()]);
        }
        let project = &self.session.project;
        let package = &project.package;
        let named = package.main.iter().chain(&package.entry).filter(|file| self.session.is_file(file));
        let mut roots: Vec<SourcePath> = named.cloned().collect();
        roots.extend(self.session.sources_under(&package.source));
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

    /// Follows the imports of a module that has been scanned.
    fn visit(
        &self,
        (mut module, mut record_changed): (Module, bool),
        snapshot: &Snapshot,
        graph: &ModuleGraph,
        start: &SourcePath,
    ) -> Visited {
        let mut discovered = Vec::new();
        if let Some(places) = &module.record.targets {
            module.targets = places.iter().map(|place| place.map(ModuleId::from)).collect();
            return Visited { module, discovered, record_changed };
        }
        let (session, files) = (self.session, SnapshotView::new(snapshot, graph));
        module.targets.reserve_exact(module.record.summary.imports.len());
        for (position, import) in module.record.summary.imports.iter().enumerate() {
            let search =
                Search::new(&session.project, &files, &module.record.path, start, &session.working_folder);
            let (target, diagnostic) = self.resolve(&module, import, search);
            let id = target.as_ref().and_then(|target| graph.find(target));
            discovered.extend(target.filter(|_| id.is_none()).map(|target| (position, target)));
            module.targets.push(id);
            module.diagnostics.extend(diagnostic);
        }
        let are_listed =
            discovered.is_empty() && module.targets.iter().flatten().all(|id| id.index() < snapshot.listed);
        if are_listed && files.stayed_within_list() && module.diagnostics.is_empty() {
            module.record.targets =
                Some(module.targets.iter().map(|id| id.map(|id| id.index() as u32)).collect());
            record_changed = true;
        }
        Visited { module, discovered, record_changed }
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
