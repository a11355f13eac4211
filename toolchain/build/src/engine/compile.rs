//! Compiles the modules that need their imports' interfaces, a level of the graph at a time. A
//! module is compiled again only if an interface that it read has changed: that is the early cutoff.

use std::sync::{Arc, Mutex, PoisonError};

use graft_modules::{ModuleId, View};
use graft_source::{Diagnostic, SourcePath};

use super::scan::scan_key;
use super::{Engine, Program, Reason};
use crate::cache::{Digest, Inputs, UsedInterface};
use crate::{Compiled, Interfaces, Unit};

struct Outcome {
    compiled: Compiled,
    inputs: Inputs,
    was_cached: bool,
}

impl Engine<'_> {
    pub(super) fn compile(&self, program: &mut Program, groups: &[Vec<ModuleId>]) {
        let levels = levels(program, groups);
        let progress = self.session.host.reporter.progress("Compiling", levels.iter().map(Vec::len).sum());
        for mut level in levels {
            level.retain(|&id| is_ready(program, id));
            let outcomes = self.map(level, |id| {
                let outcome = self.compile_one(program, id);
                progress.advance(program.graph.path(id).as_str());
                (id, outcome)
            });
            for (id, outcome) in outcomes {
                match outcome {
                    Ok(outcome) => accept(program, id, outcome),
                    Err(unreadable) => program.modules[id.index()].diagnostics.push(unreadable),
                }
            }
        }
    }

    fn compile_one(&self, program: &Program, id: ModuleId) -> Result<Outcome, Diagnostic> {
        let module = &program.modules[id.index()];
        let (path, project) = (&module.record.path, &self.session.project);
        let package = project.installed_owner(path).map(|package| package.name.as_str());
        let in_package = path.strip_folder(&project.owner(path).source);
        let path_in_package = path.as_bundled().or(in_package).unwrap_or(path.as_str());
        let imports = program.imported(id);
        let resolution = Digest::of(&(package, path_in_package, &imports));
        let scanned = scan_key(self.settings, module.language, path, module.record.source);
        let key = Digest::of(&("compile", scanned, resolution));

        let is_current = |used: &UsedInterface| {
            used.digest == interface(program, &used.module, used.view).map(Digest::of_bytes)
        };
        if let Some((inputs, compiled)) =
            self.cache.as_ref().and_then(|cache| cache.get::<(Inputs, Compiled)>(key))
            && inputs.interfaces.iter().all(is_current)
        {
            return Ok(Outcome { compiled, inputs, was_cached: true });
        }

        let source = self.source_as_scanned(module)?;
        let recorder = Recorder { program, used: Mutex::default() };
        let flags = &self.build.flags;
        let unit = Unit {
            source: &source,
            package,
            path_in_package,
            imports: &imports,
            interfaces: &recorder,
            flags,
        };
        let compiled = module.language.compile(&unit);
        let inputs = Inputs {
            resolution,
            interfaces: recorder.used.into_inner().unwrap_or_else(PoisonError::into_inner),
        };
        if let Some(cache) = &self.cache {
            cache.put(key, &(&inputs, &compiled));
        }
        Ok(Outcome { compiled, inputs, was_cached: false })
    }
}

/// The modules still to compile, by the length of their longest chain of imports.
fn levels(program: &Program, groups: &[Vec<ModuleId>]) -> Vec<Vec<ModuleId>> {
    let mut depths = vec![0; program.modules.len()];
    let mut levels: Vec<Vec<ModuleId>> = Vec::new();
    for &id in groups.iter().flatten() {
        let module = &program.modules[id.index()];
        if module.was_compiled_by_scan() {
            continue;
        }
        let depth =
            module.targets.iter().flatten().map(|target| depths[target.index()] + 1).max().unwrap_or(0);
        depths[id.index()] = depth;
        levels.resize_with(levels.len().max(depth + 1), Vec::new);
        levels[depth].push(id);
    }
    levels
}

/// A module with an error, on a cycle or above a failed one is passed over: more errors would be noise.
fn is_ready(program: &Program, id: ModuleId) -> bool {
    let module = &program.modules[id.index()];
    let mut imported = module.targets.iter().flatten().map(|target| &program.modules[target.index()]);
    !module.has_errors() && imported.all(|imported| imported.is_built() && !imported.has_errors())
}

fn accept(program: &mut Program, id: ModuleId, outcome: Outcome) {
    let Outcome { mut compiled, inputs, was_cached } = outcome;
    let module = &mut program.modules[id.index()];
    if !was_cached {
        module.reason =
            module.change.clone().or_else(|| Some(explain(module.record.inputs.as_ref(), &inputs)));
    }
    program.index_is_stale |= module.record.inputs.as_ref() != Some(&inputs);
    module.record.inputs = Some(inputs);
    let found = std::mem::take(&mut compiled.diagnostics);
    module.diagnostics.extend(found.into_iter().map(|diagnostic| diagnostic.in_file(&module.record.path)));
    module.compiled = Some(Arc::new(compiled));
}

fn explain(before: Option<&Inputs>, now: &Inputs) -> Reason {
    let Some(before) = before else { return Reason::New };
    if before.resolution != now.resolution {
        return Reason::ImportsMoved;
    }
    let changed = now.interfaces.iter().find(|used| !before.interfaces.contains(used));
    changed.map_or(Reason::NotInCache, |used| Reason::InterfaceChanged(used.module.clone()))
}

fn interface<'a>(program: &'a Program, path: &SourcePath, view: View) -> Option<&'a [u8]> {
    let compiled = program.modules[program.graph.find(path)?.index()].compiled.as_ref()?;
    Some(match view {
        View::Public => &compiled.interface,
        View::Internal => &compiled.internal_interface,
    })
}

/// Hands out interfaces, and notes which.
struct Recorder<'a> {
    program: &'a Program,
    used: Mutex<Vec<UsedInterface>>,
}

impl Interfaces for Recorder<'_> {
    fn get(&self, module: &SourcePath, view: View) -> Option<Arc<[u8]>> {
        let found = interface(self.program, module, view);
        let mut used = self.used.lock().unwrap_or_else(PoisonError::into_inner);
        if !used.iter().any(|used| used.module == *module && used.view == view) {
            used.push(UsedInterface { module: module.clone(), view, digest: found.map(Digest::of_bytes) });
        }
        found.map(Arc::from)
    }
}
