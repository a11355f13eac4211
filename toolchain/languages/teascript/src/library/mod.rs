//! Teascript's standard library.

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

use graft_script::testing;
use graft_vm::{Args, Cursor, Gc, NativeDef, NativeFn, Result, Table, Value, Vm};

use crate::classes::BuiltIn;
use crate::dialect::next_item;

pub use base::GLOBAL_FUNCTIONS;
pub use io::FILE_CLASS;
pub use map::other_map;

pub static GLOBAL_CLASSES: [BuiltIn; 9] = [
    base::OBJECT,
    base::NUMBER,
    base::BOOL,
    base::FUNCTION,
    string::CLASS,
    list::CLASS,
    map::CLASS,
    range::CLASS,
    buffer::CLASS,
];

pub fn global_names() -> impl Iterator<Item = &'static str> {
    GLOBAL_FUNCTIONS.iter().map(|function| function.name).chain(GLOBAL_CLASSES.iter().map(|class| class.name))
}

/// Builds the built-in module of this name, or else `testing`.
pub fn module(vm: &mut Vm, name: &str) -> Gc<Table> {
    let module = crate::modules::new_module(vm, name);
    match name {
        "debug" => vm.add_functions(module, system::DEBUG),
        "io" => io::fill(vm, module),
        "math" => math::fill(vm, module),
        "os" => system::fill_os(vm, module),
        "random" => vm.add_functions(module, random::FUNCTIONS),
        "sys" => system::fill_sys(vm, module),
        "time" => vm.add_functions(module, time::FUNCTIONS),
        "utf8" => vm.add_functions(module, utf8::FUNCTIONS),
        _ => vm.add_functions(module, testing::FUNCTIONS),
    }
    module.share_shape(vm);
    module
}

const ANY: u8 = u8::MAX;

const fn function(name: &'static str, least: u8, most: u8, body: NativeFn) -> NativeDef {
    NativeDef::new(name, body).takes(least, most)
}

/// The counts leave out the receiver.
const fn method(name: &'static str, least: u8, most: u8, body: NativeFn) -> NativeDef {
    function(name, least, most, body).method()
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
    let (state, next) = (vm.new_list(state), vm.new_native(function("next", 1, 1, next)));
    Ok(vm.bind(state.into(), next))
}

/// The `iter` method of strings, lists and maps.
const ITER: NativeDef = method("iter", 0, 0, |vm, args| {
    iterator(vm, &[args.at(0), 0.into()], |vm, args| {
        let state = args.list(0)?;
        let mut cursor = Cursor(state.get(1).and_then(Value::as_int).unwrap_or(0));
        let subject = Value::from(state.get(0));
        let item = next_item(vm, subject, subject.is_sequence(), &mut cursor);
        state.set(1, cursor.0.into());
        item
    })
});
