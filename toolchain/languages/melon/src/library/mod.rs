//! Melon's core modules, each of which is a global Object.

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
use graft_script::testing;
use graft_source::SourcePath;
use graft_vm::{Args, Fault, Gc, NativeDef, NativeFn, Result, Str, Table, TableKind, Value, Vm};

use crate::imports;
use crate::runtime::{HOOKS, Hook, Symbol};

/// A name, how many parameters `function.getArgsCount` reports, and the code.
type Function = (&'static str, u8, NativeFn);

const MODULES: [(&str, &[Function]); 18] = [
    ("array", array::FUNCTIONS),
    ("cli", reflection::CLI),
    ("compiler", compiler::FUNCTIONS),
    ("debug", reflection::DEBUG),
    ("fs", files::FS),
    ("function", reflection::FUNCTION),
    ("gc", reflection::GC),
    ("integer", numbers::INTEGER),
    ("io", io::FUNCTIONS),
    ("json", json::FUNCTIONS),
    ("math", numbers::MATH),
    ("number", numbers::NUMBER),
    ("object", object::FUNCTIONS),
    ("path", files::PATH),
    ("random", random::FUNCTIONS),
    ("string", string::FUNCTIONS),
    ("system", reflection::SYSTEM),
    ("types", reflection::TYPES),
];

/// How deep `json`, `object.clone` and `object.merge` go into a value.
const MAX_DEPTH: usize = 10_000;

/// What the core modules keep between calls.
pub struct Library {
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

impl Library {
    /// `hooks` has the symbol of each [`Hook`].
    pub fn install(vm: &mut Vm, globals: Gc<Table>, hooks: &[Value]) -> Self {
        let (import, label) = (vm.new_table(TableKind::Object), vm.intern("File descriptor"));
        let descriptor = Symbol::create(vm, Some(label));
        let mut string = import;
        for (name, functions) in MODULES {
            let module = vm.new_table(TableKind::Object);
            for &(name, _, function) in functions {
                vm.add_functions(module, &[NativeDef::new(name, function)]);
            }
            match name {
                "io" => io::add_standard_files(vm, module, descriptor),
                "math" => numbers::complete_math(vm, module),
                "object" => add_symbols(vm, module, hooks),
                "string" => string = module,
                _ => {}
            }
            module.share_shape(vm);
            globals.set_named(vm, name, module);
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
            let module = vm.new_library(TableKind::Object, testing::FUNCTIONS);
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
    let function = vm.new_native(NativeDef::new("import", imports::import));
    import.set(vm, call_operator, function);
}

/// How many parameters the core function of this name has.
fn parameter_count(name: &str) -> u8 {
    let mut functions = MODULES.iter().flat_map(|(_, functions)| *functions);
    match functions.find(|function| function.0 == name) {
        Some(&(_, count, _)) => count,
        None if ["import", "pow", "atan2"].contains(&name) => 2,
        None => 1,
    }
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
    vm.deeper(|vm| work(vm, depth + 1))
}
