//! Where `import` looks, and what it gives.

use graft_modules::{Resolution, Search};
use graft_package::Forwarder;
use graft_script::{Cycles, Runtime, testing};
use graft_source::SourcePath;
use graft_vm::{Args, Result, Value, Vm};

use crate::Behl;
use crate::dialect::State;

pub fn resolve(behl: &Behl, name: &str, search: &mut Search) -> Resolution {
    if behl.modules.iter().any(|module| module.name == name) {
        return Resolution::Builtin;
    }
    let file = if name.ends_with(".behl") { name.to_owned() } else { [name, ".behl"].concat() };
    let (importer, working_folder) = (search.importer, search.working_folder);
    if name.starts_with("./") || name.starts_with("../") {
        return search.probe(importer.sibling(&file)).into();
    }
    let found = search.with_packages(name, |search| {
        let beside = [importer.parent(), importer.sibling("modules")];
        let mut folders =
            beside.into_iter().chain(behl.module_paths.iter().map(|folder| working_folder.join(folder)));
        folders.find_map(|folder| search.probe(folder.join(&file)))
    });
    if found.is_none() && name == testing::NAME { Resolution::Builtin } else { found.into() }
}

/// The `import` function.
pub fn import(vm: &mut Vm, args: Args) -> Result<Value> {
    let (name, runtime) = (args.string(0)?, Runtime::of(vm));
    match runtime.resolve(vm, &name.text())? {
        Some(file) => runtime.import(vm, &file),
        None => Ok(vm.own::<State>().native_module(vm, &name.text())),
    }
}

pub fn run_once(vm: &mut Vm, file: &SourcePath) -> Result<Value> {
    let runtime = Runtime::of(vm);
    if let Some(module) = runtime.remembered(file) {
        return Ok(module);
    }
    let module = runtime.execute(vm, file, runtime.globals(vm), &[], Cycles::Forbidden)?;
    runtime.remember(vm, file, module);
    Ok(module)
}

/// Behl's own interpreter knows no `init.behl`, so it finds a package through this file.
pub fn forwarder(name: &str, entry: &str) -> Option<Forwarder> {
    let target = format!("./{name}/{entry}").replace('\\', "\\\\").replace('"', "\\\"");
    let text = format!(
        "// Written by graft, for Behl's own interpreter.\nconst package = import(\"{target}\");\nreturn package;\n"
    );
    Some(Forwarder { file_name: format!("{name}.behl"), text })
}
