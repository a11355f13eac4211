//! Behl's standard library.

mod core;
mod format;
mod fs;
mod math;
mod process;
mod string;
mod system;
mod table;

use graft_script::library::system::error_text;
use graft_vm::{Gc, NativeDef, Result, Table, TableKind, Value, Vm};

pub(crate) use self::core::{CORE, NEXT};

/// A module written in Rust.
pub struct NativeModule {
    pub name: &'static str,
    pub functions: &'static [NativeDef],
    /// Adds whatever else it has, such as constants.
    pub complete: fn(&mut Vm, Gc<Table>),
    /// Whether a file in script mode sees it without `import`.
    pub is_global: bool,
}

pub const STANDARD_MODULES: &[NativeModule] = &[
    NativeModule { name: "debug", functions: system::DEBUG, complete: |_, _| {}, is_global: true },
    NativeModule { name: "fs", functions: fs::FUNCTIONS, complete: |_, _| {}, is_global: false },
    NativeModule { name: "gc", functions: system::GC, complete: |_, _| {}, is_global: true },
    NativeModule { name: "math", functions: math::FUNCTIONS, complete: math::complete, is_global: true },
    NativeModule { name: "os", functions: system::OS, complete: system::add_arguments, is_global: true },
    NativeModule {
        name: "process",
        functions: process::FUNCTIONS,
        complete: process::add_signals,
        is_global: false,
    },
    NativeModule { name: "string", functions: string::FUNCTIONS, complete: |_, _| {}, is_global: true },
    NativeModule { name: "table", functions: table::FUNCTIONS, complete: |_, _| {}, is_global: true },
];

impl NativeModule {
    pub(crate) fn build(&self, vm: &mut Vm) -> Gc<Table> {
        let table = vm.new_library(TableKind::Table, self.functions);
        (self.complete)(vm, table);
        table.share_shape(vm);
        table
    }
}

/// How `fs` and `process` answer: with the value, or with `false` and a message.
fn reported(vm: &mut Vm, outcome: std::io::Result<impl Into<Value>>) -> Result<Value> {
    match outcome {
        Ok(value) => Ok(value.into()),
        Err(error) => {
            let message = vm.string(error_text(&error));
            vm.return_many(&[false.into(), message])
        }
    }
}

/// A userdata whose metatable has these methods.
fn handle(vm: &mut Vm, data: impl graft_vm::HostData, methods: &[NativeDef]) -> Value {
    let metatable = vm.new_library(TableKind::Table, methods);
    metatable.set_named(vm, "__index", metatable);
    vm.new_host(data, Some(metatable)).into()
}
