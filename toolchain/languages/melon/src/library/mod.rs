//! Melon's core modules, each of which is a global Object.
#![allow(clippy::disallowed_methods, reason = "a script's library reaches files and the console")]

mod array;
pub mod compiler;
mod files;
mod format;
mod io;
mod json;
mod numbers;
mod object;
mod random;
mod reflection;
mod string;

use std::cell::{OnceCell, RefCell};

use foldhash::HashMap;
use graft_script::library::{Library, Module, Reach, own_value};
use graft_script::testing;
use graft_source::SourcePath;
use graft_vm::{Args, Fault, Gc, NativeDef, Result, Str, Table, TableKind, Value, Vm, native};

use crate::imports;
use crate::runtime::{HOOKS, Hook, Symbol};

/// What Melon has built in.
pub static LIBRARY: Library = Library {
    globals: &Module {
        values: &[own_value(
            "import",
            "`import(name, from?)` runs a module and gives what it returns. `import.paths` has the templates that it \
             tries, and `import.cache` each module's value.",
        )],
        ..Module::new("globals", Reach::Global, "Every file sees these, and each module but `testing`.")
    },
    modules: &[
        &array::MODULE,
        &reflection::CLI,
        &compiler::MODULE,
        &reflection::DEBUG,
        &files::FS,
        &reflection::FUNCTION,
        &reflection::GC,
        &numbers::INTEGER,
        &io::MODULE,
        &json::MODULE,
        &numbers::MATH,
        &numbers::NUMBER,
        &object::MODULE,
        &files::PATH,
        &random::MODULE,
        &string::MODULE,
        &reflection::SYSTEM,
        &reflection::TYPES,
        &testing::MODULE,
    ],
};

const IMPORT: NativeDef =
    native("import(name, from?)", "Runs a module, and gives what it returns.", imports::import);

/// How deep `json`, `object.clone` and `object.merge` go into a value.
const MAX_DEPTH: usize = 10_000;

/// What the core modules keep between calls.
pub struct Installed {
    pub import: Gc<Table>,
    /// `io.print` goes through `string.toString`, which a program may replace.
    string: Gc<Table>,
    to_string_key: Gc<Str>,
    to_string: Value,
    /// The symbol under which a file object holds its stream.
    descriptor: Value,
    generator: random::Generator,
    /// The path that `compiler.compileFile` was given for each file.
    compiled_files: RefCell<HashMap<SourcePath, Vec<u8>>>,
    testing: OnceCell<Value>,
}

impl Installed {
    /// `hooks` has the symbol of each [`Hook`].
    pub fn install(vm: &mut Vm, globals: Gc<Table>, hooks: &[Value]) -> Self {
        let (import, label) = (vm.new_table(TableKind::Object), vm.intern("File descriptor"));
        let descriptor = Symbol::create(vm, Some(label));
        let mut string = import;
        for declared in LIBRARY.modules.iter().filter(|module| module.reach == Reach::Global) {
            let module = vm.new_table(TableKind::Object);
            declared.fill(vm, module);
            match declared.name {
                "io" => io::add_standard_files(vm, module, descriptor),
                "object" => add_symbols(vm, module, hooks),
                "string" => string = module,
                _ => {}
            }
            module.share_shape(vm);
            globals.set_named(vm, declared.name, module);
        }
        complete_import(vm, import, hooks[Hook::Call as usize]);
        globals.set_named(vm, "import", import);
        let to_string_key = vm.intern("toString");
        Self {
            import: vm.pin(import),
            string: vm.pin(string),
            to_string_key,
            to_string: vm.pin(string.get(to_string_key).into()),
            descriptor: vm.pin(descriptor),
            generator: random::Generator::default(),
            compiled_files: RefCell::default(),
            testing: OnceCell::new(),
        }
    }

    pub fn testing(&self, vm: &mut Vm) -> Value {
        *self.testing.get_or_init(|| {
            let module = vm.new_library(TableKind::Object, testing::MODULE.functions);
            vm.pin(module.into())
        })
    }
}

fn add_symbols(vm: &mut Vm, object: Gc<Table>, hooks: &[Value]) {
    let symbols = vm.new_table(TableKind::Object);
    HOOKS.iter().zip(hooks).for_each(|(&(_, name, _), &symbol)| symbols.set_named(vm, name, symbol));
    object.set_named(vm, "symbols", symbols);
}

fn complete_import(vm: &mut Vm, import: Gc<Table>, call_operator: Value) {
    let paths = imports::DEFAULT_PATHS.map(|path| vm.string(path));
    let (paths, cache) = (vm.new_list(&paths), vm.new_table(TableKind::Object));
    import.set_named(vm, "paths", paths);
    import.set_named(vm, "cache", cache);
    let function = vm.new_native(IMPORT);
    import.set(vm, call_operator, function);
}

fn array_argument(vm: &Vm, args: Args, position: usize) -> Result<Vec<Value>> {
    vm.items_of(args.at(position))?.ok_or_else(|| args.mismatch(position, "an array"))
}

fn object_argument(args: Args, position: usize) -> Result<Gc<Table>> {
    args.at(position).as_table().ok_or_else(|| args.mismatch(position, "an object"))
}

/// An optional Boolean, which is false if left out.
fn flag_argument(args: Args, position: usize) -> Result<bool> {
    Ok(args.optional(position, Args::boolean)?.unwrap_or(false))
}

/// Does `work` one level further into a value, on a stack with room for it.
fn deeper<T>(vm: &mut Vm, depth: usize, work: impl FnOnce(&mut Vm, usize) -> Result<T>) -> Result<T> {
    if depth >= MAX_DEPTH {
        return Err(Fault::error(format!(
            "this value has a cycle, or is nested more than {MAX_DEPTH} levels deep"
        )));
    }
    vm.poll_interrupt()?;
    vm.deeper(|vm| work(vm, depth + 1))
}
