//! The `os`, `sys` and `debug` modules.

use graft_script::Runtime;
use graft_script::library::system::{self, os_value, path_argument};
use graft_source::SourcePath;
use graft_vm::{Args, Cause, Closure, Fault, Gc, NativeDef, Result, Table, TableKind, Value, Vm};

use super::{function, whole};

const OS: &[NativeDef] = &[
    function("getenv", 1, 2, |vm, args| {
        Ok(system::variable(args.string(0)?.bytes()).map_or(args.at(1), |value| os_value(vm, value)))
    }),
    function("setenv", 1, 2, set_variable),
    function("execute", 1, 1, execute),
    function("remove", 1, 1, remove),
    function("rename", 2, 2, |_, args| {
        Ok(std::fs::rename(path_argument(args, 0)?, path_argument(args, 1)?).is_ok().into())
    }),
    function("mkdir", 1, 1, make_folder),
];

/// A map with these entries.
pub fn map_of(vm: &mut Vm, entries: &[(&str, Value)]) -> Value {
    let map = vm.new_table(TableKind::Map);
    entries.iter().for_each(|&(name, value)| map.set_named(vm, name, value));
    map.into()
}

fn set_texts(vm: &mut Vm, module: Gc<Table>, texts: &[(&str, &str)]) {
    for (name, text) in texts {
        let text = vm.string(text);
        module.set_named(vm, name, text);
    }
}

pub fn fill_os(vm: &mut Vm, module: Gc<Table>) {
    vm.add_functions(module, OS);
    let name = if cfg!(target_os = "macos") { "osx" } else { std::env::consts::OS };
    let architecture = match std::env::consts::ARCH {
        "x86_64" => "x64",
        "aarch64" => "arm64",
        other => other,
    };
    set_texts(vm, module, &[("name", name), ("arch", architecture)]);
    let variables = vm.new_table(TableKind::Map);
    for (name, value) in std::env::vars_os() {
        let (name, value) = (os_value(vm, name), os_value(vm, value));
        variables.set(vm, name, value);
    }
    module.set_named(vm, "env", variables);
}

fn set_variable(_: &mut Vm, args: Args) -> Result<Value> {
    let (name, value) = (args.string(0)?, args.optional(1, Args::string)?);
    if name.is_empty() || name.bytes().contains(&b'=') {
        return Err(Fault::error("Failed to set environment variable"));
    }
    system::set_variable(name.bytes(), value.as_ref().map(|value| value.bytes()));
    Ok(Value::NIL)
}

/// Gives what C's `system` does, which on Unix is the exit code times 256.
fn execute(_: &mut Vm, args: Args) -> Result<Value> {
    let status = system::shell(args.string(0)?.bytes()).status();
    #[cfg(unix)]
    let code = status.map(std::os::unix::process::ExitStatusExt::into_raw).ok();
    #[cfg(not(unix))]
    let code = status.ok().and_then(|status| status.code());
    Ok(f64::from(code.unwrap_or(-1)).into())
}

fn remove(_: &mut Vm, args: Args) -> Result<Value> {
    let path = path_argument(args, 0)?;
    Ok(std::fs::remove_file(&path).or_else(|_| std::fs::remove_dir(&path)).is_ok().into())
}

fn make_folder(_: &mut Vm, args: Args) -> Result<Value> {
    let failed = |error| Fault::error(format!("Cannot create directory\n{}", system::error_text(&error)));
    std::fs::create_dir(path_argument(args, 0)?).map(|()| args.at(0)).map_err(failed)
}

pub fn fill_sys(vm: &mut Vm, module: Gc<Table>) {
    vm.add_functions(module, &[function("exit", 0, 1, exit)]);
    set_texts(vm, module, &[("byteorder", if cfg!(target_endian = "big") { "big" } else { "little" })]);
    let runtime = Runtime::of(vm);
    let root = &runtime.session.project.root;
    let script =
        SourcePath::between(&runtime.session.working_folder.on_disk(root), &runtime.entry.on_disk(root));
    let arguments = [vec![vm.string(script.as_str())], system::program_arguments(vm)].concat();
    let arguments = vm.new_list(&arguments).into();
    let version = map_of(vm, &["major", "minor", "patch"].map(|part| (part, 0.0.into())));
    for (name, value) in [("argv", arguments), ("version", version), ("bits", f64::from(usize::BITS).into())]
    {
        module.set_named(vm, name, value);
    }
}

fn exit(_: &mut Vm, args: Args) -> Result<Value> {
    let status = match args.at(0).as_bool() {
        Some(succeeded) => u8::from(!succeeded),
        None => args.optional(0, whole)?.unwrap_or(0) as u8,
    };
    Err(Fault::new(Cause::Exit(status)))
}

/// Graft's bytecode is not Teascript's own, so there is nothing to say of instructions or constants.
pub const DEBUG: &[NativeDef] = &[
    function("funcinfo", 1, 2, function_info),
    function("funcline", 2, 2, |_, args| Ok(f64::from(closure(args)?.lines().0).into())),
];

fn closure(args: Args) -> Result<Gc<Closure>> {
    args.at(0).as_closure().ok_or_else(|| args.mismatch(0, "a Teascript function"))
}

fn function_info(vm: &mut Vm, args: Args) -> Result<Value> {
    let closure = closure(args)?;
    let (signature, (first, last), number) =
        (closure.signature(), closure.lines(), |count: u32| Value::from(f64::from(count)));
    let name = vm.string(Some(closure.name()).filter(|name| !name.is_empty()).unwrap_or("<anonymous>"));
    let required =
        (signature.parameters - signature.optional).saturating_sub(1) + u32::from(signature.has_rest);
    let facts = [
        ("name", name),
        ("params", number(required)),
        ("optparams", number(signature.optional)),
        ("isvararg", signature.has_rest.into()),
        ("linedefined", number(first)),
        ("lastlinedefined", number(last)),
    ];
    Ok(map_of(vm, &facts))
}
