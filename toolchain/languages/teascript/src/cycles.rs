//! Finds the imports in a cycle that bind a name before its declaration can have run, by playing
//! through the order in which the modules load.

use foldhash::{HashMap, HashSet};
use graft_build::LinkedModule;
use graft_source::{Diagnostic, Span};
use serde::{Deserialize, Serialize};

/// What a module is sure to do at its top level. Imports are given by their number in the module.
#[derive(Serialize, Deserialize)]
pub enum Event {
    Load(usize),
    Bind { import: usize, name: String, span: Span },
    Declare(String),
}

pub fn check(group: &[LinkedModule]) -> Vec<Diagnostic> {
    let positions: HashMap<_, usize> = group.iter().map(|module| &module.path).zip(0..).collect();
    let target = |module: usize, import: usize| {
        positions.get(group[module].imports.get(import)?.module.as_ref()?).copied()
    };
    let events: Vec<Vec<Event>> = group
        .iter()
        .map(|module| {
            graft_build::unpack(graft_build::Names::split(&module.compiled.interface).1).unwrap_or_default()
        })
        .collect();
    let declarations = |module: usize| {
        events[module]
            .iter()
            .filter_map(|event| if let Event::Declare(name) = event { Some(name) } else { None })
    };
    let mut undeclared: Vec<HashSet<&String>> =
        (0..group.len()).map(|module| declarations(module).collect()).collect();

    let mut warnings = Vec::new();
    let mut has_started = vec![false; group.len()];
    let mut loading = vec![(0, events[0].iter())];
    has_started[0] = true;
    while let Some((module, remaining)) = loading.last_mut() {
        let module = *module;
        match remaining.next() {
            None => _ = loading.pop(),
            Some(Event::Declare(name)) => _ = undeclared[module].remove(name),
            Some(Event::Load(import)) => {
                if let Some(next) = target(module, *import).filter(|&next| !has_started[next]) {
                    has_started[next] = true;
                    loading.push((next, events[next].iter()));
                }
            }
            Some(Event::Bind { import, name, span }) => {
                let source = target(module, *import).filter(|&source| undeclared[source].contains(name));
                warnings.extend(source.map(|source| too_early(&group[module], &group[source], name, *span)));
            }
        }
    }
    warnings
}

fn too_early(importer: &LinkedModule, source: &LinkedModule, name: &str, span: Span) -> Diagnostic {
    let source = &source.path;
    Diagnostic::warning(format!("`{name}` is imported through a cycle before {source} can have declared it"))
        .label_in(&importer.path, span, "this fails when the program runs")
        .help(format!("in {source}, move the declaration of `{name}` above the import that leads here"))
}
