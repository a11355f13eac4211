//! The `os`, `sys` and `debug` modules.

use graft_script::Runtime;
use graft_script::library::system::{self, os_value, path_argument};
use graft_script::library::{Module, Reach, value};
use graft_source::SourcePath;
use graft_vm::{Args, Cause, Closure, Fault, Gc, Result, TableKind, Value, Vm, native};

use super::whole;

pub static OS: Module = Module {
    functions: &[
        native("getenv(name, default?)", "An environment variable, or else the default.", |vm, args| {
            Ok(system::variable(vm, args.string(0)?.bytes()).map_or(args.at(1), |value| os_value(vm, value)))
        }),
        native(
            "setenv(name, value?)",
            "Sets an environment variable, or without a value removes it.",
            set_variable,
        ),
        native(
            "execute(command)",
            "Runs a shell command. Gives what C's `system` does: on Unix, the exit code times 256.",
            execute,
        ),
        native("remove(path)", "Removes a file or an empty folder. Gives whether it could.", remove),
        native("rename(from, to)", "Moves a file or a folder. Gives whether it could.", |_, args| {
            Ok(std::fs::rename(path_argument(args, 0)?, path_argument(args, 1)?).is_ok().into())
        }),
        native("mkdir(path)", "Makes a folder. Gives the path.", make_folder),
    ],
    values: &[
        value("name", "The system's name: `linux`, `osx` or `windows`.", |vm| vm.string(SYSTEM)),
        value("arch", "The processor's kind, such as `x64` or `arm64`.", architecture),
        value("env", "A map of the environment that the program started with.", environment),
    ],
    ..Module::new("os", Reach::Import, "The environment, commands and files.")
};

/// A map with these entries.
pub fn map_of(vm: &mut Vm, entries: &[(&str, Value)]) -> Value {
    let map = vm.new_table(TableKind::Map);
    entries.iter().for_each(|&(name, value)| map.set_named(vm, name, value));
    map.into()
}

const SYSTEM: &str = if graft_files::platform::IS_MACOS { "osx" } else { std::env::consts::OS };

fn architecture(vm: &mut Vm) -> Value {
    vm.string(match std::env::consts::ARCH {
        "x86_64" => "x64",
        "aarch64" => "arm64",
        other => other,
    })
}

fn environment(vm: &mut Vm) -> Value {
    let variables = vm.new_table(TableKind::Map);
    for (name, value) in std::env::vars_os() {
        let (name, value) = (os_value(vm, name), os_value(vm, value));
        variables.set(vm, name, value);
    }
    variables.into()
}

fn set_variable(vm: &mut Vm, args: Args) -> Result<Value> {
    let (name, value) = (args.string(0)?, args.optional(1, Args::string)?);
    if name.is_empty() || name.bytes().contains(&b'=') {
        return Err(Fault::error("Failed to set environment variable"));
    }
    system::set_variable(vm, name.bytes(), value.as_ref().map(|value| value.bytes()));
    Ok(Value::NIL)
}

/// Gives what C's `system` does, which on Unix is the exit code times 256.
fn execute(vm: &mut Vm, args: Args) -> Result<Value> {
    let status = system::shell(vm, args.string(0)?.bytes()).status();
    vm.poll_interrupt()?;
    let code = status.ok().and_then(graft_files::process::raw_status);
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

pub static SYS: Module = Module {
    functions: &[native(
        "exit(status?)",
        "Ends the program. `true` or no status is 0, and `false` is 1.",
        exit,
    )],
    values: &[
        value("byteorder", "`little` or `big`.", |vm| {
            vm.string(if cfg!(target_endian = "big") { "big" } else { "little" })
        }),
        value("argv", "A list of the script's path and its arguments.", arguments),
        value("version", "A map of the language's `major`, `minor` and `patch` version.", |vm| {
            map_of(vm, &["major", "minor", "patch"].map(|part| (part, 0.0.into())))
        }),
        value("bits", "The bits of an address.", |_| f64::from(usize::BITS).into()),
    ],
    ..Module::new("sys", Reach::Import, "The running program.")
};

fn arguments(vm: &mut Vm) -> Value {
    let runtime = Runtime::of(vm);
    let root = &runtime.session.project.root;
    let script =
        SourcePath::between(&runtime.session.working_folder.on_disk(root), &runtime.entry.on_disk(root));
    let arguments = [vec![vm.string(script.as_str())], system::program_arguments(vm)].concat();
    vm.new_list(&arguments).into()
}

fn exit(_: &mut Vm, args: Args) -> Result<Value> {
    let status = match args.at(0).as_bool() {
        Some(succeeded) => u8::from(!succeeded),
        None => args.optional(0, whole)?.unwrap_or(0) as u8,
    };
    Err(Fault::new(Cause::Exit(status)))
}

pub static DEBUG: Module = Module {
    functions: &[
        native(
            "funcinfo(callee, position?)",
            "A map of a function's `name`, `params`, `optparams`, `isvararg`, `linedefined` and `lastlinedefined`.",
            function_info,
        ),
        native(
            "funcline(callee, position)",
            "The function's first line, whatever the position.",
            |_, args| Ok(f64::from(closure(args)?.lines().0).into()),
        ),
    ],
    ..Module::new(
        "debug",
        Reach::Import,
        "Functions as values. graft's bytecode is its own, so there is nothing on instructions or constants.",
    )
};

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
