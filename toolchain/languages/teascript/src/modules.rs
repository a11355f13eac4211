//! Where an import looks, and the modules that it gives. A module is a table of its variables,
//! whose meta has its name.

use graft_modules::{Resolution, Search};
use graft_script::{Cycles, Runtime, testing};
use graft_source::{Diagnostic, SourcePath, nearest};
use graft_vm::{Args, Gc, Result, Table, TableKind, Value, Vm};

use crate::classes::Part;
use crate::dialect::State;
use crate::library;

/// How `import name`, with no quotes, is told from a path.
pub fn bare_name(name: &str) -> String {
    format!("<{name}>")
}

pub fn as_bare(name: &str) -> Option<&str> {
    name.strip_prefix('<')?.strip_suffix('>')
}

pub fn resolve(written: &str, search: &mut Search) -> Resolution {
    let (name, is_bare) = as_bare(written).map_or((written, false), |name| (name, true));
    if is_bare && crate::LAYOUT.builtin_modules.contains(&name) {
        return Resolution::Builtin;
    }
    let beside = |search: &mut Search| {
        let exact = name.ends_with(".tea").then(|| name.to_owned());
        let mut files = [name.to_owned() + ".tea", name.to_owned() + "/init.tea"].into_iter().chain(exact);
        files.find_map(|file| search.probe(search.importer.sibling(&file)))
    };
    let found = match name {
        _ if name.starts_with(['.', '/']) => beside(search),
        _ if is_bare && name != testing::NAME => search.with_packages(name, |_| None),
        _ => search.with_packages(name, beside),
    };
    match found {
        Some(file) => Resolution::Module(file),
        None if name == testing::NAME => Resolution::Builtin,
        None if is_bare => Resolution::Refused(
            search.missing(name, None).note(format!("a file is imported in quotes: `import \"{name}\"`")),
        ),
        None => Resolution::Missing,
    }
}

pub fn new_module(vm: &mut Vm, name: &str) -> Gc<Table> {
    let (module, about, name) =
        (vm.new_table(TableKind::Module), vm.new_table(TableKind::Class), vm.string(name));
    Part::Name.set(vm, about, name);
    module.set_meta(vm, Some(about));
    module
}

/// The module is known before it runs, so that a cycle finds it.
pub fn run_once(vm: &mut Vm, file: &SourcePath) -> Result<Value> {
    let runtime = Runtime::of(vm);
    if let Some(module) = runtime.remembered(file) {
        return Ok(module);
    }
    let module = new_module(vm, file.as_str());
    runtime.remember(vm, file, module.into());
    runtime.execute(vm, file, module, &[], Cycles::Forbidden).inspect_err(|_| runtime.forget(file))?;
    Ok(module.into())
}

/// The intrinsic that loads a module by its name.
pub fn import(vm: &mut Vm, args: Args) -> Result<Value> {
    let (written, runtime, modules) = (args.string(0)?, Runtime::of(vm), vm.own::<State>().modules);
    let written = written.text();
    let Some(file) = runtime.resolve(vm, &written)? else {
        let name = vm.intern(as_bare(&written).unwrap_or(&written));
        let module = modules.get(name).unwrap_or_else(|| library::module(vm, &name.text()).into());
        modules.set(vm, name, module);
        return Ok(module);
    };
    let exports = runtime.import(vm, &file)?;
    if exports.as_table().is_none() || vm.foreign_maker(exports).is_none() {
        return Ok(exports);
    }
    // Another language's table of exports appears as a module that reads and writes through to it.
    Ok(modules.get(exports).unwrap_or_else(|| {
        let module = new_module(vm, file.as_str());
        module.meta().into_iter().for_each(|about| Part::Exports.set(vm, about, exports));
        modules.set(vm, exports, module);
        module.into()
    }))
}

/// The other language's table behind a module, if there is one.
pub fn foreign_exports(module: Gc<Table>) -> Option<Value> {
    Part::Exports.of(module.meta().filter(|_| module.kind() == TableKind::Module)?)
}

pub fn variable(vm: &mut Vm, module: Gc<Table>, name: Value) -> Result<Option<Value>> {
    let Some(exports) = foreign_exports(module) else { return Ok(module.get(name)) };
    let value = vm.get(exports, name)?;
    Ok((!value.is_nil() || exports.as_table().is_some_and(|table| table.get(name).is_some()))
        .then_some(value))
}

/// The intrinsic for each name of `from ... import`.
pub fn import_name(vm: &mut Vm, args: Args) -> Result<Value> {
    let (module, name) = (args.at(0).as_table(), args.string(1)?);
    if let Some(module) = module
        && let Some(value) = variable(vm, module, name.into())?
    {
        return Ok(value);
    }
    let holder = module.map(|module| foreign_exports(module).and_then(Value::as_table).unwrap_or(module));
    let names = holder
        .iter()
        .flat_map(|holder| holder.entries())
        .filter_map(|(name, _)| Some(name.as_str()?.text().into_owned()));
    let help = match nearest(&name.text(), names.collect::<Vec<_>>().iter().map(String::as_str)) {
        Some(near) => format!("did you mean `{near}`?"),
        None => "the module must export it; in a cycle, it must also have declared it by now".to_owned(),
    };
    let module = module.and_then(|module| module.meta()).map(crate::classes::name_of).unwrap_or_default();
    Err(Diagnostic::error(format!("'{}' variable can't be found in module '{module}'", name.text()))
        .help(help)
        .into())
}
