//! Teascript's standard library.
#![allow(clippy::disallowed_methods, reason = "a script's library reaches files and the console")]

mod base;
mod buffer;
mod format;
mod io;
mod list;
mod map;
mod math;
mod random;
mod range;
mod string;
mod system;
mod time;
mod utf8;

use graft_script::library::{Library, Member};
use graft_script::testing;
use graft_vm::{Args, Cursor, Gc, NativeDef, NativeFn, Result, Table, Value, Vm, native};

use crate::dialect::{State, next_item};

pub use base::GLOBALS;
pub use io::FILE_CLASS;
pub use map::other_map;

/// What Teascript has built in.
pub static LIBRARY: Library = Library {
    globals: &GLOBALS,
    modules: &[
        &system::DEBUG,
        &io::MODULE,
        &math::MODULE,
        &system::OS,
        &random::MODULE,
        &system::SYS,
        &time::MODULE,
        &utf8::MODULE,
        &testing::MODULE,
    ],
};

pub fn global_names() -> impl Iterator<Item = &'static str> {
    GLOBALS.members().map(Member::name)
}

/// Builds the built-in module of this name, or else `testing`.
pub fn module(vm: &mut Vm, name: &str) -> Gc<Table> {
    let (module, declared) =
        (crate::modules::new_module(vm, name), LIBRARY.module(name).unwrap_or(&testing::MODULE));
    declared.fill(vm, module);
    if declared.member(FILE_CLASS.name).is_some() {
        let class = vm.own::<State>().file;
        module.set_named(vm, FILE_CLASS.name, class);
    }
    module.share_shape(vm);
    module
}

fn count(count: usize) -> Result<Value> {
    Ok((count as i64).into())
}

/// A number argument, with any fraction dropped.
fn whole(args: Args, position: usize) -> Result<i64> {
    args.at(position).as_int().map_or_else(|| Ok(args.number(position)? as i64), Ok)
}

/// A function of no arguments. It calls `next` with a list that starts with `state`, and that `next` may change.
fn iterator(vm: &mut Vm, state: &[Value], next: NativeFn) -> Result<Value> {
    let (state, next) = (vm.new_list(state), vm.new_native(NativeDef::new("next", next).takes(1, 1)));
    Ok(vm.bind(state.into(), next))
}

/// The `iter` method of strings, lists and maps.
const ITER: NativeDef = native(
    "iter()",
    "A function that gives each item in turn, and then `nil`. A map's items are `[key, value]`.",
    |vm, args| {
        iterator(vm, &[args.at(0), 0.into()], |vm, args| {
            let state = args.list(0)?;
            let mut cursor = Cursor(state.get(1).and_then(Value::as_int).unwrap_or(0));
            let subject = Value::from(state.get(0));
            let item = next_item(vm, subject, subject.is_sequence(), &mut cursor);
            state.set(1, cursor.0.into());
            item
        })
    },
)
.method();
