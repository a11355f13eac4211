//! The modules that ask about values and about the running program: `types`, `function`, `debug`,
//! `gc`, `cli` and `system`.

use graft_script::Runtime;
use graft_script::library::system::{os_value, program_arguments};
use graft_script::library::{Module, Reach, console};
use graft_vm::{Args, Closure, Fault, Gc, Kind, Result, Value, Vm, native};

use super::array_argument;
use super::compiler::is_from_string;
use crate::forms::MAIN;
use crate::imports::shown_path;
use crate::runtime::{State, Symbol, function_name, type_name};

pub static TYPES: Module = Module {
    functions: &[
        native("isInteger(value)", "Whether it is an Integer.", |_, args| is_of_type(args, "integer")),
        native("isNumber(value)", "Whether it is a Number. An Integer is not.", |_, args| {
            is_of_type(args, "number")
        }),
        native("isBool(value)", "Whether it is a Boolean.", |_, args| is_of_type(args, "bool")),
        native("isNull(value)", "Whether it is `null`.", |_, args| is_of_type(args, "null")),
        native("isString(value)", "Whether it is a String.", |_, args| is_of_type(args, "string")),
        native("isObject(value)", "Whether it is an Object.", |_, args| is_of_type(args, "object")),
        native("isClosure(value)", "Whether it is a function.", |_, args| is_of_type(args, "closure")),
        native("isProgram(value)", "Always `false`: no script can get hold of a Program.", |_, _| {
            Ok(false.into())
        }),
        native("isArray(value)", "Whether it is an Array.", |_, args| is_of_type(args, "array")),
        native("of(value)", "The name of its type, such as `integer` or `closure`.", |vm, args| {
            Ok(vm.intern(type_name(args.at(0))).into())
        }),
    ],
    ..Module::new("types", Reach::Global, "The types of values.")
};

pub static FUNCTION: Module = Module {
    functions: &[
        native("call(callee, arguments)", "Calls a function with the items of an array.", |vm, args| {
            vm.call(args.function(0)?, &array_argument(vm, args, 1)?)
        }),
        native("getName(callee)", "Its name, or `@anonymous@`.", |vm, args| {
            Ok(vm.string(function_name(args.function(0)?)))
        }),
        native(
            "getArgsCount(callee)",
            "How many parameters it has, with `this` and a rest parameter.",
            |_, args| Ok(arguments_count(args.function(0)?).into()),
        ),
        native("getFile(callee)", "The path of its file, or `null`.", file),
    ],
    ..Module::new("function", Reach::Global, "Functions as values.")
};

pub static DEBUG: Module = Module {
    functions: &[
        native("printStack()", "Prints the running functions, innermost first.", print_stack),
        native(
            "printCallstack()",
            "Prints the calls in progress, with their files and lines.",
            print_call_stack,
        ),
        native("error(message)", "Raises an error.", |_, args| Err(Fault::error(args.string(0)?.bytes()))),
        native("getCallstack()", "An array of the running functions, outermost first.", call_stack),
        native("dump(value)", "Prints a value with its type.", |vm, args| {
            console::print(vm, &dump(args.at(0))).map(|()| Value::NIL)
        }),
    ],
    ..Module::new("debug", Reach::Global, "Errors, and the running program.")
};

pub static GC: Module = Module {
    functions: &[
        native("trigger()", "Collects now.", collect),
        native(
            "info(value)",
            "The address and type of a value, and the heap's size, as text. `null` for one that is not on the heap.",
            heap_info,
        ),
    ],
    ..Module::new("gc", Reach::Global, "The garbage collector.")
};

pub static CLI: Module = Module {
    functions: &[native("getArgs()", "An array of the arguments after `--`.", |vm, _| {
        let arguments = program_arguments(vm);
        Ok(vm.new_list(&arguments).into())
    })],
    ..Module::new("cli", Reach::Global, "The command line.")
};

pub static SYSTEM: Module = Module {
    functions: &[
        native("getArchBits()", "The bits of an Integer: 64.", |_, _| Ok(i64::from(i64::BITS).into())),
        native("getMelonVersion()", "The version of the language.", |vm, _| Ok(vm.string("0.1.0"))),
    ],
    ..Module::new("system", Reach::Global, "The interpreter.")
};

fn is_of_type(args: Args, name: &str) -> Result<Value> {
    Ok((type_name(args.at(0)) == name).into())
}

/// With `this` and the rest parameter.
fn arguments_count(function: Value) -> i64 {
    match function.as_closure().map(|closure| closure.signature()) {
        Some(signature) => i64::from(signature.parameters) + i64::from(signature.has_rest),
        None => {
            let innermost = std::iter::successors(Some(function), |it| Some(it.as_bound()?.function)).last();
            innermost
                .and_then(Value::as_native)
                .map_or(1, |it| it.definition.parameters.iter().count() as i64)
        }
    }
}

fn file(vm: &mut Vm, args: Args) -> Result<Value> {
    // Of bytecode, only the main function knows its file.
    let knows_file = |closure: &Gc<Closure>| {
        closure.source_map().has_source() || closure.name() == MAIN && closure.signature().is_method
    };
    let file =
        args.function(0)?.as_closure().filter(knows_file).map(|closure| closure.source_map().path.clone());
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
        text +=
            &format!("{level}) {} ({}:{})\n", function_name(function), frame.source_map.path, frame.line());
    }
    console::print(vm, (text + "---\n").as_bytes()).map(|()| Value::NIL)
}

/// The VM has registers and no operand stack, so this shows only the running functions.
fn print_stack(vm: &mut Vm, _: Args) -> Result<Value> {
    let mut text = b"Stack:\n---\n".to_vec();
    for (position, function) in vm.running_closures().enumerate() {
        text.extend(format!("{position}) ").bytes().chain(dump(function)));
    }
    text.extend(b"---\n");
    console::print(vm, &text).map(|()| Value::NIL)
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
