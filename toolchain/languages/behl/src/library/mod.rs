//! Behl's standard library.
#![allow(clippy::disallowed_methods, reason = "a script's library reaches files and the console")]

mod core;
mod format;
mod fs;
mod math;
mod process;
mod string;
mod system;
mod table;

use graft_script::library::system::error_text;
use graft_script::library::{Class, Library, Reach};
use graft_script::testing;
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

/// Lists each standard module once, for the tools and for the VM.
macro_rules! standard_modules {
    ($($module:expr),*) => {
        /// What Behl has built in, with its standard modules.
        pub static LIBRARY: Library = Library { globals: &core::GLOBALS, modules: &[$(&$module,)* &testing::MODULE] };

        pub const STANDARD_MODULES: &[NativeModule] = &[$(NativeModule {
            name: $module.name,
            functions: $module.functions,
            complete: |vm, table| $module.add_values(vm, table),
            is_global: !matches!($module.reach, Reach::Import),
        }),*];
    };
}

standard_modules![
    system::DEBUG,
    fs::MODULE,
    system::GC,
    math::MODULE,
    system::OS,
    process::MODULE,
    string::MODULE,
    table::MODULE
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
    // Ctrl-C may have ended the program that was awaited.
    vm.poll_interrupt()?;
    match outcome {
        Ok(value) => Ok(value.into()),
        Err(error) => {
            let message = vm.string(error_text(&error));
            vm.return_many(&[false.into(), message])
        }
    }
}

/// A userdata whose metatable has the methods of a class.
fn handle(vm: &mut Vm, data: impl graft_vm::HostData, class: &Class) -> Value {
    let metatable = vm.new_library(TableKind::Table, class.methods);
    metatable.set_named(vm, "__index", metatable);
    vm.new_host(data, Some(metatable)).into()
}

/// The globals that a module may use without importing them.
pub fn core_names() -> impl Iterator<Item = &'static str> {
    CORE.iter().map(|function| function.name)
}
