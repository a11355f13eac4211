//! The functions that every file sees.

use graft_script::library::console;
use graft_vm::{Args, Cursor, Fault, Kind, NativeDef, Result, Value, Vm};

use crate::dialect::{State, metatable};

pub const CORE: &[NativeDef] = &[
    NativeDef::new("print", |vm, args| console::print_line(vm, &args, b"\t")),
    NativeDef::new("typeof", |vm, args| Ok(vm.name(vm.dialect().type_name(args.at(0))).into())),
    NativeDef::new("typeid", type_id),
    NativeDef::new("tostring", |vm, args| to_string(vm, args.at(0))),
    NativeDef::new("tonumber", to_number),
    NativeDef::new("error", error),
    NativeDef::new("pcall", protected_call),
    NativeDef::new("pairs", pairs),
    NativeDef::new("import", crate::imports::import),
    NativeDef::new("rawlen", super::table::raw_length),
    NativeDef::new("getmetatable", |vm, args| Ok(metatable(vm, args.at(0)).into())),
    NativeDef::new("setmetatable", set_metatable),
];

/// The iterator that `pairs` gives. A loop knows it, and does not call it.
pub const NEXT: NativeDef = NativeDef::new("next", next);

/// The numbers that Behl's own interpreter gives its types.
fn type_id(_: &mut Vm, args: Args) -> Result<Value> {
    Ok(Value::from(match args.at(0).kind() {
        Kind::Nil => 0,
        Kind::Bool(_) => 2,
        Kind::Int(_) => 35,
        Kind::Float(_) => 36,
        Kind::Str(_) => 69,
        Kind::Table(_) | Kind::List(_) => 86,
        Kind::Host(_) | Kind::Range(_) => 89,
        Kind::Native(_) => 136,
        Kind::Closure(_) | Kind::Bound(_) => 199,
    }))
}

fn to_string(vm: &mut Vm, value: Value) -> Result<Value> {
    if value.as_str().is_some() {
        Ok(value)
    } else {
        vm.build_string(|vm, text| vm.dialect().display(vm, value, text))
    }
}

fn to_number(_: &mut Vm, args: Args) -> Result<Value> {
    let Some(string) = args.at(0).as_str() else {
        return Ok(args.at(0).to_float().map(|_| args.at(0)).into());
    };
    let text = string.text();
    let number = text.parse::<i64>().map(Value::from).or_else(|_| text.parse::<f64>().map(Value::from));
    Ok(number.ok().filter(|_| !text.starts_with('+')).into())
}

fn error(vm: &mut Vm, args: Args) -> Result<Value> {
    let mut message = Vec::new();
    vm.dialect().display(vm, args.at(0), &mut message)?;
    Err(Fault::error(message))
}

fn protected_call(vm: &mut Vm, args: Args) -> Result<Value> {
    let function = args.function(0)?;
    vm.protected(|vm| vm.return_true_and_results(function, args.from(1)))?.or_else(|(message, _)| {
        let message = vm.string(message);
        vm.return_many(&[false.into(), message])
    })
}

fn pairs(vm: &mut Vm, args: Args) -> Result<Value> {
    let three = vm.own::<State>().pairs(vm, args.at(0))?;
    vm.return_many(&three)
}

fn next(vm: &mut Vm, args: Args) -> Result<Value> {
    let (container, key) = (args.at(0), args.at(1));
    let cursor = match container.as_table() {
        _ if key.is_nil() => Some(Cursor::default()),
        Some(table) => table.cursor_after(vm.admit(key, vm.current(), table.maker())?),
        None => key.to_int().map(|index| Cursor(index.saturating_add(1))),
    };
    match cursor.map(|mut cursor| vm.foreign_entry(container, &mut cursor)).transpose()?.flatten() {
        Some((key, value)) => vm.return_many(&[key, value]),
        None => Ok(Value::NIL),
    }
}

fn set_metatable(vm: &mut Vm, args: Args) -> Result<Value> {
    let metatable = args.optional(1, Args::table)?;
    match args.at(0).kind() {
        _ if args.iter().take(2).any(|&value| vm.foreign_maker(value).is_some()) => {
            return Err(Fault::error("setmetatable: both tables must have been made in Behl"));
        }
        Kind::Table(table) => table.set_meta(vm, metatable),
        Kind::Host(host) => host.meta.set(metatable),
        _ => return Err(args.mismatch(0, "a table or a userdata")),
    }
    Ok(args.at(0))
}
