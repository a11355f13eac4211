//! The modules that ask about values and about the running program: `types`, `function`, `debug`,
//! `gc`, `cli` and `system`.

use graft_script::Runtime;
use graft_script::library::console;
use graft_script::library::system::{os_value, program_arguments};
use graft_vm::{Args, Closure, Fault, Gc, Kind, Result, Value, Vm};

use super::compiler::is_from_string;
use super::{Function, array_argument, parameter_count};
use crate::imports::shown_path;
use crate::runtime::{State, Symbol, function_name, type_name};
use crate::tree::MAIN;

pub const TYPES: &[Function] = &[
    ("isInteger", 1, |_, args| is_of_type(args, "integer")),
    ("isNumber", 1, |_, args| is_of_type(args, "number")),
    ("isBool", 1, |_, args| is_of_type(args, "bool")),
    ("isNull", 1, |_, args| is_of_type(args, "null")),
    ("isString", 1, |_, args| is_of_type(args, "string")),
    ("isObject", 1, |_, args| is_of_type(args, "object")),
    ("isClosure", 1, |_, args| is_of_type(args, "closure")),
    // No script can get hold of a Program.
    ("isProgram", 1, |_, _| Ok(false.into())),
    ("isArray", 1, |_, args| is_of_type(args, "array")),
    ("of", 1, |vm, args| Ok(vm.intern(type_name(args.at(0))).into())),
];

pub const FUNCTION: &[Function] = &[
    ("call", 2, |vm, args| vm.call(args.function(0)?, &array_argument(vm, args, 1)?)),
    ("getName", 1, |vm, args| Ok(vm.string(function_name(args.function(0)?)))),
    ("getArgsCount", 1, |_, args| Ok(arguments_count(args.function(0)?).into())),
    ("getFile", 1, file),
];

pub const DEBUG: &[Function] = &[
    ("printStack", 0, print_stack),
    ("printCallstack", 0, print_call_stack),
    ("error", 1, |_, args| Err(Fault::error(args.string(0)?.bytes()))),
    ("getCallstack", 0, call_stack),
    ("dump", 1, |_, args| console::print(&dump(args.at(0))).map(|()| Value::NIL)),
];

pub const GC: &[Function] = &[("trigger", 0, collect), ("info", 1, heap_info)];

pub const CLI: &[Function] = &[("getArgs", 0, |vm, _| {
    let arguments = program_arguments(vm);
    Ok(vm.new_list(&arguments).into())
})];

pub const SYSTEM: &[Function] = &[
    ("getArchBits", 0, |_, _| Ok(i64::from(i64::BITS).into())),
    ("getMelonVersion", 0, |vm, _| Ok(vm.string("0.1.0"))),
];

fn is_of_type(args: Args, name: &str) -> Result<Value> {
    Ok((type_name(args.at(0)) == name).into())
}

/// With `this` and the rest parameter.
fn arguments_count(function: Value) -> i64 {
    match function.as_closure().map(|closure| closure.signature()) {
        Some(signature) => i64::from(signature.parameters) + i64::from(signature.has_rest),
        None => parameter_count(&function_name(function)).into(),
    }
}

fn file(vm: &mut Vm, args: Args) -> Result<Value> {
    // Of bytecode, only the main function knows its file.
    let knows_file = |closure: &Gc<Closure>| {
        closure.origin().has_source() || closure.name() == MAIN && closure.signature().is_method
    };
    let file = args.function(0)?.as_closure().filter(knows_file).map(|closure| closure.origin().path.clone());
    let Some(file) = file.filter(|file| !is_from_string(file)) else { return Ok(Value::NIL) };
    let as_given = vm.own::<State>().library.compiled_files.borrow().get(&file).cloned();
    Ok(match as_given {
        Some(path) => vm.string(path),
        None => os_value(vm, shown_path(&Runtime::of(vm), &file)),
    })
}

/// Outermost first.
fn call_stack(vm: &mut Vm, _: Args) -> Result<Value> {
    let mut functions: Vec<Value> = vm.running_closures().collect();
    functions.reverse();
    Ok(vm.new_list(&functions).into())
}

fn print_call_stack(vm: &mut Vm, _: Args) -> Result<Value> {
    let depth = vm.frames().count();
    let mut text = format!("Callstack Depth: {depth}\n\nCallstack:\n---\n");
    for ((frame, function), level) in vm.frames().zip(vm.running_closures()).zip((0..depth).rev()) {
        text += &format!("{level}) {} ({}:{})\n", function_name(function), frame.origin.path, frame.line());
    }
    console::print((text + "---\n").as_bytes()).map(|()| Value::NIL)
}

/// The VM has registers and no operand stack, so this shows only the running functions.
fn print_stack(vm: &mut Vm, _: Args) -> Result<Value> {
    let mut text = b"Stack:\n---\n".to_vec();
    for (position, function) in vm.running_closures().enumerate() {
        text.extend(format!("{position}) ").bytes().chain(dump(function)));
    }
    text.extend(b"---\n");
    console::print(&text).map(|()| Value::NIL)
}

fn dump(value: Value) -> Vec<u8> {
    let quoted = |text: &[u8], rest: &str| [b"\"", text, b"\"", rest.as_bytes()].concat();
    let text = match value.kind() {
        Kind::Str(string) => return quoted(string.bytes(), " : TString\n"),
        Kind::Host(host) if let Some(Symbol { label, .. }) = host.data() => match label {
            Some(label) => return quoted(label.bytes(), " : TSymbol\n"),
            None => " : TSymbol".to_owned(),
        },
        Kind::Nil => "null : TNull".to_owned(),
        Kind::Bool(value) => format!("{value} : TBool"),
        Kind::Int(int) => format!("{int} : TInteger"),
        Kind::Float(float) => format!("{float:.6} : TNumber"),
        Kind::List(list) => format!("Array(size = {}) : TArray", list.len()),
        Kind::Table(_) => "Object : TObject".to_owned(),
        Kind::Closure(closure) if closure.name().is_empty() => format!("{} : TClosure", function_name(value)),
        _ if value.is_function() => format!("\"{}\" : TClosure", function_name(value)),
        _ => type_name(value).to_owned(),
    };
    (text + "\n").into_bytes()
}

fn collect(vm: &mut Vm, _: Args) -> Result<Value> {
    vm.collect();
    Ok(true.into())
}

/// `null` for a value that is not on the heap.
fn heap_info(vm: &mut Vm, args: Args) -> Result<Value> {
    let value = args.at(0);
    if matches!(value.kind(), Kind::Nil | Kind::Bool(_) | Kind::Int(_) | Kind::Float(_)) {
        return Ok(Value::NIL);
    }
    Ok(vm.string(format!(
        "({:#x}) type = {}, heap = {} bytes",
        value.address(),
        type_name(value),
        vm.heap_bytes()
    )))
}
