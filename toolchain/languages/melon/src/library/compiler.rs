//! The `compiler` module, which makes a function of source text or of bytecode.

use graft_script::Runtime;
use graft_script::library::stream::{read_file, unless_fatal};
use graft_script::library::system::path_argument;
use graft_script::library::{Module, Reach};
use graft_source::{Diagnostic, SourceFile, SourcePath};
use graft_vm::{Args, Cause, Fault, Result, Value, Vm, native};

use crate::runtime::State;
use crate::{bytecode, imports, lower};

pub static MODULE: Module = Module {
    functions: &[
        native(
            "compile(source, onError?)",
            "A function that runs the source. If `onError` is given, it gets each error's message, file, line and column, and the result is `null`.",
            compile,
        ),
        native(
            "compileFile(path, onError?)",
            "Like `compile`, for a file. Gives `null` if it cannot be read.",
            compile_file,
        ),
    ],
    ..Module::new("compiler", Reach::Global, "Makes a function of source text or of bytecode.")
};

/// The path of code that came from no file.
const FROM_STRING: &str = "<string>";

pub fn is_from_string(file: &SourcePath) -> bool {
    file.as_str() == FROM_STRING
}

fn compile(vm: &mut Vm, args: Args) -> Result<Value> {
    let text = args.string(0)?.bytes().to_vec();
    make_function(vm, FROM_STRING.into(), text, Value::NIL, args.optional(1, Args::function)?)
}

/// Gives `null` if the file cannot be read.
fn compile_file(vm: &mut Vm, args: Args) -> Result<Value> {
    let (path, on_error) = (args.string(0)?, args.optional(1, Args::function)?);
    let Some(bytes) = unless_fatal(read_file(&path_argument(args, 0)?))? else {
        return Ok(Value::NIL);
    };
    let session = &Runtime::of(vm).session;
    let file = imports::locate(&path.text(), &session.project.root, &session.working_folder);
    vm.own::<State>().library.compiled_files.borrow_mut().insert(file.clone(), path.bytes().to_vec());
    make_function(vm, file, bytes, path.into(), on_error)
}

/// Without `on_error`, an error ends the program. With it, the result is `null`.
fn make_function(
    vm: &mut Vm,
    file: SourcePath,
    bytes: Vec<u8>,
    path: Value,
    on_error: Option<Value>,
) -> Result<Value> {
    let is_bytecode = bytecode::has_magic(&bytes);
    let source = if is_bytecode { SourceFile::new(file, bytes) } else { SourceFile::decode(file, bytes)? };
    let lowered = vm.with_compiler_stack(|_| {
        Ok(match is_bytecode {
            true => bytecode::load(&source)
                .map(|lowered| graft_vm::compile(lowered.module, &[]))
                .map_err(|it| vec![it]),
            false => lower::lower(&source)
                .map(|(lowered, _)| graft_vm::compile(lowered.module, source.line_starts())),
        })
    })?;
    match (lowered, on_error) {
        (Ok(chunk), _) => {
            let globals = vm.own::<State>().globals;
            Ok(vm.link(chunk, source.path(), globals, globals))
        }
        (Err(errors), None) => Err(Fault::new(Cause::Diagnostics(
            errors.into_iter().map(|error| placed(error, &source)).collect(),
        ))),
        (Err(errors), Some(on_error)) => {
            for error in errors {
                let position = error.labels.first().map(|label| source.position(label.span.start));
                let [line, column] = position.map_or([0, 0], |it| [it.line, it.column]).map(i64::from);
                let message = vm.string(error.message);
                vm.call(on_error, &[message, path, line.into(), column.into()])?;
            }
            Ok(Value::NIL)
        }
    }
}

/// A string cannot be shown from its file, so the place goes in the message.
fn placed(mut error: Diagnostic, source: &SourceFile) -> Diagnostic {
    if is_from_string(source.path())
        && let Some(label) = std::mem::take(&mut error.labels).first()
    {
        let position = source.position(label.span.start);
        error.message = format!("{FROM_STRING}:{}:{}: {}", position.line, position.column, error.message);
    }
    error.in_file(source.path())
}
