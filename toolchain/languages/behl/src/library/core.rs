//! The functions that every file sees.

use graft_script::library::{Module, Reach, console, own_value};
use graft_vm::{Args, Cursor, Fault, Kind, NativeDef, Result, Value, Vm, native};

use crate::dialect::{State, metatable};

pub static GLOBALS: Module = Module {
    functions: &[
        native(
            "print(values...)",
            "Prints the values with tabs between them, and ends the line.",
            |vm, args| console::print_line(vm, &args, b"\t"),
        ),
        native(
            "typeof(value)",
            "The name of the value's type: `nil`, `boolean`, `integer`, `number`, `string`, `table`, `function` or `userdata`.",
            |vm, args| Ok(vm.name(vm.dialect().type_name(args.at(0))).into()),
        ),
        native("typeid(value)", "A number for the value's type.", type_id),
        native("tostring(value)", "The value as text, by its `__tostring` if it has one.", |vm, args| {
            to_string(vm, args.at(0))
        }),
        native(
            "tonumber(value)",
            "The number that a string spells in decimal, a number itself, or else `nil`.",
            to_number,
        ),
        native("error(message)", "Raises an error, with the message as text.", error),
        native(
            "pcall(callee, arguments...)",
            "Calls a function. Gives `true` and its results, or `false` and the message of its error.",
            protected_call,
        ),
        native(
            "pairs(table)",
            "An iterator over the keys and values, for a `for` loop. The keys from 0 up come first, in order.",
            pairs,
        ),
        native(
            "import(name)",
            "Runs a module once, and gives what it exports or returns.",
            crate::imports::import,
        ),
        native(
            "rawlen(table)",
            "The number of items from key 0 to the first hole, without asking `__len`.",
            super::table::raw_length,
        ),
        native("getmetatable(value)", "The metatable of a table or userdata, or `nil`.", |vm, args| {
            Ok(metatable(vm, args.at(0)).into())
        }),
        native(
            "setmetatable(value, metatable)",
            "Sets the metatable, or with `nil` removes it. Gives the value.",
            set_metatable,
        ),
    ],
    values: &[own_value("_G", "The table of globals. A file that starts with `module;` does not see it.")],
    ..Module::new("globals", Reach::Global, "Every file sees these.")
};

pub const CORE: &[NativeDef] = GLOBALS.functions;

/// The iterator that `pairs` gives. A loop knows it, and does not call it.
pub const NEXT: NativeDef =
    native("next(table, key?)", "The key and value that follow `key`, or else the first.", next);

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
