//! The global functions, and the classes that have no methods of their own.

use graft_script::Runtime;
use graft_script::library::stream::{Stream, read_file, unless_fatal};
use graft_script::library::{Class, Module, Reach, console, system};
use graft_source::SourceFile;
use graft_vm::{Access, Args, Fault, Kind, Result, TableKind, Value, Vm, native};

use super::{buffer, list, map, range, string, whole};

use crate::dialect::{State, type_name};
use crate::lower::{self, Form};
use crate::syntax::{parse_digits, parse_number};
use crate::{display, modules};

pub static GLOBALS: Module = Module {
    functions: &[
        native(
            "print(values...)",
            "Prints the values with tabs between them, and ends the line.",
            |vm, args| console::print_line(vm, &args, b"\t"),
        ),
        native(
            "input(prompt?)",
            "Prints the prompt, and gives a line of the standard input. `nil` at the end.",
            input,
        ),
        native(
            "assert(value, message?)",
            "Raises an error unless the value is true. Gives the value.",
            assert,
        ),
        native("error(message)", "Raises an error, with the message as text.", |vm, args| {
            Err(Fault::error(text_of(vm, args.at(0))?))
        }),
        native(
            "pcall(callee, arguments...)",
            "Calls a function. Gives `[true, result]`, or `[false, text]` with the error's message and trace.",
            protected_call,
        ),
        native(
            "typeof(value)",
            "The name of the value's type, such as `number`, `list` or `instance`.",
            |vm, args| Ok(vm.name(type_name(args.at(0))).into()),
        ),
        native(
            "tonumber(value, base?)",
            "The number that a string spells, or `nil`. A boolean gives 0 or 1.",
            |_, args| to_number(args),
        ),
        native(
            "tostring(value)",
            "The value as text, by its `tostring` method if it has one.",
            |vm, args| to_string(vm, args.at(0)),
        ),
        native(
            "rawequal(left, right)",
            "Whether the two are the same value, without comparing contents or asking `==`.",
            |_, args| Ok(args.at(0).equals(args.at(1)).into()),
        ),
        native(
            "hasattr(object, name)",
            "Whether an instance or a module itself has the attribute.",
            has_attribute,
        ),
        native("getattr(object, name)", "The attribute of this name.", get_attribute),
        native("setattr(object, name, value)", "Sets the attribute of this name.", set_attribute),
        native("delattr(object, name)", "Removes an attribute of an instance or a module.", delete_attribute),
        native("eval(expression)", "Compiles and runs an expression. Gives its value.", eval),
        native(
            "loadstring(source, name?)",
            "A function that runs the source as a module of its own.",
            load_string,
        ),
        native("loadfile(path, mode?)", "Like `loadstring`, for a file. The mode is ignored.", load_file),
        native(
            "dump(callee, strip?)",
            "Always an error: graft has no bytecode files for Teascript.",
            |_, _| {
                Err(Fault::error("Unable to dump given function: graft has no bytecode files for Teascript"))
            },
        ),
        native("gc()", "Collects now. Gives the kilobytes that it freed.", collect),
    ],
    classes: &[
        &OBJECT,
        &NUMBER,
        &BOOL,
        &FUNCTION,
        &string::CLASS,
        &list::CLASS,
        &map::CLASS,
        &range::CLASS,
        &buffer::CLASS,
    ],
    ..Module::new("globals", Reach::Global, "Every file sees these.")
};

pub static OBJECT: Class = Class::new("Object", "What every class inherits from.");
pub static NUMBER: Class = Class {
    methods: &[native("new(value, base?)", "The same as `tonumber`.", |_, args| {
        to_number(Args(args.from(1)))
    })
    .method()],
    ..Class::new("Number", "Numbers, which are all floats.")
};
pub static BOOL: Class = Class {
    methods: &[native("new(value)", "Whether the value counts as true.", |vm, args| {
        vm.is_true(args.at(1)).map(Value::from)
    })
    .method()],
    ..Class::new("Bool", "`true` and `false`.")
};
pub static FUNCTION: Class = Class {
    methods: &[
        native("new(arguments...)", "Always an error.", |_, _| Err(Fault::error("Invalid init"))).method()
    ],
    ..Class::new("Function", "Functions.")
};

fn text_of(vm: &mut Vm, value: Value) -> Result<Vec<u8>> {
    let mut text = Vec::new();
    display::write(vm, value, &mut text).map(|()| text)
}

pub fn to_string(vm: &mut Vm, value: Value) -> Result<Value> {
    if value.as_str().is_some() {
        Ok(value)
    } else {
        vm.build_string(|vm, text| display::write(vm, value, text))
    }
}

fn input(vm: &mut Vm, args: Args) -> Result<Value> {
    if let Some(prompt) = args.optional(0, Args::string)? {
        console::print(vm, prompt.bytes())?;
    }
    Ok(unless_fatal(Stream::stdin(vm).read_line())?.flatten().map(|line| vm.string(line)).into())
}

fn assert(vm: &mut Vm, args: Args) -> Result<Value> {
    match args.at(1).as_str() {
        _ if vm.is_true(args.at(0))? => Ok(args.at(0)),
        Some(message) => Err(Fault::error(message.bytes())),
        None => Err(Fault::error("Assertion failed")),
    }
}

fn protected_call(vm: &mut Vm, args: Args) -> Result<Value> {
    let outcome = match vm.protected(|vm| vm.call(args.at(0), args.from(1)))? {
        Ok(result) => [true.into(), result],
        Err((mut text, trace)) => {
            trace.iter().for_each(|frame| text.extend(format!("\n{frame}").bytes()));
            [false.into(), vm.string(text)]
        }
    };
    Ok(vm.new_list(&outcome).into())
}

fn to_number(args: Args) -> Result<Value> {
    let radix = match args.optional(1, whole)?.unwrap_or(10) {
        radix @ 2..=36 => radix as u32,
        _ => return Err(Fault::error("Number base out of range")),
    };
    let string = match args.at(0).kind() {
        Kind::Str(string) => string,
        _ if radix != 10 => return Err(args.mismatch(0, "a string")),
        Kind::Nil => return Ok(0.0.into()),
        Kind::Bool(value) => return Ok(f64::from(u8::from(value)).into()),
        _ => return Ok(args.at(0).to_float().into()),
    };
    let text = string.text();
    let text = text.trim_ascii();
    let (sign, digits) = text
        .strip_prefix('-')
        .map_or_else(|| (1.0, text.strip_prefix('+').unwrap_or(text)), |digits| (-1.0, digits));
    let number = match radix {
        10 => parse_number(digits),
        16 => parse_digits(digits.strip_prefix("0x").unwrap_or(digits), radix),
        _ => parse_digits(digits, radix),
    };
    Ok(number.map(|number| Value::number(sign * number)).into())
}

/// Only an object's own attributes count, not its class's.
fn has_attribute(vm: &mut Vm, args: Args) -> Result<Value> {
    let name = args.string(1)?;
    Ok(Value::from(match args.at(0).as_table() {
        Some(table) if vm.foreign_maker(args.at(0)).is_some() => table.get(name).is_some(),
        Some(table) if matches!(table.kind(), TableKind::Instance | TableKind::Module) => {
            modules::variable(vm, table, name.into())?.is_some()
        }
        _ => false,
    }))
}

fn get_attribute(vm: &mut Vm, args: Args) -> Result<Value> {
    let (object, name) = (args.at(0), args.string(1)?);
    if vm.foreign_maker(object).is_some() {
        vm.get(object, name.into())
    } else {
        vm.own::<State>().attribute(vm, object, name, Access::Get)
    }
}

/// Inside the class's own `setattr` it stores the value, which that method has no other way to do.
fn set_attribute(vm: &mut Vm, args: Args) -> Result<Value> {
    let (object, name, value, state) = (args.at(0), args.string(1)?, args.at(2), vm.own::<State>());
    let hook = state.special(vm, object, "setattr").and_then(Value::as_closure);
    let is_inside_hook =
        hook.is_some_and(|hook| vm.frames().next().is_some_and(|frame| *frame.function == *hook.name()));
    match object.as_table() {
        _ if vm.foreign_maker(object).is_some() => vm.set(object, name.into(), value)?,
        Some(instance) if is_inside_hook => instance.set(vm, name, value),
        _ => state.set_attribute(vm, object, name, value)?,
    }
    Ok(Value::NIL)
}

fn delete_attribute(vm: &mut Vm, args: Args) -> Result<Value> {
    let (object, name) = (args.at(0), args.string(1)?);
    let holder =
        object.as_table().filter(|table| matches!(table.kind(), TableKind::Instance | TableKind::Module));
    let missing = || Fault::error(format!("'{}' has no property '{}'", type_name(object), name.text()));
    holder.and_then(|holder| holder.remove(vm, name)).map(|_| Value::NIL).ok_or_else(missing)
}

/// A function that runs `source` as a module of its own.
fn compile(vm: &mut Vm, source: &SourceFile, form: Form) -> Result<Value> {
    vm.with_compiler_stack(|vm| compile_here(vm, source, form))
}

fn compile_here(vm: &mut Vm, source: &SourceFile, form: Form) -> Result<Value> {
    let lowered = lower::lower(source, form, None).map_err(|errors| {
        let place = |error: &graft_source::Diagnostic| {
            error.labels.first().map_or(1, |label| source.line_of(label.span.start))
        };
        let first = errors
            .first()
            .map(|error| format!("File {}, [line {}]: {}", source.path(), place(error), error.message));
        Fault::error(first.unwrap_or_default())
    })?;
    let (scope, globals) = (modules::new_module(vm, source.path().as_str()), Runtime::of(vm).globals(vm));
    Ok(vm.link(graft_vm::compile(lowered.module, source.line_starts()), source.path(), globals, scope))
}

/// Text that is in no file imports from the working folder.
fn source_of(vm: &Vm, text: &[u8], name: &str) -> SourceFile {
    SourceFile::new(Runtime::of(vm).session.working_folder.join(&format!("<{name}>")), text)
}

fn eval(vm: &mut Vm, args: Args) -> Result<Value> {
    let function = compile(vm, &source_of(vm, args.string(0)?.bytes(), "eval"), Form::Expression)?;
    vm.call(function, &[])
}

fn load_string(vm: &mut Vm, args: Args) -> Result<Value> {
    let name = args
        .optional(1, Args::string)?
        .map_or_else(|| "load".to_owned(), |name| name.text().replace('/', "_"));
    compile(vm, &source_of(vm, args.string(0)?.bytes(), &name), Form::Statements)
}

fn load_file(vm: &mut Vm, args: Args) -> Result<Value> {
    let name = args.string(0)?;
    let bytes = unless_fatal(read_file(&system::path_argument(args, 0)?))?
        .ok_or_else(|| Fault::error(format!("Unable to open file '{}'", name.text())))?;
    let source = SourceFile::decode(Runtime::of(vm).session.working_folder.join(&name.text()), bytes)?;
    compile(vm, &source, Form::Statements)
}

/// Gives the kilobytes that it freed.
fn collect(vm: &mut Vm, _: Args) -> Result<Value> {
    let before = vm.heap_bytes();
    vm.collect();
    super::count(before.saturating_sub(vm.heap_bytes()) >> 10)
}
